//! Carrying out requests: waiting steps, errors, and switching between coroutines.
//!
//! All that is under way is on the machine's stack. A step's frame is a label, a site and the step, so an
//! error finds its `pcall` by looking down the stack, and a coroutine is the entries above its `Resumed`.

use super::coroutines;
use super::requests::{Request, Service, Step, call_now, request, then, uncaught_text};
use super::state::{Shared, State};
use super::table::metamethod;
use super::trouble::{Cause, Lua, Trouble, callers_sites, complaint, fault, position_of};
use super::values::{entry_of, first_of, readable, text_of};
use crate::machine::Core;
use crate::source::joined;
use crate::store::{Fault, Outcome};
use crate::value::{Value, narrow, sym};

/// Lua's stack has a million slots, but its frames overlap and are smaller.
pub const MOST_SLOTS: usize = 8_000_000;
/// The error with which a coroutine is closed. Nothing catches it, and `__close` sees it as nil.
const CLOSING: Value = Value::UNSPECIFIED;

pub struct Control<'a> {
    pub core: &'a mut Core,
    /// Where the present results are to go, and the site of the call that gives them.
    continuation: Value,
    site: Value,
    resume: Value,
}

impl<'a> Control<'a> {
    /// The operands are the registers `continue`, `site` and `lua`.
    pub fn new(core: &'a mut Core, operands: &[Value]) -> Outcome<Control<'a>> {
        let state = State::in_value(core, operands[2])
            .ok_or_else(|| core.store.expected("the state of a Lua run", operands[2]))?;
        Ok(Control {
            continuation: operands[0],
            site: operands[1],
            resume: state.get(core, Shared::Resume),
            core,
        })
    }

    /// Goes on until Lua code must run. Returns `(lua-request ENTRY CONTINUE CALLEE SITE . VAL)`: what
    /// the controller is to put in those registers before it goes to the entry.
    pub fn serve(mut self, mut outcome: Lua) -> Outcome {
        let (entry, callee, value) = loop {
            self.core.store.attend_if_due()?;
            outcome = match outcome {
                Err(trouble) => {
                    let error = trouble.at(self.core, self.site)?;
                    self.unwind(error, true)
                }
                Ok(value) => match Request::of(self.core, value) {
                    Some(Request {
                        callee,
                        arguments,
                        steps,
                    }) => {
                        let is_too_deep = self.core.cpu.stack.entries().len() > MOST_SLOTS;
                        self.push_steps(steps)?;
                        match (entry_of(self.core, callee), Service::of(callee)) {
                            (Some(entry), _) => break (entry, callee, arguments),
                            (_, Some(service)) => self.provide(service, arguments),
                            _ if is_too_deep => Err(complaint("stack overflow")),
                            _ => call_now(self.core, callee, arguments),
                        }
                    }
                    None if self.continuation == self.resume => self.take_step(value),
                    None => break (self.continuation, Value::NIL, value),
                },
            };
        };
        Ok(self.core.store.heap.list_ending_in(
            &[
                sym::LUA_REQUEST.into(),
                entry,
                self.continuation,
                callee,
                self.site,
            ],
            value,
        ))
    }

    fn push_steps(&mut self, steps: Value) -> Outcome<()> {
        const MOST_STEPS: usize = 8;
        let (mut listed, mut count) = ([Value::NIL; MOST_STEPS], 0);
        for pair in self.core.store.heap.pairs(steps) {
            *listed
                .get_mut(count)
                .ok_or_else(|| fault("a request has too many steps"))? =
                self.core.store.heap.car(pair);
            count += 1;
        }
        for &step in listed[..count].iter().rev() {
            for entry in [self.continuation, self.site, step] {
                self.core.cpu.stack.push(entry);
            }
            self.continuation = self.resume;
            // A metamethod is called by its operator's line, and anything else by a built-in.
            if !matches!(
                self.mark_of(step),
                Some((Step::First | Step::Truth | Step::Falsity, _))
            ) {
                self.site = Value::NIL;
            }
        }
        Ok(())
    }

    fn mark_of(&self, entry: Value) -> Option<(Step, Value)> {
        let (mark, datum) = self.core.store.heap.split(entry)?;
        Some((Step::of(mark)?, datum))
    }

    /// The nearest of these marks, with the depth of the stack up to and including it.
    fn nearest(&self, wanted: &[Step]) -> Option<(usize, Step, Value)> {
        let mut entries = self.core.cpu.stack.entries().iter().enumerate().rev();
        entries.find_map(|(index, &entry)| {
            self.mark_of(entry)
                .filter(|(step, _)| wanted.contains(step))
                .map(|(step, datum)| (index + 1, step, datum))
        })
    }

    fn pop_frame(&mut self) -> Outcome<(Step, Value)> {
        let stack = &mut self.core.cpu.stack;
        let (step, site, continuation) = (stack.pop(), stack.pop(), stack.pop());
        let frame = step
            .and_then(|step| self.mark_of(step))
            .zip(site.zip(continuation));
        let step;
        (step, (self.site, self.continuation)) =
            frame.ok_or_else(|| fault("no step is waiting on the stack"))?;
        Ok(step)
    }

    fn take_step(&mut self, results: Value) -> Lua {
        match self.pop_frame()? {
            (Step::Unwind, _) => self.unwind(first_of(self.core, results), false),
            (Step::Rethrow, error) => self.unwind(error, false),
            (Step::Fail, _) => Err(self.uncaught(first_of(self.core, results)).into()),
            (step, datum) => then(self.core, results, step, datum),
        }
    }

    fn provide(&mut self, service: Service, arguments: Value) -> Lua {
        let (first, rest) = self
            .core
            .store
            .heap
            .split(arguments)
            .unwrap_or((Value::NIL, Value::NIL));
        match service {
            Service::Raise => {
                let operand = first_of(self.core, rest).as_fixnum().map(narrow);
                Err(Cause::Operation(text_of(self.core, first).unwrap_or_default(), operand).into())
            }
            Service::Resume | Service::Close => match coroutines::wake(self.core, first) {
                (_, Value::NIL) if service == Service::Close => self.unwind(CLOSING, false),
                (body, Value::NIL) => Ok(request(self.core, body, rest, &[])),
                (_, continuation) => {
                    self.continuation = continuation;
                    if service == Service::Close {
                        self.unwind(CLOSING, false)
                    } else {
                        Ok(rest)
                    }
                }
            },
            Service::Yield => {
                let outside = || {
                    Trouble::from(Cause::Message(
                        "attempt to yield from outside a coroutine".to_owned(),
                        0,
                    ))
                };
                let (depth, _, thread) = self.nearest(&[Step::Resumed]).ok_or_else(outside)?;
                coroutines::suspend(self.core, thread, depth, self.continuation);
                self.pop_frame()?;
                Ok(self.core.store.heap.cons(Value::TRUE, arguments))
            }
        }
    }

    /// Takes an error one stage further: to a handler, to a variable that must be closed, or to its catcher.
    fn unwind(&mut self, error: Value, is_fresh: bool) -> Lua {
        let catchers: &[Step] = if error == CLOSING {
            &[Step::Resumed]
        } else {
            &[Step::Protect, Step::Resumed]
        };
        let nearest = self.nearest(&[catchers, &[Step::ToClose]].concat());
        let catcher = if let Some((_, Step::ToClose, _)) = nearest {
            self.nearest(catchers)
        } else {
            nearest
        };
        if let Some((depth, Step::Protect, handler)) = catcher
            && handler != Value::NIL
            && is_fresh
        {
            // An error in the handler is not handled again. After a stack overflow, it needs the room.
            let mark = self.core.cpu.stack.entries()[depth - 1];
            self.core.store.heap.set_cdr(mark, Value::NIL);
            self.core
                .cpu
                .stack
                .truncate(nearest.map_or(depth, |(depth, ..)| depth));
            let arguments = self.core.store.heap.list(&[error]);
            return Ok(request(
                self.core,
                handler,
                arguments,
                &[(Step::Unwind, Value::NIL)],
            ));
        }
        let seen = if error == CLOSING { Value::NIL } else { error };
        match nearest {
            Some((depth, Step::ToClose, value)) => {
                self.core.cpu.stack.truncate(depth - 1);
                let (handler, arguments) = (
                    metamethod(self.core, value, "__close"),
                    self.core.store.heap.list(&[value, seen]),
                );
                Ok(request(
                    self.core,
                    handler.unwrap_or(Value::NIL),
                    arguments,
                    &[(Step::Rethrow, error)],
                ))
            }
            Some((depth, step, datum)) => {
                self.core.cpu.stack.truncate(depth);
                self.pop_frame()?;
                if step == Step::Resumed {
                    coroutines::finish(self.core, datum, (error != CLOSING).then_some(error));
                }
                Ok(if error == CLOSING {
                    self.core.store.heap.list(&[Value::TRUE])
                } else {
                    self.core.store.heap.list(&[Value::FALSE, error])
                })
            }
            None => match metamethod(self.core, error, "__tostring")
                .filter(|_| self.nearest(&[Step::Fail]).is_none())
            {
                Some(handler) => {
                    let arguments = self.core.store.heap.list(&[error]);
                    Ok(request(
                        self.core,
                        handler,
                        arguments,
                        &[(Step::Fail, Value::NIL)],
                    ))
                }
                None => Err(self.uncaught(error).into()),
            },
        }
    }

    /// It is placed at the line of the call that is waiting, which the message then need not repeat.
    fn uncaught(&self, error: Value) -> Fault {
        const CALLERS_SHOWN: usize = 6;
        const FRAMES_EXAMINED: usize = 100_000;
        let (core, text) = (&*self.core, uncaught_text(self.core, error));
        let labels = [&self.continuation]
            .into_iter()
            .chain(core.cpu.stack.entries().iter().rev())
            .filter(|&&label| label != self.resume);
        let waiting = labels.filter_map(|label| label.as_label()).next();
        let span = waiting.and_then(|label| {
            core.machines[label.machine]
                .controller()
                .instruction(label.address.checked_sub(1)?)?
                .span
        });
        let here = core
            .machines
            .innermost_running()
            .and_then(|id| core.next_instruction(id)?.span);
        let fault = fault(
            text.strip_prefix(&position_of(core, self.site))
                .unwrap_or(&text),
        )
        .at(if span == here { None } else { span });
        let mut callers: Vec<String> = callers_sites(core)
            .take(FRAMES_EXAMINED)
            .map(|site| position_of(core, site))
            .filter(|position| !position.is_empty())
            .collect();
        callers.dedup();
        let shown = joined(
            callers
                .iter()
                .take(CALLERS_SHOWN)
                .map(|position| readable(position.trim_end_matches([':', ' ']))),
            ", from ",
        );
        if shown.is_empty() {
            fault
        } else {
            fault.amend(|problem| problem.note(format!("called from {shown}")))
        }
    }
}
