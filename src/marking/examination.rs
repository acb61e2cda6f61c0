//! An answer with all that it is held against, so that it can be judged again after a change.

use super::comparison::Comparison;
use super::spec::Spec;
use super::verdict::Ruling;
use super::{Overrides, judge};
use crate::session::Session;
use crate::store::{Input, Outcome};

pub enum Handed {
    /// They are loaded in order, and the last is the answer.
    Files(Vec<Input>),
    /// Whatever the session already has.
    Loaded,
}

pub enum Standard<'a> {
    /// One for each part of the exercise.
    Specs(&'a [Input]),
    Comparison(Comparison<'a>),
}

pub struct Examination<'a> {
    pub standard: Standard<'a>,
    pub handed: Handed,
    pub overrides: Overrides<'a>,
}

/// Which of a spec's random cases are drawn.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Draw {
    Usual,
    /// Others, on which no repair was chosen.
    Fresh,
}

impl Draw {
    pub fn seed(self) -> u64 {
        match self {
            Draw::Usual => 0x5eed,
            Draw::Fresh => 0xf4e5_4000,
        }
    }
}

impl Examination<'_> {
    pub fn rule(&self, session: &mut Session) -> Outcome<Ruling> {
        match &self.standard {
            Standard::Specs(specs) => judge::judge(session, specs, &self.handed, &self.overrides),
            Standard::Comparison(comparison) => {
                judge::compare(session, comparison, &self.handed, &self.overrides)
            }
        }
    }

    /// A comparison needs the answer to be loaded first.
    pub(super) fn spec(&self, session: &mut Session, part: usize, draw: Draw) -> Outcome<Spec> {
        match &self.standard {
            Standard::Specs(specs) => Spec::read_drawing(session, &specs[part], draw),
            Standard::Comparison(comparison) => comparison.spec(session, draw),
        }
    }
}
