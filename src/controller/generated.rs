//! Text that a program has made. It has idle instructions and odd constants that are nobody's mistake.

use super::{Controller, Instruction, Operand, Role};
use crate::source::SourceMap;
use crate::store::Store;

/// Goes by what the instructions do, so that it holds for such text when it has been saved to a file.
pub fn looks_generated(instructions: &[Instruction], sources: &SourceMap) -> bool {
    let operations = || {
        instructions
            .iter()
            .filter_map(|instruction| instruction.action.operation())
    };
    let has = |role: Role| operations().any(|operation| operation.effects.role == role);
    // An evaluator finds variables by what a register holds. Compiled code has their names as constants.
    let may_interpret = operations().any(|operation| {
        matches!(
            operation.effects.role,
            Role::TakesVariableName | Role::Unknown
        ) && matches!(operation.operands.first(), Some(Operand::Register(_)))
    });
    has(Role::OfAGuest)
        || ((has(Role::GivesEnvironment) || has(Role::TakesVariableName)) && !may_interpret)
        || instructions
            .iter()
            .any(|instruction| instruction.action.procedure_entry().is_some())
        || instructions
            .first()
            .is_some_and(|first| first.line_behind(sources).is_some())
}

impl Controller {
    pub fn is_generated(&self, address: usize) -> bool {
        self.generated_texts
            .binary_search(&self.text_start(address))
            .is_ok()
            || self.instruction(address).is_some_and(|instruction| {
                instruction.span.is_none() || instruction.is_from_a_template
            })
    }

    /// A line for each of these instructions and their labels, with `margin` before it.
    pub fn excerpt(
        &self,
        store: &Store,
        addresses: std::ops::Range<usize>,
        margin: impl Fn(usize) -> String,
    ) -> Vec<String> {
        let mut lines = Vec::new();
        let mut last_origin = None;
        for address in addresses.start..addresses.end.min(self.address_count()) {
            lines.extend(
                self.labels_at(address)
                    .iter()
                    .map(|label| format!("    {}", label.name)),
            );
            let instruction = self.instruction(address);
            let text = instruction.map_or("the end".to_owned(), |instruction| {
                store.abridged_code(instruction.text)
            });
            let origin = instruction
                .and_then(|instruction| instruction.span)
                .map(|span| store.sources.file_and_line(span));
            let comment = origin
                .as_ref()
                .filter(|_| origin != last_origin)
                .map_or(String::new(), |origin| format!("  ; from {origin}"));
            lines.push(format!("{}   {text}{comment}", margin(address)));
            last_origin = origin;
        }
        lines
    }
}
