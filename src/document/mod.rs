//! What is in a file, found without running anything.

mod machine_text;
mod outline;
mod read;
mod recovery;
mod settings;

pub use machine_text::{Opening, is_controller_text, symbols_in, words_of};
pub use outline::{ControllerText, Outline, WrittenDefinition, defined_name, parameter_count};
pub use read::{DocumentReader, Vocabulary};
pub use settings::{WrittenSetting, written_settings};

use crate::source::{Diagnostic, Span};
use crate::syntax::Form;
use crate::value::Symbol;

pub struct Document {
    pub pieces: Vec<Piece>,
    /// Whether prose and fragments are to be expected among the code.
    pub is_notes: bool,
    pub has_bare_controller: bool,
    /// The `#lang` line's language.
    pub language: Option<(String, Span)>,
}

pub enum Piece {
    Code(Form),
    /// From a code block, where fragments and pasted output stand beside code.
    Fenced(Form),
    Controller(BareController),
    /// A list of labels and instructions that stand among other things, with nothing to say what they are.
    Fragment(Form),
    /// A controller that cannot be read, and all the text that it takes up.
    Broken(Diagnostic, Option<Span>),
    /// Anything else that cannot be read.
    Unreadable(Damage),
}

/// A top-level form that could not be read or run.
#[derive(Clone)]
pub struct Damage {
    /// All the text that it takes up.
    pub span: Span,
    /// What it was meant to define.
    pub name: Option<Symbol>,
    pub problem: Diagnostic,
}

/// Controller text that no call of `make-machine` is given.
#[derive(Clone, Copy)]
pub struct BareController {
    pub name: Option<Symbol>,
    pub text: Form,
    pub data_paths: Option<Form>,
}

impl Piece {
    pub fn span(&self) -> Option<Span> {
        match self {
            Piece::Code(form) | Piece::Fenced(form) | Piece::Fragment(form) => form.span,
            Piece::Controller(bare) => bare.text.span,
            Piece::Broken(_, span) => *span,
            Piece::Unreadable(damage) => Some(damage.span),
        }
    }
    pub fn code(&self) -> Option<Form> {
        match self {
            Piece::Code(form) | Piece::Fenced(form) => Some(*form),
            _ => None,
        }
    }
}
