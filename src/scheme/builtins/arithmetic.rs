//! Sums, products, comparisons and integer division.

use std::cmp::Ordering;

use dashu_base::{BitTest, Gcd, UnsignedAbs};
use dashu_int::IBig;

use super::ANY;
use crate::scheme::Primitive;
use crate::store::{Effort, Fault, FaultKind, Limit, Outcome, Store};
use crate::value::Comparison;
use crate::value::FixnumOperation;
use crate::value::Inline;
use crate::value::number::Arithmetic::{self, Add, Divide, Multiply, Subtract};
use crate::value::{Number, Value};

const ONE: Value = Value::small(1);

const fn increment(name: &'static str) -> Primitive {
    Primitive::fixed(name, 1, |store, args| combine(store, Add, args[0], ONE))
        .inlined(Inline::Increment(1))
}

const fn decrement(name: &'static str) -> Primitive {
    Primitive::fixed(name, 1, |store, args| {
        combine(store, Subtract, args[0], ONE)
    })
    .inlined(Inline::Increment(-1))
}

macro_rules! comparison {
    ($name:literal, $comparison:ident) => {
        Primitive::new($name, 1, ANY, |store, args| {
            ordered(store, Comparison::$comparison, args)
        })
        .inlined(Inline::Compare(Comparison::$comparison))
    };
}

pub const PRIMITIVES: &[Primitive] = &[
    Primitive::new("+", 0, ANY, |store, args| {
        fold(store, Add, Value::ZERO, args)
    })
    .inlined(Inline::ADD),
    Primitive::new("-", 1, ANY, subtract).inlined(Inline::SUBTRACT),
    Primitive::new("*", 0, ANY, |store, args| fold(store, Multiply, ONE, args))
        .inlined(Inline::MULTIPLY),
    Primitive::new("/", 1, ANY, |store, args| fold(store, Divide, ONE, args)),
    comparison!("=", Equal),
    comparison!("<", Less),
    comparison!(">", Greater),
    comparison!("<=", AtMost),
    comparison!(">=", AtLeast),
    increment("1+"),
    increment("inc"),
    increment("add1"),
    decrement("-1+"),
    decrement("1-"),
    decrement("dec"),
    decrement("sub1"),
    Primitive::fixed("square", 1, |store, args| {
        combine(store, Multiply, args[0], args[0])
    }),
    Primitive::fixed("cube", 1, |store, args| {
        fold(store, Multiply, ONE, &[args[0]; 3])
    }),
    Primitive::fixed("zero?", 1, |store, args| {
        ordered(store, Comparison::Equal, &[args[0], Value::ZERO])
    })
    .inlined(Inline::CompareWithZero(Comparison::Equal)),
    Primitive::fixed("positive?", 1, |store, args| {
        ordered(store, Comparison::Greater, &[args[0], Value::ZERO])
    })
    .inlined(Inline::CompareWithZero(Comparison::Greater)),
    Primitive::fixed("negative?", 1, |store, args| {
        ordered(store, Comparison::Less, &[args[0], Value::ZERO])
    })
    .inlined(Inline::CompareWithZero(Comparison::Less)),
    Primitive::fixed("even?", 1, |store, args| {
        Ok((integer(store, args[0])? % 2i8 == 0).into())
    })
    .inlined(Inline::HasLowestBit(0)),
    Primitive::fixed("odd?", 1, |store, args| {
        Ok((integer(store, args[0])? % 2i8 != 0).into())
    })
    .inlined(Inline::HasLowestBit(1)),
    Primitive::new("max", 1, ANY, |store, args| {
        extreme(store, Ordering::Greater, args)
    })
    .inlined(Inline::Choose(Comparison::Greater)),
    Primitive::new("min", 1, ANY, |store, args| {
        extreme(store, Ordering::Less, args)
    })
    .inlined(Inline::Choose(Comparison::Less)),
    Primitive::fixed("abs", 1, |store, args| {
        match ordered(store, Comparison::Less, &[args[0], Value::ZERO])? {
            Value::TRUE => subtract(store, args),
            _ => Ok(args[0]),
        }
    }),
    Primitive::fixed("quotient", 2, |store, args| {
        divide(store, args, |dividend, divisor| dividend / divisor)
    })
    .inlined(Inline::QUOTIENT),
    Primitive::fixed("remainder", 2, |store, args| {
        divide(store, args, |dividend, divisor| dividend % divisor)
    })
    .inlined(Inline::REMAINDER),
    Primitive::fixed("modulo", 2, |store, args| {
        divide(store, args, |dividend, divisor| {
            (dividend % &divisor + &divisor) % divisor
        })
    })
    .inlined(Inline::Modulo),
    Primitive::new("gcd", 0, ANY, |store, args| {
        fold_integers(store, 0, Effort::of_gcd, args, gcd)
    }),
    Primitive::new("lcm", 0, ANY, |store, args| {
        fold_integers(store, 1, Effort::of_gcd, args, |a, b| {
            if a.is_zero() || b.is_zero() {
                IBig::ZERO
            } else {
                IBig::from((&a * &b).unsigned_abs()) / gcd(a, b)
            }
        })
    }),
    Primitive::new("bitwise-and", 0, ANY, |store, args| {
        fold_integers(store, -1, Effort::of_sum, args, |a, b| a & b)
    }),
    Primitive::new("bitwise-ior", 0, ANY, |store, args| {
        fold_integers(store, 0, Effort::of_sum, args, |a, b| a | b)
    }),
    Primitive::new("bitwise-xor", 0, ANY, |store, args| {
        fold_integers(store, 0, Effort::of_sum, args, |a, b| a ^ b)
    }),
];

/// One number may take this share of the memory limit. That leaves room for the arithmetic's own
/// scratch space.
const NUMBER_SHARE: usize = 128;

pub fn check_size(store: &Store, bits: usize) -> Outcome<()> {
    if bits / 8 > store.budget.limits.max_memory / NUMBER_SHARE {
        Err(store.too_large())
    } else {
        Ok(())
    }
}

pub fn division_by_zero() -> Fault {
    Fault::error("division by zero")
}

#[inline]
pub fn combine(store: &mut Store, operation: Arithmetic, left: Value, right: Value) -> Outcome {
    let quick = match operation {
        Add => FixnumOperation::Add.on(left, right),
        Subtract => FixnumOperation::Subtract.on(left, right),
        Multiply => FixnumOperation::Multiply.on(left, right),
        Divide => None,
    };
    quick.map_or_else(|| combine_any(store, operation, left, right), Ok)
}

/// Two floats, or one and an integer that a float holds exactly.
#[inline]
fn as_floats(store: &Store, left: Value, right: Value) -> Option<(f64, f64)> {
    let exactly =
        |value: Value| Some(value.as_fixnum().filter(|number| number.abs() < 1 << 53)? as f64);
    match (store.heap.as_float(left), store.heap.as_float(right)) {
        (Some(left), Some(right)) => Some((left, right)),
        (Some(left), None) => Some((left, exactly(right)?)),
        (None, right) => exactly(left).zip(right),
    }
}

fn combine_any(store: &mut Store, operation: Arithmetic, left: Value, right: Value) -> Outcome {
    // Exact zero has rules of its own.
    if left != Value::ZERO
        && right != Value::ZERO
        && let Some((left, right)) = as_floats(store, left, right)
    {
        return Ok(store.heap.float(operation.on(left, right)));
    }
    let (left, right) = (store.number_argument(left)?, store.number_argument(right)?);
    check_size(store, left.bits() + right.bits())?;
    let result = combine_numbers(store, operation, left, right)?;
    Ok(store.heap.number(result))
}

/// Reducing a ratio takes time as the square of its length: about a second at this one.
const LONGEST_RATIO_BITS: usize = 1 << 21;

pub fn combine_numbers(
    store: &Store,
    operation: Arithmetic,
    left: Number,
    right: Number,
) -> Outcome<Number> {
    let (left_bits, right_bits) = (left.bits(), right.bits());
    let has_ratio = matches!(left, Number::Ratio(_)) || matches!(right, Number::Ratio(_));
    let with_hint = |fault: Fault| {
        match fault.kind {
        FaultKind::Limit(_) if has_ratio => fault.help(
            "exact ratios grow at every step of an approximation: begin with an inexact number, such as 1.0 for 1",
        ),
        _ => fault,
    }
    };
    if has_ratio && left_bits.min(right_bits) > LONGEST_RATIO_BITS {
        let message = "an exact ratio has grown to more than 630,000 digits, which is the limit";
        return Err(with_hint(Fault::limit(Limit::Size, message)));
    }
    let effort = match operation {
        Add | Subtract if !has_ratio => Effort::of_sum(left_bits, right_bits),
        Multiply if !has_ratio => Effort::of_product(left_bits, right_bits),
        _ => Effort::of_gcd(left_bits, right_bits),
    };
    store
        .compute_large(effort, move || left.combine(operation, right))
        .map_err(with_hint)?
        .ok_or_else(division_by_zero)
}

fn compare(store: &Store, left: Number, right: Number) -> Outcome<Option<Ordering>> {
    if !matches!(
        (&left, &right),
        (Number::Ratio(_), _) | (_, Number::Ratio(_))
    ) {
        return Ok(left.compare(&right));
    }
    store.compute_large(Effort::of_product(left.bits(), right.bits()), move || {
        left.compare(&right)
    })
}

#[inline]
fn fold(store: &mut Store, operation: Arithmetic, identity: Value, operands: &[Value]) -> Outcome {
    let (first, rest) = if operands.len() < 2 {
        (identity, operands)
    } else {
        (operands[0], &operands[1..])
    };
    rest.iter().try_fold(first, |result, &operand| {
        combine(store, operation, result, operand)
    })
}

fn subtract(store: &mut Store, operands: &[Value]) -> Outcome {
    match *operands {
        [only] if let Some(number) = store.heap.as_float(only) => Ok(store.heap.float(-number)),
        _ => fold(store, Subtract, Value::ZERO, operands),
    }
}

#[inline]
fn ordered(store: &mut Store, comparison: Comparison, operands: &[Value]) -> Outcome {
    if let [only] = *operands {
        store.number_argument(only)?;
    }
    let mut holds = true;
    for pair in operands.windows(2) {
        let ordering = match pair[0].both_fixnums(pair[1]) {
            Some((left, right)) => Some(left.cmp(&right)),
            None if let Some((left, right)) = as_floats(store, pair[0], pair[1]) => {
                left.partial_cmp(&right)
            }
            None => compare(
                store,
                store.number_argument(pair[0])?,
                store.number_argument(pair[1])?,
            )?,
        };
        holds &= ordering.is_some_and(|ordering| comparison.holds(ordering));
    }
    Ok(holds.into())
}

fn extreme(store: &mut Store, wanted: Ordering, operands: &[Value]) -> Outcome {
    let mut best = store.number_argument(operands[0])?;
    for &operand in &operands[1..] {
        let number = store.number_argument(operand)?;
        let is_inexact = !(number.is_exact() && best.is_exact());
        if compare(store, number.clone(), best.clone())? == Some(wanted) {
            best = number;
        }
        best = best.inexact_if(is_inexact);
    }
    Ok(store.heap.number(best))
}

pub fn integer(store: &Store, value: Value) -> Outcome<IBig> {
    store
        .heap
        .as_number(value)
        .and_then(|number| number.to_integer())
        .ok_or_else(|| store.expected("an integer", value))
}

/// The result is inexact if any operand was.
fn integer_result(store: &mut Store, result: IBig, operands: &[Value]) -> Value {
    let is_inexact = operands
        .iter()
        .any(|&operand| store.heap.as_float(operand).is_some());
    store
        .heap
        .number(Number::Integer(result).inexact_if(is_inexact))
}

fn divide(store: &mut Store, operands: &[Value], operation: fn(IBig, IBig) -> IBig) -> Outcome {
    let (dividend, divisor) = (integer(store, operands[0])?, integer(store, operands[1])?);
    if divisor.is_zero() {
        return Err(division_by_zero());
    }
    let effort = Effort::of_quotient(dividend.bit_len(), divisor.bit_len());
    let result = store.compute_large(effort, move || operation(dividend, divisor))?;
    Ok(integer_result(store, result, operands))
}

fn gcd(a: IBig, b: IBig) -> IBig {
    if a.is_zero() && b.is_zero() {
        a
    } else {
        a.gcd(b).into()
    }
}

fn fold_integers(
    store: &mut Store,
    identity: i8,
    effort: fn(usize, usize) -> Effort,
    operands: &[Value],
    operation: fn(IBig, IBig) -> IBig,
) -> Outcome {
    let result = operands
        .iter()
        .try_fold(IBig::from(identity), |result, &operand| {
            let next = integer(store, operand)?;
            check_size(store, result.bit_len() + next.bit_len())?;
            store.compute_large(effort(result.bit_len(), next.bit_len()), move || {
                operation(result, next)
            })
        })?;
    Ok(integer_result(store, result, operands))
}
