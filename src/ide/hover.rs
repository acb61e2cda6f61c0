//! A sentence about the name under the pointer.

use std::ops::Range;

use super::Analysis;
use super::names::{Kind, Mention, Use};
use crate::source::joined;

const MOST_LINES_LISTED: usize = 12;

pub fn meaning_of(keyword: &str) -> Option<&'static str> {
    Some(match &keyword.to_ascii_lowercase()[..] {
        "assign" => "Puts a value, or the result of an operation, in a register.",
        "test" => "Applies an operation, and keeps its result in the flag for a branch.",
        "branch" => "Jumps to the label if the last test was true, and otherwise goes on.",
        "goto" => "Jumps to a label, or to the label that a register holds.",
        "save" => "Pushes the contents of a register on the stack.",
        "restore" => "Pops the top of the stack into a register.",
        "perform" => "Applies an operation for its effect, and drops its result.",
        "const" => "A constant, which is not evaluated.",
        "label" => "A place in the controller.",
        "op" => "An operation, which is applied to the operands after it.",
        "reg" => "The contents of a register.",
        _ => return None,
    })
}

impl Analysis<'_> {
    pub fn hover(&self, offset: usize) -> Option<(Range<usize>, String)> {
        let mention = self.mention_at(offset)?;
        let name = mention.name;
        let phrase = |usage, verb: &str| match self.lines_of(mention, usage) {
            Some(lines) => format!("{verb} on {lines}"),
            None => format!("not {verb} anywhere here"),
        };
        let sentence = match mention.kind {
            Kind::Keyword => meaning_of(name)?.to_owned(),
            Kind::Register => format!(
                "The register {name} is {}, and {}.",
                phrase(Use::Writes, "set"),
                phrase(Use::Reads, "read")
            ),
            Kind::Label => {
                let places = format!(
                    "The label {name} is {}, and {}.",
                    phrase(Use::Defines, "placed"),
                    phrase(Use::Reads, "used")
                );
                joined([places].into_iter().chain(self.depth_at(mention)), " ")
            }
            Kind::Operation => {
                let uses = self.lines_of(mention, Use::Reads)?;
                let earlier = [(Use::Defines, "defined"), (Use::Lists, "listed")].into_iter();
                let defined: String = earlier
                    .filter_map(|(usage, verb)| {
                        Some(format!(
                            "{verb} on {}, and ",
                            self.lines_of(mention, usage)?
                        ))
                    })
                    .collect();
                format!("The operation {name} is {defined}used on {uses}.")
            }
        };
        Some((mention.range.clone(), sentence))
    }

    fn lines_of(&self, mention: &Mention, usage: Use) -> Option<String> {
        let mentions = self
            .mentions
            .iter()
            .filter(|other| other.usage == usage && other.is_same_as(mention));
        let mut lines: Vec<usize> = Vec::new();
        for line in mentions.map(|other| self.tree.line_of(other.range.start)) {
            if lines.len() == MOST_LINES_LISTED {
                return Some(format!("lines {} and more", joined(lines, ", ")));
            } else if lines.last() != Some(&line) {
                lines.push(line);
            }
        }
        match lines[..] {
            [] => None,
            [only] => Some(format!("line {only}")),
            _ => Some(format!("lines {}", joined(lines, ", "))),
        }
    }
}
