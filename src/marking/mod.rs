//! Holding a reader's answer against a spec.

mod beginnings;
mod bench;
mod bundled;
mod calls;
mod checks;
mod chosen_compiler;
mod claims;
mod clues;
mod comparison;
mod compiled;
mod compilers;
mod condition;
mod domain;
mod evaluators;
mod evidence;
mod examination;
mod formulas;
mod function;
mod guide;
mod judge;
mod language;
mod machines;
mod naming;
mod operations;
mod parse;
mod policy;
mod programs;
mod requirements;
mod scene;
mod spec;
mod staging;
mod subject;
mod verdict;
mod watch;
mod wiring;

pub use beginnings::{beginning, is_untouched};
pub use bundled::{Exercise, exercises, spec_names, specs_named, without_part};
pub use chosen_compiler::ChosenCompiler;
pub use comparison::Comparison;
pub use evidence::{Cause, Failure, Mark};
pub use examination::{Examination, Handed, Standard};
pub use guide::is_assumed_somewhere;
pub use naming::{Named, Naming};
pub use scene::{Genre, Scene};
pub use spec::Spec;
pub use staging::{Simulated, Staged};
pub use verdict::{Because, Judgement, Ruling, Verdict};

use std::time::Duration;

use crate::answer::Answer;
use crate::machine::Snapshot;
use crate::session::{CandidateId, Scope, Session};
use crate::store::{Allowance, Outcome};
use evidence::Finding;
use spec::Kind;

/// What the user has said of the machine, in place of what would be worked out.
#[derive(Clone, Copy, Default)]
pub struct Overrides<'a> {
    /// By name or number.
    pub machine: Option<&'a str>,
    /// The machine that is current at the prompt.
    pub current: Option<CandidateId>,
    pub inputs: &'a [String],
    pub output: Option<&'a str>,
}

impl Overrides<'_> {
    fn candidate(&self, session: &Session) -> Outcome<Option<CandidateId>> {
        match self.machine {
            Some(name) if !session.candidates().is_empty() => session.choose(Some(name)).map(Some),
            _ => Ok(self.current),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Scrutiny {
    /// The file is said to answer this spec.
    Alone,
    /// The file may answer only the other parts.
    AsOnePart,
    /// The file is the untouched starter.
    AsControl,
}

fn allowance(session: &Session, spec: &Spec) -> Allowance {
    match session.store().budget.limits.max_steps.or(spec.max_steps) {
        Some(steps) => Allowance::of_steps(steps),
        // Each is a small part of a second, and far beyond what a right answer needs.
        None => Allowance {
            calls: Some(20_000_000),
            arithmetic: Some(10_000_000),
            time: Some(Duration::from_secs(3)),
            ..Allowance::of_steps(if matches!(spec.kind, Kind::Language(_)) {
                300_000
            } else {
                2_000_000
            })
        },
    }
}

/// Judges one reading of an answer, and leaves the program as it was.
fn examine(
    answer: &mut Answer,
    spec: &Spec,
    overrides: &Overrides,
    scrutiny: Scrutiny,
) -> Outcome<Judgement> {
    let scope = Scope::experiment()
        .gathering_warnings()
        .allowing(allowance(answer.session, spec));
    answer.within(scope, |answer| {
        let mut finding = gather(answer, spec, overrides, scrutiny)?;
        if let Finding::Tested(evidence) = &mut finding {
            clues::add_warnings(answer.session, evidence);
            if spec.is_bundled && spec.is_of_a_function() {
                policy::withhold_requirements(evidence);
            }
            if !matches!(spec.kind, Kind::ChecksOnly) {
                checks::run_all(answer.session, spec, evidence)?;
            }
        }
        Ok(Judgement {
            scrutiny: Some(scrutiny),
            ..policy::conclude(answer, spec, finding)
        })
    })
}

fn gather(
    answer: &mut Answer,
    spec: &Spec,
    overrides: &Overrides,
    scrutiny: Scrutiny,
) -> Outcome<Finding> {
    match &spec.kind {
        Kind::Function(function) => {
            machines::examine(answer, function, spec.guide(), overrides, scrutiny)
        }
        Kind::Language(language) if language.is_compiler => {
            compilers::examine(answer, language, scrutiny)
        }
        Kind::Language(language) => evaluators::examine(answer, language, overrides, scrutiny),
        Kind::ChecksOnly => checks::examine(answer, spec, scrutiny),
    }
}

/// Runs one case from the fresh state, with an allowance of its own.
fn in_a_case<T>(
    session: &mut Session,
    fresh: &Snapshot,
    case: impl FnOnce(&mut Session) -> Outcome<T>,
) -> Outcome<T> {
    let allowance = session.store().budget.allowance();
    session.complete(Scope::new().starting_from(fresh).allowing(allowance), case)
}
