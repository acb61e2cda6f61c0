//! The specs and the list of exercises that come inside the binary.

use crate::store::Input;

/// In these files a line `;; spec: NAME ...` stands before each spec. What comes before the first is shared.
const SPECS: [&str; 6] = [
    include_str!("../../machines/specs/machines.scm"),
    include_str!("../../machines/specs/simulators.scm"),
    include_str!("../../machines/specs/languages.scm"),
    include_str!("../../machines/specs/interfaces.scm"),
    include_str!("../../machines/specs/predictions.scm"),
    include_str!("../../machines/specs/sessions.scm"),
];
const MARK: &str = ";; spec: ";

/// What regsim's compiler makes of the answer to exercise 5.35.
pub const TARGET: &str = include_str!("../../machines/parts/target-of-5.35.scm");

pub struct Exercise {
    pub number: &'static str,
    pub topic: &'static str,
    /// Without `regsim` before them.
    pub commands: Vec<&'static str>,
}

/// Each spec's names, its text, and the definitions that it shares with others.
fn all() -> impl Iterator<Item = (&'static str, &'static str, &'static str)> {
    SPECS.iter().flat_map(|file| {
        let mut entries = file.split(MARK);
        let shared = entries.next().unwrap_or_default();
        entries.filter_map(move |entry| {
            entry
                .split_once('\n')
                .map(|(names, text)| (names, text, shared))
        })
    })
}

pub fn without_part(name: &str) -> &str {
    name.trim_end_matches(char::is_alphabetic)
}

pub fn spec_names() -> impl Iterator<Item = &'static str> {
    all().flat_map(|(names, ..)| names.split(' '))
}

/// The spec of that name or, for an exercise that has none of its own, one for each of its parts.
pub fn specs_named(wanted: &str) -> Vec<Input> {
    let has_own = spec_names().any(|name| name == wanted);
    let fits = |name: &&str| {
        let part = name.strip_prefix(wanted);
        if has_own {
            part == Some("")
        } else {
            part.is_some_and(|part| matches!(part, "a" | "b" | "c" | "d"))
        }
    };
    let input = |(names, text, shared): (&str, &str, &str)| {
        let name = names.split(' ').find(fits)?;
        Some(Input::bundled(
            name,
            &(text.replace(";; insert: target\n", TARGET) + shared),
        ))
    };
    let mut specs: Vec<Input> = all().filter_map(input).collect();
    specs.sort_by(|one, other| one.name.cmp(&other.name));
    specs
}

pub fn exercises() -> impl Iterator<Item = Exercise> {
    include_str!("../../machines/specs/exercises.txt")
        .lines()
        .filter_map(|line| {
            let mut fields = line.split('\t');
            Some(Exercise {
                number: fields.next()?,
                topic: fields.next()?,
                commands: fields.next()?.split("; ").collect(),
            })
        })
}
