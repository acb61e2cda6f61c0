//! Every place at which a text names a label, a register or an operation.

use std::ops::Range;

use serde::Serialize;

use super::tree::{ROOT, Tree};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Label,
    Register,
    /// Any definition of the file's may become one.
    Operation,
    Keyword,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Defines,
    Writes,
    Reads,
}

pub struct Mention<'a> {
    pub name: &'a str,
    pub kind: Kind,
    pub usage: Use,
    pub range: Range<usize>,
    /// The list of instructions that it belongs to.
    pub controller: usize,
}

impl Mention<'_> {
    pub fn is_same_as(&self, other: &Mention) -> bool {
        self.name == other.name
            && self.kind == other.kind
            && (self.kind == Kind::Operation || self.controller == other.controller)
    }
}

struct Finder<'t, 'a> {
    tree: &'t Tree<'a>,
    found: Vec<Mention<'a>>,
}

/// In the order of the text.
pub fn in_tree<'a>(tree: &Tree<'a>) -> Vec<Mention<'a>> {
    let mut finder = Finder {
        tree,
        found: Vec::new(),
    };
    for &form in tree
        .items(ROOT)
        .iter()
        .filter(|&&form| tree.head(form) == Some("define"))
    {
        let target = tree.items(form).get(1);
        let name = target.map(|target| tree.items(*target).first().unwrap_or(target));
        finder.note(name, Kind::Operation, Use::Defines, ROOT);
    }
    for controller in (0..tree.nodes.len()).filter(|&node| tree.is_controller(node)) {
        for item in &tree.items(controller)[usize::from(tree.is_headed_controller(controller))..] {
            finder.note(Some(item), Kind::Label, Use::Defines, controller);
            finder.note_instruction(*item, controller);
        }
    }
    finder.found.sort_by_key(|mention| mention.range.start);
    finder.found
}

impl Finder<'_, '_> {
    fn note(&mut self, node: Option<&usize>, kind: Kind, usage: Use, controller: usize) {
        if let Some(&node) = node
            && let Some(name) = self.tree.word(node)
        {
            let range = self.tree.nodes[node].range.clone();
            self.found.push(Mention {
                name,
                kind,
                usage,
                range,
                controller,
            });
        }
    }

    fn note_instruction(&mut self, instruction: usize, controller: usize) {
        let tree = self.tree;
        let parts = tree.items(instruction);
        match tree.keyword(instruction) {
            Some("assign" | "restore") => {
                self.note(parts.get(1), Kind::Register, Use::Writes, controller)
            }
            Some("save") => self.note(parts.get(1), Kind::Register, Use::Reads, controller),
            Some(_) => {}
            None => return,
        }
        self.note(parts.first(), Kind::Keyword, Use::Reads, controller);
        for &operand in parts {
            let kind = match tree.operand_kind(operand) {
                Some("label") => Some(Kind::Label),
                Some("reg") => Some(Kind::Register),
                Some("op") => Some(Kind::Operation),
                Some(_) => None,
                None => continue,
            };
            self.note(
                tree.items(operand).first(),
                Kind::Keyword,
                Use::Reads,
                controller,
            );
            if let Some(kind) = kind {
                self.note(tree.items(operand).get(1), kind, Use::Reads, controller);
            }
        }
    }
}
