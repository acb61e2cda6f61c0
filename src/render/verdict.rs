//! What `test` found, as text or JSON.

use super::Report;
use crate::commands::Status;
use crate::commands::test::{Shown, Tested};
use crate::marking::{Cause, Judgement, Mark, Verdict};
use crate::repair::{Hunk, Suspect};
use crate::source::{Code, Problem, Severity, one_line};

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
        report.problems(&places(shown));
        if verdict.is_wrong() {
            report.append(advice(shown, tested.repairs.is_some()));
        }
    }
    report.with_status(status)
}

/// Those that the problems have not shown already.
fn places(
    Shown {
        judgement,
        diagnosis,
        ..
    }: &Shown,
) -> Vec<Problem> {
    let is_shown = |suspect: &Suspect| {
        let mut places = judgement
            .problems
            .iter()
            .filter_map(|problem| problem.place.as_ref());
        places.any(|place| place.to_string() == suspect.place.to_string())
    };
    let problem = |suspect: &Suspect| Problem {
        severity: Severity::Suspect,
        code: Code::RunTime,
        message: suspect.message.clone(),
        place: Some(suspect.place.clone()),
        notes: Vec::new(),
        helps: Vec::new(),
    };
    diagnosis
        .places
        .iter()
        .filter(|suspect| !is_shown(suspect))
        .map(problem)
        .collect()
}

/// As a difference, with each line's number in the file as it is.
pub fn difference(hunks: &[Hunk]) -> Vec<String> {
    let mut lines = Vec::new();
    let mut file = None;
    let mut shown_to = 0;
    for hunk in hunks {
        if file.replace(&hunk.file) != Some(&hunk.file) {
            lines.push(format!("  in {}", one_line(&hunk.file)));
            shown_to = 0;
        }
        let before = hunk.before.iter().filter(|_| hunk.line - 1 > shown_to);
        lines.extend(before.map(|text| format!("{:>5}   {text}", hunk.line - 1)));
        lines.extend(
            hunk.removed
                .iter()
                .zip(hunk.line..)
                .map(|(text, line)| format!("{line:>5} - {text}")),
        );
        lines.extend(hunk.added.iter().map(|text| format!("      + {text}")));
        shown_to = hunk.line + hunk.removed.len() - 1;
    }
    lines
}

fn advice(
    Shown {
        diagnosis, debug, ..
    }: &Shown,
    wants_hint: bool,
) -> Report {
    let mut report = Report::default();
    match (diagnosis.repairs.first(), wants_hint) {
        (Some(repair), true) => {
            report.line(format!("hint: {}", repair.message));
            report.line(difference(&repair.hunks).join("\n"));
        }
        (Some(_), false) => report.line("to see a change that makes it pass, add --hint"),
        (None, true) => {
            report.line("hint: no small change that regsim tried makes every case pass")
        }
        (None, false) => {}
    }
    if let Some(command) = debug {
        report.line(format!("to debug it: {command}"));
    }
    report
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
        Some(failure) if matches!(failure.cause, Cause::Withheld | Cause::Doubt(..)) => {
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
            lines.extend(
                failure
                    .calls
                    .iter()
                    .chain([&failure.message])
                    .map(|line| format!("      {line}")),
            );
            lines.extend(mark.hint.iter().map(|hint| format!("      Hint: {hint}")));
            lines
        }
    }
}

pub fn details(
    Shown {
        judgement,
        diagnosis,
        ..
    }: &Shown,
) -> Vec<String> {
    let evidence = &judgement.evidence;
    let mut lines: Vec<String> = wiring(judgement).into_iter().collect();
    lines.extend(evidence.marks.iter().flat_map(mark_lines));
    if judgement.verdict == Verdict::Right && !evidence.tried.is_empty() {
        lines.push(format!("tried {}", evidence.tried));
    }
    lines.extend(
        evidence
            .facts
            .iter()
            .chain(&diagnosis.account)
            .chain(&evidence.clues)
            .cloned(),
    );
    lines.extend(
        judgement
            .assumed
            .iter()
            .map(|assumption| format!("assumed: {assumption}")),
    );
    lines
}
