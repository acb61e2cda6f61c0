//! One closure per instruction. These define what instructions mean; blocks are only a faster way.

use std::rc::Rc;

use crate::controller::{Action, Operand, Operation, Source};
use crate::runtime::Runtime;
use crate::scheme::Primitive;
use crate::store::{Fault, Outcome};
use crate::value::{MachineId, Register, Value};

/// Executes an instruction and moves the pc. If it fails, the pc stays.
pub type Step = Rc<dyn Fn(&mut Runtime) -> Outcome<()>>;

impl Operand {
    #[inline(always)]
    pub fn fetch(self, runtime: &Runtime, machine: MachineId) -> Value {
        match self {
            Operand::Register(register) => runtime.cpu.get(machine, register),
            Operand::Constant(value) => value,
            Operand::Label(label) => Value::label(label),
        }
    }
}

pub fn make_execution_procedure(
    machine: MachineId,
    action: &Action,
    primitives: &'static [Primitive],
) -> Step {
    let apply = |target, operation| application(machine, target, operation, primitives);
    match *action {
        Action::Assign(target, Source::Operand(operand)) => {
            storing(machine, Some(target), move |rt| Ok(operand.fetch(rt, machine)))
        }
        Action::Assign(target, Source::Operation(ref operation)) => apply(Some(target), operation),
        Action::Test(ref operation) => apply(Some(Register::FLAG), operation),
        Action::Perform(ref operation) => apply(None, operation),
        Action::Save(register) => storing(machine, None, move |rt| {
            rt.cpu.stack.push(rt.cpu.get(machine, register));
            Ok(Value::UNSPECIFIED)
        }),
        Action::Restore(target) => {
            storing(machine, Some(target), |rt| rt.cpu.stack.pop().ok_or_else(empty_stack))
        }
        Action::Branch(label) => Rc::new(move |rt| {
            rt.cpu.pc =
                if rt.cpu.get(machine, Register::FLAG).is_true() { label.address } else { rt.cpu.pc + 1 };
            Ok(())
        }),
        Action::Goto(destination) => Rc::new(move |rt| {
            let value = destination.fetch(rt, machine);
            rt.cpu.pc = value.address_in(machine).ok_or_else(|| not_a_destination(rt, value))?;
            Ok(())
        }),
    }
}

/// An instruction that computes a value, puts it in a register if there is one, and goes on to the next.
fn storing(
    machine: MachineId,
    target: Option<Register>,
    compute: impl Fn(&mut Runtime) -> Outcome + 'static,
) -> Step {
    Rc::new(move |rt| {
        let value = compute(rt)?;
        match target {
            // As in the book, the pc still advances after it has been assigned.
            Some(Register::PC) => rt.set_contents(machine, Register::PC, value)?,
            Some(register) => rt.cpu.set(register, value),
            None => {}
        }
        rt.cpu.pc += 1;
        Ok(())
    })
}

fn application(
    machine: MachineId,
    target: Option<Register>,
    operation: &Operation,
    primitives: &'static [Primitive],
) -> Step {
    let (procedure, operands) = (operation.procedure, &operation.operands[..]);
    let primitive = procedure.as_primitive().map(|index| &primitives[index]);
    match primitive.and_then(|primitive| Some((primitive, primitive.simple_for(operands.len())?))) {
        Some((primitive, body)) => with_operands(machine, target, operands, move |rt, values| {
            body(rt, values).map_err(|fault| primitive.blame(fault))
        }),
        None => with_operands(machine, target, operands, move |rt, values| rt.call(procedure, values)),
    }
}

/// Specialises on the number of operands, so that the usual ones need no allocation.
fn with_operands(
    machine: MachineId,
    target: Option<Register>,
    operands: &[Operand],
    call: impl Fn(&mut Runtime, &[Value]) -> Outcome + 'static,
) -> Step {
    match *operands {
        [a] => storing(machine, target, move |rt| call(rt, &[a.fetch(rt, machine)])),
        [a, b] => storing(machine, target, move |rt| call(rt, &[a.fetch(rt, machine), b.fetch(rt, machine)])),
        [a, b, c] => {
            storing(machine, target, move |rt| call(rt, &[a, b, c].map(|operand| operand.fetch(rt, machine))))
        }
        _ => {
            let operands = operands.to_vec();
            storing(machine, target, move |rt| {
                call(rt, &operands.iter().map(|operand| operand.fetch(rt, machine)).collect::<Vec<_>>())
            })
        }
    }
}

#[cold]
pub fn empty_stack() -> Fault {
    Fault::error("the stack is empty, so there is nothing to restore")
        .help("each `restore` needs an earlier `save` on every path to it")
}

#[cold]
fn not_a_destination(runtime: &Runtime, value: Value) -> Fault {
    let shown = runtime.store.abridged(value);
    match (value.as_label(), value.as_symbol()) {
        (Some(_), _) => Fault::error(format!("cannot go to {shown}, which belongs to another machine")),
        _ if value == Value::UNASSIGNED => {
            Fault::error(format!("cannot go to {shown}, which is not a label"))
        }
        (_, Some(name)) => Fault::error(format!("cannot go to the symbol {shown}, which is not a label"))
            .help(format!("a label gets into a register as (label {name}), not as (const {name})")),
        _ => Fault::error(format!("cannot go to {shown}, which is not a label"))
            .help("are registers restored in the reverse of the order saved?"),
    }
}
