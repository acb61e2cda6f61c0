//! A class's marks.

use std::time::Duration;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize, Serializer};

use super::worker::{Advice, Marked, Spot};
use crate::marking::{Because, Cause, Judgement, Mark, Ruling, Verdict};
use crate::repair::Hunk;
use crate::source::{bounded, joined};

const MOST_FAILURES_COUNTED: usize = 5;

/// A verdict without its reason, from the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Judged {
    Unknown,
    Wrong,
    Right,
}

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
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hint: Option<String>,
    /// Whether it is lost only because another is.
    #[serde(
        default,
        rename = "withheld",
        skip_serializing_if = "std::ops::Not::not"
    )]
    pub is_withheld: bool,
}

#[derive(Default, Serialize)]
pub struct Submission {
    pub file: String,
    /// `None` if the marker itself failed, and so is `verdict`.
    pub score: Option<Points>,
    pub max_score: Points,
    pub tests: Vec<Scored>,
    pub verdict: Option<Judged>,
    pub because: Option<Because>,
    /// Why it could not be tested.
    pub reason: Option<String>,
    pub places: Vec<Spot>,
    /// The file that counted.
    pub marked: Option<String>,
    pub passed_over: Vec<String>,
    #[serde(skip)]
    pub failure: Option<String>,
    #[serde(skip)]
    pub account: Vec<String>,
    #[serde(skip)]
    pub command: Option<String>,
    #[serde(skip)]
    pub repair: Vec<Hunk>,
    #[serde(skip)]
    pub seconds: f64,
}

#[derive(Serialize)]
pub struct Marks {
    pub submissions: Vec<Submission>,
    pub summary: Summary,
    #[serde(skip)]
    pub title: String,
    /// When the marking began, after the start of 1970.
    #[serde(skip)]
    pub began: Duration,
}

/// The mean and the spread are of the submissions that have a verdict.
#[derive(Serialize)]
pub struct Summary {
    pub submissions: usize,
    pub right: usize,
    pub wrong: usize,
    pub need_a_person: Vec<String>,
    pub not_marked: Vec<String>,
    pub mean: Option<Points>,
    /// From the highest score down.
    pub spread: Vec<Share>,
    pub commonest_failures: Vec<Common>,
}

#[derive(Serialize)]
pub struct Share {
    pub score: Points,
    pub count: usize,
}

#[derive(Serialize)]
pub struct Common {
    pub failure: String,
    pub count: usize,
}

pub fn total(tests: &[Scored]) -> Points {
    Points(tests.iter().map(|test| test.score.0).sum())
}

pub fn most(tests: &[Scored]) -> Points {
    Points(tests.iter().map(|test| test.max_score.0).sum())
}

impl Judged {
    pub fn of(verdict: Verdict) -> Judged {
        match verdict {
            Verdict::Right => Judged::Right,
            Verdict::Wrong | Verdict::Slip => Judged::Wrong,
            Verdict::Unknown(_) => Judged::Unknown,
        }
    }
}

impl Marks {
    pub fn new(title: String, submissions: Vec<Submission>, began: Duration) -> Marks {
        let with = |verdict| {
            submissions
                .iter()
                .filter(move |submission| submission.verdict == verdict)
        };
        let files = |verdict| {
            with(verdict)
                .map(|submission| submission.file.clone())
                .collect()
        };
        let settled = with(Some(Judged::Right)).chain(with(Some(Judged::Wrong)));
        let mut scores: Vec<f64> = settled
            .filter_map(|submission| submission.score)
            .map(Points::rounded)
            .collect();
        scores.sort_by(|one, other| other.total_cmp(one));
        let mut failures: IndexMap<&String, usize> = IndexMap::new();
        for failure in
            with(Some(Judged::Wrong)).filter_map(|submission| submission.failure.as_ref())
        {
            *failures.entry(failure).or_default() += 1;
        }
        failures.sort_by(|_, one, _, other| other.cmp(one));
        let summary = Summary {
            submissions: submissions.len(),
            right: with(Some(Judged::Right)).count(),
            wrong: with(Some(Judged::Wrong)).count(),
            need_a_person: files(Some(Judged::Unknown)),
            not_marked: files(None),
            mean: (!scores.is_empty())
                .then(|| Points(scores.iter().sum::<f64>() / scores.len() as f64)),
            spread: scores
                .chunk_by(f64::eq)
                .map(|same| Share {
                    score: Points(same[0]),
                    count: same.len(),
                })
                .collect(),
            commonest_failures: failures
                .into_iter()
                .take(MOST_FAILURES_COUNTED)
                .map(|(failure, count)| Common {
                    failure: failure.clone(),
                    count,
                })
                .collect(),
        };
        Marks {
            submissions,
            summary,
            title,
            began,
        }
    }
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
            message: bounded(&message),
            hint: None,
            is_withheld: false,
        }
    }

    pub fn with_hint(&self) -> String {
        joined(
            [self.message.clone()]
                .into_iter()
                .chain(self.hint.iter().map(|hint| format!("Hint: {hint}"))),
            "\n",
        )
    }

    pub fn of(mark: &Mark) -> Scored {
        match &mark.failure {
            Some(failure) => Scored {
                is_withheld: failure.cause == Cause::Withheld,
                hint: mark
                    .hint
                    .clone()
                    .filter(|_| failure.cause != Cause::Withheld),
                ..Scored::new(&mark.name, mark.points, Standing::Failed, failure.summary())
            },
            None => Scored::new(&mark.name, mark.points, Standing::Passed, String::new()),
        }
    }
}

impl Submission {
    /// `unmarked` has every mark of the specs, for a file that was not tested.
    pub fn new(file: String, marked: &Marked, unmarked: &[Scored]) -> Submission {
        let tests = if marked.tests.is_empty() {
            because(unmarked, marked.reason.as_deref().unwrap_or_default())
        } else {
            marked.tests.clone()
        };
        Submission {
            file,
            score: Some(total(&tests)),
            max_score: most(&tests),
            tests,
            verdict: Some(marked.verdict),
            because: marked.because,
            reason: marked.reason.clone(),
            failure: marked.failure.clone(),
            seconds: marked.seconds,
            ..Submission::default()
        }
    }

    pub fn not_marked(file: String, unmarked: &[Scored], reason: &str) -> Submission {
        Submission {
            file,
            max_score: most(unmarked),
            tests: because(unmarked, reason),
            reason: Some(reason.to_owned()),
            ..Submission::default()
        }
    }

    pub fn advise(
        &mut self,
        Advice {
            places,
            account,
            command,
            repair,
        }: Advice,
    ) {
        self.places = places;
        self.account = account;
        self.command = command;
        self.repair = repair;
    }
}

/// The same marks, with the reason why none was tested.
fn because(unmarked: &[Scored], reason: &str) -> Vec<Scored> {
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
