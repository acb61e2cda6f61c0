//! Checks of `save`, `restore` and return addresses.

use super::checks::{Checker, REACH};
use super::flow::{Flow, Held, State, Top};
use crate::controller::{Action, Operand, Role, Source};
use crate::source::{Code, Diagnostic, Severity, counted};
use crate::value::{Label, Register};
use rustc_hash::{FxHashMap, FxHashSet};

/// A problem, with the state and the address at which it shows.
type Symptom = (usize, usize, Diagnostic);

impl Checker<'_> {
    /// One mistake on the stack shows in many places, so only the nearest to the start is reported.
    pub fn stack(&mut self, flow: &Flow) {
        let holds_data = self.drains_the_stack(flow);
        let join = if holds_data {
            None
        } else {
            self.uneven_join(flow)
        };
        let harm = [
            self.lost_return(flow),
            if holds_data {
                None
            } else {
                self.wrong_restore(flow)
            },
        ];
        match (
            harm.into_iter().flatten().min_by_key(|symptom| symptom.0),
            join,
        ) {
            (Some((state, _, harm)), Some((earlier, address, join)))
                if earlier <= state && harm.code != Code::LostReturn =>
            {
                self.report(address, join.note(format!("after that, {}", harm.message)));
            }
            (Some((_, address, harm)), _) => self.report(address, harm),
            (None, Some((_, address, join))) => self.report(
                address,
                Diagnostic {
                    severity: Severity::Hint,
                    ..join
                },
            ),
            (None, None) => {}
        }
    }

    /// Whether a loop takes data off the stack. How often it may go round is then a matter of values.
    fn drains_the_stack(&self, flow: &Flow) -> bool {
        const MOST_LOOKED_AT: usize = 200;
        let comes_round = |start: usize| {
            let mut pending = vec![start + 1];
            let mut seen = FxHashSet::default();
            while let Some(address) = pending.pop().filter(|_| seen.len() < MOST_LOOKED_AT) {
                if address == start {
                    return true;
                }
                if seen.insert(address)
                    && !matches!(self.controller.action(address), Some(Action::Save(_)))
                {
                    pending.extend(self.controller.successors(address));
                }
            }
            false
        };
        let mut listing = self.controller.listing();
        listing.any(|(address, instruction)| {
            matches!(instruction.action, Action::Restore(register) if !flow.return_registers.contains(&register)) && comes_round(address)
        })
    }

    /// Whether what is restored here is used as an operand at once, and the register then restored again.
    fn is_borrowed(&self, address: usize, register: Register) -> bool {
        let actions = self.straight_from(address + 1).map(|(_, action)| action);
        let mut uses = actions
            .filter(|action| action.writes() == Some(register) || action.reads_from(register));
        uses.next()
            .is_some_and(|first| first.operation().is_some() && first.writes() != Some(register))
            && matches!(uses.next(), Some(&Action::Restore(again)) if again == register)
    }

    /// Whether this label is put in the register only just before a jump to that very label, so that no return
    /// to it is awaited.
    fn is_idle_return(&self, register: Register, label: usize) -> bool {
        let controller = self.controller;
        let mut assignments = controller.listing().filter(|(_, instruction)| {
            instruction.action.label_assignment() == Some((register, label))
        });
        assignments.all(|(address, _)| matches!(controller.action(address + 1), Some(Action::Goto(Operand::Label(to))) if to.address == label))
    }

    fn wrong_restore(&self, flow: &Flow) -> Option<Symptom> {
        flow.actions().find_map(|(index, state, action)| {
            let &Action::Restore(register) = action else {
                return None;
            };
            let name = self.name(register);
            let problem = match state.top {
                Top::Empty => Diagnostic::warning(
                    Code::EmptyStack,
                    format!("the stack may be empty when `{name}` is restored"),
                )
                .note("some path comes here with no `save` left to match"),
                Top::Entry(entry)
                    if is_crossed(flow, entry, register)
                        && !self.is_borrowed(state.address, register) =>
                {
                    let saved = self.name(flow.entries[entry].register);
                    Diagnostic::warning(
                        Code::CrossedRestore,
                        format!("`{name}` is restored from the value that `{saved}` saved"),
                    )
                    .note(format!(
                        "that `save` is at {}",
                        self.controller
                            .location(&self.store.sources, flow.entries[entry].address)
                    ))
                    .help("restore registers in the reverse of the order in which they were saved")
                }
                _ => return None,
            };
            Some((index, state.address, problem))
        })
    }

    /// Whether the stack is emptied next, as it is on an evaluator's way out from an error.
    fn leads_to_fresh_stack(&self, address: usize) -> bool {
        let mut before_any_use = self
            .straight_from(address)
            .take_while(|(_, action)| !matches!(action, Action::Restore(_)));
        before_any_use.any(|(_, action)| {
            action
                .operation()
                .is_some_and(|operation| operation.effects.role == Role::EmptiesStack)
        })
    }

    fn uneven_join(&self, flow: &Flow) -> Option<Symptom> {
        let entry = |top: Top| {
            if let Top::Entry(index) = top {
                Some(&flow.entries[index])
            } else {
                None
            }
        };
        let mut first_tops = FxHashMap::default();
        for (index, &state) in flow.states.keys().enumerate() {
            let Some(label) = self
                .controller
                .labels_at(state.address)
                .first()
                .filter(|_| state.top != Top::Foreign)
            else {
                continue;
            };
            let entries = [
                *first_tops
                    .entry((state.address, flow.labels_held(state)))
                    .or_insert(state.top),
                state.top,
            ]
            .map(entry);
            let is_even = match entries {
                [Some(one), Some(other)] => {
                    one.address == other.address
                        || (one.register, one.height) == (other.register, other.height)
                }
                [one, other] => one.is_none() && other.is_none(),
            };
            if is_even || self.leads_to_fresh_stack(state.address) {
                continue;
            }
            let [one, other] = entries.map(|entry| match entry {
                None => "is empty".to_owned(),
                Some(entry) if entry.height == 0 => {
                    format!("has `{}` on top", self.name(entry.register))
                }
                Some(entry) => format!(
                    "has {}, with `{}` on top",
                    counted(entry.height, "saved value"),
                    self.name(entry.register)
                ),
            });
            let problem = Diagnostic::warning(
                Code::UnbalancedStack,
                format!("paths join at `{}` with different stacks", label.name),
            )
            .at(label.span)
            .note(format!("on one the stack {one}; on another it {other}"))
            .help("look for a `save` with no `restore`");
            return Some((index, state.address, problem));
        }
        None
    }

    fn lost_return(&self, flow: &Flow) -> Option<Symptom> {
        // A driver loop gives the register its first label, so coming back there abandons a call on purpose.
        let is_first_label = |&(_, state, action): &(usize, State, &Action)| {
            state.top == Top::Empty
                && action
                    .label_assignment()
                    .is_some_and(|(register, _)| flow.held(state, register).is_none())
        };
        let drivers: FxHashSet<usize> = flow
            .actions()
            .filter(is_first_label)
            .map(|(_, state, _)| state.address)
            .collect();
        flow.actions().find_map(|(index, state, action)| {
            let &Action::Assign(register, Source::Operand(Operand::Label(new))) = action else {
                return None;
            };
            let Held {
                address,
                is_awaited,
            } = flow.held(state, register)?;
            if !is_awaited
                || self.controller.is_preparing_call(state.address, register)
                || address == Some(new.address)
                || address.is_some_and(|label| self.is_idle_return(register, label))
                || !flow.return_registers.contains(&register)
                || drivers.contains(&state.address)
            {
                return None;
            }
            let name = self.name(register);
            let lost = address.map_or("the caller".to_owned(), |address| {
                format!(
                    "`{}`",
                    self.store.names.label(Label {
                        address,
                        alias: 0,
                        ..new
                    })
                )
            });
            let problem = Diagnostic::warning(
                Code::LostReturn,
                format!(
                    "`{name}` is overwritten without being saved, so the return to {lost} is lost"
                ),
            )
            .help(format!(
                "put (save {name}) before this, and (restore {name}) where the call returns"
            ));
            Some((index, state.address, problem))
        })
    }

    /// The instructions after `address` that nothing can jump into the middle of.
    fn straight_after(&self, address: usize) -> impl Iterator<Item = (usize, &Action)> {
        let unlabelled = (address + 1..address + REACH)
            .take_while(|&later| self.controller.labels_at(later).is_empty());
        unlabelled.map_while(|later| {
            Some((
                later,
                self.controller
                    .action(later)
                    .filter(|action| !matches!(action, Action::Goto(_) | Action::Branch(_)))?,
            ))
        })
    }

    pub fn needless_stack_use(&mut self) {
        let controller = self.controller;
        for (address, instruction) in controller
            .listing()
            .filter(|&(address, _)| !controller.is_generated(address))
        {
            let (Action::Restore(register) | Action::Save(register)) = instruction.action else {
                continue;
            };
            let is_read_by = |action: &Action| action.reads_from(register);
            let is_restore = matches!(instruction.action, Action::Restore(_));
            let matters = |action: &Action| {
                matches!(action, Action::Save(_) | Action::Restore(_))
                    || action.writes() == Some(register)
                    || (is_restore && is_read_by(action))
            };
            let message = match self
                .straight_after(address)
                .find(|(_, action)| matters(action))
            {
                Some((later, &Action::Save(saved))) if is_restore && saved == register => {
                    let next_use = self.straight_after(later).find(|(_, action)| {
                        is_read_by(action) || action.writes() == Some(register)
                    });
                    next_use
                        .filter(|(_, action)| !is_read_by(action))
                        .map(|_| "is restored only to be saved again")
                }
                Some((_, &Action::Restore(restored))) if !is_restore && restored == register => {
                    Some("is saved and restored with no change between")
                }
                _ => None,
            };
            if let Some(message) = message {
                let hint = Diagnostic::new(
                    Severity::Hint,
                    Code::NeedlessSave,
                    format!("`{}` {message}", self.name(register)),
                );
                self.report(
                    address,
                    hint.help(format!(
                        "this needless (restore {0}) and (save {0}) can both be removed",
                        self.name(register)
                    )),
                );
            }
        }
    }
}

/// Restoring into another register is a fair way to move a value. It is a mistake if the register's own
/// value is waiting further down, or if a return address and data change places.
fn is_crossed(flow: &Flow, top: usize, register: Register) -> bool {
    let entry = &flow.entries[top];
    let beneath = |&index: &usize| match flow.entries[index].beneath[0] {
        Top::Entry(lower) if index == top || flow.entries[index].held.is_none() => Some(lower),
        _ => None,
    };
    let is_waiting = std::iter::successors(Some(top), beneath)
        .take(REACH)
        .any(|index| flow.entries[index].register == register);
    let returns = |register| flow.return_registers.contains(&register);
    entry.register != register
        && (is_waiting
            || (returns(register) != returns(entry.register)
                && returns(register) != entry.held.is_some()))
}
