//! The `io` library, for the three standard streams.

use super::{Call, Function};
use crate::guest::lua::number::{Num, is_space};
use crate::guest::lua::state::{Shared, State};
use crate::guest::lua::table::Table;
use crate::guest::lua::trouble::{Lua, unsupported};
use crate::guest::lua::values::{FILE, IntoLua, fields_of, from_bytes, readable, to_bytes};
use crate::machine::Core;
use crate::store::Store;
use crate::value::{Value, narrow};

/// A file's fields are its metatable and one of these.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stream {
    Input,
    Output,
    Errors,
}

const STREAMS: [(&str, Stream); 3] = [
    ("stdin", Stream::Input),
    ("stdout", Stream::Output),
    ("stderr", Stream::Errors),
];

pub const FUNCTIONS: &[Function] = &[
    ("io.write", |call| write(call, default_output(call.core), 1)),
    ("io.read", |call| read(call, 1)),
    ("io.lines", |call| {
        if call.has(1) {
            Err(unsupported("reading a file"))
        } else {
            lines(call)
        }
    }),
    ("io.flush", |call| flush(call, default_output(call.core))),
    ("io.type", |call| {
        call.give(stream_of(call.core, call.any(1)?).map(|_| "file"))
    }),
    ("io.input", |call| {
        match stream_of(call.core, call.optional(1)) {
            Some(Stream::Input) | None if !call.has(1) || call.optional(1) == call.kept(0) => {
                call.give(call.kept(0))
            }
            _ => Err(unsupported("reading a file")),
        }
    }),
    ("io.output", |call| {
        if call.has(1) {
            let file = stream_of(call.core, call.optional(1))
                .map(|_| call.optional(1))
                .ok_or_else(|| unsupported("writing a file"))?;
            State::of(call.core).inspect(|state| state.set(call.core, Shared::Output, file));
        }
        call.give(default_output(call.core))
    }),
    ("file.write", |call| {
        file_argument(call).and_then(|_| write(call, call.arguments[0], 2))
    }),
    ("file.read", |call| {
        if file_argument(call)? == Stream::Input {
            read(call, 2)
        } else {
            wrong_direction(call)
        }
    }),
    ("file.lines", |call| {
        if file_argument(call)? == Stream::Input {
            lines(call)
        } else {
            wrong_direction(call)
        }
    }),
    ("file.flush", |call| {
        file_argument(call).and_then(|_| flush(call, call.arguments[0]))
    }),
    // Output is always shown promptly, and in its order with the errors.
    ("file.setvbuf", |call| {
        file_argument(call).and_then(|_| call.give(true))
    }),
    ("lines step", |call| {
        let formats = call.core.store.list_argument(call.kept(0))?;
        read(
            &mut Call {
                core: call.core,
                journal: call.journal,
                arguments: &formats,
                ..*call
            },
            1,
        )
    }),
];

pub fn furnish(core: &mut Core, state: State, io: Table, methods: Table) {
    let metatable = Table::new(core, 2);
    metatable.set_field(core, "__index", methods);
    metatable.set_field(core, "__name", "FILE*");
    for (name, stream) in STREAMS {
        let file = core
            .store
            .heap
            .record(*FILE, &[metatable.0, Value::count(stream as usize)]);
        io.set_field(core, name, file);
    }
    state.set(core, Shared::Output, io.field(core, "stdout"));
    let input = super::function(core, "io.input", &[io.field(core, "stdin")]);
    io.set_field(core, "input", input);
}

fn stream_of(core: &Core, file: Value) -> Option<Stream> {
    Some(
        STREAMS
            .get(fields_of(&core.store.heap, file, *FILE)?.get(1)?.to_count())?
            .1,
    )
}

fn file_argument(call: &Call) -> Lua<Stream> {
    stream_of(call.core, call.optional(1)).ok_or_else(|| call.wrong_type(1, "FILE*"))
}

fn default_output(core: &Core) -> Value {
    State::of(core).map_or(Value::NIL, |state| state.get(core, Shared::Output))
}

fn wrong_direction(call: &mut Call) -> Lua {
    let reason = "Bad file descriptor".into_lua(call.core);
    call.give_all(&[Value::NIL, reason, Value::small(9)])
}

fn flush(call: &mut Call, file: Value) -> Lua {
    call.core.store.io.flush()?;
    call.give(file)
}

fn write(call: &mut Call, file: Value, first: usize) -> Lua {
    for position in first..=call.arguments.len() {
        let text = match Num::of(call.core, call.optional(position)) {
            // It is written with `%.14g` alone, unlike by `tostring`.
            Some(number) => number.to_string().trim_end_matches(".0").to_owned(),
            None => call.text(position)?,
        };
        match stream_of(call.core, file) {
            Some(Stream::Output) => call.core.store.io.write_bytes(&to_bytes(&text))?,
            Some(Stream::Errors) => call.core.store.io.write_error(&readable(&text)),
            _ => return wrong_direction(call),
        }
    }
    call.give(file)
}

fn lines(call: &mut Call) -> Lua {
    let formats = call.list_from(2);
    call.give_function("lines step", &[formats])
}

/// Fetches lines until what is unread is enough, or there are no more. Then takes as much as `length` says.
fn take(
    store: &mut Store,
    is_enough: impl Fn(&str) -> bool,
    length: impl Fn(&str) -> usize,
) -> Lua<String> {
    while !is_enough(&store.io.input[store.io.cursor.input..]) && store.fetch_line()? {
        store.reserve(store.io.input.len(), size_of::<char>())?;
    }
    let (start, unread) = (
        store.io.cursor.input,
        &store.io.input[store.io.cursor.input..],
    );
    let length = unread.ceil_char_boundary(length(unread));
    let text = from_bytes(&unread.as_bytes()[..length]);
    store.io.consume_input_to(start + length);
    Ok(text)
}

/// How much of the text is blanks and then the beginning of a number.
fn numeral_length(text: &str) -> usize {
    let signless = text.trim_start_matches(is_space);
    let digits = signless.strip_prefix(['+', '-']).unwrap_or(signless);
    let (digits, radix, mark) = digits
        .strip_prefix("0x")
        .or(digits.strip_prefix("0X"))
        .map_or((digits, 10, ['e', 'E']), |hex| (hex, 16, ['p', 'P']));
    let mut rest = digits.trim_start_matches(|digit: char| digit.is_digit(radix));
    rest = rest.strip_prefix('.').map_or(rest, |fraction| {
        fraction.trim_start_matches(|digit: char| digit.is_digit(radix))
    });
    if rest.len() < digits.len()
        && let Some(exponent) = rest.strip_prefix(mark)
    {
        rest = exponent
            .strip_prefix(['+', '-'])
            .unwrap_or(exponent)
            .trim_start_matches(|digit: char| digit.is_ascii_digit());
    }
    text.len() - rest.len()
}

fn read_one(call: &mut Call, position: usize) -> Lua {
    if Num::of(call.core, call.optional(position)).is_some() {
        let count = narrow(call.integer(position)?);
        let text = take(
            &mut call.core.store,
            |unread| unread.len() >= count.max(1),
            |_| count,
        )?;
        let io = &call.core.store.io;
        return Ok((!text.is_empty() || io.cursor.input < io.input.len())
            .then_some(text)
            .into_lua(call.core));
    }
    let (format, line_length) = (call.text_or(position, "l")?, |unread: &str| {
        unread.find('\n').map_or(unread.len(), |end| end + 1)
    });
    let store = &mut call.core.store;
    Ok(match format.trim_start_matches('*').chars().next() {
        Some('n') => Num::parse(&take(
            store,
            |unread| !unread.trim_start_matches(is_space).is_empty(),
            numeral_length,
        )?)
        .into_lua(call.core),
        Some('a') => take(store, |_| false, str::len)?.into_lua(call.core),
        Some(letter @ ('l' | 'L')) => {
            let line = take(store, |unread| !unread.is_empty(), line_length)?;
            (!line.is_empty())
                .then(|| {
                    if letter == 'l' {
                        line.trim_end_matches('\n')
                    } else {
                        &line
                    }
                })
                .into_lua(call.core)
        }
        _ => return Err(call.bad(position, "invalid format")),
    })
}

fn read(call: &mut Call, first: usize) -> Lua {
    let mut results = Vec::new();
    for position in first..=call.arguments.len().max(first) {
        if *results.push_mut(read_one(call, position)?) == Value::NIL {
            break;
        }
    }
    call.give_all(&results)
}
