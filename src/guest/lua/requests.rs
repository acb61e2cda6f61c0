//! Requests. An operation that needs a function to run returns one, with the steps that are then to be
//! taken with the function's results. `control` carries it out.

use super::library;
use super::state::State;
use super::table::metamethod;
use super::trouble::{Cause, Lua, Trouble, attempt, complaint, failure, fault};
use super::values::{Type, entry_of, first_of, is_true, plain_text, text_of};
use crate::machine::Core;
use crate::store::Outcome;
use crate::value::{Kind, Value, sym};

/// As in Lua, this ends a circle of metamethods.
pub const LONGEST_CHAIN: usize = 2000;

/// An enum whose members are characters on the heap, since no Lua value is one.
macro_rules! marks {
    ($(#[$about:meta])* $name:ident { $($(#[$note:meta])* $member:ident = $letter:literal,)* }) => {
        $(#[$about])*
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub enum $name { $($(#[$note])* $member),* }

        impl $name {
            pub fn value(self) -> Value {
                Value::character(match self { $($name::$member => $letter),* })
            }

            #[inline]
            pub fn of(value: Value) -> Option<$name> {
                match value.kind() {
                    $(Kind::Character($letter) => Some($name::$member),)*
                    _ => None,
                }
            }
        }
    };
}

marks! {
    /// What is done with results. In a request and on the stack it is paired with a datum.
    Step {
        First = 'f',
        Truth = 't',
        Falsity = 'n',
        FirstThree = '3',
        /// The result of `__tostring`, which must be text.
        Text = 's',
        /// The datum is the arguments that `print` has still to print.
        Print = 'p',
        /// The datum is the index that `ipairs` has reached.
        Ipairs = 'i',
        Substitute = 'g',
        /// The datum is a built-in's call, which is to be made again with one more answer.
        Again = 'a',
        /// The datum is `xpcall`'s handler, or nil.
        Protect = 'P',
        /// The result is an error object, which a handler has dealt with.
        Unwind = 'U',
        /// The datum is the error for which a variable has been closed.
        Rethrow = 'R',
        /// The datum is the coroutine whose frames lie above.
        Resumed = 'T',
        Wrapped = 'W',
        /// The result is the text of an error that nothing has caught.
        Fail = 'F',
        /// Not a step: it marks a to-be-closed variable in a frame, and the datum is its value.
        ToClose = 'C',
    }
}

marks! {
    /// What a request may ask for in the place of a function.
    Service {
        /// The arguments are the message of a failed operation, and which operand it is about.
        Raise = '!',
        Resume = '>',
        Yield = '<',
        Close = '.',
    }
}

/// On the heap it is `(lua-request CALLEE ARGUMENTS STEP ... . #f)`, with the first step to take first.
pub struct Request {
    pub callee: Value,
    pub arguments: Value,
    pub steps: Value,
}

impl Request {
    #[inline]
    pub fn of(core: &Core, value: Value) -> Option<Request> {
        let heap = &core.store.heap;
        let (_, rest) = heap
            .split(value)
            .filter(|&(tag, _)| tag == sym::LUA_REQUEST.into())?;
        let (callee, rest) = heap.split(rest)?;
        let (arguments, steps) = heap.split(rest)?;
        Some(Request {
            callee,
            arguments,
            steps,
        })
    }
}

pub fn request(core: &mut Core, callee: Value, arguments: Value, steps: &[(Step, Value)]) -> Value {
    let heap = &mut core.store.heap;
    let steps = steps
        .iter()
        .rev()
        .fold(Value::FALSE, |later, &(step, datum)| {
            let step = heap.cons(step.value(), datum);
            heap.cons(step, later)
        });
    heap.list_ending_in(&[sym::LUA_REQUEST.into(), callee, arguments], steps)
}

/// An operator's result, or a request to raise its error.
#[inline(always)]
pub fn concluded(core: &mut Core, result: Lua) -> Outcome {
    result.or_else(|trouble| raising(core, trouble))
}

#[cold]
fn raising(core: &mut Core, trouble: Trouble) -> Outcome {
    match *trouble.0 {
        Cause::Operation(message, operand) if State::of(core).is_some() => {
            let message = core.store.heap.string(&message);
            let arguments = core
                .store
                .heap
                .list(&[message, operand.map_or(Value::NIL, Value::count)]);
            Ok(request(core, Service::Raise.value(), arguments, &[]))
        }
        cause => {
            let error = Trouble::from(cause).at(core, Value::NIL)?;
            Err(fault(&uncaught_text(core, error)))
        }
    }
}

pub fn uncaught_text(core: &Core, error: Value) -> String {
    text_of(core, error)
        .unwrap_or_else(|| format!("(error object is a {} value)", Type::of(core, error).name()))
}

/// A built-in's results, or a request for a Lua function.
pub fn call_now(core: &mut Core, mut callee: Value, mut arguments: Value) -> Lua {
    for depth in 0..LONGEST_CHAIN {
        if entry_of(core, callee).is_some() {
            return Ok(request(core, callee, arguments, &[]));
        }
        if let Some(results) = library::call(core, callee, arguments) {
            return results;
        }
        let handler = metamethod(core, callee, "__call")
            .ok_or_else(|| attempt(core, "call", callee, (depth == 0).then_some(0)))?;
        (callee, arguments) = (handler, core.store.heap.cons(callee, arguments));
    }
    Err(failure("'__call' chain too long; possible loop"))
}

pub fn call_then(
    core: &mut Core,
    callee: Value,
    arguments: &[Value],
    steps: &[(Step, Value)],
) -> Lua {
    let arguments = core.store.heap.list(arguments);
    if entry_of(core, callee).is_some() || State::of(core).is_some() {
        return Ok(request(core, callee, arguments, steps));
    }
    let results = super::version_1::call_in_place(core, callee, arguments)?;
    steps.iter().try_fold(results, |results, &(step, datum)| {
        then(core, results, step, datum)
    })
}

pub fn call_metamethod(
    core: &mut Core,
    event: &str,
    handler: Value,
    operands: &[Value],
    step: Step,
) -> Lua {
    if Type::of(core, handler) != Type::Function && metamethod(core, handler, "__call").is_none() {
        let kind = Type::of(core, handler).name();
        return Err(failure(format!(
            "attempt to call a {kind} value (metamethod '{}')",
            event.trim_start_matches('_')
        )));
    }
    call_then(core, handler, operands, &[(step, Value::NIL)])
}

/// Takes the step now if the results are known, and otherwise adds it to the request for them.
pub fn then(core: &mut Core, results: Value, step: Step, datum: Value) -> Lua {
    if Request::of(core, results).is_some() {
        let heap = &mut core.store.heap;
        let (last, step) = (
            heap.pairs(results).last().unwrap_or(results),
            heap.cons(step.value(), datum),
        );
        let added = heap.cons(step, Value::FALSE);
        heap.set_cdr(last, added);
        return Ok(results);
    }
    let first = first_of(core, results);
    match step {
        Step::First => Ok(first),
        Step::Truth => Ok(is_true(first).into()),
        Step::Falsity => Ok((!is_true(first)).into()),
        Step::FirstThree => {
            let mut three = core.store.list_argument(results)?;
            three.resize(3, Value::NIL);
            Ok(core.store.heap.list(&three))
        }
        Step::Text => {
            let text = text_of(core, first)
                .ok_or_else(|| complaint("'__tostring' must return a string"))?;
            let text = core.store.heap.string(&text);
            Ok(core.store.heap.list(&[text]))
        }
        Step::Print => library::print_from(core, Some(plain_text(core, first)), datum),
        // It follows a `First`, so it is given one value.
        Step::Ipairs if results == Value::NIL => Ok(core.store.heap.list(&[results])),
        Step::Ipairs => Ok(core.store.heap.list(&[datum, results])),
        Step::Substitute => library::substitute_again(core, datum, results),
        // It follows a step that gives one value.
        Step::Again => library::call_again(core, datum, results),
        Step::Protect => Ok(core.store.heap.cons(Value::TRUE, results)),
        Step::Resumed => {
            super::coroutines::finish(core, datum, None);
            Ok(core.store.heap.cons(Value::TRUE, results))
        }
        Step::Wrapped => super::coroutines::unwrap(core, results),
        Step::Unwind | Step::Rethrow | Step::Fail | Step::ToClose => {
            Err(fault("this step needs the controller's stack").into())
        }
    }
}
