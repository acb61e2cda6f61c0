//! Timing whole processes.

use std::process::{Command, Stdio};
use std::time::Instant;

#[derive(Clone)]
pub struct Job {
    pub program: String,
    arguments: Vec<String>,
    input: Option<String>,
}

pub struct Sample {
    pub seconds: f64,
    pub output: Vec<u8>,
}

/// A temporary folder for the programs, and the name that Chez Scheme has here.
pub struct Workshop {
    folder: tempfile::TempDir,
    pub chez: String,
}

impl Job {
    pub fn new(program: &str, arguments: &[&str]) -> Job {
        Job {
            program: program.to_owned(),
            arguments: arguments
                .iter()
                .map(|&argument| argument.to_owned())
                .collect(),
            input: None,
        }
    }

    pub fn regsim(arguments: &[&str]) -> Job {
        Job::new(env!("CARGO_BIN_EXE_regsim"), arguments)
    }

    pub fn reading(self, file: &str) -> Job {
        Job {
            input: Some(file.to_owned()),
            ..self
        }
    }
}

impl Workshop {
    pub fn new() -> Workshop {
        let is_installed = |name: &&str| {
            Command::new(name)
                .arg("--version")
                .stdin(Stdio::null())
                .output()
                .is_ok()
        };
        let chez = ["chezscheme", "chez"]
            .into_iter()
            .find(is_installed)
            .unwrap_or("chezscheme")
            .to_owned();
        Workshop {
            folder: tempfile::tempdir().expect("a temporary folder"),
            chez,
        }
    }

    pub fn file(&self, name: &str, text: &str) -> String {
        let path = self.folder.path().join(name);
        std::fs::write(&path, text).expect("the temporary folder is writable");
        path.to_string_lossy().into_owned()
    }

    /// `None` if the program is missing or fails.
    pub fn run(&self, job: &Job) -> Option<Sample> {
        let input = job.input.as_ref().map_or(Some(Stdio::null()), |file| {
            std::fs::File::open(file).ok().map(Stdio::from)
        })?;
        let began = Instant::now();
        let ended = Command::new(&job.program)
            .args(&job.arguments)
            .env("XDG_CACHE_HOME", self.folder.path())
            .stdin(input)
            .output()
            .ok()?;
        ended.status.success().then(|| Sample {
            seconds: began.elapsed().as_secs_f64(),
            output: ended.stdout,
        })
    }

    /// In a run of its own under GNU time, which would otherwise add to the shortest timings.
    pub fn peak_mebibytes(&self, job: &Job) -> Option<f64> {
        let report = self.file("peak.txt", "");
        let mut timed = Job {
            input: job.input.clone(),
            ..Job::new("time", &["-f", "%M", "-o", &report, &job.program])
        };
        timed.arguments.extend(job.arguments.iter().cloned());
        self.run(&timed)?;
        Some(
            std::fs::read_to_string(report)
                .ok()?
                .trim()
                .parse::<f64>()
                .ok()?
                / 1024.0,
        )
    }

    pub fn peak_memory(&self, job: &Job) -> String {
        self.peak_mebibytes(job)
            .map_or("needs GNU time".to_owned(), |peak| format!("{peak:.0} MiB"))
    }
}

pub fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
