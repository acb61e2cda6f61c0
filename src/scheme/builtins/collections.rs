//! Vectors and boxes.

use super::ANY;
use crate::scheme::Primitive;
use crate::store::{Outcome, Store};
use crate::value::Objects;
use crate::value::{Kind, Object, Value};

pub const PRIMITIVES: &[Primitive] = &[
    Primitive::fixed("vector?", 1, |store, args| {
        Ok(store.heap.as_vector(args[0]).is_some().into())
    }),
    Primitive::new("vector", 0, ANY, |store, args| {
        Ok(store.heap.add(Object::Vector(args.to_vec())))
    }),
    Primitive::new("make-vector", 1, 2, |store, args| {
        let length = store.count_argument(args[0])?;
        store.reserve(length, size_of::<Value>())?;
        let default = store.dialect.habits().vector_filling;
        Ok(store.heap.add(Object::Vector(vec![
            args.get(1).copied().unwrap_or(default);
            length
        ])))
    }),
    Primitive::fixed("vector-length", 1, |store, args| {
        Ok(Value::count(vector(store, args[0])?.len()))
    }),
    Primitive::fixed("vector-ref", 2, |store, args| {
        let items = vector(store, args[0])?;
        Ok(items[store.index_argument(args[1], items.len())?])
    })
    .with_shortcut(vector_ref),
    Primitive::fixed("vector-set!", 3, |store, args| {
        let index = store.index_argument(args[1], vector(store, args[0])?.len())?;
        if let Some(Object::Vector(items)) = store.heap.object_mut(args[0]) {
            items[index] = args[2];
        }
        Ok(Value::UNSPECIFIED)
    })
    .with_shortcut(vector_set),
    Primitive::new("vector->list", 1, 3, |store, args| {
        let items = vector(store, args[0])?;
        let part = &items[store.range_arguments(&args[1..], items.len())?];
        store.reserve(part.len(), 3 * size_of::<Value>())?;
        let part = part.to_vec();
        store.new_list(&part, Value::NIL)
    }),
    Primitive::fixed("list->vector", 1, |store, args| {
        Ok(store
            .heap
            .add(Object::Vector(store.list_argument(args[0])?)))
    }),
    Primitive::new("vector-fill!", 2, 4, |store, args| {
        let range = store.range_arguments(&args[2..], vector(store, args[0])?.len())?;
        if let Some(Object::Vector(items)) = store.heap.object_mut(args[0]) {
            items[range].fill(args[1]);
        }
        Ok(Value::UNSPECIFIED)
    }),
    Primitive::new("vector-copy", 1, 3, |store, args| {
        let items = vector(store, args[0])?;
        let part = &items[store.range_arguments(&args[1..], items.len())?];
        store.reserve(part.len(), size_of::<Value>())?;
        Ok(store.heap.add(Object::Vector(part.to_vec())))
    }),
    Primitive::new("vector-append", 0, ANY, |store, args| {
        let parts = args
            .iter()
            .map(|&part| vector(store, part))
            .collect::<Outcome<Vec<_>>>()?;
        store.reserve(
            parts.iter().map(|part| part.len()).sum(),
            size_of::<Value>(),
        )?;
        Ok(store.heap.add(Object::Vector(parts.concat())))
    }),
    Primitive::fixed("box", 1, |store, args| Ok(store.heap.cell(args[0]))),
    Primitive::fixed("box?", 1, |_, args| {
        Ok((args[0].kind() == Kind::Cell).into())
    }),
    Primitive::fixed("unbox", 1, |store, args| {
        Ok(store.heap.car(cell(store, args[0])?))
    }),
    Primitive::fixed("set-box!", 2, |store, args| {
        store.heap.set_car(cell(store, args[0])?, args[1]);
        Ok(Value::UNSPECIFIED)
    }),
];

fn vector(store: &Store, value: Value) -> Outcome<&[Value]> {
    store
        .heap
        .as_vector(value)
        .ok_or_else(|| store.expected("a vector", value))
}

fn cell(store: &Store, value: Value) -> Outcome {
    if value.kind() == Kind::Cell {
        Ok(value)
    } else {
        Err(store.expected("a box", value))
    }
}

extern "C" fn vector_ref(objects: &mut Objects, vector: Value, index: Value, _: Value) -> Value {
    item(objects, vector, index).map_or(Value::DECLINED, |item| *item)
}

extern "C" fn vector_set(
    objects: &mut Objects,
    vector: Value,
    index: Value,
    value: Value,
) -> Value {
    item(objects, vector, index)
        .map(|item| *item = value)
        .map_or(Value::DECLINED, |()| Value::UNSPECIFIED)
}

fn item(objects: &mut Objects, vector: Value, index: Value) -> Option<&mut Value> {
    let Object::Vector(items) = objects.get_mut(vector)? else {
        return None;
    };
    items.get_mut(usize::try_from(index.as_fixnum()?).ok()?)
}
