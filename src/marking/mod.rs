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
use crate::session::Session;
use crate::store::{Fault, FaultKind, Limits, Outcome};
use crate::value::Value;
use spec::{Check, Kind};

/// What the user has said of the machine, in place of what would be worked out.
#[derive(Default)]
pub struct Overrides<'a> {
    pub candidate: Option<usize>,
    pub inputs: &'a [String],
    pub output: Option<&'a str>,
}

/// Marks the program that is loaded, and leaves it as it was.
pub fn mark(session: &mut Session, spec: &Spec, overrides: &Overrides) -> Outcome<Verdict> {
    let (limits, known) = (session.store().budget.limits, session.candidates().len());
    let max_steps = limits.max_steps.or(spec.max_steps);
    session.store_mut().budget.limits = match max_steps {
        Some(_) => Limits { max_steps, ..limits },
        // Each is a small part of a second, and far beyond what a right answer needs.
        None => Limits {
            max_steps: Some(if matches!(spec.kind, Kind::Language(_)) { 300_000 } else { 2_000_000 }),
            max_calls: Some(20_000_000),
            max_effort: Some(10_000_000),
            ..limits
        },
    };
    let verdict = session.unobserved(|session| {
        let mut verdict = match &spec.kind {
            Kind::Function(function) => function::mark(session, function, overrides)?,
            Kind::Language(language) => language::mark(session, language, overrides)?,
            Kind::ChecksOnly => Verdict::default(),
        };
        let fresh = Snapshot::take(session);
        for check in &spec.checks {
            let failure = in_a_case(session, &fresh, |session| run_check(session, spec, check))?;
            verdict.marks.push(Mark { name: check.name.clone(), points: check.points, failure });
            verdict.cases += 1;
        }
        Ok(verdict)
    });
    session.store_mut().budget.limits = limits;
    session.forget_candidates(known..);
    verdict
}

/// Runs one case from the fresh state, with its own allowance of steps and time.
fn in_a_case<T>(session: &mut Session, fresh: &Snapshot, case: impl FnOnce(&mut Session) -> T) -> T {
    /// The step limits come first, unless a single operation is very slow.
    const PATIENCE: Duration = Duration::from_secs(3);
    session.core_mut().restore(fresh);
    session.abandon_dynamic_state();
    let store = session.store_mut();
    store.budget.renew();
    if store.budget.limits.max_calls.is_some() {
        store.budget.patience = Some(store.io.world.elapsed() + PATIENCE);
    }
    let result = case(session);
    session.store_mut().budget.patience = None;
    result
}

const RUNAWAY: &str = "it did not stop within the limits";

/// What to tell the reader of a run that went wrong. It never says how far a runaway got, which varies.
fn describe(session: &Session, fault: Fault) -> Outcome<String> {
    let sources = &session.store().sources;
    Ok(match fault.kind {
        _ if fault.ends_the_command() => return Err(fault),
        FaultKind::Limit(_) => RUNAWAY.to_owned(),
        FaultKind::Exit(_) => "it called `exit`".to_owned(),
        FaultKind::EndOfInput => "it waited for input".to_owned(),
        _ => match fault.span() {
            Some(span) => {
                format!("it stopped with an error at {}: {}", sources.file_and_line(span), fault.message())
            }
            None => format!("it stopped with an error: {}", fault.message()),
        },
    })
}

fn run_check(session: &mut Session, spec: &Spec, check: &Check) -> Outcome<Option<Failure>> {
    let outcome = spec.bind_uses(session).and_then(|()| {
        let has_own = session.sign_of_own_simulator(ModuleId::USER).is_some();
        session.call(check.procedure, &[has_own.into()])
    });
    let got = match outcome {
        Ok(Value::FALSE) if check.gives.is_none() => return Ok(Some(Failure::saying("this does not hold"))),
        Ok(value) => session.store().abridged_code(value),
        Err(fault) => return Ok(Some(Failure::saying(describe(session, fault)?))),
    };
    Ok(check
        .gives
        .as_ref()
        .filter(|&expected| *expected != got)
        .map(|expected| Failure::of_value(expected, got)))
}
