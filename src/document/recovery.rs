//! Reading on after text that cannot be read.

use std::ops::Range;

use super::machine_text::words_of;
use super::read::stands_as_a_label;
use super::{Damage, DocumentReader, Opening, defined_name};
use crate::source::{FileId, Span};
use crate::syntax::brackets::{self, Mend};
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
                Err(stray) => {
                    if let Some((first, skipped)) = self.closed_too_early(text, &data, stray) {
                        reader.seek(skipped.end);
                        data.truncate(first);
                        data.push(Err(skipped));
                        continue;
                    }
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

    /// A spare `)` ends its form early, and shows only where the form was meant to end. Returns the position
    /// of that form among the data, and what stands in for it and for the lines that it lost.
    fn closed_too_early(
        &self,
        text: &str,
        data: &[Datum],
        stray: &ReadError,
    ) -> Option<(usize, Skipped)> {
        let start_of = |datum: &Datum| Some(datum.as_ref().ok()?.span?.start as usize);
        let is_at_margin = |start: usize| start == 0 || text[..start].ends_with('\n');
        let first = data.iter().rposition(|datum| {
            start_of(datum)
                .is_none_or(|start| is_at_margin(start) && text[start..].starts_with('('))
        })?;
        let start = start_of(&data[first])?;
        let lost: Vec<Form> = data[first + 1..].iter().flatten().copied().collect();
        let heap = &self.store.heap;
        // Prose has spare brackets too, and a definition stands well enough on its own.
        let is_code = |form: &Form| form.value.is_pair() || stands_as_a_label(text, *form);
        let is_a_part =
            |form: &Form| form.value.is_pair() && defined_name(heap, form.value).is_none();
        if !lost.iter().all(is_code) || !(lost.is_empty() || lost.iter().any(is_a_part)) {
            return None;
        }
        let closers = &text[stray.range.start..];
        let end = text.len()
            - closers
                .trim_start_matches(|letter: char| {
                    letter.is_whitespace() || matches!(letter, ')' | ']')
                })
                .len();
        let mends = brackets::mends(text, start..end);
        let Some(Mend::Remove(spare)) = mends.first().cloned() else {
            return None;
        };
        // With nothing lost, the form has only been bent, and the indentation must say clearly where.
        let first_lost = match lost.first() {
            Some(form) => form.span?.start as usize,
            None if brackets::is_clearly_better(text, start..end, &spare) => {
                text[..stray.range.start].rfind('\n').unwrap_or(0)
            }
            None => return None,
        };
        let what = if is_machine_text(&text[start..]) {
            "the controller"
        } else {
            "its list"
        };
        let error = ReadError {
            message: format!("this parenthesis closes {what} too early"),
            help: Some("the next lines are indented as if it went on: this line has one `)` too many, or lacks a `(`".to_owned()),
            range: spare.clone(),
            datum_start: start,
            kind: ReadErrorKind::Malformed,
            mends,
        };
        (spare.start < first_lost).then_some((first, Skipped { error, end }))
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
