//! The mistakes that show in the text itself. Whatever a file's own Scheme could make right is left to `check`.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::machines::{Elements, LOOSE, Machine};
use super::names::{Kind, Mention, Use};
use super::tree::{Imbalance, Mark, OPERANDS, ROOT, Shape};
use super::{Analysis, FILE};
use crate::book;
use crate::controller::Action;
use crate::source::suggest::closest;
use crate::source::{Code, Diagnostic, Severity, Span};
use crate::syntax::{ReadError, brackets};

/// Looking for a near name takes time in proportion to the text.
const MOST_PROBLEMS: usize = 50;
/// Mending brackets takes longer still.
const MOST_IMBALANCES: usize = 3;

fn span(range: Range<usize>) -> Span {
    Span::new(FILE, range.start, range.end)
}

/// A name such as `save-all` is more likely a new one than a slip for `save`.
fn is_slip(written: &str, near: &str) -> bool {
    !written.contains(near)
}

impl Analysis<'_> {
    pub fn problems(&self) -> Vec<Diagnostic> {
        if !self.is_of_the_chapter() {
            return Vec::new();
        }
        let imbalances = self
            .tree
            .imbalances
            .iter()
            .filter_map(|imbalance| self.bracket_problem(imbalance));
        let mut problems: Vec<Diagnostic> = imbalances.take(MOST_IMBALANCES).collect();
        let is_on_own_simulator = self.may_have_own_simulator();
        let has_buttons = self
            .tree
            .items(ROOT)
            .iter()
            .any(|&form| self.tree.head(form) == Some("data-paths"));
        let quoted =
            (0..self.tree.nodes.len()).filter(|&node| self.tree.nodes[node].mark == Mark::Quote);
        let quoted: FxHashSet<&str> = quoted.filter_map(|node| self.tree.word(node)).collect();
        for machine in &self.machines.all {
            // The book's first machines press buttons, and an exercise changes the syntax of instructions.
            let has_usual_syntax = !has_buttons && !is_on_own_simulator;
            let instructions = machine
                .text
                .nodes
                .iter()
                .filter_map(|&item| self.malformed(item, has_usual_syntax));
            let found = instructions
                .chain(self.repeated_labels(machine))
                .chain(self.unknown_names(machine, &quoted, is_on_own_simulator));
            problems.extend(found.take(MOST_PROBLEMS.saturating_sub(problems.len())));
        }
        problems.sort_by_key(|problem| problem.span);
        problems.dedup_by_key(|problem| (problem.span, problem.code));
        problems
    }

    /// Whether the text defines part of a simulator, or brings in a file.
    fn may_have_own_simulator(&self) -> bool {
        let tree = &self.tree;
        let is_file = |&node: &usize| tree.text[tree.range(node)].starts_with('"');
        (0..tree.nodes.len()).any(|node| match tree.call(node) {
            Some(("define", [target, ..])) => tree
                .head(*target)
                .is_some_and(|name| book::ASSEMBLER.contains(&name)),
            Some((name, operands))
                if ["load", "require", "include"]
                    .iter()
                    .any(|word| name.contains(word)) =>
            {
                let parts = operands
                    .iter()
                    .flat_map(|operand| tree.items(*operand).iter().chain([operand]));
                parts.into_iter().any(is_file)
            }
            _ => false,
        })
    }

    fn bracket_problem(&self, imbalance: &Imbalance) -> Option<Diagnostic> {
        let tree = &self.tree;
        let text = &tree.text[..imbalance.range.end];
        let top_level = tree.items(ROOT).iter().copied();
        let mut forms = top_level.filter(|&form| imbalance.range.contains(&tree.range(form).start));
        // Prose may have any brackets that it likes.
        let is_code = |&form: &usize| {
            let range = tree.range(form);
            tree.head(form) == Some("define")
                || self
                    .machines
                    .groups
                    .keys()
                    .any(|&list| list != ROOT && range.contains(&tree.range(list).start))
        };
        let error = match (&imbalance.unfinished, &imbalance.spare_closer) {
            (Some((range, what)), _) => {
                forms.rfind(is_code)?;
                let first = range.start..text.ceil_char_boundary(range.start + 1);
                return Some(
                    Diagnostic::error(Code::Read, format!("this {what} is never closed"))
                        .at(span(first)),
                );
            }
            (None, Some(closer)) => {
                let form =
                    forms.rfind(|form| tree.range(*form).end <= closer.start && is_code(form))?;
                text[..closer.start]
                    .trim_end()
                    .ends_with([')', ']'])
                    .then_some(())?;
                let start = tree.range(form).start;
                ReadError {
                    mends: brackets::mends(text, start..closer.end),
                    ..ReadError::stray_closer(text, start, closer.clone())
                }
            }
            (None, None) => {
                let is_open = |&node: &usize| {
                    matches!(
                        tree.nodes[node].shape,
                        Shape::List {
                            is_closed: false,
                            ..
                        }
                    )
                };
                let open = (1..tree.nodes.len())
                    .filter(|&node| imbalance.range.contains(&tree.range(node).start))
                    .rfind(is_open)?;
                let opener = tree.range(open).start;
                let form = forms
                    .rfind(|&form| tree.range(form).start <= opener)
                    .filter(is_code)?;
                ReadError::unclosed(
                    text,
                    tree.range(form).start,
                    opener..text.ceil_char_boundary(opener + 1),
                    true,
                )
            }
        };
        Some(error.diagnostic(Some(FILE)))
    }

    fn malformed(&self, instruction: usize, has_usual_syntax: bool) -> Option<Diagnostic> {
        let tree = &self.tree;
        let (&first, parts) = tree.items(instruction).split_first()?;
        let is_computed =
            tree.is_hole(instruction) || tree.text[tree.range(instruction)].contains(',');
        let is_quoted = tree.nodes[instruction].is_data
            || tree.is_headed_controller(tree.nodes[instruction].parent);
        if is_computed || !is_quoted || !tree.is_closed_list(instruction) {
            return None;
        }
        let error = |node: usize, message: String| {
            Diagnostic::error(Code::BadInstruction, message).at(span(tree.range(node)))
        };
        let Some(keyword) = tree.keyword(instruction) else {
            let word = tree.word(first)?;
            let near = closest(word, book::INSTRUCTIONS)
                .filter(|near| has_usual_syntax || is_slip(word, near));
            let problem = error(first, format!("unknown instruction `{word}`"));
            return (has_usual_syntax || near.is_some())
                .then(|| problem.suggesting(Some(span(tree.range(first))), near));
        };
        let kind_of = |part: usize| match (tree.operand_kind(part), tree.items(part)) {
            (Some("const"), [_, _]) => Some("const"),
            (None, [_, _]) if tree.head(part) == Some("constant") => Some("const"),
            (kind, &[_, name]) => kind.filter(|_| tree.word(name).is_some()),
            _ => None,
        };
        for &part in parts
            .iter()
            .filter(|&&part| kind_of(part).is_none() && tree.operand_kind(part).is_none())
        {
            if let Some(word) = tree.head(part)
                && let Some(near) = closest(word, OPERANDS).filter(|_| word.len() > 2)
            {
                let place = tree.items(part)[0];
                let problem = error(
                    place,
                    format!(
                        "an operand is (reg ...), (const ...) or (label ...), not ({word} ...)"
                    ),
                );
                return Some(problem.suggesting(Some(span(tree.range(place))), Some(near)));
            }
        }
        let is_operand = |&part: &usize| kind_of(part).is_some_and(|kind| kind != "op");
        let is_operation = |parts: &[usize]| {
            parts.split_first().is_some_and(|(&operator, operands)| {
                kind_of(operator) == Some("op") && operands.iter().all(is_operand)
            })
        };
        let is_sound = match (keyword, parts) {
            ("assign", [target, source @ ..]) => {
                tree.word(*target).is_some()
                    && (is_operation(source) || matches!(source, [only] if is_operand(only)))
            }
            ("test" | "perform", _) => is_operation(parts),
            ("save" | "restore", &[register]) => tree.word(register).is_some(),
            ("branch", &[target]) => kind_of(target) == Some("label"),
            ("goto", &[target]) => matches!(kind_of(target), Some("label" | "reg")),
            _ => false,
        };
        (has_usual_syntax && !is_sound).then(|| {
            error(instruction, format!("malformed `{keyword}` instruction"))
                .maybe_help(Action::shape(keyword).map(|shape| format!("write {shape}")))
        })
    }

    fn repeated_labels(&self, machine: &Machine) -> impl Iterator<Item = Diagnostic> {
        let tree = &self.tree;
        let mut first_places = FxHashMap::default();
        machine.text.nodes.iter().filter_map(move |&item| {
            let name = tree
                .word(item)
                .filter(|name| !tree.is_hole(item) && name.contains(char::is_alphabetic))?;
            let first = *first_places.entry(name).or_insert(item);
            (first != item).then(|| {
                Diagnostic::warning(
                    Code::DuplicateLabel,
                    format!("the label `{name}` is defined twice"),
                )
                .at(span(tree.range(item)))
                .related_to(span(tree.range(first)), "jumps go to this one")
            })
        })
    }

    fn unknown_names(
        &self,
        machine: &Machine,
        quoted: &FxHashSet<&str>,
        is_on_own_simulator: bool,
    ) -> impl Iterator<Item = Diagnostic> {
        let tree = &self.tree;
        let is_written_out =
            |item: usize| tree.word(item).is_some() || tree.keyword(item).is_some();
        let is_broken = tree.imbalances.iter().any(|imbalance| {
            let starts = || {
                machine
                    .text
                    .nodes
                    .iter()
                    .map(|&item| tree.range(item).start)
            };
            (imbalance.spare_closer.is_some() || imbalance.unfinished.is_some())
                && starts().any(|start| imbalance.range.contains(&start))
        });
        // A spare closer cuts the text short, and a reader's simulator may have another way of writing labels.
        let shows_all_labels = !is_broken
            && (!is_on_own_simulator
                || machine.text.nodes.iter().all(|&item| is_written_out(item)));
        let names = |list: Option<&Elements>, always: &[&'static str]| {
            let list = list.filter(|list| list.are_all_known)?;
            let written = list
                .nodes
                .iter()
                .filter_map(|&node| tree.word(tree.unwrapped(node)));
            Some(Known::of(written.chain(always.iter().copied())))
        };
        // To `make-machine`, the word that heads a controller is one more label.
        let heading: &[&str] = if machine.operations.is_some() {
            &["controller"]
        } else {
            &[]
        };
        let labels = names(Some(&machine.text).filter(|_| shows_all_labels), heading);
        let registers = names(
            machine
                .registers
                .as_ref()
                .filter(|list| !list.nodes.is_empty()),
            &book::REGISTERS_OF_EVERY_MACHINE,
        );
        let operations = names(
            machine.operations.as_ref(),
            &book::OPERATIONS_OF_EVERY_MACHINE,
        );
        let (group, is_bare) = (machine.group, machine.operations.is_none());
        let uses = self.mentions.iter().filter(move |mention| {
            mention.group == group && mention.is_in_controller && group != LOOSE
        });
        uses.filter_map(move |mention: &Mention| {
            let (known, code, message) = match (mention.kind, mention.usage) {
                (Kind::Label, Use::Reads) => {
                    (labels.as_ref()?, Code::UndefinedLabel, "undefined label")
                }
                (Kind::Register, _) => (
                    registers.as_ref()?,
                    Code::UndefinedRegister,
                    "the machine has no register",
                ),
                (Kind::Operation, _) => (
                    operations.as_ref()?,
                    Code::UndefinedOperation,
                    "unknown operation",
                ),
                _ => return None,
            };
            // A program that quotes the name may be adding it to the machine in some other way.
            if known.has(mention.name)
                || (mention.kind != Kind::Label
                    && is_on_own_simulator
                    && quoted.contains(mention.name))
            {
                return None;
            }
            let near = closest(mention.name, known.names.iter().copied()).filter(|near| {
                !is_on_own_simulator || mention.kind == Kind::Label || is_slip(mention.name, near)
            });
            let severity = match mention.kind {
                // The reader's simulator may have operations of its own.
                Kind::Operation if near.is_none() && is_on_own_simulator => return None,
                // It may make registers as it meets them, as exercise 5.13 asks.
                Kind::Register if near.is_none() && is_on_own_simulator => Severity::Hint,
                // A bare controller may be only a piece of an evaluator.
                Kind::Label if near.is_none() && is_bare => Severity::Hint,
                _ => Severity::Error,
            };
            let place = span(mention.range.clone());
            Some(
                Diagnostic::new(severity, code, format!("{message} `{}`", mention.name))
                    .at(place)
                    .suggesting(Some(place), near),
            )
        })
    }
}

/// Names, which match in any case since a Scheme may fold it.
struct Known<'a> {
    names: FxHashSet<&'a str>,
}

impl<'a> Known<'a> {
    fn of(names: impl Iterator<Item = &'a str>) -> Known<'a> {
        Known {
            names: names.collect(),
        }
    }

    fn has(&self, name: &str) -> bool {
        self.names.contains(name)
            || self
                .names
                .iter()
                .any(|known| known.eq_ignore_ascii_case(name))
    }
}
