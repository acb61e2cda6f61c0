//! Hash tables, on which the library also builds Racket's immutable tables and its sets.

use crate::scheme::Primitive;
use crate::store::{Outcome, Store};
use crate::value::{Object, Sameness, Table, TableKind, Value};

pub const PRIMITIVES: &[Primitive] = &[
    Primitive::new("make-equal-hash-table", 0, 1, |store, _| {
        Ok(store.heap.table(TableKind::Plain, Sameness::Equal))
    }),
    Primitive::new("make-strong-eqv-hash-table", 0, 1, |store, _| {
        Ok(store.heap.table(TableKind::Plain, Sameness::Eqv))
    }),
    Primitive::fixed("hash-table?", 1, |store, args| {
        Ok(store
            .heap
            .as_table(args[0])
            .is_some_and(|table| !table.kind.is_set())
            .into())
    }),
    Primitive::fixed("hash-table-ref/default", 3, |store, args| {
        Ok(store
            .heap
            .table_get(hash_table(store, args[0])?, args[1])
            .unwrap_or(args[2]))
    }),
    Primitive::fixed("hash-table-set!", 3, change),
    Primitive::fixed("hash-table-delete!", 2, change),
    Primitive::fixed("hash-table-count", 1, |store, args| {
        Ok(Value::count(hash_table(store, args[0])?.count()))
    }),
    Primitive::fixed("hash-table->alist", 1, |store, args| {
        let entries: Vec<(Value, Value)> = hash_table(store, args[0])?.entries().collect();
        let entries: Vec<Value> = entries
            .into_iter()
            .map(|(key, value)| store.heap.cons(key, value))
            .collect();
        store.new_list(&entries, Value::NIL)
    }),
    // The rest take any kind of table, and the library checks which it is.
    Primitive::fixed("%table-kind", 1, |store, args| {
        Ok(store
            .heap
            .as_table(args[0])
            .map_or(Value::FALSE, |table| Value::named(table.kind.name())))
    }),
    Primitive::fixed("%copy-table", 2, |store, args| {
        let name = store.symbol_argument(args[1])?.name();
        let kind = TableKind::ALL.into_iter().find(|kind| kind.name() == name);
        let kind = kind.ok_or_else(|| store.expected("a kind of table", args[1]))?;
        let original = any_table(store, args[0])?;
        store.reserve(original.buckets.len(), Object::TABLE_ENTRY_BYTES)?;
        let copy = Table {
            kind,
            ..original.clone()
        };
        Ok(store.heap.add(Object::Table(Box::new(copy))))
    }),
    Primitive::new("%table-change!", 2, 3, |store, args| {
        store.heap.table_set(args[0], args[1], args.get(2).copied());
        Ok(args[0])
    }),
    Primitive::fixed("%table-has?", 2, |store, args| {
        Ok(store
            .heap
            .table_get(any_table(store, args[0])?, args[1])
            .is_some()
            .into())
    }),
    Primitive::fixed("%table-keys", 1, |store, args| {
        let keys: Vec<Value> = any_table(store, args[0])?
            .entries()
            .map(|(key, _)| key)
            .collect();
        store.new_list(&keys, Value::NIL)
    }),
];

fn any_table(store: &Store, value: Value) -> Outcome<&Table> {
    store
        .heap
        .as_table(value)
        .ok_or_else(|| store.expected("a hash table", value))
}

fn hash_table(store: &Store, value: Value) -> Outcome<&Table> {
    let table = store
        .heap
        .as_table(value)
        .filter(|table| !table.kind.is_set());
    table.ok_or_else(|| store.expected("a hash table", value))
}

/// Sets a key, or removes it if no value is given.
fn change(store: &mut Store, arguments: &[Value]) -> Outcome {
    if hash_table(store, arguments[0])?.kind == TableKind::ImmutableHash {
        return Err(store.expected("a mutable hash table", arguments[0]));
    }
    store
        .heap
        .table_set(arguments[0], arguments[1], arguments.get(2).copied());
    Ok(Value::UNSPECIFIED)
}
