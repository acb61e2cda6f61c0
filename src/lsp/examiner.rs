//! The process that checks or tests a saved file, in a sandbox.

use std::path::PathBuf;

use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, Location, TextEdit, Uri};
use serde::{Deserialize, Serialize};

use super::text::{Fix, Remark, Text, path_of};
use crate::commands::test::{Shown, Test};
use crate::commands::{check, worker};
use crate::marking::{Judgement, Verdict};
use crate::render;
use crate::repair::Repair;
use crate::session::Session;
use crate::source::{Code, Diagnostic, Place, SourceMap, joined};
use crate::store::{Fault, Input, Outcome};

/// The hidden command that the process runs.
pub const EXAMINER: &str = "examine-saved";

/// Each has a process of its own, since the search for a repair may take seconds.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Stage {
    Check,
    Verdict,
    /// For a file whose name gives an exercise, but whose text shows no sign of the chapter.
    VerdictIfAnswered,
}

#[derive(Serialize, Deserialize)]
pub struct Job {
    pub stage: Stage,
    pub uri: Uri,
    /// As the editor has it, so that places are right whatever the file's encoding.
    pub text: String,
    pub readable: Vec<PathBuf>,
}

struct Examiner {
    stage: Stage,
    uri: Uri,
    path: PathBuf,
    /// What reports call the file.
    name: String,
    text: Text,
}

/// Examines the file that standard input describes.
pub fn examine(session: &mut Session) -> Outcome<Vec<Remark>> {
    let misuse = || Fault::usage("this command is only for regsim itself to call");
    let job: Job = serde_json::from_slice(&Input::standard(&session.store().io)?.bytes)
        .map_err(|_| misuse())?;
    let path = path_of(&job.uri).ok_or_else(misuse)?;
    let limits = session.store().budget.limits;
    let own = &mut worker::confined(session, &job.readable, &[], limits);
    let examiner = Examiner {
        stage: job.stage,
        uri: job.uri,
        name: path.display().to_string(),
        path,
        text: Text::new(&job.text),
    };
    own.loader().revise(&examiner.name, &job.text);
    let found = if job.stage == Stage::Check {
        examiner.problems(own)
    } else {
        examiner.verdicts(own)
    };
    Ok(found.unwrap_or_else(|fault| job.stage.failure(&examiner.text, fault.message())))
}

impl Stage {
    /// What is said when it could not be finished.
    pub fn failure(self, text: &Text, reason: &str) -> Vec<Remark> {
        let message = match self {
            Stage::Check => format!("regsim could not check this file: {reason}"),
            Stage::Verdict => format!("no verdict: {reason}"),
            Stage::VerdictIfAnswered => return Vec::new(),
        };
        vec![Remark::new(
            text.range(0..0),
            DiagnosticSeverity::INFORMATION,
            &Code::Limit.name(),
            message,
        )]
    }
}

impl Examiner {
    fn problems(&self, session: &mut Session) -> Outcome<Vec<Remark>> {
        let input = Input::file(&mut session.store_mut().io, &self.path)?;
        let problems = check::problems_in(session, &input)?;
        Ok(problems
            .iter()
            .filter_map(|problem| self.remark(&session.store().sources, problem))
            .collect())
    }
    /// An error in a file that this one loads is shown at the call that led to it, or else at the top.
    fn remark(&self, sources: &SourceMap, problem: &Diagnostic) -> Option<Remark> {
        let span = problem.span?;
        let is_here = |file| sources.file(file).name == self.name;
        if is_here(span.file) {
            return self.text.remark(&self.uri, span.file, problem);
        }
        let call = problem
            .related
            .iter()
            .map(|related| related.span)
            .find(|span| is_here(span.file));
        let place = call.map_or(0..0, |span| span.start as usize..span.end as usize);
        let message = format!("in {}", sources.problem(problem).quoted());
        problem.is_error().then(|| {
            Remark::new(
                self.text.first_line_of(place),
                DiagnosticSeverity::ERROR,
                &problem.code.name(),
                message,
            )
        })
    }

    fn verdicts(&self, session: &mut Session) -> Outcome<Vec<Remark>> {
        let mut test = Test::of_spec(None, true);
        test.name_spec_by(session, Some(&self.path))?;
        // Some exercises have no answer that could be run.
        let Ok(specs) = test.specs(session) else {
            return Ok(Vec::new());
        };
        let files = std::slice::from_ref(&self.path);
        session.store_mut().begin_command();
        let tested = match test.handed(session, files)? {
            Ok(handed) => test.run(session, &test.examination(&specs, handed, None), files)?,
            Err(tested) => tested,
        };
        let is_worth_saying = |shown: &&Shown| match shown.judgement.verdict {
            Verdict::Unknown(because) => self.stage == Stage::Verdict && because.is_of_an_attempt(),
            _ => true,
        };
        Ok(tested
            .shown
            .iter()
            .filter(is_worth_saying)
            .flat_map(|shown| self.verdict(shown))
            .collect())
    }

    fn range_of(&self, place: &Place) -> Option<lsp_types::Range> {
        let offset = |column| self.text.offset_of_character(place.line, column);
        (place.file == self.name).then(|| {
            self.text
                .range(offset(place.column)..offset(place.column + place.length()))
        })
    }

    fn range_of_subject(&self, judgement: &Judgement) -> lsp_types::Range {
        let place = judgement.subject.map(|span| judgement.sources.place(span));
        place
            .and_then(|place| self.range_of(&place))
            .unwrap_or_default()
    }

    /// `None` if it changes another file too.
    fn fix(&self, repair: &Repair) -> Option<Fix> {
        let edits = repair.edits.iter().map(|edit| {
            let start = self.text.offset_of_character(edit.line, edit.column);
            let end = self
                .text
                .offset_of_character(edit.end_line, edit.end_column);
            (edit.file == self.name)
                .then(|| TextEdit::new(self.text.range(start..end), edit.text.clone()))
        });
        Some(Fix {
            title: format!("Repair: {}", repair.message),
            edits: edits.collect::<Option<_>>()?,
        })
    }

    /// The whole report stands at the likeliest place, and a line at each of the others.
    fn verdict(&self, shown: &Shown) -> Vec<Remark> {
        let Shown {
            judgement,
            diagnosis,
            ..
        } = shown;
        let (severity, code, outcome) = match judgement.verdict {
            Verdict::Right => (DiagnosticSeverity::INFORMATION, "right", "passed"),
            Verdict::Wrong | Verdict::Slip => (DiagnosticSeverity::ERROR, "wrong", "FAILED"),
            Verdict::Unknown(_) => (DiagnosticSeverity::INFORMATION, "unknown", "no verdict"),
        };
        let mut places = Vec::new();
        let mut lines: Vec<String> = judgement
            .problems
            .iter()
            .map(|problem| problem.quoted())
            .collect();
        for suspect in &diagnosis.places {
            match self.range_of(&suspect.place) {
                Some(range) => places.push((range, &suspect.message)),
                None => lines.push(format!("look at {}: {}", suspect.place, suspect.message)),
            }
        }
        let heading = format!("{outcome}: {} ({})", judgement.title, judgement.spec);
        let (range, heading) = match places.first() {
            Some((range, message)) => (*range, format!("{heading}: {message}")),
            None => (self.range_of_subject(judgement), heading),
        };
        let report = [heading]
            .into_iter()
            .chain(lines)
            .chain(render::verdict::details(shown));
        let mut first = Remark::new(range, severity, code, joined(report, "\n"));
        let later = places.get(1..).unwrap_or_default();
        let related = |&(range, message): &(_, &String)| DiagnosticRelatedInformation {
            location: Location::new(self.uri.clone(), range),
            message: message.clone(),
        };
        first.diagnostic.related_information =
            (!later.is_empty()).then(|| later.iter().map(related).collect());
        let others = later.iter().map(|(range, message)| {
            Remark::new(
                *range,
                DiagnosticSeverity::INFORMATION,
                code,
                format!("another place to look for {}: {message}", judgement.spec),
            )
        });
        let fixes: Vec<Fix> = diagnosis
            .repairs
            .iter()
            .filter_map(|repair| self.fix(repair))
            .collect();
        [first]
            .into_iter()
            .chain(others)
            .map(|remark| Remark {
                fixes: fixes.clone(),
                ..remark
            })
            .collect()
    }
}
