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
use std::rc::Rc;

use clap::{CommandFactory, Parser};

use crate::guest::Guest;
use crate::source::{Code, Diagnostic};
use crate::store::{Fault, FaultKind, Input, Limits, Outcome, System, World, WriteMode, layout};
use crate::value::MachineId;
use crate::workspace::{Runtime, bundled, find_input};
use arguments::{Arguments, Command};
use terminal::ProcessTerminal;

/// Room for the deepest nesting that the stated limits allow. Only the part that is used costs memory.
const STACK_BYTES: usize = 512 << 20;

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
            FaultKind::Usage => Status::USAGE,
            FaultKind::Error | FaultKind::Jump { .. } => Status::FAILURE,
            FaultKind::Limit(_) => Status::LIMIT,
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
    let fresh_runtime = || Runtime::new(Rc::new(System::new(terminal.clone(), None)), limits);
    let runtime = &mut fresh_runtime();
    let outcome = match command {
        Command::Run(options) => run::run(runtime, options),
        Command::Eval(options) => eval::eval(runtime, &options),
        Command::Repl(mut options) => {
            arguments::reclaim_file(
                &*runtime.store().io.world,
                &mut options.file,
                &mut [&mut options.settings],
                &mut Vec::new(),
            );
            crate::repl::run(runtime, &terminal, options.file.as_deref(), &options.settings, options.choice)
        }
        Command::Stats { mut file, mut sweep, choice, .. } => {
            arguments::reclaim_file(
                &*runtime.store().io.world,
                &mut file,
                &mut [&mut sweep.settings],
                &mut sweep.get,
            );
            arguments::required(runtime, file.as_deref())
                .and_then(|input| sweep.on_file(runtime, &input, &choice))
        }
        Command::Check(options) => check::check(runtime, &options, fresh_runtime),
        Command::Draw { file, drawing, choice } => {
            find_input(&mut runtime.store_mut().io, &file).and_then(|input| {
                let id = inspect(runtime, &input, &choice)?;
                drawing.draw(runtime, id, input.stem()).map(|()| Status::SUCCESS)
            })
        }
        Command::Compile(options) => compile::compile(runtime, &options),
        Command::Translate { file, from } => {
            find_input(&mut runtime.store_mut().io, &file).and_then(|input| {
                let unknown = || {
                    Fault::usage(format!("`{}` is not recognised as a guest program", input.name))
                        .help("say which with --from")
                };
                let text = from
                    .or_else(|| Guest::recognise(&input))
                    .ok_or_else(unknown)?
                    .translate(runtime.store_mut(), &input)?;
                runtime.say(text).map(|()| Status::SUCCESS)
            })
        }
        Command::Machines { name } => machines(runtime, name.as_deref()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "regsim", &mut script);
            runtime.store_mut().io.write(&String::from_utf8_lossy(&script)).map(|()| Status::SUCCESS)
        }
    };
    let flushed = runtime.store_mut().io.flush();
    let ended_well = outcome.as_ref().map_or_else(Status::of, |&status| status) == Status::SUCCESS;
    let outcome = if ended_well { flushed.and(outcome) } else { outcome };
    outcome.unwrap_or_else(|fault| {
        runtime.store().report(&fault.problems);
        Status::of(&fault)
    })
}

/// The chosen machine of a file that is loaded only to be looked at.
fn inspect(runtime: &mut Runtime, input: &Input, choice: &Choice) -> Outcome<MachineId> {
    runtime.load_to_inspect(|runtime| runtime.load_any(input, choice.from))?;
    let (errors, warnings): (Vec<_>, Vec<_>) = runtime
        .workspace
        .findings
        .take()
        .into_iter()
        .flatten()
        .chain(runtime.store_mut().take_warnings())
        .partition(Diagnostic::is_error);
    runtime.store().report(&warnings);
    if errors.is_empty() { choice.build(runtime) } else { Err(errors.into()) }
}

fn write_file(world: &dyn World, path: &std::path::Path, text: &str) -> Outcome<()> {
    world.write_file(path, WriteMode::Replace, text.as_bytes()).map_err(|error| {
        Diagnostic::error(Code::File, format!("cannot write `{}`: {error}", path.display())).into()
    })
}

pub fn bundled_listing() -> String {
    let rows: Vec<Vec<String>> =
        bundled::MACHINES.iter().map(|machine| vec![machine.name().to_owned(), machine.summary()]).collect();
    layout::columns(&rows, |_| false).join("\n")
}

fn machines(runtime: &mut Runtime, name: Option<&str>) -> Outcome<Status> {
    match name {
        None => runtime.say(bundled_listing())?,
        Some(name) => runtime.store_mut().io.write(&crate::workspace::bundled::input(name)?.text())?,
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
                .store()
                .io
                .terminal()
                .write_error(&format!("note: using machine {chosen}; --machine picks another: {others}\n"));
        }
        runtime.build(index)
    }
}
