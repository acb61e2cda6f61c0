//! What a command has to show, and how it ends.

use super::output::OutputFile;
use crate::source::Diagnostic;
use crate::store::{Fault, FaultKind, Outcome, Store};

/// How the process ends.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Status(pub u8);

impl Status {
    pub const SUCCESS: Status = Status(0);
    pub const FAILURE: Status = Status(1);
    pub const USAGE: Status = Status(2);
    pub const LIMIT: Status = Status(3);
    pub const INTERRUPTED: Status = Status(130);

    pub fn of(fault: &Fault) -> Status {
        match fault.kind {
            FaultKind::Usage => Status::USAGE,
            FaultKind::Error | FaultKind::Jump { .. } | FaultKind::EndOfForm(_) => Status::FAILURE,
            FaultKind::Limit(_) => Status::LIMIT,
            FaultKind::Interrupted => Status::INTERRUPTED,
            FaultKind::Exit(status) => Status(status),
            FaultKind::EndOfInput | FaultKind::OutputClosed => Status::SUCCESS,
        }
    }
}

enum Item {
    Line(String),
    Problems(Vec<Diagnostic>),
    File(OutputFile, Vec<u8>),
}

#[derive(Default)]
#[must_use]
pub struct Report {
    items: Vec<Item>,
    pub status: Status,
}

impl Report {
    pub fn of_text(text: impl Into<String>) -> Report {
        let mut report = Report::default();
        report.line(text);
        report
    }

    pub fn line(&mut self, text: impl Into<String>) {
        self.items.push(Item::Line(text.into()));
    }

    pub fn problems(&mut self, problems: Vec<Diagnostic>) {
        self.items.push(Item::Problems(problems));
    }

    pub fn file(&mut self, file: OutputFile, contents: impl Into<Vec<u8>>) {
        self.items.push(Item::File(file, contents.into()));
    }

    /// Shows it through the store whose sources its problems refer to.
    pub fn deliver(self, store: &mut Store) -> Outcome<Status> {
        for item in self.items {
            match item {
                Item::Line(text) => store.io.say(text)?,
                Item::Problems(problems) => store.report(&problems),
                Item::File(file, contents) => file.write(&store.io, &contents)?,
            }
        }
        Ok(self.status)
    }
}
