//! Saying where a machine was, and with what values, when it stopped on a fault.

use super::Instruction;
use crate::runtime::Runtime;
use crate::source::{Diagnostic, Span, joined};
use crate::store::{Fault, FaultKind};
use crate::syntax::Form;
use crate::value::{MachineId, Register, Value};

/// Machines that start one another could otherwise add a thousand notes.
const MOST_NOTES: usize = 8;

impl Runtime {
    #[cold]
    pub(super) fn explain(&self, id: MachineId, mut fault: Fault) -> Fault {
        fault.is_attributed = true;
        let Some(instruction) = self.next_instruction(id) else { return fault };
        let is_error = fault.kind == FaultKind::Error;
        fault.amend(|mut problem| {
            if problem.notes.len() >= MOST_NOTES {
                return problem;
            }
            let elsewhere = problem
                .span
                .and(instruction.span)
                .map(|span| format!(", at {}", self.store.sources.locate(span)));
            let place = self.machines[id].program.place(self.cpu_of(id).pc);
            problem = problem.note(format!(
                "in {}, {place}{}",
                self.store.abridged_code(instruction.text),
                elsewhere.unwrap_or_default()
            ));
            if is_error { self.with_values(id, instruction, problem) } else { problem }
                .at(instruction.span)
                .at(self.workspace.origin_of(id))
        })
    }

    /// The line that the instruction was translated or compiled from, if it was not written as it is.
    pub fn line_behind(&self, instruction: &Instruction) -> Option<String> {
        let span = instruction.span?;
        let written = self.store.sources.file(span.file).text[span.start as usize..]
            .strip_prefix(['(', '['])
            .map(str::trim_start);
        let keyword = instruction.action.keyword();
        let is_itself = written
            .and_then(|text| text.get(..keyword.len()))
            .is_some_and(|word| word.eq_ignore_ascii_case(keyword));
        (!is_itself).then(|| self.store.sources.line_as_comment(span))
    }

    fn with_values(&self, id: MachineId, instruction: &Instruction, mut problem: Diagnostic) -> Diagnostic {
        let action = &instruction.action;
        if let Some(operation) = action.operation().filter(|operation| !operation.operands.is_empty()) {
            let values =
                operation.operands.iter().map(|operand| self.store.abridged(operand.fetch(self, id)));
            problem = problem.note(format!(
                "the operation `{}` was given {}",
                operation.name,
                joined(values, " and ")
            ));
        }
        let is_unset = |register: &Register| self.contents(id, *register) == Value::UNASSIGNED;
        let Some(register) = action.operands().iter().filter_map(|operand| operand.register()).find(is_unset)
        else {
            return problem;
        };
        let name = self.machines[id].register_name(register);
        let help = match action.operation() {
            Some(_) if self.history.is_some() => format!("give it a value with `set {name}=...`"),
            Some(_) => format!("give it a value with --set {name}=... or `set-register-contents!`"),
            None => format!("put (assign {name} (label ...)) before the first use"),
        };
        problem
            .at(self.operand_span(instruction, register))
            .note(format!("the register `{name}` was never set"))
            .help(help)
    }

    fn operand_span(&self, instruction: &Instruction, register: Register) -> Option<Span> {
        let operands = instruction.action.operands();
        let from_end =
            operands.len() - operands.iter().position(|operand| operand.register() == Some(register))?;
        let items = Form::unplaced(instruction.text).items(&self.store.heap)?;
        items.get(items.len().checked_sub(from_end)?)?.span
    }
}
