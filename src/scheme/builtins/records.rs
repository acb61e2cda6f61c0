//! Records, on which the library builds `define-record-type` and `struct`. A record's kind is a symbol.

use super::ANY;
use crate::scheme::Primitive;
use crate::store::{Outcome, Store};
use crate::value::{Object, RecordType, Transparency, Value};

pub const PRIMITIVES: &[Primitive] = &[
    Primitive::new("%record", 1, ANY, |store, args| {
        Ok(store
            .heap
            .record(store.symbol_argument(args[0])?, &args[1..]))
    }),
    Primitive::fixed("%record?", 2, |store, args| {
        Ok(store
            .heap
            .as_record(args[0], store.symbol_argument(args[1])?)
            .is_some()
            .into())
    }),
    Primitive::fixed("%record-fields", 2, |store, args| {
        let fields = fields(store, args)?.to_vec();
        store.new_list(&fields, Value::NIL)
    }),
    Primitive::fixed("%record-ref", 3, |store, args| {
        let fields = fields(store, args)?;
        Ok(fields[store.index_argument(args[2], fields.len())?])
    }),
    Primitive::fixed("%record-set!", 4, |store, args| {
        let index = store.index_argument(args[2], fields(store, args)?.len())?;
        if let Some(Object::Record(record)) = store.heap.object_mut(args[0]) {
            record.fields[index] = args[3];
        }
        Ok(Value::UNSPECIFIED)
    }),
    Primitive::fixed("%record-type", 4, record_type),
    Primitive::fixed("%record-type-fields", 1, |store, args| {
        let fields = store
            .heap
            .record_type(store.symbol_argument(args[0])?)
            .map_or(&[][..], |known| &known.fields);
        store.new_list(
            &fields.iter().copied().map(Value::from).collect::<Vec<_>>(),
            Value::NIL,
        )
    }),
];

/// Takes a name, the parent or `#f`, the fields, and `opaque`, `transparent`, `prefab` or `usual`.
fn record_type(store: &mut Store, arguments: &[Value]) -> Outcome {
    let parent = arguments[1].as_symbol();
    let mut fields = parent
        .and_then(|parent| store.heap.record_type(parent))
        .map_or(Vec::new(), |parent| parent.fields.clone());
    for field in store.list_argument(arguments[2])? {
        fields.push(store.symbol_argument(field)?);
    }
    let transparency = match store.symbol_argument(arguments[3])?.name() {
        "transparent" => Transparency::Transparent,
        "prefab" => Transparency::Prefab,
        "usual" if store.dialect.habits().compares_records => Transparency::Transparent,
        _ => Transparency::Opaque,
    };
    let name = store.symbol_argument(arguments[0])?;
    Ok(store
        .heap
        .add_record_type(
            name,
            RecordType {
                parent,
                fields,
                transparency,
            },
        )
        .into())
}

/// The arguments begin with a record and the kind that it must be.
fn fields<'a>(store: &'a Store, arguments: &[Value]) -> Outcome<&'a [Value]> {
    let kind = store.symbol_argument(arguments[1])?;
    let wrong = || {
        store.expected(
            &format!("a {}", kind.name().trim_matches(['<', '>'])),
            arguments[0],
        )
    };
    store.heap.as_record(arguments[0], kind).ok_or_else(wrong)
}
