//! The numeric tower: integers of any size, exact rationals and floats.

use std::cmp::Ordering;

use dashu_base::BitTest;
use dashu_int::IBig;
use dashu_ratio::RBig;

use super::{Heap, Object, Value};

#[derive(Clone, Debug, PartialEq)]
pub enum Number {
    Integer(IBig),
    /// Never a whole number.
    Ratio(RBig),
    Float(f64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
}

impl From<RBig> for Number {
    fn from(ratio: RBig) -> Number {
        if ratio.denominator().is_one() {
            Number::Integer(ratio.into_parts().0)
        } else {
            Number::Ratio(ratio)
        }
    }
}

impl From<i64> for Number {
    fn from(number: i64) -> Number {
        Number::Integer(number.into())
    }
}

impl Number {
    pub fn is_exact(&self) -> bool {
        !matches!(self, Number::Float(_))
    }

    pub fn to_float(&self) -> f64 {
        match self {
            Number::Integer(number) => number.to_f64().value(),
            Number::Ratio(number) => number.to_f64().value(),
            Number::Float(number) => *number,
        }
    }

    /// The exact value, which infinities and NaN lack.
    pub fn to_ratio(&self) -> Option<RBig> {
        match self {
            Number::Integer(number) => Some(number.clone().into()),
            Number::Ratio(number) => Some(number.clone()),
            Number::Float(number) => RBig::try_from(*number).ok(),
        }
    }

    /// The value of a whole number, exact or not.
    pub fn to_integer(&self) -> Option<IBig> {
        match self {
            Number::Integer(number) => Some(number.clone()),
            Number::Float(number) if number.fract() == 0.0 => Some(self.to_ratio()?.into_parts().0),
            _ => None,
        }
    }

    pub fn inexact_if(self, inexact: bool) -> Number {
        if inexact {
            Number::Float(self.to_float())
        } else {
            self
        }
    }

    pub fn bits(&self) -> usize {
        match self {
            Number::Integer(number) => number.bit_len(),
            Number::Ratio(number) => number.numerator().bit_len() + number.denominator().bit_len(),
            Number::Float(_) => 0,
        }
    }

    pub fn sign(&self) -> Option<Ordering> {
        self.compare(&Number::from(0))
    }

    /// `None` for a division by exact zero.
    pub fn combine(self, operation: Arithmetic, other: Number) -> Option<Number> {
        use Arithmetic::{Add, Divide, Multiply, Subtract};
        if operation == Divide && other == Number::from(0) {
            return None;
        }
        Some(match (operation, self, other) {
            (Add, Number::Integer(a), Number::Integer(b)) => Number::Integer(a + b),
            (Subtract, Number::Integer(a), Number::Integer(b)) => Number::Integer(a - b),
            (Multiply, Number::Integer(a), Number::Integer(b)) => Number::Integer(a * b),
            (_, a, b) if a.is_exact() && b.is_exact() => {
                Number::from(operation.on(a.to_ratio()?, b.to_ratio()?))
            }
            // MIT Scheme and Racket agree that exact zero times anything is exact zero.
            (Multiply, a, b) if a == Number::from(0) || b == Number::from(0) => Number::from(0),
            (_, a, b) => Number::Float(operation.on(a.to_float(), b.to_float())),
        })
    }

    pub fn compare(&self, other: &Number) -> Option<Ordering> {
        match (self, other) {
            (Number::Integer(a), Number::Integer(b)) => Some(a.cmp(b)),
            (Number::Float(a), Number::Float(b)) => a.partial_cmp(b),
            (Number::Float(a), _) if !a.is_finite() => a.partial_cmp(&0.0),
            (_, Number::Float(b)) if !b.is_finite() => 0.0.partial_cmp(b),
            _ => Some(self.to_ratio()?.cmp(&other.to_ratio()?)),
        }
    }
}

impl Arithmetic {
    pub fn on<N>(self, left: N, right: N) -> N
    where
        N: std::ops::Add<Output = N> + std::ops::Sub<Output = N>,
        N: std::ops::Mul<Output = N> + std::ops::Div<Output = N>,
    {
        match self {
            Arithmetic::Add => left + right,
            Arithmetic::Subtract => left - right,
            Arithmetic::Multiply => left * right,
            Arithmetic::Divide => left / right,
        }
    }
}

impl Heap {
    #[inline]
    pub fn is_number(&self, value: Value) -> bool {
        value.as_fixnum().is_some()
            || self.as_float(value).is_some()
            || matches!(
                self.object(value),
                Some(Object::Integer(_) | Object::Ratio(_))
            )
    }

    pub fn as_number(&self, value: Value) -> Option<Number> {
        match self.object(value) {
            Some(Object::Integer(number)) => Some(Number::Integer(number.clone())),
            Some(Object::Ratio(number)) => Some(Number::Ratio((**number).clone())),
            _ => value
                .as_fixnum()
                .map(Number::from)
                .or_else(|| self.as_float(value).map(Number::Float)),
        }
    }

    pub fn number(&mut self, number: Number) -> Value {
        match number {
            Number::Integer(number) => match i64::try_from(&number).ok().and_then(Value::fixnum) {
                Some(fixnum) => fixnum,
                None => self.add(Object::Integer(number)),
            },
            Number::Ratio(number) => self.add(Object::Ratio(Box::new(number))),
            Number::Float(number) => self.float(number),
        }
    }

    #[inline]
    pub fn integer(&mut self, number: i64) -> Value {
        Value::fixnum(number).unwrap_or_else(|| self.add(Object::Integer(number.into())))
    }
}
