//! Symbols, characters and strings.

use super::ANY;
use crate::scheme::Primitive;
use crate::store::{Notation, Outcome, Store};
use crate::value::Comparison;
use crate::value::Inline;
use crate::value::{Kind, Object, Symbol, Value};

macro_rules! ordering {
    ($name:expr, $comparison:ident, $key:expr) => {
        Primitive::new($name, 1, ANY, |store, args| {
            let keys = args
                .iter()
                .map(|&argument| $key(store, argument))
                .collect::<Outcome<Vec<_>>>()?;
            Ok(keys
                .windows(2)
                .all(|pair| Comparison::$comparison.holds(pair[0].cmp(&pair[1])))
                .into())
        })
    };
}

macro_rules! with_orderings {
    ([$($prefix:literal $key:expr),*] $($other:expr,)*) => {
        &[$(
            ordering!(concat!($prefix, "=?"), Equal, $key),
            ordering!(concat!($prefix, "<?"), Less, $key),
            ordering!(concat!($prefix, ">?"), Greater, $key),
            ordering!(concat!($prefix, "<=?"), AtMost, $key),
            ordering!(concat!($prefix, ">=?"), AtLeast, $key),
        )* $($other),*]
    };
}

macro_rules! character_test {
    ($name:literal, $test:ident) => {
        Primitive::fixed($name, 1, |store, args| {
            Ok(store.character_argument(args[0])?.$test().into())
        })
    };
}

pub const PRIMITIVES: &[Primitive] = with_orderings! {
    [
        "char" |store: &Store, value| store.character_argument(value).map(|key| key.to_owned()),
        "char-ci" |store: &Store, value| store.character_argument(value).map(|letter| letter.to_lowercase().to_string()),
        "string" |store: &Store, value| store.characters_argument(value).map(|key| key.to_owned()),
        "string-ci" |store: &Store, value| store.string_argument(value).map(|text| text.to_lowercase()),
        "symbol" |store: &Store, value| store.symbol_argument(value).map(Symbol::name)
    ]
    Primitive::fixed("symbol?", 1, |_, args| Ok(args[0].is_symbol().into())).inlined(Inline::IS_SYMBOL),
    Primitive::fixed("symbol->string", 1, |store, args| Ok(store.heap.string(store.symbol_argument(args[0])?.name()))),
    Primitive::fixed("string->symbol", 1, |store, args| Ok(Value::named(&store.string_argument(args[0])?))),
    Primitive::fixed("string->uninterned-symbol", 1, |store, args| Ok(Symbol::new(&store.string_argument(args[0])?).fresh_copy().into())),
    Primitive::new("gensym", 0, 1, generate_symbol),
    Primitive::fixed("char?", 1, |_, args| Ok(matches!(args[0].kind(), Kind::Character(_)).into())),
    character_test!("char-alphabetic?", is_alphabetic),
    character_test!("char-numeric?", is_numeric),
    character_test!("char-whitespace?", is_whitespace),
    character_test!("char-upper-case?", is_uppercase),
    character_test!("char-lower-case?", is_lowercase),
    Primitive::fixed("char-upcase", 1, |store, args| Ok(store.character_argument(args[0])?.to_uppercase().next().map_or(args[0], Value::character))),
    Primitive::fixed("char-downcase", 1, |store, args| Ok(store.character_argument(args[0])?.to_lowercase().next().map_or(args[0], Value::character))),
    Primitive::fixed("char->integer", 1, |store, args| Ok(Value::count(store.character_argument(args[0])? as usize))),
    Primitive::fixed("integer->char", 1, integer_to_character),
    Primitive::fixed("string?", 1, |store, args| Ok(store.heap.as_characters(args[0]).is_some().into())),
    Primitive::fixed("string-length", 1, |store, args| Ok(Value::count(store.characters_argument(args[0])?.len()))),
    Primitive::new("make-string", 1, 2, make_string),
    Primitive::fixed("string-ref", 2, string_ref),
    Primitive::fixed("string-set!", 3, string_set),
    Primitive::new("substring", 1, 3, substring),
    Primitive::new("string-append", 0, ANY, string_append),
    Primitive::fixed("string->list", 1, string_to_list),
    Primitive::fixed("list->string", 1, list_to_string),
    Primitive::fixed("string-upcase", 1, |store, args| Ok(store.heap.string(&store.string_argument(args[0])?.to_uppercase()))),
    Primitive::fixed("string-downcase", 1, |store, args| Ok(store.heap.string(&store.string_argument(args[0])?.to_lowercase()))),
    Primitive::fixed("string-trim", 1, |store, args| Ok(store.heap.string(store.string_argument(args[0])?.trim()))),
    Primitive::new("string-search-forward", 2, 3, search),
    Primitive::new("string-split", 1, 2, split),
};

fn generate_symbol(store: &mut Store, arguments: &[Value]) -> Outcome {
    let prefix = arguments.first().map_or(Ok("g".to_owned()), |&prefix| {
        store.print(prefix, Notation::Display)
    })?;
    store.io.cursor.generated_symbols += 1;
    Ok(
        Symbol::new(&format!("{prefix}{}", store.io.cursor.generated_symbols))
            .fresh_copy()
            .into(),
    )
}

fn integer_to_character(store: &mut Store, arguments: &[Value]) -> Outcome {
    let character = u32::try_from(store.count_argument(arguments[0])?)
        .ok()
        .and_then(char::from_u32);
    character
        .map(Value::character)
        .ok_or_else(|| store.expected("a Unicode code point", arguments[0]))
}

fn make_string(store: &mut Store, arguments: &[Value]) -> Outcome {
    let length = store.count_argument(arguments[0])?;
    let fill = arguments
        .get(1)
        .map_or(Ok(' '), |&fill| store.character_argument(fill))?;
    store.reserve(length, size_of::<char>())?;
    Ok(store.heap.add(Object::String(vec![fill; length])))
}

fn string_ref(store: &mut Store, arguments: &[Value]) -> Outcome {
    let text = store.characters_argument(arguments[0])?;
    Ok(Value::character(
        text[store.index_argument(arguments[1], text.len())?],
    ))
}

fn string_set(store: &mut Store, arguments: &[Value]) -> Outcome {
    let index =
        store.index_argument(arguments[1], store.characters_argument(arguments[0])?.len())?;
    let character = store.character_argument(arguments[2])?;
    if let Some(Object::String(text)) = store.heap.object_mut(arguments[0]) {
        text[index] = character;
    }
    Ok(Value::UNSPECIFIED)
}

fn substring(store: &mut Store, arguments: &[Value]) -> Outcome {
    let text = store.characters_argument(arguments[0])?;
    let part = text[store.range_arguments(&arguments[1..], text.len())?].to_vec();
    Ok(store.heap.add(Object::String(part)))
}

fn string_append(store: &mut Store, arguments: &[Value]) -> Outcome {
    let parts = arguments
        .iter()
        .map(|&part| store.characters_argument(part))
        .collect::<Outcome<Vec<_>>>()?;
    store.reserve(parts.iter().map(|part| part.len()).sum(), size_of::<char>())?;
    let whole = parts.concat();
    Ok(store.heap.add(Object::String(whole)))
}

fn string_to_list(store: &mut Store, arguments: &[Value]) -> Outcome {
    let items: Vec<Value> = store
        .characters_argument(arguments[0])?
        .iter()
        .copied()
        .map(Value::character)
        .collect();
    store.new_list(&items, Value::NIL)
}

fn list_to_string(store: &mut Store, arguments: &[Value]) -> Outcome {
    let items = store.list_argument(arguments[0])?;
    let text = items
        .into_iter()
        .map(|item| store.character_argument(item))
        .collect::<Outcome<_>>()?;
    Ok(store.heap.add(Object::String(text)))
}

fn search(store: &mut Store, arguments: &[Value]) -> Outcome {
    let (pattern, text) = (
        store.string_argument(arguments[0])?,
        store.characters_argument(arguments[1])?,
    );
    let range = store.range_arguments(&arguments[2..], text.len())?;
    let searched = String::from_iter(&text[range.clone()]);
    Ok(searched.find(&pattern).map_or(Value::FALSE, |at| {
        Value::count(range.start + searched[..at].chars().count())
    }))
}

/// The separator is Guile's character or Racket's string; with none, it is any white space.
fn split(store: &mut Store, arguments: &[Value]) -> Outcome {
    let text = store.string_argument(arguments[0])?;
    let separator = arguments
        .get(1)
        .map(|&separator| store.print(separator, Notation::Display))
        .transpose()?;
    let parts: Vec<&str> = separator.map_or_else(
        || text.split_whitespace().collect(),
        |separator| text.split(&separator).collect(),
    );
    let parts: Vec<Value> = parts
        .into_iter()
        .map(|part| store.heap.string(part))
        .collect();
    store.new_list(&parts, Value::NIL)
}
