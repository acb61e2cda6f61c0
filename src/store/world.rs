//! Everything outside the process's own memory. Clippy keeps other code from going round it.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crate::source::Problem;

pub trait World {
    fn terminal(&self) -> &dyn Terminal;

    /// Refuses a path that this world keeps from programs, whether or not anything is there.
    fn may_read(&self, path: &Path) -> Result<(), FileError>;

    fn read_file(&self, path: &Path) -> Result<Vec<u8>, FileError>;

    fn write_file(&self, path: &Path, mode: WriteMode, bytes: &[u8]) -> Result<(), FileError>;

    /// Writes a file that the user asked regsim for, whole or not at all. No user's program can reach this.
    fn write_output(
        &self,
        path: &Path,
        overwrite: Overwrite,
        bytes: &[u8],
    ) -> Result<(), FileError>;

    /// Makes a folder for outputs, unless it is there already. No user's program can reach this.
    fn make_folder(&self, _path: &Path) -> Result<(), FileError> {
        Err(FileError::WriteInSandbox)
    }

    /// Reads the file that an output is about to replace. No user's program can reach this.
    fn read_earlier_output(&self, path: &Path) -> Result<Vec<u8>, FileError>;

    fn is_link(&self, path: &Path) -> bool;

    /// Whether it leads to a device, a pipe or a standard stream.
    fn is_stream(&self, path: &Path) -> bool;

    fn kind_of(&self, path: &Path) -> Option<FileKind>;

    /// In order of name.
    fn list_folder(&self, path: &Path) -> Result<Vec<PathBuf>, FileError>;

    /// The absolute path with its links resolved, if there is such a file.
    fn identity(&self, path: &Path) -> Option<PathBuf>;

    /// The time since the world began.
    fn elapsed(&self) -> Duration;

    /// How long it has worked. Unlike `elapsed`, this does not depend on what else the computer is doing.
    fn worked(&self) -> Duration {
        self.elapsed()
    }

    /// Lets this much time go by.
    fn pause(&self, length: Duration) {
        std::thread::sleep(length);
    }

    /// How long after the start of 1970 it began.
    fn began(&self) -> Duration;

    fn seed(&self) -> u64;

    /// Shows a page that the user asked for in their browser.
    fn open_page(&self, path: &Path) -> io::Result<()>;

    /// Runs a program that regsim itself needs. No user's program can reach this.
    fn run_tool(&self, program: &Path, arguments: &[&str], input: &[u8]) -> io::Result<Finished>;
}

pub struct Finished {
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    pub output: Vec<u8>,
    pub errors: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    File,
    Folder,
    /// A device or a pipe.
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum WriteMode {
    Replace,
    Append,
    /// Fails if the file exists.
    Create,
}

/// What writing an output does to a file of the same name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Overwrite {
    Never,
    /// If the name is a link, the file that it leads to is left alone.
    NameOnly,
    ThroughLinks,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FileError {
    #[error("there is such a file already")]
    Exists,
    #[error("it is outside the sandbox")]
    OutsideSandbox,
    #[error("no file may be written in the sandbox")]
    WriteInSandbox,
    #[error("it is a link, and under --sandbox no output is written through one")]
    LinkInSandbox,
    #[error("{0}")]
    System(String),
}

impl From<io::Error> for FileError {
    fn from(error: io::Error) -> FileError {
        if error.kind() == io::ErrorKind::AlreadyExists {
            return FileError::Exists;
        }
        let text = error.to_string();
        FileError::System(text.split(" (os error").next().unwrap_or(&text).to_owned())
    }
}

pub enum Line {
    Text(String),
    End,
    Interrupted,
    TimedOut,
}

/// The standard streams. By default there is no input, and output goes nowhere.
pub trait Terminal {
    fn write(&self, _text: &str) -> io::Result<()> {
        Ok(())
    }

    /// For output that is not UTF-8.
    fn write_bytes(&self, bytes: &[u8]) -> io::Result<()> {
        self.write(&String::from_utf8_lossy(bytes))
    }

    fn write_error(&self, _text: &str) {}

    fn report(&self, _problem: &Problem) {}

    /// Tells the user of something that is neither a result nor a problem.
    fn note(&self, _note: &str) {}

    /// A line for the program, without its line end, waiting no longer than `timeout`.
    fn read_line(&self, _timeout: Option<Duration>) -> Line {
        Line::End
    }

    /// All of standard input, for a file that is named `-`.
    fn read_to_end(&self) -> io::Result<Vec<u8>> {
        Ok(Vec::new())
    }

    /// A flag that is raised many times a second. Long work reads it to know when to `attend`.
    fn heartbeat(&self) -> Arc<AtomicBool> {
        Arc::default()
    }

    /// Called often during a run. Returns whether the user asked to stop.
    fn attend(&self, _instructions: u64) -> bool {
        false
    }

    /// Says what a long job is doing, for the progress line.
    fn set_task(&self, _task: String) {}

    fn flush(&self) -> io::Result<()> {
        Ok(())
    }
}

pub struct NoTerminal;

impl Terminal for NoTerminal {}
