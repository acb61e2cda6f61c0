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
use crate::session::{Purpose, Session, bundled, find_input};
use crate::source::{Code, Diagnostic};
use crate::store::{Fault, FaultKind, Input, Limits, Outcome, System, World, WriteMode, layout};
use crate::value::MachineId;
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
    let fresh_session = || Session::new(Rc::new(System::new(terminal.clone(), None)), limits);
    let session = &mut fresh_session();
    let outcome = match command {
        Command::Run(options) => run::run(session, options),
        Command::Eval(options) => eval::eval(session, &options),
        Command::Repl(mut options) => {
            arguments::reclaim_file(
                &*session.store().io.world,
                &mut options.file,
                &mut [&mut options.settings],
                &mut Vec::new(),
            );
            crate::repl::run(session, &terminal, options.file.as_deref(), &options.settings, options.choice)
        }
        Command::Stats { mut file, mut sweep, choice, .. } => {
            arguments::reclaim_file(
                &*session.store().io.world,
                &mut file,
                &mut [&mut sweep.settings],
                &mut sweep.get,
            );
            arguments::required(session, file.as_deref())
                .and_then(|input| sweep.on_file(session, &input, &choice))
        }
        Command::Check(options) => check::check(session, &options, fresh_session),
        Command::Draw { file, drawing, choice } => {
            find_input(&mut session.store_mut().io, &file).and_then(|input| {
                let id = inspect(session, &input, &choice)?;
                drawing.draw(session, id, input.stem()).map(|()| Status::SUCCESS)
            })
        }
        Command::Compile(options) => compile::compile(session, &options),
        Command::Translate { file, from } => {
            find_input(&mut session.store_mut().io, &file).and_then(|input| {
                let unknown = || {
                    Fault::usage(format!("`{}` is not recognised as a guest program", input.name))
                        .help("say which with --from")
                };
                let text = from
                    .or_else(|| Guest::recognise(&input))
                    .ok_or_else(unknown)?
                    .translate(session.store_mut(), &input)?;
                session.say(text).map(|()| Status::SUCCESS)
            })
        }
        Command::Machines { name } => machines(session, name.as_deref()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "regsim", &mut script);
            session.store_mut().io.write(&String::from_utf8_lossy(&script)).map(|()| Status::SUCCESS)
        }
    };
    let flushed = session.store_mut().io.flush();
    let ended_well = outcome.as_ref().map_or_else(Status::of, |&status| status) == Status::SUCCESS;
    let outcome = if ended_well { flushed.and(outcome) } else { outcome };
    outcome.unwrap_or_else(|fault| {
        session.store().report(&fault.problems);
        Status::of(&fault)
    })
}

/// The chosen machine of a file that is loaded only to be looked at.
fn inspect(session: &mut Session, input: &Input, choice: &Choice) -> Outcome<MachineId> {
    let (load, ending) = session.load(input, choice.from, Purpose::Inspect);
    ending?;
    let (errors, warnings): (Vec<_>, Vec<_>) = load.findings.into_iter().partition(Diagnostic::is_error);
    session.store().report(&warnings);
    if errors.is_empty() { choice.build(session) } else { Err(errors.into()) }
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

fn machines(session: &mut Session, name: Option<&str>) -> Outcome<Status> {
    match name {
        None => session.say(bundled_listing())?,
        Some(name) => session.store_mut().io.write(&crate::session::bundled::input(name)?.text())?,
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
    pub fn build(&self, session: &mut Session) -> Outcome<MachineId> {
        let index = session.choose(self.machine.as_deref())?;
        if self.machine.is_none() && session.candidates().len() > 1 {
            let (chosen, others) = (session.candidate_title(index), session.candidate_titles(Some(index)));
            session
                .store()
                .io
                .terminal()
                .write_error(&format!("note: using machine {chosen}; --machine picks another: {others}\n"));
        }
        session.build(index)
    }
}
