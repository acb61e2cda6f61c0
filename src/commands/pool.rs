//! Marking many files at once. Each gets a process of its own, so that none can harm another.

use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use super::Status;
use super::worker::{Job, Marked, WORKER};
use crate::session::Session;
use crate::store::{Fault, Limits, NoTerminal, Outcome, System, World};

const DEFAULT_TIME: Duration = Duration::from_secs(10);
const BAR: usize = 30;

/// The marker itself failed, for this reason. It says nothing of the file.
#[derive(Clone)]
pub struct Breakdown(pub String);

/// The limits are each file's.
pub struct Pool {
    pub limits: Limits,
    pub seed: u64,
    pub workers: Option<NonZeroUsize>,
}

impl Pool {
    /// Time on the processor, so that it does not matter what else is running.
    pub fn time_for_a_file(&self) -> Duration {
        self.limits.max_time.unwrap_or(DEFAULT_TIME)
    }

    /// For a process that runs this hidden command under the limits.
    pub fn arguments(&self, command: &str, session: &mut Session) -> Vec<String> {
        let mut arguments = vec![
            command.to_owned(),
            format!("--max-time={}", self.time_for_a_file().as_secs_f64()),
            format!("--max-memory={}", self.limits.max_memory),
            format!("--seed={}", self.seed),
        ];
        arguments.extend(
            self.limits
                .max_steps
                .map(|steps| format!("--max-steps={steps}")),
        );
        arguments.extend(
            session
                .loader()
                .chosen_dialect()
                .map(|dialect| format!("--dialect={}", dialect.name())),
        );
        arguments
    }

    /// A web page has no processes, and needs no sandbox, since all its files are copies.
    fn run_in_turn(
        &self,
        session: &mut Session,
        jobs: &[Job],
    ) -> Outcome<Vec<Result<Marked, Breakdown>>> {
        let mut results = Vec::new();
        for job in jobs {
            session
                .store()
                .io
                .terminal()
                .set_task(format!("{} of {}", results.len(), jobs.len()));
            let own = &mut session.sibling();
            own.store_mut().budget.limits = Limits {
                max_time: Some(self.time_for_a_file()),
                ..self.limits
            };
            results.push(Ok(job.mark_in(own)?));
        }
        Ok(results)
    }

    /// One result for each job, in their order.
    pub fn run(
        &self,
        session: &mut Session,
        jobs: &[Job],
    ) -> Outcome<Vec<Result<Marked, Breakdown>>> {
        if cfg!(target_family = "wasm") {
            return self.run_in_turn(session, jobs);
        }
        let program = std::env::current_exe()
            .map_err(|error| Fault::error(format!("cannot find regsim's own program: {error}")))?;
        let arguments = self.arguments(WORKER, session);
        let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
        let workers = self
            .workers
            .or(std::thread::available_parallelism().ok())
            .map_or(1, usize::from);
        let next = AtomicUsize::new(0);
        let (sender, receiver) = channel();
        let mut results =
            vec![Err(Breakdown("no thread could be started for it".to_owned())); jobs.len()];
        std::thread::scope(|scope| {
            for _ in 0..workers.min(jobs.len()) {
                let sender = sender.clone();
                let work = {
                    let (next, program, arguments) = (&next, &program, &arguments);
                    move || loop {
                        let index = next.fetch_add(1, Ordering::Relaxed);
                        let Some(job) = jobs.get(index) else { return };
                        if sender
                            .send((index, run_worker(program, arguments, job)))
                            .is_err()
                        {
                            return;
                        }
                    }
                };
                // Those that do start take all the jobs.
                drop(std::thread::Builder::new().spawn_scoped(scope, work));
            }
            drop(sender);
            let mut done = 0;
            loop {
                let filled = BAR * done / jobs.len().max(1);
                let bar = format!(
                    "[{}{}] {done} of {}",
                    "#".repeat(filled),
                    " ".repeat(BAR - filled),
                    jobs.len()
                );
                session.store().io.terminal().set_task(bar);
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

fn run_worker(program: &Path, arguments: &[&str], job: &Job) -> Result<Marked, Breakdown> {
    let job = serde_json::to_vec(job).expect("a job has only strings as keys");
    let finished = System::new(NoTerminal, Some(0)).run_tool(program, arguments, &job);
    let finished = finished
        .map_err(|error| Breakdown(format!("no process could be started for it: {error}")))?;
    if finished.status == Some(Status::LIMIT.0.into()) {
        return Ok(Marked::out_of_time());
    }
    serde_json::from_slice(&finished.output).map_err(|_| {
        let errors = String::from_utf8_lossy(&finished.errors);
        let reason = errors
            .lines()
            .next()
            .unwrap_or("no reason was given")
            .trim_start_matches("error: ");
        Breakdown(format!("its process was stopped: {reason}"))
    })
}
