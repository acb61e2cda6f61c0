//! The text of Hack assembly, and of `.hack` files.

use indexmap::IndexMap;

use super::parse::without_comments;
use crate::guest::emitter::Emitter;
use crate::guest::{Line, lines};
use crate::source::{Code, Diagnostic, SourceMap, Span};
use crate::store::Input;

pub const ROM_WORDS: usize = 32_768;
const FIRST_VARIABLE: usize = 16;
/// By their three bits.
pub const JUMPS: [&str; 8] = ["", "JGT", "JEQ", "JGE", "JLT", "JNE", "JLE", "JMP"];

/// Each computation with the ALU's six control bits. X stands for A or M.
#[rustfmt::skip]
pub const COMPUTATIONS: [(&str, u16); 21] = [
    ("0", 0b101010), ("1", 0b111111), ("-1", 0b111010), ("D", 0b001100), ("X", 0b110000), ("!D", 0b001101), ("!X", 0b110001),
    ("-D", 0b001111), ("-X", 0b110011), ("D+1", 0b011111), ("X+1", 0b110111), ("D-1", 0b001110), ("X-1", 0b110010),
    ("D+X", 0b000010), ("D-X", 0b010011), ("X-D", 0b000111), ("D&X", 0b000000), ("D|X", 0b010101),
    ("X+D", 0b000010), ("X&D", 0b000000), ("X|D", 0b010101),
];

#[derive(Default)]
pub struct Rom {
    pub words: Vec<(u16, Span)>,
    pub labels: IndexMap<String, usize>,
    pub variables: IndexMap<String, usize>,
}

enum Statement {
    Label(String),
    Address(String),
    Word(u16),
    /// `@-1` and the like, which the course's assembler takes as the word with those bits.
    Negative(i16),
}

fn name(text: &str) -> Result<String, String> {
    let is_plain = text
        .chars()
        .all(|letter| letter.is_ascii_alphanumeric() || "_.$:".contains(letter));
    match text.chars().next() {
        Some(first) if is_plain && !first.is_ascii_digit() => Ok(text.to_owned()),
        _ => Err(format!(
            "`{text}` is neither a number from 0 to 32767 nor a name of letters, digits, `_`, `.`, `$` and `:`"
        )),
    }
}

fn statement(line: &str) -> Result<Statement, String> {
    let text: String = line.split_whitespace().collect();
    if let Some(inner) = text.strip_prefix('(') {
        return name(inner.strip_suffix(')').ok_or("this label has no `)`")?).map(Statement::Label);
    }
    if let Some(operand) = text.strip_prefix('@') {
        if let Ok(number @ ..0) = operand.parse() {
            return Ok(Statement::Negative(number));
        }
        return operand
            .parse()
            .ok()
            .filter(|&number| number < 1 << 15)
            .map_or_else(
                || name(operand).map(Statement::Address),
                |number| Ok(Statement::Word(number)),
            );
    }
    if text.len() == 16
        && let Ok(word) = u16::from_str_radix(&text, 2)
    {
        return Ok(Statement::Word(word));
    }
    let (rest, jump) = text.split_once(';').unwrap_or((&text, ""));
    let (destination, computation) = rest.split_once('=').unwrap_or(("", rest));
    let jump = JUMPS
        .iter()
        .position(|&known| known == jump)
        .ok_or(format!("`{jump}` is not a jump: use{}", JUMPS.join(" ")))?;
    let add = |bits: u16, letter| {
        "MDA"
            .find(letter)
            .map(|place| 1 << place)
            .filter(|bit| bits & bit == 0)
            .map(|bit| bits | bit)
    };
    let destination = destination.chars().try_fold(0, add).ok_or(format!(
        "`{destination}` is not a destination: use any of A, D and M"
    ))?;
    let known = COMPUTATIONS.iter().find(|(known, _)| {
        !computation.contains('X') && *known == computation.replace(['A', 'M'], "X")
    });
    let (_, control) = known.ok_or(format!("the ALU cannot compute `{computation}`"))?;
    Ok(Statement::Word(
        0b111 << 13
            | u16::from(computation.contains('M')) << 12
            | control << 6
            | destination << 3
            | jump as u16,
    ))
}

/// Whether its first lines are like Hack's. One mistake among them does not hide that, if `is_lenient`.
pub fn is_recognised(text: &str, is_lenient: bool) -> bool {
    let code = without_comments(text);
    let first: Vec<&str> = code
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty())
        .take(10)
        .collect();
    let are_valid = !first.is_empty() && first.iter().all(|line| statement(line).is_ok());
    let has_address = first.iter().any(|line| {
        line.starts_with('@') || (line.len() == 16 && u16::from_str_radix(line, 2).is_ok())
    });
    if is_lenient {
        has_address || are_valid
    } else {
        has_address && are_valid
    }
}

pub fn predefined(name: &str) -> Option<usize> {
    match name {
        "SCREEN" => Some(16_384),
        "KBD" => Some(24_576),
        _ => ["SP", "LCL", "ARG", "THIS", "THAT"]
            .iter()
            .position(|&known| known == name)
            .or_else(|| (0..16).find(|number| format!("R{number}") == name)),
    }
}

/// Its problems go to `out`.
pub fn assemble(sources: &mut SourceMap, input: &Input, out: &mut Emitter) -> Rom {
    let text = input.text();
    let (file, code, mut rom) = (
        sources.add(&input.name, &text),
        without_comments(&text),
        Rom::default(),
    );
    let mut named: Vec<(usize, String, Line)> = Vec::new();
    for line in lines(file, &code, |line| line) {
        match statement(line.text) {
            Ok(Statement::Label(label)) if predefined(&label).is_some() => {
                out.refuse(line.error(format!("`{label}` is a predefined name")))
            }
            Ok(Statement::Label(label)) => {
                if rom.labels.insert(label.clone(), rom.words.len()).is_some() {
                    out.refuse(
                        Diagnostic::warning(
                            Code::Syntax,
                            format!(
                                "the label `{label}` is also defined above, but jumps come here"
                            ),
                        )
                        .at(line.span),
                    );
                }
            }
            Ok(Statement::Address(name)) => {
                named.push((rom.words.len(), name, line));
                rom.words.push((0, line.span));
            }
            Ok(Statement::Word(word)) => rom.words.push((word, line.span)),
            Ok(Statement::Negative(number)) => {
                let message = "a negative number has its top bit set, so this word computes, and does not load A";
                out.refuse(Diagnostic::warning(Code::Syntax, message).at(line.span));
                rom.words.push((number as u16, line.span));
            }
            Err(message) => out.refuse(line.error(message)),
        }
    }
    if let Some(&(_, span)) = rom.words.get(ROM_WORDS) {
        out.refuse(
            Diagnostic::error(
                Code::Limit,
                format!(
                    "the ROM holds {ROM_WORDS} instructions, and this is the first beyond them"
                ),
            )
            .at(span),
        );
    }

    for (address, name, line) in named {
        let next = FIRST_VARIABLE + rom.variables.len();
        let value = predefined(&name)
            .or(rom.labels.get(&name).copied())
            .unwrap_or_else(|| *rom.variables.entry(name).or_insert(next));
        if value >= 1 << 15 && rom.words.len() <= ROM_WORDS {
            out.refuse(line.error(format!(
                "this name stands for {value}, which is too large for an instruction"
            )));
        }
        rom.words[address].0 = value as u16;
    }
    rom
}
