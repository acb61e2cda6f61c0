//! Guesses at what was meant, where a slip keeps an answer from running.

use indexmap::IndexSet;

use super::Change;
use super::donors::lists_in;
use crate::controller::Action;
use crate::document::{Outline, is_controller_text};
use crate::marking::Judgement;
use crate::source::suggest::closest;
use crate::source::{Code, Diagnostic, FileId, Replacement, SourceMap, Span, joined};
use crate::syntax::{Form, Reader};
use crate::value::{Heap, Symbol, Value};

const MOST_GUESSES: usize = 24;

/// A file, read again as far as it can be.
struct Text<'a> {
    sources: &'a SourceMap,
    heap: Heap,
    forms: Vec<Form>,
}

impl<'a> Text<'a> {
    fn of(sources: &'a SourceMap, file: FileId) -> Text<'a> {
        const MOST_ERRORS: usize = 100;
        let mut heap = Heap::default();
        let text = &sources.file(file).text;
        let mut reader = Reader::new(text, Some(file));
        let mut forms = Vec::new();
        let mut errors = 0;
        while let Some(result) = reader
            .read(&mut heap)
            .transpose()
            .filter(|_| errors < MOST_ERRORS)
        {
            errors += usize::from(result.is_err());
            forms.extend(result.ok());
        }
        Text {
            sources,
            heap,
            forms,
        }
    }

    /// The lists that the place is in, the outermost first. Before them stands the file as a whole.
    fn around(&mut self, span: Span) -> Vec<Form> {
        let whole = Form::list(&mut self.heap, &self.forms);
        lists_in(&self.heap, whole)
            .into_iter()
            .filter(|list| list.span.is_some_and(|list| list.contains(span)))
            .collect()
    }

    /// What is known of the controller that the place is in, and the item of it that the place is in.
    fn controller_around(&mut self, span: Span) -> Option<(Names, Form)> {
        let lists = self.around(span);
        let heap = &self.heap;
        let is_instruction = |item: &Value| {
            heap.head(*item)
                .is_some_and(|keyword| Action::KEYWORDS.contains(&keyword.name()))
        };
        let has_instructions = |list: &&Form| {
            is_controller_text(heap, list.value)
                || heap
                    .items(list.value)
                    .unwrap_or_default()
                    .iter()
                    .filter(|item| is_instruction(item))
                    .count()
                    > 1
        };
        let items = lists.iter().rfind(has_instructions)?.items(heap)?;
        let mut names = Names {
            labels: items
                .iter()
                .filter_map(|item| item.value.as_symbol())
                .collect(),
            registers: IndexSet::new(),
        };
        for list in items.iter().flat_map(|&item| lists_in(heap, item)) {
            if heap.head(list.value).is_some_and(|keyword| {
                matches!(keyword.name(), "reg" | "assign" | "save" | "restore")
            }) {
                names.registers.extend(heap.head(heap.cdr(list.value)));
            }
        }
        Some((
            names,
            *items
                .iter()
                .find(|item| item.span.is_some_and(|item| item.contains(span)))?,
        ))
    }

    /// Each word of an instruction, with the keyword that stood before it.
    fn words(&self, instruction: Form) -> Option<Vec<(Option<&'static str>, &'a str)>> {
        let mut words = Vec::new();
        let mut keyword = None;
        let mut pending = vec![instruction];
        while let Some(form) = pending.pop() {
            match (
                form.value.as_symbol().map(Symbol::name),
                form.items(&self.heap),
            ) {
                _ if keyword == Some("const") => {
                    words.push((keyword.take(), self.sources.text_at(form.span?)))
                }
                (Some(name @ ("op" | "reg" | "label" | "const")), _) => keyword = Some(name),
                (Some("quote"), _) => {}
                (_, Some(items)) if !items.is_empty() => pending.extend(items.into_iter().rev()),
                _ => words.push((keyword.take(), self.sources.text_at(form.span?))),
            }
        }
        Some(words)
    }

    /// The same words, in the shape that the book gives the instruction.
    fn reshaped(&self, instruction: Form, names: &Names) -> Option<String> {
        let words = self.words(instruction)?;
        let ((first_tag, first), rest) = words.split_first()?;
        if rest.is_empty() || *first_tag == Some("label") {
            return Some((*first).to_owned());
        }
        let keyword = closest(first, Action::KEYWORDS)?;
        let kind = |&(tag, word): &(Option<&'static str>, &str)| match tag {
            Some(tag) if tag != "op" => Some(tag),
            _ if names.registers.contains(&Symbol::new(word)) => Some("reg"),
            _ if names.labels.contains(&Symbol::new(word)) => Some("label"),
            _ => word
                .starts_with(|first: char| first.is_ascii_digit() || "(#\"".contains(first))
                .then_some("const"),
        };
        let operand = |word: &(Option<&'static str>, &str)| {
            format!(" ({} {})", kind(word).unwrap_or("reg"), word.1)
        };
        let call = |words: &[(Option<&'static str>, &str)]| {
            let mut operands = words[1..].iter();
            (!operands.any(|(tag, _)| *tag == Some("op"))).then(|| {
                format!(
                    " (op {}){}",
                    words[0].1,
                    joined(words[1..].iter().map(operand), "")
                )
            })
        };
        Some(match (keyword, rest) {
            ("save" | "restore", _) => joined(
                rest.iter()
                    .map(|(_, register)| format!("({keyword} {register})")),
                " ",
            ),
            ("goto" | "branch", [place]) => format!(
                "({keyword} ({} {}))",
                kind(place).filter(|_| keyword == "goto").unwrap_or("label"),
                place.1
            ),
            ("test" | "perform", [_, ..]) => format!("({keyword}{})", call(rest)?),
            ("assign", [(_, target), source])
                if source.0 != Some("op") && kind(source).is_some() =>
            {
                format!("(assign {target}{})", operand(source))
            }
            ("assign", [(_, target), source @ ..]) if !source.is_empty() => {
                format!("(assign {target}{})", call(source)?)
            }
            _ => return None,
        })
    }

    /// The entries of the file's tables of operations.
    fn entries(&self) -> Vec<(Symbol, Form)> {
        let heap = &self.heap;
        let lists = self.forms.iter().flat_map(|&form| lists_in(heap, form));
        let entry = |list: Form| {
            let items = list.items(heap)?;
            let quoted = items
                .get(1)
                .filter(|_| heap.head(list.value) == Some(Symbol::new("list")) && items.len() == 2);
            let bare = quoted.and_then(|name| {
                heap.head(heap.try_cdr(name.value)?)
                    .filter(|_| heap.head(name.value) == Some(crate::value::sym::QUOTE))
            });
            Some((bare.or(Outline::operation_named_in(heap, &items))?, list))
        };
        lists.filter_map(entry).collect()
    }

    /// What could stand in the place of the problem, the likeliest first.
    fn guesses(&mut self, problem: &Diagnostic) -> Vec<Vec<Replacement>> {
        let mut guesses = Vec::new();
        guesses.extend(Some(problem.fix.clone()).filter(|fix| !fix.is_empty()));
        let Some(span) = problem.span.filter(|_| problem.code.is_assembly()) else {
            return guesses;
        };
        let Some((names, item)) = self.controller_around(span) else {
            return guesses;
        };
        let wrong = self.sources.text_at(span);
        let by_likeness = |names: &IndexSet<Symbol>| {
            let mut names: Vec<&str> = names
                .iter()
                .map(|name| name.name())
                .filter(|&name| name != wrong)
                .collect();
            names.sort_by_key(|name| strsim::osa_distance(name, wrong));
            names
                .into_iter()
                .map(|name| vec![Replacement::new(span, name)])
                .collect::<Vec<_>>()
        };
        match problem.code {
            Code::UndefinedLabel if names.registers.contains(&Symbol::new(wrong)) => {
                guesses.extend(self.around(span).last().and_then(|operand| {
                    Some(vec![Replacement::new(
                        operand.span?,
                        format!("(reg {wrong})"),
                    )])
                }));
            }
            Code::UndefinedLabel => guesses.extend(by_likeness(&names.labels)),
            Code::UndefinedRegister => {
                let calls = self.around(span);
                let call = calls.iter().rfind(|list| {
                    self.heap.head(list.value) == Some(crate::value::sym::MAKE_MACHINE)
                });
                let list = call
                    .and_then(|call| call.items(&self.heap)?.get(1)?.span)
                    .filter(|&list| self.sources.text_at(list).ends_with(')'));
                guesses.extend(list.map(|list| {
                    vec![Replacement::before(
                        Span {
                            start: list.end - 1,
                            ..list
                        },
                        format!(" {wrong}"),
                    )]
                }));
                guesses.extend(by_likeness(&names.registers));
            }
            Code::UndefinedOperation => {
                guesses.extend(self.listed(wrong, span).map(|entry| vec![entry]))
            }
            _ => guesses.extend(
                item.span
                    .zip(self.reshaped(item, &names))
                    .map(|(whole, text)| vec![Replacement::new(whole, text)]),
            ),
        }
        guesses
    }

    /// Gives the operation an entry in the table that stands before its use, or mends the one that it has.
    fn listed(&self, name: &str, used: Span) -> Option<Replacement> {
        let entries = self.entries();
        let (_, last) = entries.iter().rfind(|(_, entry)| entry.span < Some(used))?;
        let is_in_backquote = self
            .heap
            .head(last.value)
            .is_some_and(|head| !matches!(head.name(), "list" | "cons"));
        let text = if is_in_backquote {
            format!("({name} ,{name})")
        } else {
            format!("(list '{name} {name})")
        };
        match entries.iter().rfind(|(listed, entry)| {
            listed.name() == name && self.heap.pairs(entry.value).count() == 2 && !is_in_backquote
        }) {
            Some((_, entry)) => Some(Replacement::new(entry.span?, text)),
            None => Some(Replacement::after(last.span?, format!(" {text}"))),
        }
    }
}

struct Names {
    labels: IndexSet<Symbol>,
    registers: IndexSet<Symbol>,
}

/// The first mends every slip with its likeliest guess. The others are for the first slip alone.
pub fn guesses(judgement: &Judgement) -> Vec<Change> {
    let Some(file) = judgement
        .faults
        .first()
        .and_then(|problem| problem.span)
        .map(|span| span.file)
    else {
        return Vec::new();
    };
    let mut text = Text::of(&judgement.sources, file);
    let problems = judgement
        .faults
        .iter()
        .filter(|problem| problem.span.is_some_and(|span| span.file == file));
    let each: Vec<Vec<Vec<Replacement>>> = problems
        .take(MOST_GUESSES)
        .map(|problem| text.guesses(problem))
        .collect();
    let mut together: Vec<Replacement> = Vec::new();
    for replacement in each.iter().filter_map(|guesses| guesses.first()).flatten() {
        if together.iter().all(|other| {
            other != replacement
                && !other.span.contains(replacement.span)
                && !replacement.span.contains(other.span)
        }) {
            together.push(replacement.clone());
        }
    }
    let all: IndexSet<Vec<Replacement>> = [together]
        .into_iter()
        .chain(each.into_iter().take(1).flatten())
        .filter(|guess| !guess.is_empty())
        .collect();
    all.into_iter().take(MOST_GUESSES).map(Change::of).collect()
}

/// An operation that its table lacks is used in one place, and has to be mended in another.
pub fn table_entries(judgement: &Judgement) -> Option<(Span, String)> {
    let problem = judgement
        .faults
        .first()
        .filter(|problem| problem.code == Code::UndefinedOperation && problem.fix.is_empty())?;
    let span = problem.span?;
    let name = judgement.sources.text_at(span);
    let entry = Text::of(&judgement.sources, span.file).listed(name, span)?;
    Some((
        entry.span,
        format!("this table of operations has no procedure for `{name}`"),
    ))
}
