//! The process that marks one file for `regsim grade` or `regsim progress`, in a sandbox.

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use serde::{Deserialize, Serialize};

use super::marks::{self, Judged, Scored};
use super::test::{Part, Test};
use crate::marking::{
    Because, Examination, Handed, Judgement, Overrides, Ruling, Spec, Standard, Verdict,
};
use crate::repair::Hunk;
use crate::session::Session;
use crate::source::{bounded, joined};
use crate::store::{
    Fault, Input, InputOrigin, Limits, Outcome, Sandbox, Stopped, System, Terminal, Tier, World,
};

/// The hidden command that a worker runs.
pub const WORKER: &str = "grade-one";

/// It can be serialised even if it is not Unicode, which only a browser's paths always are.
#[cfg(not(target_family = "wasm"))]
pub type AnyPath = std::ffi::OsString;
#[cfg(target_family = "wasm")]
pub type AnyPath = PathBuf;

/// What a worker is told.
#[derive(Clone, Serialize, Deserialize)]
pub struct Job {
    /// One for each part.
    pub specs: Vec<SpecText>,
    pub file: AnyPath,
    pub readable: Vec<AnyPath>,
    pub hidden: Vec<AnyPath>,
    pub detail: Detail,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Detail {
    Marks,
    Places,
    PlacesAndRepair,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct SpecText {
    name: String,
    text: String,
    is_bundled: bool,
}

/// What a worker answers.
#[derive(Clone, Serialize, Deserialize)]
pub struct Marked {
    pub verdict: Judged,
    pub because: Option<Because>,
    pub parts: Vec<Part>,
    /// There are none if the file was not tested at all.
    pub tests: Vec<Scored>,
    /// Why not, or what keeps it from running.
    pub reason: Option<String>,
    /// Its first failure in the spec's own terms, so that like failures can be counted.
    pub failure: Option<String>,
    pub advice: Advice,
    pub seconds: f64,
}

/// What helps a student to mend a wrong answer.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Advice {
    pub places: Vec<Spot>,
    pub account: Vec<String>,
    pub command: Option<String>,
    pub repair: Vec<Hunk>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Spot {
    pub file: String,
    pub line: usize,
    pub column: usize,
    pub message: String,
    /// The line itself.
    pub text: String,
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
        if self.is_bundled {
            Input::bundled(&self.name, &self.text)
        } else {
            Input::typed(&self.name, &self.text)
        }
    }
}

impl Marked {
    pub fn untested(because: Because, reason: &str) -> Marked {
        Marked {
            verdict: Judged::Unknown,
            because: Some(because),
            parts: Vec::new(),
            tests: Vec::new(),
            reason: Some(bounded(reason)),
            failure: None,
            advice: Advice::default(),
            seconds: 0.0,
        }
    }

    pub fn out_of_time() -> Marked {
        Marked::untested(
            Because::OutOfTime,
            "it used up its time; --max-time allows more",
        )
    }

    pub fn is_attempt(&self) -> bool {
        self.because.is_none_or(Because::is_of_an_attempt)
    }

    fn of(ruling: &Ruling) -> Marked {
        let deciding = ruling.deciding();
        Marked {
            verdict: Judged::of(deciding.verdict),
            because: deciding.verdict.because(),
            parts: ruling.parts.iter().map(Part::of).collect(),
            tests: marks::of_ruling(ruling),
            reason: deciding
                .problems
                .first()
                .map(|problem| bounded(&problem.located())),
            failure: failure_in_brief(deciding, ruling.parts.len() > 1),
            advice: Advice::default(),
            seconds: 0.0,
        }
    }
}

/// It follows a count of students, as in "41 fail at n = 0".
fn failure_in_brief(judgement: &Judgement, has_parts: bool) -> Option<String> {
    const LONGEST_CASE: usize = 60;
    let part = if has_parts {
        format!("{} ", judgement.spec)
    } else {
        String::new()
    };
    if judgement.verdict == Verdict::Slip {
        return Some(format!(
            "{part}by a slip that keeps the answer from running"
        ));
    }
    let evidence = &judgement.evidence;
    let failure = evidence.first_failure()?;
    let named = evidence
        .inputs
        .iter()
        .zip(&failure.inputs)
        .map(|((name, _), (_, value))| format!("{name} = {value}"));
    let case = joined(named, ", ");
    if !case.is_empty() && case.len() <= LONGEST_CASE && !failure.is_of_the_method {
        return Some(format!("{part}at {case}"));
    }
    let mark = evidence.marks.iter().find(|mark| {
        mark.failure
            .as_ref()
            .is_some_and(|own| std::ptr::eq(own, failure))
    })?;
    Some(format!("{part}\"{}\"", mark.name))
}

/// A terminal with no streams, for a submission, that still has the process's heartbeat.
struct Watchful(Arc<AtomicBool>);

impl Terminal for Watchful {
    fn heartbeat(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.0)
    }
}

/// A session that reads only what a submission may, and whose clock runs only while it works.
pub fn confined(
    session: &mut Session,
    readable: &[PathBuf],
    hidden: &[PathBuf],
    limits: Limits,
) -> Session {
    let io = &session.store().io;
    let system =
        System::new(Watchful(io.terminal().heartbeat()), Some(io.world.seed())).on_processor_time();
    let world: Rc<dyn World> = Rc::new(Sandbox::new(system, readable, hidden));
    let mut own = Session::new(
        world,
        Limits {
            tier: Tier::Blocks,
            ..limits
        },
    );
    own.loader()
        .choose_dialect(session.loader().chosen_dialect());
    own
}

/// Marks the file that standard input describes. An error is the marker's own.
pub fn grade_one(session: &mut Session) -> Outcome<Marked> {
    let job: Job = serde_json::from_slice(&Input::standard(&session.store().io)?.bytes)
        .map_err(|_| Fault::usage("this command is only for regsim itself to call"))?;
    let paths = |names: &[AnyPath]| names.iter().map(PathBuf::from).collect::<Vec<_>>();
    let limits = session.store().budget.limits;
    job.mark_in(&mut confined(
        session,
        &paths(&job.readable),
        &paths(&job.hidden),
        limits,
    ))
}

impl Job {
    /// The session must be fresh.
    pub fn mark_in(&self, own: &mut Session) -> Outcome<Marked> {
        let specs: Vec<Input> = self.specs.iter().map(SpecText::input).collect();
        for spec in &specs {
            // Its places are in the other session.
            Spec::read(own, spec).map_err(|fault| {
                Fault::error(format!("the spec could not be read: {}", fault.message()))
            })?;
        }
        own.store_mut().begin_command();
        let marked =
            match mark(own, &specs, Path::new(&self.file), self.detail).map_err(Stopped::of) {
                Ok(marked) => marked,
                Err(Ok(Stopped::Failed(fault)))
                    if fault
                        .problems
                        .iter()
                        .any(|problem| problem.code == crate::source::Code::File) =>
                {
                    Marked::untested(Because::MissingFile, fault.message())
                }
                Err(Ok(Stopped::OutOfTime(_)) | Err(_)) => Marked::out_of_time(),
                Err(Ok(stopped)) => {
                    Marked::untested(Because::UnknownInterface, Fault::from(stopped).message())
                }
            };
        Ok(Marked {
            seconds: own.store().io.world.elapsed().as_secs_f64(),
            ..marked
        })
    }
}

fn mark(session: &mut Session, specs: &[Input], file: &Path, detail: Detail) -> Outcome<Marked> {
    let examination = Examination {
        standard: Standard::Specs(specs),
        handed: Handed::Files(vec![Input::file(&mut session.store_mut().io, file)?]),
        overrides: Overrides::default(),
    };
    let ruling = examination.rule(session)?;
    let mut marked = Marked::of(&ruling);
    if detail == Detail::Marks {
        return Ok(marked);
    }
    let spec = specs.first().map(|spec| {
        if spec.origin == InputOrigin::Bundled {
            format!("bundled:{}", spec.name)
        } else {
            spec.name.clone()
        }
    });
    let test = Test::of_spec(spec, detail == Detail::PlacesAndRepair);
    session.store_mut().begin_command();
    let tested = test.diagnosed(session, &examination, ruling, &[file.to_owned()])?;
    let spot = |suspect: &crate::repair::Suspect| Spot {
        file: suspect.place.file.clone(),
        line: suspect.place.line,
        column: suspect.place.column,
        message: bounded(&suspect.message),
        text: suspect.place.excerpt().to_owned(),
    };
    let shown = tested
        .shown
        .iter()
        .find(|shown| shown.judgement.verdict.is_wrong());
    let account = shown.iter().flat_map(|shown| {
        let evidence = &shown.judgement.evidence;
        evidence
            .first_failure()
            .into_iter()
            .flat_map(|failure| &failure.calls)
            .chain(&shown.diagnosis.account)
            .chain(&evidence.clues)
    });
    marked.advice = Advice {
        places: tested.places.iter().map(spot).collect(),
        account: account.map(|line| bounded(line)).collect(),
        command: shown.and_then(|shown| shown.debug.clone()),
        repair: tested
            .repairs
            .iter()
            .flatten()
            .next()
            .map_or(Vec::new(), |repair| repair.hunks.clone()),
    };
    Ok(marked)
}
