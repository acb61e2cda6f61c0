//! A spec: what a right answer does, and what each part of that is worth.

use super::condition::Condition;
use super::evidence::{Failure, Mark};
use super::examination::Draw;
use super::guide::Guide;
use super::parse::Parser;
use super::scene::Genre;
use crate::scheme::ModuleId;
use crate::session::{Scope, Session, Starter};
use crate::source::FileId;
use crate::store::{Input, Outcome};
use crate::value::{Symbol, sym};

/// Its procedures capture nothing, so they need no roots.
pub struct Spec {
    pub name: String,
    pub title: String,
    pub(super) file: Option<FileId>,
    pub(super) is_bundled: bool,
    pub(super) kind: Kind,
    pub(super) checks: Vec<Check>,
    pub(super) max_steps: Option<u64>,
    /// Its own definitions are here, where an answer's cannot change them.
    pub(super) module: ModuleId,
    pub(super) uses: Vec<Symbol>,
}

pub enum Kind {
    Function(Function),
    Language(Language),
    ChecksOnly,
}

pub struct Function {
    pub inputs: Vec<Symbol>,

    /// The registers for the inputs, and the one for the result, where the spec fixes them.
    pub input_registers: Option<Vec<Symbol>>,
    pub result_register: Option<Symbol>,
    /// Whether a machine without those is wrong. Otherwise it is the user who has named them wrongly.
    pub must_have_registers: bool,
    /// Those of all the groups, in order.
    pub cases: Vec<Case>,
    /// A spec with no `cases` clause has one, for all its cases.
    pub groups: Vec<Group>,
    /// Whether the spec has `cases` clauses, so that a requirement speaks only of the cases with a right result.
    pub has_groups: bool,
    pub tolerance: Option<f64>,
    pub requirements: Vec<Requirement>,
    /// The only ones that an answer may use, if the spec says.
    pub operations: Option<Vec<Symbol>>,
}

pub struct Case {
    pub inputs: Vec<String>,
    pub expected: String,
    /// How many come before it in its group, which says roughly how large it is.
    pub rank: usize,
    pub is_hidden: bool,
}

/// Cases that make one mark.
pub struct Group {
    pub name: String,
    pub points: f64,
    pub hint: Option<String>,
    pub cases: std::ops::Range<usize>,
}

pub struct Requirement {
    /// Whether it asks about something that only a watched run shows.
    pub needs_watching: bool,
    pub name: String,
    pub condition: Condition,
    pub points: f64,
}

pub struct Check {
    pub name: String,
    pub condition: Condition,
    pub gives: Option<String>,
    pub points: f64,
}

pub struct Language {
    pub is_compiler: bool,
    pub guide: Guide,
    pub points: f64,
    pub programs: Vec<Program>,
}

pub struct Program {
    pub name: String,
    pub forms: Vec<String>,
    /// What is typed at the evaluator's prompt once the forms have been compiled.
    pub then_interpreted: Vec<String>,
    pub gives: Option<String>,
    pub holds: Option<Condition>,
    pub points: f64,
}

impl Spec {
    /// Every case's expected value is worked out here, so that a mistake in the spec is found at once.
    pub fn read(session: &mut Session, input: &Input) -> Outcome<Spec> {
        Spec::read_drawing(session, input, Draw::Usual)
    }

    pub(super) fn read_drawing(session: &mut Session, input: &Input, draw: Draw) -> Outcome<Spec> {
        let file = session.store_mut().sources.add(&input.name, &input.text());
        let forms = session.store_mut().read_forms(file, 0)?;
        let module = session.core_mut().host.globals.add_module();
        let mut spec = session.complete(Scope::muted(), |session| {
            session.holding(forms.iter().map(|form| form.value), |session| {
                Parser {
                    session,
                    module,
                    draw,
                }
                .file(input, &forms)
            })
        })?;
        spec.file = Some(file);
        let guide = spec.guide();
        if let Kind::Language(language) = &mut spec.kind {
            language.guide = guide;
        }
        Ok(spec)
    }

    /// Stands for a spec that could not be made.
    pub(super) fn only_named(name: &str) -> Spec {
        Spec {
            name: name.to_owned(),
            title: name.to_owned(),
            file: None,
            is_bundled: false,
            kind: Kind::ChecksOnly,
            checks: Vec::new(),
            max_steps: None,
            module: ModuleId::USER,
            uses: Vec::new(),
        }
    }

    pub(super) fn guide(&self) -> Guide {
        if self.is_bundled {
            Guide::for_bundled(&self.name)
        } else {
            Guide::NONE
        }
    }

    /// What an answer to it is a change to.
    pub(super) fn starter(&self) -> Option<Starter> {
        match &self.kind {
            Kind::Language(language) if language.is_compiler => Some(Starter::Compiler),
            Kind::Language(_) => Some(Starter::Evaluator),
            Kind::ChecksOnly => self
                .uses
                .contains(&sym::MAKE_MACHINE)
                .then_some(Starter::Simulator),
            Kind::Function(_) => None,
        }
    }

    /// Whether it is of an exercise that changes procedures. For a whole simulator or compiler, an earlier
    /// version that works is no excuse for the last.
    pub(super) fn may_have_drafts(&self) -> bool {
        let is_exercise = self.is_bundled && self.name.starts_with("5.");
        is_exercise && (self.has_only_checks() || self.starter() == Some(Starter::Compiler))
    }

    pub(super) fn genre(&self) -> Genre {
        match &self.kind {
            Kind::Function(_) => Genre::Machine,
            Kind::Language(language) if language.is_compiler => Genre::Compiler,
            Kind::Language(_) => Genre::Evaluator,
            Kind::ChecksOnly => Genre::Procedures,
        }
    }

    pub(super) fn has_only_checks(&self) -> bool {
        matches!(self.kind, Kind::ChecksOnly)
    }

    pub fn is_of_a_function(&self) -> bool {
        matches!(self.kind, Kind::Function(_))
    }

    pub fn needs_a_machine(&self) -> bool {
        matches!(
            self.kind,
            Kind::Function(_)
                | Kind::Language(Language {
                    is_compiler: false,
                    ..
                })
        )
    }

    /// The name and the worth of each mark, in the order of a verdict's.
    pub fn marks(&self) -> Vec<(String, f64)> {
        let mut marks = Vec::new();
        match &self.kind {
            Kind::Function(function) => {
                marks.extend(
                    function
                        .groups
                        .iter()
                        .map(|group| (group.name.clone(), group.points)),
                );
                marks.extend(
                    function
                        .requirements
                        .iter()
                        .map(|required| (required.name.clone(), required.points)),
                );
            }
            Kind::Language(language) => {
                marks.push((Language::MARK.to_owned(), language.points));
                marks.extend(
                    language
                        .programs
                        .iter()
                        .map(|program| (program.name.clone(), program.points)),
                );
            }
            Kind::ChecksOnly => {}
        }
        marks.extend(
            self.checks
                .iter()
                .map(|check| (check.name.clone(), check.points)),
        );
        marks
    }

    /// Gives the names in `uses` the values that they have in the answer.
    pub(super) fn bind_uses(&self, session: &mut Session) -> Outcome<()> {
        for &name in &self.uses {
            let value = session.toolkit(ModuleId::USER).borrow(name.name())?;
            session.toolkit(self.module).bind(name.name(), value);
        }
        Ok(())
    }
}

impl Group {
    /// For a spec that has no groups of its own.
    pub fn of_all(cases: &[Case], points: f64) -> Group {
        Group {
            name: Function::MARK.to_owned(),
            points,
            hint: None,
            cases: 0..cases.len(),
        }
    }
}

impl Function {
    pub const MARK: &str = "gives the right result";

    pub fn takes_lists(&self) -> bool {
        self.cases
            .iter()
            .flat_map(|case| &case.inputs)
            .any(|input| input.starts_with('('))
    }

    pub fn visible_cases(&self) -> impl DoubleEndedIterator<Item = &Case> {
        self.cases.iter().filter(|case| !case.is_hidden)
    }

    pub fn all_lost(&self, failure: &Failure) -> Vec<Mark> {
        let results = self.groups.iter().map(|group| (&group.name, group.points));
        let worths = results.chain(
            self.requirements
                .iter()
                .map(|required| (&required.name, required.points)),
        );
        worths
            .map(|(name, points)| Mark::new(name, points, Some(failure.clone())))
            .collect()
    }
}

impl Language {
    pub const MARK: &str = "gives programs the right values";
}
