//! Holding a reader's answer against a spec.

mod bench;
mod bundled;
mod claims;
mod clues;
mod domain;
mod function;
mod language;
mod parse;
mod programs;
mod spec;
mod subject;
mod verdict;
mod wiring;

pub use bundled::{Exercise, exercises, spec_names, specs_named};
pub use domain::Domain;
pub use spec::Spec;
pub use verdict::{Failure, Mark, Verdict};

use std::time::Duration;

use crate::machine::Snapshot;
use crate::scheme::ModuleId;
use crate::session::{CandidateId, Scope, Session};
use crate::store::{Allowance, Fault, Outcome, Stopped};
use crate::value::Value;
use spec::{Check, Kind};

/// What the user has said of the machine, in place of what would be worked out.
#[derive(Default)]
pub struct Overrides<'a> {
    pub candidate: Option<CandidateId>,
    pub inputs: &'a [String],
    pub output: Option<&'a str>,
}

/// Marks the program that is loaded, and leaves it as it was.
pub fn mark(session: &mut Session, spec: &Spec, overrides: &Overrides) -> Outcome<Verdict> {
    let allowance = match session.store().budget.limits.max_steps.or(spec.max_steps) {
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
    };
    session.complete(Scope::experiment().allowing(allowance), |session| {
        let mut verdict = match &spec.kind {
            Kind::Function(function) => function::mark(session, function, overrides)?,
            Kind::Language(language) => language::mark(session, language, overrides)?,
            Kind::ChecksOnly => Verdict::default(),
        };
        let fresh = Snapshot::take(session);
        for check in &spec.checks {
            let failure = in_a_case(session, &fresh, |session| run_check(session, spec, check))?;
            verdict.marks.push(Mark {
                name: check.name.clone(),
                points: check.points,
                failure,
            });
            verdict.cases += 1;
        }
        Ok(verdict)
    })
}

/// Runs one case from the fresh state, with an allowance of its own.
fn in_a_case<T>(
    session: &mut Session,
    fresh: &Snapshot,
    case: impl FnOnce(&mut Session) -> Outcome<T>,
) -> Outcome<T> {
    session.complete(
        Scope::new()
            .starting_from(fresh)
            .allowing(session.store().budget.allowance()),
        case,
    )
}

const RUNAWAY: &str = "it did not stop within the limits";

/// What to tell the reader of a run that went wrong. It never says how far a runaway got, which varies.
fn describe(session: &Session, fault: Fault) -> Outcome<String> {
    let sources = &session.store().sources;
    Ok(match Stopped::of(fault)? {
        Stopped::OutOfWork(_) | Stopped::OutOfTime(_) => RUNAWAY.to_owned(),
        Stopped::Exited(_) => "it called `exit`".to_owned(),
        Stopped::WantsInput => "it waited for input".to_owned(),
        Stopped::Failed(fault) => match fault.span() {
            Some(span) => {
                format!(
                    "it stopped with an error at {}: {}",
                    sources.file_and_line(span),
                    fault.message()
                )
            }
            None => format!("it stopped with an error: {}", fault.message()),
        },
    })
}

fn run_check(session: &mut Session, spec: &Spec, check: &Check) -> Outcome<Option<Failure>> {
    let outcome = spec.bind_uses(session).and_then(|()| {
        let has_own = session
            .toolkit(ModuleId::USER)
            .sign_of_own_simulator()
            .is_some();
        session.call(check.procedure, &[has_own.into()])
    });
    let got = match outcome {
        Ok(Value::FALSE) if check.gives.is_none() => {
            return Ok(Some(Failure::saying("this does not hold")));
        }
        Ok(value) => session.store().abridged_code(value),
        Err(fault) => return Ok(Some(Failure::saying(describe(session, fault)?))),
    };
    Ok(check
        .gives
        .as_ref()
        .filter(|&expected| *expected != got)
        .map(|expected| Failure::of_value(expected, got)))
}
