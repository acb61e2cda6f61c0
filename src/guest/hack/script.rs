//! The text of the course's test scripts, for the VM emulator and for the CPU emulator.

use std::path::{Path, PathBuf};

use super::parse::{pointer_address, without_comments};
use crate::guest::Line;
use crate::source::{Code, Diagnostic, Span};
use crate::store::{Input, Outcome, Store};

const DEEPEST_LOOP: usize = 50;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Platform {
    Vm,
    Cpu,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Variable {
    /// An address, which is added to the contents of `pointer` if there is one.
    Cell {
        pointer: Option<u16>,
        address: i16,
    },
    Rom(u16),
    /// One that the controller keeps in a register of this name.
    Register(&'static str, Platform),
}

#[derive(Clone, Copy)]
pub struct Format {
    pub radix: char,
    /// Blanks on the left, the value's width, blanks on the right.
    pub widths: [usize; 3],
}

#[derive(Clone)]
pub struct Column {
    pub name: String,
    pub variable: Variable,
    pub format: Format,
}

#[derive(Clone, Copy)]
pub enum Term {
    Number(i16),
    Variable(Variable),
}

pub enum Loop {
    Times(u32),
    Forever,
    While(Term, &'static str, Term),
}

pub enum Command {
    Set(Variable, i16),
    Header(Vec<Column>),
    Output(Vec<Column>),
    Echo(String),
    Step,
    Loop(Loop, Block),
}

pub type Block = Vec<(Command, Span)>;

#[derive(Default)]
pub struct Script {
    pub folder: PathBuf,
    /// The name after `load`, and where it is.
    pub program: Option<String>,
    pub load_span: Option<Span>,
    /// What its commands and variables are for, if any of them tells.
    pub platform: Option<Platform>,
    pub commands: Block,
    /// The lines of the `.cmp` file.
    pub expected: Option<Vec<String>>,
    pub registers: Vec<&'static str>,
    pub has_endless_loop: bool,
    /// The highest word of the ROM that it looks at.
    pub last_rom_address: Option<u16>,
}

impl Variable {
    pub fn parse(text: &str) -> Option<Variable> {
        let Some((name, index)) = text
            .strip_suffix(']')
            .and_then(|indexed| indexed.split_once('['))
        else {
            let registers = [
                ("A", Platform::Cpu),
                ("D", Platform::Cpu),
                ("PC", Platform::Cpu),
                ("time", Platform::Cpu),
                ("currentFunction", Platform::Vm),
                ("line", Platform::Vm),
            ];
            if let Some((name, platform)) = registers.into_iter().find(|(name, _)| *name == text) {
                return Some(Variable::Register(name, platform));
            }
            let address = if text.eq_ignore_ascii_case("sp") {
                0
            } else {
                pointer_address(text)?
            };
            return Some(Variable::Cell {
                pointer: None,
                address: address as i16,
            });
        };
        let address: i16 = index.parse().ok().filter(|&index| index >= 0)?;
        Some(match name {
            "RAM" => Variable::Cell {
                pointer: None,
                address,
            },
            "ROM" => Variable::Rom(address as u16),
            "temp" => Variable::Cell {
                pointer: None,
                address: address.checked_add(5)?,
            },
            _ => Variable::Cell {
                pointer: Some(pointer_address(name)?),
                address,
            },
        })
    }
}

impl Format {
    pub fn parse(text: &str) -> Option<Format> {
        let radix = text
            .chars()
            .next()
            .filter(|&radix| "DXBS".contains(radix))?;
        let widths: Vec<usize> = text[1..]
            .split('.')
            .map(|width| width.parse::<u8>().ok().map(usize::from))
            .collect::<Option<_>>()?;
        Some(Format {
            radix,
            widths: widths.try_into().ok()?,
        })
    }
}

impl Column {
    pub fn parse(text: &str) -> Option<Column> {
        let (name, format) = text.split_once('%').unwrap_or((text, "B1.1.1"));
        Some(Column {
            name: name.to_owned(),
            variable: Variable::parse(name)?,
            format: Format::parse(format)?,
        })
    }
}

fn number(text: &str) -> Option<i16> {
    let bits = |digits, radix| {
        u16::from_str_radix(digits, radix)
            .ok()
            .map(|bits| bits as i16)
    };
    match text.split_at_checked(2) {
        Some(("%X", digits)) => bits(digits, 16),
        Some(("%B", digits)) => bits(digits, 2),
        _ => text.trim_start_matches("%D").parse().ok(),
    }
}

/// The words of a command. One between double quotes may have blanks in it.
fn words_of(text: &str) -> Vec<&str> {
    let parts = text.split('"').enumerate();
    parts
        .flat_map(|(position, part)| match position % 2 {
            0 => part.split_whitespace().collect(),
            _ => vec![part],
        })
        .collect()
}

struct Parser<'a> {
    store: &'a mut Store,
    script: Script,
    columns: Vec<Column>,
    /// Each command, with the mark that ends it.
    pieces: std::vec::IntoIter<(Line<'a>, Option<char>)>,
}

pub fn parse(store: &mut Store, input: &Input) -> Outcome<Script> {
    let text = input.text();
    let (file, code) = (
        store.sources.add(&input.name, &text),
        without_comments(&text),
    );
    let (mut offset, mut is_quoted) = (0, false);
    let ends_command = |letter: char| {
        is_quoted ^= letter == '"';
        !is_quoted && ",;!{}".contains(letter)
    };
    let pieces = code.split_inclusive(ends_command).map(|piece| {
        let end = piece.chars().last().filter(|&last| ",;!{}".contains(last));
        let (command, start) = (
            piece[..piece.len() - usize::from(end.is_some())].trim(),
            offset + piece.len() - piece.trim_start().len(),
        );
        offset += piece.len();
        (
            Line {
                text: command,
                span: Span::new(file, start, start + command.len()),
            },
            end,
        )
    });
    let folder = input
        .path()
        .and_then(Path::parent)
        .filter(|folder| !folder.as_os_str().is_empty());
    let script = Script {
        folder: folder.unwrap_or(Path::new(".")).to_owned(),
        ..Script::default()
    };
    let mut parser = Parser {
        store,
        script,
        columns: Vec::new(),
        pieces: pieces.collect::<Vec<_>>().into_iter(),
    };
    let commands = parser.block(None, 0)?;
    Ok(Script {
        commands,
        ..parser.script
    })
}

impl Parser<'_> {
    fn block(&mut self, opening: Option<Line>, depth: usize) -> Outcome<Block> {
        let mut block = Block::new();
        while let Some((line, end)) = self.pieces.next() {
            let command = match end {
                Some('{') if depth < DEEPEST_LOOP => Some(Command::Loop(
                    self.loop_head(line)?,
                    self.block(Some(line), depth + 1)?,
                )),
                Some('{') => {
                    return Err(line
                        .error(format!("loops may be nested {DEEPEST_LOOP} deep"))
                        .into());
                }
                _ => self.command(line)?,
            };
            block.extend(command.map(|command| (command, line.span)));
            if end == Some('}') {
                return if opening.is_some() {
                    Ok(block)
                } else {
                    Err(line.error("this `}` closes no loop").into())
                };
            }
        }
        opening.map_or(Ok(block), |line| {
            Err(line.error("this loop has no `}`").into())
        })
    }

    fn needs(&mut self, platform: Platform, line: Line) -> Outcome<()> {
        if *self.script.platform.get_or_insert(platform) != platform {
            return Err(line
                .error("a script is for the VM emulator or for the CPU emulator, and this mixes the two")
                .into());
        }
        Ok(())
    }

    fn uses(&mut self, variable: Variable, line: Line) -> Outcome<Variable> {
        if let Variable::Register(name, platform) = variable {
            self.needs(platform, line)?;
            self.script.registers.push(name);
        }
        if let Variable::Rom(address) = variable {
            self.needs(Platform::Cpu, line)?;
            self.script.last_rom_address = self.script.last_rom_address.max(Some(address));
        }
        Ok(variable)
    }

    fn loop_head(&mut self, line: Line) -> Outcome<Loop> {
        let malformed = || line.error("a loop begins with `repeat N {` or `while VARIABLE <> N {`");
        if let Some(count) = line.text.strip_prefix("repeat").map(str::trim) {
            self.script.has_endless_loop |= count.is_empty();
            return Ok(if count.is_empty() {
                Loop::Forever
            } else {
                Loop::Times(count.parse().map_err(|_| malformed())?)
            });
        }
        let condition = line.text.strip_prefix("while").ok_or_else(malformed)?;
        let split = |relation| {
            condition
                .split_once(relation)
                .map(|(left, right)| (left, relation, right))
        };
        let (left, relation, right) = ["<>", "<=", ">=", "=", "<", ">"]
            .into_iter()
            .find_map(split)
            .ok_or_else(malformed)?;
        let mut term = |text: &str| match (number(text.trim()), Variable::parse(text.trim())) {
            (Some(number), _) => Ok(Term::Number(number)),
            (_, Some(variable)) if !matches!(variable, Variable::Register(_, Platform::Vm)) => {
                self.uses(variable, line).map(Term::Variable)
            }
            _ => Err(malformed().into()),
        };
        Ok(Loop::While(term(left)?, relation, term(right)?))
    }

    fn command(&mut self, line: Line) -> Outcome<Option<Command>> {
        Ok(match words_of(line.text)[..] {
            [] | ["output-file", _] | ["clear-echo" | "clear-breakpoints"] => None,
            ["breakpoint", name, _] if Variable::parse(name).is_some() => {
                let message = "a script's breakpoint does not stop the run, as it does not when the course's tools run from the command line";
                let hint = Diagnostic::hint(Code::SkippedForm, message).at(line.span);
                self.store.warn(hint.help(format!(
                    "in `regsim repl`, `watch {name}` stops when it changes"
                )));
                None
            }
            ["echo", ..] => Some(Command::Echo(
                line.text["echo".len()..]
                    .trim()
                    .trim_matches('"')
                    .to_owned(),
            )),
            ["load", ..] if self.script.load_span.is_some() => {
                return Err(line.error("a second `load` is not supported").into());
            }
            ["load", ref name @ ..] if name.len() <= 1 => {
                (self.script.program, self.script.load_span) =
                    (name.first().map(|&name| name.to_owned()), Some(line.span));
                match name
                    .first()
                    .and_then(|name| name.rsplit_once('.'))
                    .map(|(_, extension)| extension.to_lowercase())
                    .as_deref()
                {
                    Some("asm" | "hack") => self.needs(Platform::Cpu, line)?,
                    Some("hdl") => {
                        return Err(line
                            .error("this script is for the hardware simulator, which regsim is not")
                            .into());
                    }
                    _ => {}
                }
                None
            }
            ["compare-to", name] => {
                let path = super::file_in(&self.store.io, &self.script.folder, name);
                let expected = Input::file(&mut self.store.io, &path)
                    .map_err(|fault| fault.at(Some(line.span)))?
                    .text();
                self.script.expected =
                    Some(expected.trim_end().lines().map(str::to_owned).collect());
                None
            }
            ["vmstep"] => self
                .needs(Platform::Vm, line)
                .map(|()| Some(Command::Step))?,
            ["ticktock"] => self
                .needs(Platform::Cpu, line)
                .map(|()| Some(Command::Step))?,
            ["set", "time" | "line" | "currentFunction", _] => {
                return Err(line.error("this variable cannot be set").into());
            }
            ["set", variable, value]
                if let (Some(variable), Some(value)) =
                    (Variable::parse(variable), number(value)) =>
            {
                Some(Command::Set(self.uses(variable, line)?, value))
            }
            ["output"] => Some(Command::Output(self.columns.clone())),
            ["output-list", ref listed @ ..]
                if let Some(columns) = listed
                    .iter()
                    .map(|text| Column::parse(text))
                    .collect::<Option<Vec<_>>>() =>
            {
                columns
                    .iter()
                    .try_for_each(|column| self.uses(column.variable, line).map(drop))?;
                self.columns = columns.clone();
                Some(Command::Header(columns))
            }
            _ => {
                return Err(line
                    .error("this is not a command of a test script for the VM emulator or the CPU emulator")
                    .into());
            }
        })
    }
}
