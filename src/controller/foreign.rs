//! Instructions that a reader's own simulator accepted, and that the built-in one does not know.

use indexmap::{IndexMap, IndexSet};

use super::{Action, Controller, Effects, Instruction, Operand, Operation, Role};
use crate::syntax::Form;
use crate::value::{Heap, Label, Symbol, Value};

/// No instruction that a person writes has more parts than this.
const MOST_PARTS: usize = 200;

impl Controller {
    /// Makes it a `perform` of `delegate`, whose operands are the registers and labels that it mentions.
    pub(super) fn foreign_instruction(
        &mut self,
        heap: &Heap,
        form: Form,
        labels: &IndexMap<Symbol, Label>,
        delegate: Value,
    ) -> Instruction {
        let mut name = heap
            .head(form.value)
            .unwrap_or_else(|| Symbol::new("instruction"));
        let mut mentioned = IndexSet::new();
        let mut pending = vec![form.value];
        for _ in 0..MOST_PARTS {
            let Some(part) = pending.pop() else { break };
            mentioned.extend(part.as_symbol());
            let Some(items) = heap.items(part) else {
                continue;
            };
            match (heap.head(part).map(Symbol::name), &items[..]) {
                (Some("const" | "constant" | "quote"), _) => {}
                (Some("op"), &[_, operation]) if Action::KEYWORDS.contains(&name.name()) => {
                    name = operation.as_symbol().unwrap_or(name)
                }
                (Some("op"), _) => {}
                // A head is a keyword, unless the instruction has its register first.
                (Some(head), [_, rest @ ..]) if !self.registers.contains(&Symbol::new(head)) => {
                    pending.extend(rest.iter().rev())
                }
                _ => pending.extend(items.iter().rev()),
            }
        }
        let mut operands = Vec::new();
        for symbol in mentioned {
            if let Some(&label) = labels.get(&symbol) {
                operands.push(Operand::Label(label));
            } else if self.infers_registers || self.registers.contains(&symbol) {
                operands.push(Operand::Register(self.add_register(symbol)));
            }
        }
        let operand_spans = vec![form.span; operands.len()].into();
        let operation = Operation {
            name,
            procedure: delegate,
            effects: Effects::FOREIGN,
            operands: operands.into(),
        };
        Instruction {
            action: Action::Perform(operation),
            text: form.value,
            span: form.span,
            operand_spans,
            is_from_a_template: false,
        }
    }

    /// The instructions and operations that only the reader's simulator knows.
    pub fn foreign_names(&self) -> IndexSet<Symbol> {
        let operations = self.operations();
        operations
            .filter(|operation| operation.effects.role == Role::Foreign)
            .map(|operation| operation.name)
            .collect()
    }
}
