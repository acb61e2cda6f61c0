//! The process that marks one submission for `regsim grade`, in a sandbox.

use crate::store::Tier;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use serde_json::Value as Json;

use super::Report;
use super::marks::{Scored, Standing, Submission, untested};
use super::test::{Examined, examine, load_answer};
use crate::marking::{Overrides, Spec};
use crate::session::Session;
use crate::store::{Fault, FileKind, Input, InputOrigin, Limits, Outcome, Sandbox, System, Terminal, World};

/// The worker's side: marks the submission that standard input describes.
pub fn grade_one(session: &mut Session) -> Outcome<Report> {
    let malformed = || Fault::usage("this command is only for `regsim grade` to call");
    let job: Json =
        serde_json::from_slice(&Input::standard(&session.store().io)?.bytes).map_err(|_| malformed())?;
    let paths = |key: &str| {
        job[key]
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(Json::as_str)
            .map(PathBuf::from)
            .collect::<Vec<_>>()
    };
    let (Some(name), Some(text), Some(submission)) = (
        job["spec"]["name"].as_str(),
        job["spec"]["text"].as_str(),
        job["submission"].as_str().map(Path::new),
    ) else {
        return Err(malformed());
    };
    let spec =
        Input { name: name.to_owned(), bytes: text.as_bytes().into(), origin: InputOrigin::StandardInput };
    let readable = [paths("allowed"), vec![submission.to_owned()]].concat();
    let world: Rc<dyn World> = Rc::new(Sandbox::new(
        System::new(Watchful(session.store().io.terminal().heartbeat()), job["seed"].as_u64()),
        &readable,
        &paths("hidden"),
    ));
    let mut files = vec![submission.to_owned()];
    if world.kind_of(submission) == Some(FileKind::Folder) {
        files = world.list_folder(submission).unwrap_or_default();
        files.retain(|file| {
            file.extension().is_some_and(|extension| {
                SOURCE_EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known))
            })
        });
    }
    let mut best: Option<Submission> = None;
    for file in files {
        let own = &mut Session::new(
            Rc::clone(&world),
            Limits {
                tier: Tier::Blocks,
                max_time: session.store().time_left(),
                ..session.store().budget.limits
            },
        );
        own.choose_dialect(session.chosen_dialect());
        let marked = Submission { file: String::new(), tests: mark_file(own, &spec, &file)? };
        let merit = |submission: &Submission| {
            (submission.score(), submission.tests.iter().all(|test| test.standing != Standing::Error))
        };
        if best.as_ref().is_none_or(|other| merit(&marked) > merit(other)) {
            best = Some(marked);
        }
    }
    let best = best.ok_or_else(|| Fault::error("the folder has no .scm, .rkt or .ss file"))?;
    Ok(Report::of_text(Json::from_iter(best.tests.iter().map(Scored::json)).to_string()))
}

/// A terminal with no streams, for a submission, that still has the process's heartbeat.
struct Watchful(Arc<AtomicBool>);

impl Terminal for Watchful {
    fn heartbeat(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.0)
    }
}

fn mark_file(session: &mut Session, spec: &Input, file: &Path) -> Outcome<Vec<Scored>> {
    let spec = Spec::read(session, spec).map_err(|fault| Fault::error(fault.message()))?;
    let worths = spec.marks();
    let input = Input::file(&mut session.store_mut().io, file);
    let loaded = load_answer(session, input);
    Ok(match examine(session, vec![spec], &Overrides::default(), loaded) {
        Ok(Examined { verdict: Ok(verdict), .. }) => verdict.marks.iter().map(Scored::of).collect(),
        Ok(Examined { verdict: Err(problems), .. }) => {
            let reason = problems.first().map(|problem| problem.located(&session.store().sources));
            untested(&worths, reason.as_deref().unwrap_or("it could not be loaded"))
        }
        Err(_) => untested(&worths, "it used up its time"),
    })
}

const SOURCE_EXTENSIONS: [&str; 3] = ["scm", "rkt", "ss"];
