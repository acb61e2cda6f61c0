//! The `table` library.

use std::ops::{Range, RangeInclusive};

use super::{Call, Function};
use crate::guest::lua::number::Num;
use crate::guest::lua::table::Table;
use crate::guest::lua::trouble::{Lua, complaint};
use crate::guest::lua::values::{IntoLua, Type, text_of};
use crate::guest::lua::{indexing, operators};
use crate::machine::Core;
use crate::value::Value;

/// As many as Lua's stack holds.
const MOST_RESULTS: i128 = 1_000_000;

pub const FUNCTIONS: &[Function] = &[
    ("table.insert", |call| {
        let table = call.table(1)?;
        call.depends_only_on(&[table]);
        let end = length(call, table)?.wrapping_add(1);
        let position = match call.arguments.len() {
            2 => end,
            3 => call.integer(2)?,
            _ => return Err(complaint("wrong number of arguments to 'insert'")),
        };
        call.check((1..=end).contains(&position), 2, "position out of bounds")?;
        copy(call, table, position..end, table, position + 1)?;
        set(
            call,
            table,
            position,
            call.arguments[call.arguments.len() - 1],
        )
        .map(|()| Value::NIL)
    }),
    ("table.remove", |call| {
        let table = call.table(1)?;
        call.depends_only_on(&[table]);
        let last = length(call, table)?;
        let position = call.integer_or(2, last)?;
        call.check(
            position == last || (1..=last.saturating_add(1)).contains(&position),
            1,
            "position out of bounds",
        )?;
        let removed = get(call, table, position)?;
        copy(
            call,
            table,
            position.saturating_add(1)..last.saturating_add(1),
            table,
            position,
        )?;
        set(call, table, last.max(position), Value::NIL)?;
        call.give(removed)
    }),
    ("table.concat", |call| {
        let (table, separator, mut joined) = (call.table(1)?, call.text_or(2, "")?, String::new());
        call.depends_only_on(&[table]);
        let last = length(call, table).and_then(|length| call.integer_or(4, length))?;
        let indices = call.integer_or(3, 1)?..=last;
        for (count, value) in elements(call, table, indices, check_joinable)?
            .into_iter()
            .enumerate()
        {
            if count > 0 {
                joined += &separator;
            }
            joined += &text_of(call.core, value).unwrap_or_default();
            call.core.store.reserve(joined.len(), size_of::<char>())?;
        }
        call.give(joined)
    }),
    ("table.unpack", |call| {
        let (first, table) = (call.integer_or(2, 1)?, call.table(1)?);
        call.depends_only_on(&[table]);
        let last = if call.has(3) {
            call.integer(3)?
        } else {
            length(call, table)?
        };
        if i128::from(last) - i128::from(first) >= MOST_RESULTS {
            return Err(complaint("too many results to unpack"));
        }
        let values = elements(call, table, first..=last, |_, _, _| Ok(()))?;
        call.give_all(&values)
    }),
    ("table.pack", |call| {
        let table = Table::new(call.core, 1);
        table.extend(call.core, 0, call.arguments);
        table.set_field(call.core, "n", call.arguments.len());
        call.give(table)
    }),
    ("table.move", |call| {
        let (source, first, last, to) = (
            call.table(1)?,
            call.integer(2)?,
            call.integer(3)?,
            call.integer(4)?,
        );
        let target = if call.has(5) { call.table(5)? } else { source };
        call.depends_only_on(&[source, target]);
        if first <= last {
            let count = last
                .checked_add(1)
                .and_then(|end| end.checked_sub(first))
                .ok_or_else(|| call.bad(3, "too many elements to move"))?;
            call.check(
                to.checked_add(count - 1).is_some(),
                4,
                "destination wrap around",
            )?;
            copy(call, source, first..last + 1, target, to)?;
        }
        call.give(target)
    }),
    ("table.sort", super::sort::sort),
];

pub fn length(call: &mut Call, table: Table) -> Lua<i64> {
    let length = call.ask(|core| operators::length(core, table.0))?;
    Num::coerced(call.core, length)
        .and_then(Num::to_integer)
        .ok_or_else(|| complaint("object length is not an integer"))
}

pub fn get(call: &mut Call, table: Table, index: i64) -> Lua {
    call.ask(|core| {
        let key = index.into_lua(core);
        indexing::index(core, table.0, key)
    })
}

pub fn set(call: &mut Call, table: Table, index: i64, value: Value) -> Lua<()> {
    let store = |core: &mut Core| {
        let key = index.into_lua(core);
        indexing::set_index(core, table.0, key, value)
    };
    call.ask(store).map(drop)
}

/// The ranges may overlap.
fn copy(call: &mut Call, source: Table, from: Range<i64>, target: Table, to: i64) -> Lua<()> {
    let count = from.end.saturating_sub(from.start);
    let goes_up = source.0 != target.0 || to <= from.start || to >= from.end;
    call.repeat([Value::ZERO], |call, [copied]| {
        let step = copied.to_count() as i64;
        if step >= count {
            return Ok(None);
        }
        let offset = if goes_up { step } else { count - 1 - step };
        let value = get(call, source, from.start + offset)?;
        set(call, target, to + offset, value)?;
        Ok(Some([Value::count(copied.to_count() + 1)]))
    })?;
    Ok(())
}

/// Each element is checked before the next is read.
fn elements(
    call: &mut Call,
    table: Table,
    indices: RangeInclusive<i64>,
    check: impl Fn(&Core, i64, Value) -> Lua<()>,
) -> Lua<Vec<Value>> {
    let [_, reversed] = call.repeat([Value::ZERO, Value::NIL], |call, [count, earlier]| {
        let Some(index) = indices.clone().nth(count.to_count()) else {
            return Ok(None);
        };
        let value = get(call, table, index)?;
        check(call.core, index, value)?;
        call.core
            .store
            .reserve(count.to_count(), 3 * size_of::<Value>())?;
        Ok(Some([
            Value::count(count.to_count() + 1),
            call.core.store.heap.cons(value, earlier),
        ]))
    })?;
    let mut values = call.core.store.list_argument(reversed)?;
    values.reverse();
    Ok(values)
}

fn check_joinable(core: &Core, index: i64, value: Value) -> Lua<()> {
    match Type::of(core, value) {
        Type::String | Type::Number => Ok(()),
        other => Err(complaint(format!(
            "invalid value ({}) at index {index} in table for 'concat'",
            other.name()
        ))),
    }
}
