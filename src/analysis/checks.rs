//! Warnings and hints about a controller that assembles.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::flow::{Duty, Flow, Held, State, Top};
use super::unset::first_reads;
use crate::controller::{Action, Controller, Operand, Role, Source};
use crate::source::{Code, Diagnostic, Severity, counted};
use crate::store::Store;
use crate::value::{Label, Register, sym};

/// How far ahead, or how deep in the stack, the checks that look around will look.
const REACH: usize = 32;

struct Checker<'a> {
    store: &'a Store,
    controller: &'a Controller,
    /// The registers that have been given a value from outside.
    preset: &'a [Register],
    /// One of each kind at an address, in the order of the text.
    found: BTreeMap<(usize, String), Diagnostic>,
}

pub fn check(store: &Store, controller: &Controller, preset: &[Register]) -> Vec<Diagnostic> {
    let mut checker = Checker { store, controller, preset, found: BTreeMap::new() };
    checker.quoted_constants();
    checker.needless_stack_use();
    if !controller.has_plain_stack {
        return checker.found.into_values().collect();
    }
    match Flow::of(controller) {
        Some(flow) => {
            checker.unset_registers(&flow);
            checker.restores(&flow);
            checker.joins(&flow);
            checker.lost_returns(&flow);
            // After a mistake on the stack, returns cannot be followed, and code only seems unreachable.
            if !checker.found.values().any(|problem| {
                matches!(problem.code, Code::EmptyStack | Code::CrossedRestore | Code::LostReturn)
            }) {
                checker.unreachable(&flow);
            }
        }
        None => checker.report(
            0,
            Diagnostic::new(
                Severity::Hint,
                Code::Limit,
                "there are too many paths to follow, so only the text was checked",
            ),
        ),
    }
    checker.found.into_values().collect()
}

impl Checker<'_> {
    fn report(&mut self, address: usize, mut problem: Diagnostic) {
        let controller = self.controller;
        let instruction = controller.instruction(address);
        problem = problem.at(instruction
            .map_or_else(|| controller.labels_at(address).first()?.span, |instruction| instruction.span));
        if let (None, Some(instruction)) = (problem.span, instruction) {
            problem = problem.note(format!(
                "in {}, {}",
                self.store.abridged_code(instruction.text),
                controller.place(address)
            ));
        }
        self.found.entry((address, problem.code.name())).or_insert(problem.at(self.controller.origin));
    }

    fn name(&self, register: Register) -> &'static str {
        self.controller.register_name(register).shown()
    }

    fn action(&self, address: usize) -> Option<&Action> {
        self.controller.instruction(address).map(|instruction| &instruction.action)
    }

    fn quoted_constants(&mut self) {
        for (address, instruction) in self.controller.listing() {
            for operand in instruction.action.operands() {
                if let Operand::Constant(constant) = *operand
                    && self.store.heap.head(constant) == Some(sym::QUOTE)
                    && let Some(&[_, quoted]) = self.store.heap.items(constant).as_deref()
                {
                    let shown = self.store.abridged(quoted);
                    let problem = Diagnostic::warning(
                        Code::QuotedConstant,
                        format!("(const '{shown}) is the list (quote {shown}), since `const` quotes already"),
                    );
                    self.report(address, problem.help(format!("write (const {shown})")));
                }
            }
        }
    }

    /// The instructions after `address` that nothing can jump into the middle of.
    fn straight_after(&self, address: usize) -> impl Iterator<Item = (usize, &Action)> {
        let unlabelled =
            (address + 1..address + REACH).take_while(|&later| self.controller.labels_at(later).is_empty());
        unlabelled.map_while(|later| {
            Some((
                later,
                self.action(later).filter(|action| !matches!(action, Action::Goto(_) | Action::Branch(_)))?,
            ))
        })
    }

    fn needless_stack_use(&mut self) {
        for (address, instruction) in self.controller.listing() {
            let (Action::Restore(register) | Action::Save(register)) = instruction.action else { continue };
            let is_read_by = |action: &Action| action.reads().any(|read| read == register);
            let is_restore = matches!(instruction.action, Action::Restore(_));
            let matters = |action: &Action| {
                matches!(action, Action::Save(_) | Action::Restore(_))
                    || action.writes() == Some(register)
                    || (is_restore && is_read_by(action))
            };
            let message = match self.straight_after(address).find(|(_, action)| matters(action)) {
                Some((later, &Action::Save(saved))) if is_restore && saved == register => {
                    let next_use = self
                        .straight_after(later)
                        .find(|(_, action)| is_read_by(action) || action.writes() == Some(register));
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

    fn unset_registers(&mut self, flow: &Flow) {
        let reads = first_reads(flow, self.controller.registers.len());
        // One warning for a register is enough, so those that have had one join the inputs.
        let mut excused: FxHashSet<Register> =
            reads.iter().filter(|(_, read)| !read.may_be_set).map(|(&(register, _), _)| register).collect();
        for (&(register, address), _) in reads.iter().filter(|(_, read)| read.may_be_unset) {
            let name = self.name(register);
            match self.action(address) {
                _ if register == Register::PC || self.preset.contains(&register) => {}
                // The book's evaluator is told from outside, through the flag, whether to run compiled code.
                Some(&Action::Branch(label))
                    if address == 0 && self.store.names.label(label) == "external-entry" => {}
                Some(Action::Branch(_)) => {
                    let problem = Diagnostic::warning(
                        Code::BranchWithoutTest,
                        "this `branch` can be reached with no `test` before it",
                    );
                    self.report(
                        address,
                        problem.note("an unset flag counts as true, so the branch is then taken"),
                    );
                }
                _ if !excused.insert(register) => {}
                _ => {
                    let problem = Diagnostic::warning(
                        Code::MaybeUnset,
                        format!("`{name}` may be read before it is set"),
                    );
                    self.report(
                        address,
                        problem.note(format!("some paths to here assign `{name}`, and some do not")),
                    );
                }
            }
        }
    }

    fn restores(&mut self, flow: &Flow) {
        for (_, state, action) in flow.actions() {
            let &Action::Restore(register) = action else { continue };
            let name = self.name(register);
            match state.top {
                Top::Empty => {
                    let problem = Diagnostic::warning(
                        Code::EmptyStack,
                        format!("the stack may be empty when `{name}` is restored"),
                    );
                    self.report(
                        state.address,
                        problem.note("some path comes here with no `save` left to match"),
                    );
                }
                Top::Entry(index) if is_crossed(flow, index, register) => {
                    let saved = self.name(flow.entries[index].register);
                    let problem = Diagnostic::warning(
                        Code::CrossedRestore,
                        format!("`{name}` is restored from the value that `{saved}` saved"),
                    );
                    self.report(
                        state.address,
                        problem
                            .help("restore registers in the reverse of the order in which they were saved"),
                    );
                }
                _ => {}
            }
        }
    }

    /// Whether the stack is emptied next, as it is on an evaluator's way out from an error.
    fn leads_to_fresh_stack(&self, mut address: usize) -> bool {
        for _ in 0..REACH {
            address = match self.action(address) {
                Some(Action::Perform(operation)) if operation.effects.role == Role::EmptiesStack => {
                    return true;
                }
                Some(Action::Goto(Operand::Label(label))) => label.address,
                Some(Action::Assign(..) | Action::Perform(_)) => address + 1,
                _ => break,
            };
        }
        false
    }

    fn joins(&mut self, flow: &Flow) {
        let shape = |top: Top| {
            if let Top::Entry(index) = top {
                Some((flow.entries[index].register, flow.entries[index].height))
            } else {
                None
            }
        };
        let mut first_shapes = FxHashMap::default();
        // Only the first place where paths disagree is reported, not all that follows from it.
        let mut is_downstream = vec![false; flow.states.len()];
        for (index, (&state, links)) in flow.states.iter().enumerate() {
            is_downstream[index] = links.parent.is_some_and(|parent| is_downstream[parent]);
            if is_downstream[index]
                || state.top == Top::Foreign
                || flow.controller.labels_at(state.address).is_empty()
            {
                continue;
            }
            let shapes = [
                *first_shapes.entry((state.address, flow.labels_held(state))).or_insert(shape(state.top)),
                shape(state.top),
            ];
            is_downstream[index] = shapes[0] != shapes[1];
            if is_downstream[index] && !self.leads_to_fresh_stack(state.address) {
                let [one, other] = shapes.map(|shape| match shape {
                    None => "is empty".to_owned(),
                    Some((register, 0)) => format!("has `{}` on top", self.name(register)),
                    Some((register, height)) => format!(
                        "has {}, with `{}` on top",
                        counted(height, "saved value"),
                        self.name(register)
                    ),
                });
                let label = flow.controller.labels_at(state.address)[0];
                let problem = Diagnostic::warning(
                    Code::UnbalancedStack,
                    format!("paths join at `{}` with different stacks", label.name),
                )
                .at(label.span);
                self.report(
                    state.address,
                    problem
                        .note(format!("on one the stack {one}; on another it {other}"))
                        .help("look for a `save` with no `restore`"),
                );
            }
        }
    }

    fn lost_returns(&mut self, flow: &Flow) {
        for (_, state, action) in flow.actions() {
            if let &Action::Assign(register, Source::Operand(Operand::Label(new))) = action
                && let Some(Held { address: Some(address), duty: Duty::Owed }) = flow.held(state, register)
                && address != new.address
                && flow.return_registers.contains(&register)
            {
                let (name, lost) =
                    (self.name(register), self.store.names.label(Label { address, alias: 0, ..new }));
                let problem = Diagnostic::warning(
                    Code::LostReturn,
                    format!("`{name}` is overwritten without being saved, so the return to `{lost}` is lost"),
                );
                self.report(
                    state.address,
                    problem.help(format!(
                        "put (save {name}) before this, and (restore {name}) where the call returns"
                    )),
                );
            }
        }
    }

    fn unreachable(&mut self, flow: &Flow) {
        let reached: FxHashSet<usize> = flow.states.keys().map(|&State { address, .. }| address).collect();
        let is_dead =
            |address: usize| flow.controller.instruction(address).is_some() && !reached.contains(&address);
        // Code that was assembled separately has its own way in.
        let own_text =
            (self.controller.entry..).take_while(|&address| flow.controller.instruction(address).is_some());
        for address in
            own_text.filter(|&address| is_dead(address) && !address.checked_sub(1).is_some_and(is_dead))
        {
            let count = (address..).take_while(|&later| is_dead(later)).count();
            self.report(
                address,
                Diagnostic::warning(
                    Code::Unreachable,
                    format!("unreachable code: no path leads to {} from here", counted(count, "instruction")),
                ),
            );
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
            || (returns(register) != returns(entry.register) && returns(register) != entry.held.is_some()))
}
