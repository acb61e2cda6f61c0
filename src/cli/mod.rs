//! The command line.

mod arguments;
pub mod check;
mod compile;
pub mod draw;
mod eval;
mod run;
pub mod setting;
pub mod stats;
pub mod terminal;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::guest::{self, Guest};
use crate::runtime::{Fault, FaultKind, Limits, Outcome, Runtime, layout};
use crate::source::{Code, Diagnostic, Severity};
use crate::value::MachineId;
use crate::workspace::{Input, bundled};
use arguments::{Arguments, Command};
use terminal::ProcessTerminal;

/// Room for the deepest nesting that the stated limits allow. Only the part that is used costs memory.
const STACK_BYTES: usize = 512 << 20;
const MOST_PROBLEMS_SHOWN: usize = 1000;

/// How the process ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Status(pub u8);

impl Status {
    pub const SUCCESS: Status = Status(0);
    pub const FAILURE: Status = Status(1);
    pub const USAGE: Status = Status(2);
    pub const LIMIT: Status = Status(3);
    pub const INTERRUPTED: Status = Status(130);

    pub fn of(fault: &Fault) -> Status {
        match fault.kind {
            FaultKind::Error if fault.problems.iter().any(|problem| problem.code == Code::Usage) => {
                Status::USAGE
            }
            FaultKind::Error | FaultKind::Jump { .. } => Status::FAILURE,
            FaultKind::Limit => Status::LIMIT,
            FaultKind::Interrupted => Status::INTERRUPTED,
            FaultKind::Exit(status) => Status(status),
            FaultKind::EndOfInput | FaultKind::OutputClosed => Status::SUCCESS,
        }
    }
}

pub fn main() -> ExitCode {
    let command = Arguments::parse().command.unwrap_or_else(Command::plain_repl);
    let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || execute(command));
    match worker.map(|worker| worker.join()) {
        Ok(status) => ExitCode::from(status.unwrap_or(Status::FAILURE).0),
        Err(error) => {
            eprintln!("error: cannot start: {error}");
            ExitCode::FAILURE
        }
    }
}

fn execute(command: Command) -> Status {
    let limits =
        Limits { collect_always: std::env::var_os("REGSIM_GC_STRESS").is_some(), ..command.limits() };
    let terminal = ProcessTerminal::new();
    let fresh_runtime = || Runtime::new(Box::new(terminal.clone()), limits);
    let runtime = &mut fresh_runtime();
    let outcome = match command {
        Command::Run(options) => run::run(runtime, options),
        Command::Eval(options) => eval::eval(runtime, &options),
        Command::Repl(mut options) => {
            arguments::reclaim_file(&mut options.file, &mut [&mut options.settings], &mut Vec::new());
            crate::repl::run(runtime, &terminal, options.file.as_deref(), &options.settings, options.choice)
        }
        Command::Stats { mut file, mut sweep, choice, .. } => {
            arguments::reclaim_file(&mut file, &mut [&mut sweep.settings], &mut sweep.get);
            arguments::required(file.as_deref()).and_then(|input| sweep.on_file(runtime, &input, &choice))
        }
        Command::Check(options) => check::check(runtime, &options, fresh_runtime),
        Command::Draw { file, drawing, choice } => Input::named(&file).and_then(|input| {
            let id = inspect(runtime, &input, &choice)?;
            drawing.draw(runtime, id, input.stem()).map(|()| Status::SUCCESS)
        }),
        Command::Compile(options) => compile::compile(runtime, &options),
        Command::Translate { file, from } => Input::named(&file).and_then(|input| {
            let unknown = || {
                usage(format!("`{}` is not recognised as a guest program", input.name))
                    .help("say which with --from")
            };
            let text =
                from.or_else(|| Guest::recognise(&input)).ok_or_else(unknown)?.translate(runtime, &input)?;
            runtime.console.say(text).map(|()| Status::SUCCESS)
        }),
        Command::Machines { name } => machines(runtime, name.as_deref()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "regsim", &mut script);
            runtime.console.write(&String::from_utf8_lossy(&script)).map(|()| Status::SUCCESS)
        }
    };
    let flushed = runtime.console.flush();
    let ended_well = outcome.as_ref().map_or_else(Status::of, |&status| status) == Status::SUCCESS;
    let outcome = if ended_well { flushed.and(outcome) } else { outcome };
    outcome.unwrap_or_else(|fault| {
        report(runtime, &fault.problems);
        Status::of(&fault)
    })
}

pub fn report(runtime: &mut Runtime, problems: &[Diagnostic]) {
    for problem in problems.iter().take(MOST_PROBLEMS_SHOWN) {
        runtime.console.report(problem, &runtime.sources);
    }
    if let Some(more @ 1..) = problems.len().checked_sub(MOST_PROBLEMS_SHOWN) {
        let summary =
            Diagnostic::new(Severity::Error, Code::Limit, format!("{more} more problems are not shown"));
        runtime.console.report(&summary, &runtime.sources);
    }
}

/// The chosen machine of a file that is loaded only to be looked at.
fn inspect(runtime: &mut Runtime, input: &Input, choice: &Choice) -> Outcome<MachineId> {
    runtime.load_to_inspect(|runtime| guest::load_any(runtime, input, choice.from))?;
    let (errors, warnings): (Vec<_>, Vec<_>) =
        runtime.workspace.findings.take().into_iter().flatten().partition(Diagnostic::is_error);
    report(runtime, &warnings);
    if errors.is_empty() { choice.build(runtime) } else { Err(errors.into()) }
}

fn write_file(path: &std::path::Path, text: &str) -> Outcome<()> {
    std::fs::write(path, text).map_err(|error| {
        Diagnostic::error(Code::File, format!("cannot write `{}`: {error}", path.display())).into()
    })
}

pub fn usage(message: impl Into<String>) -> Fault {
    Diagnostic::error(Code::Usage, message).into()
}

pub fn bundled_listing() -> String {
    let rows: Vec<Vec<String>> =
        bundled::MACHINES.iter().map(|machine| vec![machine.name().to_owned(), machine.summary()]).collect();
    layout::columns(&rows, |_| false).join("\n")
}

fn machines(runtime: &mut Runtime, name: Option<&str>) -> Outcome<Status> {
    match name {
        None => runtime.console.say(bundled_listing())?,
        Some(name) => runtime.console.write(&Input::bundled(name)?.text())?,
    }
    Ok(Status::SUCCESS)
}

/// Which of a file's machines is wanted.
#[derive(clap::Args, Clone, Default)]
pub struct Choice {
    /// The machine to use, by variable name or by position from 1 [default: the last]
    #[arg(long, value_name = "NAME|N")]
    pub machine: Option<String>,
    /// Keep the built-in simulator even if the file defines its own
    #[arg(long)]
    pub native: bool,
    /// Take the file as a guest program, whatever its name
    #[arg(long, value_enum)]
    pub from: Option<Guest>,
}

impl Choice {
    /// Builds the machine. When there are several and none was named, says which it is.
    pub fn build(&self, runtime: &mut Runtime) -> Outcome<MachineId> {
        let index = runtime.choose(self.machine.as_deref())?;
        if self.machine.is_none() && runtime.workspace.candidates.len() > 1 {
            let (chosen, others) = (runtime.candidate_title(index), runtime.candidate_titles(Some(index)));
            runtime
                .console
                .terminal
                .write_error(&format!("note: using machine {chosen}; --machine picks another: {others}\n"));
        }
        runtime.build(index)
    }
}
