//! What a script prints, and its comparison with a `.cmp` file.

use super::ram::Ram;
use super::script::{Column, Format, Variable};
use crate::machine::Core;
use crate::store::{Fault, Outcome};
use crate::value::Value;

/// With its closing bar. An overlong value keeps its end.
fn formatted(
    core: &Core,
    value: Value,
    Format {
        radix,
        widths: [left, width, right],
    }: Format,
) -> String {
    let text = match (value.as_fixnum(), radix) {
        (Some(word), 'X') => format!("{:04x}", word as i16),
        (Some(word), 'B') => format!("{:016b}", word as i16),
        (Some(number), _) => number.to_string(),
        (None, _) => core.store.heap.as_string(value).unwrap_or_default(),
    };
    let kept: String = text
        .chars()
        .skip(text.chars().count().saturating_sub(width))
        .collect();
    let aligned = if radix == 'S' {
        format!("{kept:<width$}")
    } else {
        format!("{kept:>width$}")
    };
    format!("{:left$}{aligned}{:right$}|", "", "")
}

/// The operands are the line so far, a value, and its format.
pub fn add_column(core: &mut Core, operands: &[Value]) -> Outcome {
    let format = Format::parse(&core.store.string_argument(operands[2])?)
        .ok_or_else(|| Fault::error("malformed column"))?;
    let line = core.store.string_argument(operands[0])? + &formatted(core, operands[1], format);
    Ok(core.store.heap.string(&line))
}

/// Takes a line, and the lines still expected, each paired with its number, or `#f`. Returns the rest of those.
pub fn report(core: &mut Core, operands: &[Value]) -> Outcome {
    let heap = &core.store.heap;
    let ((number, expected), rest) = match heap.split(operands[1]) {
        Some((first, rest)) => (
            heap.split(first).unwrap_or((Value::ZERO, Value::FALSE)),
            rest,
        ),
        None => ((Value::ZERO, Value::FALSE), operands[1]),
    };
    output(core, &[operands[0], expected, number])?;
    if operands[1] == Value::NIL {
        Err(Fault::error(
            "comparison failure: the .cmp file has no more lines",
        ))
    } else {
        Ok(rest)
    }
}

/// Prints a line, and compares it with the expected one, in which `*` matches any character.
pub fn output(core: &mut Core, arguments: &[Value]) -> Outcome {
    let line = core.store.string_argument(arguments[0])?;
    // The program may have printed something of its own.
    core.store.io.fresh_line()?;
    core.store.write_output(&format!("{line}\n"))?;
    let matches = |expected: &String| {
        expected.len() == line.len()
            && expected
                .bytes()
                .zip(line.bytes())
                .all(|(wanted, found)| wanted == found || wanted == b'*')
    };
    match core
        .store
        .heap
        .as_string(arguments[1])
        .filter(|expected| !matches(expected))
    {
        Some(expected) => Err(Fault::error(format!(
            "comparison failure at line {}: the .cmp file has {expected}",
            core.store.abridged(arguments[2])
        ))),
        None => Ok(Value::UNSPECIFIED),
    }
}

/// For translations of version 1: a line of values, from the memory and the columns of an `output-list`.
pub fn row(core: &mut Core, arguments: &[Value]) -> Outcome {
    let mut line = "|".to_owned();
    for text in core.store.string_argument(arguments[1])?.split_whitespace() {
        let Some(Column {
            variable: Variable::Cell { pointer, address },
            format,
            ..
        }) = Column::parse(text)
        else {
            return Err(Fault::error("malformed column"));
        };
        let ram = &mut Ram::new(core, arguments[0]);
        let base = pointer.map_or(Ok(0), |pointer| ram.get(pointer as i16))?;
        let word = Value::small(ram.get(base.wrapping_add(address))?.into());
        line += &formatted(core, word, format);
    }
    Ok(core.store.heap.string(&line))
}

/// A CPU program has no output of its own, so its end says what it has left in the first words of memory.
pub fn summary(core: &mut Core, operands: &[Value]) -> Outcome {
    let ram = &mut Ram::new(core, operands[0]);
    let mut cells = Vec::new();
    for address in 0..16 {
        cells.extend(
            Some(ram.get(address)?)
                .filter(|&word| word != 0)
                .map(|word| format!("R{address} = {word}")),
        );
    }
    let state = if cells.is_empty() {
        "R0 to R15 all 0".to_owned()
    } else {
        cells.join(", ")
    };
    core.store
        .io
        .write_error(&format!("note: the program has halted with {state}\n"));
    Ok(Value::UNSPECIFIED)
}
