//! The calls that blocks and native code make, and what they hand to the engine when one does not end simply.

use super::Core;
use crate::scheme::{Attempt, Primitive, Suspended};
use crate::store::{Fault, Outcome};
use crate::value::{Value, sym};

/// An operation that was begun, and so must not be run again.
pub enum Unfinished {
    Failed(Fault),
    Suspended(Suspended),
}

/// Where a fast path that stops puts the operation that it had begun, if it had.
pub type Handover = Option<Unfinished>;

/// Why a fast path has stopped.
pub enum Reason {
    /// It has no code for the next instruction, or too little fuel.
    Elsewhere,
    /// The next instruction is not a common case, and nothing of it was done.
    Declined,
    Unfinished(Unfinished),
}

impl Reason {
    pub fn new(is_declined: bool, handover: Handover) -> Reason {
        match handover {
            Some(operation) => Reason::Unfinished(operation),
            None if is_declined => Reason::Declined,
            None => Reason::Elsewhere,
        }
    }
}

/// An operation may allocate any amount, so none of these calls one while a safe point is due.
impl Core {
    #[inline(always)]
    pub(super) fn call_primitive_quickly(
        &mut self,
        handover: &mut Handover,
        primitive: &Primitive,
        body: impl FnOnce(&mut Core, &[Value]) -> Outcome,
        arguments: &[Value],
    ) -> Option<Value> {
        if self.store.wants_safe_point() {
            return None;
        }
        or_hand_over(
            body(self, arguments).map_err(|fault| primitive.blame(fault)),
            handover,
        )
    }

    #[inline(always)]
    pub(super) fn call_closure_quickly(
        &mut self,
        handover: &mut Handover,
        procedure: Value,
        arguments: &[Value],
    ) -> Option<Value> {
        if self.store.wants_safe_point() {
            return None;
        }
        match self.host.try_call(&mut self.store, procedure, arguments) {
            Attempt::Returned(value) => return Some(value),
            Attempt::Suspended(call) => *handover = Some(Unfinished::Suspended(call)),
            Attempt::NotBegun => {}
        }
        None
    }

    /// The evaluator's `apply-primitive-procedure`, which is simple whenever the primitive is.
    #[inline(always)]
    pub(super) fn apply_primitive_quickly(
        &mut self,
        handover: &mut Handover,
        operands: &[Value],
    ) -> Option<Value> {
        let &[procedure, arguments] = operands else {
            return None;
        };
        let (tag, rest) = self.store.heap.split(procedure)?;
        if tag != sym::PRIMITIVE.into() || self.store.wants_safe_point() {
            return None;
        }
        let implementation = self.store.heap.try_car(rest)?;
        or_hand_over(
            self.host
                .try_apply_simple(&mut self.store, implementation, arguments)?,
            handover,
        )
    }
}

#[inline(always)]
fn or_hand_over(outcome: Outcome, handover: &mut Handover) -> Option<Value> {
    outcome
        .map_err(|fault| *handover = Some(Unfinished::Failed(fault)))
        .ok()
}
