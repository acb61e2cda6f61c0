//! Trying the readings of an answer: with the reader's other files, draft by draft, and part by part.

use super::comparison::Comparison;
use super::evidence::{Evidence, Finding};
use super::examination::{Draw, Handed};
use super::spec::Spec;
use super::verdict::{Because, Judgement, Ruling, Verdict};
use super::{Overrides, Scrutiny, examine, policy};
use crate::answer::{Answer, Companions, Reading, drafts, renamings};
use crate::session::Session;
use crate::store::{Input, Outcome};

/// How many of the reader's other files may be brought in.
const MOST_COMPANIONS: usize = 4;

/// One spec, with all that is needed to try it on a reading.
struct Trial<'a> {
    session: &'a mut Session,
    input: &'a Input,
    spec: Spec,
    overrides: &'a Overrides<'a>,
    scrutiny: Scrutiny,
}

/// `specs` has one for each part of the exercise.
pub fn judge(
    session: &mut Session,
    specs: &[Input],
    handed: &Handed,
    overrides: &Overrides,
) -> Outcome<Ruling> {
    let scrutiny = if specs.len() > 1 {
        Scrutiny::AsOnePart
    } else {
        Scrutiny::Alone
    };
    let mut by_part = Vec::new();
    for input in specs {
        let spec = Spec::read(session, input)?;
        by_part.push(
            Trial {
                session,
                input,
                spec,
                overrides,
                scrutiny,
            }
            .by_draft(handed)?,
        );
    }
    let mut parts = share_out(by_part);
    // If no part seems attempted, the file is still held against the one that it comes closest to.
    if specs.len() > 1 && parts.iter().all(|part| !part.verdict.is_attempted()) {
        let alone = specs
            .chunks(1)
            .map(|spec| Ok(judge(session, spec, handed, overrides)?.parts.remove(0)));
        let alone = alone.collect::<Outcome<Vec<Judgement>>>()?;
        if let Some((position, closest)) = alone
            .into_iter()
            .enumerate()
            .rev()
            .max_by_key(|(_, part)| policy::standing(part))
        {
            parts[position] = closest;
        }
    }
    Ok(Ruling { parts })
}

pub fn compare(
    session: &mut Session,
    comparison: &Comparison,
    handed: &Handed,
    overrides: &Overrides,
) -> Outcome<Ruling> {
    let reading = match handed {
        Handed::Files(files) => Some(Reading::of(files.clone())),
        Handed::Loaded => None,
    };
    let mut own = reading.as_ref().map(|_| session.sibling());
    let mut answer = match (&reading, &mut own) {
        (Some(reading), Some(own)) => reading.load(own)?,
        _ => Answer::at_prompt(session),
    };
    let judgement = match comparison.spec(answer.session, Draw::Usual) {
        Ok(spec) => examine(&mut answer, &spec, overrides, Scrutiny::Alone)?,
        Err(fault) if answer.errors.is_empty() => {
            // Its places are in the answer's own session, so it is reported there.
            answer.session.store().report(&fault.problems);
            return Err(fault.kind.into());
        }
        // The expression may need a definition that did not load.
        Err(_) => {
            let problems = answer.errors.clone();
            policy::conclude(
                &mut answer,
                &Spec::only_named(comparison.expression),
                Finding::Broken(problems),
            )
        }
    };
    Ok(Ruling {
        parts: vec![Judgement {
            reading,
            ..judgement
        }],
    })
}

/// Takes each part's judgements, one for each draft, and gives each part the draft that is meant for it.
fn share_out(by_part: Vec<Vec<Judgement>>) -> Vec<Judgement> {
    let is_right = |judgement: &Judgement| judgement.verdict == Verdict::Right;
    let is_of_a_simulator = |drafts: &[Judgement]| drafts[0].shares_drafts;
    let sharing: Vec<&Vec<Judgement>> = by_part
        .iter()
        .filter(|drafts| is_of_a_simulator(drafts))
        .collect();
    let is_claimed = |draft: usize| {
        sharing
            .iter()
            .any(|drafts| drafts.get(draft).is_some_and(is_right))
    };
    let is_better_elsewhere = |draft: usize, own: &Judgement| {
        let mut open_parts = sharing.iter().filter(|drafts| !drafts.iter().any(is_right));
        open_parts.any(|drafts| {
            drafts
                .get(draft)
                .is_some_and(|other| policy::share_won(other) > policy::share_won(own))
        })
    };
    let choose = |drafts: &Vec<Judgement>| {
        if let Some(right) = drafts.iter().find(|judgement| is_right(judgement)) {
            return right.clone();
        }
        let mut chosen = drafts
            .iter()
            .find(|judgement| judgement.verdict.is_attempted())
            .unwrap_or(&drafts[0])
            .clone();
        if sharing.len() > 1 && is_of_a_simulator(drafts) {
            let is_open = |&(draft, own): &(usize, &Judgement)| {
                own.verdict.is_attempted() && !is_claimed(draft) && !is_better_elsewhere(draft, own)
            };
            match drafts
                .iter()
                .enumerate()
                .rev()
                .filter(is_open)
                .max_by_key(|(_, judgement)| judgement.evidence.merit())
            {
                Some((_, judgement)) => chosen = judgement.clone(),
                None if chosen.verdict.is_attempted() => {
                    policy::not_attempted(&mut chosen, "the file answers only the other parts")
                }
                None => {}
            }
        }
        chosen
    };
    by_part.iter().map(choose).collect()
}

impl Trial<'_> {
    /// The judgement of the whole file comes first.
    fn by_draft(&mut self, handed: &Handed) -> Outcome<Vec<Judgement>> {
        let Handed::Files(files) = handed else {
            let judgement = examine(
                &mut Answer::at_prompt(self.session),
                &self.spec,
                self.overrides,
                self.scrutiny,
            )?;
            return self.controlled(vec![judgement]);
        };
        let (reading, mut whole) = self.with_companions(Reading::of(files.clone()))?;
        if self.spec.is_bundled
            && files
                .last()
                .is_some_and(|answer| super::is_untouched(&self.spec.name, &answer.text()))
        {
            policy::not_attempted(
                &mut whole,
                "the file is still as `regsim new` wrote it, and its comment says what to add",
            );
            whole.verdict = Verdict::Unknown(Because::NothingOfYoursRan);
            return Ok(vec![whole]);
        }
        let is_settled = whole.verdict == Verdict::Right && self.scrutiny == Scrutiny::Alone;
        let mut judgements = vec![whole];
        let mut renamed = Vec::new();
        if !is_settled && self.spec.may_have_drafts() {
            let session = &mut self.session.sibling();
            let mut answer = reading.load(session)?;
            let earlier = drafts(&answer, &reading, &self.spec.uses);
            renamed = renamings(&mut answer, &reading);
            for endings in earlier {
                let mut best: Option<Judgement> = None;
                for ending in &endings {
                    let judgement = self.on(ending)?;
                    if best
                        .as_ref()
                        .is_none_or(|other| policy::standing(&judgement) > policy::standing(other))
                    {
                        best = Some(judgement);
                    }
                    if best
                        .as_ref()
                        .is_some_and(|best| best.verdict == Verdict::Right)
                    {
                        break;
                    }
                }
                judgements.extend(best);
            }
        }
        let first_renamed = judgements.len();
        for reading in &renamed {
            judgements.push(self.on(reading)?);
        }
        let mut judgements = self.controlled(judgements)?;
        judgements[first_renamed..]
            .iter_mut()
            .for_each(policy::doubt_renaming);
        Ok(judgements)
    }

    /// Each reading gets a session of its own, so that none sees what another did.
    fn on(&self, reading: &Reading) -> Outcome<Judgement> {
        let session = &mut self.session.sibling();
        let spec = Spec::read(session, self.input)?;
        let judgement = examine(
            &mut reading.load(session)?,
            &spec,
            self.overrides,
            self.scrutiny,
        )?;
        Ok(Judgement {
            reading: Some(reading.clone()),
            ..judgement
        })
    }

    /// Brings in other files for as long as the answer lacks a name that one of them has.
    fn with_companions(&mut self, mut reading: Reading) -> Outcome<(Reading, Judgement)> {
        let mut judgement = self.on(&reading)?;
        let Some(answer) = reading
            .files
            .last()
            .filter(|_| judgement.verdict != Verdict::Right && judgement.wanted.is_some())
        else {
            return Ok((reading, judgement));
        };
        let companions = Companions::beside(&mut self.session.store_mut().io, answer);
        if let Some(through) = companions.through_loader(&reading) {
            let other = self.on(&through)?;
            if other.wanted.is_none()
                && other.verdict.is_attempted()
                && other.verdict != Verdict::Unknown(Because::Ambiguous)
            {
                return Ok((through, other));
            }
        }
        for _ in 0..MOST_COMPANIONS {
            let Some(name) = judgement.wanted else { break };
            let Some(wider) = companions.with_definition(&reading, name) else {
                policy::note_definers(&mut judgement, &companions.defining(name));
                break;
            };
            let other = self.on(&wider)?;
            if other.wanted == Some(name) || !other.verdict.is_attempted() {
                break;
            }
            reading = wider;
            judgement = other;
        }
        Ok((reading, judgement))
    }

    /// What the untouched starter wins.
    fn control(&self) -> Outcome<Option<Evidence>> {
        let Some(starter) = self.spec.starter().filter(|_| self.spec.is_bundled) else {
            return Ok(None);
        };
        let session = &mut self.session.sibling();
        let spec = Spec::read(session, self.input)?;
        let reading = Reading::of(vec![Input::bundled(starter.name(), starter.text())]);
        Ok(Some(
            examine(
                &mut reading.load(session)?,
                &spec,
                &Overrides::default(),
                Scrutiny::AsControl,
            )?
            .evidence,
        ))
    }

    /// An answer that wins every mark has won those that the control loses, so only the others need it.
    fn controlled(&self, mut judgements: Vec<Judgement>) -> Outcome<Vec<Judgement>> {
        if judgements
            .iter()
            .all(|judgement| judgement.verdict != Verdict::Wrong)
        {
            return Ok(judgements);
        }
        let Some(control) = self.control()? else {
            return Ok(judgements);
        };
        for judgement in judgements
            .iter_mut()
            .filter(|judgement| judgement.verdict == Verdict::Wrong)
        {
            let may_be_other_work =
                judgement.evidence.is_only_loaded || self.scrutiny == Scrutiny::AsOnePart;
            if may_be_other_work && policy::is_like_control(judgement, &control) {
                policy::not_attempted(
                    judgement,
                    "nothing in the file changes what this exercise is about",
                );
                judgement.verdict = Verdict::Unknown(Because::NothingOfYoursRan);
            } else {
                policy::withhold_unearned(&mut judgement.evidence, &control);
            }
        }
        Ok(judgements)
    }
}
