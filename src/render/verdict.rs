//! What `test` found, as text or JSON.

use super::Report;
use crate::commands::Status;
use crate::commands::marks::Standing;
use crate::commands::test::Tested;

pub fn report(tested: &Tested, as_json: bool) -> Report {
    let mut report = Report::default();
    if as_json {
        report = Report::of_json(tested);
    } else if tested.status == Standing::Error {
        report.problems(&tested.problems);
    } else {
        report.line(text(tested));
    }
    report.with_status(if tested.status == Standing::Passed {
        Status::SUCCESS
    } else {
        Status::FAILURE
    })
}

fn text(tested: &Tested) -> String {
    let outcome = if tested.status == Standing::Passed {
        "passed"
    } else {
        "FAILED"
    };
    let mut lines = vec![format!("{outcome}: {}", tested.title)];
    let verdict = &tested.verdict;
    if let Some(title) = &tested.machine_title {
        let mut choices = vec![format!("machine {title}")];
        for (name, place) in &verdict.inputs {
            choices.push(if name == place {
                format!("input {name}")
            } else {
                format!("input {name} in {place}")
            });
        }
        choices.extend(
            verdict
                .output
                .iter()
                .map(|output| format!("result in {output}")),
        );
        lines.push(format!("  {}", choices.join(", ")));
    }
    for mark in &verdict.marks {
        let Some(failure) = &mark.failure else {
            lines.push(format!("  ok    {}", mark.name));
            continue;
        };
        lines.push(format!("  WRONG {}", mark.name));
        lines.extend(
            failure
                .inputs
                .iter()
                .map(|(name, value)| format!("        {name} = {value}")),
        );
        lines.push(format!("        {}", failure.message));
    }
    if tested.status == Standing::Passed && !verdict.tried.is_empty() {
        lines.push(format!("  tried {}", verdict.tried));
    }
    lines.extend(
        tested
            .facts
            .iter()
            .chain(&tested.clues)
            .map(|line| format!("  {line}")),
    );
    lines.extend(
        tested
            .debug
            .iter()
            .map(|command| format!("  to debug it: {command}")),
    );
    lines.join("\n")
}
