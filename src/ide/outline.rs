//! The machines of a text, each with its labels.

use std::ops::Range;

use super::Analysis;
use super::machines::{Group, LOOSE};
use super::names::{Kind, Mention, Use};

pub struct Heading {
    pub name: String,
    /// Of its name, or of whatever stands for that.
    pub place: Range<usize>,
    /// It includes `place`, and the extents of the labels.
    pub extent: Range<usize>,
    /// `None` for a label.
    pub labels: Option<Vec<Heading>>,
}

impl Analysis<'_> {
    /// Labels that belong to no machine stand among the machines.
    pub fn outline(&self) -> Vec<Heading> {
        let tree = &self.tree;
        let mut headings = self.labels_of(LOOSE);
        for (machine, number) in self.machines.all.iter().zip(1..) {
            let labels = self.labels_of(machine.group);
            let form = if machine.name.is_some() {
                tree.nodes[machine.node].parent
            } else {
                machine.node
            };
            let extents = || labels.iter().map(|label| &label.extent);
            let whole = tree.range(form);
            headings.push(Heading {
                name: machine
                    .name
                    .map_or_else(|| format!("machine {number}"), str::to_owned),
                place: tree.range(tree.items(form)[usize::from(machine.name.is_some())]),
                extent: extents()
                    .map(|extent| extent.start)
                    .fold(whole.start, usize::min)
                    ..extents()
                        .map(|extent| extent.end)
                        .fold(whole.end, usize::max),
                labels: Some(labels),
            });
        }
        headings.sort_by_key(|heading| heading.extent.start);
        headings
    }

    fn labels_of(&self, group: Group) -> Vec<Heading> {
        let tree = &self.tree;
        let is_placed = |mention: &&Mention| {
            mention.group == group && mention.kind == Kind::Label && mention.usage == Use::Defines
        };
        let heading = |label: &Mention| {
            let items = tree.items(tree.nodes[label.node].parent);
            let later = &items[items.partition_point(|&item| item <= label.node)..];
            let instructions = later.iter().take_while(|&&item| tree.word(item).is_none());
            // Among loose text, a word that no instruction follows is prose.
            let is_prose = group == LOOSE
                && later
                    .first()
                    .is_none_or(|&next| tree.keyword(next).is_none());
            (!is_prose).then(|| Heading {
                name: label.name.to_owned(),
                place: label.range.clone(),
                extent: label.range.start
                    ..instructions
                        .last()
                        .map_or(label.range.end, |&last| tree.range(last).end),
                labels: None,
            })
        };
        self.mentions
            .iter()
            .filter(is_placed)
            .filter_map(heading)
            .collect()
    }
}
