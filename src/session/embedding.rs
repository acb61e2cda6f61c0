//! What the host, the engine and the debugger need of their owner.

use std::rc::Rc;

use super::procedures::{self, Messages};
use super::{Session, exchange};
use crate::book;
use crate::debug::{Debuggee, History};
use crate::document::Opening;
use crate::machine::{self, Core, Owner};
use crate::scheme::{Definition, Embedder, Host, ModuleId};
use crate::source::Span;
use crate::store::{Outcome, Store};
use crate::value::{Live, Object, Symbol, Value};

/// The instruction's keyword, if the text begins with one.
fn leading_instruction(text: &str) -> Option<Symbol> {
    let code = text
        .lines()
        .map(str::trim)
        .find(|line| !line.is_empty() && !line.starts_with(';'));
    let word = Opening::first_word(code?)?;
    (Opening::of_word(word) == Some(Opening::Instruction)).then(|| Symbol::new(word))
}

impl Embedder for Session {
    fn host_and_store(&mut self) -> (&mut Host, &mut Store) {
        (&mut self.core.host, &mut self.core.store)
    }

    fn call_foreign(&mut self, procedure: Value, arguments: &[Value]) -> Outcome {
        if let Some(index) = procedure.as_primitive() {
            return match procedures::table().on_session[index] {
                Some(body) => body(self, arguments),
                None => self.core.call_operation(index, arguments),
            };
        }
        match self.core.store.heap.object(procedure) {
            Some(&Object::Part(machine, part)) => {
                Messages { session: self }.call_part(machine, part, arguments)
            }
            Some(Object::Rust(operation)) => {
                let operation = Rc::clone(operation);
                exchange::call_operation(&mut self.core.store, &operation, arguments)
            }
            _ => Err(self.core.store.expected("a procedure", procedure)),
        }
    }

    fn safe_point(&mut self) -> Outcome<()> {
        machine::safe_point(self)
    }

    fn note_definition(&mut self, definition: Definition) {
        self.origins.note_definition(definition);
        if self.supplies.keeps_built_in_simulator
            && definition.span.is_some()
            && book::SIMULATOR_INTERFACE.contains(&definition.name.name())
        {
            self.core.host.globals.pin(definition.slot);
        }
    }

    fn supply(&mut self, module: ModuleId, name: Symbol) -> Outcome<bool> {
        self.toolkit(module).supply(name)
    }

    fn advise_on_unbound(&self, name: Symbol, span: Option<Span>) -> Option<&'static str> {
        let is_machine_word = matches!(
            Opening::of_word(name.name()),
            Some(Opening::Instruction | Opening::Operand)
        );
        let after = span.and_then(|span| {
            self.core
                .store
                .sources
                .file(span.file)
                .text
                .get(span.end as usize..)
        });
        // A program may have a `test` or a `save` of its own. Only one that is unbound too marks a label.
        let globals = &self.core.host.globals;
        let module = self.core.host.module;
        let is_label = after.and_then(leading_instruction).is_some_and(|keyword| {
            globals.find(module, keyword).is_some() && !globals.is_known(module, keyword)
        });
        (is_machine_word || is_label).then_some(
            "instructions are data: put a quote before the controller, as in '((assign ...) ...)",
        )
    }
}

impl Owner for Session {
    fn core(&self) -> &Core {
        &self.core
    }

    fn core_mut(&mut self) -> &mut Core {
        &mut self.core
    }

    /// This is the one list of roots.
    fn collect(&mut self) -> Live {
        self.core.host.clear_dead_stack();
        let mut marker = self.core.store.heap.marker();
        self.core.host.mark(&mut marker);
        self.core.cpu.mark(&mut marker);
        self.core.machines.mark(&mut marker);
        self.core.store.mark(&mut marker);
        self.loading.mark(&mut marker);
        self.notebook.mark(&mut marker);
        self.candidates.mark(&mut marker);
        marker.mark_all(&self.held);
        self.core.host.mark_code(&mut marker);
        let (live, root_bytes) = marker.finish();

        let limits = self.core.store.budget.limits;
        let room = limits.max_memory.saturating_sub(self.core.measure());
        self.core.store.heap.sweep(live.clone(), root_bytes, room);
        self.core.host.sweep_code(&mut self.core.store);
        if limits.collect_always {
            self.core.store.heap.limit_allowance(0);
        }
        live
    }
}

impl Debuggee for Session {
    fn history(&self) -> Option<&History> {
        self.history.as_ref()
    }

    fn history_mut(&mut self) -> &mut Option<History> {
        &mut self.history
    }
}
