//! Coroutines. One that runs has its frames on the machine's stack, and one that has yielded has a copy.

use super::library::{Call, Function};
use super::requests::{Service, Step, request};
use super::state::{Shared, State};
use super::trouble::{Cause, Lua, complaint};
use super::values::{THREAD, fields_mut, fields_of, first_of};
use crate::machine::Core;
use crate::value::{Object, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Suspended,
    Running,
    Normal,
    Dead,
}

/// About where Lua itself gives up.
const DEEPEST_RESUMING: usize = 196;

const STATUS: usize = 0;
/// Its function, then its frames, and when it is dead a list of its error if it had one.
const CONTENTS: usize = 1;
/// Nil until it has yielded.
const CONTINUATION: usize = 2;
const RESUMER: usize = 3;

pub const FUNCTIONS: &[Function] = &[
    ("coroutine.create", |call| {
        create(call).and_then(|thread| call.give(thread))
    }),
    ("coroutine.resume", |call| {
        let thread = thread_argument(call)?;
        match refusal(call.core, thread) {
            Some(reason) => call.give_two(false, reason),
            None => resume(call, thread, 2, &[(Step::Resumed, thread)]),
        }
    }),
    ("coroutine.wrap", |call| {
        create(call).and_then(|thread| call.give_function("wrapped", &[thread]))
    }),
    ("wrapped", |call| {
        let thread = call.kept(0);
        refusal(call.core, thread).map_or(Ok(()), |reason| Err(complaint(reason)))?;
        resume(
            call,
            thread,
            1,
            &[(Step::Resumed, thread), (Step::Wrapped, Value::NIL)],
        )
    }),
    ("coroutine.yield", |call| {
        let values = call.list_from(1);
        Ok(request(call.core, Service::Yield.value(), values, &[]))
    }),
    ("coroutine.status", |call| {
        let thread = thread_argument(call)?;
        call.give(name_of(status(call.core, thread)))
    }),
    ("coroutine.running", |call| {
        let thread = running(call.core);
        call.give_two(thread, field(call.core, thread, RESUMER) == thread)
    }),
    ("coroutine.isyieldable", |call| {
        let thread = if call.arguments.is_empty() {
            running(call.core)
        } else {
            thread_argument(call)?
        };
        call.give(field(call.core, thread, RESUMER) != thread)
    }),
    ("coroutine.close", |call| {
        let thread = thread_argument(call)?;
        match (
            status(call.core, thread),
            call.core
                .store
                .heap
                .try_car(field(call.core, thread, CONTENTS)),
        ) {
            (Status::Suspended, _) => {
                let arguments = call.core.store.heap.list(&[thread]);
                Ok(request(
                    call.core,
                    Service::Close.value(),
                    arguments,
                    &[(Step::Resumed, thread)],
                ))
            }
            (Status::Dead, Some(error)) => {
                set(call.core, thread, CONTENTS, Value::NIL);
                call.give_two(false, error)
            }
            (Status::Dead, None) => call.give(true),
            (other, _) => Err(complaint(format!(
                "cannot close a {} coroutine",
                name_of(other)
            ))),
        }
    }),
];

fn name_of(status: Status) -> &'static str {
    ["suspended", "running", "normal", "dead"][status as usize]
}

fn field(core: &Core, thread: Value, index: usize) -> Value {
    fields_of(&core.store.heap, thread, *THREAD)
        .and_then(|fields| fields.get(index).copied())
        .unwrap_or(Value::NIL)
}

fn set(core: &mut Core, thread: Value, index: usize, value: Value) {
    if let Some(field) = fields_mut(&mut core.store.heap, thread).get_mut(index) {
        *field = value;
    }
}

fn status(core: &Core, thread: Value) -> Status {
    [Status::Suspended, Status::Running, Status::Normal]
        .get(field(core, thread, STATUS).to_count())
        .copied()
        .unwrap_or(Status::Dead)
}

fn set_status(core: &mut Core, thread: Value, status: Status) {
    set(core, thread, STATUS, Value::count(status as usize));
}

fn running(core: &Core) -> Value {
    State::of(core).map_or(Value::NIL, |state| state.get(core, Shared::Thread))
}

/// Makes it the one that runs, and returns the one that did.
fn switch_to(core: &mut Core, thread: Value, fate_of_the_other: Status) -> Value {
    let other = running(core);
    set_status(core, other, fate_of_the_other);
    set_status(core, thread, Status::Running);
    State::of(core).inspect(|state| state.set(core, Shared::Thread, thread));
    other
}

fn new_thread(core: &mut Core, status: Status, body: Value) -> Value {
    core.store.heap.record(
        *THREAD,
        &[Value::count(status as usize), body, Value::NIL, Value::NIL],
    )
}

/// It is its own resumer.
pub fn main_thread(core: &mut Core) -> Value {
    let thread = new_thread(core, Status::Running, Value::NIL);
    set(core, thread, RESUMER, thread);
    thread
}

fn create(call: &mut Call) -> Lua {
    let body = call.function(1)?;
    Ok(new_thread(call.core, Status::Suspended, body))
}

fn thread_argument(call: &Call) -> Lua {
    let thread = call.optional(1);
    fields_of(&call.core.store.heap, thread, *THREAD)
        .map(|_| thread)
        .ok_or_else(|| call.wrong_type(1, "thread"))
}

fn refusal(core: &Core, thread: Value) -> Option<&'static str> {
    match status(core, thread) {
        Status::Suspended => {
            let resumer =
                |&inner: &Value| Some(field(core, inner, RESUMER)).filter(|&outer| outer != inner);
            let too_deep =
                std::iter::successors(Some(running(core)), resumer).nth(DEEPEST_RESUMING);
            too_deep.map(|_| "C stack overflow")
        }
        Status::Dead => Some("cannot resume dead coroutine"),
        Status::Running | Status::Normal => Some("cannot resume non-suspended coroutine"),
    }
}

fn resume(call: &mut Call, thread: Value, first: usize, steps: &[(Step, Value)]) -> Lua {
    let values = call.list_from(first);
    let arguments = call.core.store.heap.cons(thread, values);
    Ok(request(
        call.core,
        Service::Resume.value(),
        arguments,
        steps,
    ))
}

/// Puts its frames back on the stack. Returns its function and nil if it has not begun, and otherwise
/// anything and where it is to go on.
pub fn wake(core: &mut Core, thread: Value) -> (Value, Value) {
    let (resumer, contents) = (
        switch_to(core, thread, Status::Normal),
        field(core, thread, CONTENTS),
    );
    set(core, thread, RESUMER, resumer);
    set(core, thread, CONTENTS, Value::NIL);
    for &entry in core.store.heap.as_vector(contents).unwrap_or_default() {
        core.cpu.stack.push(entry);
    }
    (contents, field(core, thread, CONTINUATION))
}

/// Takes the entries above `depth` off the stack.
pub fn suspend(core: &mut Core, thread: Value, depth: usize, continuation: Value) {
    let frames = core
        .store
        .heap
        .add(Object::Vector(core.cpu.stack.entries()[depth..].to_vec()));
    core.cpu.stack.truncate(depth);
    set(core, thread, CONTENTS, frames);
    set(core, thread, CONTINUATION, continuation);
    switch_to(core, field(core, thread, RESUMER), Status::Suspended);
}

pub fn finish(core: &mut Core, thread: Value, error: Option<Value>) {
    let errors = core.store.heap.list(error.as_slice());
    set(core, thread, CONTENTS, errors);
    switch_to(core, field(core, thread, RESUMER), Status::Dead);
}

/// The results of `resume`, as a wrapped coroutine gives them.
pub fn unwrap(core: &mut Core, results: Value) -> Lua {
    let (has_succeeded, values) = core
        .store
        .heap
        .split(results)
        .unwrap_or((Value::TRUE, Value::NIL));
    if has_succeeded.is_true() {
        return Ok(values);
    }
    let error = first_of(core, values);
    Err(core
        .store
        .heap
        .as_string(error)
        .map_or(Cause::Thrown(error).into(), complaint))
}
