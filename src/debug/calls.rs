//! Following a run over a call, or out of one.

use crate::controller::{Action, Controller, Instruction, Operand};
use crate::machine::{Observer, Owner};
use crate::store::Outcome;
use crate::value::{MachineId, Register};

/// Stops a run when a call has been stepped over, or when the current subroutine has returned.
pub struct CallFollower {
    machine: MachineId,
    /// For `finish`: the registers through which a jump is a return. `None` for `next`.
    returns_through: Option<Vec<Register>>,
    /// The call that is being run over: where it returns, and the stack's depth when it was made.
    awaited: Option<(usize, usize)>,
}

impl CallFollower {
    pub fn over(machine: MachineId) -> CallFollower {
        CallFollower {
            machine,
            returns_through: None,
            awaited: None,
        }
    }

    pub fn out(machine: MachineId, controller: &Controller) -> CallFollower {
        CallFollower {
            returns_through: Some(controller.return_registers()),
            ..CallFollower::over(machine)
        }
    }
}

impl Observer for CallFollower {
    fn after(
        &mut self,
        owner: &mut dyn Owner,
        address: usize,
        instruction: &Instruction,
    ) -> Outcome<bool> {
        let pc = owner.core().cpu.pc;
        let depth = owner.core().cpu.stack.entries().len();
        if let Some((point, depth_at_call)) = self.awaited {
            // A recursion passes the same point on a deeper stack first.
            let has_returned = pc == point && depth <= depth_at_call;
            if has_returned {
                self.awaited = None;
            }
            return Ok(has_returned && self.returns_through.is_none());
        }
        self.awaited = owner.core().machines[self.machine]
            .controller()
            .call_at(address)
            .map(|call| call.returns_to)
            .filter(|&point| point != pc)
            .map(|point| (point, depth));
        Ok(self.awaited.is_none()
            && match (&self.returns_through, &instruction.action) {
                (Some(registers), Action::Goto(Operand::Register(through))) => {
                    registers.contains(through)
                }
                (returns_through, _) => returns_through.is_none(),
            })
    }
}
