//! Loading files, finding their machines, and joining the simulator to the host.

pub mod bundled;
mod candidates;
mod input;
mod load;
mod modules;
mod notes;

mod snippets;

use std::path::PathBuf;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;

pub use candidates::Candidate;
pub use input::{find_input, names_an_input};

use crate::runtime::Runtime;
use crate::scheme::{ModuleId, Primitive, Slot, builtins};
use crate::source::{Code, Diagnostic, Span};
use crate::value::{MachineId, Marker, Symbol, Value};

/// Every procedure that is written in Rust.
pub fn primitives() -> &'static [Primitive] {
    static ALL: LazyLock<Vec<Primitive>> = LazyLock::new(|| {
        let ours = [
            crate::machine::PRIMITIVES,
            crate::debug::PRIMITIVES,
            candidates::PRIMITIVES,
            load::PRIMITIVES,
            modules::PRIMITIVES,
        ];
        [builtins::TOPICS, crate::evaluator::TOPICS, &ours, &[&crate::guest::primitives()]].concat().concat()
    });
    &ALL
}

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
pub struct Workspace {
    /// The machines that the program has defined, in order.
    pub candidates: Vec<Candidate>,
    pub keeps_built_in_simulator: bool,
    /// Present when a file is loaded only to be looked at. No machine starts, and problems gather here.
    pub findings: Option<Vec<Diagnostic>>,
    /// Whether to print the values of top-level `get-register-contents` calls.
    pub echoes_registers: bool,
    /// Whether `run` leaves out the registers, because the program has output of its own.
    pub hides_registers: bool,
    pub has_started_machine: bool,

    /// The bundled evaluator, once something has needed it.
    pub evaluator: Option<MachineId>,

    /// The files being loaded, outermost first.
    loading: Vec<load::OpenFile>,
    modules: FxHashMap<PathBuf, ModuleId>,
    exports: FxHashMap<ModuleId, modules::Exports>,
    uses_built_in_simulator: bool,
    redefined_internals: Vec<(Symbol, Option<Span>)>,
}

impl Workspace {
    pub fn mark(&self, marker: &mut Marker) {
        self.candidates.iter().for_each(|candidate| marker.mark_all(&candidate.values()));
        self.exports.values().for_each(|exports| marker.mark_all(&exports.specifications));
    }

    /// Makes the next load read every file afresh.
    pub fn forget_files(&mut self) {
        self.modules.clear();
    }
}

impl Runtime {
    /// Called for each top-level definition as it is expanded.
    pub fn note_definition(&mut self, name: Symbol, slot: Slot, span: Option<Span>) {
        if span.is_none() {
            return;
        }
        if self.workspace.keeps_built_in_simulator {
            if SIMULATOR_INTERFACE.contains(&name.name()) {
                self.host.globals.pin(slot);
            }
        } else if SIMULATOR_INTERNALS.contains(&name.name()) {
            self.workspace.redefined_internals.push((name, span));
            self.warn_of_redefined_internals();
        }
    }

    fn warn_of_redefined_internals(&mut self) {
        let globals = &self.host.globals;
        let has_own = globals
            .find(self.host.module, crate::value::sym::MAKE_MACHINE)
            .is_some_and(|slot| globals.is_declared(slot));
        if self.workspace.uses_built_in_simulator && !has_own {
            for (name, span) in std::mem::take(&mut self.workspace.redefined_internals) {
                let warning = Diagnostic::warning(
                    Code::NoEffect,
                    format!("defining `{name}` has no effect on the built-in simulator"),
                );
                self.store.warn(
                    warning.at(span).help(
                        "to change the simulator, load your own copy of all of it, with `make-machine`",
                    ),
                );
            }
        }
    }

    /// Runs `body` with these values safe from collection.
    pub fn holding<T>(
        &mut self,
        values: impl IntoIterator<Item = Value>,
        body: impl FnOnce(&mut Runtime) -> T,
    ) -> T {
        let before = self.held.len();
        self.held.extend(values);
        let result = body(self);
        self.held.truncate(before);
        result
    }
}
