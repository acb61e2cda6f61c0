//! Whose code a definition or a machine is.

use rustc_hash::FxHashMap;

use super::Starter;
use crate::scheme::{Definition, Slot};
use crate::source::{FileId, Span};
use crate::value::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// It is in a file that the user named, or that such a file loads. Computed code has no span.
    Reader(Option<Span>),
    /// regsim supplied it, because the program counted on it and did not define it.
    Starter(Starter),
    BuiltIn,
}

impl Origin {
    pub fn is_readers(self) -> bool {
        matches!(self, Origin::Reader(_))
    }
}

/// What a name stands for.
#[derive(Clone, Copy)]
pub struct Defined {
    pub value: Value,
    pub origin: Origin,
}

#[derive(Default)]
pub struct Origins {
    /// The sources that are regsim's own. Any other is the reader's.
    supplied_files: FxHashMap<FileId, Starter>,
    /// Where the latest definition of each variable stands.
    definitions: FxHashMap<Slot, Origin>,
    /// The procedures that were supplied. They capture nothing, so they need no root.
    supplied_procedures: FxHashMap<Slot, (Value, Starter)>,
}

impl Origins {
    pub fn of_span(&self, span: Option<Span>) -> Origin {
        match span.and_then(|span| self.supplied_files.get(&span.file)) {
            Some(&starter) => Origin::Starter(starter),
            None => Origin::Reader(span),
        }
    }

    pub(super) fn note_supplied_file(&mut self, file: FileId, starter: Starter) {
        self.supplied_files.insert(file, starter);
    }

    pub(super) fn note_definition(&mut self, definition: Definition) {
        self.definitions
            .insert(definition.slot, self.of_span(definition.span));
    }

    pub(super) fn note_supplied_procedure(
        &mut self,
        slot: Slot,
        procedure: Value,
        starter: Starter,
    ) {
        self.supplied_procedures.insert(slot, (procedure, starter));
    }

    /// For a variable that no longer holds what it began with.
    pub(super) fn of_variable(&self, slot: Slot, value: Value) -> Origin {
        match (
            self.supplied_procedures.get(&slot),
            self.definitions.get(&slot),
        ) {
            (Some(&(supplied, starter)), _) if supplied == value => Origin::Starter(starter),
            // The program has replaced the supplied procedure with `set!`.
            (Some(_), Some(Origin::Starter(_))) | (_, None) => Origin::Reader(None),
            (_, Some(&origin)) => origin,
        }
    }
}
