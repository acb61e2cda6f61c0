//! `make-machine`, and the assembler: one pass to find the labels, one to turn instructions into closures.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};

use super::parse::Parser;
use super::program::{LabelDefinition, Shortcut};
use super::{Cpu, Machine, Operand, Program, step};
use crate::debug::Hooks;
use crate::runtime::Runtime;
use crate::scheme::ModuleId;
use crate::source::{Code, Diagnostic};
use crate::store::{Fault, Limit, Outcome};
use crate::syntax::Form;
use crate::value::{Label, MachineId, Object, Part, Symbol, Value, sym};

/// What a machine is made from.
pub struct Blueprint {
    pub registers: Vec<Symbol>,
    /// Whether any other name that the controller uses as a register becomes one.
    pub infers_registers: bool,
    pub operations: Vec<(Symbol, Value)>,
    pub operations_from: Option<ModuleId>,
    pub controller: Form,
}

/// What pass one finds.
struct Layout {
    instructions: Vec<Form>,
    definitions: Vec<LabelDefinition>,
    labels: IndexMap<Symbol, Label>,
}

/// The instruction, its closure and its share of the tables.
const BYTES_PER_INSTRUCTION: usize = 256;

impl Runtime {
    pub fn make_machine(&mut self, blueprint: Blueprint) -> Outcome<MachineId> {
        let id = MachineId(self.machines.all.len() as u32);
        if self.machines.all.len() >= MachineId::COUNT {
            return Err(Fault::limit(
                Limit::Size,
                format!("a program may make at most {} machines", MachineId::COUNT),
            ));
        }
        let mut operations = IndexMap::new();
        let built_in =
            [("initialize-stack", Part::InitializeStack), ("print-stack-statistics", Part::PrintStatistics)];
        let built_in =
            built_in.map(|(name, part)| (Symbol::new(name), self.store.heap.add(Object::Part(id, part))));
        for (name, procedure) in built_in.into_iter().chain(blueprint.operations) {
            operations.entry(name).or_insert(procedure);
        }
        self.machines.code_bytes += size_of::<Machine>() + 4 * BYTES_PER_INSTRUCTION;
        self.machines.all.push(Machine {
            value: self.store.heap.add(Object::Part(id, Part::Machine)),
            infers_registers: blueprint.infers_registers,
            registers: IndexSet::from_iter([sym::PC, sym::FLAG].into_iter().chain(blueprint.registers)),
            operations,
            operations_from: blueprint.operations_from,
            program: Rc::default(),
            entry: 0,
            hooks: Hooks::default(),
            warnings: Vec::new(),
            parked: Cpu::default(),
        });
        self.machines[id].hooks.traces_instructions = self.machines.traces_new_machines;
        self.assemble(id, blueprint.controller)?;
        Ok(id)
    }

    /// Adds controller text to a machine's code and returns where it begins, or every error in it.
    pub fn assemble(&mut self, id: MachineId, text: Form) -> Outcome<Label> {
        let start = Label { machine: id, alias: 0, address: self.machines[id].program.address_count() };
        let Layout { instructions, definitions, labels } = self.extract_labels(start, text)?;
        if start.address + instructions.len() >= Label::ADDRESSES {
            return Err(Fault::limit(
                Limit::Size,
                format!("a machine may have at most {} instructions", Label::ADDRESSES),
            ));
        }
        self.store.reserve(instructions.len(), BYTES_PER_INSTRUCTION)?;
        let mut parser = Parser::new(self, id, &labels);
        let mut later_labels = definitions.iter().peekable();
        let mut parsed = Vec::with_capacity(instructions.len());
        for (address, form) in (start.address..).zip(instructions) {
            while let Some(label) = later_labels.next_if(|label| label.address <= address) {
                parser.nearest_label = Some(label.name);
            }
            parsed.extend(parser.instruction(form, text.span));
        }
        parser.finish()?;

        self.machines.code_bytes += parsed.len() * BYTES_PER_INSTRUCTION;
        for label in &definitions {
            self.store.names.add_label(id, label.address, label.name);
        }
        let program: &mut Program = Rc::make_mut(&mut self.machines[id].program);
        program.labels.extend(definitions);
        program.text_starts.push(start.address);
        for instruction in &parsed {
            let constants = instruction.action.operands().iter().filter_map(|operand| match *operand {
                Operand::Constant(value) => Some(value),
                _ => None,
            });
            let procedure = instruction.action.operation().map(|operation| operation.procedure);
            program.roots.extend(constants.chain(procedure).chain([instruction.text]));
        }
        let closures = parsed
            .iter()
            .map(|instruction| Some(step::closure(id, &instruction.action, self.host.primitives)));
        program.steps.extend(closures.chain([None]));
        program.instructions.extend(parsed.into_iter().map(Some).chain([None]));
        program.shortcuts.resize_with(program.steps.len(), Shortcut::default);
        Ok(start)
    }

    pub(super) fn warn_about(&mut self, id: MachineId, warning: Diagnostic) {
        self.machines[id].warnings.push(warning.clone());
        self.store.warn(warning);
    }

    fn extract_labels(&mut self, start: Label, text: Form) -> Outcome<Layout> {
        let items = Form::unplaced(text.value).items(&self.store.heap).ok_or_else(|| {
            let message = format!(
                "a controller is a list of labels and instructions, but this is {}",
                self.store.abridged(text.value)
            );
            Diagnostic::error(Code::BadInstruction, message).at(text.span)
        })?;
        let mut layout =
            Layout { instructions: Vec::new(), definitions: Vec::new(), labels: IndexMap::new() };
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
            layout.definitions.push(LabelDefinition { name, address: label.address, span: item.span });
            alias += 1;
            if *layout.labels.entry(name).or_insert(label) != label {
                let warning =
                    Diagnostic::warning(Code::DuplicateLabel, format!("the label `{name}` is defined twice"));
                self.warn_about(
                    start.machine,
                    warning.at(item.span).at(text.span).note("jumps go to the first one, never to this one"),
                );
            }
        }
        Ok(layout)
    }
}
