//! Places that may hold the fault, and the choice of the few that are shown.

use serde::Serialize;

use crate::marking::Judgement;
use crate::source::{Place, Span};

const MOST_PLACES: usize = 3;

/// How strongly a place is suspected. Only the order of these matters.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Weight(pub u32);

impl Weight {
    pub const MEND: Weight = Weight(210);
    pub const SLIP: Weight = Weight(200);
    pub const LATER_SLIP: Weight = Weight(75);
    /// Whatever was meant to keep a value that was lost.
    pub const RESPONSIBLE: Weight = Weight(85);
    pub const ERROR: Weight = Weight(80);
    pub const HELPS: Weight = Weight(78);
    pub const LOST_VALUE: Weight = Weight(70);
    pub const WARNING: Weight = Weight(60);
    pub const CALLER: Weight = Weight(55);
    pub const JUMP: Weight = Weight(50);
    pub const ORIGIN: Weight = Weight(40);
    pub const COVERED: Weight = Weight(30);
    pub const LAST_RESORT: Weight = Weight(0);

    pub fn of_repair(rank: usize) -> Weight {
        Weight([150, 100, 77][rank.min(2)])
    }

    /// For the later ones of a kind.
    pub fn less(self, rank: usize) -> Weight {
        Weight(self.0.saturating_sub(12 * rank as u32).max(1))
    }
}

pub struct Suspicion {
    pub span: Span,
    pub weight: Weight,
    pub message: String,
}

/// A place in the reader's files, and why it is suspected.
#[derive(Clone, Serialize)]
pub struct Suspect {
    #[serde(flatten)]
    pub place: Place,
    pub message: String,
}

/// The parts take turns.
pub fn likeliest_of_all(diagnoses: &[super::Diagnosis]) -> Vec<Suspect> {
    let mut places: Vec<Suspect> = Vec::new();
    for suspect in (0..MOST_PLACES).flat_map(|rank| {
        diagnoses
            .iter()
            .filter_map(move |diagnosis| diagnosis.places.get(rank))
    }) {
        if places.len() < MOST_PLACES
            && places
                .iter()
                .all(|other| other.place.to_string() != suspect.place.to_string())
        {
            places.push(suspect.clone());
        }
    }
    places
}

#[derive(Default)]
pub struct Suspicions(Vec<Suspicion>);

impl Suspicions {
    pub fn add(
        &mut self,
        span: impl Into<Option<Span>>,
        weight: Weight,
        message: impl Into<String>,
    ) {
        self.0.extend(span.into().map(|span| Suspicion {
            span,
            weight,
            message: message.into(),
        }));
    }

    pub fn reword(&mut self, message: &str) {
        self.0
            .iter_mut()
            .for_each(|suspicion| suspicion.message = message.to_owned());
    }

    pub fn drain(&mut self) -> impl Iterator<Item = Suspicion> {
        self.0.drain(..)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Suspicion> {
        self.0.iter()
    }

    /// The spans are in the judgement's sources.
    pub fn likeliest(mut self, judgement: &Judgement) -> Vec<Suspect> {
        let sources = &judgement.sources;
        // What an answer loads is mostly the book's code, or work that was finished earlier.
        let is_in_answer = |span: Span| {
            judgement
                .reading
                .as_ref()
                .is_none_or(|reading| reading.is_answer(&sources.file(span.file).name))
        };
        self.0.sort_by_key(|suspicion| {
            let Weight(weight) = suspicion.weight;
            std::cmp::Reverse(if is_in_answer(suspicion.span) {
                weight
            } else {
                weight / 3
            })
        });
        let mut places: Vec<Suspect> = Vec::new();
        for Suspicion {
            span,
            weight,
            message,
        } in self.0
        {
            let place = sources.place(span);
            // A weak sign next to a place that is shown already would tell the reader nothing.
            let nearness = usize::from(weight < Weight::LOST_VALUE);
            let is_new = |other: &Suspect| {
                other.place.file != place.file || other.place.line.abs_diff(place.line) > nearness
            };
            if places.len() < MOST_PLACES
                && places.iter().all(is_new)
                && (weight > Weight::LAST_RESORT || places.is_empty())
            {
                places.push(Suspect { place, message });
            }
        }
        places
    }
}
