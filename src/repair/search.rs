//! Trying changes one by one: on the failing case first, and on little fuel.

use super::edits::Change;
use super::workpiece::Workpiece;
use crate::marking::{Failure, Genre, Scene};
use crate::store::{Allowance, Outcome};

/// The search goes on for other repairs until it has this many, or has done this share of its work again.
const ENOUGH_REPAIRS: usize = 5;
const SHARE_FOR_OTHER_REPAIRS: u64 = 8;
/// How many of the changes that mend the failing case, and no more, are compared, and how many are kept.
const MOST_COMPARED: usize = 40;
const MOST_HELPFUL: usize = 3;
const CASES_FOR_COMPARING: usize = 120;
/// What it takes to set a case up, beyond what is counted as it runs.
const WORK_OF_A_CASE: u64 = 600;

/// How the unchanged answer does, as far as that has been needed.
pub struct Baseline {
    pub failing: usize,
    pub failure: Failure,
    known: Vec<Option<Known>>,
}

#[derive(Clone, Copy)]
struct Known {
    passes: bool,
    /// What it took, or 0 if it did not end.
    work: u64,
}

#[derive(Default)]
pub struct Found {
    /// Each makes every case pass, and no two are in the same place.
    pub complete: Vec<Change>,
    /// Each makes the failing case pass. Those that mend most come first.
    pub helpful: Vec<Helpful>,
    /// All that make it pass, the likeliest first.
    pub partial: Vec<Change>,
}

pub struct Helpful {
    pub change: Change,
    /// If it does, it may still be right: two faults can make up for each other in some cases.
    pub spoils_a_case: bool,
}

enum Effect {
    None,
    MendsAll,
    /// The failing case passes, and this one does not.
    StopsAt(usize),
}

impl Baseline {
    /// `None` if no case fails.
    pub fn of(scene: &mut Scene) -> Outcome<Option<Baseline>> {
        let mut known = vec![None; scene.case_count()];
        for case in 0..scene.usual_case_count() {
            let (result, failure) = measure(scene, case, scene.full_allowance())?;
            known[case] = Some(result);
            if let Some(failure) = failure {
                return Ok(Some(Baseline {
                    failing: case,
                    failure,
                    known,
                }));
            }
        }
        Ok(None)
    }

    pub fn passes(&mut self, scene: &mut Scene, case: usize) -> Outcome<bool> {
        if self.known[case].is_none() {
            self.known[case] = Some(measure(scene, case, self.allowance(scene, case, 4))?.0);
        }
        Ok(self.known[case].is_some_and(|known| known.passes))
    }

    fn allowance(&self, scene: &Scene, case: usize, factor: u64) -> Allowance {
        let mut steps =
            scene.modest_steps(case) + self.known[case].map_or(0, |known| known.work / 2);
        if scene.genre() == Genre::Procedures {
            // A check that fails early shows nothing of how long it is, but those that pass give an idea.
            steps += self
                .known
                .iter()
                .flatten()
                .filter(|known| known.passes)
                .map(|known| 2 * known.work)
                .max()
                .unwrap_or(0);
        }
        let steps = factor * steps;
        let full = scene.full_allowance();
        Allowance {
            instructions: Some(full.instructions.map_or(steps, |most| most.min(steps))),
            calls: Some(20_000 + 12 * steps),
            arithmetic: Some(10_000 + 4 * steps),
            ..full
        }
    }

    pub fn allowance_when_noting(&self, scene: &Scene, case: usize) -> Allowance {
        let allowance = self.allowance(scene, case, 2);
        Allowance {
            calls: allowance.calls.map(|calls| 4 * calls),
            ..allowance
        }
    }
}

fn measure(
    scene: &mut Scene,
    case: usize,
    allowance: Allowance,
) -> Outcome<(Known, Option<Failure>)> {
    let before = scene.work_done();
    let failure = scene.try_case(case, allowance, &mut scene.known_output())?;
    let has_ended = !failure.as_ref().is_some_and(Failure::is_endless);
    let work = if has_ended {
        scene.work_done() - before
    } else {
        0
    };
    Ok((
        Known {
            passes: failure.is_none(),
            work,
        },
        failure,
    ))
}

pub fn passes_fresh_cases(scene: &mut Scene) -> Outcome<bool> {
    for case in scene.usual_case_count()..scene.case_count() {
        if scene
            .try_case(case, scene.full_allowance(), &mut scene.known_output())?
            .is_some()
        {
            return Ok(false);
        }
    }
    Ok(true)
}

pub struct Search<'a> {
    pub workpiece: &'a Workpiece,
    pub baseline: Baseline,
    /// The cases that have stopped a change, the latest first. They are the likeliest to stop the next.
    pub obstacles: Vec<usize>,
}

impl Search<'_> {
    /// The changes come in the order in which they are worth trying.
    pub fn run(&mut self, scene: &mut Scene, changes: &[Change], work: u64) -> Outcome<Found> {
        let mut until = scene.work_done() + work - work / 6;
        let mut found = Found::default();
        let mut partial = Vec::new();
        for change in changes {
            if scene.work_done() > until || found.complete.len() == ENOUGH_REPAIRS {
                break;
            }
            if found
                .complete
                .iter()
                .any(|other| other.places == change.places)
            {
                continue;
            }
            match self
                .workpiece
                .with_change(scene, change, |scene| self.effect(scene))?
            {
                Some(Effect::MendsAll) => {
                    until = until.min(scene.work_done() + work / SHARE_FOR_OTHER_REPAIRS);
                    found.complete.push(change.clone());
                }
                Some(Effect::StopsAt(case)) => {
                    self.obstacles.retain(|&other| other != case);
                    if self.baseline.passes(scene, case)? {
                        self.obstacles.insert(0, case);
                    } else {
                        self.obstacles.push(case);
                        partial.push(change);
                    }
                }
                Some(Effect::None) | None => {}
            }
        }
        // The smaller of two repairs is likelier to undo the fault than to work round it.
        found
            .complete
            .sort_by_key(|change| change.replacements.len());
        if found.complete.is_empty() {
            found.helpful = self.most_helpful(scene, &partial, work / 6)?;
            found.partial = partial.into_iter().cloned().collect();
        }
        Ok(found)
    }

    fn effect(&self, scene: &mut Scene) -> Outcome<Effect> {
        let failing = self.baseline.failing;
        let mut outputs = scene.any_output();
        let others = (0..scene.case_count())
            .filter(|case| *case != failing && !self.obstacles.contains(case));
        for case in [failing]
            .into_iter()
            .chain(self.obstacles.iter().copied())
            .chain(others)
        {
            scene.answer.session.store().budget.work.add(WORK_OF_A_CASE);
            if scene
                .try_case(case, self.baseline.allowance(scene, case, 1), &mut outputs)?
                .is_some()
            {
                return Ok(if case == failing {
                    Effect::None
                } else {
                    Effect::StopsAt(case)
                });
            }
        }
        Ok(Effect::MendsAll)
    }

    /// Of changes that each mend the failing case, those that spoil nothing and then those that mend most.
    fn most_helpful(
        &mut self,
        scene: &mut Scene,
        partial: &[&Change],
        work: u64,
    ) -> Outcome<Vec<Helpful>> {
        let until = scene.work_done() + work;
        let count = scene.usual_case_count();
        // The spec's own programs and checks come last, and count for more than their number.
        let cases: Vec<usize> = (0..count)
            .filter(|&case| {
                case < CASES_FOR_COMPARING * 3 / 4 || case + CASES_FOR_COMPARING / 4 >= count
            })
            .collect();
        let mut scored: Vec<((bool, usize), &Change)> = Vec::new();
        let mut passed = Vec::new();
        for &case in cases.iter().filter(|_| !partial.is_empty()) {
            passed.push(self.baseline.passes(scene, case)?);
        }
        for &change in partial.iter().take(MOST_COMPARED) {
            if scene.work_done() > until && !scored.is_empty() {
                break;
            }
            let gain = self.workpiece.with_change(scene, change, |scene| {
                let mut gain = 0;
                let mut spoils_a_case = false;
                for (&case, &did_pass) in cases.iter().zip(&passed) {
                    let allowance = self.baseline.allowance(scene, case, 1);
                    match scene.try_case(case, allowance, &mut scene.known_output())? {
                        None => gain += usize::from(!did_pass),
                        Some(_) => spoils_a_case |= did_pass,
                    }
                    if spoils_a_case && scene.work_done() > until {
                        break;
                    }
                }
                Ok((spoils_a_case, gain))
            })?;
            scored.extend(
                gain.filter(|&(_, gain)| gain > 0)
                    .map(|gain| (gain, change)),
            );
        }
        scored.sort_by_key(|&((spoils_a_case, gain), _)| (spoils_a_case, std::cmp::Reverse(gain)));
        let mut helpful: Vec<Helpful> = Vec::new();
        for ((spoils_a_case, _), change) in scored {
            if helpful.len() < MOST_HELPFUL
                && helpful
                    .iter()
                    .all(|other| other.change.places != change.places)
            {
                helpful.push(Helpful {
                    change: change.clone(),
                    spoils_a_case,
                });
            }
        }
        Ok(helpful)
    }
}
