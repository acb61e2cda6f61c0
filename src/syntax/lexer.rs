//! Cutting text into tokens. It forgives what pasting from a web page or a PDF does to code.

use std::ops::Range;

use crate::value::{Symbol, sym};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    /// Holds the bracket that will close it.
    Open(char),
    OpenVector,
    Close(char),
    /// `'` and its kin, with the symbol that they stand for.
    Prefix(Symbol),
    /// Typesetting prints both `'` and a backquote this way.
    CurlyQuote,
    DatumComment,
    Dot,
    String,
    /// `#rx"..."` or `#px"..."`.
    Regexp,
    Character,
    Atom,
    /// `#lang ...` to the end of its line, or the header that DrRacket's teaching languages save.
    Language,
    /// The text ends inside the named thing.
    Unfinished(&'static str),
}

#[derive(Clone)]
pub struct Lexer<'a> {
    text: &'a str,
    pub position: usize,
}

/// Characters that take no room, and come along with text that is copied from a page.
pub fn is_invisible(character: char) -> bool {
    matches!(character, '\u{ad}' | '\u{34f}' | '\u{180e}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{fe00}'..='\u{fe0f}' | '\u{feff}')
}

fn ends_in_escape(text: &str) -> bool {
    (text.len() - text.trim_end_matches('\\').len()) % 2 == 1
}

pub fn is_delimiter(character: char) -> bool {
    character.is_whitespace()
        || matches!(
            character,
            '(' | ')' | '[' | ']' | '{' | '}' | '"' | ';' | '（' | '）' | '；' | '“' | '”'
        )
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, position: usize) -> Lexer<'a> {
        Lexer { text, position }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    fn take(&mut self) -> Option<char> {
        let character = self.rest().chars().next()?;
        self.position += character.len_utf8();
        Some(character)
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix);
        self.position += if found { prefix.len() } else { 0 };
        found
    }

    fn skip_until(&mut self, stop: impl Fn(char) -> bool) {
        self.position += self.rest().find(stop).unwrap_or(self.rest().len());
    }

    /// Whether the comment was closed.
    fn skip_block_comment(&mut self) -> bool {
        let mut depth = 1usize;
        while depth > 0 {
            if self.eat("|#") {
                depth -= 1;
            } else if self.eat("#|") {
                depth += 1;
            } else if self.take().is_none() {
                return false;
            }
        }
        true
    }

    fn string(&mut self, closers: &[char]) -> Token {
        while let Some(character) = self.take() {
            if character == '\\' {
                self.take();
            } else if closers.contains(&character) {
                return Token::String;
            }
        }
        Token::Unfinished("string")
    }

    /// `#reader` is followed by two lists: the language, and its settings.
    fn reader_header(&mut self) -> Token {
        for _ in 0..2 {
            let mut depth = 0usize;
            while let Some(character) = self.take() {
                match character {
                    '(' => depth += 1,
                    ')' if depth <= 1 => break,
                    ')' => depth -= 1,
                    _ => {}
                }
            }
        }
        Token::Language
    }

    fn atom(&mut self, start: usize) -> Token {
        self.position = start;
        loop {
            self.skip_until(|character| is_delimiter(character) || character == '|');
            if !self.eat("|") {
                return if &self.text[start..self.position] == "." {
                    Token::Dot
                } else {
                    Token::Atom
                };
            }
            // A bar with no partner on its line is an ordinary letter, as in prose.
            let line = self.rest().lines().next().unwrap_or("");
            if let Some((length, _)) = line
                .match_indices('|')
                .find(|&(at, _)| !ends_in_escape(&line[..at]))
            {
                self.position += length + 1;
            }
        }
    }
}

impl Iterator for Lexer<'_> {
    type Item = (Token, Range<usize>);

    fn next(&mut self) -> Option<(Token, Range<usize>)> {
        loop {
            self.skip_until(|character| !character.is_whitespace() && !is_invisible(character));
            let start = self.position;
            let token = match self.take()? {
                ';' | '；' => {
                    self.skip_until(|character| character == '\n');
                    continue;
                }
                '#' if self.eat("!/") || self.eat("! ") => {
                    self.skip_until(|character| character == '\n');
                    // Guile closes its script header with this line.
                    self.eat("\n!#");
                    continue;
                }
                '#' if self.eat("|") => match self.skip_block_comment() {
                    true => continue,
                    false => Token::Unfinished("block comment"),
                },
                '#' if self.eat("lang") || self.eat("LANG") => {
                    self.skip_until(|character| matches!(character, '\n' | ';'));
                    Token::Language
                }
                '#' if self.eat("rx\"") || self.eat("px\"") => match self.string(&['"']) {
                    Token::String => Token::Regexp,
                    unfinished => unfinished,
                },
                '#' if self.eat("reader") => self.reader_header(),
                '#' if self.eat("`") => Token::Prefix(Symbol::new("quasisyntax")),
                '#' if self.eat(",@") => Token::Prefix(Symbol::new("unsyntax-splicing")),
                '#' if self.eat(",") => Token::Prefix(Symbol::new("unsyntax")),
                '#' if self.eat("(") => Token::OpenVector,
                '#' if self.rest().starts_with('"') => Token::Prefix(Symbol::new("%interpolated")),
                '#' if self.eat("?=") => Token::Prefix(Symbol::new("debug-print")),
                '#' if self.eat(";") => Token::DatumComment,
                '#' if self.eat("'") => Token::Prefix(Symbol::new("syntax")),
                '#' if self.eat("\\") => {
                    if self.take().is_some_and(|first| !is_delimiter(first)) {
                        self.skip_until(is_delimiter);
                    }
                    Token::Character
                }
                '(' | '（' => Token::Open(')'),
                '[' => Token::Open(']'),
                '{' => Token::Open('}'),
                ')' | '）' => Token::Close(')'),
                closer @ (']' | '}') => Token::Close(closer),
                '\'' | '’' | '´' | '′' => Token::Prefix(sym::QUOTE),
                '‘' => Token::CurlyQuote,
                '`' => Token::Prefix(sym::QUASIQUOTE),
                ',' if self.eat("@") => Token::Prefix(sym::UNQUOTE_SPLICING),
                ',' => Token::Prefix(sym::UNQUOTE),
                '"' => self.string(&['"']),
                '“' | '”' => self.string(&['”', '“', '"']),
                _ => self.atom(start),
            };
            return Some((token, start..self.position));
        }
    }
}

/// Follows text that arrives line by line, to tell when a datum is whole without reading it twice.
pub struct Balance {
    position: usize,
    depth: usize,
    awaits_datum: bool,
    commented_out: usize,
}

impl Balance {
    pub fn starting_at(position: usize) -> Balance {
        Balance {
            position,
            depth: 0,
            awaits_datum: false,
            commented_out: 0,
        }
    }

    /// Goes on to the end of the next whole datum, if `text` has one yet.
    pub fn reaches_datum(&mut self, text: &str) -> bool {
        for (token, range) in Lexer::new(text, self.position) {
            self.awaits_datum = true;
            if let Token::Unfinished(_) = token {
                return false;
            }
            self.position = range.end;
            match token {
                Token::Open(_) | Token::OpenVector => self.depth += 1,
                Token::Close(_) => self.depth = self.depth.saturating_sub(1),
                Token::DatumComment if self.depth == 0 => {
                    self.commented_out += 1;
                    continue;
                }
                Token::Prefix(_) | Token::CurlyQuote => continue,
                _ => {}
            }
            if self.depth == 0 {
                self.awaits_datum = false;
                if self.commented_out == 0 {
                    return true;
                }
                self.commented_out -= 1;
            }
        }
        self.awaits_datum = self.depth > 0 || (self.awaits_datum && self.ends_in_prefix(text));
        false
    }

    fn ends_in_prefix(&self, text: &str) -> bool {
        text[..self.position].ends_with(['\'', '’', '´', '′', '‘', '`', ',', '@', ';'])
    }

    /// Whether `text` stops in the middle of a datum.
    pub fn is_unfinished(&mut self, text: &str) -> bool {
        while self.reaches_datum(text) {}
        self.awaits_datum
    }
}
