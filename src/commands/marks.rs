//! A class's marks.

use serde::{Deserialize, Serialize, Serializer};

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
        }
    }

    pub fn of(mark: &crate::marking::Mark) -> Scored {
        match &mark.failure {
            Some(failure) => {
                Scored::new(&mark.name, mark.points, Standing::Failed, failure.summary())
            }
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

/// The marks of a submission that could not be tested, from the name and worth of each.
pub fn untested(worths: &[(String, f64)], reason: &str) -> Vec<Scored> {
    worths
        .iter()
        .map(|(name, points)| Scored::new(name, *points, Standing::Error, reason.to_owned()))
        .collect()
}
