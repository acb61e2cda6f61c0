//! `regsim test`, and what its options go on to do: the debugger, the page, and testing again.

use std::path::PathBuf;

use super::watching;
use crate::commands::failing_case::{self, FailingCase};
use crate::commands::test::Test;
use crate::commands::view::View;
use crate::marking::Verdict;
use crate::render::{self, Report};
use crate::session::{Scope, Session};
use crate::store::{Fault, Outcome, Output};
use crate::terminal::SharedConsole;
use crate::workbench::Workbench;

pub fn test(
    session: &mut Session,
    terminal: &SharedConsole,
    options: &Test,
    files: &[PathBuf],
) -> Outcome<Report> {
    if (options.watch || options.debug) && files.iter().any(|file| file.as_os_str() == "-") {
        return Err(Fault::usage(
            "--watch and --debug need a file, and cannot take standard input",
        ));
    }
    if !options.watch {
        return once(session, terminal, options, files).map(|(report, _)| report);
    }
    // A mistake in the options would only be made again at each save.
    options.specs(session)?;
    watching::repeat(session, terminal, options.json, files, |session| {
        once(session, terminal, options, files)
    })
}

/// Returns the files that the verdict depends on, too.
fn once(
    session: &mut Session,
    terminal: &SharedConsole,
    options: &Test,
    files: &[PathBuf],
) -> Outcome<(Report, Vec<PathBuf>)> {
    let specs = options.specs(session)?;
    let examination = match options.handed(session, files)? {
        Ok(handed) => options.examination(&specs, handed, None),
        Err(tested) => return Ok((render::verdict::report(&tested, options.json), tested.files)),
    };
    let mut tested = options.run(session, &examination, files)?;
    if options.debug {
        tested.shown.iter_mut().for_each(|shown| shown.debug = None);
    }
    let report = render::verdict::report(&tested, options.json);
    if !options.debug && !options.view {
        return Ok((report, tested.files));
    }
    let status = report.deliver(session.store_mut())?;
    session.store_mut().io.flush()?;
    let own = &mut session.sibling();
    let last = match failing_case::set_up(own, &examination, &tested)? {
        Some(case) if options.debug => {
            crate::repl::debug(own, terminal, case).map(|_| Report::default())?
        }
        Some(case) => view(own, case, files)?,
        None if tested.verdict == Verdict::Right => {
            Report::of_text("There is no failing case to open.")
        }
        None if tested.verdict == Verdict::Wrong => {
            Report::of_text("The cases that fail are hidden, so none can be opened.")
        }
        None if tested.verdict.is_wrong() => {
            Report::of_text("There is no failing case to open, since the answer could not be run.")
        }
        None => Report::of_text("There is no failing case to open, since there is no verdict."),
    };
    own.store_mut().io.flush()?;
    Ok((last.with_status(status), tested.files))
}

fn view(session: &mut Session, case: FailingCase, files: &[PathBuf]) -> Outcome<Report> {
    let Some(stage) = case.stage else {
        return Ok(Report::of_text(
            "No machine runs in the failing case, so there is no page to write.",
        ));
    };
    let id = session.build(stage.candidate)?;
    session.record_runs();
    session.complete(Scope::new().output(Output::Diverted), |session| {
        Workbench::new(session).open_case(stage.candidate, stage.typed, stage.time)
    })?;
    let title = files
        .last()
        .and_then(|file| file.file_stem())
        .unwrap_or_default()
        .to_string_lossy();
    Ok(render::view(
        &View::default().at_present(session, id, &title)?,
    ))
}
