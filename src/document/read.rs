//! Splitting a file into pieces. One with controller text outside any Scheme is taken as notes, where prose
//! and broken fragments are expected and must not hide a controller.

use std::ops::Range;

use super::machine_text::{is_controller_text, is_surely_instruction};
use super::recovery::{Datum, Skipped, begins_with, is_machine_text, later_lines, without_prompts};
use super::{BareController, Document, Opening, Piece, words_of};
use crate::scheme::{Host, ModuleId};
use crate::source::{Code, Diagnostic, FileId, Span};
use crate::store::{Dialect, Outcome, Store};
use crate::syntax::{Form, ReadErrorKind, Reader, code_blocks};
use crate::value::{Symbol, sym};

/// The names that mean something in Scheme, by which code is told from prose and from controller text.
#[derive(Clone, Copy)]
pub struct Vocabulary<'a> {
    pub host: &'a Host,
    pub module: ModuleId,
}

pub struct DocumentReader<'a> {
    pub store: &'a mut Store,
    pub vocabulary: Vocabulary<'a>,
    /// Whether the file is to run as it would in its own Scheme.
    pub is_for_evaluation: bool,
}

fn language_of(file: FileId, reader: &Reader) -> Option<(String, Span)> {
    let (name, range) = reader.language.as_ref()?;
    Some((name.to_lowercase(), Span::new(file, range.start, range.end)))
}

/// The text with all but its code blanked out, so that every place stays where it is.
fn only_blocks(text: &str, blocks: &[Vec<Range<usize>>]) -> String {
    let mut code = String::with_capacity(text.len());
    for piece in blocks.iter().flatten() {
        code.extend(
            text[code.len()..piece.start]
                .bytes()
                .map(|byte| if byte == b'\n' { '\n' } else { ' ' }),
        );
        code += &text[piece.clone()];
    }
    code
}

/// Notes whose machines stand among the prose are read whole.
fn has_code_outside(text: &str, blocks: &[Vec<Range<usize>>]) -> bool {
    let has_fences = ["```", "~~~", "#+", "\\begin"]
        .iter()
        .any(|fence| text.contains(fence));
    later_lines(text, 0..text.len())
        .chain([(0, text)])
        .any(|(start, line)| {
            let is_code = is_machine_text(line) || (!has_fences && begins_with(line, &["define"]));
            is_code && !blocks.iter().flatten().any(|piece| piece.contains(&start))
        })
}

/// As MIT Scheme once had it: names with capitals, and none with a small letter.
fn is_all_upper_case(text: &str) -> bool {
    let is_upper_case = |name: &str| {
        name.starts_with(|first: char| first == '#' || first.is_ascii_digit())
            || !name.contains(|letter: char| letter.is_ascii_lowercase())
    };
    let is_word =
        |name: &str| name.len() > 3 && name.starts_with(|first: char| first.is_ascii_uppercase());
    words_of(text).all(is_upper_case) && words_of(text).any(is_word)
}

fn only_controller(text: Form) -> Vec<Piece> {
    vec![Piece::Controller(BareController {
        name: None,
        text,
        data_paths: None,
    })]
}

impl DocumentReader<'_> {
    /// It fails only if the file is not text at all.
    pub fn read_file(&mut self, file: FileId, dialect: Dialect) -> Outcome<Document> {
        let source = self.store.sources.file(file);
        let name = source.name.clone();
        let text = without_prompts(&source.text).map_or(source.text.clone(), Into::into);
        if text.starts_with("#reader")
            && text
                .lines()
                .next()
                .is_some_and(|line| line.contains("WXME"))
        {
            let message = format!(
                "`{name}` is in DrRacket's binary format, as happens once a file has had a picture or a comment box"
            );
            let help = "in DrRacket, choose File > Save Other > Save Definitions As Text";
            return Err(Diagnostic::error(Code::Unsupported, message)
                .help(help)
                .into());
        }
        if let Some(blocks) =
            code_blocks(&name, &text).filter(|blocks| !has_code_outside(&text, blocks))
        {
            return Ok(self.read_blocks(file, &text, &blocks, dialect));
        }
        let mut reader = dialect.reader(&text, Some(file));
        if !reader.fold_case && is_all_upper_case(&text) {
            reader.fold_case = true;
            let message =
                format!("`{name}` is all in upper case, so its names are read as lower case");
            self.store
                .warn(Diagnostic::warning(Code::FoldedCase, message));
        }
        let mut data = self.read_with_recovery(&text, &mut reader);
        self.store.warn_of_invisible(file, &reader);
        let mut language = language_of(file, &reader);
        // `(module NAME LANGUAGE ...)` is what a `#lang` line stands for.
        if let ([Ok(only)], None) = (&data[..], &language)
            && self.head_word(*only) == Some(Symbol::new("module"))
            && let Some(
                [
                    _,
                    _,
                    Form {
                        value,
                        span: Some(span),
                    },
                    body @ ..,
                ],
            ) = only.items(&self.store.heap).as_deref()
            && value.is_symbol()
        {
            language = Some((self.store.abridged(*value), *span));
            data = body.iter().copied().map(Ok).collect();
        }
        let has_bare_controller = self.has_bare_controller(&text, &data);
        if !has_bare_controller && let Some(controller) = self.as_loose_controller(&data) {
            return Ok(Document {
                pieces: only_controller(controller),
                is_notes: false,
                has_bare_controller,
                language,
            });
        }
        if self.is_for_evaluation
            && language.is_some()
            && let Some(pieces) = self.as_whole_module(&data)
        {
            return Ok(Document {
                pieces,
                is_notes: false,
                has_bare_controller,
                language,
            });
        }
        let is_notes =
            has_bare_controller || data.iter().flatten().any(|&form| self.is_loose_text(form));
        let pieces = if is_notes {
            self.sort_notes(file, &text, &data)
        } else {
            let piece = |datum: &Datum| match datum {
                Ok(form) => Piece::Code(*form),
                Err(skipped) => Piece::Unreadable(self.damage(file, &text, skipped)),
            };
            data.iter().map(piece).collect()
        };
        Ok(Document {
            pieces,
            is_notes,
            has_bare_controller,
            language,
        })
    }

    /// The pieces of a module that Racket could run as it stands, since all its controllers are quoted.
    fn as_whole_module(&self, data: &[Datum]) -> Option<Vec<Piece>> {
        let mut pieces = Vec::new();
        for datum in data {
            let form = *datum.as_ref().ok()?;
            let controller = self.bare_controller(form);
            if self.is_loose_text(form) || self.typed_controller(form).is_some() {
                return None;
            }
            pieces.extend(
                controller
                    .into_iter()
                    .flat_map(|(_, text)| only_controller(text)),
            );
            pieces.push(Piece::Code(form));
        }
        Some(pieces)
    }

    fn has_bare_controller(&self, text: &str, data: &[Datum]) -> bool {
        data.iter().any(|datum| match datum {
            Ok(form) => self.bare_controller(*form).is_some(),
            Err(skipped) => {
                Opening::of_text(&text[skipped.error.datum_start..]) == Some(Opening::Controller)
            }
        })
    }

    /// Each block is read alone, so that a fragment spoils no other.
    fn read_blocks(
        &mut self,
        file: FileId,
        text: &str,
        blocks: &[Vec<Range<usize>>],
        dialect: Dialect,
    ) -> Document {
        let code = only_blocks(text, blocks);
        let mut data = Vec::new();
        let mut language = None;
        for (first, last) in blocks
            .iter()
            .filter_map(|pieces| pieces.first().zip(pieces.last()))
        {
            let mut reader = dialect.reader(&code[..last.end], Some(file));
            reader.seek(first.start);
            data.extend(self.read_with_recovery(&code[..last.end], &mut reader));
            self.store.warn_of_invisible(file, &reader);
            language = language.or(language_of(file, &reader));
        }
        let has_bare_controller = self.has_bare_controller(&code, &data);
        let loose = if has_bare_controller {
            None
        } else {
            self.as_loose_controller(&data)
        };
        let pieces = loose.map(only_controller).unwrap_or_else(|| {
            let pieces = self.sort_notes(file, &code, &data).into_iter();
            pieces
                .map(|piece| piece.code().map_or(piece, Piece::Fenced))
                .collect()
        });
        Document {
            pieces,
            is_notes: true,
            has_bare_controller,
            language,
        }
    }

    fn head_word(&self, form: Form) -> Option<Symbol> {
        self.store.heap.head(form.value).map(Symbol::lower_case)
    }

    /// Whether the form begins with a keyword or a procedure, as opposed to being a piece of prose.
    pub fn is_code(&self, form: Form) -> bool {
        let Vocabulary { host, module } = self.vocabulary;
        self.head_word(form).is_some_and(|name| {
            host.globals.is_known(module, name)
                && !matches!(name, sym::UNQUOTE | sym::QUOTE | sym::QUASIQUOTE)
        })
    }

    fn is_instruction(&self, form: Form) -> bool {
        is_surely_instruction(&self.store.heap, form.value)
            || (Opening::of_list(&self.store.heap, form.value) == Some(Opening::Instruction)
                && !self.is_code(form))
    }

    /// An instruction, a list of them, or an instruction sequence as a compiler prints it, with no quote.
    fn is_loose_text(&self, form: Form) -> bool {
        let heap = &self.store.heap;
        let is_sequence = matches!(heap.items(form.value).as_deref(), Some(&[needs, _, statements])
            if !needs.is_symbol() && is_controller_text(heap, statements));
        let begins_with_label = self.head_word(form).is_some() && !self.is_code(form);
        let is_list = (begins_with_label || self.head_word(form).is_none())
            && is_controller_text(heap, form.value);
        is_surely_instruction(heap, form.value) || is_list || is_sequence
    }

    /// `(controller ...)`, perhaps quoted, or unquoted as the value of a definition, with its name.
    pub(super) fn bare_controller(&self, form: Form) -> Option<(Option<Symbol>, Form)> {
        let is_controller =
            |form: Form| self.head_word(form) == Some(sym::CONTROLLER) && !self.is_code(form);
        let items = form
            .items(&self.store.heap)
            .filter(|items| items.len() <= 3)
            .unwrap_or_default();
        match (self.head_word(form)?, &items[..]) {
            (sym::QUOTE, &[_, quoted]) if is_controller(quoted) => Some((None, quoted)),
            (sym::DEFINE, &[_, name, value]) if is_controller(value) && name.value.is_symbol() => {
                Some((name.value.as_symbol(), value))
            }
            _ => is_controller(form).then_some((None, form)),
        }
    }

    /// A form that is typed at the prompt, if it is a bare controller. A quoted one is only a list there.
    pub fn typed_controller(&self, form: Form) -> Option<BareController> {
        let (name, text) = self
            .bare_controller(form)
            .filter(|_| self.head_word(form) != Some(sym::QUOTE))?;
        Some(BareController {
            name,
            text,
            data_paths: None,
        })
    }

    /// A file of nothing but labels and instructions is one controller.
    fn as_loose_controller(&mut self, data: &[Datum]) -> Option<Form> {
        let forms: Vec<Form> = data
            .iter()
            .map(|datum| datum.as_ref().ok().copied())
            .collect::<Option<_>>()?;
        let first = forms.iter().find(|form| !form.value.is_symbol())?;
        let is_other = |&form: &Form| self.is_code(form) && !self.is_instruction(form);
        (self.is_instruction(*first) && !forms.iter().any(is_other))
            .then(|| Form::list(&mut self.store.heap, &forms))
    }

    fn sort_notes(&mut self, file: FileId, text: &str, data: &[Datum]) -> Vec<Piece> {
        let all_paths: Vec<Form> = data
            .iter()
            .flatten()
            .copied()
            .filter(|&form| self.head_word(form) == Some(sym::DATA_PATHS))
            .collect();
        let mut pieces = Vec::new();
        let mut loose = Vec::new();
        for (position, datum) in data.iter().enumerate() {
            if let Ok(form) = *datum
                && (form.value.is_symbol() || self.is_instruction(form))
            {
                if form.value.is_pair() || stands_as_a_label(text, form) {
                    loose.push(form);
                }
                continue;
            }
            pieces.extend(self.fragment(std::mem::take(&mut loose)));
            match datum {
                Ok(form) if let Some((name, controller)) = self.bare_controller(*form) => {
                    let paths = all_paths
                        .iter()
                        .rfind(|paths| paths.span < form.span)
                        .or(all_paths.first());
                    pieces.push(
                        match self.closed_early(file, *form, &data[position + 1..]) {
                            Some(problem) => Piece::Broken(problem, form.span),
                            None => Piece::Controller(BareController {
                                name,
                                text: controller,
                                data_paths: paths.copied(),
                            }),
                        },
                    );
                }
                // A list in the middle of a sentence is only being talked about.
                Ok(form) if begins_a_statement(text, *form) => pieces.push(Piece::Code(*form)),
                Ok(_) => {}
                Err(skipped) => pieces.extend(self.unreadable_note(file, text, skipped)),
            }
        }
        pieces.extend(self.fragment(loose));
        pieces
    }

    fn fragment(&mut self, forms: Vec<Form>) -> Option<Piece> {
        let has_instruction = forms
            .iter()
            .any(|form| is_surely_instruction(&self.store.heap, form.value));
        has_instruction.then(|| Piece::Fragment(Form::list(&mut self.store.heap, &forms)))
    }

    fn unreadable_note(&mut self, file: FileId, text: &str, skipped: &Skipped) -> Option<Piece> {
        let rest = &text[skipped.error.datum_start..skipped.end];
        let damage = self.damage(file, text, skipped);
        let has_instructions =
            || words_of(rest).any(|word| Opening::of_word(word) == Some(Opening::Operand));
        match Opening::of_text(rest) {
            Some(Opening::Controller) => Some(Piece::Broken(damage.problem, Some(damage.span))),
            Some(_) => Some(Piece::Unreadable(damage)),
            None if begins_with(rest, &["define"]) => Some(Piece::Unreadable(damage)),
            None if rest.starts_with(['\'', '(']) && has_instructions() => {
                Some(Piece::Unreadable(damage))
            }
            None => None,
        }
    }

    /// A controller that is followed by more of its own text and a spare `)` has lost that text.
    fn closed_early(
        &mut self,
        file: FileId,
        controller: Form,
        later: &[Datum],
    ) -> Option<Diagnostic> {
        let lost: Vec<Form> = later
            .iter()
            .map_while(|datum| datum.as_ref().ok().copied())
            .take_while(|&form| form.value.is_symbol() || self.is_instruction(form))
            .collect();
        let first = *lost.first()?;
        let has_spare_closer = matches!(later.get(lost.len()), Some(Err(skipped)) if skipped.error.kind == ReadErrorKind::StrayCloser);
        if has_spare_closer && (lost.len() == 1 || lost.iter().any(|form| form.value.is_pair())) {
            let end = controller.span.map(|span| Span {
                start: span.end - 1,
                ..span
            });
            let end = end.filter(|span| {
                self.store
                    .sources
                    .file(file)
                    .text
                    .is_char_boundary(span.start as usize)
            });
            let help = format!(
                "{} and what follows are left outside it: look for one `)` too many",
                self.store.abridged(first.value)
            );
            let problem = Diagnostic::error(
                Code::Read,
                "this parenthesis closes the controller too early",
            );
            return Some(problem.at(end).at(controller.span).help(help));
        }
        if first.value.is_pair() {
            let message = "this instruction stands outside any controller, so it is skipped";
            self.store
                .warn(Diagnostic::warning(Code::SkippedForm, message).at(first.span));
        }
        None
    }
}

fn begins_a_statement(text: &str, form: Form) -> bool {
    let Some(span) = form.span else { return false };
    let before = text[..span.start as usize]
        .trim_end_matches(|blank: char| blank.is_whitespace() && blank != '\n');
    before.is_empty() || before.ends_with(['\n', ')'])
}

/// A word of prose has other words beside it, and a row of dots stands for lines that are left out.
pub(super) fn stands_as_a_label(text: &str, form: Form) -> bool {
    let after = form.span.map_or("", |span| {
        text[span.end as usize..]
            .lines()
            .next()
            .unwrap_or("")
            .trim_start()
    });
    let is_word = form
        .value
        .as_symbol()
        .is_some_and(|name| name.name().contains(char::is_alphabetic));
    is_word
        && begins_a_statement(text, form)
        && (after.is_empty() || after.starts_with(['(', ';', ')']))
}
