//! Telling the language of machines from Scheme, by the word that a list begins with.

use crate::controller::Action;
use crate::syntax::is_delimiter;
use crate::value::{Heap, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Opening {
    Controller,
    DataPaths,
    Instruction,
    /// `op`, `reg`, `const` or `label`.
    Operand,
}

impl Opening {
    pub fn of_word(word: &str) -> Option<Opening> {
        match word.to_ascii_lowercase().as_str() {
            "controller" => Some(Opening::Controller),
            "data-paths" => Some(Opening::DataPaths),
            "op" | "reg" | "const" | "label" => Some(Opening::Operand),
            word if Action::KEYWORDS.contains(&word) => Some(Opening::Instruction),
            _ => None,
        }
    }

    pub fn of_list(heap: &Heap, list: Value) -> Option<Opening> {
        Opening::of_word(heap.head(list)?.name())
    }

    /// For text that may not be readable.
    pub fn of_text(text: &str) -> Option<Opening> {
        Opening::of_word(Opening::first_word(text)?)
    }

    /// The word after the bracket that the text begins with.
    pub fn first_word(text: &str) -> Option<&str> {
        text.strip_prefix(['(', '['])?
            .trim_start()
            .split(is_delimiter)
            .next()
    }
}
