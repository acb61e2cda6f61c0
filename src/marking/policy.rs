//! The rules of a verdict.
//!
//! Right needs the reader's own work. Wrong needs a counterexample that regsim's assumptions did not cause.
//! Anything else is unknown, with what would settle it.

use super::evidence::{Cause, Evidence, Failure, Finding};
use super::spec::Spec;
use super::verdict::{Because, Judgement, Ruling, TestedMachine, Verdict};
use crate::answer::{Answer, Assumption};
use crate::document::words_of;
use crate::scheme::ModuleId;
use crate::session::{CandidateId, Origin};
use crate::source::{Code, Diagnostic, FileId, Span, joined};
use crate::value::Symbol;

const MOST_SKIPPED_FORMS_SHOWN: usize = 3;

struct Conclusion {
    verdict: Verdict,
    problems: Vec<Diagnostic>,
}

impl Conclusion {
    fn plain(verdict: Verdict) -> Conclusion {
        Conclusion {
            verdict,
            problems: Vec::new(),
        }
    }

    fn unknown(because: Because, problem: Diagnostic) -> Conclusion {
        Conclusion {
            verdict: Verdict::Unknown(because),
            problems: vec![problem],
        }
    }
}

pub fn conclude(answer: &mut Answer, spec: &Spec, finding: Finding) -> Judgement {
    let mut evidence = Evidence::default();
    let conclusion = match finding {
        Finding::Doubtful(because, problem) => of_doubt(answer, because, problem),
        Finding::Broken(problems) => of_problems(answer, problems),
        Finding::Tested(tested) => {
            evidence = *tested;
            match evidence.first_failure() {
                Some(failure) => of_failure(answer, failure),
                None => Conclusion::plain(Verdict::Right),
            }
        }
    };
    let error = match evidence.first_failure().map(|failure| &failure.cause) {
        Some(Cause::Error(problem)) => Some(problem.clone()),
        _ => None,
    };
    let problems: Vec<Diagnostic> = conclusion.problems.iter().cloned().chain(error).collect();
    let wanted = problems
        .first()
        .and_then(|problem| problem.undefined)
        .map(Symbol::new);
    if matches!(conclusion.verdict, Verdict::Slip | Verdict::Unknown(_)) {
        evidence = Evidence {
            candidate: evidence.candidate,
            is_only_loaded: evidence.is_only_loaded,
            ..Evidence::default()
        };
    } else {
        evidence.facts.extend(unrelated_error(answer));
    }
    for starter in answer
        .session
        .toolkit(ModuleId::USER)
        .starters_used()
        .collect::<Vec<_>>()
    {
        answer.assume(Assumption::Borrowed(starter));
    }
    let evidence_candidate = evidence.candidate;
    let assumed = answer
        .assumed
        .iter()
        .map(Assumption::to_string)
        .chain(std::mem::take(&mut evidence.assumed))
        .collect();
    let session = &*answer.session;
    let candidates = session.candidates();
    let machine = evidence
        .candidate
        .filter(|&candidate| candidates.contains(candidate))
        .map(|candidate| TestedMachine {
            number: candidates.number(candidate),
            title: candidates.title(session.core(), candidate),
            is_one_of_several: answer.machine_count > 1,
        });
    Judgement {
        spec: spec.name.clone(),
        title: spec.title.clone(),
        verdict: conclusion.verdict,
        problems: session.store().sources.problems(&conclusion.problems),
        evidence,
        worths: spec.marks(),
        machine,
        assumed,
        faults: problems,
        sources: session.store().sources.clone().into(),
        own_files: own_files(answer, spec),
        subject: subject_of(answer, evidence_candidate),
        genre: spec.genre(),
        reading: None,
        scrutiny: None,
        is_of_the_file_alone: !answer.assumed.iter().any(Assumption::is_of_other_files),
        wanted,
        shares_drafts: spec.has_only_checks(),
    }
}

fn own_files(answer: &Answer, spec: &Spec) -> Vec<FileId> {
    let sources = &answer.session.store().sources;
    let is_own = |&file: &FileId| {
        let is_the_spec = Some(file) == spec.file || sources.file(file).name == "<--against>";
        !is_the_spec
            && answer
                .session
                .origin_of(Some(Span::new(file, 0, 0)))
                .is_readers()
    };
    sources.files().filter(is_own).collect()
}

/// The machine, or else whatever the answer's own file has last.
fn subject_of(answer: &Answer, candidate: Option<CandidateId>) -> Option<Span> {
    let candidates = answer.session.candidates();
    let machine = candidate
        .filter(|&id| candidates.contains(id))
        .and_then(|id| candidates[id].span);
    let outline = &answer.outline;
    let pieces = outline.texts.iter().map(|text| text.items).chain(
        outline
            .definitions
            .iter()
            .rev()
            .map(|definition| definition.form),
    );
    let mut spans = machine
        .into_iter()
        .chain(pieces.filter_map(|form| form.span));
    let is_own = |&span: &Span| {
        answer.is_in_file(Some(span)) && answer.session.origin_of(Some(span)).is_readers()
    };
    spans
        .find(is_own)
        .or(answer.file.map(|file| Span::new(file, 0, 0)))
}

fn unrelated_error(answer: &Answer) -> Option<String> {
    let problem = answer.errors.first()?;
    let sources = &answer.session.store().sources;
    let place = problem.span.map_or(String::new(), |span| {
        format!(" at {}", sources.file_and_line(span))
    });
    Some(format!(
        "the file also has an error{place}: {}",
        problem.message
    ))
}

/// A file in which nothing was found may have been cut short, or may only load its answer.
fn of_doubt(answer: &mut Answer, because: Because, problem: Diagnostic) -> Conclusion {
    if Verdict::Unknown(because).is_attempted() {
        return Conclusion::unknown(because, problem);
    }
    if let Some(file) = answer.session.store().missing_files.first() {
        let problem = problem.note(format!("it loads `{file}`, which was not found"));
        return Conclusion::unknown(
            Because::MissingFile,
            problem.help("name that file first: regsim test OTHER-FILE FILE ..."),
        );
    }
    let mut conclusion = Conclusion::unknown(because, problem);
    // A form that was passed over may be why there is nothing to test.
    conclusion.problems.splice(
        ..0,
        answer
            .errors
            .iter()
            .chain(&answer.skipped)
            .take(MOST_SKIPPED_FORMS_SHOWN)
            .cloned(),
    );
    conclusion
}

/// For problems that keep the answer from running.
fn of_problems(answer: &mut Answer, problems: Vec<Diagnostic>) -> Conclusion {
    let mut problems: Vec<Diagnostic> = problems
        .iter()
        .map(|problem| answer.root_cause(problem))
        .collect();
    problems.dedup();
    let doubts: Vec<Option<Conclusion>> = problems
        .iter()
        .map(|problem| doubt_about(answer, problem))
        .collect();
    match doubts.iter().position(Option::is_none) {
        Some(slip) => {
            problems[..=slip].rotate_right(1);
            Conclusion {
                verdict: Verdict::Slip,
                problems,
            }
        }
        None => doubts
            .into_iter()
            .flatten()
            .next()
            .unwrap_or(Conclusion::plain(Verdict::Slip)),
    }
}

/// Why this error may be no fault of the reader's.
fn doubt_about(answer: &mut Answer, problem: &Diagnostic) -> Option<Conclusion> {
    if matches!(problem.code, Code::Unsupported | Code::Limit) {
        return Some(Conclusion::unknown(
            Because::UnknownInterface,
            problem.clone(),
        ));
    }
    if matches!(problem.code, Code::File | Code::MissingFile) {
        return Some(Conclusion::unknown(Because::MissingFile, problem.clone()));
    }
    let is_in_a_guessed_file = answer.assumed.iter().any(Assumption::is_of_other_files)
        && problem.span.is_some()
        && !answer.is_in_file(problem.span);
    if is_in_a_guessed_file
        && problem.undefined.is_none()
        && (problem.code.is_assembly() || matches!(problem.code, Code::Read | Code::Syntax))
    {
        let help = "regsim chose that file; to choose others, name them first: regsim test OTHER-FILE FILE ...";
        return Some(Conclusion::unknown(
            Because::Ambiguous,
            problem.clone().help(help),
        ));
    }
    let may_be_elsewhere = answer.is_label_of_another_file(problem)
        || (problem.undefined.is_some()
            && !answer.is_left_out_of_table(problem)
            && !answer.is_slip(problem));
    if !may_be_elsewhere {
        return None;
    }
    let help =
        "if another of your files defines it, name that one first: regsim test OTHER-FILE FILE ...";
    Some(Conclusion::unknown(
        Because::MissingFile,
        problem.clone().help(help),
    ))
}

fn of_failure(answer: &mut Answer, failure: &Failure) -> Conclusion {
    let unknown = |because, help: &str| {
        Conclusion::unknown(
            because,
            Diagnostic::error(Code::RunTime, failure.summary()).help(help),
        )
    };
    match &failure.cause {
        Cause::Doubt(because, help) => of_doubt(
            answer,
            *because,
            Diagnostic::error(Code::RunTime, &failure.message).help(help),
        ),
        Cause::OutOfTime => unknown(
            Because::OutOfTime,
            "the clock stopped it, so try again when the computer is less busy",
        ),
        Cause::Unmeasured => unknown(
            Because::UnknownInterface,
            "write the controller in the book's own instructions",
        ),
        Cause::LacksPrimitive(name) => unknown(
            Because::UnknownInterface,
            &format!("add `{name}` to your evaluator's primitives"),
        ),
        Cause::Error(problem) => {
            let cause = answer.root_cause(problem);
            if let Some(doubt) = doubt_about(answer, &cause) {
                return doubt;
            }
            if cause != *problem {
                return Conclusion {
                    verdict: Verdict::Slip,
                    problems: vec![cause],
                };
            }
            let help = "name the file that has the rest of your code first: regsim test OTHER-FILE FILE ...";
            if answer.is_message_unknown_to_starter(problem) {
                let note = "your code sends a message that the book's simulator does not answer";
                return Conclusion::unknown(
                    Because::UnknownInterface,
                    problem.clone().note(note).help(help),
                );
            }
            let mut reshaped = answer.reshaped_procedures();
            let call = problem
                .span
                .map_or("", |span| answer.session.store().sources.text_at(span));
            reshaped.retain(|name| words_of(call).next() == Some(name.name()));
            if matches!(answer.session.origin_of(problem.span), Origin::Starter(_))
                && !reshaped.is_empty()
            {
                let names = joined(reshaped.iter().map(|name| format!("`{name}`")), ", ");
                let note = format!(
                    "regsim's own code calls {names} with the book's arguments, and yours takes others"
                );
                return Conclusion::unknown(
                    Because::UnknownInterface,
                    problem.clone().note(note).help(help),
                );
            }
            Conclusion::plain(Verdict::Wrong)
        }
        Cause::Behaviour | Cause::Runaway | Cause::Withheld => Conclusion::plain(Verdict::Wrong),
    }
}

/// Whether the answer has won nothing, and lost nothing, but what the untouched starter does.
pub fn is_like_control(judgement: &Judgement, control: &Evidence) -> bool {
    judgement
        .evidence
        .marks
        .iter()
        .zip(&control.marks)
        .all(|(own, other)| own.is_won() == other.is_won())
}

/// In hundredths.
pub fn share_won(judgement: &Judgement) -> usize {
    let marks = &judgement.evidence.marks;
    100 * marks.iter().filter(|mark| mark.is_won()).count() / marks.len().max(1)
}

/// Files that define a name differently leave it open which was meant.
pub fn note_definers(judgement: &mut Judgement, files: &[&str]) {
    if let (Verdict::Unknown(_), Some(problem), [_, _, ..]) =
        (judgement.verdict, judgement.problems.first_mut(), files)
    {
        problem.notes.push(format!(
            "these files define it, but not in the same way: {}",
            joined(files.iter().take(6), " ")
        ));
        judgement.verdict = Verdict::Unknown(Because::Ambiguous);
    }
}

/// A mark that the control also wins counts only once the reader has won one that it loses.
pub fn withhold_unearned(evidence: &mut Evidence, control: &Evidence) {
    let has_done_more = evidence
        .marks
        .iter()
        .zip(&control.marks)
        .any(|(own, other)| own.is_won() && !other.is_won());
    if has_done_more || control.is_right() {
        return;
    }
    for mark in evidence.marks.iter_mut().filter(|mark| mark.is_won()) {
        mark.failure = Some(Failure::caused_by(
            Cause::Withheld,
            "the book's own code does this too, so it counts only once you do more",
        ));
    }
}

/// A bound on cost says nothing of a machine whose result is wrong, and an edge case may be right by chance.
pub fn withhold_requirements(evidence: &mut Evidence) {
    if evidence.marks.first().is_some_and(|usual| !usual.is_won()) {
        let results = evidence.result_marks().len();
        for (_, mark) in evidence
            .marks
            .iter_mut()
            .enumerate()
            .skip(1)
            .filter(|(position, mark)| *position >= results || mark.is_won())
        {
            mark.failure = Some(Failure::caused_by(
                Cause::Withheld,
                "this counts only once the result is right",
            ));
        }
    }
}

/// That a procedure was meant to replace the book's is a guess, so nothing is called wrong on the strength of it.
pub fn doubt_renaming(judgement: &mut Judgement) {
    if judgement.verdict.is_wrong() {
        not_attempted(
            judgement,
            "it fails if your procedures replace the book's; give them the book's names to be sure of that",
        );
        judgement.verdict = Verdict::Unknown(Because::Ambiguous);
    }
}

/// Says of a part that nothing in the file is an attempt at it.
pub fn not_attempted(judgement: &mut Judgement, message: &str) {
    judgement.verdict = Verdict::Unknown(Because::NoAnswer);
    judgement.problems = vec![
        crate::source::SourceMap::default().problem(&Diagnostic::error(Code::RunTime, message)),
    ];
    judgement.evidence = Evidence::default();
    judgement.faults.clear();
    judgement.machine = None;
}

/// Orders the judgements of different readings. The answer gets the benefit of the best.
pub fn standing(judgement: &Judgement) -> impl Ord + use<> {
    let rank = match judgement.verdict {
        Verdict::Right => 3,
        Verdict::Wrong | Verdict::Slip => 1,
        verdict if verdict.is_attempted() => 2,
        _ => 0,
    };
    (rank, judgement.evidence.merit())
}

impl Ruling {
    /// The part that settles the whole: one that is wrong, or else in doubt, or else right.
    pub fn deciding(&self) -> &Judgement {
        let find =
            |is_wanted: fn(Verdict) -> bool| self.parts.iter().find(|part| is_wanted(part.verdict));
        find(Verdict::is_wrong)
            .or_else(|| find(|verdict| verdict.is_attempted() && verdict != Verdict::Right))
            .or_else(|| find(|verdict| verdict == Verdict::Right))
            .unwrap_or(&self.parts[0])
    }
}
