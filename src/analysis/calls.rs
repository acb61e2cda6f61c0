//! Finding a register that is read after a call has overwritten it.
//!
//! A subroutine is meant to change its results, so the difficulty is to tell those from its scratch work.

use super::checks::{Checker, REACH};
use super::flow::Flow;
use super::unset::uses;
use crate::controller::{Action, Call, Operand, Source};
use crate::source::{Code, Diagnostic};
use crate::value::Register;
use rustc_hash::{FxHashMap, FxHashSet};

/// What the code from one entry may do before it returns.
#[derive(Default)]
struct Routine {
    addresses: FxHashSet<usize>,
    /// The registers that it assigns, less its results.
    scratch: Vec<Register>,
    results: FxHashSet<Register>,
    /// The registers in which it may leave a value that it has not used itself.
    leftovers: FxHashSet<Register>,
}

/// A bound on the size of all the routines that are looked at.
const MOST_WORK: usize = 200_000;

impl Checker<'_> {
    pub fn reads_after_calls(&mut self, flow: &Flow) {
        let controller = self.controller;
        let saved: FxHashSet<Register> = controller
            .listing()
            .filter_map(|(_, instruction)| {
                if let Action::Save(register) = instruction.action {
                    Some(register)
                } else {
                    None
                }
            })
            .collect();
        let bodies: Vec<usize> = controller
            .listing()
            .filter_map(|(_, instruction)| instruction.action.procedure_entry())
            .collect();
        let mut routines = FxHashMap::default();
        let mut work = 0;
        for (call, _) in controller.listing() {
            let Some(Call {
                link,
                returns_to: back,
                entry,
            }) = controller.call_at(call)
            else {
                continue;
            };
            if !flow.return_registers.contains(&link) {
                continue;
            }
            if work > MOST_WORK {
                return;
            }
            if entry.is_some_and(|entry| self.is_way_known(call, entry)) {
                continue;
            }
            let routine = routines.entry(entry).or_insert_with(|| {
                let routine = self.routine(
                    flow,
                    entry.map_or(bodies.clone(), |entry| vec![entry]),
                    !bodies.is_empty(),
                );
                work += routine.addresses.len();
                routine
            });
            // A subroutine that does not recur may hand back whatever it likes.
            if routine.results.is_empty()
                || (entry.is_some()
                    && (!routine.addresses.contains(&call) || controller.is_generated(call)))
            {
                continue;
            }
            let at_once: Vec<(usize, &Action)> = self
                .straight_from(back)
                .take_while(|(_, action)| !matches!(action, Action::Goto(_)))
                .collect();
            let takes_result = at_once
                .iter()
                .any(|(_, action)| action.reads().any(|read| routine.results.contains(&read)));
            let stale = routine.scratch.iter().find_map(|&register| {
                let read = self.first_read(register, back, |action| {
                    uses(action).any(|read| read == register)
                })?;
                // A register that is never saved may be a counter that all the calls share.
                let is_callers = entry.is_none()
                    || saved.contains(&register)
                    || entry
                        .is_some_and(|entry| self.is_kept_for_the_return(register, call, entry))
                    || (takes_result
                        && !routine.leftovers.contains(&register)
                        && at_once.iter().any(|&(address, _)| address == read));
                is_callers.then_some((register, read))
            });
            if let Some((register, read)) = stale {
                let name = self.name(register);
                let problem = Diagnostic::warning(
                    Code::ReadAfterCall,
                    format!("`{name}` is read after a call that overwrote it, and nothing has restored it"),
                )
                .note(format!(
                    "the call is at {}, and returns to `{}`",
                    controller.location(&self.store.sources, call),
                    controller.labels_at(back)[0].name
                ))
                .help(format!("put (save {name}) before the call, and (restore {name}) where it returns"));
                return self.report(read, problem);
            }
        }
    }

    /// Whether the caller sets the register just before the call, and the routine has no use for that value.
    fn is_kept_for_the_return(&self, register: Register, call: usize, entry: usize) -> bool {
        let controller = self.controller;
        let block = (0..call).rev().take_while(|&address| {
            controller.labels_at(address + 1).is_empty()
                && !matches!(
                    controller.action(address),
                    Some(Action::Goto(_) | Action::Branch(_))
                )
        });
        let last_use = block
            .filter_map(|address| controller.action(address))
            .find(|action| action.writes() == Some(register) || action.reads_from(register));
        let is_just_set = last_use.is_some_and(|action| {
            matches!(action, Action::Assign(..))
                && action.writes() == Some(register)
                && !action.reads_from(register)
                // The inner call would only put the same constant there again.
                && action.reads().next().is_some()
        });
        is_just_set
            && !self.reaches_untouched(
                entry,
                |action| action.writes() == Some(register),
                |action| action.reads_from(register),
            )
    }

    /// Whether the caller has just tested what the routine tests first, and so knows which way it will go.
    fn is_way_known(&self, call: usize, entry: usize) -> bool {
        let controller = self.controller;
        let tested_at = |address: usize| match controller.action(address) {
            Some(Action::Test(test)) => Some(&test.operands),
            _ => None,
        };
        let mut starts = (call.saturating_sub(1)..=call)
            .filter(|&address| !controller.labels_at(address).is_empty());
        starts.any(|start| {
            controller.listing().any(|(address, instruction)| {
                matches!(instruction.action, Action::Branch(to) if to.address == start)
                    && address
                        .checked_sub(1)
                        .and_then(tested_at)
                        .is_some_and(|operands| Some(operands) == tested_at(entry))
            })
        })
    }

    /// Whether this copies one register to another as part of exchanging two, as a collector does its memories.
    fn is_in_exchange(&self, address: usize) -> bool {
        let copy = |address: usize| match self.controller.action(address) {
            Some(&Action::Assign(target, Source::Operand(Operand::Register(source)))) => {
                Some((target, source))
            }
            _ => None,
        };
        (address.saturating_sub(2)..=address).any(|first| {
            match [first, first + 1, first + 2].map(copy) {
                [Some((spare, one)), Some((again, other)), Some(last)] => {
                    again == one && last == (other, spare)
                }
                _ => false,
            }
        })
    }

    fn routine(&self, flow: &Flow, mut pending: Vec<usize>, has_one_result: bool) -> Routine {
        let mut routine = Routine::default();
        let is_return = |action: &Action| matches!(action, Action::Goto(Operand::Register(register)) if flow.return_registers.contains(register));
        while let Some(address) = pending.pop() {
            let Some(action) = self
                .controller
                .action(address)
                .filter(|_| routine.addresses.insert(address))
            else {
                continue;
            };
            pending.extend(
                self.controller
                    .successors(address)
                    .chain(action.label_assignment().map(|(_, back)| back)),
            );
            let &Action::Assign(register, _) = action else {
                continue;
            };
            if flow.return_registers.contains(&register) || self.is_in_exchange(address) {
                continue;
            }
            routine.scratch.push(register);
            let touches =
                |action: &Action| action.writes() == Some(register) || action.reads_from(register);
            // Compiled code sets up an environment that it may never use, so only its last value counts.
            let ends_it = |action: &Action| {
                is_return(action)
                    || touches(action)
                    || (has_one_result && matches!(action, Action::Assign(..)))
            };
            if self
                .straight_from(address + 1)
                .find(|(_, action)| ends_it(action))
                .is_some_and(|(_, action)| is_return(action))
            {
                routine.results.insert(register);
            }
            if !routine.leftovers.contains(&register)
                && self.reaches_untouched(address + 1, touches, is_return)
            {
                routine.leftovers.insert(register);
            }
        }
        routine
            .scratch
            .retain(|register| !routine.results.contains(register));
        routine.scratch.sort();
        routine.scratch.dedup();
        routine
    }

    fn reaches_untouched(
        &self,
        start: usize,
        touches: impl Fn(&Action) -> bool,
        is_goal: impl Fn(&Action) -> bool,
    ) -> bool {
        let mut pending = vec![start];
        let mut seen = FxHashSet::default();
        while let Some(address) = pending.pop() {
            match self
                .controller
                .action(address)
                .filter(|_| seen.insert(address))
            {
                Some(action) if is_goal(action) || seen.len() > REACH * REACH => return true,
                Some(action) if !touches(action) => {
                    pending.extend(self.controller.successors(address))
                }
                _ => {}
            }
        }
        false
    }
}
