//! The operations that only saved translations of version 1 use. Those keep a call's registers on the stack
//! from `base`, have only the base functions, and cannot catch errors.
//!
//! An upvalue is a pair: its index in the stack while it is open, or `#f` and its value once it is closed.
//! `open` is a pair of two lists, each highest first: the open upvalues, and the indexes to be closed.

use std::cell::Cell;

use super::library;
use super::number::Num;
use super::requests::{self, Request, Step, call_metamethod, concluded};
use super::table;
use super::trouble::{Lua, failure, fault as error};
use super::values::{entry_of, is_true};
use crate::guest::stack::{integer, slot};
use crate::machine::{Core, CoreOperation};
use crate::store::Outcome;
use crate::value::{FixnumOperation, Value, sym};

/// Lua's own limit.
const MOST_SLOTS: usize = 1_000_000;
/// An instruction's fields are bytes.
const MOST_REGISTERS: usize = 256;

macro_rules! base_functions {
    ($($operation:literal $name:literal),*) => {
        &[$(CoreOperation::new($operation, 0, crate::scheme::Primitive::ANY, |core, args| {
            let (function, arguments) = (library::function(core, $name, &[]), core.store.heap.list(args));
            call(core, function, arguments)
        })),*]
    };
}

pub const BASE_FUNCTIONS: &[CoreOperation] = base_functions!(
    "lua:print" "_G.print", "lua:type" "_G.type", "lua:tostring" "_G.tostring", "lua:tonumber" "_G.tonumber", "lua:next" "_G.next",
    "lua:pairs" "_G.pairs", "lua:ipairs" "_G.ipairs", "lua-ipairs-step" "ipairs step", "lua:select" "_G.select", "lua:error" "_G.error",
    "lua:assert" "_G.assert", "lua:setmetatable" "_G.setmetatable", "lua:getmetatable" "_G.getmetatable"
);

pub const OPERATIONS: &[CoreOperation] = &[
    CoreOperation::fixed("lua-main", 2, |core, args| {
        let globals = library::globals_of_version_1(core);
        let environment = core.store.heap.cons(Value::FALSE, globals.0);
        let main = core
            .store
            .heap
            .list(&[sym::LUA_FUNCTION.into(), args[0], environment]);
        let arguments = if args[1] == Value::NIL {
            Value::NIL
        } else {
            core.store.heap.list(&args[1..])
        };
        call(core, main, arguments)
    }),
    CoreOperation::fixed("lua-call", 2, |core, args| call(core, args[0], args[1])),
    CoreOperation::fixed("lua-plain-call?", 1, |core, args| {
        Ok((!request(core, args[0])?.steps.is_pair()).into())
    }),
    CoreOperation::fixed("lua-callee", 1, |core, args| {
        Ok(request(core, args[0])?.callee)
    }),
    CoreOperation::fixed("lua-entry", 1, |core, args| {
        entry_of(core, request(core, args[0])?.callee)
            .ok_or_else(|| core.store.expected("a request for a Lua function", args[0]))
    }),
    CoreOperation::fixed("lua-resume", 2, |core, args| {
        let steps: Vec<Value> = core
            .store
            .heap
            .pairs(request(core, args[0])?.steps)
            .map(|pair| core.store.heap.car(pair))
            .collect();
        steps.into_iter().try_fold(args[1], |results, step| {
            let known = core
                .store
                .heap
                .split(step)
                .and_then(|(mark, datum)| Some((Step::of(mark)?, datum)));
            let (step, datum) =
                known.ok_or_else(|| core.store.expected("a step of a request", step))?;
            let result = requests::then(core, results, step, datum);
            concluded(core, result)
        })
    }),
    CoreOperation::fixed("lua-true?", 1, |_, args| Ok(is_true(args[0]).into())),
    CoreOperation::fixed("lua-no-open-variables", 0, |core, _| {
        Ok(core.store.heap.cons(Value::NIL, Value::NIL))
    }),
    CoreOperation::fixed("lua-push-frame!", 3, |core, args| {
        let (mut arguments, parameters) = (
            request(core, args[0])?.arguments,
            core.store.count_argument(args[1])?,
        );
        if core.cpu.stack.entries().len() > MOST_SLOTS {
            return Err(error("stack overflow"));
        }
        for position in 0..core.store.index_argument(args[2], MOST_REGISTERS)? {
            let mut value = Value::NIL;
            if position < parameters
                && let Some(first_and_rest) = core.store.heap.split(arguments)
            {
                (value, arguments) = first_and_rest;
            }
            core.cpu.stack.push(value);
        }
        Ok(arguments)
    }),
    CoreOperation::fixed("lua-gather", 4, |core, args| {
        (0..core.store.count_argument(args[2])?)
            .rev()
            .try_fold(args[3], |rest, position| {
                let value = *register(core, args, position)?;
                Ok(core.store.heap.cons(value, rest))
            })
    }),
    CoreOperation::fixed("lua-scatter!", 4, |core, args| {
        (0..core.store.count_argument(args[2])?).try_fold(args[3], |list, position| {
            let (value, rest) = core
                .store
                .heap
                .split(list)
                .unwrap_or((Value::NIL, Value::NIL));
            *register(core, args, position)? = value;
            Ok(rest)
        })
    }),
    CoreOperation::fixed("lua-upvalue", 2, |core, args| {
        match upvalue(core, args[0], args[1])
            .map(|cell| (core.store.heap.car(cell), core.store.heap.cdr(cell)))?
        {
            (Value::FALSE, value) => Ok(value),
            (index, _) => slot(core, index, Value::ZERO).copied(),
        }
    }),
    CoreOperation::fixed("lua-set-upvalue!", 3, |core, args| {
        let cell = upvalue(core, args[0], args[1])?;
        match core.store.heap.car(cell) {
            Value::FALSE => core.store.heap.set_cdr(cell, args[2]),
            index => *slot(core, index, Value::ZERO)? = args[2],
        }
        Ok(Value::NIL)
    }),
    CoreOperation::fixed("lua-closure", 5, make_closure),
    CoreOperation::fixed("lua-mark-to-close!", 3, |core, args| {
        let (value, (_, marked)) = (*slot(core, args[1], args[2])?, open_lists(core, args[0])?);
        if is_true(value) {
            table::metamethod(core, value, "__close")
                .ok_or_else(|| error("a to-be-closed variable got a non-closable value"))?;
            let index = absolute(core, args[1], args[2])?;
            let marked = core.store.heap.cons(index, marked);
            core.store.heap.set_cdr(args[0], marked);
        }
        Ok(Value::NIL)
    }),
    CoreOperation::fixed("lua-close!", 3, close),
    CoreOperation::fixed("lua-empty-loop?", 2, |core, args| {
        Ok((!begin_loop(core, args)?).into())
    }),
    CoreOperation::fixed("lua-another-round?", 2, |core, args| {
        let (next, left) = match loop_numbers(core, args)? {
            [Num::Integer(index), Num::Integer(left), Num::Integer(step)] if left != 0 => (
                Num::Integer(index.wrapping_add(step)),
                Num::Integer(left.wrapping_sub(1)),
            ),
            [Num::Float(index), Num::Float(limit), Num::Float(step)]
                if is_within(index + step, limit, step) =>
            {
                (Num::Float(index + step), Num::Float(limit))
            }
            _ => return Ok(Value::FALSE),
        };
        set_loop(core, args, [(0, next), (1, left), (3, next)]).map(|()| Value::TRUE)
    }),
];

fn request(core: &Core, value: Value) -> Outcome<Request> {
    Request::of(core, value).ok_or_else(|| {
        core.store
            .expected("a request to call a Lua function", value)
    })
}

fn call(core: &mut Core, callee: Value, arguments: Value) -> Outcome {
    let results = call_in_place(core, callee, arguments);
    concluded(core, results)
}

/// These controllers can enter only Lua functions, so built-ins call one another on the Rust stack.
pub fn call_in_place(core: &mut Core, callee: Value, arguments: Value) -> Lua {
    const DEEPEST_NESTING: usize = 100;
    thread_local!(static NESTING: Cell<usize> = const { Cell::new(0) });
    if NESTING.get() >= DEEPEST_NESTING {
        return Err(failure("stack overflow"));
    }
    NESTING.set(NESTING.get() + 1);
    let results = requests::call_now(core, callee, arguments);
    NESTING.set(NESTING.get() - 1);
    results
}

/// The operands begin with `base` and a register's number. This is the register `position` after that.
fn register<'a>(core: &'a mut Core, operands: &[Value], position: usize) -> Outcome<&'a mut Value> {
    let first = absolute(core, operands[0], operands[1])?;
    slot(core, first, Value::count(position))
}

fn absolute(core: &Core, base: Value, offset: Value) -> Outcome {
    FixnumOperation::Add
        .on(base, offset)
        .ok_or_else(|| core.store.expected("a place in the stack", base))
}

fn upvalue(core: &Core, closure: Value, index: Value) -> Outcome {
    let cell = core
        .store
        .heap
        .pairs(closure)
        .nth(2 + core.store.index_argument(index, MOST_REGISTERS)?)
        .map(|pair| core.store.heap.car(pair));
    cell.filter(|cell| cell.is_pair()).ok_or_else(|| {
        error("the chunk is corrupt: it uses an upvalue that the function does not have")
    })
}

fn open_lists(core: &Core, open: Value) -> Outcome<(Value, Value)> {
    core.store
        .heap
        .split(open)
        .ok_or_else(|| core.store.expected("the open variables", open))
}

/// Takes the open upvalues at `level` and above off the list.
fn take_open(core: &mut Core, open: Value, level: Value) -> Outcome<Vec<Value>> {
    let (level, (cells, _)) = (integer(core, level)?, open_lists(core, open)?);
    let heap = &mut core.store.heap;
    let is_above = |&pair: &Value| {
        heap.try_car(heap.car(pair))
            .and_then(Value::as_fixnum)
            .is_some_and(|index| index >= level)
    };
    let taken: Vec<Value> = heap.pairs(cells).take_while(is_above).collect();
    heap.set_car(open, taken.last().map_or(cells, |&last| heap.cdr(last)));
    Ok(taken.into_iter().map(|pair| heap.car(pair)).collect())
}

fn make_closure(core: &mut Core, operands: &[Value]) -> Outcome {
    let &[entry, captures, enclosing, open, base] = operands else {
        return Ok(Value::NIL);
    };
    let (mut fields, mut own) = (
        vec![sym::LUA_FUNCTION.into(), entry],
        take_open(core, open, base)?,
    );
    for capture in core.store.list_argument(captures)? {
        let (is_register, index) = core
            .store
            .heap
            .split(capture)
            .ok_or_else(|| core.store.expected("a capture", capture))?;
        fields.push(if is_register.is_true() {
            let index = absolute(core, base, index)?;
            own.iter()
                .copied()
                .find(|&cell| core.store.heap.car(cell) == index)
                .unwrap_or_else(|| *own.push_mut(core.store.heap.cons(index, Value::NIL)))
        } else {
            upvalue(core, enclosing, index)?
        });
    }
    own.sort_by_key(|&cell| std::cmp::Reverse(core.store.heap.car(cell).as_fixnum()));
    let cells = core
        .store
        .heap
        .list_ending_in(&own, core.store.heap.car(open));
    core.store.heap.set_car(open, cells);
    Ok(core.store.heap.list(&fields))
}

/// Closes the upvalues, then asks for the newest `__close` that is due, if any is.
fn close(core: &mut Core, operands: &[Value]) -> Outcome {
    let (open, level) = (operands[0], absolute(core, operands[1], operands[2])?);
    for cell in take_open(core, open, level)? {
        let value = *slot(core, core.store.heap.car(cell), Value::ZERO)?;
        core.store.heap.set_car(cell, Value::FALSE);
        core.store.heap.set_cdr(cell, value);
    }
    while let Some((index, earlier)) = core
        .store
        .heap
        .split(core.store.heap.cdr(open))
        .filter(|(index, _)| index.as_fixnum() >= level.as_fixnum())
    {
        core.store.heap.set_cdr(open, earlier);
        let value = *slot(core, index, Value::ZERO)?;
        let handler = table::metamethod(core, value, "__close").unwrap_or(Value::NIL);
        let outcome = call_metamethod(core, "__close", handler, &[value, Value::NIL], Step::First);
        let outcome = concluded(core, outcome)?;
        if Request::of(core, outcome).is_some() {
            return Ok(outcome);
        }
    }
    Ok(Value::NIL)
}

fn loop_numbers(core: &mut Core, operands: &[Value]) -> Outcome<[Num; 3]> {
    let mut number = |position, name| {
        let value = *register(core, operands, position)?;
        Num::coerced(core, value).ok_or_else(|| error(&format!("'for' {name} must be a number")))
    };
    Ok([
        number(0, "initial value")?,
        number(1, "limit")?,
        number(2, "step")?,
    ])
}

fn set_loop<const COUNT: usize>(
    core: &mut Core,
    operands: &[Value],
    numbers: [(usize, Num); COUNT],
) -> Outcome<()> {
    numbers.into_iter().try_for_each(|(position, number)| {
        let value = number.value(core);
        register(core, operands, position).map(|slot| *slot = value)
    })
}

fn is_within(index: f64, limit: f64, step: f64) -> bool {
    if step > 0.0 {
        index <= limit
    } else {
        index >= limit
    }
}

/// An integer loop keeps the rounds that are left in place of its limit, so its variable never wraps.
fn begin_loop(core: &mut Core, operands: &[Value]) -> Outcome<bool> {
    let (first, limit, step, runs) = match loop_numbers(core, operands)? {
        [.., step] if step.to_float() == 0.0 => return Err(error("'for' step is zero")),
        [first @ Num::Integer(from), limit, step @ Num::Integer(by)] => {
            let last = match limit {
                Num::Integer(last) => i128::from(last),
                Num::Float(last) if last.is_nan() => return Ok(false),
                Num::Float(last) => {
                    (if by > 0 { last.floor() } else { last.ceil() }).clamp(-1e19, 1e19) as i128
                }
            };
            let runs = (last - i128::from(from)) * i128::from(by.signum()) >= 0;
            (
                first,
                Num::Integer(
                    ((last.clamp(i64::MIN.into(), i64::MAX.into()) - i128::from(from))
                        / i128::from(by)) as i64,
                ),
                step,
                runs,
            )
        }
        numbers => {
            let [first, limit, step] = numbers.map(Num::to_float);
            (
                Num::Float(first),
                Num::Float(limit),
                Num::Float(step),
                is_within(first, limit, step),
            )
        }
    };
    set_loop(
        core,
        operands,
        [(0, first), (1, limit), (2, step), (3, first)],
    )
    .map(|()| runs)
}
