//! `regsim exercises`.

use super::Report;
use crate::marking::{Exercise, exercises, spec_names, specs_named};
use crate::store::{Fault, Outcome, layout};

/// The specs under its number, with those of its parts.
fn specs_of(exercise: &Exercise) -> Vec<&'static str> {
    let mut names: Vec<&str> =
        spec_names().filter(|name| name.trim_end_matches(char::is_alphabetic) == exercise.number).collect();
    names.sort_unstable();
    names
}

fn commands_of(exercise: &Exercise) -> Vec<String> {
    let tests = specs_of(exercise).into_iter().map(|name| format!("test FILE --spec {name}"));
    tests
        .chain(exercise.commands.iter().map(|&command| command.to_owned()))
        .map(|command| format!("regsim {command}"))
        .collect()
}

pub fn describe(wanted: Option<&str>) -> Outcome<Report> {
    let Some(wanted) = wanted else {
        let row = |exercise: Exercise| {
            let specs = specs_of(&exercise);
            let mut commands: Vec<String> = exercise
                .commands
                .iter()
                .filter_map(|command| command.split(' ').next())
                .map(str::to_owned)
                .collect();
            commands.dedup();
            commands.retain(|command| specs.is_empty() || command != "test");
            commands.extend((!specs.is_empty()).then(|| format!("test --spec {}", specs.join("|"))));
            vec![exercise.number.to_owned(), exercise.topic.to_owned(), commands.join(", ")]
        };
        let mut report =
            Report::of_text(layout::columns(&exercises().map(row).collect::<Vec<_>>(), |_| false).join("\n"));
        report.line("\n`regsim exercises NUMBER` gives one exercise's commands in full, and its specs.");
        return Ok(report);
    };
    let exercise =
        exercises().find(|exercise| exercise.number == wanted.trim_end_matches(char::is_alphabetic));
    let exercise = exercise.ok_or_else(|| {
        Fault::usage(format!("there is no exercise `{wanted}`")).help("they go from 5.1 to 5.52")
    })?;
    let mut report = Report::of_text(format!("{}  {}\n", exercise.number, exercise.topic));
    for command in commands_of(&exercise) {
        report.line(format!("  {command}"));
    }
    for spec in specs_named(wanted) {
        report.line(format!("\n;; The spec {}\n{}", spec.name, spec.text().trim_end()));
    }
    Ok(report)
}
