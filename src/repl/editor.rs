//! Line editing: history, completion, matching brackets, and knowing when an entry is whole.

use std::borrow::Cow;
use std::path::PathBuf;

use colored::Colorize;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::history::DefaultHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{
    Cmd, CompletionType, ConditionalEventHandler, Config, Context, Event, EventContext,
    EventHandler, KeyCode, KeyEvent, Modifiers, RepeatCount,
};

use super::Vocabulary;
use super::command::{self, Command};
use super::lines::is_unfinished;
use crate::controller::Action;
use crate::session::bundled;
use crate::store::Line;
use crate::syntax::{Balance, Lexer, Token, is_delimiter};

const HISTORY_ENTRIES: usize = 2000;

#[derive(Default)]
struct Helper {
    vocabulary: Vocabulary,
    paths: FilenameCompleter,
    /// A program's input is taken line by line, as it is.
    is_program_input: bool,
    marks_brackets: std::cell::Cell<bool>,
}

pub struct Editor {
    editor: rustyline::Editor<Helper, DefaultHistory>,
    history_file: Option<PathBuf>,
}

impl Editor {
    pub fn with_history() -> Option<Editor> {
        Editor::new(crate::terminal::history_file())
    }

    pub fn without_history() -> Option<Editor> {
        Editor::new(None)
    }

    fn new(history_file: Option<PathBuf>) -> Option<Editor> {
        let config = Config::builder()
            .completion_type(CompletionType::List)
            .max_history_size(HISTORY_ENTRIES)
            .ok()?
            .build();
        let mut editor = rustyline::Editor::with_config(config).ok()?;
        editor.set_helper(Some(Helper::default()));
        // There is no history before the first use.
        if let Some(file) = &history_file {
            let _ = editor.load_history(file);
        }
        Some(Editor {
            editor,
            history_file,
        })
    }

    pub(super) fn set_vocabulary(&mut self, vocabulary: Vocabulary) {
        if let Some(helper) = self.editor.helper_mut() {
            helper.vocabulary = vocabulary;
        }
    }

    pub fn read(&mut self, prompt: &str, is_program_input: bool) -> Line {
        if let Some(helper) = self.editor.helper_mut() {
            helper.is_program_input = is_program_input;
        }
        let enter = KeyEvent(KeyCode::Enter, Modifiers::NONE);
        if is_program_input {
            self.editor.unbind_sequence(enter);
        } else {
            self.editor
                .bind_sequence(enter, EventHandler::Conditional(Box::new(Indenter)));
        }
        match self.editor.readline(&(
            prompt,
            if is_program_input {
                prompt.normal()
            } else {
                prompt.green().bold()
            }
            .to_string(),
        )) {
            Ok(line) => {
                // Saved at once, so that a second Ctrl-C loses none of it. A read-only home is no reason to stop.
                let _ = self.editor.add_history_entry(&line);
                if let Some(file) = &self.history_file {
                    let _ = self.editor.append_history(file);
                }
                Line::Text(line)
            }
            Err(ReadlineError::Interrupted) => Line::Interrupted,
            Err(ReadlineError::Io(error)) if error.kind() == std::io::ErrorKind::InvalidData => {
                Line::Interrupted
            }
            Err(_) => Line::End,
        }
    }
}

/// Makes Enter, in an unfinished entry, begin a line that is indented within the innermost open list.
struct Indenter;

impl ConditionalEventHandler for Indenter {
    fn handle(&self, _: &Event, _: RepeatCount, _: bool, context: &EventContext) -> Option<Cmd> {
        let before = &context.line()[..context.pos()];
        let mut open = Vec::new();
        if !is_unfinished(context.line(), &mut Balance::starting_at(0)) {
            return None;
        }
        for (token, range) in Lexer::new(before, 0) {
            match token {
                Token::Open(_) | Token::OpenVector => open.push(range.start),
                Token::Close(_) => drop(open.pop()),
                // Spaces would become part of a string.
                Token::Unfinished(_) => return None,
                _ => {}
            }
        }
        let column = before[..*open.last()?].rsplit('\n').next()?.chars().count();
        Some(Cmd::Insert(1, format!("\n{}", " ".repeat(column + 2))))
    }
}

impl Completer for Helper {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        context: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let start = line[..cursor]
            .trim_end_matches(|letter: char| !is_delimiter(letter) && !matches!(letter, '\'' | ':'))
            .len();
        let before = &line[..start];
        let word = &line[start..cursor];
        let Vocabulary {
            registers,
            labels,
            machines,
            variables,
        } = &self.vocabulary;
        let mut found = Vec::new();
        let mut suffix = "";
        let names: Vec<&str> = match command::split(before).map(|(entry, _)| entry.command) {
            None if before.trim_matches([' ', ':']).is_empty() => {
                command::entries().map(|entry| entry.name).collect()
            }
            None if before.matches('"').count() % 2 == 1 => {
                return self.paths.complete(line, cursor, context);
            }
            Some(Command::Load) => {
                let (path_start, paths) = self.paths.complete(line, cursor, context)?;
                if path_start != start {
                    return Ok((path_start, paths));
                }
                found = paths;
                bundled::MACHINES
                    .iter()
                    .map(|machine| machine.name())
                    .collect()
            }
            Some(Command::Help) => command::topics().collect(),
            Some(Command::Use) => machines.clone(),
            Some(Command::Break | Command::List) if !before.contains(" if ") => labels.clone(),
            Some(Command::Trace) => [&registers[..], &["on", "off"]].concat(),
            Some(Command::Get | Command::Memory | Command::Watch | Command::Why) => {
                registers.clone()
            }
            Some(Command::Set) => {
                suffix = "=";
                registers.clone()
            }
            _ => [
                &registers[..],
                labels,
                variables,
                &Action::KEYWORDS,
                &["controller", "op", "reg", "const", "label"],
            ]
            .concat(),
        };
        let mut names: Vec<&str> = names
            .into_iter()
            .filter(|name| name.starts_with(word))
            .collect();
        names.sort_unstable();
        names.dedup();
        found.extend(names.into_iter().map(|name| Pair {
            display: name.to_owned(),
            replacement: format!("{name}{suffix}"),
        }));
        Ok((start, found))
    }
}

/// The offset of the bracket that matches the one at or just before the cursor.
fn matching_bracket(line: &str, cursor: usize) -> Option<usize> {
    let mut open = Vec::new();
    Lexer::new(line, 0).find_map(|(token, range)| match token {
        Token::Open(_) | Token::OpenVector => {
            open.push(range.start);
            None
        }
        Token::Close(_) => {
            let opener = open.pop()?;
            if range.end == cursor {
                Some(opener)
            } else {
                (opener == cursor).then_some(range.start)
            }
        }
        _ => None,
    })
}

impl Highlighter for Helper {
    fn highlight<'l>(&self, line: &'l str, cursor: usize) -> Cow<'l, str> {
        let partner = if self.marks_brackets.get() {
            matching_bracket(line, cursor)
        } else {
            None
        };
        let mut painted = String::new();
        let mut done = 0;
        for (token, range) in Lexer::new(line, 0) {
            let text = &line[range.clone()];
            let coloured = match token {
                _ if Some(range.start) == partner => text.blue().bold().underline(),
                Token::String | Token::Character => text.green(),
                Token::Atom
                    if done == 0 && !self.is_program_input && command::split(line).is_some() =>
                {
                    text.bold()
                }
                _ => text.normal(),
            };
            painted += &format!("{}{coloured}", &line[done..range.start]);
            done = range.end;
        }
        Cow::Owned(painted + &line[done..])
    }

    fn highlight_char(&self, line: &str, _: usize, kind: CmdKind) -> bool {
        const LONGEST_REPAINTED: usize = 4096;
        self.marks_brackets.set(kind != CmdKind::ForcedRefresh);
        colored::control::SHOULD_COLORIZE.should_colorize() && line.len() < LONGEST_REPAINTED
    }
}

impl Validator for Helper {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let waits =
            !self.is_program_input && is_unfinished(context.input(), &mut Balance::starting_at(0));
        Ok(if waits {
            ValidationResult::Incomplete
        } else {
            ValidationResult::Valid(None)
        })
    }
}

impl rustyline::hint::Hinter for Helper {
    type Hint = String;
}

impl rustyline::Helper for Helper {}
