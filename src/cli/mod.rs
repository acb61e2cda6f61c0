//! The command line.

mod arguments;
mod bounds;
#[cfg(not(target_family = "wasm"))]
pub mod process;
mod testing;
mod watching;

use std::path::PathBuf;
use std::rc::Rc;

use clap::CommandFactory;

use crate::commands::check::{self, Check, Checked};
use crate::commands::grade::Grade;
use crate::commands::output::Delivered;
use crate::commands::pool::Pool;
use crate::commands::{Status, eval, exercises, explain, feedback, listings, worker};
use crate::render::{self, Report};
use crate::session::{Scope, Session};
use crate::source::{Code, Diagnostic, counted};
use crate::store::{Fault, Outcome, World};
use crate::terminal::SharedConsole;
use arguments::{Arguments, Command, required};

/// For a command line that does not come from the process, without the program's name.
#[cfg(any(test, target_family = "wasm"))]
pub fn run_words(
    words: &[String],
    world: impl Fn(Option<u64>) -> Rc<dyn World>,
    terminal: &SharedConsole,
) -> Status {
    use clap::Parser;
    let words = ["regsim"]
        .into_iter()
        .chain(words.iter().map(String::as_str));
    match Arguments::try_parse_from(arguments::with_implied_run(
        &*world(None),
        words.map(Into::into).collect(),
    )) {
        Ok(arguments) => {
            let mut command = arguments.command.unwrap_or_else(Command::plain_repl);
            let world = world(command.own_bounds().seed);
            command.reclaim_file(&*world);
            execute(command, world, terminal)
        }
        Err(error) => {
            terminal.write_error(&error.to_string());
            Status::USAGE
        }
    }
}

fn execute(command: Command, world: Rc<dyn World>, terminal: &SharedConsole) -> Status {
    let session = &mut Session::new(world, command.own_bounds().limits());
    session.loader().choose_dialect(command.bounds().dialect);
    let outcome = dispatch(session, terminal, command);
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

fn dispatch(session: &mut Session, terminal: &SharedConsole, command: Command) -> Outcome<Report> {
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
            options.name_spec_by(session, files.last().map(PathBuf::as_path))?;
            testing::test(session, terminal, &options, &files)
        }
        Command::Progress { options, bounds } => {
            let survey = |session: &mut Session| {
                let chapter = options.survey(session, &bounds.pool(None))?;
                Ok((
                    render::progress::report(&chapter, options.json),
                    chapter.watched,
                ))
            };
            match options.watch {
                true => watching::repeat(
                    session,
                    terminal,
                    options.json,
                    std::slice::from_ref(&options.folder),
                    survey,
                ),
                false => survey(session).map(|(report, _)| report),
            }
        }
        Command::Grade { options, bounds } => grade(session, &options, &bounds.pool(options.jobs)),
        Command::GradeOne { .. } => Ok(Report::of_document(&render::json(&worker::grade_one(
            session,
        )?))),
        #[cfg(not(target_family = "wasm"))]
        Command::Lsp { bounds, .. } => crate::lsp::serve(session, &bounds.pool(None))
            .map(|status| Report::default().with_status(status)),
        #[cfg(not(target_family = "wasm"))]
        Command::ExamineSaved { .. } => Ok(Report::of_document(&render::json(
            &crate::lsp::examine(session)?,
        ))),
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
        } if !drawing.expressions.is_empty() => {
            if !settings.is_empty()
                || choice.machine.is_some()
                || choice.compiled
                || choice.compiler.is_some()
                || choice.from.is_some()
            {
                return Err(Fault::usage(
                    "an option for a machine cannot apply with -e, which draws data",
                ));
            }
            choice.prepare(session);
            if let Some(file) = file {
                let input = session.loader().find_input(&file)?;
                session.complete(Scope::muted(), |session| {
                    session.loader().load_scheme(&input)
                })?;
            }
            Ok(render::delivered(&drawing.of_expressions(session)?, false))
        }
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
        Command::Compile { options, .. } => {
            Ok(render::compiled::report(&options.compile(session)?))
        }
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
            &listings::new(session, &starter, output.as_deref())?,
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

fn grade(session: &mut Session, options: &Grade, pool: &Pool) -> Outcome<Report> {
    let marks = options.grade(session, pool)?;
    let io = &session.store().io;
    let file = options.output_file();
    let text = render::marks::document(options.format, &marks, file.is_some());
    let mut report = render::delivered(&Delivered::to(file.as_ref(), io, text)?, false);
    let mut problems = Vec::new();
    if let Some(folder) = &options.feedback {
        let written = feedback::write(io, folder, &marks, |submission| {
            render::feedback::page(&marks.title, submission)
        });
        problems.extend(written.err().into_iter().flat_map(Fault::into_problems));
    }
    if let Some(first) = marks
        .submissions
        .iter()
        .find(|submission| submission.score.is_none())
    {
        let message = format!(
            "{} could not be marked, through no fault of the students",
            counted(marks.summary.not_marked.len(), "submission")
        );
        problems.push(Diagnostic::error(Code::RunTime, message).note(format!(
            "for {}, {}",
            first.file,
            first.reason.as_deref().unwrap_or_default()
        )));
    }
    report.problems(&session.store().sources.problems(&problems));
    Ok(report.with_status(if problems.is_empty() {
        Status::SUCCESS
    } else {
        Status::FAILURE
    }))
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
