//! Warnings and hints about a controller that assembles.
//!
//! A warning means that a path goes wrong. What is only suspicious is a hint.

use std::collections::BTreeMap;

use super::flow::Flow;
use crate::controller::{Action, Controller, Operand, Role};
use crate::source::{Code, Diagnostic, Severity};
use crate::store::{Store, Work};
use crate::value::Register;

/// How far ahead, or how deep in the stack, the checks that look around will look.
pub const REACH: usize = 32;

pub struct Checker<'a> {
    pub store: &'a Store,
    pub controller: &'a Controller,
    /// The registers that are given a value from outside.
    pub preset: &'a [Register],
    /// One of each kind at an address, in the order of the text.
    found: BTreeMap<(usize, String), Diagnostic>,
}

pub fn check(store: &Store, controller: &Controller, preset: &[Register]) -> Vec<Diagnostic> {
    let mut checker = Checker {
        store,
        controller,
        preset,
        found: BTreeMap::new(),
    };
    checker.quoted_constants();
    checker.constants_that_name_registers();
    checker.needless_stack_use();
    // A guest's operations keep frames and return addresses on the stack, where no path can be followed.
    if controller.has_plain_stack && !controller.has_operation(Role::OfAGuest) {
        let flow = Flow::of(controller);
        store
            .budget
            .work
            .add(flow.size() as u64 * Work::OF_FOLLOWING_A_PATH);
        checker.paths(&flow);
    }
    checker.found.into_values().collect()
}

impl Checker<'_> {
    fn paths(&mut self, flow: &Flow) {
        // After one of these mistakes the paths mean little, and what else they show is only its echo.
        for check in [
            Checker::missing_gotos,
            Checker::stack,
            Checker::reads_after_calls,
        ] {
            let before = self.warning_count();
            check(self, flow);
            if self.warning_count() > before {
                return;
            }
        }
        if !flow.is_complete() {
            return self.report(
                0,
                Diagnostic::hint(
                    Code::Limit,
                    "there are too many paths to follow, so only the shortest were checked",
                ),
            );
        }
        self.unset_registers(flow);
        self.stuck_loops();
        if !self.branches_without_tests() {
            self.unreachable(flow);
        }
        if self.warning_count() == 0 {
            self.overwritten_values(flow);
        }
    }

    fn warning_count(&self) -> usize {
        self.found
            .values()
            .filter(|problem| problem.severity == Severity::Warning)
            .count()
    }

    pub fn report(&mut self, address: usize, mut problem: Diagnostic) {
        let controller = self.controller;
        let instruction = controller.instruction(address);
        problem = problem.at(instruction.map_or_else(
            || controller.labels_at(address).first()?.span,
            |instruction| instruction.span,
        ));
        if let Some(instruction) = instruction.filter(|_| controller.is_generated(address)) {
            problem = problem.note(format!(
                "in {}, {}",
                self.store.abridged_code(instruction.text),
                controller.place(address)
            ));
        }
        self.found
            .entry((address, problem.code.name()))
            .or_insert(problem.at(self.controller.origin));
    }

    pub fn name(&self, register: Register) -> &'static str {
        self.controller.register_name(register).shown()
    }

    /// What is done from `address` on, through any `goto` to a label, up to the first choice or other jump.
    pub fn straight_from(&self, address: usize) -> impl Iterator<Item = (usize, &Action)> {
        let at = |address| Some((address, self.controller.action(address)?));
        let next = move |&(address, action): &(usize, &Action)| match action {
            Action::Goto(Operand::Label(label)) => at(label.address),
            Action::Goto(_) | Action::Branch(_) => None,
            _ => at(address + 1),
        };
        std::iter::successors(at(address), next).take(REACH)
    }
}
