//! One call from Rust into Scheme: safe points, foreign calls, `apply`, continuations and handlers.

use super::calls::{ARGUMENTS, Attempt, CALLS_PER_POLL, PendingCall, Position, Suspended};
use super::code::Lifetime;
use super::interpret::Exit;
use super::op::{CALLEE, return_word, split_return_word};
use super::trace::{not_a_procedure, wrong_count};
use super::{Body, Embedder, ModuleId, Primitive, compile};
use crate::store::{Fault, FaultKind, Limit, Outcome, Store, room};
use crate::syntax::Form;
use crate::value::{ActivationId, Continuation, Object, Symbol, Value, sym};

/// Loads, and machines started by operations, nest on the Rust stack, so they have a limit of their own.
const MOST_ACTIVATIONS: usize = crate::store::room::DEEPEST_CALLS;

/// Its first frame has a zero return word, and `Finish` for its code.
struct Activation<'a> {
    embedder: &'a mut dyn Embedder,
    id: ActivationId,
    /// Whose frames are on the stack: a continuation may have brought in those of one that is over.
    frames_of: ActivationId,

    bottom: usize,
    at: Position,
}

/// This is a safe point.
pub fn call(embedder: &mut dyn Embedder, procedure: Value, arguments: &[Value]) -> Outcome {
    let (host, store) = embedder.host_and_store();
    match host.try_call(store, procedure, arguments) {
        Attempt::Returned(value) => Ok(value),
        Attempt::Suspended(call) => resume(embedder, call),
        Attempt::NotBegun => activate(embedder, procedure, arguments, false),
    }
}

/// Finishes a call that a fast path began. This is a safe point.
pub fn resume(embedder: &mut dyn Embedder, call: Suspended) -> Outcome {
    drive(embedder, call, false)
}

pub(super) fn activate(
    embedder: &mut dyn Embedder,
    procedure: Value,
    arguments: &[Value],
    is_top_level: bool,
) -> Outcome {
    let (host, _) = embedder.host_and_store();
    let at = Position {
        pc: 0,
        frame: host.top,
    };
    host.make_room(at.frame + 1 + ARGUMENTS + arguments.len());
    host.stack[at.frame] = Value::ZERO;
    let exit = Exit::Call(host.stage(at, 1, procedure, arguments));
    drive(embedder, Suspended { at, exit }, is_top_level)
}

fn drive(
    embedder: &mut dyn Embedder,
    Suspended { at, exit }: Suspended,
    is_top_level: bool,
) -> Outcome {
    let (host, _) = embedder.host_and_store();
    let (bottom, caller) = (host.top, host.caller);
    if host.activations.len() >= MOST_ACTIVATIONS {
        let message = format!("operations and loads are nested more than {MOST_ACTIVATIONS} deep");
        return Err(Fault::limit(Limit::Size, message));
    }
    host.activations_begun += 1;
    let id = ActivationId {
        number: host.activations_begun,
        is_top_level,
    };
    host.activations.push(id);
    let result = room::with(room::FOR_ONE_CALL, || {
        Activation {
            embedder,
            id,
            frames_of: id,
            bottom,
            at,
        }
        .drive(exit)
    });
    let (host, _) = embedder.host_and_store();
    host.activations.pop();
    (host.top, host.caller) = (bottom, caller);
    result
}

impl Activation<'_> {
    #[inline(never)]
    fn drive(&mut self, mut exit: Exit) -> Outcome {
        loop {
            let handled = match exit {
                Exit::Finished(value) => return self.finish(value),
                Exit::Call(call) => self.dispatch(call),
                Exit::Poll(live) => self.resume_after_poll(live),
                Exit::Assign(slot, value) => {
                    let (host, store) = self.embedder.host_and_store();
                    host.assign(store, slot, value);
                    Ok(())
                }
                Exit::Unbound => self.recover_from_unbound(),
                Exit::Failed(fault) => Err(fault),
            };
            if let Err(fault) = &handled
                && let FaultKind::EndOfForm(value) = fault.kind
                && self.id.is_top_level
            {
                return Ok(value);
            }
            if let Err(fault) = handled
                && let Some(call) = self.recover(fault)?
            {
                exit = Exit::Call(call);
                continue;
            }
            let (host, store) = self.embedder.host_and_store();
            host.make_room(self.at.frame);
            exit = host.resume(store, &mut self.at);
        }
    }

    /// The last frame has returned. If it came from another activation, whoever waited for that is gone.
    fn finish(&self, value: Value) -> Outcome {
        if self.frames_of == self.id || (self.frames_of.is_top_level && self.id.is_top_level) {
            Ok(value)
        } else if self.frames_of.is_top_level {
            Err(FaultKind::EndOfForm(value).into())
        } else {
            Err(Fault::error("a continuation has returned into an operation that had already ended").help(
                "a continuation that is captured in an operation can return only while that operation runs",
            ))
        }
    }

    fn resume_after_poll(&mut self, live: usize) -> Outcome<()> {
        // With nothing live, the stack was merely too short, and `drive` is about to lengthen it.
        if live > 0 {
            self.safe_point(self.at.frame + live)?;
            self.at.pc -= 1;
        }
        Ok(())
    }

    fn safe_point(&mut self, top: usize) -> Outcome<()> {
        let (host, store) = self.embedder.host_and_store();
        let calls = host.ticks_granted;
        host.top = top;
        host.ticks = if store.budget.limits.collect_always {
            1
        } else {
            CALLS_PER_POLL
        };
        host.ticks_granted = host.ticks;
        store.budget.spend_calls(calls.into())?;
        self.embedder.safe_point()
    }

    /// Enters a closure, or leaves the result of any other procedure in the first slot of its frame.
    #[inline]
    fn dispatch(&mut self, mut call: PendingCall) -> Outcome<()> {
        loop {
            let start = self.at.frame + call.base;
            let arguments = start + ARGUMENTS..start + ARGUMENTS + call.count;
            if self.embedder.host_and_store().0.ticks == 0 {
                self.safe_point(arguments.end)?;
            }
            let (host, store) = self.embedder.host_and_store();
            host.top = arguments.end;
            let callee = host.stack[start + usize::from(CALLEE)];
            // Applying a closure counts as one call, as it does where the interpreter's loop can do it.
            let applies_closure = host.is_apply(callee)
                && call.count > 0
                && host.stack[arguments.start].closure_entry().is_some();
            host.ticks = host.ticks.saturating_sub(u32::from(!applies_closure));
            if let Some(entry) = callee.closure_entry() {
                return host.enter(store, &mut self.at, call, entry);
            }
            let arguments = host.stack[arguments].to_vec();
            host.caller = self.at;
            let result = match callee.as_primitive().map(|index| &host.primitives[index]) {
                Some(primitive) if !primitive.accepts(call.count) => {
                    Err(wrong_count(store, primitive, &arguments))
                }
                Some(
                    primitive @ Primitive {
                        body: Body::Apply, ..
                    },
                ) => {
                    let spread =
                        spread(store, &arguments[1..]).map_err(|fault| primitive.blame(fault))?;
                    self.redirect(&mut call, arguments[0], &spread);
                    continue;
                }
                Some(Primitive {
                    body: Body::CallWithContinuation,
                    ..
                }) => {
                    let continuation = self.capture(call)?;
                    self.redirect(&mut call, arguments[0], &[continuation]);
                    continue;
                }
                Some(Primitive {
                    body: Body::Compile,
                    ..
                }) => {
                    let span = store
                        .heap
                        .list_span(arguments[0])
                        .or_else(|| host.call_site());
                    let module = host.module_of_environment(store, arguments[1])?;
                    compile(
                        self.embedder,
                        Form {
                            value: arguments[0],
                            span,
                        },
                        module,
                        Lifetime::WhileReachable,
                    )
                }
                Some(
                    primitive @ Primitive {
                        body: Body::Simple(body),
                        ..
                    },
                ) => body(store, &arguments).map_err(|fault| primitive.blame(fault)),
                Some(
                    primitive @ Primitive {
                        body: Body::OfHost(body),
                        ..
                    },
                ) => body(host, store, &arguments).map_err(|fault| primitive.blame(fault)),
                Some(primitive) => self
                    .embedder
                    .call_foreign(callee, &arguments)
                    .map_err(|fault| primitive.blame(fault)),
                None if callee == Value::UNBOUND => return self.recover_from_unbound(),
                None => self.call_object(callee, &arguments),
            };
            let (host, store) = self.embedder.host_and_store();
            host.stack[start] = result?;
            if store.wants_safe_point() {
                host.poll_soon();
            }
            return Ok(());
        }
    }

    /// Puts another call in the place of the pending one.
    fn redirect(&mut self, call: &mut PendingCall, procedure: Value, arguments: &[Value]) {
        let (host, _) = self.embedder.host_and_store();
        host.make_room(self.at.frame + call.base + ARGUMENTS + arguments.len());
        call.count = host.stage(self.at, call.base, procedure, arguments).count;
    }

    fn capture(&mut self, call: PendingCall) -> Outcome {
        let (host, store) = self.embedder.host_and_store();
        let below = &host.stack[self.bottom..self.at.frame + call.base];
        store.reserve(below.len(), size_of::<Value>())?;
        let frames = [below, &[return_word(self.at.pc, call.base)]].concat();
        let continuation = store.heap.add(Object::Continuation(Box::new(Continuation {
            activation: self.frames_of,
            frames,
        })));
        if store.wants_safe_point() {
            host.poll_soon();
        }
        Ok(continuation)
    }

    fn call_object(&mut self, callee: Value, arguments: &[Value]) -> Outcome {
        let (_, store) = self.embedder.host_and_store();
        if let Some(Object::Continuation(_)) = store.heap.object(callee) {
            Err(FaultKind::Jump {
                continuation: callee,
                value: store.multiple_values(arguments),
            }
            .into())
        } else if store.is_procedure(callee) {
            self.embedder.call_foreign(callee, arguments)
        } else {
            Err(not_a_procedure(store, callee, arguments))
        }
    }

    /// The op before `at` met an unbound global. Backs up to run it again if the name can be found
    /// after all, and otherwise explains.
    #[cold]
    fn recover_from_unbound(&mut self) -> Outcome<()> {
        let (host, store) = self.embedder.host_and_store();
        let pc = self.at.pc - 1;
        let (slot, span) = host
            .global_at(store, pc)
            .ok_or_else(|| Fault::error("a variable has no value"))?;
        let (name, module) = (
            host.globals.name(slot),
            host.globals.entries[slot.index()].module,
        );
        // The embedder may run code, which must leave this frame alone.
        host.top = self.at.frame + host.largest_frame;
        host.make_room(host.top);
        host.fill(store, slot)?;
        let was_supplied = host.globals.values[slot.index()] != Value::UNBOUND
            || self.embedder.supply(module, name)?;
        let (host, store) = self.embedder.host_and_store();
        if (was_supplied && host.globals.values[slot.index()] != Value::UNBOUND)
            || host.take_in_other_case(store, pc, slot, span)
        {
            self.at.pc = pc;
            return Ok(());
        }
        let advice = self.embedder.advise_on_unbound(name, span);
        let (host, store) = self.embedder.host_and_store();
        Err(host.unbound(store, slot, span, advice).at(span).into())
    }

    /// Resumes a continuation, or prepares the call of the program's handler, or gives the fault back.
    #[cold]
    fn recover(&mut self, fault: Fault) -> Outcome<Option<PendingCall>> {
        let (host, store) = self.embedder.host_and_store();
        let built_in = |name| host.globals.value(ModuleId::BUILT_IN, Symbol::new(name));
        match fault.kind {
            FaultKind::Jump {
                continuation,
                value,
            } => {
                let Some(Object::Continuation(target)) = store.heap.object(continuation) else {
                    return Err(fault);
                };
                // A continuation whose own activation is over takes this one's place.
                if target.activation != self.id && host.activations.contains(&target.activation) {
                    return Err(fault);
                }

                let start = self.bottom + target.frames.len() - 1;
                host.make_room(start + 1);
                host.stack[self.bottom..=start].copy_from_slice(&target.frames);
                let (pc, base) =
                    split_return_word(std::mem::replace(&mut host.stack[start], value));
                (self.at, self.frames_of) = (
                    Position {
                        pc,
                        frame: start - base,
                    },
                    target.activation,
                );
                Ok(None)
            }
            FaultKind::Error
                if built_in("%handlers").is_some_and(Value::is_pair)
                    && let Some(raise) = built_in("%raise") =>
            {
                let condition = fault.raised.unwrap_or_else(|| {
                    let message = store.heap.string(fault.message());
                    store
                        .heap
                        .record(sym::CONDITION, &[message, Value::NIL, message])
                });
                let base = host.largest_frame;
                host.make_room(self.at.frame + base + ARGUMENTS + 1);
                Ok(Some(host.stage(self.at, base, raise, &[condition])))
            }
            _ => Err(host.with_call_chain(store, fault, self.at)),
        }
    }
}

/// The arguments of `apply`, with the last one opened out.
fn spread(store: &Store, arguments: &[Value]) -> Outcome<Vec<Value>> {
    let Some((&list, before)) = arguments.split_last() else {
        return Ok(Vec::new());
    };
    Ok([before, &store.list_argument(list)?].concat())
}
