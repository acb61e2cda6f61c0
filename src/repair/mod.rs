//! Where a wrong answer goes wrong, and a change that makes it pass.
//!
//! The search for a repair leads, since the lines that a failing case runs all look equally guilty. What a
//! watched run shows puts that search in order, and supplies places when it finds nothing.

mod coverage;
mod edits;
mod leads;
mod moments;
mod revision;
mod search;
mod sites;
mod suspicion;
mod trace;
mod workpiece;

use serde::Serialize;

pub use revision::{Edit, Hunk};
pub use suspicion::{Suspect, likeliest_of_all};

use crate::marking::{Because, Examination, Genre, Handed, Judgement, Ruling, Scene, Verdict};
use crate::session::{Scope, Session};
use crate::source::{SourceMap, Span, counted};
use crate::store::{FaultKind, Limit, Outcome, Work};
use edits::Change;
use leads::Leads;
use revision::Revision;
use suspicion::{Suspicions, Weight};

/// In units of `Work`, for all the parts of an answer together.
const WORK_FOR_A_MACHINE: u64 = 70_000_000;
const WORK_FOR_ANYTHING_ELSE: u64 = 300_000_000;
const MOST_REPAIRS: usize = 3;
/// How many changes of logic one repair may have, and how many mends of syntax besides.
const MOST_CHANGES: usize = 3;
const MOST_MENDS: usize = 8;

#[derive(Clone, Default)]
pub struct Diagnosis {
    /// The likeliest first.
    pub places: Vec<Suspect>,
    /// How the smallest failing case goes wrong, line by line.
    pub account: Vec<String>,
    pub repairs: Vec<Repair>,
}

#[derive(Clone, Serialize)]
pub struct Repair {
    pub message: String,
    pub edits: Vec<Edit>,
    #[serde(skip)]
    pub hunks: Vec<Hunk>,
}

/// The answer after some changes.
#[derive(Clone)]
struct Draft {
    revision: Revision,
    /// Where each change is, in the files as they are, and whether it adds something.
    changed: Vec<(Span, bool)>,
    changes: usize,
    mends: usize,
}

struct Investigation<'a> {
    session: &'a mut Session,
    examination: &'a Examination<'a>,
    ruling: &'a Ruling,
    part: usize,
    work: Work,
    suspicions: Suspicions,
    account: Vec<String>,
    repaired: Vec<Draft>,
}

/// One diagnosis for each part. It is empty, and costs nothing, unless the part is wrong.
pub fn diagnose(
    session: &mut Session,
    examination: &Examination,
    ruling: &Ruling,
) -> Outcome<Vec<Diagnosis>> {
    let wrong_parts = ruling
        .parts
        .iter()
        .filter(|part| part.verdict.is_wrong())
        .count() as u64;
    let mut diagnoses = Vec::new();
    for (part, judgement) in ruling.parts.iter().enumerate() {
        if !judgement.verdict.is_wrong() {
            diagnoses.push(Diagnosis::default());
            continue;
        }
        let work = session.store().budget.work.clone();
        let allowed = if judgement.genre == Genre::Machine {
            WORK_FOR_A_MACHINE
        } else {
            WORK_FOR_ANYTHING_ELSE
        };
        let until = work.total() + allowed / wrong_parts;
        let mut investigation = Investigation {
            session,
            examination,
            ruling,
            part,
            work,
            suspicions: Suspicions::default(),
            account: Vec::new(),
            repaired: Vec::new(),
        };
        let untouched = Draft {
            revision: Revision::of(judgement),
            changed: Vec::new(),
            changes: 0,
            mends: 0,
        };
        match investigation.pursue(&untouched, judgement, until) {
            Err(fault) if fault.kind == FaultKind::Interrupted => return Err(fault),
            // The verdict is known, and must not be lost for want of time or memory to say more.
            Err(fault) if fault.kind == FaultKind::Limit(Limit::Time) => investigation
                .account
                .push("the time ran out before the search for a repair had ended".to_owned()),
            _ => {}
        }
        diagnoses.push(investigation.diagnosis());
    }
    Ok(diagnoses)
}

/// One repair that mends every wrong part, if each has one and together they do.
pub fn of_all_parts(
    session: &mut Session,
    examination: &Examination,
    ruling: &Ruling,
    diagnoses: &[Diagnosis],
) -> Outcome<Option<Repair>> {
    let wrong: Vec<(&Judgement, &Diagnosis)> = ruling
        .parts
        .iter()
        .zip(diagnoses)
        .filter(|(part, _)| part.verdict.is_wrong())
        .collect();
    let firsts: Option<Vec<&Repair>> = wrong
        .iter()
        .map(|(_, diagnosis)| diagnosis.repairs.first())
        .collect();
    let Some(firsts) =
        firsts.filter(|firsts| firsts.len() > 1 && matches!(examination.handed, Handed::Files(_)))
    else {
        return Ok(None);
    };
    let Some(revision) =
        Revision::of(wrong[0].0).with_edits(firsts.iter().flat_map(|repair| &repair.edits))
    else {
        return Ok(None);
    };
    let is_right = examination
        .rule(&mut revision.session_like(session))?
        .deciding()
        .verdict
        == Verdict::Right;
    Ok(is_right.then(|| revision.repair("every case")))
}

impl Investigation<'_> {
    fn judgement(&self) -> &Judgement {
        &self.ruling.parts[self.part]
    }

    fn is_at_prompt(&self) -> bool {
        matches!(self.examination.handed, Handed::Loaded)
    }

    /// `None` if the draft spoils another part.
    fn judge(&mut self, draft: &Draft) -> Outcome<Option<Judgement>> {
        let mut ruling = self
            .examination
            .rule(&mut draft.revision.session_like(self.session))?;
        let is_spoilt = |(before, after): (&Judgement, &Judgement)| {
            before.verdict == Verdict::Right && after.verdict != Verdict::Right
        };
        let spoils = self.ruling.parts.iter().zip(&ruling.parts).any(is_spoilt);
        Ok((!spoils).then(|| ruling.parts.swap_remove(self.part)))
    }

    fn in_scene<T>(
        &mut self,
        draft: &Draft,
        judgement: &Judgement,
        work: impl FnOnce(&mut Scene) -> Outcome<T>,
    ) -> Outcome<Option<T>> {
        let open = |session: &mut Session| {
            let scene = Scene::open(session, self.examination, self.part, judgement)?;
            scene.map(|mut scene| work(&mut scene)).transpose()
        };
        if judgement.reading.is_some() {
            return open(&mut draft.revision.session_like(self.session));
        }
        let limits = self.session.store().budget.limits;
        Scene::forgo_native_code(self.session);
        let outcome = self.session.complete(Scope::experiment(), open);
        self.session.store_mut().budget.limits = limits;
        outcome
    }

    /// Looks for a repair of the draft, which has been judged, until the total of work reaches `until`.
    fn pursue(&mut self, draft: &Draft, judgement: &Judgement, until: u64) -> Outcome<()> {
        let mut leads = Leads::of_problems(judgement);
        let is_slip = judgement.verdict == Verdict::Slip;
        self.heed(draft, &mut leads);
        if is_slip {
            return self.mend(draft, judgement, until);
        }
        // Some of the work is kept for a second change.
        let share = until.saturating_sub(self.work.total()) / 5 * 3;
        let searched = self.in_scene(draft, judgement, |scene| {
            Leads::of_scene(
                scene,
                judgement,
                share,
                judgement.genre == Genre::Machine && draft.changes == 0,
            )
        })?;
        let Some(mut leads) = searched else {
            return Ok(());
        };
        self.heed(draft, &mut leads);
        let sources = &leads.sources;
        for change in &leads.found.complete {
            let Some(next) = draft.with(change, sources) else {
                continue;
            };
            let is_confirmed = self.is_at_prompt()
                || self.judge(&next)?.is_some_and(|judged| {
                    // Undoing the only change to a starter leaves nothing of the reader's to judge.
                    matches!(
                        judged.verdict,
                        Verdict::Right | Verdict::Unknown(Because::NothingOfYoursRan)
                    )
                });
            if is_confirmed {
                self.repaired.push(Draft {
                    changes: draft.changes + 1,
                    ..next
                });
            }
            if self.repaired.len() == MOST_REPAIRS
                || (!self.repaired.is_empty() && self.work.total() > until)
            {
                break;
            }
        }
        let mut left = leads.found.helpful.len() as u64;
        for search::Helpful { change, .. } in &leads.found.helpful {
            let now = self.work.total();
            if !self.repaired.is_empty()
                || now >= until
                || draft.changes + 1 == MOST_CHANGES
                || self.is_at_prompt()
            {
                break;
            }
            if let Some(next) = draft.with(change, sources)
                && let Some(judged) = self
                    .judge(&next)?
                    .filter(|judged| judged.verdict == Verdict::Wrong)
            {
                let next = Draft {
                    changes: draft.changes + 1,
                    ..next
                };
                self.pursue(&next, &judged, now + (until - now) / left.min(2))?;
            }
            left -= 1;
        }
        Ok(())
    }

    /// A slip keeps the answer from running, so each guess is tried by loading the answer again.
    fn mend(&mut self, draft: &Draft, judgement: &Judgement, until: u64) -> Outcome<()> {
        if self.is_at_prompt() || draft.mends == MOST_MENDS {
            return Ok(());
        }
        let halfway = self.work.total().midpoint(until);
        let mut best: Option<(Draft, Judgement)> = None;
        for change in edits::slips::guesses(judgement) {
            let Some(next) = draft.with(&change, &judgement.sources) else {
                continue;
            };
            let next = Draft {
                mends: draft.mends + 1,
                ..next
            };
            let Some(judged) = self.judge(&next)? else {
                continue;
            };
            if judged.verdict == Verdict::Right {
                if self.in_scene(&next, &judged, search::passes_fresh_cases)? == Some(true) {
                    self.repaired.push(next);
                    return Ok(());
                }
                continue;
            }
            let messages = |judgement: &Judgement| {
                judgement
                    .faults
                    .iter()
                    .map(|fault| fault.message.clone())
                    .collect::<Vec<_>>()
            };
            let has_moved_on =
                judged.verdict.is_wrong() && messages(&judged) != messages(judgement);
            if has_moved_on
                && best
                    .as_ref()
                    .is_none_or(|(_, other)| progress(&judged) > progress(other))
            {
                best = Some((next, judged));
            }
            if self.work.total() > halfway {
                break;
            }
        }
        best.map_or(Ok(()), |(next, judged)| self.pursue(&next, &judged, until))
    }

    /// Only what is seen before any guess at the logic is seen in the reader's own answer.
    fn heed(&mut self, draft: &Draft, leads: &mut Leads) {
        if draft.changed.is_empty() {
            self.account.append(&mut leads.account);
        }
        for mut suspicion in leads.suspicions.drain().filter(|_| draft.changes == 0) {
            let Some(span) = draft.revision.as_written(suspicion.span, &leads.sources) else {
                continue;
            };
            if !draft.changed.is_empty() {
                suspicion.weight = suspicion.weight.min(Weight::LATER_SLIP);
                suspicion.message = format!("once the slips are mended: {}", suspicion.message);
            }
            self.suspicions
                .add(span, suspicion.weight, suspicion.message);
        }
    }

    fn diagnosis(mut self) -> Diagnosis {
        let judgement = &self.ruling.parts[self.part];
        let cases = match self
            .ruling
            .parts
            .iter()
            .filter(|part| part.verdict.is_attempted())
            .count()
        {
            1 => "every case".to_owned(),
            _ => format!("every case of {}", judgement.spec),
        };
        for (rank, draft) in self.repaired.iter().enumerate() {
            for &(span, is_addition) in &draft.changed {
                let what = if is_addition {
                    "adding something beside this"
                } else {
                    "a change here"
                };
                let message = match draft.changed.len() - 1 {
                    0 => format!("{what} makes {cases} pass"),
                    others => format!(
                        "{what}, with {} elsewhere, makes {cases} pass",
                        counted(others, "change")
                    ),
                };
                self.suspicions.add(span, Weight::of_repair(rank), message);
            }
        }
        if let Some(span) = self.judgement().subject {
            self.suspicions.add(
                span,
                Weight::LAST_RESORT,
                "this is the code that was tested".to_owned(),
            );
        }
        Diagnosis {
            places: self.suspicions.likeliest(judgement),
            account: self.account,
            repairs: self
                .repaired
                .iter()
                .map(|draft| draft.revision.repair(&cases))
                .collect(),
        }
    }
}

fn progress(judgement: &Judgement) -> impl Ord + use<> {
    (
        judgement.verdict == Verdict::Wrong,
        judgement.evidence.merit(),
        std::cmp::Reverse(judgement.faults.len()),
    )
}

impl Draft {
    /// The change's spans are in `sources`, which has this draft's texts.
    fn with(&self, change: &Change, sources: &SourceMap) -> Option<Draft> {
        let mut next = Draft {
            revision: self.revision.with(&change.replacements, sources)?,
            ..self.clone()
        };
        for &place in &change.places {
            next.changed.push((
                self.revision.as_written(place, sources)?,
                change.is_addition(),
            ));
        }
        Some(next)
    }
}
