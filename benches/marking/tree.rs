//! Just enough of a Scheme reader to change a bundled file and write it out again.

use std::fmt;

#[derive(Clone, PartialEq)]
pub enum Tree {
    Atom(String),
    /// With any quotation marks and commas that stand before it.
    List(String, Vec<Tree>),
}

pub fn parse(text: &str) -> Vec<Tree> {
    let (mut open, mut word) = (vec![(String::new(), Vec::new())], String::new());
    let mut letters = text.chars();
    while let Some(letter) = letters.next() {
        let mut finished = Vec::new();
        match letter {
            '(' => open.push((std::mem::take(&mut word), Vec::new())),
            '"' => {
                word = format!(
                    "\"{}\"",
                    letters
                        .by_ref()
                        .take_while(|&next| next != '"')
                        .collect::<String>()
                )
            }
            ')' | ';' | ' ' | '\n' => {
                finished.extend((!word.is_empty()).then(|| Tree::Atom(std::mem::take(&mut word))))
            }
            _ => word.push(letter),
        }
        open.last_mut()
            .expect("the parentheses balance")
            .1
            .append(&mut finished);
        if letter == ';' {
            letters.find(|&next| next == '\n');
        } else if letter == ')' {
            let (prefix, items) = open.pop().expect("the parentheses balance");
            open.last_mut()
                .expect("the parentheses balance")
                .1
                .push(Tree::List(prefix, items));
        }
    }
    open.swap_remove(0).1
}

impl Tree {
    pub fn word(&self) -> &str {
        if let Tree::Atom(word) = self {
            word
        } else {
            ""
        }
    }

    pub fn items(&self) -> &[Tree] {
        if let Tree::List(_, items) = self {
            items
        } else {
            &[]
        }
    }

    pub fn head(&self) -> &str {
        self.items().first().map_or("", Tree::word)
    }

    pub fn with_item(&self, position: usize, replacement: Option<Tree>) -> Tree {
        let mut changed = self.clone();
        if let Tree::List(_, items) = &mut changed {
            items.splice(position..=position, replacement);
        }
        changed
    }

    /// The items as a file, with each instruction, label or short expression on a line of its own.
    pub fn laid_out(&self) -> String {
        self.items()
            .iter()
            .map(|form| form.indented(0) + "\n")
            .collect()
    }

    fn indented(&self, margin: usize) -> String {
        const WIDTH: usize = 70;
        let text = self.to_string();
        let is_whole = text.len() <= WIDTH || crate::mutants::INSTRUCTIONS.contains(&self.head());
        let Tree::List(prefix, items) = self else {
            return text;
        };
        if is_whole
            && !items
                .iter()
                .any(|item| crate::mutants::INSTRUCTIONS.contains(&item.head()))
        {
            return text;
        }
        let lines: Vec<String> = items.iter().map(|item| item.indented(margin + 2)).collect();
        format!(
            "{prefix}({})",
            lines.join(&format!("\n{}", " ".repeat(margin + 2)))
        )
    }

    pub fn descendants(&self) -> Vec<&Tree> {
        [self]
            .into_iter()
            .chain(self.items().iter().flat_map(Tree::descendants))
            .collect()
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Tree::Atom(word) => write!(out, "{word}"),
            Tree::List(prefix, items) => {
                write!(
                    out,
                    "{prefix}({})",
                    items
                        .iter()
                        .map(Tree::to_string)
                        .collect::<Vec<_>>()
                        .join(" ")
                )
            }
        }
    }
}
