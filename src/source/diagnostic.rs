//! A problem with its place, and the one way in which problems are shown.

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::{SourceMap, Span, defused};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
    Hint,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Hint => "hint",
        }
    }
}

/// What kind of problem it is. Scripts see the variant's name in kebab case, so never rename one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, clap::ValueEnum)]
pub enum Code {
    Read,
    Syntax,
    Unsupported,
    Unbound,
    RunTime,
    Limit,
    File,
    Usage,
    MissingFile,
    FoldedCase,
    NoEffect,
    SkippedForm,
    BadInstruction,
    UndefinedLabel,
    UndefinedRegister,
    UndefinedOperation,
    DuplicateLabel,
    SymbolForBoolean,
    QuotedConstant,
    MaybeUnset,
    Unreachable,
    BranchWithoutTest,
    EmptyStack,
    UnbalancedStack,
    CrossedRestore,
    LostReturn,
    NeedlessSave,
    Spec,
    MissingGoto,
    ReadAfterCall,
    OverwrittenValue,
    ConstantForRegister,
    StuckLoop,
    ShadowedTest,
    Redefined,
    InvisibleCharacter,
}

impl Code {
    pub fn is_assembly(self) -> bool {
        matches!(
            self,
            Code::BadInstruction | Code::UndefinedLabel | Code::UndefinedRegister | Code::UndefinedOperation
        )
    }

    pub fn name(self) -> String {
        let mut name = String::new();
        for letter in format!("{self:?}").chars() {
            if letter.is_uppercase() && !name.is_empty() {
                name.push('-');
            }
            name.push(letter.to_ascii_lowercase());
        }
        name
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub code: Code,
    pub message: String,
    pub span: Option<Span>,
    pub notes: Vec<String>,
    pub helps: Vec<String>,
}

/// A longer line is cut around the place, since nobody reads it and laying it out is slow.
const LONGEST_SHOWN_LINE: usize = 1000;

impl Diagnostic {
    pub fn new(severity: Severity, code: Code, message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            severity,
            code,
            message: message.into(),
            span: None,
            notes: Vec::new(),
            helps: Vec::new(),
        }
    }

    pub fn error(code: Code, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Error, code, message)
    }

    pub fn warning(code: Code, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Warning, code, message)
    }

    pub fn hint(code: Code, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Hint, code, message)
    }

    /// Sets the place unless a more exact one is known already.
    pub fn at(mut self, span: impl Into<Option<Span>>) -> Diagnostic {
        self.span = self.span.or(span.into());
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Diagnostic {
        self.notes.push(note.into());
        self
    }

    pub fn help(self, help: impl Into<String>) -> Diagnostic {
        self.maybe_help(Some(help.into()))
    }

    pub fn maybe_help(mut self, help: Option<String>) -> Diagnostic {
        self.helps.extend(help);
        self
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// On one line, as editors expect.
    pub fn short(&self, sources: &SourceMap, file: &str) -> String {
        let place = self.span.map_or(format!("{file}:1:1"), |span| sources.locate(span).to_string());
        format!("{place}: {}: {} [{}]", self.severity.name(), self.message, self.code.name())
            .chars()
            .map(super::escaped)
            .collect()
    }

    /// The message, after its file and line.
    pub fn located(&self, sources: &SourceMap) -> String {
        self.span.map_or(String::new(), |span| format!("{}: ", sources.file_and_line(span))) + &self.message
    }

    /// With its line and its help, to stand inside another message.
    pub fn quoted(&self, sources: &SourceMap) -> String {
        super::joined([self.located(sources)].iter().chain(&self.helps), "; ")
    }

    /// The fields that say what and where it is.
    pub fn json(&self, sources: &SourceMap) -> serde_json::Value {
        let place = self.span.map(|span| sources.locate(span));
        serde_json::json!({
            "message": self.message,
            "file": place.map(|place| place.file),
            "line": place.map(|place| place.line),
            "column": place.map(|place| place.column),
        })
    }

    pub fn render(&self, sources: &SourceMap, colour: bool) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Hint => Level::HELP.with_name("hint"),
        };
        let mut group = Group::with_title(level.primary_title(&self.message));
        if let Some(span) = self.span {
            let (file, place) = (sources.file(span.file), sources.locate(span));
            let line = file.line(place.line);
            let start = span.start as usize - file.line_start(place.line);
            let end = (start + (span.end - span.start) as usize).min(line.len());
            let (from, to) = if line.len() > LONGEST_SHOWN_LINE {
                group = group.element(Origin::path(place.file).line(place.line).char_column(place.column));
                (line.floor_char_boundary(start.saturating_sub(30)), line.floor_char_boundary(start + 60))
            } else {
                (0, line.len())
            };
            let marker = AnnotationKind::Primary.span(start - from..end.min(to) - from);
            let path = (to - from == line.len()).then_some(place.file);
            let snippet = Snippet::source(&line[from..to]).line_start(place.line).path(path);
            group = group.element(snippet.annotation(marker));
        }
        let notes = self.notes.iter().map(|note| Level::NOTE.message(defused(note)));
        let helps = self.helps.iter().map(|help| Level::HELP.message(defused(help)));
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[group.elements(notes.chain(helps))])
    }
}
