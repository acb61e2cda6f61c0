//! Compiled code as lines of text, and how two listings differ when the numbers in their labels are ignored.

use rustc_hash::FxHashMap;
use similar::{Algorithm, DiffTag, capture_diff_slices};

use crate::book;
use crate::store::{Outcome, Store};
use crate::value::{Heap, Value};

/// What a listing has before the code, so that it can be run by itself.
pub const OPENING: &str = "(assign env (op get-global-environment))";

/// A label or an instruction on each line.
#[derive(Clone, Default, serde::Serialize)]
pub struct Listing(pub Vec<String>);

#[derive(Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Side {
    Both,
    First,
    Second,
}

/// Takes the label out of a line: what is before it, the label, and what is after it.
fn around_label(line: &str) -> (&str, &str, &str) {
    const MARK: &str = "(label ";
    if !line.starts_with('(') {
        return ("", line, "");
    }
    let Some((before, rest)) = line.find(MARK).map(|at| line.split_at(at + MARK.len())) else {
        return (line, "", "");
    };
    let (label, after) = rest.split_at(rest.find(')').unwrap_or(rest.len()));
    (before, label, after)
}

fn without_number(line: &str) -> String {
    let (before, label, after) = around_label(line);
    [
        before,
        label.trim_end_matches(|letter: char| letter.is_ascii_digit()),
        after,
    ]
    .concat()
}

fn is_instruction(heap: &Heap, value: Value) -> bool {
    heap.head(value)
        .is_some_and(|head| book::INSTRUCTIONS.contains(&head.name()))
}

impl Listing {
    pub fn of(store: &Store, statements: &[Value]) -> Outcome<Listing> {
        statements
            .iter()
            .map(|&statement| store.written(statement))
            .collect::<Outcome<_>>()
            .map(Listing)
    }

    /// The code among these data, which may be bare lines, a controller, a list or a whole instruction sequence.
    pub fn found_in(store: &Store, data: &[Value]) -> Outcome<Option<Listing>> {
        let heap = &store.heap;
        let mut pending = vec![data.to_vec()];
        while let Some(items) = pending.pop() {
            let is_statement = |&item: &Value| item.is_symbol() || is_instruction(heap, item);
            if items.iter().any(|&item| is_instruction(heap, item))
                && items.iter().all(is_statement)
            {
                let mut listing = Listing::of(store, &items)?;
                listing
                    .0
                    .retain(|line| line != "controller" && line != OPENING);
                return Ok(Some(listing));
            }
            pending.extend(items.into_iter().rev().filter_map(|item| heap.items(item)));
        }
        Ok(None)
    }

    /// A controller that runs the code by itself, in the global environment.
    pub fn as_controller(&self) -> String {
        let indented = self
            .0
            .iter()
            .flat_map(|line| [if line.starts_with('(') { "\n  " } else { "\n " }, line]);
        format!("(controller\n  {OPENING}{})", indented.collect::<String>())
    }

    /// The lines of both, in order. A line that they share is given as the second has it.
    pub fn beside<'a>(&'a self, second: &'a Listing) -> Vec<(Side, &'a str)> {
        let [ours, theirs] = [self, second].map(|listing| {
            listing
                .0
                .iter()
                .map(|line| without_number(line))
                .collect::<Vec<_>>()
        });
        // Where nothing else differs, a jump may still go to another label of the same kind.
        let is_alike = ours == theirs;
        let mut partners: FxHashMap<(usize, &str), &str> = FxHashMap::default();
        let mut lines = Vec::new();
        for operation in capture_diff_slices(Algorithm::Patience, &ours, &theirs) {
            let old = &self.0[operation.old_range()];
            let new = &second.0[operation.new_range()];
            if operation.tag() != DiffTag::Equal {
                lines.extend(old.iter().map(|line| (Side::First, &line[..])));
                lines.extend(new.iter().map(|line| (Side::Second, &line[..])));
                continue;
            }
            for (old, new) in old.iter().zip(new) {
                let [one, other] = [old, new].map(|line| around_label(line).1);
                let corresponds = *partners.entry((0, one)).or_insert(other) == other
                    && *partners.entry((1, other)).or_insert(one) == one;
                if corresponds || !is_alike {
                    lines.push((Side::Both, &new[..]));
                } else {
                    lines.extend([(Side::First, &old[..]), (Side::Second, &new[..])]);
                }
            }
        }
        lines
    }
}
