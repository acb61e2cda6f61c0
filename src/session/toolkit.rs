//! The starters' simulator, compiler and evaluator, for programs that count on having them.
//!
//! A definition is supplied when a program first finds its name unbound, or when regsim borrows it on
//! purpose. It is compiled in the program's own module, so it calls whichever parts the program has redefined.

use rustc_hash::FxHashMap;

use super::{Session, Starter};
use crate::controller::operation_names;
use crate::scheme::ModuleId;
use crate::source::{Code, Diagnostic, FileId};
use crate::store::Outcome;
use crate::syntax::{Form, Reader};
use crate::value::{Symbol, Value, sym};

/// Programs define these for ends of their own, or to call a simulator and not to change it.
const NOT_SIGNS_OF_A_SIMULATOR: &[&str] = &[
    "make-machine",
    "start",
    "get-register-contents",
    "set-register-contents!",
    "tagged-list?",
    "push",
    "pop",
];

#[derive(Default)]
pub struct Supplies {
    sources: FxHashMap<Starter, FileId>,
    /// The toolkit's versions of procedures that are also built in. They capture nothing, so need no root.
    unnamed: FxHashMap<(ModuleId, Symbol), Value>,
    lent: indexmap::IndexSet<Starter>,
    /// Whether `--native` was given.
    pub keeps_built_in_simulator: bool,
}

/// The toolkit as one module of the program sees it.
pub struct Toolkit<'a> {
    pub(super) session: &'a mut Session,
    pub(super) module: ModuleId,
}

impl Toolkit<'_> {
    /// The starters from which something has been supplied.
    pub fn starters_used(&self) -> impl Iterator<Item = Starter> {
        self.session.supplies.lent.iter().copied()
    }

    /// Evaluates a definition of regsim's that is in no starter, though it belongs with this one.
    pub fn supply_form(&mut self, starter: Starter, form: Form) -> Outcome<()> {
        if let Some(span) = form.span {
            self.session.origins.note_supplied_file(span.file, starter);
        }
        self.session.evaluate(form, self.module).map(drop)
    }

    /// A fresh copy of the form.
    pub fn definition_in_starter(&mut self, name: Symbol) -> Option<(Starter, Form)> {
        let (starter, offset) = Starter::defining(name)?;
        let Session {
            core,
            supplies,
            origins,
            ..
        } = self.session;
        let file = *supplies.sources.entry(starter).or_insert_with(|| {
            let file = core
                .store
                .sources
                .add(format!("<regsim new {}>", starter.name()), starter.text());
            origins.note_supplied_file(file, starter);
            file
        });
        let mut reader = Reader::new(starter.text(), Some(file));
        reader.seek(offset);
        Some((starter, reader.read(&mut core.store.heap).ok()??))
    }

    /// Defines the name, if the library or a starter has it. Returns whether one had.
    pub(super) fn supply(&mut self, name: Symbol) -> Outcome<bool> {
        let core = &mut self.session.core;
        if core
            .host
            .look_up(&mut core.store, self.module, name)?
            .is_some()
        {
            return Ok(true);
        }
        // A definition that is broken is still the reader's, and ours must not hide it.
        if self.session.loading.is_damaged(name) {
            return Ok(false);
        }
        let Some((starter, form)) = self.definition_in_starter(name) else {
            return Ok(false);
        };
        self.session.supplies.lent.insert(starter);
        self.session.evaluate(form, self.module)?;
        let globals = &self.session.core.host.globals;
        if let Some(slot) = globals.find(self.module, name)
            && let Some(procedure) = globals
                .value(self.module, name)
                .filter(|value| value.closure_entry().is_some())
        {
            self.session
                .origins
                .note_supplied_procedure(slot, procedure, starter);
        }
        Ok(true)
    }

    /// The program's value for the name. If it has none, the toolkit's is supplied.
    pub fn borrow(&mut self, name: &str) -> Outcome {
        if self.session.definition(self.module, name).is_none() {
            self.supply(Symbol::new(name))?;
        }
        let defined = self.session.definition(self.module, name);
        defined.map(|defined| defined.value).ok_or_else(|| {
            let problem = Diagnostic::error(Code::RunTime, format!("unbound variable `{name}`"));
            problem.for_want_of(Symbol::new(name).name()).into()
        })
    }

    /// Makes a procedure of the reader's their version of this name.
    pub fn replace(&mut self, name: Symbol, procedure: Value) {
        self.bind(name.name(), procedure);
        let slot = self.session.core.host.globals.declare(self.module, name);
        self.session
            .origins
            .note_definition(crate::scheme::Definition {
                name,
                slot,
                span: None,
            });
    }

    /// Gives the name a value, as a definition of the program's would.
    pub fn bind(&mut self, name: &str, value: Value) {
        let name = Symbol::new(name);
        let core = &mut self.session.core;
        let slot = core.host.globals.declare(self.module, name);
        core.host.assign(&mut core.store, slot, value);
    }

    /// Calls the program's procedure of that name, or else the toolkit's.
    pub fn call(&mut self, name: &str, arguments: &[Value]) -> Outcome {
        let module = self.module;
        let procedure = self.session.holding(arguments.iter().copied(), |session| {
            session.toolkit(module).borrow(name)
        })?;
        self.session.call(procedure, arguments)
    }

    /// Calls the toolkit's version of a procedure that is also built in, without binding its name.
    pub(super) fn call_unnamed(&mut self, name: Symbol, arguments: &[Value]) -> Outcome {
        let module = self.module;
        if !self.session.supplies.unnamed.contains_key(&(module, name)) {
            let (starter, form) = self
                .definition_in_starter(name)
                .expect("the toolkit defines its own interface");
            self.session.supplies.lent.insert(starter);
            self.session
                .core
                .store
                .heap
                .set_car(form.value, Value::named("named-lambda"));
            let procedure = self.session.holding(arguments.iter().copied(), |session| {
                session.evaluate(form, module)
            })?;
            self.session
                .supplies
                .unnamed
                .insert((module, name), procedure);
        }
        self.session
            .call(self.session.supplies.unnamed[&(module, name)], arguments)
    }

    /// Lets a bare controller use the toolkit's procedures, such as `compile`, as operations.
    pub(super) fn supply_operations(&mut self, text: Value) -> Outcome<()> {
        for name in operation_names(&self.session.core.store.heap, text) {
            if self.session.definition(self.module, name.name()).is_none() {
                self.supply(name)?;
            }
        }
        Ok(())
    }

    fn is_readers(&self, name: Symbol) -> bool {
        self.session
            .definition(self.module, name.name())
            .is_some_and(|defined| defined.origin.is_readers())
    }

    /// The starter's names that no program would define for ends of its own.
    pub fn parts_of(starter: Starter) -> impl Iterator<Item = Symbol> {
        starter
            .names()
            .filter(|name| !NOT_SIGNS_OF_A_SIMULATOR.contains(&name.name()))
    }

    /// A part of this starter that the program has defined for itself.
    pub fn changed_part(&self, starter: Starter) -> Option<Symbol> {
        Toolkit::parts_of(starter).find(|&name| self.is_readers(name))
    }

    pub(super) fn changed_simulator_part(&self) -> Option<Symbol> {
        if self.session.supplies.keeps_built_in_simulator {
            None
        } else {
            self.changed_part(Starter::Simulator)
        }
    }

    /// The name that shows that the program has a simulator of its own, whole or in part.
    pub fn sign_of_own_simulator(&self) -> Option<Symbol> {
        let maker = self
            .session
            .definition(self.module, sym::MAKE_MACHINE.name());
        if maker.is_some_and(|maker| maker.value.as_primitive().is_none()) {
            Some(sym::MAKE_MACHINE)
        } else {
            self.changed_simulator_part()
        }
    }
}
