//! The operations that translated Lua uses. One that can fail, or need a metamethod, may return a request.

use super::control::Control;
use super::number::Num;
use super::operators::{self, EVENTS};
use super::requests::{Request, Step, call_metamethod, call_now, concluded};
use super::table::{Table, get_existing, metamethod, set_existing};
use super::trouble::{Lua, failure, fault};
use super::values::{IntoLua, is_true, plain_text, type_name};
use super::{indexing, library};
use crate::machine::{Core, CoreOperation};
use crate::value::{Comparison, FixnumOperation, Inline, Side, Value, sym};

macro_rules! operation {
    ($name:literal, $count:literal, |$core:ident, $args:pat_param| $result:expr) => {
        CoreOperation::fixed($name, $count, |$core, $args| {
            let result = $result;
            concluded($core, result)
        })
        .off_stack()
    };
}

/// A unary operator's operand is given twice, as its metamethod expects.
macro_rules! arithmetic {
    ($name:literal, $count:literal, $event:literal) => {
        operation!($name, $count, |core, args| operators::arithmetic(
            core,
            &EVENTS[$event],
            [args[0], args[$count - 1]]
        ))
    };
}

pub const OPERATIONS: &[CoreOperation] = &[
    CoreOperation::fixed("lua-start", 4, library::start),
    CoreOperation::fixed("lua-function?", 1, |core, args| {
        Ok((core.store.heap.head(args[0]) == Some(sym::LUA_FUNCTION)).into())
    })
    .inlined(Inline::IsTagged(Value::symbol(sym::LUA_FUNCTION))),
    CoreOperation::fixed("lua-request?", 1, |core, args| {
        Ok((core.store.heap.head(args[0]) == Some(sym::LUA_REQUEST)).into())
    })
    .inlined(Inline::IsTagged(Value::symbol(sym::LUA_REQUEST))),
    CoreOperation::fixed("lua-first", 1, |core, args| {
        Ok(core.store.heap.try_car(args[0]).unwrap_or(Value::NIL))
    })
    .inlined(Inline::PartOrNil(Side::Car)),
    CoreOperation::fixed("lua-rest", 1, |core, args| {
        Ok(core.store.heap.try_cdr(args[0]).unwrap_or(Value::NIL))
    })
    .inlined(Inline::PartOrNil(Side::Cdr)),
    CoreOperation::fixed("lua-false?", 1, |_, args| Ok((!is_true(args[0])).into())),
    CoreOperation::fixed("lua-serve", 4, |core, args| {
        Control::new(core, &args[1..])?.serve(Ok(args[0]))
    }),
    // Most built-ins give their results at once, and then there is nothing to serve.
    CoreOperation::fixed("lua-apply", 5, |core, args| {
        match call_now(core, args[0], args[1]) {
            Ok(results) if Request::of(core, results).is_none() => Ok(results),
            outcome => Control::new(core, &args[2..])?.serve(outcome),
        }
    }),
    operation!("lua-overflow", 0, |core, _| Err(failure("stack overflow"))),
    CoreOperation::new("lua-table", 0, 1, |core, args| {
        let room = args
            .first()
            .map_or(Ok(0), |&room| core.store.index_argument(room, 1 << 16))?;
        Ok(Table::new(core, room).0)
    })
    .off_stack(),
    operation!("lua-index", 2, |core, args| indexing::index(
        core, args[0], args[1]
    ))
    .with_shortcut(get_existing),
    operation!("lua-set-index!", 3, |core, args| indexing::set_index(
        core, args[0], args[1], args[2]
    ))
    .with_shortcut(set_existing),
    CoreOperation::fixed("lua-set-list!", 3, |core, args| {
        let table = Table::of(core, args[0])
            .ok_or_else(|| fault("the chunk is corrupt: a constructor has no table"))?;
        let (before, values) = (
            core.store.index_argument(args[1], u32::MAX as usize)?,
            core.store.list_argument(args[2])?,
        );
        core.store
            .reserve(before + values.len(), size_of::<Value>())?;
        table.extend(core, before, &values);
        Ok(Value::NIL)
    }),
    operation!("lua-loop-bounds", 3, |core, args| loop_bounds(core, args)),
    operation!("lua-to-close", 2, |core, args| mark_to_close(
        core, args[0], args[1]
    )),
    operation!("lua-close", 1, |core, args| {
        let value = core.store.heap.try_cdr(args[0]).unwrap_or(Value::NIL);
        let handler = metamethod(core, value, "__close").unwrap_or(Value::NIL);
        call_metamethod(core, "__close", handler, &[value, Value::NIL], Step::First)
    }),
    arithmetic!("lua-add", 2, 0).inlined(Inline::ADD),
    arithmetic!("lua-sub", 2, 1).inlined(Inline::SUBTRACT),
    arithmetic!("lua-mul", 2, 2).inlined(Inline::MULTIPLY),
    arithmetic!("lua-mod", 2, 3).inlined(Inline::Modulo),
    arithmetic!("lua-pow", 2, 4),
    arithmetic!("lua-div", 2, 5),
    arithmetic!("lua-idiv", 2, 6),
    arithmetic!("lua-band", 2, 7).inlined(Inline::Arithmetic(FixnumOperation::And)),
    arithmetic!("lua-bor", 2, 8),
    arithmetic!("lua-bxor", 2, 9),
    arithmetic!("lua-shl", 2, 10),
    arithmetic!("lua-shr", 2, 11),
    arithmetic!("lua-unm", 1, 12),
    arithmetic!("lua-bnot", 1, 13),
    operation!("lua-lt", 2, |core, args| operators::order(
        core,
        Comparison::Less,
        [args[0], args[1]]
    ))
    .inlined(Inline::Compare(Comparison::Less)),
    operation!("lua-le", 2, |core, args| operators::order(
        core,
        Comparison::AtMost,
        [args[0], args[1]]
    ))
    .inlined(Inline::Compare(Comparison::AtMost)),
    operation!("lua-eq", 2, |core, args| operators::equal(
        core,
        [args[0], args[1]]
    ))
    .inlined(Inline::Compare(Comparison::Equal)),
    operation!("lua-concat", 2, |core, args| operators::concatenate(
        core,
        [args[0], args[1]]
    )),
    operation!("lua-len", 1, |core, args| operators::length(core, args[0])),
];

/// The mark for a frame, or nil if there is nothing to close.
fn mark_to_close(core: &mut Core, value: Value, name: Value) -> Lua {
    match metamethod(core, value, "__close") {
        _ if !is_true(value) => Ok(Value::NIL),
        Some(_) => Ok(core.store.heap.cons(Step::ToClose.value(), value)),
        None => Err(failure(format!(
            "variable '{}' got a non-closable value",
            plain_text(core, name)
        ))),
    }
}

/// The first value, limit and step of a numeric loop: all integers or all floats. The controller counts
/// with Scheme's arithmetic, so the variable never wraps.
fn loop_bounds(core: &mut Core, operands: &[Value]) -> Lua {
    let number = |position: usize, name| {
        let bad = || {
            failure(format!(
                "bad 'for' {name} (number expected, got {})",
                type_name(core, operands[position])
            ))
        };
        Num::coerced(core, operands[position]).ok_or_else(bad)
    };
    let (limit, step, first) = (
        number(1, "limit")?,
        number(2, "step")?,
        number(0, "initial value")?,
    );
    let bounds = match (
        Num::of(core, operands[0]),
        limit,
        Num::of(core, operands[2]),
    ) {
        _ if step.to_float() == 0.0 => return Err(failure("'for' step is zero")),
        (Some(Num::Integer(_)), Num::Integer(_), Some(Num::Integer(_))) => [first, limit, step],
        (Some(Num::Integer(_)), Num::Float(last), Some(Num::Integer(by))) => {
            let is_reachable = if by > 0 {
                last >= i64::MIN as f64
            } else {
                last < i64::MAX as f64
            };
            let whole = if by > 0 { last.floor() } else { last.ceil() };
            [
                first,
                if is_reachable {
                    Num::Integer(whole as i64)
                } else {
                    limit
                },
                step,
            ]
        }
        _ => [first, limit, step].map(|number| Num::Float(number.to_float())),
    };
    let bounds = bounds.map(|number| number.into_lua(core));
    Ok(core.store.heap.list(&bounds))
}
