//! A class's marks, in each format that `regsim grade` writes.

use serde_json::{Value as Json, json};

use super::Report;
use super::feedback::as_the_student_knows_it;
use crate::commands::grade::Format;
use crate::commands::marks::{Judged, Marks, Points, Scored, Standing, Submission, Summary};
use crate::source::{counted, joined, one_line};
use crate::store::{layout, markup};

const WIDEST_BAR: usize = 40;
const MOST_FILES_NAMED: usize = 5;

/// A spreadsheet takes a file for UTF-8 only if it begins with this.
const BYTE_ORDER_MARK: &str = "\u{feff}";

pub fn document(format: Format, marks: &Marks, is_for_a_file: bool) -> String {
    let submissions = &marks.submissions;
    let text = match format {
        Format::Table => table(marks),
        Format::Csv if is_for_a_file => format!("{BYTE_ORDER_MARK}{}", csv(submissions)),
        Format::Csv => csv(submissions),
        Format::Json => Report::versioned_json(marks),
        Format::Junit => junit(marks),
        Format::Gradescope => joined(
            submissions
                .iter()
                .map(|submission| super::json(&gradescope(submission))),
            "\n",
        ),
    };
    text + "\n"
}

fn is_settled(submission: &Submission) -> bool {
    matches!(submission.verdict, Some(Judged::Right | Judged::Wrong))
}

/// A zero that nothing has shown to be deserved is left out.
fn earned(submission: &Submission) -> Option<Points> {
    submission
        .score
        .filter(|score| is_settled(submission) || score.0 > 0.0)
}

fn first_complaint(submission: &Submission) -> String {
    let reason = submission.reason.as_deref().unwrap_or_default();
    let lost = || {
        submission
            .tests
            .iter()
            .filter(|test| test.status != Standing::Passed)
    };
    match (
        submission.verdict,
        lost().min_by_key(|test| (test.status != Standing::Failed, test.is_withheld)),
    ) {
        (None, _) => format!("not marked: {reason}"),
        (Some(Judged::Unknown), _) => format!("needs a person: {reason}"),
        (_, Some(test)) if test.status == Standing::Failed && reason.is_empty() => {
            format!("{}: {}", test.name, test.message)
        }
        (_, Some(test)) if reason.is_empty() => test.message.clone(),
        _ => reason.to_owned(),
    }
}

/// Which file of a folder counted.
fn choice_of_file(submission: &Submission) -> Option<String> {
    let own = |file: &String| one_line(&as_the_student_knows_it(submission, file));
    let marked = submission
        .marked
        .as_ref()
        .filter(|&marked| *marked != submission.file)?;
    let mut others: Vec<String> = submission
        .passed_over
        .iter()
        .take(MOST_FILES_NAMED)
        .map(own)
        .collect();
    others.extend(
        submission
            .passed_over
            .get(MOST_FILES_NAMED..)
            .filter(|rest| !rest.is_empty())
            .map(|rest| format!("and {} more", rest.len())),
    );
    Some(match others.is_empty() {
        true => format!("{} counted", own(marked)),
        false => format!(
            "{} counted; passed over: {}",
            own(marked),
            others.join(", ")
        ),
    })
}

fn table(marks: &Marks) -> String {
    let (settled, others): (Vec<&Submission>, Vec<&Submission>) = marks
        .submissions
        .iter()
        .partition(|submission| is_settled(submission));
    let row = |submission: &&Submission| {
        let score = earned(submission).map_or("?".to_owned(), |score| score.to_string());
        vec![
            one_line(&submission.file),
            format!("{score}/{}", submission.max_score),
            one_line(&first_complaint(submission)),
        ]
    };
    let heading = ["file", "score", "first failure"]
        .map(str::to_owned)
        .to_vec();
    let rows: Vec<_> = [heading]
        .into_iter()
        .chain(settled.iter().chain(&others).map(row))
        .collect();
    let mut lines = layout::columns(&rows, |column| column == 1);
    if !settled.is_empty() && !others.is_empty() {
        lines.insert(1 + settled.len(), String::new());
    }
    let choices = marks.submissions.iter().filter_map(|submission| {
        Some(format!(
            "in {}, {}",
            one_line(&submission.file),
            choice_of_file(submission)?
        ))
    });
    let mut blocks = vec![lines.join("\n"), joined(choices, "\n")];
    if marks.submissions.len() > 1 {
        blocks.extend(summary(&marks.summary));
    }
    blocks.retain(|block| !block.is_empty());
    blocks.join("\n\n")
}

fn summary(summary: &Summary) -> [String; 3] {
    let mut tally = format!(
        "{}: {} right, {} wrong",
        counted(summary.submissions, "submission"),
        summary.right,
        summary.wrong
    );
    for (files, words) in [
        (&summary.need_a_person, "for a person to mark"),
        (&summary.not_marked, "not marked"),
    ] {
        tally.extend((!files.is_empty()).then(|| format!(", {} {words}", files.len())));
    }
    tally.extend(
        summary
            .mean
            .map(|mean| format!("; the mean mark is {:.1}", mean.0)),
    );
    let largest = summary
        .spread
        .iter()
        .map(|share| share.count)
        .max()
        .unwrap_or(0)
        .max(WIDEST_BAR);
    let bars = summary.spread.iter().map(|share| {
        vec![
            share.score.to_string(),
            format!(
                "|{} {}",
                "#".repeat((share.count * WIDEST_BAR).div_ceil(largest)),
                share.count
            ),
        ]
    });
    let failures = summary.commonest_failures.iter().map(|common| {
        format!(
            "{} {} {}",
            common.count,
            if common.count == 1 { "fails" } else { "fail" },
            one_line(&common.failure)
        )
    });
    [
        tally,
        layout::columns(&bars.collect::<Vec<_>>(), |column| column == 0).join("\n"),
        joined(failures, "\n"),
    ]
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
    let (settled, others): (Vec<&Submission>, Vec<&Submission>) = submissions
        .iter()
        .partition(|submission| is_settled(submission));
    for submission in settled.into_iter().chain(others) {
        let score = earned(submission).map_or(String::new(), |score| score.to_string());
        let mut row = vec![
            submission.file.clone(),
            score,
            submission.max_score.to_string(),
        ];
        let is_known = |test: &Scored| is_settled(submission) || test.status != Standing::Error;
        row.extend(submission.tests.iter().map(|test| {
            if is_known(test) {
                test.score.to_string()
            } else {
                String::new()
            }
        }));
        let remarks = [first_complaint(submission)]
            .into_iter()
            .chain(choice_of_file(submission));
        row.push(joined(remarks.filter(|remark| !remark.is_empty()), "; "));
        rows.push(row);
    }
    joined(
        rows.iter()
            .map(|row| joined(row.iter().map(|cell| markup::csv(&one_line(cell))), ",")),
        "\n",
    )
}

fn junit(marks: &Marks) -> String {
    let mut lines = vec![
        r#"<?xml version="1.0" encoding="UTF-8"?>"#.to_owned(),
        "<testsuites>".to_owned(),
    ];
    let timestamp =
        humantime::format_rfc3339_seconds(std::time::UNIX_EPOCH + marks.began).to_string();
    // JUnit's schema allows no time zone.
    let timestamp = timestamp.trim_end_matches('Z');
    for (id, submission) in marks.submissions.iter().enumerate() {
        let Submission { tests, seconds, .. } = submission;
        let file = markup::xml(&submission.file);
        let count = |status| tests.iter().filter(|test| test.status == status).count();
        let counts = format!(
            r#"tests="{}" failures="{}" errors="{}""#,
            tests.len(),
            count(Standing::Failed),
            count(Standing::Error)
        );
        lines.push(format!(
            r#"  <testsuite name="{file}" {counts} package="regsim" id="{id}" time="{seconds:.3}" timestamp="{timestamp}" hostname="localhost">"#
        ));
        lines.push("    <properties/>".to_owned());
        for test in tests {
            let name = markup::xml(&test.name);
            let message = markup::xml(&one_line(&test.with_hint().replace('\n', " ")));
            let inside = match (test.status, submission.verdict) {
                (Standing::Passed, _) => String::new(),
                (Standing::Failed, _) => format!(r#"<failure message="{message}" type="wrong"/>"#),
                (Standing::Error, None) => {
                    format!(r#"<error message="{message}" type="not-marked"/>"#)
                }
                (Standing::Error, Some(Judged::Unknown)) => {
                    format!(r#"<error message="needs a person: {message}" type="needs-a-person"/>"#)
                }
                (Standing::Error, Some(_)) => {
                    format!(r#"<error message="{message}" type="cannot-run"/>"#)
                }
            };
            // Only a whole submission is timed.
            let time = seconds / tests.len() as f64;
            lines.push(format!(r#"    <testcase classname="{file}" name="{name}" time="{time:.3}">{inside}</testcase>"#));
        }
        lines.push(format!(
            "    <system-out>{}</system-out>",
            markup::xml(&choice_of_file(submission).unwrap_or_default())
        ));
        lines.extend(["    <system-err/>", "  </testsuite>"].map(str::to_owned));
    }
    lines.push("</testsuites>".to_owned());
    lines.join("\n")
}

fn gradescope(submission: &Submission) -> Json {
    let own = |text: &str| as_the_student_knows_it(submission, text);
    let entry = |test: &Scored| {
        let status = if test.status == Standing::Passed {
            "passed"
        } else {
            "failed"
        };
        json!({
            "name": test.name, "score": test.score, "max_score": test.max_score, "status": status,
            "output": own(&test.with_hint()), "output_format": "text", "visibility": "visible"
        })
    };
    let mut lines: Vec<String> = Some(first_complaint(submission))
        .filter(|_| !is_settled(submission))
        .into_iter()
        .collect();
    lines.extend(choice_of_file(submission));
    lines.extend(submission.account.iter().cloned());
    lines.extend(
        submission
            .places
            .iter()
            .map(|place| format!("look at {}:{}: {}", place.file, place.line, place.message)),
    );
    lines.extend(
        submission
            .command
            .iter()
            .map(|command| format!("to debug it: {command}")),
    );
    let tests: Vec<Json> = submission
        .tests
        .iter()
        .filter(|_| submission.score.is_some())
        .map(entry)
        .collect();
    json!({
        "score": submission.score, "tests": tests, "output": own(&lines.join("\n")), "output_format": "text",
        "extra_data": {"verdict": submission.verdict, "because": submission.because}
    })
}
