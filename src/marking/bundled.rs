//! The specs and the list of exercises that come inside the binary.

use crate::store::Input;

/// In these files a line `;; spec: NAME ...` stands before each spec.
const SPECS: [&str; 3] = [
    include_str!("../../machines/specs/machines.scm"),
    include_str!("../../machines/specs/simulators.scm"),
    include_str!("../../machines/specs/languages.scm"),
];

pub struct Exercise {
    pub number: &'static str,
    pub topic: &'static str,
    /// Without `regsim` before them.
    pub commands: Vec<&'static str>,
}

/// Each spec's names and text.
fn all() -> impl Iterator<Item = (&'static str, &'static str)> {
    SPECS
        .iter()
        .flat_map(|file| file.split(";; spec: ").skip(1))
        .filter_map(|entry| entry.split_once('\n'))
}

pub fn spec_names() -> impl Iterator<Item = &'static str> {
    all().flat_map(|(names, _)| names.split(' '))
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
    let input =
        |(names, text): (&str, &str)| Some(Input::bundled(names.split(' ').find(fits)?, text));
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
