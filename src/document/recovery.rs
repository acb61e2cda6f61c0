//! Reading on after text that cannot be read.

use std::ops::Range;

use super::machine_text::words_of;
use super::{Damage, DocumentReader, Opening};
use crate::source::{FileId, Span};
use crate::syntax::{Form, ReadError, ReadErrorKind, Reader};
use crate::value::Symbol;

/// Each unclosed list is read to the end of the file, so recovery has to stop somewhere.
const MOST_UNREADABLE: usize = 500;

/// An error, with the offset at which reading went on.
pub struct Skipped {
    pub error: ReadError,
    pub end: usize,
}

pub type Datum = Result<Form, Skipped>;

/// The offsets of the lines in `range`, after its first, with their text from the first mark on.
pub fn later_lines(text: &str, range: Range<usize>) -> impl Iterator<Item = (usize, &str)> {
    text[range.clone()].match_indices('\n').map(move |(at, _)| {
        let line = text[range.start + at + 1..]
            .trim_start_matches(|blank: char| blank.is_whitespace() && blank != '\n');
        (text.len() - line.len(), line)
    })
}

pub fn is_machine_text(text: &str) -> bool {
    matches!(
        Opening::of_text(text),
        Some(Opening::Controller | Opening::DataPaths)
    )
}

pub fn begins_with(text: &str, words: &[&str]) -> bool {
    Opening::first_word(text)
        .is_some_and(|word| words.iter().any(|wanted| word.eq_ignore_ascii_case(wanted)))
}

/// The text with the prompts of a pasted MIT Scheme session blanked out, so that every place stays where it is.
pub fn without_prompts(text: &str) -> Option<String> {
    const PROMPT: &str = " ]=>";
    if !text.contains(PROMPT) {
        return None;
    }
    let blanked = text
        .split_inclusive('\n')
        .map(|line| match line.split_once(PROMPT) {
            Some((level, rest)) if level.trim().parse::<u32>().is_ok() => {
                " ".repeat(line.len() - rest.len()) + rest
            }
            _ => line.to_owned(),
        });
    Some(blanked.collect())
}

impl Skipped {
    pub fn span(&self, file: FileId) -> Span {
        Span::new(file, self.error.datum_start, self.end)
    }
}

impl DocumentReader<'_> {
    pub(super) fn read_with_recovery(&mut self, text: &str, reader: &mut Reader) -> Vec<Datum> {
        let mut data = Vec::new();
        let mut unreadable = 0;
        while unreadable < MOST_UNREADABLE
            && let Some(result) = reader.read(&mut self.store.heap).transpose()
        {
            match &result {
                Ok(
                    form @ Form {
                        span: Some(span), ..
                    },
                ) if !self.is_code(*form) && self.bare_controller(*form).is_none() => {
                    // A bracket or quotation mark in prose may have swallowed a controller.
                    let mut inside = later_lines(text, span.start as usize..span.end as usize);
                    if let Some((start, _)) = inside.find(|(_, line)| is_machine_text(line)) {
                        reader.seek(start);
                        continue;
                    }
                }
                Err(error) if error.kind != ReadErrorKind::StrayCloser => {
                    let is_fresh_start = |&(start, line): &(usize, &str)| {
                        is_machine_text(line)
                            || (text[..start].ends_with('\n')
                                && begins_with(line, &["define", "load"]))
                    };
                    let next =
                        later_lines(text, error.datum_start..text.len()).find(is_fresh_start);
                    reader.seek(next.map_or(text.len(), |(start, _)| start));
                    unreadable += usize::from(error.kind == ReadErrorKind::Unclosed);
                }
                _ => {}
            }
            data.push(result.map_err(|error| Skipped {
                error,
                end: reader.position(),
            }));
        }
        data
    }

    pub(super) fn damage(&self, file: FileId, text: &str, skipped: &Skipped) -> Damage {
        let rest = &text[skipped.error.datum_start..];
        let name = words_of(rest)
            .nth(1)
            .filter(|_| begins_with(rest, &["define"]))
            .map(Symbol::new);
        Damage {
            span: skipped.span(file),
            name,
            problem: self.store.unreadable(file, &skipped.error),
        }
    }
}
