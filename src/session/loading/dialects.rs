//! Choosing the dialect in which a file is read and run.

use super::{Loader, Reason, evidence};
use crate::document::{Document, Piece};
use crate::scheme::ModuleId;
use crate::source::{FileId, Span};
use crate::store::{Dialect, Fault, Input, InputOrigin, Outcome};
use crate::value::Value;

impl Loader<'_> {
    /// Overrides the evidence in files, but not their `#lang` lines.
    pub fn choose_dialect(&mut self, dialect: Option<Dialect>) {
        self.session.loading.chosen_dialect = dialect;
        if let Some(dialect) = dialect {
            let core = &mut self.session.core;
            core.store.dialect = dialect;
            core.host
                .set_dialect(&mut core.store, ModuleId::USER, dialect);
        }
    }

    pub fn chosen_dialect(&self) -> Option<Dialect> {
        self.session.loading.chosen_dialect
    }

    /// A file that is loaded into another's module is in that one's dialect.
    pub(super) fn read_in_dialect(
        &mut self,
        input: &Input,
        file: FileId,
        reason: Reason,
    ) -> Outcome<Document> {
        let module = self.session.core.host.module;
        let earlier = self.session.core.host.globals.dialect(module);
        if matches!(reason, Reason::Loaded | Reason::Included) {
            let document = self.reader().read_file(file, earlier)?;
            if let Some((language, span)) = &document.language {
                evidence::of_language(language, *span)?;
            }
            return Ok(document);
        }
        let document = self.reader().read_file(file, Dialect::Standard)?;
        let dialect = match &document.language {
            Some((language, span)) => self.dialect_of_language(language, *span, reason)?,
            None if reason == Reason::Required => self.session.core.store.dialect,
            None if let Some(chosen) = self.chosen_dialect() => chosen,
            None if matches!(input.origin, InputOrigin::Bundled) => Dialect::Standard,
            None => self.dialect_by_evidence(input, file, &document, earlier),
        };
        let core = &mut self.session.core;
        core.host.set_dialect(&mut core.store, module, dialect);
        if reason == Reason::Main {
            core.store.dialect = dialect;
            core.store.has_r5rs_pairs = false;
            core.store.has_begun_folding_case &= document.language.is_none();
        }
        let habits = dialect.habits();
        let has_capitals = || {
            core.store
                .sources
                .file(file)
                .text
                .contains(char::is_uppercase)
        };
        if habits.has_marks_in_names || (habits.folds_case && has_capitals()) {
            self.reader().read_file(file, dialect)
        } else {
            Ok(document)
        }
    }

    fn dialect_by_evidence(
        &mut self,
        input: &Input,
        file: FileId,
        document: &Document,
        earlier: Dialect,
    ) -> Dialect {
        let reader = self.reader();
        let code = document.pieces.iter().filter_map(Piece::code);
        let forms: Vec<Value> = code
            .filter(|&form| !document.is_notes || reader.is_code(form))
            .map(|form| form.value)
            .collect();
        // An unmarked file after another on the command line is for the same Scheme.
        let otherwise = match earlier {
            Dialect::Standard | Dialect::Unmarked if document.has_bare_controller => {
                Dialect::Standard
            }
            _ if earlier == Dialect::Standard || earlier.is_of_racket() => Dialect::Unmarked,
            _ => earlier,
        };
        let store = &mut self.session.core.store;
        let text = store.sources.file(file).text.clone();
        evidence::detect_dialect(store, input, &text, &forms).unwrap_or(otherwise)
    }

    fn dialect_of_language(&self, language: &str, span: Span, reason: Reason) -> Outcome<Dialect> {
        let dialect = evidence::of_language(language, span)?;
        match self.chosen_dialect() {
            Some(chosen) if reason == Reason::Main && !chosen.is_of_racket() => {
                let message = format!(
                    "--dialect {} cannot apply to a file that names its own language",
                    chosen.name()
                );
                Err(Fault::usage(message).at(Some(span)))
            }
            _ => Ok(dialect),
        }
    }
}
