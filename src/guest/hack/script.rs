//! The course's `*VME.tst` scripts. What comes before the steps is translated to run before the program,
//! and what comes after them to run when it halts.

use std::path::{Path, PathBuf};

use super::operations::Ram;
use super::parse::{pointer_address, without_comments};
use crate::guest::Line;
use crate::guest::emitter::{Emitter, constant, quoted};
use crate::machine::Core;
use crate::source::{Span, joined};
use crate::store::{Fault, Input, Outcome, Store};
use crate::value::Value;

enum Action {
    Set(Cell, i16),
    Header(String),
    /// The columns, as text.
    Output(Vec<String>),
}

/// An address, which is added to the contents of `pointer` if there is one.
#[derive(Clone, Copy)]
struct Cell {
    pointer: Option<u16>,
    address: i16,
}

struct Column<'a> {
    variable: &'a str,
    cell: Cell,
    radix: char,
    /// Blanks on the left, the value's width, blanks on the right.
    widths: [usize; 3],
}

#[derive(Default)]
pub struct Script {
    pub program: PathBuf,
    pub load_span: Option<Span>,
    actions: Vec<(Action, Span)>,
    /// How many of the actions come before the first step.
    before: Option<usize>,
    steps: u64,
    /// The lines of the `.cmp` file.
    expected: Option<Vec<String>>,
}

fn cell(variable: &str) -> Option<Cell> {
    let Some((name, index)) = variable.strip_suffix(']').and_then(|indexed| indexed.split_once('[')) else {
        let address = if variable.eq_ignore_ascii_case("sp") { 0 } else { pointer_address(variable)? };
        return Some(Cell { pointer: None, address: address as i16 });
    };
    let address = index.parse().ok().filter(|&index| index >= 0)?;
    match name {
        "RAM" => Some(Cell { pointer: None, address }),
        "temp" => Some(Cell { pointer: None, address: address.checked_add(5)? }),
        _ => Some(Cell { pointer: Some(pointer_address(name)?), address }),
    }
}

fn column(text: &str) -> Option<Column<'_>> {
    let (variable, format) = text.split_once('%').unwrap_or((text, "D1.6.1"));
    let radix = format.chars().next().filter(|&radix| "DXBS".contains(radix))?;
    let widths: Vec<usize> = format[1..]
        .split('.')
        .map(|width| width.parse::<u8>().ok().map(usize::from))
        .collect::<Option<_>>()?;
    Some(Column { variable, cell: cell(variable)?, radix, widths: widths.try_into().ok()? })
}

pub fn parse(store: &mut Store, input: &Input) -> Outcome<Script> {
    let text = input.text();
    let (file, code) = (store.sources.add(&input.name, &text), without_comments(&text));
    let folder = input
        .path()
        .and_then(Path::parent)
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    let (mut script, mut columns, mut repeats, mut offset) =
        (Script { program: folder.to_owned(), ..Script::default() }, Vec::new(), None, 0);
    for piece in code.split_inclusive([',', ';', '!', '{', '}']) {
        let (command, start) = (
            piece.trim_end_matches([',', ';', '!', '{', '}']).trim(),
            offset + piece.len() - piece.trim_start().len(),
        );
        let line = Line { text: command, span: Span::new(file, start, start + command.len()) };
        offset += piece.len();
        let action = match command.split_whitespace().collect::<Vec<_>>()[..] {
            [] | ["output-file", _] | ["echo" | "clear-echo", ..] => None,
            ["load", ref name @ ..]
                if name.len() <= 1
                    && name.iter().all(|name| !name.ends_with(".asm") && !name.ends_with(".hack")) =>
            {
                (script.program, script.load_span) =
                    (name.iter().fold(folder.to_owned(), |path, name| path.join(name)), Some(line.span));
                None
            }
            ["compare-to", name] => {
                let expected = Input::file(&mut store.io, &folder.join(name))
                    .map_err(|fault| fault.at(Some(line.span)))?
                    .text();
                script.expected = Some(expected.trim_end().lines().map(str::to_owned).collect());
                None
            }
            ["repeat", count]
                if let (Ok(count), None, true) = (count.parse::<u32>(), repeats, piece.ends_with('{')) =>
            {
                repeats = Some(u64::from(count));
                None
            }
            ["vmstep"] if *script.before.get_or_insert(script.actions.len()) == script.actions.len() => {
                script.steps += repeats.unwrap_or(1);
                None
            }
            ["vmstep"] => {
                return Err(line
                    .error("a script that steps again after a `set` or an `output` is not supported")
                    .into());
            }
            ["set", variable, number] if let (Some(cell), Ok(number)) = (cell(variable), number.parse()) => {
                Some(Action::Set(cell, number))
            }
            ["output"] => Some(Action::Output(columns.clone())),
            ["output-list", ref listed @ ..]
                if let Some(parsed) = listed.iter().map(|text| column(text)).collect::<Option<Vec<_>>>() =>
            {
                columns = listed.iter().map(|&text| text.to_owned()).collect();
                let headings = parsed.iter().map(|column| {
                    format!("{0:^1$.1$}|", column.variable, column.widths.iter().sum::<usize>())
                });
                Some(Action::Header(format!("|{}", headings.collect::<String>())))
            }
            _ => {
                return Err(line
                    .error("this is not a command of a VM test script")
                    .note("scripts for the VM emulator have names that end in VME.tst")
                    .into());
            }
        };
        if action.is_some() && repeats.is_some() {
            return Err(line.error("only `vmstep` is supported inside `repeat`").into());
        }
        script.actions.extend(action.map(|action| (action, line.span)));
        if piece.ends_with('}') {
            repeats = None;
        }
    }
    Ok(script)
}

impl Script {
    pub fn emit_before(&self, out: &mut Emitter) {
        out.copy("steps", &constant(self.steps));
        self.emit(0..self.before.unwrap_or(0), out);
    }

    pub fn emit_after(&self, out: &mut Emitter) {
        self.emit(self.before.unwrap_or(0)..self.actions.len(), out);
        if self
            .expected
            .as_ref()
            .is_some_and(|expected| expected.len() > self.lines_before(self.actions.len()))
        {
            out.fail("the output ends before the .cmp file does");
        }
    }

    fn lines_before(&self, position: usize) -> usize {
        self.actions[..position].iter().filter(|(action, _)| !matches!(action, Action::Set(..))).count()
    }

    fn emit(&self, positions: std::ops::Range<usize>, out: &mut Emitter) {
        for (position, (action, span)) in positions.clone().zip(&self.actions[positions]) {
            out.place = Some(*span);
            match action {
                Action::Set(Cell { pointer, address }, number) => {
                    out.copy("address", &constant(address));
                    pointer.iter().for_each(|pointer| {
                        out.assign(
                            "address",
                            "hack-address",
                            &["(reg ram)", &constant(pointer), "(reg address)"],
                        )
                    });
                    out.perform("Memory.poke", &["(reg ram)", "(reg address)", &constant(number)]);
                    continue;
                }
                Action::Header(text) => out.copy("x", &constant(quoted(text))),
                Action::Output(columns) => {
                    out.assign("x", "hack-row", &["(reg ram)", &constant(quoted(&joined(columns, " ")))])
                }
            }
            let number = self.lines_before(position);
            let expected = self
                .expected
                .as_ref()
                .map_or("#f".to_owned(), |lines| quoted(lines.get(number).map_or("", String::as_str)));
            out.perform("hack-output", &["(reg x)", &constant(expected), &constant(number + 1)]);
        }
    }
}

/// A line of values, from the memory and the columns of an `output-list`.
pub fn row(core: &mut Core, arguments: &[Value]) -> Outcome {
    let (columns, mut line) = (core.store.string_argument(arguments[1])?, "|".to_owned());
    let ram = &mut Ram::new(core, arguments[0]);
    for text in columns.split_whitespace() {
        let Column { cell, radix, widths: [left, width, right], .. } =
            column(text).ok_or_else(|| Fault::error("malformed column"))?;
        let base = cell.pointer.map_or(Ok(0), |pointer| ram.get(pointer as i16))?;
        let word = ram.get(base.wrapping_add(cell.address))?;
        let digits = match radix {
            'X' => format!("{:>width$}", format!("{word:04x}")),
            'B' => format!("{:>width$}", format!("{word:016b}")),
            'S' => format!("{word:<width$}"),
            _ => format!("{word:>width$}"),
        };
        line += &format!("{:left$}{}{:right$}|", "", &digits[digits.len() - width..], "");
    }
    Ok(core.store.heap.string(&line))
}

/// Prints a line, and compares it with the expected one, in which `*` matches any character.
pub fn output(core: &mut Core, arguments: &[Value]) -> Outcome {
    let line = core.store.string_argument(arguments[0])?;
    core.store.write_output(&format!("{line}\n"))?;
    let matches = |expected: &String| {
        expected.len() == line.len()
            && expected.bytes().zip(line.bytes()).all(|(wanted, found)| wanted == found || wanted == b'*')
    };
    match core.store.heap.as_string(arguments[1]).filter(|expected| !matches(expected)) {
        Some(expected) => Err(Fault::error(format!(
            "comparison failure at line {}: the .cmp file has {expected}",
            core.store.abridged(arguments[2])
        ))),
        None => Ok(Value::UNSPECIFIED),
    }
}
