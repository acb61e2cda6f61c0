//! `make-machine`, and the assembler, which gives each parsed instruction its execution procedure.

use std::rc::Rc;

use indexmap::IndexMap;

use super::operations::Resolver;
use super::program::Shortcut;
use super::step::make_execution_procedure;
use super::{Core, Cpu, Hooks, Machine, Program};
use crate::controller::Controller;
use crate::controller::operation_names;
use crate::scheme::ModuleId;
use crate::source::Span;
use crate::store::{Fault, Limit, Outcome, Work};
use crate::syntax::Form;
use crate::value::{Label, MachineId, Object, Part, Symbol, Value};

/// What a machine is made from.
pub struct Blueprint {
    pub registers: Vec<Symbol>,
    /// Whether any other name that the controller uses as a register becomes one.
    pub infers_registers: bool,
    pub operations: Vec<(Symbol, Value)>,
    pub operations_from: Option<ModuleId>,
    pub controller: Form,
    pub origin: Option<Span>,
    /// Whether a reader's own simulator has accepted the text, and will carry out what is not known here.
    pub is_twin: bool,
}

#[must_use]
pub struct CodeAside {
    id: MachineId,
    program: Rc<Program>,
    labels: Vec<(usize, Symbol)>,
    code_bytes: usize,
}

impl Core {
    pub fn make_machine(&mut self, blueprint: Blueprint) -> Outcome<MachineId> {
        let id = MachineId(self.machines.all.len() as u32);
        if self.machines.all.len() >= MachineId::COUNT {
            return Err(Fault::limit(
                Limit::Size,
                format!("a program may make at most {} machines", MachineId::COUNT),
            ));
        }
        let mut operations = IndexMap::new();
        let built_in = [
            ("initialize-stack", Part::InitializeStack),
            ("print-stack-statistics", Part::PrintStatistics),
        ];
        let built_in = built_in.map(|(name, part)| {
            (
                Symbol::new(name),
                self.store.heap.add(Object::Part(id, part)),
            )
        });
        for (name, procedure) in built_in.into_iter().chain(blueprint.operations) {
            operations.entry(name).or_insert(procedure);
        }
        self.machines.code_bytes += size_of::<Machine>() + 4 * Controller::BYTES_PER_INSTRUCTION;
        let mut controller = Controller::new(id, blueprint.registers, blueprint.infers_registers);
        controller.origin = blueprint.origin;
        self.machines.all.push(Machine {
            value: self.store.heap.add(Object::Part(id, Part::Machine)),
            operations,
            operations_from: blueprint.operations_from,
            delegate: blueprint
                .is_twin
                .then(|| self.store.heap.add(Object::Part(id, Part::Delegate))),
            program: Rc::new(Program::empty(controller)),
            hooks: Hooks::default(),
            variables: None,

            parked: Cpu::default(),
        });

        self.assemble(id, blueprint.controller)?;
        Ok(id)
    }

    /// Takes a machine's code away, so that another text can be assembled into it. It keeps its registers.
    /// The caller must keep the old text alive.
    pub fn set_code_aside(&mut self, id: MachineId) -> CodeAside {
        let old = self.machines[id].controller();
        let mut controller = Controller::new(
            id,
            old.registers.iter().copied().collect(),
            old.infers_registers,
        );
        controller.origin = old.origin;
        CodeAside {
            id,
            program: std::mem::replace(
                &mut self.machines[id].program,
                Rc::new(Program::empty(controller)),
            ),
            labels: self.store.names.swap_labels(id, Vec::new()),
            code_bytes: self.machines.code_bytes,
        }
    }

    /// No label of the old code may be used afterwards.
    pub fn clear_code(&mut self, id: MachineId) {
        let bytes = self.set_code_aside(id).program.bytes();
        self.machines.code_bytes = self.machines.code_bytes.saturating_sub(bytes);
    }

    pub fn put_code_back(&mut self, aside: CodeAside) {
        self.machines[aside.id].program = aside.program;
        self.store.names.swap_labels(aside.id, aside.labels);
        self.machines.code_bytes = aside.code_bytes;
    }

    /// Adds controller text to a machine's code and returns where it begins, or every error in it.
    pub fn assemble(&mut self, id: MachineId, text: Form) -> Outcome<Label> {
        self.measure();
        let length = self.store.heap.pairs(text.value).count() as u64;
        self.store
            .budget
            .work
            .add(length * Work::OF_ASSEMBLING_AN_INSTRUCTION);
        if let Some(module) = self.machines[id].operations_from {
            for name in operation_names(&self.store.heap, text.value) {
                self.host.look_up(&mut self.store, module, name)?;
            }
        }
        let primitives = self.primitives();
        let machine = &mut self.machines.all[id.0 as usize];
        let operations = Resolver {
            table: &machine.operations,
            ambient: machine.operations_from,
            host: &self.host,
            delegate: machine.delegate,
            accepts_unknown: self.machines.accepts_unknown_operations,
        };
        let Program {
            controller,
            steps,
            shortcuts,
            roots,
            ..
        } = Rc::make_mut(&mut machine.program);
        let start = controller.add_text(&mut self.store, &operations, text)?;
        for instruction in (start.address..).map_while(|address| controller.instruction(address)) {
            let constants = instruction
                .action
                .operands()
                .iter()
                .filter_map(|operand| operand.constant());
            let procedure = instruction
                .action
                .operation()
                .map(|operation| operation.procedure);
            roots.extend(constants.chain(procedure).chain([instruction.text]));
            steps.push(Some(make_execution_procedure(
                id,
                &instruction.action,
                primitives,
            )));
        }
        steps.push(None);
        shortcuts.resize_with(steps.len(), Shortcut::default);
        self.machines.code_bytes +=
            (steps.len() - start.address) * Controller::BYTES_PER_INSTRUCTION;
        Ok(start)
    }
}
