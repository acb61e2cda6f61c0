//! The command line.

mod arguments;
mod bounds;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::commands::check::Tally;
use crate::commands::{Report, Status, compile, eval, exercises, explain, listings, new, run, worker};
use crate::session::Session;
use crate::store::{FaultKind, NoTerminal, Outcome, System, Terminal};
use crate::terminal::ProcessTerminal;
use arguments::{Arguments, Command, required};

/// Room for the deepest nesting that the stated limits allow. Only the part that is used costs memory.
const STACK_BYTES: usize = 512 << 20;

pub fn main() -> ExitCode {
    let command = Arguments::parse_from(arguments::with_implied_run(&System::new(NoTerminal, None)))
        .command
        .unwrap_or_else(Command::plain_repl);
    let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || execute(command));
    match worker.map(|worker| worker.join()) {
        Ok(status) => ExitCode::from(status.unwrap_or(Status::FAILURE).0),
        Err(error) => {
            ProcessTerminal::new().write_error(&format!("error: cannot start: {error}\n"));
            ExitCode::FAILURE
        }
    }
}

fn execute(mut command: Command) -> Status {
    let (bounds, terminal) = (command.own_bounds(), ProcessTerminal::new());
    command.reclaim_file(&System::new(NoTerminal, None));
    // The REPL has definitions to lose, so it is never ended by force.
    if !matches!(command, Command::Repl(_)) {
        terminal.end_if_unresponsive(bounds.limits().max_time);
    }
    let session = &mut Session::new(bounds.world(&terminal, &command.files()), bounds.limits());
    session.choose_dialect(command.bounds().dialect);
    let outcome = dispatch(session, &terminal, command);
    let released = session.store_mut().io.release_output();
    let outcome = released.and(outcome).and_then(|report| report.deliver(session.store_mut()));
    let flushed = session.store_mut().io.flush();
    let ended_well = outcome.as_ref().map_or_else(Status::of, |&status| status) == Status::SUCCESS;
    let outcome = if ended_well { flushed.and(outcome) } else { outcome };
    outcome.unwrap_or_else(|fault| {
        session.store().report(&fault.problems);
        Status::of(&fault)
    })
}

fn dispatch(session: &mut Session, terminal: &ProcessTerminal, command: Command) -> Outcome<Report> {
    command.refuse_idle_options()?;
    if terminal.is_interactive()
        && matches!(command, Command::Run { .. } | Command::Eval { .. } | Command::Compile { .. })
    {
        crate::repl::edit_program_input(terminal);
        session.core_mut().machines.recovers_from_runaways = true;
    }
    match command {
        Command::Run { file, options, .. } => {
            let input = required(session, file.as_deref());
            Ok(run::run(session, input, &options))
        }
        Command::Test { file, options, .. } => {
            let input = match required(session, file.as_deref()) {
                Err(fault) if fault.kind == FaultKind::Usage => return Err(fault),
                input => input,
            };
            options.on_file(session, input, &file.unwrap_or_default())
        }
        Command::Grade { options, bounds } => {
            options.grade(session, bounds.limits(), bounds.seed.unwrap_or(0))
        }
        Command::GradeOne { .. } => worker::grade_one(session),
        Command::Explain { code } => Ok(explain::explain(code)),
        Command::Exercises { number } => exercises::describe(number.as_deref()),
        Command::Eval { options, .. } => eval::eval(session, &options),
        Command::Repl(options) => {
            let mut report = Report::default();
            report.status = crate::repl::run(
                session,
                terminal,
                options.file.as_deref(),
                &options.settings,
                options.choice,
            )?;
            Ok(report)
        }
        Command::Stats { file, sweep, choice, .. } => {
            let input = required(session, file.as_deref())?;
            sweep.on_file(session, &input, &choice)
        }
        Command::Check { options, .. } => {
            let mut tally = Tally::default();
            for file in &options.files {
                let own = &mut session.sibling();
                match options.file(own, file, &mut tally) {
                    Ok(report) => report.deliver(own.store_mut())?,
                    // Its places are in that file's own session, so it is reported there.
                    Err(fault) => {
                        own.store().report(&fault.problems);
                        return Err(fault.kind.into());
                    }
                };
            }
            Ok(options.conclude(tally))
        }
        Command::Draw { file, settings, drawing, choice, .. } => {
            let input = required(session, file.as_deref())?;
            drawing.on_file(session, &input, &choice, &settings)
        }
        Command::View { file, settings, view, choice, .. } => {
            let input = required(session, file.as_deref())?;
            view.on_file(session, &input, &choice, &settings)
        }
        Command::Compile { options, .. } => compile::compile(session, &options),
        Command::Translate { file, from, to, .. } => {
            let input = session.find_input(&file)?;
            listings::translate(session.store_mut(), &input, from, to)
        }
        Command::New { starter, output } => new::new(&session.store().io, starter, output.as_deref()),
        Command::Machines { name } => listings::machines(name.as_deref()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "regsim", &mut script);
            Ok(Report::of_text(String::from_utf8_lossy(&script).trim_end()))
        }
    }
}
