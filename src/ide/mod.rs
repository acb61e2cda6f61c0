//! What an editor wants to know of a text, found without running anything. Offsets are in bytes.
//!
//! The text is usually unfinished, so this has a reader of its own that always gives a tree.

mod completion;
mod hover;
mod names;
mod tree;

use std::ops::Range;

pub use completion::Completions;
use names::{Mention, Use};
use tree::Tree;

pub struct Analysis<'a> {
    tree: Tree<'a>,
    mentions: Vec<Mention<'a>>,
}

impl<'a> Analysis<'a> {
    /// The file's name says whether it is notes with blocks of code.
    pub fn of(file_name: &str, text: &'a str) -> Analysis<'a> {
        let tree = Tree::of(file_name, text);
        Analysis {
            mentions: names::in_tree(&tree),
            tree,
        }
    }

    fn mention_at(&self, offset: usize) -> Option<&Mention<'a>> {
        self.mentions
            .iter()
            .find(|mention| (mention.range.start..=mention.range.end).contains(&offset))
    }

    fn mentions_like<'s>(
        &'s self,
        mention: &'s Mention<'a>,
    ) -> impl Iterator<Item = &'s Mention<'a>> {
        self.mentions
            .iter()
            .filter(|other| other.is_same_as(mention))
    }

    /// Where a label stands, an operation is defined, or a register is first set.
    pub fn definition(&self, offset: usize) -> Option<Range<usize>> {
        let mention = self.mention_at(offset)?;
        let first = |wanted| {
            self.mentions_like(mention)
                .find(|other| other.usage == wanted)
        };
        Some(
            first(Use::Defines)
                .or_else(|| first(Use::Writes))?
                .range
                .clone(),
        )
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
            assert!(
                analysis
                    .hover(end)
                    .is_none_or(|(range, _)| range.end <= end)
            );
        }
    }
}
