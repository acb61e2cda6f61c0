//! How deep the stack is at a label, counted from the start of the machine or of the subroutine that it is in.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::Analysis;
use super::names::Mention;
use super::tree::Tree;
use crate::source::{counted, joined};

/// A loop that saves more than it restores would go on giving new depths.
const MOST_DEPTHS: usize = 6;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Depth {
    /// The position of the subroutine's label. With none, it is counted from an empty stack.
    since: Option<usize>,
    entries: i32,
}

/// What one label or instruction does to the course of a run.
enum Step<'a> {
    Label,
    /// It puts a label, by its position, or anything else in a register.
    Assign(&'a str, Option<usize>),
    Save(&'a str),
    Restore(&'a str),
    EmptyTheStack,
    Branch(usize),
    Goto(usize),
    /// A jump through a register, or to a label that is not here.
    Leave,
    Other,
}

fn steps_of<'a>(
    tree: &Tree<'a>,
    items: &[usize],
    labels: &FxHashMap<&str, usize>,
) -> Vec<Step<'a>> {
    let operand = |node: Option<&usize>| {
        Some((
            tree.operand_kind(*node?)?,
            tree.word(*tree.items(*node?).get(1)?)?,
        ))
    };
    let label = |node| {
        operand(node)
            .filter(|(kind, _)| *kind == "label")
            .and_then(|(_, name)| labels.get(name).copied())
    };
    let step = |&item: &usize| {
        let parts = tree.items(item);
        let register = parts
            .get(1)
            .and_then(|&name| tree.word(name))
            .unwrap_or_default();
        match (tree.keyword(item), operand(parts.get(1))) {
            _ if tree.word(item).is_some() => Step::Label,
            (Some("assign"), _) => Step::Assign(register, label(parts.get(2))),
            (Some("save"), _) => Step::Save(register),
            (Some("restore"), _) => Step::Restore(register),
            (Some("perform"), Some(("op", "initialize-stack"))) => Step::EmptyTheStack,
            (Some("branch"), _) => label(parts.get(1)).map_or(Step::Other, Step::Branch),
            (Some("goto"), _) => label(parts.get(1)).map_or(Step::Leave, Step::Goto),
            _ => Step::Other,
        }
    };
    items.iter().map(step).collect()
}

/// By the position of the step that makes each call: the subroutine if that is known, and where it returns.
/// A call is a jump, or a fall into a label, while a register holds a label that was just put there.
fn calls_in(steps: &[Step]) -> FxHashMap<usize, (Option<usize>, usize)> {
    let mut calls = FxHashMap::default();
    let mut held: Option<(&str, usize)> = None;
    for (position, step) in steps.iter().enumerate() {
        let callee = match *step {
            Step::Assign(register, Some(label)) => {
                held = Some((register, label));
                continue;
            }
            Step::Assign(register, None) | Step::Save(register) | Step::Restore(register) => {
                held = held.filter(|(holder, _)| *holder != register);
                continue;
            }
            Step::Label => Some(position),
            Step::Goto(label) => Some(label),
            Step::Leave => None,
            Step::Branch(_) | Step::EmptyTheStack | Step::Other => continue,
        };
        if let Some((_, returns_to)) = held.take() {
            calls.insert(position, (callee, returns_to));
        }
    }
    calls
}

/// For each position, the depths with which it can be reached.
fn depths_in(steps: &[Step]) -> Vec<BTreeSet<Depth>> {
    let calls = calls_in(steps);
    let subroutines: BTreeSet<usize> = calls.values().filter_map(|call| call.0).collect();
    let mut depths = vec![BTreeSet::new(); steps.len()];
    let mut pending = vec![(
        0,
        Depth {
            since: None,
            entries: 0,
        },
    )];
    // Each subroutine is counted from its own label, whoever comes there.
    pending.extend(subroutines.iter().map(|&label| {
        (
            label + 1,
            Depth {
                since: Some(label),
                entries: 0,
            },
        )
    }));
    while let Some((position, depth)) = pending.pop() {
        let Some(known) = depths.get_mut(position) else {
            continue;
        };
        if known.len() >= MOST_DEPTHS || !known.insert(depth) {
            continue;
        }
        let changed = |by: i32| Depth {
            entries: depth.entries + by,
            ..depth
        };
        match steps[position] {
            _ if let Some(&(_, returns_to)) = calls.get(&position) => {
                pending.push((returns_to, depth))
            }
            Step::Label if subroutines.contains(&position) => {}
            Step::Save(_) => pending.push((position + 1, changed(1))),
            Step::Restore(_) => pending.push((position + 1, changed(-1))),
            Step::EmptyTheStack => pending.push((
                position + 1,
                Depth {
                    since: None,
                    entries: 0,
                },
            )),
            Step::Branch(label) => pending.extend([(label, depth), (position + 1, depth)]),
            Step::Goto(label) => pending.push((label, depth)),
            Step::Leave => {}
            Step::Label | Step::Assign(..) | Step::Other => pending.push((position + 1, depth)),
        }
    }
    for label in subroutines {
        depths[label] = BTreeSet::from([Depth {
            since: Some(label),
            entries: 0,
        }]);
    }
    depths
}

impl Analysis<'_> {
    /// A sentence. It takes every subroutine to restore what it saves, which `check` looks into.
    pub(super) fn depth_at(&self, label: &Mention) -> Option<String> {
        let tree = &self.tree;
        let machine = self
            .machines
            .all
            .iter()
            .find(|machine| machine.group == label.group)?;
        let items = Some(&machine.text.nodes).filter(|_| machine.text.are_all_known)?;
        let words = items
            .iter()
            .enumerate()
            .rev()
            .filter_map(|(position, &item)| Some((tree.word(item)?, position)));
        let labels: FxHashMap<&str, usize> = words.collect();
        let position = *labels.get(label.name)?;
        let depths = depths_in(&steps_of(tree, items, &labels)).swap_remove(position);
        let phrase = |&Depth { since, entries }: &Depth| {
            let count = if entries.abs() == 1 {
                "1 entry".to_owned()
            } else {
                format!("{} entries", entries.abs())
            };
            match (since.and_then(|label| tree.word(items[label])), entries) {
                (None, 0) => "is empty".to_owned(),
                (None, 1..) => format!("holds {count}"),
                (None, _) => format!("has had {} too many", counted(-entries, "restore")),
                (Some(name), 0) => format!("is as deep as at {name}"),
                (Some(name), 1..) => format!("holds {count} more than at {name}"),
                (Some(name), _) => format!("holds {count} fewer than at {name}"),
            }
        };
        match depths.len() {
            0 => None,
            1 if depths.first()?.since == Some(position) => Some(
                "A subroutine begins here, so the stack holds whatever its callers have saved."
                    .to_owned(),
            ),
            1 => Some(format!("Here the stack {}.", phrase(depths.first()?))),
            MOST_DEPTHS.. => Some(
                "The depth of the stack here depends on the path, or grows in a loop.".to_owned(),
            ),
            _ => Some(format!(
                "Depending on the path, the stack here {}.",
                joined(depths.iter().map(phrase), ", or ")
            )),
        }
    }
}
