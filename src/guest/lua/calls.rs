//! Requests to run a Lua function, and what is done with its results.
//!
//! nil is `()`, a string holds one byte in each character, and several values are a list.

use std::sync::LazyLock;

use super::{library, table};
use crate::machine::{Core, CoreOperation};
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

pub const OPERATIONS: &[CoreOperation] = &[
    CoreOperation::fixed("lua-call", 2, |core, args| call(core, args[0], args[1])),
    CoreOperation::fixed("lua-request?", 1, |core, args| Ok(as_request(core, args[0]).is_some().into())),
    CoreOperation::fixed("lua-plain-call?", 1, |core, args| {
        Ok((request(core, args[0])?[2] == Value::NIL).into())
    }),
    CoreOperation::fixed("lua-callee", 1, |core, args| Ok(request(core, args[0])?[0])),
    CoreOperation::fixed("lua-entry", 1, |core, args| Ok(closure(core, request(core, args[0])?[0])?[0])),
    CoreOperation::fixed("lua-resume", 2, |core, args| {
        let steps = core.store.list_argument(request(core, args[0])?[2])?;
        steps.into_iter().try_fold(args[1], |results, step| {
            let known = core.store.heap.split(step).and_then(|(kind, datum)| {
                Some((*[Then::First, Then::Truth, Then::Print, Then::Ipairs].get(kind.to_count())?, datum))
            });
            let (kind, datum) = known.ok_or_else(|| core.store.expected("a step of a request", step))?;
            then(core, results, kind, datum)
        })
    }),
    CoreOperation::fixed("lua-true?", 1, |_, args| Ok(is_true(args[0]).into())),
    CoreOperation::fixed("lua-false?", 1, |_, args| Ok((!is_true(args[0])).into())),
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

pub fn type_name(core: &Core, value: Value) -> &'static str {
    match value {
        Value::NIL => "nil",
        Value::TRUE | Value::FALSE => "boolean",
        _ if core.store.heap.is_number(value) => "number",
        _ if core.store.heap.as_characters(value).is_some() => "string",
        _ if table::Table::of(core, value).is_some() => "table",
        _ => "function",
    }
}

pub fn attempt(core: &Core, action: &str, value: Value) -> Fault {
    error(format!("attempt to {action} a {} value", type_name(core, value)))
}

pub fn as_request(core: &Core, value: Value) -> Option<[Value; 3]> {
    core.store.heap.as_record(value, *REQUEST)?.try_into().ok()
}

pub fn request(core: &Core, value: Value) -> Outcome<[Value; 3]> {
    as_request(core, value).ok_or_else(|| core.store.expected("a request to call a Lua function", value))
}

pub fn closure(core: &Core, value: Value) -> Outcome<&[Value]> {
    core.store
        .heap
        .as_record(value, *CLOSURE)
        .filter(|fields| !fields.is_empty())
        .ok_or_else(|| core.store.expected("a Lua function", value))
}

/// A built-in's results, or a request.
pub fn call(core: &mut Core, mut callee: Value, mut arguments: Value) -> Outcome {
    for _ in 0..LONGEST_CHAIN {
        if core.store.heap.as_record(callee, *CLOSURE).is_some() {
            return Ok(core.store.heap.record(*REQUEST, &[callee, arguments, Value::NIL]));
        }
        if let Some(index) = callee.as_primitive() {
            // `tostring` as its own `__tostring` would otherwise recurse on the Rust stack without end.
            NESTING.set(NESTING.get() + 1);
            let results = match core.store.list_argument(arguments) {
                Ok(arguments) if NESTING.get() <= DEEPEST_NESTING => core.call_operation(index, &arguments),
                _ => Err(error("stack overflow")),
            };
            NESTING.set(NESTING.get() - 1);
            return results;
        }
        let handler =
            table::metamethod(core, callee, "__call").ok_or_else(|| attempt(core, "call", callee))?;
        (callee, arguments) = (handler, core.store.heap.cons(callee, arguments));
    }
    Err(error("'__call' chain too long; possible loop"))
}

/// Takes the step now if the results are known, and otherwise adds it to the request for them.
pub fn then(core: &mut Core, results: Value, kind: Then, datum: Value) -> Outcome {
    if let Some([callee, arguments, steps]) = as_request(core, results) {
        let step = core.store.heap.cons(Value::count(kind as usize), datum);
        let steps = core.store.heap.list(&[core.store.list_argument(steps)?, vec![step]].concat());
        return Ok(core.store.heap.record(*REQUEST, &[callee, arguments, steps]));
    }
    let first = core.store.heap.try_car(results).unwrap_or(Value::NIL);
    match kind {
        Then::First => Ok(first),
        Then::Truth => Ok(is_true(first).into()),
        Then::Print => library::print_from(core, first, datum),
        // It follows a `First`, so it is given one value.
        Then::Ipairs => Ok(if results == Value::NIL {
            core.store.heap.list(&[results])
        } else {
            core.store.heap.list(&[datum, results])
        }),
    }
}

/// Calls a metamethod.
pub fn call_then(core: &mut Core, handler: Value, arguments: &[Value], kind: Then) -> Outcome {
    let arguments = core.store.heap.list(arguments);
    let results = call(core, handler, arguments)?;
    then(core, results, kind, Value::NIL)
}
