//! One program's whole state, and the types that load it, build its machines and drive them.

mod building;
pub mod bundled;
mod candidates;
mod compilers;
mod driver;
mod embedding;
mod evaluators;
mod exchange;
mod findings;
mod loading;
mod origin;
mod own_run;
mod procedures;
mod rehousing;
mod scope;
mod setting;
mod starters;
mod toolkit;
mod twin;

use std::rc::Rc;

pub use building::operation_table;
pub use candidates::{CandidateId, Candidates, Design};
use compilers::{OwnCompiler, compiled};
pub use driver::{Driver, Simulator, Trial, Wanted, twin_notice};
pub use evaluators::Evaluator;
pub use exchange::{export, import, import_owned};
pub use findings::Inspector;
pub use loading::{Load, Loader, Purpose, names_an_input};
pub use origin::{Defined, Origin};
pub use procedures::{DOUBT, Join, Notebook, NotedCall};
pub use scope::Scope;
pub use setting::Setting;
pub use starters::Starter;
pub use toolkit::Toolkit;

use crate::controller::Controller;
use crate::debug::{Debugger, History};
use crate::machine::{Core, Cpu, Machines};
use crate::scheme::{self, Host, ModuleId};
use crate::store::{Budget, Limits, Outcome, Store, Work, World, room};
use crate::syntax::Form;
use crate::value::{MachineId, Register, Symbol, Value};

/// It keeps the roots, makes calls, collects garbage and runs scopes. Other jobs belong to the types that
/// it hands out, such as `Loader`.
pub struct Session {
    core: Core,
    /// Present when runs are recorded, so that they can be stepped back.
    history: Option<History>,
    /// Values that Rust code holds across a safe point.
    held: Vec<Value>,
    candidates: Candidates,
    origins: origin::Origins,
    loading: loading::Loading,
    supplies: toolkit::Supplies,
    /// The first marker that an instruction went on to, when a twin had it carried out elsewhere.
    marker_reached: Option<Value>,
    pub notebook: Notebook,
}

impl Session {
    pub fn new(world: Rc<dyn World>, limits: Limits) -> Session {
        let table = procedures::table();
        let mut store = Store::new(world);
        let host = Host::new(&table.declarations, procedures::WATCHES, &mut store.names);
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
            candidates: Candidates::default(),
            origins: Default::default(),
            loading: Default::default(),
            supplies: Default::default(),
            marker_reached: None,
            notebook: Notebook::default(),
        };
        // One new stack for the whole prelude is much cheaper than one for each form.
        room::with(room::FOR_DEEP_CODE + room::FOR_ONE_CALL, || {
            scheme::load_prelude(&mut session, include_str!("prelude.scm"))
        });
        session.core.store.budget = Budget::new(limits);
        session
            .core
            .store
            .heap
            .limit_allowance(limits.max_memory / 8);
        session.core.store.begin_command();
        session.core.host.poll_soon();
        session.core.measure();
        session
    }

    /// A fresh session in the same world, under the same limits and the same deadline. It counts its work with
    /// this one's, and sees the same revised files.
    pub fn sibling(&self) -> Session {
        let store = &self.core.store;
        let mut sibling = Session::new(Rc::clone(&store.io.world), store.budget.limits);
        sibling.core.store.budget.deadline = store.budget.deadline;
        sibling.core.store.budget.work = store.budget.work.clone();
        store.budget.work.add(Work::OF_A_SESSION);
        sibling.loader().choose_dialect(self.loading.chosen_dialect);
        sibling.loading.revised = self.loading.revised.clone();
        sibling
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

    pub fn candidates(&self) -> &Candidates {
        &self.candidates
    }

    pub fn candidates_mut(&mut self) -> &mut Candidates {
        &mut self.candidates
    }

    /// Picks a candidate by variable name or by number; with neither, the last one.
    pub fn choose(&self, wanted: Option<&str>) -> Outcome<CandidateId> {
        self.candidates.choose(&self.core, wanted)
    }

    /// The candidate's machine on the built-in simulator.
    pub fn build(&mut self, candidate: CandidateId) -> Outcome<MachineId> {
        building::Building {
            session: self,
            candidate,
        }
        .machine()
    }

    pub fn controller(&self, id: MachineId) -> &Controller {
        self.core.machines[id].controller()
    }

    /// What the name stands for now, and whose it is. This never supplies a definition.
    pub fn definition(&self, module: ModuleId, name: &str) -> Option<Defined> {
        let name = Symbol::new(name);
        let globals = &self.core.host.globals;
        let value = globals.value(module, name)?;
        let origin = match globals.find(module, name) {
            Some(slot) if module != ModuleId::BUILT_IN && globals.is_changed(module, name) => {
                self.origins.of_variable(slot, value)
            }
            _ => Origin::BuiltIn,
        };
        Some(Defined { value, origin })
    }

    /// Whose code is at this place.
    pub fn origin_of(&self, span: Option<crate::source::Span>) -> Origin {
        self.origins.of_span(span)
    }

    pub fn loader(&mut self) -> Loader<'_> {
        Loader { session: self }
    }

    pub fn toolkit(&mut self, module: ModuleId) -> Toolkit<'_> {
        Toolkit {
            session: self,
            module,
        }
    }

    pub fn inspector(&mut self) -> Inspector<'_> {
        Inspector { session: self }
    }

    pub fn debugger(&mut self) -> Debugger<'_> {
        Debugger { owner: self }
    }

    /// From now on runs are recorded, so that they can be stepped back.
    pub fn record_runs(&mut self) {
        self.history = Some(History::default());
        self.core.store.io.keep_input_always();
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
