//! Procedures that are meant to replace the book's, and have a longer name so that both can be kept.

use indexmap::{IndexMap, IndexSet};

use super::{Answer, Assumption, Reading};
use crate::book;
use crate::document::parameter_count;
use crate::scheme::ModuleId;
use crate::session::Starter;
use crate::syntax::Form;
use crate::value::Symbol;

/// More sets of names than this are not tried.
const MOST_SUFFIXES: usize = 4;

/// A shorter name is too likely to begin another by chance. Any new code generator begins with `compile`.
const SHORTEST_NAME: usize = 8;

/// The longest name of the book's that this one begins with, and the rest.
fn taken_apart(name: Symbol) -> Option<(Symbol, &'static str)> {
    let text = name.name();
    let is_books =
        |name: Symbol| Starter::defining(name).is_some() || name.name() == book::FIND_VARIABLE;
    let mut splits = (SHORTEST_NAME..text.len())
        .rev()
        .filter_map(|at| text.split_at_checked(at));
    let (known, suffix) = splits
        .find(|(known, _)| is_books(Symbol::new(known)))
        .filter(|_| !is_books(name))?;
    Some((Symbol::new(known), suffix))
}

/// The reader's procedures, each with the one that it may replace and its suffix.
fn replacements(answer: &mut Answer) -> Vec<(Symbol, Symbol, &'static str)> {
    let own = answer
        .outline
        .definitions
        .iter()
        .filter(|definition| answer.is_in_file(definition.form.span));
    let forms: IndexMap<Symbol, Form> = own
        .map(|definition| (definition.name, definition.form))
        .collect();
    let mut replacements = Vec::new();
    for (&name, form) in &forms {
        let Some((known, suffix)) =
            taken_apart(name).filter(|(known, _)| !forms.contains_key(known))
        else {
            continue;
        };
        let original = answer
            .session
            .toolkit(ModuleId::USER)
            .definition_in_starter(known);
        let heap = &answer.session.store().heap;
        if original.is_none_or(|(_, original)| {
            parameter_count(heap, original.value) == parameter_count(heap, form.value)
        }) {
            replacements.push((name, known, suffix));
        }
    }
    replacements
}

/// One reading for each suffix.
pub fn renamings(answer: &mut Answer, reading: &Reading) -> Vec<Reading> {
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
