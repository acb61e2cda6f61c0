//! Procedures that are meant to replace the book's, and have a longer name so that both can be kept.

use indexmap::IndexSet;

use super::{Answer, Assumption, Reading};
use crate::scheme::ModuleId;
use crate::session::Starter;
use crate::value::Symbol;

/// More sets of names than this are not tried.
const MOST_SUFFIXES: usize = 4;

/// The longest name of the book's that this one begins with, and the rest.
fn taken_apart(name: Symbol) -> Option<(Symbol, &'static str)> {
    let text = name.name();
    let mut splits = text
        .rmatch_indices(['-', '*', '/', '_'])
        .map(|(at, _)| (Symbol::new(&text[..at]), &text[at..]));
    let is_books = |name: Symbol| Starter::defining(name).is_some();
    // Any new code generator is called `compile-` something.
    splits
        .find(|&(known, _)| is_books(known))
        .filter(|(known, _)| !is_books(name) && known.name() != "compile")
}

/// The reader's procedures, each with the one that it may replace and its suffix.
fn replacements(answer: &Answer) -> Vec<(Symbol, Symbol, &'static str)> {
    let own = answer
        .outline
        .definitions
        .iter()
        .filter(|definition| answer.is_in_file(definition.form.span));
    let names: IndexSet<Symbol> = own.map(|definition| definition.name).collect();
    let parts = names
        .iter()
        .filter_map(|&name| taken_apart(name).map(|(known, suffix)| (name, known, suffix)));
    parts
        .filter(|(_, known, _)| !names.contains(known))
        .collect()
}

/// One reading for each suffix.
pub fn renamings(answer: &Answer, reading: &Reading) -> Vec<Reading> {
    let suffixes: IndexSet<&str> = replacements(answer)
        .into_iter()
        .map(|(_, _, suffix)| suffix)
        .collect();
    suffixes
        .into_iter()
        .take(MOST_SUFFIXES)
        .map(|suffix| Reading {
            suffix: Some(suffix),
            ..reading.clone()
        })
        .collect()
}

pub(super) fn put_in_place(answer: &mut Answer, wanted: &str) {
    for (own, known, _) in replacements(answer)
        .into_iter()
        .filter(|&(_, _, suffix)| suffix == wanted)
    {
        if let Some(defined) = answer.session.definition(ModuleId::USER, own.name()) {
            answer
                .session
                .toolkit(ModuleId::USER)
                .replace(known, defined.value);
            answer.assume(Assumption::Renamed { own, known });
        }
    }
}
