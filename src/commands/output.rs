//! The one way in which a command writes a file.
//!
//! A file is written whole or not at all. An input is never replaced, nor is a source file replaced by a
//! report, a page or a picture. No link is followed under a name that regsim chose itself.

use std::path::{Path, PathBuf};

use crate::source::decode::decode;
use crate::source::{Code, Diagnostic};
use crate::store::{Fault, FileError, FileKind, Io, Outcome, Overwrite};

/// What an existing file must be for an output to take its place.
#[derive(Clone)]
pub enum Replaces {
    Nothing,
    AnythingButSource,
    /// For a name that regsim chose: only an earlier output that holds this text.
    FileContaining(&'static str),
    /// Only a file that still holds exactly what regsim wrote.
    Unedited(String),
}

#[derive(Clone)]
pub struct OutputFile {
    pub path: PathBuf,
    pub replaces: Replaces,
}

/// A document that a command has made.
#[derive(serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Delivered {
    /// No file was named, so it is still to be shown.
    Text(String),
    /// It has been written to the file of this name.
    File(String),
}

impl Delivered {
    pub fn to(file: Option<&OutputFile>, io: &Io, text: String) -> Outcome<Delivered> {
        let Some(file) = file else {
            return Ok(Delivered::Text(text));
        };
        file.write(io, text.as_bytes())?;
        Ok(Delivered::File(file.path.display().to_string()))
    }
}

#[derive(Debug, thiserror::Error)]
enum Refusal {
    #[error("it is one of the files that regsim has read for this work")]
    Input,
    #[error("it is a source file, and what is written here would destroy it")]
    Source,
    #[error("it is a link to another file, and regsim chose this name itself")]
    Link,
    #[error("there is such a file already, and regsim did not write it")]
    Foreign,
    #[error("it has been changed since regsim wrote it")]
    Edited,
    #[error("it is a folder")]
    Folder,
    #[error(transparent)]
    File(#[from] FileError),
}

const SOURCE_EXTENSIONS: &[&str] = &[
    "scm", "ss", "rkt", "rktl", "sld", "sls", "scheme", "lisp", "vm", "asm", "hack", "tst", "cmp",
    "jack", "cmm", "xasm", "lua", "luac",
];

/// A line that begins with one of these is code, whatever the file is called.
const CODE_OPENINGS: &[&str] = &[
    "#lang ",
    "(define",
    "(controller",
    "(assign ",
    "(load ",
    "(make-machine",
    "(spec ",
];

/// How regsim's own pages, pictures and reports begin.
const OUTPUT_OPENINGS: &[&[u8]] = &[
    b"<!doctype html",
    b"<svg",
    b"<?xml",
    b"digraph",
    b"\x89PNG",
    b"{\"",
    b"file,score",
    b"\xef\xbb\xbffile,score",
    b"file  ",
];

impl OutputFile {
    /// For a report, page or picture whose name the user gave.
    pub fn at(path: &Path) -> OutputFile {
        OutputFile {
            path: path.to_owned(),
            replaces: Replaces::AnythingButSource,
        }
    }

    /// The value of `-o`. Without one, or with `-`, the output goes to standard output.
    pub fn named_by_user(path: Option<&Path>) -> Option<OutputFile> {
        path.filter(|path| path.as_os_str() != "-")
            .map(OutputFile::at)
    }

    /// Refuses now what `write` would refuse, so that no long work is done in vain.
    pub fn check(&self, io: &Io) -> Outcome<()> {
        self.permission(io)
            .map(drop)
            .map_err(|refusal| self.explain(&refusal))
    }

    pub fn write(&self, io: &Io, contents: &[u8]) -> Outcome<()> {
        let written = self
            .permission(io)
            .and_then(|overwrite| Ok(io.world.write_output(&self.path, overwrite, contents)?));
        written.map_err(|refusal| self.explain(&refusal))
    }

    fn explain(&self, refusal: &Refusal) -> Fault {
        let message = format!("cannot write `{}`: {refusal}", self.path.display());
        let failure = Diagnostic::error(Code::File, &message);
        match (refusal, &self.replaces) {
            (Refusal::File(FileError::System(_)), _) => failure.into(),
            (_, Replaces::FileContaining(_)) => {
                let is_in_a_chosen_folder = self
                    .path
                    .parent()
                    .is_some_and(|folder| !folder.as_os_str().is_empty());
                Fault::usage(message).help(if is_in_a_chosen_folder {
                    "name another folder"
                } else {
                    "name another file with -o"
                })
            }
            _ => failure
                .help("choose another name, or move that file away first")
                .into(),
        }
    }

    fn permission(&self, io: &Io) -> Result<Overwrite, Refusal> {
        let world = &io.world;
        let is_regsims_name = matches!(self.replaces, Replaces::FileContaining(_));
        if is_regsims_name && world.is_link(&self.path) {
            return Err(Refusal::Link);
        }
        if !is_regsims_name && world.is_stream(&self.path) {
            return Ok(Overwrite::ThroughLinks);
        }
        let old = match world.kind_of(&self.path) {
            None if matches!(self.replaces, Replaces::AnythingButSource) => {
                return Ok(Overwrite::ThroughLinks);
            }
            None => return Ok(Overwrite::Never),
            Some(FileKind::Folder) => return Err(Refusal::Folder),
            Some(FileKind::Other) => return Err(Refusal::Foreign),
            Some(FileKind::File) => world.read_earlier_output(&self.path)?,
        };
        match &self.replaces {
            Replaces::Nothing => Err(FileError::Exists.into()),
            Replaces::Unedited(written) if written.as_bytes() == old => Ok(Overwrite::ThroughLinks),
            Replaces::Unedited(_) => Err(Refusal::Edited),
            _ if io.has_read(&self.path) => Err(Refusal::Input),
            Replaces::FileContaining(mark) if String::from_utf8_lossy(&old).contains(mark) => {
                Ok(Overwrite::NameOnly)
            }
            Replaces::FileContaining(_) => Err(Refusal::Foreign),
            Replaces::AnythingButSource => {
                let target = world.identity(&self.path).unwrap_or_default();
                if is_source(&[&self.path, &target], &old) {
                    Err(Refusal::Source)
                } else {
                    Ok(Overwrite::ThroughLinks)
                }
            }
        }
    }
}

fn is_source(names: &[&Path], contents: &[u8]) -> bool {
    let begins_with = |opening: &&[u8]| {
        contents
            .get(..opening.len())
            .is_some_and(|start| start.eq_ignore_ascii_case(opening))
    };
    if OUTPUT_OPENINGS.iter().any(begins_with) {
        return false;
    }
    let mut extensions = names.iter().filter_map(|name| name.extension());
    if extensions.any(|extension| {
        SOURCE_EXTENSIONS
            .iter()
            .any(|known| extension.eq_ignore_ascii_case(known))
    }) {
        return true;
    }
    let text = decode(contents).text.to_lowercase();
    let mut lines = text
        .lines()
        .map(|line| line.trim_start_matches([' ', '\t', '\'', '`']));
    lines.any(|line| {
        CODE_OPENINGS
            .iter()
            .any(|opening| line.starts_with(opening))
    })
}
