//! A world whose files are copies that the page has handed over.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::console::PageConsole;
use crate::store::{FileError, FileKind, Finished, Overwrite, Terminal, World, WriteMode};

const MOST_BYTES_WRITTEN: usize = 16 << 20;

#[derive(Deserialize, Serialize)]
#[serde(untagged)]
pub enum Contents {
    Text(String),
    Bytes(Vec<u8>),
}

pub type Files = BTreeMap<String, Contents>;

#[derive(Default)]
pub struct Disk {
    /// By absolute path.
    files: BTreeMap<PathBuf, Vec<u8>>,
    written: BTreeSet<PathBuf>,
    bytes_written: usize,
}

pub struct PageWorld {
    disk: Rc<RefCell<Disk>>,
    console: Rc<PageConsole>,
    began: Duration,
    seed: u64,
}

fn absolute(path: &Path) -> PathBuf {
    let mut whole = PathBuf::from("/");
    for component in path.components() {
        match component {
            Component::Normal(name) => whole.push(name),
            Component::ParentDir => drop(whole.pop()),
            _ => {}
        }
    }
    whole
}

impl Disk {
    pub fn with(files: Files) -> Rc<RefCell<Disk>> {
        let mut disk = Disk::default();
        disk.put(files);
        Rc::new(RefCell::new(disk))
    }

    pub fn put(&mut self, files: Files) {
        for (name, contents) in files {
            let bytes = match contents {
                Contents::Text(text) => text.into_bytes(),
                Contents::Bytes(bytes) => bytes,
            };
            self.files.insert(absolute(Path::new(&name)), bytes);
        }
    }

    /// The files that have been written since this was last asked.
    pub fn take_written(&mut self) -> Files {
        let file = |path: PathBuf| {
            let bytes = self.files[&path].clone();
            let contents = String::from_utf8(bytes)
                .map_or_else(|error| Contents::Bytes(error.into_bytes()), Contents::Text);
            (path.to_string_lossy()[1..].to_owned(), contents)
        };
        std::mem::take(&mut self.written)
            .into_iter()
            .map(file)
            .collect()
    }
}

impl PageWorld {
    pub fn shared(disk: &Rc<RefCell<Disk>>, console: &Rc<PageConsole>, seed: u64) -> Rc<dyn World> {
        Rc::new(PageWorld {
            disk: Rc::clone(disk),
            console: Rc::clone(console),
            began: console.host.now(),
            seed,
        })
    }
}

impl World for PageWorld {
    fn terminal(&self) -> &dyn Terminal {
        &*self.console
    }

    fn may_read(&self, _: &Path) -> Result<(), FileError> {
        Ok(())
    }

    fn read_file(&self, path: &Path) -> Result<Vec<u8>, FileError> {
        let bytes = self.disk.borrow().files.get(&absolute(path)).cloned();
        bytes.ok_or_else(|| FileError::System("No such file or directory".to_owned()))
    }

    fn write_file(&self, path: &Path, mode: WriteMode, bytes: &[u8]) -> Result<(), FileError> {
        let disk = &mut *self.disk.borrow_mut();
        let path = absolute(path);
        if mode == WriteMode::Create && disk.files.contains_key(&path) {
            return Err(FileError::Exists);
        }
        disk.bytes_written += bytes.len();
        if disk.bytes_written > MOST_BYTES_WRITTEN {
            return Err(FileError::System(
                "a program in the playground may write 16 MiB in all".to_owned(),
            ));
        }
        let file = disk.files.entry(path.clone()).or_default();
        if mode != WriteMode::Append {
            file.clear();
        }
        file.extend_from_slice(bytes);
        disk.written.insert(path);
        Ok(())
    }

    fn write_output(
        &self,
        path: &Path,
        overwrite: Overwrite,
        bytes: &[u8],
    ) -> Result<(), FileError> {
        let mode = if overwrite == Overwrite::Never {
            WriteMode::Create
        } else {
            WriteMode::Replace
        };
        self.write_file(path, mode, bytes)
    }

    fn read_earlier_output(&self, path: &Path) -> Result<Vec<u8>, FileError> {
        self.read_file(path)
    }

    fn is_link(&self, _: &Path) -> bool {
        false
    }

    fn is_stream(&self, _: &Path) -> bool {
        false
    }

    fn kind_of(&self, path: &Path) -> Option<FileKind> {
        let path = absolute(path);
        let disk = self.disk.borrow();
        match disk.files.range(path.clone()..).next() {
            Some((first, _)) if *first == path => Some(FileKind::File),
            Some((first, _)) if first.starts_with(&path) => Some(FileKind::Folder),
            _ => path.parent().is_none().then_some(FileKind::Folder),
        }
    }

    fn list_folder(&self, path: &Path) -> Result<Vec<PathBuf>, FileError> {
        let folder = absolute(path);
        let disk = self.disk.borrow();
        let inside = disk
            .files
            .keys()
            .filter_map(|file| file.strip_prefix(&folder).ok()?.iter().next());
        Ok(inside
            .collect::<BTreeSet<_>>()
            .into_iter()
            .map(|name| path.join(name))
            .collect())
    }

    fn identity(&self, path: &Path) -> Option<PathBuf> {
        self.kind_of(path).map(|_| absolute(path))
    }

    fn elapsed(&self) -> Duration {
        self.console.host.now().saturating_sub(self.began)
    }

    fn began(&self) -> Duration {
        self.began
    }

    fn seed(&self) -> u64 {
        self.seed
    }

    fn open_page(&self, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    fn run_tool(&self, _: &Path, _: &[&str], _: &[u8]) -> io::Result<Finished> {
        Err(io::ErrorKind::NotFound.into())
    }
}
