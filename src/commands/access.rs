//! What each submission may read: itself and what the teacher allows, but never the spec or another submission.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::worker::AnyPath;
use crate::store::World;

/// Each path is resolved once, so a class takes time in proportion to its size.
pub struct Access {
    /// The spec and the submissions, apart from those that are only links.
    private: BTreeSet<PathBuf>,
    allowed: Vec<PathBuf>,
}

impl Access {
    pub fn new(
        world: &dyn World,
        submissions: &[PathBuf],
        specs: &[&Path],
        allow: &[PathBuf],
    ) -> Access {
        let real = submissions
            .iter()
            .map(PathBuf::as_path)
            .filter(|path| !is_link(world, path));
        let mut access = Access {
            private: real
                .chain(specs.iter().copied())
                .filter_map(|path| world.identity(path))
                .collect(),
            allowed: Vec::new(),
        };
        let linked: BTreeSet<PathBuf> = submissions
            .iter()
            .filter(|path| is_link(world, path))
            .filter_map(|path| world.identity(path))
            .collect();
        let holds_any =
            |set: &BTreeSet<PathBuf>, folder: &Path| within(set, folder).next().is_some();
        // A folder that holds something private stands for its other entries.
        let mut pending: Vec<PathBuf> = allow
            .iter()
            .filter_map(|path| world.identity(path))
            .collect();
        while let Some(path) = pending.pop() {
            if access.owner_of(&path).is_some() || linked.contains(&path) {
                continue;
            }
            if holds_any(&access.private, &path) || holds_any(&linked, &path) {
                pending.extend(
                    world
                        .list_folder(&path)
                        .unwrap_or_default()
                        .into_iter()
                        .filter(|entry| !world.is_link(entry)),
                );
            } else {
                access.allowed.push(path);
            }
        }
        access
    }

    fn owner_of<'a>(&self, resolved: &'a Path) -> Option<&'a Path> {
        resolved
            .ancestors()
            .find(|path| self.private.contains(*path))
    }

    pub fn allowed(&self) -> &[PathBuf] {
        &self.allowed
    }

    /// Whether it is only a link to another submission or to the spec, or into one.
    pub fn is_borrowed(&self, world: &dyn World, submission: &Path) -> bool {
        is_link(world, submission)
            && world.identity(submission).is_some_and(|target| {
                self.owner_of(&target).is_some() || within(&self.private, &target).next().is_some()
            })
    }

    /// What it may read, and what is kept back within that.
    pub fn of(&self, world: &dyn World, submission: &Path) -> [Vec<AnyPath>; 2] {
        let own = world.identity(submission).unwrap_or_default();
        let hidden = within(&self.private, &own)
            .filter(|&path| *path != own)
            .map(Into::into)
            .collect();
        [
            self.allowed.iter().chain([&own]).map(Into::into).collect(),
            hidden,
        ]
    }
}

/// A `/` after the name would hide that it is one.
fn is_link(world: &dyn World, path: &Path) -> bool {
    world.is_link(&path.components().collect::<PathBuf>())
}

fn within<'a>(set: &'a BTreeSet<PathBuf>, folder: &'a Path) -> impl Iterator<Item = &'a PathBuf> {
    set.range(folder.to_owned()..)
        .take_while(move |path| path.starts_with(folder))
}
