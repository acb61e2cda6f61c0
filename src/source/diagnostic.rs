//! A problem as it is found, with its span.

use super::{Replacement, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
    Hint,
    /// No problem in itself, but a place where a wrong answer's fault may be.
    Suspect,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Hint => "hint",
            Severity::Suspect => "look here",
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
    OldPointer,
}

impl Code {
    pub fn is_assembly(self) -> bool {
        matches!(
            self,
            Code::BadInstruction
                | Code::UndefinedLabel
                | Code::UndefinedRegister
                | Code::UndefinedOperation
        )
    }

    pub fn name(self) -> String {
        clap::ValueEnum::to_possible_value(&self)
            .map_or_else(String::new, |value| value.get_name().to_owned())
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
    /// The name that has no definition, if that is the problem.
    pub undefined: Option<&'static str>,
    /// Other places that have to do with it, such as the calls that led to it.
    pub related: Vec<Related>,
    /// The change that its help suggests, if there is just one.
    pub fix: Vec<Replacement>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Related {
    pub span: Span,
    pub message: String,
}

impl Diagnostic {
    pub fn new(severity: Severity, code: Code, message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            severity,
            code,
            message: message.into(),
            span: None,
            notes: Vec::new(),
            helps: Vec::new(),
            undefined: None,
            related: Vec::new(),
            fix: Vec::new(),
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

    pub fn for_want_of(self, name: &'static str) -> Diagnostic {
        Diagnostic {
            undefined: Some(name),
            ..self
        }
    }

    pub fn related_to(mut self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.related.push(Related {
            span,
            message: message.into(),
        });
        self
    }

    /// Suggests this name in the place of the one at the span.
    pub fn suggesting(mut self, span: Option<Span>, name: Option<&str>) -> Diagnostic {
        let Some(name) = name else { return self };
        self.fix
            .extend(span.map(|span| Replacement::new(span, name)));
        self.help(format!("did you mean `{name}`?"))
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
}
