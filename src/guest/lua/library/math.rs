//! The `math` library. A seed gives the numbers that it gives in Lua, whose generator is xoshiro256**.

use super::{Call, Function};
use crate::guest::lua::number::Num;
use crate::guest::lua::operators;
use crate::guest::lua::state::{Shared, State};
use crate::guest::lua::table::Table;
use crate::guest::lua::trouble::{Lua, complaint, unsupported};
use crate::guest::lua::values::fields_mut;
use crate::machine::Core;
use crate::value::{Comparison, Object, Value};

macro_rules! of_a_float {
    ($name:literal, $function:expr) => {
        ($name, |call| call.give($function(call.float(1)?)))
    };
}

fn arctangent(call: &mut Call) -> Lua {
    let across = if call.has(2) { call.float(2)? } else { 1.0 };
    call.give(call.float(1)?.atan2(across))
}

pub const FUNCTIONS: &[Function] = &[
    of_a_float!("math.sqrt", f64::sqrt),
    of_a_float!("math.exp", f64::exp),
    of_a_float!("math.sin", f64::sin),
    of_a_float!("math.cos", f64::cos),
    of_a_float!("math.tan", f64::tan),
    of_a_float!("math.asin", f64::asin),
    of_a_float!("math.acos", f64::acos),
    of_a_float!("math.deg", f64::to_degrees),
    of_a_float!("math.rad", f64::to_radians),
    // Lua is usually built with these of version 5.3.
    of_a_float!("math.sinh", f64::sinh),
    of_a_float!("math.cosh", f64::cosh),
    of_a_float!("math.tanh", f64::tanh),
    of_a_float!("math.log10", f64::log10),
    ("math.pow", |call| {
        call.give(call.float(1)?.powf(call.float(2)?))
    }),
    ("math.ldexp", |call| {
        call.give(call.float(1)? * (call.integer(2)? as f64).exp2())
    }),
    ("math.frexp", |call| {
        let number = call.float(1)?;
        let exponent = if number.is_normal() {
            (number.abs().to_bits() >> 52) as i64 - 1022
        } else {
            0
        };
        call.give_two(number / ((exponent - 1) as f64).exp2() / 2.0, exponent)
    }),
    ("math.atan", arctangent),
    ("math.atan2", arctangent),
    ("math.log", |call| {
        let (number, base) = (
            call.float(1)?,
            call.has(2).then(|| call.float(2)).transpose()?,
        );
        call.give(match base {
            None => number.ln(),
            Some(2.0) => number.log2(),
            Some(10.0) => number.log10(),
            Some(base) => number.ln() / base.ln(),
        })
    }),
    ("math.floor", |call| {
        call.give(rounded(call.number(1)?, f64::floor))
    }),
    ("math.ceil", |call| {
        call.give(rounded(call.number(1)?, f64::ceil))
    }),
    ("math.abs", |call| match call.number(1)? {
        Num::Integer(number) => call.give(number.wrapping_abs()),
        Num::Float(number) => call.give(number.abs()),
    }),
    ("math.fmod", |call| {
        match (call.number(1)?, call.number(2)?) {
            (Num::Integer(_), Num::Integer(0)) => Err(call.bad(2, "zero")),
            (Num::Integer(dividend), Num::Integer(divisor)) => {
                call.give(dividend.wrapping_rem(divisor))
            }
            (dividend, divisor) => call.give(dividend.to_float() % divisor.to_float()),
        }
    }),
    ("math.modf", |call| match call.number(1)? {
        Num::Integer(number) => call.give_two(number, 0.0),
        Num::Float(number) => call.give_two(
            rounded(Num::Float(number), f64::trunc),
            if number == number.trunc() {
                0.0
            } else {
                number.fract()
            },
        ),
    }),
    ("math.max", |call| extreme(call, true)),
    ("math.min", |call| extreme(call, false)),
    ("math.tointeger", |call| {
        call.give(Num::coerced(call.core, call.any(1)?).and_then(Num::to_integer))
    }),
    ("math.type", |call| {
        let kind = |number| {
            if let Num::Integer(_) = number {
                "integer"
            } else {
                "float"
            }
        };
        call.give(Num::of(call.core, call.any(1)?).map(kind))
    }),
    ("math.ult", |call| {
        call.give((call.integer(1)? as u64) < call.integer(2)? as u64)
    }),
    ("math.random", random),
    ("math.randomseed", |call| {
        let seeds = match call.arguments {
            [] => [call.core.store.io.random_bits() as i64, 0],
            _ => [call.integer(1)?, call.integer_or(2, 0)?],
        };
        State::of(call.core).inspect(|&state| seed(call.core, state, seeds));
        call.give_two(seeds[0], seeds[1])
    }),
];

pub fn furnish(core: &mut Core, state: State, math: Table) {
    for (name, number) in [("pi", std::f64::consts::PI), ("huge", f64::INFINITY)] {
        math.set_field(core, name, number);
    }
    math.set_field(core, "maxinteger", i64::MAX);
    math.set_field(core, "mininteger", i64::MIN);
    let seeds = [core.store.io.random_bits() as i64, 0];
    seed(core, state, seeds);
}

/// An integer, if one can hold it.
fn rounded(number: Num, round: fn(f64) -> f64) -> Num {
    let Num::Float(float) = number else {
        return number;
    };
    let whole = Num::Float(round(float));
    whole.to_integer().map_or(whole, Num::Integer)
}

fn extreme(call: &mut Call, is_greatest: bool) -> Lua {
    let mut best = call.any(1)?;
    for &other in &call.arguments[1..] {
        let pair = if is_greatest {
            [best, other]
        } else {
            [other, best]
        };
        match operators::order(call.core, Comparison::Less, pair)? {
            Value::TRUE => best = other,
            Value::FALSE => {}
            _ => return Err(unsupported("`__lt` within `math.max` and `math.min`")),
        }
    }
    call.give(best)
}

/// The generator's four words are kept in halves, each of which a fixnum can hold.
fn seed(core: &mut Core, state: State, [first, second]: [i64; 2]) {
    let halves = [first as u64, 0xff, second as u64, 0]
        .into_iter()
        .flat_map(halves_of)
        .collect();
    let generator = core.store.heap.add(Object::Vector(halves));
    state.set(core, Shared::Random, generator);
    for _ in 0..16 {
        next_bits(core, generator);
    }
}

fn halves_of(word: u64) -> [Value; 2] {
    [word as u32, (word >> 32) as u32].map(|half| Value::count(half as usize))
}

fn next_bits(core: &mut Core, generator: Value) -> u64 {
    let Ok(halves) = <&mut [Value; 8]>::try_from(fields_mut(&mut core.store.heap, generator))
    else {
        return 0;
    };
    let [a, b, c, d] = std::array::from_fn(|word| {
        halves[2 * word].to_count() as u64 | (halves[2 * word + 1].to_count() as u64) << 32
    });
    let words = [
        a ^ d ^ b,
        b ^ c ^ a,
        c ^ a ^ (b << 17),
        (d ^ b).rotate_left(45),
    ];
    halves.copy_from_slice(words.map(halves_of).as_flattened());
    b.wrapping_mul(5).rotate_left(7).wrapping_mul(9)
}

fn random(call: &mut Call) -> Lua {
    let generator =
        State::of(call.core).map_or(Value::NIL, |state| state.get(call.core, Shared::Random));
    let mut bits = next_bits(call.core, generator);
    let (lowest, highest) = match call.arguments.len() {
        0 => return call.give((bits >> 11) as f64 / (1u64 << 53) as f64),
        1 if call.integer(1)? == 0 => return call.give(bits as i64),
        1 => (1, call.integer(1)?),
        2 => (call.integer(1)?, call.integer(2)?),
        _ => return Err(complaint("wrong number of arguments")),
    };
    call.check(lowest <= highest, 1, "interval is empty")?;
    let span = highest.abs_diff(lowest);
    let mask = u64::MAX.unbounded_shr(span.leading_zeros());
    while bits & mask > span {
        bits = next_bits(call.core, generator);
    }
    call.give(lowest.wrapping_add_unsigned(bits & mask))
}
