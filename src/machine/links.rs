//! The closures that blocks are made of, specialised on operand shape and on built-in operation.
//!
//! Each ends by calling its successor, which the compiler turns into a jump.

use super::Core;
use super::block::{Block, Exit};
use super::handover::Handover;
use super::step::{Callee, Primitives};
use crate::controller::{Operand, Operation};
use crate::value::Comparison;
use crate::value::Inline;
use crate::value::{MachineId, Register, Value};

/// A register that a byte can name.
#[derive(Clone, Copy)]
pub struct Near(u8);

impl Near {
    pub const SPARE: Near = Near(Register::PC.0 as u8);
    const FLAG: Near = Near(Register::FLAG.0 as u8);

    pub fn of(register: Register) -> Option<Near> {
        if register == Register::PC {
            None
        } else {
            u8::try_from(register.0).ok().map(Near)
        }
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

    fn as_input(self) -> Input;
}

impl Fetch for Near {
    fn as_input(self) -> Input {
        Input::Register(self)
    }

    #[inline(always)]
    fn get(self, core: &Core) -> Value {
        core.cpu.near[usize::from(self.0)]
    }
}

#[derive(Clone, Copy)]
struct Constant(Value);

impl Fetch for Constant {
    fn as_input(self) -> Input {
        Input::Constant(self.0)
    }

    #[inline(always)]
    fn get(self, _: &Core) -> Value {
        self.0
    }
}

impl Fetch for Input {
    fn as_input(self) -> Input {
        self
    }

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
    fn taking(self, compute: impl Fn(&mut Core, &mut Handover) -> Option<Value> + 'static)
    -> Block;
}

pub struct Put {
    pub to: Near,
    pub declined: Exit,
    pub next: Block,
}

impl Sink for Put {
    fn taking(
        self,
        compute: impl Fn(&mut Core, &mut Handover) -> Option<Value> + 'static,
    ) -> Block {
        let Put { to, declined, next } = self;
        Box::new(move |core, handover| {
            let Some(value) = compute(core, handover) else {
                return declined;
            };
            to.set(core, value);
            next(core, handover)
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
    fn taking(
        self,
        compute: impl Fn(&mut Core, &mut Handover) -> Option<Value> + 'static,
    ) -> Block {
        let Decide {
            declined,
            ways: (if_true, if_false),
        } = self;
        Box::new(move |core, handover| {
            let Some(value) = compute(core, handover) else {
                return declined;
            };
            Near::FLAG.set(core, value);
            if value.is_true() {
                // Keeps this a branch: choosing the closure by arithmetic would make the jump wait for the test.
                std::hint::black_box(());
                return if_true(core, handover);
            }
            if_false(core, handover)
        })
    }
}

pub fn branch((if_true, if_false): (Block, Block)) -> Block {
    Box::new(move |core, handover| {
        if Near::FLAG.get(core).is_true() {
            if_true(core, handover)
        } else {
            if_false(core, handover)
        }
    })
}

pub fn goto(machine: MachineId, register: Near, here: Exit) -> Block {
    let (after, declined) = (here.then(0), here.declined());
    Box::new(move |core, _| {
        register
            .get(core)
            .address_in(machine)
            .map_or(declined, |address| after.at(address))
    })
}

pub fn save(register: Near, next: Block) -> Block {
    /// Out of line, so that the usual case needs no stack frame.
    #[inline(never)]
    fn save_deeper(core: &mut Core, handover: &mut Handover, value: Value, next: &Block) -> Exit {
        core.cpu.stack.push_deeper(value);
        next(core, handover)
    }
    Box::new(
        move |core, handover| match core.cpu.stack.push_within_depth(register.get(core)) {
            Some(()) => next(core, handover),
            None => save_deeper(core, handover, register.get(core), &next),
        },
    )
}

pub fn restore(put: Put) -> Block {
    put.taking(|core, _| core.cpu.stack.pop())
}

pub fn copy(input: Input, put: Put) -> Block {
    match input {
        Input::Register(register) => put.taking(move |core, _| Some(register.get(core))),
        Input::Constant(value) => put.taking(move |_, _| Some(value)),
    }
}

/// A closure for each of the listed primitives, in which all but its own lowering is compiled away.
macro_rules! specialised {
    ($call:ident, $sink:ident, [$($input:ident),+], $inputs:expr, {$($($name:ident)::+ $(($detail:ident))?),+}) => {{
        let fetch = move |core: &Core| [$($input.get(core)),+];
        match $call.inline {
            $(Some($($name)::+ $(($detail))?) => $sink.taking(move |core, _| {
                let operands = fetch(core);
                $($name)::+ $(($detail))?.compute(&mut core.store.heap, &operands)
            }),)+
            _ => $call.general($inputs, $sink),
        }
    }};
}

/// An operation that a block can make, with at most four operands.
pub struct Call {
    callee: Callee,
    inline: Option<Inline>,
    inputs: Vec<Input>,
}

impl Call {
    pub fn of(operation: &Operation, primitives: Primitives) -> Option<Call> {
        let inputs: Vec<Input> = operation
            .operands
            .iter()
            .map(|&operand| Input::of(operand))
            .collect::<Option<_>>()?;
        let primitive = operation
            .procedure
            .as_primitive()
            .map(|index| &primitives.declarations[index]);
        let inline = primitive.and_then(|primitive| primitive.inline_for(inputs.len()));
        let callee = primitives.callee(operation);
        let is_possible = match callee {
            Callee::Other(procedure) => {
                inline == Some(Inline::ApplyPrimitive) || procedure.closure_entry().is_some()
            }
            Callee::OnStore(..) | Callee::OnCore(..) => true,
        };
        (is_possible && inputs.len() <= 4).then_some(Call {
            callee,
            inline,
            inputs,
        })
    }

    pub fn into_block(self, sink: impl Sink) -> Block {
        match self.inputs[..] {
            [] => self.general::<Near, 0>([], sink),
            [Input::Register(a)] => self.unary(a, sink),
            [Input::Register(a), Input::Register(b)] => self.binary(a, b, sink),
            [Input::Register(a), Input::Constant(b)] => self.binary(a, Constant(b), sink),
            [Input::Constant(a), Input::Register(b)] => self.binary(Constant(a), b, sink),
            [a] => self.general([a], sink),
            [a, b] => self.general([a, b], sink),
            [a, b, c] => self.general([a, b, c], sink),
            ref inputs => self.general([inputs[0], inputs[1], inputs[2], inputs[3]], sink),
        }
    }

    fn general<F: Fetch, const COUNT: usize>(&self, inputs: [F; COUNT], sink: impl Sink) -> Block {
        let fetch = move |core: &Core| inputs.map(|input| input.get(core));
        match self.callee {
            Callee::OnStore(primitive, body) => sink.taking(move |core, handover| {
                let body = move |core: &mut Core, values: &[Value]| body(&mut core.store, values);
                out_of_line(fetch(core), |values| {
                    core.call_primitive_quickly(handover, primitive, body, values)
                })
            }),
            Callee::OnCore(primitive, body) => sink.taking(move |core, handover| {
                out_of_line(fetch(core), |values| {
                    core.call_primitive_quickly(handover, primitive, body, values)
                })
            }),
            Callee::Other(_) if self.inline == Some(Inline::ApplyPrimitive) => {
                sink.taking(move |core, handover| {
                    out_of_line(fetch(core), |values| {
                        core.apply_primitive_quickly(handover, values)
                    })
                })
            }
            Callee::Other(procedure) => sink.taking(move |core, handover| {
                out_of_line(fetch(core), |values| {
                    core.call_closure_quickly(handover, procedure, values)
                })
            }),
        }
    }

    fn unary(&self, a: Near, sink: impl Sink) -> Block {
        use Inline::*;
        specialised!(self, sink, [a], [a], {
            Inline::CAR, Inline::CDR, Path(path), Is(value), Inline::IS_PAIR, Inline::IS_SYMBOL, IsTagged(tag), IsLast,
            IsTrue, IsSelfEvaluating, CompareWithZero(comparison), Increment(by), HasLowestBit(bit)
        })
    }

    fn binary(&self, a: impl Fetch, b: impl Fetch, sink: impl Sink) -> Block {
        use Comparison::*;
        use Inline::{Compare, Cons, Eq, Modulo};
        specialised!(self, sink, [a, b], [a.as_input(), b.as_input()], {
            Inline::ADD, Inline::SUBTRACT, Inline::MULTIPLY, Inline::QUOTIENT, Inline::REMAINDER, Modulo, Eq, Cons,
            Compare(Equal), Compare(Less), Compare(Greater), Compare(AtMost), Compare(AtLeast)
        })
    }
}

/// Arguments on the caller's frame would stop its last call from being a jump.
#[inline(never)]
fn out_of_line<const COUNT: usize>(
    arguments: [Value; COUNT],
    call: impl FnOnce(&[Value]) -> Option<Value>,
) -> Option<Value> {
    call(&arguments)
}
