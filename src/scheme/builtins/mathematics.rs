//! Kinds of number, rounding, powers, transcendental functions and random numbers.

use std::cmp::Ordering;

use dashu_base::{BitTest, SquareRoot, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::arithmetic::{check_size, combine_numbers, integer};
use crate::scheme::Primitive;
use crate::store::{Effort, Fault, Outcome, Store};
use crate::value::number::Arithmetic;
use crate::value::{Number, Value, number_text};

/// A function of floats that is exact at one point.
macro_rules! transcendental {
    ($name:ident, $at:literal => $exact:literal) => {
        Primitive::fixed(stringify!($name), 1, |store, args| {
            match args[0].as_fixnum() {
                Some($at) => Ok(Value::small($exact)),
                _ => real_result(
                    store,
                    args,
                    store.number_argument(args[0])?.to_float().$name(),
                ),
            }
        })
    };
}

pub const PRIMITIVES: &[Primitive] = &[
    Primitive::fixed("number?", 1, |store, args| {
        Ok(store.heap.is_number(args[0]).into())
    }),
    Primitive::fixed("rational?", 1, |store, args| {
        is(store, args[0], |number| number.to_ratio().is_some())
    }),
    Primitive::fixed("integer?", 1, |store, args| {
        is(store, args[0], |number| number.to_integer().is_some())
    }),
    Primitive::fixed("exact-integer?", 1, |store, args| {
        is(store, args[0], |number| {
            matches!(number, Number::Integer(_))
        })
    }),
    Primitive::fixed("exact?", 1, |store, args| {
        Ok(store.number_argument(args[0])?.is_exact().into())
    }),
    Primitive::fixed("inexact?", 1, |store, args| {
        Ok((!store.number_argument(args[0])?.is_exact()).into())
    }),
    Primitive::fixed("exact->inexact", 1, |store, args| {
        Ok(store.heap.float(store.number_argument(args[0])?.to_float()))
    }),
    Primitive::fixed("inexact->exact", 1, |store, args| {
        Ok(store.heap.number(ratio(store, args[0])?.into()))
    }),
    Primitive::fixed("numerator", 1, |store, args| {
        of_ratio(store, args[0], |ratio| ratio.numerator().clone())
    }),
    Primitive::fixed("denominator", 1, |store, args| {
        of_ratio(store, args[0], |ratio| ratio.denominator().clone().into())
    }),
    Primitive::fixed("floor", 1, |store, args| {
        rounded(store, args[0], f64::floor, RBig::floor)
    }),
    Primitive::fixed("ceiling", 1, |store, args| {
        rounded(store, args[0], f64::ceil, RBig::ceil)
    }),
    Primitive::fixed("truncate", 1, |store, args| {
        rounded(store, args[0], f64::trunc, RBig::trunc)
    }),
    Primitive::fixed("round", 1, |store, args| {
        rounded(store, args[0], f64::round_ties_even, round_to_even)
    }),
    transcendental!(exp, 0 => 1),
    transcendental!(sin, 0 => 0),
    transcendental!(cos, 0 => 1),
    transcendental!(tan, 0 => 0),
    transcendental!(asin, 0 => 0),
    transcendental!(acos, 1 => 0),
    Primitive::new("atan", 1, 2, |store, args| {
        let x = args
            .get(1)
            .map_or(Ok(Number::from(1)), |&x| store.number_argument(x))?;
        match store.number_argument(args[0])? {
            y if y == Number::from(0) && x.is_exact() && x.sign() == Some(Ordering::Greater) => {
                Ok(Value::ZERO)
            }
            y => Ok(store.heap.float(y.to_float().atan2(x.to_float()))),
        }
    }),
    Primitive::new("log", 1, 2, |store, args| match *args {
        [one] if one == Value::small(1) => Ok(Value::ZERO),
        [number, base] => real_result(
            store,
            args,
            logarithm(store, number)? / logarithm(store, base)?,
        ),
        _ => real_result(store, args, logarithm(store, args[0])?),
    }),
    Primitive::fixed("sqrt", 1, square_root),
    Primitive::fixed("expt", 2, power),
    Primitive::new("%random", 1, 1, random),
    Primitive::new("number->string", 1, 2, |store, args| {
        if store.heap.as_float(args[0]).is_some() && radix(store, args)? != 10 {
            return Err(Fault::unsupported(
                "writing an inexact number in a radix other than 10",
            ));
        }
        let text = store.number_text(
            store.number_argument(args[0])?,
            radix(store, args)?,
            store.dialect,
        )?;
        Ok(store.heap.string(&text))
    }),
    Primitive::new("string->number", 1, 2, |store, args| {
        let (text, radix) = (store.string_argument(args[0])?, radix(store, args)?);
        let bits = 4 * text.len();
        let effort = if text.contains('/') {
            Effort::of_gcd(bits, bits)
        } else {
            Effort::of_conversion(bits)
        };
        let number =
            store.compute_large(effort, move || number_text::parse(&text, radix.into()))?;
        Ok(number.map_or(Value::FALSE, |number| store.heap.number(number)))
    }),
    Primitive::fixed("runtime", 0, |store, _| {
        Ok(store.heap.float(store.io.seconds()))
    }),
    Primitive::fixed("real-time", 0, |store, _| {
        Ok(store.heap.float(store.io.seconds() * 1e3))
    }),
];

fn is(store: &Store, value: Value, test: fn(Number) -> bool) -> Outcome {
    Ok(store.heap.as_number(value).is_some_and(test).into())
}

fn radix(store: &Store, arguments: &[Value]) -> Outcome<u8> {
    match arguments.get(1).map(|&radix| (radix, radix.as_fixnum())) {
        None => Ok(10),
        Some((_, Some(radix @ 2..=36))) => Ok(radix as u8),
        Some((other, _)) => Err(store.expected("a radix from 2 to 36", other)),
    }
}

fn ratio(store: &Store, value: Value) -> Outcome<RBig> {
    store
        .number_argument(value)?
        .to_ratio()
        .ok_or_else(|| store.expected("a finite number", value))
}

fn of_ratio(store: &mut Store, value: Value, part: fn(&RBig) -> IBig) -> Outcome {
    let ratio = ratio(store, value)?;
    let effort = Effort::of_quotient(ratio.numerator().bit_len(), ratio.denominator().bit_len());
    let result = Number::Integer(store.compute_large(effort, move || part(&ratio))?);
    Ok(store
        .heap
        .number(result.inexact_if(store.heap.as_float(value).is_some())))
}

fn rounded(
    store: &mut Store,
    value: Value,
    inexact: fn(f64) -> f64,
    exact: fn(&RBig) -> IBig,
) -> Outcome {
    match store.heap.as_float(value) {
        Some(number) => Ok(store.heap.float(inexact(number))),
        None => of_ratio(store, value, exact),
    }
}

fn round_to_even(ratio: &RBig) -> IBig {
    let below = ratio.floor();
    let is_half = *ratio.denominator() == UBig::from(2u8);
    if is_half {
        &below + IBig::from(&below % 2i8 != 0)
    } else {
        ratio.round()
    }
}

/// A NaN that comes from ordinary numbers means that the answer is complex.
fn real_result(store: &mut Store, operands: &[Value], result: f64) -> Outcome {
    let is_ordinary = |&operand: &Value| store.heap.as_float(operand).is_none_or(f64::is_finite);
    if result.is_nan() && operands.iter().all(is_ordinary) {
        return Err(Fault::error(
            "the result is a complex number, and complex numbers are not supported",
        ));
    }
    Ok(store.heap.float(result))
}

fn logarithm(store: &Store, value: Value) -> Outcome<f64> {
    Ok(match store.number_argument(value)? {
        Number::Integer(huge) if huge.bit_len() > 1000 => {
            let shift = huge.bit_len() - 64;
            (huge >> shift).to_f64().value().ln() + shift as f64 * std::f64::consts::LN_2
        }
        number => number.to_float().ln(),
    })
}

fn square_root(store: &mut Store, operands: &[Value]) -> Outcome {
    let number = store.number_argument(operands[0])?;
    let ratio = match number.to_ratio() {
        Some(ratio) if number.is_exact() && number.sign() != Some(Ordering::Less) => ratio,
        _ => return real_result(store, operands, number.to_float().sqrt()),
    };
    let effort = match number {
        Number::Ratio(_) => Effort::of_gcd(number.bits(), number.bits()),
        _ => Effort::of_quotient(number.bits(), number.bits()),
    };
    let root = store.compute_large(effort, move || {
        let root = RBig::from_parts(
            ratio.numerator().unsigned_abs().sqrt().into(),
            ratio.denominator().sqrt(),
        );
        match number.to_float() {
            _ if &root * &root == ratio => root.into(),
            approximation if approximation.is_finite() => Number::Float(approximation.sqrt()),
            _ => Number::from(root).inexact_if(true),
        }
    })?;
    Ok(store.heap.number(root))
}

fn power(store: &mut Store, operands: &[Value]) -> Outcome {
    let (base, exponent) = (
        store.number_argument(operands[0])?,
        store.number_argument(operands[1])?,
    );
    let (true, Some(ratio), Number::Integer(exponent)) =
        (base.is_exact(), base.to_ratio(), &exponent)
    else {
        let result = base.to_float().powf(exponent.to_float());
        return if operands[1] == Value::ZERO {
            Ok(Value::small(1))
        } else {
            real_result(store, operands, result)
        };
    };
    let (numerator, denominator) = ratio.into_parts();
    let bits_each =
        (&numerator).unsigned_abs().bit_len().saturating_sub(1) + denominator.bit_len() - 1;
    let magnitude = exponent.unsigned_abs();
    // For 0, 1 and -1, only the exponent's parity and whether it is zero matter.
    let count = match bits_each {
        0 if !magnitude.is_zero() => 2 + usize::from(magnitude % 2u8),
        _ => usize::try_from(magnitude).unwrap_or(usize::MAX),
    };
    check_size(store, count.saturating_mul(bits_each))?;
    let bits = count.saturating_mul(bits_each + 1);
    let (mut above, mut below) =
        store.compute_large(Effort::of_product(bits, bits), move || {
            (
                Number::Integer(numerator.pow(count)),
                Number::Integer(denominator.pow(count).into()),
            )
        })?;
    if *exponent < IBig::ZERO {
        std::mem::swap(&mut above, &mut below);
    }
    let result = if below == Number::from(1) {
        above
    } else {
        combine_numbers(store, Arithmetic::Divide, above, below)?
    };
    Ok(store.heap.number(result))
}

fn random(store: &mut Store, operands: &[Value]) -> Outcome {
    if store.number_argument(operands[0])?.sign() != Some(Ordering::Greater) {
        return Err(store.expected("a positive number", operands[0]));
    }
    if let Some(bound) = store.heap.as_float(operands[0]) {
        let fraction = (store.io.random_bits() >> 11) as f64 / (1u64 << 53) as f64;
        return Ok(store.heap.float(fraction * bound));
    }
    let bound = integer(store, operands[0])?;
    // A spare word makes the bias of the remainder negligible.
    let bytes: Vec<u8> = (0..bound.bit_len() / 64 + 2)
        .flat_map(|_| store.io.random_bits().to_le_bytes())
        .collect();
    Ok(store.heap.number(Number::Integer(
        IBig::from(UBig::from_le_bytes(&bytes)) % bound,
    )))
}
