//! Finding where a bracket is missing or spare, from how the lines are indented.
//!
//! Each possible mend is scored by how badly the indentation would then fit the lists, and the best is taken.

use std::ops::Range;

use super::{Lexer, Token};
use crate::book::INSTRUCTIONS;

/// More slips than this in one form, or more work than this to place one, are not attempted.
const MOST_MENDS: usize = 12;
const MOST_WORK: usize = 20_000_000;
const TAB_WIDTH: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Mend {
    /// A closer is wanted at this offset, for the list that begins at `opener`.
    Close {
        at: usize,
        closer: char,
        opener: Range<usize>,
    },
    Remove(Range<usize>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Opener { closer: char, is_instruction: bool },
    Closer,
    Atom,
}

#[derive(Clone)]
struct Mark {
    kind: Kind,
    range: Range<usize>,
    /// Of the quotation mark before it, if it has one.
    column: usize,
    begins_line: bool,
}

/// A list that is open, as the lines inside it are looked at.
struct Open {
    column: usize,
    mark: usize,
    /// The column of the last list in it that began a line, and of the last list in it of any kind.
    aligned: Option<usize>,
    last_list: Option<usize>,
}

fn width(text: &str) -> usize {
    text.chars().fold(0, |column, letter| match letter {
        '\t' => (column / TAB_WIDTH + 1) * TAB_WIDTH,
        _ => column + 1,
    })
}

fn marks_in(text: &str, region: Range<usize>) -> Vec<Mark> {
    let mut marks = Vec::new();
    let mut measured_to = text[..region.start]
        .rfind('\n')
        .map_or(0, |newline| newline + 1);
    let mut column = 0;
    let mut previous_end = region.start;
    let mut prefix = None;
    let mut lexer = Lexer::new(&text[..region.end], region.start);
    while let Some((token, range)) = lexer.next() {
        let passed = &text[measured_to..range.start];
        column = match passed.rsplit_once('\n') {
            Some((_, last_line)) => width(last_line),
            None => column + width(passed),
        };
        measured_to = range.start;
        let here = (column, text[previous_end..range.start].contains('\n'));
        previous_end = range.end;
        let kind = match token {
            Token::Prefix(_) | Token::CurlyQuote | Token::DatumComment => {
                prefix.get_or_insert(here);
                continue;
            }
            Token::Open(closer) => {
                let head = lexer.clone().next().map_or("", |(_, range)| &text[range]);
                Kind::Opener {
                    closer,
                    is_instruction: INSTRUCTIONS.contains(&head),
                }
            }
            Token::OpenVector => Kind::Opener {
                closer: ')',
                is_instruction: false,
            },
            Token::Close(_) => Kind::Closer,
            _ => Kind::Atom,
        };
        let (column, begins_line) = prefix.take().unwrap_or(here);
        marks.push(Mark {
            kind,
            range,
            column,
            begins_line,
        });
    }
    marks
}

/// How badly the indentation fits the lists.
fn misfit(marks: &[Mark]) -> usize {
    let margin = marks.first().map_or(0, |first| first.column);
    let mut open: Vec<Open> = Vec::new();
    let mut total = 0;
    // The list that the last instruction stood in, for as long as only labels have followed it.
    let mut controller: Option<Option<usize>> = None;
    for (position, mark) in marks.iter().enumerate() {
        let is_instruction = match mark.kind {
            Kind::Opener { is_instruction, .. } => is_instruction,
            Kind::Closer => {
                open.pop();
                continue;
            }
            Kind::Atom => {
                let is_bare = mark.begins_line && open.is_empty();
                total += usize::from(is_bare && controller.is_some());
                continue;
            }
        };
        let parent = open.last().map(|list| list.mark);
        if is_instruction {
            total += 4 * usize::from(controller.is_some_and(|earlier| earlier != parent));
            controller = Some(parent);
        } else if mark.begins_line {
            controller = None;
        }
        match open.last_mut() {
            None => total += 3 * usize::from(position > 0 && mark.column > margin),
            Some(list) if mark.begins_line => {
                // A controller's lines are often further left than its quotation mark.
                total += 2 * usize::from(mark.column <= list.column && !is_instruction);
                total += usize::from(match list.aligned {
                    Some(aligned) => aligned != mark.column,
                    None => list.last_list.is_some_and(|last| mark.column > last + 1),
                });
                list.aligned = Some(mark.column);
            }
            Some(list) => list.last_list = Some(mark.column),
        }
        open.push(Open {
            column: mark.column,
            mark: position,
            aligned: None,
            last_list: None,
        });
    }
    total
}

/// The positions of the marks that end a line, each with the innermost list that is open after it.
fn line_ends(marks: &[Mark]) -> Vec<(usize, Option<usize>)> {
    let mut open = Vec::new();
    let mut ends = Vec::new();
    for (position, mark) in marks.iter().enumerate() {
        match mark.kind {
            Kind::Opener { .. } => open.push(position),
            Kind::Closer => drop(open.pop()),
            Kind::Atom => {}
        }
        if marks.get(position + 1).is_none_or(|next| next.begins_line) {
            ends.push((position, open.last().copied()));
        }
    }
    ends
}

fn with_closer(marks: &[Mark], end: usize, opener: Option<usize>) -> Option<(Vec<Mark>, Mend)> {
    let opener = &marks[opener?];
    let Kind::Opener { closer, .. } = opener.kind else {
        return None;
    };
    let at = marks[end].range.end;
    let mut mended = marks.to_vec();
    mended.insert(
        end + 1,
        Mark {
            kind: Kind::Closer,
            range: at..at,
            column: 0,
            begins_line: false,
        },
    );
    Some((
        mended,
        Mend::Close {
            at,
            closer,
            opener: opener.range.clone(),
        },
    ))
}

fn without_closer(marks: &[Mark], end: usize) -> Option<(Vec<Mark>, Mend)> {
    let mut mended = marks.to_vec();
    let removed = mended.remove(end);
    (removed.kind == Kind::Closer).then_some((mended, Mend::Remove(removed.range)))
}

/// What would balance the brackets in the region, in the order of the text. Where the indentation says nothing,
/// the mend comes last.
pub fn mends(text: &str, region: Range<usize>) -> Vec<Mend> {
    let mut marks = marks_in(text, region);
    let closers = marks
        .iter()
        .filter(|mark| mark.kind == Kind::Closer)
        .count();
    let openers = marks
        .iter()
        .filter(|mark| matches!(mark.kind, Kind::Opener { .. }))
        .count();
    let count = openers.abs_diff(closers);
    if count > MOST_MENDS || count * marks.len() * line_ends(&marks).len() > MOST_WORK {
        return Vec::new();
    }
    let mut mends = Vec::new();
    for _ in 0..count {
        let tries = line_ends(&marks)
            .into_iter()
            .rev()
            .filter_map(|(end, opener)| {
                if openers > closers {
                    with_closer(&marks, end, opener)
                } else {
                    without_closer(&marks, end)
                }
            });
        let Some((mended, mend)) = tries.min_by_key(|(mended, _)| misfit(mended)) else {
            return Vec::new();
        };
        marks = mended;
        mends.push(mend);
    }
    mends.sort_by_key(|mend| mend.range().start);
    mends
}

/// Whether the region fits its indentation much better without this closer than without its last.
pub fn is_clearly_better(text: &str, region: Range<usize>, closer: &Range<usize>) -> bool {
    const MARGIN: usize = 3;
    let marks = marks_in(text, region);
    let without = |position: usize| Some(misfit(&without_closer(&marks, position)?.0));
    let chosen = marks
        .iter()
        .position(|mark| mark.range == *closer)
        .and_then(without);
    chosen
        .zip(without(marks.len() - 1))
        .is_some_and(|(chosen, last)| chosen + MARGIN <= last)
}

/// Where the next definition or `load` begins at the margin, which no sound form reaches past.
pub fn end_of_region(text: &str, from: usize) -> usize {
    let mut lines = text[from..]
        .match_indices("\n(")
        .map(|(at, _)| from + at + 1);
    lines
        .find(|&start| begins_afresh(text, start))
        .unwrap_or(text.len())
}

pub fn begins_afresh(text: &str, offset: usize) -> bool {
    text[..offset].ends_with('\n')
        && ["(define", "(load", "(controller"]
            .iter()
            .any(|word| text[offset..].starts_with(word))
}

impl Mend {
    pub fn range(&self) -> Range<usize> {
        match self {
            Mend::Close { at, .. } => *at..*at,
            Mend::Remove(range) => range.clone(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Takes each closer that ends a line out in turn, and doubles it, and expects the text back.
    #[test]
    fn a_slip_at_the_end_of_any_line_is_undone() {
        let text = "(define (walk items seen)\n  (let ((first (car items))\n        (rest (cdr items)))\n    (if (memq first seen)\n        (walk rest seen)\n        (cons first\n              (walk rest (cons first seen))))))\n";
        for (end, _) in text.match_indices(")\n") {
            for slipped in [
                format!("{}{}", &text[..end], &text[end + 1..]),
                format!("{}){}", &text[..end], &text[end..]),
            ] {
                let mut mended = slipped.clone();
                match &mends(&slipped, 0..slipped.len())[..] {
                    [Mend::Close { at, closer, .. }] => mended.insert(*at, *closer),
                    [Mend::Remove(range)] => mended.replace_range(range.clone(), ""),
                    other => panic!("{other:?} for {slipped}"),
                }
                assert_eq!(mended, text, "for {slipped}");
            }
        }
    }
}
