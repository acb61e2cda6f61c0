//! Operations that reach into the running machine's stack, for guests that index theirs.

use crate::machine::{Core, CoreOperation};
use crate::store::{Fault, Outcome};
use crate::value::{Inline, StackAccess, Value};

/// Growth by this much is left for the next safe point to notice.
const SMALL_GROWTH: usize = 1024;

pub const OPERATIONS: &[CoreOperation] = &[
    CoreOperation::fixed("stack-depth", 0, |core, _| {
        Ok(Value::count(core.cpu.stack.entries().len()))
    })
    .inlined(Inline::Stack(StackAccess::Depth)),
    CoreOperation::fixed("stack-ref", 2, |core, args| {
        Ok(*slot(core, args[0], args[1])?)
    })
    .inlined(Inline::Stack(StackAccess::Read)),
    CoreOperation::fixed("stack-set!", 3, |core, args| {
        slot(core, args[0], args[1])
            .map(|slot| *slot = args[2])
            .map(|()| Value::UNSPECIFIED)
    })
    .inlined(Inline::Stack(StackAccess::Write)),
    CoreOperation::fixed("stack-top", 0, |core, _| {
        core.cpu
            .stack
            .entries()
            .last()
            .copied()
            .ok_or_else(|| Fault::error("the stack is empty"))
    })
    .inlined(Inline::Stack(StackAccess::Top)),
    CoreOperation::fixed("stack-grow!", 2, |core, args| {
        let count = core.store.count_argument(args[0])?;
        if count > SMALL_GROWTH {
            core.measure();
        }
        core.store.reserve(count, size_of::<Value>())?;
        (0..count).for_each(|_| core.cpu.stack.push(args[1]));
        Ok(Value::UNSPECIFIED)
    })
    .inlined(Inline::Stack(StackAccess::Grow)),
    CoreOperation::fixed("stack-peek", 1, |core, args| Ok(*below_top(core, args[0])?))
        .inlined(Inline::Stack(StackAccess::Peek)),
    CoreOperation::fixed("stack-poke!", 2, |core, args| {
        *below_top(core, args[0])? = args[1];
        Ok(Value::UNSPECIFIED)
    })
    .inlined(Inline::Stack(StackAccess::Poke)),
    CoreOperation::fixed("stack-drop!", 1, |core, args| {
        let dropped = (0..core.store.count_argument(args[0])?)
            .try_for_each(|_| core.cpu.stack.pop().map(drop));
        dropped
            .map(|()| Value::UNSPECIFIED)
            .ok_or_else(|| Fault::error("the stack is empty"))
    })
    .inlined(Inline::Stack(StackAccess::Drop)),
    // Each translation has a register `n`, through which `--set` and `stats` can give it a number.
    CoreOperation::fixed("given-or", 2, |core, args| match args[0] {
        Value::UNASSIGNED => Ok(args[1]),
        given => integer(core, given).map(|_| given),
    }),
];

pub fn integer(core: &Core, value: Value) -> Outcome<i64> {
    value
        .as_fixnum()
        .ok_or_else(|| core.store.expected("an integer", value))
}

/// The entry at `base + offset`, counting from 0 at the bottom.
pub fn slot(core: &mut Core, base: Value, offset: Value) -> Outcome<&mut Value> {
    let index = integer(core, base)? + integer(core, offset)?;
    let entries = core.cpu.stack.entries_mut();
    let depth = entries.len();
    let entry = usize::try_from(index)
        .ok()
        .and_then(|index| entries.get_mut(index));
    entry.ok_or_else(|| {
        Fault::error(format!(
            "index {index} is outside the stack, which holds {depth}"
        ))
    })
}

/// The top entry is at distance 0.
#[inline]
fn below_top(core: &mut Core, distance: Value) -> Outcome<&mut Value> {
    let (distance, entries) = (
        core.store.count_argument(distance)?,
        core.cpu.stack.entries_mut(),
    );
    entries
        .iter_mut()
        .nth_back(distance)
        .ok_or_else(|| Fault::error(format!("the stack has no entry {distance} below its top")))
}
