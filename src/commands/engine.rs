//! What runs the program of `stats --call`.

use std::path::PathBuf;

use super::Choice;
use super::stats::measurement;
use crate::book;
use crate::compiler::{self, Addressing, Linkage};
use crate::document::words_of;
use crate::experiment::Measurement;
use crate::machine::Figures;
use crate::marking::ChosenCompiler;
use crate::session::{
    CandidateId, Driver, Evaluator, Scope, Session, Simulator, Starter, Toolkit, Wanted,
};
use crate::source::joined;
use crate::store::{Fault, FaultKind, Input, Outcome};
use crate::syntax::Form;
use crate::value::{Symbol, Value};

/// One of those that `--on` names, before it is loaded.
pub enum Named {
    Interpreted,
    /// By regsim's compiler, or by the one in a file.
    Compiled(Option<Input>),
    /// An evaluator, or else a machine that was built by hand.
    File(Input),
}

pub enum Loaded {
    Engine(Engine),
    Machine(CandidateId),
}

enum Kind {
    Interpreted,
    Compiled(ChosenCompiler),
    /// Another evaluator, whose language may be another too.
    Other,
}

pub struct Engine {
    pub evaluator: Evaluator,
    kind: Kind,
}

/// Whether the file defines some part of a compiler. One that has an evaluator too is wanted for its compiler.
fn has_a_compiler(input: &Input) -> bool {
    let text = input.text();
    let words: Vec<&str> = words_of(&text).collect();
    let mut defined = words
        .windows(2)
        .filter(|pair| pair[0] == "define")
        .map(|pair| pair[1]);
    defined.any(|name| Toolkit::parts_of(Starter::Compiler).any(|part| part.name() == name))
}

impl Named {
    /// The one or two that the options ask for.
    pub fn all(session: &mut Session, on: &[PathBuf], choice: &Choice) -> Outcome<Vec<Named>> {
        let compiler = choice
            .compiler
            .as_ref()
            .map(|path| session.loader().find_input(path))
            .transpose()?;
        let wants_compiled = compiler.is_some() || choice.compiled;
        let mut all = Vec::new();
        for path in on {
            match path.to_str() {
                Some("eceval") => all.push(Named::Interpreted),
                Some("compiled") => all.push(Named::Compiled(compiler.clone())),
                Some("both") => all.extend([Named::Interpreted, Named::Compiled(compiler.clone())]),
                _ => {
                    let input = session.loader().find_input(path).map_err(|mut fault| {
                        fault.kind = FaultKind::Usage;
                        fault.help("--on takes eceval, compiled, both, a bundled machine, or a file with an evaluator, a compiler or a machine")
                    })?;
                    let is_a_compiler = choice.machine.is_none() && has_a_compiler(&input);
                    all.push(if is_a_compiler {
                        Named::Compiled(Some(input))
                    } else {
                        Named::File(input)
                    });
                }
            }
        }
        if wants_compiled
            && !on
                .iter()
                .any(|path| matches!(path.to_str(), Some("compiled" | "both")))
        {
            all.push(Named::Compiled(compiler));
        }
        if all.is_empty() {
            all.push(Named::Interpreted);
        }
        let has_file = all.iter().any(|named| matches!(named, Named::File(_)));
        if choice.from.is_some() {
            Err(Fault::usage(
                "--from cannot apply with --call, whose program is Scheme",
            ))
        } else if !has_file && (choice.machine.is_some() || choice.native) {
            let option = if choice.native {
                "--native"
            } else {
                "--machine"
            };
            Err(Fault::usage(format!(
                "{option} cannot apply with --call, unless --on names a file"
            ))
            .help("to measure another evaluator, write --on NAME or --on FILE"))
        } else if all.len() > 3 {
            Err(Fault::usage("--on compares at most three"))
        } else {
            Ok(all)
        }
    }

    pub fn name(&self) -> &str {
        match self {
            Named::Interpreted => book::EVALUATOR,
            Named::Compiled(None) => "compiled",
            Named::Compiled(Some(input)) | Named::File(input) => input.stem(),
        }
    }

    /// Give each a session of its own, since a compiler is loaded among the user's names.
    pub fn load(&self, session: &mut Session, choice: &Choice) -> Outcome<Loaded> {
        choice.prepare(session);
        let (evaluator, kind) = match self {
            Named::Interpreted => (Evaluator::bundled(session)?, Kind::Interpreted),
            Named::Compiled(input) => {
                let compiler = match input {
                    Some(input) => ChosenCompiler::load(session, input)?,
                    None => ChosenCompiler::Regsims(Addressing::ByName),
                };
                (compiler.evaluator(session)?, Kind::Compiled(compiler))
            }
            Named::File(input) => {
                let evaluator = Evaluator::in_file(session, input, choice.machine.as_deref())?;
                if !may_evaluate(session, evaluator.driver) {
                    return Ok(Loaded::Machine(evaluator.driver.candidate));
                }
                (evaluator, Kind::Other)
            }
        };
        Ok(Loaded::Engine(Engine { evaluator, kind }))
    }
}

/// A machine for one function is far shorter than any evaluator, whatever that calls its registers.
fn may_evaluate(session: &Session, driver: Driver) -> bool {
    const LONGEST_FOR_A_FUNCTION: usize = 60;
    let registers = driver.registers(session);
    book::is_evaluator(|name| registers.contains(&Symbol::new(name)))
        || driver
            .machine()
            .is_none_or(|id| session.controller(id).address_count() > LONGEST_FOR_A_FUNCTION)
}

impl Engine {
    pub fn take_program(&self, session: &mut Session, program: &[Form]) -> Outcome<()> {
        match &self.kind {
            Kind::Compiled(compiler) => {
                let code = compiler.returning(session, program)?;
                return self.evaluator.run_code(session, code);
            }
            // The compiler's checks find every malformed form, and its place.
            Kind::Interpreted => drop(compiler::compile(
                session.store_mut(),
                program,
                Linkage::Next,
                Addressing::ByName,
            )?),
            // It gets the program afresh with each call.
            Kind::Other if self.evaluator.driver.is_own() => return Ok(()),
            Kind::Other => {}
        }
        program.iter().try_for_each(|form| {
            self.evaluator
                .interpret(session, form.value)
                .map_err(|fault| fault.at(form.span))
        })
    }

    pub fn measure(
        &self,
        session: &mut Session,
        program: &[Form],
        call: Value,
        shown: &[Symbol],
    ) -> Outcome<Measurement> {
        let driver = self.evaluator.driver;
        if driver.is_own() {
            return self.measure_on_own_simulator(session, program, call, shown);
        }
        self.evaluator.interpret(session, call)?;
        let id = session.build(driver.candidate)?;
        let registers = shown
            .iter()
            .map(|&name| driver.read_text(session, name, None))
            .collect::<Outcome<_>>()?;
        Ok(Measurement {
            figures: session.core().cpu_of(id).statistics().into(),
            registers,
        })
    }

    /// The stack figures are those that it prints. The twin fills in the rest, if it behaves the same.
    fn measure_on_own_simulator(
        &self,
        session: &mut Session,
        program: &[Form],
        call: Value,
        shown: &[Symbol],
    ) -> Outcome<Measurement> {
        let expressions: Vec<Value> = program
            .iter()
            .map(|form| form.value)
            .chain([call])
            .collect();
        let texts = expressions
            .iter()
            .map(|&value| session.store().written(value))
            .collect::<Outcome<Vec<_>>>()?;
        let (mut row, is_alike) = session.complete(Scope::experiment(), |session| {
            let (mut trial, output) =
                self.evaluator
                    .converse(session, &joined(texts, "\n"), Wanted::AnswerAndFigures)?;
            let is_alike = trial.simulator == Simulator::Twin;
            trial.figures = Figures::in_output(&output);
            Ok((
                measurement(session, self.evaluator.driver, trial, shown)?,
                is_alike,
            ))
        })?;
        if is_alike {
            expressions
                .iter()
                .try_for_each(|&expression| self.evaluator.interpret(session, expression))?;
            let id = session.build(self.evaluator.driver.candidate)?;
            let twins = Figures::from(session.core().cpu_of(id).statistics());
            if twins.fits(row.figures) {
                row.figures = twins;
            }
        }
        Ok(row)
    }
}
