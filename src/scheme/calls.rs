//! Calling any procedure, from Rust or from the inner loop: safe points, `apply`, continuations, handlers.

use std::rc::Rc;

use super::interpret::{Exit, interpret};
use super::op::{CALLEE, FIRST_ARGUMENT, Op, WINDOW, return_word, split_return_word};
use super::{Body, ModuleId, Primitive};
use crate::runtime::Runtime;
use crate::store::{Fault, FaultKind, Limit, Outcome};
use crate::value::{Continuation, Object, Symbol, Value, sym};

pub const CALLS_PER_POLL: u32 = 4096;
pub const SMALLEST_STACK: usize = 1024;

/// Loads, and machines started by operations, nest on the Rust stack, so they have a limit of their own.
const MOST_ACTIVATIONS: usize = 1000;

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

/// One call from Rust into Scheme. Its first frame has a zero return word, and `Finish` for its code.
struct Activation {
    id: u64,
    bottom: usize,
    at: Position,
}

const ARGUMENTS: usize = FIRST_ARGUMENT as usize;

impl Runtime {
    /// Calls a procedure, or goes on with the call that `try_call` has just left. This is a safe point.
    pub fn call(&mut self, procedure: Value, arguments: &[Value]) -> Outcome {
        if self.host.suspended.is_none()
            && let Some(value) = self.try_call(procedure, arguments)
        {
            return Ok(value);
        }
        let (bottom, host) = (self.host.top, &mut self.host);
        let (suspended, caller) = (host.suspended.take(), host.caller);
        if host.activations.len() >= MOST_ACTIVATIONS {
            return Err(Fault::limit(
                Limit::Size,
                format!("machines, operations and loads are nested more than {MOST_ACTIVATIONS} deep"),
            ));
        }
        host.activations_begun += 1;
        host.activations.push(host.activations_begun);
        let mut activation =
            Activation { id: host.activations_begun, bottom, at: Position { pc: 0, frame: bottom } };
        let exit;
        (activation.at, exit) = suspended.unwrap_or_else(|| {
            self.make_room(bottom + 1 + ARGUMENTS + arguments.len());
            self.host.stack[bottom] = Value::ZERO;
            (activation.at, Exit::Call(self.stage(&activation, 1, procedure, arguments)))
        });
        let result = self.drive(&mut activation, exit);
        self.host.activations.pop();
        (self.host.top, self.host.caller) = (bottom, caller);
        result
    }

    /// Calls a closure, as far as that needs no safe point, so that a block of instructions can do it.
    /// After `None`, the next thing done must be to `call` it with the same arguments.
    #[inline(always)]
    pub fn try_call(&mut self, procedure: Value, arguments: &[Value]) -> Option<Value> {
        let (host, entry) = (&mut self.host, procedure.closure_entry()?);
        if !matches!(host.code.get(entry), Some(&Op::Enter { required }) if usize::from(required) == arguments.len())
        {
            return None;
        }
        host.ticks = host.ticks.checked_sub(1)?;
        let (header, slots) = host.stack.get_mut(host.top..)?.split_first_chunk_mut()?;
        *header = [Value::ZERO, return_word(0, 1), procedure];
        slots.get_mut(..arguments.len())?.copy_from_slice(arguments);
        let mut at = Position { pc: entry + 1, frame: host.top + 1 };
        match self.resume(&mut at) {
            Exit::Finished(value) => return Some(value),
            exit => self.host.suspended = Some((at, exit)),
        }
        None
    }

    /// Calls a primitive that is known to be simple and to take these arguments.
    pub fn call_simple(&mut self, index: usize, arguments: &[Value]) -> Outcome {
        let primitive = &self.host.primitives[index];
        self.try_simple(index, arguments).unwrap_or_else(|| Err(self.wrong_count(primitive, arguments)))
    }

    /// Calls the primitive if that needs no safe point.
    #[inline(always)]
    pub fn try_simple(&mut self, index: usize, arguments: &[Value]) -> Option<Outcome> {
        let primitive = &self.host.primitives[index];
        match (primitive.body, arguments) {
            (Body::Apply, &[procedure, list]) => self.try_apply_simple(procedure, list),
            _ => Some(
                primitive.simple_for(arguments.len())?(self, arguments)
                    .map_err(|fault| primitive.blame(fault)),
            ),
        }
    }

    /// Applies a simple primitive to a short list, with no allocation.
    #[inline]
    pub fn try_apply_simple(&mut self, procedure: Value, mut list: Value) -> Option<Outcome> {
        let primitive = &self.host.primitives[procedure.as_primitive()?];
        let (mut arguments, mut count) = ([Value::ZERO; 4], 0);
        while list != Value::NIL {
            (*arguments.get_mut(count)?, list) = self.store.heap.split(list)?;
            count += 1;
        }
        Some(primitive.simple_for(count)?(self, &arguments[..count]).map_err(|fault| primitive.blame(fault)))
    }

    /// Makes sure that a frame could begin at `slot`.
    #[inline]
    fn make_room(&mut self, slot: usize) {
        if self.host.stack.len() < slot + WINDOW {
            // Small steps keep the process near its limit; the vector itself still grows by doubling.
            self.host.stack.resize(slot + WINDOW + (slot / 2).min(WINDOW), Value::ZERO);
        }
    }

    #[inline(always)]
    fn stage(
        &mut self,
        activation: &Activation,
        base: usize,
        procedure: Value,
        arguments: &[Value],
    ) -> PendingCall {
        let frame = &mut self.host.stack[activation.at.frame + base..];
        frame[usize::from(CALLEE)] = procedure;
        for (slot, &argument) in frame[ARGUMENTS..].iter_mut().zip(arguments) {
            *slot = argument;
        }
        PendingCall { base, count: arguments.len(), is_tail: false }
    }

    #[inline(always)]
    fn resume(&mut self, at: &mut Position) -> Exit {
        let (mut stack, code) = (std::mem::take(&mut self.host.stack), Rc::clone(&self.host.code));
        let exit = interpret(self, &mut stack, &code, at);
        std::mem::swap(&mut self.host.stack, &mut stack);
        exit
    }

    #[inline(never)]
    fn drive(&mut self, activation: &mut Activation, mut exit: Exit) -> Outcome {
        loop {
            let handled = match exit {
                Exit::Finished(value) => return Ok(value),
                Exit::Call(call) => self.dispatch(activation, call),
                Exit::Poll(live) => self.resume_after_poll(activation, live),
                Exit::Assign(slot, value) => {
                    self.host.assign(&mut self.store.names, slot, value);
                    Ok(())
                }
                Exit::Unbound => self.retry_in_other_case(&mut activation.at),
                Exit::Failed(fault) => Err(fault),
            };
            if let Err(fault) = handled
                && let Some(call) = self.recover(activation, fault)?
            {
                exit = Exit::Call(call);
                continue;
            }
            self.make_room(activation.at.frame);
            exit = self.resume(&mut activation.at);
        }
    }

    fn resume_after_poll(&mut self, activation: &mut Activation, live: usize) -> Outcome<()> {
        // With nothing live, the stack was merely too short, and `drive` is about to lengthen it.
        if live > 0 {
            self.safe_point(activation.at.frame + live)?;
            activation.at.pc -= 1;
        }
        Ok(())
    }

    fn safe_point(&mut self, top: usize) -> Outcome<()> {
        self.host.top = top;
        self.host.ticks = if self.store.budget.limits.collect_always { 1 } else { CALLS_PER_POLL };
        self.store.budget.spend_calls(self.host.ticks.into())?;
        self.poll()
    }

    /// Enters a closure, or leaves the result of any other procedure in the first slot of its frame.
    #[inline]
    fn dispatch(&mut self, activation: &mut Activation, mut call: PendingCall) -> Outcome<()> {
        loop {
            let start = activation.at.frame + call.base;
            let arguments = start + ARGUMENTS..start + ARGUMENTS + call.count;
            self.host.top = arguments.end;
            if self.host.ticks == 0 {
                self.safe_point(arguments.end)?;
            }
            self.host.ticks = self.host.ticks.saturating_sub(1);
            let callee = self.host.stack[start + usize::from(CALLEE)];
            if let Some(entry) = callee.closure_entry() {
                return self.enter(&mut activation.at, call, entry);
            }
            let arguments = self.host.stack[arguments].to_vec();
            self.host.caller = activation.at;
            let result = match callee.as_primitive().map(|index| &self.host.primitives[index]) {
                Some(primitive) if !primitive.accepts(call.count) => {
                    Err(self.wrong_count(primitive, &arguments))
                }
                Some(primitive @ Primitive { body: Body::Simple(body) | Body::Reentrant(body), .. }) => {
                    body(self, &arguments).map_err(|fault| primitive.blame(fault))
                }
                Some(primitive) => {
                    let spread = match primitive.body {
                        Body::Apply => {
                            self.spread(&arguments[1..]).map_err(|fault| primitive.blame(fault))?
                        }
                        _ => vec![self.capture(activation, call)?],
                    };
                    self.make_room(start + ARGUMENTS + spread.len());
                    call.count = self.stage(activation, call.base, arguments[0], &spread).count;
                    continue;
                }
                None if callee == Value::UNBOUND => return self.retry_in_other_case(&mut activation.at),
                None => self.call_object(callee, &arguments),
            };
            self.host.stack[start] = result?;
            if self.store.heap.wants_collection() {
                self.host.poll_soon();
            }
            return Ok(());
        }
    }

    #[inline]
    fn enter(&mut self, at: &mut Position, call: PendingCall, entry: usize) -> Outcome<()> {
        let (start, mut count) = (at.frame + call.base, call.count);
        let arguments = &mut self.host.stack[start + ARGUMENTS..];
        match self.host.code[entry] {
            Op::Enter { required } if usize::from(required) == count => {}
            Op::EnterWithRest { required } if usize::from(required) <= count => {
                arguments[usize::from(required)] = self.store.heap.list(&arguments[required.into()..count]);
                count = usize::from(required) + 1;
            }
            _ => {
                return Err(
                    self.wrong_count_for_closure(entry, &self.host.stack[start + ARGUMENTS..][..count])
                );
            }
        }
        if call.is_tail {
            self.host.stack.copy_within(start + 1..start + ARGUMENTS + count, at.frame + 1);
        } else {
            self.host.stack[start] = return_word(at.pc, call.base);
            at.frame = start;
        }
        at.pc = entry + 1;
        Ok(())
    }

    fn spread(&self, arguments: &[Value]) -> Outcome<Vec<Value>> {
        let Some((&list, before)) = arguments.split_last() else { return Ok(Vec::new()) };
        Ok([before, &self.store.list_argument(list)?].concat())
    }

    fn capture(&mut self, activation: &Activation, call: PendingCall) -> Outcome {
        let below = &self.host.stack[activation.bottom..activation.at.frame + call.base];
        self.store.reserve(below.len(), size_of::<Value>())?;
        let frames = [below, &[return_word(activation.at.pc, call.base)]].concat();
        let continuation = self
            .store
            .heap
            .add(Object::Continuation(Box::new(Continuation { activation: activation.id, frames })));
        if self.store.heap.wants_collection() {
            self.host.poll_soon();
        }
        Ok(continuation)
    }

    fn call_object(&mut self, callee: Value, arguments: &[Value]) -> Outcome {
        match self.store.heap.object(callee) {
            Some(Object::Continuation(_)) => {
                Err(FaultKind::Jump { continuation: callee, value: self.store.multiple_values(arguments) }
                    .into())
            }
            Some(&Object::Part(machine, part)) => self.call_part(machine, part, arguments),
            Some(Object::Rust(operation)) => {
                crate::api::call_operation(self, &Rc::clone(operation), arguments)
            }
            _ => Err(self.not_a_procedure(callee, arguments)),
        }
    }

    /// Resumes a continuation, or prepares the call of the program's handler, or gives the fault back.
    #[cold]
    fn recover(&mut self, activation: &mut Activation, fault: Fault) -> Outcome<Option<PendingCall>> {
        let built_in = |name| self.host.globals.value(ModuleId::BUILT_IN, Symbol::new(name));
        match fault.kind {
            FaultKind::Jump { continuation, value } => {
                let Some(Object::Continuation(target)) = self.store.heap.object(continuation) else {
                    return Err(fault);
                };
                // A continuation whose own activation is over takes this one's place.
                if target.activation != activation.id && self.host.activations.contains(&target.activation) {
                    return Err(fault);
                }
                let frames = target.frames.clone();
                let start = activation.bottom + frames.len() - 1;
                self.make_room(start + 1);
                self.host.stack[activation.bottom..=start].copy_from_slice(&frames);
                let (pc, base) = split_return_word(std::mem::replace(&mut self.host.stack[start], value));
                activation.at = Position { pc, frame: start - base };
                Ok(None)
            }
            FaultKind::Error
                if let (Some(raise), true) =
                    (built_in("raise"), built_in("%handlers").is_some_and(Value::is_pair)) =>
            {
                let condition = fault.raised.unwrap_or_else(|| {
                    let message = self.store.heap.string(fault.message());
                    self.store.heap.record(sym::CONDITION, &[message, Value::NIL, message])
                });
                let base = self.host.largest_frame;
                self.make_room(activation.at.frame + base + ARGUMENTS + 1);
                Ok(Some(self.stage(activation, base, raise, &[condition])))
            }
            _ => Err(self.with_call_chain(fault, activation.at)),
        }
    }
}
