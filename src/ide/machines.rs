//! The machines of a text: which lists are their instructions, their registers and their operations.

use rustc_hash::FxHashMap;

use super::tree::{Mark, ROOT, Shape, Tree};

/// The instructions that share labels and registers, known by the node of their first list. Pieces that
/// belong to no machine are all in `LOOSE`.
pub type Group = usize;
pub const LOOSE: Group = ROOT;

/// The elements of a list that an expression builds, as far as the text shows them.
#[derive(Default)]
pub struct Elements {
    pub nodes: Vec<usize>,
    pub are_all_known: bool,
}

/// A call of `make-machine`, or a `(controller ...)`.
pub struct Machine<'a> {
    pub node: usize,
    /// The variable that it is defined as.
    pub name: Option<&'a str>,
    pub group: Group,
    /// Its labels and instructions.
    pub text: Elements,
    /// These two are the nodes of names. A `(controller ...)` has neither.
    pub registers: Option<Elements>,
    pub operations: Option<Elements>,
}

pub struct Machines<'a> {
    pub all: Vec<Machine<'a>>,
    /// Every list of instructions.
    pub groups: FxHashMap<usize, Group>,
    /// By name, the expression of each `(define NAME EXPRESSION)`.
    values: FxHashMap<&'a str, Vec<usize>>,
}

/// The most expressions that are followed to find one list, since definitions may go in a circle.
const MOST_FOLLOWED: usize = 200;

impl<'a> Machines<'a> {
    pub fn in_tree(tree: &Tree<'a>) -> Machines<'a> {
        let mut machines = Machines {
            all: Vec::new(),
            groups: FxHashMap::default(),
            values: FxHashMap::default(),
        };
        let nodes = 0..tree.nodes.len();
        for node in nodes.clone() {
            if let Some(("define", &[name, value])) = tree.call(node)
                && let Some(name) = tree.word(name)
            {
                machines.values.entry(name).or_default().push(value);
            }
        }
        for node in nodes.clone() {
            machines.add_call(tree, node);
        }
        for node in nodes.filter(|&node| tree.is_controller(node)) {
            let is_headed = tree.is_headed_controller(node);
            if is_headed && !machines.groups.contains_key(&node) {
                let text = machines.elements(tree, node);
                let name = defined_as(tree, node);
                machines.all.push(Machine {
                    node,
                    name,
                    group: node,
                    text,
                    registers: None,
                    operations: None,
                });
            }
            machines
                .groups
                .entry(node)
                .or_insert(if is_headed { node } else { LOOSE });
        }
        machines.all.sort_by_key(|machine| machine.node);
        machines
    }

    fn add_call(&mut self, tree: &Tree<'a>, node: usize) {
        let (registers, operations, text) = match tree.call(node) {
            Some(("make-machine", &[registers, operations, text])) => {
                (Some(registers), operations, text)
            }
            Some(("make-machine", &[operations, text])) => (None, operations, text),
            _ => return,
        };
        let text = self.elements(tree, text);
        let lists = || text.nodes.iter().map(|&item| tree.nodes[item].parent);
        let Some(first) = lists().next() else { return };
        // Two machines may be made of one text.
        let group = lists()
            .find_map(|list| self.groups.get(&list).copied())
            .unwrap_or(first);
        self.groups.extend(lists().map(|list| (list, group)));
        let entries = self.elements(tree, operations);
        let names: Vec<usize> = entries
            .nodes
            .iter()
            .filter_map(|&entry| name_of_entry(tree, entry))
            .collect();
        let operations = Elements {
            are_all_known: entries.are_all_known && names.len() == entries.nodes.len(),
            nodes: names,
        };
        self.all.push(Machine {
            node,
            name: defined_as(tree, node),
            group,
            text,
            registers: registers.map(|list| self.elements(tree, list)),
            operations: Some(operations),
        });
    }

    /// The expression that a variable was last defined as before here, or else first.
    fn value_of(&self, tree: &Tree, variable: usize) -> Option<usize> {
        let values = self.values.get(tree.word(variable)?)?;
        let is_earlier = |&&value: &&usize| tree.range(value).end <= tree.range(variable).start;
        values.iter().rfind(is_earlier).or(values.first()).copied()
    }

    pub fn named_by(&self, tree: &Tree, variable: usize) -> Option<&Machine<'a>> {
        let value = self.value_of(tree, variable)?;
        self.all.iter().find(|machine| machine.node == value)
    }

    fn elements(&self, tree: &Tree, expression: usize) -> Elements {
        enum Step {
            List(usize),
            Element(usize),
        }
        let step = |&item: &usize| match tree.nodes[item].mark {
            Mark::Splice => Step::List(item),
            _ => Step::Element(item),
        };
        let mut elements = Elements {
            nodes: Vec::new(),
            are_all_known: true,
        };
        let mut pending = vec![Step::List(expression)];
        let mut followed = 0;
        while let Some(next) = pending.pop() {
            let node = match next {
                Step::List(node) => tree.unwrapped(node),
                Step::Element(node) => {
                    elements.are_all_known &= !tree.is_hole(node);
                    elements.nodes.push(node);
                    continue;
                }
            };
            followed += 1;
            let is_list = matches!(tree.nodes[node].shape, Shape::List { .. });
            match tree.call(node) {
                _ if followed > MOST_FOLLOWED => elements.are_all_known = false,
                _ if tree.is_headed_controller(node) => {
                    pending.extend(tree.items(node)[1..].iter().rev().map(step))
                }
                _ if is_list && tree.nodes[node].is_data => {
                    pending.extend(tree.items(node).iter().rev().map(step))
                }
                Some(("list", items)) => {
                    let is_variable =
                        |&item: &usize| tree.word(item).is_some() && !tree.nodes[item].is_data;
                    elements.are_all_known &= !items.iter().any(is_variable);
                    pending.extend(items.iter().rev().map(step));
                }
                Some(("cons", &[first, rest])) => {
                    pending.extend([Step::List(rest), Step::Element(first)])
                }
                Some(("append", lists)) => {
                    pending.extend(lists.iter().rev().copied().map(Step::List))
                }
                _ if let Some(value) = self.value_of(tree, node) => pending.push(Step::List(value)),
                _ => elements.are_all_known = false,
            }
        }
        elements
    }
}

fn defined_as<'a>(tree: &Tree<'a>, value: usize) -> Option<&'a str> {
    match tree.call(tree.nodes[value].parent)? {
        ("define", &[name, _]) => tree.word(name),
        _ => None,
    }
}

/// The name in `(list 'NAME PROCEDURE)` or `(NAME ,PROCEDURE)`.
fn name_of_entry(tree: &Tree, entry: usize) -> Option<usize> {
    let name = match tree.call(entry) {
        Some(("list" | "cons", operands)) => tree.unwrapped(*operands.first()?),
        Some(_) => return None,
        None => *tree.items(entry).first()?,
    };
    (tree.word(name).is_some() && tree.nodes[name].is_data).then_some(name)
}
