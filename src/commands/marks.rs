//! A class's marks, in each format that `regsim grade` writes.

use serde_json::{Value as Json, json};

use crate::marking::Mark;
use crate::source::{escaped, joined};
use crate::store::{layout, markup};

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    #[default]
    Table,
    Csv,
    Json,
    Junit,
    Gradescope,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    Passed,
    Failed,
    /// The submission could not be tested at all.
    Error,
}

#[derive(Clone)]
pub struct Scored {
    pub name: String,
    pub standing: Standing,
    pub max_score: f64,
    pub message: String,
}

pub struct Submission {
    pub file: String,
    pub tests: Vec<Scored>,
}

/// Whole marks are written without a point.
fn number(score: f64) -> Json {
    let rounded = (score * 1e6).round() / 1e6;
    if rounded.fract() == 0.0 && rounded < 1e15 { json!(rounded as i64) } else { json!(rounded) }
}

impl Standing {
    const ALL: [Standing; 3] = [Standing::Passed, Standing::Failed, Standing::Error];

    fn name(self) -> &'static str {
        match self {
            Standing::Passed => "passed",
            Standing::Failed => "failed",
            Standing::Error => "error",
        }
    }
}

impl Scored {
    pub fn of(mark: &Mark) -> Scored {
        let (standing, message) = match &mark.failure {
            Some(failure) => (Standing::Failed, failure.summary()),
            None => (Standing::Passed, String::new()),
        };
        Scored { name: mark.name.clone(), standing, max_score: mark.points, message }
    }

    pub fn from_json(test: &Json) -> Option<Scored> {
        Some(Scored {
            name: test["name"].as_str()?.to_owned(),
            standing: Standing::ALL.into_iter().find(|standing| test["status"] == standing.name())?,
            max_score: test["max_score"].as_f64()?,
            message: test["message"].as_str()?.to_owned(),
        })
    }

    fn score(&self) -> f64 {
        if self.standing == Standing::Passed { self.max_score } else { 0.0 }
    }

    pub fn json(&self) -> Json {
        json!({"name": self.name, "status": self.standing.name(), "score": number(self.score()), "max_score": number(self.max_score), "message": self.message})
    }
}

impl Submission {
    pub fn score(&self) -> f64 {
        self.tests.iter().map(Scored::score).sum()
    }

    fn max_score(&self) -> f64 {
        self.tests.iter().map(|test| test.max_score).sum()
    }

    fn first_complaint(&self) -> String {
        match self.tests.iter().find(|test| test.standing != Standing::Passed) {
            Some(test) if test.standing == Standing::Failed => format!("{}: {}", test.name, test.message),
            Some(test) => test.message.clone(),
            None => String::new(),
        }
    }
}

pub fn render(format: Format, submissions: &[Submission]) -> String {
    match format {
        Format::Table => table(submissions),
        Format::Csv => csv(submissions),
        Format::Json => {
            let entry = |submission: &Submission| {
                let tests: Vec<Json> = submission.tests.iter().map(Scored::json).collect();
                json!({"file": submission.file, "score": number(submission.score()), "max_score": number(submission.max_score()), "tests": tests})
            };
            json!({"version": 1, "submissions": submissions.iter().map(entry).collect::<Vec<_>>()})
                .to_string()
        }
        Format::Junit => junit(submissions),
        Format::Gradescope => joined(submissions.iter().map(gradescope), "\n"),
    }
}

fn one_line(text: &str) -> String {
    text.chars().map(escaped).collect()
}

fn table(submissions: &[Submission]) -> String {
    let mut rows = vec![["file", "score", "first failure"].map(str::to_owned).to_vec()];
    for submission in submissions {
        let score = format!("{}/{}", number(submission.score()), number(submission.max_score()));
        rows.push(vec![one_line(&submission.file), score, one_line(&submission.first_complaint())]);
    }
    layout::columns(&rows, |column| column == 1).join("\n")
}

fn csv(submissions: &[Submission]) -> String {
    let names = submissions.iter().take(1).flat_map(|first| &first.tests).map(|test| test.name.clone());
    let mut rows: Vec<Vec<String>> = vec![
        ["file", "score", "max_score"]
            .map(str::to_owned)
            .into_iter()
            .chain(names)
            .chain(["message".to_owned()])
            .collect(),
    ];
    for submission in submissions {
        let scores = [submission.score(), submission.max_score()]
            .into_iter()
            .chain(submission.tests.iter().map(Scored::score));
        let scores = scores.map(|score| number(score).to_string());
        rows.push(
            [submission.file.clone()]
                .into_iter()
                .chain(scores)
                .chain([submission.first_complaint()])
                .collect(),
        );
    }
    joined(rows.iter().map(|row| joined(row.iter().map(|cell| markup::csv(&one_line(cell))), ",")), "\n")
}

fn junit(submissions: &[Submission]) -> String {
    let mut lines = vec![r#"<?xml version="1.0" encoding="UTF-8"?>"#.to_owned(), "<testsuites>".to_owned()];
    for Submission { file, tests } in submissions {
        let (file, count) =
            (markup::xml(file), |standing| tests.iter().filter(|test| test.standing == standing).count());
        let (failures, errors) = (count(Standing::Failed), count(Standing::Error));
        lines.push(format!(
            r#"  <testsuite name="{file}" tests="{}" failures="{failures}" errors="{errors}">"#,
            tests.len()
        ));
        for test in tests {
            let (name, message) = (markup::xml(&test.name), markup::xml(&one_line(&test.message)));
            let inside = match test.standing {
                Standing::Passed => String::new(),
                Standing::Failed => format!(r#"<failure message="{message}"/>"#),
                Standing::Error => format!(r#"<error message="{message}"/>"#),
            };
            lines.push(format!(r#"    <testcase classname="{file}" name="{name}">{inside}</testcase>"#));
        }
        lines.push("  </testsuite>".to_owned());
    }
    lines.push("</testsuites>".to_owned());
    lines.join("\n")
}

fn gradescope(submission: &Submission) -> Json {
    let entry = |test: &Scored| {
        let status = if test.standing == Standing::Passed { "passed" } else { "failed" };
        json!({"name": test.name, "score": number(test.score()), "max_score": number(test.max_score), "status": status, "output": test.message, "output_format": "text"})
    };
    json!({"score": number(submission.score()), "tests": submission.tests.iter().map(entry).collect::<Vec<_>>()})
}

/// The marks of a submission that could not be tested, from the name and worth of each.
pub fn untested(worths: &[(String, f64)], reason: &str) -> Vec<Scored> {
    let scored = |(name, points): &(String, f64)| Scored {
        name: name.clone(),
        standing: Standing::Error,
        max_score: *points,
        message: reason.to_owned(),
    };
    worths.iter().map(scored).collect()
}
