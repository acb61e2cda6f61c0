//! Frames, and the calls that need no safe point.

use std::rc::Rc;

use super::interpret::{Exit, interpret};
use super::op::{CALLEE, FIRST_ARGUMENT, Op, WINDOW, return_word};
use super::trace::wrong_count;
use super::{Body, Host};
use crate::store::{Outcome, Store};
use crate::value::Value;

pub const CALLS_PER_POLL: u32 = 4096;
pub const SMALLEST_STACK: usize = 1024;

#[derive(Clone, Copy)]
pub struct Position {
    pub pc: usize,
    pub frame: usize,
}

/// A call whose procedure and arguments stand in the frame that begins `base` slots above the current one.
#[derive(Clone, Copy)]
pub struct PendingCall {
    pub base: usize,
    pub count: usize,
    pub is_tail: bool,
}

pub const ARGUMENTS: usize = FIRST_ARGUMENT as usize;

/// A call that has begun and needs more than the interpreter's loop. `resume` must be the next thing done.
pub struct Suspended {
    pub(super) at: Position,
    pub(super) exit: Exit,
}

pub enum Attempt {
    Returned(Value),
    NotBegun,
    Suspended(Suspended),
}

impl Host {
    /// Where the closure's code begins, if it takes exactly this many arguments.
    #[inline(always)]
    pub fn entry_for(&self, procedure: Value, count: usize) -> Option<usize> {
        let takes_them = |&entry: &usize| matches!(self.code.get(entry), Some(&Op::Enter { required, .. }) if usize::from(required) == count);
        procedure.closure_entry().filter(takes_them)
    }

    /// Calls a closure, as far as that needs no safe point, so that a block of instructions can do it.
    #[inline(always)]
    pub fn try_call(
        &mut self,
        store: &mut Store,
        procedure: Value,
        arguments: &[Value],
    ) -> Attempt {
        let Some(mut at) = self.begin_call(procedure, arguments) else {
            return Attempt::NotBegun;
        };
        match self.resume(store, &mut at) {
            Exit::Finished(value) => Attempt::Returned(value),
            exit => Attempt::Suspended(Suspended { at, exit }),
        }
    }

    #[inline(always)]
    fn begin_call(&mut self, procedure: Value, arguments: &[Value]) -> Option<Position> {
        let entry = self.entry_for(procedure, arguments.len())?;
        let ticks = self.ticks.checked_sub(1)?;
        let (header, slots) = self.stack.get_mut(self.top..)?.split_first_chunk_mut()?;
        *header = [Value::ZERO, return_word(0, 1), procedure];
        slots.get_mut(..arguments.len())?.copy_from_slice(arguments);
        self.ticks = ticks;
        Some(Position {
            pc: entry + 1,
            frame: self.top + 1,
        })
    }

    #[inline(always)]
    pub(super) fn is_apply(&self, procedure: Value) -> bool {
        procedure
            .as_primitive()
            .is_some_and(|index| matches!(self.primitives[index].body, Body::Apply))
    }

    /// Calls a primitive that is known to be simple and to take these arguments.
    pub fn call_simple(&self, store: &mut Store, index: usize, arguments: &[Value]) -> Outcome {
        let primitive = &self.primitives[index];
        self.try_simple(store, index, arguments)
            .unwrap_or_else(|| Err(wrong_count(store, primitive, arguments)))
    }

    /// Calls the primitive if that needs no safe point.
    #[inline(always)]
    pub fn try_simple(
        &self,
        store: &mut Store,
        index: usize,
        arguments: &[Value],
    ) -> Option<Outcome> {
        let primitive = &self.primitives[index];
        match (primitive.body, arguments) {
            _ if let Some(value) = primitive.on_fixnums(store, arguments) => Some(Ok(value)),
            (Body::Apply, &[procedure, list]) => self.try_apply_simple(store, procedure, list),
            _ => Some(
                primitive.simple_for(arguments.len())?(store, arguments)
                    .map_err(|fault| primitive.blame(fault)),
            ),
        }
    }

    /// Applies a simple primitive to a short list, with no allocation.
    #[inline]
    pub fn try_apply_simple(
        &self,
        store: &mut Store,
        procedure: Value,
        mut list: Value,
    ) -> Option<Outcome> {
        let primitive = &self.primitives[procedure.as_primitive()?];
        let (mut arguments, mut count) = ([Value::ZERO; 4], 0);
        while list != Value::NIL {
            (*arguments.get_mut(count)?, list) = store.heap.split(list)?;
            count += 1;
        }
        if let Some(value) = primitive.on_fixnums(store, &arguments[..count]) {
            return Some(Ok(value));
        }
        Some(
            primitive.simple_for(count)?(store, &arguments[..count])
                .map_err(|fault| primitive.blame(fault)),
        )
    }

    /// Makes sure that a frame could begin at `slot`.
    #[inline]
    pub(super) fn make_room(&mut self, slot: usize) {
        if self.stack.len() < slot + WINDOW {
            // Small steps keep the process near its limit; the vector itself still grows by doubling.
            self.stack
                .resize(slot + WINDOW + (slot / 2).min(WINDOW), Value::ZERO);
        }
    }

    #[inline(always)]
    pub(super) fn stage(
        &mut self,
        at: Position,
        base: usize,
        procedure: Value,
        arguments: &[Value],
    ) -> PendingCall {
        let frame = &mut self.stack[at.frame + base..];
        frame[usize::from(CALLEE)] = procedure;
        for (slot, &argument) in frame[ARGUMENTS..].iter_mut().zip(arguments) {
            *slot = argument;
        }
        PendingCall {
            base,
            count: arguments.len(),
            is_tail: false,
        }
    }

    #[inline(always)]
    pub(super) fn resume(&mut self, store: &mut Store, at: &mut Position) -> Exit {
        let (mut stack, code) = (std::mem::take(&mut self.stack), Rc::clone(&self.code));
        let exit = match () {
            #[cfg(feature = "jit")]
            () if store.budget.limits.tier >= crate::store::Tier::Native => {
                interpret::<true>(self, store, &mut stack, &code, at)
            }
            () => interpret::<false>(self, store, &mut stack, &code, at),
        };
        std::mem::swap(&mut self.stack, &mut stack);
        exit
    }

    #[inline]
    pub(super) fn enter(
        &mut self,
        store: &mut Store,
        at: &mut Position,
        call: PendingCall,
        entry: usize,
    ) -> Outcome<()> {
        let (start, mut count) = (at.frame + call.base, call.count);
        let arguments = &mut self.stack[start + ARGUMENTS..];
        match self.code[entry] {
            Op::Enter { required, .. } if usize::from(required) == count => {}
            Op::EnterWithRest { required } if usize::from(required) <= count => {
                arguments[usize::from(required)] =
                    store.heap.list(&arguments[required.into()..count]);
                count = usize::from(required) + 1;
            }
            _ => {
                return Err(self.wrong_count_for_closure(
                    store,
                    entry,
                    &self.stack[start + ARGUMENTS..][..count],
                ));
            }
        }
        if call.is_tail {
            self.stack
                .copy_within(start + 1..start + ARGUMENTS + count, at.frame + 1);
        } else {
            self.stack[start] = return_word(at.pc, call.base);
            at.frame = start;
        }
        at.pc = entry + 1;
        Ok(())
    }
}
