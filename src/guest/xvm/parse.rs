//! The text of XVM assembly. Everything outside strings is taken in lower case.

use indexmap::{IndexMap, IndexSet};

use crate::guest::emitter::Emitter;
use crate::guest::{Line, lines};
use crate::source::FileId;

const DEFAULT_STACK_SIZE: i64 = 1024;

#[derive(Clone, PartialEq)]
pub enum Operand {
    Integer(i32),
    Float(f32),
    String(String),
    /// With its index, if it has one. Labels and functions are named this way too.
    Variable(String, Option<Box<Operand>>),
}

pub enum Statement {
    Label(String),
    Instruction(String, Vec<Operand>),
}

#[derive(Clone, Copy)]
pub struct Variable {
    pub offset: i64,
    /// `None` for a scalar.
    pub length: Option<i64>,
}

pub struct Function<'a> {
    pub name: String,
    pub line: Line<'a>,
    pub parameters: Vec<String>,
    pub locals: IndexMap<String, Variable>,
    pub labels: IndexSet<String>,
    pub body: Vec<(Line<'a>, Statement)>,
}

pub struct Program<'a> {
    pub stack_size: i64,
    pub globals: IndexMap<String, Variable>,
    pub functions: IndexMap<String, Function<'a>>,
    open: Option<Function<'a>>,
}

/// The offsets of a mark outside strings.
fn marks(text: &str, mark: char) -> impl Iterator<Item = usize> {
    let (mut is_inside, mut is_escaped) = (false, false);
    text.char_indices().filter_map(move |(at, letter)| {
        is_inside ^= letter == '"' && !is_escaped;
        is_escaped = is_inside && letter == '\\' && !is_escaped;
        (letter == mark && !is_inside).then_some(at)
    })
}

pub fn code(line: &str) -> &str {
    &line[..marks(line, ';').next().unwrap_or(line.len())]
}

pub fn is_recognised(text: &str) -> bool {
    let first = text
        .lines()
        .find_map(|line| code(line).split_whitespace().next());
    first.is_some_and(|word| {
        ["func", "var", "setstacksize", "setpriority"].contains(&word.to_lowercase().as_str())
    })
}

fn identifier(text: &str) -> Result<String, String> {
    let text = text.trim();
    let is_name = text.starts_with(|first: char| !first.is_ascii_digit())
        && text
            .chars()
            .all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
    is_name
        .then(|| text.to_lowercase())
        .ok_or_else(|| format!("expected a name, but found `{text}`"))
}

fn operand(text: &str) -> Result<Operand, String> {
    let text = text.trim();
    if let Some(inside) = text.strip_prefix('"') {
        let (mut string, mut letters) = (String::new(), inside.chars());
        while let Some(letter) = letters.next() {
            match letter {
                '"' if letters.as_str().is_empty() => return Ok(Operand::String(string)),
                '"' => break,
                '\\' => string.extend(letters.next()),
                _ => string.push(letter),
            }
        }
        return Err(format!("malformed string {text}"));
    }
    if text
        .strip_prefix('-')
        .unwrap_or(text)
        .chars()
        .all(|digit| digit.is_ascii_digit() || digit == '.')
    {
        let float = || {
            text.parse()
                .ok()
                .filter(|number: &f32| number.is_finite() && text.contains('.'))
                .map(Operand::Float)
        };
        let integer = text
            .parse::<i64>()
            .ok()
            .map(|number| Operand::Integer(number as i32));
        return integer
            .or_else(float)
            .ok_or_else(|| format!("expected an operand, but found `{text}`"));
    }
    match text
        .strip_suffix(']')
        .and_then(|indexed| indexed.split_once('['))
    {
        Some((name, index)) if !index.contains(['[', '"', '.']) => Ok(Operand::Variable(
            identifier(name)?,
            Some(Box::new(operand(index)?)),
        )),
        _ => Ok(Operand::Variable(identifier(text)?, None)),
    }
}

fn operands(text: &str) -> Result<Vec<Operand>, String> {
    let mut start = 0;
    let ends = marks(text, ',').chain((!text.trim().is_empty()).then_some(text.len()));
    ends.map(|end| operand(&text[std::mem::replace(&mut start, end + 1)..end]))
        .collect()
}

pub fn program<'a>(file: FileId, text: &'a str, out: &mut Emitter) -> Program<'a> {
    let mut program = Program {
        stack_size: DEFAULT_STACK_SIZE,
        globals: IndexMap::new(),
        functions: IndexMap::new(),
        open: None,
    };
    for line in lines(file, text, code) {
        program
            .line(line)
            .unwrap_or_else(|message| out.refuse(line.error(message)));
    }
    if let Some(function) = program.open.take() {
        out.refuse(function.line.error("this function has no closing `}`"));
        program.functions.insert(function.name.clone(), function);
    }
    program
}

impl<'a> Program<'a> {
    fn line(&mut self, line: Line<'a>) -> Result<(), String> {
        let mut text = line.text;
        if let (Some(colon), Some(function)) = (marks(text, ':').next(), &mut self.open) {
            let label = identifier(&text[..colon])?;
            if !function.labels.insert(label.clone()) {
                return Err(format!("the label `{label}` is defined twice"));
            }
            function.body.push((line, Statement::Label(label)));
            text = text[colon + 1..].trim();
        }
        let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        match (word.to_lowercase().as_str(), &mut self.open) {
            ("" | "{", Some(_)) if rest.is_empty() => {}
            ("setpriority", None) => {}
            ("setstacksize", None) => {
                let size = rest
                    .trim()
                    .parse::<u32>()
                    .map_err(|_| "`SetStackSize` takes a number of cells")?;
                self.stack_size = if size == 0 {
                    DEFAULT_STACK_SIZE
                } else {
                    size.into()
                };
            }
            ("var", _) => self.declare(rest)?,
            ("func", None) => {
                let name = identifier(rest.trim_end_matches('{'))?;
                let is_new = !self.functions.contains_key(&name);
                self.open = Some(Function {
                    name,
                    line,
                    parameters: Vec::new(),
                    locals: IndexMap::new(),
                    labels: IndexSet::new(),
                    body: Vec::new(),
                });
                is_new
                    .then_some(())
                    .ok_or("this function is defined twice")?;
            }
            ("param", Some(function)) if function.name == super::MAIN => {
                return Err("`_Main` takes no parameters".to_owned());
            }
            ("param", Some(function)) => {
                let name = Some(identifier(rest)?).filter(|name| {
                    !function.parameters.contains(name) && !function.locals.contains_key(name)
                });
                function
                    .parameters
                    .push(name.ok_or("this name is declared twice")?);
            }
            ("}", Some(function)) if rest.is_empty() => {
                function
                    .body
                    .push((line, Statement::Instruction("ret".to_owned(), Vec::new())));
                self.functions.extend(
                    self.open
                        .take()
                        .map(|function| (function.name.clone(), function)),
                );
            }
            ("func" | "setstacksize" | "setpriority", Some(_)) => {
                return Err(format!("`{word}` cannot stand inside a function"));
            }
            (name, Some(function)) => function.body.push((
                line,
                Statement::Instruction(name.to_owned(), operands(rest)?),
            )),
            (_, None) => return Err(format!("`{word}` cannot stand outside a function")),
        }
        Ok(())
    }

    fn declare(&mut self, text: &str) -> Result<(), String> {
        let (name, length) = match operand(text)? {
            Operand::Variable(name, None) => (name, None),
            Operand::Variable(name, Some(length))
                if let Operand::Integer(length @ 1..) = *length =>
            {
                (name, Some(length.into()))
            }
            _ => return Err("write `Var NAME` or `Var NAME[SIZE]`".to_owned()),
        };
        let is_taken = name == "_retval"
            || self.globals.contains_key(&name)
            || self
                .open
                .as_ref()
                .is_some_and(|function| function.parameters.contains(&name));
        let variables = self
            .open
            .as_mut()
            .map_or(&mut self.globals, |function| &mut function.locals);
        if is_taken || variables.contains_key(&name) {
            return Err(format!("`{name}` is declared twice"));
        }
        variables.insert(
            name,
            Variable {
                offset: super::size_of_all(variables),
                length,
            },
        );
        Ok(())
    }
}
