//! Kinds of number, rounding, powers, transcendental functions and random numbers.

use std::cmp::Ordering;

use dashu_base::{BitTest, SquareRoot, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::arithmetic::{check_size, division_by_zero, integer};
use crate::runtime::Runtime;
use crate::scheme::Primitive;
use crate::store::{Dialect, Fault, Outcome};
use crate::value::number::Arithmetic;
use crate::value::{Number, Value, number_text};

/// A function of floats that is exact at one point.
macro_rules! transcendental {
    ($name:ident, $at:literal => $exact:literal) => {
        Primitive::fixed(stringify!($name), 1, |rt, args| match args[0].as_fixnum() {
            Some($at) => Ok(Value::small($exact)),
            _ => real_result(rt, args, rt.store.number_argument(args[0])?.to_float().$name()),
        })
    };
}

pub const PRIMITIVES: &[Primitive] = &[
    Primitive::fixed("number?", 1, |rt, args| Ok(rt.store.heap.is_number(args[0]).into())),
    Primitive::fixed("rational?", 1, |rt, args| is(rt, args[0], |number| number.to_ratio().is_some())),
    Primitive::fixed("integer?", 1, |rt, args| is(rt, args[0], |number| number.to_integer().is_some())),
    Primitive::fixed("exact-integer?", 1, |rt, args| {
        is(rt, args[0], |number| matches!(number, Number::Integer(_)))
    }),
    Primitive::fixed("exact?", 1, |rt, args| Ok(rt.store.number_argument(args[0])?.is_exact().into())),
    Primitive::fixed("inexact?", 1, |rt, args| Ok((!rt.store.number_argument(args[0])?.is_exact()).into())),
    Primitive::fixed("exact->inexact", 1, |rt, args| {
        Ok(rt.store.heap.float(rt.store.number_argument(args[0])?.to_float()))
    }),
    Primitive::fixed("inexact->exact", 1, |rt, args| Ok(rt.store.heap.number(ratio(rt, args[0])?.into()))),
    Primitive::fixed("numerator", 1, |rt, args| of_ratio(rt, args[0], |ratio| ratio.numerator().clone())),
    Primitive::fixed("denominator", 1, |rt, args| {
        of_ratio(rt, args[0], |ratio| ratio.denominator().clone().into())
    }),
    Primitive::fixed("floor", 1, |rt, args| rounded(rt, args[0], f64::floor, RBig::floor)),
    Primitive::fixed("ceiling", 1, |rt, args| rounded(rt, args[0], f64::ceil, RBig::ceil)),
    Primitive::fixed("truncate", 1, |rt, args| rounded(rt, args[0], f64::trunc, RBig::trunc)),
    Primitive::fixed("round", 1, |rt, args| rounded(rt, args[0], f64::round_ties_even, round_to_even)),
    transcendental!(exp, 0 => 1),
    transcendental!(sin, 0 => 0),
    transcendental!(cos, 0 => 1),
    transcendental!(tan, 0 => 0),
    transcendental!(asin, 0 => 0),
    transcendental!(acos, 1 => 0),
    Primitive::new("atan", 1, 2, |rt, args| {
        let x = args.get(1).map_or(Ok(Number::from(1)), |&x| rt.store.number_argument(x))?;
        match rt.store.number_argument(args[0])? {
            y if y == Number::from(0) && x.is_exact() && x.sign() == Some(Ordering::Greater) => {
                Ok(Value::ZERO)
            }
            y => Ok(rt.store.heap.float(y.to_float().atan2(x.to_float()))),
        }
    }),
    Primitive::new("log", 1, 2, |rt, args| match *args {
        [one] if one == Value::small(1) => Ok(Value::ZERO),
        [number, base] => real_result(rt, args, logarithm(rt, number)? / logarithm(rt, base)?),
        _ => real_result(rt, args, logarithm(rt, args[0])?),
    }),
    Primitive::fixed("sqrt", 1, square_root),
    Primitive::fixed("expt", 2, power),
    Primitive::new("%random", 1, 1, random),
    Primitive::new("number->string", 1, 2, |rt, args| {
        let text = number_text::format(
            &rt.store.number_argument(args[0])?,
            radix(rt, args)?,
            rt.store.dialect.float_style(),
        );
        Ok(rt.store.heap.string(&text))
    }),
    Primitive::new("string->number", 1, 2, |rt, args| {
        let number = number_text::parse(&rt.store.string_argument(args[0])?, radix(rt, args)?.into());
        Ok(number.map_or(Value::FALSE, |number| rt.store.heap.number(number)))
    }),
    Primitive::fixed("runtime", 0, |rt, _| {
        let seconds = rt.store.io.seconds();
        Ok(if rt.store.dialect == Dialect::Sicp {
            rt.store.heap.integer((seconds * 1e6) as i64)
        } else {
            rt.store.heap.float(seconds)
        })
    }),
    Primitive::fixed("real-time", 0, |rt, _| Ok(rt.store.heap.float(rt.store.io.seconds() * 1e3))),
];

fn is(runtime: &Runtime, value: Value, test: fn(Number) -> bool) -> Outcome {
    Ok(runtime.store.heap.as_number(value).is_some_and(test).into())
}

fn radix(runtime: &Runtime, arguments: &[Value]) -> Outcome<u8> {
    match arguments.get(1).map(|&radix| (radix, radix.as_fixnum())) {
        None => Ok(10),
        Some((_, Some(radix @ 2..=36))) => Ok(radix as u8),
        Some((other, _)) => Err(runtime.store.expected("a radix from 2 to 36", other)),
    }
}

fn ratio(runtime: &Runtime, value: Value) -> Outcome<RBig> {
    runtime
        .store
        .number_argument(value)?
        .to_ratio()
        .ok_or_else(|| runtime.store.expected("a finite number", value))
}

fn of_ratio(runtime: &mut Runtime, value: Value, part: fn(&RBig) -> IBig) -> Outcome {
    let result = Number::Integer(part(&ratio(runtime, value)?));
    Ok(runtime.store.heap.number(result.inexact_if(runtime.store.heap.as_float(value).is_some())))
}

fn rounded(
    runtime: &mut Runtime,
    value: Value,
    inexact: fn(f64) -> f64,
    exact: fn(&RBig) -> IBig,
) -> Outcome {
    match runtime.store.heap.as_float(value) {
        Some(number) => Ok(runtime.store.heap.float(inexact(number))),
        None => of_ratio(runtime, value, exact),
    }
}

fn round_to_even(ratio: &RBig) -> IBig {
    let below = ratio.floor();
    let is_half = *ratio.denominator() == UBig::from(2u8);
    if is_half { &below + IBig::from(&below % 2i8 != 0) } else { ratio.round() }
}

/// A NaN that comes from ordinary numbers means that the answer is complex.
fn real_result(runtime: &mut Runtime, operands: &[Value], result: f64) -> Outcome {
    let is_ordinary = |&operand: &Value| runtime.store.heap.as_float(operand).is_none_or(f64::is_finite);
    if result.is_nan() && operands.iter().all(is_ordinary) {
        return Err(Fault::error("the result is a complex number, and complex numbers are not supported"));
    }
    Ok(runtime.store.heap.float(result))
}

fn logarithm(runtime: &Runtime, value: Value) -> Outcome<f64> {
    Ok(match runtime.store.number_argument(value)? {
        Number::Integer(huge) if huge.bit_len() > 1000 => {
            let shift = huge.bit_len() - 64;
            (huge >> shift).to_f64().value().ln() + shift as f64 * std::f64::consts::LN_2
        }
        number => number.to_float().ln(),
    })
}

fn square_root(runtime: &mut Runtime, operands: &[Value]) -> Outcome {
    let number = runtime.store.number_argument(operands[0])?;
    let Some(ratio) =
        number.to_ratio().filter(|_| number.is_exact() && number.sign() != Some(Ordering::Less))
    else {
        return real_result(runtime, operands, number.to_float().sqrt());
    };
    let root = RBig::from_parts(ratio.numerator().unsigned_abs().sqrt().into(), ratio.denominator().sqrt());
    Ok(runtime.store.heap.number(match number.to_float() {
        _ if &root * &root == ratio => root.into(),
        approximation if approximation.is_finite() => Number::Float(approximation.sqrt()),
        _ => Number::from(root).inexact_if(true),
    }))
}

fn power(runtime: &mut Runtime, operands: &[Value]) -> Outcome {
    let (base, exponent) =
        (runtime.store.number_argument(operands[0])?, runtime.store.number_argument(operands[1])?);
    let (Some(ratio), Number::Integer(exponent)) = (base.to_ratio().filter(|_| base.is_exact()), &exponent)
    else {
        let result = base.to_float().powf(exponent.to_float());
        return if operands[1] == Value::ZERO {
            Ok(Value::small(1))
        } else {
            real_result(runtime, operands, result)
        };
    };
    let (numerator, denominator) = ratio.into_parts();
    let bits_each = (&numerator).unsigned_abs().bit_len().saturating_sub(1) + denominator.bit_len() - 1;
    let magnitude = exponent.unsigned_abs();
    // For 0, 1 and -1, only the exponent's parity and whether it is zero matter.
    let count = match bits_each {
        0 if !magnitude.is_zero() => 2 + usize::from(magnitude % 2u8),
        _ => usize::try_from(magnitude).unwrap_or(usize::MAX),
    };
    check_size(runtime, count.saturating_mul(bits_each))?;
    let (mut above, mut below) =
        (Number::Integer(numerator.pow(count)), Number::Integer(denominator.pow(count).into()));
    if *exponent < IBig::ZERO {
        std::mem::swap(&mut above, &mut below);
    }
    let result =
        if below == Number::from(1) { Some(above) } else { above.combine(Arithmetic::Divide, below) };
    Ok(runtime.store.heap.number(result.ok_or_else(division_by_zero)?))
}

fn random(runtime: &mut Runtime, operands: &[Value]) -> Outcome {
    if runtime.store.number_argument(operands[0])?.sign() != Some(Ordering::Greater) {
        return Err(runtime.store.expected("a positive number", operands[0]));
    }
    if let Some(bound) = runtime.store.heap.as_float(operands[0]) {
        let fraction = (runtime.store.io.random_bits() >> 11) as f64 / (1u64 << 53) as f64;
        return Ok(runtime.store.heap.float(fraction * bound));
    }
    let bound = integer(runtime, operands[0])?;
    // A spare word makes the bias of the remainder negligible.
    let bytes: Vec<u8> =
        (0..bound.bit_len() / 64 + 2).flat_map(|_| runtime.store.io.random_bits().to_le_bytes()).collect();
    Ok(runtime.store.heap.number(Number::Integer(IBig::from(UBig::from_le_bytes(&bytes)) % bound)))
}
