//! What a compiled procedure may do, found from its code.

use super::op::{CALLEE, Op};
use super::{Host, Slot};
use crate::store::Store;
use crate::value::{Kind, Value};

#[derive(Default)]
pub struct Survey {
    /// The global variables that it reads or calls.
    pub globals: Vec<Slot>,
    /// The built-ins that were compiled in line.
    pub inlined: Vec<&'static str>,
    /// The procedures that it has captured.
    pub captured: Vec<Value>,
    /// Whether it loops, or an inner procedure calls itself.
    pub repeats: bool,
    /// Whether it assigns to a variable that outlives the call.
    pub keeps_state: bool,
}

fn is_of_this_procedure(op: &&Op) -> bool {
    !matches!(op, Op::Enter { .. } | Op::EnterWithRest { .. })
}

impl Host {
    /// Whether the only way out of the procedure is a call of the built-in `error`.
    pub fn always_fails(&self, store: &Store, procedure: Value) -> bool {
        /// A procedure that only reports an error is shorter than this.
        const LONGEST: usize = 40;
        let Some(entry) = procedure.closure_entry() else {
            return false;
        };
        let is_error = |slot: Slot| {
            self.globals.contents(slot).is_some_and(|called| {
                called.as_primitive().is_some() && store.names.procedure(called) == Some("error")
            })
        };
        let mut has_failed = false;
        let mut previous = self.code[entry];
        for (position, &op) in self.code[entry + 1..]
            .iter()
            .take_while(is_of_this_procedure)
            .enumerate()
        {
            match (previous, op) {
                _ if position == LONGEST => return false,
                (_, Op::TailCallGlobal { slot, .. }) if is_error(slot) => has_failed = true,
                (Op::TailCallGlobal { .. }, Op::Return { .. }) => {}
                (
                    _,
                    Op::Return { .. }
                    | Op::ReturnConstant { .. }
                    | Op::TailCall { .. }
                    | Op::TailCallGlobal { .. },
                ) => return false,
                _ => {}
            }
            previous = op;
        }
        has_failed
    }
    /// Covers the procedures written inside it too, but not those that it calls by name.
    pub fn survey(&self, store: &Store, procedure: Value) -> Survey {
        let mut survey = Survey::default();
        let mut entries: Vec<usize> = procedure.closure_entry().into_iter().collect();
        let mut is_outermost = true;
        while let Some(entry) = entries.pop() {
            for &op in self.code[entry + 1..]
                .iter()
                .take_while(is_of_this_procedure)
            {
                match op {
                    Op::SetGlobal { .. } => survey.keeps_state = true,
                    Op::Global { slot, .. }
                    | Op::CallGlobal { slot, .. }
                    | Op::TailCallGlobal { slot, .. } => {
                        survey.globals.push(slot);
                    }
                    Op::Repeat { .. }
                    | Op::Call { callee: CALLEE, .. }
                    | Op::TailCall { callee: CALLEE, .. } => {
                        survey.repeats = true;
                    }
                    Op::Captured { position, .. } | Op::ReadCapturedCell { position, .. }
                        if is_outermost =>
                    {
                        let captured = store.heap.captured(procedure, position.into());
                        let is_cell = captured.kind() == Kind::Cell;
                        survey.keeps_state |=
                            is_cell && !store.is_procedure(store.heap.car(captured));
                        survey.captured.push(if is_cell {
                            store.heap.car(captured)
                        } else {
                            captured
                        });
                    }
                    // Inner procedures reach one another through cells only if one is used before it is defined.
                    Op::ReadCapturedCell { .. } => survey.repeats = true,
                    Op::Closure { entry, .. } => entries.push(entry as usize),
                    Op::Constant { value, .. } | Op::ReturnConstant { value } => {
                        entries.extend(value.closure_entry())
                    }
                    Op::Add { .. } => survey.inlined.push("+"),
                    Op::Subtract { .. } => survey.inlined.push("-"),
                    Op::Multiply { .. } => survey.inlined.push("*"),
                    Op::Cons { .. } => survey.inlined.push("cons"),
                    _ => {}
                }
            }
            is_outermost = false;
        }
        survey
    }
}
