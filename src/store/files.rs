//! Files as a program uses them. A recorded run keeps each answer, and a replay is given the same.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{FileError, FileKind, Io, Timeline, WriteMode};

#[derive(Clone)]
enum Answer {
    Contents(Result<Rc<[u8]>, FileError>),
    Kind(Option<FileKind>),
    Written(Result<(), FileError>),
}

#[derive(Hash)]
enum Request<'a> {
    Read(&'a Path),
    Kind(&'a Path),
    Write(&'a Path, WriteMode, &'a str),
}

#[derive(Default)]
pub(super) struct Journal {
    /// A hash of each request, with its answer.
    entries: Vec<(u64, Answer)>,
    /// Files that were emptied again after going back, so that what follows must be written again too.
    pub begun_again: FxHashSet<PathBuf>,
    pub bytes: usize,
}

/// The files that have been read, so that no output replaces one.
#[derive(Default)]
pub(super) struct FilesRead {
    /// For each file's identity, the number of its latest reading.
    latest: FxHashMap<PathBuf, usize>,
    count: usize,
}

impl Io {
    /// Counts the file as an input, whoever reads it.
    pub fn note_input(&mut self, path: &Path) {
        if let Some(identity) = self.world.identity(path) {
            self.files_read
                .latest
                .insert(identity, self.files_read.count);
            self.files_read.count += 1;
        }
    }

    pub fn has_read(&self, path: &Path) -> bool {
        self.world
            .identity(path)
            .is_some_and(|identity| self.files_read.latest.contains_key(&identity))
    }

    pub fn files_read(&self) -> usize {
        self.files_read.count
    }

    /// The identities of the files read since `files_read` gave this count, in order.
    pub fn files_read_since(&self, count: usize) -> Vec<PathBuf> {
        let mut later: Vec<_> = self
            .files_read
            .latest
            .iter()
            .filter(|(_, number)| **number >= count)
            .collect();
        later.sort_by_key(|(_, number)| **number);
        later.into_iter().map(|(path, _)| path.clone()).collect()
    }
    /// The answer that this request had when the run first got here.
    fn recall(&mut self, request: &Request) -> Option<Answer> {
        if self.timeline == Timeline::Unrecorded {
            return None;
        }
        let (hash, answer) = self.journal.entries.get(self.cursor.file_requests)?;
        if *hash != hash_of(request) {
            return None;
        }
        self.cursor.file_requests += 1;
        Some(answer.clone())
    }

    /// A new answer begins a new future, so the old one is dropped.
    fn record(&mut self, request: &Request, answer: Answer) {
        if self.timeline == Timeline::Unrecorded {
            return;
        }
        self.journal.bytes += size_of::<(u64, Answer)>();
        if let Answer::Contents(Ok(contents)) = &answer {
            self.journal.bytes += contents.len();
        }
        self.journal.entries.truncate(self.cursor.file_requests);
        self.journal.entries.push((hash_of(request), answer));
        self.cursor.file_requests = self.journal.entries.len();
    }

    pub fn read_file(&mut self, path: &Path) -> Result<Rc<[u8]>, FileError> {
        if let Some(Answer::Contents(contents)) = self.recall(&Request::Read(path)) {
            return contents;
        }
        let contents = self.world.read_file(path).map(Rc::from);
        self.note_input(path);
        self.record(&Request::Read(path), Answer::Contents(contents.clone()));
        contents
    }

    pub fn kind_of(&mut self, path: &Path) -> Option<FileKind> {
        if let Some(Answer::Kind(kind)) = self.recall(&Request::Kind(path)) {
            return kind;
        }
        let kind = self.world.kind_of(path);
        self.record(&Request::Kind(path), Answer::Kind(kind));
        kind
    }

    /// As with the console, what has been written once is not written twice.
    pub fn write_file(
        &mut self,
        path: &Path,
        mode: WriteMode,
        text: &str,
    ) -> Result<(), FileError> {
        if self.is_muted() {
            return Ok(());
        }
        let request = Request::Write(path, mode, text);
        match self.recall(&request) {
            Some(Answer::Written(Ok(()))) if self.timeline == Timeline::Recording => {
                if mode != WriteMode::Append {
                    self.journal.begun_again.insert(path.to_owned());
                    self.world
                        .write_file(path, WriteMode::Replace, text.as_bytes())
                } else if self.journal.begun_again.contains(path) {
                    self.world.write_file(path, mode, text.as_bytes())
                } else {
                    Ok(())
                }
            }
            Some(Answer::Written(result)) => result,
            _ if self.timeline == Timeline::Replaying => Ok(()),
            _ => {
                let result = self.world.write_file(path, mode, text.as_bytes());
                self.record(&request, Answer::Written(result.clone()));
                result
            }
        }
    }
}

fn hash_of(request: &Request) -> u64 {
    let mut hasher = DefaultHasher::new();
    request.hash(&mut hasher);
    hasher.finish()
}
