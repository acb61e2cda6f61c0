//! What marking found.

#[derive(Default)]
pub struct Verdict {
    /// The machine that was tested, if one was.
    pub candidate: Option<crate::session::CandidateId>,
    /// Each of the spec's inputs, with where the machine takes it.
    pub inputs: Vec<(String, String)>,
    pub output: Option<String>,
    pub cases: usize,
    /// What was tried, in words.
    pub tried: String,
    pub marks: Vec<Mark>,
    /// What is so of the answer, and neither right nor wrong.
    pub facts: Vec<String>,
    /// What may explain the first failure.
    pub clues: Vec<String>,
    /// The registers to set in the debugger to meet the first failure, if it can be met there.
    pub debugger_settings: Option<Vec<(String, String)>>,
}

pub struct Mark {
    pub name: String,
    pub points: f64,
    pub failure: Option<Failure>,
}

#[derive(Clone, Default, serde::Serialize)]
pub struct Failure {
    #[serde(with = "as_object")]
    pub inputs: Vec<(String, String)>,
    pub expected: Option<String>,
    pub got: Option<String>,
    pub message: String,
}

mod as_object {
    pub fn serialize<S: serde::Serializer>(
        pairs: &[(String, String)],
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        serializer.collect_map(pairs.iter().map(|(name, value)| (name, value)))
    }
}

impl Failure {
    pub fn saying(message: impl Into<String>) -> Failure {
        Failure {
            message: message.into(),
            ..Failure::default()
        }
    }

    pub fn of_value(expected: &str, got: String) -> Failure {
        let message = format!("expected {expected}, but got {got}");
        Failure {
            inputs: Vec::new(),
            expected: Some(expected.to_owned()),
            got: Some(got),
            message,
        }
    }

    pub fn with_inputs(self, inputs: Vec<(String, String)>) -> Failure {
        Failure { inputs, ..self }
    }

    /// On one line, with the case.
    pub fn summary(&self) -> String {
        let inputs = crate::source::joined(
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

impl Verdict {
    pub fn first_failure(&self) -> Option<&Failure> {
        self.marks.iter().find_map(|mark| mark.failure.as_ref())
    }

    /// Orders verdicts on one file, so that the best can be kept. A right result comes first.
    pub fn merit(&self) -> (bool, bool, usize) {
        let passed = self
            .marks
            .iter()
            .filter(|mark| mark.failure.is_none())
            .count();
        (
            self.first_failure().is_none(),
            self.marks
                .first()
                .is_some_and(|mark| mark.failure.is_none()),
            passed,
        )
    }
}
