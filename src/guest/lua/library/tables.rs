//! The `table` library.

use super::Function;
use crate::guest::lua::number::Num;
use crate::guest::lua::requests::Request;
use crate::guest::lua::table::Table;
use crate::guest::lua::trouble::{Lua, complaint, unsupported};
use crate::guest::lua::values::{IntoLua, Type, text_of};
use crate::guest::lua::{indexing, operators};
use crate::machine::Core;
use crate::value::Value;

/// As many as Lua's stack holds.
const MOST_RESULTS: i128 = 1_000_000;

pub const FUNCTIONS: &[Function] = &[
    ("table.insert", |call| {
        let table = call.table(1)?;
        let end = length(call.core, table)?.wrapping_add(1);
        let position = match call.arguments.len() {
            2 => end,
            3 => call.integer(2)?,
            _ => return Err(complaint("wrong number of arguments to 'insert'")),
        };
        call.check((1..=end).contains(&position), 2, "position out of bounds")?;
        copy(call.core, table, position..end, table, position + 1)?;
        set(call.core, table, position, call.arguments[call.arguments.len() - 1]).map(|()| Value::NIL)
    }),
    ("table.remove", |call| {
        let table = call.table(1)?;
        let last = length(call.core, table)?;
        let position = call.integer_or(2, last)?;
        call.check(
            position == last || (1..=last.saturating_add(1)).contains(&position),
            1,
            "position out of bounds",
        )?;
        let removed = get(call.core, table, position)?;
        copy(call.core, table, position.saturating_add(1)..last.saturating_add(1), table, position)?;
        set(call.core, table, last.max(position), Value::NIL)?;
        call.give(removed)
    }),
    ("table.concat", |call| {
        let (table, separator, mut joined) = (call.table(1)?, call.text_or(2, "")?, String::new());
        let last = length(call.core, table).and_then(|length| call.integer_or(4, length))?;
        for index in call.integer_or(3, 1)?..=last {
            let value = get(call.core, table, index)?;
            let invalid = || {
                complaint(format!(
                    "invalid value ({}) at index {index} in table for 'concat'",
                    Type::of(call.core, value).name()
                ))
            };
            joined.extend([
                text_of(call.core, value).ok_or_else(invalid)?.as_str(),
                if index < last { &separator } else { "" },
            ]);
            call.core.store.reserve(joined.len(), size_of::<char>())?;
        }
        call.give(joined)
    }),
    ("table.unpack", |call| {
        let (first, table) = (call.integer_or(2, 1)?, call.table(1)?);
        let last = if call.has(3) { call.integer(3)? } else { length(call.core, table)? };
        if i128::from(last) - i128::from(first) >= MOST_RESULTS {
            return Err(complaint("too many results to unpack"));
        }
        let values = (first..=last).map(|index| get(call.core, table, index)).collect::<Lua<Vec<Value>>>()?;
        call.give_all(&values)
    }),
    ("table.pack", |call| {
        let table = Table::new(call.core, 1);
        table.extend(call.core, 0, call.arguments);
        table.set_field(call.core, "n", call.arguments.len());
        call.give(table)
    }),
    ("table.move", |call| {
        let (source, first, last, to) =
            (call.table(1)?, call.integer(2)?, call.integer(3)?, call.integer(4)?);
        let target = if call.has(5) { call.table(5)? } else { source };
        if first <= last {
            let count = last
                .checked_add(1)
                .and_then(|end| end.checked_sub(first))
                .ok_or_else(|| call.bad(3, "too many elements to move"))?;
            call.check(to.checked_add(count - 1).is_some(), 4, "destination wrap around")?;
            copy(call.core, source, first..last + 1, target, to)?;
        }
        call.give(target)
    }),
    ("table.sort", super::sort::sort),
];

fn at_once(core: &Core, result: Value) -> Lua {
    match Request::of(core, result) {
        Some(_) => {
            Err(unsupported("a function as `__index`, `__newindex` or `__len` within the `table` library"))
        }
        None => Ok(result),
    }
}

pub fn length(core: &mut Core, table: Table) -> Lua<i64> {
    let length = operators::length(core, table.0).and_then(|length| at_once(core, length))?;
    Num::of(core, length)
        .and_then(Num::to_integer)
        .ok_or_else(|| complaint("object length is not an integer"))
}

pub fn get(core: &mut Core, table: Table, index: i64) -> Lua {
    let key = index.into_lua(core);
    indexing::index(core, table.0, key).and_then(|value| at_once(core, value))
}

pub fn set(core: &mut Core, table: Table, index: i64, value: Value) -> Lua<()> {
    let key = index.into_lua(core);
    indexing::set_index(core, table.0, key, value).and_then(|result| at_once(core, result)).map(drop)
}

/// The ranges may overlap.
fn copy(core: &mut Core, source: Table, from: std::ops::Range<i64>, target: Table, to: i64) -> Lua<()> {
    let (count, goes_up) =
        (from.end.saturating_sub(from.start), source.0 != target.0 || to <= from.start || to >= from.end);
    for step in 0..count {
        core.store.attend_if_due()?;
        let offset = if goes_up { step } else { count - 1 - step };
        let value = get(core, source, from.start + offset)?;
        set(core, target, to + offset, value)?;
    }
    Ok(())
}
