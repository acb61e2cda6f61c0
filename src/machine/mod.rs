//! Register machines: their model, the assembler, and the engine that runs them.

mod assemble;
mod block;

mod cpu;
mod engine;
mod explain;

mod links;
mod messages;
mod operations;
mod program;
mod step;

use std::rc::Rc;

use indexmap::IndexMap;

pub use assemble::Blueprint;
pub use cpu::Cpu;
pub use engine::{Observer, Stop};

pub use messages::PRIMITIVES;
pub use program::Program;

use crate::controller::{Controller, Instruction};
use crate::debug::Hooks;
use crate::runtime::Runtime;
use crate::scheme::ModuleId;
use crate::store::{Fault, Outcome};
use crate::value::{MachineId, Marker, Register, Symbol, Value};

pub struct Machine {
    /// The procedure that stands for the machine in Scheme.
    pub value: Value,
    pub operations: IndexMap<Symbol, Value>,
    /// Where operations that the table lacks are looked for, as they are for a bare controller.
    pub operations_from: Option<ModuleId>,
    /// Shared with a run in progress, so assembling into a running machine copies it.
    pub program: Rc<Program>,

    pub hooks: Hooks,

    /// The machine's state, except while it is the active one.
    parked: Cpu,
}

impl Machine {
    pub fn controller(&self) -> &Controller {
        &self.program.controller
    }

    pub fn controller_mut(&mut self) -> &mut Controller {
        &mut Rc::make_mut(&mut self.program).controller
    }
}

/// Every machine that was ever made. None is freed, since a label can outlive any other trace of one.
#[derive(Default)]
pub struct Machines {
    all: Vec<Machine>,
    /// Whose state is in `Runtime::cpu`.
    active: Option<MachineId>,
    /// The runs under way, outermost first.
    running: Vec<MachineId>,
    /// The error of an operation that was called from within a block.
    pending_fault: Option<Fault>,
    /// Asks the engine to return early, because the hooks have changed.
    pub should_yield: bool,
    /// Turns off blocks, which tests compare with stepping.
    pub steps_only: bool,
    pub traces_new_machines: bool,
    pub code_bytes: usize,
    pub parked_stack_bytes: usize,
}

impl std::ops::Index<MachineId> for Machines {
    type Output = Machine;

    fn index(&self, id: MachineId) -> &Machine {
        &self.all[id.0 as usize]
    }
}

impl std::ops::IndexMut<MachineId> for Machines {
    fn index_mut(&mut self, id: MachineId) -> &mut Machine {
        &mut self.all[id.0 as usize]
    }
}

impl Machines {
    pub fn ids(&self) -> impl Iterator<Item = MachineId> + use<> {
        (0..self.all.len() as u32).map(MachineId)
    }

    /// The machine whose operation is being carried out.
    pub fn innermost_running(&self) -> Option<MachineId> {
        self.running.last().copied()
    }

    pub fn mark(&self, marker: &mut Marker) {
        for machine in &self.all {
            marker.mark(machine.value);
            marker.mark_all(&machine.program.roots);
            machine.operations.values().for_each(|&procedure| marker.mark(procedure));
            machine.hooks.old_values.iter().for_each(|&(_, value)| marker.mark(value));
            machine.parked.mark(marker);
        }
    }
}

impl Runtime {
    /// Brings the machine's state into `self.cpu`.
    pub fn activate(&mut self, id: MachineId) {
        if self.machines.active == Some(id) {
            return;
        }
        for swapped in self.machines.active.replace(id).into_iter().chain([id]) {
            let parked = &mut self.machines.all[swapped.0 as usize].parked;
            self.machines.parked_stack_bytes += self.cpu.stack.bytes();
            self.machines.parked_stack_bytes =
                self.machines.parked_stack_bytes.saturating_sub(parked.stack.bytes());
            std::mem::swap(&mut self.cpu, parked);
        }
    }

    pub fn cpu_of(&self, id: MachineId) -> &Cpu {
        if self.machines.active == Some(id) { &self.cpu } else { &self.machines[id].parked }
    }

    /// Changes a machine's state, leaving any run that is under way as it was.
    pub fn with_cpu<T>(&mut self, id: MachineId, change: impl FnOnce(&mut Cpu) -> T) -> T {
        self.activate(id);
        let result = change(&mut self.cpu);
        self.activate(self.machines.innermost_running().unwrap_or(id));
        result
    }

    /// The register of that name, or of that name in another case.
    pub fn register(&mut self, id: MachineId, name: Symbol) -> Outcome<Register> {
        let machine = &self.machines[id];
        if let Some(register) = machine.controller().find_register(name) {
            return Ok(register);
        }
        let other = name
            .in_other_case(machine.controller().registers.iter().copied())
            .ok_or_else(|| machine.controller().no_such_register(name))?;
        self.store.warn_of_case(name, other, None);
        self.register(id, other)
    }

    pub fn contents(&self, id: MachineId, register: Register) -> Value {
        self.cpu_of(id).get(id, register)
    }

    /// The registers that hold a value.
    pub fn preset_registers(&self, id: MachineId) -> Vec<Register> {
        let registers = self.machines[id].controller().data_registers().chain([Register::FLAG]);
        registers.filter(|&register| self.contents(id, register) != Value::UNASSIGNED).collect()
    }

    pub fn set_contents(&mut self, id: MachineId, register: Register, value: Value) -> Outcome<()> {
        self.note_write_from_outside(id, register, value)?;
        if register == Register::PC {
            let address = value
                .address_in(id)
                .ok_or_else(|| self.store.expected("a label of this machine for `pc`", value))?;
            self.with_cpu(id, |cpu| cpu.pc = address);
        } else {
            self.with_cpu(id, |cpu| cpu.set(register, value));
        }
        Ok(())
    }

    /// The instruction that the machine would execute next, unless it has reached its end.
    pub fn next_instruction(&self, id: MachineId) -> Option<&Instruction> {
        self.machines[id].controller().instruction(self.cpu_of(id).pc)
    }
}
