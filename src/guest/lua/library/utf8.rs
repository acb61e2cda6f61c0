//! The `utf8` library. Its lax forms take the original UTF-8, of up to six bytes.

use super::{Call, Function};
use crate::guest::lua::trouble::{Lua, complaint};
use crate::guest::lua::values::{bytes_of, is_true};
use crate::value::{Value, narrow};

pub const CHARACTER_PATTERN: &str = "[\0-\u{7f}\u{c2}-\u{fd}][\u{80}-\u{bf}]*";
/// By the number of continuation bytes, the least code that needs them.
const LEAST_CODES: [u32; 6] = [0, 0x80, 0x800, 0x1_0000, 0x20_0000, 0x400_0000];

pub const FUNCTIONS: &[Function] = &[
    ("utf8.char", |call| {
        let mut bytes = Vec::new();
        for position in 1..=call.arguments.len() {
            let code = i32::try_from(call.integer(position)?)
                .ok()
                .and_then(|code| u32::try_from(code).ok());
            encode(
                code.ok_or_else(|| call.bad(position, "value out of range"))?,
                &mut bytes,
            );
        }
        call.give(bytes)
    }),
    ("utf8.codepoint", |call| {
        let string = call.string(1)?;
        let bytes = bytes_of(call.core, string);
        let first = position(bytes, call.integer_or(2, 1)?);
        let last = position(bytes, call.integer_or(3, first)?);
        call.check(first >= 1, 2, "out of bounds")?;
        call.check(last <= bytes.len() as i64, 3, "out of bounds")?;
        let codes = decode_all(bytes, first, last, is_true(call.optional(4)))
            .map_err(|_| complaint("invalid UTF-8 code"))?;
        call.give_all(&codes)
    }),
    ("utf8.len", |call| {
        let string = call.string(1)?;
        let bytes = bytes_of(call.core, string);
        let (first, last) = (
            position(bytes, call.integer_or(2, 1)?),
            position(bytes, call.integer_or(3, -1)?),
        );
        call.check(
            (1..=bytes.len() as i64 + 1).contains(&first),
            2,
            "initial position out of bounds",
        )?;
        call.check(
            last <= bytes.len() as i64,
            3,
            "final position out of bounds",
        )?;
        match decode_all(bytes, first, last, is_true(call.optional(4))) {
            Ok(codes) => call.give(codes.len()),
            Err(offset) => call.give_two(Value::NIL, offset + 1),
        }
    }),
    ("utf8.offset", offset),
    ("utf8.codes", |call| {
        let (string, is_lax) = (call.string(1)?, call.optional(2));
        let step = super::function(call.core, "codes step", &[is_lax]);
        call.give_all(&[step, string, Value::ZERO])
    }),
    ("codes step", |call| {
        let (string, previous) = (call.string(1)?, narrow(call.integer_or(2, 0)?));
        let bytes = bytes_of(call.core, string);
        let Some(at) = (previous..bytes.len()).find(|&at| !is_continuation(bytes[at])) else {
            return Ok(Value::NIL);
        };
        let (code, _) = decode(&bytes[at..], is_true(call.kept(0)))
            .ok_or_else(|| complaint("invalid UTF-8 code"))?;
        call.give_two(at + 1, i64::from(code))
    }),
];

fn position(bytes: &[char], given: i64) -> i64 {
    if given >= 0 {
        given
    } else {
        (bytes.len() as i64 + given + 1).max(0)
    }
}

fn is_continuation(byte: char) -> bool {
    byte as u32 & 0xc0 == 0x80
}

fn encode(code: u32, bytes: &mut Vec<char>) {
    let more = LEAST_CODES
        .iter()
        .rposition(|&least| code >= least)
        .unwrap_or(0);
    let mark = if more == 0 { 0 } else { !(0xff >> (more + 1)) };
    bytes.push(char::from(mark | (code >> (6 * more)) as u8));
    bytes.extend(
        (0..more)
            .rev()
            .map(|place| char::from(0x80 | (code >> (6 * place)) as u8 & 0x3f)),
    );
}

/// The first code, and its length.
fn decode(bytes: &[char], is_lax: bool) -> Option<(u32, usize)> {
    let first = *bytes.first()? as u8;
    let length = match first.leading_ones() as usize {
        0 => return Some((first.into(), 1)),
        length @ 2..=6 => length,
        _ => return None,
    };
    let add =
        |code: u32, &byte: &char| is_continuation(byte).then_some(code << 6 | byte as u32 & 0x3f);
    let code = bytes
        .get(1..length)?
        .iter()
        .try_fold(u32::from(first & 0x7f >> length), add)?;
    (code >= LEAST_CODES[length - 1] && (is_lax || char::from_u32(code).is_some()))
        .then_some((code, length))
}

/// The codes that begin between two positions, or the offset of the first that is invalid.
fn decode_all(bytes: &[char], first: i64, last: i64, is_lax: bool) -> Result<Vec<Value>, usize> {
    let (mut codes, mut at) = (Vec::new(), narrow(first) - 1);
    while at < narrow(last) {
        let (code, length) = decode(&bytes[at..], is_lax).ok_or(at)?;
        codes.push(Value::count(code as usize));
        at += length;
    }
    Ok(codes)
}

fn offset(call: &mut Call) -> Lua {
    let (string, count) = (call.string(1)?, call.integer(2)?);
    let bytes = bytes_of(call.core, string);
    let from = position(
        bytes,
        call.integer_or(
            3,
            if count >= 0 {
                1
            } else {
                bytes.len() as i64 + 1
            },
        )?,
    );
    call.check(
        (1..=bytes.len() as i64 + 1).contains(&from),
        3,
        "position out of bounds",
    )?;
    let (from, continues) = (narrow(from) - 1, |at: usize| {
        bytes.get(at).is_some_and(|&byte| is_continuation(byte))
    });
    let (begins, skipped) = (
        |&at: &usize| at == 0 || !continues(at),
        narrow(count.unsigned_abs()).saturating_sub(1),
    );
    let found = match count {
        0 => (0..=from).rev().find(begins),
        _ if continues(from) => return Err(complaint("initial position is a continuation byte")),
        1.. => (from..=bytes.len()).filter(begins).nth(skipped),
        _ => (0..from).rev().filter(begins).nth(skipped),
    };
    call.give(found.map(|at| at + 1))
}
