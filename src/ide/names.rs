//! Every place at which a text names a label, a register or an operation.

use std::ops::Range;

use serde::Serialize;

use super::machines::{Group, LOOSE, Machines};
use super::tree::{ROOT, Tree};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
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
    /// In the list of registers or the table of operations.
    Lists,
    Defines,
    Writes,
    Reads,
}

pub struct Mention<'a> {
    pub name: &'a str,
    pub kind: Kind,
    pub usage: Use,
    pub range: Range<usize>,
    pub node: usize,
    pub group: Group,
    /// Whether it is in a controller, and not in the Scheme round it.
    pub is_in_controller: bool,
}

impl Mention<'_> {
    pub fn is_same_as(&self, other: &Mention) -> bool {
        self.name == other.name
            && self.kind == other.kind
            && (self.kind == Kind::Operation || self.group == other.group)
    }
}

struct Finder<'t, 'a> {
    tree: &'t Tree<'a>,
    found: Vec<Mention<'a>>,
    /// These two are of the names that are being found.
    group: Group,
    is_in_controller: bool,
}

/// In the order of the text.
pub fn in_tree<'a>(tree: &Tree<'a>, machines: &Machines) -> Vec<Mention<'a>> {
    let mut finder = Finder {
        tree,
        found: Vec::new(),
        group: LOOSE,
        is_in_controller: true,
    };
    for (&controller, &group) in &machines.groups {
        finder.group = group;
        finder.note_controller(controller);
    }
    finder.is_in_controller = false;
    for machine in &machines.all {
        finder.group = machine.group;
        for (list, kind) in [
            (&machine.registers, Kind::Register),
            (&machine.operations, Kind::Operation),
        ] {
            for &name in list.iter().flat_map(|list| &list.nodes) {
                finder.note_quoted(name, kind, Use::Lists);
            }
        }
    }
    for node in 0..tree.nodes.len() {
        finder.note_call(node, machines);
    }
    finder
        .found
        .sort_by_key(|mention| (mention.range.start, mention.group));
    finder
        .found
        .dedup_by_key(|mention| (mention.node, mention.group));
    finder.found
}

impl Finder<'_, '_> {
    fn note(&mut self, node: Option<&usize>, kind: Kind, usage: Use) {
        if let Some(&node) = node.filter(|&&node| !self.tree.is_hole(node))
            && let Some(name) = self.tree.word(node)
        {
            self.found.push(Mention {
                name,
                kind,
                usage,
                range: self.tree.range(node),
                node,
                group: self.group,
                is_in_controller: self.is_in_controller,
            });
        }
    }

    fn note_quoted(&mut self, node: usize, kind: Kind, usage: Use) {
        let node = self.tree.unwrapped(node);
        if self.tree.nodes[node].is_data {
            self.note(Some(&node), kind, usage);
        }
    }

    fn note_controller(&mut self, controller: usize) {
        let tree = self.tree;
        let is_built = matches!(tree.call(controller), Some(("list" | "cons", _)));
        for &item in &tree.items(controller)[usize::from(tree.is_headed_controller(controller))..] {
            if is_built {
                self.note_quoted(item, Kind::Label, Use::Defines);
            } else {
                self.note(Some(&item), Kind::Label, Use::Defines);
            }
            self.note_instruction(item);
        }
    }

    fn note_instruction(&mut self, instruction: usize) {
        let tree = self.tree;
        let parts = tree.items(instruction);
        let keyword = tree.keyword(instruction);
        match keyword {
            Some("assign" | "restore") => self.note(parts.get(1), Kind::Register, Use::Writes),
            Some("save") => self.note(parts.get(1), Kind::Register, Use::Reads),
            Some(_) => {}
            // An instruction of the reader's own may still have the usual operands.
            None if self.group != LOOSE => {}
            None => return,
        }
        self.note(
            parts.first().filter(|_| keyword.is_some()),
            Kind::Keyword,
            Use::Reads,
        );
        for &operand in parts {
            let kind = match tree.operand_kind(operand) {
                Some("label") => Some(Kind::Label),
                Some("reg") => Some(Kind::Register),
                Some("op") => Some(Kind::Operation),
                Some(_) => None,
                None => continue,
            };
            self.note(tree.items(operand).first(), Kind::Keyword, Use::Reads);
            if let Some(kind) = kind {
                self.note(tree.items(operand).get(1), kind, Use::Reads);
            }
        }
    }

    /// Definitions at the top level, and the calls through which a program uses a machine.
    fn note_call(&mut self, node: usize, machines: &Machines) {
        let tree = self.tree;
        let (kind, usage, machine, name) = match tree.call(node) {
            Some(("define", [target, ..])) if tree.nodes[node].parent == ROOT => {
                self.group = LOOSE;
                let name = tree.items(*target).first().unwrap_or(target);
                return self.note(Some(name), Kind::Operation, Use::Defines);
            }
            Some(("set-register-contents!", &[machine, name, ..])) => {
                (Kind::Register, Use::Writes, machine, name)
            }
            Some(("get-register-contents" | "get-register", &[machine, name, ..])) => {
                (Kind::Register, Use::Reads, machine, name)
            }
            Some(("set-breakpoint" | "cancel-breakpoint", &[machine, name, ..])) => {
                (Kind::Label, Use::Reads, machine, name)
            }
            _ => return,
        };
        // A parameter can mean only one machine if the file has no more.
        let only = machines
            .all
            .first()
            .filter(|first| machines.all.iter().all(|other| other.group == first.group));
        self.group = machines
            .named_by(tree, machine)
            .or(only)
            .map_or(LOOSE, |machine| machine.group);
        self.note_quoted(name, kind, usage);
    }
}
