//! A class's marks.

use serde::{Deserialize, Serialize, Serializer};

use crate::marking::{Cause, Judgement, Mark, Ruling, Verdict};

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Standing {
    Passed,
    Failed,
    /// The submission could not be tested at all.
    Error,
}

/// A number of points. A whole one is written without a decimal point.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd, Deserialize)]
pub struct Points(pub f64);

/// One mark of one submission.
#[derive(Clone, Serialize, Deserialize)]
pub struct Scored {
    pub name: String,
    pub status: Standing,
    pub score: Points,
    pub max_score: Points,
    pub message: String,
    /// Whether it is lost only because another is.
    #[serde(
        default,
        rename = "withheld",
        skip_serializing_if = "std::ops::Not::not"
    )]
    pub is_withheld: bool,
}

#[derive(Serialize)]
pub struct Submission {
    pub file: String,
    pub score: Points,
    pub max_score: Points,
    pub tests: Vec<Scored>,
}

#[derive(Serialize)]
pub struct Marks {
    pub submissions: Vec<Submission>,
}

impl Standing {
    pub fn of(verdict: Verdict) -> Standing {
        match verdict {
            Verdict::Right => Standing::Passed,
            Verdict::Wrong => Standing::Failed,
            Verdict::Slip | Verdict::Unknown(_) => Standing::Error,
        }
    }
}

impl Points {
    fn rounded(self) -> f64 {
        (self.0 * 1e6).round() / 1e6 + 0.0
    }
}

impl Serialize for Points {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.rounded() {
            whole if whole.fract() == 0.0 && whole < 1e15 => serializer.serialize_i64(whole as i64),
            other => serializer.serialize_f64(other),
        }
    }
}

impl std::fmt::Display for Points {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}", self.rounded())
    }
}

impl Scored {
    pub fn new(name: &str, points: f64, status: Standing, message: String) -> Scored {
        let score = Points(if status == Standing::Passed {
            points
        } else {
            0.0
        });
        Scored {
            name: name.to_owned(),
            status,
            score,
            max_score: Points(points),
            message,
            is_withheld: false,
        }
    }

    pub fn of(mark: &Mark) -> Scored {
        match &mark.failure {
            Some(failure) => Scored {
                is_withheld: failure.cause == Cause::Withheld,
                ..Scored::new(&mark.name, mark.points, Standing::Failed, failure.summary())
            },
            None => Scored::new(&mark.name, mark.points, Standing::Passed, String::new()),
        }
    }
}

impl Submission {
    pub fn new(file: String, tests: Vec<Scored>) -> Submission {
        let score = Points(tests.iter().map(|test| test.score.0).sum());
        let max_score = Points(tests.iter().map(|test| test.max_score.0).sum());
        Submission {
            file,
            score,
            max_score,
            tests,
        }
    }
}

/// The same marks, with the reason why none was tested.
pub fn because(unmarked: &[Scored], reason: &str) -> Vec<Scored> {
    unmarked
        .iter()
        .map(|mark| Scored {
            message: reason.to_owned(),
            ..mark.clone()
        })
        .collect()
}

/// With several parts, each mark is named after its own.
pub fn named_by_part(parts: Vec<(&str, Vec<Scored>)>) -> Vec<Scored> {
    let has_parts = parts.len() > 1;
    let renamed = |(part, marks): (&str, Vec<Scored>)| {
        let prefix = if has_parts {
            format!("{part} ")
        } else {
            String::new()
        };
        marks.into_iter().map(move |mark| Scored {
            name: format!("{prefix}{}", mark.name),
            ..mark
        })
    };
    parts.into_iter().flat_map(renamed).collect()
}

pub fn of_ruling(ruling: &Ruling) -> Vec<Scored> {
    let marks = |part: &Judgement| match part.problems.first() {
        Some(problem) => untested(&part.worths, &problem.located()),
        None => part.evidence.marks.iter().map(Scored::of).collect(),
    };
    named_by_part(
        ruling
            .parts
            .iter()
            .map(|part| (part.spec.as_str(), marks(part)))
            .collect(),
    )
}

/// The marks of a submission that could not be tested, from the name and worth of each.
pub fn untested(worths: &[(String, f64)], reason: &str) -> Vec<Scored> {
    worths
        .iter()
        .map(|(name, points)| Scored::new(name, *points, Standing::Error, reason.to_owned()))
        .collect()
}
