//! The small changes that are tried, and how likely each is thought to be.

mod donors;
mod instructions;
mod odds;
mod scheme;
mod sequences;
pub mod slips;
mod stock;

use rustc_hash::FxHashSet;

pub use odds::Odds;

use super::trace::Trace;
use super::workpiece::Workpiece;
use crate::marking::Scene;
use crate::source::{Diagnostic, Replacement, SourceMap, Span};
use crate::store::Outcome;

/// No search gets further than this.
const MOST_CHANGES: usize = 200_000;
const WORK_OF_MAKING_A_CHANGE: u64 = 40;

#[derive(Clone)]
pub struct Change {
    pub replacements: Vec<Replacement>,
    /// What the reader is to look at. There is at least one.
    pub places: Vec<Span>,
    odds: f64,
}

impl Change {
    fn of(replacements: Vec<Replacement>) -> Change {
        let places = replacements
            .iter()
            .map(|replacement| replacement.span)
            .collect();
        Change {
            replacements,
            places,
            odds: 1.0,
        }
    }

    pub fn is_addition(&self) -> bool {
        self.replacements.iter().all(|replacement| {
            replacement.span.start == replacement.span.end && replacement.text.starts_with('\n')
        })
    }
}

/// Changes as they are collected.
struct Changes<'a> {
    sources: &'a SourceMap,
    all: Vec<Change>,
}

impl<'a> Changes<'a> {
    /// The alternatives share the odds, so that a kind of change with many is tried late.
    fn add(
        &mut self,
        place: Span,
        odds: f64,
        alternatives: impl IntoIterator<Item = Vec<Replacement>>,
    ) {
        let first = self.all.len();
        if odds > 0.0 && first < MOST_CHANGES {
            self.all
                .extend(alternatives.into_iter().map(|replacements| Change {
                    replacements,
                    places: vec![place],
                    odds,
                }));
            let count = (self.all.len() - first) as f64;
            self.all[first..]
                .iter_mut()
                .for_each(|change| change.odds /= count);
        }
    }

    /// Other texts for a part of what is at `place`.
    fn replace<T: ToString>(
        &mut self,
        place: Span,
        part: Span,
        odds: f64,
        texts: impl IntoIterator<Item = T>,
    ) {
        let old = self.sources.text_at(part);
        let others = texts
            .into_iter()
            .map(|text| text.to_string())
            .filter(|text| text != old);
        self.add(
            place,
            odds,
            others.map(|text| vec![Replacement::new(part, text)]),
        );
    }

    fn text(&self, span: Span) -> &'a str {
        self.sources.text_at(span)
    }

    /// A new line, indented as far as `like` is.
    fn new_line(&self, like: Span) -> String {
        let file = self.sources.file(like.file);
        let before = &file.text[file.line_start(file.line_of(like.start))..like.start as usize];
        std::iter::once('\n')
            .chain(
                before
                    .chars()
                    .map(|letter| if letter == '\t' { '\t' } else { ' ' }),
            )
            .collect()
    }

    /// Takes the span's whole line with it, if it has that to itself.
    fn removal(&self, span: Span) -> Replacement {
        let text = &self.sources.file(span.file).text;
        let before = text[..span.start as usize].trim_end_matches([' ', '\t']);
        let after = text[span.end as usize..].trim_start_matches([' ', '\t']);
        let is_alone = before.ends_with('\n') && after.starts_with('\n');
        if is_alone {
            return Replacement::new(
                Span::new(span.file, before.len(), text.len() - after.len() + 1),
                "",
            );
        }
        Replacement::new(span, "")
    }

    fn exchange(&self, one: Span, other: Span) -> Vec<Replacement> {
        vec![
            Replacement::new(one, self.text(other)),
            Replacement::new(other, self.text(one)),
        ]
    }
}

/// Each of the first few of one list with each of the other, the likeliest first.
pub fn pairs(firsts: &[Change], seconds: &[Change]) -> Vec<Change> {
    const MOST_FIRSTS: usize = 60;
    const MOST_SECONDS: usize = 400;
    let mut pairs = Vec::new();
    for first in firsts.iter().take(MOST_FIRSTS) {
        let is_apart = |second: &&Change| {
            let overlaps = |one: &Replacement| {
                second.replacements.iter().any(|other| {
                    one.span.start <= other.span.end && other.span.start <= one.span.end
                })
            };
            first.places != second.places && !first.replacements.iter().any(overlaps)
        };
        pairs.extend(
            seconds
                .iter()
                .take(MOST_SECONDS)
                .filter(is_apart)
                .map(|second| Change {
                    replacements: [&first.replacements[..], &second.replacements].concat(),
                    places: [&first.places[..], &second.places].concat(),
                    odds: first.odds * second.odds,
                }),
        );
    }
    pairs.sort_by(|one, other| other.odds.total_cmp(&one.odds));
    pairs
}

/// The likeliest first.
pub fn all(
    scene: &mut Scene,
    workpiece: &Workpiece,
    odds: &Odds,
    trace: &Trace,
    error: Option<&Diagnostic>,
) -> Outcome<Vec<Change>> {
    let stock = stock::Stock::of(scene, workpiece)?;
    let starters = donors::Starters::of(scene, workpiece);
    let session = &*scene.answer.session;
    let mut changes = Changes {
        sources: &session.store().sources,
        all: Vec::new(),
    };
    if let Some(fix) = error.map(|error| &error.fix).filter(|fix| {
        fix.first()
            .is_some_and(|first| workpiece.is_own(first.span))
    }) {
        changes.add(fix[0].span, f64::MAX, [fix.clone()]);
    }
    if let Some(stock) = &stock {
        instructions::add(&mut changes, session, workpiece, stock, odds, trace);
    }
    scheme::add(&mut changes, session, workpiece, &starters, odds, error);
    if scene.genre() == crate::marking::Genre::Compiler {
        sequences::add(&mut changes, session, workpiece, odds);
    }
    let mut all = changes.all;
    session
        .store()
        .budget
        .work
        .add(all.len() as u64 * WORK_OF_MAKING_A_CHANGE);
    all.sort_by(|one, other| other.odds.total_cmp(&one.odds));
    let mut seen = FxHashSet::default();
    all.retain(|change| seen.insert(change.replacements.clone()));
    Ok(all)
}
