//! What is to be shown, in order, and the exit status that goes with it.

use serde::Serialize;

use crate::commands::Status;
use crate::source::{Problem, printable};
use crate::store::{Outcome, Store};

enum Item {
    Text(String),
    Problems(Vec<Problem>),
}

#[derive(Default)]
#[must_use]
pub struct Report {
    items: Vec<Item>,
    pub status: Status,
}

impl Report {
    pub fn of_text(text: impl AsRef<str>) -> Report {
        let mut report = Report::default();
        report.line(text);
        report
    }

    /// For a document of another format, which has its own rules for control characters.
    pub fn of_document(text: &str) -> Report {
        Report {
            items: vec![Item::Text(text.trim_end().to_owned())],
            status: Status::SUCCESS,
        }
    }

    pub fn of_json(result: &impl Serialize) -> Report {
        Report::of_document(&Report::versioned_json(result))
    }

    /// The result's fields, after the version of the format.
    pub fn versioned_json(result: &impl Serialize) -> String {
        #[derive(Serialize)]
        struct Versioned<T> {
            version: u8,
            #[serde(flatten)]
            result: T,
        }
        json(&Versioned { version: 1, result })
    }

    pub fn with_status(self, status: Status) -> Report {
        Report { status, ..self }
    }

    /// Control characters in it are shown as escapes.
    pub fn line(&mut self, text: impl AsRef<str>) {
        self.items.push(Item::Text(printable(text.as_ref())));
    }

    pub fn problems(&mut self, problems: &[Problem]) {
        self.items.push(Item::Problems(problems.to_vec()));
    }

    pub fn append(&mut self, later: Report) {
        self.items.extend(later.items);
    }

    pub fn deliver(self, store: &mut Store) -> Outcome<Status> {
        for item in self.items {
            match item {
                Item::Text(text) => store.io.say(text)?,
                Item::Problems(problems) => store.show(&problems),
            }
        }
        Ok(self.status)
    }
}

/// JSON allows some control characters to stand as they are, but a terminal would act on them.
pub fn json(value: &impl Serialize) -> String {
    let text = serde_json::to_string(value).expect("results have only strings as keys");
    let mut safe = String::with_capacity(text.len());
    for letter in text.chars() {
        if letter.is_control() {
            safe += &format!("\\u{:04x}", letter as u32);
        } else {
            safe.push(letter);
        }
    }
    safe
}
