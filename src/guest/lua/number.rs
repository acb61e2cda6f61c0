//! Lua's numbers: wrapping 64-bit integers and doubles, to and from text.

use std::cmp::Ordering;

use crate::machine::Core;
use crate::value::{Number, Object, Value};

#[derive(Clone, Copy)]
pub enum Num {
    Integer(i64),
    Float(f64),
}

impl Num {
    #[inline(always)]
    pub fn of(core: &Core, value: Value) -> Option<Num> {
        match core.store.heap.object(value) {
            Some(Object::Integer(large)) => i64::try_from(large).ok().map(Num::Integer),
            _ => value
                .as_fixnum()
                .map(Num::Integer)
                .or_else(|| core.store.heap.as_float(value).map(Num::Float)),
        }
    }

    /// A number, or a string that spells one.
    #[inline(always)]
    pub fn coerced(core: &Core, value: Value) -> Option<Num> {
        Num::of(core, value).or_else(|| Num::parse(&core.store.heap.as_string(value)?))
    }

    pub fn value(self, core: &mut Core) -> Value {
        match self {
            Num::Integer(number) => core.store.heap.integer(number),
            Num::Float(number) => core.store.heap.float(number),
        }
    }

    pub fn to_float(self) -> f64 {
        match self {
            Num::Integer(number) => number as f64,
            Num::Float(number) => number,
        }
    }

    /// The integer that it is exactly, if any.
    pub fn to_integer(self) -> Option<i64> {
        match self {
            Num::Integer(number) => Some(number),
            Num::Float(number) if number.fract() == 0.0 => i64::try_from(number as i128).ok(),
            Num::Float(_) => None,
        }
    }

    pub fn compare(self, other: Num) -> Option<Ordering> {
        let exact = |number| {
            if let Num::Integer(number) = number {
                Number::from(number)
            } else {
                Number::Float(number.to_float())
            }
        };
        match (self, other) {
            (Num::Integer(left), Num::Integer(right)) => Some(left.cmp(&right)),
            _ if self.to_float() != other.to_float() => {
                self.to_float().partial_cmp(&other.to_float())
            }
            _ => exact(self).compare(&exact(other)),
        }
    }

    pub fn parse(text: &str) -> Option<Num> {
        let text = text.trim_matches(is_space).to_ascii_lowercase();
        let (sign, unsigned) = split_sign(&text);
        let Some(hex) = unsigned.strip_prefix("0x") else {
            if !unsigned.starts_with(|first: char| first.is_ascii_digit() || first == '.') {
                return None;
            }
            return text
                .parse()
                .map(Num::Integer)
                .or_else(|_| text.parse().map(Num::Float))
                .ok();
        };
        if let Some(whole) = digits_in(hex, 16) {
            return Some(Num::Integer(whole.wrapping_mul(sign)));
        }
        let (mantissa, exponent) = hex.split_once('p').unwrap_or((hex, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = whole.chars().chain(fraction.chars()).try_fold(
            None,
            |sum: Option<f64>, digit| {
                Some(Some(
                    sum.unwrap_or(0.0) * 16.0 + f64::from(digit.to_digit(16)?),
                ))
            },
        )??;
        Some(Num::Float(
            sign as f64
                * digits
                * (f64::from(exponent.parse::<i32>().ok()?) - 4.0 * fraction.len() as f64).exp2(),
        ))
    }
}

/// As C's `isspace`.
pub fn is_space(byte: char) -> bool {
    matches!(byte, ' ' | '\t'..='\r')
}

pub fn split_sign(text: &str) -> (i64, &str) {
    (
        if text.starts_with('-') { -1 } else { 1 },
        text.strip_prefix(['+', '-']).unwrap_or(text),
    )
}

pub fn digits_in(text: &str, radix: u32) -> Option<i64> {
    let number = text.chars().try_fold(0i64, |sum, digit| {
        Some(
            sum.wrapping_mul(radix.into())
                .wrapping_add(digit.to_digit(radix)?.into()),
        )
    });
    if text.is_empty() { None } else { number }
}

/// A float is written as C's `%.14g` does, with `.0` added to what looks like an integer.
impl std::fmt::Display for Num {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match *self {
            Num::Integer(number) => write!(out, "{number}"),
            Num::Float(number) => {
                let (sign, digits) = (
                    if number.is_sign_negative() { "-" } else { "" },
                    super::float_text::general(number.abs(), 14, false),
                );
                write!(
                    out,
                    "{sign}{digits}{}",
                    if digits.bytes().all(|byte| byte.is_ascii_digit()) {
                        ".0"
                    } else {
                        ""
                    }
                )
            }
        }
    }
}
