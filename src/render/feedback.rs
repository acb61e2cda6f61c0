//! What one student is handed back.

use std::path::Path;

use super::verdict::difference;
use crate::commands::feedback::SIGNATURE;
use crate::commands::marks::{Judged, Standing, Submission};
use crate::source::{one_line, printable};
use crate::store::markup::markdown;

/// The student knows nothing of the folders that the teacher keeps their work in.
pub fn as_the_student_knows_it(submission: &Submission, text: &str) -> String {
    let path = Path::new(&submission.file);
    let folder = if submission.marked.as_ref() == Some(&submission.file) {
        path.parent().unwrap_or(path)
    } else {
        path
    };
    match folder.to_string_lossy().trim_end_matches('/') {
        "" | "." => text.to_owned(),
        folder => text.replace(&format!("{folder}/"), ""),
    }
}

/// The fence is longer than any run of backquotes within it.
fn block(language: &str, lines: &[String]) -> String {
    let text = printable(&lines.join("\n"));
    let longest = text
        .split(|letter| letter != '`')
        .map(str::len)
        .max()
        .unwrap_or(0);
    let fence = "`".repeat(3.max(longest + 1));
    format!("{fence}{language}\n{text}\n{fence}")
}

pub fn page(title: &str, submission: &Submission) -> String {
    let own = |text: &str| as_the_student_knows_it(submission, text);
    let prose = |text: &str| markdown(&one_line(&own(text)));
    let code = |language: &str, lines: &[String]| {
        block(
            language,
            &lines.iter().map(|line| own(line)).collect::<Vec<_>>(),
        )
    };
    let mut parts = vec![
        SIGNATURE.to_owned(),
        format!("# {}", markdown(&one_line(title))),
    ];
    let file = submission.marked.as_ref().map_or(String::new(), |file| {
        format!(" The file that was marked is {}.", prose(file))
    });
    let reason = prose(submission.reason.as_deref().unwrap_or_default());
    parts.push(match (submission.verdict, submission.score) {
        (Some(Judged::Unknown), _) => format!("**Your work needs a person to mark it**, because regsim could not tell whether it is right: {reason}.{file}"),
        (Some(_), Some(score)) => format!("**Your mark is {score} out of {}.**{file}", submission.max_score),
        _ => "**Your work has not been marked yet**, through no fault of yours.".to_owned(),
    });
    if submission
        .tests
        .iter()
        .any(|test| test.status != Standing::Error)
        || submission.verdict == Some(Judged::Wrong)
    {
        let rows = submission.tests.iter().map(|test| {
            format!(
                "| {} | {} | {} |",
                prose(&test.name),
                test.score,
                test.max_score
            )
        });
        parts.push(
            ["| What was checked | Mark | Out of |\n|---|---:|---:|".to_owned()]
                .into_iter()
                .chain(rows)
                .collect::<Vec<_>>()
                .join("\n"),
        );
    }
    let mut previous = "";
    for test in submission
        .tests
        .iter()
        .filter(|test| test.status != Standing::Passed && submission.verdict == Some(Judged::Wrong))
    {
        if std::mem::replace(&mut previous, &test.message) != test.message || test.hint.is_some() {
            parts.extend([
                format!("## {}", prose(&test.name)),
                code("text", std::slice::from_ref(&test.message)),
            ]);
            parts.extend(
                test.hint
                    .iter()
                    .map(|hint| format!("Hint: {}", prose(hint))),
            );
        }
    }
    if !submission.account.is_empty() {
        parts.extend([
            "## What happened in the first case that failed".to_owned(),
            code("text", &submission.account),
        ]);
    }
    parts.extend(
        submission
            .places
            .first()
            .map(|_| "## Where to look".to_owned()),
    );
    for place in &submission.places {
        parts.push(format!(
            "Line {} of {}: {}.",
            place.line,
            prose(&place.file),
            prose(&place.message)
        ));
        parts.push(block("scheme", &[place.text.trim().to_owned()]));
    }
    if !submission.repair.is_empty() {
        parts.extend([
            "## A change that makes every case pass".to_owned(),
            code("text", &difference(&submission.repair)),
        ]);
    }
    if let Some(command) = &submission.command {
        parts.extend([
            "## To see it for yourself".to_owned(),
            code("sh", std::slice::from_ref(command)),
        ]);
    }
    if !submission.passed_over.is_empty() {
        let names: Vec<String> = submission
            .passed_over
            .iter()
            .map(|file| prose(file))
            .collect();
        parts.push(format!(
            "The best of your files counts, so these were passed over: {}.",
            names.join(", ")
        ));
    }
    parts.join("\n\n") + "\n"
}
