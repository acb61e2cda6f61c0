//! Every small change to one instruction.

use crate::tree::Tree;

pub const INSTRUCTIONS: [&str; 7] = [
    "assign", "test", "branch", "goto", "save", "restore", "perform",
];

pub struct Names {
    pub registers: Vec<String>,
    labels: Vec<String>,
}

pub struct Mutant {
    pub change: String,
    pub tree: Tree,
}

impl Names {
    pub fn in_use(file: &Tree) -> Names {
        let after = |heads: &[&str]| {
            let forms = file
                .descendants()
                .into_iter()
                .filter(|form| heads.contains(&form.head()) && form.items().len() > 1);
            let mut names: Vec<String> = forms
                .map(|form| form.items()[1].word().to_owned())
                .collect();
            names.retain(|name| name.starts_with(char::is_alphabetic));
            names.sort();
            names.dedup();
            names
        };
        Names {
            registers: after(&["reg", "assign"]),
            labels: after(&["label"]),
        }
    }

    pub fn disguise(&self, register: &str) -> String {
        self.registers
            .iter()
            .rev()
            .position(|name| name == register)
            .map_or(register.to_owned(), |position| format!("r{position}"))
    }

    pub fn disguised(&self, tree: &Tree) -> Tree {
        match tree {
            Tree::Atom(word) => Tree::Atom(self.disguise(word)),
            _ if matches!(tree.head(), "op" | "const" | "label") => tree.clone(),
            Tree::List(prefix, items) => Tree::List(
                prefix.clone(),
                items.iter().map(|item| self.disguised(item)).collect(),
            ),
        }
    }
}

fn next_of(names: &[String], name: &Tree) -> Option<Tree> {
    let position = names.iter().position(|other| other == name.word())?;
    Some(Tree::Atom(names[(position + 1) % names.len()].clone()))
}

/// Another register, label or number in one place, or the last two operands exchanged.
fn slips(instruction: &Tree, names: &Names) -> Vec<Tree> {
    let (mut slips, parts) = (Vec::new(), instruction.items());
    for (position, part) in parts.iter().enumerate().skip(1) {
        let inner = part.items().get(1);
        let other = match part.head() {
            "reg" => inner.and_then(|name| next_of(&names.registers, name)),
            "label" => inner.and_then(|name| next_of(&names.labels, name)),
            "const" => inner
                .and_then(|number| number.word().parse::<i64>().ok())
                .map(|number| Tree::Atom((number + 1).to_string())),
            _ => None,
        };
        let replacement = other
            .map(|other| part.with_item(1, Some(other)))
            .or_else(|| next_of(&names.registers, part));
        slips.extend(
            replacement.map(|replacement| instruction.with_item(position, Some(replacement))),
        );
    }
    if let [.., one, other] = parts
        && matches!(one.head(), "reg" | "const")
    {
        slips.push(
            instruction
                .with_item(parts.len() - 2, Some(other.clone()))
                .with_item(parts.len() - 1, Some(one.clone())),
        );
    }
    slips
}

/// In a compiler, a quoted list of registers also loses each one in turn.
pub fn all(tree: &Tree, names: &Names) -> Vec<Mutant> {
    let mut mutants = Vec::new();
    for (position, item) in tree.items().iter().enumerate() {
        let mut add = |change: String, replacement| {
            mutants.push(Mutant {
                change,
                tree: tree.with_item(position, replacement),
            })
        };
        if INSTRUCTIONS.contains(&item.head()) {
            add(format!("without {item}"), None);
            for slip in slips(item, names) {
                add(format!("{slip} for {item}"), Some(slip));
            }
        } else if matches!(tree.head(), "preserving" | "make-instruction-sequence")
            && names.registers.iter().any(|name| name == item.head())
        {
            for (index, register) in item.items().iter().enumerate() {
                add(
                    format!("without {register} in {tree}"),
                    Some(item.with_item(index, None)),
                );
            }
        } else {
            for Mutant { change, tree } in all(item, names) {
                add(change, Some(tree));
            }
        }
    }
    mutants
}
