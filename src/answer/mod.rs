//! Readings of an answer: which pieces of which files are meant, and what regsim assumes in order to run them.

mod companions;
mod compiler;
mod drafts;
mod evaluators;
mod excerpts;
mod inner;
mod machines;
mod names;
mod renamed;
mod slips;
mod splice;

pub use companions::Companions;
pub use compiler::{adapt_compiler, frames_to_try, lend_earlier_exercises};
pub use drafts::drafts;
pub use evaluators::{
    Contender, contenders, global_environment, has_lines_of_an_evaluator, make_environment,
    reading_programs, starter_for_compiled_code, with_driver,
};
pub use inner::{is_inner, splice_inner_procedures};
pub use machines::{Entrant, Traits, assumed_for, entrants, with_constants_as_inputs};
pub use renamed::renamings;
pub use splice::starter_evaluator;

use crate::document::Outline;
use crate::scheme::ModuleId;
use crate::session::{Origin, Purpose, Scope, Session, Starter};
use crate::source::{Code, Diagnostic, FileId, Span, joined};
use crate::store::{Input, Outcome, Stopped};
use crate::value::Symbol;

/// One way of loading an answer.
#[derive(Clone)]
pub struct Reading {
    /// In order.
    pub files: Vec<Input>,
    /// The name of the file that holds the answer, which another of the files may load.
    pub answer: String,
    /// Where the last file is cut off, to leave out a later part or draft.
    pub end: Option<u32>,
    /// Procedures whose names are the book's with this added take the place of the book's.
    pub suffix: Option<&'static str>,
    pub assumed: Vec<Assumption>,
}

/// Something that regsim took for granted in order to test an answer.
#[derive(Clone, Debug, PartialEq)]
pub enum Assumption {
    LoadedFirst {
        file: String,
        name: Symbol,
    },
    LoadedThrough(String),
    MissingFile(String),
    /// What loading said of a file that it found elsewhere.
    FoundElsewhere(String),
    Draft {
        last_line: usize,
    },
    Borrowed(Starter),
    FromEarlierWork(Vec<Symbol>),
    InnerProcedure(Symbol),
    Renamed {
        own: Symbol,
        known: Symbol,
    },
    NeverBuilt,
    Operations(Vec<Symbol>),
    RegistersInferred,
    ConstantsAreInputs(Vec<Symbol>),
    OnBuiltInSimulator,
    Spliced {
        into_starter: bool,
    },
    DispatchAdded {
        keyword: &'static str,
        label: Symbol,
    },
    RegisterIsExp(Symbol),
    ReadReplaced(Symbol),
    PrintingLeftOut(Symbol),
    DriverAdded,
    WrappedInBegin,
    ValuesForced,
    EnvironmentMade(&'static str),
    CompileTimeEnvironment(&'static str),
    RegsimsRuntime,
}

impl Assumption {
    pub fn is_of_other_files(&self) -> bool {
        matches!(
            self,
            Assumption::LoadedFirst { .. } | Assumption::LoadedThrough(_)
        )
    }
}

impl std::fmt::Display for Assumption {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let quoted = |names: &[Symbol]| joined(names.iter().map(|name| format!("`{name}`")), ", ");
        out.write_str(&match self {
            Assumption::LoadedFirst { file, name } => format!("{file} was loaded first, because it defines `{name}`."),
            Assumption::LoadedThrough(file) => format!("The file was loaded through {file}, which loads it."),
            Assumption::MissingFile(file) => format!("`{file}` was not found, so the test went on without it."),
            Assumption::FoundElsewhere(message) => format!("{message}."),
            Assumption::Draft { last_line } => {
                format!("Only lines 1 to {last_line} were loaded, because later lines define the same names again.")
            }
            Assumption::Borrowed(starter) => {
                format!("The parts of the {0} that you do not define came from `regsim new {0}`.", starter.name())
            }
            Assumption::FromEarlierWork(names) => format!("regsim supplied these from earlier in the book: {}.", quoted(names)),
            Assumption::InnerProcedure(name) => format!("Your `{name}` replaced the one inside `make-new-machine`."),
            Assumption::NeverBuilt => "The file makes no machine of this controller, so regsim made one.".to_owned(),
            Assumption::Operations(names) => {
                format!("regsim supplied these operations, which the exercise lets you assume: {}.", quoted(names))
            }
            Assumption::RegistersInferred => "The list of registers is empty, so they were taken from the controller.".to_owned(),
            Assumption::ConstantsAreInputs(names) => {
                format!("The controller begins by putting constants in {}; those were taken as its inputs.", quoted(names))
            }
            Assumption::OnBuiltInSimulator => "The controller ran on regsim's simulator, not on the one in your files.".to_owned(),
            Assumption::Spliced { into_starter: true } => "Your lines were put into the evaluator of `regsim new evaluator`.".to_owned(),
            Assumption::Spliced { into_starter: false } => "Your lines were put into the evaluator that your file loads.".to_owned(),
            Assumption::DispatchAdded { keyword, label } => format!("A `{keyword}` expression was sent to your label `{label}`."),
            Assumption::RegisterIsExp(name) => format!("Your register `{name}` was taken for the book's `exp`."),
            Assumption::ReadReplaced(name) => format!("Your operation `{name}` was made to read regsim's test programs."),
            Assumption::PrintingLeftOut(name) => format!("The operation `{name}` is not defined, and was taken only to print."),
            Assumption::DriverAdded => "The evaluator has no loop that reads expressions, so regsim added one.".to_owned(),
            Assumption::WrappedInBegin => "Each expression was put inside a `begin`, since the evaluator starts there.".to_owned(),
            Assumption::ValuesForced => "The loop that prints values is not yours, so regsim forced each value.".to_owned(),
            Assumption::EnvironmentMade(maker) => format!("The global environment was made by calling `{maker}`."),
            Assumption::Renamed { own, known } => format!("Your `{own}` was taken for the book's `{known}`."),
            Assumption::CompileTimeEnvironment(frames) => format!("Compiling began with the compile-time environment `{frames}`."),
            Assumption::RegsimsRuntime => "The compiled code ran with regsim's operations and environment, not those in your files.".to_owned(),
        })
    }
}

/// An answer that is loaded, with what is written in it.
pub struct Answer<'a> {
    pub session: &'a mut Session,
    pub outline: Outline,
    /// `None` at the prompt, where all that was typed or loaded is the answer.
    pub file: Option<FileId>,
    /// The errors that were met in loading.
    pub errors: Vec<Diagnostic>,
    /// The forms that loading passed over.
    pub skipped: Vec<Diagnostic>,
    /// How many machines the program has, before regsim makes any of its own.
    pub machine_count: usize,
    pub assumed: Vec<Assumption>,
}

/// A procedure that the reader wrote.
#[derive(Clone, Copy)]
pub struct OwnPiece {
    pub name: Symbol,
    /// Whether it is in the answer's own file, and not in one that is loaded.
    pub is_in_file: bool,
}

impl Reading {
    /// The last file is the answer.
    pub fn of(files: Vec<Input>) -> Reading {
        let answer = files.last().map_or(String::new(), |file| file.name.clone());
        Reading {
            files,
            answer,
            end: None,
            suffix: None,
            assumed: Vec::new(),
        }
    }

    /// Another file may load the answer by another path.
    pub fn is_answer(&self, name: &str) -> bool {
        let file_name = |path| std::path::Path::new(path).file_name();
        name == self.answer
            || (self.files.iter().all(|file| file.name != self.answer)
                && file_name(name) == file_name(&self.answer))
    }

    /// Loads the files silently, and starts none of their machines.
    pub fn load<'a>(&self, session: &'a mut Session) -> Outcome<Answer<'a>> {
        let mut problems = Vec::new();
        for (number, input) in (1..).zip(&self.files) {
            let is_last = number == self.files.len();
            session.loader().stop_at(self.end.filter(|_| is_last));
            let (load, ending) = session.loader().load(input, None, Purpose::Inspect);
            problems.extend(
                Stopped::sift(ending)?
                    .err()
                    .into_iter()
                    .flat_map(Stopped::into_problems),
            );
            problems.extend(load.findings);
        }
        let store = session.store();
        let is_the_answer = |&file: &FileId| {
            let name = &store.sources.file(file).name;
            let identity = |name: &str| store.io.world.identity(name.as_ref());
            *name == self.answer
                || identity(name).is_some_and(|own| Some(own) == identity(&self.answer))
        };
        let file = store.sources.files().filter(is_the_answer).last();
        let mut assumed = self.assumed.clone();
        assumed.extend(
            store
                .missing_files
                .iter()
                .cloned()
                .map(Assumption::MissingFile),
        );
        let is_of_a_found_file = |problem: &&Diagnostic| {
            problem.code == Code::MissingFile && problem.undefined.is_none()
        };
        assumed.extend(
            problems
                .iter()
                .filter(is_of_a_found_file)
                .map(|problem| Assumption::FoundElsewhere(problem.message.clone())),
        );
        let (errors, mut skipped): (Vec<_>, Vec<_>) =
            problems.into_iter().partition(Diagnostic::is_error);
        skipped.retain(|problem| problem.code == Code::SkippedForm);
        let outline = session.loader().outline().clone();
        let mut answer = Answer {
            outline,
            file,
            errors,
            skipped,
            assumed,
            ..Answer::at_prompt(session)
        };
        if let Some(suffix) = self.suffix {
            renamed::put_in_place(&mut answer, suffix);
        }
        Ok(answer)
    }
}

impl<'a> Answer<'a> {
    pub fn at_prompt(session: &'a mut Session) -> Answer<'a> {
        Answer {
            machine_count: session.candidates().len(),
            session,
            outline: Outline::default(),
            file: None,
            errors: Vec::new(),
            skipped: Vec::new(),
            assumed: Vec::new(),
        }
    }

    /// For a file that has just been inspected.
    pub fn just_loaded(session: &'a mut Session) -> Answer<'a> {
        let loader = session.loader();
        Answer {
            outline: loader.outline().clone(),
            file: loader.main_file(),
            ..Answer::at_prompt(session)
        }
    }

    /// Does the work on a copy of the answer, within the scope.
    pub fn within<T>(
        &mut self,
        scope: Scope,
        work: impl FnOnce(&mut Answer) -> Outcome<T>,
    ) -> Outcome<T> {
        self.session.complete(scope, |session| {
            session.holding([], |session| {
                work(&mut Answer {
                    session,
                    outline: self.outline.clone(),
                    file: self.file,
                    errors: self.errors.clone(),
                    skipped: self.skipped.clone(),
                    machine_count: self.machine_count,
                    assumed: self.assumed.clone(),
                })
            })
        })
    }

    pub fn assume(&mut self, assumption: Assumption) {
        if !self.assumed.contains(&assumption) {
            self.assumed.push(assumption);
        }
    }

    /// Whether the place is in the answer's own file, and not in one that it loads.
    pub fn is_in_file(&self, span: Option<Span>) -> bool {
        self.file.is_none() || span.map(|span| span.file) == self.file
    }

    /// Where the reader defines this name, unless they do not, or have only copied a starter's definition.
    pub fn own_procedure(&mut self, name: Symbol) -> Option<OwnPiece> {
        let defined = self.session.definition(ModuleId::USER, name.name())?;
        let Origin::Reader(span) = defined.origin else {
            return None;
        };
        let is_own = self.session.store().is_procedure(defined.value)
            && !span.is_some_and(|span| self.is_copied(name, span));
        is_own.then(|| OwnPiece {
            name,
            is_in_file: span.is_none() || self.is_in_file(span),
        })
    }

    fn is_copied(&mut self, name: Symbol, span: Span) -> bool {
        let Some((_, original)) = self
            .session
            .toolkit(ModuleId::USER)
            .definition_in_starter(name)
        else {
            return false;
        };
        let store = self.session.store_mut();
        let text = store.sources.text_at(span).to_owned();
        let written = store.datum(&text);
        store.heap.equal(written, original.value)
    }
}
