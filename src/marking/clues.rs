//! What may explain a failure: what `check` knows, and what a watched run of the case shows.

use super::bench::Bench;
use super::spec::Case;
use super::watch;
use super::wiring::Source;
use crate::session::Session;
use crate::source::counted;
use crate::store::Outcome;

const MOST_OF_A_KIND: usize = 3;

/// What `check` says of a machine whose results are wrong.
pub fn add_warnings(session: &mut Session, evidence: &mut super::evidence::Evidence) {
    let candidate = evidence
        .candidate
        .filter(|&id| !evidence.has_right_results() && session.candidates().contains(id));
    let Some(Ok(id)) = candidate.map(|candidate| session.build(candidate)) else {
        return;
    };
    evidence.warnings = session.inspector().warnings(id);
    let quoted = |warning| session.store().sources.problem(warning).quoted();
    evidence
        .clues
        .splice(..0, evidence.warnings.iter().map(quoted));
}

pub fn about(session: &mut Session, bench: &Bench, case: &Case) -> Outcome<Vec<String>> {
    session.core_mut().restore(bench.fresh);
    let Some((id, watch)) = watch::case(session, bench, case)? else {
        return Ok(Vec::new());
    };
    let mut clues = Vec::new();
    let store = session.store();
    let controller = session.controller(id);
    if let Source::Registers(names) = &bench.source {
        for &name in names {
            if controller
                .find_register(name)
                .is_some_and(|register| !watch.used.contains(&register))
            {
                let why = if controller
                    .find_register(name)
                    .is_some_and(|register| watch.written.contains(&register))
                {
                    ": the controller overwrites it first"
                } else {
                    ""
                };
                clues.push(format!("the input `{name}` was never read{why}"));
            }
        }
    }
    let is_stuck = |&(_, &[passed, taken]): &(&usize, &[u64; 2])| {
        watch.is_endless && passed.min(taken) == 0 && passed + taken > 100
    };
    for (&address, [passed, _]) in watch.branches.iter().filter(is_stuck).take(MOST_OF_A_KIND) {
        if let Some(test) = address
            .checked_sub(1)
            .and_then(|before| controller.instruction(before))
        {
            let place = controller.location(&store.sources, address - 1);
            let outcome = if *passed == 0 { "true" } else { "false" };
            clues.push(format!(
                "{place}: {} was {outcome} every time round the loop",
                store.abridged_code(test.text)
            ));
        }
    }
    for (address, count) in controller
        .stretches_outside(&watch.executed)
        .take(MOST_OF_A_KIND)
    {
        let Some(instruction) = controller.instruction(address) else {
            continue;
        };
        let place = controller.location(&store.sources, address);
        let text = store.abridged_code(instruction.text);
        clues.push(format!(
            "{place}: {} never ran in this case, from {text}",
            counted(count, "instruction")
        ));
    }
    if let Some(left @ 1..) = watch.left_on_stack {
        clues.push(format!(
            "it ended with {} still on the stack: a `save` has no `restore`",
            counted(left, "value")
        ));
    }
    Ok(clues)
}
