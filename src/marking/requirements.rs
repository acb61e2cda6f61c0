//! Holding a machine's runs against what a spec requires beyond the result.

use super::bench::{Bench, Ended, pairs_in};
use super::evidence::{Cause, Failure, Mark};
use super::spec::{Case, Requirement};
use super::watch;
use super::wiring::Output;
use crate::controller::Role;
use crate::machine::Statistics;
use crate::session::{Session, Wanted};
use crate::store::Outcome;
use crate::value::Value;

pub fn mark(
    session: &mut Session,
    bench: &Bench,
    output: Output,
    requirement: &Requirement,
) -> Outcome<Mark> {
    let function = bench.function;
    let mut groups: Vec<&[Case]> = function
        .groups
        .iter()
        .map(|group| &function.cases[group.cases.clone()])
        .collect();
    groups.sort_by_key(|cases| cases[0].is_hidden);
    for cases in groups {
        for case in cases {
            let seen = bench.run(session, case, Wanted::AnswerAndFigures, |session, ended| {
                if function.has_groups && !bench.is_right(session, case, output, ended)? {
                    return Ok(None);
                }
                // An error in the requirement itself must not pass for a wrong result.
                breach(session, bench, output, requirement, case, ended)
                    .or_else(|fault| Failure::of_fault(session, fault).map(Some))
            })?;
            match seen {
                Err(failure) if function.has_groups && failure.cause == Cause::Runaway => break,
                Err(failure) if function.has_groups && failure.cause != Cause::OutOfTime => {}
                Ok(None) => {}
                Ok(Some(failure)) | Err(failure) => {
                    return Ok(Mark::new(
                        &requirement.name,
                        requirement.points,
                        Some(bench.as_shown(session, case, failure)),
                    ));
                }
            }
        }
    }
    Ok(Mark::new(&requirement.name, requirement.points, None))
}

/// How the run broke the requirement, if it did.
pub fn breach(
    session: &mut Session,
    bench: &Bench,
    output: Output,
    requirement: &Requirement,
    case: &Case,
    ended: &Ended,
) -> Outcome<Option<Failure>> {
    let Some(Statistics {
        instructions,
        total_pushes,
        maximum_depth,
    }) = ended.trial.graded
    else {
        let message = "its figures cannot be counted, since the built-in simulator cannot run it";
        return Ok(Some(Failure::caused_by(Cause::Unmeasured, message)));
    };
    let result = bench.value_of(session, output, ended)?;
    let new_in_result = pairs_in(&session.store().heap, &[result])
        .difference(ended.given_pairs)
        .count() as u64;
    let may_make_pairs = bench
        .driver
        .machine()
        .is_some_and(|id| session.controller(id).has_operation(Role::MakesPairs));
    let mut watched = watch::Watch::default();
    if may_make_pairs || requirement.needs_watching {
        let seen = session.holding([result], |session| watch::case(session, bench, case))?;
        watched = seen.map_or(watched, |(_, watched)| watched);
    }
    let pairs_made = watched.pair_making_steps.max(new_in_result);
    let store = session.store_mut();
    let texts = ended
        .given
        .iter()
        .map(|&value| store.written(value))
        .collect::<Outcome<Vec<_>>>()?;
    let is_unchanged = texts == case.inputs;
    let count = |count: u64| Value::wide_count(count);
    let mut arguments = ended.given.to_vec();
    arguments.extend([result, store.datum(&case.expected)]);
    arguments.extend([total_pushes, maximum_depth, instructions, pairs_made].map(count));
    arguments.push(is_unchanged.into());
    arguments.extend([watched.crossed_restores, watched.largest_addend].map(count));
    store.budget.renew();
    let Some(mut message) = requirement.condition.breach(session, &arguments)? else {
        return Ok(None);
    };
    if !is_unchanged && requirement.condition.text.contains("inputs-unchanged") {
        message = format!("it left its inputs as {}", texts.join(" and "));
    }
    Ok(Some(Failure::of_the_method(message)))
}
