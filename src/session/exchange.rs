//! Between `lexpr::Value` and the heap.

use crate::store::{Fault, Outcome, Store, room};
use crate::value::{Kind, Number, Object, RustOperation, Value};

/// `lexpr` drops and prints nested lists recursively, so deeper ones would overflow the caller's stack.
const DEEPEST: usize = 256;

fn too_deep() -> Fault {
    Fault::error(format!(
        "a value that is exchanged with Rust may be nested at most {DEEPEST} deep, and may not be cyclic"
    ))
}

pub fn import(store: &mut Store, value: &lexpr::Value) -> Outcome {
    room::with(room::FOR_ONE_CALL, || import_within(store, value, DEEPEST))
}

fn import_within(store: &mut Store, value: &lexpr::Value, depth: usize) -> Outcome {
    let depth = depth.checked_sub(1).ok_or_else(too_deep)?;
    Ok(match value {
        lexpr::Value::Nil => Value::UNSPECIFIED,
        lexpr::Value::Null => Value::NIL,
        lexpr::Value::Bool(truth) => (*truth).into(),
        lexpr::Value::Char(character) => Value::character(*character),
        lexpr::Value::String(text) => store.heap.string(text),
        lexpr::Value::Symbol(name) => Value::named(name),
        lexpr::Value::Keyword(name) => Value::named(&format!("#:{name}")),
        lexpr::Value::Number(number) => {
            store.heap.number(match (number.as_i64(), number.as_u64()) {
                (Some(signed), _) => signed.into(),
                (_, Some(unsigned)) => Number::Integer(unsigned.into()),
                _ => Number::Float(number.as_f64().unwrap_or(f64::NAN)),
            })
        }
        lexpr::Value::Bytes(bytes) => store.heap.add(Object::Vector(
            bytes
                .iter()
                .map(|&byte| Value::small(byte.into()))
                .collect(),
        )),
        lexpr::Value::Vector(items) => {
            let items = items
                .iter()
                .map(|item| import_within(store, item, depth))
                .collect::<Outcome<_>>()?;
            store.heap.add(Object::Vector(items))
        }
        lexpr::Value::Cons(pair) => {
            let (items, tail) = pair.to_ref_vec();
            let items = items
                .into_iter()
                .map(|item| import_within(store, item, depth))
                .collect::<Outcome<Vec<_>>>()?;
            let tail = import_within(store, tail, depth)?;
            store.new_list(&items, tail)?
        }
    })
}

/// `lexpr` drops a list by recursion. This much stack for each item is a little more than that takes.
const STACK_TO_DROP_AN_ITEM: usize = if cfg!(debug_assertions) { 192 } else { 64 };
/// It clones and compares by recursion too, which an operation may well do.
const STACK_TO_USE_AN_ITEM: usize = 1024;

/// The caller will drop the value on its own stack, so one that is too long for that is refused.
pub fn export(store: &Store, value: Value) -> Outcome<lexpr::Value> {
    let longest = longest_chain(store, &[value])?;
    if longest * STACK_TO_DROP_AN_ITEM > crate::store::room::remaining().unwrap_or(1 << 20) {
        return Err(Fault::error(format!(
            "a `lexpr::Value` of {longest} items would overflow this thread's stack"
        ))
        .help("use `get_text`, or a thread with a larger stack"));
    }
    room::with(room::FOR_ONE_CALL, || export_within(store, value, DEEPEST))
}

/// The most pairs that lead one to another. Sharing is not kept, so this also refuses a small value that
/// would unfold without bound.
fn longest_chain(store: &Store, values: &[Value]) -> Outcome<usize> {
    let mut parts_left = store.budget.limits.max_memory / size_of::<lexpr::Cons>() / 8;
    let mut pending: Vec<(Value, usize)> = values.iter().map(|&value| (value, DEEPEST)).collect();
    let mut longest = 0;
    while let Some((value, depth)) = pending.pop() {
        let depth = depth.checked_sub(1).ok_or_else(too_deep)?;
        let before = pending.len();
        if value.is_pair() {
            let tail = store.heap.tail(value);
            if tail.is_pair() {
                return Err(too_deep());
            }
            pending.extend(
                store
                    .heap
                    .pairs(value)
                    .map(|pair| (store.heap.car(pair), depth)),
            );
            longest = longest.max(pending.len());
            pending.push((tail, depth));
        } else if let Some(items) = store.heap.as_vector(value) {
            pending.extend(items.iter().map(|&item| (item, depth)));
        }
        parts_left = parts_left
            .checked_sub(pending.len() - before)
            .ok_or_else(|| store.too_large())?;
    }
    Ok(longest)
}

/// Imports a value and drops it piece by piece, since it may be too long to drop by recursion.
pub fn import_owned(store: &mut Store, value: lexpr::Value) -> Outcome {
    let imported = import(store, &value);
    let mut pending = vec![value];
    while let Some(part) = pending.pop() {
        match part {
            lexpr::Value::Cons(pair) => pending.extend(<[lexpr::Value; 2]>::from(pair.into_pair())),
            lexpr::Value::Vector(items) => pending.extend(items),
            _ => {}
        }
    }
    imported
}

fn export_within(store: &Store, value: Value, depth: usize) -> Outcome<lexpr::Value> {
    let heap = &store.heap;
    let depth = depth.checked_sub(1).ok_or_else(too_deep)?;

    let export_part = |part| export_within(store, part, depth);
    Ok(match (value.kind(), heap.object(value)) {
        (Kind::Fixnum(number), _) => number.into(),
        (Kind::Float, _) => heap.as_float(value).unwrap_or(f64::NAN).into(),
        (Kind::Symbol(name), _) => lexpr::Value::symbol(name.name()),
        (Kind::Character(character), _) => character.into(),

        (Kind::Pair, _) => {
            let items = heap
                .pairs(value)
                .map(|pair| export_part(heap.car(pair)))
                .collect::<Outcome<Vec<_>>>()?;
            lexpr::Value::append(items, export_part(heap.tail(value))?)
        }
        _ if value == Value::NIL => lexpr::Value::Null,
        _ if value == Value::UNSPECIFIED => lexpr::Value::Nil,
        _ if matches!(value, Value::TRUE | Value::FALSE) => value.is_true().into(),
        (_, Some(Object::String(characters))) => String::from_iter(characters).into(),
        (_, Some(Object::Vector(items))) => lexpr::Value::vector(
            items
                .iter()
                .map(|&item| export_part(item))
                .collect::<Outcome<Vec<_>>>()?,
        ),
        (_, Some(Object::Integer(number))) if let Ok(signed) = i64::try_from(number) => {
            signed.into()
        }
        (_, Some(Object::Integer(number))) if let Ok(unsigned) = u64::try_from(number) => {
            unsigned.into()
        }
        _ => {
            return Err(Fault::error(format!(
                "{} has no exact form as a `lexpr::Value`",
                store.abridged(value)
            )));
        }
    })
}

pub fn call_operation(
    store: &mut Store,
    operation: &RustOperation,
    arguments: &[Value],
) -> Outcome {
    let bytes = room::FOR_ONE_CALL + longest_chain(store, arguments)? * STACK_TO_USE_AN_ITEM;
    room::with(bytes, || {
        let exported = arguments
            .iter()
            .map(|&argument| export_within(store, argument, DEEPEST));
        let result = operation(&exported.collect::<Outcome<Vec<_>>>()?).map_err(Fault::error)?;
        import_owned(store, result)
    })
}
