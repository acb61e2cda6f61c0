//! Reading and writing a key, with `__index` and `__newindex`.

use super::requests::{LONGEST_CHAIN, Step, call_metamethod};
use super::table::{Table, metamethod};
use super::trouble::{Lua, attempt, failure};
use super::values::Type;
use crate::machine::Core;
use crate::value::Value;

/// Where a chain of metamethods ends.
enum Holder {
    /// With the value that it has for the key.
    Table(Table, Value),
    /// A function, and the object that it is asked about.
    Handler(Value, Value),
}

#[inline(never)]
fn holder(core: &mut Core, mut object: Value, key: Value, event: &str) -> Lua<Holder> {
    for depth in 0..LONGEST_CHAIN {
        let found = Table::of(core, object).map(|table| (table, table.get(core, key)));
        let handler = if found.is_none_or(|(_, value)| value == Value::NIL) {
            metamethod(core, object, event)
        } else {
            None
        };
        match (handler, found) {
            (Some(handler), _) if Type::of(core, handler) == Type::Function => {
                return Ok(Holder::Handler(handler, object));
            }
            (Some(other), _) => object = other,
            (None, Some((table, value))) => return Ok(Holder::Table(table, value)),
            (None, None) => return Err(attempt(core, "index", object, (depth == 0).then_some(0))),
        }
    }
    Err(failure(format!("'{event}' chain too long; possible loop")))
}

#[inline(always)]
pub fn index(core: &mut Core, object: Value, key: Value) -> Lua {
    if let Some(table) = Table::of(core, object) {
        let value = table.get(core, key);
        if value != Value::NIL || table.metatable(core) == Value::NIL {
            return Ok(value);
        }
    }
    match holder(core, object, key, "__index")? {
        Holder::Handler(handler, object) => {
            call_metamethod(core, "__index", handler, &[object, key], Step::First)
        }
        Holder::Table(_, value) => Ok(value),
    }
}

#[inline(always)]
pub fn set_index(core: &mut Core, object: Value, key: Value, value: Value) -> Lua {
    let table = match Table::of(core, object) {
        Some(table) if table.metatable(core) == Value::NIL => table,
        _ => match holder(core, object, key, "__newindex")? {
            Holder::Handler(handler, object) => {
                return call_metamethod(
                    core,
                    "__newindex",
                    handler,
                    &[object, key, value],
                    Step::First,
                );
            }
            Holder::Table(table, _) => table,
        },
    };
    table.set(core, key, value).map(|()| Value::NIL)
}
