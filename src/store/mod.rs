//! What the Scheme host and the machines share: the heap, names, sources, the budget and the world.

mod arguments;
mod atoms;
mod budget;
mod containers;
mod dialect;
mod dice;
mod effort;
mod end_of_input;
mod fault;
mod files;
mod input;
mod io;
pub mod layout;
pub mod markup;
mod names;
mod ports;
mod pretty;
mod print;
pub mod room;
mod sandbox;
mod scope;
mod stopped;
mod system;
mod whole_file;
mod work;
mod world;

pub use budget::{Budget, Limits, Tier};
pub use dialect::{Dialect, Habits, Order};
pub use dice::Dice;
pub use effort::Effort;
pub use fault::{Fault, FaultKind, Limit, Outcome};
pub use input::{Input, InputOrigin};
pub use io::{Cursor, Io, Timeline};
pub use names::Names;
pub use print::Notation;
pub use sandbox::Sandbox;
pub use scope::{Allowance, Output, Surroundings, Withheld};
pub use stopped::{Abort, Stopped};
pub use system::System;
#[cfg(not(target_family = "wasm"))]
pub use system::processor_time;
pub use work::Work;
pub use world::{
    FileError, FileKind, Finished, Line, NoTerminal, Overwrite, Terminal, World, WriteMode,
};

use std::cell::RefCell;
use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use crate::source::{Code, Diagnostic, FileId, Problem, SourceMap, Span};
use crate::syntax::{Form, ReadError, Reader};
use crate::value::{Heap, Marker, Symbol, Value};

/// Code that has only a `Store` can allocate, print and fail, but can neither collect nor call.
pub struct Store {
    pub heap: Heap,
    pub names: Names,
    pub sources: SourceMap,
    pub budget: Budget,
    pub io: Io,
    /// That of the main file, which decides how values are printed.
    pub dialect: Dialect,
    /// Whether a Racket program has imported the pairs of `r5rs`, which Racket prints as mutable ones.
    pub has_r5rs_pairs: bool,
    /// Whether a Racket program has required `r5rs/init`, which folds the case of all that is read later.
    pub has_begun_folding_case: bool,
    /// Whether a program has Guile's `#nil`, which makes every test a little slower.
    pub has_guile_nil: bool,
    /// What has been printed with a number, as MIT Scheme does, in order.
    numbered: RefCell<IndexSet<Value>>,
    /// Whether advice should speak of the REPL's commands, and not of options.
    pub is_at_prompt: bool,
    /// Files that a program loads, and that were not found.
    pub missing_files: Vec<String>,
    warnings: Warnings,
}

#[derive(Default)]
struct Warnings {
    given: FxHashSet<(Option<Span>, String)>,
    /// Names that were taken in another case, each of which is warned of once.
    folded_names: FxHashSet<Symbol>,
    /// Present while warnings are kept back for a report.
    gathered: Option<Vec<Diagnostic>>,
}

impl Store {
    pub fn new(world: Rc<dyn World>) -> Store {
        Store {
            heap: Heap::default(),
            names: Names::default(),
            sources: SourceMap::default(),
            budget: Budget::new(Limits::default()),
            io: Io::new(world),
            dialect: Dialect::Standard,
            has_r5rs_pairs: false,
            has_begun_folding_case: false,
            has_guile_nil: false,
            numbered: RefCell::default(),
            is_at_prompt: false,
            missing_files: Vec::new(),
            warnings: Warnings::default(),
        }
    }

    pub fn mark(&self, marker: &mut Marker) {
        self.io.mark(marker);
        self.numbered
            .borrow()
            .iter()
            .for_each(|&value| marker.mark(value));
    }

    /// Reports a warning, once.
    pub fn warn(&mut self, warning: Diagnostic) {
        if self
            .warnings
            .given
            .insert((warning.span, warning.message.clone()))
        {
            match &mut self.warnings.gathered {
                Some(gathered) => gathered.push(warning),
                None => self.io.terminal().report(&self.sources.problem(&warning)),
            }
        }
    }

    /// Warns that a top-level form was passed over because of this problem.
    pub fn warn_skipped(&mut self, problem: Diagnostic) {
        let warning = Diagnostic::warning(
            Code::SkippedForm,
            format!("skipped a form: {}", problem.message),
        );
        self.warn(Diagnostic {
            span: problem.span,
            helps: problem.helps,
            ..warning
        });
    }

    pub fn warn_of_case(&mut self, written: Symbol, meant: Symbol, span: Option<Span>) {
        if self.warnings.folded_names.insert(written) {
            let message =
                format!("`{written}` is taken to mean `{meant}`, which differs only in case");
            self.warn(Diagnostic::warning(Code::FoldedCase, message).at(span));
        }
    }

    /// Adds the likeliest reason that something is not defined: a file that could not be loaded.
    pub fn explain_unbound(&self, problem: Diagnostic) -> Diagnostic {
        self.missing_files.iter().fold(problem, |problem, file| {
            problem.note(format!(
                "it may be defined in `{file}`, which was not found"
            ))
        })
    }

    /// Tells the user of something that is neither a result nor a problem.
    pub fn note(&self, note: &str) {
        self.io.terminal().note(note);
    }

    pub fn report(&self, problems: &[Diagnostic]) {
        self.show(&self.sources.problems(problems));
    }

    pub fn show(&self, problems: &[Problem]) {
        const MOST_SHOWN: usize = 1000;
        for problem in problems.iter().take(MOST_SHOWN) {
            self.io.terminal().report(problem);
        }
        if problems.len() > MOST_SHOWN {
            let message = format!(
                "{} more problems are not shown",
                problems.len() - MOST_SHOWN
            );
            self.io.terminal().report(
                &self
                    .sources
                    .problem(&Diagnostic::error(Code::Limit, message)),
            );
        }
    }

    /// A fresh copy of the datum that the text begins with. The text is known to be readable.
    pub fn datum(&mut self, text: &str) -> Value {
        Reader::new(text, None)
            .read(&mut self.heap)
            .ok()
            .flatten()
            .map_or(Value::UNASSIGNED, |form| form.value)
    }

    /// For text that the running program reads, or that is typed for it.
    pub fn reader<'a>(&self, text: &'a str, file: Option<FileId>) -> Reader<'a> {
        let mut reader = self.dialect.reader(text, file);
        reader.fold_case |= self.has_begun_folding_case;
        reader
    }

    /// All the data in a source, from a byte offset on.
    pub fn read_forms(&mut self, file: FileId, start: usize) -> Outcome<Vec<Form>> {
        let text = self.sources.file(file).text.clone();
        let mut reader = self.reader(&text, Some(file));
        reader.seek(start);
        let forms = reader
            .read_all(&mut self.heap)
            .map_err(|error| self.unreadable(file, &error))?;
        self.warn_of_invisible(file, &reader);
        Ok(forms)
    }

    pub fn unreadable(&self, file: FileId, error: &ReadError) -> Diagnostic {
        let mut problem = error.diagnostic(Some(file));
        for later in problem.related.clone().iter().skip(1) {
            let note = format!(
                "at the end of line {}: {}",
                self.sources.line_of(later.span),
                later.message
            );
            if !problem.notes.contains(&note) {
                problem.notes.push(note);
            }
        }
        match self.sources.file(file).guessed_encoding {
            Some(encoding) => problem.note(format!(
                "the file is not UTF-8, and was read as {encoding}; if that guess is wrong, save it as UTF-8"
            )),
            None => problem,
        }
    }

    pub fn warn_of_invisible(&mut self, file: FileId, reader: &Reader) {
        for &(offset, character) in &reader.invisible {
            let message = format!(
                "the invisible character U+{:04X} in this name is ignored",
                character as u32
            );
            let span = Span::new(file, offset, offset + character.len_utf8());
            self.warn(Diagnostic::warning(Code::InvisibleCharacter, message).at(span));
        }
    }
}
