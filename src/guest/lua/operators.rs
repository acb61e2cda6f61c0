//! Arithmetic, comparison, concatenation and length, each with its metamethod.

use super::number::Num;
use super::requests::{Step, call_metamethod};
use super::table::{Table, metamethod};
use super::trouble::{Cause, Lua, OPERAND, attempt, failure};
use super::values::{IntoLua, Type, are_same, type_name};
use crate::machine::Core;
use crate::value::{Comparison, Value};

pub struct Event {
    pub name: &'static str,
    /// `None` from it means a division by zero.
    integers: Option<fn(i64, i64) -> Option<i64>>,
    /// A bitwise operator has none.
    floats: Option<fn(f64, f64) -> f64>,
}

const fn numeric(
    name: &'static str,
    integers: Option<fn(i64, i64) -> Option<i64>>,
    floats: fn(f64, f64) -> f64,
) -> Event {
    Event {
        name,
        integers,
        floats: Some(floats),
    }
}

const fn bitwise(name: &'static str, integers: fn(i64, i64) -> Option<i64>) -> Event {
    Event {
        name,
        integers: Some(integers),
        floats: None,
    }
}

/// In the order of their numbers in a chunk.
pub const EVENTS: [Event; 14] = [
    numeric("__add", Some(|a, b| Some(a.wrapping_add(b))), |a, b| a + b),
    numeric("__sub", Some(|a, b| Some(a.wrapping_sub(b))), |a, b| a - b),
    numeric("__mul", Some(|a, b| Some(a.wrapping_mul(b))), |a, b| a * b),
    numeric(
        "__mod",
        Some(|a, b| Some(a.wrapping_sub(floor_quotient(a, b)?.wrapping_mul(b)))),
        float_modulo,
    ),
    numeric("__pow", None, f64::powf),
    numeric("__div", None, |a, b| a / b),
    numeric("__idiv", Some(floor_quotient), |a, b| (a / b).floor()),
    bitwise("__band", |a, b| Some(a & b)),
    bitwise("__bor", |a, b| Some(a | b)),
    bitwise("__bxor", |a, b| Some(a ^ b)),
    bitwise("__shl", |a, b| Some(shift_left(a, b))),
    bitwise("__shr", |a, b| Some(shift_left(a, b.saturating_neg()))),
    numeric("__unm", Some(|a, _| Some(a.wrapping_neg())), |a, _| -a),
    bitwise("__bnot", |a, _| Some(!a)),
];

fn floor_quotient(a: i64, b: i64) -> Option<i64> {
    (b != 0).then(|| a.wrapping_div(b) - i64::from(a.wrapping_rem(b) != 0 && (a < 0) != (b < 0)))
}

fn float_modulo(a: f64, b: f64) -> f64 {
    let remainder = a % b;
    if remainder != 0.0 && (remainder < 0.0) != (b < 0.0) {
        remainder + b
    } else {
        remainder
    }
}

fn shift_left(bits: i64, places: i64) -> i64 {
    let count = u32::try_from(places.unsigned_abs()).unwrap_or(u32::MAX);
    (if places < 0 {
        (bits as u64).unbounded_shr(count)
    } else {
        (bits as u64).unbounded_shl(count)
    }) as i64
}

fn by_metamethod(core: &mut Core, event: &str, operands: [Value; 2], step: Step) -> Option<Lua> {
    let handler = operands
        .into_iter()
        .find_map(|operand| metamethod(core, operand, event))?;
    Some(call_metamethod(core, event, handler, &operands, step))
}

#[inline(always)]
pub fn arithmetic(core: &mut Core, event: &Event, operands: [Value; 2]) -> Lua {
    let number = |operand| {
        if event.floats.is_some() {
            Num::coerced(core, operand)
        } else {
            Num::of(core, operand)?.to_integer().map(Num::Integer)
        }
    };
    let result = match (
        number(operands[0]),
        number(operands[1]),
        event.integers,
        event.floats,
    ) {
        (Some(Num::Integer(a)), Some(Num::Integer(b)), Some(operation), _) => {
            let by_zero = if event.name == "__mod" {
                "attempt to perform 'n%0'"
            } else {
                "attempt to divide by zero"
            };
            Num::Integer(operation(a, b).ok_or_else(|| failure(by_zero))?)
        }
        (Some(a), Some(b), _, Some(operation)) => Num::Float(operation(a.to_float(), b.to_float())),
        _ => {
            return by_metamethod(core, event.name, operands, Step::First)
                .unwrap_or_else(|| refuse_operands(core, event, operands));
        }
    };
    Ok(result.value(core))
}

#[cold]
fn refuse_operands(core: &Core, event: &Event, operands: [Value; 2]) -> Lua {
    let types = operands.map(|operand| Type::of(core, operand));
    let culprit = usize::from(types[0] == Type::Number);
    Err(match (event.floats, types) {
        (Some(_), [left, right]) if types.contains(&Type::String) => failure(format!(
            "attempt to {} a '{}' with a '{}'",
            &event.name[2..],
            left.name(),
            right.name()
        )),
        (Some(_), _) => attempt(
            core,
            "perform arithmetic on",
            operands[culprit],
            Some(culprit),
        ),
        (None, [Type::Number, Type::Number]) => {
            let is_left_whole = Num::of(core, operands[0])
                .and_then(Num::to_integer)
                .is_some();
            Cause::Operation(
                format!("number{OPERAND} has no integer representation"),
                Some(is_left_whole.into()),
            )
            .into()
        }
        (None, _) => attempt(
            core,
            "perform bitwise operation on",
            operands[culprit],
            Some(culprit),
        ),
    })
}

pub fn order(core: &mut Core, comparison: Comparison, operands: [Value; 2]) -> Lua {
    let [left, right] = operands;
    let numbers = Num::of(core, left)
        .zip(Num::of(core, right))
        .map(|(a, b)| a.compare(b));
    let strings = || {
        Some(Some(
            core.store
                .heap
                .as_characters(left)?
                .cmp(core.store.heap.as_characters(right)?),
        ))
    };
    if let Some(ordering) = numbers.or_else(strings) {
        return Ok(ordering
            .is_some_and(|ordering| comparison.holds(ordering))
            .into());
    }
    let event = if comparison == Comparison::Less {
        "__lt"
    } else {
        "__le"
    };
    if let Some(result) = by_metamethod(core, event, operands, Step::Truth) {
        return result;
    }
    // Lua is usually built to take `a <= b` as `not (b < a)` when there is no `__le`.
    if comparison == Comparison::AtMost
        && let Some(result) = by_metamethod(core, "__lt", [right, left], Step::Falsity)
    {
        return result;
    }
    Err(failure(
        match operands.map(|operand| type_name(core, operand)) {
            [left, right] if left == right => format!("attempt to compare two {left} values"),
            [left, right] => format!("attempt to compare {left} with {right}"),
        },
    ))
}

pub fn equal(core: &mut Core, operands: [Value; 2]) -> Lua {
    let are_same = are_same(core, operands[0], operands[1]);
    if !are_same
        && operands
            .iter()
            .all(|&operand| Table::of(core, operand).is_some())
    {
        return by_metamethod(core, "__eq", operands, Step::Truth).unwrap_or(Ok(Value::FALSE));
    }
    Ok(are_same.into())
}

pub fn concatenate(core: &mut Core, operands: [Value; 2]) -> Lua {
    let is_text =
        operands.map(|operand| matches!(Type::of(core, operand), Type::String | Type::Number));
    if is_text != [true; 2] {
        let culprit = usize::from(is_text[0]);
        return by_metamethod(core, "__concat", operands, Step::First).unwrap_or_else(|| {
            Err(attempt(
                core,
                "concatenate",
                operands[culprit],
                Some(culprit),
            ))
        });
    }
    let length = operands
        .iter()
        .map(|&operand| {
            core.store
                .heap
                .as_characters(operand)
                .map_or(24, <[char]>::len)
        })
        .sum();
    core.store.reserve(length, 2 * size_of::<char>())?;
    let mut joined = Vec::with_capacity(length);
    for operand in operands {
        match Num::of(core, operand) {
            Some(number) => joined.extend(number.to_string().chars()),
            None => {
                joined.extend_from_slice(core.store.heap.as_characters(operand).unwrap_or_default())
            }
        }
    }
    Ok(joined.into_lua(core))
}

pub fn length(core: &mut Core, operand: Value) -> Lua {
    match (
        core.store.heap.as_characters(operand).map(<[char]>::len),
        Table::of(core, operand),
    ) {
        (Some(length), _) => Ok(Value::count(length)),
        (_, Some(table)) if metamethod(core, operand, "__len").is_none() => {
            Ok(Value::count(table.sequence(core).len()))
        }
        _ => by_metamethod(core, "__len", [operand; 2], Step::First)
            .unwrap_or_else(|| Err(attempt(core, "get length of", operand, Some(0)))),
    }
}
