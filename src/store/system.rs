//! The real world: this computer's files, clock and programs.
#![allow(clippy::disallowed_methods)]

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant, SystemTime};

use super::{FileError, FileKind, Finished, Overwrite, Terminal, World, WriteMode, whole_file};
use crate::source::decode::{MAX_FILE_BYTES, read_bounded};

pub struct System<T> {
    terminal: T,
    /// `None` if its clock is the processor's.
    started: Option<Instant>,
    seed: u64,
}

/// What all the threads of this process have used.
pub fn processor_time() -> Duration {
    #[cfg(not(target_family = "wasm"))]
    return cpu_time::ProcessTime::try_now().map_or(Duration::ZERO, |time| time.as_duration());
    #[cfg(target_family = "wasm")]
    Duration::ZERO
}

impl<T> System<T> {
    /// With no seed, random numbers differ from run to run.
    pub fn new(terminal: T, seed: Option<u64>) -> System<T> {
        let from_clock = || {
            SystemTime::UNIX_EPOCH
                .elapsed()
                .map_or(0, |time| time.as_nanos() as u64)
        };
        System {
            terminal,
            started: Some(Instant::now()),
            seed: seed.unwrap_or_else(from_clock),
        }
    }

    /// Its time passes only while the process works.
    pub fn on_processor_time(self) -> System<T> {
        System {
            started: None,
            ..self
        }
    }
}

impl<T: Terminal> World for System<T> {
    fn terminal(&self) -> &dyn Terminal {
        &self.terminal
    }

    fn may_read(&self, _: &Path) -> Result<(), FileError> {
        Ok(())
    }

    fn read_file(&self, path: &Path) -> Result<Vec<u8>, FileError> {
        Ok(File::open(path).and_then(read_bounded)?)
    }

    fn write_file(&self, path: &Path, mode: WriteMode, bytes: &[u8]) -> Result<(), FileError> {
        let mut file = match mode {
            WriteMode::Replace => File::create(path),
            WriteMode::Append => File::options().create(true).append(true).open(path),
            WriteMode::Create => File::create_new(path),
        }?;
        Ok(file.write_all(bytes)?)
    }

    fn write_output(
        &self,
        path: &Path,
        overwrite: Overwrite,
        bytes: &[u8],
    ) -> Result<(), FileError> {
        Ok(whole_file::write(path, overwrite, bytes)?)
    }

    fn read_earlier_output(&self, path: &Path) -> Result<Vec<u8>, FileError> {
        let mut bytes = Vec::new();
        File::open(path)?
            .take(MAX_FILE_BYTES)
            .read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn is_link(&self, path: &Path) -> bool {
        path.is_symlink()
    }

    fn is_stream(&self, path: &Path) -> bool {
        whole_file::leads_to_a_stream(path)
    }

    fn kind_of(&self, path: &Path) -> Option<FileKind> {
        let metadata = path.metadata().ok()?;
        Some(if metadata.is_file() {
            FileKind::File
        } else if metadata.is_dir() {
            FileKind::Folder
        } else {
            FileKind::Other
        })
    }

    fn list_folder(&self, path: &Path) -> Result<Vec<PathBuf>, FileError> {
        let mut paths = path
            .read_dir()?
            .map(|entry| Ok(entry?.path()))
            .collect::<io::Result<Vec<_>>>()?;
        paths.sort();
        Ok(paths)
    }

    fn identity(&self, path: &Path) -> Option<PathBuf> {
        path.canonicalize().ok()
    }

    fn elapsed(&self) -> Duration {
        self.started
            .map_or_else(processor_time, |started| started.elapsed())
    }

    fn worked(&self) -> Duration {
        processor_time()
    }

    fn make_folder(&self, path: &Path) -> Result<(), FileError> {
        Ok(std::fs::create_dir_all(path)?)
    }

    fn began(&self) -> Duration {
        std::time::UNIX_EPOCH
            .elapsed()
            .unwrap_or_default()
            .saturating_sub(self.elapsed())
    }

    fn seed(&self) -> u64 {
        self.seed
    }

    fn open_page(&self, path: &Path) -> io::Result<()> {
        #[cfg(not(target_family = "wasm"))]
        return open::that_detached(std::path::absolute(path)?);
        #[cfg(target_family = "wasm")]
        Err(io::Error::other(format!(
            "{} cannot be opened",
            path.display()
        )))
    }

    fn run_tool(&self, program: &Path, arguments: &[&str], input: &[u8]) -> io::Result<Finished> {
        let mut command = Command::new(program);
        command
            .args(arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut child = command.spawn()?;
        if let Some(mut pipe) = child.stdin.take() {
            // A tool that stops reading has found an error, which it reports itself.
            let _ = pipe.write_all(input);
        }
        let ended = child.wait_with_output()?;
        Ok(Finished {
            status: ended.status.code(),
            output: ended.stdout,
            errors: ended.stderr,
        })
    }
}
