//! Lua's standard library. Its functions are made when a Lua program starts, so no other program pays for them.

mod arguments;
mod base;
mod console;
mod dates;
mod format;
mod journal;
mod math;
mod packing;
mod pattern;
mod searching;
mod sort;
mod strings;
mod tables;
mod utf8;

pub use arguments::Call;
pub use base::print_from;
pub use journal::call_again;
pub use searching::substitute_again;

use self::journal::Journal;
use super::coroutines;
use super::state::{Shared, State};
use super::table::Table;
use super::trouble::{Cause, Lua, OPERAND, unsupported};
use super::values::{BUILT_IN, IntoLua, fields_of, text_of};
use crate::machine::Core;
use crate::store::Outcome;
use crate::value::{Value, sym};

/// It returns a list of results, or a request. One whose name has no dot is in no table.
pub type Function = (&'static str, fn(&mut Call) -> Lua);

const LIBRARIES: &[&[Function]] = &[
    base::FUNCTIONS,
    base::PROTECTED_CALLS,
    coroutines::FUNCTIONS,
    strings::FUNCTIONS,
    searching::FUNCTIONS,
    packing::FUNCTIONS,
    tables::FUNCTIONS,
    math::FUNCTIONS,
    utf8::FUNCTIONS,
    console::FUNCTIONS,
    dates::FUNCTIONS,
    // It is mostly a handler for `xpcall`, where the message is what matters.
    &[("debug.traceback", |call| {
        let heading = match text_of(call.core, call.optional(1)) {
            Some(message) => message + "\n",
            None if call.has(1) => return call.give(call.optional(1)),
            None => String::new(),
        };
        call.give(heading + "stack traceback:\n\t[regsim does not list the calls]")
    })],
    &[("left out", |call| {
        Err(unsupported(&format!(
            "`{}`",
            text_of(call.core, call.kept(0)).unwrap_or_default()
        )))
    })],
];

const LEFT_OUT: &str = "_G.require _G.load _G.loadfile _G.dofile package.searchpath package.loadlib string.dump \
    io.open io.popen io.tmpfile io.close os.execute os.getenv os.remove os.rename os.tmpname \
    os.setlocale file.seek file.close debug.debug debug.gethook debug.getinfo debug.getlocal debug.getmetatable debug.getregistry \
    debug.getupvalue debug.getuservalue debug.sethook debug.setlocal debug.setmetatable debug.setupvalue debug.setuservalue \
    debug.upvalueid debug.upvaluejoin";

/// A built-in is its library's number, its own, and then the values that it keeps.
const KEPT: usize = 2;

pub fn function(core: &mut Core, name: &str, kept: &[Value]) -> Value {
    let numbers = |(library, functions): (usize, &&[Function])| {
        Some([
            library,
            functions.iter().position(|function| function.0 == name)?,
        ])
    };
    let found = LIBRARIES.iter().enumerate().find_map(numbers);
    found.map_or(Value::NIL, |numbers| {
        core.store
            .heap
            .record(*BUILT_IN, &[&numbers.map(Value::count)[..], kept].concat())
    })
}

/// `None` if it is not a built-in.
pub fn call(core: &mut Core, function: Value, list: Value) -> Option<Lua> {
    call_with(core, function, list, &mut Journal::default())
}

fn call_with(core: &mut Core, function: Value, list: Value, journal: &mut Journal) -> Option<Lua> {
    const FEW: usize = 4;
    let &[library, number, ..] = fields_of(&core.store.heap, function, *BUILT_IN)? else {
        return None;
    };
    let &(name, body) = LIBRARIES.get(library.to_count())?.get(number.to_count())?;
    let (mut few, mut count, mut rest) = ([Value::NIL; FEW], 0, list);
    while count < FEW
        && let Some(first_and_rest) = core.store.heap.split(rest)
    {
        (few[count], rest) = first_and_rest;
        count += 1;
    }
    let many = if rest == Value::NIL {
        None
    } else {
        Some(core.store.heap.items(list)?)
    };
    let arguments = many.as_deref().unwrap_or(&few[..count]);
    let mut call = Call {
        core,
        function,
        name,
        arguments,
        list,
        journal,
    };
    Some(body(&mut call).or_else(|trouble| match *trouble.0 {
        Cause::Waiting(request) => call.wait_for(request),
        // An operator that fails within a built-in has no line of its own.
        Cause::Operation(message, _) => Err(Cause::Message(message.replace(OPERAND, ""), 0).into()),
        other => Err(other.into()),
    }))
}

fn library_named(core: &mut Core, globals: Table, name: &str) -> Table {
    Table::of(core, globals.field(core, name)).unwrap_or_else(|| {
        let library = Table::new(core, 0);
        globals.set_field(core, name, library);
        library
    })
}

fn globals_with(core: &mut Core, libraries: &[&[Function]]) -> Table {
    let globals = Table::new(core, 0);
    globals.set_field(core, "_G", globals);
    globals.set_field(core, "_VERSION", "Lua 5.4");
    for &(full_name, _) in libraries.iter().copied().flatten() {
        if let Some((library, name)) = full_name.split_once('.') {
            let kept = [globals.field(core, "next")];
            let (library, function) = (
                library_named(core, globals, library),
                function(core, full_name, &kept),
            );
            library.set_field(core, name, function);
        }
    }
    globals
}

pub fn globals_of_version_1(core: &mut Core) -> Table {
    globals_with(core, &[base::FUNCTIONS])
}

/// Takes the labels of the main function and of `resume`, the number `n` or nil, and a list of the program's
/// name and arguments. Returns a list of the state, the main function and its arguments.
pub fn start(core: &mut Core, operands: &[Value]) -> Outcome {
    let (state, globals) = (State::new(core), globals_with(core, LIBRARIES));
    for (full_name, (library, name)) in LEFT_OUT
        .split(' ')
        .filter_map(|name| Some((name, name.split_once('.')?)))
    {
        let shown = full_name.trim_start_matches("_G.").into_lua(core);
        let (library, refusal) = (
            library_named(core, globals, library),
            function(core, "left out", &[shown]),
        );
        library.set_field(core, name, refusal);
    }
    let [string, math, utf8, io, file] =
        ["string", "math", "utf8", "io", "file"].map(|name| library_named(core, globals, name));
    globals.set_field(core, "file", Value::NIL);
    // A program that adds to these then gets as far as being told about `require`.
    let package = library_named(core, globals, "package");
    ["path", "cpath"]
        .into_iter()
        .for_each(|name| package.set_field(core, name, ""));
    // Programs read these to learn the system's separator, and whether they were run or required.
    package.set_field(core, "config", "/\n;\n?\n!\n-\n");
    let loaded = library_named(core, package, "loaded");
    for name in [
        "_G",
        "coroutine",
        "debug",
        "io",
        "math",
        "os",
        "package",
        "string",
        "table",
        "utf8",
    ] {
        let library = globals.field(core, name);
        loaded.set_field(core, name, library);
    }
    let (string_metatable, thread) = (Table::new(core, 1), coroutines::main_thread(core));
    string_metatable.set_field(core, "__index", string);
    for (field, value) in [
        (Shared::Resume, operands[1]),
        (Shared::StringMetatable, string_metatable.0),
        (Shared::Thread, thread),
    ] {
        state.set(core, field, value);
    }
    math::furnish(core, state, math);
    utf8.set_field(core, "charpattern", utf8::CHARACTER_PATTERN);
    console::furnish(core, state, io, file);

    let mut words = core.store.list_argument(operands[3])?.into_iter();
    let (name, arg) = (
        words.next().unwrap_or(Value::NIL),
        library_named(core, globals, "arg"),
    );
    let arguments: Vec<Value> = Some(operands[2])
        .filter(|&given| given != Value::NIL)
        .into_iter()
        .chain(words)
        .collect();
    arg.extend(core, 0, &arguments);
    let named = arg.set(core, Value::ZERO, name).map(|()| Value::NIL);
    super::requests::concluded(core, named)?;
    let environment = core.store.heap.cons(Value::FALSE, globals.0);
    let main = core
        .store
        .heap
        .list(&[sym::LUA_FUNCTION.into(), operands[0], environment]);
    Ok(core
        .store
        .heap
        .list(&[&[state.0, main], &arguments[..]].concat()))
}
