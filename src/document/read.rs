//! Reading a whole file. One with bare controllers is taken as notes, where prose and broken fragments
//! are expected and must not hide a controller.

use std::ops::Range;

use super::{BareController, Document, Opening, Piece};
use crate::scheme::{Host, ModuleId};
use crate::source::{Code, Diagnostic, FileId, Span};
use crate::store::{Dialect, Outcome, Store};
use crate::syntax::{Form, Lexer, ReadError, ReadErrorKind, Reader, Token, code_blocks};
use crate::value::{Symbol, Value, sym};

/// Each unclosed list is read to the end of the file, so recovery has to stop somewhere.
const MOST_UNREADABLE: usize = 500;

/// The names that mean something in Scheme, by which code is told from prose and from controller text.
#[derive(Clone, Copy)]
pub struct Vocabulary<'a> {
    pub host: &'a Host,
    pub module: ModuleId,
}

pub struct DocumentReader<'a> {
    pub store: &'a mut Store,
    pub vocabulary: Vocabulary<'a>,
}

fn begins_with(text: &str, words: &[&str]) -> bool {
    Opening::first_word(text)
        .is_some_and(|word| words.iter().any(|wanted| word.eq_ignore_ascii_case(wanted)))
}

fn begins_controller(text: &str) -> bool {
    Opening::of_text(text) == Some(Opening::Controller)
}

/// The offsets of the lines in `range`, after its first, with their text from the first mark on.
fn later_lines(text: &str, range: Range<usize>) -> impl Iterator<Item = (usize, &str)> {
    text[range.clone()].match_indices('\n').map(move |(at, _)| {
        let line = text[range.start + at + 1..]
            .trim_start_matches(|blank: char| blank.is_whitespace() && blank != '\n');
        (text.len() - line.len(), line)
    })
}

fn language_of(file: FileId, reader: &Reader) -> Option<(String, Span)> {
    reader
        .language
        .as_ref()
        .map(|(name, range)| (name.to_lowercase(), Span::new(file, range.start, range.end)))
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

fn is_machine_text(text: &str) -> bool {
    matches!(
        Opening::of_text(text),
        Some(Opening::Controller | Opening::DataPaths)
    )
}

/// As MIT Scheme once had it: names with capitals, and none with a small letter.
fn is_all_upper_case(text: &str) -> bool {
    let mut names = Lexer::new(text, 0)
        .filter(|(token, _)| *token == Token::Atom)
        .map(|(_, range)| &text[range]);
    let mut has_word = false;
    names.all(|name| {
        has_word |= name.len() > 3 && name.starts_with(|first: char| first.is_ascii_uppercase());
        name.starts_with(|first: char| first == '#' || first.is_ascii_digit())
            || !name.contains(|letter: char| letter.is_ascii_lowercase())
    }) && has_word
}

impl DocumentReader<'_> {
    pub fn read_file(&mut self, file: FileId, dialect: Dialect) -> Outcome<Document> {
        let source = self.store.sources.file(file);
        let text = source.text.clone();
        if text.starts_with("#reader")
            && text
                .lines()
                .next()
                .is_some_and(|line| line.contains("WXME"))
        {
            let problem = Diagnostic::error(
                Code::Unsupported,
                format!(
                    "`{}` is in DrRacket's binary format, as happens once a file has had a picture or a comment box",
                    source.name
                ),
            );
            return Err(problem
                .help("in DrRacket, choose File > Save Other > Save Definitions As Text")
                .into());
        }
        if let Some(blocks) =
            code_blocks(&source.name, &text).filter(|blocks| !has_code_outside(&text, blocks))
        {
            return Ok(self.read_blocks(file, &text, &blocks, dialect));
        }
        let mut reader = Reader::new(&text, Some(file));
        reader.fold_case = dialect.habits().folds_case;
        if !reader.fold_case && is_all_upper_case(&text) {
            reader.fold_case = true;
            let message = format!(
                "`{}` is all in upper case, so its names are read as lower case",
                self.store.sources.file(file).name
            );
            self.store
                .warn(Diagnostic::warning(Code::FoldedCase, message));
        }
        let results = self.read_with_recovery(&text, &mut reader);
        self.store.warn_of_invisible(file, &reader);
        let mut language = language_of(file, &reader);
        let is_notes = self.has_bare_controller(&text, &results);
        if is_notes {
            return Ok(Document {
                pieces: self.sort_notes(file, &text, &results),
                is_notes,
                has_bare_controller: is_notes,
                language,
            });
        }
        let forms = results.into_iter().collect::<Result<Vec<Form>, _>>();
        let mut forms = forms.map_err(|error| self.store.unreadable(file, &error))?;
        // `(module NAME LANGUAGE ...)` is what a `#lang` line stands for.
        if let ([only], None) = (&forms[..], &language)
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
            (language, forms) = (Some((self.store.abridged(*value), *span)), body.to_vec());
        }
        let items = match self.as_loose_controller(&forms) {
            Some(controller) => {
                vec![Piece::Controller(BareController {
                    name: None,
                    text: controller,
                    data_paths: None,
                })]
            }
            None => forms.into_iter().map(Piece::Code).collect(),
        };
        Ok(Document {
            pieces: items,
            is_notes,
            has_bare_controller: is_notes,
            language,
        })
    }

    fn has_bare_controller(&self, text: &str, results: &[Result<Form, ReadError>]) -> bool {
        results.iter().any(|result| match result {
            Ok(form) => self.bare_controller(*form).is_some(),
            Err(error) => begins_controller(&text[error.datum_start..]),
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
        let mut results = Vec::new();
        let mut language = None;
        for (first, last) in blocks
            .iter()
            .filter_map(|pieces| pieces.first().zip(pieces.last()))
        {
            let mut reader = Reader::new(&code[..last.end], Some(file));
            reader.fold_case = dialect.habits().folds_case;
            reader.seek(first.start);
            results.extend(self.read_with_recovery(&code[..last.end], &mut reader));
            self.store.warn_of_invisible(file, &reader);
            language = language.or(language_of(file, &reader));
        }
        let forms: Vec<Form> = results.iter().flatten().copied().collect();
        let has_bare_controller = self.has_bare_controller(&code, &results);
        let items = match if has_bare_controller {
            None
        } else {
            self.as_loose_controller(&forms)
        } {
            Some(controller) => {
                vec![Piece::Controller(BareController {
                    name: None,
                    text: controller,
                    data_paths: None,
                })]
            }
            None => self
                .sort_notes(file, &code, &results)
                .into_iter()
                .map(|item| item.code().map_or(item, Piece::Fenced))
                .collect(),
        };
        Document {
            pieces: items,
            is_notes: true,
            has_bare_controller,
            language,
        }
    }

    fn read_with_recovery(
        &mut self,
        text: &str,
        reader: &mut Reader,
    ) -> Vec<Result<Form, ReadError>> {
        let mut results = Vec::new();
        let mut unreadable = 0;
        while unreadable < MOST_UNREADABLE
            && let Some(result) = reader.read(&mut self.store.heap).transpose()
        {
            match &result {
                Ok(
                    form @ Form {
                        span: Some(span), ..
                    },
                ) if !self.is_code(*form) && self.bare_controller(*form).is_none() => {
                    // A bracket or quotation mark in prose may have swallowed a controller.
                    let mut inside = later_lines(text, span.start as usize..span.end as usize);
                    if let Some((start, _)) = inside.find(|(_, line)| is_machine_text(line)) {
                        reader.seek(start);
                        continue;
                    }
                }
                Err(error) if error.kind != ReadErrorKind::StrayCloser => {
                    let is_fresh_start = |&(start, line): &(usize, &str)| {
                        is_machine_text(line)
                            || (text[..start].ends_with('\n')
                                && begins_with(line, &["define", "load"]))
                    };
                    reader.seek(
                        later_lines(text, error.datum_start..text.len())
                            .find(is_fresh_start)
                            .map_or(text.len(), |(start, _)| start),
                    );
                    unreadable += usize::from(error.kind == ReadErrorKind::Unclosed);
                }
                _ => {}
            }
            results.push(result);
        }
        results
    }

    fn head_word(&self, form: Form) -> Option<Symbol> {
        self.store.heap.head(form.value).map(Symbol::lower_case)
    }

    /// Whether the form begins with a keyword or a procedure, as opposed to being a piece of prose.
    pub fn is_code(&self, form: Form) -> bool {
        let is_known = |name| {
            self.vocabulary
                .host
                .globals
                .is_known(self.vocabulary.module, name)
        };
        self.head_word(form).is_some_and(|name| {
            is_known(name) && !matches!(name, sym::UNQUOTE | sym::QUOTE | sym::QUASIQUOTE)
        })
    }

    fn is_instruction(&self, form: Form) -> bool {
        Opening::of_list(&self.store.heap, form.value) == Some(Opening::Instruction)
            && !self.is_code(form)
    }

    /// `(controller ...)`, perhaps quoted, or unquoted as the value of a definition, with its name.
    fn bare_controller(&self, form: Form) -> Option<(Option<Symbol>, Form)> {
        let is_controller =
            |form: Form| self.head_word(form) == Some(sym::CONTROLLER) && !self.is_code(form);
        match (
            self.head_word(form)?,
            &form
                .items(&self.store.heap)
                .filter(|items| items.len() <= 3)
                .unwrap_or_default()[..],
        ) {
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
    fn as_loose_controller(&mut self, forms: &[Form]) -> Option<Form> {
        let first = forms.iter().find(|form| !form.value.is_symbol())?;
        if !self.is_instruction(*first) || forms.iter().any(|&form| self.is_code(form)) {
            return None;
        }
        let mut list = Value::NIL;
        for form in forms.iter().rev() {
            list = self.store.heap.cons(form.value, list);
            self.store.heap.set_places(list, form.span?, None);
        }
        Some(Form {
            value: list,
            span: forms[0].span,
        })
    }

    fn sort_notes(
        &mut self,
        file: FileId,
        text: &str,
        results: &[Result<Form, ReadError>],
    ) -> Vec<Piece> {
        let all_paths: Vec<Form> = results
            .iter()
            .flatten()
            .copied()
            .filter(|&form| self.head_word(form) == Some(sym::DATA_PATHS))
            .collect();
        let mut items = Vec::new();
        for (position, result) in results.iter().enumerate() {
            match result {
                Ok(form) if let Some((name, controller)) = self.bare_controller(*form) => {
                    let paths = all_paths
                        .iter()
                        .rfind(|paths| paths.span < form.span)
                        .or(all_paths.first());
                    items.push(
                        match self.closed_early(file, *form, &results[position + 1..]) {
                            Some(problem) => Piece::Broken(problem, form.span),
                            None => Piece::Controller(BareController {
                                name,
                                text: controller,
                                data_paths: paths.copied(),
                            }),
                        },
                    );
                }
                Ok(
                    form @ Form {
                        span: Some(span), ..
                    },
                ) => {
                    let before = text[..span.start as usize]
                        .trim_end_matches(|blank: char| blank.is_whitespace() && blank != '\n');
                    // A list in the middle of a sentence is only being talked about.
                    items.extend(
                        (before.is_empty() || before.ends_with(['\n', ')']))
                            .then_some(Piece::Code(*form)),
                    );
                }
                Err(error) if begins_controller(&text[error.datum_start..]) => {
                    items.push(Piece::Broken(
                        self.store.unreadable(file, error),
                        Some(Span::new(file, error.datum_start, error.datum_start + 1)),
                    ));
                }
                Err(error)
                    if begins_with(&text[error.datum_start..], &["define", "data-paths"]) =>
                {
                    self.store.warn_skipped(self.store.unreadable(file, error))
                }
                _ => {}
            }
        }
        items
    }

    /// A controller that is followed by more of its own text and a spare `)` has lost that text.
    fn closed_early(
        &mut self,
        file: FileId,
        controller: Form,
        later: &[Result<Form, ReadError>],
    ) -> Option<Diagnostic> {
        let lost: Vec<Form> = later
            .iter()
            .map_while(|result| result.as_ref().ok().copied())
            .take_while(|&form| form.value.is_symbol() || self.is_instruction(form))
            .collect();
        let end = controller
            .span
            .map(|span| Span {
                start: span.end - 1,
                ..span
            })
            .filter(|span| {
                self.store
                    .sources
                    .file(file)
                    .text
                    .is_char_boundary(span.start as usize)
            });
        let first = *lost.first()?;
        match later.get(lost.len()) {
            Some(Err(error))
                if error.kind == ReadErrorKind::StrayCloser
                    && (lost.len() == 1 || lost.iter().any(|form| form.value.is_pair())) =>
            {
                let problem = Diagnostic::error(
                    Code::Read,
                    "this parenthesis closes the controller too early",
                )
                .at(end)
                .at(controller.span);
                Some(problem.help(format!(
                    "{} and what follows are left outside it: look for one `)` too many",
                    self.store.abridged(first.value)
                )))
            }
            _ if first.value.is_pair() => {
                let warning = Diagnostic::warning(
                    Code::SkippedForm,
                    "this instruction stands outside any controller, so it is skipped",
                );
                self.store.warn(warning.at(first.span));
                None
            }
            _ => None,
        }
    }
}
