//! A world in which programs write no file, and read only within some folders.

use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::{FileError, FileKind, Finished, Overwrite, Terminal, World, WriteMode};

pub struct Sandbox<W> {
    outer: W,
    /// Files and folders, with their links resolved.
    readable: Vec<PathBuf>,
    /// These are kept back even if they lie within what is readable.
    hidden: Vec<PathBuf>,
}

impl<W: World> Sandbox<W> {
    pub fn new(outer: W, readable: &[PathBuf], hidden: &[PathBuf]) -> Sandbox<W> {
        let resolved = |paths: &[PathBuf]| {
            paths
                .iter()
                .filter_map(|path| outer.identity(path))
                .collect()
        };
        Sandbox {
            readable: resolved(readable),
            hidden: resolved(hidden),
            outer,
        }
    }
}

impl<W: World> World for Sandbox<W> {
    fn terminal(&self) -> &dyn Terminal {
        self.outer.terminal()
    }

    /// A path where there is nothing is judged by the nearest folder that exists.
    fn may_read(&self, path: &Path) -> Result<(), FileError> {
        let resolved = Path::new(".")
            .join(path)
            .ancestors()
            .find_map(|place| self.outer.identity(place));
        let lies_in =
            |roots: &[PathBuf], path: &Path| roots.iter().any(|root| path.starts_with(root));
        match resolved {
            Some(resolved)
                if lies_in(&self.readable, &resolved) && !lies_in(&self.hidden, &resolved) =>
            {
                Ok(())
            }
            _ => Err(FileError::OutsideSandbox),
        }
    }

    fn read_file(&self, path: &Path) -> Result<Vec<u8>, FileError> {
        self.may_read(path)?;
        // Reading a device or a pipe could block, or take what was meant for someone else.
        if self.outer.kind_of(path) == Some(FileKind::Other) {
            return Err(FileError::OutsideSandbox);
        }
        self.outer.read_file(path)
    }

    fn write_file(&self, _: &Path, _: WriteMode, _: &[u8]) -> Result<(), FileError> {
        Err(FileError::WriteInSandbox)
    }

    fn write_output(
        &self,
        path: &Path,
        overwrite: Overwrite,
        bytes: &[u8],
    ) -> Result<(), FileError> {
        // Whoever wrote the program may have made the link too.
        if self.is_link(path) && !self.is_stream(path) {
            return Err(FileError::LinkInSandbox);
        }
        self.outer.write_output(path, overwrite, bytes)
    }

    fn read_earlier_output(&self, path: &Path) -> Result<Vec<u8>, FileError> {
        self.outer.read_earlier_output(path)
    }

    fn is_link(&self, path: &Path) -> bool {
        self.outer.is_link(path)
    }

    fn is_stream(&self, path: &Path) -> bool {
        self.outer.is_stream(path)
    }

    fn kind_of(&self, path: &Path) -> Option<FileKind> {
        self.outer.kind_of(path)
    }

    fn list_folder(&self, path: &Path) -> Result<Vec<PathBuf>, FileError> {
        self.may_read(path)?;
        self.outer.list_folder(path)
    }

    fn identity(&self, path: &Path) -> Option<PathBuf> {
        self.outer.identity(path)
    }

    fn elapsed(&self) -> Duration {
        self.outer.elapsed()
    }

    fn worked(&self) -> Duration {
        self.outer.worked()
    }

    fn began(&self) -> Duration {
        self.outer.began()
    }

    fn seed(&self) -> u64 {
        self.outer.seed()
    }

    fn open_page(&self, path: &Path) -> io::Result<()> {
        self.outer.open_page(path)
    }

    fn run_tool(&self, program: &Path, arguments: &[&str], input: &[u8]) -> io::Result<Finished> {
        self.outer.run_tool(program, arguments, input)
    }
}
