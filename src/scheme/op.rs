//! The register code that Scheme compiles to.

use super::Slot;
use super::gist::Gist;
use crate::value::{Comparison, narrow};
use crate::value::{Symbol, Value};

/// A slot of the current frame.
pub type Reg = u16;

/// Every frame can see this many slots, so that indexing one with a `Reg` needs no bounds check.
pub const WINDOW: usize = 1 << 16;

/// Where a frame keeps the procedure that is running. Its return word is before, its arguments after.
pub const CALLEE: Reg = 1;
pub const FIRST_ARGUMENT: Reg = 2;

/// An index into the table of primitives: the one that an inlined operation falls back on.
pub type Fallback = u16;

/// A call builds the next frame at `base`, and its result comes back there. The call itself copies
/// the last two arguments from `last`. Jumps count from the next op, and a conditional one is taken if
/// the outcome of its test equals `when`.
#[derive(Clone, Copy, Debug)]
pub enum Op {
    /// Returns to Rust.
    Finish,
    /// Heads a procedure. It is read by calls, and never executed.
    Enter {
        required: Reg,
        gist: Gist,
    },
    EnterWithRest {
        required: Reg,
    },
    Move {
        to: Reg,
        from: Reg,
    },
    Constant {
        to: Reg,
        value: Value,
    },
    Global {
        to: Reg,
        slot: Slot,
    },
    SetGlobal {
        slot: Slot,
        from: Reg,
        defines: bool,
    },
    Captured {
        to: Reg,
        position: Reg,
    },
    MakeCell {
        at: Reg,
    },
    ReadCell {
        to: Reg,
        cell: Reg,
        name: Symbol,
    },
    ReadCapturedCell {
        to: Reg,
        position: Reg,
        name: Symbol,
    },
    WriteCell {
        cell: Reg,
        from: Reg,
    },
    Closure {
        to: Reg,
        first: Reg,
        count: Reg,
        entry: u32,
    },
    Call {
        base: Reg,
        count: Reg,
        last: [Reg; 2],
        callee: Reg,
    },
    CallGlobal {
        base: Reg,
        count: Reg,
        last: [Reg; 2],
        slot: Slot,
    },
    /// Followed by a `Return` of `base`, which is reached if the callee is a primitive.
    TailCall {
        base: Reg,
        count: Reg,
        last: [Reg; 2],
        callee: Reg,
    },
    TailCallGlobal {
        base: Reg,
        count: Reg,
        last: [Reg; 2],
        slot: Slot,
    },
    /// Comes before a tail call of the library, which has no places of its own to give an error.
    NoteLibraryCall,
    /// A procedure's tail call of itself. It moves `count` arguments down; any others are in place.
    Repeat {
        base: Reg,
        count: Reg,
        by: i32,
    },
    Return {
        from: Reg,
    },
    ReturnConstant {
        value: Value,
    },
    Mistake,
    Jump {
        by: i32,
    },
    JumpIfSame {
        left: Reg,
        right: Reg,
        when: bool,
        by: i32,
    },
    JumpIfIs {
        tested: Reg,
        value: Value,
        when: bool,
        by: i32,
    },
    JumpIfPair {
        tested: Reg,
        when: bool,
        by: i32,
    },
    JumpIfSymbol {
        tested: Reg,
        when: bool,
        by: i32,
    },
    JumpIfCompare {
        left: Reg,
        right: Reg,
        comparison: Comparison,
        fallback: Fallback,
        when: bool,
        by: i32,
    },
    Add {
        to: Reg,
        left: Reg,
        right: Reg,
        fallback: Fallback,
    },
    Subtract {
        to: Reg,
        left: Reg,
        right: Reg,
        fallback: Fallback,
    },
    Multiply {
        to: Reg,
        left: Reg,
        right: Reg,
        fallback: Fallback,
    },
    Cons {
        to: Reg,
        car: Reg,
        cdr: Reg,
    },
    Car {
        to: Reg,
        from: Reg,
        fallback: Fallback,
    },
    Cdr {
        to: Reg,
        from: Reg,
        fallback: Fallback,
    },
    Path {
        to: Reg,
        from: Reg,
        path: u8,
        fallback: Fallback,
    },
}

impl Op {
    pub fn set_jump(&mut self, distance: i32) {
        if let Op::Jump { by }
        | Op::Repeat { by, .. }
        | Op::JumpIfSame { by, .. }
        | Op::JumpIfIs { by, .. }
        | Op::JumpIfPair { by, .. }
        | Op::JumpIfSymbol { by, .. }
        | Op::JumpIfCompare { by, .. } = self
        {
            *by = distance;
        }
    }

    /// For a conditional jump: the outcome on which it is taken, and its distance.
    pub fn condition(self) -> Option<(bool, i32)> {
        match self {
            Op::JumpIfSame { when, by, .. }
            | Op::JumpIfIs { when, by, .. }
            | Op::JumpIfPair { when, by, .. }
            | Op::JumpIfSymbol { when, by, .. }
            | Op::JumpIfCompare { when, by, .. } => Some((when, by)),
            _ => None,
        }
    }

    /// What the collector must keep for as long as the op exists.
    pub fn heap_value(self) -> Option<Value> {
        match self {
            Op::Constant { value, .. }
            | Op::ReturnConstant { value }
            | Op::JumpIfIs { value, .. } => Some(value).filter(|value| value.is_on_heap()),
            Op::Closure { entry, .. } => Some(Value::bare_closure(entry as usize)),
            _ => None,
        }
    }

    pub fn global_mut(&mut self) -> Option<&mut Slot> {
        match self {
            Op::Global { slot, .. }
            | Op::SetGlobal { slot, .. }
            | Op::CallGlobal { slot, .. }
            | Op::TailCallGlobal { slot, .. } => Some(slot),
            _ => None,
        }
    }
}

const _: () = assert!(size_of::<Op>() == 16);

/// Where a call returns to: an address, and how far below the caller's frame begins. It is a fixnum.
#[inline(always)]
pub fn return_word(pc: usize, base: usize) -> Value {
    Value::wide_count((pc as u64) << 16 | base as u64)
}

#[inline(always)]
pub fn split_return_word(word: Value) -> (usize, usize) {
    let word = word.to_wide_count();
    (narrow(word >> 16), narrow(word & 0xffff))
}
