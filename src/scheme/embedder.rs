//! What the host asks of the program that it is part of.

use super::{Host, ModuleId, Slot};
use crate::source::Span;
use crate::store::{Outcome, Store};
use crate::value::{Symbol, Value};

/// It owns the host. None of this is on a hot path.
pub trait Embedder {
    fn host_and_store(&mut self) -> (&mut Host, &mut Store);

    /// Calls a foreign primitive, or an object that only the embedder can call.
    fn call_foreign(&mut self, procedure: Value, arguments: &[Value]) -> Outcome;

    /// Every live value is now reachable from the roots, so the embedder may collect.
    fn safe_point(&mut self) -> Outcome<()>;

    /// Called for each top-level definition, after it is compiled and before it runs.
    fn note_definition(&mut self, definition: Definition);

    /// The last chance to define a variable that a program has found unbound. Returns whether it did.
    fn supply(&mut self, module: ModuleId, name: Symbol) -> Outcome<bool>;

    /// Better advice about an unbound variable than the host's own.
    fn advise_on_unbound(&self, name: Symbol, span: Option<Span>) -> Option<&'static str>;
}

#[derive(Clone, Copy)]
pub struct Definition {
    pub name: Symbol,
    pub slot: Slot,
    pub span: Option<Span>,
}

/// Asks that a kind of call in programs be compiled to pass through a built-in procedure.
pub struct Watch {
    pub watched: Watched,
    pub observer: &'static str,
}

#[derive(Clone, Copy)]
pub enum Watched {
    /// `(NAME OPERAND ...)` becomes `(OBSERVER NAME OPERAND ...)`.
    Procedure(Symbol),
    /// `(RECEIVER 'NAME)` becomes `((OBSERVER RECEIVER) 'NAME)`.
    Message(Symbol),
}
