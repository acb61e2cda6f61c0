//! The global functions. Each returns a list of results, or a request.

use super::calls::{self, CLOSURE, Then, error, is_true, type_name};
use super::number::{Num, digits_in, split_sign};
use super::table::{self, Table, metamethod};
use crate::machine::{Core, CoreOperation};
use crate::scheme::ModuleId;
use crate::store::{Fault, Outcome};
use crate::value::FixnumOperation;
use crate::value::{Symbol, Value};

const ANY: usize = crate::scheme::Primitive::ANY;
const PREFIX: &str = "lua:";
const OUT_OF_SCOPE: &str = "string math table io os coroutine utf8 debug package require load loadfile dofile pcall xpcall \
                            rawget rawset rawequal rawlen collectgarbage warn";

pub const OPERATIONS: &[CoreOperation] = &[
    CoreOperation::fixed("lua-main", 2, main),
    CoreOperation::new("lua:print", 0, ANY, |core, args| {
        let arguments = core.store.heap.list(args);
        print_from(core, Value::UNSPECIFIED, arguments)
    }),
    CoreOperation::new("lua:type", 1, ANY, |core, args| text_result(core, type_name(core, args[0]))),
    CoreOperation::new("lua:tostring", 1, ANY, |core, args| match text_by_metamethod(core, args[0])? {
        Some(results) => Ok(results),
        None => text_result(core, &plain_text(core, args[0])),
    }),
    CoreOperation::new("lua:tonumber", 1, ANY, to_number),
    CoreOperation::new("lua:next", 1, ANY, |core, args| {
        let entry = table_argument(core, "next", args[0])?.next(core, optional(args, 1))?;
        Ok(core.store.heap.list(&entry.map_or(vec![Value::NIL], |(key, value)| vec![key, value])))
    }),
    CoreOperation::new("lua:pairs", 1, ANY, |core, args| {
        let only = core.store.heap.list(&args[..1]);
        match metamethod(core, args[0], "__pairs") {
            Some(handler) => calls::call(core, handler, only),
            None => table_argument(core, "pairs", args[0])
                .map(|_| core.store.heap.list(&[built_in(core, "lua:next"), args[0], Value::NIL])),
        }
    }),
    CoreOperation::new("lua:ipairs", 1, ANY, |core, args| {
        Ok(core.store.heap.list(&[built_in(core, "lua-ipairs-step"), args[0], Value::ZERO]))
    }),
    CoreOperation::new("lua-ipairs-step", 2, ANY, |core, args| {
        let index = FixnumOperation::Add
            .on(args[1], Value::small(1))
            .ok_or_else(|| bad_argument(core, "ipairs", "an integer", args[1]))?;
        let value = table::index(core, args[0], index)?;
        calls::then(core, value, Then::Ipairs, index)
    }),
    CoreOperation::new("lua:select", 1, ANY, select),
    CoreOperation::new("lua:error", 0, ANY, |core, args| Err(raised(core, optional(args, 0)))),
    CoreOperation::new("lua:assert", 1, ANY, |core, args| match *args {
        [holds, ..] if is_true(holds) => Ok(core.store.heap.list(args)),
        [_, message, ..] => Err(raised(core, message)),
        _ => Err(error("assertion failed!")),
    }),
    CoreOperation::new("lua:setmetatable", 2, ANY, |core, args| {
        let table = table_argument(core, "setmetatable", args[0])?;
        if args[1] != Value::NIL {
            table_argument(core, "setmetatable", args[1])?;
        }
        if metamethod(core, args[0], "__metatable").is_some() {
            return Err(error("cannot change a protected metatable"));
        }
        table.set_metatable(core, args[1]);
        Ok(core.store.heap.list(&args[..1]))
    }),
    CoreOperation::new("lua:getmetatable", 1, ANY, |core, args| {
        let metatable = metamethod(core, args[0], "__metatable")
            .or(Table::of(core, args[0]).map(|table| table.metatable));
        Ok(core.store.heap.list(&[metatable.unwrap_or(Value::NIL)]))
    }),
];

fn optional(arguments: &[Value], position: usize) -> Value {
    arguments.get(position).copied().unwrap_or(Value::NIL)
}

fn built_in(core: &Core, name: &str) -> Value {
    core.host.globals.value(ModuleId::BUILT_IN, Symbol::new(name)).unwrap_or(Value::NIL)
}

fn bad_argument(core: &Core, function: &str, wanted: &str, found: Value) -> Fault {
    error(format!("bad argument to '{function}' ({wanted} expected, got {})", type_name(core, found)))
}

fn table_argument(core: &Core, function: &str, value: Value) -> Outcome<Table> {
    Table::of(core, value).ok_or_else(|| bad_argument(core, function, "table", value))
}

fn text_result(core: &mut Core, text: &str) -> Outcome {
    let text = core.store.heap.string(text);
    Ok(core.store.heap.list(&[text]))
}

/// The request that calls the main function, whose `...` is the number given, if there is one.
fn main(core: &mut Core, operands: &[Value]) -> Outcome {
    let globals = table::create(core, true);
    let functions = OPERATIONS.iter().filter_map(|primitive| {
        Some((primitive.declaration.name.strip_prefix(PREFIX)?, built_in(core, primitive.declaration.name)))
    });
    let entries: Vec<(&str, Value)> = functions.collect();
    let version = core.store.heap.string("Lua 5.4");
    for (name, value) in entries.into_iter().chain([("_G", globals), ("_VERSION", version)]) {
        let name = core.store.heap.string(name);
        table_argument(core, "main", globals)?.set(core, name, value)?;
    }
    let environment = core.store.heap.cons(Value::FALSE, globals);
    let (closure, arguments) =
        (core.store.heap.record(*CLOSURE, &[operands[0], environment]), core.store.heap.list(&operands[1..]));
    calls::call(core, closure, if operands[1] == Value::NIL { Value::NIL } else { arguments })
}

pub fn refuse_missing_library(core: &Core, key: Value) -> Outcome {
    let Some(name) =
        core.store.heap.as_string(key).filter(|name| OUT_OF_SCOPE.split(' ').any(|known| known == name))
    else {
        return Ok(Value::NIL);
    };
    let provided: Vec<&str> =
        OPERATIONS.iter().filter_map(|primitive| primitive.declaration.name.strip_prefix(PREFIX)).collect();
    Err(error(format!("`{name}` is out of scope: that part of Lua's standard library is not supported"))
        .help(format!("the functions provided are {}", provided.join(", "))))
}

fn plain_text(core: &Core, value: Value) -> String {
    match (type_name(core, value), Num::of(core, value)) {
        (_, Some(number)) => number.to_string(),
        ("nil", _) => "nil".to_owned(),
        ("boolean", _) => value.is_true().to_string(),
        (kind, _) => {
            core.store.heap.as_string(value).unwrap_or_else(|| format!("{kind}: {:#010x}", value.identity()))
        }
    }
}

/// Lua strings are bytes, which are taken as UTF-8 on their way out.
fn readable(bytes: &str) -> String {
    String::from_utf8_lossy(&bytes.chars().map(|byte| byte as u8).collect::<Vec<_>>()).into_owned()
}

fn raised(core: &Core, value: Value) -> Fault {
    match type_name(core, value) {
        "string" | "number" => error(readable(&plain_text(core, value))),
        kind => error(format!("(error object is a {kind} value)")),
    }
}

fn text_by_metamethod(core: &mut Core, value: Value) -> Outcome<Option<Value>> {
    let Some(handler) = metamethod(core, value, "__tostring") else { return Ok(None) };
    let only = core.store.heap.list(&[value]);
    calls::call(core, handler, only).map(Some)
}

/// Prints `text`, unless there is none yet, then the other arguments. It stops at one with `__tostring`.
pub fn print_from(core: &mut Core, mut text: Value, others: Value) -> Outcome {
    let mut later = others;
    for value in core.store.list_argument(others)? {
        if text != Value::UNSPECIFIED {
            core.store.write_output(&readable(&(plain_text(core, text) + "\t")))?;
        }
        later = core.store.heap.cdr(later);
        text = match text_by_metamethod(core, value)? {
            Some(request) if calls::as_request(core, request).is_some() => {
                return calls::then(core, request, Then::Print, later);
            }
            Some(results) => core.store.heap.try_car(results).unwrap_or(Value::NIL),
            None => value,
        };
    }
    let last = if text == Value::UNSPECIFIED { String::new() } else { plain_text(core, text) };
    core.store.write_output(&readable(&(last + "\n"))).map(|_| Value::NIL)
}

fn to_number(core: &mut Core, arguments: &[Value]) -> Outcome {
    let number = match (optional(arguments, 1), core.store.heap.as_string(arguments[0])) {
        (Value::NIL, _) => Num::coerced(core, arguments[0]),
        (base, Some(text)) if let Some(radix @ 2..=36) = base.as_fixnum() => {
            let (sign, digits) = split_sign(text.trim_ascii());
            digits_in(digits, radix as u32).map(|number| Num::Integer(number.wrapping_mul(sign)))
        }
        _ => return Err(error("bad argument to 'tonumber' (a string and a base from 2 to 36 expected)")),
    };
    let value = number.map_or(Value::NIL, |number| number.value(core));
    Ok(core.store.heap.list(&[value]))
}

fn select(core: &mut Core, arguments: &[Value]) -> Outcome {
    let count = arguments.len() as i64;
    let first = match Num::coerced(core, arguments[0]).and_then(Num::to_integer) {
        _ if core.store.heap.as_characters(arguments[0]) == Some(&['#']) => {
            return Ok(core.store.heap.list(&[Value::count(arguments.len() - 1)]));
        }
        Some(index @ 1..) => index.min(count),
        Some(index @ ..=-1) if index > -count => count + index,
        _ => return Err(error("bad argument to 'select' (index out of range)")),
    };
    Ok(core.store.heap.list(&arguments[first as usize..]))
}
