//! Tables, and indexing with its metamethods.

use std::sync::LazyLock;

use super::calls::{LONGEST_CHAIN, Then, attempt, call_then, error, type_name};
use super::library::refuse_missing_library;
use super::number::Num;
use crate::machine::{Core, CoreOperation};
use crate::store::Outcome;
use crate::value::{Object, Sameness, Symbol, Value};

static KIND: LazyLock<Symbol> = LazyLock::new(|| Symbol::new("lua-table"));

/// The keys from 1 up are in a vector that does not end in nil, and the others in a hash table. A key
/// that is set to nil stays there for a time, so that `next` can go on from it.
#[derive(Clone, Copy)]
pub struct Table {
    whole: Value,
    vector: Value,
    others: Value,
    pub metatable: Value,
    pub is_globals: bool,
}

pub const OPERATIONS: &[CoreOperation] = &[
    CoreOperation::fixed("lua-table", 0, |core, _| Ok(create(core, false))),
    CoreOperation::fixed("lua-index", 2, |core, args| index(core, args[0], args[1])),
    CoreOperation::fixed("lua-set-index!", 3, set_index),
    CoreOperation::fixed("lua-set-list!", 3, |core, args| {
        let table = Table::of(core, args[0]).ok_or_else(|| attempt(core, "index", args[0]))?;
        let (before, values) =
            (core.store.index_argument(args[1], u32::MAX as usize)?, core.store.list_argument(args[2])?);
        // A constructor's nils count towards its length, as they do in Lua.
        let end = values.iter().rposition(|&value| value != Value::NIL).map_or(0, |last| before + last + 1);
        core.store.reserve(end, size_of::<Value>())?;
        while table.sequence(core).len() < end {
            table.extend(core, Value::NIL);
        }
        values
            .into_iter()
            .enumerate()
            .rev()
            .try_for_each(|(position, value)| table.set(core, Value::count(before + position + 1), value))
            .map(|()| Value::NIL)
    }),
];

pub fn create(core: &mut Core, is_globals: bool) -> Value {
    let fields = [
        core.store.heap.add(Object::Vector(Vec::new())),
        core.store.heap.table(Sameness::Equal),
        Value::NIL,
        is_globals.into(),
    ];
    core.store.heap.record(*KIND, &fields)
}

/// A float with an integer's value is that integer.
fn normal_key(core: &mut Core, key: Value) -> Value {
    core.store
        .heap
        .as_float(key)
        .and_then(|number| Num::Float(number).to_integer())
        .map_or(key, |number| core.store.heap.integer(number))
}

fn position_of(key: Value) -> Option<usize> {
    usize::try_from(key.as_fixnum()? - 1).ok()
}

impl Table {
    pub fn of(core: &Core, whole: Value) -> Option<Table> {
        let &[vector, others, metatable, is_globals] = core.store.heap.as_record(whole, *KIND)? else {
            return None;
        };
        Some(Table { whole, vector, others, metatable, is_globals: is_globals.is_true() })
    }

    pub fn set_metatable(self, core: &mut Core, metatable: Value) {
        if let Some(Object::Record(record)) = core.store.heap.object_mut(self.whole) {
            record.fields[2] = metatable;
        }
    }

    pub fn sequence(self, core: &Core) -> &[Value] {
        core.store.heap.as_vector(self.vector).unwrap_or_default()
    }

    fn change_sequence(self, core: &mut Core, change: impl FnOnce(&mut Vec<Value>)) {
        if let Some(Object::Vector(items)) = core.store.heap.object_mut(self.vector) {
            change(items);
        }
    }

    fn other(self, core: &Core, key: Value) -> Option<Value> {
        core.store.heap.table_get(core.store.heap.as_table(self.others)?, key)
    }

    /// Moves the next key into the vector, with this value unless it has one already.
    fn extend(self, core: &mut Core, default: Value) {
        let key = Value::count(self.sequence(core).len() + 1);
        let value = if default == Value::NIL { self.other(core, key).unwrap_or(default) } else { default };
        core.store.heap.table_set(self.others, key, None);
        core.store.heap.charge(size_of::<Value>());
        self.change_sequence(core, |items| items.push(value));
    }

    pub fn get(self, core: &mut Core, key: Value) -> Value {
        let key = normal_key(core, key);
        position_of(key)
            .and_then(|position| self.sequence(core).get(position).copied())
            .or_else(|| self.other(core, key))
            .unwrap_or(Value::NIL)
    }

    pub fn set(self, core: &mut Core, key: Value, value: Value) -> Outcome<()> {
        let (key, length) = (normal_key(core, key), self.sequence(core).len());
        match position_of(key) {
            _ if key == Value::NIL => return Err(error("table index is nil")),
            _ if core.store.heap.as_float(key).is_some_and(f64::is_nan) => {
                return Err(error("table index is NaN"));
            }
            Some(position) if position < length => self.change_sequence(core, |items| {
                items[position] = value;
                items.truncate(items.iter().rposition(|&item| item != Value::NIL).map_or(0, |last| last + 1));
            }),
            Some(position) if position == length && value != Value::NIL => {
                self.extend(core, value);
                while self
                    .other(core, Value::count(self.sequence(core).len() + 1))
                    .is_some_and(|next| next != Value::NIL)
                {
                    self.extend(core, Value::NIL);
                }
            }
            _ if self.other(core, key).is_some() => core.store.heap.table_set(self.others, key, Some(value)),
            _ if value != Value::NIL => {
                self.drop_dead_keys(core);
                core.store.heap.table_set(self.others, key, Some(value));
            }
            _ => {}
        }
        Ok(())
    }

    /// Only when a new key finds the table full, as in Lua, where that ends any traversal anyway.
    fn drop_dead_keys(self, core: &mut Core) {
        if let Some(Object::Table(others)) = core.store.heap.object_mut(self.others)
            && others.buckets.len() == others.buckets.capacity()
        {
            others.buckets.retain(|_, bucket| bucket.iter().any(|&(_, value)| value != Value::NIL));
            others.buckets.reserve(others.buckets.len());
        }
    }

    /// The entry after `key`, or the first after nil.
    pub fn next(self, core: &mut Core, key: Value) -> Outcome<Option<(Value, Value)>> {
        let key = normal_key(core, key);
        let (sequence, Some(others)) = (self.sequence(core), core.store.heap.as_table(self.others)) else {
            return Ok(None);
        };
        let (from, (bucket, skipped)) = match (core.store.heap.table_position(others, key), position_of(key))
        {
            (Some((bucket, position)), _) => (sequence.len(), (bucket, position + 1)),
            (_, Some(position)) => (position + 1, (0, 0)),
            _ if key == Value::NIL => (0, (0, 0)),
            _ => return Err(error("invalid key to 'next'")),
        };
        let numbered =
            (from..sequence.len()).map(|position| (Value::count(position + 1), sequence[position]));
        Ok(numbered
            .chain(others.buckets[bucket..].values().flatten().copied().skip(skipped))
            .find(|&(_, value)| value != Value::NIL))
    }
}

pub fn metamethod(core: &mut Core, value: Value, event: &str) -> Option<Value> {
    let metatable = Table::of(core, Table::of(core, value)?.metatable)?;
    let name = core.store.heap.string(event);
    Some(metatable.get(core, name)).filter(|&handler| handler != Value::NIL)
}

/// Where a chain of `__index` or `__newindex` ends.
enum Holder {
    Table(Table),
    /// A function, and the object that it is asked about.
    Handler(Value, Value),
}

fn holder(core: &mut Core, mut object: Value, key: Value, event: &str) -> Outcome<Holder> {
    for _ in 0..LONGEST_CHAIN {
        let table = Table::of(core, object).ok_or_else(|| match type_name(core, object) {
            "string" => error("attempt to index a string value: the `string` library is out of scope"),
            _ => attempt(core, "index", object),
        })?;
        let is_absent = table.metatable != Value::NIL && table.get(core, key) == Value::NIL;
        match is_absent.then(|| metamethod(core, object, event)).flatten() {
            None => return Ok(Holder::Table(table)),
            Some(handler) if type_name(core, handler) == "function" => {
                return Ok(Holder::Handler(handler, object));
            }
            Some(other) => object = other,
        }
    }
    Err(error(format!("'{event}' chain too long; possible loop")))
}

pub fn index(core: &mut Core, object: Value, key: Value) -> Outcome {
    match holder(core, object, key, "__index")? {
        Holder::Handler(handler, object) => call_then(core, handler, &[object, key], Then::First),
        Holder::Table(table) => match table.get(core, key) {
            Value::NIL if table.is_globals => refuse_missing_library(core, key),
            value => Ok(value),
        },
    }
}

fn set_index(core: &mut Core, operands: &[Value]) -> Outcome {
    match holder(core, operands[0], operands[1], "__newindex")? {
        Holder::Handler(handler, object) => {
            call_then(core, handler, &[object, operands[1], operands[2]], Then::First)
        }
        Holder::Table(table) => table.set(core, operands[1], operands[2]).map(|()| Value::NIL),
    }
}
