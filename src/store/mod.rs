//! What the Scheme host and the machines share: the heap, names, sources, the budget and the world.

mod arguments;
mod budget;
mod dice;
mod effort;
mod fault;
mod files;
mod input;
mod io;
pub mod layout;
pub mod markup;
mod names;
mod ports;
mod print;
pub mod room;
mod sandbox;
mod system;
mod world;

pub use budget::{Budget, Limits};
pub use dice::Dice;
pub use effort::Effort;
pub use fault::{Fault, FaultKind, Limit, Outcome};
pub use input::{Input, InputOrigin};
pub use io::{Cursor, Io, Timeline};
pub use names::Names;
pub use print::Notation;
pub use sandbox::Sandbox;
pub use system::System;
pub use world::{FileError, FileKind, Finished, Line, NoTerminal, Terminal, World, WriteMode};

use std::rc::Rc;

use rustc_hash::FxHashSet;

use crate::source::{Code, Diagnostic, FileId, SourceMap, Span};
use crate::syntax::{Form, Reader};
use crate::value::{Heap, Symbol, Value};

/// Whose habits to follow where Schemes disagree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// What is typed at the prompt, and notes that are for no Scheme in particular.
    Standard,
    Mit,
    Guile,
    /// Racket's `sicp` and `r5rs` languages.
    Sicp,
    Racket,
}

/// Code that has only a `Store` can allocate, print and fail, but can neither collect nor call.
pub struct Store {
    pub heap: Heap,
    pub names: Names,
    pub sources: SourceMap,
    pub budget: Budget,
    pub io: Io,
    pub dialect: Dialect,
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
            is_at_prompt: false,
            missing_files: Vec::new(),
            warnings: Warnings::default(),
        }
    }

    /// Reports a warning, once.
    pub fn warn(&mut self, warning: Diagnostic) {
        if self.warnings.given.insert((warning.span, warning.message.clone())) {
            match &mut self.warnings.gathered {
                Some(gathered) => gathered.push(warning),
                None => self.io.terminal().report(&warning, &self.sources),
            }
        }
    }

    pub fn warn_of_case(&mut self, written: Symbol, meant: Symbol, span: Option<Span>) {
        if self.warnings.folded_names.insert(written) {
            let message = format!("`{written}` is taken to mean `{meant}`, which differs only in case");
            self.warn(Diagnostic::warning(Code::FoldedCase, message).at(span));
        }
    }

    /// Keeps warnings back until `take_warnings`.
    pub fn gather_warnings(&mut self) {
        self.warnings.gathered = Some(Vec::new());
    }

    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        self.warnings.gathered.take().unwrap_or_default()
    }

    /// Adds the likeliest reason that something is not defined: a file that could not be loaded.
    pub fn explain_unbound(&self, problem: Diagnostic) -> Diagnostic {
        self.missing_files.iter().fold(problem, |problem, file| {
            problem.note(format!("it may be defined in `{file}`, which was not found"))
        })
    }

    /// Tells the user of something that is neither a result nor a problem.
    pub fn note(&self, note: &str) {
        self.io.terminal().write_error(&format!("note: {note}\n"));
    }

    pub fn report(&self, problems: &[Diagnostic]) {
        const MOST_SHOWN: usize = 1000;
        for problem in problems.iter().take(MOST_SHOWN) {
            self.io.terminal().report(problem, &self.sources);
        }
        if problems.len() > MOST_SHOWN {
            let message = format!("{} more problems are not shown", problems.len() - MOST_SHOWN);
            self.io.terminal().report(&Diagnostic::error(Code::Limit, message), &self.sources);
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

    /// All the data in a source, from a byte offset on.
    pub fn read_forms(&mut self, file: FileId, start: usize) -> Outcome<Vec<Form>> {
        let text = self.sources.file(file).text.clone();
        let mut reader = Reader::new(&text, Some(file));
        reader.seek(start);
        Ok(reader.read_all(&mut self.heap).map_err(|error| error.diagnostic(Some(file)))?)
    }
}
