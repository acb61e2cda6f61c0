//! `regsim exercises`.

use indexmap::IndexMap;

use crate::marking::{self, without_part};
use crate::store::{Fault, Outcome};

#[derive(serde::Serialize)]
pub struct Exercise {
    pub number: &'static str,
    pub topic: &'static str,
    /// Without `regsim` before them.
    pub commands: Vec<&'static str>,
    /// Those under its number, with those of its parts.
    pub spec_names: Vec<&'static str>,
    /// By name, for the exercise or part that was asked about.
    pub spec_texts: IndexMap<String, String>,
}

pub fn all() -> Vec<Exercise> {
    let describe = |marking::Exercise {
                        number,
                        topic,
                        commands,
                    }| {
        let mut spec_names: Vec<&str> = marking::spec_names()
            .filter(|name| without_part(name) == number)
            .collect();
        spec_names.sort_unstable();
        Exercise {
            number,
            topic,
            commands,
            spec_names,
            spec_texts: IndexMap::new(),
        }
    };
    marking::exercises().map(describe).collect()
}

pub fn one(wanted: &str) -> Outcome<Exercise> {
    let Some(exercise) = all()
        .into_iter()
        .find(|exercise| exercise.number == without_part(wanted))
    else {
        return Err(Fault::usage(format!("there is no exercise `{wanted}`"))
            .help("they go from 5.1 to 5.52"));
    };
    let spec_texts = marking::specs_named(wanted)
        .iter()
        .map(|spec| (spec.name.clone(), spec.text()))
        .collect();
    Ok(Exercise {
        spec_texts,
        ..exercise
    })
}
