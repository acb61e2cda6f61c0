//! Source text, places in it, and the problems reported about it.

pub mod decode;
mod diagnostic;
mod problem;
mod revision;
pub mod suggest;

use std::rc::Rc;

pub use diagnostic::{Code, Diagnostic, Severity};
pub use problem::{Place, Problem};
pub use revision::{Replacement, replaced};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(u32);

impl FileId {
    pub const FIRST: FileId = FileId(0);
}

/// A range of bytes in a decoded file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// Offsets fit because `decode::MAX_FILE_BYTES` bounds every file.
    pub fn new(file: FileId, start: usize, end: usize) -> Span {
        Span {
            file,
            start: start as u32,
            end: end as u32,
        }
    }

    pub fn contains(self, inner: Span) -> bool {
        self.file == inner.file && self.start <= inner.start && inner.start < self.end
    }
}

/// A place as people count it: lines and characters, from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location<'a> {
    pub file: &'a str,
    pub line: usize,
    pub column: usize,
}

impl std::fmt::Display for Location<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}:{}:{}", one_line(self.file), self.line, self.column)
    }
}

#[derive(Clone)]
pub struct SourceFile {
    pub name: String,
    pub text: Rc<str>,
    pub guessed_encoding: Option<&'static str>,
    line_starts: Rc<[u32]>,
    first_line: usize,
}

impl SourceFile {
    pub fn lines(&self) -> std::ops::Range<usize> {
        self.first_line
            ..self.first_line + self.line_starts.len() - usize::from(self.text.ends_with('\n'))
    }

    pub fn line_of(&self, offset: u32) -> usize {
        self.first_line + self.line_starts.partition_point(|&start| start <= offset) - 1
    }

    pub fn line_start(&self, line: usize) -> usize {
        self.line_starts[line - self.first_line] as usize
    }

    pub fn line(&self, line: usize) -> &str {
        let next = self.line_starts.get(line - self.first_line + 1);
        &self.text[self.line_start(line)..next.map_or(self.text.len(), |&next| next as usize - 1)]
    }
}

#[derive(Clone, Default)]
pub struct SourceMap {
    files: Vec<SourceFile>,
}

impl SourceMap {
    pub fn add(&mut self, name: impl Into<String>, text: &str) -> FileId {
        let later_lines = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        let line_starts = std::iter::once(0).chain(later_lines).collect();
        self.files.push(SourceFile {
            name: name.into(),
            text: text.into(),
            guessed_encoding: None,
            line_starts,
            first_line: 1,
        });
        FileId(self.files.len() as u32 - 1)
    }

    /// For text that is a piece of something longer, as an entry is of piped input.
    pub fn set_first_line(&mut self, id: FileId, line: usize) {
        self.files[id.0 as usize].first_line = line;
    }

    pub fn set_guessed_encoding(&mut self, id: FileId, encoding: Option<&'static str>) {
        self.files[id.0 as usize].guessed_encoding = encoding;
    }

    pub fn file(&self, id: FileId) -> &SourceFile {
        &self.files[id.0 as usize]
    }

    pub fn text_at(&self, span: Span) -> &str {
        &self.file(span.file).text[span.start as usize..span.end as usize]
    }

    pub fn files(&self) -> impl Iterator<Item = FileId> + use<> {
        (0..self.files.len() as u32).map(FileId)
    }

    pub fn line_of(&self, span: Span) -> usize {
        self.file(span.file).line_of(span.start)
    }

    pub fn locate(&self, span: Span) -> Location<'_> {
        let file = self.file(span.file);
        let line = file.line_of(span.start);
        let column = file.text[file.line_start(line)..span.start as usize]
            .chars()
            .count()
            + 1;
        Location {
            file: &file.name,
            line,
            column,
        }
    }

    /// The line and its place, as a Scheme comment.
    pub fn line_as_comment(&self, span: Span) -> String {
        const LONGEST: usize = 200;
        let line = self.file(span.file).line(self.line_of(span)).trim();
        format!(
            ";; {}: {}",
            self.file_and_line(span),
            &line[..line.floor_char_boundary(LONGEST)]
        )
        .replace(char::is_control, " ")
    }

    /// `file:line`, for listings in which a column would be noise.
    pub fn file_and_line(&self, span: Span) -> String {
        format!(
            "{}:{}",
            one_line(&self.file(span.file).name),
            self.line_of(span)
        )
    }
}

/// A program chooses its own error messages, and may make them as long as it likes.
pub fn bounded(message: &str) -> String {
    const LONGEST: usize = 2000;
    match message.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{}...", &message[..end]),
        None => message.to_owned(),
    }
}

/// `1 operand`, `2 operands`.
pub fn counted<N: std::fmt::Display>(count: N, noun: &str) -> String {
    let count = count.to_string();
    let ending = if count == "1" { "" } else { "s" };
    format!("{count} {noun}{ending}")
}

pub fn joined<T: ToString>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items
        .into_iter()
        .map(|item| item.to_string())
        .collect::<Vec<_>>()
        .join(separator)
}

/// A character as it stands in a Scheme string, if it is one that a terminal would act on.
pub fn escaped(character: char) -> String {
    match character {
        '\n' => "\\n".to_owned(),
        '\t' => "\\t".to_owned(),
        '\r' => "\\r".to_owned(),
        _ if character.is_control() => format!("\\x{:x};", character as u32),
        _ => character.to_string(),
    }
}

/// Text with every control character escaped, line ends included.
pub fn one_line(text: &str) -> String {
    text.chars().map(escaped).collect()
}

/// Text of several lines that a terminal will only show.
pub fn printable(text: &str) -> String {
    text.chars()
        .map(|letter| {
            if matches!(letter, '\n' | '\t') {
                letter.to_string()
            } else {
                escaped(letter)
            }
        })
        .collect()
}
