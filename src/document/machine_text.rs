//! Telling the language of machines from Scheme, by the word that a list begins with.

use crate::controller::Action;
use crate::syntax::{Lexer, Token, is_delimiter};
use crate::value::{Heap, Symbol, Value};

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

/// Whether a list can only be an instruction. `(test x)` and `(save x)` might be Scheme, or prose.
pub fn is_surely_instruction(heap: &Heap, list: Value) -> bool {
    let mut parts = heap.pairs(list).skip(1).map(|pair| heap.car(pair));
    Opening::of_list(heap, list) == Some(Opening::Instruction)
        && parts.any(|part| Opening::of_list(heap, part) == Some(Opening::Operand))
}

/// Whether a list is mostly instructions, with labels among them.
pub fn is_controller_text(heap: &Heap, list: Value) -> bool {
    let items = heap.items(list).unwrap_or_default();
    let lists = items.iter().filter(|item| item.is_pair());
    let instructions = lists
        .clone()
        .filter(|&&item| Opening::of_list(heap, item) == Some(Opening::Instruction));
    items.iter().any(|&item| is_surely_instruction(heap, item))
        && 2 * instructions.count() > lists.count()
}

/// Every symbol in a datum, in order.
pub fn symbols_in(heap: &Heap, datum: Value) -> Vec<Symbol> {
    /// Computed text may be cyclic.
    const MOST_PARTS: usize = 1_000_000;
    let mut symbols = Vec::new();
    let mut pending = vec![datum];
    for _ in 0..MOST_PARTS {
        let Some(part) = pending.pop() else { break };
        symbols.extend(part.as_symbol());
        if let Some((first, rest)) = heap.split(part) {
            pending.extend([rest, first]);
        }
    }
    symbols
}

/// The names and numbers in a text that may not be readable, outside its comments and strings.
pub fn words_of(text: &str) -> impl Iterator<Item = &str> {
    Lexer::new(text, 0)
        .filter(|(token, _)| *token == Token::Atom)
        .map(|(_, range)| &text[range])
}
