//! The case that a wrong answer fails on, set up for `test --debug` and `test --view`.

use super::test::{Shown, Tested};
use crate::machine;
use crate::marking::{Examination, Scene, Staged, Verdict};
use crate::repair::Suspect;
use crate::session::{CandidateId, Scope, Session};
use crate::source::{joined, printable};
use crate::store::Outcome;

/// How far the run is followed in search of a place.
const MOST_STEPS: u64 = 100_000;

pub struct FailingCase {
    pub description: String,
    /// `None` if no machine runs in the case.
    pub stage: Option<Stage>,
}

pub struct Stage {
    pub candidate: CandidateId,
    /// What the machine is to find at the console.
    pub typed: String,
    /// How many instructions come before the likeliest place that the run reaches.
    pub time: u64,
}

/// Loads the answer into the session, which must be fresh. `None` if no part of it runs and fails.
pub fn set_up(
    session: &mut Session,
    examination: &Examination,
    tested: &Tested,
) -> Outcome<Option<FailingCase>> {
    let wrong = tested.shown.iter().enumerate().find(|(_, shown)| {
        shown.judgement.verdict == Verdict::Wrong && !shown.judgement.evidence.is_failure_hidden()
    });
    let Some((
        part,
        Shown {
            judgement,
            diagnosis,
            ..
        },
    )) = wrong
    else {
        return Ok(None);
    };
    let Some(mut scene) = Scene::open(session, examination, part, judgement)? else {
        return Ok(None);
    };
    let mut staged = None;
    for case in 0..scene.usual_case_count() {
        if !scene.is_hidden(case)
            && scene
                .try_case(case, scene.full_allowance(), &mut scene.known_output())?
                .is_some()
        {
            staged = crate::store::Stopped::sift(scene.stage(case))?
                .ok()
                .flatten();
            break;
        }
    }
    let failure = judgement
        .evidence
        .first_failure()
        .map_or(String::new(), |failure| failure.summary());
    let mut lines = vec![format!("the failing case, {failure}")];
    if staged.is_none() {
        lines.push(
            "No machine runs in it, so your definitions are loaded for you to call.".to_owned(),
        );
    } else if judgement.genre == crate::marking::Genre::Procedures {
        lines.push("regsim cannot look inside your simulator, so this is the same controller on its own, for comparison.".to_owned());
    }
    let stage = staged
        .map(|staged| stage(session, staged, &diagnosis.places))
        .transpose()?;
    Ok(Some(FailingCase {
        description: printable(&joined(lines, "\n")),
        stage,
    }))
}

fn stage(
    session: &mut Session,
    Staged { candidate, typed }: Staged,
    places: &[Suspect],
) -> Outcome<Stage> {
    let id = session.build(candidate)?;
    let sources = &session.store().sources;
    let controller = session.controller(id);
    // A label stands for the instruction that it names.
    let instructions = controller
        .listing()
        .map(|(address, instruction)| (address, instruction.span));
    let items: Vec<_> = instructions
        .chain(
            controller
                .labels
                .iter()
                .map(|label| (label.address, label.span)),
        )
        .collect();
    let rank_of = |address: usize| {
        let spans = items
            .iter()
            .filter(|item| item.0 == address)
            .filter_map(|item| item.1);
        let lines: Vec<String> = spans.map(|span| sources.file_and_line(span)).collect();
        places
            .iter()
            .position(|suspect| lines.contains(&suspect.place.to_string()))
    };
    let ranks: Vec<Option<usize>> = (0..controller.address_count()).map(rank_of).collect();
    let mut best: Option<(usize, u64)> = None;
    session.within(Scope::experiment().reading(&typed), |session| {
        session
            .core_mut()
            .with_cpu(id, |cpu| cpu.reset_statistics());
        session.core_mut().rewind(id);
        for time in 0..MOST_STEPS {
            let rank = ranks.get(session.core().cpu_of(id).pc).copied().flatten();
            best = best.into_iter().chain(rank.map(|rank| (rank, time))).min();
            if rank == Some(0) || machine::run(session, id, &mut 1, None)? == machine::Stop::Done {
                break;
            }
        }
        Ok(())
    })?;
    Ok(Stage {
        candidate,
        typed,
        time: best.map_or(0, |(_, time)| time),
    })
}
