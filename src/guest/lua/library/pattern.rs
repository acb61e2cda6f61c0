//! Matching Lua's patterns, by backtracking. As in Lua, a malformed part is an error only when it is reached.

use std::ops::Range;

use crate::guest::lua::number::is_space;
use crate::guest::lua::trouble::{Lua, complaint};
use crate::store::Store;

/// Lua's own limits.
const MOST_CAPTURES: usize = 32;
const DEEPEST: usize = 200;

#[derive(Clone)]
pub enum Capture {
    Open(usize),
    Text(Range<usize>),
    Position(usize),
}

pub struct Match {
    pub whole: Range<usize>,
    pub captures: Vec<Capture>,
}

struct Matcher<'a> {
    store: &'a Store,
    subject: &'a [char],
    captures: Vec<Capture>,
    depth: usize,
}

/// The first match that begins at one of `starts`, other than one that ends at `previous_end`.
pub fn search(
    store: &Store,
    subject: &[char],
    pattern: &[char],
    starts: Range<usize>,
    previous_end: Option<usize>,
) -> Lua<Option<Match>> {
    let mut matcher = Matcher {
        store,
        subject,
        captures: Vec::new(),
        depth: 0,
    };
    for start in starts {
        matcher.captures.clear();
        if let Some(end) = matcher
            .nested(start, pattern)?
            .filter(|&end| Some(end) != previous_end)
        {
            return Ok(Some(Match {
                whole: start..end,
                captures: matcher.captures,
            }));
        }
    }
    Ok(None)
}

fn is_in_class(byte: char, class: char) -> bool {
    let is_member = match class.to_ascii_lowercase() {
        'a' => byte.is_ascii_alphabetic(),
        'c' => byte.is_ascii_control(),
        'd' => byte.is_ascii_digit(),
        'g' => byte.is_ascii_graphic(),
        'l' => byte.is_ascii_lowercase(),
        'p' => byte.is_ascii_punctuation(),
        's' => is_space(byte),
        'u' => byte.is_ascii_uppercase(),
        'w' => byte.is_ascii_alphanumeric(),
        'x' => byte.is_ascii_hexdigit(),
        'z' => byte == '\0',
        _ => return byte == class,
    };
    is_member != class.is_ascii_uppercase()
}

fn is_in_set(byte: char, mut members: &[char]) -> bool {
    loop {
        let is_member;
        (is_member, members) = match *members {
            [] => return false,
            ['%', class, ref rest @ ..] => (is_in_class(byte, class), rest),
            [first, '-', last, ref rest @ ..] => ((first..=last).contains(&byte), rest),
            [member, ref rest @ ..] => (byte == member, rest),
        };
        if is_member {
            return true;
        }
    }
}

/// Whether the byte is what one item of a pattern stands for.
fn fits(byte: char, item: &[char]) -> bool {
    match *item {
        ['.'] => true,
        ['%', class] => is_in_class(byte, class),
        ['[', '^', ref members @ .., ']'] => !is_in_set(byte, members),
        ['[', ref members @ .., ']'] => is_in_set(byte, members),
        _ => item == [byte],
    }
}

/// The first item of a pattern that is not empty, and the rest.
fn split_item(pattern: &[char]) -> Lua<(&[char], &[char])> {
    let length = match *pattern {
        ['%'] => return Err(complaint("malformed pattern (ends with '%')")),
        ['%', ..] => 2,
        ['[', ..] => {
            // The first member may be a `]`.
            let mut end = if pattern.get(1) == Some(&'^') { 2 } else { 1 };
            loop {
                end += if *pattern
                    .get(end)
                    .ok_or_else(|| complaint("malformed pattern (missing ']')"))?
                    == '%'
                {
                    2
                } else {
                    1
                };
                if pattern.get(end) == Some(&']') {
                    break end + 1;
                }
            }
        }
        _ => 1,
    };
    Ok(pattern.split_at(length))
}

impl Matcher<'_> {
    fn nested(&mut self, at: usize, pattern: &[char]) -> Lua<Option<usize>> {
        if self.depth >= DEEPEST {
            return Err(complaint("pattern too complex"));
        }
        self.store.attend_if_due()?;
        self.depth += 1;
        let end = self.end_of_match(at, pattern);
        self.depth -= 1;
        end
    }

    fn end_of_match(&mut self, mut at: usize, mut pattern: &[char]) -> Lua<Option<usize>> {
        loop {
            let next;
            (next, pattern) = match *pattern {
                [] => return Ok(Some(at)),
                ['$'] => return Ok((at == self.subject.len()).then_some(at)),
                ['(', ')', ref rest @ ..] => return self.open(Capture::Position(at), at, rest),
                ['(', ref rest @ ..] => return self.open(Capture::Open(at), at, rest),
                [')', ref rest @ ..] => return self.close(at, rest),
                ['%', 'b', open, close, ref rest @ ..] => (self.balanced(at, open, close), rest),
                ['%', 'b', ..] => {
                    return Err(complaint("malformed pattern (missing arguments to '%b')"));
                }
                ['%', 'f', '[', ..] => {
                    let (set, rest) = split_item(&pattern[2..])?;
                    let is_inside =
                        |at: usize| fits(self.subject.get(at).copied().unwrap_or('\0'), set);
                    (
                        (!is_inside(at.wrapping_sub(1)) && is_inside(at)).then_some(at),
                        rest,
                    )
                }
                ['%', 'f', ..] => return Err(complaint("missing '[' after '%f' in pattern")),
                ['%', digit @ '0'..='9', ref rest @ ..] => (self.repetition_of(digit, at)?, rest),
                _ => {
                    let (item, after) = split_item(pattern)?;
                    let is_here = self.subject.get(at).is_some_and(|&byte| fits(byte, item));
                    match *after {
                        ['?', ref rest @ ..]
                            if is_here && let Some(end) = self.nested(at + 1, rest)? =>
                        {
                            return Ok(Some(end));
                        }
                        [suffix @ ('*' | '+' | '-'), ref rest @ ..] if is_here => {
                            return self.repeated(at, item, suffix, rest);
                        }
                        ['?' | '*' | '-', ref rest @ ..] => (Some(at), rest),
                        _ => (is_here.then_some(at + 1), after),
                    }
                }
            };
            let Some(next) = next else { return Ok(None) };
            at = next;
        }
    }

    fn repeated(
        &mut self,
        at: usize,
        item: &[char],
        suffix: char,
        rest: &[char],
    ) -> Lua<Option<usize>> {
        let subject = self.subject;
        let run = subject[at..].iter().take_while(|&&byte| fits(byte, item));
        let mut attempt = |count: usize| self.nested(at + count, rest).transpose();
        match suffix {
            '-' => [0]
                .into_iter()
                .chain(run.zip(1..).map(|(_, count)| count))
                .find_map(&mut attempt),
            _ => (usize::from(suffix == '+')..=run.count())
                .rev()
                .find_map(&mut attempt),
        }
        .transpose()
    }

    fn open(&mut self, capture: Capture, at: usize, rest: &[char]) -> Lua<Option<usize>> {
        if self.captures.len() >= MOST_CAPTURES {
            return Err(complaint("too many captures"));
        }
        self.captures.push(capture);
        let end = self.nested(at, rest)?;
        if end.is_none() {
            self.captures.pop();
        }
        Ok(end)
    }

    fn close(&mut self, at: usize, rest: &[char]) -> Lua<Option<usize>> {
        let start_if_open = |(index, capture): (usize, &Capture)| {
            if let Capture::Open(start) = *capture {
                Some((index, start))
            } else {
                None
            }
        };
        let (index, start) = self
            .captures
            .iter()
            .enumerate()
            .rev()
            .find_map(start_if_open)
            .ok_or_else(|| complaint("invalid pattern capture"))?;
        self.captures[index] = Capture::Text(start..at);
        let end = self.nested(at, rest)?;
        if end.is_none() {
            self.captures[index] = Capture::Open(start);
        }
        Ok(end)
    }

    fn balanced(&self, at: usize, open: char, close: char) -> Option<usize> {
        let mut depth = 1;
        let closes = |&byte: &char| {
            depth += if byte == close {
                -1
            } else {
                i64::from(byte == open)
            };
            depth == 0
        };
        Some(
            at + 2
                + self.subject[at..]
                    .strip_prefix(&[open])?
                    .iter()
                    .position(closes)?,
        )
    }

    fn repetition_of(&self, digit: char, at: usize) -> Lua<Option<usize>> {
        match self
            .captures
            .get((digit as usize).wrapping_sub('1' as usize))
        {
            Some(Capture::Text(range)) => Ok(self.subject[at..]
                .starts_with(&self.subject[range.clone()])
                .then_some(at + range.len())),
            Some(Capture::Position(_)) => Ok(None),
            _ => Err(complaint(format!("invalid capture index %{digit}"))),
        }
    }
}
