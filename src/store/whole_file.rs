//! Writing a file on this computer whole or not at all.
#![allow(clippy::disallowed_methods)]

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::Overwrite;

/// The bytes go to a temporary file beside the target, which then takes the target's name.
pub fn write(path: &Path, overwrite: Overwrite, bytes: &[u8]) -> io::Result<()> {
    let target = match overwrite {
        Overwrite::ThroughLinks => end_of_links(path)?,
        Overwrite::Never | Overwrite::NameOnly => path.to_owned(),
    };
    if overwrite == Overwrite::ThroughLinks && is_stream(&target) {
        // Appending keeps what a shell's `>>` has already put there.
        return File::options().append(true).open(&target)?.write_all(bytes);
    }
    let folder = target
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty());
    let mut temporary = temporary_file_in(folder.unwrap_or(Path::new(".")))?;
    if let Ok(old) = target.symlink_metadata()
        && old.is_file()
    {
        if old.permissions().readonly() {
            return Err(io::Error::other("it is marked as read-only"));
        }
        temporary.as_file().set_permissions(old.permissions())?;
    }
    temporary.as_file_mut().write_all(bytes)?;
    temporary.as_file().sync_all()?;
    let renamed = match overwrite {
        Overwrite::Never => temporary.persist_noclobber(&target),
        Overwrite::NameOnly | Overwrite::ThroughLinks => temporary.persist(&target),
    };
    renamed.map(drop).map_err(|failure| failure.error)
}

/// Whether the path leads to a device, a pipe or one of the process's own streams, which hold nothing to lose.
pub fn leads_to_a_stream(path: &Path) -> bool {
    end_of_links(path).is_ok_and(|target| is_stream(&target))
}

fn is_stream(path: &Path) -> bool {
    is_own_stream(path)
        || path
            .metadata()
            .is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// These may stand for an ordinary file, which the shell has opened and which must keep its identity.
fn is_own_stream(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"]
        .iter()
        .any(|stream| path.starts_with(stream))
}

/// Unlike `canonicalize`, this also follows a link to a file that does not exist yet.
fn end_of_links(path: &Path) -> io::Result<PathBuf> {
    const MOST_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        match path.read_link() {
            Ok(next) if !is_own_stream(&path) => path.set_file_name(next),
            _ => return Ok(path),
        }
    }
    Err(io::Error::other("its links lead round in a circle"))
}

fn temporary_file_in(folder: &Path) -> io::Result<tempfile::NamedTempFile> {
    // Opened by hand, so that it gets the permissions of any new file and not those of a private one.
    tempfile::Builder::new()
        .prefix(".regsim-")
        .make_in(folder, |path| File::create_new(path))
}
