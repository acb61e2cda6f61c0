//! Racket's regular expressions, without back-references and look-around.

use regex_lite::Regex;

use crate::scheme::Primitive;
use crate::store::{Fault, Outcome, Store};
use crate::value::{Value, sym};

pub const PRIMITIVES: &[Primitive] = &[
    // The first match and its groups, or `#f`.
    Primitive::fixed("regexp-match", 2, |store, args| {
        let (pattern, text) = (compiled(store, args[0])?, store.string_argument(args[1])?);
        let Some(groups) = pattern.captures(&text) else {
            return Ok(Value::FALSE);
        };
        let groups: Vec<Value> = groups
            .iter()
            .map(|group| group.map_or(Value::FALSE, |group| store.heap.string(group.as_str())))
            .collect();
        store.new_list(&groups, Value::NIL)
    }),
];

fn compiled(store: &Store, pattern: Value) -> Outcome<Regex> {
    let (source, is_perl) = match store.heap.as_record(pattern, sym::REGEXP) {
        Some(&[source, is_perl]) => (source, is_perl.is_true()),
        _ => (pattern, false),
    };
    let source = store.string_argument(source)?;
    Regex::new(&translated(&source, is_perl)).map_err(|error| {
        Fault::unsupported(&format!("the regular expression {source:?} ({error})"))
    })
}

/// In `#rx`, braces and escaped letters stand for themselves. In both kinds, `.` matches a line's end.
fn translated(source: &str, is_perl: bool) -> String {
    let (mut pattern, mut letters) = ("(?s)".to_owned(), source.chars());
    while let Some(letter) = letters.next() {
        match letter {
            '\\' => match letters.next() {
                Some(next) if (next.is_alphabetic() && !is_perl) || matches!(next, '<' | '>') => {
                    pattern.push(next)
                }
                next => pattern.extend(Some('\\').into_iter().chain(next)),
            },
            '{' | '}' if !is_perl => pattern.extend(['\\', letter]),
            _ => pattern.push(letter),
        }
    }
    pattern
}
