//! The global functions.

use super::{Call, Function};
use crate::guest::lua::indexing;
use crate::guest::lua::number::{Num, digits_in, is_space, split_sign};
use crate::guest::lua::requests::{Step, call_then, request, then};
use crate::guest::lua::state::{Shared, State};
use crate::guest::lua::table::{Table, metamethod, metatable_of};
use crate::guest::lua::trouble::{Cause, Lua, complaint};
use crate::guest::lua::values::{
    Type, are_same, bytes_of, is_true, plain_text, readable, to_bytes,
};
use crate::machine::Core;
use crate::source::{Code, Diagnostic};
use crate::value::{Value, narrow};

pub const FUNCTIONS: &[Function] = &[
    // Functions that are made after this one keep it, for `pairs`.
    ("_G.next", |call| {
        match call.table(1)?.next(
            call.core,
            call.arguments.get(1).copied().unwrap_or(Value::NIL),
        )? {
            Some(entry) => call.give_all(&entry),
            None => call.give(Value::NIL),
        }
    }),
    ("_G.pairs", |call| {
        match metamethod(call.core, call.any(1)?, "__pairs") {
            Some(handler) => call_then(
                call.core,
                handler,
                &call.arguments[..1],
                &[(Step::FirstThree, Value::NIL)],
            ),
            None => {
                let next = if call.kept(0) == Value::NIL {
                    super::function(call.core, "_G.next", &[])
                } else {
                    call.kept(0)
                };
                call.give_all(&[next, call.arguments[0], Value::NIL])
            }
        }
    }),
    ("_G.ipairs", |call| {
        let (object, step) = (call.any(1)?, super::function(call.core, "ipairs step", &[]));
        call.give_all(&[step, object, Value::ZERO])
    }),
    ("ipairs step", |call| {
        let (object, index) = (call.optional(1), call.integer(2)?.wrapping_add(1));
        let index = call.core.store.heap.integer(index);
        let value = indexing::index(call.core, object, index)?;
        then(call.core, value, Step::Ipairs, index)
    }),
    ("_G.print", |call| print_from(call.core, None, call.list)),
    ("_G.type", |call| {
        call.give(Type::of(call.core, call.any(1)?).name())
    }),
    ("_G.tostring", |call| {
        match metamethod(call.core, call.any(1)?, "__tostring") {
            Some(handler) => call_then(
                call.core,
                handler,
                &call.arguments[..1],
                &[(Step::Text, Value::NIL)],
            ),
            None => call.give(plain_text(call.core, call.arguments[0])),
        }
    }),
    ("_G.tonumber", to_number),
    ("_G.select", select),
    ("_G.error", |call| {
        let level = usize::try_from(call.integer_or(2, 1)?).unwrap_or(0);
        let message = call.core.store.heap.as_string(call.optional(1));
        Err(message
            .map_or(Cause::Thrown(call.optional(1)), |message| {
                Cause::Message(message, level)
            })
            .into())
    }),
    ("_G.assert", |call| {
        match (is_true(call.any(1)?), call.arguments.get(1)) {
            (true, _) => Ok(call.list),
            (_, Some(&error)) => Err(call
                .core
                .store
                .heap
                .as_string(error)
                .map_or(Cause::Thrown(error).into(), complaint)),
            (_, None) => Err(complaint("assertion failed!")),
        }
    }),
    ("_G.setmetatable", set_metatable),
    ("_G.getmetatable", |call| {
        let value = call.any(1)?;
        call.give(
            metamethod(call.core, value, "__metatable")
                .or(metatable_of(call.core, value).map(|table| table.0)),
        )
    }),
    ("_G.rawequal", |call| {
        call.give(are_same(call.core, call.any(1)?, call.any(2)?))
    }),
    ("_G.rawlen", |call| {
        match (
            Table::of(call.core, call.optional(1)),
            call.core.store.heap.as_characters(call.optional(1)),
        ) {
            (Some(table), _) => call.give(table.sequence(call.core).len()),
            (_, Some(bytes)) => call.give(bytes.len()),
            _ => Err(call.wrong_type(1, "table or string")),
        }
    }),
    ("_G.rawget", |call| {
        let (table, key) = (call.table(1)?, call.any(2)?);
        let value = table.get(call.core, key);
        call.give(value)
    }),
    ("_G.rawset", |call| {
        let (table, key, value) = (call.table(1)?, call.any(2)?, call.any(3)?);
        table.set(call.core, key, value)?;
        call.give(table)
    }),
];

pub const PROTECTED_CALLS: &[Function] = &[
    ("_G.pcall", |call| {
        let (callee, arguments) = (call.any(1)?, call.list_from(2));
        Ok(request(
            call.core,
            callee,
            arguments,
            &[(Step::Protect, Value::NIL)],
        ))
    }),
    ("_G.xpcall", |call| {
        let (handler, arguments) = (call.function(2)?, call.list_from(3));
        Ok(request(
            call.core,
            call.arguments[0],
            arguments,
            &[(Step::Protect, handler)],
        ))
    }),
    ("_G.collectgarbage", collect_garbage),
    ("_G.warn", |call| {
        let text: String = (1..=call.arguments.len().max(1))
            .map(|position| call.text(position))
            .collect::<Lua<_>>()?;
        match text.as_str() {
            "@on" | "@off" => call.keep(0, (text == "@on").into()),
            _ if call.kept(0) == Value::TRUE => call
                .core
                .store
                .io
                .write_error(&format!("Lua warning: {}\n", readable(&text))),
            _ => {}
        }
        Ok(Value::NIL)
    }),
];

fn warn(core: &mut Core, message: &str) {
    core.store.warn(Diagnostic::warning(Code::RunTime, message));
}

fn set_metatable(call: &mut Call) -> Lua {
    let (table, metatable) = (call.table(1)?, call.arguments.get(1).copied());
    let metatable =
        metatable.filter(|&value| matches!(Type::of(call.core, value), Type::Nil | Type::Table));
    let metatable = metatable.ok_or_else(|| call.wrong_type(2, "nil or table"))?;
    if metamethod(call.core, table.0, "__metatable").is_some() {
        return Err(complaint("cannot change a protected metatable"));
    }
    table.set_metatable(call.core, metatable);
    if metamethod(call.core, table.0, "__gc").is_some() {
        warn(call.core, "`__gc` is not supported, and is never called");
    }
    if metamethod(call.core, table.0, "__mode").is_some()
        && let Some(state) = State::of(call.core)
    {
        state.set(call.core, Shared::HasWeakTables, Value::TRUE);
    }
    call.give(table)
}

/// Collection goes on by itself, and only a weak table could tell when.
fn collect_garbage(call: &mut Call) -> Lua {
    if State::of(call.core)
        .is_some_and(|state| state.get(call.core, Shared::HasWeakTables) == Value::TRUE)
    {
        warn(
            call.core,
            "`__mode` is not supported: a weak table keeps its entries",
        );
    }
    match call.text_or(1, "collect")?.as_str() {
        "count" => call.give(call.core.store.heap.bytes() as f64 / 1024.0),
        "collect" => {
            call.core.store.heap.limit_allowance(0);
            call.give(0usize)
        }
        "step" | "isrunning" => call.give(true),
        "stop" | "restart" | "setpause" | "setstepmul" => call.give(0usize),
        "incremental" | "generational" => call.give("generational"),
        other => Err(call.bad(1, &format!("invalid option '{other}'"))),
    }
}

/// Prints `text`, if there is one yet, then the other arguments. It stops at one with `__tostring`.
pub fn print_from(core: &mut Core, text: Option<String>, mut others: Value) -> Lua {
    let mut texts = Vec::from_iter(text);
    while let Some((value, later)) = core.store.heap.split(others) {
        if let Some(handler) = metamethod(core, value, "__tostring") {
            core.store.io.write_bytes(&to_bytes(
                &texts
                    .iter()
                    .flat_map(|text| [text, "\t"])
                    .collect::<String>(),
            ))?;
            return call_then(
                core,
                handler,
                &[value],
                &[(Step::Text, Value::NIL), (Step::Print, later)],
            );
        }
        texts.push(plain_text(core, value));
        others = later;
    }
    core.store
        .io
        .write_bytes(&to_bytes(&(texts.join("\t") + "\n")))?;
    Ok(Value::NIL)
}

fn to_number(call: &mut Call) -> Lua {
    if !call.has(2) {
        return call.give(Num::coerced(call.core, call.any(1)?));
    }
    let (radix, text) = (
        call.integer(2)?,
        call.core
            .store
            .heap
            .as_string(call.optional(1))
            .ok_or_else(|| call.wrong_type(1, "string"))?,
    );
    call.check((2..=36).contains(&radix), 2, "base out of range")?;
    let (sign, digits) = split_sign(text.trim_matches(is_space));
    call.give(digits_in(digits, radix as u32).map(|number| number.wrapping_mul(sign)))
}

fn select(call: &mut Call) -> Lua {
    let count = call.arguments.len() as i64;
    if bytes_of(call.core, call.optional(1)).first() == Some(&'#') {
        return call.give(count - 1);
    }
    let index = call.integer(1)?;
    let skipped = if index < 0 {
        count.saturating_add(index)
    } else {
        index.min(count)
    };
    call.check(skipped >= 1, 1, "index out of range")?;
    Ok(call.list_from(narrow(skipped) + 1))
}
