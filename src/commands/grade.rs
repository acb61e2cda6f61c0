//! `regsim grade`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::access::Access;
use super::marks::{self, Judged, Marks, Scored, Submission};
use super::output::OutputFile;
use super::pool::{Breakdown, Pool};
use super::test::find_specs;
use super::worker::{self, Detail, Job, Marked, SpecText};
use super::{report_within, sources};
use crate::marking::{Because, Spec};
use crate::session::Session;
use crate::source::{Code, Diagnostic, counted};
use crate::store::{Fault, FileKind, Input, Limits, Outcome, World};

/// Of the files in one student's folder, the nearest are tried.
const MOST_FILES_IN_A_FOLDER: usize = 200;

#[derive(clap::Args)]
#[group(skip)]
pub struct Grade {
    /// A bundled spec, an exercise, or a spec file
    spec: String,
    /// Files, or a folder for each student, in which the best file counts
    #[arg(required = true)]
    submissions: Vec<PathBuf>,
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    /// How many to mark at once [default: one for each core]
    #[arg(long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// Let submissions read the files in this folder too
    #[arg(long, value_name = "DIR")]
    allow: Vec<PathBuf>,
    /// Write the report to a file instead of standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Write a Markdown page for each student in this folder
    #[arg(long, value_name = "FOLDER")]
    pub feedback: Option<PathBuf>,
    /// Put a repair on each page, where one can be found
    #[arg(long, requires = "feedback")]
    hint: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    #[default]
    Table,
    Csv,
    Json,
    Junit,
    Gradescope,
}

/// One submission on its way to a mark.
struct Entry<'a> {
    path: &'a Path,
    /// One for each file that is tried.
    jobs: Vec<Job>,
    /// The files beyond those.
    untried: Vec<PathBuf>,
    /// What stands if there is no file to try.
    refusal: Marked,
}

impl Grade {
    pub fn output_file(&self) -> Option<OutputFile> {
        OutputFile::named_by_user(self.output.as_deref())
    }

    pub fn grade(&self, session: &mut Session, pool: &Pool) -> Outcome<Marks> {
        if self.format == Format::Gradescope && self.submissions.len() > 1 {
            return Err(Fault::usage("Gradescope's format holds one submission"));
        }
        let world = Rc::clone(&session.store().io.world);
        if let Some(missing) = self
            .allow
            .iter()
            .find(|folder| world.kind_of(folder).is_none())
        {
            return Err(Fault::usage(format!(
                "there is no `{}` to --allow",
                missing.display()
            )));
        }
        let specs = find_specs(session, &self.spec)?;
        let spec_files: Vec<&Path> = specs.iter().filter_map(Input::path).collect();
        let access = Access::new(&*world, &self.submissions, &spec_files, &self.allow);
        let (title, unmarked) = try_specs(session, &specs, &access, pool)?;
        let texts: Vec<SpecText> = specs.iter().map(SpecText::of).collect();
        let entries: Vec<Entry> = self
            .submissions
            .iter()
            .map(|path| entry(&*world, path, &texts, &access))
            .collect();
        let jobs: Vec<Job> = entries
            .iter()
            .flat_map(|entry| entry.jobs.clone())
            .collect();
        for path in self
            .submissions
            .iter()
            .map(PathBuf::as_path)
            .chain(jobs.iter().map(|job| Path::new(&job.file)))
        {
            session.store_mut().io.note_input(path);
        }
        self.output_file()
            .iter()
            .try_for_each(|file| file.check(&session.store().io))?;
        let mut results = pool.run(session, &jobs)?.into_iter();
        let mut submissions = Vec::new();
        let mut to_advise = Vec::new();
        for entry in &entries {
            let results: Vec<_> = results.by_ref().take(entry.jobs.len()).collect();
            if entries.len() == 1 {
                warn_of_a_class(session, entry, &results);
            }
            let (submission, counted) = settle(entry, results, &unmarked);
            if let Some(job) = counted.filter(|_| {
                submission.verdict == Some(Judged::Wrong) && self.detail() != Detail::Marks
            }) {
                to_advise.push((
                    submissions.len(),
                    Job {
                        detail: self.detail(),
                        ..job.clone()
                    },
                ));
            }
            submissions.push(submission);
        }
        // The search for places runs apart, so that nothing which befalls it can change a mark.
        let (positions, jobs): (Vec<usize>, Vec<Job>) = to_advise.into_iter().unzip();
        for (position, result) in positions.into_iter().zip(pool.run(session, &jobs)?) {
            submissions[position].advise(result.map(|marked| marked.advice).unwrap_or_default());
        }
        Ok(Marks::new(title, submissions, world.began()))
    }

    fn detail(&self) -> Detail {
        match self.format {
            _ if self.hint => Detail::PlacesAndRepair,
            _ if self.feedback.is_some() => Detail::Places,
            Format::Json | Format::Gradescope => Detail::Places,
            Format::Table | Format::Csv | Format::Junit => Detail::Marks,
        }
    }
}

/// Reads the specs as a worker will, so that their faults are the teacher's errors and nobody's marks. Gives the
/// title, and every mark with none of them tested.
fn try_specs(
    session: &mut Session,
    specs: &[Input],
    access: &Access,
    pool: &Pool,
) -> Outcome<(String, Vec<Scored>)> {
    let limits = Limits {
        max_time: Some(pool.time_for_a_file()),
        ..pool.limits
    };
    let own = &mut worker::confined(session, access.allowed(), &[], limits);
    let mut titles = Vec::new();
    let mut parts = Vec::new();
    for input in specs {
        let spec = Spec::read(own, input).map_err(|fault| {
            let fault = match fault.message().contains("sandbox") {
                true => fault.help("a spec can read only what a submission can, so put its data in the spec itself"),
                false => fault,
            };
            // A spec that uses up its time has a fault, like any other.
            report_within(session, own, Fault::from(fault.into_problems()))
        })?;
        parts.push((input.name.as_str(), marks::untested(&spec.marks(), "")));
        titles.push(spec.title);
    }
    Ok((titles.join("; "), marks::named_by_part(parts)))
}

fn entry<'a>(world: &dyn World, path: &'a Path, specs: &[SpecText], access: &Access) -> Entry<'a> {
    let mut refusal = Marked::untested(Because::NoAnswer, "the folder has no Scheme file in it");
    let mut files = match world.kind_of(path) {
        None => {
            refusal = Marked::untested(
                Because::MissingFile,
                "it is missing: there is no such file or folder",
            );
            Vec::new()
        }
        Some(_) if access.is_borrowed(world, path) => {
            refusal = Marked::untested(
                Because::NoAnswer,
                "it is only a link to another submission or to the spec",
            );
            Vec::new()
        }
        Some(FileKind::Folder) => {
            let code = sources::find(world, path, sources::SCHEME).files;
            if code.is_empty() {
                sources::find(world, path, sources::NOTES).files
            } else {
                code
            }
        }
        Some(_) => vec![path.to_owned()],
    };
    let untried = files.split_off(files.len().min(MOST_FILES_IN_A_FOLDER));
    let [readable, hidden] = access.of(world, path);
    let job = |file: PathBuf| Job {
        specs: specs.to_vec(),
        file: file.into(),
        readable: readable.clone(),
        hidden: hidden.clone(),
        detail: Detail::Marks,
    };
    Entry {
        path,
        jobs: files.into_iter().map(job).collect(),
        untried,
        refusal,
    }
}

/// Gives the job of the file that counted, too.
fn settle<'a>(
    entry: &'a Entry,
    results: Vec<Result<Marked, Breakdown>>,
    unmarked: &[Scored],
) -> (Submission, Option<&'a Job>) {
    let name = |path: &Path| path.to_string_lossy().into_owned();
    let merit = |marked: &Marked| {
        let rank = (
            marked.verdict == Judged::Right,
            marked.is_attempt(),
            marked.verdict == Judged::Unknown,
        );
        (marks::total(&marked.tests), rank)
    };
    let mut best: Option<(&Job, &Marked)> = None;
    for (job, marked) in entry
        .jobs
        .iter()
        .zip(&results)
        .filter_map(|(job, result)| Some((job, result.as_ref().ok()?)))
    {
        if best.is_none_or(|(_, other)| merit(marked) > merit(other)) {
            best = Some((job, marked));
        }
    }
    let is_beatable =
        best.is_none_or(|(_, marked)| marks::total(&marked.tests) < marks::most(unmarked));
    if let Some(Breakdown(reason)) = results
        .iter()
        .find_map(|result| result.as_ref().err())
        .filter(|_| is_beatable)
    {
        return (
            Submission::not_marked(name(entry.path), unmarked, reason),
            None,
        );
    }
    let too_many = Marked::untested(
        Because::Ambiguous,
        &format!("only the first {MOST_FILES_IN_A_FOLDER} files in the folder were tried"),
    );
    let marked = match best {
        Some((_, marked)) if !marked.is_attempt() && !entry.untried.is_empty() => &too_many,
        Some((_, marked)) => marked,
        None => &entry.refusal,
    };
    let counted = best.map(|(job, _)| job);
    let others = entry
        .jobs
        .iter()
        .filter(|job| counted.is_none_or(|counted| counted.file != job.file));
    let passed_over = others
        .map(|job| Path::new(&job.file))
        .chain(entry.untried.iter().map(PathBuf::as_path))
        .map(name)
        .collect();
    let submission = Submission::new(name(entry.path), marked, unmarked);
    (
        Submission {
            marked: counted.map(|job| name(Path::new(&job.file))),
            passed_over,
            ..submission
        },
        counted,
    )
}

fn warn_of_a_class(session: &mut Session, entry: &Entry, results: &[Result<Marked, Breakdown>]) {
    let answers = results
        .iter()
        .flatten()
        .filter(|marked| marked.is_attempt())
        .count();
    if answers > 1 {
        let folder = entry.path.components().collect::<PathBuf>();
        let message = format!(
            "`{}` was marked as one student's work, so only the best of its {} counted",
            folder.display(),
            counted(answers, "answer")
        );
        session.store_mut().warn(
            Diagnostic::warning(Code::Usage, message)
                .help(format!("if it holds a class, write {}/*", folder.display())),
        );
    }
}
