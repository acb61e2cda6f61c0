//! XVM's values: 32-bit integers, single-precision floats, strings, and null, which is `()`.

use std::cmp::Ordering;

use crate::guest::stack::integer;
use crate::machine::{Core, CoreOperation};
use crate::store::{Fault, Outcome};
use crate::value::Comparison;
use crate::value::{Object, Value};

const ONE: Value = Value::small(1);

macro_rules! arithmetic {
    ($name:literal, $integers:expr, $floats:expr) => {
        CoreOperation::fixed($name, 2, |core, args| {
            arithmetic(core, args[0], args[1], $integers, $floats)
        })
        .off_stack()
    };
}

/// It does nothing unless the destination is an integer.
macro_rules! on_integers {
    ($name:literal, $count:literal, $operation:expr) => {
        CoreOperation::fixed($name, $count, |core, args| match args[0].as_fixnum() {
            Some(_) => arithmetic(core, args[0], args[$count - 1], $operation, |d, _| d),
            None => Ok(args[0]),
        })
        .off_stack()
    };
}

macro_rules! ordered {
    ($name:literal, $comparison:ident) => {
        CoreOperation::fixed($name, 2, |core, args| {
            Ok(order(core, args)?
                .is_some_and(|ordering| Comparison::$comparison.holds(ordering))
                .into())
        })
        .off_stack()
    };
}

pub const OPERATIONS: &[CoreOperation] = &[
    arithmetic!("xvm-add", |d, s| Some(d.wrapping_add(s)), |d, s| d + s),
    arithmetic!("xvm-sub", |d, s| Some(d.wrapping_sub(s)), |d, s| d - s),
    arithmetic!("xvm-mul", |d, s| Some(d.wrapping_mul(s)), |d, s| d * s),
    arithmetic!(
        "xvm-div",
        |d, s| (s != 0).then(|| d.wrapping_div(s)),
        |d, s| d / s
    ),
    arithmetic!(
        "xvm-exp",
        |d, s| Some(i32::try_from(f64::from(d).powf(s.into()) as i64).unwrap_or(i32::MIN)),
        f32::powf
    ),
    CoreOperation::fixed("xvm-neg", 1, |core, args| {
        arithmetic(core, args[0], ONE, |d, _| Some(d.wrapping_neg()), |d, _| -d)
    })
    .off_stack(),
    CoreOperation::fixed("xvm-inc", 1, |core, args| {
        arithmetic(
            core,
            args[0],
            ONE,
            |d, s| Some(d.wrapping_add(s)),
            |d, s| d + s,
        )
    })
    .off_stack(),
    CoreOperation::fixed("xvm-dec", 1, |core, args| {
        arithmetic(
            core,
            args[0],
            ONE,
            |d, s| Some(d.wrapping_sub(s)),
            |d, s| d - s,
        )
    })
    .off_stack(),
    on_integers!("xvm-mod", 2, |d, s| (s != 0).then(|| d.wrapping_rem(s))),
    on_integers!("xvm-and", 2, |d, s| Some(d & s)),
    on_integers!("xvm-or", 2, |d, s| Some(d | s)),
    on_integers!("xvm-xor", 2, |d, s| Some(d ^ s)),
    on_integers!("xvm-not", 1, |d, _| Some(!d)),
    on_integers!("xvm-shl", 2, |d, s| Some(d.wrapping_shl(s as u32))),
    on_integers!("xvm-shr", 2, |d, s| Some(d.wrapping_shr(s as u32))),
    CoreOperation::fixed("xvm-je", 2, |core, args| {
        Ok((args[0] != Value::NIL && are_equal(core, args)).into())
    })
    .off_stack(),
    CoreOperation::fixed("xvm-jne", 2, |core, args| {
        Ok((args[0] != Value::NIL && !are_equal(core, args)).into())
    })
    .off_stack(),
    ordered!("xvm-jg", Greater),
    ordered!("xvm-jl", Less),
    ordered!("xvm-jge", AtLeast),
    ordered!("xvm-jle", AtMost),
    CoreOperation::fixed("xvm-concat", 2, |core, args| {
        let Some(text) = core.store.heap.as_string(args[0]) else {
            return Ok(args[0]);
        };
        core.store.reserve(text.len(), 4 * size_of::<char>())?;
        Ok(core.store.heap.string(&(text + &to_text(core, args[1])?)))
    }),
    CoreOperation::fixed("xvm-getchar", 3, |core, args| {
        let text: Vec<char> = to_text(core, args[1])?.chars().collect();
        let index = index_within(to_integer(core, args[2]).into(), text.len() + 1)?;
        Ok(core.store.heap.add(Object::String(
            text.get(index).copied().into_iter().collect(),
        )))
    }),
    CoreOperation::fixed("xvm-setchar", 3, |core, args| {
        let Some(mut text) = core.store.heap.as_characters(args[0]).map(<[char]>::to_vec) else {
            return Ok(args[0]);
        };
        let index = index_within(to_integer(core, args[1]).into(), text.len())?;
        match to_text(core, args[2])?.chars().next() {
            Some(letter) => text[index] = letter,
            // The reference stores the empty string's terminator, which cuts the string there.
            None => text.truncate(index),
        }
        Ok(core.store.heap.add(Object::String(text)))
    }),
    CoreOperation::fixed("xvm-element", 3, |core, args| {
        let index = index_within(integer(core, args[2])?, core.store.count_argument(args[1])?)?;
        Ok(core
            .store
            .heap
            .integer(integer(core, args[0])? + index as i64))
    })
    .off_stack(),
    CoreOperation::fixed("xvm-print", 1, |core, args| {
        core.store.write_output(&to_text(core, args[0])?)
    }),
    CoreOperation::fixed("xvm-report-exit", 1, |core, args| {
        let code = to_integer(core, args[0]);
        if code != 0 {
            core.store
                .io
                .write_error(&format!("note: the script ended with exit code {code}\n"));
        }
        Ok(Value::UNSPECIFIED)
    }),
    CoreOperation::fixed("xvm-check-room", 2, |core, args| {
        let room = integer(core, args[1])?;
        require(depth(core) + integer(core, args[0])? <= room, || {
            format!("stack overflow: the globals leave {room} cells; raise SetStackSize")
        })
    }),
    CoreOperation::fixed("xvm-check-pushed", 3, |core, args| {
        let (pushed, needed) = (pushed(core, args)?, integer(core, args[2])?);
        require(pushed >= needed, || {
            format!("this needs {needed} on the stack, but the function has pushed {pushed}")
        })
    }),
    CoreOperation::fixed("xvm-drop-locals!", 2, |core, args| {
        let pushed = pushed(core, args)?;
        require(pushed == 0, || {
            format!("the function returns with {pushed} of its pushes still on the stack")
        })?;
        let dropped = (0..integer(core, args[1])?).try_for_each(|_| core.cpu.stack.pop().map(drop));
        require(dropped.is_some(), || "the stack is empty".to_owned())
    }),
];

fn require(holds: bool, complaint: impl FnOnce() -> String) -> Outcome {
    if holds {
        Ok(Value::UNSPECIFIED)
    } else {
        Err(Fault::error(complaint()))
    }
}

fn depth(core: &Core) -> i64 {
    core.cpu.stack.entries().len() as i64
}

/// How many values are above the frame and its locals.
fn pushed(core: &Core, arguments: &[Value]) -> Outcome<i64> {
    Ok(depth(core).saturating_sub(integer(core, arguments[0])? + integer(core, arguments[1])?))
}

fn index_within(index: i64, length: usize) -> Outcome<usize> {
    usize::try_from(index)
        .ok()
        .filter(|&index| index < length)
        .ok_or_else(|| Fault::error(format!("index {index} is out of range")))
}

fn as_number(core: &Core, value: Value) -> Option<f64> {
    value
        .as_fixnum()
        .map(|number| number as f64)
        .or_else(|| core.store.heap.as_float(value))
}

/// The longest beginning of a string that is a number made of these marks and digits, or 0.
fn leading_number(core: &Core, value: Value, marks: &str) -> f64 {
    const LONGEST: usize = 64;
    let text = core.store.heap.as_string(value).unwrap_or_default();
    let text: String = text
        .trim_start()
        .chars()
        .take(LONGEST)
        .take_while(|&letter| letter.is_ascii_digit() || marks.contains(letter))
        .collect();
    (1..=text.len())
        .rev()
        .find_map(|length| text[..length].parse().ok())
        .unwrap_or(0.0)
}

fn to_integer(core: &Core, value: Value) -> i32 {
    as_number(core, value).unwrap_or_else(|| leading_number(core, value, "+-")) as i64 as i32
}

fn to_text(core: &Core, value: Value) -> Outcome<String> {
    let number = value
        .as_fixnum()
        .map(|number| number.to_string())
        .or_else(|| {
            core.store
                .heap
                .as_float(value)
                .map(|number| format!("{number:.6}").to_lowercase())
        });
    number
        .or_else(|| core.store.heap.as_string(value))
        .ok_or_else(|| Fault::error("the variable has never been given a value"))
}

/// The destination's type picks the operation. `None` from the integer one means a division by zero.
fn arithmetic(
    core: &mut Core,
    d: Value,
    s: Value,
    integers: fn(i32, i32) -> Option<i32>,
    floats: fn(f32, f32) -> f32,
) -> Outcome {
    match (d.as_fixnum(), core.store.heap.as_float(d)) {
        (Some(d), _) => integers(d as i32, to_integer(core, s))
            .map(Value::small)
            .ok_or_else(|| Fault::error("division by zero")),
        (_, Some(d)) => {
            let s = as_number(core, s).unwrap_or_else(|| leading_number(core, s, "+-.eE"));
            Ok(core.store.heap.float(floats(d as f32, s as f32).into()))
        }
        _ if d == Value::NIL => Err(Fault::error("the destination has never been given a value")),
        _ => Err(core.store.expected("a number as the destination", d)),
    }
}

fn are_equal(core: &Core, operands: &[Value]) -> bool {
    order(core, operands).map_or_else(
        |_| core.store.heap.equal(operands[0], operands[1]),
        |ordering| ordering == Some(Ordering::Equal),
    )
}

fn order(core: &Core, operands: &[Value]) -> Outcome<Option<Ordering>> {
    let number = |value| {
        as_number(core, value).ok_or_else(|| core.store.expected("a number to compare", value))
    };
    Ok(number(operands[0])?.partial_cmp(&number(operands[1])?))
}
