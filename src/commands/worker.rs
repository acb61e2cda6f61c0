//! The process that marks one submission for `regsim grade`, in a sandbox.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::marks::{self, Scored, Standing, Submission};
use crate::marking::{Examination, Handed, Overrides, Standard};
use crate::session::Session;
use crate::store::{
    Fault, FileKind, Input, InputOrigin, Limits, Outcome, Sandbox, Stopped, System, Terminal, Tier,
    World,
};
use serde::{Deserialize, Serialize};

/// What `grade` tells a worker. Paths need not be Unicode.
#[derive(Serialize, Deserialize)]
pub struct Job {
    /// One for each part.
    pub specs: Vec<SpecText>,
    pub submission: OsString,
    pub allowed: Vec<OsString>,
    pub hidden: Vec<OsString>,
    pub seed: u64,
}

#[derive(Serialize, Deserialize)]
pub struct SpecText {
    name: String,
    text: String,
    is_bundled: bool,
}

impl SpecText {
    pub fn of(input: &Input) -> SpecText {
        SpecText {
            name: input.name.clone(),
            text: input.text(),
            is_bundled: input.origin == InputOrigin::Bundled,
        }
    }

    fn input(&self) -> Input {
        let origin = if self.is_bundled {
            InputOrigin::Bundled
        } else {
            InputOrigin::StandardInput
        };
        Input {
            name: self.name.clone(),
            bytes: self.text.as_bytes().into(),
            origin,
        }
    }
}

/// The worker's side: marks the submission that standard input describes.
pub fn grade_one(session: &mut Session) -> Outcome<Vec<Scored>> {
    let job: Job = serde_json::from_slice(&Input::standard(&session.store().io)?.bytes)
        .map_err(|_| Fault::usage("this command is only for `regsim grade` to call"))?;
    let submission = Path::new(&job.submission);
    let specs: Vec<Input> = job.specs.iter().map(SpecText::input).collect();
    let readable: Vec<PathBuf> = job
        .allowed
        .iter()
        .chain([&job.submission])
        .map(PathBuf::from)
        .collect();
    let hidden: Vec<PathBuf> = job.hidden.iter().map(PathBuf::from).collect();
    let system = System::new(
        Watchful(session.store().io.terminal().heartbeat()),
        Some(job.seed),
    );
    let world: Rc<dyn World> = Rc::new(Sandbox::new(system, &readable, &hidden));
    let mut files = vec![submission.to_owned()];
    if world.kind_of(submission) == Some(FileKind::Folder) {
        files = world.list_folder(submission).unwrap_or_default();
        files.retain(|file| {
            file.extension().is_some_and(|extension| {
                SOURCE_EXTENSIONS
                    .iter()
                    .any(|known| extension.eq_ignore_ascii_case(known))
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
        own.loader()
            .choose_dialect(session.loader().chosen_dialect());
        let marked = Submission::new(String::new(), mark_file(own, &specs, &file)?);
        let merit = |submission: &Submission| {
            (
                submission.score,
                submission
                    .tests
                    .iter()
                    .all(|test| test.status != Standing::Error),
            )
        };
        if best
            .as_ref()
            .is_none_or(|other| merit(&marked) > merit(other))
        {
            best = Some(marked);
        }
    }
    let best = best.ok_or_else(|| Fault::error("the folder has no .scm, .rkt or .ss file"))?;
    Ok(best.tests)
}

/// A terminal with no streams, for a submission, that still has the process's heartbeat.
struct Watchful(Arc<AtomicBool>);

impl Terminal for Watchful {
    fn heartbeat(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.0)
    }
}

fn mark_file(session: &mut Session, specs: &[Input], file: &Path) -> Outcome<Vec<Scored>> {
    let unmarked =
        super::grade::unmarked(session, specs).map_err(|fault| Fault::error(fault.message()))?;
    let ruling = Input::file(&mut session.store_mut().io, file).and_then(|input| {
        Examination {
            standard: Standard::Specs(specs),
            handed: Handed::Files(vec![input]),
            overrides: Overrides::default(),
        }
        .rule(session)
    });
    Ok(match ruling.map_err(Stopped::of) {
        Ok(ruling) => marks::of_ruling(&ruling),
        Err(Ok(stopped)) => marks::because(&unmarked, Fault::from(stopped).message()),
        Err(Err(_)) => marks::because(&unmarked, "it used up its time"),
    })
}

const SOURCE_EXTENSIONS: [&str; 3] = ["scm", "rkt", "ss"];
