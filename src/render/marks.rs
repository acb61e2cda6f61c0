//! A class's marks, in each format that `regsim grade` writes.

use serde_json::{Value as Json, json};

use super::Report;
use crate::commands::grade::Format;
use crate::commands::marks::{Marks, Scored, Standing, Submission};
use crate::source::{joined, one_line};
use crate::store::{layout, markup};

pub fn document(format: Format, marks: &Marks) -> String {
    let submissions = &marks.submissions;
    let text = match format {
        Format::Table => table(submissions),
        Format::Csv => csv(submissions),
        Format::Json => Report::versioned_json(marks),
        Format::Junit => junit(submissions),
        Format::Gradescope => joined(
            submissions
                .iter()
                .map(|submission| super::json(&gradescope(submission))),
            "\n",
        ),
    };
    text + "\n"
}

fn first_complaint(submission: &Submission) -> String {
    let lost = || {
        submission
            .tests
            .iter()
            .filter(|test| test.status != Standing::Passed)
    };
    match lost().find(|test| !test.is_withheld).or(lost().next()) {
        Some(test) if test.status == Standing::Failed => format!("{}: {}", test.name, test.message),
        Some(test) => test.message.clone(),
        None => String::new(),
    }
}

fn table(submissions: &[Submission]) -> String {
    let mut rows = vec![
        ["file", "score", "first failure"]
            .map(str::to_owned)
            .to_vec(),
    ];
    for submission in submissions {
        let score = format!("{}/{}", submission.score, submission.max_score);
        rows.push(vec![
            one_line(&submission.file),
            score,
            one_line(&first_complaint(submission)),
        ]);
    }
    layout::columns(&rows, |column| column == 1).join("\n")
}

fn csv(submissions: &[Submission]) -> String {
    let mut heading = ["file", "score", "max_score"].map(str::to_owned).to_vec();
    heading.extend(
        submissions
            .iter()
            .take(1)
            .flat_map(|first| &first.tests)
            .map(|test| test.name.clone()),
    );
    heading.push("message".to_owned());
    let mut rows = vec![heading];
    for submission in submissions {
        let mut row = vec![
            submission.file.clone(),
            submission.score.to_string(),
            submission.max_score.to_string(),
        ];
        row.extend(submission.tests.iter().map(|test| test.score.to_string()));
        row.push(first_complaint(submission));
        rows.push(row);
    }
    joined(
        rows.iter()
            .map(|row| joined(row.iter().map(|cell| markup::csv(&one_line(cell))), ",")),
        "\n",
    )
}

fn junit(submissions: &[Submission]) -> String {
    let mut lines = vec![
        r#"<?xml version="1.0" encoding="UTF-8"?>"#.to_owned(),
        "<testsuites>".to_owned(),
    ];
    for Submission { file, tests, .. } in submissions {
        let file = markup::xml(file);
        let count = |status| tests.iter().filter(|test| test.status == status).count();
        let failures = count(Standing::Failed);
        let errors = count(Standing::Error);
        lines.push(format!(
            r#"  <testsuite name="{file}" tests="{}" failures="{failures}" errors="{errors}">"#,
            tests.len()
        ));
        for test in tests {
            let name = markup::xml(&test.name);
            let message = markup::xml(&one_line(&test.message));
            let inside = match test.status {
                Standing::Passed => String::new(),
                Standing::Failed => format!(r#"<failure message="{message}"/>"#),
                Standing::Error => format!(r#"<error message="{message}"/>"#),
            };
            lines.push(format!(
                r#"    <testcase classname="{file}" name="{name}">{inside}</testcase>"#
            ));
        }
        lines.push("  </testsuite>".to_owned());
    }
    lines.push("</testsuites>".to_owned());
    lines.join("\n")
}

fn gradescope(submission: &Submission) -> Json {
    let entry = |test: &Scored| {
        let status = if test.status == Standing::Passed {
            "passed"
        } else {
            "failed"
        };
        json!({
            "name": test.name,
            "score": test.score,
            "max_score": test.max_score,
            "status": status,
            "output": test.message,
            "output_format": "text",
        })
    };
    json!({"score": submission.score, "tests": submission.tests.iter().map(entry).collect::<Vec<_>>()})
}
