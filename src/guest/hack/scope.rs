//! One function's commands: its labels, and which of its loops are a way of halting.

use rustc_hash::FxHashMap;

use super::parse::{Command, File, Segment};
use crate::source::suggest::did_you_mean;
use crate::source::{Code, Diagnostic, Span};

pub struct Scope<'a> {
    pub commands: &'a [(Command, Option<Span>)],
    /// With its number of locals. The commands above a file's first function have none.
    pub function: Option<(&'a str, u16)>,
    prefix: String,
    /// As in the emulator, the last of two equal labels is the one that counts.
    labels: FxHashMap<&'a str, usize>,
}

/// The name in letters that both a controller and Hack assembly allow.
pub fn plain_name(name: &str) -> String {
    let plain = name.chars().map(|letter| match letter {
        _ if letter.is_ascii_alphanumeric() || "_.:$".contains(letter) => letter.to_string(),
        _ => format!(":{:x}:", letter as u32),
    });
    let start = if name.starts_with(|first: char| first == '.' || first.is_ascii_digit()) {
        "_:"
    } else {
        ""
    };
    [start.to_owned()].into_iter().chain(plain).collect()
}

/// Its dot keeps it apart from every other kind of name.
pub fn function_label(name: &str) -> String {
    plain_name(name) + if name.contains('.') { "" } else { "." }
}

impl<'a> Scope<'a> {
    /// `number` tells the file from the others.
    pub fn all_in(file: &'a File, number: usize) -> impl Iterator<Item = Scope<'a>> {
        file.commands
            .chunk_by(|_, (next, _)| !matches!(next, Command::Function(..)))
            .map(move |commands| {
                let function = if let Command::Function(name, locals) = &commands[0].0 {
                    Some((name.as_str(), *locals))
                } else {
                    None
                };
                let label_at = |(position, (command, _)): (usize, &'a (Command, _))| {
                    if let Command::Label(name) = command {
                        Some((name.as_str(), position))
                    } else {
                        None
                    }
                };
                let prefix =
                    function.map_or(format!("file{number}"), |(name, _)| function_label(name));
                Scope {
                    commands,
                    function,
                    prefix,
                    labels: commands.iter().enumerate().filter_map(label_at).collect(),
                }
            })
    }

    pub fn label(&self, name: &str) -> String {
        format!("{}${}", self.prefix, plain_name(name))
    }

    pub fn defines_label_at(&self, name: &str, position: usize) -> bool {
        self.labels.get(name) == Some(&position)
    }

    /// Errors for jumps that lead nowhere, and warnings for labels that are overridden.
    pub fn problems(&self) -> impl Iterator<Item = Diagnostic> {
        self.commands
            .iter()
            .enumerate()
            .filter_map(|(position, (command, span))| match command {
                Command::Label(name) if !self.defines_label_at(name, position) => Some(
                    Diagnostic::warning(
                        Code::Syntax,
                        format!("the label `{name}` is defined again below, and jumps go there"),
                    )
                    .at(*span),
                ),
                Command::Goto(name) | Command::IfGoto(name)
                    if !self.labels.contains_key(name.as_str()) =>
                {
                    let problem = Diagnostic::error(
                        Code::Syntax,
                        format!("there is no label `{name}` in this function"),
                    );
                    Some(
                        problem
                            .at(*span)
                            .maybe_help(did_you_mean(name, self.labels.keys().copied())),
                    )
                }
                _ => None,
            })
    }

    /// The commands from the target of a backward jump up to the jump.
    fn loop_ending_at(&self, position: usize) -> Option<&'a [(Command, Option<Span>)]> {
        let (Command::Goto(name) | Command::IfGoto(name)) = &self.commands[position].0 else {
            return None;
        };
        self.commands
            .get(*self.labels.get(name.as_str())?..=position)
            .filter(|round| !round.is_empty())
    }

    /// Whether the command is a `goto` to a label just before it.
    pub fn jumps_to_itself(&self, position: usize) -> bool {
        self.loop_ending_at(position).is_some_and(|round| {
            round
                .iter()
                .rev()
                .skip(1)
                .all(|(command, _)| matches!(command, Command::Label(_)))
        }) && matches!(self.commands[position].0, Command::Goto(_))
    }

    /// Whether a program that takes this jump has nothing more to do: the round has changed nothing, or is an
    /// unconditional loop in `Sys.halt`.
    pub fn halts_by_jumping(&self, position: usize) -> bool {
        let Some(round) = self.loop_ending_at(position) else {
            return false;
        };
        is_idle(round, false)
            || (matches!(self.function, Some(("Sys.halt", _))) && is_idle(round, true))
    }
}

fn is_idle(round: &[(Command, Option<Span>)], is_in_halt: bool) -> bool {
    // For each value that the round has pushed, whether it is a constant.
    let mut stack: Vec<bool> = Vec::new();
    let keeps_going = |(index, (command, _)): (usize, &(Command, _))| match command {
        Command::Label(_) => {
            is_in_halt
                || round[..index]
                    .iter()
                    .all(|(earlier, _)| matches!(earlier, Command::Label(_)))
        }
        Command::Push(segment, _) => {
            stack.push(*segment == Segment::Constant);
            // `this` and `that` may be looking at the keyboard.
            is_in_halt || !matches!(segment, Segment::Based(3 | 4))
        }
        Command::Unary(_) => !stack.is_empty(),
        Command::Binary(_) => stack
            .pop()
            .zip(stack.last_mut())
            .map(|(right, left)| *left &= right)
            .is_some(),
        Command::IfGoto(_) => stack
            .pop()
            .is_some_and(|is_constant| is_constant || !is_in_halt),
        Command::Goto(_) => index + 1 == round.len(),
        Command::Pop(..) | Command::Discard => is_in_halt && stack.pop().is_some(),
        Command::Call(_, count) => {
            stack.truncate(stack.len().saturating_sub((*count).into()));
            stack.push(false);
            is_in_halt
        }
        Command::Function(..) | Command::Return => false,
    };
    round.iter().enumerate().all(keeps_going) && stack.is_empty()
}
