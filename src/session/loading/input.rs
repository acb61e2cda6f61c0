//! Finding the text that a name on the command line, or in a `load`, stands for.

use std::path::{Path, PathBuf};

use super::Loader;
use crate::guest;
use crate::session::bundled;
use crate::source::suggest::closest;
use crate::store::{FileKind, Input, Io, Outcome, World};

impl Loader<'_> {
    /// A file, or `-` for standard input, or a bundled machine if there is no such file.
    pub fn find_input(&mut self, path: &Path) -> Outcome<Input> {
        let io = &mut self.session.core.store.io;
        if path == Path::new("-") {
            return Input::standard(io);
        }
        let kind = io.kind_of(path);
        if kind == Some(FileKind::Folder) && guest::is_program_folder(io, path) {
            return Ok(Input::folder(path));
        }
        if kind != Some(FileKind::File)
            && let Some(machine) = bundled::find(&path.to_string_lossy())
        {
            return Ok(machine.input());
        }
        Input::file(io, path).map_err(|fault| {
            let stem = path.file_stem().unwrap_or_default().to_string_lossy();
            match closest(
                &stem,
                bundled::MACHINES.iter().map(|machine| machine.name()),
            ) {
                Some(near) if kind.is_none() => {
                    fault.help(format!("there is a bundled machine named `{near}`"))
                }
                _ => fault,
            }
        })
    }
}

pub fn names_an_input(world: &dyn World, path: &Path) -> bool {
    world.kind_of(path).is_some()
        || path == Path::new("-")
        || bundled::find(&path.to_string_lossy()).is_some()
}

/// For a path on another computer, the file near the loader that has the longest of its endings.
pub fn search_for_tail(io: &mut Io, written: &str, loader: Option<&Path>) -> Option<PathBuf> {
    let written = written.replace('\\', "/");
    let is_absolute = written.starts_with(['/', '~']) || written.get(1..3) == Some(":/");
    let own = io.world.identity(loader.filter(|_| is_absolute)?);
    let tails = written
        .match_indices('/')
        .map(|(at, _)| &written[at + 1..])
        .filter(|tail| !tail.is_empty() && !tail.starts_with('/'));
    tails.into_iter().find_map(|tail| {
        // A bare name is too little to go on, unless the file stands right beside.
        let found = match tail.contains('/') {
            true => search(io, tail, loader),
            false => Some(loader?.with_file_name(tail))
                .filter(|beside| io.kind_of(beside) == Some(FileKind::File)),
        };
        found.filter(|found| io.world.identity(found) != own)
    })
}

/// Looks for a loaded file beside the one that loads it, in the working directory, then in parent folders.
pub fn search(io: &mut Io, written: &str, loader: Option<&Path>) -> Option<PathBuf> {
    let written = written.replace('\\', "/");
    let folder = loader.and_then(Path::parent).unwrap_or(Path::new(""));
    let absolute = io.world.identity(&folder.join(".")).unwrap_or_default();
    let mut folders = [folder, Path::new("")]
        .into_iter()
        .chain(absolute.ancestors().skip(1));
    folders.find_map(|folder| {
        let mut spellings = ["", ".scm", ".rkt", ".ss"]
            .into_iter()
            .map(|extension| folder.join(format!("{written}{extension}")));
        spellings.find(|path| io.kind_of(path) == Some(FileKind::File))
    })
}
