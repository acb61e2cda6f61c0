//! Finding the text that a name on the command line, or in a `load`, stands for.

use std::path::{Path, PathBuf};

use super::bundled;
use crate::runtime::Outcome;
use crate::source::decode::{decode, read_bounded};
use crate::source::suggest::{closest, did_you_mean};
use crate::source::{Code, Diagnostic};

pub struct Input {
    /// What messages call it.
    pub name: String,
    pub bytes: Vec<u8>,
    /// `None` for standard input and bundled machines.
    pub path: Option<PathBuf>,
}

fn unreadable(name: &str, error: &std::io::Error) -> Diagnostic {
    let reason = error.to_string();
    Diagnostic::error(
        Code::File,
        format!("cannot read `{name}`: {}", reason.split(" (os error").next().unwrap_or(&reason)),
    )
}

/// A folder's `.vm` files, in order of name. A folder is an input only if it has some.
pub fn vm_files(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut paths: Vec<PathBuf> = entries
        .filter(|path| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("vm")))
        .collect();
    paths.sort();
    paths
}

impl Input {
    /// A file, or `-` for standard input, or a bundled machine if there is no such file.
    pub fn named(path: &Path) -> Outcome<Input> {
        let name = path.to_string_lossy();
        if name == "-" {
            let bytes = read_bounded(std::io::stdin()).map_err(|error| unreadable("-", &error))?;
            return Ok(Input { name: "<stdin>".to_owned(), bytes, path: None });
        }
        if !vm_files(path).is_empty() {
            return Ok(Input { name: name.into_owned(), bytes: Vec::new(), path: Some(path.to_owned()) });
        }
        if let Some(machine) = bundled::find(&name).filter(|_| !path.is_file()) {
            return Ok(machine.input());
        }
        Input::file(path).map_err(|fault| {
            let stem = path.file_stem().unwrap_or_default().to_string_lossy();
            match closest(&stem, bundled::MACHINES.iter().map(|machine| machine.name()))
                .filter(|_| !path.exists())
            {
                Some(near) => fault.help(format!("there is a bundled machine named `{near}`")),
                None => fault,
            }
        })
    }

    pub fn bundled(name: &str) -> Outcome<Input> {
        bundled::find(name).map(|machine| machine.input()).ok_or_else(|| {
            let problem = Diagnostic::error(Code::File, format!("there is no bundled machine `{name}`"));
            problem
                .maybe_help(did_you_mean(name, bundled::MACHINES.iter().map(|machine| machine.name())))
                .into()
        })
    }

    pub fn can_be_named(path: &Path) -> bool {
        path.exists() || path == Path::new("-") || bundled::find(&path.to_string_lossy()).is_some()
    }

    pub fn file(path: &Path) -> Outcome<Input> {
        let name = path.to_string_lossy().into_owned();
        let bytes =
            std::fs::File::open(path).and_then(read_bounded).map_err(|error| unreadable(&name, &error))?;
        Ok(Input { name, bytes, path: Some(path.to_owned()) })
    }

    pub fn is_folder(&self) -> bool {
        self.path.as_deref().is_some_and(Path::is_dir)
    }

    pub fn stem(&self) -> &str {
        Path::new(&self.name).file_stem().and_then(|stem| stem.to_str()).unwrap_or(&self.name)
    }

    pub fn text(&self) -> String {
        decode(&self.bytes)
    }
}

/// Looks for a loaded file beside the one that loads it, in the working directory, then in parent folders.
pub fn search(written: &str, loader: Option<&Path>) -> Option<PathBuf> {
    let written = written.replace('\\', "/");
    let folder = loader.and_then(Path::parent).unwrap_or(Path::new(""));
    let absolute = folder.join(".").canonicalize().unwrap_or_default();
    let mut folders = [folder, Path::new("")].into_iter().chain(absolute.ancestors().skip(1));
    folders.find_map(|folder| {
        let mut spellings = ["", ".scm", ".rkt", ".ss"]
            .into_iter()
            .map(|extension| folder.join(format!("{written}{extension}")));
        spellings.find(|path| path.is_file())
    })
}
