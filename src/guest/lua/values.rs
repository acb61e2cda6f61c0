//! Lua's values. nil is `()`, a string holds one byte in each character, and several values are a list.
//!
//! A Lua function is the list `(lua-function ENTRY CELL ...)`, and a cell has its variable's value in its
//! cdr, so that plain instructions can take them apart. Tables, built-ins, threads and files are records.

use std::sync::LazyLock;

use super::number::Num;
use super::table::{Table, metamethod};
use crate::machine::Core;
use crate::value::{Heap, Object, Symbol, Value, sym};

pub static BUILT_IN: LazyLock<Symbol> = LazyLock::new(|| Symbol::new("lua-built-in"));
pub static THREAD: LazyLock<Symbol> = LazyLock::new(|| Symbol::new("lua-thread"));
pub static FILE: LazyLock<Symbol> = LazyLock::new(|| Symbol::new("lua-file"));

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Nil,
    Boolean,
    Number,
    String,
    Table,
    Function,
    Thread,
    Userdata,
}

impl Type {
    pub fn of(core: &Core, value: Value) -> Type {
        match (value, core.store.heap.object(value)) {
            (Value::NIL, _) => Type::Nil,
            (Value::TRUE | Value::FALSE, _) => Type::Boolean,
            (_, Some(Object::String(_))) => Type::String,
            (_, Some(Object::Record(record))) if record.kind == sym::LUA_TABLE => Type::Table,
            (_, Some(Object::Record(record))) if record.kind == *THREAD => Type::Thread,
            (_, Some(Object::Record(record))) if record.kind == *FILE => Type::Userdata,
            _ if core.store.heap.is_number(value) => Type::Number,
            _ => Type::Function,
        }
    }

    pub fn name(self) -> &'static str {
        [
            "nil", "boolean", "number", "string", "table", "function", "thread", "userdata",
        ][self as usize]
    }
}

/// As messages give it: a metatable's `__name` comes first.
pub fn type_name(core: &Core, value: Value) -> String {
    let name = metamethod(core, value, "__name").and_then(|name| core.store.heap.as_string(name));
    name.unwrap_or_else(|| Type::of(core, value).name().to_owned())
}

pub fn is_true(value: Value) -> bool {
    value != Value::NIL && value != Value::FALSE
}

pub fn first_of(core: &Core, values: Value) -> Value {
    core.store.heap.try_car(values).unwrap_or(Value::NIL)
}

pub fn entry_of(core: &Core, function: Value) -> Option<Value> {
    let (tag, rest) = core.store.heap.split(function)?;
    if tag == sym::LUA_FUNCTION.into() {
        core.store.heap.try_car(rest)
    } else {
        None
    }
}

#[inline(always)]
pub fn fields_of(heap: &Heap, value: Value, kind: Symbol) -> Option<&[Value]> {
    match heap.object(value)? {
        Object::Record(record) if record.kind == kind => Some(&record.fields),
        _ => None,
    }
}

/// Of a record or a vector that this guest has made. Anything else has none.
#[inline(always)]
pub fn fields_mut(heap: &mut Heap, value: Value) -> &mut [Value] {
    match heap.object_mut(value) {
        Some(Object::Record(record)) => &mut record.fields,
        Some(Object::Vector(items)) => items,
        _ => &mut [],
    }
}

/// Of a string. Anything else has none.
#[inline(always)]
pub fn bytes_of(core: &Core, string: Value) -> &[char] {
    core.store.heap.as_characters(string).unwrap_or_default()
}

/// Equality without metamethods.
pub fn are_same(core: &Core, left: Value, right: Value) -> bool {
    let heap = &core.store.heap;
    match (
        Num::of(core, left).zip(Num::of(core, right)),
        heap.as_characters(left),
    ) {
        (Some((left, right)), _) => left.compare(right).is_some_and(|ordering| ordering.is_eq()),
        (_, Some(bytes)) => heap.as_characters(right) == Some(bytes),
        _ => left == right,
    }
}

/// A string's or a number's text.
pub fn text_of(core: &Core, value: Value) -> Option<String> {
    core.store
        .heap
        .as_string(value)
        .or_else(|| Some(Num::of(core, value)?.to_string()))
}

/// As `tostring` gives it where there is no `__tostring`.
pub fn plain_text(core: &Core, value: Value) -> String {
    match Type::of(core, value) {
        Type::Nil => "nil".to_owned(),
        Type::Boolean => value.is_true().to_string(),
        Type::Userdata => format!("file ({})", address_of(value)),
        _ => text_of(core, value)
            .unwrap_or_else(|| format!("{}: {}", type_name(core, value), address_of(value))),
    }
}

pub fn address_of(value: Value) -> String {
    format!(
        "{:#014x}",
        (2 * value.identity() + usize::from(value.is_pair())) << 4
    )
}

pub fn to_bytes(text: &str) -> Vec<u8> {
    text.chars().map(|byte| byte as u8).collect()
}

pub fn from_bytes(bytes: &[u8]) -> String {
    bytes.iter().copied().map(char::from).collect()
}

/// For a message of regsim's own.
pub fn readable(text: &str) -> String {
    String::from_utf8_lossy(&to_bytes(text)).into_owned()
}

pub trait IntoLua {
    fn into_lua(self, core: &mut Core) -> Value;
}

macro_rules! into_lua {
    ($($type:ty => |$value:ident, $core:pat_param| $conversion:expr,)*) => {$(
        impl IntoLua for $type {
            fn into_lua(self, $core: &mut Core) -> Value {
                let $value = self;
                $conversion
            }
        }
    )*};
}

into_lua! {
    Value => |value, _| value,
    Table => |table, _| table.0,
    bool => |truth, _| truth.into(),
    usize => |count, _| Value::count(count),
    i64 => |number, core| core.store.heap.integer(number),
    f64 => |number, core| core.store.heap.float(number),
    Num => |number, core| number.value(core),
    &str => |text, core| core.store.heap.string(text),
    String => |text, core| core.store.heap.string(&text),
    Vec<char> => |bytes, core| core.store.heap.add(Object::String(bytes)),
}

impl<T: IntoLua> IntoLua for Option<T> {
    fn into_lua(self, core: &mut Core) -> Value {
        self.map_or(Value::NIL, |value| value.into_lua(core))
    }
}
