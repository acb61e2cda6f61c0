//! The one source of lines that the REPL and the programs it runs share.

use super::command;
use super::editor::{Editor, is_unfinished};
use crate::store::Line;
use crate::syntax::Balance;
use crate::terminal::ProcessTerminal;

pub struct Lines {
    terminal: ProcessTerminal,
    /// Absent when input is piped.
    pub editor: Option<Editor>,
    /// A command that was typed while a program waited for input.
    pub postponed: Option<String>,
    /// How many lines have been read from a pipe.
    count: usize,
}

impl Lines {
    pub fn new(terminal: &ProcessTerminal) -> Lines {
        let editor = if terminal.is_interactive() { Editor::new() } else { None };
        Lines { terminal: terminal.clone(), editor, postponed: None, count: 0 }
    }

    fn piped(&mut self) -> Line {
        self.count += 1;
        self.terminal.plain_line(None)
    }

    /// A command or some Scheme, which may span lines, and the number of its first line.
    pub fn entry(&mut self) -> (Line, usize) {
        if let Some(command) = self.postponed.take() {
            return (Line::Text(command), self.count.max(1));
        }
        if let Some(editor) = &mut self.editor {
            return (editor.read("regsim> ", false), 1);
        }
        let (mut entry, first_line) = (self.piped(), self.count);
        let mut balance = Balance::starting_at(0);
        while let Line::Text(text) = &mut entry
            && is_unfinished(text, &mut balance)
            && let Line::Text(more) = self.piped()
        {
            text.extend(["\n", &more]);
        }
        (entry, first_line)
    }

    /// The editor redraws its whole line, so what the program has printed on it becomes the prompt.
    pub fn for_program(&mut self, open_line: &str) -> Line {
        let line = match &mut self.editor {
            Some(editor) => editor.read(if open_line.is_empty() { "input> " } else { open_line }, true),
            None => self.piped(),
        };
        match line {
            Line::Text(text) if text.trim_start().starts_with(':') && command::split(&text).is_some() => {
                self.postponed = Some(text);
                Line::Interrupted
            }
            line => line,
        }
    }
}
