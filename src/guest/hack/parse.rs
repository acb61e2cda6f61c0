//! The text of `.vm` files.

use crate::guest::emitter::Emitter;
use crate::guest::lines;
use crate::source::suggest::closest;
use crate::source::{SourceMap, Span};
use crate::store::Input;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Segment {
    Constant,
    /// Through the pointer at this address.
    Based(u16),
    /// From this address.
    Fixed(u16),
    Static,
}

#[derive(Clone, PartialEq, Eq)]
pub enum Command {
    Push(Segment, u16),
    Pop(Segment, u16),
    Unary(&'static str),
    Binary(&'static str),
    Label(String),
    Goto(String),
    IfGoto(String),
    Function(String, u16),
    Call(String, u16),
    Return,
    /// Only the built-in OS has this, since it must leave `temp` alone.
    Discard,
}

pub struct File {
    pub class: String,
    pub commands: Vec<(Command, Option<Span>)>,
}

const UNARY: [&str; 2] = ["neg", "not"];
const BINARY: [&str; 7] = ["add", "sub", "and", "or", "eq", "gt", "lt"];
const OTHERS: [&str; 8] = [
    "push", "pop", "label", "goto", "if-goto", "function", "call", "return",
];

/// Puts blanks in place of comments, so that every offset stays.
pub fn without_comments(text: &str) -> String {
    let (mut kept, mut rest) = (String::new(), text);
    // A script's `echo` may have slashes between its quotes.
    let begins_comment = |rest: &str, at: usize| {
        rest[at + 1..].starts_with(['/', '*'])
            && rest[..at]
                .rsplit('\n')
                .next()
                .is_none_or(|line| line.matches('"').count() % 2 == 0)
    };
    while let Some(start) = rest
        .match_indices('/')
        .map(|(at, _)| at)
        .find(|&at| begins_comment(rest, at))
    {
        let comment = &rest[start..];
        let length = if comment.starts_with("//") {
            comment.find('\n')
        } else {
            comment[2..].find("*/").map(|end| end + 4)
        }
        .unwrap_or(comment.len());
        kept.push_str(&rest[..start]);
        kept.extend(
            comment[..length]
                .bytes()
                .map(|byte| if byte == b'\n' { '\n' } else { ' ' }),
        );
        rest = &comment[length..];
    }
    kept + rest
}

fn number(word: &str) -> Result<u16, String> {
    word.parse()
        .ok()
        .filter(|&number| number <= 32767)
        .ok_or_else(|| format!("expected a number from 0 to 32767, but found `{word}`"))
}

fn segment(word: &str, index: u16) -> Result<Segment, String> {
    match (word, index) {
        ("constant", _) => Ok(Segment::Constant),
        ("static", _) => Ok(Segment::Static),
        ("pointer", 0..2) => Ok(Segment::Fixed(3)),
        ("temp", 0..8) => Ok(Segment::Fixed(5)),
        ("pointer" | "temp", _) => Err(format!("index {index} is outside the `{word}` segment")),
        _ => pointer_address(word)
            .map(Segment::Based)
            .ok_or_else(|| format!("unknown segment `{word}`")),
    }
}

pub fn pointer_address(segment: &str) -> Option<u16> {
    (1..)
        .zip(["local", "argument", "this", "that"])
        .find(|&(_, name)| name == segment)
        .map(|(address, _)| address)
}

pub fn command(text: &str) -> Result<Command, String> {
    let words: Vec<&str> = text.split_whitespace().collect();
    Ok(match words[..] {
        ["pop", "constant", _] => return Err("nothing can be popped into `constant`".to_owned()),
        ["push", place, index] => Command::Push(segment(place, number(index)?)?, number(index)?),
        ["pop", place, index] => Command::Pop(segment(place, number(index)?)?, number(index)?),
        ["label", label] => Command::Label(label.to_owned()),
        ["goto", label] => Command::Goto(label.to_owned()),
        ["if-goto", label] => Command::IfGoto(label.to_owned()),
        ["function", function, locals] => Command::Function(function.to_owned(), number(locals)?),
        ["call", function, arguments] => Command::Call(function.to_owned(), number(arguments)?),
        ["return"] => Command::Return,
        [word] if let Some(&known) = UNARY.iter().find(|&&known| known == word) => {
            Command::Unary(known)
        }
        [word] if let Some(&known) = BINARY.iter().find(|&&known| known == word) => {
            Command::Binary(known)
        }
        _ => {
            let word = words.first().copied().unwrap_or("");
            return Err(
                match closest(word, OTHERS.into_iter().chain(UNARY).chain(BINARY)) {
                    Some(known) if known == word => {
                        format!("`{word}` has the wrong number of operands")
                    }
                    Some(known) => format!("unknown VM command `{word}`; did you mean `{known}`?"),
                    None => format!("unknown VM command `{word}`"),
                },
            );
        }
    })
}

pub fn is_recognised(text: &str) -> bool {
    let code = without_comments(text);
    code.lines()
        .find(|line| !line.trim().is_empty())
        .is_some_and(|line| matches!(command(line), Ok(Command::Push(..) | Command::Function(..))))
}

pub fn file(sources: &mut SourceMap, input: &Input, out: &mut Emitter) -> File {
    let text = input.text();
    let (file, code) = (sources.add(&input.name, &text), without_comments(&text));
    let parsed = lines(file, &code, |line| line).filter_map(|line| {
        command(line.text)
            .map(|command| (command, Some(line.span)))
            .map_err(|message| out.refuse(line.error(message)))
            .ok()
    });
    File {
        class: input.stem().to_owned(),
        commands: parsed.collect(),
    }
}

impl File {
    /// How many statics it has room for: one more than the highest index that it uses.
    pub fn static_count(&self) -> u32 {
        let count = |(command, _): &(Command, _)| match command {
            Command::Push(Segment::Static, index) | Command::Pop(Segment::Static, index) => {
                u32::from(*index) + 1
            }
            _ => 0,
        };
        self.commands.iter().map(count).max().unwrap_or(0)
    }
}
