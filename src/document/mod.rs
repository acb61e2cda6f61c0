//! What is in a file, found without running anything.

mod machine_text;
mod read;
mod settings;

pub use machine_text::Opening;
pub use read::{DocumentReader, Vocabulary};
pub use settings::{WrittenSetting, written_settings};

use crate::source::{Diagnostic, Span};
use crate::syntax::Form;
use crate::value::Symbol;

pub struct Document {
    pub pieces: Vec<Piece>,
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
    /// A controller that cannot be read, and where it begins.
    Broken(Diagnostic, Option<Span>),
}

/// Controller text that no call of `make-machine` is given.
#[derive(Clone, Copy)]
pub struct BareController {
    pub name: Option<Symbol>,
    pub text: Form,
    pub data_paths: Option<Form>,
}

impl Piece {
    pub fn code(&self) -> Option<Form> {
        if let Piece::Code(form) | Piece::Fenced(form) = self {
            Some(*form)
        } else {
            None
        }
    }
}
