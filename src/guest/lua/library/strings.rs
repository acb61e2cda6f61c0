//! The functions of `string` that need no pattern.

use std::ops::Range;

use super::Function;
use crate::guest::lua::trouble::{Lua, complaint};
use crate::guest::lua::values::bytes_of;
use crate::value::{Value, narrow};

/// Lua's own limit.
const LONGEST: usize = i32::MAX as usize;

pub const FUNCTIONS: &[Function] = &[
    ("string.len", |call| {
        call.string(1)
            .and_then(|string| call.give(bytes_of(call.core, string).len()))
    }),
    ("string.sub", |call| {
        let string = call.string(1)?;
        let bytes = bytes_of(call.core, string);
        call.give(bytes[part(bytes.len(), call.integer(2)?, call.integer_or(3, -1)?)].to_vec())
    }),
    ("string.byte", |call| {
        let (string, first) = (call.string(1)?, call.integer_or(2, 1)?);
        let bytes = bytes_of(call.core, string);
        let codes: Vec<Value> = bytes[part(bytes.len(), first, call.integer_or(3, first)?)]
            .iter()
            .map(|&byte| Value::count(byte as usize))
            .collect();
        call.give_all(&codes)
    }),
    ("string.char", |call| {
        let byte = |position| {
            u8::try_from(call.integer(position)?)
                .map(char::from)
                .map_err(|_| call.bad(position, "value out of range"))
        };
        call.give(
            (1..=call.arguments.len())
                .map(byte)
                .collect::<Lua<Vec<char>>>()?,
        )
    }),
    ("string.upper", |call| {
        call.text(1)
            .and_then(|text| call.give(text.to_ascii_uppercase()))
    }),
    ("string.lower", |call| {
        call.text(1)
            .and_then(|text| call.give(text.to_ascii_lowercase()))
    }),
    ("string.reverse", |call| {
        call.text(1)
            .and_then(|text| call.give(text.chars().rev().collect::<Vec<char>>()))
    }),
    ("string.rep", |call| {
        let (text, count, separator) = (
            call.text(1)?,
            usize::try_from(call.integer(2)?).unwrap_or(0),
            call.text_or(3, "")?,
        );
        let unit: Vec<char> = text.chars().chain(separator.chars()).collect();
        let length = unit
            .len()
            .checked_mul(count)
            .filter(|&length| length <= LONGEST)
            .ok_or_else(|| complaint("resulting string too large"))?;
        call.core.store.reserve(length, size_of::<char>())?;
        let mut repeated = unit.repeat(if length == 0 { 0 } else { count });
        repeated.truncate(length.saturating_sub(separator.chars().count()));
        call.give(repeated)
    }),
    ("string.format", super::format::format),
];

/// The offset of a position, which counts from 1, or back from the end if it is negative.
pub fn offset_of(length: usize, position: i64) -> usize {
    let distance = narrow(position.unsigned_abs());
    if position < 0 {
        length.saturating_sub(distance)
    } else {
        distance.saturating_sub(1)
    }
}

fn part(length: usize, first: i64, last: i64) -> Range<usize> {
    let end = if last < 0 {
        (length + 1).saturating_sub(narrow(last.unsigned_abs()))
    } else {
        length.min(narrow(last))
    };
    offset_of(length, first).min(end)..end
}
