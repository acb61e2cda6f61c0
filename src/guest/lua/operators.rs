//! Arithmetic, comparison, concatenation and length, each with its metamethod.

use super::calls::{Then, attempt, call_then, error, type_name};
use super::number::Num;
use super::table::{Table, metamethod};
use crate::machine::{Core, CoreOperation};
use crate::store::Outcome;
use crate::value::Comparison;
use crate::value::{Object, Value};

/// In the order of their numbers in a chunk.
pub const EVENTS: [&str; 12] =
    ["add", "sub", "mul", "mod", "pow", "div", "idiv", "band", "bor", "bxor", "shl", "shr"];

/// A unary operator's operand is given twice, as its metamethod expects.
macro_rules! operator {
    ($event:literal, $count:literal, $kind:ident, $($operation:expr),+) => {
        CoreOperation::fixed(concat!("lua-", $event), $count, |core, args| $kind(core, concat!("__", $event), [args[0], args[$count - 1]], $($operation),+))
    };
}

pub const OPERATIONS: &[CoreOperation] = &[
    operator!("add", 2, arithmetic, Some(|a, b| Some(a.wrapping_add(b))), |a, b| a + b),
    operator!("sub", 2, arithmetic, Some(|a, b| Some(a.wrapping_sub(b))), |a, b| a - b),
    operator!("mul", 2, arithmetic, Some(|a, b| Some(a.wrapping_mul(b))), |a, b| a * b),
    operator!(
        "mod",
        2,
        arithmetic,
        Some(|a, b| Some(a.wrapping_sub(floor_quotient(a, b)?.wrapping_mul(b)))),
        float_modulo
    ),
    operator!("idiv", 2, arithmetic, Some(floor_quotient), |a, b| (a / b).floor()),
    operator!("pow", 2, arithmetic, None, f64::powf),
    operator!("div", 2, arithmetic, None, |a, b| a / b),
    operator!("unm", 1, arithmetic, Some(|a, _| Some(a.wrapping_neg())), |a, _| -a),
    operator!("band", 2, bitwise, |a, b| a & b),
    operator!("bor", 2, bitwise, |a, b| a | b),
    operator!("bxor", 2, bitwise, |a, b| a ^ b),
    operator!("shl", 2, bitwise, shift_left),
    operator!("shr", 2, bitwise, |a, b| shift_left(a, b.saturating_neg())),
    operator!("bnot", 1, bitwise, |a, _| !a),
    operator!("lt", 2, order, Comparison::Less),
    operator!("le", 2, order, Comparison::AtMost),
    CoreOperation::fixed("lua-eq", 2, |core, args| {
        let are_tables = args[0] != args[1] && args.iter().all(|&operand| Table::of(core, operand).is_some());
        match (
            Num::of(core, args[0]).zip(Num::of(core, args[1])),
            are_tables.then(|| handler(core, "__eq", [args[0], args[1]])).flatten(),
        ) {
            (Some((a, b)), _) => Ok(a.compare(b).is_some_and(|ordering| ordering.is_eq()).into()),
            (_, Some(handler)) => call_then(core, handler, args, Then::Truth),
            _ => Ok(core.store.heap.equal(args[0], args[1]).into()),
        }
    }),
    CoreOperation::fixed("lua-concat", 2, |core, args| {
        let text = |value| {
            core.store
                .heap
                .as_characters(value)
                .map(<[char]>::to_vec)
                .or_else(|| Some(Num::of(core, value)?.to_string().chars().collect()))
        };
        match (text(args[0]), text(args[1])) {
            (Some(left), Some(right)) => {
                core.store.reserve(left.len() + right.len(), 2 * size_of::<char>())?;
                Ok(core.store.heap.add(Object::String([left, right].concat())))
            }
            (left, _) => fall_back(core, "__concat", [args[0], args[1]], "concatenate", left.is_some()),
        }
    }),
    CoreOperation::fixed("lua-len", 1, |core, args| {
        match (core.store.heap.as_characters(args[0]).map(<[char]>::len), Table::of(core, args[0])) {
            (Some(length), _) => Ok(Value::count(length)),
            (_, Some(table)) if metamethod(core, args[0], "__len").is_none() => {
                Ok(Value::count(table.sequence(core).len()))
            }
            _ => fall_back(core, "__len", [args[0]; 2], "get length of", false),
        }
    }),
];

fn floor_quotient(a: i64, b: i64) -> Option<i64> {
    (b != 0).then(|| a.wrapping_div(b) - i64::from(a.wrapping_rem(b) != 0 && (a < 0) != (b < 0)))
}

fn float_modulo(a: f64, b: f64) -> f64 {
    let remainder = a % b;
    if remainder != 0.0 && (remainder < 0.0) != (b < 0.0) { remainder + b } else { remainder }
}

fn shift_left(bits: i64, places: i64) -> i64 {
    let count = u32::try_from(places.unsigned_abs()).unwrap_or(u32::MAX);
    (if places < 0 { (bits as u64).unbounded_shr(count) } else { (bits as u64).unbounded_shl(count) }) as i64
}

fn handler(core: &mut Core, event: &str, operands: [Value; 2]) -> Option<Value> {
    operands.into_iter().find_map(|operand| metamethod(core, operand, event))
}

fn fall_back(core: &mut Core, event: &str, operands: [Value; 2], action: &str, is_left_fit: bool) -> Outcome {
    let handler = handler(core, event, operands)
        .ok_or_else(|| attempt(core, action, operands[usize::from(is_left_fit)]))?;
    call_then(core, handler, &operands, Then::First)
}

/// `None` from the integer operation means a division by zero.
fn arithmetic(
    core: &mut Core,
    event: &str,
    operands: [Value; 2],
    integers: Option<fn(i64, i64) -> Option<i64>>,
    floats: fn(f64, f64) -> f64,
) -> Outcome {
    let result = match (operands.map(|operand| Num::coerced(core, operand)), integers) {
        ([Some(Num::Integer(a)), Some(Num::Integer(b))], Some(operation)) => {
            let sign = if event == "__mod" { "%%" } else { "//" };
            Num::Integer(
                operation(a, b)
                    .ok_or_else(|| error(format!("attempt to perform 'n{sign}0': division by zero")))?,
            )
        }
        ([Some(a), Some(b)], _) => Num::Float(floats(a.to_float(), b.to_float())),
        ([left, _], _) => {
            return fall_back(core, event, operands, "perform arithmetic on", left.is_some());
        }
    };
    Ok(result.value(core))
}

fn bitwise(core: &mut Core, event: &str, operands: [Value; 2], operation: fn(i64, i64) -> i64) -> Outcome {
    match operands.map(|operand| Num::of(core, operand).map(Num::to_integer)) {
        [Some(Some(a)), Some(Some(b))] => Ok(core.store.heap.integer(operation(a, b))),
        [Some(_), Some(_)] => Err(error("number has no integer representation")),
        [left, _] => fall_back(core, event, operands, "perform bitwise operation on", left.is_some()),
    }
}

fn order(core: &mut Core, event: &str, operands: [Value; 2], comparison: Comparison) -> Outcome {
    let [left, right] = operands;
    let numbers = Num::of(core, left).zip(Num::of(core, right)).map(|(a, b)| a.compare(b));
    if let Some(ordering) = numbers.or_else(|| {
        Some(Some(core.store.heap.as_characters(left)?.cmp(core.store.heap.as_characters(right)?)))
    }) {
        return Ok(ordering.is_some_and(|ordering| comparison.holds(ordering)).into());
    }
    let handler = handler(core, event, operands).ok_or_else(|| {
        match operands.map(|operand| type_name(core, operand)) {
            [left, right] if left == right => error(format!("attempt to compare two {left} values")),
            [left, right] => error(format!("attempt to compare {left} with {right}")),
        }
    })?;
    call_then(core, handler, &operands, Then::Truth)
}
