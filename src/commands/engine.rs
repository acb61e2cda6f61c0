//! What runs the program of `stats --call`.

use std::path::PathBuf;

use super::Choice;
use super::stats::measurement;
use crate::compiler::{self, Addressing, Linkage};
use crate::experiment::Measurement;
use crate::machine::Figures;
use crate::session::{Evaluator, Scope, Session, Simulator, Wanted};
use crate::source::joined;
use crate::store::{Fault, FaultKind, Outcome};
use crate::syntax::Form;
use crate::value::{Symbol, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Interpreted,
    Compiled,
    /// Another evaluator, whose language may be another too.
    Other,
}

pub struct Engine {
    pub name: String,
    pub evaluator: Evaluator,
    kind: Kind,
}

impl Engine {
    /// The one or two that `--on` names.
    pub fn all_named(
        session: &mut Session,
        on: &[PathBuf],
        choice: &Choice,
    ) -> Outcome<Vec<Engine>> {
        choice.prepare(session);
        let mut engines = Vec::new();
        if on.is_empty() {
            engines.push(Engine::bundled(session, Kind::Interpreted)?);
        }
        for path in on {
            match path.to_str() {
                Some("eceval") => engines.push(Engine::bundled(session, Kind::Interpreted)?),
                Some("compiled") => engines.push(Engine::bundled(session, Kind::Compiled)?),
                Some("both") => {
                    engines.extend([
                        Engine::bundled(session, Kind::Interpreted)?,
                        Engine::bundled(session, Kind::Compiled)?,
                    ]);
                }
                _ => {
                    let input = session.loader().find_input(path).map_err(|mut fault| {
                        fault.kind = FaultKind::Usage;
                        fault.help(
                            "--on takes eceval, compiled, both, a bundled evaluator, or a file with one",
                        )
                    })?;
                    let evaluator = Evaluator::in_file(session, &input, choice.machine.as_deref())?;
                    engines.push(Engine {
                        name: input.stem().to_owned(),
                        evaluator,
                        kind: Kind::Other,
                    });
                }
            }
        }
        let has_file = engines.iter().any(|engine| engine.kind == Kind::Other);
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
        } else if engines.len() > 2 {
            Err(Fault::usage("--on compares at most two"))
        } else {
            Ok(engines)
        }
    }

    fn bundled(session: &mut Session, kind: Kind) -> Outcome<Engine> {
        let name = if kind == Kind::Compiled {
            "compiled"
        } else {
            "eceval"
        };
        Ok(Engine {
            name: name.to_owned(),
            evaluator: Evaluator::bundled(session)?,
            kind,
        })
    }

    pub fn take_program(&self, session: &mut Session, program: &[Form]) -> Outcome<()> {
        match self.kind {
            Kind::Compiled => return self.evaluator.run_compiled(session, program),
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
