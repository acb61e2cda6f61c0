//! A diagnostic with its place looked up, so that it can outlive the sources, and the one way of showing it.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::{Code, Diagnostic, Severity, SourceMap, Span, one_line, printable};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    pub severity: Severity,
    pub code: Code,
    pub message: String,
    pub place: Option<Place>,
    pub notes: Vec<String>,
    pub helps: Vec<String>,
}

/// Lines and columns count from 1, in characters.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Place {
    pub file: String,
    pub line: usize,
    pub column: usize,
    /// The line, or the part of a very long one that is near the place.
    #[serde(skip)]
    excerpt: String,
    #[serde(skip)]
    marked: Range<usize>,
    #[serde(skip)]
    is_whole_line: bool,
}

impl SourceMap {
    pub fn place(&self, span: Span) -> Place {
        /// A longer line is cut, since nobody reads it and laying it out is slow.
        const LONGEST_SHOWN_LINE: usize = 1000;
        let file = self.file(span.file);
        let location = self.locate(span);
        let line = file.line(location.line);
        let start = span.start as usize - file.line_start(location.line);
        let end = start + (span.end - span.start) as usize;
        let shown = if line.len() > LONGEST_SHOWN_LINE {
            line.floor_char_boundary(start.saturating_sub(30))..line.floor_char_boundary(start + 60)
        } else {
            0..line.len()
        };
        Place {
            file: file.name.clone(),
            line: location.line,
            column: location.column,
            excerpt: line[shown.clone()]
                .replace(|letter| ('\u{80}'..='\u{9f}').contains(&letter), "¿"),
            marked: start - shown.start..end.min(shown.end) - shown.start,
            is_whole_line: shown.len() == line.len(),
        }
    }

    pub fn problem(&self, diagnostic: &Diagnostic) -> Problem {
        Problem {
            severity: diagnostic.severity,
            code: diagnostic.code,
            message: diagnostic.message.clone(),
            place: diagnostic.span.map(|span| self.place(span)),
            notes: diagnostic.notes.clone(),
            helps: diagnostic.helps.clone(),
        }
    }

    pub fn problems(&self, diagnostics: &[Diagnostic]) -> Vec<Problem> {
        diagnostics
            .iter()
            .map(|diagnostic| self.problem(diagnostic))
            .collect()
    }
}

impl Place {
    /// How many characters of its line it takes up.
    pub fn length(&self) -> usize {
        self.excerpt
            .get(self.marked.clone())
            .map_or(1, |marked| marked.chars().count())
    }

    pub fn excerpt(&self) -> &str {
        &self.excerpt
    }
}

/// `file:line`, for sentences and listings in which a column would be noise.
impl std::fmt::Display for Place {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}:{}", one_line(&self.file), self.line)
    }
}

impl Serialize for Problem {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let place = self.place.as_ref();
        let mut object = serializer.serialize_map(None)?;
        object.serialize_entry("severity", self.severity.name())?;
        object.serialize_entry("code", &self.code.name())?;
        object.serialize_entry("message", &self.message)?;
        object.serialize_entry("file", &place.map(|place| &place.file))?;
        object.serialize_entry("line", &place.map(|place| place.line))?;
        object.serialize_entry("column", &place.map(|place| place.column))?;
        object.end()
    }
}

impl Problem {
    /// On one line, as editors expect. A problem with no place is put at the start of `file`.
    pub fn short(&self, file: &str) -> String {
        let place = match &self.place {
            Some(place) => format!("{place}:{}", place.column),
            None => format!("{file}:1:1"),
        };
        one_line(&format!(
            "{place}: {}: {} [{}]",
            self.severity.name(),
            self.message,
            self.code.name()
        ))
    }

    /// The message, after its file and line.
    pub fn located(&self) -> String {
        match &self.place {
            Some(place) => format!("{place}: {}", self.message),
            None => self.message.clone(),
        }
    }

    /// With its line and its help, to stand inside another message.
    pub fn quoted(&self) -> String {
        super::joined([self.located()].iter().chain(&self.helps), "; ")
    }

    pub fn render(&self, colour: bool) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Hint | Severity::Suspect => Level::HELP.with_name(self.severity.name()),
        };
        let mut group = Group::with_title(level.primary_title(printable(&self.message)));
        if let Some(place) = &self.place {
            let file = one_line(&place.file);
            let mut snippet = Snippet::source(&place.excerpt).line_start(place.line);
            if place.is_whole_line {
                snippet = snippet.path(file);
            } else {
                group = group.element(
                    Origin::path(file)
                        .line(place.line)
                        .char_column(place.column),
                );
            }
            group = group
                .element(snippet.annotation(AnnotationKind::Primary.span(place.marked.clone())));
        }
        let notes = self
            .notes
            .iter()
            .map(|note| Level::NOTE.message(printable(note)));
        let helps = self
            .helps
            .iter()
            .map(|help| Level::HELP.message(printable(help)));
        let renderer = if colour {
            Renderer::styled()
        } else {
            Renderer::plain()
        };
        renderer.render(&[group.elements(notes.chain(helps))])
    }
}
