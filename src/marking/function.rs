//! Marking a machine that computes a function of its inputs.

use super::bench::{Bench, Ended, pairs_in};
use super::spec::{Case, Function, Requirement};
use super::wiring::{self, Output, Source};
use super::{Failure, Mark, Overrides, Verdict, clues};
use crate::experiment::{Figure, find_law};
use crate::machine::{Snapshot, Statistics};
use crate::session::{CandidateId, Driver, Session, Wanted};
use crate::source::{counted, joined};
use crate::store::{Fault, Outcome, Stopped};
use crate::value::{Symbol, Value};

/// Once every output has been wrong, this many cases in all are enough to tell which was meant.
const CASES_TO_JUDGE_BY: usize = 30;

/// What each output held after a case, or why the run did not end.
type Observation = Result<Vec<String>, String>;

struct Attempt<'a> {
    bench: Bench<'a>,
    output: Output,
    /// The first case that failed.
    failure: Option<(usize, Failure)>,
    matched: usize,
}

pub fn mark(session: &mut Session, function: &Function, overrides: &Overrides) -> Outcome<Verdict> {
    let candidates = match overrides.candidate {
        Some(candidate) => vec![candidate],
        None => session
            .choose(None)
            .map(|_| session.candidates().ids().rev().collect())?,
    };
    let (mut best, mut refusal): (Option<(Verdict, usize)>, _) = (None, None);
    for candidate in candidates {
        match Stopped::sift(mark_machine(session, function, candidate, overrides))?
            .map_err(Fault::from)
        {
            Err(fault) => refusal = refusal.or(Some(fault)),
            Ok((verdict, _)) if verdict.first_failure().is_none() => return Ok(verdict),
            Ok((verdict, matched)) => {
                if best.as_ref().is_none_or(|(other, most)| {
                    (verdict.merit().1, matched) > (other.merit().1, *most)
                }) {
                    best = Some((verdict, matched));
                }
            }
        }
    }
    match (best, refusal) {
        // A machine that cannot be assembled is likelier to be the answer than one that does something else.
        (Some((verdict, _)), Some(fault))
            if !verdict.merit().1
                && fault
                    .problems
                    .iter()
                    .any(|problem| problem.code.is_assembly() && problem.span.is_some()) =>
        {
            Err(fault)
        }
        (Some((verdict, _)), _) => Ok(verdict),
        (None, refusal) => Err(refusal.unwrap_or_else(|| Fault::error("no machine is defined"))),
    }
}

/// Also returns in how many cases the result was right.
fn mark_machine(
    session: &mut Session,
    function: &Function,
    candidate: CandidateId,
    overrides: &Overrides,
) -> Outcome<(Verdict, usize)> {
    let driver = Driver::ready(session, candidate)?;
    let mut registers = |names: &mut dyn Iterator<Item = Symbol>| -> Outcome<Vec<Symbol>> {
        names
            .map(|name| driver.register_named(session, name))
            .collect()
    };
    let given_output = registers(&mut overrides.output.map(Symbol::new).into_iter())?.pop();
    let sources = if function.names_registers {
        vec![Source::Registers(registers(
            &mut function.inputs.iter().copied(),
        )?)]
    } else if overrides.inputs.is_empty() {
        wiring::sources(session, driver, &function.inputs)?
    } else if overrides.inputs.len() == function.inputs.len() {
        vec![Source::Registers(registers(
            &mut overrides.inputs.iter().map(|name| Symbol::new(name)),
        )?)]
    } else {
        let wanted = counted(function.inputs.len(), "register");
        return Err(Fault::usage(format!(
            "--in must name {wanted}, for {}",
            joined(&function.inputs, " and ")
        )));
    };
    let outputs: Vec<Output> = match given_output {
        Some(name) => vec![Output::Register(name)],
        None => {
            let registers = driver.registers(session).into_iter().map(Output::Register);
            registers
                .chain((0..function.inputs.len()).map(Output::Input))
                .chain([Output::Printed])
                .collect()
        }
    };

    let fresh = Snapshot::take(session);
    let mut best: Option<(Attempt, Vec<Mark>)> = None;
    for source in sources {
        let attempt = Bench {
            function,
            driver,
            source,
            fresh: &fresh,
        }
        .attempt(session, &outputs)?;
        let is_better = best.as_ref().is_none_or(|(other, _)| {
            (attempt.failure.is_none(), attempt.matched) > (other.failure.is_none(), other.matched)
        });
        if is_better {
            let marks = attempt.marks(session)?;
            let is_right = attempt.failure.is_none();
            best = Some((attempt, marks));
            if is_right {
                break;
            }
        }
    }
    let verdict = match best {
        Some((attempt, marks)) => attempt
            .verdict(session, marks)
            .map(|verdict| (verdict, attempt.matched)),
        None => Ok((without_inputs(function, candidate), 0)),
    };
    session.core_mut().restore(&fresh);
    verdict
}

fn without_inputs(function: &Function, candidate: CandidateId) -> Verdict {
    let failure = Failure::saying(format!(
        "it has too few registers to take {}",
        joined(&function.inputs, " and ")
    ));
    let worths = function
        .requirements
        .iter()
        .map(|required| (required.name.as_str(), required.points));
    let marks = [(Function::MARK, function.points)]
        .into_iter()
        .chain(worths);
    let marks = marks.map(|(name, points)| Mark {
        name: name.to_owned(),
        points,
        failure: Some(failure.clone()),
    });
    Verdict {
        candidate: Some(candidate),
        marks: marks.collect(),
        ..Verdict::default()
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
            let is_runaway = observation
                .as_ref()
                .is_err_and(|reason| reason == super::RUNAWAY);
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
            Err(reason) => Failure {
                expected: Some(case.expected.clone()),
                ..Failure::saying(reason)
            },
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
            let mut failure = None;
            for case in &function.cases {
                let seen =
                    self.bench
                        .run(session, case, Wanted::AnswerAndFigures, |session, ended| {
                            self.breach(session, requirement, case, ended)
                        })?;
                if let Ok(Some(reason)) | Err(reason) = seen {
                    failure =
                        Some(Failure::saying(reason).with_inputs(self.bench.named_inputs(case)));
                    break;
                }
            }
            marks.push(Mark {
                name: requirement.name.clone(),
                points: requirement.points,
                failure,
            });
        }
        Ok(marks)
    }

    /// How the run broke the requirement, if it did.
    fn breach(
        &self,
        session: &mut Session,
        requirement: &Requirement,
        case: &Case,
        ended: &Ended,
    ) -> Outcome<Option<String>> {
        let Some(Statistics {
            instructions,
            total_pushes,
            maximum_depth,
        }) = ended.trial.graded
        else {
            return Ok(Some(
                "its figures cannot be counted, since the built-in simulator cannot run it"
                    .to_owned(),
            ));
        };
        let result = self.bench.value_of(session, self.output, ended)?;
        let new_in_result = pairs_in(&session.store().heap, &[result])
            .difference(ended.given_pairs)
            .count() as u64;
        let pairs_made = session
            .holding([result], |session| {
                clues::pair_making_steps(session, &self.bench, case)
            })?
            .max(new_in_result);
        let store = session.store_mut();
        let texts = ended
            .given
            .iter()
            .map(|&value| store.written(value))
            .collect::<Outcome<Vec<_>>>()?;
        let is_unchanged = texts == case.inputs;
        let counts = [total_pushes, maximum_depth, instructions, pairs_made]
            .map(|count| Value::count(count as usize));
        let arguments = [
            ended.given,
            &[result, store.datum(&case.expected)],
            &counts,
            &[is_unchanged.into()],
        ]
        .concat();
        store.budget.renew();
        if session.call(requirement.procedure, &arguments)?.is_true() {
            return Ok(None);
        }
        let changed = if is_unchanged {
            String::new()
        } else {
            format!(", and left its inputs as {}", texts.join(" and "))
        };
        Ok(Some(format!(
            "it took {}, pushed {total_pushes} to a depth of {maximum_depth}, and made {}{changed}",
            counted(instructions, "instruction"),
            counted(pairs_made, "pair")
        )))
    }

    fn verdict(&self, session: &mut Session, marks: Vec<Mark>) -> Outcome<Verdict> {
        let Bench {
            function,
            driver,
            source,
            ..
        } = &self.bench;
        let places = match source {
            Source::Registers(names) => names.iter().map(Symbol::to_string).collect(),
            Source::Console => vec!["(read)".to_owned(); function.inputs.len()],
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
        let mut verdict = Verdict {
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
            marks,
            ..Verdict::default()
        };
        if let Some((position, _)) = self.failure {
            verdict.clues = clues::about(session, &self.bench, &function.cases[position])?;
        } else {
            verdict.facts = self.formulas(session)?;
        }
        if *source != Source::Console {
            verdict.debugger_settings = verdict
                .first_failure()
                .map(|failure| failure.inputs.clone());
        }
        Ok(verdict)
    }

    /// The stack's figures as one input varies, with the others as in a case from the middle.
    fn formulas(&self, session: &mut Session) -> Outcome<Vec<String>> {
        const MOST_POINTS: usize = 14;
        let cases = &self.bench.function.cases;
        let middle = &cases[cases.len() / 2];
        let mut has_pushed = false;
        for (position, (name, _)) in self.bench.named_inputs(middle).into_iter().enumerate() {
            let is_in_line = |case: &&Case| {
                (0..case.inputs.len())
                    .all(|other| other == position || case.inputs[other] == middle.inputs[other])
            };
            let mut points = Vec::new();
            for case in cases.iter().filter(is_in_line).take(MOST_POINTS) {
                if let Ok(Some(figures)) =
                    self.bench
                        .run(session, case, Wanted::AnswerAndFigures, |_, ended| {
                            Ok(ended.trial.graded)
                        })?
                {
                    has_pushed |= figures.total_pushes > 0;
                    points.extend(
                        case.inputs[position]
                            .parse::<i64>()
                            .ok()
                            .map(|number| (number, figures)),
                    );
                } else {
                    return Ok(Vec::new());
                }
            }
            let formula = |figure: Figure| {
                let law = find_law(
                    points
                        .iter()
                        .filter_map(|&(number, figures)| Some((number, figure.of(figures.into())?)))
                        .collect(),
                    &name,
                )?;
                Some(format!(
                    "{}: {} (checked for {name} = {}..{})",
                    figure.title(),
                    law.text,
                    law.from,
                    law.to
                ))
            };
            if points
                .iter()
                .any(|(_, figures)| figures.total_pushes != points[0].1.total_pushes)
            {
                return Ok([Figure::TotalPushes, Figure::MaximumDepth]
                    .into_iter()
                    .filter_map(formula)
                    .collect());
            }
        }
        Ok(if has_pushed {
            Vec::new()
        } else {
            vec!["total pushes: 0, so it uses no stack".to_owned()]
        })
    }
}
