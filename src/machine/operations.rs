//! Finding a machine's operations: in its table or, for a bare controller, among the file's definitions.

use indexmap::IndexMap;

use crate::controller::ResolveOperation;
use crate::scheme::{Host, ModuleId};
use crate::source::Diagnostic;
use crate::store::Store;
use crate::value::{Symbol, Value};

/// The book's names in section 5.1, and the built-ins that they stand for.
const BOOK_NAMES: &[(&str, &str)] = &[
    ("rem", "remainder"),
    ("add", "+"),
    ("sub", "-"),
    ("mul", "*"),
    ("div", "/"),
    ("average", "%average"),
    ("print", "displayln"),
];

/// Operations that the book leaves to the reader, with a definition to offer.
const LEFT_TO_THE_READER: &[(&str, &str)] = &[
    (
        "good-enough?",
        "(define (good-enough? guess x) (< (abs (- (* guess guess) x)) 0.001))",
    ),
    (
        "improve",
        "(define (improve guess x) (/ (+ guess (/ x guess)) 2))",
    ),
];

fn built_in_for(name: Symbol) -> Option<&'static str> {
    BOOK_NAMES
        .iter()
        .find(|entry| entry.0 == name.name())
        .map(|entry| entry.1)
}

pub(super) struct Resolver<'a> {
    pub table: &'a IndexMap<Symbol, Value>,
    /// Where operations that the table lacks are looked for.
    pub ambient: Option<ModuleId>,
    pub host: &'a Host,
    pub delegate: Option<Value>,
    pub accepts_unknown: bool,
}

impl Resolver<'_> {
    /// The file's definition of the name, or else the built-in.
    fn defined(&self, name: Symbol) -> Option<Value> {
        let (globals, module) = (&self.host.globals, self.ambient?);
        let is_own = globals
            .find(module, name)
            .is_some_and(|slot| globals.is_declared(slot));
        match (globals.value(module, name), built_in_for(name)) {
            (Some(own), _) if is_own => Some(own),
            (_, Some(built_in)) => globals.value(ModuleId::BUILT_IN, Symbol::new(built_in)),
            (visible, None) => visible,
        }
    }
}

impl ResolveOperation for Resolver<'_> {
    fn listed(&self, name: Symbol) -> Option<Value> {
        self.table.get(&name).copied()
    }

    fn ambient(&self, name: Symbol) -> Option<Value> {
        let stand_in = || {
            self.host
                .globals
                .value(ModuleId::BUILT_IN, Symbol::new("void"))
        };
        self.defined(name)
            .or_else(|| self.accepts_unknown.then(stand_in).flatten())
    }

    fn is_in_library(&self, name: Symbol) -> bool {
        self.ambient.is_some_and(|module| {
            self.host.globals.is_known(module, name) && !self.host.globals.is_keyword(module, name)
        })
    }

    fn always_fails(&self, store: &Store, procedure: Value) -> bool {
        self.host.always_fails(store, procedure)
    }

    fn delegate(&self) -> Option<Value> {
        self.delegate
    }

    fn names(&self) -> Vec<Symbol> {
        let ambient = self
            .ambient
            .into_iter()
            .flat_map(|module| self.host.globals.names(module));
        self.table.keys().copied().chain(ambient).collect()
    }

    fn explain_missing(&self, store: &Store, problem: Diagnostic, name: Symbol) -> Diagnostic {
        if self.ambient.is_none() {
            let procedure = match built_in_for(name).filter(|built_in| !built_in.starts_with('%')) {
                _ if self.host.globals.value(self.host.module, name).is_some() => name.name(),
                other => other.unwrap_or("PROCEDURE"),
            };
            return problem.help(format!(
                "add (list '{name} {procedure}) to the operation table"
            ));
        }
        let problem = match LEFT_TO_THE_READER.iter().find(|entry| entry.0 == name.name()) {
            Some((_, definition)) => problem.help(format!(
                "define it anywhere in the file, with a parameter for each operand, such as\n{definition}"
            )),
            None => {
                problem.help(format!("define it anywhere in the file: (define ({name} PARAMETER ...) ...)"))
            }
        };
        store.explain_unbound(problem)
    }
}
