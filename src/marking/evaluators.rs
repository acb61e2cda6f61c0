//! Choosing which evaluator an answer means, and finding the way into it.

use super::evidence::{Evidence, Finding};
use super::spec::Language;
use super::subject::{Subject, Wrapping};
use super::verdict::Because;
use super::{Overrides, Scrutiny, language};
use crate::answer::{
    Answer, Assumption, Contender, contenders, has_lines_of_an_evaluator, lend_earlier_exercises,
    make_environment, reading_programs, with_driver,
};
use crate::session::{CandidateId, Driver};
use crate::store::Outcome;

pub fn examine(
    answer: &mut Answer,
    language: &Language,
    overrides: &Overrides,
    scrutiny: Scrutiny,
) -> Outcome<Finding> {
    lend_earlier_exercises(answer)?;
    make_environment(answer)?;
    let chosen = overrides.candidate(answer.session)?;
    let mut best: Option<(Finding, Contender)> = None;
    for mut contender in contenders(answer, chosen)? {
        let finding = match contender.runnable.clone() {
            _ if contender.is_untouched && scrutiny != Scrutiny::AsControl => Finding::doubt(
                Because::NothingOfYoursRan,
                "this is the evaluator of `regsim new evaluator`, unchanged",
                "make your change to it first",
            ),
            Err(problems) => Finding::Broken(problems),
            Ok(candidate) => match way_into(answer, &mut contender, candidate)? {
                Some(subject) => {
                    let evidence = language::mark(answer.session, language, subject, None)?;
                    let is_named =
                        answer.session.candidates().number(candidate) <= answer.machine_count;
                    Evidence {
                        candidate: is_named.then_some(candidate),
                        is_only_loaded: !contender.is_in_file,
                        ..evidence
                    }
                    .into()
                }
                None => continue,
            },
        };
        let merit = |finding: &Finding| match finding {
            Finding::Tested(evidence) => Some(evidence.merit()),
            _ => None,
        };
        if best
            .as_ref()
            .is_none_or(|(other, _)| merit(&finding) > merit(other))
        {
            best = Some((finding, contender));
        }
        if matches!(&best, Some((Finding::Tested(evidence), _)) if evidence.is_right()) {
            break;
        }
    }
    let Some((finding, contender)) = best else {
        if has_lines_of_an_evaluator(answer) {
            let help = "add the `test` and `branch` that lead to them, or give them one of the book's labels";
            return Ok(Finding::doubt(
                Because::UnknownInterface,
                "nothing in the book's evaluator leads to your lines",
                help,
            ));
        }
        let help = "`regsim new evaluator` prints one to change";
        return Ok(Finding::doubt(
            Because::NoAnswer,
            "the file has no evaluator, nor any lines of one",
            help,
        ));
    };
    contender
        .assumed
        .into_iter()
        .for_each(|assumption| answer.assume(assumption));
    Ok(finding)
}

/// If no way works, the usual one will show what is wrong, unless the machine is no evaluator at all.
fn way_into(
    answer: &mut Answer,
    contender: &mut Contender,
    candidate: CandidateId,
) -> Outcome<Option<Subject>> {
    let driver = Driver::ready_on_built_in(answer.session, candidate)?;
    if answer.session.candidates()[candidate].is_on_own_simulator() && !driver.is_own() {
        contender.assumed.push(Assumption::OnBuiltInSimulator);
    }
    let mut found = Subject::way_into(answer.session, driver)?;
    for variant_of in [reading_programs, with_driver] {
        if found.is_none()
            && let Some((variant, assumption)) = variant_of(answer, candidate)?
        {
            let driver = Driver::ready(answer.session, variant)?;
            found = Subject::way_into(answer.session, driver)?;
            contender.has_borrowed_driver |=
                found.is_some() && assumption == Assumption::DriverAdded;
            contender.assumed.extend(found.map(|_| assumption));
        }
    }
    let Some(mut subject) = found else {
        let usual = Subject::Prompt {
            driver,
            value: None,
            wrapping: Wrapping::None,
        };
        return Ok(contender.is_surely_an_evaluator.then_some(usual));
    };
    if contender.has_borrowed_driver {
        subject = subject.forcing_if_lazy(answer.session)?;
    }
    contender.assumed.extend(match subject.wrapping() {
        Wrapping::None => None,
        Wrapping::Begin => Some(Assumption::WrappedInBegin),
        Wrapping::Forced => Some(Assumption::ValuesForced),
    });
    Ok(Some(subject))
}
