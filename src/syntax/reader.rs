//! From tokens to data on the heap, with the place of every element. It keeps its own stack.

use std::ops::Range;

use super::brackets::{self, Mend};
use super::{Lexer, Token, is_delimiter, literal};
use crate::source::{Code, Diagnostic, FileId, Replacement, Span};
use crate::value::{Heap, Object, Symbol, Value, sym};

pub const MAX_NESTING: usize = 100_000;
/// How far out a backquote is looked for.
const DEEPEST_TEMPLATE: usize = 100;

/// A datum, and where it was written if that is known.
#[derive(Clone, Copy, Debug)]
pub struct Form {
    pub value: Value,
    pub span: Option<Span>,
}

impl Form {
    pub fn unplaced(value: Value) -> Form {
        Form { value, span: None }
    }

    /// The car of `pair`. Computed text has no places of its own, and takes `fallback`.
    pub fn car_of(heap: &Heap, pair: Value, fallback: Option<Span>) -> Form {
        Form {
            value: heap.car(pair),
            span: heap.element_span(pair).or(fallback),
        }
    }

    /// A new list whose elements keep their places. Its own runs from the first of those to the last.
    pub fn list(heap: &mut Heap, items: &[Form]) -> Form {
        let mut value = Value::NIL;
        for item in items.iter().rev() {
            value = heap.cons(item.value, value);
            if let Some(span) = item.span {
                heap.set_places(value, span, None);
            }
        }
        let first = items.iter().find_map(|item| item.span);
        let spans = items.iter().filter_map(|item| item.span);
        let span = first.map(|first| {
            let end = spans
                .filter(|span| span.file == first.file)
                .map(|span| span.end)
                .max();
            Span {
                end: end.unwrap_or(first.end),
                ..first
            }
        });
        Form { value, span }
    }

    /// The elements of a proper list.
    pub fn items(self, heap: &Heap) -> Option<Vec<Form>> {
        let pairs = heap
            .pairs(self.value)
            .map(|pair| Form::car_of(heap, pair, self.span));
        (heap.tail(self.value) == Value::NIL).then(|| pairs.collect())
    }
}

#[derive(Debug)]
pub struct ReadError {
    pub message: String,
    pub help: Option<String>,
    pub range: Range<usize>,
    /// Where the top-level datum began.
    pub datum_start: usize,
    pub kind: ReadErrorKind,
    /// What the indentation suggests, if the brackets do not balance.
    pub mends: Vec<Mend>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReadErrorKind {
    StrayCloser,
    /// Reading ran on to the end of the text.
    Unclosed,
    Malformed,
}

impl ReadError {
    pub fn stray_closer(text: &str, datum_start: usize, range: Range<usize>) -> ReadError {
        ReadError {
            message: format!(
                "this `{}` closes nothing",
                text[range.clone()].replace('）', ")")
            ),
            help: None,
            range,
            datum_start,
            kind: ReadErrorKind::StrayCloser,
            mends: Vec::new(),
        }
    }

    pub fn unclosed(
        text: &str,
        datum_start: usize,
        innermost: Range<usize>,
        wants_mends: bool,
    ) -> ReadError {
        let region = datum_start..brackets::end_of_region(text, datum_start);
        let mends = if wants_mends {
            brackets::mends(text, region)
        } else {
            Vec::new()
        };
        let (range, help) = match mends.first() {
            Some(Mend::Close { at, closer, opener }) => {
                let help = match Lexer::new(text, *at).next() {
                    Some((_, next)) => format!(
                        "line {} is indented as if this list had ended: add a `{closer}` before it",
                        text[..next.start].matches('\n').count() + 1
                    ),
                    None => format!("add a `{closer}` at its end"),
                };
                (opener.clone(), help)
            }
            _ => (innermost, "add a `)` at its end".to_owned()),
        };
        ReadError {
            message: "this parenthesis is never closed".to_owned(),
            help: Some(help),
            range,
            datum_start,
            kind: ReadErrorKind::Unclosed,
            mends,
        }
    }
    pub fn diagnostic(&self, file: Option<FileId>) -> Diagnostic {
        let span = file.map(|file| Span::new(file, self.range.start, self.range.end));
        let mut problem = Diagnostic::error(Code::Read, &self.message)
            .at(span)
            .maybe_help(self.help.clone());
        let Some(file) = file else { return problem };
        for mend in &self.mends {
            let span = Span::new(file, mend.range().start, mend.range().end);
            let (text, message) = match mend {
                Mend::Close { closer, .. } => (
                    closer.to_string(),
                    format!("to judge by the indentation, a `{closer}` is missing here"),
                ),
                Mend::Remove(_) => (
                    String::new(),
                    "to judge by the indentation, this line has one `)` too many, or lacks a `(`"
                        .to_owned(),
                ),
            };
            problem.fix.push(Replacement::new(span, text));
            problem = problem.related_to(span, message);
        }
        problem
    }
}

enum Pending {
    List {
        closer: char,
        first_item: usize,
        dot_after: Option<usize>,
    },
    Vector {
        first_item: usize,
    },
    Prefix(Symbol),
    CurlyQuote {
        unquotes_before: usize,
    },
    Comment,
}

pub struct Reader<'a> {
    text: &'a str,
    lexer: Lexer<'a>,
    /// Places are recorded only for text that has a file.
    file: Option<FileId>,
    pub fold_case: bool,
    /// Whether quote marks and commas are letters within a name, as in Guile.
    pub has_marks_in_names: bool,
    /// The last `#lang` line passed, without the `#lang`.
    pub language: Option<(&'a str, Range<usize>)>,
    /// The invisible characters that were found in names, with their offsets.
    pub invisible: Vec<(usize, char)>,
    pending: Vec<(Pending, Range<usize>)>,
    items: Vec<(Value, Range<usize>)>,
    unquotes: usize,
    datum_start: usize,
}

impl<'a> Reader<'a> {
    pub fn new(text: &'a str, file: Option<FileId>) -> Reader<'a> {
        Reader {
            text,
            lexer: Lexer::new(text, 0),
            file,
            fold_case: false,
            has_marks_in_names: false,
            language: None,
            invisible: Vec::new(),
            pending: Vec::new(),
            items: Vec::new(),
            unquotes: 0,
            datum_start: 0,
        }
    }

    pub fn position(&self) -> usize {
        self.lexer.position
    }

    pub fn seek(&mut self, position: usize) {
        self.lexer.position = position;
    }

    fn span(&self, range: &Range<usize>) -> Option<Span> {
        self.file
            .map(|file| Span::new(file, range.start, range.end))
    }

    fn error(&self, range: Range<usize>, message: impl Into<String>) -> ReadError {
        ReadError {
            message: message.into(),
            help: None,
            range,
            datum_start: self.datum_start,
            mends: Vec::new(),
            kind: if self.lexer.position == self.text.len() {
                ReadErrorKind::Unclosed
            } else {
                ReadErrorKind::Malformed
            },
        }
    }

    pub fn read_all(&mut self, heap: &mut Heap) -> Result<Vec<Form>, ReadError> {
        std::iter::from_fn(|| self.read(heap).transpose()).collect()
    }

    /// The next datum, or `None` at the end of the text.
    pub fn read(&mut self, heap: &mut Heap) -> Result<Option<Form>, ReadError> {
        self.pending.clear();
        self.items.clear();
        while let Some((token, mut range)) = self.lexer.next() {
            if token == Token::Atom
                && let Some(end) = self.mark_that_ends_name(&range)
            {
                range.end = end;
                self.lexer.position = end;
            }
            if self.pending.is_empty() {
                self.datum_start = range.start;
            }
            let Some((value, range)) = self.accept(heap, token, range)? else {
                continue;
            };
            if let Some(form) = self.deliver(heap, value, range) {
                return Ok(Some(form));
            }
        }
        match self.pending.last() {
            None => Ok(None),
            Some((Pending::List { .. } | Pending::Vector { .. }, innermost)) => {
                // Input that is read line by line is often unclosed, and has no lines to point to.
                Err(ReadError::unclosed(
                    self.text,
                    self.datum_start,
                    innermost.clone(),
                    self.file.is_some(),
                ))
            }
            Some((_, range)) => Err(self.error(range.clone(), "nothing follows this mark")),
        }
    }

    /// Where the next datum begins with no space before it, as in `(list'a)` and `` `(label, x) ``. A mark that
    /// could begin none, as in `x'` or in prose, is part of the name.
    fn mark_that_ends_name(&self, name: &Range<usize>) -> Option<usize> {
        const MARKS: [char; 3] = ['\'', '`', ','];
        let written = &self.text[name.clone()];
        let at = name.start + written.find(MARKS)?;
        if self.has_marks_in_names || self.pending.is_empty() || written.contains('|') {
            return None;
        }
        let after = self.text[at..].trim_start_matches(MARKS);
        let begins_datum =
            after.starts_with(|next| !is_delimiter(next) || matches!(next, '(' | '[' | '"'));
        let is_in_template = || {
            let mut enclosing = self.pending.iter().rev().take(DEEPEST_TEMPLATE);
            enclosing.any(|(pending, _)| matches!(pending, Pending::Prefix(sym::QUASIQUOTE)))
        };
        (begins_datum || (self.text[at..].starts_with(',') && is_in_template())).then_some(at)
    }

    /// The datum that this token is or finishes, if any.
    fn accept(
        &mut self,
        heap: &mut Heap,
        token: Token,
        range: Range<usize>,
    ) -> Result<Option<(Value, Range<usize>)>, ReadError> {
        let written = &self.text[range.clone()];
        let first_item = self.items.len();
        let opened = match token {
            Token::Open(closer) => Pending::List {
                closer,
                first_item,
                dot_after: None,
            },
            Token::OpenVector => Pending::Vector { first_item },
            Token::Prefix(symbol) => Pending::Prefix(symbol),
            Token::CurlyQuote => Pending::CurlyQuote {
                unquotes_before: self.unquotes,
            },
            Token::DatumComment => Pending::Comment,
            Token::Close(closer) => return self.close(heap, closer, range).map(Some),
            Token::Dot => {
                return match self.pending.last_mut() {
                    Some((
                        Pending::List {
                            first_item: first,
                            dot_after: dot @ None,
                            ..
                        },
                        _,
                    )) if *first < first_item => {
                        *dot = Some(first_item);
                        Ok(None)
                    }
                    _ => Err(self.error(range, "a dot belongs before the last element of a list")),
                };
            }
            Token::Language => {
                self.language = Some((
                    if written.starts_with("#reader") {
                        written
                    } else {
                        written["#lang".len()..].trim()
                    },
                    range,
                ));
                return Ok(None);
            }
            Token::Unfinished(what) => {
                let first = range.start..self.text.ceil_char_boundary(range.start + 1);
                return Err(self.error(first, format!("this {what} is never closed")));
            }
            Token::Atom
                if matches!(
                    written,
                    "#!fold-case" | "#!no-fold-case" | "#!r6rs" | "#!r7rs"
                ) =>
            {
                self.fold_case = written == "#!fold-case";
                return Ok(None);
            }
            Token::Atom if matches!(written, "#!racket" | "#!racket/base") => {
                self.language = Some(("racket", range));
                return Ok(None);
            }
            Token::String | Token::Regexp | Token::Character | Token::Atom => {
                if token == Token::Atom && !written.is_ascii() {
                    let found = written
                        .char_indices()
                        .find(|&(_, character)| super::lexer::is_invisible(character));
                    self.invisible
                        .extend(found.map(|(offset, character)| (range.start + offset, character)));
                }
                let value = match token {
                    Token::Regexp => literal::string(&written["#rx".len()..]).map(|text| {
                        let fields = [heap.string(&text), written.starts_with("#px").into()];
                        heap.record(sym::REGEXP, &fields)
                    }),
                    Token::String => literal::string(written).map(|text| heap.string(&text)),
                    Token::Character => literal::character(written).map(Value::character),
                    _ => literal::atom(heap, written, self.fold_case),
                };
                return Ok(Some((
                    value.map_err(|message| self.error(range.clone(), message))?,
                    range,
                )));
            }
        };
        if self.pending.len() >= MAX_NESTING {
            return Err(self.error(
                range,
                format!("lists are nested more than {MAX_NESTING} deep, which is the limit"),
            ));
        }
        self.pending.push((opened, range));
        Ok(None)
    }

    fn close(
        &mut self,
        heap: &mut Heap,
        found: char,
        range: Range<usize>,
    ) -> Result<(Value, Range<usize>), ReadError> {
        let Some((opened, opener)) = self.pending.pop() else {
            return Err(ReadError::stray_closer(self.text, self.datum_start, range));
        };
        let whole = opener.start..range.end;
        match opened {
            Pending::Vector { first_item } if found == ')' => {
                let items = self
                    .items
                    .drain(first_item..)
                    .map(|(value, _)| value)
                    .collect();
                Ok((heap.add(Object::Vector(items)), whole))
            }
            Pending::List {
                closer,
                first_item,
                dot_after,
            } if closer == found => {
                let tail = match dot_after {
                    None => Value::NIL,
                    Some(count) if count + 1 == self.items.len() => self.items.remove(count).0,
                    Some(_) => {
                        return Err(self.error(
                            range,
                            "exactly one element must follow the dot in this list",
                        ));
                    }
                };
                Ok((self.build_list(heap, first_item, tail, &whole), whole))
            }
            Pending::List { .. } | Pending::Vector { .. } => {
                let line = self.text[..opener.start].matches('\n').count() + 1;
                Err(self.error(
                    range,
                    format!(
                        "this `{found}` does not match the `{}` on line {line}",
                        &self.text[opener]
                    ),
                ))
            }
            _ => Err(self.error(opener, "nothing follows this mark")),
        }
    }

    fn build_list(
        &mut self,
        heap: &mut Heap,
        first_item: usize,
        tail: Value,
        whole: &Range<usize>,
    ) -> Value {
        let mut list = tail;
        for (position, (item, range)) in self.items[first_item..].iter().enumerate().rev() {
            list = heap.cons(*item, list);
            if let Some(element) = self.span(range) {
                heap.set_places(
                    list,
                    element,
                    if position == 0 {
                        self.span(whole)
                    } else {
                        None
                    },
                );
            }
        }
        self.items.truncate(first_item);
        list
    }

    /// Hands a finished datum to whatever waits for it. Returns it if nothing does.
    fn deliver(
        &mut self,
        heap: &mut Heap,
        mut value: Value,
        mut range: Range<usize>,
    ) -> Option<Form> {
        loop {
            let keyword = match self.pending.last() {
                None => {
                    return Some(Form {
                        value,
                        span: self.span(&range),
                    });
                }
                Some((Pending::List { .. } | Pending::Vector { .. }, _)) => {
                    self.items.push((value, range));
                    return None;
                }
                Some((Pending::Comment, _)) => {
                    self.pending.pop();
                    return None;
                }
                Some((Pending::Prefix(keyword), _)) => *keyword,
                // Only a backquote makes sense of commas.
                Some((Pending::CurlyQuote { unquotes_before }, _))
                    if *unquotes_before < self.unquotes =>
                {
                    sym::QUASIQUOTE
                }
                Some((Pending::CurlyQuote { .. }, _)) => sym::QUOTE,
            };
            self.unquotes += usize::from(matches!(keyword, sym::UNQUOTE | sym::UNQUOTE_SPLICING));
            let (_, mark) = self.pending.pop()?;
            let (first_item, whole) = (self.items.len(), mark.start..range.end);
            self.items.extend([(keyword.into(), mark), (value, range)]);
            (value, range) = (self.build_list(heap, first_item, Value::NIL, &whole), whole);
        }
    }
}
