//! The command line.

mod arguments;
mod bounds;
mod testing;
mod watching;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::commands::check::{self, Check, Checked};
use crate::commands::output::Delivered;
use crate::commands::{Status, compile, eval, exercises, explain, listings, worker};
use crate::render::{self, Report};
use crate::session::Session;
use crate::store::{NoTerminal, Outcome, System, Terminal};
use crate::terminal::ProcessTerminal;
use arguments::{Arguments, Command, required};

/// Room for the deepest nesting that the stated limits allow. Only the part that is used costs memory.
const STACK_BYTES: usize = 512 << 20;

pub fn main() -> ExitCode {
    let command =
        Arguments::parse_from(arguments::with_implied_run(&System::new(NoTerminal, None)))
            .command
            .unwrap_or_else(Command::plain_repl);
    let worker = std::thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn(move || execute(command));
    match worker.map(|worker| worker.join()) {
        Ok(status) => ExitCode::from(status.unwrap_or(Status::FAILURE).0),
        Err(error) => {
            ProcessTerminal::new().write_error(&format!("error: cannot start: {error}\n"));
            ExitCode::FAILURE
        }
    }
}

fn execute(mut command: Command) -> Status {
    let bounds = command.own_bounds();
    let terminal = ProcessTerminal::new();
    command.reclaim_file(&System::new(NoTerminal, None));
    // The REPL has definitions to lose, so it is never ended by force.
    if !command.waits_for_the_user() {
        terminal.end_if_unresponsive(bounds.limits().max_time);
    }
    let session = &mut Session::new(bounds.world(&terminal, &command.files()), bounds.limits());
    session.loader().choose_dialect(command.bounds().dialect);
    let outcome = dispatch(session, &terminal, command);
    let released = session.store_mut().io.release_output();
    let outcome = released
        .and(outcome)
        .and_then(|report| report.deliver(session.store_mut()));
    let flushed = session.store_mut().io.flush();
    let ended_well = outcome.as_ref().map_or_else(Status::of, |&status| status) == Status::SUCCESS;
    let outcome = if ended_well {
        flushed.and(outcome)
    } else {
        outcome
    };
    outcome.unwrap_or_else(|fault| {
        session.store().report(&fault.problems);
        Status::of(&fault)
    })
}

fn dispatch(
    session: &mut Session,
    terminal: &ProcessTerminal,
    command: Command,
) -> Outcome<Report> {
    command.refuse_idle_options()?;
    if terminal.is_interactive()
        && matches!(
            command,
            Command::Run { .. } | Command::Eval { .. } | Command::Compile { .. }
        )
    {
        crate::repl::edit_program_input(terminal);
        session.core_mut().machines.recovers_from_runaways = true;
    }
    match command {
        Command::Run { file, options, .. } => {
            let input = required(session, file.as_deref());
            Ok(render::run(&options.run(session, input)?, options.json))
        }
        Command::Test {
            files,
            mut options,
            bounds,
        } => {
            if files.is_empty() {
                required(session, None)?;
            }
            options.inherited = bounds.as_typed();
            testing::test(session, terminal, &options, &files)
        }
        Command::Grade { options, bounds } => {
            let marks = options.grade(session, bounds.limits(), bounds.seed.unwrap_or(0))?;
            let text = render::marks::document(options.format, &marks);
            let delivered =
                Delivered::to(options.output_file().as_ref(), &session.store().io, text)?;
            Ok(render::delivered(&delivered, false))
        }
        Command::GradeOne { .. } => Ok(Report::of_document(&render::json(&worker::grade_one(
            session,
        )?))),
        Command::Explain { code: Some(code) } => {
            Ok(render::listings::explanation(&explain::one(code)))
        }
        Command::Explain { code: None } => Ok(render::listings::explanations(&explain::all())),
        Command::Exercises {
            number: Some(number),
        } => Ok(render::listings::exercise(&exercises::one(&number)?)),
        Command::Exercises { number: None } => Ok(render::listings::exercises(&exercises::all())),
        Command::Eval { options, .. } => eval::eval(session, &options).map(|()| Report::default()),
        Command::Repl(options) => {
            let status = crate::repl::run(
                session,
                terminal,
                options.file.as_deref(),
                &options.settings,
                options.choice,
            )?;
            Ok(Report::default().with_status(status))
        }
        Command::Stats {
            file,
            sweep,
            choice,
            ..
        } => {
            let input = required(session, file.as_deref())?;
            Ok(render::experiment::report(
                &sweep.on_file(session, &input, &choice)?,
                sweep.format,
            ))
        }
        Command::Check { options, .. } => check_files(session, &options),
        Command::Draw {
            file,
            settings,
            drawing,
            choice,
            ..
        } => {
            let input = required(session, file.as_deref())?;
            Ok(render::delivered(
                &drawing.on_file(session, &input, &choice, &settings)?,
                false,
            ))
        }
        Command::View {
            file,
            settings,
            view,
            choice,
            ..
        } => {
            let input = required(session, file.as_deref())?;
            Ok(render::view(
                &view.on_file(session, &input, &choice, &settings)?,
            ))
        }
        Command::Compile { options, .. } => Ok(compile::compile(session, &options)?
            .map_or_else(Report::default, |text| Report::of_document(&text))),
        Command::Translate { file, from, to, .. } => {
            let input = session.loader().find_input(&file)?;
            Ok(Report::of_document(&listings::translate(
                session.store_mut(),
                &input,
                from,
                to,
            )?))
        }
        Command::New { starter, output } => Ok(render::delivered(
            &listings::new(&session.store().io, starter, output.as_deref())?,
            true,
        )),
        Command::Machines { name: Some(name) } => {
            Ok(Report::of_document(&listings::machine_text(&name)?))
        }
        Command::Machines { name: None } => Ok(Report::of_text(render::listings::machines(
            &listings::bundled_machines(),
        ))),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "regsim", &mut script);
            Ok(Report::of_document(&String::from_utf8_lossy(&script)))
        }
    }
}

/// Each file's findings are shown as soon as they are known.
fn check_files(session: &mut Session, options: &Check) -> Outcome<Report> {
    let mut all = Checked::default();
    for file in &options.files {
        let own = &mut session.sibling();
        let checked = options.file(own, file).map_err(|fault| {
            // Its places are in that file's own session, so it is reported there.
            own.store().report(&fault.problems);
            fault.kind
        })?;
        let report = match options.format {
            _ if options.json => Report::default(),
            check::Format::Long => render::check::long(&checked, true),
            check::Format::Short => render::check::short(&checked, &file.to_string_lossy()),
        };
        report.deliver(session.store_mut())?;
        all.problems.extend(checked.problems);
        all.machines.extend(checked.machines);
    }
    let report = match options.format {
        _ if options.json => Report::of_json(&all),
        check::Format::Long => Report::of_text(render::check::tally(&all.problems)),
        check::Format::Short => Report::default(),
    };
    Ok(report.with_status(options.status(&all)))
}
