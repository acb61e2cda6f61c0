//! Ports: the console, strings and files.

use std::path::PathBuf;

use crate::scheme::Primitive;
use crate::source::decode;
use crate::store::{Dialect, Fault, Outcome, Store, WriteMode};
use crate::syntax::{Balance, ReadErrorKind};
use crate::value::{Object, Port, Symbol, Value};

pub const PRIMITIVES: &[Primitive] = &[
    Primitive::new("read", 0, 1, read),
    Primitive::new("read-line", 0, 2, |store, args| {
        // These modes all drop the line's end.
        if let Some(&mode) = args.get(1)
            && !matches!(
                store.symbol_argument(mode)?.name(),
                "any" | "any-one" | "linefeed" | "trim"
            )
        {
            return Err(Fault::unsupported(&format!(
                "the mode {}",
                store.abridged(mode)
            )));
        }
        take_text(store, args, |store, rest| {
            let line = rest.split('\n').next().unwrap_or(rest);
            Ok((store.heap.string(line), rest.len().min(line.len() + 1)))
        })
    }),
    Primitive::new("read-char", 0, 1, |store, args| {
        take_text(store, args, |_, rest| Ok(first_character(rest)))
    }),
    Primitive::new("peek-char", 0, 1, |store, args| {
        take_text(store, args, |_, rest| Ok((first_character(rest).0, 0)))
    }),
    Primitive::fixed("eof-object?", 1, |store, args| {
        if args[0] == Value::EOF {
            store.io.release_output()?;
        }
        Ok((args[0] == Value::EOF).into())
    }),
    Primitive::new("char-ready?", 0, 1, |store, args| {
        match store.port_argument(args.first().copied().unwrap_or(store.io.cursor.input_port))? {
            Port::Console if store.io.cursor.input == store.io.input.len() => Err(
                Fault::unsupported("asking whether the console has input waiting"),
            ),
            _ => Ok(Value::TRUE),
        }
    }),
    Primitive::new("flush-output", 0, 1, |store, _| {
        store.io.flush().map(|()| Value::UNSPECIFIED)
    }),
    Primitive::fixed("input-port?", 1, |store, args| {
        Ok(matches!(
            store.port_argument(args[0]),
            Ok(Port::Console | Port::Input { .. } | Port::ClosedInput)
        )
        .into())
    }),
    Primitive::fixed("output-port?", 1, |store, args| {
        Ok(matches!(
            store.port_argument(args[0]),
            Ok(Port::Console | Port::Errors | Port::Output { .. } | Port::ClosedOutput { .. })
        )
        .into())
    }),
    Primitive::fixed("current-output-port", 0, |store, _| {
        Ok(or_console(store, store.io.cursor.output_port))
    }),
    Primitive::fixed("current-input-port", 0, |store, _| {
        Ok(or_console(store, store.io.cursor.input_port))
    }),
    Primitive::fixed("current-error-port", 0, |store, _| {
        Ok(open(store, Port::Errors))
    }),
    Primitive::fixed("%swap-output-port!", 1, |store, args| {
        Ok(std::mem::replace(&mut store.io.cursor.output_port, args[0]))
    }),
    Primitive::fixed("%swap-input-port!", 1, |store, args| {
        Ok(std::mem::replace(&mut store.io.cursor.input_port, args[0]))
    }),
    Primitive::fixed("open-input-string", 1, |store, args| {
        Ok(open(
            store,
            Port::Input {
                text: store.string_argument(args[0])?.into(),
                position: 0,
            },
        ))
    }),
    Primitive::fixed("open-output-string", 0, |store, _| {
        Ok(open(
            store,
            Port::Output {
                text: String::new(),
                file: None,
            },
        ))
    }),
    Primitive::fixed("get-output-string", 1, |store, args| {
        match store.port_argument(args[0])?.clone() {
            Port::Output { text, file: None } | Port::ClosedOutput { text: Some(text) } => {
                Ok(store.heap.string(&text))
            }
            _ => Err(store.expected("a string output port", args[0])),
        }
    }),
    Primitive::fixed("file-exists?", 1, |store, args| {
        let path = PathBuf::from(store.string_argument(args[0])?);
        store
            .io
            .world
            .may_read(&path)
            .map_err(|error| Fault::of_file(&path, &error))?;
        Ok(store.io.kind_of(&path).is_some().into())
    }),
    Primitive::fixed("open-input-file", 1, |store, args| {
        let path = PathBuf::from(store.string_argument(args[0])?);
        let bytes = store
            .io
            .read_file(&path)
            .map_err(|error| Fault::of_file(&path, &error))?;
        Ok(open(
            store,
            Port::Input {
                text: decode::decode(&bytes).text.into(),
                position: 0,
            },
        ))
    }),
    Primitive::new("open-output-file", 1, Primitive::ANY, |store, args| {
        let (path, mode) = (
            PathBuf::from(store.string_argument(args[0])?),
            write_mode(store, &args[1..])?,
        );
        store
            .io
            .write_file(&path, mode, "")
            .map_err(|error| Fault::of_file(&path, &error))?;
        Ok(open(
            store,
            Port::Output {
                text: String::new(),
                file: Some(path),
            },
        ))
    }),
    Primitive::fixed("close-port", 1, close),
    Primitive::fixed("close-input-port", 1, close),
    Primitive::fixed("close-output-port", 1, close),
];

/// Takes MIT's flag, Racket's `#:exists`, Chez's bare symbols and Chicken's `#:append`. An option that
/// is not understood is refused, since guessing could empty a file.
fn write_mode(store: &Store, options: &[Value]) -> Outcome<WriteMode> {
    let mut mode = if store.dialect == Dialect::Racket {
        WriteMode::Create
    } else {
        WriteMode::Replace
    };
    for &option in options {
        mode = match (option, option.as_symbol().map(Symbol::name)) {
            (Value::TRUE, _) | (_, Some("append" | "#:append")) => WriteMode::Append,
            (Value::FALSE, _) | (_, Some("replace" | "truncate" | "truncate/replace")) => {
                WriteMode::Replace
            }
            (_, Some("error")) => WriteMode::Create,
            (Value::DEFAULT, _)
            | (_, Some("#:exists" | "#:mode" | "text" | "binary" | "#:text" | "#:binary")) => mode,
            _ => {
                return Err(Fault::error(format!(
                    "the option {} is not supported",
                    store.abridged(option)
                )));
            }
        };
    }
    Ok(mode)
}

/// The console belongs to regsim, and stays open.
fn close(store: &mut Store, arguments: &[Value]) -> Outcome {
    store.port_argument(arguments[0])?;
    if let Some(Object::Port(port)) = store.heap.object_mut(arguments[0]) {
        match &mut **port {
            Port::Input { .. } => **port = Port::ClosedInput,
            Port::Output { text, file: None } => {
                **port = Port::ClosedOutput {
                    text: Some(std::mem::take(text)),
                }
            }
            Port::Output { .. } => **port = Port::ClosedOutput { text: None },
            _ => {}
        }
    }
    Ok(Value::UNSPECIFIED)
}

fn open(store: &mut Store, port: Port) -> Value {
    store.heap.add(Object::Port(Box::new(port)))
}

fn or_console(store: &mut Store, redirection: Value) -> Value {
    if redirection.is_true() {
        redirection
    } else {
        open(store, Port::Console)
    }
}

fn first_character(text: &str) -> (Value, usize) {
    text.chars().next().map_or((Value::EOF, 0), |first| {
        (Value::character(first), first.len_utf8())
    })
}

fn take_text(store: &mut Store, arguments: &[Value], take: Taker) -> Outcome {
    take_from(store, arguments, |_, _| true, take)
}

fn read(store: &mut Store, arguments: &[Value]) -> Outcome {
    let mut balance = None;
    let is_enough = |text: &str, start: usize| {
        balance
            .get_or_insert(Balance::starting_at(start))
            .reaches_datum(text)
    };
    let is_from_console = arguments.is_empty() && !store.io.cursor.input_port.is_true();
    take_from(
        store,
        arguments,
        is_enough,
        if is_from_console {
            read_placed_datum
        } else {
            read_datum
        },
    )
}

/// A list from the console may be a program, so it is read a second time to give it places.
fn read_placed_datum(store: &mut Store, rest: &str) -> Outcome<(Value, usize)> {
    let (value, used) = read_datum(store, rest)?;
    // The text is padded to its column, which one endless line would make costly.
    const LAST_PLACED_COLUMN: usize = 1000;
    let column = store.io.cursor.input_column;
    if !value.is_pair() || column > LAST_PLACED_COLUMN {
        return Ok((value, used));
    }
    let file = store
        .sources
        .add("<input>", &(" ".repeat(column) + &rest[..used]));
    store
        .sources
        .set_first_line(file, store.io.cursor.input_line);
    Ok((
        store
            .read_forms(file, 0)
            .ok()
            .and_then(|forms| forms.last().map(|form| form.value))
            .unwrap_or(value),
        used,
    ))
}

fn read_datum(store: &mut Store, rest: &str) -> Outcome<(Value, usize)> {
    let mut reader = store.reader(rest, None);
    loop {
        match reader.read(&mut store.heap) {
            Ok(form) => {
                return Ok((
                    form.map_or(Value::EOF, |form| form.value),
                    reader.position(),
                ));
            }
            // One parenthesis too many at a prompt is harmless, and MIT Scheme ignores it too.
            Err(error) if error.kind == ReadErrorKind::StrayCloser => {}
            Err(error) => {
                let line = rest[error.datum_start..].lines().next().unwrap_or("");
                let excerpt = &line[..line.floor_char_boundary(60)];
                return Err(Fault::error(format!(
                    "in the input `{excerpt}`: {}",
                    error.message
                )));
            }
        }
    }
}

/// Makes a value of the start of some text, and says how many bytes that used.
type Taker = fn(&mut Store, &str) -> Outcome<(Value, usize)>;

fn take_from(
    store: &mut Store,
    arguments: &[Value],
    is_enough: impl FnMut(&str, usize) -> bool,
    take: Taker,
) -> Outcome {
    let source = arguments
        .first()
        .copied()
        .unwrap_or(store.io.cursor.input_port);
    match store.port_argument(source)?.clone() {
        Port::Console => take_from_console(store, is_enough, take),
        Port::Input { text, position } if position == text.len() => Ok(Value::EOF),
        Port::Input { text, position } => {
            let (value, used) = take(store, &text[position..])?;
            if let Some(Object::Port(port)) = store.heap.object_mut(source) {
                **port = Port::Input {
                    text,
                    position: position + used,
                };
            }
            Ok(value)
        }
        Port::ClosedInput => Err(Fault::of_closed_port()),
        _ => Err(store.expected("an input port", source)),
    }
}

fn take_from_console(
    store: &mut Store,
    mut is_enough: impl FnMut(&str, usize) -> bool,
    take: Taker,
) -> Outcome {
    let mut has_more = true;
    loop {
        let start = store.io.cursor.input;
        while has_more && !(start < store.io.input.len() && is_enough(&store.io.input, start)) {
            has_more = store.fetch_line()?;
            store.reserve(store.io.input.len(), 1)?;
        }
        let input = std::mem::take(&mut store.io.input);
        let taken = if start < input.len() {
            take(store, &input[start..])
        } else {
            Ok((Value::EOF, 0))
        };
        // Input that cannot be read is dropped, or a loop that reports the error would meet it for ever.
        let end = taken.as_ref().map_or(input.len(), |(_, used)| start + used);
        store.io.input = input;
        match taken {
            Ok((Value::EOF, _)) if has_more && end == store.io.input.len() => {}
            Ok((Value::EOF, _)) => {
                store.io.consume_input_to(end);
                return store.io.meet_end_of_input();
            }
            _ => {
                store.io.release_output()?;
                store.io.consume_input_to(end);
                return Ok(taken?.0);
            }
        }
    }
}
