//! What `check` found, as text.

use super::Report;
use crate::commands::check::{Checked, Summary};
use crate::source::{Problem, Severity, counted, one_line};

/// One file's summaries and problems.
pub fn long(checked: &Checked, points_to_examples: bool) -> Report {
    let mut report = Report::default();
    for summary in &checked.machines {
        report.line(summary_text(summary));
    }
    let mut problems = checked.problems.clone();
    for problem in problems
        .iter_mut()
        .filter(|problem| points_to_examples && problem.severity != Severity::Error)
    {
        problem.helps.push(format!(
            "`regsim explain {}` has an example",
            problem.code.name()
        ));
    }
    report.problems(&problems);
    report
}

pub fn short(checked: &Checked, file: &str) -> Report {
    let mut report = Report::default();
    for problem in &checked.problems {
        report.line(problem.short(file));
    }
    report
}

/// How many problems there are of each severity.
pub fn tally(problems: &[Problem]) -> String {
    let mut counts = Vec::new();
    for severity in [Severity::Error, Severity::Warning, Severity::Hint] {
        let count = problems
            .iter()
            .filter(|problem| problem.severity == severity)
            .count();
        if count > 0 {
            counts.push(counted(count, severity.name()));
        }
    }
    if counts.is_empty() {
        "no problems found".to_owned()
    } else {
        counts.join(", ")
    }
}

fn summary_text(summary: &Summary) -> String {
    let listed = |names: &[String]| {
        if names.is_empty() {
            "none".to_owned()
        } else {
            names.join(" ")
        }
    };
    let mut lines = vec![one_line(&summary.name), "  instructions by type".to_owned()];
    lines.extend(
        summary
            .instructions
            .values()
            .flatten()
            .map(|text| format!("    {text}")),
    );
    lines.push(format!(
        "  entry-point registers: {}",
        listed(&summary.entry_point_registers)
    ));
    lines.push(format!(
        "  stacked registers: {}",
        listed(&summary.stacked_registers)
    ));
    for (name, sources) in &summary.sources {
        lines.push(format!(
            "  sources of {name}{}",
            if sources.is_empty() { ": none" } else { "" }
        ));
        lines.extend(sources.iter().map(|source| format!("    {source}")));
    }
    lines.join("\n")
}
