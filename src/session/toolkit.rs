//! The book's simulator, compiler and evaluator in Scheme, for programs that count on having them.
//!
//! A definition is supplied when a program first finds its name unbound, and is compiled in the program's
//! own module. So it calls whichever parts the program has redefined, and costs other programs nothing.

use std::sync::LazyLock;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::Session;
use crate::scheme::ModuleId;
use crate::source::FileId;
use crate::store::{Fault, Outcome};
use crate::syntax::{Form, Reader, is_delimiter};
use crate::value::{Symbol, Value};

/// What `regsim new` prints.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, clap::ValueEnum)]
pub enum Starter {
    Machine,
    Simulator,
    Evaluator,
    Compiler,
    Spec,
}

impl Starter {
    pub fn text(self) -> &'static str {
        match self {
            Starter::Spec => include_str!("../../machines/starters/spec.scm"),
            Starter::Machine => include_str!("../../machines/starters/machine.scm"),
            Starter::Simulator => include_str!("../../machines/starters/simulator.scm"),
            Starter::Evaluator => include_str!("../../machines/starters/evaluator.scm"),
            Starter::Compiler => include_str!("../../machines/starters/compiler.scm"),
        }
    }
}

/// For each name, the starter that defines it and where.
static DEFINITIONS: LazyLock<IndexMap<Symbol, (Starter, usize)>> = LazyLock::new(|| {
    const OPENING: &str = "\n(define ";
    let mut definitions = IndexMap::new();
    for starter in [Starter::Simulator, Starter::Evaluator, Starter::Compiler] {
        for (offset, _) in starter.text().match_indices(OPENING) {
            let rest = starter.text()[offset + OPENING.len()..].trim_start_matches('(');
            let name = rest.split(is_delimiter).next().unwrap_or(rest);
            if name != "example-machine" {
                definitions.insert(Symbol::new(name), (starter, offset));
            }
        }
    }
    definitions
});

pub fn defines(name: Symbol) -> bool {
    DEFINITIONS.contains_key(&name)
}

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
pub struct Toolkit {
    sources: FxHashMap<Starter, FileId>,
    /// What has been compiled for each module. These procedures capture nothing, so they need no root.
    procedures: FxHashMap<(ModuleId, Symbol), Value>,
}

impl Session {
    fn toolkit_form(&mut self, name: Symbol) -> Option<Form> {
        let &(starter, offset) = DEFINITIONS.get(&name)?;
        let store = &mut self.core.store;
        let title = || format!("<regsim new {starter:?}>").to_lowercase();
        let file = *self
            .toolkit
            .sources
            .entry(starter)
            .or_insert_with(|| store.sources.add(title(), starter.text()));
        let mut reader = Reader::new(starter.text(), Some(file));
        reader.seek(offset);
        reader.read(&mut store.heap).ok()?
    }

    /// Defines the name in the module, if the library or the toolkit has it.
    pub(super) fn supply(&mut self, module: ModuleId, name: Symbol) -> Outcome<bool> {
        if self.core.host.look_up(&mut self.core.store, module, name)?.is_some() {
            return Ok(true);
        }
        let Some(form) = self.toolkit_form(name) else { return Ok(false) };
        self.evaluate(form, module)?;
        if let Some(value) =
            self.core.host.globals.value(module, name).filter(|value| value.closure_entry().is_some())
        {
            self.toolkit.procedures.insert((module, name), value);
        }
        Ok(true)
    }

    /// The program's value for the name, or else the toolkit's.
    pub fn variable(&mut self, module: ModuleId, name: &str) -> Outcome {
        let name = Symbol::new(name);
        if self.core.host.globals.value(module, name).is_none() {
            self.supply(module, name)?;
        }
        self.core
            .host
            .globals
            .value(module, name)
            .ok_or_else(|| Fault::error(format!("unbound variable `{name}`")))
    }

    pub fn call_named(&mut self, module: ModuleId, name: &str, arguments: &[Value]) -> Outcome {
        let procedure = self.holding(arguments.iter().copied(), |session| session.variable(module, name))?;
        self.call(procedure, arguments)
    }

    /// Calls the toolkit's version of a procedure that is also built in, without binding its name.
    pub(super) fn call_toolkits(&mut self, module: ModuleId, name: Symbol, arguments: &[Value]) -> Outcome {
        if !self.toolkit.procedures.contains_key(&(module, name)) {
            let form = self.toolkit_form(name).expect("the toolkit defines its own interface");
            self.core.store.heap.set_car(form.value, Value::named("named-lambda"));
            let procedure =
                self.holding(arguments.iter().copied(), |session| session.evaluate(form, module))?;
            self.toolkit.procedures.insert((module, name), procedure);
        }
        self.call(self.toolkit.procedures[&(module, name)], arguments)
    }

    /// A part of this starter that the program has defined for itself.
    pub fn redefined_part(&self, module: ModuleId, of: Starter) -> Option<Symbol> {
        let globals = &self.core.host.globals;
        let names = DEFINITIONS.iter().filter(|(_, (starter, _))| *starter == of).map(|(&name, _)| name);
        names.into_iter().find(|&name| {
            let value = globals.value(module, name);
            globals.is_changed(module, name)
                && value.as_ref() != self.toolkit.procedures.get(&(module, name))
                && !NOT_SIGNS_OF_A_SIMULATOR.contains(&name.name())
        })
    }
}
