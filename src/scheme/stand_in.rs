//! Letting one procedure stand in for another for a while, whoever has kept hold of that one.

use super::code::Lifetime;
use super::op::Op;
use super::{Embedder, Host, ModuleId, activation, compile};
use crate::source::Span;
use crate::store::{Outcome, Store};
use crate::syntax::Form;
use crate::value::{Symbol, Value};

#[must_use]
pub struct Diversion {
    address: usize,
    original: Op,
}

/// As `evaluate`, but the code is freed once nothing refers to it.
pub fn compile_for_now(embedder: &mut dyn Embedder, form: Form, module: ModuleId) -> Outcome {
    let procedure = compile(embedder, form, module, Lifetime::WhileReachable)?;
    activation::activate(embedder, procedure, &[], true)
}

impl Host {
    /// The procedure that this top-level definition made.
    pub fn procedure_defined(
        &self,
        store: &Store,
        name: Symbol,
        definition: Span,
    ) -> Option<Value> {
        let is_inside = |&entry: &usize| {
            let body = self.code[entry + 1..]
                .iter()
                .take_while(|op| !matches!(op, Op::Enter { .. } | Op::EnterWithRest { .. }));
            body.zip(&self.spans[entry + 1..])
                .any(|(_, span)| span.is_some_and(|span| definition.contains(span)))
        };
        let named = store
            .names
            .procedures()
            .filter(|&(_, other)| other == Some(name));
        named
            .map(|(entry, _)| entry)
            .filter(is_inside)
            .last()
            .map(Value::bare_closure)
    }

    /// Both must take the same arguments and capture nothing. There must be no native code, and the caller
    /// must keep `stand_in` alive.
    pub fn divert_calls(&mut self, procedure: Value, stand_in: Value) -> Option<Diversion> {
        let from = procedure.closure_entry()?;
        let to = stand_in
            .closure_entry()
            .filter(|&entry| stand_in == Value::bare_closure(entry))?;
        match (self.code[from], self.code[to]) {
            (
                Op::Enter { required, .. },
                Op::Enter {
                    required: other, ..
                },
            )
            | (Op::EnterWithRest { required }, Op::EnterWithRest { required: other })
                if required == other => {}
            _ => return None,
        }
        let address = from + 1;
        let original = self.code[address];
        let by = i32::try_from(to as i64 - address as i64).ok()?;
        self.patch(address, Op::Jump { by });
        Some(Diversion { address, original })
    }

    pub fn end_diversion(&mut self, diversion: Diversion) {
        self.patch(diversion.address, diversion.original);
    }
}
