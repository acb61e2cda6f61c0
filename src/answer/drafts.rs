//! Parts and drafts in one file. A name that is defined again begins another.

use rustc_hash::FxHashSet;

use super::{Answer, Assumption, Reading};
use crate::session::Starter;
use crate::value::Symbol;

/// More drafts than this, or more endings for one, are not tried.
const MOST_DRAFTS: usize = 4;
const MOST_ENDINGS: usize = 6;

/// For each draft but the last, the readings that end with it, from the longest down. A later draft may begin
/// with new names before it repeats one, so there is no telling just where the earlier one ends.
pub fn drafts(answer: &Answer, reading: &Reading, also: &[Symbol]) -> Vec<Vec<Reading>> {
    let Some(file) = answer.file.filter(|_| {
        reading
            .files
            .last()
            .is_some_and(|last| last.name == reading.answer)
    }) else {
        return Vec::new();
    };
    let source = answer.session.store().sources.file(file);
    let ending_at = |end: u32| {
        let mut draft = Reading {
            end: Some(end),
            ..reading.clone()
        };
        draft.assumed.push(Assumption::Draft {
            last_line: source.line_of(end).saturating_sub(1).max(1),
        });
        draft
    };
    let mut written: Vec<(u32, Symbol)> = Vec::new();
    for definition in &answer.outline.definitions {
        written.extend(
            definition
                .form
                .span
                .filter(|span| span.file == file)
                .map(|span| (span.start, definition.name)),
        );
    }
    for damage in answer
        .outline
        .damage
        .iter()
        .filter(|damage| damage.span.file == file)
    {
        written.extend(damage.name.map(|name| (damage.span.start, name)));
    }
    written.sort_by_key(|&(start, _)| start);
    written.dedup();
    let mut drafts = Vec::new();
    let mut names = FxHashSet::default();
    let mut endings = Vec::new();
    for (start, name) in written {
        if Starter::defining(name).is_none()
            && !also.contains(&name)
            && !super::inner::is_inner(name)
        {
            continue;
        }
        if !names.is_empty() {
            endings.push(start);
        }
        if !names.insert(name) {
            drafts.push(
                endings
                    .drain(..)
                    .rev()
                    .take(MOST_ENDINGS)
                    .map(ending_at)
                    .collect(),
            );
            names = FxHashSet::from_iter([name]);
        }
    }
    drafts.truncate(MOST_DRAFTS);
    drafts
}
