//! Checks of where control goes.

use super::checks::{Checker, REACH};
use super::flow::{Flow, State};
use crate::controller::{Action, Operand, Operation, Resources, Role};
use crate::source::{Code, Diagnostic, Severity, counted};
use crate::value::Register;
use rustc_hash::FxHashSet;

impl Checker<'_> {
    pub fn missing_gotos(&mut self, flow: &Flow) {
        for (address, instruction) in self.controller.listing() {
            let Some((register, target)) = instruction.action.label_assignment() else {
                continue;
            };
            let falls_on = |between: usize| {
                !matches!(
                    self.controller.action(between),
                    None | Some(Action::Goto(_) | Action::Branch(_))
                )
            };
            if !(address + 1..address + REACH).contains(&target)
                || !(address + 1..target).all(falls_on)
                || !flow.return_registers.contains(&register)
            {
                continue;
            }
            // A loop may well begin by putting its own label in a register.
            if self
                .first_read(register, address + 1, |action| action.reads_from(register))
                .is_none()
            {
                let name = self.name(register);
                let label = self.controller.labels_at(target)[0].name;
                let problem = Diagnostic::warning(
                    Code::MissingGoto,
                    format!(
                        "`{name}` is given `{label}`, and control then falls straight into `{label}`"
                    ),
                );
                return self.report(
                    address,
                    problem.help("a `goto` to the subroutine is missing after this"),
                );
            }
        }
    }

    /// Returns whether there was one.
    pub fn branches_without_tests(&mut self) -> bool {
        let is_branch =
            |address: usize| matches!(self.controller.action(address), Some(Action::Branch(_)));
        let is_idle = |&address: &usize| {
            is_branch(address)
                && is_branch(address - 1)
                && self.controller.labels_at(address).is_empty()
        };
        let idle: Vec<usize> = (1..self.controller.address_count())
            .filter(is_idle)
            .collect();
        for &address in &idle {
            let problem = Diagnostic::warning(
                Code::BranchWithoutTest,
                "this `branch` is never taken, since it has no `test` of its own",
            );
            self.report(
                address,
                problem.note("whenever the flag is true, the `branch` above has gone first"),
            );
        }
        !idle.is_empty()
    }

    /// Looks at each stretch from a label to a jump back to it that has no other `goto`.
    pub fn stuck_loops(&mut self) {
        const LONGEST_LOOP: usize = 200;
        for (end, instruction) in self.controller.listing() {
            let (Action::Goto(Operand::Label(label)) | Action::Branch(label)) = instruction.action
            else {
                continue;
            };
            if label.address > end || end - label.address > LONGEST_LOOP {
                continue;
            }
            let body: Vec<(usize, &Action)> = (label.address..end)
                .filter_map(|address| Some((address, self.controller.action(address)?)))
                .collect();
            let operations = || body.iter().filter_map(|(_, action)| action.operation());
            let tests: Vec<(usize, &Operation)> = body
                .iter()
                .filter_map(|&(address, action)| {
                    if let Action::Test(test) = action {
                        Some((address, test))
                    } else {
                        None
                    }
                })
                .collect();
            let is_fixed = |test: &Operation| {
                let is_written = |register| {
                    body.iter()
                        .any(|(_, action)| action.writes() == Some(register))
                };
                let mut others = operations().filter(|other| !std::ptr::eq(*other, test));
                (test.effects.is_repeatable() || test.effects.role == Role::Unknown)
                    && !test.operands.is_empty()
                    && !test
                        .operands
                        .iter()
                        .filter_map(|operand| operand.register())
                        .any(is_written)
                    && !others.any(|other| other.effects.changes.overlaps(test.effects.reads))
            };
            let has_other_ending = body.iter().any(|(_, action)| {
                matches!(action, Action::Goto(_)) || action.writes() == Some(Register::PC)
            }) || operations().any(|operation| {
                matches!(
                    operation.effects.role,
                    Role::Reads | Role::NeverReturns | Role::Foreign
                ) || operation.effects.changes.overlaps(Resources::STACK)
            });
            let Some(&(address, test)) = tests
                .first()
                .filter(|_| !has_other_ending && tests.iter().all(|(_, test)| is_fixed(test)))
            else {
                continue;
            };
            let registers = test
                .operands
                .iter()
                .filter_map(|operand| operand.register());
            let names = crate::source::joined(
                registers.map(|register| format!("`{}`", self.name(register))),
                " or ",
            );
            // A procedure of the reader's own may keep a state that is not seen here.
            let severity = if operations().any(|operation| operation.effects.role == Role::Unknown)
            {
                Severity::Hint
            } else {
                Severity::Warning
            };
            let message = format!(
                "the loop at `{}` changes nothing that this tests, so once it goes round it never ends",
                self.store.names.label(label)
            );
            self.report(
                address,
                Diagnostic::new(severity, Code::StuckLoop, message).maybe_help(
                    (!names.is_empty()).then(|| format!("the loop should change {names}")),
                ),
            );
        }
    }

    pub fn unreachable(&mut self, flow: &Flow) {
        let reached: FxHashSet<usize> = flow
            .states
            .keys()
            .map(|&State { address, .. }| address)
            .collect();
        let controller = flow.controller;
        // Code that was assembled separately has its own way in.
        let length = (controller.entry..)
            .take_while(|&address| controller.instruction(address).is_some())
            .count();
        let own_text = controller.entry..controller.entry + length;
        for (address, count) in controller.stretches_outside(&reached) {
            if !own_text.contains(&address)
                || controller.is_generated(address)
                || (count == 1 && controller.is_bridge(address))
            {
                continue;
            }
            self.report(
                address,
                Diagnostic::warning(
                    Code::Unreachable,
                    format!(
                        "unreachable code: no path leads to {} from here",
                        counted(count, "instruction")
                    ),
                ),
            );
        }
    }
}
