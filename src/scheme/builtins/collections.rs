//! Vectors, boxes, hash tables and records.

use super::ANY;
use crate::runtime::Runtime;
use crate::scheme::Primitive;
use crate::store::{Dialect, Outcome};
use crate::value::{Kind, Object, Sameness, Table, Value};

pub const PRIMITIVES: &[Primitive] = &[
    Primitive::fixed("vector?", 1, |rt, args| Ok(rt.store.heap.as_vector(args[0]).is_some().into())),
    Primitive::new("vector", 0, ANY, |rt, args| Ok(rt.store.heap.add(Object::Vector(args.to_vec())))),
    Primitive::new("make-vector", 1, 2, |rt, args| {
        let length = rt.store.count_argument(args[0])?;
        rt.store.reserve(length, size_of::<Value>())?;
        let default = if rt.store.dialect == Dialect::Mit { Value::FALSE } else { Value::ZERO };
        Ok(rt.store.heap.add(Object::Vector(vec![args.get(1).copied().unwrap_or(default); length])))
    }),
    Primitive::fixed("vector-length", 1, |rt, args| Ok(Value::count(vector(rt, args[0])?.len()))),
    Primitive::fixed("vector-ref", 2, |rt, args| {
        let items = vector(rt, args[0])?;
        Ok(items[rt.store.index_argument(args[1], items.len())?])
    }),
    Primitive::fixed("vector-set!", 3, |rt, args| {
        let index = rt.store.index_argument(args[1], vector(rt, args[0])?.len())?;
        if let Some(Object::Vector(items)) = rt.store.heap.object_mut(args[0]) {
            items[index] = args[2];
        }
        Ok(Value::UNSPECIFIED)
    }),
    Primitive::new("vector->list", 1, 3, |rt, args| {
        let items = vector(rt, args[0])?;
        let part = items[rt.store.range_arguments(&args[1..], items.len())?].to_vec();
        rt.store.new_list(&part, Value::NIL)
    }),
    Primitive::fixed("list->vector", 1, |rt, args| {
        Ok(rt.store.heap.add(Object::Vector(rt.store.list_argument(args[0])?)))
    }),
    Primitive::fixed("box", 1, |rt, args| Ok(rt.store.heap.cell(args[0]))),
    Primitive::fixed("box?", 1, |_, args| Ok((args[0].kind() == Kind::Cell).into())),
    Primitive::fixed("unbox", 1, |rt, args| Ok(rt.store.heap.car(cell(rt, args[0])?))),
    Primitive::fixed("set-box!", 2, |rt, args| {
        rt.store.heap.set_car(cell(rt, args[0])?, args[1]);
        Ok(Value::UNSPECIFIED)
    }),
    Primitive::new("make-equal-hash-table", 0, 1, |rt, _| Ok(rt.store.heap.table(Sameness::Equal))),
    Primitive::new("make-strong-eqv-hash-table", 0, 1, |rt, _| Ok(rt.store.heap.table(Sameness::Eqv))),
    Primitive::fixed("hash-table?", 1, |rt, args| Ok(rt.store.heap.as_table(args[0]).is_some().into())),
    Primitive::fixed("hash-table-ref/default", 3, |rt, args| {
        Ok(rt.store.heap.table_get(table(rt, args[0])?, args[1]).unwrap_or(args[2]))
    }),
    Primitive::fixed("hash-table-set!", 3, store),
    Primitive::fixed("hash-table-delete!", 2, store),
    Primitive::fixed("hash-table-count", 1, |rt, args| {
        Ok(Value::count(table(rt, args[0])?.buckets.values().map(Vec::len).sum()))
    }),
    Primitive::fixed("hash-table->alist", 1, |rt, args| {
        let entries: Vec<(Value, Value)> = table(rt, args[0])?.buckets.values().flatten().copied().collect();
        let entries: Vec<Value> =
            entries.into_iter().map(|(key, value)| rt.store.heap.cons(key, value)).collect();
        rt.store.new_list(&entries, Value::NIL)
    }),
    Primitive::new("%record", 1, ANY, |rt, args| {
        Ok(rt.store.heap.record(rt.store.symbol_argument(args[0])?, &args[1..]))
    }),
    Primitive::fixed("%record?", 2, |rt, args| {
        Ok(rt.store.heap.as_record(args[0], rt.store.symbol_argument(args[1])?).is_some().into())
    }),
    Primitive::fixed("%record-fields", 2, |rt, args| {
        let fields = fields(rt, args)?.to_vec();
        rt.store.new_list(&fields, Value::NIL)
    }),
    Primitive::fixed("%record-ref", 3, |rt, args| {
        let fields = fields(rt, args)?;
        Ok(fields[rt.store.index_argument(args[2], fields.len())?])
    }),
    Primitive::fixed("%record-set!", 4, |rt, args| {
        let index = rt.store.index_argument(args[2], fields(rt, args)?.len())?;
        if let Some(Object::Record(record)) = rt.store.heap.object_mut(args[0]) {
            record.fields[index] = args[3];
        }
        Ok(Value::UNSPECIFIED)
    }),
];

fn vector(runtime: &Runtime, value: Value) -> Outcome<&[Value]> {
    runtime.store.heap.as_vector(value).ok_or_else(|| runtime.store.expected("a vector", value))
}

fn cell(runtime: &Runtime, value: Value) -> Outcome {
    if value.kind() == Kind::Cell { Ok(value) } else { Err(runtime.store.expected("a box", value)) }
}

fn table(runtime: &Runtime, value: Value) -> Outcome<&Table> {
    runtime.store.heap.as_table(value).ok_or_else(|| runtime.store.expected("a hash table", value))
}

fn store(runtime: &mut Runtime, arguments: &[Value]) -> Outcome {
    table(runtime, arguments[0])?;
    runtime.store.heap.table_set(arguments[0], arguments[1], arguments.get(2).copied());
    Ok(Value::UNSPECIFIED)
}

/// The arguments begin with a record and the kind that it must be.
fn fields<'a>(runtime: &'a Runtime, arguments: &[Value]) -> Outcome<&'a [Value]> {
    let kind = runtime.store.symbol_argument(arguments[1])?;
    let wrong =
        || runtime.store.expected(&format!("a {}", kind.name().trim_matches(['<', '>'])), arguments[0]);
    runtime.store.heap.as_record(arguments[0], kind).ok_or_else(wrong)
}
