//! The lists and words of a text, whatever state it is in.

use std::ops::Range;

use crate::book;
use crate::syntax::{Lexer, Token, brackets, code_blocks};
use crate::value::sym;

pub const OPERANDS: [&str; 4] = ["const", "label", "op", "reg"];
/// The whole text, as a list of what stands at its top level.
pub const ROOT: usize = 0;

pub struct Node {
    pub range: Range<usize>,
    pub parent: usize,
    pub shape: Shape,
    pub mark: Mark,
    /// Whether it is quoted, or is part of something that is.
    pub is_data: bool,
}

pub enum Shape {
    Word,
    /// A string, a character, or the like.
    Literal,
    List {
        items: Vec<usize>,
        is_closed: bool,
    },
}

/// What is written just before a datum.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    None,
    Quote,
    Comma,
    Splice,
    /// `#;`
    Comment,
}

/// A stretch of text whose brackets do not balance.
pub struct Imbalance {
    pub range: Range<usize>,
    /// The first bracket in it that closes nothing, if one does.
    pub spare_closer: Option<Range<usize>>,
    /// The string or comment that the text ends in, and what it is called.
    pub unfinished: Option<(Range<usize>, &'static str)>,
}

/// Nodes are in the order in which they begin, and are known by their positions.
pub struct Tree<'a> {
    pub text: &'a str,
    pub nodes: Vec<Node>,
    pub imbalances: Vec<Imbalance>,
}

/// A list that has not been closed yet, and the column at which it begins.
struct Open {
    node: usize,
    column: usize,
}

type Tokens = [(Token, Range<usize>)];

/// How many lists are left open, and the position of the first closer that closes none.
fn balance(tokens: &Tokens) -> (usize, Option<usize>) {
    let mut depth = 0;
    let mut spare_closer = None;
    for (position, (token, _)) in tokens.iter().enumerate() {
        match token {
            Token::Open(_) | Token::OpenVector => depth += 1,
            Token::Close(_) if depth == 0 => spare_closer = spare_closer.or(Some(position)),
            Token::Close(_) => depth -= 1,
            _ => {}
        }
    }
    (depth, spare_closer)
}

impl<'a> Tree<'a> {
    pub fn of(file_name: &str, text: &'a str) -> Tree<'a> {
        let root = Node {
            range: 0..text.len(),
            parent: ROOT,
            shape: Shape::List {
                items: Vec::new(),
                is_closed: false,
            },
            mark: Mark::None,
            is_data: false,
        };
        let mut tree = Tree {
            text,
            nodes: vec![root],
            imbalances: Vec::new(),
        };
        let whole = 0..text.len();
        for block in code_blocks(file_name, text).unwrap_or_else(|| vec![vec![whole]]) {
            tree.read_block(&block);
        }
        tree
    }

    /// If the brackets do not balance, each definition is read alone, so that a slip in one spoils no other.
    fn read_block(&mut self, pieces: &[Range<usize>]) {
        let text = self.text;
        let tokens = pieces
            .iter()
            .flat_map(|piece| Lexer::new(&text[..piece.end], piece.start));
        let tokens: Vec<(Token, Range<usize>)> = tokens.collect();
        let end_of_block = pieces.last().map_or(0, |piece| piece.end);
        if balance(&tokens) == (0, None) {
            return self.read(&tokens, end_of_block, false);
        }
        let mut parts = tokens
            .chunk_by(|_, (_, next)| !brackets::begins_afresh(text, next.start))
            .peekable();
        while let Some(part) = parts.next() {
            let end = parts
                .peek()
                .map_or(end_of_block, |next| next[0].1.start - 1);
            let (depth, spare_closer) = balance(part);
            let is_broken = depth > 0 || spare_closer.is_some();
            self.read(part, end, is_broken);
            let unfinished = match part.last() {
                Some((Token::Unfinished(what), range)) => Some((range.clone(), *what)),
                _ => None,
            };
            self.imbalances.extend(is_broken.then(|| Imbalance {
                range: part[0].1.start..end,
                spare_closer: spare_closer.map(|position| part[position].1.clone()),
                unfinished,
            }));
        }
    }

    fn read(&mut self, tokens: &Tokens, end: usize, goes_by_indentation: bool) {
        let text = self.text;
        let mut open: Vec<Open> = Vec::new();
        let mut previous_end = tokens.first().map_or(0, |(_, range)| range.start);
        let mut line_start = text[..previous_end].rfind('\n').map_or(0, |at| at + 1);
        let mut mark = Mark::None;
        for (token, range) in tokens.iter().cloned() {
            let line_end = text[previous_end..range.start]
                .rfind('\n')
                .map(|at| previous_end + at);
            line_start = line_end.map_or(line_start, |at| at + 1);
            let column = range.start - line_start;
            if let Some(line_end) =
                line_end.filter(|_| goes_by_indentation && !matches!(token, Token::Close(_)))
            {
                self.end_instruction(&mut open, column, line_end);
            }
            previous_end = range.end;
            let parent = open.last().map_or(ROOT, |list| list.node);
            let earlier = std::mem::replace(&mut mark, Mark::None);
            match token {
                Token::Open(_) | Token::OpenVector => {
                    let shape = Shape::List {
                        items: Vec::new(),
                        is_closed: false,
                    };
                    let node = self.add(parent, range, shape, earlier);
                    open.push(Open { node, column });
                }
                Token::Close(_) => {
                    if let Some(list) = open.pop() {
                        self.end(list.node, range.end, true);
                    }
                }
                Token::Atom => drop(self.add(parent, range, Shape::Word, earlier)),
                Token::Prefix(_) | Token::CurlyQuote if earlier == Mark::Comment => mark = earlier,
                Token::Prefix(sym::UNQUOTE) => mark = Mark::Comma,
                Token::Prefix(sym::UNQUOTE_SPLICING) => mark = Mark::Splice,
                Token::Prefix(_) | Token::CurlyQuote => mark = Mark::Quote,
                Token::DatumComment => mark = Mark::Comment,
                _ => drop(self.add(parent, range, Shape::Literal, earlier)),
            }
        }
        for list in open {
            self.end(list.node, end, false);
        }
    }

    /// A line that begins no further right than an open instruction is not part of it.
    fn end_instruction(&mut self, open: &mut Vec<Open>, column: usize, end: usize) {
        const DEEPEST_OPERAND: usize = 3;
        let is_left = |list: &Open| list.column >= column && self.keyword(list.node).is_some();
        if let Some(depth) = open.iter().rev().take(DEEPEST_OPERAND).position(is_left) {
            for list in open.split_off(open.len() - depth - 1) {
                self.end(list.node, end, false);
            }
        }
    }

    /// What is commented out has a node, but is no item of any list.
    fn add(&mut self, parent: usize, range: Range<usize>, shape: Shape, mark: Mark) -> usize {
        let node = self.nodes.len();
        let mark = if self.nodes[parent].mark == Mark::Comment {
            Mark::Comment
        } else {
            mark
        };
        let is_data = match mark {
            Mark::Quote => true,
            Mark::Comma | Mark::Splice => false,
            _ => self.nodes[parent].is_data || self.is_quotation(parent),
        };
        self.nodes.push(Node {
            range,
            parent,
            shape,
            mark,
            is_data,
        });
        if let Shape::List { items, .. } = &mut self.nodes[parent].shape
            && mark != Mark::Comment
        {
            items.push(node);
        }
        node
    }

    fn end(&mut self, node: usize, end: usize, has_closer: bool) {
        self.nodes[node].range.end = end;
        if let Shape::List { is_closed, .. } = &mut self.nodes[node].shape {
            *is_closed = has_closer;
        }
    }

    pub fn range(&self, node: usize) -> Range<usize> {
        self.nodes[node].range.clone()
    }

    pub fn is_closed_list(&self, node: usize) -> bool {
        matches!(
            self.nodes[node].shape,
            Shape::List {
                is_closed: true,
                ..
            }
        )
    }

    /// Whether it is the place of something that a backquote fills in.
    pub fn is_hole(&self, node: usize) -> bool {
        matches!(self.nodes[node].mark, Mark::Comma | Mark::Splice)
    }

    fn is_quotation(&self, node: usize) -> bool {
        node != ROOT && matches!(self.head(node), Some("quote" | "quasiquote"))
    }

    /// The datum itself, if it is written as `(quote DATUM)`.
    pub fn unwrapped(&self, node: usize) -> usize {
        match self.items(node) {
            &[_, datum] if self.is_quotation(node) => datum,
            _ => node,
        }
    }

    /// If the list is a call in Scheme code: the name that it begins with, and its operands.
    pub fn call(&self, node: usize) -> Option<(&'a str, &[usize])> {
        let name = self
            .head(node)
            .filter(|_| node != ROOT && !self.nodes[node].is_data)?;
        Some((name, &self.items(node)[1..]))
    }

    pub fn items(&self, node: usize) -> &[usize] {
        match &self.nodes[node].shape {
            Shape::List { items, .. } => items,
            _ => &[],
        }
    }

    pub fn word(&self, node: usize) -> Option<&'a str> {
        let Node { range, shape, .. } = &self.nodes[node];
        matches!(shape, Shape::Word).then(|| &self.text[range.clone()])
    }

    pub fn head(&self, node: usize) -> Option<&'a str> {
        self.word(*self.items(node).first()?)
    }

    fn head_among(&self, node: usize, words: &[&'static str]) -> Option<&'static str> {
        let head = self.head(node)?;
        words
            .iter()
            .copied()
            .find(|word| word.eq_ignore_ascii_case(head))
    }

    /// If the list begins as an instruction does.
    pub fn keyword(&self, node: usize) -> Option<&'static str> {
        self.head_among(node, &book::INSTRUCTIONS)
    }

    /// If the list begins as an operand does.
    pub fn operand_kind(&self, node: usize) -> Option<&'static str> {
        self.head_among(node, &OPERANDS)
    }

    pub fn is_headed_controller(&self, node: usize) -> bool {
        node != ROOT && self.head_among(node, &["controller"]).is_some()
    }

    /// `(test x)` and `(save x)` might be Scheme, so it takes an operand to be sure.
    pub fn is_controller(&self, node: usize) -> bool {
        let is_sure = |&item: &usize| {
            self.keyword(item).is_some()
                && self
                    .items(item)
                    .iter()
                    .any(|&part| self.operand_kind(part).is_some())
        };
        self.is_headed_controller(node) || self.items(node).iter().any(is_sure)
    }

    /// The innermost list that the offset is inside.
    pub fn list_at(&self, offset: usize) -> usize {
        let holds = |node: &Node| match node.shape {
            Shape::List { is_closed, .. } => {
                node.range.start < offset && offset + usize::from(is_closed) <= node.range.end
            }
            _ => false,
        };
        self.nodes.iter().rposition(holds).unwrap_or(ROOT)
    }

    /// Counting from 1.
    pub fn line_of(&self, offset: usize) -> usize {
        1 + self.text[..offset].matches('\n').count()
    }
}
