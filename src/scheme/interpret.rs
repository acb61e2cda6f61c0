//! The inner loop. It does what is common, and leaves the rest to `activation`.

use super::calls::{PendingCall, Position};
use super::gist::{Gist, Shortcuts};
use super::op::{
    CALLEE, FIRST_ARGUMENT, Fallback, Op, Reg, WINDOW, return_word, split_return_word,
};
use super::trace::LibraryCall;
use super::{Host, Slot};
use crate::source::{Code, Diagnostic};
use crate::store::{Fault, Outcome, Store};
use crate::value::Inline;
use crate::value::{Symbol, Value};

pub enum Exit {
    Finished(Value),
    Call(PendingCall),
    /// A safe point is due, and this many slots of the frame are live.
    Poll(usize),
    Assign(Slot, Value),
    Unbound,
    Failed(Fault),
}

type Window = [Value; WINDOW];

#[inline(always)]
fn window(stack: &mut [Value], frame: usize) -> Option<&mut Window> {
    stack.get_mut(frame..)?.first_chunk_mut()
}

#[inline(never)]
fn fall_back(
    host: &mut Host,
    store: &mut Store,
    fallback: Fallback,
    arguments: &[Value],
) -> Outcome {
    let result = host.call_simple(store, fallback.into(), arguments);
    if store.wants_safe_point() {
        host.poll_soon();
    }
    result
}

#[cold]
fn used_too_early(name: Symbol) -> Exit {
    Exit::Failed(
        Diagnostic::error(
            Code::Unbound,
            format!("`{name}` is used before its definition has run"),
        )
        .into(),
    )
}

/// Runs until something needs the embedder. `at` is then just past the op that stopped it.
#[inline(never)]
pub fn interpret<const HAS_NATIVE_CODE: bool>(
    host: &mut Host,
    store: &mut Store,
    stack: &mut [Value],
    code: &[Op],
    at: &mut Position,
) -> Exit {
    let Position { mut pc, mut frame } = *at;
    let last_frame = stack.len() - WINDOW;
    let Some(mut slots) = window(stack, frame) else {
        return Exit::Poll(0);
    };

    macro_rules! slot {
        ($register:expr) => {
            slots[usize::from($register)]
        };
    }
    macro_rules! leave {
        ($exit:expr) => {{
            std::hint::cold_path();
            *at = Position { pc, frame };
            return $exit;
        }};
    }
    macro_rules! attempt {
        ($outcome:expr) => {
            match $outcome {
                Ok(value) => value,
                Err(fault) => leave!(Exit::Failed(fault)),
            }
        };
    }
    macro_rules! compute {
        ($inline:expr, $fallback:expr, $($argument:expr),+) => {
            match $inline.compute(&mut store.heap, &[$(slot!($argument)),+]) {
                Some(value) => value,
                None => {
                    std::hint::cold_path();
                    #[cfg(feature = "jit")]
                    if HAS_NATIVE_CODE { host.native.note_fallback(pc - 1); }
                    attempt!(fall_back(host, store, $fallback, &[$(slot!($argument)),+]))
                }
            }
        };
    }
    macro_rules! jump_if {
        ($condition:expr, $by:expr) => {
            if $condition {
                pc = pc.wrapping_add_signed($by as isize);
                // Keeps this a branch: a conditional move would make the next fetch wait for the test.
                std::hint::black_box(());
            }
        };
    }
    macro_rules! move_to_frame {
        ($frame:expr) => {
            frame = $frame;
            slots = match window(stack, frame) {
                Some(slots) => slots,
                None => leave!(Exit::Poll(0)),
            };
        };
    }
    macro_rules! return_value {
        ($value:expr) => {{
            let (value, (address, base)) = ($value, split_return_word(slots[0]));
            if address == 0 {
                std::hint::cold_path();
                return Exit::Finished(value);
            }
            slots[0] = value;
            pc = address;
            move_to_frame!(frame - base);
        }};
    }
    // `pc` must be at the beginning of a procedure's body.
    macro_rules! try_native_code {
        () => {
            #[cfg(feature = "jit")]
            if HAS_NATIVE_CODE && host.native.is_hot(pc - 1, store.budget.limits.tier) {
                match super::native::run(host, store, stack, pc - 1, frame) {
                    super::native::Ran::Returned(value) => {
                        move_to_frame!(frame);
                        return_value!(value)
                    }
                    super::native::Ran::Left(position) => {
                        pc = position.pc;
                        move_to_frame!(position.frame);
                    }
                    super::native::Ran::Failed(position, fault) => {
                        *at = position;
                        return Exit::Failed(fault);
                    }
                }
            }
        };
    }
    macro_rules! read_cell {
        ($cell:expr, $name:expr) => {
            match store.heap.car($cell) {
                Value::UNBOUND => leave!(used_too_early($name)),
                value => value,
            }
        };
    }
    macro_rules! move_arguments_down {
        ($base:expr, $count:expr) => {
            let mut position: Reg = FIRST_ARGUMENT;
            while position != $count {
                slot!(position) = slot!($base.wrapping_add(position));
                position = position.wrapping_add(1);
            }
        };
    }
    macro_rules! call {
        ($callee:expr, $base:expr, $count:expr, $last:expr, $is_tail:literal) => {{
            let (callee, base, count): (Value, Reg, Reg) = ($callee, $base, $count);
            #[cfg(feature = "jit")]
            if HAS_NATIVE_CODE { host.native.note_callee(pc - 1, callee); }
            // The last two arguments' slots, which for a short call are those of the callee and return word.
            let (last, places) = ([slot!($last[0]), slot!($last[1])], [count, count.wrapping_add(1)]);
            // Native code is made from what the interpreter sees, so with that it must really make the calls.
            if !HAS_NATIVE_CODE
                && let Some(entry) = callee.closure_entry()
                && let Some(Op::Enter { required, gist }) = code.get(entry)
                && !matches!(gist, Gist::Other)
                && *required == count
                && host.ticks >= Shortcuts::MOST_CALLS
                && let mut shortcuts = (Shortcuts { code, globals: &host.globals.values, heap: &mut store.heap })
                && let Some((result, calls)) = shortcuts.result(callee, gist, last)
            {
                host.ticks -= calls;
                if $is_tail { return_value!(result) } else { slot!(base) = result }
            } else if let Some(entry) = callee.closure_entry()
                && let Some(&(Op::Enter { required, .. } | Op::EnterWithRest { required })) = code.get(entry)
                && required == count
                && host.ticks > 0
                && ($is_tail || frame + usize::from(base) <= last_frame)
            {
                host.ticks -= 1;
                let back = if $is_tail { slots[0] } else { return_word(pc, base.into()) };
                if !$is_tail {
                    move_to_frame!(frame + usize::from(base));
                } else if count > 2 {
                    std::hint::cold_path();
                    move_arguments_down!(base, count);
                }
                [slot!(places[0]), slot!(places[1])] = last;
                // A rest parameter is empty. For any other procedure, this slot is not in use yet.
                slot!(count.wrapping_add(FIRST_ARGUMENT)) = Value::NIL;
                [slots[0], slot!(CALLEE)] = [back, callee];
                pc = entry + 1;
                try_native_code!();
            } else {
                std::hint::cold_path();
                [slot!(base.wrapping_add(places[0])), slot!(base.wrapping_add(places[1]))] = last;
                slot!(base.wrapping_add(CALLEE)) = callee;
                match quick_call::<HAS_NATIVE_CODE>(host, store, code, pc - 1, &mut slots[base.into()..], count.into()) {
                    Ok(Quick::Returned) => {}
                    Ok(Quick::Enters { entry, count }) if $is_tail => {
                        slot!(CALLEE) = slot!(base.wrapping_add(CALLEE));
                        move_arguments_down!(base, count + FIRST_ARGUMENT);
                        pc = entry as usize + 1;
                        try_native_code!();
                    }
                    Ok(Quick::Enters { entry, .. }) => {
                        slot!(base) = return_word(pc, base.into());
                        pc = entry as usize + 1;
                        move_to_frame!(frame + usize::from(base));
                        try_native_code!();
                    }
                    Ok(Quick::Declined) => {
                        leave!(Exit::Call(PendingCall { base: base.into(), count: count.into(), is_tail: $is_tail }))
                    }
                    Err(fault) => leave!(Exit::Failed(fault)),
                }
            }
        }};
    }

    if let Some(Op::Enter { .. } | Op::EnterWithRest { .. }) = code.get(pc.wrapping_sub(1)) {
        try_native_code!();
    }
    loop {
        let op = &code[pc];
        pc += 1;
        match *op {
            Op::Finish => leave!(Exit::Finished(slots[1])),
            Op::Enter { .. } | Op::EnterWithRest { .. } => {}
            Op::Move { to, from } => slot!(to) = slot!(from),
            Op::Constant { to, value } => slot!(to) = value,
            Op::Global { to, slot } => match host.globals.values[slot.index()] {
                Value::UNBOUND => leave!(Exit::Unbound),
                value => slot!(to) = value,
            },
            Op::SetGlobal {
                slot,
                from,
                defines,
            } => {
                let current = &mut host.globals.values[slot.index()];
                if *current == Value::UNBOUND && !defines {
                    leave!(Exit::Unbound);
                } else if defines || current.as_primitive().is_some() {
                    leave!(Exit::Assign(slot, slot!(from)));
                }
                *current = slot!(from);
            }
            Op::Captured { to, position } => {
                slot!(to) = store.heap.captured(slot!(CALLEE), position.into());
                // Another of these, or a call, mostly follows, and a test here is cheaper than another dispatch.
                if let Some(&Op::Captured { to, position }) = code.get(pc) {
                    slot!(to) = store.heap.captured(slot!(CALLEE), position.into());
                    pc += 1;
                }
                if let Some(&Op::CallGlobal {
                    base,
                    count,
                    last,
                    slot,
                }) = code.get(pc)
                {
                    pc += 1;
                    call!(host.globals.values[slot.index()], base, count, last, false);
                }
            }
            Op::MakeCell { at } => slot!(at) = store.heap.cell(slot!(at)),
            Op::ReadCell { to, cell, name } => slot!(to) = read_cell!(slot!(cell), name),
            Op::ReadCapturedCell { to, position, name } => {
                let cell = store.heap.captured(slot!(CALLEE), position.into());
                slot!(to) = read_cell!(cell, name);
            }
            Op::WriteCell { cell, from } => store.heap.set_car(slot!(cell), slot!(from)),
            Op::Closure {
                to,
                first,
                count,
                entry,
            } => {
                let captured = &slots[first.into()..][..count.into()];
                slot!(to) = store.heap.closure(entry as usize, captured);
            }
            Op::Call {
                base,
                count,
                last,
                callee,
            } => call!(slot!(callee), base, count, last, false),
            Op::TailCall {
                base,
                count,
                last,
                callee,
            } => call!(slot!(callee), base, count, last, true),
            Op::CallGlobal {
                base,
                count,
                last,
                slot,
            } => {
                call!(host.globals.values[slot.index()], base, count, last, false)
            }
            Op::TailCallGlobal {
                base,
                count,
                last,
                slot,
            } => {
                call!(host.globals.values[slot.index()], base, count, last, true)
            }
            Op::NoteLibraryCall => {
                host.library_call = Some(LibraryCall {
                    at: Position { pc, frame },
                    return_word: slots[0],
                })
            }
            Op::Repeat { base, count, by } => {
                if host.ticks == 0 {
                    leave!(Exit::Poll(usize::from(base + count + FIRST_ARGUMENT)));
                }
                host.ticks -= 1;
                move_arguments_down!(base, count.wrapping_add(FIRST_ARGUMENT));
                pc = pc.wrapping_add_signed(by as isize);
                try_native_code!();
            }
            Op::Return { from } => return_value!(slot!(from)),
            Op::ReturnConstant { value } => return_value!(value),
            Op::Mistake => {
                leave!(Exit::Failed(host.mistakes[&(pc - 1)].clone().into()))
            }
            Op::Jump { by } => pc = pc.wrapping_add_signed(by as isize),
            Op::JumpIfSame {
                left,
                right,
                when,
                by,
            } => jump_if!((slot!(left) == slot!(right)) == when, by),
            Op::JumpIfIs {
                tested,
                value,
                when,
                by,
            } => jump_if!((slot!(tested) == value) == when, by),
            Op::JumpIfPair { tested, when, by } => jump_if!(slot!(tested).is_pair() == when, by),
            Op::JumpIfSymbol { tested, when, by } => {
                jump_if!(slot!(tested).is_symbol() == when, by)
            }
            Op::JumpIfCompare {
                left,
                right,
                comparison,
                fallback,
                when,
                by,
            } => {
                let holds = compute!(Inline::Compare(comparison), fallback, left, right).is_true();
                jump_if!(holds == when, by);
            }
            Op::Add {
                to,
                left,
                right,
                fallback,
            } => slot!(to) = compute!(Inline::ADD, fallback, left, right),
            Op::Subtract {
                to,
                left,
                right,
                fallback,
            } => slot!(to) = compute!(Inline::SUBTRACT, fallback, left, right),
            Op::Multiply {
                to,
                left,
                right,
                fallback,
            } => slot!(to) = compute!(Inline::MULTIPLY, fallback, left, right),
            Op::Cons { to, car, cdr } => slot!(to) = store.heap.cons(slot!(car), slot!(cdr)),
            Op::Car { to, from, fallback } => slot!(to) = compute!(Inline::CAR, fallback, from),
            Op::Cdr { to, from, fallback } => slot!(to) = compute!(Inline::CDR, fallback, from),
            Op::Path {
                to,
                from,
                path,
                fallback,
            } => slot!(to) = compute!(Inline::Path(path), fallback, from),
        }
    }
}

/// The most arguments that the loop passes through `apply`. Every frame has this many spare slots.
pub const LONGEST_APPLIED: usize = 7;

enum Quick {
    /// The result is in the first slot of the frame.
    Returned,
    /// The frame is ready for this closure, with `count` arguments.
    Enters {
        entry: u32,
        count: Reg,
    },
    Declined,
}

/// The calls that are less common but need no safe point: of simple primitives, of procedures with a rest
/// parameter, and through `apply`. `slots` begins with the new frame, and `site` is the address of the call.
#[inline(always)]
#[cfg_attr(
    not(feature = "jit"),
    expect(unused_variables, reason = "only native code needs the site")
)]
fn quick_call<const HAS_NATIVE_CODE: bool>(
    host: &mut Host,
    store: &mut Store,
    code: &[Op],
    site: usize,
    slots: &mut [Value],
    count: usize,
) -> Outcome<Quick> {
    let Some(([result, callee], arguments)) = slots.split_first_chunk_mut() else {
        return Ok(Quick::Declined);
    };
    let Some(index) = callee.as_primitive() else {
        return Ok(enter(host, store, code, *callee, arguments, count));
    };
    if let &[procedure, list] = &arguments[..count]
        && host.is_apply(*callee)
    {
        let is_closure = procedure.closure_entry().is_some();
        #[cfg(feature = "jit")]
        if HAS_NATIVE_CODE && !is_closure {
            host.native.note_applied_primitive(site);
        }
        if is_closure {
            let Some(count) = open_out(store, list, arguments) else {
                [arguments[0], arguments[1]] = [procedure, list];
                return Ok(Quick::Declined);
            };
            #[cfg(feature = "jit")]
            if HAS_NATIVE_CODE {
                host.native.note_applied_closure(site, procedure, count);
            }
            let outcome = enter(host, store, code, procedure, arguments, count);
            match outcome {
                Quick::Declined => [arguments[0], arguments[1]] = [procedure, list],
                _ => *callee = procedure,
            }
            return Ok(outcome);
        }
    }
    let Some(outcome) = host.try_simple(store, index, &arguments[..count]) else {
        return Ok(Quick::Declined);
    };
    *result = outcome?;
    if store.wants_safe_point() {
        host.poll_soon();
    }
    Ok(Quick::Returned)
}

/// Copies a short list into the slots, and returns its length.
#[inline(always)]
fn open_out(store: &Store, mut list: Value, slots: &mut [Value]) -> Option<usize> {
    let mut count = 0;
    while list != Value::NIL {
        (*slots[..LONGEST_APPLIED].get_mut(count)?, list) = store.heap.split(list)?;
        count += 1;
    }
    Some(count)
}

#[inline(always)]
fn enter(
    host: &mut Host,
    store: &mut Store,
    code: &[Op],
    procedure: Value,
    arguments: &mut [Value],
    count: usize,
) -> Quick {
    let Some(entry) = procedure.closure_entry().filter(|_| host.ticks > 0) else {
        return Quick::Declined;
    };
    let count = match code[entry] {
        Op::Enter { required, .. } if usize::from(required) == count => required,
        Op::EnterWithRest { required } if usize::from(required) <= count => {
            arguments[usize::from(required)] = store.heap.list(&arguments[required.into()..count]);
            required + 1
        }
        _ => return Quick::Declined,
    };
    host.ticks -= 1;
    Quick::Enters {
        entry: entry as u32,
        count,
    }
}
