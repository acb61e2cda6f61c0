//! The global functions. Each returns a list of results, or a request.

use super::calls::{self, CLOSURE, Then, error, is_true, type_name};
use super::number::{Num, digits_in, split_sign};
use super::table::{self, Table, metamethod};
use crate::runtime::Runtime;
use crate::scheme::{ModuleId, Primitive};
use crate::store::{Fault, Outcome};
use crate::value::{Symbol, Value};

const ANY: usize = Primitive::ANY;
const PREFIX: &str = "lua:";
const OUT_OF_SCOPE: &str = "string math table io os coroutine utf8 debug package require load loadfile dofile pcall xpcall \
                            rawget rawset rawequal rawlen collectgarbage warn";

pub const PRIMITIVES: &[Primitive] = &[
    Primitive::fixed("lua-main", 2, main),
    Primitive::new("lua:print", 0, ANY, |rt, args| {
        let arguments = rt.store.heap.list(args);
        print_from(rt, Value::UNSPECIFIED, arguments)
    }),
    Primitive::new("lua:type", 1, ANY, |rt, args| text_result(rt, type_name(rt, args[0]))),
    Primitive::new("lua:tostring", 1, ANY, |rt, args| match text_by_metamethod(rt, args[0])? {
        Some(results) => Ok(results),
        None => text_result(rt, &plain_text(rt, args[0])),
    }),
    Primitive::new("lua:tonumber", 1, ANY, to_number),
    Primitive::new("lua:next", 1, ANY, |rt, args| {
        let entry = table_argument(rt, "next", args[0])?.next(rt, optional(args, 1))?;
        Ok(rt.store.heap.list(&entry.map_or(vec![Value::NIL], |(key, value)| vec![key, value])))
    }),
    Primitive::new("lua:pairs", 1, ANY, |rt, args| {
        let only = rt.store.heap.list(&args[..1]);
        match metamethod(rt, args[0], "__pairs") {
            Some(handler) => calls::call(rt, handler, only),
            None => table_argument(rt, "pairs", args[0])
                .map(|_| rt.store.heap.list(&[built_in(rt, "lua:next"), args[0], Value::NIL])),
        }
    }),
    Primitive::new("lua:ipairs", 1, ANY, |rt, args| {
        Ok(rt.store.heap.list(&[built_in(rt, "lua-ipairs-step"), args[0], Value::ZERO]))
    }),
    Primitive::new("lua-ipairs-step", 2, ANY, |rt, args| {
        let index = args[1]
            .fixnum_add(Value::small(1))
            .ok_or_else(|| bad_argument(rt, "ipairs", "an integer", args[1]))?;
        let value = table::index(rt, args[0], index)?;
        calls::then(rt, value, Then::Ipairs, index)
    }),
    Primitive::new("lua:select", 1, ANY, select),
    Primitive::new("lua:error", 0, ANY, |rt, args| Err(raised(rt, optional(args, 0)))),
    Primitive::new("lua:assert", 1, ANY, |rt, args| match *args {
        [holds, ..] if is_true(holds) => Ok(rt.store.heap.list(args)),
        [_, message, ..] => Err(raised(rt, message)),
        _ => Err(error("assertion failed!")),
    }),
    Primitive::new("lua:setmetatable", 2, ANY, |rt, args| {
        let table = table_argument(rt, "setmetatable", args[0])?;
        if args[1] != Value::NIL {
            table_argument(rt, "setmetatable", args[1])?;
        }
        if metamethod(rt, args[0], "__metatable").is_some() {
            return Err(error("cannot change a protected metatable"));
        }
        table.set_metatable(rt, args[1]);
        Ok(rt.store.heap.list(&args[..1]))
    }),
    Primitive::new("lua:getmetatable", 1, ANY, |rt, args| {
        let metatable =
            metamethod(rt, args[0], "__metatable").or(Table::of(rt, args[0]).map(|table| table.metatable));
        Ok(rt.store.heap.list(&[metatable.unwrap_or(Value::NIL)]))
    }),
];

fn optional(arguments: &[Value], position: usize) -> Value {
    arguments.get(position).copied().unwrap_or(Value::NIL)
}

fn built_in(runtime: &Runtime, name: &str) -> Value {
    runtime.host.globals.value(ModuleId::BUILT_IN, Symbol::new(name)).unwrap_or(Value::NIL)
}

fn bad_argument(runtime: &Runtime, function: &str, wanted: &str, found: Value) -> Fault {
    error(format!("bad argument to '{function}' ({wanted} expected, got {})", type_name(runtime, found)))
}

fn table_argument(runtime: &Runtime, function: &str, value: Value) -> Outcome<Table> {
    Table::of(runtime, value).ok_or_else(|| bad_argument(runtime, function, "table", value))
}

fn text_result(runtime: &mut Runtime, text: &str) -> Outcome {
    let text = runtime.store.heap.string(text);
    Ok(runtime.store.heap.list(&[text]))
}

/// The request that calls the main function, whose `...` is the number given, if there is one.
fn main(runtime: &mut Runtime, operands: &[Value]) -> Outcome {
    let globals = table::create(runtime, true);
    let functions = PRIMITIVES.iter().filter_map(|primitive| {
        Some((primitive.name.strip_prefix(PREFIX)?, built_in(runtime, primitive.name)))
    });
    let entries: Vec<(&str, Value)> = functions.collect();
    let version = runtime.store.heap.string("Lua 5.4");
    for (name, value) in entries.into_iter().chain([("_G", globals), ("_VERSION", version)]) {
        let name = runtime.store.heap.string(name);
        table_argument(runtime, "main", globals)?.set(runtime, name, value)?;
    }
    let environment = runtime.store.heap.cons(Value::FALSE, globals);
    let (closure, arguments) = (
        runtime.store.heap.record(*CLOSURE, &[operands[0], environment]),
        runtime.store.heap.list(&operands[1..]),
    );
    calls::call(runtime, closure, if operands[1] == Value::NIL { Value::NIL } else { arguments })
}

pub fn refuse_missing_library(runtime: &Runtime, key: Value) -> Outcome {
    let Some(name) =
        runtime.store.heap.as_string(key).filter(|name| OUT_OF_SCOPE.split(' ').any(|known| known == name))
    else {
        return Ok(Value::NIL);
    };
    let provided: Vec<&str> =
        PRIMITIVES.iter().filter_map(|primitive| primitive.name.strip_prefix(PREFIX)).collect();
    Err(error(format!("`{name}` is out of scope: that part of Lua's standard library is not supported"))
        .help(format!("the functions provided are {}", provided.join(", "))))
}

fn plain_text(runtime: &Runtime, value: Value) -> String {
    match (type_name(runtime, value), Num::of(runtime, value)) {
        (_, Some(number)) => number.to_string(),
        ("nil", _) => "nil".to_owned(),
        ("boolean", _) => value.is_true().to_string(),
        (kind, _) => runtime
            .store
            .heap
            .as_string(value)
            .unwrap_or_else(|| format!("{kind}: {:#010x}", value.identity())),
    }
}

/// Lua strings are bytes, which are taken as UTF-8 on their way out.
fn readable(bytes: &str) -> String {
    String::from_utf8_lossy(&bytes.chars().map(|byte| byte as u8).collect::<Vec<_>>()).into_owned()
}

fn raised(runtime: &Runtime, value: Value) -> Fault {
    match type_name(runtime, value) {
        "string" | "number" => error(readable(&plain_text(runtime, value))),
        kind => error(format!("(error object is a {kind} value)")),
    }
}

fn text_by_metamethod(runtime: &mut Runtime, value: Value) -> Outcome<Option<Value>> {
    let Some(handler) = metamethod(runtime, value, "__tostring") else { return Ok(None) };
    let only = runtime.store.heap.list(&[value]);
    calls::call(runtime, handler, only).map(Some)
}

/// Prints `text`, unless there is none yet, then the other arguments. It stops at one with `__tostring`.
pub fn print_from(runtime: &mut Runtime, mut text: Value, others: Value) -> Outcome {
    let mut later = others;
    for value in runtime.store.list_argument(others)? {
        if text != Value::UNSPECIFIED {
            runtime.store.write_output(&readable(&(plain_text(runtime, text) + "\t")))?;
        }
        later = runtime.store.heap.cdr(later);
        text = match text_by_metamethod(runtime, value)? {
            Some(request) if calls::as_request(runtime, request).is_some() => {
                return calls::then(runtime, request, Then::Print, later);
            }
            Some(results) => runtime.store.heap.try_car(results).unwrap_or(Value::NIL),
            None => value,
        };
    }
    let last = if text == Value::UNSPECIFIED { String::new() } else { plain_text(runtime, text) };
    runtime.store.write_output(&readable(&(last + "\n"))).map(|_| Value::NIL)
}

fn to_number(runtime: &mut Runtime, arguments: &[Value]) -> Outcome {
    let number = match (optional(arguments, 1), runtime.store.heap.as_string(arguments[0])) {
        (Value::NIL, _) => Num::coerced(runtime, arguments[0]),
        (base, Some(text)) if let Some(radix @ 2..=36) = base.as_fixnum() => {
            let (sign, digits) = split_sign(text.trim_ascii());
            digits_in(digits, radix as u32).map(|number| Num::Integer(number.wrapping_mul(sign)))
        }
        _ => return Err(error("bad argument to 'tonumber' (a string and a base from 2 to 36 expected)")),
    };
    let value = number.map_or(Value::NIL, |number| number.value(runtime));
    Ok(runtime.store.heap.list(&[value]))
}

fn select(runtime: &mut Runtime, arguments: &[Value]) -> Outcome {
    let count = arguments.len() as i64;
    let first = match Num::coerced(runtime, arguments[0]).and_then(Num::to_integer) {
        _ if runtime.store.heap.as_characters(arguments[0]) == Some(&['#']) => {
            return Ok(runtime.store.heap.list(&[Value::count(arguments.len() - 1)]));
        }
        Some(index @ 1..) => index.min(count),
        Some(index @ ..=-1) if index > -count => count + index,
        _ => return Err(error("bad argument to 'select' (index out of range)")),
    };
    Ok(runtime.store.heap.list(&arguments[first as usize..]))
}
