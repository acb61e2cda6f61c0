//! Recognising calls and returns, which the machine language has no instructions for.

use crate::controller::{Action, Controller, Instruction, Operand};
use crate::machine::{Observer, Owner};
use crate::store::Outcome;
use crate::value::{MachineId, Register};

/// If the instruction at `address` is a call, where that call returns. A call is a `goto` that follows,
/// in a straight line, the assignment of a label to a register other than the one it jumps through.
fn return_point(controller: &Controller, address: usize) -> Option<usize> {
    let Action::Goto(destination) = controller.instruction(address)?.action else { return None };
    let straight = (0..address).rev().take_while(|&earlier| controller.labels_at(earlier + 1).is_empty());
    let mut earlier = straight
        .map_while(|earlier| controller.instruction(earlier))
        .take_while(|instruction| !matches!(instruction.action, Action::Goto(_)));
    let (register, point) = earlier.find_map(|instruction| instruction.action.label_assignment())?;
    (destination != Operand::Register(register)).then_some(point)
}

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
        CallFollower { machine, returns_through: None, awaited: None }
    }

    pub fn out(machine: MachineId, controller: &Controller) -> CallFollower {
        CallFollower { returns_through: Some(controller.return_registers()), ..CallFollower::over(machine) }
    }
}

impl Observer for CallFollower {
    fn after(&mut self, owner: &mut dyn Owner, address: usize, instruction: &Instruction) -> Outcome<bool> {
        let (pc, depth) = (owner.core().cpu.pc, owner.core().cpu.stack.entries().len());
        if let Some((point, depth_at_call)) = self.awaited {
            // A recursion passes the same point on a deeper stack first.
            let has_returned = pc == point && depth <= depth_at_call;
            if has_returned {
                self.awaited = None;
            }
            return Ok(has_returned && self.returns_through.is_none());
        }
        self.awaited = return_point(owner.core().machines[self.machine].controller(), address)
            .filter(|&point| point != pc)
            .map(|point| (point, depth));
        Ok(self.awaited.is_none()
            && match (&self.returns_through, &instruction.action) {
                (Some(registers), Action::Goto(Operand::Register(through))) => registers.contains(through),
                (returns_through, _) => returns_through.is_none(),
            })
    }
}
