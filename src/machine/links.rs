//! The closures that blocks are made of, specialised on operand shape and on built-in operation.
//!
//! Each ends by calling its successor, which the compiler turns into a jump.

use super::block::{Block, Exit};
use crate::controller::{Operand, Operation};
use crate::runtime::Runtime;
use crate::scheme::{Comparison, Inline, Primitive, SimpleBody};
use crate::value::{MachineId, Register, Value, sym};

/// A register that a byte can name.
#[derive(Clone, Copy)]
pub struct Near(u8);

impl Near {
    pub const SPARE: Near = Near(Register::PC.0 as u8);
    const FLAG: Near = Near(Register::FLAG.0 as u8);

    pub fn of(register: Register) -> Option<Near> {
        u8::try_from(register.0).ok().filter(|_| register != Register::PC).map(Near)
    }

    #[inline(always)]
    fn set(self, runtime: &mut Runtime, value: Value) {
        runtime.cpu.near[usize::from(self.0)] = value;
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
    fn get(self, runtime: &Runtime) -> Value;
}

impl Fetch for Near {
    #[inline(always)]
    fn get(self, runtime: &Runtime) -> Value {
        runtime.cpu.near[usize::from(self.0)]
    }
}

impl Fetch for Value {
    #[inline(always)]
    fn get(self, _: &Runtime) -> Value {
        self
    }
}

impl Fetch for Input {
    #[inline(always)]
    fn get(self, runtime: &Runtime) -> Value {
        match self {
            Input::Register(register) => register.get(runtime),
            Input::Constant(value) => value,
        }
    }
}

/// What becomes of a computed value. A computation that returns `None` declines the instruction.
pub trait Sink {
    fn taking(self, compute: impl Fn(&mut Runtime) -> Option<Value> + 'static) -> Block;
}

pub struct Store {
    pub to: Near,
    pub declined: Exit,
    pub next: Block,
}

impl Sink for Store {
    fn taking(self, compute: impl Fn(&mut Runtime) -> Option<Value> + 'static) -> Block {
        let Store { to, declined, next } = self;
        Box::new(move |rt| {
            let Some(value) = compute(rt) else { return declined };
            to.set(rt, value);
            next(rt)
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
    fn taking(self, compute: impl Fn(&mut Runtime) -> Option<Value> + 'static) -> Block {
        let Decide { declined, ways: (if_true, if_false) } = self;
        Box::new(move |rt| {
            let Some(value) = compute(rt) else { return declined };
            Near::FLAG.set(rt, value);
            if value.is_true() { if_true(rt) } else { if_false(rt) }
        })
    }
}

pub fn branch((if_true, if_false): (Block, Block)) -> Block {
    Box::new(move |rt| if Near::FLAG.get(rt).is_true() { if_true(rt) } else { if_false(rt) })
}

pub fn goto(machine: MachineId, register: Near, here: Exit) -> Block {
    let (after, declined) = (here.then(0), here.declined());
    Box::new(move |rt| register.get(rt).address_in(machine).map_or(declined, |address| after.at(address)))
}

pub fn save(register: Near, next: Block) -> Block {
    /// Out of line, so that the usual case needs no stack frame.
    #[inline(never)]
    fn save_deeper(runtime: &mut Runtime, value: Value, next: &Block) -> Exit {
        runtime.cpu.stack.push_deeper(value);
        next(runtime)
    }
    Box::new(move |rt| match rt.cpu.stack.push_within_depth(register.get(rt)) {
        Some(()) => next(rt),
        None => save_deeper(rt, register.get(rt), &next),
    })
}

pub fn restore(store: Store) -> Block {
    store.taking(|rt| rt.cpu.stack.pop())
}

pub fn copy(input: Input, store: Store) -> Block {
    match input {
        Input::Register(register) => store.taking(move |rt| Some(register.get(rt))),
        Input::Constant(value) => store.taking(move |_| Some(value)),
    }
}

#[derive(Clone, Copy)]
enum Callee {
    Simple(&'static Primitive, SimpleBody),
    /// A block can call a closure, and declines any other procedure unless it has an inline form.
    Other(Value),
}

/// An operation that a block can make, with at most four operands.
pub struct Call {
    callee: Callee,
    inline: Option<Inline>,
    inputs: Vec<Input>,
}

impl Call {
    pub fn of(operation: &Operation, primitives: &'static [Primitive]) -> Option<Call> {
        let primitive = operation.procedure.as_primitive().map(|index| &primitives[index]);
        let inputs: Vec<Input> =
            operation.operands.iter().map(|&operand| Input::of(operand)).collect::<Option<_>>()?;
        let inline = primitive
            .and_then(|primitive| primitive.inline)
            .filter(|inline| inline.operand_count() == inputs.len());
        let simple = primitive
            .and_then(|primitive| Some(Callee::Simple(primitive, primitive.simple_for(inputs.len())?)));
        let is_possible =
            simple.is_some() || inline.is_some() || operation.procedure.closure_entry().is_some();
        (is_possible && inputs.len() <= 4).then(|| Call {
            callee: simple.unwrap_or(Callee::Other(operation.procedure)),
            inline,
            inputs,
        })
    }

    pub fn into_block(self, sink: impl Sink) -> Block {
        match (self.inline, &self.inputs[..]) {
            (Some(inline), &[Input::Register(a)]) => self.unary(inline, a, sink),
            (Some(inline), &[Input::Register(a), Input::Register(b)]) => self.binary(inline, a, b, sink),
            (Some(inline), &[Input::Register(a), Input::Constant(b)]) => self.binary(inline, a, b, sink),
            (Some(inline), &[Input::Constant(a), Input::Register(b)]) => self.binary(inline, a, b, sink),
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
            Callee::Simple(primitive, body) => {
                sink.taking(move |rt| call_primitive(rt, primitive, body, inputs.map(|input| input.get(rt))))
            }
            Callee::Other(procedure) => {
                sink.taking(move |rt| call_closure(rt, procedure, inputs.map(|input| input.get(rt))))
            }
        }
    }

    fn unary(&self, inline: Inline, a: Near, sink: impl Sink) -> Block {
        match inline {
            Inline::Car => sink.taking(move |rt| rt.store.heap.try_car(a.get(rt))),
            Inline::Cdr => sink.taking(move |rt| rt.store.heap.try_cdr(a.get(rt))),
            Inline::Path(path) => sink.taking(move |rt| rt.store.heap.follow(a.get(rt), path)),
            Inline::Is(value) => self.binary(Inline::Eq, a, value, sink),
            Inline::IsPair => sink.taking(move |rt| Some(a.get(rt).is_pair().into())),
            Inline::IsSymbol => sink.taking(move |rt| Some(a.get(rt).is_symbol().into())),
            Inline::IsTagged(tag) => {
                sink.taking(move |rt| Some((rt.store.heap.try_car(a.get(rt)) == Some(tag)).into()))
            }
            Inline::IsLast => {
                sink.taking(move |rt| Some((rt.store.heap.try_cdr(a.get(rt))? == Value::NIL).into()))
            }
            Inline::IsTrue => sink.taking(move |rt| Some(a.get(rt).is_true().into())),
            Inline::IsSelfEvaluating => sink.taking(move |rt| Some(a.get(rt).is_self_evaluating().into())),
            Inline::IsZero => self.binary(Inline::Compare(Comparison::EQUAL), a, Value::ZERO, sink),
            Inline::Increment(by) => self.binary(Inline::Add, a, Value::small(by.into()), sink),
            _ => self.general([a], sink),
        }
    }

    fn binary(&self, inline: Inline, a: impl Fetch, b: impl Fetch, sink: impl Sink) -> Block {
        macro_rules! comparing {
            ($holds:tt) => {
                sink.taking(move |rt| a.get(rt).both_fixnums(b.get(rt)).map(|(a, b)| (a $holds b).into()))
            };
        }
        match inline {
            Inline::Add => sink.taking(move |rt| a.get(rt).fixnum_add(b.get(rt))),
            Inline::Subtract => sink.taking(move |rt| a.get(rt).fixnum_subtract(b.get(rt))),
            Inline::Multiply => sink.taking(move |rt| a.get(rt).fixnum_multiply(b.get(rt))),
            Inline::Remainder => sink.taking(move |rt| a.get(rt).fixnum_remainder(b.get(rt))),
            Inline::Compare(Comparison::EQUAL) => comparing!(==),
            Inline::Compare(Comparison::LESS) => comparing!(<),
            Inline::Compare(Comparison::GREATER) => comparing!(>),
            Inline::Compare(Comparison::AT_MOST) => comparing!(<=),
            Inline::Compare(Comparison::AT_LEAST) => comparing!(>=),
            Inline::Eq => sink.taking(move |rt| Some((a.get(rt) == b.get(rt)).into())),
            Inline::Cons => sink.taking(move |rt| {
                let (car, cdr) = (a.get(rt), b.get(rt));
                rt.store.heap.cons_in_current_run(car, cdr)
            }),
            Inline::ApplyPrimitive => sink.taking(move |rt| apply_primitive(rt, a.get(rt), b.get(rt))),
            _ => sink.taking(|_| None),
        }
    }
}

/// Kept out of line, since arguments on the caller's frame would stop its last call from being a jump.
#[inline(never)]
fn call_primitive<const COUNT: usize>(
    runtime: &mut Runtime,
    primitive: &Primitive,
    body: SimpleBody,
    arguments: [Value; COUNT],
) -> Option<Value> {
    // A primitive may allocate any amount, so none is called while a collection is due.
    if runtime.store.heap.wants_collection() {
        return None;
    }
    body(runtime, &arguments)
        .map_err(|fault| runtime.machines.pending_fault = Some(primitive.blame(fault)))
        .ok()
}

#[inline(never)]
fn apply_primitive(runtime: &mut Runtime, procedure: Value, arguments: Value) -> Option<Value> {
    let (tag, rest) =
        runtime.store.heap.split(procedure).filter(|_| !runtime.store.heap.wants_collection())?;
    let implementation = runtime.store.heap.try_car(rest).filter(|_| tag == sym::PRIMITIVE.into())?;
    runtime
        .try_apply_simple(implementation, arguments)?
        .map_err(|fault| runtime.machines.pending_fault = Some(fault))
        .ok()
}

/// If the closure needs more than the interpreter's loop, the instruction's own closure takes it up.
#[inline(never)]
fn call_closure<const COUNT: usize>(
    runtime: &mut Runtime,
    procedure: Value,
    arguments: [Value; COUNT],
) -> Option<Value> {
    if runtime.store.heap.wants_collection() { None } else { runtime.try_call(procedure, &arguments) }
}
