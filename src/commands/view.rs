//! `regsim view`, and the REPL's command of that name.

use std::path::{Path, PathBuf};

use super::Choice;
use super::output::{Delivered, OutputFile, Replaces};
use crate::debug::Pause;
use crate::replay::{self, MOST_STEPS, Request, SIGNATURE};
use crate::session::{Scope, Session};
use crate::store::{Fault, Input, Outcome, Output, Stopped};
use crate::value::MachineId;

/// How far a run is followed, to learn its length and whether it fails.
const FURTHEST_FOLLOWED: u64 = 20_000_000;

#[derive(clap::Args, Default)]
#[group(skip)]
pub struct View {
    /// The part of a long run to show, at most 100000 steps [default: the first, or those before a failure]
    #[arg(long, value_name = "A..B", value_parser = parse_steps)]
    steps: Option<(u64, u64)>,
    /// The page to write, or `-` for standard output [default: NAME.html]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Show the page in your browser
    #[arg(long)]
    pub open: bool,
}

#[derive(serde::Serialize)]
pub struct Viewed {
    pub page: Delivered,
    pub steps: std::ops::Range<u64>,
    /// Whether it has the run from its beginning to its end.
    pub is_whole: bool,
    pub ends_in_failure: bool,
}

fn parse_steps(text: &str) -> Result<(u64, u64), String> {
    let bounds = text
        .split_once("..")
        .and_then(|(first, last)| Some((first.parse().ok()?, last.parse().ok()?)));
    match bounds {
        Some((first, last)) if first <= last && last - first <= MOST_STEPS => Ok((first, last)),
        Some((first, last)) if first <= last => {
            Err(format!("a page holds at most {MOST_STEPS} steps"))
        }
        _ => Err("write the first and the last step, as in 500..2000".to_owned()),
    }
}

impl View {
    pub fn on_file(
        &self,
        session: &mut Session,
        input: &Input,
        choice: &Choice,
        settings: &[String],
    ) -> Outcome<Viewed> {
        let driver = choice.ready_to_run(session, input, settings)?;
        let id = session.build(driver.candidate)?;
        session.record_runs();
        session.store_mut().budget.renew();
        session
            .core_mut()
            .with_cpu(id, |cpu| cpu.reset_statistics());
        session.core_mut().hooks_mut(id).points.clear();
        let furthest = self.steps.map_or(FURTHEST_FOLLOWED, |(_, last)| last);
        let furthest = session
            .store()
            .budget
            .limits
            .max_steps
            .map_or(furthest, |most| most.min(furthest));
        let finished = session.within(Scope::new().output(Output::Diverted), |session| {
            session.debugger().begin_run(id)?;
            session.debugger().advance(id, furthest, None)
        })?;
        let reached = session.core().cpu_of(id).clock;
        let has_failed = matches!(finished.result, Err(Stopped::Failed(_)));
        let has_ended = match finished.result {
            Ok(pause) => matches!(pause, Pause::Done),
            Err(stopped) => !matches!(stopped, Stopped::OutOfWork(_) | Stopped::OutOfTime(_)),
        };
        let first = if has_failed {
            reached.saturating_sub(MOST_STEPS)
        } else {
            0
        };
        let (first, last) = self.steps.unwrap_or((first, first + MOST_STEPS));
        let request = Request {
            title: input.stem(),
            steps: first..last.min(reached),
            start: None,
            length: has_ended.then_some(reached),
        };
        self.write(session, id, &request)
    }

    /// Of the run that is under way, with what it would do next. The machine stays where it is.
    pub fn at_present(&self, session: &mut Session, id: MachineId, title: &str) -> Outcome<Viewed> {
        let present = session.core().cpu_of(id).clock;
        let earliest = session.debugger().earliest_time(id).unwrap_or(0);
        let first = if present <= MOST_STEPS {
            0
        } else {
            present - MOST_STEPS / 2
        };
        let (first, last) = self.steps.unwrap_or((first, first + MOST_STEPS));
        let written = self.write(
            session,
            id,
            &Request {
                title,
                steps: first.max(earliest)..last,
                start: Some(present),
                length: None,
            },
        );
        session.debugger().visit(id, present).and(written)
    }

    fn write(&self, session: &mut Session, id: MachineId, request: &Request) -> Outcome<Viewed> {
        let reached = session.core().cpu_of(id).clock;
        if request.steps.start > reached {
            return Err(Fault::usage(format!(
                "--steps begins at {}, but the run has got only to step {reached}",
                request.steps.start
            )));
        }
        let page = replay::page(session, id, request)?;
        let file = match &self.output {
            Some(path) if path == Path::new("-") && self.open => {
                return Err(Fault::usage("--open needs a file"));
            }
            Some(path) => OutputFile::named_by_user(Some(path)),
            None => Some(default_file(request.title)),
        };
        let store = session.store();
        let delivered = Delivered::to(file.as_ref(), &store.io, page.html)?;
        if let Some(file) = file.filter(|_| self.open)
            && let Err(error) = store.io.world.open_page(&file.path)
        {
            store.note(&format!(
                "no browser could be started ({error}); open the file yourself"
            ));
        }
        Ok(Viewed {
            page: delivered,
            steps: page.steps,
            is_whole: page.is_whole,
            ends_in_failure: page.ends_in_failure,
        })
    }
}

fn default_file(title: &str) -> OutputFile {
    let name = title.replace(
        |letter: char| !letter.is_alphanumeric() && !"-_.".contains(letter),
        "",
    );
    let path = PathBuf::from(format!(
        "{}.html",
        if name.is_empty() { "machine" } else { &name }
    ));
    OutputFile {
        path,
        replaces: Replaces::FileContaining(SIGNATURE),
    }
}
