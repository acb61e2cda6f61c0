//! Calls, which the machine language has no instruction for.
//!
//! A call is prepared by putting a label in a register, and made by the `goto` that follows in a straight line.

use super::{Action, Controller, Operand};
use crate::value::Register;

#[derive(Clone, Copy)]
pub struct Call {
    /// The register that says where to return, as `continue` does.
    pub link: Register,
    pub returns_to: usize,
    /// Where the subroutine begins, unless that is in a register.
    pub entry: Option<usize>,
}

impl Controller {
    /// Whether this is a labelled `save` just before the label that is kept for compiled code in `compapp`. Compiled code that has
    /// not saved its return address enters an interpreted procedure there.
    pub fn is_bridge(&self, address: usize) -> bool {
        let compapp = self.find_register(crate::value::Symbol::new(
            crate::book::COMPOUND_APPLY_REGISTER,
        ));
        let is_read = |register| {
            self.listing()
                .any(|(_, instruction)| instruction.action.reads_from(register))
        };
        let leads_past_it = |action: &Action| {
            action.label_assignment().is_some_and(|(register, to)| {
                to == address + 1 && (Some(register) == compapp || !is_read(register))
            })
        };
        matches!(self.action(address), Some(Action::Save(_)))
            && !self.labels_at(address).is_empty()
            && self
                .listing()
                .any(|(_, instruction)| leads_past_it(&instruction.action))
    }
    /// The call that the instruction at this address makes, if it makes one.
    pub fn call_at(&self, address: usize) -> Option<Call> {
        let jump = self.action(address)?;
        let Action::Goto(destination) = *jump else {
            return None;
        };
        let (link, returns_to) = self.labels_assigned_before(address).next()?;
        let is_return = destination == Operand::Register(link);
        (!is_return).then_some(Call {
            link,
            returns_to,
            entry: jump.jump_target(),
        })
    }

    /// Whether the register has been given a label for a call that is not yet made at this address.
    pub fn is_preparing_call(&self, address: usize, link: Register) -> bool {
        self.labels_assigned_before(address)
            .any(|(register, _)| register == link)
    }

    /// The labels that registers were given since the last label or `goto`, the latest first.
    fn labels_assigned_before(&self, address: usize) -> impl Iterator<Item = (Register, usize)> {
        (0..address)
            .rev()
            .take_while(|&earlier| self.labels_at(earlier + 1).is_empty())
            .map_while(|earlier| self.action(earlier))
            .take_while(|action| !matches!(action, Action::Goto(_)))
            .filter_map(Action::label_assignment)
    }
}
