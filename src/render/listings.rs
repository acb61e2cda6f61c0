//! The lists of bundled machines, exercises and kinds of problem.

use super::Report;
use crate::commands::exercises::Exercise;
use crate::commands::explain::Explanation;
use crate::commands::listings::BundledMachine;
use crate::store::layout;

fn table(rows: impl Iterator<Item = Vec<String>>) -> String {
    layout::columns(&rows.collect::<Vec<_>>(), |_| false).join("\n")
}

pub fn machines(machines: &[BundledMachine]) -> String {
    table(
        machines
            .iter()
            .map(|machine| vec![machine.name.to_owned(), machine.summary.clone()]),
    )
}

pub fn explanations(explanations: &[Explanation]) -> Report {
    let row = |explanation: &Explanation| {
        vec![
            explanation.code.clone(),
            explanation.text.lines().take(1).collect(),
        ]
    };
    Report::of_text(table(explanations.iter().map(row)))
}

pub fn explanation(explanation: &Explanation) -> Report {
    Report::of_text(format!("{}: {}", explanation.code, explanation.text))
}

pub fn exercises(exercises: &[Exercise]) -> Report {
    let row = |exercise: &Exercise| {
        let first_words = exercise
            .commands
            .iter()
            .filter_map(|command| command.split(' ').next());
        let mut commands: Vec<String> = first_words.map(str::to_owned).collect();
        commands.dedup();
        if !exercise.spec_names.is_empty() {
            commands.retain(|command| command != "test");
            commands.push(format!("test --spec {}", exercise.spec_names.join("|")));
        }
        vec![
            exercise.number.to_owned(),
            exercise.topic.to_owned(),
            commands.join(", "),
        ]
    };
    let mut report = Report::of_text(table(exercises.iter().map(row)));
    report
        .line("\n`regsim exercises NUMBER` gives one exercise's commands in full, and its specs.");
    report
}

pub fn exercise(exercise: &Exercise) -> Report {
    let mut report = Report::of_text(format!("{}  {}\n", exercise.number, exercise.topic));
    report.line(format!("  regsim new {0} -o {0}.scm", exercise.number));
    for name in &exercise.spec_names {
        report.line(format!("  regsim test FILE --spec {name}"));
    }
    for command in &exercise.commands {
        report.line(format!("  regsim {command}"));
    }
    for (name, text) in &exercise.spec_texts {
        report.line(format!("\n;; The spec {name}\n{}", text.trim_end()));
    }
    report
}
