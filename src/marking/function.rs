//! Marking one machine that computes a function of its inputs.

use super::bench::Bench;
use super::evidence::{Evidence, Failure, Mark};
use super::scene::Rig;
use super::spec::{Case, Function};
use super::wiring::{self, Output, Source};
use super::{Overrides, clues, formulas, requirements};
use crate::machine::Snapshot;
use crate::session::{Driver, Session, Wanted};
use crate::source::{counted, joined};
use crate::store::{Fault, Outcome, Stopped};
use crate::value::Symbol;

/// Once every output has been wrong, this many cases in all are enough to tell which was meant.
const CASES_TO_JUDGE_BY: usize = 30;

/// What each output held after a case, or why the run did not end.
type Observation = Result<Vec<String>, Failure>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    MarksOnly,
    WithClues,
}

/// What is asked of a machine.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub function: &'a Function,
    pub overrides: &'a Overrides<'a>,
    /// Whether operations that regsim supplied know the first input, so that the machine need not.
    pub operations_know_input: bool,
    pub detail: Detail,
}

struct Attempt<'a> {
    bench: Bench<'a>,
    output: Output,
    /// The first case that failed.
    failure: Option<(usize, Failure)>,
    matched: usize,
}

impl Task<'_> {
    fn sources(&self, session: &mut Session, driver: Driver) -> Outcome<Vec<Source>> {
        let inputs = &self.function.inputs;
        let names: Vec<Symbol> = match self.overrides.inputs {
            _ if self.function.names_registers => inputs.clone(),
            [] => {
                return Ok(wiring::sources(
                    session,
                    driver,
                    inputs,
                    self.operations_know_input,
                ));
            }
            given if given.len() == inputs.len() => {
                given.iter().map(|name| Symbol::new(name)).collect()
            }
            _ => {
                let wanted = counted(inputs.len(), "register");
                return Err(Fault::usage(format!(
                    "--in must name {wanted}, for {}",
                    joined(inputs, " and ")
                )));
            }
        };
        let registers = names
            .into_iter()
            .map(|name| driver.register_named(session, name));
        Ok(vec![Source::Registers(registers.collect::<Outcome<_>>()?)])
    }

    fn outputs(&self, session: &mut Session, driver: Driver) -> Outcome<Vec<Output>> {
        if let Some(name) = self.overrides.output {
            return Ok(vec![Output::Register(
                driver.register_named(session, Symbol::new(name))?,
            )]);
        }
        let registers = driver.registers(session).into_iter().map(Output::Register);
        Ok(registers
            .chain((0..self.function.inputs.len()).map(Output::Input))
            .chain([Output::Printed])
            .collect())
    }

    pub fn mark(&self, session: &mut Session, driver: Driver) -> Outcome<Evidence> {
        let function = self.function;
        let outputs = self.outputs(session, driver)?;
        let sources = self.sources(session, driver)?;
        let fresh = Snapshot::take(session);
        let mut best: Option<Attempt> = None;
        for source in sources {
            let bench = Bench {
                function,
                driver,
                source,
                fresh: &fresh,
                tells_operations: self.operations_know_input,
            };
            let attempt = bench.attempt(session, &outputs)?;
            if attempt.failure.is_none() {
                best = Some(attempt);
                break;
            }
            // Other registers may agree in a few cases by chance, which would make a false counterexample.
            let is_better = |other: &Attempt| {
                attempt.matched > other.matched && attempt.bench.source.is_like(&other.bench.source)
            };
            if best.as_ref().is_none_or(is_better) {
                best = Some(attempt);
            }
        }
        let evidence = match best {
            Some(attempt) => attempt.evidence(session, self.detail),
            None => {
                let failure = Failure::saying(format!(
                    "it has too few registers to take {}",
                    joined(&function.inputs, " and ")
                ));
                Ok(Evidence {
                    candidate: Some(driver.candidate),
                    marks: function.all_lost(&failure),
                    ..Evidence::default()
                })
            }
        };
        session.core_mut().restore(&fresh);
        evidence
    }
}

impl<'a> Bench<'a> {
    fn observe(
        &self,
        session: &mut Session,
        case: &Case,
        outputs: &[Output],
        wanted: Wanted,
    ) -> Outcome<Observation> {
        self.run(session, case, wanted, |session, ended| {
            let mut texts = Vec::new();
            for &output in outputs {
                let text = self
                    .value_of(session, output, ended)
                    .and_then(|value| session.store().written(value));
                texts.push(
                    Stopped::sift(text)?
                        .unwrap_or_else(|_| "a value too large to print".to_owned()),
                );
            }
            Ok(texts)
        })
    }

    fn attempt(self, session: &mut Session, outputs: &[Output]) -> Outcome<Attempt<'a>> {
        let cases = &self.function.cases;
        let tolerance = self.function.tolerance;
        let mut observations = Vec::new();
        let mut matched = vec![0; outputs.len()];
        for case in cases {
            let observation = self.observe(session, case, outputs, Wanted::Answer)?;
            for (count, got) in matched.iter_mut().zip(observation.iter().flatten()) {
                *count += usize::from(wiring::matches(&case.expected, got, tolerance));
            }
            // Another case that does not end would only take as long again.
            let is_runaway = observation.as_ref().is_err_and(Failure::is_endless);
            observations.push(observation);
            if is_runaway
                || (!matched.contains(&observations.len())
                    && observations.len() >= CASES_TO_JUDGE_BY)
            {
                break;
            }
        }
        // A machine that only leaves an input alone has not computed it.
        let is_own_work = |index: usize| match outputs[index] {
            Output::Input(position) => cases.iter().zip(&observations).any(|(case, seen)| {
                seen.as_ref()
                    .is_ok_and(|texts| texts[index] != case.inputs[position])
            }),
            _ => true,
        };
        if let Some(index) =
            (0..outputs.len()).find(|&index| matched[index] == cases.len() && is_own_work(index))
        {
            return Ok(Attempt {
                bench: self,
                output: outputs[index],
                failure: None,
                matched: cases.len(),
            });
        }
        let meant = (0..outputs.len())
            .rev()
            .filter(|&index| is_own_work(index))
            .max_by_key(|&index| {
                let seen = cases.iter().zip(&observations).filter_map(|(case, seen)| {
                    Some((case.expected.as_str(), seen.as_ref().ok()?[index].as_str()))
                });
                wiring::likeness(
                    session,
                    self.driver.candidate,
                    outputs[index],
                    &seen.collect::<Vec<_>>(),
                    matched[index],
                )
            });
        let (index, output) = meant.map_or((0, outputs[0]), |index| (index, outputs[index]));
        let is_wrong = |(case, seen): (&Case, &Observation)| {
            !seen
                .as_ref()
                .is_ok_and(|texts| wiring::matches(&case.expected, &texts[index], tolerance))
        };
        let position = cases
            .iter()
            .zip(&observations)
            .position(is_wrong)
            .unwrap_or(0);
        let case = &cases[position];
        // With the twin's help, an error on the reader's own simulator gets its line in the controller.
        let failure = match self.observe(session, case, &[output], Wanted::AnswerAndFigures)? {
            Ok(mut texts) => Failure::of_value(&case.expected, texts.remove(0)),
            Err(failure) => failure.expecting(&case.expected),
        };
        let failure = Some((position, failure.with_inputs(self.named_inputs(case))));
        Ok(Attempt {
            bench: self,
            output,
            failure,
            matched: matched[index],
        })
    }
}

impl Attempt<'_> {
    fn marks(&self, session: &mut Session) -> Outcome<Vec<Mark>> {
        let function = self.bench.function;
        let failure = self.failure.as_ref().map(|(_, failure)| failure.clone());
        let mut marks = vec![Mark {
            name: Function::MARK.to_owned(),
            points: function.points,
            failure,
        }];
        for requirement in &function.requirements {
            marks.push(requirements::mark(
                session,
                &self.bench,
                self.output,
                requirement,
            )?);
        }
        Ok(marks)
    }

    fn evidence(&self, session: &mut Session, detail: Detail) -> Outcome<Evidence> {
        let marks = self.marks(session)?;
        let Bench {
            function,
            driver,
            source,
            ..
        } = &self.bench;
        let places = match source {
            Source::Registers(names) => names.iter().map(Symbol::to_string).collect(),
            Source::Console => vec!["(read)".to_owned(); function.inputs.len()],
            Source::Operations => vec!["the assumed operations".to_owned(); function.inputs.len()],
        };
        let output = match self.output {
            Output::Register(name) => name.to_string(),
            Output::Input(position) => format!("the list given in {}", places[position]),
            Output::Printed => "what it prints".to_owned(),
        };
        let inputs_of = |case: &Case| {
            joined(
                self.bench
                    .named_inputs(case)
                    .iter()
                    .map(|(name, value)| format!("{name} = {value}")),
                ", ",
            )
        };
        let first = &function.cases[0];
        let last = &function.cases[function.cases.len() - 1];
        let mut evidence = Evidence {
            candidate: Some(driver.candidate),
            inputs: function
                .inputs
                .iter()
                .map(Symbol::to_string)
                .zip(places)
                .collect(),
            output: Some(output),
            cases: function.cases.len(),
            tried: format!(
                "{}, from {} to {}",
                counted(function.cases.len(), "case"),
                inputs_of(first),
                inputs_of(last)
            ),
            cases_right: self.matched,
            rig: Some(Rig::Machine {
                driver: *driver,
                source: source.clone(),
                output: self.output,
                tells_operations: self.bench.tells_operations,
            }),
            marks,
            ..Evidence::default()
        };
        if detail == Detail::MarksOnly {
            return Ok(evidence);
        }
        if let Some((position, _)) = self.failure {
            evidence.clues = clues::about(session, &self.bench, &function.cases[position])?;
        } else {
            evidence.facts = formulas::of(session, &self.bench)?;
        }
        if matches!(source, Source::Registers(_)) {
            evidence.debugger_settings = evidence
                .first_failure()
                .map(|failure| failure.inputs.clone());
        }
        Ok(evidence)
    }
}
