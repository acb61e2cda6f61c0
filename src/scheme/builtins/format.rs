//! Printing values: `display` and its kin, and `format`.

use super::ANY;

use crate::scheme::Primitive;
use crate::store::{Dialect, Fault, Notation, Outcome, Store};
use crate::value::{Object, Port, Value};

pub const PRIMITIVES: &[Primitive] = &[
    Primitive::new("display", 1, 2, |store, args| {
        show(store, args, Notation::Display, "")
    }),
    Primitive::new("displayln", 1, 2, |store, args| {
        show(store, args, Notation::Display, "\n")
    }),
    Primitive::new("write", 1, 2, |store, args| {
        show(store, args, Notation::Write, "")
    }),
    Primitive::new("write-line", 1, 2, |store, args| {
        show(store, args, Notation::Write, "\n")
    }),
    Primitive::new("println", 1, 2, |store, args| {
        show(store, args, store.echo_notation(), "\n")
    }),
    Primitive::new("print", 0, ANY, |store, args| {
        let text = args
            .iter()
            .map(|&value| store.print(value, Notation::Display))
            .collect::<Outcome<String>>()?;
        store.write_to(None, &(text + "\n"))
    }),
    Primitive::new("%print-expression", 1, 2, |store, args| {
        show(store, args, Notation::Expression, "")
    }),
    Primitive::new("%display-r5rs", 1, 2, |store, args| {
        show_as_r5rs(store, args, Notation::Display)
    }),
    Primitive::new("%write-r5rs", 1, 2, |store, args| {
        show_as_r5rs(store, args, Notation::Write)
    }),
    Primitive::new("pretty-print", 1, 2, |store, args| {
        show_pretty(store, args, store.echo_notation())
    }),
    Primitive::new("pretty-write", 1, 2, |store, args| {
        show_pretty(store, args, Notation::Write)
    }),
    Primitive::new("pretty-display", 1, 2, |store, args| {
        show_pretty(store, args, Notation::Display)
    }),
    Primitive::fixed("%echo", 1, |store, args| {
        for value in store.results(args[0]) {
            show(store, &[value], store.echo_notation(), "\n")?;
        }
        Ok(Value::UNSPECIFIED)
    }),
    Primitive::new("newline", 0, 1, |store, args| {
        store.write_to(args.first().copied(), "\n")
    }),
    Primitive::new("fresh-line", 0, 1, |store, args| {
        let port = args.first().copied();
        let is_mid_line = match store.port_argument(port.unwrap_or(store.io.cursor.output_port))? {
            Port::Output { text, file: None } => text.ends_with(|last| last != '\n'),
            Port::Output { .. } => return Err(Fault::unsupported("`fresh-line` on a file")),
            _ => store.io.cursor.mid_line,
        };
        store.write_to(port, if is_mid_line { "\n" } else { "" })
    }),
    Primitive::new("format", 1, ANY, format),
    Primitive::new("printf", 1, ANY, |store, args| {
        store.write_to(
            None,
            &fill(store, &store.string_argument(args[0])?, &args[1..])?,
        )
    }),
];

fn show(store: &mut Store, arguments: &[Value], notation: Notation, ending: &str) -> Outcome {
    let text = store.print(arguments[0], notation)? + ending;
    store.write_to(arguments.get(1).copied(), &text)
}

fn show_pretty(store: &mut Store, arguments: &[Value], notation: Notation) -> Outcome {
    let text = store.pretty(arguments[0], notation)? + "\n";
    store.write_to(arguments.get(1).copied(), &text)
}

/// Racket's `r5rs` prints its own pairs in parentheses, where the rest of Racket uses braces.
fn show_as_r5rs(store: &mut Store, arguments: &[Value], notation: Notation) -> Outcome {
    let text = store.print_as(Dialect::Sicp, arguments[0], notation)?;
    store.write_to(arguments.get(1).copied(), &text)
}

/// The template may come first, as in Racket, or after a destination, as in MIT Scheme and Guile.
fn format(store: &mut Store, arguments: &[Value]) -> Outcome {
    let (destination, template, values) = match *arguments {
        [destination, template, ref values @ ..]
            if store.heap.as_characters(destination).is_none() =>
        {
            (destination, template, values)
        }
        _ => (Value::FALSE, arguments[0], &arguments[1..]),
    };
    let text = fill(store, &store.string_argument(template)?, values)?;
    match store.heap.object(destination) {
        _ if destination == Value::FALSE => Ok(store.heap.string(&text)),
        Some(Object::Port(_)) => store.write_to(Some(destination), &text),
        _ => store.write_to(None, &text),
    }
}

pub fn fill(store: &Store, template: &str, values: &[Value]) -> Outcome<String> {
    const WIDEST: usize = 10_000;
    let (mut text, mut values, mut letters) = (
        String::new(),
        values.iter().copied(),
        template.chars().peekable(),
    );
    while let Some(letter) = letters.next() {
        if letter != '~' {
            text.push(letter);
            continue;
        }
        let width = std::iter::from_fn(|| letters.next_if(char::is_ascii_digit))
            .collect::<String>()
            .parse()
            .unwrap_or(0)
            .min(WIDEST);
        let is_flipped = letters.next_if_eq(&'@').is_some();
        let directive = letters.next().unwrap_or('~').to_ascii_lowercase();
        let mut next = || {
            values.next().ok_or_else(|| {
                Fault::error(format!(
                    "the format string has no value for its `~{directive}`"
                ))
            })
        };
        let mut in_radix =
            |radix| store.number_text(store.number_argument(next()?)?, radix, store.dialect);
        let piece = match directive {
            'd' => in_radix(10),
            'b' => in_radix(2),
            'o' => in_radix(8),
            'x' => in_radix(16),
            'a' | 'c' => store.print(next()?, Notation::Display),
            's' | 'w' => store.print(next()?, Notation::Write),
            'v' | 'e' => store.print(next()?, store.echo_notation()),
            '%' | 'n' => Ok("\n".to_owned()),
            '~' => Ok("~".to_owned()),
            '\n' | ' ' => {
                while letters.next_if(|blank| blank.is_whitespace()).is_some() {}
                continue;
            }
            _ => Err(Fault::error(format!(
                "the format directive `~{directive}` is not supported"
            ))),
        }?;
        text += &if matches!(directive, 'd' | 'b' | 'o' | 'x') != is_flipped {
            format!("{piece:>width$}")
        } else {
            format!("{piece:<width$}")
        };
    }
    // Common Lisp's `format`, which the others follow, allows values to spare.
    if store.dialect == Dialect::Racket && values.next().is_some() {
        return Err(Fault::error(
            "the format string has too few places for its values",
        ));
    }
    Ok(text)
}
