//! What may explain a failure: what `check` knows, and what a watched run of the case shows.

use rustc_hash::FxHashSet;

use super::bench::Bench;
use super::spec::Case;
use super::wiring::Source;
use crate::controller::{Action, Instruction, Role};
use crate::machine::{self, Observer, Owner, Stop};
use crate::session::{Scope, Session};
use crate::source::counted;
use crate::store::Outcome;
use crate::value::{MachineId, Register};
use std::collections::BTreeMap;

/// Enough for a failing case to end, or to show the loop that it never leaves.
const STEPS_WATCHED: u64 = 100_000;
const MOST_OF_A_KIND: usize = 3;

#[derive(Default)]
struct Watch {
    executed: FxHashSet<usize>,
    /// For each branch, how often it fell through and how often it was taken.
    branches: BTreeMap<usize, [u64; 2]>,
    is_endless: bool,
    written: FxHashSet<Register>,
    /// The registers whose first value was used.
    used: FxHashSet<Register>,
    pair_making_steps: u64,
    /// How many values were on the stack at the end, if the run ended.
    left_on_stack: Option<usize>,
}

impl Observer for Watch {
    fn before(&mut self, owner: &mut dyn Owner, instruction: &Instruction) -> Outcome<()> {
        let action = &instruction.action;
        let core = owner.core();
        self.executed.insert(core.cpu.pc);
        if let (Action::Branch(_), Some(id)) = (action, core.machines.innermost_running()) {
            self.branches.entry(core.cpu.pc).or_default()
                [usize::from(core.contents(id, Register::FLAG).is_true())] += 1;
        }
        self.used
            .extend(action.reads().filter(|read| !self.written.contains(read)));
        self.written.extend(action.writes());
        self.pair_making_steps += u64::from(
            action
                .operation()
                .is_some_and(|operation| operation.effects.role == Role::MakesPairs),
        );
        Ok(())
    }

    fn after(&mut self, _: &mut dyn Owner, _: usize, _: &Instruction) -> Outcome<bool> {
        Ok(false)
    }
}

/// Runs the case on the built-in simulator or the twin, and undoes that.
fn watch(session: &mut Session, bench: &Bench, case: &Case) -> Outcome<Option<(MachineId, Watch)>> {
    let Ok(id) = session.build(bench.driver.candidate) else {
        return Ok(None);
    };
    let typed = bench.typed(case);
    session.complete(
        Scope::experiment()
            .starting_from(bench.fresh)
            .reading(&typed),
        |session| {
            bench.present(session, case)?;
            bench.driver.mirrored(session)?;
            session
                .core_mut()
                .with_cpu(id, |cpu| cpu.reset_statistics());
            session.core_mut().rewind(id);
            session.store_mut().budget.renew();
            let mut watch = Watch::default();
            let mut fuel = STEPS_WATCHED;
            match session
                .within(Scope::new(), |session| {
                    machine::run(session, id, &mut fuel, Some(&mut watch))
                })?
                .result
            {
                Ok(Stop::Done) => {
                    watch.left_on_stack = Some(session.core().cpu_of(id).stack.entries().len())
                }
                Ok(_) => watch.is_endless = true,
                Err(_) => {}
            }
            Ok(Some((id, watch)))
        },
    )
}

pub fn pair_making_steps(session: &mut Session, bench: &Bench, case: &Case) -> Outcome<u64> {
    let Ok(id) = session.build(bench.driver.candidate) else {
        return Ok(0);
    };
    if !session.controller(id).has_operation(Role::MakesPairs) {
        return Ok(0);
    }
    Ok(watch(session, bench, case)?.map_or(0, |(_, watch)| watch.pair_making_steps))
}

pub fn about(session: &mut Session, bench: &Bench, case: &Case) -> Outcome<Vec<String>> {
    session.core_mut().restore(bench.fresh);
    let Some((id, watch)) = watch(session, bench, case)? else {
        return Ok(Vec::new());
    };
    let mut clues = session.inspector().warnings_in_brief(id);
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
