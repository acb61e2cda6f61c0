//! Giving a label, a register or an operation another name, or saying why that would not be safe.

use std::ops::Range;

use super::Analysis;
use super::machines::LOOSE;
use super::names::{Kind, Mention, Use};
use crate::book;
use crate::syntax::{Lexer, Token};
use crate::value::number_text;

pub struct Renaming {
    /// The one that was asked about.
    pub name: Range<usize>,
    pub places: Vec<Range<usize>>,
}

fn is_plain_name(name: &str) -> bool {
    Lexer::new(name, 0).eq([(Token::Atom, 0..name.len())])
        && !name.starts_with('#')
        && !name.contains(|letter: char| "'`,|".contains(letter) || letter.is_control())
        && number_text::parse(name, 10).is_none()
}

impl<'a> Analysis<'a> {
    /// `None` if no name is at the offset. The error is a sentence that says why it cannot be renamed.
    pub fn renaming(&self, offset: usize) -> Option<Result<Renaming, String>> {
        let mention = self.name_at(offset)?;
        let places = match mention.kind {
            Kind::Operation => self.places_of_operation(mention),
            _ => self.places_in_machine(mention),
        };
        Some(places.map(|mut places| {
            places.dedup_by_key(|place| place.node);
            Renaming {
                name: mention.range.clone(),
                places: places.iter().map(|place| place.range.clone()).collect(),
            }
        }))
    }

    /// Why the name at the offset cannot become this one, if it cannot.
    pub fn objection_to(&self, offset: usize, name: &str) -> Option<String> {
        let mention = self.name_at(offset)?;
        if !is_plain_name(name) {
            return Some(format!("`{name}` is not a name that Scheme can read."));
        }
        if mention.kind == Kind::Register && book::REGISTERS_OF_EVERY_MACHINE.contains(&name) {
            return Some(format!("Every machine has a register `{name}` already."));
        }
        let renamed = Mention {
            name,
            range: 0..0,
            ..*mention
        };
        let taken = self
            .mentions
            .iter()
            .find(|other| other.is_same_as(&renamed) && name != mention.name)?;
        Some(format!(
            "`{name}` is in use already, on line {}.",
            self.tree.line_of(taken.range.start)
        ))
    }

    fn places_in_machine<'s>(
        &'s self,
        mention: &'s Mention<'a>,
    ) -> Result<Vec<&'s Mention<'a>>, String> {
        let (name, tree) = (mention.name, &self.tree);
        let places: Vec<&Mention> = self.mentions_like(mention).collect();
        let refusal = |offset: usize, reason: &str| {
            Err(format!(
                "`{name}` cannot be renamed safely, because {reason} line {}.",
                tree.line_of(offset)
            ))
        };
        if mention.kind == Kind::Register && book::REGISTERS_OF_EVERY_MACHINE.contains(&name) {
            return Err(format!(
                "The register `{name}` is part of every machine, and cannot be renamed."
            ));
        }
        if mention.kind == Kind::Label && places.iter().all(|place| place.usage != Use::Defines) {
            return Err(format!(
                "The label `{name}` is not placed anywhere here, so it cannot be renamed."
            ));
        }
        let namesakes = self
            .mentions
            .iter()
            .filter(|other| other.name == name && other.kind == mention.kind);
        for other in namesakes.filter(|other| other.group != mention.group) {
            if other.group == LOOSE || mention.group == LOOSE {
                return refusal(
                    other.range.start,
                    "regsim cannot tell whether the same one is meant on",
                );
            }
            if places.iter().any(|place| place.node == other.node) {
                return refusal(other.range.start, "another machine shares the list on");
            }
        }
        // An instruction of the reader's own, such as (increment n), does not say what its words are.
        let is_in_own_instruction = |&node: &usize| {
            let instruction = tree.nodes[node].parent;
            tree.word(node) == Some(name)
                && mention.group != LOOSE
                && self.machines.groups.get(&tree.nodes[instruction].parent) == Some(&mention.group)
                && places.iter().all(|place| place.node != node)
        };
        match (0..tree.nodes.len())
            .find(is_in_own_instruction)
            .filter(|&node| self.mention_at(tree.range(node).start).is_none())
        {
            Some(node) => refusal(
                tree.range(node).start,
                "regsim does not know the instruction on",
            ),
            None => Ok(places),
        }
    }

    /// With a table, the procedure keeps its own name. Without one, the operation is the procedure.
    fn places_of_operation<'s>(
        &'s self,
        mention: &'s Mention<'a>,
    ) -> Result<Vec<&'s Mention<'a>>, String> {
        let name = mention.name;
        let mut places: Vec<&Mention> = self.mentions_like(mention).collect();
        let has = |places: &[&Mention], usage| places.iter().any(|place| place.usage == usage);
        if has(&places, Use::Lists) && mention.usage != Use::Defines {
            places.retain(|place| place.usage != Use::Defines);
            return Ok(places);
        }
        if !has(&places, Use::Defines) {
            return Err(format!(
                "The operation `{name}` is neither listed nor defined here, so it cannot be renamed."
            ));
        }
        let tree = &self.tree;
        let is_elsewhere = |&node: &usize| {
            tree.word(node) == Some(name) && places.iter().all(|place| place.node != node)
        };
        match (0..tree.nodes.len()).find(is_elsewhere) {
            Some(node) => Err(format!(
                "`{name}` is a Scheme procedure that is also used on line {}, and regsim renames only within machines.",
                tree.line_of(tree.range(node).start)
            )),
            None => Ok(places),
        }
    }
}
