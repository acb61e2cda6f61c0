//! The one source of lines that the REPL and the programs it runs share.

use std::collections::VecDeque;

use super::command::{self, Command};
use super::editor::Editor;
use crate::store::Line;
use crate::syntax::Balance;
use crate::terminal::SharedConsole;

pub struct Lines {
    terminal: SharedConsole,
    /// Absent when input is piped.
    pub(super) editor: Option<Editor>,
    /// A command that was typed while a program waited for input.
    pub postponed: Option<String>,
    /// How many lines have been read from a pipe.
    count: usize,
    /// Lines that were pasted together, and have not had their turn.
    pasted: VecDeque<String>,
}

/// Whether more lines belong to this entry. A path may hold any character, so `load` never waits.
pub fn is_unfinished(entry: &str, balance: &mut Balance) -> bool {
    !command::split(entry).is_some_and(|(found, _)| found.command == Command::Load)
        && balance.is_unfinished(entry)
}

impl Lines {
    pub fn new(terminal: &SharedConsole) -> Lines {
        let editor = if terminal.is_interactive() {
            Editor::with_history()
        } else {
            None
        };
        Lines {
            terminal: terminal.clone(),
            editor,
            postponed: None,
            count: 0,
            pasted: VecDeque::new(),
        }
    }

    /// Ctrl-C drops the rest of a paste, as a terminal drops what was typed ahead.
    pub fn forget_pasted(&mut self) {
        self.pasted.clear();
    }

    /// The next line, whether it is piped, pasted or typed.
    fn next(&mut self, prompt: &str, is_program_input: bool) -> Line {
        let Some(editor) = &mut self.editor else {
            self.count += 1;
            return self.terminal.plain_line(None);
        };
        if self.pasted.is_empty() {
            match editor.read(prompt, is_program_input) {
                Line::Text(text) => self
                    .pasted
                    .extend(text.trim_end_matches('\n').split('\n').map(str::to_owned)),
                other => return other,
            }
        }
        self.pasted.pop_front().map_or(Line::End, Line::Text)
    }

    /// A command or some Scheme, which may span lines, and the number of its first line.
    pub fn entry(&mut self) -> (Line, usize) {
        if let Some(command) = self.postponed.take() {
            return (Line::Text(command), self.count.max(1));
        }
        let mut entry = self.next("regsim> ", false);
        let first_line = self.count.max(1);
        let mut balance = Balance::starting_at(0);
        while let Line::Text(text) = &mut entry
            && is_unfinished(text, &mut balance)
            && let Line::Text(more) = self.next("   ...> ", true)
        {
            text.extend(["\n", &more]);
        }
        (entry, first_line)
    }

    /// The editor redraws its whole line, so what the program has printed on it becomes the prompt.
    pub fn for_program(&mut self, open_line: &str) -> Line {
        match self.next(
            if open_line.is_empty() {
                "input> "
            } else {
                open_line
            },
            true,
        ) {
            Line::Text(text)
                if text.trim_start().starts_with(':') && command::split(&text).is_some() =>
            {
                self.postponed = Some(text);
                Line::Interrupted
            }
            line => line,
        }
    }
}

/// Gives line editing to the input of a program that runs outside the REPL.
pub fn edit_program_input(terminal: &SharedConsole) {
    let shared = terminal.clone();
    let mut lines = None;
    terminal.share_input(Box::new(move |open_line| {
        let fresh = || Lines {
            terminal: shared.clone(),
            editor: Editor::without_history(),
            postponed: None,
            count: 0,
            pasted: VecDeque::new(),
        };
        lines.get_or_insert_with(fresh).next(open_line, true)
    }));
}
