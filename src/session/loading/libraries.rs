//! The standard libraries that a program may ask for. All their names are built in, so asking matters
//! only where a library gives a name another meaning.

use super::Loader;
use crate::scheme::Export;
use crate::store::{Dialect, Fault, Outcome};
use crate::value::{Symbol, Value};

pub type Names = indexmap::IndexMap<Symbol, Export>;

/// The SRFIs of which the usual names are built in.
const SRFIS: &[u32] = &[
    1, 2, 6, 8, 9, 11, 13, 16, 23, 26, 28, 30, 34, 39, 62, 69, 87,
];

/// Where SRFI 1 disagrees with some dialect's own table.
const SRFI_1_NAMES: &[&str] = &[
    "remove",
    "remove!",
    "list-index",
    "delete",
    "fold-right",
    "partition",
    "count",
    "last",
    "iota",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Library {
    /// `racket` or `racket/base`, whose names all have Racket's meanings.
    Racket,
    /// One that adds names of Racket's, but brings in none of the basic ones.
    PartOfRacket,
    /// `r5rs` or `sicp`.
    MutablePairs,
    /// Racket's `rnrs/base-6`, whose pairs are mutable too, but which leaves printing as it is.
    R6rsBase,
    Srfi1,
    Other,
}

impl Loader<'_> {
    pub(super) fn library(&self, written: Value) -> Outcome<Library> {
        let name = self.session.core.store.abridged(written);
        let words = name.split(|letter: char| !letter.is_alphanumeric());
        let mut words = words
            .filter(|word| !matches!(*word, "" | "only" | "lib" | "prefix" | "rename" | "except"));
        match (words.next().unwrap_or(""), words.next()) {
            ("sicp" | "r5rs", _) => Ok(Library::MutablePairs),
            ("rnrs", Some("base")) if written.is_symbol() => Ok(Library::R6rsBase),
            ("planet", _) if name.contains("sicp") => Ok(Library::MutablePairs),
            ("racket" | "scheme" | "mzscheme", None | Some("base")) if written.is_symbol() => {
                Ok(Library::Racket)
            }
            ("racket" | "rackunit" | "compatibility" | "threading", _) => Ok(Library::PartOfRacket),
            ("srfi", next) => match next
                .into_iter()
                .chain(words)
                .find_map(|word| word.parse().ok())
            {
                Some(1) => Ok(Library::Srfi1),
                Some(number) if SRFIS.contains(&number) => Ok(Library::Other),
                _ => Err(
                    Fault::unsupported(&format!("the library `{name}`")).help(format!(
                        "regsim has SRFIs {}",
                        crate::source::joined(SRFIS, ", ")
                    )),
                ),
            },
            (
                "scheme" | "rnrs" | "errortrace" | "ice" | "guile" | "gauche" | "chezscheme"
                | "chicken" | "util" | "mit" | "extras" | "numbers" | "data",
                _,
            ) => Ok(Library::Other),
            _ => Err(Fault::unsupported(&format!("the library `{name}`"))),
        }
    }

    /// With `is_whole` false, only the names that importing the library would change.
    pub(super) fn names_in(&mut self, library: Library, is_whole: bool) -> Names {
        let globals = &self.session.core.host.globals;
        let own = globals
            .dialect(self.session.core.host.module)
            .habits()
            .tables;
        let tables: &[Dialect] = match library {
            Library::Racket | Library::PartOfRacket => &[Dialect::Racket],
            Library::MutablePairs => &[Dialect::Sicp],
            Library::Srfi1 => &[],
            Library::R6rsBase | Library::Other => own,
        };
        let wanted: Vec<Symbol> = match library {
            _ if is_whole => globals.built_in_names(tables).collect(),
            Library::Srfi1 => SRFI_1_NAMES.iter().map(|name| Symbol::new(name)).collect(),
            _ if own.starts_with(tables) => Vec::new(),
            Library::Racket | Library::MutablePairs => globals.table_names(tables[0]).collect(),
            _ => globals
                .table_names(tables[0])
                .filter(|&name| {
                    globals
                        .source_of(self.session.core.host.module, name)
                        .is_none()
                })
                .collect(),
        };
        wanted
            .into_iter()
            .filter_map(|name| Some((name, Export::BuiltIn(globals.source_in(tables, name)?))))
            .collect()
    }

    /// Guile's `use-modules`, Gauche's `use` and `import`, which take no names away.
    pub(super) fn use_library(&mut self, written: Value) -> Outcome<()> {
        let heap = &self.session.core.store.heap;
        let words: Vec<Symbol> = heap
            .pairs(written)
            .filter_map(|pair| heap.car(pair).as_symbol())
            .collect();
        if words
            .iter()
            .any(|word| matches!(word.name(), "prefix" | "rename" | "#:prefix" | "#:renamer"))
        {
            return Err(Fault::unsupported(
                "renaming what a standard library exports",
            ));
        }
        let library = self.library(written)?;
        if library == Library::Srfi1 {
            for (name, export) in self.names_in(library, false) {
                self.session.core.host.import(
                    &mut self.session.core.store,
                    self.session.core.host.module,
                    name,
                    export,
                );
            }
        }
        Ok(())
    }
}
