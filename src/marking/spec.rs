//! A spec: what a right answer does, and what each part of that is worth.

use super::domain::Domain;
use super::parse::Parser;
use crate::scheme::ModuleId;
use crate::session::{Scope, Session};
use crate::store::{Fault, Input, Outcome};
use crate::value::{Symbol, Value, number_text};

/// Its procedures capture nothing, so they need no roots.
pub struct Spec {
    pub name: String,
    pub title: String,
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
    /// Whether those are the names of the machine's own registers.
    pub names_registers: bool,
    pub cases: Vec<Case>,
    pub tolerance: Option<f64>,
    pub points: f64,
    pub requirements: Vec<Requirement>,
}

pub struct Case {
    pub inputs: Vec<String>,
    pub expected: String,
}

pub struct Requirement {
    pub name: String,
    pub procedure: Value,
    pub points: f64,
}

pub struct Check {
    pub name: String,
    pub procedure: Value,
    pub gives: Option<String>,
    pub points: f64,
}

pub struct Language {
    pub is_compiler: bool,
    pub points: f64,
    pub programs: Vec<Program>,
}

pub struct Program {
    pub name: String,
    pub forms: Vec<String>,
    /// What is typed at the evaluator's prompt once the forms have been compiled.
    pub then_interpreted: Vec<String>,
    pub gives: Option<String>,
    pub holds: Option<Value>,
    pub points: f64,
}

impl Spec {
    /// Every case's expected value is worked out here, so that a mistake in the spec is found at once.
    pub fn read(session: &mut Session, input: &Input) -> Outcome<Spec> {
        let file = session.store_mut().sources.add(&input.name, &input.text());
        let forms = session.store_mut().read_forms(file, 0)?;
        let module = session.core_mut().host.globals.add_module();
        session.complete(Scope::muted(), |session| {
            session.holding(forms.iter().map(|form| form.value), |session| {
                Parser { session, module }.file(input, &forms)
            })
        })
    }

    /// The spec that `--against` and `--vary` make, in which the program's own definitions are visible.
    pub fn against(
        session: &mut Session,
        expression: &str,
        inputs: Vec<(Symbol, Domain)>,
    ) -> Outcome<Spec> {
        let file = session.store_mut().sources.add("<--against>", expression);
        let [form] = session.store_mut().read_forms(file, 0)?[..] else {
            return Err(Fault::usage("--against takes one expression"));
        };
        let (inputs, domains): (Vec<Symbol>, Vec<Domain>) = inputs.into_iter().unzip();
        let cases = session.holding([form.value], |session| {
            session.complete(Scope::experiment(), |session| {
                Parser {
                    session,
                    module: ModuleId::USER,
                }
                .cases(&inputs, &domains, None, form)
            })
        })?;
        let function = Function {
            inputs,
            names_registers: true,
            cases,
            tolerance: None,
            points: 1.0,
            requirements: Vec::new(),
        };
        Ok(Spec {
            name: expression.to_owned(),
            title: format!("The same as {expression}"),
            kind: Kind::Function(function),
            checks: Vec::new(),
            max_steps: None,
            module: ModuleId::USER,
            uses: Vec::new(),
        })
    }

    /// With none given, an inexact expected value is taken to be an approximation.
    pub fn set_tolerance(&mut self, given: Option<f64>) {
        const FOR_APPROXIMATIONS: f64 = 0.01;
        if let Kind::Function(function) = &mut self.kind {
            let is_inexact = |case: &Case| {
                number_text::parse(&case.expected, 10).is_some_and(|number| !number.is_exact())
            };
            function.tolerance = given.or(function
                .cases
                .iter()
                .any(is_inexact)
                .then_some(FOR_APPROXIMATIONS));
        }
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
                marks.push((Function::MARK.to_owned(), function.points));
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
            let core = session.core_mut();
            let slot = core.host.globals.declare(self.module, name);
            core.host.assign(&mut core.store, slot, value);
        }
        Ok(())
    }
}

impl Function {
    pub const MARK: &str = "gives the right result";
}

impl Language {
    pub const MARK: &str = "gives programs the right values";
}
