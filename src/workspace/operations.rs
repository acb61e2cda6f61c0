//! The operations of a bare controller, which has no table.

use crate::runtime::Runtime;
use crate::scheme::ModuleId;
use crate::source::Diagnostic;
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
    ("good-enough?", "(define (good-enough? guess x) (< (abs (- (* guess guess) x)) 0.001))"),
    ("improve", "(define (improve guess x) (/ (+ guess (/ x guess)) 2))"),
];

fn built_in_for(name: Symbol) -> Option<&'static str> {
    BOOK_NAMES.iter().find(|entry| entry.0 == name.name()).map(|entry| entry.1)
}

impl Runtime {
    /// The file's definition of the name, or else the built-in.
    pub fn ambient_operation(&self, module: ModuleId, name: Symbol) -> Option<Value> {
        let globals = &self.host.globals;
        let own = globals
            .find(module, name)
            .filter(|&slot| globals.is_declared(slot))
            .and_then(|_| globals.value(module, name));
        own.or_else(|| globals.value(ModuleId::BUILT_IN, Symbol::new(built_in_for(name)?)))
            .or_else(|| globals.value(module, name))
    }

    pub fn explain_missing_operation(
        &self,
        problem: Diagnostic,
        name: Symbol,
        module: Option<ModuleId>,
    ) -> Diagnostic {
        if module.is_none() {
            let procedure = match built_in_for(name).filter(|built_in| !built_in.starts_with('%')) {
                _ if self.host.globals.value(self.host.module, name).is_some() => name.name(),
                other => other.unwrap_or("PROCEDURE"),
            };
            return problem.help(format!("add (list '{name} {procedure}) to the operation table"));
        }
        let problem = match LEFT_TO_THE_READER.iter().find(|entry| entry.0 == name.name()) {
            Some((_, definition)) => problem.help(format!(
                "define it anywhere in the file, with a parameter for each operand, such as\n{definition}"
            )),
            None => {
                problem.help(format!("define it anywhere in the file: (define ({name} PARAMETER ...) ...)"))
            }
        };
        self.workspace.explain_unbound(problem)
    }
}
