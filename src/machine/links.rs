//! The closures that blocks are made of, specialised on operand shape and on built-in operation.
//!
//! Each ends by calling its successor, which the compiler turns into a jump.

use super::Core;
use super::block::{Block, Exit};
use super::step::{Callee, Primitives};
use crate::controller::{Operand, Operation};
use crate::scheme::{Comparison, Inline, Primitive};
use crate::store::Outcome;
use crate::value::{MachineId, Register, Value, sym};

/// A register that a byte can name.
#[derive(Clone, Copy)]
pub struct Near(u8);

impl Near {
    pub const SPARE: Near = Near(Register::PC.0 as u8);
    const FLAG: Near = Near(Register::FLAG.0 as u8);

    pub fn of(register: Register) -> Option<Near> {
        if register == Register::PC { None } else { u8::try_from(register.0).ok().map(Near) }
    }

    #[inline(always)]
    fn set(self, core: &mut Core, value: Value) {
        core.cpu.near[usize::from(self.0)] = value;
    }
}

#[derive(Clone, Copy)]
pub enum Input {
    Register(Near),
    Constant(Value),
}

impl Input {
    pub fn of(operand: Operand) -> Option<Input> {
        match operand {
            Operand::Register(register) => Near::of(register).map(Input::Register),
            Operand::Constant(value) => Some(Input::Constant(value)),
            Operand::Label(label) => Some(Input::Constant(Value::label(label))),
        }
    }
}

trait Fetch: Copy + 'static {
    fn get(self, core: &Core) -> Value;
}

impl Fetch for Near {
    #[inline(always)]
    fn get(self, core: &Core) -> Value {
        core.cpu.near[usize::from(self.0)]
    }
}

#[derive(Clone, Copy)]
struct Constant(Value);

impl Fetch for Constant {
    #[inline(always)]
    fn get(self, _: &Core) -> Value {
        self.0
    }
}

impl Fetch for Input {
    #[inline(always)]
    fn get(self, core: &Core) -> Value {
        match self {
            Input::Register(register) => register.get(core),
            Input::Constant(value) => value,
        }
    }
}

/// What becomes of a computed value. A computation that returns `None` declines the instruction.
pub trait Sink {
    fn taking(self, compute: impl Fn(&mut Core) -> Option<Value> + 'static) -> Block;
}

pub struct Put {
    pub to: Near,
    pub declined: Exit,
    pub next: Block,
}

impl Sink for Put {
    fn taking(self, compute: impl Fn(&mut Core) -> Option<Value> + 'static) -> Block {
        let Put { to, declined, next } = self;
        Box::new(move |core| {
            let Some(value) = compute(core) else { return declined };
            to.set(core, value);
            next(core)
        })
    }
}

/// A `test` fused with the `branch` after it.
pub struct Decide {
    pub declined: Exit,
    /// If true, and if false.
    pub ways: (Block, Block),
}

impl Sink for Decide {
    fn taking(self, compute: impl Fn(&mut Core) -> Option<Value> + 'static) -> Block {
        let Decide { declined, ways: (if_true, if_false) } = self;
        Box::new(move |core| {
            let Some(value) = compute(core) else { return declined };
            Near::FLAG.set(core, value);
            if value.is_true() { if_true(core) } else { if_false(core) }
        })
    }
}

pub fn branch((if_true, if_false): (Block, Block)) -> Block {
    Box::new(move |core| if Near::FLAG.get(core).is_true() { if_true(core) } else { if_false(core) })
}

pub fn goto(machine: MachineId, register: Near, here: Exit) -> Block {
    let (after, declined) = (here.then(0), here.declined());
    Box::new(move |core| register.get(core).address_in(machine).map_or(declined, |address| after.at(address)))
}

pub fn save(register: Near, next: Block) -> Block {
    /// Out of line, so that the usual case needs no stack frame.
    #[inline(never)]
    fn save_deeper(core: &mut Core, value: Value, next: &Block) -> Exit {
        core.cpu.stack.push_deeper(value);
        next(core)
    }
    Box::new(move |core| match core.cpu.stack.push_within_depth(register.get(core)) {
        Some(()) => next(core),
        None => save_deeper(core, register.get(core), &next),
    })
}

pub fn restore(put: Put) -> Block {
    put.taking(|core| core.cpu.stack.pop())
}

pub fn copy(input: Input, put: Put) -> Block {
    match input {
        Input::Register(register) => put.taking(move |core| Some(register.get(core))),
        Input::Constant(value) => put.taking(move |_| Some(value)),
    }
}

/// An operation that a block can make, with at most four operands.
pub struct Call {
    callee: Callee,
    inline: Option<Inline>,
    inputs: Vec<Input>,
}

impl Call {
    pub fn of(operation: &Operation, primitives: Primitives) -> Option<Call> {
        let inputs: Vec<Input> =
            operation.operands.iter().map(|&operand| Input::of(operand)).collect::<Option<_>>()?;
        let primitive = operation.procedure.as_primitive().map(|index| &primitives.declarations[index]);
        let inline = primitive
            .and_then(|primitive| primitive.inline)
            .filter(|inline| inline.operand_count() == inputs.len());
        let callee = primitives.callee(operation);
        let is_possible = match callee {
            Callee::Other(procedure) => inline.is_some() || procedure.closure_entry().is_some(),
            Callee::OnStore(..) | Callee::OnCore(..) => true,
        };
        (is_possible && inputs.len() <= 4).then_some(Call { callee, inline, inputs })
    }

    pub fn into_block(self, sink: impl Sink) -> Block {
        match (self.inline, &self.inputs[..]) {
            (Some(inline), &[Input::Register(a)]) => self.unary(inline, a, sink),
            (Some(inline), &[Input::Register(a), Input::Register(b)]) => self.binary(inline, a, b, sink),
            (Some(inline), &[Input::Register(a), Input::Constant(b)]) => {
                self.binary(inline, a, Constant(b), sink)
            }
            (Some(inline), &[Input::Constant(a), Input::Register(b)]) => {
                self.binary(inline, Constant(a), b, sink)
            }
            (_, &[]) => self.general::<Near, 0>([], sink),
            (_, &[Input::Register(a)]) => self.general([a], sink),
            (_, &[Input::Register(a), Input::Register(b)]) => self.general([a, b], sink),
            (_, &[a]) => self.general([a], sink),
            (_, &[a, b]) => self.general([a, b], sink),
            (_, &[a, b, c]) => self.general([a, b, c], sink),
            (_, inputs) => self.general([inputs[0], inputs[1], inputs[2], inputs[3]], sink),
        }
    }

    fn general<F: Fetch, const COUNT: usize>(&self, inputs: [F; COUNT], sink: impl Sink) -> Block {
        match self.callee {
            Callee::OnStore(primitive, body) => sink.taking(move |core| {
                let body = move |core: &mut Core, values: &[Value]| body(&mut core.store, values);
                call_primitive(core, primitive, body, inputs.map(|input| input.get(core)))
            }),
            Callee::OnCore(primitive, body) => sink.taking(move |core| {
                call_primitive(core, primitive, body, inputs.map(|input| input.get(core)))
            }),
            Callee::Other(procedure) => {
                sink.taking(move |core| call_closure(core, procedure, inputs.map(|input| input.get(core))))
            }
        }
    }

    fn unary(&self, inline: Inline, a: Near, sink: impl Sink) -> Block {
        match inline {
            Inline::Car => sink.taking(move |core| core.store.heap.try_car(a.get(core))),
            Inline::Cdr => sink.taking(move |core| core.store.heap.try_cdr(a.get(core))),
            Inline::Path(path) => sink.taking(move |core| core.store.heap.follow(a.get(core), path)),
            Inline::Is(value) => self.binary(Inline::Eq, a, Constant(value), sink),
            Inline::IsPair => sink.taking(move |core| Some(a.get(core).is_pair().into())),
            Inline::IsSymbol => sink.taking(move |core| Some(a.get(core).is_symbol().into())),
            Inline::IsTagged(tag) => {
                sink.taking(move |core| Some((core.store.heap.try_car(a.get(core)) == Some(tag)).into()))
            }
            Inline::IsLast => {
                sink.taking(move |core| Some((core.store.heap.try_cdr(a.get(core))? == Value::NIL).into()))
            }
            Inline::IsTrue => sink.taking(move |core| Some(a.get(core).is_true().into())),
            Inline::IsSelfEvaluating => {
                sink.taking(move |core| Some(a.get(core).is_self_evaluating().into()))
            }
            Inline::IsZero => self.binary(Inline::Compare(Comparison::EQUAL), a, Constant(Value::ZERO), sink),
            Inline::Increment(by) => self.binary(Inline::Add, a, Constant(Value::small(by.into())), sink),
            _ => self.general([a], sink),
        }
    }

    fn binary(&self, inline: Inline, a: impl Fetch, b: impl Fetch, sink: impl Sink) -> Block {
        macro_rules! comparing {
            ($holds:tt) => {
                sink.taking(move |core| a.get(core).both_fixnums(b.get(core)).map(|(a, b)| (a $holds b).into()))
            };
        }
        match inline {
            Inline::Add => sink.taking(move |core| a.get(core).fixnum_add(b.get(core))),
            Inline::Subtract => sink.taking(move |core| a.get(core).fixnum_subtract(b.get(core))),
            Inline::Multiply => sink.taking(move |core| a.get(core).fixnum_multiply(b.get(core))),
            Inline::Remainder => sink.taking(move |core| a.get(core).fixnum_remainder(b.get(core))),
            Inline::Compare(Comparison::EQUAL) => comparing!(==),
            Inline::Compare(Comparison::LESS) => comparing!(<),
            Inline::Compare(Comparison::GREATER) => comparing!(>),
            Inline::Compare(Comparison::AT_MOST) => comparing!(<=),
            Inline::Compare(Comparison::AT_LEAST) => comparing!(>=),
            Inline::Eq => sink.taking(move |core| Some((a.get(core) == b.get(core)).into())),
            Inline::Cons => sink.taking(move |core| {
                let (car, cdr) = (a.get(core), b.get(core));
                core.store.heap.cons_in_current_run(car, cdr)
            }),
            Inline::ApplyPrimitive => {
                sink.taking(move |core| apply_primitive(core, a.get(core), b.get(core)))
            }
            _ => sink.taking(|_| None),
        }
    }
}

/// Kept out of line, since arguments on the caller's frame would stop its last call from being a jump.
#[inline(never)]
fn call_primitive<const COUNT: usize>(
    core: &mut Core,
    primitive: &Primitive,
    body: impl FnOnce(&mut Core, &[Value]) -> Outcome,
    arguments: [Value; COUNT],
) -> Option<Value> {
    // A primitive may allocate any amount, so none is called while a safe point is due.
    if core.store.wants_safe_point() {
        return None;
    }
    let outcome = body(core, &arguments).map_err(|fault| primitive.blame(fault));
    or_pending(core, outcome)
}

/// If the closure needs more than the interpreter's loop, the instruction's own closure takes it up.
#[inline(never)]
fn call_closure<const COUNT: usize>(
    core: &mut Core,
    procedure: Value,
    arguments: [Value; COUNT],
) -> Option<Value> {
    if core.store.wants_safe_point() {
        None
    } else {
        core.host.try_call(&mut core.store, procedure, &arguments)
    }
}

#[inline(never)]
fn apply_primitive(core: &mut Core, procedure: Value, arguments: Value) -> Option<Value> {
    let (tag, rest) = core.store.heap.split(procedure)?;
    if tag != sym::PRIMITIVE.into() || core.store.wants_safe_point() {
        return None;
    }
    let implementation = core.store.heap.try_car(rest)?;
    let outcome = core.host.try_apply_simple(&mut core.store, implementation, arguments)?;
    or_pending(core, outcome)
}

/// Leaves a fault for the instruction's own closure to take over.
#[inline(always)]
fn or_pending(core: &mut Core, outcome: Outcome) -> Option<Value> {
    match outcome {
        Ok(value) => Some(value),
        Err(fault) => {
            core.machines.pending_fault = Some(fault);
            None
        }
    }
}
