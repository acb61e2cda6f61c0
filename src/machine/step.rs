//! One execution procedure per instruction. These define what instructions mean; blocks are only a
//! faster way.

use super::handover::Unfinished;
use std::rc::Rc;

use super::{Core, Owner};
use crate::controller::{Action, Operand, Operation, Source};
use crate::scheme::{self, ForeignBody, Primitive, SimpleBody};
use crate::store::{Fault, Outcome};
use crate::value::{MachineId, Register, Value};

/// Executes an instruction and moves the pc. If it fails, the pc stays.
pub type Step = Rc<dyn Fn(&mut dyn Owner) -> Outcome<()>>;

#[derive(Clone, Copy)]
pub struct Primitives {
    pub declarations: &'static [Primitive],
    pub on_core: &'static [Option<ForeignBody<Core>>],
}

/// An operation's procedure, by how much it needs.
#[derive(Clone, Copy)]
pub enum Callee {
    OnStore(&'static Primitive, SimpleBody),
    OnCore(&'static Primitive, ForeignBody<Core>),
    Other(Value),
}

impl Primitives {
    pub fn callee(self, operation: &Operation) -> Callee {
        let other = Callee::Other(operation.procedure);
        let Some(index) = operation.procedure.as_primitive() else {
            return other;
        };
        let (primitive, count) = (&self.declarations[index], operation.operands.len());
        match (primitive.simple_for(count), self.on_core[index]) {
            (Some(body), _) => Callee::OnStore(primitive, body),
            (_, Some(body)) if primitive.accepts(count) => Callee::OnCore(primitive, body),
            _ => other,
        }
    }
}

impl Core {
    /// For the machine that is running.
    #[inline(always)]
    pub fn fetch(&self, machine: MachineId, operand: Operand) -> Value {
        match operand {
            Operand::Register(register) => self.cpu.get(machine, register),
            Operand::Constant(value) => value,
            Operand::Label(label) => Value::label(label),
        }
    }

    /// Puts a result in its register and goes on. As in the book, the pc advances even after it has
    /// been assigned.
    #[inline(always)]
    fn store_and_advance_pc(
        &mut self,
        machine: MachineId,
        target: Option<Register>,
        value: Value,
    ) -> Outcome<()> {
        match target {
            Some(Register::PC) => self.set_contents(machine, Register::PC, value)?,
            Some(register) => self.cpu.set(register, value),
            None => {}
        }
        // A foreign instruction jumps by setting the pc to one before its destination, which may be 0.
        self.cpu.pc = self.cpu.pc.wrapping_add(1);
        Ok(())
    }
}

pub fn make_execution_procedure(
    machine: MachineId,
    action: &Action,
    primitives: Primitives,
) -> Step {
    match *action {
        Action::Assign(target, ref source) => make_assign(machine, target, source, primitives),
        Action::Test(ref operation) => {
            make_operation(machine, Some(Register::FLAG), operation, primitives)
        }
        Action::Branch(label) => make_branch(machine, label.address),
        Action::Goto(destination) => make_goto(machine, destination),
        Action::Save(register) => make_save(machine, register),
        Action::Restore(register) => make_restore(machine, register),
        Action::Perform(ref operation) => make_operation(machine, None, operation, primitives),
    }
}

/// Finishes the instruction at the pc, whose operation a fast path has begun.
pub fn take_over(owner: &mut dyn Owner, machine: MachineId, operation: Unfinished) -> Outcome<()> {
    let target = owner
        .core()
        .next_instruction(machine)
        .and_then(|instruction| instruction.action.writes());
    let result = match operation {
        Unfinished::Failed(fault) => return Err(fault),
        Unfinished::Suspended(call) => scheme::resume(owner, call)?,
    };
    owner
        .core_mut()
        .store_and_advance_pc(machine, target, result)
}

fn on_core(execute: impl Fn(&mut Core) -> Outcome<()> + 'static) -> Step {
    Rc::new(move |owner| execute(owner.core_mut()))
}

fn make_assign(
    machine: MachineId,
    target: Register,
    source: &Source,
    primitives: Primitives,
) -> Step {
    match *source {
        Source::Operation(ref operation) => {
            make_operation(machine, Some(target), operation, primitives)
        }
        Source::Operand(operand) => on_core(move |core| {
            core.store_and_advance_pc(machine, Some(target), core.fetch(machine, operand))
        }),
    }
}

fn make_branch(machine: MachineId, address: usize) -> Step {
    on_core(move |core| {
        let is_taken = core.cpu.get(machine, Register::FLAG).is_true();
        core.cpu.pc = if is_taken { address } else { core.cpu.pc + 1 };
        Ok(())
    })
}

fn make_goto(machine: MachineId, destination: Operand) -> Step {
    on_core(move |core| {
        let value = core.fetch(machine, destination);
        core.cpu.pc = value
            .address_in(machine)
            .ok_or_else(|| not_a_destination(core, value).of_the_controller())?;
        Ok(())
    })
}

fn make_save(machine: MachineId, register: Register) -> Step {
    on_core(move |core| {
        core.cpu.stack.push(core.cpu.get(machine, register));
        core.cpu.pc += 1;
        Ok(())
    })
}

fn make_restore(machine: MachineId, register: Register) -> Step {
    on_core(move |core| {
        let value = core.cpu.stack.pop().ok_or_else(empty_stack)?;
        core.store_and_advance_pc(machine, Some(register), value)
    })
}

/// `test`, `perform`, and an `assign` from an operation.
fn make_operation(
    machine: MachineId,
    target: Option<Register>,
    operation: &Operation,
    primitives: Primitives,
) -> Step {
    let operands = &operation.operands[..];
    match primitives.callee(operation) {
        Callee::OnStore(primitive, body) => {
            with_operands(machine, target, operands, move |owner, values| {
                body(&mut owner.core_mut().store, values).map_err(|fault| primitive.blame(fault))
            })
        }
        Callee::OnCore(primitive, body) => {
            with_operands(machine, target, operands, move |owner, values| {
                body(owner.core_mut(), values).map_err(|fault| primitive.blame(fault))
            })
        }
        Callee::Other(procedure) => {
            with_operands(machine, target, operands, move |owner, values| {
                scheme::call(owner, procedure, values)
            })
        }
    }
}

fn with_operands(
    machine: MachineId,
    target: Option<Register>,
    operands: &[Operand],
    call: impl Fn(&mut dyn Owner, &[Value]) -> Outcome + 'static,
) -> Step {
    /// The usual operations have no more operands than this, and need no allocation.
    const FEW: usize = 4;
    let operands: Box<[Operand]> = operands.into();
    Rc::new(move |owner| {
        let core = owner.core();
        let values = operands.iter().map(|&operand| core.fetch(machine, operand));
        let result = if operands.len() <= FEW {
            let mut few = [Value::ZERO; FEW];
            for (slot, value) in few.iter_mut().zip(values) {
                *slot = value;
            }
            call(owner, &few[..operands.len()])
        } else {
            let many: Vec<Value> = values.collect();
            call(owner, &many)
        };
        owner
            .core_mut()
            .store_and_advance_pc(machine, target, result?)
    })
}

#[cold]
pub fn empty_stack() -> Fault {
    Fault::error("the stack is empty, so there is nothing to restore")
        .help("each `restore` needs an earlier `save` on every path to it")
        .of_the_controller()
}

#[cold]
fn not_a_destination(core: &Core, value: Value) -> Fault {
    let shown = core.store.abridged(value);
    match (value.as_label(), value.as_symbol()) {
        (Some(_), _) => Fault::error(format!(
            "cannot go to {shown}, which belongs to another machine"
        )),
        _ if value == Value::UNASSIGNED => {
            Fault::error(format!("cannot go to {shown}, which is not a label"))
        }
        (_, Some(name)) => Fault::error(format!(
            "cannot go to the symbol {shown}, which is not a label"
        ))
        .help(format!(
            "a label gets into a register as (label {name}), not as (const {name})"
        )),
        _ => Fault::error(format!("cannot go to {shown}, which is not a label"))
            .help("are registers restored in the reverse of the order saved?"),
    }
}
