//! Finding the files in a folder that may hold an answer.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use crate::store::{FileKind, World};

pub const SCHEME: &[&str] = &["scm", "ss", "rkt", "rktl", "sld", "sls", "scheme", "lisp"];
pub const NOTES: &[&str] = &["md", "org", "txt", "tex"];
/// What tools keep beside a person's work.
const NOT_WORK: &[&str] = &["node_modules", "__MACOSX", "compiled", "target"];
pub const MOST_ENTRIES: usize = 100_000;

#[derive(Default)]
pub struct Found {
    /// The nearest first, and then by name.
    pub files: Vec<PathBuf>,
    pub folders: Vec<PathBuf>,
    /// Whether the search was given up.
    pub is_too_large: bool,
}

/// Hidden names are passed over, and a link to a folder is not followed.
pub fn find(world: &dyn World, folder: &Path, extensions: &[&str]) -> Found {
    let mut found = Found::default();
    let mut pending = VecDeque::from([folder.to_owned()]);
    let mut seen = 0;
    while let Some(folder) = pending.pop_front().filter(|_| !found.is_too_large) {
        for path in world.list_folder(&folder).unwrap_or_default() {
            let name = path
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned();
            let is_source = path.extension().is_some_and(|extension| {
                extensions
                    .iter()
                    .any(|known| extension.eq_ignore_ascii_case(known))
            });
            match world.kind_of(&path) {
                _ if name.starts_with('.') => {}
                Some(FileKind::Folder)
                    if !world.is_link(&path) && !NOT_WORK.contains(&&name[..]) =>
                {
                    pending.push_back(path)
                }
                Some(FileKind::File) if is_source => found.files.push(path),
                _ => {}
            }
            seen += 1;
        }
        found.folders.push(folder);
        found.is_too_large = seen > MOST_ENTRIES;
    }
    found
}
