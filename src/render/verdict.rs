//! What `test` found, as text or JSON.

use super::Report;
use crate::commands::Status;
use crate::commands::test::{Shown, Tested};
use crate::marking::{Cause, Judgement, Mark, Verdict};

pub fn report(tested: &Tested, as_json: bool) -> Report {
    let status = if tested.verdict == Verdict::Right {
        Status::SUCCESS
    } else {
        Status::FAILURE
    };
    if as_json {
        return Report::of_json(tested).with_status(status);
    }
    let mut report = Report::default();
    let has_parts = tested.shown.len() > 1;
    let is_any_attempted = tested
        .shown
        .iter()
        .any(|shown| shown.judgement.verdict.is_attempted());
    for (position, shown) in tested.shown.iter().enumerate() {
        let Judgement {
            spec,
            title,
            verdict,
            problems,
            ..
        } = &shown.judgement;
        let title = if has_parts {
            format!("{title} ({spec})")
        } else {
            title.clone()
        };
        if has_parts && !verdict.is_attempted() && (is_any_attempted || position > 0) {
            report.line(format!("not attempted: {title}"));
            continue;
        }
        let outcome = match verdict {
            Verdict::Right => "passed",
            Verdict::Wrong | Verdict::Slip => "FAILED",
            Verdict::Unknown(_) => "no verdict",
        };
        report.line(
            [vec![format!("{outcome}: {title}")], details(shown)]
                .concat()
                .join("\n  "),
        );
        report.problems(problems);
    }
    report.with_status(status)
}

fn wiring(judgement: &Judgement) -> Option<String> {
    let evidence = &judgement.evidence;
    let mut choices = vec![format!("machine {}", judgement.machine.as_ref()?.title)];
    for (name, place) in &evidence.inputs {
        choices.push(if name == place {
            format!("input {name}")
        } else {
            format!("input {name} in {place}")
        });
    }
    choices.extend(
        evidence
            .output
            .iter()
            .map(|output| format!("result in {output}")),
    );
    Some(choices.join(", "))
}

fn mark_lines(mark: &Mark) -> Vec<String> {
    match &mark.failure {
        None => vec![format!("ok    {}", mark.name)],
        Some(failure) if failure.cause == Cause::Withheld => {
            vec![format!("--    {}: {}", mark.name, failure.message)]
        }
        Some(failure) => {
            let mut lines = vec![format!("WRONG {}", mark.name)];
            lines.extend(
                failure
                    .inputs
                    .iter()
                    .map(|(name, value)| format!("      {name} = {value}")),
            );
            lines.push(format!("      {}", failure.message));
            lines
        }
    }
}

fn details(Shown { judgement, debug }: &Shown) -> Vec<String> {
    let evidence = &judgement.evidence;
    let mut lines: Vec<String> = wiring(judgement).into_iter().collect();
    lines.extend(evidence.marks.iter().flat_map(mark_lines));
    if judgement.verdict == Verdict::Right && !evidence.tried.is_empty() {
        lines.push(format!("tried {}", evidence.tried));
    }
    lines.extend(evidence.facts.iter().chain(&evidence.clues).cloned());
    lines.extend(
        judgement
            .assumed
            .iter()
            .map(|assumption| format!("assumed: {assumption}")),
    );
    lines.extend(
        debug
            .iter()
            .map(|command| format!("to debug it: {command}")),
    );
    lines
}
