//! The two passes over a controller's text: one finds the labels, and one parses the instructions.

use indexmap::IndexMap;

use super::generated::looks_generated;
use super::parse::Parser;
use super::{Controller, Instruction, LabelDefinition, Operand, ResolveOperation, Role};
use crate::source::{Code, Diagnostic, Span};
use crate::store::{Fault, Limit, Outcome, Store};
use crate::syntax::Form;
use crate::value::{Label, Symbol, sym};

/// What pass one finds.
struct Layout {
    instructions: Vec<Form>,
    definitions: Vec<LabelDefinition>,
    labels: IndexMap<Symbol, Label>,
}

impl Controller {
    /// An instruction, its closure and its share of the tables.
    pub const BYTES_PER_INSTRUCTION: usize = 256;

    /// Adds text and returns where it begins, or every error in it.
    pub fn add_text(
        &mut self,
        store: &mut Store,
        operations: &dyn ResolveOperation,
        text: Form,
    ) -> Outcome<Label> {
        let start = Label {
            machine: self.machine,
            alias: 0,
            address: self.address_count(),
        };
        let Layout {
            instructions,
            definitions,
            labels,
        } = self.extract_labels(store, start, text)?;
        if start.address + instructions.len() >= Label::ADDRESSES {
            let message = format!(
                "a machine may have at most {} instructions",
                Label::ADDRESSES
            );
            return Err(Fault::limit(Limit::Size, message));
        }
        store.reserve(instructions.len(), Controller::BYTES_PER_INSTRUCTION)?;
        let mut parser = Parser::new(store, self, operations, &labels);
        let mut later_labels = definitions.iter().peekable();
        let mut parsed = Vec::with_capacity(instructions.len());
        for (address, form) in (start.address..).zip(instructions) {
            while let Some(label) = later_labels.next_if(|label| label.address <= address) {
                parser.nearest_label = Some(label.name);
            }
            parsed.extend(parser.instruction(form, text.span));
        }
        parser.finish()?;
        if looks_generated(&parsed, &store.sources) {
            self.generated_texts.push(start.address);
        } else {
            parsed
                .iter()
                .for_each(|instruction| self.warn_of_false(store, instruction));
        }

        for label in &definitions {
            store
                .names
                .add_label(self.machine, label.address, label.name);
        }
        self.labels.extend(definitions);
        self.text_starts.push(start.address);
        self.instructions
            .extend(parsed.into_iter().map(Some).chain([None]));
        Ok(start)
    }

    fn warn_of_false(&mut self, store: &mut Store, instruction: &Instruction) {
        // A variable may be called `false`, and a procedure of the reader's own may be looking one up.
        if instruction.action.operation().is_some_and(|operation| {
            matches!(
                operation.effects.role,
                Role::TakesVariableName | Role::Unknown
            )
        }) {
            return;
        }
        for (operand, &span) in instruction
            .action
            .operands()
            .iter()
            .zip(&instruction.operand_spans)
        {
            // A compiler's template says (const ,value), whatever the value turns out to be.
            let is_written = |span: &Span| {
                store
                    .sources
                    .text_at(*span)
                    .to_lowercase()
                    .contains("false")
            };
            if *operand == Operand::Constant(sym::FALSE.into())
                && span.as_ref().is_some_and(is_written)
            {
                let warning = Diagnostic::warning(
                    Code::SymbolForBoolean,
                    "(const false) is the symbol `false`, which counts as true",
                );
                self.warn(store, warning.at(span).help("write (const #f)"));
            }
        }
    }

    fn warn(&mut self, store: &mut Store, warning: Diagnostic) {
        self.warnings.push(warning.clone());
        store.warn(warning);
    }

    fn extract_labels(&mut self, store: &mut Store, start: Label, text: Form) -> Outcome<Layout> {
        let items = Form::unplaced(text.value)
            .items(&store.heap)
            .ok_or_else(|| {
                let message = format!(
                    "a controller is a list of labels and instructions, but this is {}",
                    store.abridged(text.value)
                );
                Diagnostic::error(Code::BadInstruction, message).at(text.span)
            })?;
        let mut layout = Layout {
            instructions: Vec::new(),
            definitions: Vec::new(),
            labels: IndexMap::new(),
        };
        let mut alias = 0;
        for item in items {
            let Some(name) = item.value.as_symbol() else {
                layout.instructions.push(item);
                alias = 0;
                continue;
            };
            let label = Label {
                alias: alias.min(Label::ALIASES - 1),
                address: start.address + layout.instructions.len(),
                ..start
            };
            layout.definitions.push(LabelDefinition {
                name,
                address: label.address,
                span: item.span,
            });
            alias += 1;
            if *layout.labels.entry(name).or_insert(label) != label {
                let warning = Diagnostic::warning(
                    Code::DuplicateLabel,
                    format!("the label `{name}` is defined twice"),
                );
                self.warn(
                    store,
                    warning
                        .at(item.span)
                        .at(text.span)
                        .note("jumps go to the first one, never to this one"),
                );
            }
        }
        Ok(layout)
    }
}
