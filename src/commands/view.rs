//! `regsim view`, and the REPL's command of that name.

use std::path::{Path, PathBuf};

use super::{Choice, Report};
use crate::debug::Pause;
use crate::replay::{self, MOST_STEPS, Request, SIGNATURE};
use crate::session::Session;
use crate::store::{Fault, FaultKind, Input, Outcome};
use super::output::{OutputFile, Replaces};
use crate::value::MachineId;

/// How far a run is followed, to learn its length and whether it fails.
const FURTHEST_FOLLOWED: u64 = 20_000_000;

#[derive(clap::Args)]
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

fn parse_steps(text: &str) -> Result<(u64, u64), String> {
    let bounds =
        text.split_once("..").and_then(|(first, last)| Some((first.parse().ok()?, last.parse().ok()?)));
    match bounds {
        Some((first, last)) if first <= last && last - first <= MOST_STEPS => Ok((first, last)),
        Some((first, last)) if first <= last => Err(format!("a page holds at most {MOST_STEPS} steps")),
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
    ) -> Outcome<Report> {
        let candidate = choice.ready_to_run(session, input, settings)?;
        let id = session.build(candidate)?;
        session.record_runs();
        session.store_mut().is_at_prompt = false;
        session.store_mut().budget.renew();
        session.core_mut().with_cpu(id, |cpu| cpu.reset_statistics());
        session.core_mut().hooks_mut(id).points.clear();
        let furthest = self.steps.map_or(FURTHEST_FOLLOWED, |(_, last)| last);
        let furthest = session.store().budget.limits.max_steps.map_or(furthest, |most| most.min(furthest));
        let outer = session.store_mut().io.captured.replace(String::new());
        let ended =
            session.debugger().begin_run(id).and_then(|_| session.debugger().advance(id, furthest, None));
        session.store_mut().io.captured = outer;
        let reached = session.core().cpu_of(id).clock;
        let (has_failed, has_ended) = match ended {
            Err(fault) if fault.ends_the_command() => return Err(fault),
            Err(fault) => (fault.kind == FaultKind::Error, !matches!(fault.kind, FaultKind::Limit(_))),
            Ok(pause) => (false, matches!(pause, Pause::Done)),
        };
        let first = if has_failed { reached.saturating_sub(MOST_STEPS) } else { 0 };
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
    pub fn at_present(&self, session: &mut Session, id: MachineId, title: &str) -> Outcome<Report> {
        let (present, earliest) =
            (session.core().cpu_of(id).clock, session.debugger().earliest_time(id).unwrap_or(0));
        let first = if present <= MOST_STEPS { 0 } else { present - MOST_STEPS / 2 };
        let (first, last) = self.steps.unwrap_or((first, first + MOST_STEPS));
        let written = self.write(
            session,
            id,
            &Request { title, steps: first.max(earliest)..last, start: Some(present), length: None },
        );
        session.debugger().visit(id, present).and(written)
    }

    fn write(&self, session: &mut Session, id: MachineId, request: &Request) -> Outcome<Report> {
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
            Some(path) if path == Path::new("-") => return Ok(Report::of_text(page.html.trim_end())),
            Some(path) => OutputFile::at(path),
            None => default_file(request.title),
        };
        file.write(&session.store().io, page.html.as_bytes())?;
        let path = file.path;
        let world = &session.store().io.world;
        if self.open
            && let Err(error) = world.open_page(&path)
        {
            session.store().note(&format!("no browser could be started ({error}); open the file yourself"));
        }
        let part =
            if page.is_whole { "the whole run" } else { "part of the run; --steps A..B chooses another" };
        let failure = if page.ends_in_failure { "; it ends in an error, which the page shows" } else { "" };
        Ok(Report::of_text(format!(
            "wrote {}: steps {} to {}, {part}{failure}",
            path.display(),
            page.steps.start,
            page.steps.end
        )))
    }
}

fn default_file(title: &str) -> OutputFile {
    let name = title.replace(|letter: char| !letter.is_alphanumeric() && !"-_.".contains(letter), "");
    let path = PathBuf::from(format!("{}.html", if name.is_empty() { "machine" } else { &name }));
    OutputFile { path, replaces: Replaces::FileContaining(SIGNATURE) }
}
