//! Requests to run a Lua function, and what is done with its results.
//!
//! nil is `()`, a string holds one byte in each character, and several values are a list.

use std::sync::LazyLock;

use super::{library, table};
use crate::runtime::Runtime;
use crate::scheme::Primitive;
use crate::store::{Fault, Outcome};
use crate::value::{Symbol, Value};

/// Its fields are the entry label, then the upvalues.
pub static CLOSURE: LazyLock<Symbol> = LazyLock::new(|| Symbol::new("lua-function"));
/// Its fields are the closure, the arguments, and the steps that its results go through.
static REQUEST: LazyLock<Symbol> = LazyLock::new(|| Symbol::new("lua-request"));

/// As in Lua, this ends a circle of metamethods.
pub const LONGEST_CHAIN: usize = 2000;

const DEEPEST_NESTING: usize = 100;

thread_local! {
    /// How many built-ins are calling one another.
    static NESTING: std::cell::Cell<usize> = const { std::cell::Cell::new(0) };
}

/// What is done with a function's results. In a request it is a pair of its number and its datum.
#[derive(Clone, Copy)]
pub enum Then {
    First,
    Truth,
    /// The datum is the arguments that `print` has still to print.
    Print,
    /// The datum is the index that `ipairs` has reached.
    Ipairs,
}

pub const PRIMITIVES: &[Primitive] = &[
    Primitive::fixed("lua-call", 2, |rt, args| call(rt, args[0], args[1])),
    Primitive::fixed("lua-request?", 1, |rt, args| Ok(as_request(rt, args[0]).is_some().into())),
    Primitive::fixed("lua-plain-call?", 1, |rt, args| Ok((request(rt, args[0])?[2] == Value::NIL).into())),
    Primitive::fixed("lua-callee", 1, |rt, args| Ok(request(rt, args[0])?[0])),
    Primitive::fixed("lua-entry", 1, |rt, args| Ok(closure(rt, request(rt, args[0])?[0])?[0])),
    Primitive::fixed("lua-resume", 2, |rt, args| {
        let steps = rt.store.list_argument(request(rt, args[0])?[2])?;
        steps.into_iter().try_fold(args[1], |results, step| {
            let known = rt.store.heap.split(step).and_then(|(kind, datum)| {
                Some((*[Then::First, Then::Truth, Then::Print, Then::Ipairs].get(kind.to_count())?, datum))
            });
            let (kind, datum) = known.ok_or_else(|| rt.store.expected("a step of a request", step))?;
            then(rt, results, kind, datum)
        })
    }),
    Primitive::fixed("lua-true?", 1, |_, args| Ok(is_true(args[0]).into())),
    Primitive::fixed("lua-false?", 1, |_, args| Ok((!is_true(args[0])).into())),
];

pub fn is_true(value: Value) -> bool {
    value != Value::NIL && value != Value::FALSE
}

/// A Lua error, whose message needs no operation's name before it.
pub fn error(message: impl Into<String>) -> Fault {
    let mut fault = Fault::error(message);
    fault.is_attributed = true;
    fault
}

pub fn type_name(runtime: &Runtime, value: Value) -> &'static str {
    match value {
        Value::NIL => "nil",
        Value::TRUE | Value::FALSE => "boolean",
        _ if runtime.store.heap.is_number(value) => "number",
        _ if runtime.store.heap.as_characters(value).is_some() => "string",
        _ if table::Table::of(runtime, value).is_some() => "table",
        _ => "function",
    }
}

pub fn attempt(runtime: &Runtime, action: &str, value: Value) -> Fault {
    error(format!("attempt to {action} a {} value", type_name(runtime, value)))
}

pub fn as_request(runtime: &Runtime, value: Value) -> Option<[Value; 3]> {
    runtime.store.heap.as_record(value, *REQUEST)?.try_into().ok()
}

pub fn request(runtime: &Runtime, value: Value) -> Outcome<[Value; 3]> {
    as_request(runtime, value)
        .ok_or_else(|| runtime.store.expected("a request to call a Lua function", value))
}

pub fn closure(runtime: &Runtime, value: Value) -> Outcome<&[Value]> {
    runtime
        .store
        .heap
        .as_record(value, *CLOSURE)
        .filter(|fields| !fields.is_empty())
        .ok_or_else(|| runtime.store.expected("a Lua function", value))
}

/// A built-in's results, or a request.
pub fn call(runtime: &mut Runtime, mut callee: Value, mut arguments: Value) -> Outcome {
    for _ in 0..LONGEST_CHAIN {
        if runtime.store.heap.as_record(callee, *CLOSURE).is_some() {
            return Ok(runtime.store.heap.record(*REQUEST, &[callee, arguments, Value::NIL]));
        }
        if let Some(index) = callee.as_primitive() {
            // `tostring` as its own `__tostring` would otherwise recurse on the Rust stack without end.
            NESTING.set(NESTING.get() + 1);
            let arguments =
                runtime.store.list_argument(arguments).ok().filter(|_| NESTING.get() <= DEEPEST_NESTING);
            let results = arguments.map_or_else(
                || Err(error("stack overflow")),
                |arguments| runtime.call_simple(index, &arguments),
            );
            NESTING.set(NESTING.get() - 1);
            return results;
        }
        let handler =
            table::metamethod(runtime, callee, "__call").ok_or_else(|| attempt(runtime, "call", callee))?;
        (callee, arguments) = (handler, runtime.store.heap.cons(callee, arguments));
    }
    Err(error("'__call' chain too long; possible loop"))
}

/// Takes the step now if the results are known, and otherwise adds it to the request for them.
pub fn then(runtime: &mut Runtime, results: Value, kind: Then, datum: Value) -> Outcome {
    if let Some([callee, arguments, steps]) = as_request(runtime, results) {
        let step = runtime.store.heap.cons(Value::count(kind as usize), datum);
        let steps = runtime.store.heap.list(&[runtime.store.list_argument(steps)?, vec![step]].concat());
        return Ok(runtime.store.heap.record(*REQUEST, &[callee, arguments, steps]));
    }
    let first = runtime.store.heap.try_car(results).unwrap_or(Value::NIL);
    match kind {
        Then::First => Ok(first),
        Then::Truth => Ok(is_true(first).into()),
        Then::Print => library::print_from(runtime, first, datum),
        // It follows a `First`, so it is given one value.
        Then::Ipairs => Ok(if results == Value::NIL {
            runtime.store.heap.list(&[results])
        } else {
            runtime.store.heap.list(&[datum, results])
        }),
    }
}

/// Calls a metamethod.
pub fn call_then(runtime: &mut Runtime, handler: Value, arguments: &[Value], kind: Then) -> Outcome {
    let arguments = runtime.store.heap.list(arguments);
    let results = call(runtime, handler, arguments)?;
    then(runtime, results, kind, Value::NIL)
}
