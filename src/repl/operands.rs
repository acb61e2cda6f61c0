//! Parsing what follows a command's name.

use std::path::PathBuf;

use super::command::Entry;
use crate::machine::Spot;
use crate::source::FileId;
use crate::store::{Fault, Outcome, Store};
use crate::syntax::Form;
use crate::value::Symbol;

/// The text after a command's name, and the source that holds the whole line.
#[derive(Clone, Copy)]
pub struct Operands<'a> {
    pub entry: &'static Entry,
    pub text: &'a str,
    pub file: FileId,
}

impl<'a> Operands<'a> {
    /// Without any comment.
    pub fn words(self) -> Vec<&'a str> {
        self.text
            .split(';')
            .next()
            .unwrap_or("")
            .split_whitespace()
            .collect()
    }

    /// At least one.
    pub fn names(self) -> Outcome<Vec<&'a str>> {
        Some(self.words())
            .filter(|words| !words.is_empty())
            .ok_or_else(|| self.misuse())
    }

    pub fn path(self) -> Outcome<PathBuf> {
        let written = self
            .text
            .trim()
            .trim_matches(['"', '\''])
            .replace("\\ ", " ");
        if matches!(written.as_str(), "" | "-") {
            return Err(self.misuse());
        }
        let in_home = written
            .strip_prefix("~/")
            .and_then(|rest| Some(std::env::home_dir()?.join(rest)));
        Ok(in_home.unwrap_or(PathBuf::from(written)))
    }

    pub fn misuse(self) -> Fault {
        Fault::usage(format!("usage: {} {}", self.entry.name, self.entry.operands).trim_end())
    }

    pub fn count(self) -> Outcome<Option<u64>> {
        match self.words()[..] {
            [] => Ok(None),
            [count] => count.parse().map(Some).map_err(|_| self.misuse()),
            _ => Err(self.misuse()),
        }
    }

    /// The one expression that ends the line, from `tail` on.
    pub fn expression(self, store: &mut Store, tail: &str) -> Outcome<Form> {
        let start = store.sources.file(self.file).text.len() - tail.len();
        if let [only] = store.read_forms(self.file, start)?[..] {
            Ok(only)
        } else {
            Err(self.misuse())
        }
    }

    /// `LABEL`, `LABEL N`, `LINE`, or `FILE:LINE` as messages print it.
    pub fn spot(self, words: &[&str], is_label: impl FnOnce(&str) -> bool) -> Outcome<Spot> {
        let number = |word: &str| word.parse().map_err(|_| self.misuse());
        match *words {
            [word] if let Ok(line) = word.parse() => Ok(Spot::Line { file: None, line }),
            [word] => match word.rsplit_once(':').filter(|_| !is_label(word)) {
                Some((file, line)) => Ok(Spot::Line {
                    file: Some(file.to_owned()),
                    line: number(line)?,
                }),
                None => Ok(Spot::Label {
                    name: Symbol::new(word),
                    offset: None,
                }),
            },
            [label, offset] => Ok(Spot::Label {
                name: Symbol::new(label),
                offset: Some(number(offset)?),
            }),
            _ => Err(self.misuse()),
        }
    }
}
