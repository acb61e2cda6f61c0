//! Starting the process that examines a saved file, and stopping it when its findings would be out of date.

use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::rc::Rc;
use std::sync::mpsc::Sender;

use super::examiner::{EXAMINER, Job, Stage};
use super::text::{Remark, Text, path_of};
use super::{Document, Event};
use crate::commands::Status;
use crate::commands::pool::Pool;
use crate::marking::Named;
use crate::session::Session;

use crate::store::{Fault, Outcome, World};

pub struct Launcher {
    program: PathBuf,
    arguments: Vec<String>,
    world: Rc<dyn World>,
    events: Sender<Event>,
    runs_begun: u64,
}

/// Dropping it ends the process.
pub struct Run {
    pub number: u64,
    pub stage: Stage,
    process: Child,
}

/// All that a process printed.
pub struct Examined {
    pub number: u64,
    output: Vec<u8>,
}

impl Drop for Run {
    fn drop(&mut self) {
        drop(self.process.kill());
        drop(self.process.wait());
    }
}

impl Run {
    pub fn remarks(mut self, examined: &Examined, text: &Text) -> Vec<Remark> {
        serde_json::from_slice(&examined.output).unwrap_or_else(|_| {
            let status = self.process.wait().ok().and_then(|status| status.code());
            let reason = if status == Some(Status::LIMIT.0.into()) {
                "it used up its time or its memory; --max-time and --max-memory allow more"
            } else {
                "its process was stopped"
            };
            self.stage.failure(text, reason)
        })
    }
}

impl Launcher {
    pub fn new(session: &mut Session, pool: &Pool, events: Sender<Event>) -> Outcome<Launcher> {
        let program = std::env::current_exe()
            .map_err(|error| Fault::error(format!("cannot find regsim's own program: {error}")))?;
        Ok(Launcher {
            program,
            arguments: pool.arguments(EXAMINER, session),
            world: Rc::clone(&session.store().io.world),
            events,
            runs_begun: 0,
        })
    }

    /// The file's folder, and the workspace and the repository that it is in.
    fn readable_from(&self, folder: &Path, workspace: &[PathBuf]) -> Vec<PathBuf> {
        let repository = folder
            .ancestors()
            .find(|above| self.world.kind_of(&above.join(".git")).is_some());
        let enclosing = workspace
            .iter()
            .map(PathBuf::as_path)
            .filter(|root| folder.starts_with(root));
        enclosing
            .chain(repository)
            .chain([folder])
            .map(Path::to_owned)
            .collect()
    }

    /// Does nothing if the stage does not apply to the file.
    pub fn start(&mut self, document: &mut Document, stage: Stage, workspace: &[PathBuf]) {
        let Some(path) = path_of(&document.uri)
            .filter(|path| stage == Stage::Check || Named::by_path(path).is_some())
        else {
            return;
        };
        let folder = path.parent().unwrap_or(&path);
        let job = Job {
            stage,
            uri: document.uri.clone(),
            text: document.text.as_str().to_owned(),
            readable: self.readable_from(folder, workspace),
        };
        self.runs_begun += 1;
        match self.spawn(folder, job) {
            Ok(run) => document.run = Some(run),
            Err(error) => {
                let reason = format!("no process could be started: {error}");
                document
                    .saved
                    .extend(stage.failure(&document.text, &reason));
                document.publish();
            }
        }
    }

    fn spawn(&self, folder: &Path, job: Job) -> std::io::Result<Run> {
        #[expect(
            clippy::disallowed_methods,
            reason = "the world has no way to stop a process"
        )]
        let process = Command::new(&self.program)
            .args(&self.arguments)
            .current_dir(folder)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()?;
        let mut run = Run {
            number: self.runs_begun,
            stage: job.stage,
            process,
        };
        let pipes = run.process.stdin.take().zip(run.process.stdout.take());
        let (mut input, mut printed) = pipes.ok_or(std::io::ErrorKind::BrokenPipe)?;
        let (number, events) = (run.number, self.events.clone());
        std::thread::Builder::new().spawn(move || {
            // If any of this fails, the output cannot be read, and that is reported.
            drop(input.write_all(&serde_json::to_vec(&job).unwrap_or_default()));
            drop(input);
            let mut output = Vec::new();
            drop(printed.read_to_end(&mut output));
            drop(events.send(Event::Examined(Examined { number, output })));
        })?;
        Ok(run)
    }
}
