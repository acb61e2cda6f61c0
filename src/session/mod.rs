//! Loading files, finding their machines, and joining the simulator to the host.

mod breakpoints;
pub mod bundled;
mod candidates;
mod embedding;
mod evaluators;
mod evidence;
mod exchange;
mod findings;
mod input;
mod libraries;
mod load;
mod messages;
mod modules;
mod notes;
mod primitives;

mod settings;
mod simulators;
mod snippets;
mod toolkit;
mod trial;
mod twin;

use std::rc::Rc;

pub use candidates::Candidate;
pub use evaluators::{Evaluator, compiled};
pub use exchange::{export, import, import_owned};
pub use input::names_an_input;
pub use load::Purpose;
use primitives::SessionProcedure;
pub use toolkit::Starter;
pub use trial::{Simulator, Trial, Wanted};

use crate::debug::{Debugger, History};
use crate::machine::{Core, Cpu, Machines, Snapshot};
use crate::scheme::{self, Host, ModuleId};
use crate::store::{Budget, Dialect, Limits, Outcome, Store, Timeline, World, room};
use crate::syntax::Form;
use crate::value::{MachineId, Register, Value};

/// One program's whole state. Everything below it is a part of it, and everything above it works through it.
pub struct Session {
    core: Core,
    /// Present when runs are recorded, so that they can be stepped back.
    history: Option<History>,
    /// Values that Rust code holds across a safe point.
    held: Vec<Value>,
    guest_options: crate::guest::Options,
    /// The machines that the program has defined, in order.
    candidates: Vec<Candidate>,
    /// The load of a file that the user named, while it is under way.
    load: Option<load::Load>,
    /// The files being loaded, outermost first.
    open_files: Vec<load::OpenFile>,
    modules: modules::Modules,
    simulators: simulators::Simulators,
    toolkit: toolkit::Toolkit,
    /// The bundled evaluator, once something has needed it.
    evaluator: Option<MachineId>,
    /// What `--dialect` says.
    chosen_dialect: Option<Dialect>,
}

impl Session {
    pub fn new(world: Rc<dyn World>, limits: Limits) -> Session {
        let (table, mut store) = (primitives::table(), Store::new(world));
        let host = Host::new(&table.declarations, simulators::WATCHES, &mut store.names);
        let core = Core {
            cpu: Cpu::default(),
            store,
            host,
            machines: Machines::default(),
            operations: &table.on_core,
        };
        let mut session = Session {
            core,
            history: None,
            held: Vec::new(),
            guest_options: Default::default(),
            candidates: Vec::new(),
            load: None,
            open_files: Vec::new(),
            modules: Default::default(),
            simulators: Default::default(),
            toolkit: Default::default(),
            evaluator: None,
            chosen_dialect: None,
        };
        // One new stack for the whole prelude is much cheaper than one for each form.
        room::with(room::FOR_DEEP_CODE + room::FOR_ONE_CALL, || {
            scheme::load_prelude(&mut session, include_str!("prelude.scm"))
        });
        session.core.store.budget = Budget::new(limits);
        session.core.store.heap.limit_allowance(limits.max_memory / 8);
        session.core.store.begin_command();
        session.core.host.poll_soon();
        session.core.measure();
        session
    }

    /// A fresh session in the same world, under the same limits and the same deadline.
    pub fn sibling(&self) -> Session {
        let store = &self.core.store;
        let mut sibling = Session::new(Rc::clone(&store.io.world), store.budget.limits);
        sibling.core.store.budget.deadline = store.budget.deadline;
        sibling.choose_dialect(self.chosen_dialect);
        sibling
    }

    /// Overrides the evidence in files, but not their `#lang` lines.
    pub fn choose_dialect(&mut self, dialect: Option<Dialect>) {
        self.chosen_dialect = dialect;
        if let Some(dialect) = dialect {
            self.core.store.dialect = dialect;
            self.core.host.set_dialect(&mut self.core.store, ModuleId::USER, dialect);
        }
    }

    pub fn chosen_dialect(&self) -> Option<Dialect> {
        self.chosen_dialect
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

    pub fn candidates(&self) -> &[Candidate] {
        &self.candidates
    }

    pub fn forget_candidates(&mut self, range: impl std::ops::RangeBounds<usize>) {
        self.candidates.drain(range);
    }

    pub fn debugger(&mut self) -> Debugger<'_> {
        Debugger { owner: self }
    }

    /// From now on runs are recorded, so that they can be stepped back.
    pub fn record_runs(&mut self) {
        self.history = Some(History::default());
        (self.core.store.io.keeps_input, self.core.store.is_at_prompt) = (true, true);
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
    pub fn unobserved<T>(&mut self, experiment: impl FnOnce(&mut Session) -> T) -> T {
        let (before, history) = (Snapshot::take(self), self.history.take());
        let io = &mut self.core.store.io;
        let (input, overheard) = (io.input_state(), io.overheard.take());
        let modes = (io.is_muted, io.keeps_input, io.timeline);
        (io.is_muted, io.keeps_input, io.timeline) = (true, true, Timeline::Unrecorded);
        let result = experiment(self);
        self.core.restore(&before);
        self.history = history;
        let io = &mut self.core.store.io;
        (io.is_muted, io.keeps_input, io.timeline) = modes;
        io.overheard = overheard;
        io.forget_input_since(input);
        result
    }

    /// Keeps the value until the innermost `holding` ends.
    pub fn hold(&mut self, value: Value) {
        self.held.push(value);
    }

    /// Runs `body` with these values safe from collection.
    pub fn holding<T>(
        &mut self,
        values: impl IntoIterator<Item = Value>,
        body: impl FnOnce(&mut Session) -> T,
    ) -> T {
        let before = self.held.len();
        self.held.extend(values);
        let result = body(self);
        self.held.truncate(before);
        result
    }
}
