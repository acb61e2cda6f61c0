//! Whose simulator a program's machines run on.

use super::Session;
use crate::scheme::Definition;
use crate::source::{Code, Diagnostic, Span};
use crate::value::Symbol;

/// The names through which a program uses a simulator. `--native` keeps the built-in ones.
const SIMULATOR_INTERFACE: &[&str] = &[
    "make-machine",
    "start",
    "set-register-contents!",
    "get-register-contents",
    "get-register",
    "get-contents",
    "set-contents!",
    "assemble",
    "set-breakpoint",
    "proceed-machine",
    "cancel-breakpoint",
    "cancel-all-breakpoints",
];

/// Parts of the book's simulator that the built-in one does not consult.
const SIMULATOR_INTERNALS: &[&str] = &[
    "make-new-machine",
    "make-register",
    "make-stack",
    "extract-labels",
    "update-insts!",
    "make-instruction",
    "make-label-entry",
    "lookup-label",
    "make-execution-procedure",
    "make-assign",
    "make-test",
    "make-branch",
    "make-goto",
    "make-save",
    "make-restore",
    "make-perform",
    "make-primitive-exp",
    "make-operation-exp",
    "lookup-prim",
    "advance-pc",
];

#[derive(Default)]
pub struct Simulators {
    is_native: bool,
    pub has_used_built_in: bool,
    redefined_internals: Vec<(Symbol, Option<Span>)>,
}

impl Session {
    /// From now on, a file's definitions of `make-machine` and its kin are ignored.
    pub fn keep_built_in_simulator(&mut self) {
        self.simulators.is_native = true;
    }

    /// Called for each top-level definition as it is expanded.
    pub(super) fn heed_definition(&mut self, Definition { name, slot, span }: Definition) {
        if span.is_none() {
            return;
        }
        if self.simulators.is_native {
            if SIMULATOR_INTERFACE.contains(&name.name()) {
                self.core.host.globals.pin(slot);
            }
        } else if SIMULATOR_INTERNALS.contains(&name.name()) {
            self.simulators.redefined_internals.push((name, span));
            self.warn_of_redefined_internals();
        }
    }

    pub(super) fn warn_of_redefined_internals(&mut self) {
        let globals = &self.core.host.globals;
        let has_own = globals
            .find(self.core.host.module, crate::value::sym::MAKE_MACHINE)
            .is_some_and(|slot| globals.is_declared(slot));
        if self.simulators.has_used_built_in && !has_own {
            for (name, span) in std::mem::take(&mut self.simulators.redefined_internals) {
                let warning = Diagnostic::warning(
                    Code::NoEffect,
                    format!("defining `{name}` has no effect on the built-in simulator"),
                );
                self.core.store.warn(
                    warning.at(span).help(
                        "to change the simulator, load your own copy of all of it, with `make-machine`",
                    ),
                );
            }
        }
    }
}
