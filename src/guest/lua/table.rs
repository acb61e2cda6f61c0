//! Tables, and indexing with its metamethods.

use std::sync::LazyLock;

use super::calls::{LONGEST_CHAIN, Then, attempt, call_then, error, type_name};
use super::library::refuse_missing_library;
use super::number::Num;
use crate::runtime::Runtime;
use crate::scheme::Primitive;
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

pub const PRIMITIVES: &[Primitive] = &[
    Primitive::fixed("lua-table", 0, |rt, _| Ok(create(rt, false))),
    Primitive::fixed("lua-index", 2, |rt, args| index(rt, args[0], args[1])),
    Primitive::fixed("lua-set-index!", 3, set_index),
    Primitive::fixed("lua-set-list!", 3, |rt, args| {
        let table = Table::of(rt, args[0]).ok_or_else(|| attempt(rt, "index", args[0]))?;
        let (before, values) =
            (rt.store.index_argument(args[1], u32::MAX as usize)?, rt.store.list_argument(args[2])?);
        // A constructor's nils count towards its length, as they do in Lua.
        let end = values.iter().rposition(|&value| value != Value::NIL).map_or(0, |last| before + last + 1);
        rt.store.reserve(end, size_of::<Value>())?;
        while table.sequence(rt).len() < end {
            table.extend(rt, Value::NIL);
        }
        values
            .into_iter()
            .enumerate()
            .rev()
            .try_for_each(|(position, value)| table.set(rt, Value::count(before + position + 1), value))
            .map(|()| Value::NIL)
    }),
];

pub fn create(runtime: &mut Runtime, is_globals: bool) -> Value {
    let fields = [
        runtime.store.heap.add(Object::Vector(Vec::new())),
        runtime.store.heap.table(Sameness::Equal),
        Value::NIL,
        is_globals.into(),
    ];
    runtime.store.heap.record(*KIND, &fields)
}

/// A float with an integer's value is that integer.
fn normal_key(runtime: &mut Runtime, key: Value) -> Value {
    runtime
        .store
        .heap
        .as_float(key)
        .and_then(|number| Num::Float(number).to_integer())
        .map_or(key, |number| runtime.store.heap.integer(number))
}

fn position_of(key: Value) -> Option<usize> {
    usize::try_from(key.as_fixnum()? - 1).ok()
}

impl Table {
    pub fn of(runtime: &Runtime, whole: Value) -> Option<Table> {
        let &[vector, others, metatable, is_globals] = runtime.store.heap.as_record(whole, *KIND)? else {
            return None;
        };
        Some(Table { whole, vector, others, metatable, is_globals: is_globals.is_true() })
    }

    pub fn set_metatable(self, runtime: &mut Runtime, metatable: Value) {
        if let Some(Object::Record(record)) = runtime.store.heap.object_mut(self.whole) {
            record.fields[2] = metatable;
        }
    }

    pub fn sequence(self, runtime: &Runtime) -> &[Value] {
        runtime.store.heap.as_vector(self.vector).unwrap_or_default()
    }

    fn change_sequence(self, runtime: &mut Runtime, change: impl FnOnce(&mut Vec<Value>)) {
        if let Some(Object::Vector(items)) = runtime.store.heap.object_mut(self.vector) {
            change(items);
        }
    }

    fn other(self, runtime: &Runtime, key: Value) -> Option<Value> {
        runtime.store.heap.table_get(runtime.store.heap.as_table(self.others)?, key)
    }

    /// Moves the next key into the vector, with this value unless it has one already.
    fn extend(self, runtime: &mut Runtime, default: Value) {
        let key = Value::count(self.sequence(runtime).len() + 1);
        let value = self.other(runtime, key).filter(|_| default == Value::NIL).unwrap_or(default);
        runtime.store.heap.table_set(self.others, key, None);
        runtime.store.heap.charge(size_of::<Value>());
        self.change_sequence(runtime, |items| items.push(value));
    }

    pub fn get(self, runtime: &mut Runtime, key: Value) -> Value {
        let key = normal_key(runtime, key);
        position_of(key)
            .and_then(|position| self.sequence(runtime).get(position).copied())
            .or_else(|| self.other(runtime, key))
            .unwrap_or(Value::NIL)
    }

    pub fn set(self, runtime: &mut Runtime, key: Value, value: Value) -> Outcome<()> {
        let (key, length) = (normal_key(runtime, key), self.sequence(runtime).len());
        match position_of(key) {
            _ if key == Value::NIL => return Err(error("table index is nil")),
            _ if runtime.store.heap.as_float(key).is_some_and(f64::is_nan) => {
                return Err(error("table index is NaN"));
            }
            Some(position) if position < length => self.change_sequence(runtime, |items| {
                items[position] = value;
                items.truncate(items.iter().rposition(|&item| item != Value::NIL).map_or(0, |last| last + 1));
            }),
            Some(position) if position == length && value != Value::NIL => {
                self.extend(runtime, value);
                while self
                    .other(runtime, Value::count(self.sequence(runtime).len() + 1))
                    .is_some_and(|next| next != Value::NIL)
                {
                    self.extend(runtime, Value::NIL);
                }
            }
            _ if self.other(runtime, key).is_some() => {
                runtime.store.heap.table_set(self.others, key, Some(value))
            }
            _ if value != Value::NIL => {
                self.drop_dead_keys(runtime);
                runtime.store.heap.table_set(self.others, key, Some(value));
            }
            _ => {}
        }
        Ok(())
    }

    /// Only when a new key finds the table full, as in Lua, where that ends any traversal anyway.
    fn drop_dead_keys(self, runtime: &mut Runtime) {
        if let Some(Object::Table(others)) = runtime.store.heap.object_mut(self.others)
            && others.buckets.len() == others.buckets.capacity()
        {
            others.buckets.retain(|_, bucket| bucket.iter().any(|&(_, value)| value != Value::NIL));
            others.buckets.reserve(others.buckets.len());
        }
    }

    /// The entry after `key`, or the first after nil.
    pub fn next(self, runtime: &mut Runtime, key: Value) -> Outcome<Option<(Value, Value)>> {
        let key = normal_key(runtime, key);
        let (sequence, Some(others)) = (self.sequence(runtime), runtime.store.heap.as_table(self.others))
        else {
            return Ok(None);
        };
        let (from, (bucket, skipped)) =
            match (runtime.store.heap.table_position(others, key), position_of(key)) {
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

pub fn metamethod(runtime: &mut Runtime, value: Value, event: &str) -> Option<Value> {
    let metatable = Table::of(runtime, Table::of(runtime, value)?.metatable)?;
    let name = runtime.store.heap.string(event);
    Some(metatable.get(runtime, name)).filter(|&handler| handler != Value::NIL)
}

/// Where a chain of `__index` or `__newindex` ends.
enum Holder {
    Table(Table),
    /// A function, and the object that it is asked about.
    Handler(Value, Value),
}

fn holder(runtime: &mut Runtime, mut object: Value, key: Value, event: &str) -> Outcome<Holder> {
    for _ in 0..LONGEST_CHAIN {
        let table = Table::of(runtime, object).ok_or_else(|| match type_name(runtime, object) {
            "string" => error("attempt to index a string value: the `string` library is out of scope"),
            _ => attempt(runtime, "index", object),
        })?;
        let is_absent = table.metatable != Value::NIL && table.get(runtime, key) == Value::NIL;
        match is_absent.then(|| metamethod(runtime, object, event)).flatten() {
            None => return Ok(Holder::Table(table)),
            Some(handler) if type_name(runtime, handler) == "function" => {
                return Ok(Holder::Handler(handler, object));
            }
            Some(other) => object = other,
        }
    }
    Err(error(format!("'{event}' chain too long; possible loop")))
}

pub fn index(runtime: &mut Runtime, object: Value, key: Value) -> Outcome {
    match holder(runtime, object, key, "__index")? {
        Holder::Handler(handler, object) => call_then(runtime, handler, &[object, key], Then::First),
        Holder::Table(table) => match table.get(runtime, key) {
            Value::NIL if table.is_globals => refuse_missing_library(runtime, key),
            value => Ok(value),
        },
    }
}

fn set_index(runtime: &mut Runtime, operands: &[Value]) -> Outcome {
    match holder(runtime, operands[0], operands[1], "__newindex")? {
        Holder::Handler(handler, object) => {
            call_then(runtime, handler, &[object, operands[1], operands[2]], Then::First)
        }
        Holder::Table(table) => table.set(runtime, operands[1], operands[2]).map(|()| Value::NIL),
    }
}
