//! Register machines: their model, the assembler, and the engine that runs them.

mod assemble;
mod block;
pub mod buttons;
mod cpu;
mod engine;
mod explain;
mod instruction;
mod links;
mod messages;
mod parse;
mod program;
mod step;

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};

pub use assemble::Blueprint;
pub use cpu::Cpu;
pub use engine::{Observer, Stop};
pub use instruction::{Action, Instruction, Operand, Operation, Source};
pub use messages::PRIMITIVES;
pub use program::Program;

use crate::debug::Hooks;
use crate::runtime::Runtime;
use crate::scheme::ModuleId;
use crate::source::suggest::did_you_mean;
use crate::source::{Code, Diagnostic, joined};
use crate::store::{Fault, Outcome};
use crate::value::{MachineId, Marker, Register, Symbol, Value};

impl Register {
    pub const PC: Register = Register(0);
    pub const FLAG: Register = Register(1);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub struct Machine {
    /// The procedure that stands for the machine in Scheme.
    pub value: Value,
    /// `pc` and `flag`, then the others in the order of their declaration or first use.
    pub registers: IndexSet<Symbol>,
    pub infers_registers: bool,
    pub operations: IndexMap<Symbol, Value>,
    /// Where operations that the table lacks are looked for, as they are for a bare controller.
    pub operations_from: Option<ModuleId>,
    /// Shared with a run in progress, so assembling into a running machine copies it.
    pub program: Rc<Program>,
    /// Where `start` begins.
    pub entry: usize,
    pub hooks: Hooks,
    /// What the assembler warned of.
    pub warnings: Vec<Diagnostic>,
    /// The machine's state, except while it is the active one.
    parked: Cpu,
}

impl Machine {
    pub fn register_name(&self, register: Register) -> Symbol {
        self.registers[register.index()]
    }

    /// Every register but `pc` and `flag`.
    pub fn data_registers(&self) -> impl Iterator<Item = Register> + use<> {
        (Register::FLAG.0 + 1..self.registers.len() as u32).map(Register)
    }

    pub fn find_register(&self, name: Symbol) -> Option<Register> {
        self.registers.get_index_of(&name).map(|index| Register(index as u32))
    }

    fn add_register(&mut self, name: Symbol) -> Register {
        Register(self.registers.insert_full(name).0 as u32)
    }

    pub fn no_such_register(&self, name: Symbol) -> Diagnostic {
        const MOST_LISTED: usize = 20;
        let names = || self.data_registers().map(|register| self.register_name(register).name());
        let listing = match names().count() {
            0 => "it has only `pc` and `flag`".to_owned(),
            count if count > MOST_LISTED => {
                format!("its registers are {} ...", joined(names().take(MOST_LISTED), " "))
            }
            _ => format!("its registers are {}", joined(names(), " ")),
        };
        Diagnostic::error(Code::UndefinedRegister, format!("the machine has no register `{name}`"))
            .note(listing)
            .maybe_help(did_you_mean(name.name(), names()))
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
        if let Some(register) = machine.find_register(name) {
            return Ok(register);
        }
        let other = name
            .in_other_case(machine.registers.iter().copied())
            .ok_or_else(|| machine.no_such_register(name))?;
        self.store.warn_of_case(name, other, None);
        self.register(id, other)
    }

    pub fn contents(&self, id: MachineId, register: Register) -> Value {
        self.cpu_of(id).get(id, register)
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
        self.machines[id].program.instruction(self.cpu_of(id).pc)
    }
}
