//! The bytes of a program, and where they came from.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::{FileError, Io, Outcome};
use crate::source::decode::decode;
use crate::source::{Code, Diagnostic};

#[derive(Clone)]
pub struct Input {
    /// What messages call it.
    pub name: String,
    pub bytes: Rc<[u8]>,
    pub origin: InputOrigin,
}

#[derive(Clone, PartialEq, Eq)]
pub enum InputOrigin {
    File(PathBuf),
    /// It has no bytes of its own.
    Folder(PathBuf),
    StandardInput,
    Bundled,
}

fn unreadable(name: &str, error: &FileError) -> Diagnostic {
    Diagnostic::error(Code::File, format!("cannot read `{name}`: {error}"))
}

impl Input {
    /// For a text that comes inside the binary.
    pub fn bundled(name: &str, text: &str) -> Input {
        Input {
            name: name.to_owned(),
            bytes: text.as_bytes().into(),
            origin: InputOrigin::Bundled,
        }
    }
    /// For a text that the user has given in place of a file.
    pub fn typed(name: &str, text: &str) -> Input {
        Input {
            origin: InputOrigin::StandardInput,
            ..Input::bundled(name, text)
        }
    }

    pub fn file(io: &mut Io, path: &Path) -> Outcome<Input> {
        let name = path.to_string_lossy().into_owned();
        let bytes = io
            .read_file(path)
            .map_err(|error| unreadable(&name, &error))?;
        Ok(Input {
            name,
            bytes,
            origin: InputOrigin::File(path.to_owned()),
        })
    }

    pub fn folder(path: &Path) -> Input {
        let name = path.to_string_lossy().into_owned();
        Input {
            name,
            bytes: Rc::default(),
            origin: InputOrigin::Folder(path.to_owned()),
        }
    }

    pub fn standard(io: &Io) -> Outcome<Input> {
        let bytes = io
            .terminal()
            .read_to_end()
            .map_err(|error| unreadable("-", &error.into()))?;
        Ok(Input {
            name: "<stdin>".to_owned(),
            bytes: bytes.into(),
            origin: InputOrigin::StandardInput,
        })
    }

    pub fn path(&self) -> Option<&Path> {
        match &self.origin {
            InputOrigin::File(path) | InputOrigin::Folder(path) => Some(path),
            InputOrigin::StandardInput | InputOrigin::Bundled => None,
        }
    }

    pub fn is_folder(&self) -> bool {
        matches!(self.origin, InputOrigin::Folder(_))
    }

    pub fn stem(&self) -> &str {
        Path::new(&self.name)
            .file_stem()
            .and_then(|stem| stem.to_str())
            .unwrap_or(&self.name)
    }

    pub fn text(&self) -> String {
        decode(&self.bytes).text
    }
}
