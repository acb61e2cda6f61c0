//! `regsim grade`. Each submission is marked by a process of its own, so that none can harm another.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use super::marks::{self, Marks, Scored, Submission};
use super::output::OutputFile;
use super::test::find_specs;
use super::worker::{Job, SpecText};
use crate::marking::Spec;
use crate::session::Session;
use crate::store::{Fault, FileKind, Input, Limits, NoTerminal, Outcome, System, World};

/// The hidden command that marks one submission.
pub const WORKER: &str = "grade-one";

const DEFAULT_TIME: Duration = Duration::from_secs(10);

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
    jobs: Option<NonZeroUsize>,
    /// Let submissions read the files in this folder too
    #[arg(long, value_name = "DIR")]
    allow: Vec<PathBuf>,
    /// Write the report to a file instead of standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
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

impl Grade {
    pub fn output_file(&self) -> Option<OutputFile> {
        OutputFile::named_by_user(self.output.as_deref())
    }
    /// The limits are each submission's.
    pub fn grade(&self, session: &mut Session, limits: Limits, seed: u64) -> Outcome<Marks> {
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
        for submission in &self.submissions {
            session.store_mut().io.note_input(submission);
        }
        self.output_file()
            .iter()
            .try_for_each(|file| file.check(&session.store().io))?;
        let unmarked = unmarked(session, &specs)?;
        let identities: Vec<_> = self
            .submissions
            .iter()
            .map(|path| world.identity(path))
            .collect();
        let identified = || self.submissions.iter().zip(&identities);
        let job = |(submission, own): (&PathBuf, &Option<PathBuf>)| {
            let others = identified()
                .filter(|&(_, identity)| identity != own)
                .map(|(path, _)| path);
            // With nothing but one file to read, there is nothing to hide.
            let has_more =
                !self.allow.is_empty() || world.kind_of(submission) == Some(FileKind::Folder);
            let hidden: Vec<_> = if has_more {
                others
                    .map(PathBuf::as_path)
                    .chain(specs.iter().filter_map(Input::path))
                    .map(OsString::from)
                    .collect()
            } else {
                Vec::new()
            };
            let job = Job {
                specs: specs.iter().map(SpecText::of).collect(),
                submission: submission.into(),
                allowed: self.allow.iter().map(OsString::from).collect(),
                hidden,
                seed,
            };
            serde_json::to_string(&job).expect("a job has only strings as keys")
        };
        let jobs: Vec<String> = identified().map(job).collect();
        let results = self.run_workers(session, &jobs, limits)?;
        let submission = |(path, result): (&PathBuf, Result<Vec<Scored>, String>)| {
            let tests = result.unwrap_or_else(|reason| marks::because(&unmarked, &reason));
            Submission::new(path.to_string_lossy().into_owned(), tests)
        };
        Ok(Marks {
            submissions: self
                .submissions
                .iter()
                .zip(results)
                .map(submission)
                .collect(),
        })
    }

    fn run_workers(
        &self,
        session: &mut Session,
        jobs: &[String],
        limits: Limits,
    ) -> Outcome<Vec<Result<Vec<Scored>, String>>> {
        const BAR: usize = 30;
        let program = std::env::current_exe()
            .map_err(|error| Fault::error(format!("cannot find regsim's own program: {error}")))?;
        let mut arguments = vec![
            WORKER.to_owned(),
            format!(
                "--max-time={}",
                limits.max_time.unwrap_or(DEFAULT_TIME).as_secs_f64()
            ),
            format!("--max-memory={}", limits.max_memory),
        ];
        arguments.extend(limits.max_steps.map(|steps| format!("--max-steps={steps}")));
        arguments.extend(
            session
                .loader()
                .chosen_dialect()
                .map(|dialect| format!("--dialect={}", dialect.name())),
        );
        let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
        let workers = self
            .jobs
            .or(std::thread::available_parallelism().ok())
            .map_or(1, usize::from)
            .min(jobs.len());
        let next = AtomicUsize::new(0);
        let (sender, receiver) = channel();
        let mut results = vec![Err("it was not marked".to_owned()); jobs.len()];
        std::thread::scope(|scope| {
            for _ in 0..workers {
                let sender = sender.clone();
                let next = &next;
                let program = &program;
                let arguments = &arguments;
                scope.spawn(move || {
                    loop {
                        let index = next.fetch_add(1, Ordering::Relaxed);
                        let Some(job) = jobs.get(index) else { return };
                        if sender
                            .send((index, run_worker(program, arguments, job)))
                            .is_err()
                        {
                            return;
                        }
                    }
                });
            }
            drop(sender);
            let mut done = 0;
            loop {
                let filled = BAR * done / jobs.len();
                session.store().io.terminal().set_task(format!(
                    "[{}{}] {done} of {}",
                    "#".repeat(filled),
                    " ".repeat(BAR - filled),
                    jobs.len()
                ));
                if let Err(fault) = session.store().attend() {
                    next.store(jobs.len(), Ordering::Relaxed);
                    return Err(fault);
                }
                match receiver.recv_timeout(Duration::from_millis(50)) {
                    Ok((index, result)) => {
                        results[index] = result;
                        done += 1;
                    }
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => return Ok(results),
                }
            }
        })
    }
}

/// Every mark that these specs have, with none of them tested.
pub(super) fn unmarked(session: &mut Session, specs: &[Input]) -> Outcome<Vec<Scored>> {
    let mut parts = Vec::new();
    for input in specs {
        parts.push((
            input.name.as_str(),
            marks::untested(&Spec::read(session, input)?.marks(), ""),
        ));
    }
    Ok(marks::named_by_part(parts))
}

fn run_worker(program: &Path, arguments: &[&str], job: &str) -> Result<Vec<Scored>, String> {
    let finished = System::new(NoTerminal, Some(0)).run_tool(program, arguments, job.as_bytes());
    let finished = finished.map_err(|error| format!("it could not be marked: {error}"))?;
    serde_json::from_slice(&finished.output).map_err(|_| {
        let errors = String::from_utf8_lossy(&finished.errors);
        format!(
            "marking it was stopped: {}",
            errors
                .lines()
                .next()
                .unwrap_or("no reason was given")
                .trim_start_matches("error: ")
        )
    })
}
