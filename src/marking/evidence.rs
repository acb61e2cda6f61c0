//! What running the cases showed, before anything is concluded from it.

use super::scene::Rig;
use super::verdict::Because;
use crate::session::{CandidateId, DOUBT, Session};
use crate::source::{Code, Diagnostic, joined};
use crate::store::{Fault, Outcome, Stopped, Store};
use crate::value::{Symbol, Value};

/// What one reading of an answer came to.
pub enum Finding {
    Tested(Box<Evidence>),
    /// It cannot be run.
    Broken(Vec<Diagnostic>),
    Doubtful(Because, Diagnostic),
}

#[derive(Clone, Default)]
pub struct Evidence {
    /// The machine that was tested, if the reader can name it.
    pub candidate: Option<CandidateId>,
    /// Each of the spec's inputs, with where the machine takes it.
    pub inputs: Vec<(String, String)>,
    pub output: Option<String>,
    pub cases: usize,
    /// In how many cases the result was right.
    pub cases_right: usize,
    /// What was tried, in words.
    pub tried: String,
    pub marks: Vec<Mark>,
    /// How many of the marks are for groups of a machine's cases.
    pub group_count: usize,
    /// What is so of the answer, and neither right nor wrong.
    pub facts: Vec<String>,
    /// What the spec itself took for granted.
    pub assumed: Vec<String>,
    /// What may explain the first failure.
    pub clues: Vec<String>,
    /// What `check` says of a machine that failed.
    pub warnings: Vec<Diagnostic>,
    /// The registers to set in the debugger to meet the first failure, if it can be met there.
    pub debugger_settings: Option<Vec<(String, String)>>,
    /// Whether all that was tested is in files that the answer only loads.
    pub is_only_loaded: bool,
    pub(super) rig: Option<Rig>,
}

#[derive(Clone)]
pub struct Mark {
    pub name: String,
    pub points: f64,
    pub failure: Option<Failure>,
    /// The teacher's words for someone who loses it.
    pub hint: Option<String>,
}

#[derive(Clone, serde::Serialize)]
pub struct Failure {
    #[serde(with = "as_object")]
    pub inputs: Vec<(String, String)>,
    pub expected: Option<String>,
    pub got: Option<String>,
    pub message: String,
    /// The calls that a check made, and how each ended.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub calls: Vec<String>,
    #[serde(skip)]
    pub cause: Cause,
    /// Whether the value is right, and only the way in which it was found is not.
    #[serde(skip)]
    pub is_of_the_method: bool,
    /// Whether it is in a hidden case, of which nothing may be told.
    #[serde(skip)]
    pub is_hidden: bool,
}

#[derive(Clone, PartialEq)]
pub enum Cause {
    /// The run ended, and what it did is not what was wanted.
    Behaviour,
    Error(Diagnostic),
    /// It used up the work that a case is allowed.
    Runaway,
    /// The clock stopped it, so nothing is known of how it would have ended.
    OutOfTime,
    /// regsim could not find out.
    Unmeasured,
    /// The program needs a primitive that the evaluator does not have.
    LacksPrimitive(Symbol),
    /// The spec says that it cannot tell, and what would settle it.
    Doubt(Because, String),
    /// The mark counts only once another is won.
    Withheld,
}

/// Orders evidence about one answer, so that the best can be kept.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Merit {
    is_right: bool,
    has_right_results: bool,
    marks_won: usize,
    cases_right: usize,
}

mod as_object {
    pub fn serialize<S: serde::Serializer>(
        pairs: &[(String, String)],
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        serializer.collect_map(pairs.iter().map(|(name, value)| (name, value)))
    }
}

impl Finding {
    pub fn doubt(because: Because, message: impl Into<String>, help: impl Into<String>) -> Finding {
        Finding::Doubtful(
            because,
            Diagnostic::error(Code::RunTime, message).help(help),
        )
    }
}

impl From<Evidence> for Finding {
    fn from(evidence: Evidence) -> Finding {
        Finding::Tested(Box::new(evidence))
    }
}

impl Failure {
    pub fn saying(message: impl Into<String>) -> Failure {
        Failure::caused_by(Cause::Behaviour, message)
    }

    pub fn caused_by(cause: Cause, message: impl Into<String>) -> Failure {
        Failure {
            inputs: Vec::new(),
            expected: None,
            got: None,
            message: message.into(),
            calls: Vec::new(),
            cause,
            is_of_the_method: false,
            is_hidden: false,
        }
    }

    pub fn of_the_method(message: String) -> Failure {
        Failure {
            is_of_the_method: true,
            ..Failure::saying(message)
        }
    }

    pub fn of_value(expected: &str, got: String) -> Failure {
        let message = format!("expected {expected}, but got {got}");
        Failure {
            got: Some(got),
            ..Failure::saying(message).expecting(expected)
        }
    }

    /// The whole of the value is compared, though a long one is shown in part.
    pub fn unless_equal(store: &Store, expected: &str, value: Value) -> Option<Failure> {
        let is_equal = store
            .written(value)
            .is_ok_and(|written| written == expected);
        (!is_equal).then(|| Failure::of_value(expected, store.abridged_code(value)))
    }

    /// It never says how far a runaway got, which varies.
    pub fn of_fault(session: &Session, fault: Fault) -> Outcome<Failure> {
        const ENDLESS: &str = "it did not stop within the limits";
        Ok(match Stopped::of(fault)? {
            Stopped::OutOfWork(_) => Failure::caused_by(Cause::Runaway, ENDLESS),
            Stopped::OutOfTime(_) => Failure::caused_by(Cause::OutOfTime, ENDLESS),
            Stopped::Exited(_) => Failure::saying("it called `exit`"),
            Stopped::WantsInput => Failure::saying("it waited for input"),
            Stopped::Failed(fault)
                if let Some(doubt) = fault
                    .raised
                    .and_then(|raised| Failure::of_doubt(session.store(), raised)) =>
            {
                doubt
            }
            Stopped::Failed(fault) => {
                let sources = &session.store().sources;
                // An error in a starter is put down to the call of the reader's that led to it.
                let callers = fault
                    .problems
                    .iter()
                    .take(1)
                    .flat_map(|problem| &problem.related);
                let mut spans = fault
                    .span()
                    .into_iter()
                    .chain(callers.map(|caller| caller.span));
                let span = spans.find(|&span| session.origin_of(Some(span)).is_readers());
                let place = span.or(fault.span()).map_or(String::new(), |span| {
                    format!(" at {}", sources.file_and_line(span))
                });
                let message = format!(
                    "it stopped with an error{place}: {}",
                    crate::source::bounded(fault.message())
                );
                let problem = fault.into_problems().into_iter().next();
                Failure::caused_by(problem.map_or(Cause::Behaviour, Cause::Error), message)
            }
        })
    }

    /// A bundled spec gives up by calling `%cannot-tell`.
    fn of_doubt(store: &Store, raised: Value) -> Option<Failure> {
        let &[reason, message, help] = store.heap.as_record(raised, Symbol::new(DOUBT))? else {
            return None;
        };
        let because = match reason.as_symbol()?.name() {
            "no-answer" => Because::NoAnswer,
            "unknown-interface" => Because::UnknownInterface,
            "ambiguous" => Because::Ambiguous,
            _ => return None,
        };
        Some(Failure::caused_by(
            Cause::Doubt(because, store.heap.as_string(help)?),
            store.heap.as_string(message)?,
        ))
    }

    pub fn expecting(self, expected: &str) -> Failure {
        Failure {
            expected: Some(expected.to_owned()),
            ..self
        }
    }

    /// Keeps only what does not depend on the case's values. A program can put those in any message.
    pub fn hidden(self, store: &Store) -> Failure {
        let cause = match self.cause {
            Cause::Error(problem)
                if problem
                    .span
                    .is_some_and(|span| Some(store.sources.text_at(span)) == problem.undefined) =>
            {
                let plain = Diagnostic::error(
                    problem.code,
                    format!(
                        "unbound variable `{}`",
                        problem.undefined.unwrap_or_default()
                    ),
                );
                Cause::Error(Diagnostic {
                    span: problem.span,
                    undefined: problem.undefined,
                    ..plain
                })
            }
            cause @ (Cause::OutOfTime | Cause::Unmeasured) => cause,
            _ => Cause::Behaviour,
        };
        Failure {
            is_hidden: true,
            is_of_the_method: self.is_of_the_method,
            ..Failure::caused_by(cause, "it fails in a hidden case")
        }
    }

    pub fn with_inputs(self, inputs: Vec<(String, String)>) -> Failure {
        Failure { inputs, ..self }
    }

    pub fn is_endless(&self) -> bool {
        matches!(self.cause, Cause::Runaway | Cause::OutOfTime)
    }

    /// On one line, with the case.
    pub fn summary(&self) -> String {
        let inputs = joined(
            self.inputs
                .iter()
                .map(|(name, value)| format!("{name} = {value}")),
            ", ",
        );
        if inputs.is_empty() {
            self.message.clone()
        } else {
            format!("with {inputs}: {}", self.message)
        }
    }
}

impl Mark {
    pub fn new(name: &str, points: f64, failure: Option<Failure>) -> Mark {
        Mark {
            name: name.to_owned(),
            points,
            failure,
            hint: None,
        }
    }
    pub fn is_won(&self) -> bool {
        self.failure.is_none()
    }
}

impl Evidence {
    pub fn first_failure(&self) -> Option<&Failure> {
        let failures = self.marks.iter().filter_map(|mark| mark.failure.as_ref());
        // One counterexample settles it, whatever else is in doubt.
        let counted = failures.filter(|failure| failure.cause != Cause::Withheld);
        counted.min_by_key(|failure| (matches!(failure.cause, Cause::Doubt(..)), failure.is_hidden))
    }

    pub fn is_failure_hidden(&self) -> bool {
        self.first_failure()
            .is_some_and(|failure| failure.is_hidden)
    }

    pub fn is_right(&self) -> bool {
        self.marks.iter().all(Mark::is_won)
    }

    /// The first marks of a machine are for its results, and that of an evaluator or compiler for its values.
    pub fn result_marks(&self) -> &[Mark] {
        &self.marks[..self.group_count.max(1).min(self.marks.len())]
    }

    pub fn has_right_results(&self) -> bool {
        !self.marks.is_empty() && self.result_marks().iter().all(Mark::is_won)
    }

    pub fn merit(&self) -> Merit {
        Merit {
            is_right: self.is_right(),
            has_right_results: self.has_right_results(),
            marks_won: self.marks.iter().filter(|mark| mark.is_won()).count(),
            cases_right: self.cases_right,
        }
    }
}
