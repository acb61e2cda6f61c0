//! Register machines: their model, the assembler, and the engine that runs them.

mod assemble;
mod block;

mod cpu;
mod engine;
mod explain;

mod handler;
mod handover;
mod hooks;
mod links;
mod memory;
#[cfg(feature = "jit")]
mod native;
mod operations;
mod program;
mod snapshot;
mod step;
mod trail;
mod variables;

use std::cell::RefCell;
use std::rc::Rc;

use indexmap::IndexMap;

pub use assemble::Blueprint;
pub use cpu::{Cpu, Figures, Statistics};
pub use engine::{Observer, Stop, run, run_to_end};

pub use hooks::{Condition, Hooks, Spot, StopRequest, Trigger, Watched, WrittenCondition};
pub use memory::safe_point;
pub use program::Program;
pub use snapshot::Snapshot;
pub use step::empty_stack;
pub use variables::Variables;

use self::step::Primitives;
use crate::controller::{Controller, Instruction};
use crate::scheme::{Embedder, Foreign, ForeignBody, Host, ModuleId};
use crate::store::{Outcome, Store};
use crate::value::{Live, MachineId, Marker, Register, Symbol, Value};

/// All that instructions work on. Fast paths take this, and so can neither collect nor call out.
pub struct Core {
    /// The state of the machine that ran last. It is here so that instructions reach it directly.
    pub cpu: Cpu,
    pub store: Store,
    pub host: Host,
    pub machines: Machines,
    /// By primitive: the body, if it is a `CoreOperation`.
    pub operations: &'static [Option<ForeignBody<Core>>],
}

/// A primitive that needs a machine's stack or registers. It must leave the pc and the counts alone.
pub type CoreOperation = Foreign<Core>;

/// Whoever has the core, and knows the roots that the core does not.
pub trait Owner: Embedder {
    fn core(&self) -> &Core;

    fn core_mut(&mut self) -> &mut Core;

    /// Collects garbage, and returns what survived. Only safe points may call this.
    fn collect(&mut self) -> Live;
}

pub struct Machine {
    /// The procedure that stands for the machine in Scheme.
    pub value: Value,
    pub operations: IndexMap<Symbol, Value>,
    /// Where operations that the table lacks are looked for, as they are for a bare controller.
    pub operations_from: Option<ModuleId>,
    /// Shared with a run in progress, so assembling into a running machine copies it.
    pub program: Rc<Program>,

    /// For a twin: what hands an instruction to the reader's own simulator.
    delegate: Option<Value>,
    pub hooks: Hooks,
    /// Those of the program that it was translated from.
    pub variables: Option<Rc<dyn Variables>>,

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
    /// Whose state is in `Core::cpu`.
    active: Option<MachineId>,
    /// The runs under way, outermost first.
    running: Vec<MachineId>,
    /// Asks the engine to return early, because the hooks have changed.
    pub should_yield: bool,
    /// Sees each run that has no observer of its own, whoever starts it.
    pub onlooker: Option<Rc<RefCell<dyn Observer>>>,
    /// For a machine that is only to be drawn, and never run.
    pub accepts_unknown_operations: bool,
    /// Whether Ctrl-C and a lack of memory go to the controller's error handler, as at an evaluator's prompt.
    pub recovers_from_runaways: bool,
    #[cfg(test)]
    pub executed_in_blocks: u64,
    #[cfg(test)]
    pub executed_natively: u64,

    pub code_bytes: usize,
    pub native_bytes: usize,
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
            marker.mark_all(machine.delegate.as_slice());
            marker.mark_all(&machine.program.roots);
            machine
                .operations
                .values()
                .for_each(|&procedure| marker.mark(procedure));
            machine
                .hooks
                .old_values
                .iter()
                .for_each(|&(_, value)| marker.mark(value));
            machine.parked.mark(marker);
        }
    }
}

impl Core {
    /// Brings the machine's state into `self.cpu`.
    pub fn activate(&mut self, id: MachineId) {
        if self.machines.active == Some(id) {
            return;
        }
        for swapped in self.machines.active.replace(id).into_iter().chain([id]) {
            let parked = &mut self.machines.all[swapped.0 as usize].parked;
            self.machines.parked_stack_bytes += self.cpu.stack.bytes();
            self.machines.parked_stack_bytes = self
                .machines
                .parked_stack_bytes
                .saturating_sub(parked.stack.bytes());
            std::mem::swap(&mut self.cpu, parked);
        }
    }

    pub fn cpu_of(&self, id: MachineId) -> &Cpu {
        if self.machines.active == Some(id) {
            &self.cpu
        } else {
            &self.machines[id].parked
        }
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
            .ok_or_else(|| machine.controller().no_such_register(name, None))?;
        self.store.warn_of_case(name, other, None);
        self.register(id, other)
    }

    pub fn contents(&self, id: MachineId, register: Register) -> Value {
        self.cpu_of(id).get(id, register)
    }

    /// The registers that hold a value.
    pub fn preset_registers(&self, id: MachineId) -> Vec<Register> {
        let registers = self.machines[id]
            .controller()
            .data_registers()
            .chain([Register::FLAG]);
        registers
            .filter(|&register| self.contents(id, register) != Value::UNASSIGNED)
            .collect()
    }

    /// For changing the hooks, which a run in progress then has to notice.
    pub fn hooks_mut(&mut self, id: MachineId) -> &mut Hooks {
        self.machines.should_yield = true;
        &mut self.machines[id].hooks
    }

    fn primitives(&self) -> Primitives {
        Primitives {
            declarations: self.host.primitives,
            on_core: self.operations,
        }
    }

    /// Calls a primitive that needs no more than the core.
    pub fn call_operation(&mut self, index: usize, arguments: &[Value]) -> Outcome {
        let primitive = &self.host.primitives[index];
        match self.operations[index] {
            Some(body) if primitive.accepts(arguments.len()) => {
                body(self, arguments).map_err(|fault| primitive.blame(fault))
            }
            _ => self.host.call_simple(&mut self.store, index, arguments),
        }
    }

    pub fn set_contents(&mut self, id: MachineId, register: Register, value: Value) -> Outcome<()> {
        if register == Register::PC {
            let address = value.address_in(id).ok_or_else(|| {
                self.store
                    .expected("a label of this machine for `pc`", value)
            })?;
            self.with_cpu(id, |cpu| cpu.pc = address);
        } else {
            self.with_cpu(id, |cpu| cpu.set(register, value));
        }
        Ok(())
    }

    pub fn is_under_way(&self, id: MachineId) -> bool {
        self.cpu_of(id).has_begun && self.next_instruction(id).is_some()
    }

    /// The instruction that the machine would execute next, unless it has reached its end.
    pub fn next_instruction(&self, id: MachineId) -> Option<&Instruction> {
        self.machines[id]
            .controller()
            .instruction(self.cpu_of(id).pc)
    }
}
