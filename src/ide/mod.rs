//! What an editor wants to know of a text, found without running anything. Offsets are in bytes.
//!
//! The text is usually unfinished, so this has a reader of its own that always gives a tree.

mod completion;
mod depth;
mod hover;
mod machines;
mod names;
mod outline;
mod problems;
mod rename;
mod tree;

use std::ops::Range;

pub use names::Kind;
#[cfg(not(target_family = "wasm"))]
pub use outline::Heading;

use crate::book;
use crate::source::FileId;
use machines::Machines;
use names::{Mention, Use};
use tree::Tree;

/// The file of every span in a problem.
pub const FILE: FileId = FileId::FIRST;

/// It makes no symbols, since those are never freed, and an editor's text changes with every key.
pub struct Analysis<'a> {
    tree: Tree<'a>,
    machines: Machines<'a>,
    mentions: Vec<Mention<'a>>,
}

impl<'a> Analysis<'a> {
    /// The file's name says whether it is notes with blocks of code.
    pub fn of(file_name: &str, text: &'a str) -> Analysis<'a> {
        let tree = Tree::of(file_name, text);
        let machines = Machines::in_tree(&tree);
        Analysis {
            mentions: names::in_tree(&tree, &machines),
            machines,
            tree,
        }
    }

    /// Whether it has instructions, or a name that only the code of chapter 5 has.
    pub fn is_of_the_chapter(&self) -> bool {
        let mut words = (0..self.tree.nodes.len()).filter_map(|node| self.tree.word(node));
        !self.machines.groups.is_empty()
            || words.any(|word| {
                book::ASSEMBLER.contains(&word) || book::SIGNS_OF_THE_CHAPTER.contains(&word)
            })
    }

    fn mention_at(&self, offset: usize) -> Option<&Mention<'a>> {
        self.mentions
            .iter()
            .find(|mention| (mention.range.start..=mention.range.end).contains(&offset))
    }

    /// A label, a register, or an operation that some machine has. Other definitions are only Scheme's.
    fn name_at(&self, offset: usize) -> Option<&Mention<'a>> {
        self.mention_at(offset)
            .filter(|mention| match mention.kind {
                Kind::Keyword => false,
                Kind::Operation => self
                    .mentions_like(mention)
                    .any(|other| other.usage != Use::Defines),
                Kind::Label | Kind::Register => true,
            })
    }

    fn mentions_like<'s>(
        &'s self,
        mention: &'s Mention<'a>,
    ) -> impl Iterator<Item = &'s Mention<'a>> {
        self.mentions
            .iter()
            .filter(|other| other.is_same_as(mention))
    }

    /// Where a label stands, a register or an operation is listed, or else where it is defined or first set.
    pub fn definition(&self, offset: usize) -> Option<Range<usize>> {
        let mention = self.name_at(offset)?;
        let first = |wanted| {
            // Each machine may have a table of its own.
            let mut all = self
                .mentions_like(mention)
                .filter(|other| other.usage == wanted)
                .peekable();
            let first = all.peek().copied();
            all.find(|other| other.group == mention.group).or(first)
        };
        let found = [Use::Lists, Use::Defines, Use::Writes]
            .into_iter()
            .find_map(first)?;
        Some(found.range.clone())
    }

    /// Every place at which the name at the offset is written with the same meaning.
    pub fn uses(&self, offset: usize) -> Vec<Range<usize>> {
        let mentions = self
            .name_at(offset)
            .into_iter()
            .flat_map(|mention| self.mentions_like(mention));
        let mut ranges: Vec<Range<usize>> = mentions.map(|mention| mention.range.clone()).collect();
        ranges.dedup();
        ranges
    }
}

#[cfg(test)]
mod tests {
    use super::Analysis;

    const MACHINES: &str = "(define (halve n) (/ n 2))
(controller
 again (test (op zero?) (reg n))
   (branch (label done))
   (assign n (op halve) (reg n))
   (goto (label again))
 done)
(controller done (assign other (const (label done))))";

    /// The text without its `|`, and where that was.
    fn at_cursor(marked: &str) -> (String, usize) {
        (marked.replace('|', ""), marked.find('|').unwrap())
    }

    fn completions(marked: &str) -> Vec<String> {
        let (text, offset) = at_cursor(marked);
        let found = Analysis::of("a.scm", &text).completions(offset);
        found.items.into_iter().map(|item| item.name).collect()
    }

    #[test]
    fn a_name_leads_to_its_definition_in_its_own_controller() {
        let analysis = Analysis::of("a.scm", MACHINES);
        let definition = |near: &str| {
            analysis
                .definition(MACHINES.find(near).unwrap())
                .map(|range| range.start)
        };
        assert_eq!(definition("done))\n"), MACHINES.find("done)\n("));
        assert_eq!(definition("halve) "), MACHINES.find("halve n"));
        assert_eq!(definition("done))))"), None);
    }

    #[test]
    fn what_is_offered_suits_the_place() {
        let with = |line: &str| completions(&MACHINES.replace("(goto (label again))", line));
        assert_eq!(with("(goto (label |))"), ["again", "done"]);
        assert_eq!(with("(save |)"), ["n"]);
        assert_eq!(with("(goto (|))"), ["label", "reg"]);
        assert!(with("(perform (op |))").contains(&"halve".to_owned()));
        assert!(with("(as|)").contains(&"assign".to_owned()));
        assert_eq!(with("; (save |"), [""; 0]);
    }

    #[test]
    fn an_unfinished_instruction_hides_nothing_after_it() {
        assert_eq!(
            completions(&MACHINES.replace("(branch (label done))", "(branch (label |")),
            ["again", "done"]
        );
    }

    #[test]
    fn a_hover_says_who_sets_and_reads_a_register() {
        let (_, text) = Analysis::of("a.scm", MACHINES)
            .hover(MACHINES.find("n))\n").unwrap())
            .unwrap();
        assert_eq!(
            text,
            "The register n is set on line 5, and read on lines 3, 5."
        );
    }

    #[test]
    fn no_part_of_a_text_is_too_broken() {
        let text = format!("{MACHINES} é)) #| \"");
        for (end, _) in text.char_indices() {
            let analysis = Analysis::of("a.scm", &text[..end]);
            assert!(analysis.completions(end).start <= end);
            let problems = analysis.problems();
            assert!(
                problems
                    .iter()
                    .all(|problem| problem.span.is_some_and(|span| span.end as usize <= end))
            );
            assert!(
                analysis
                    .outline()
                    .iter()
                    .all(|heading| heading.extent.end <= end)
            );
            assert!(
                analysis
                    .hover(end)
                    .is_none_or(|(range, _)| range.end <= end)
            );
        }
    }
}
