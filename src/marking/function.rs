//! Marking one machine that computes a function of its inputs.

use super::bench::Bench;
use super::evidence::{Cause, Evidence, Failure, Mark};
use super::scene::Rig;
use super::spec::{Case, Function, Group};
use super::wiring::{self, Output, Source};
use super::{Overrides, clues, formulas, requirements};
use crate::machine::Snapshot;
use crate::session::{Driver, Session, Wanted};
use crate::source::{counted, joined};
use crate::store::{Fault, Outcome};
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
    /// For each group, the first case that failed.
    failures: Vec<Option<(usize, Failure)>>,
    matched: usize,
}

impl Task<'_> {
    fn sources(&self, session: &mut Session, driver: Driver) -> Outcome<Vec<Source>> {
        let inputs = &self.function.inputs;
        let names: Vec<Symbol> = match self.overrides.inputs {
            [] if let Some(names) = &self.function.input_registers => names.clone(),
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
        if let Some(name) = self
            .overrides
            .output
            .map(Symbol::new)
            .or(self.function.result_register)
        {
            return Ok(vec![Output::Register(
                driver.register_named(session, name)?,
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
        let lost = |message: String| Evidence {
            candidate: Some(driver.candidate),
            marks: function.all_lost(&Failure::saying(message)),
            group_count: function.groups.len(),
            ..Evidence::default()
        };
        let inputs = function
            .input_registers
            .iter()
            .flatten()
            .filter(|_| self.overrides.inputs.is_empty());
        let fixed = inputs.chain(
            function
                .result_register
                .iter()
                .filter(|_| self.overrides.output.is_none()),
        );
        if let Some(name) = fixed
            .filter(|_| function.must_have_registers)
            .find(|&&name| driver.register_named(session, name).is_err())
        {
            return Ok(lost(format!(
                "it has no register `{name}`, which the spec asks for"
            )));
        }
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
            if attempt.failures.iter().all(Option::is_none) {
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
            None => Ok(lost(format!(
                "it has too few registers to take {}",
                joined(&function.inputs, " and ")
            ))),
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
            outputs
                .iter()
                .map(|&output| self.text_of(session, case, output, ended))
                .collect()
        })
    }

    fn attempt(self, session: &mut Session, outputs: &[Output]) -> Outcome<Attempt<'a>> {
        let cases = &self.function.cases;
        let tolerance = self.function.tolerance;
        // By the position of the case. A group is left once it is surely lost.
        let mut observations: Vec<(usize, Observation)> = Vec::new();
        let mut matched = vec![0; outputs.len()];
        for group in &self.function.groups {
            let mut is_unfailed = vec![true; outputs.len()];
            for position in group.cases.clone() {
                let case = &cases[position];
                let observation = self.observe(session, case, outputs, Wanted::Answer)?;
                for index in 0..outputs.len() {
                    let is_right = observation.as_ref().is_ok_and(|texts| {
                        wiring::matches(&case.expected, &texts[index], tolerance)
                    });
                    matched[index] += usize::from(is_right);
                    is_unfailed[index] &= is_right;
                }
                // Another case that does not end would only take as long again.
                let is_runaway = observation.as_ref().is_err_and(Failure::is_endless);
                observations.push((position, observation));
                if is_runaway
                    || (!is_unfailed.contains(&true) && case.rank + 1 >= CASES_TO_JUDGE_BY)
                {
                    break;
                }
            }
        }
        let observed = || {
            observations
                .iter()
                .map(|(position, seen)| (&cases[*position], seen))
        };
        // A machine that only leaves an input alone has not computed it.
        let is_own_work = |index: usize| match outputs[index] {
            Output::Input(position) => observed().any(|(case, seen)| {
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
                failures: Vec::new(),
                matched: cases.len(),
            });
        }
        // Nor is a register the result if it only keeps the input that it was given.
        let only_keeps_its_input = |index: usize| match (outputs[index], &self.source) {
            (Output::Register(name), Source::Registers(names)) => names
                .iter()
                .position(|&other| other == name)
                .is_some_and(|position| {
                    observed().all(|(case, seen)| {
                        !seen
                            .as_ref()
                            .is_ok_and(|texts| texts[index] != case.inputs[position])
                    }) && observed().any(|(_, seen)| seen.is_ok())
                }),
            _ => false,
        };
        let meant = (0..outputs.len())
            .rev()
            .filter(|&index| is_own_work(index) && !only_keeps_its_input(index))
            .max_by_key(|&index| {
                let seen = observed().filter_map(|(case, seen)| {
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
        let is_wrong = |(position, seen): &&(usize, Observation)| {
            !seen.as_ref().is_ok_and(|texts| {
                wiring::matches(&cases[*position].expected, &texts[index], tolerance)
            })
        };
        let mut failures = Vec::new();
        for group in &self.function.groups {
            let wrong = observations
                .iter()
                .filter(is_wrong)
                .find(|(position, _)| group.cases.contains(position));
            let Some(&(position, _)) = wrong else {
                failures.push(None);
                continue;
            };
            let case = &cases[position];
            // With the twin's help, an error on the reader's own simulator gets its line in the controller.
            let failure = match self.observe(session, case, &[output], Wanted::AnswerAndFigures)? {
                Ok(mut texts) => Failure::of_value(&case.expected, texts.remove(0)),
                Err(failure) => failure.expecting(&case.expected),
            };
            failures.push(Some((position, self.as_shown(session, case, failure))));
        }
        Ok(Attempt {
            bench: self,
            output,
            failures,
            matched: matched[index],
        })
    }
}

impl Attempt<'_> {
    fn marks(&self, session: &mut Session) -> Outcome<Vec<Mark>> {
        let function = self.bench.function;
        let of_group = |(position, group): (usize, &Group)| {
            let failure = self
                .failures
                .get(position)
                .cloned()
                .flatten()
                .map(|(_, failure)| failure);
            Mark {
                hint: group.hint.clone(),
                ..Mark::new(&group.name, group.points, failure)
            }
        };
        let mut marks: Vec<Mark> = function.groups.iter().enumerate().map(of_group).collect();
        let is_withheld = function.has_groups && !marks.iter().any(Mark::is_won);
        for requirement in &function.requirements {
            marks.push(if is_withheld {
                let failure = Failure::caused_by(
                    Cause::Withheld,
                    "this counts only once the result is right",
                );
                Mark::new(&requirement.name, requirement.points, Some(failure))
            } else {
                requirements::mark(session, &self.bench, self.output, requirement)?
            });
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
        let mut tried = counted(function.cases.len(), "case");
        if let Some((first, last)) = function
            .visible_cases()
            .min_by_key(|case| case.rank)
            .zip(function.visible_cases().max_by_key(|case| case.rank))
        {
            tried += &format!(", from {} to {}", inputs_of(first), inputs_of(last));
        }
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
            tried,
            group_count: function.groups.len(),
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
        let mut failures = self.failures.iter().flatten();
        if let Some((position, _)) = failures.find(|(_, failure)| !failure.is_hidden) {
            evidence.clues = clues::about(session, &self.bench, &function.cases[*position])?;
        } else if evidence.has_right_results() {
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
