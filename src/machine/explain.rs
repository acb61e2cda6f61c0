//! Saying where a machine was, and with what values, when it stopped on a fault.

use super::Core;
use crate::controller::Role;
use crate::controller::{Action, Instruction};
use crate::source::{Diagnostic, joined};
use crate::store::{Fault, FaultKind};
use crate::value::{MachineId, Register, Value};

/// Machines that start one another could otherwise add a thousand notes.
const MOST_NOTES: usize = 8;
const INSTRUCTIONS_BEFORE: usize = 3;

impl Core {
    #[cold]
    pub(super) fn explain(&self, id: MachineId, mut fault: Fault) -> Fault {
        fault.is_attributed = true;
        fault.machine.get_or_insert(id);
        if matches!(fault.kind, FaultKind::EndOfForm(_)) && !self.host.is_in_top_level_form() {
            fault = Fault::error("an operation called a continuation of a form that has ended");
        }
        let Some(instruction) = self.next_instruction(id) else {
            return fault;
        };
        let is_error = fault.kind == FaultKind::Error;
        // A guest's author has its own line and message, and did not write the instructions.
        let is_of_a_guest = instruction
            .action
            .operation()
            .is_some_and(|operation| operation.effects.role == Role::OfAGuest);
        if is_error && is_of_a_guest && instruction.line_behind(&self.store.sources).is_some() {
            return fault.at(instruction.span);
        }
        fault.amend(|mut problem| {
            if problem.notes.len() >= MOST_NOTES {
                return problem;
            }
            let elsewhere = problem
                .span
                .and(instruction.span)
                .map(|span| format!(", at {}", self.store.sources.locate(span)));
            let place = self.machines[id].controller().place(self.cpu_of(id).pc);
            problem = problem.note(format!(
                "in {}, {place}{}",
                self.store.abridged_code(instruction.text),
                elsewhere.unwrap_or_default()
            ));
            if is_error {
                problem = self.with_values(id, instruction, problem);
            }
            let (controller, pc) = (self.machines[id].controller(), self.cpu_of(id).pc);
            problem.notes.extend(self.way_here(id));
            if is_error && controller.is_generated(pc) && pc > controller.entry {
                let margin = |address| if address == pc { " =>" } else { "   " }.to_owned();
                let lines = controller.excerpt(
                    &self.store,
                    pc.saturating_sub(INSTRUCTIONS_BEFORE)..pc + 1,
                    margin,
                );
                problem =
                    problem.note(format!("the generated code there is\n{}", lines.join("\n")));
            }
            problem.at(instruction.span).at(controller.origin)
        })
    }

    /// The last few labels that control has passed, and how it came to each.
    pub fn way_here(&self, id: MachineId) -> Option<String> {
        const MOST_LABELS: usize = 3;
        let (controller, cpu) = (self.machines[id].controller(), self.cpu_of(id));
        let (mut later, mut moves) = (cpu.pc, Vec::new());
        for earlier in cpu.trail.latest_first() {
            let has_fallen = later == earlier + 1
                && !matches!(controller.action(earlier), Some(Action::Goto(_)));
            if let Some(label) = controller
                .labels_at(later)
                .last()
                .filter(|_| moves.len() < MOST_LABELS)
            {
                let how = if has_fallen {
                    "falling into"
                } else {
                    "jumping to"
                };
                moves.insert(
                    0,
                    format!(
                        "{how} `{}` from {}",
                        label.name,
                        controller.location(&self.store.sources, earlier)
                    ),
                );
            }
            later = earlier;
        }
        moves.dedup();
        (!moves.is_empty()).then(|| format!("control got here by {}", moves.join(",\nthen ")))
    }

    fn with_values(
        &self,
        id: MachineId,
        instruction: &Instruction,
        mut problem: Diagnostic,
    ) -> Diagnostic {
        let action = &instruction.action;
        if let Some(operation) = action
            .operation()
            .filter(|operation| !operation.operands.is_empty())
        {
            let values = operation
                .operands
                .iter()
                .map(|operand| self.store.abridged(self.fetch(id, *operand)));
            problem = problem.note(format!(
                "the operation `{}` was given {}",
                operation.name,
                joined(values, " and ")
            ));
        }
        let is_unset = |register: &Register| self.contents(id, *register) == Value::UNASSIGNED;
        let Some(register) = action
            .operands()
            .iter()
            .filter_map(|operand| operand.register())
            .find(is_unset)
        else {
            return problem;
        };
        let name = self.machines[id].controller().register_name(register);
        let help = match action.operation() {
            Some(_) if self.store.is_at_prompt => format!("give it a value with `set {name}=...`"),
            Some(_) => format!("give it a value with --set {name}=... or `set-register-contents!`"),
            None => format!("put (assign {name} (label ...)) before the first use"),
        };
        problem
            .at(instruction.span_of_operand(register))
            .note(format!("the register `{name}` was never set"))
            .help(help)
    }
}
