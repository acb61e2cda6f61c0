//! Operations that reach into the running machine's stack, for guests that index theirs.

use crate::machine::{Core, CoreOperation};
use crate::store::{Fault, Outcome};
use crate::value::Value;

pub const OPERATIONS: &[CoreOperation] = &[
    CoreOperation::fixed("stack-depth", 0, |core, _| Ok(Value::count(core.cpu.stack.entries().len()))),
    CoreOperation::fixed("stack-ref", 2, |core, args| Ok(*slot(core, args[0], args[1])?)),
    CoreOperation::fixed("stack-set!", 3, |core, args| {
        slot(core, args[0], args[1]).map(|slot| *slot = args[2]).map(|()| Value::UNSPECIFIED)
    }),
    CoreOperation::fixed("stack-top", 0, |core, _| {
        core.cpu.stack.entries().last().copied().ok_or_else(|| Fault::error("the stack is empty"))
    }),
    CoreOperation::fixed("stack-grow!", 2, |core, args| {
        let count = core.store.count_argument(args[0])?;
        core.measure();
        core.store.reserve(count, size_of::<Value>())?;
        (0..count).for_each(|_| core.cpu.stack.push(args[1]));
        Ok(Value::UNSPECIFIED)
    }),
    CoreOperation::fixed("stack-drop!", 1, |core, args| {
        let dropped =
            (0..core.store.count_argument(args[0])?).try_for_each(|_| core.cpu.stack.pop().map(drop));
        dropped.map(|()| Value::UNSPECIFIED).ok_or_else(|| Fault::error("the stack is empty"))
    }),
    // Each translation has a register `n`, through which `--set` and `stats` can give it a number.
    CoreOperation::fixed("given-or", 2, |core, args| match args[0] {
        Value::UNASSIGNED => Ok(args[1]),
        given => integer(core, given).map(|_| given),
    }),
];

pub fn integer(core: &Core, value: Value) -> Outcome<i64> {
    value.as_fixnum().ok_or_else(|| core.store.expected("an integer", value))
}

/// The entry at `base + offset`, counting from 0 at the bottom.
pub fn slot(core: &mut Core, base: Value, offset: Value) -> Outcome<&mut Value> {
    let index = integer(core, base)? + integer(core, offset)?;
    let entries = core.cpu.stack.entries_mut();
    let depth = entries.len();
    let entry = usize::try_from(index).ok().and_then(|index| entries.get_mut(index));
    entry.ok_or_else(|| Fault::error(format!("index {index} is outside the stack, which holds {depth}")))
}
