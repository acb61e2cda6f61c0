//! The files that `grade --feedback` writes.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::marks::{Marks, Submission};
use super::output::{OutputFile, Replaces};
use crate::store::{Fault, Io, Outcome};

/// It tells a page of regsim's, which may be replaced, from any other file.
pub const SIGNATURE: &str = "<!-- feedback from regsim -->";
const LONGEST_NAME: usize = 200;

/// Each is named after what tells its submission from the others.
fn file_names(submissions: &[Submission]) -> Vec<String> {
    let parts: Vec<Vec<&str>> = submissions
        .iter()
        .map(|submission| {
            submission
                .file
                .split(['/', '\\'])
                .filter(|part| !matches!(*part, "" | "." | ".."))
                .collect()
        })
        .collect();
    let is_shared = |depth: usize| {
        parts
            .iter()
            .all(|own| depth + 1 < own.len() && own[depth] == parts[0][depth])
    };
    let shared = (0..).take_while(|&depth| is_shared(depth)).count();
    let mut taken = FxHashSet::default();
    let name = |(own, submission): (&Vec<&str>, &Submission)| {
        let whole = own[shared..].join("-").replace(
            |letter: char| letter.is_control() || "<>:\"|?*".contains(letter),
            "_",
        );
        let is_a_file = submission.marked.as_ref() == Some(&submission.file);
        let stem = whole
            .rsplit_once('.')
            .filter(|_| is_a_file)
            .map_or(&whole[..], |(stem, _)| stem)
            .trim_start_matches('.');
        let stem = if stem.is_empty() {
            "submission"
        } else {
            &stem[..stem.floor_char_boundary(LONGEST_NAME)]
        };
        let numbered = (1..).map(|count| {
            if count == 1 {
                format!("{stem}.md")
            } else {
                format!("{stem}-{count}.md")
            }
        });
        // Some systems do not tell names apart by their case.
        numbered
            .into_iter()
            .find(|name| taken.insert(name.to_lowercase()))
            .expect("there is no last number")
    };
    parts.iter().zip(submissions).map(name).collect()
}

pub fn write(
    io: &Io,
    folder: &Path,
    marks: &Marks,
    page: impl Fn(&Submission) -> String,
) -> Outcome<()> {
    io.world.make_folder(folder).map_err(|error| {
        Fault::error(format!(
            "cannot make the folder `{}`: {error}",
            folder.display()
        ))
    })?;
    for (name, submission) in file_names(&marks.submissions)
        .into_iter()
        .zip(&marks.submissions)
    {
        let file = OutputFile {
            path: folder.join(name),
            replaces: Replaces::FileContaining(SIGNATURE),
        };
        file.write(io, page(submission).as_bytes())?;
    }
    Ok(())
}
