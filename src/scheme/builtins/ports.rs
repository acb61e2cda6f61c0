//! Ports: the console, strings and files.

use std::io::Write;

use crate::runtime::{Fault, FaultKind, Outcome, Runtime};
use crate::scheme::Primitive;
use crate::source::decode;
use crate::syntax::{Balance, Reader};
use crate::value::{Object, Port, Value};

pub const PRIMITIVES: &[Primitive] = &[
    Primitive::new("read", 0, 1, read),
    Primitive::new("read-line", 0, 2, |rt, args| {
        take_text(rt, args, |rt, rest| {
            let line = rest.split('\n').next().unwrap_or(rest);
            Ok((rt.heap.string(line), rest.len().min(line.len() + 1)))
        })
    }),
    Primitive::new("read-char", 0, 1, |rt, args| take_text(rt, args, |_, rest| Ok(first_character(rest)))),
    Primitive::new("peek-char", 0, 1, |rt, args| {
        take_text(rt, args, |_, rest| Ok((first_character(rest).0, 0)))
    }),
    Primitive::fixed("eof-object?", 1, |_, args| Ok((args[0] == Value::EOF).into())),
    Primitive::new("flush-output", 0, 1, |rt, _| rt.console.flush().map(|()| Value::UNSPECIFIED)),
    Primitive::fixed("input-port?", 1, |rt, args| {
        Ok(matches!(port(rt, args[0]), Ok(Port::Console | Port::Input { .. })).into())
    }),
    Primitive::fixed("output-port?", 1, |rt, args| {
        Ok(matches!(port(rt, args[0]), Ok(Port::Console | Port::Errors | Port::Output { .. })).into())
    }),
    Primitive::fixed("current-output-port", 0, |rt, _| Ok(or_console(rt, rt.console.cursor.output_port))),
    Primitive::fixed("current-input-port", 0, |rt, _| Ok(or_console(rt, rt.console.cursor.input_port))),
    Primitive::fixed("current-error-port", 0, |rt, _| Ok(open(rt, Port::Errors))),
    Primitive::fixed("%swap-output-port!", 1, |rt, args| {
        Ok(std::mem::replace(&mut rt.console.cursor.output_port, args[0]))
    }),
    Primitive::fixed("%swap-input-port!", 1, |rt, args| {
        Ok(std::mem::replace(&mut rt.console.cursor.input_port, args[0]))
    }),
    Primitive::fixed("open-input-string", 1, |rt, args| {
        Ok(open(rt, Port::Input { text: rt.string_argument(args[0])?.into(), position: 0 }))
    }),
    Primitive::fixed("open-output-string", 0, |rt, _| {
        Ok(open(rt, Port::Output { text: String::new(), file: None }))
    }),
    Primitive::fixed("get-output-string", 1, |rt, args| match port(rt, args[0])?.clone() {
        Port::Output { text, file: None } => Ok(rt.heap.string(&text)),
        _ => Err(rt.expected("a string output port", args[0])),
    }),
    Primitive::fixed("file-exists?", 1, |rt, args| {
        Ok(std::path::Path::new(&rt.string_argument(args[0])?).exists().into())
    }),
    Primitive::fixed("open-input-file", 1, |rt, args| {
        let path = rt.string_argument(args[0])?;
        let bytes = std::fs::File::open(&path)
            .and_then(decode::read_bounded)
            .map_err(|error| file_fault(&path, &error))?;
        Ok(open(rt, Port::Input { text: decode::decode(&bytes).into(), position: 0 }))
    }),
    Primitive::new("open-output-file", 1, 3, |rt, args| {
        let path = rt.string_argument(args[0])?;
        if rt.console.muted {
            return Ok(open(rt, Port::Output { text: String::new(), file: None }));
        }
        if !rt.console.replaying {
            std::fs::File::create(&path).map_err(|error| file_fault(&path, &error))?;
        }
        Ok(open(rt, Port::Output { text: String::new(), file: Some(path.into()) }))
    }),
];

fn file_fault(path: &str, error: &std::io::Error) -> Fault {
    Fault::error(format!("cannot use the file `{path}`: {error}"))
}

fn open(runtime: &mut Runtime, port: Port) -> Value {
    runtime.heap.add(Object::Port(Box::new(port)))
}

fn or_console(runtime: &mut Runtime, redirection: Value) -> Value {
    if redirection.is_true() { redirection } else { open(runtime, Port::Console) }
}

fn port(runtime: &Runtime, value: Value) -> Outcome<&Port> {
    match runtime.heap.object(value) {
        Some(Object::Port(port)) => Ok(port),
        _ if value == Value::FALSE => Ok(&Port::Console),
        _ => Err(runtime.expected("a port", value)),
    }
}

pub fn write_to(runtime: &mut Runtime, given: Option<Value>, text: &str) -> Outcome {
    let target = given.unwrap_or(runtime.console.cursor.output_port);
    match port(runtime, target)? {
        Port::Console => runtime.console.write(text)?,
        Port::Errors | Port::Output { file: Some(_), .. }
            if runtime.console.muted || runtime.console.replaying => {}
        Port::Errors => runtime.console.terminal.write_error(text),
        Port::Input { .. } => return Err(runtime.expected("an output port", target)),
        // Writing through means that a port which is never closed loses nothing.
        Port::Output { file: Some(path), .. } => {
            let written = std::fs::File::options()
                .append(true)
                .open(path)
                .and_then(|mut file| file.write_all(text.as_bytes()));
            written.map_err(|error| file_fault(&path.to_string_lossy(), &error))?;
        }
        Port::Output { file: None, .. } => {
            if let Some(Object::Port(port)) = runtime.heap.object_mut(target)
                && let Port::Output { text: collected, .. } = &mut **port
            {
                collected.push_str(text);
            }
            runtime.heap.charge(text.len());
        }
    }
    Ok(Value::UNSPECIFIED)
}

fn first_character(text: &str) -> (Value, usize) {
    text.chars().next().map_or((Value::EOF, 0), |first| (Value::character(first), first.len_utf8()))
}

fn take_text(runtime: &mut Runtime, arguments: &[Value], take: Taker) -> Outcome {
    take_from(runtime, arguments, |_, _| true, take)
}

fn read(runtime: &mut Runtime, arguments: &[Value]) -> Outcome {
    let mut balance = None;
    let is_enough =
        |text: &str, start: usize| balance.get_or_insert(Balance::starting_at(start)).reaches_datum(text);
    let is_from_console = arguments.is_empty() && !runtime.console.cursor.input_port.is_true();
    take_from(runtime, arguments, is_enough, if is_from_console { read_placed_datum } else { read_datum })
}

/// A list from the console may be a program, so it is read a second time to give it places.
fn read_placed_datum(runtime: &mut Runtime, rest: &str) -> Outcome<(Value, usize)> {
    let (value, used) = read_datum(runtime, rest)?;
    // The text is padded to its column, which one endless line would make costly.
    const LAST_PLACED_COLUMN: usize = 1000;
    let column = runtime.console.cursor.input_column;
    if !value.is_pair() || column > LAST_PLACED_COLUMN {
        return Ok((value, used));
    }
    let file = runtime.sources.add("<input>", &(" ".repeat(column) + &rest[..used]));
    runtime.sources.set_first_line(file, runtime.console.cursor.input_line);
    Ok((
        runtime
            .read_forms(file, 0)
            .ok()
            .and_then(|forms| forms.last().map(|form| form.value))
            .unwrap_or(value),
        used,
    ))
}

fn read_datum(runtime: &mut Runtime, rest: &str) -> Outcome<(Value, usize)> {
    let mut reader = Reader::new(rest, None);
    loop {
        match reader.read(&mut runtime.heap) {
            Ok(form) => return Ok((form.map_or(Value::EOF, |form| form.value), reader.position())),
            // One parenthesis too many at a prompt is harmless, and MIT Scheme ignores it too.
            Err(error) if error.is_stray_closer => {}
            Err(error) => {
                let line = rest[error.datum_start..].lines().next().unwrap_or("");
                let excerpt = &line[..line.floor_char_boundary(60)];
                return Err(Fault::error(format!("in the input `{excerpt}`: {}", error.message)));
            }
        }
    }
}

/// Makes a value of the start of some text, and says how many bytes that used.
type Taker = fn(&mut Runtime, &str) -> Outcome<(Value, usize)>;

fn take_from(
    runtime: &mut Runtime,
    arguments: &[Value],
    is_enough: impl FnMut(&str, usize) -> bool,
    take: Taker,
) -> Outcome {
    let source = arguments.first().copied().unwrap_or(runtime.console.cursor.input_port);
    match port(runtime, source)?.clone() {
        Port::Console => take_from_console(runtime, is_enough, take),
        Port::Input { text, position } if position == text.len() => Ok(Value::EOF),
        Port::Input { text, position } => {
            let (value, used) = take(runtime, &text[position..])?;
            if let Some(Object::Port(port)) = runtime.heap.object_mut(source) {
                **port = Port::Input { text, position: position + used };
            }
            Ok(value)
        }
        _ => Err(runtime.expected("an input port", source)),
    }
}

fn take_from_console(
    runtime: &mut Runtime,
    mut is_enough: impl FnMut(&str, usize) -> bool,
    take: Taker,
) -> Outcome {
    let mut has_more = true;
    loop {
        let start = runtime.console.cursor.input;
        while has_more && !(start < runtime.console.input.len() && is_enough(&runtime.console.input, start)) {
            has_more = runtime.console.fetch_line()?;
            runtime.reserve(runtime.console.input.len(), 1)?;
        }
        let input = std::mem::take(&mut runtime.console.input);
        let taken = if start < input.len() { take(runtime, &input[start..]) } else { Ok((Value::EOF, 0)) };
        // Input that cannot be read is dropped, or a loop that reports the error would meet it for ever.
        let end = taken.as_ref().map_or(input.len(), |(_, used)| start + used);
        runtime.console.input = input;
        match taken {
            Ok((Value::EOF, _)) if has_more && end == runtime.console.input.len() => {}
            Ok((Value::EOF, _)) if !runtime.console.expects_end_of_input => {
                return Err(FaultKind::EndOfInput.into());
            }
            _ => {
                runtime.console.consume_input_to(end, runtime.history.is_some());
                return Ok(taken?.0);
            }
        }
    }
}

impl Runtime {
    /// Writes to the current output port.
    pub fn write_output(&mut self, text: &str) -> Outcome {
        write_to(self, None, text)
    }
}
