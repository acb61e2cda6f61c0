//! Handing an error to the controller's own handler, unless that would hide a mistake in the controller.

use super::Core;
use crate::controller::Role;
use crate::source::{Code, Severity};
use crate::store::{Fault, FaultKind, Limit, Outcome};
use crate::value::{MachineId, Value};

enum Culprit {
    /// The program that an evaluator is running.
    Program,
    Controller,
    Either,
}

impl Core {
    #[cold]
    pub(super) fn trap(&mut self, fault: Fault) -> Outcome<()> {
        let (FaultKind::Error, Some(handler), Some(id)) = (
            fault.kind,
            self.cpu.error_handler,
            self.machines.innermost_running(),
        ) else {
            return Err(fault);
        };
        let place = fault.span().map_or(String::new(), |span| {
            format!("{}: ", self.store.sources.locate(span))
        });
        let message = place + fault.message();
        match self.culprit(id, &fault) {
            Culprit::Program => {}
            Culprit::Controller => {
                let note = "this is a mistake in the controller, so its error handler is not used";
                return Err(fault.amend(|problem| problem.note(note)));
            }
            Culprit::Either => {
                for mut problem in self.explain(id, fault).into_problems() {
                    problem.severity = Severity::Warning;
                    self.store
                        .warn(problem.note("the controller's error handler has taken over"));
                }
            }
        }
        (self.cpu.pc, self.cpu.last_error) = (handler, self.store.heap.string(&message));
        Ok(())
    }

    /// Sends an interrupted or exhausted run to its error handler, if that is wanted. Returns whether it did.
    #[cold]
    pub(super) fn recover_from_runaway(&mut self, id: MachineId, fault: &Fault) -> bool {
        let is_runaway = matches!(
            fault.kind,
            FaultKind::Interrupted | FaultKind::Limit(Limit::Memory)
        );
        let (Some(handler), true) = (
            self.cpu_of(id).error_handler,
            is_runaway && self.machines.recovers_from_runaways,
        ) else {
            return false;
        };
        let (message, registers) = (
            self.store.heap.string(fault.message()),
            self.machines[id].controller().data_registers(),
        );
        self.with_cpu(id, |cpu| {
            // What filled the memory must become garbage.
            for register in registers {
                if cpu.get(id, register).as_label().is_none() {
                    cpu.set(register, Value::UNASSIGNED);
                }
            }
            cpu.stack.initialize();
            (cpu.pc, cpu.last_error) = (handler, message);
        });
        true
    }

    fn culprit(&self, id: MachineId, fault: &Fault) -> Culprit {
        let Some(operation) = self
            .next_instruction(id)
            .and_then(|instruction| instruction.action.operation())
        else {
            return Culprit::Controller;
        };
        // No program can put a label in a register. It has come off the stack in the place of data.
        let mut registers = operation
            .operands
            .iter()
            .filter_map(|operand| operand.register());
        let was_given_a_label =
            registers.any(|register| self.contents(id, register).as_label().is_some());
        let is_malformed_input = fault
            .problems
            .iter()
            .any(|problem| problem.code == Code::Syntax && problem.span.is_some());
        let serves_program = matches!(
            operation.effects.role,
            Role::ServesProgram | Role::Reads | Role::TakesVariableName | Role::NeverReturns
        );
        if fault.is_the_controllers || was_given_a_label {
            Culprit::Controller
        } else if serves_program || is_malformed_input || fault.raised.is_some() {
            Culprit::Program
        } else {
            Culprit::Either
        }
    }
}
