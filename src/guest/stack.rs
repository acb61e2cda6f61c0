//! Operations that reach into the running machine's stack, for guests that index theirs.

use crate::runtime::Runtime;
use crate::scheme::Primitive;
use crate::store::{Fault, Outcome};
use crate::value::Value;

pub const PRIMITIVES: &[Primitive] = &[
    Primitive::fixed("stack-depth", 0, |rt, _| Ok(Value::count(rt.cpu.stack.entries().len()))),
    Primitive::fixed("stack-ref", 2, |rt, args| Ok(*slot(rt, args[0], args[1])?)),
    Primitive::fixed("stack-set!", 3, |rt, args| {
        slot(rt, args[0], args[1]).map(|slot| *slot = args[2]).map(|()| Value::UNSPECIFIED)
    }),
    Primitive::fixed("stack-top", 0, |rt, _| {
        rt.cpu.stack.entries().last().copied().ok_or_else(|| Fault::error("the stack is empty"))
    }),
    Primitive::fixed("stack-grow!", 2, |rt, args| {
        let count = rt.store.count_argument(args[0])?;
        rt.store.reserve(count, size_of::<Value>())?;
        (0..count).for_each(|_| rt.cpu.stack.push(args[1]));
        Ok(Value::UNSPECIFIED)
    }),
    Primitive::fixed("stack-drop!", 1, |rt, args| {
        let dropped = (0..rt.store.count_argument(args[0])?).try_for_each(|_| rt.cpu.stack.pop().map(drop));
        dropped.map(|()| Value::UNSPECIFIED).ok_or_else(|| Fault::error("the stack is empty"))
    }),
    // Each translation has a register `n`, through which `--set` and `stats` can give it a number.
    Primitive::fixed("given-or", 2, |rt, args| match args[0] {
        Value::UNASSIGNED => Ok(args[1]),
        given => integer(rt, given).map(|_| given),
    }),
    Primitive::fixed("hide-registers", 0, |rt, _| {
        rt.workspace.hides_registers = true;
        Ok(Value::UNSPECIFIED)
    }),
];

pub fn integer(runtime: &Runtime, value: Value) -> Outcome<i64> {
    value.as_fixnum().ok_or_else(|| runtime.store.expected("an integer", value))
}

/// The entry at `base + offset`, counting from 0 at the bottom.
pub fn slot(runtime: &mut Runtime, base: Value, offset: Value) -> Outcome<&mut Value> {
    let index = integer(runtime, base)? + integer(runtime, offset)?;
    let entries = runtime.cpu.stack.entries_mut();
    let depth = entries.len();
    let entry = usize::try_from(index).ok().and_then(|index| entries.get_mut(index));
    entry.ok_or_else(|| Fault::error(format!("index {index} is outside the stack, which holds {depth}")))
}
