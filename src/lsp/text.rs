//! A document's text, and the passage between its offsets and the protocol's lines and UTF-16 columns.

use std::ops::Range;
use std::path::PathBuf;

use line_index::{LineCol, LineIndex, WideEncoding, WideLineCol};
use lsp_types::{
    DiagnosticRelatedInformation, DiagnosticSeverity, Location, NumberOrString, Position, TextEdit,
    Uri,
};
use serde::{Deserialize, Serialize};

use crate::source::{Code, Diagnostic, FileId, Severity, Span, joined};

/// Its lines end in `\n`, as those of every file that regsim reads do. That moves no position.
pub struct Text {
    text: String,
    index: LineIndex,
    has_crlf: bool,
}

/// A problem or a verdict as the editor shows it, with the changes that would mend it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Remark {
    pub diagnostic: lsp_types::Diagnostic,
    pub fixes: Vec<Fix>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Fix {
    pub title: String,
    pub edits: Vec<TextEdit>,
}

impl Remark {
    pub fn new(
        range: lsp_types::Range,
        severity: DiagnosticSeverity,
        code: &str,
        message: String,
    ) -> Remark {
        let diagnostic = lsp_types::Diagnostic {
            range,
            severity: Some(severity),
            code: Some(NumberOrString::String(code.to_owned())),
            source: Some("regsim".to_owned()),
            message,
            ..Default::default()
        };
        Remark {
            diagnostic,
            fixes: Vec::new(),
        }
    }

    pub fn touches(&self, range: lsp_types::Range) -> bool {
        let own = self.diagnostic.range;
        own.start.line <= range.end.line && range.start.line <= own.end.line
    }

    pub fn says_the_same_as(&self, other: &Remark) -> bool {
        self.diagnostic.code == other.diagnostic.code && self.touches(other.diagnostic.range)
    }
}

fn with_plain_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// `None` for anything but a file on this computer.
pub fn path_of(uri: &Uri) -> Option<PathBuf> {
    let is_local = uri
        .authority()
        .is_none_or(|host| matches!(host.as_str(), "" | "localhost"));
    if !uri.scheme()?.eq_lowercase("file") || !is_local {
        return None;
    }
    let path = uri.path().as_estr().decode().into_string().ok()?;
    // On Windows, the path is as in `/C:/book`.
    Some(
        path.strip_prefix('/')
            .filter(|_| cfg!(windows))
            .unwrap_or(&path)
            .into(),
    )
}

impl Text {
    pub fn new(written: &str) -> Text {
        let text = with_plain_line_ends(written);
        Text {
            index: LineIndex::new(&text),
            text,
            has_crlf: written.contains("\r\n"),
        }
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// With no range, the whole text is replaced.
    pub fn replace(&mut self, range: Option<lsp_types::Range>, new: &str) {
        let Some(range) = range else {
            *self = Text::new(new);
            return;
        };
        let start = self.offset(range.start);
        self.text.replace_range(
            start..self.offset(range.end).max(start),
            &with_plain_line_ends(new),
        );
        self.index = LineIndex::new(&self.text);
        self.has_crlf |= new.contains("\r\n");
    }

    /// Without its line end. A line beyond the text is empty, and is at its end.
    fn line(&self, number: u32) -> Range<usize> {
        let whole = self
            .index
            .line(number)
            .map_or(self.text.len()..self.text.len(), Range::from);
        whole.start..whole.start + self.text[whole].trim_end_matches('\n').len()
    }

    /// A column beyond its line means the end of the line.
    pub fn offset(&self, position: Position) -> usize {
        let line = self.line(position.line);
        let wide = WideLineCol {
            line: position.line,
            col: position.character.min(line.len() as u32),
        };
        let column = self
            .index
            .to_utf8(WideEncoding::Utf16, wide)
            .map_or(0, |narrow| narrow.col as usize);
        self.text
            .floor_char_boundary(line.end.min(line.start + column))
    }

    /// For lines and characters that count from 1, as regsim's reports do.
    pub fn offset_of_character(&self, line: usize, column: usize) -> usize {
        let line = self.line(line.saturating_sub(1) as u32);
        let found = self.text[line.clone()]
            .char_indices()
            .nth(column.saturating_sub(1));
        found.map_or(line.end, |(offset, _)| line.start + offset)
    }

    fn position(&self, offset: usize) -> Position {
        let offset = self.text.floor_char_boundary(offset) as u32;
        let narrow = self
            .index
            .try_line_col(offset.into())
            .unwrap_or(LineCol { line: 0, col: 0 });
        let wide = self.index.to_wide(WideEncoding::Utf16, narrow);
        Position::new(narrow.line, wide.map_or(narrow.col, |wide| wide.col))
    }

    pub fn range(&self, range: Range<usize>) -> lsp_types::Range {
        lsp_types::Range::new(self.position(range.start), self.position(range.end))
    }

    /// No more than its first line, so that a long form is not underlined all over.
    pub fn first_line_of(&self, range: Range<usize>) -> lsp_types::Range {
        let line = self.line(self.position(range.start).line);
        self.range(range.start..range.end.min(line.end))
    }

    /// With the line ends that the editor's own copy has.
    pub fn as_in_editor(&self, edit: &TextEdit) -> TextEdit {
        let line_end = if self.has_crlf { "\r\n" } else { "\n" };
        TextEdit::new(edit.range, edit.new_text.replace('\n', line_end))
    }

    /// `file` is this text's, among the problem's spans. `None` if the problem has no place in it.
    pub fn remark(&self, uri: &Uri, file: FileId, problem: &Diagnostic) -> Option<Remark> {
        let here =
            |span: Span| (span.file == file).then_some(span.start as usize..span.end as usize);
        let severity = match problem.severity {
            Severity::Error => DiagnosticSeverity::ERROR,
            Severity::Warning => DiagnosticSeverity::WARNING,
            Severity::Hint | Severity::Suspect => DiagnosticSeverity::HINT,
        };
        let message = joined(
            [&problem.message]
                .into_iter()
                .chain(&problem.notes)
                .chain(&problem.helps),
            "\n",
        );
        let mut remark = Remark::new(
            self.first_line_of(here(problem.span?)?),
            severity,
            &problem.code.name(),
            message,
        );
        let related = problem.related.iter().filter_map(|related| {
            let location = Location::new(uri.clone(), self.first_line_of(here(related.span)?));
            Some(DiagnosticRelatedInformation {
                location,
                message: related.message.clone(),
            })
        });
        remark.diagnostic.related_information =
            Some(related.collect()).filter(|all: &Vec<_>| !all.is_empty());
        let edits = problem.fix.iter().map(|change| {
            Some(TextEdit::new(
                self.range(here(change.span)?),
                change.text.clone(),
            ))
        });
        let edits: Vec<TextEdit> = edits.collect::<Option<_>>().unwrap_or_default();
        let title = match (problem.code, &edits[..]) {
            (_, []) => return Some(remark),
            (Code::Read, _) => "Balance the parentheses as the indentation suggests".to_owned(),
            (_, [only])
                if !only.new_text.is_empty()
                    && !only.new_text.contains('\n')
                    && only.range.start != only.range.end =>
            {
                format!("Change to `{}`", only.new_text)
            }
            _ => problem
                .helps
                .first()
                .map_or("Make the suggested change".to_owned(), String::clone),
        };
        remark.fixes.push(Fix { title, edits });
        Some(remark)
    }
}
