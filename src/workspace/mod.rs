//! Loading files, finding their machines, and joining the simulator to the host.

mod breakpoints;
pub mod bundled;
mod candidates;
mod embedding;
mod evaluators;
mod exchange;
mod input;
mod load;
mod messages;
mod modules;
mod notes;
mod primitives;

mod snippets;

use std::path::PathBuf;
use std::rc::Rc;

use rustc_hash::FxHashMap;

pub use candidates::Candidate;
pub use evaluators::Evaluator;
pub use exchange::{export, import};
pub use input::{find_input, names_an_input};
use primitives::SessionProcedure;

use crate::debug::{Debugger, History};
use crate::machine::{Core, Cpu, Machines, Snapshot};
use crate::scheme::{self, Definition, Host, ModuleId};
use crate::source::{Code, Diagnostic, Span};
use crate::store::{Budget, Limits, Outcome, Store, World};
use crate::syntax::Form;
use crate::value::{MachineId, Marker, Register, Symbol, Value};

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

pub struct Runtime {
    core: Core,
    pub workspace: Workspace,
    /// Present when runs are recorded, so that they can be stepped back.
    history: Option<History>,
    /// Values that Rust code holds across a safe point.
    held: Vec<Value>,
}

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
    pub fn new(world: Rc<dyn World>, limits: Limits) -> Runtime {
        let (table, mut store) = (primitives::table(), Store::new(world));
        let host = Host::new(&table.declarations, candidates::WATCHES, &mut store.names);
        let core = Core {
            cpu: Cpu::default(),
            store,
            host,
            machines: Machines::default(),
            operations: &table.on_core,
        };
        let mut runtime = Runtime { core, workspace: Workspace::default(), history: None, held: Vec::new() };
        scheme::load_prelude(&mut runtime, include_str!("prelude.scm"));
        runtime.core.store.budget = Budget::new(limits);
        runtime.core.store.heap.limit_allowance(limits.max_memory / 8);
        runtime.core.store.begin_command();
        runtime.core.host.poll_soon();
        runtime.core.measure();
        runtime
    }

    pub fn core(&self) -> &Core {
        &self.core
    }

    pub fn core_mut(&mut self) -> &mut Core {
        &mut self.core
    }

    pub fn store(&self) -> &Store {
        &self.core.store
    }

    pub fn store_mut(&mut self) -> &mut Store {
        &mut self.core.store
    }

    pub fn debugger(&mut self) -> Debugger<'_> {
        Debugger { owner: self }
    }

    /// From now on runs are recorded, so that they can be stepped back.
    pub fn record_runs(&mut self) {
        self.history = Some(History::default());
        self.core.store.io.keeps_input = true;
    }

    /// A line of regsim's own, which is no part of the program's output.
    pub fn say(&mut self, line: impl AsRef<str>) -> Outcome<()> {
        self.core.store.io.say(line)
    }

    pub fn call(&mut self, procedure: Value, arguments: &[Value]) -> Outcome {
        scheme::call(self, procedure, arguments)
    }

    pub fn evaluate(&mut self, form: Form, module: ModuleId) -> Outcome {
        scheme::evaluate(self, form, module)
    }

    pub fn set_contents(&mut self, id: MachineId, register: Register, value: Value) -> Outcome<()> {
        self.debugger().set_register(id, register, value)
    }

    /// Forgets the handlers, winders and redirection of an evaluation that an error cut short.
    pub fn abandon_dynamic_state(&mut self) {
        self.core.host.abandon_dynamic_state(&mut self.core.store);
    }

    /// Runs an experiment with no output, input or history, and then undoes all that it changed.
    pub fn unobserved<T>(&mut self, experiment: impl FnOnce(&mut Runtime) -> T) -> T {
        let (before, history, was_muted) =
            (Snapshot::take(self), self.history.take(), self.core.store.io.is_muted);
        self.core.store.io.is_muted = true;
        let result = experiment(self);
        self.core.restore(&before);
        (self.history, self.core.store.io.is_muted) = (history, was_muted);
        result
    }

    /// Called for each top-level definition as it is expanded.
    fn heed_definition(&mut self, Definition { name, slot, span }: Definition) {
        if span.is_none() {
            return;
        }
        if self.workspace.keeps_built_in_simulator {
            if SIMULATOR_INTERFACE.contains(&name.name()) {
                self.core.host.globals.pin(slot);
            }
        } else if SIMULATOR_INTERNALS.contains(&name.name()) {
            self.workspace.redefined_internals.push((name, span));
            self.warn_of_redefined_internals();
        }
    }

    fn warn_of_redefined_internals(&mut self) {
        let globals = &self.core.host.globals;
        let has_own = globals
            .find(self.core.host.module, crate::value::sym::MAKE_MACHINE)
            .is_some_and(|slot| globals.is_declared(slot));
        if self.workspace.uses_built_in_simulator && !has_own {
            for (name, span) in std::mem::take(&mut self.workspace.redefined_internals) {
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
