//! Sums, products, comparisons and integer division.

use std::cmp::Ordering;

use dashu_base::{Gcd, UnsignedAbs};
use dashu_int::IBig;

use super::ANY;
use crate::runtime::Runtime;
use crate::scheme::{Comparison, Inline, Primitive};
use crate::store::{Fault, Outcome};
use crate::value::number::Arithmetic::{self, Add, Divide, Multiply, Subtract};
use crate::value::{Number, Value};

const ONE: Value = Value::small(1);

const fn increment(name: &'static str) -> Primitive {
    Primitive::fixed(name, 1, |rt, args| combine(rt, Add, args[0], ONE)).inlined(Inline::Increment(1))
}

const fn decrement(name: &'static str) -> Primitive {
    Primitive::fixed(name, 1, |rt, args| combine(rt, Subtract, args[0], ONE)).inlined(Inline::Increment(-1))
}

macro_rules! comparison {
    ($name:literal, $comparison:ident) => {
        Primitive::new($name, 1, ANY, |rt, args| ordered(rt, Comparison::$comparison, args))
            .inlined(Inline::Compare(Comparison::$comparison))
    };
}

pub const PRIMITIVES: &[Primitive] = &[
    Primitive::new("+", 0, ANY, |rt, args| fold(rt, Add, Value::ZERO, args)).inlined(Inline::Add),
    Primitive::new("-", 1, ANY, subtract).inlined(Inline::Subtract),
    Primitive::new("*", 0, ANY, |rt, args| fold(rt, Multiply, ONE, args)).inlined(Inline::Multiply),
    Primitive::new("/", 1, ANY, |rt, args| fold(rt, Divide, ONE, args)),
    comparison!("=", EQUAL),
    comparison!("<", LESS),
    comparison!(">", GREATER),
    comparison!("<=", AT_MOST),
    comparison!(">=", AT_LEAST),
    increment("1+"),
    increment("inc"),
    increment("add1"),
    decrement("-1+"),
    decrement("1-"),
    decrement("dec"),
    decrement("sub1"),
    Primitive::fixed("square", 1, |rt, args| combine(rt, Multiply, args[0], args[0])),
    Primitive::fixed("cube", 1, |rt, args| fold(rt, Multiply, ONE, &[args[0]; 3])),
    Primitive::fixed("zero?", 1, |rt, args| ordered(rt, Comparison::EQUAL, &[args[0], Value::ZERO]))
        .inlined(Inline::IsZero),
    Primitive::fixed("positive?", 1, |rt, args| ordered(rt, Comparison::GREATER, &[args[0], Value::ZERO])),
    Primitive::fixed("negative?", 1, |rt, args| ordered(rt, Comparison::LESS, &[args[0], Value::ZERO])),
    Primitive::fixed("even?", 1, |rt, args| Ok((integer(rt, args[0])? % 2i8 == 0).into())),
    Primitive::fixed("odd?", 1, |rt, args| Ok((integer(rt, args[0])? % 2i8 != 0).into())),
    Primitive::new("max", 1, ANY, |rt, args| extreme(rt, Ordering::Greater, args)),
    Primitive::new("min", 1, ANY, |rt, args| extreme(rt, Ordering::Less, args)),
    Primitive::fixed("abs", 1, |rt, args| match rt.store.number_argument(args[0])?.sign() {
        Some(Ordering::Less) => subtract(rt, args),
        _ => Ok(args[0]),
    }),
    Primitive::fixed("quotient", 2, |rt, args| divide(rt, args, |dividend, divisor| dividend / divisor)),
    Primitive::fixed("remainder", 2, |rt, args| divide(rt, args, |dividend, divisor| dividend % divisor))
        .inlined(Inline::Remainder),
    Primitive::fixed("modulo", 2, |rt, args| {
        divide(rt, args, |dividend, divisor| (dividend % &divisor + &divisor) % divisor)
    }),
    Primitive::new("gcd", 0, ANY, |rt, args| fold_integers(rt, 0, args, gcd)),
    Primitive::new("lcm", 0, ANY, |rt, args| {
        fold_integers(rt, 1, args, |a, b| {
            if a.is_zero() || b.is_zero() {
                IBig::ZERO
            } else {
                IBig::from((&a * &b).unsigned_abs()) / gcd(a, b)
            }
        })
    }),
    Primitive::new("bitwise-and", 0, ANY, |rt, args| fold_integers(rt, -1, args, |a, b| a & b)),
    Primitive::new("bitwise-ior", 0, ANY, |rt, args| fold_integers(rt, 0, args, |a, b| a | b)),
    Primitive::new("bitwise-xor", 0, ANY, |rt, args| fold_integers(rt, 0, args, |a, b| a ^ b)),
];

/// One number may take this share of the memory limit. That leaves room for the arithmetic's own
/// scratch space, and keeps a single multiplication, which cannot be interrupted, to seconds.
const NUMBER_SHARE: usize = 128;

pub fn check_size(runtime: &Runtime, bits: usize) -> Outcome<()> {
    if bits / 8 > runtime.store.budget.limits.max_memory / NUMBER_SHARE {
        Err(runtime.store.too_large())
    } else {
        Ok(())
    }
}

pub fn division_by_zero() -> Fault {
    Fault::error("division by zero")
}

#[inline]
pub fn combine(runtime: &mut Runtime, operation: Arithmetic, left: Value, right: Value) -> Outcome {
    let quick = match operation {
        Add => left.fixnum_add(right),
        Subtract => left.fixnum_subtract(right),
        Multiply => left.fixnum_multiply(right),
        Divide => None,
    };
    quick.map_or_else(|| combine_any(runtime, operation, left, right), Ok)
}

fn combine_any(runtime: &mut Runtime, operation: Arithmetic, left: Value, right: Value) -> Outcome {
    if let (Some(left), Some(right)) = (runtime.store.heap.as_float(left), runtime.store.heap.as_float(right))
    {
        return Ok(runtime.store.heap.float(operation.on(left, right)));
    }
    let (left, right) = (runtime.store.number_argument(left)?, runtime.store.number_argument(right)?);
    check_size(runtime, left.bits() + right.bits())?;
    Ok(runtime.store.heap.number(left.combine(operation, right).ok_or_else(division_by_zero)?))
}

#[inline]
fn fold(runtime: &mut Runtime, operation: Arithmetic, identity: Value, operands: &[Value]) -> Outcome {
    let (first, rest) = if operands.len() < 2 { (identity, operands) } else { (operands[0], &operands[1..]) };
    rest.iter().try_fold(first, |result, &operand| combine(runtime, operation, result, operand))
}

fn subtract(runtime: &mut Runtime, operands: &[Value]) -> Outcome {
    match *operands {
        [only] if let Some(number) = runtime.store.heap.as_float(only) => {
            Ok(runtime.store.heap.float(-number))
        }
        _ => fold(runtime, Subtract, Value::ZERO, operands),
    }
}

#[inline]
fn ordered(runtime: &mut Runtime, comparison: Comparison, operands: &[Value]) -> Outcome {
    if let [only] = *operands {
        runtime.store.number_argument(only)?;
    }
    let mut holds = true;
    for pair in operands.windows(2) {
        let ordering = match pair[0].both_fixnums(pair[1]) {
            Some((left, right)) => Some(left.cmp(&right)),
            None => runtime.store.number_argument(pair[0])?.compare(&runtime.store.number_argument(pair[1])?),
        };
        holds &= ordering.is_some_and(|ordering| comparison.holds(ordering));
    }
    Ok(holds.into())
}

fn extreme(runtime: &mut Runtime, wanted: Ordering, operands: &[Value]) -> Outcome {
    let mut best = runtime.store.number_argument(operands[0])?;
    for &operand in &operands[1..] {
        let number = runtime.store.number_argument(operand)?;
        let is_inexact = !(number.is_exact() && best.is_exact());
        best = if number.compare(&best) == Some(wanted) { number } else { best }.inexact_if(is_inexact);
    }
    Ok(runtime.store.heap.number(best))
}

pub fn integer(runtime: &Runtime, value: Value) -> Outcome<IBig> {
    runtime
        .store
        .heap
        .as_number(value)
        .and_then(|number| number.to_integer())
        .ok_or_else(|| runtime.store.expected("an integer", value))
}

/// The result is inexact if any operand was.
fn integer_result(runtime: &mut Runtime, result: IBig, operands: &[Value]) -> Value {
    let is_inexact = operands.iter().any(|&operand| runtime.store.heap.as_float(operand).is_some());
    runtime.store.heap.number(Number::Integer(result).inexact_if(is_inexact))
}

fn divide(runtime: &mut Runtime, operands: &[Value], operation: fn(IBig, IBig) -> IBig) -> Outcome {
    let (dividend, divisor) = (integer(runtime, operands[0])?, integer(runtime, operands[1])?);
    if divisor.is_zero() {
        return Err(division_by_zero());
    }
    Ok(integer_result(runtime, operation(dividend, divisor), operands))
}

fn gcd(a: IBig, b: IBig) -> IBig {
    if a.is_zero() && b.is_zero() { a } else { a.gcd(b).into() }
}

fn fold_integers(
    runtime: &mut Runtime,
    identity: i8,
    operands: &[Value],
    operation: fn(IBig, IBig) -> IBig,
) -> Outcome {
    let result = operands.iter().try_fold(IBig::from(identity), |result, &operand| {
        integer(runtime, operand).map(|next| operation(result, next))
    })?;
    Ok(integer_result(runtime, result, operands))
}
