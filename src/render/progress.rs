//! The chapter, section by section.

use colored::Colorize;

use super::Report;
use crate::book::SECTIONS;
use crate::commands::progress::{Chapter, State, Step};
use crate::source::{joined, one_line};
use crate::store::{layout, markup};

const STATES: [State; 5] = [
    State::Right,
    State::Wrong,
    State::Unknown,
    State::NotBegun,
    State::NoSpec,
];

fn words(state: State) -> &'static str {
    match state {
        State::Right => "right",
        State::Wrong => "wrong",
        State::Unknown => "unknown",
        State::NotBegun => "not begun",
        State::NoSpec => "no spec",
    }
}

fn row(step: &Step) -> Vec<String> {
    let mut remark = step
        .files
        .first()
        .map_or(String::new(), |file| one_line(file));
    if !step.parts_left.is_empty() {
        remark += &format!(" ({} not begun)", step.parts_left.join(" and "));
    }
    vec![
        format!("  {}", step.exercise),
        words(step.verdict).to_owned(),
        step.topic.to_owned(),
        remark,
    ]
}

fn coloured(line: &str, state: State) -> String {
    let word = words(state);
    let painted = match state {
        State::Right => word.green(),
        State::Wrong => word.red(),
        State::Unknown => word.yellow(),
        State::NotBegun | State::NoSpec => word.dimmed(),
    };
    line.replacen(word, &painted.to_string(), 1)
}

/// The first wrong answer, or else the first exercise after the last that was worked on.
fn next_thing(chapter: &Chapter) -> String {
    let steps = &chapter.exercises;
    let in_folder = |file: &str| {
        let path = chapter.folder.join(file);
        markup::shell(&one_line(
            &path.strip_prefix(".").unwrap_or(&path).to_string_lossy(),
        ))
    };
    let test = |step: &Step| {
        let spec = if step.needs_spec {
            format!(" --spec {}", step.exercise)
        } else {
            String::new()
        };
        format!("regsim test {}{spec}", in_folder(&step.files[0]))
    };
    let first = |state| steps.iter().find(|step| step.verdict == state);
    let reached = steps
        .iter()
        .rposition(|step| matches!(step.verdict, State::Right | State::Unknown))
        .unwrap_or(0);
    let fresh = steps[reached..]
        .iter()
        .find(|step| step.verdict == State::NotBegun)
        .or(first(State::NotBegun));
    match (first(State::Wrong), fresh, first(State::Unknown)) {
        (Some(step), ..) => format!(
            "Next, see where {} goes wrong: {}",
            step.exercise,
            test(step)
        ),
        (_, Some(step), _) if step.files.is_empty() => {
            format!(
                "Next, begin {0}: regsim new {0} -o {1}",
                step.exercise,
                in_folder(&format!("{}.scm", step.exercise))
            )
        }
        (_, Some(step), _) => format!(
            "Next, write your answer to {}: {} --watch",
            step.exercise,
            test(step)
        ),
        (.., Some(step)) => format!(
            "Next, see why {} has no verdict: {}",
            step.exercise,
            test(step)
        ),
        _ => "Every exercise that has a spec is right.".to_owned(),
    }
}

pub fn report(chapter: &Chapter, as_json: bool) -> Report {
    if as_json {
        return Report::of_json(chapter);
    }
    let steps = &chapter.exercises;
    let mut rows = layout::columns(&steps.iter().map(row).collect::<Vec<_>>(), |_| false)
        .into_iter()
        .zip(steps)
        .zip(1..)
        .peekable();
    let mut lines = Vec::new();
    for (title, last) in SECTIONS {
        lines.push(title.bold().to_string());
        while let Some(((line, step), _)) = rows.next_if(|&(_, number)| number <= last) {
            lines.push(coloured(&line, step.verdict));
        }
        lines.push(String::new());
    }
    let tally = |&state: &State| {
        format!(
            "{} {}",
            steps.iter().filter(|step| step.verdict == state).count(),
            words(state)
        )
    };
    lines.push(joined(STATES.iter().map(tally), ", "));
    lines.push(next_thing(chapter));
    // The names of files have been made safe already, and the colours must stay.
    Report::of_document(&lines.join("\n"))
}
