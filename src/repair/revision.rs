//! The reader's files with changes in them, and the difference from the files as they are.

use std::ops::Range;
use std::rc::Rc;

use indexmap::IndexMap;
use serde::Serialize;
use similar::{Algorithm, DiffOp, DiffTag, capture_diff_slices};

use super::Repair;
use crate::marking::{Judgement, Scene};
use crate::session::Session;
use crate::source::{FileId, Replacement, SourceMap, Span, replaced};
use crate::syntax::is_delimiter;

#[derive(Clone)]
pub struct Revision {
    written: Rc<SourceMap>,
    own_files: Vec<FileId>,
    texts: IndexMap<FileId, String>,
}

/// Lines and columns count from 1, in characters. The end is not included.
#[derive(Clone, Serialize)]
pub struct Edit {
    pub file: String,
    pub line: usize,
    pub column: usize,
    pub end_line: usize,
    pub end_column: usize,
    pub text: String,
    #[serde(skip)]
    bytes: Range<usize>,
}

/// The whole lines that an edit changes, with the line before them.
#[derive(Clone, Serialize, serde::Deserialize)]
pub struct Hunk {
    pub file: String,
    /// Of the first line that is removed, or else the one that the new lines come before.
    pub line: usize,
    pub before: Option<String>,
    pub removed: Vec<String>,
    pub added: Vec<String>,
}

/// A stretch of lines, as a range of bytes in each text.
struct Stretch {
    is_same: bool,
    old: Range<usize>,
    new: Range<usize>,
}

fn stretches(old: &str, new: &str) -> Vec<Stretch> {
    let [old_lines, new_lines] =
        [old, new].map(|text| text.split_inclusive('\n').collect::<Vec<_>>());
    let bytes = |lines: &[&str], range: Range<usize>| {
        let length = |lines: &[&str]| lines.iter().map(|line| line.len()).sum::<usize>();
        length(&lines[..range.start])..length(&lines[..range.end])
    };
    let stretch = |operation: &DiffOp| Stretch {
        is_same: operation.tag() == DiffTag::Equal,
        old: bytes(&old_lines, operation.old_range()),
        new: bytes(&new_lines, operation.new_range()),
    };
    // The ranges of a deletion or an insertion are not always exact in the text that it leaves alone.
    let mut ends = (0, 0);
    let follow_on = |stretch: Stretch| {
        let old = ends.0..ends.0 + stretch.old.len();
        let new = ends.1..ends.1 + stretch.new.len();
        ends = (old.end, new.end);
        Stretch {
            old,
            new,
            ..stretch
        }
    };
    capture_diff_slices(Algorithm::Myers, &old_lines, &new_lines)
        .iter()
        .map(stretch)
        .map(follow_on)
        .collect()
}

/// How many bytes the two have in common, in whole words, as their letters are given.
fn in_common(one: impl Iterator<Item = char>, other: impl Iterator<Item = char>) -> usize {
    let mut length = 0;
    let mut at_last_word = 0;
    for (letter, _) in one.zip(other).take_while(|(one, other)| one == other) {
        length += letter.len_utf8();
        if is_delimiter(letter) {
            at_last_word = length;
        }
    }
    at_last_word
}

impl Revision {
    pub fn of(judgement: &Judgement) -> Revision {
        Revision {
            written: Rc::clone(&judgement.sources),
            own_files: judgement.own_files.clone(),
            texts: IndexMap::new(),
        }
    }

    /// A fresh session that loads the revised texts.
    pub fn session_like(&self, session: &Session) -> Session {
        let mut sibling = session.sibling();
        Scene::forgo_native_code(&mut sibling);
        for (&file, text) in &self.texts {
            sibling.loader().revise(&self.written.file(file).name, text);
        }
        sibling
    }

    /// The reader's file that a source of another session's is, if it is one.
    fn own_file(&self, file: FileId, sources: &SourceMap) -> Option<FileId> {
        let source = sources.file(file);
        let mut own = self.own_files.iter().copied();
        // Whatever is typed at the prompt has the same name.
        let is_the_very_same = |&own: &FileId| {
            Rc::ptr_eq(&self.written.file(own).text, &source.text) && source.name.starts_with('<')
        };
        own.clone()
            .find(is_the_very_same)
            .or_else(|| own.rfind(|&own| self.written.file(own).name == source.name))
    }

    /// Where a place in the revised text is in the file as it is. `None` if it is in no file of the reader's.
    pub fn as_written(&self, span: Span, sources: &SourceMap) -> Option<Span> {
        let file = self.own_file(span.file, sources)?;
        let old = &self.written.file(file).text;
        let Some(new) = self.texts.get(&file) else {
            return old
                .get(span.start as usize..span.end as usize)
                .map(|_| Span { file, ..span });
        };
        let start = span.start as usize;
        let stretch = stretches(old, new)
            .into_iter()
            .find(|stretch| stretch.new.contains(&start))?;
        if stretch.is_same {
            let moved = stretch.old.start + start - stretch.new.start;
            return Some(Span::new(
                file,
                moved,
                stretch
                    .old
                    .end
                    .min(moved + (span.end - span.start) as usize),
            ));
        }
        let lines_down = new[stretch.new.start..start].matches('\n').count();
        let lines: Vec<&str> = old[stretch.old.clone()]
            .split_inclusive('\n')
            .take(lines_down + 1)
            .collect();
        let line = lines.last().copied().unwrap_or("");
        let end = stretch.old.start + lines.concat().len();
        let start = end - line.trim_start().len();
        Some(Span::new(file, start, start + line.trim().len()))
    }

    /// The replacements' spans are in `sources`, which has the texts as they are revised so far.
    pub fn with(&self, replacements: &[Replacement], sources: &SourceMap) -> Option<Revision> {
        let mut next = self.clone();
        for file in replacements.iter().map(|replacement| replacement.span.file) {
            let text = &sources.file(file).text;
            next.texts.insert(
                self.own_file(file, sources)?,
                replaced(text, Span::new(file, 0, text.len()), replacements),
            );
        }
        Some(next)
    }

    /// `None` if two of the edits overlap. An edit that is given twice is made once.
    pub fn with_edits<'a>(&self, edits: impl Iterator<Item = &'a Edit>) -> Option<Revision> {
        let mut replacements: Vec<Replacement> = Vec::new();
        for edit in edits {
            let file = self
                .own_files
                .iter()
                .copied()
                .rfind(|&own| self.written.file(own).name == edit.file)?;
            let new = Replacement::new(
                Span::new(file, edit.bytes.start, edit.bytes.end),
                &edit.text,
            );
            let overlaps = |old: &Replacement| {
                old.span.file == file
                    && old.span.start <= new.span.end
                    && new.span.start <= old.span.end
            };
            match replacements.iter().find(|old| overlaps(old)) {
                Some(old) if *old == new => {}
                Some(_) => return None,
                None => replacements.push(new),
            }
        }
        self.with(&replacements, &self.written)
    }

    pub fn repair(&self, cases: &str) -> Repair {
        let mut edits = Vec::new();
        let mut hunks = Vec::new();
        for (&file, new) in &self.texts {
            let source = self.written.file(file);
            for stretch in stretches(&source.text, new)
                .into_iter()
                .filter(|stretch| !stretch.is_same)
            {
                let removed = &source.text[stretch.old.clone()];
                let added = &new[stretch.new];
                let lines = |text: &str| text.lines().map(str::to_owned).collect();
                hunks.push(Hunk {
                    file: source.name.clone(),
                    line: source.line_of(stretch.old.start as u32),
                    before: source.text[..stretch.old.start]
                        .lines()
                        .next_back()
                        .map(str::to_owned),
                    removed: lines(removed),
                    added: lines(added),
                });
                let prefix = in_common(removed.chars(), added.chars());
                let suffix = in_common(
                    removed[prefix..].chars().rev(),
                    added[prefix..].chars().rev(),
                );
                let bytes = stretch.old.start + prefix..stretch.old.end - suffix;
                let [start, end] = [bytes.start, bytes.end]
                    .map(|offset| self.written.locate(Span::new(file, offset, offset)));
                edits.push(Edit {
                    file: source.name.clone(),
                    line: start.line,
                    column: start.column,
                    end_line: end.line,
                    end_column: end.column,
                    text: added[prefix..added.len() - suffix].to_owned(),
                    bytes,
                });
            }
        }
        let message = if edits.len() == 1 {
            format!("this change makes {cases} pass")
        } else {
            format!("these changes make {cases} pass")
        };
        Repair {
            message,
            edits,
            hunks,
        }
    }
}
