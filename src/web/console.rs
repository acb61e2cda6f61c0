//! The page as a terminal.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::io;
use std::rc::Rc;
use std::time::Duration;

use serde::Serialize;

use super::{Host, Message};
use crate::source::{Problem, printable};
use crate::store::{Line, Terminal};
use crate::terminal::{Console, LineSource};

const BETWEEN_MESSAGES: Duration = Duration::from_millis(80);
/// Of what is printed between two messages, no more than the end is kept while a person is watching.
const MOST_BYTES_SHOWN: usize = 200_000;

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Stream {
    Output,
    Errors,
}

#[derive(Serialize)]
pub struct Printed {
    stream: Stream,
    text: String,
}

/// What it means that a program has read all the lines that were given.
#[derive(Clone, Copy, PartialEq)]
pub enum Input {
    Piped,
    /// The program is interrupted, so that the page can ask for more.
    Typed,
}

pub struct PageConsole {
    pub host: Rc<dyn Host>,
    input: Input,
    lines: RefCell<VecDeque<String>>,
    line_source: RefCell<Option<LineSource>>,
    printed: RefCell<Vec<Printed>>,
    last_sent: Cell<Duration>,
    instructions: Cell<u64>,
    task: RefCell<String>,
    /// How often the present request has looked for an interruption. It is the same each time that it is made.
    looks: Cell<u64>,
    looks_allowed: Cell<Option<u64>>,
    pub wants_input: Cell<bool>,
}

impl PageConsole {
    pub fn new(host: &Rc<dyn Host>, input: Input) -> Rc<PageConsole> {
        Rc::new(PageConsole {
            host: Rc::clone(host),
            input,
            lines: RefCell::default(),
            line_source: RefCell::default(),
            printed: RefCell::default(),
            last_sent: Cell::new(host.now()),
            instructions: Cell::new(0),
            task: RefCell::default(),
            looks: Cell::new(0),
            looks_allowed: Cell::new(None),
            wants_input: Cell::new(false),
        })
    }

    pub fn begin_request(&self, input: &str, looks_allowed: Option<u64>) {
        self.lines
            .borrow_mut()
            .extend(input.lines().map(str::to_owned));
        self.looks.set(0);
        self.looks_allowed.set(looks_allowed);
        self.wants_input.set(false);
        self.last_sent.set(self.host.now());
    }

    fn print(&self, stream: Stream, text: &str) {
        let printed = &mut *self.printed.borrow_mut();
        match printed.last_mut().filter(|last| last.stream == stream) {
            Some(last) => {
                last.text += text;
                if self.input == Input::Typed && last.text.len() > 2 * MOST_BYTES_SHOWN {
                    last.text.replace_range(
                        ..last
                            .text
                            .floor_char_boundary(last.text.len() - MOST_BYTES_SHOWN),
                        "...\n",
                    );
                }
            }
            None => printed.push(Printed {
                stream,
                text: text.to_owned(),
            }),
        }
    }

    /// Sends what has been printed, and how far the work has got.
    pub fn send_news(&self) {
        self.last_sent.set(self.host.now());
        let news = Message::News {
            printed: self.printed.take(),
            instructions: self.instructions.get(),
            looks: self.looks.get(),
            task: self.task.take(),
        };
        news.send(&*self.host);
    }
}

impl Terminal for PageConsole {
    fn write(&self, text: &str) -> io::Result<()> {
        self.print(Stream::Output, text);
        Ok(())
    }

    fn write_error(&self, text: &str) {
        self.print(Stream::Errors, text);
    }

    fn report(&self, problem: &Problem) {
        self.write_error(&format!("{}\n", problem.render(false)));
    }

    fn note(&self, note: &str) {
        self.write_error(&format!("note: {}\n", printable(note)));
    }

    fn read_line(&self, timeout: Option<Duration>) -> Line {
        match &mut *self.line_source.borrow_mut() {
            Some(source) => source(""),
            None => self.plain_line(timeout),
        }
    }

    fn read_to_end(&self) -> io::Result<Vec<u8>> {
        Ok(self
            .lines
            .take()
            .into_iter()
            .flat_map(|line| (line + "\n").into_bytes())
            .collect())
    }

    fn attend(&self, instructions: u64) -> bool {
        self.instructions.set(instructions);
        self.looks.update(|looks| looks + 1);
        if self.host.now().saturating_sub(self.last_sent.get()) >= BETWEEN_MESSAGES {
            self.send_news();
        }
        self.looks_allowed.get() == Some(self.looks.get())
    }

    fn set_task(&self, task: String) {
        self.task.replace(task);
    }
}

impl Console for PageConsole {
    fn is_interactive(&self) -> bool {
        false
    }

    fn share_input(&self, source: LineSource) {
        self.line_source.replace(Some(source));
    }

    fn begin_work(&self) {}

    fn plain_line(&self, _: Option<Duration>) -> Line {
        match self.lines.borrow_mut().pop_front() {
            Some(line) => Line::Text(line),
            None if self.input == Input::Piped => Line::End,
            None => {
                self.wants_input.set(true);
                Line::Interrupted
            }
        }
    }
}
