//! Running one machine on one case.

use rustc_hash::FxHashSet;

use super::evidence::Failure;
use super::spec::{Case, Function};
use super::wiring::{self, Output, Source};
use super::{guide, in_a_case};
use crate::machine::Snapshot;
use crate::scheme::ModuleId;
use crate::session::{Driver, Scope, Session, Trial, Wanted};
use crate::store::{Outcome, Stopped};
use crate::value::{Heap, Symbol, Value};

/// One machine, with one way of giving it its inputs.
pub struct Bench<'a> {
    pub function: &'a Function,
    pub driver: Driver,
    pub source: Source,
    pub fresh: &'a Snapshot,
    /// Whether the operations that regsim supplied are told the first input.
    pub tells_operations: bool,
}

/// The state that a run has left, beyond its registers.
pub struct Ended<'a> {
    pub trial: Trial,
    pub printed: String,
    pub given: &'a [Value],
    pub given_pairs: &'a FxHashSet<Value>,
}

pub fn pairs_in(heap: &Heap, values: &[Value]) -> FxHashSet<Value> {
    let mut pending = values.to_vec();
    let mut pairs = FxHashSet::default();
    while let Some(value) = pending.pop() {
        if value.is_pair() && pairs.insert(value) {
            pending.extend([heap.car(value), heap.cdr(value)]);
        }
    }
    pairs
}

impl Bench<'_> {
    /// Gives the machine a case, and returns the very values that it was given.
    pub fn present(&self, session: &mut Session, case: &Case) -> Outcome<Vec<Value>> {
        let values: Vec<Value> = case
            .inputs
            .iter()
            .map(|text| session.store_mut().datum(text))
            .collect();
        if let Some(&first) = values.first().filter(|_| self.tells_operations) {
            session.toolkit(ModuleId::USER).bind(guide::GIVEN, first);
        }
        match &self.source {
            Source::Console | Source::Operations => {}
            Source::Registers(names) => session.holding(values.clone(), |session| {
                names
                    .iter()
                    .zip(&values)
                    .try_for_each(|(&name, &value)| self.driver.write(session, name, value))
            })?,
        }
        Ok(values)
    }

    /// Runs a case, and lets `look` at the state that it leaves. The inner error says why it did not end.
    pub fn run<T>(
        &self,
        session: &mut Session,
        case: &Case,
        wanted: Wanted,
        look: impl FnOnce(&mut Session, &Ended) -> Outcome<T>,
    ) -> Outcome<Result<T, Failure>> {
        let outcome = in_a_case(session, self.fresh, |session| {
            let given = self.present(session, case)?;
            let given_pairs = pairs_in(&session.store().heap, &given);
            session.holding(given.iter().chain(&given_pairs).copied(), |session| {
                let typed = self.typed(case);
                let finished = session.within(Scope::muted().reading(&typed), |session| {
                    self.driver.run(session, wanted)
                })?;
                let printed = finished.printed;
                let mut trial = finished.result?;
                match trial.stopped.take() {
                    // A machine that reads its inputs may well go round for more.
                    Some(stopped)
                        if !(self.source == Source::Console
                            && matches!(stopped, Stopped::WantsInput)) =>
                    {
                        Err(stopped.into())
                    }
                    _ => look(
                        session,
                        &Ended {
                            trial,
                            printed,
                            given: &given,
                            given_pairs: &given_pairs,
                        },
                    ),
                }
            })
        });
        match outcome {
            Ok(seen) => Ok(Ok(seen)),
            Err(fault) => Failure::of_fault(session, fault).map(Err),
        }
    }

    /// What the machine is to find at the console.
    pub fn typed(&self, case: &Case) -> String {
        if self.source == Source::Console {
            case.inputs.join("\n")
        } else {
            String::new()
        }
    }

    pub fn value_of(&self, session: &mut Session, output: Output, ended: &Ended) -> Outcome {
        match output {
            Output::Register(name) => self.driver.read(session, name),
            Output::Input(position) => Ok(ended.given[position]),
            Output::Printed => {
                let last_line = ended
                    .printed
                    .lines()
                    .map(str::trim)
                    .rfind(|line| !line.is_empty())
                    .unwrap_or("");
                let last_word = last_line
                    .find('(')
                    .map_or(last_line.rsplit(' ').next().unwrap_or(""), |start| {
                        &last_line[start..]
                    });
                Ok(session.store_mut().datum(last_word))
            }
        }
    }

    /// What an output holds. One far longer than it should be is cut short, and so matches nothing.
    pub fn text_of(
        &self,
        session: &mut Session,
        case: &Case,
        output: Output,
        ended: &Ended,
    ) -> Outcome<String> {
        const SPARE: usize = 1000;
        let value = Stopped::sift(self.value_of(session, output, ended))?.ok();
        let text = value.and_then(|value| {
            session
                .store()
                .written_within(value, 2 * case.expected.len() + SPARE)
        });
        let abridged = || {
            value.map_or("nothing that can be read".to_owned(), |value| {
                session.store().abridged_code(value)
            })
        };
        Ok(text.unwrap_or_else(abridged))
    }

    pub fn is_right(
        &self,
        session: &mut Session,
        case: &Case,
        output: Output,
        ended: &Ended,
    ) -> Outcome<bool> {
        Ok(wiring::matches(
            &case.expected,
            &self.text_of(session, case, output, ended)?,
            self.function.tolerance,
        ))
    }

    /// With the case's inputs, or else with nothing of the case at all.
    pub fn as_shown(&self, session: &Session, case: &Case, failure: Failure) -> Failure {
        if case.is_hidden {
            failure.hidden(session.store())
        } else {
            failure.with_inputs(self.named_inputs(case))
        }
    }

    pub fn named_inputs(&self, case: &Case) -> Vec<(String, String)> {
        let names = match &self.source {
            Source::Registers(names) => names,
            Source::Console | Source::Operations => &self.function.inputs,
        };
        names
            .iter()
            .map(Symbol::to_string)
            .zip(case.inputs.iter().cloned())
            .collect()
    }
}
