//! The names that could stand at the cursor.

use indexmap::IndexSet;
use serde::Serialize;

use super::Analysis;
use super::hover::meaning_of;
use super::names::{Kind, Use};
use super::tree::{OPERANDS, ROOT};
use crate::book;

const COMMON_OPERATIONS: [&str; 18] = [
    "+",
    "-",
    "*",
    "/",
    "=",
    "<",
    ">",
    "remainder",
    "car",
    "cdr",
    "cons",
    "null?",
    "pair?",
    "eq?",
    "read",
    "display",
    "initialize-stack",
    "print-stack-statistics",
];

#[derive(Default)]
pub struct Completions {
    /// Where the word that they replace begins.
    pub start: usize,
    pub items: Vec<Completion>,
    /// Whether the place is in Scheme code, of which another tool may know more.
    pub are_for_scheme: bool,
}

#[derive(Serialize)]
pub struct Completion {
    pub name: String,
    pub kind: Kind,
    pub meaning: Option<&'static str>,
}

#[derive(Clone, Copy)]
enum Wanted {
    Keywords(&'static [&'static str]),
    /// Those of this controller.
    Names(Kind, usize),
    /// The file's own, in Scheme code.
    Definitions,
    Nothing,
}

impl Analysis<'_> {
    pub fn completions(&self, offset: usize) -> Completions {
        let tree = &self.tree;
        let list = tree.list_at(offset);
        let items = tree.items(list);
        let position = items
            .iter()
            .take_while(|&&item| tree.nodes[item].range.end < offset)
            .count();
        let touched = items
            .get(position)
            .filter(|&&item| tree.nodes[item].range.start <= offset);
        let start = touched.map_or(offset, |&item| tree.nodes[item].range.start);
        let gap_start = position
            .checked_sub(1)
            .map_or(tree.nodes[list].range.start, |last| {
                tree.nodes[items[last]].range.end
            });
        let is_in_comment = tree.text[gap_start..start]
            .rsplit('\n')
            .next()
            .is_some_and(|gap| gap.contains(';'));
        if is_in_comment || touched.is_some_and(|&item| tree.word(item).is_none()) {
            return Completions::default();
        }
        let others = self
            .mentions
            .iter()
            .filter(|mention| mention.range.start != start);
        let wanted = self.wanted(list, position);
        let (kind, names): (Kind, IndexSet<&str>) = match wanted {
            Wanted::Nothing => return Completions::default(),
            Wanted::Keywords(words) => (Kind::Keyword, words.iter().copied().collect()),
            Wanted::Definitions => {
                let defined = others.filter(|mention| {
                    mention.kind == Kind::Operation && mention.usage == Use::Defines
                });
                (
                    Kind::Operation,
                    defined.map(|mention| mention.name).collect(),
                )
            }
            Wanted::Names(Kind::Operation, _) => {
                let own = others.filter(|mention| mention.kind == Kind::Operation);
                (
                    Kind::Operation,
                    own.map(|mention| mention.name)
                        .chain(COMMON_OPERATIONS)
                        .collect(),
                )
            }
            Wanted::Names(kind, controller) => {
                let group = self.machines.groups.get(&controller);
                let own =
                    others.filter(|mention| mention.kind == kind && Some(&mention.group) == group);
                (kind, own.map(|mention| mention.name).collect())
            }
        };
        let completion = |name: &str| Completion {
            name: name.to_owned(),
            kind,
            meaning: meaning_of(name).filter(|_| kind == Kind::Keyword),
        };
        Completions {
            start,
            items: names.into_iter().map(completion).collect(),
            are_for_scheme: matches!(wanted, Wanted::Definitions),
        }
    }

    /// For the item at this position in the list.
    fn wanted(&self, list: usize, position: usize) -> Wanted {
        let tree = &self.tree;
        let parent = tree.nodes[list].parent;
        let grandparent = tree.nodes[parent].parent;
        let is_controller = |node: usize| self.machines.groups.contains_key(&node);
        if list != ROOT && is_controller(parent) {
            return match (tree.keyword(list), position) {
                (_, 0) => Wanted::Keywords(&book::INSTRUCTIONS),
                (Some("assign" | "save" | "restore"), 1) => Wanted::Names(Kind::Register, parent),
                _ => Wanted::Nothing,
            };
        }
        if let Some(keyword) = tree
            .keyword(parent)
            .filter(|_| parent != ROOT && is_controller(grandparent))
        {
            return match (keyword, tree.operand_kind(list), position) {
                ("branch", _, 0) => Wanted::Keywords(&["label"]),
                ("goto", _, 0) => Wanted::Keywords(&["label", "reg"]),
                (_, _, 0) => Wanted::Keywords(&OPERANDS),
                (_, Some("label"), 1) => Wanted::Names(Kind::Label, grandparent),
                (_, Some("reg"), 1) => Wanted::Names(Kind::Register, grandparent),
                (_, Some("op"), 1) => Wanted::Names(Kind::Operation, grandparent),
                _ => Wanted::Nothing,
            };
        }
        if is_controller(list) {
            Wanted::Names(Kind::Label, list)
        } else {
            Wanted::Definitions
        }
    }
}
