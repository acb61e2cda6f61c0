//! Between `lexpr::Value` and the heap.

use crate::store::{Fault, Outcome, Store};
use crate::value::{Kind, Number, Object, RustOperation, Value};

/// `lexpr` drops and prints nested lists recursively, so deeper ones would overflow the caller's stack.
const DEEPEST: usize = 256;

fn too_deep() -> Fault {
    Fault::error(format!(
        "a value that is exchanged with Rust may be nested at most {DEEPEST} deep, and may not be cyclic"
    ))
}

pub fn import(store: &mut Store, value: &lexpr::Value) -> Outcome {
    import_within(store, value, DEEPEST)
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
        lexpr::Value::Number(number) => store.heap.number(match (number.as_i64(), number.as_u64()) {
            (Some(signed), _) => signed.into(),
            (_, Some(unsigned)) => Number::Integer(unsigned.into()),
            _ => Number::Float(number.as_f64().unwrap_or(f64::NAN)),
        }),
        lexpr::Value::Bytes(bytes) => {
            store.heap.add(Object::Vector(bytes.iter().map(|&byte| Value::small(byte.into())).collect()))
        }
        lexpr::Value::Vector(items) => {
            let items = items.iter().map(|item| import_within(store, item, depth)).collect::<Outcome<_>>()?;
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

pub fn export(store: &Store, value: Value) -> Outcome<lexpr::Value> {
    // Sharing is not kept, so a small value could otherwise unfold without bound.
    let mut parts_left = store.budget.limits.max_memory / size_of::<lexpr::Cons>() / 8;
    export_within(store, value, DEEPEST, &mut parts_left)
}

fn export_within(store: &Store, value: Value, depth: usize, parts_left: &mut usize) -> Outcome<lexpr::Value> {
    let (heap, depth) = (&store.heap, depth.checked_sub(1).ok_or_else(too_deep)?);
    *parts_left = parts_left.checked_sub(1).ok_or_else(|| store.too_large())?;
    let mut export_part = |part| export_within(store, part, depth, parts_left);
    Ok(match (value.kind(), heap.object(value)) {
        (Kind::Fixnum(number), _) => number.into(),
        (Kind::Float, _) => heap.as_float(value).unwrap_or(f64::NAN).into(),
        (Kind::Symbol(name), _) => lexpr::Value::symbol(name.name()),
        (Kind::Character(character), _) => character.into(),
        (Kind::Pair, _) if heap.tail(value).is_pair() => return Err(too_deep()),
        (Kind::Pair, _) => {
            let items =
                heap.pairs(value).map(|pair| export_part(heap.car(pair))).collect::<Outcome<Vec<_>>>()?;
            lexpr::Value::append(items, export_part(heap.tail(value))?)
        }
        _ if value == Value::NIL => lexpr::Value::Null,
        _ if value == Value::UNSPECIFIED => lexpr::Value::Nil,
        _ if matches!(value, Value::TRUE | Value::FALSE) => value.is_true().into(),
        (_, Some(Object::String(characters))) => String::from_iter(characters).into(),
        (_, Some(Object::Vector(items))) => {
            lexpr::Value::vector(items.iter().map(|&item| export_part(item)).collect::<Outcome<Vec<_>>>()?)
        }
        (_, Some(Object::Integer(number))) if let Ok(signed) = i64::try_from(number) => signed.into(),
        (_, Some(Object::Integer(number))) if let Ok(unsigned) = u64::try_from(number) => unsigned.into(),
        _ => {
            return Err(Fault::error(format!(
                "{} has no exact form as a `lexpr::Value`",
                store.abridged(value)
            )));
        }
    })
}

pub fn call_operation(store: &mut Store, operation: &RustOperation, arguments: &[Value]) -> Outcome {
    let arguments = arguments.iter().map(|&argument| export(store, argument)).collect::<Outcome<Vec<_>>>()?;
    import(store, &operation(&arguments).map_err(Fault::error)?)
}
