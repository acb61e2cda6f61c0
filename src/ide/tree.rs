//! The lists and words of a text, whatever state it is in.

use std::ops::Range;

use crate::book;
use crate::syntax::{Lexer, Token, code_blocks};

pub const OPERANDS: [&str; 4] = ["const", "label", "op", "reg"];
/// The whole text, as a list of what stands at its top level.
pub const ROOT: usize = 0;

pub struct Node {
    pub range: Range<usize>,
    pub parent: usize,
    pub shape: Shape,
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

/// Nodes are in the order in which they begin, and are known by their positions.
pub struct Tree<'a> {
    pub text: &'a str,
    pub nodes: Vec<Node>,
}

/// A list that has not been closed yet, and the column at which it begins.
struct Open {
    node: usize,
    column: usize,
}

impl<'a> Tree<'a> {
    pub fn of(file_name: &str, text: &'a str) -> Tree<'a> {
        let shape = Shape::List {
            items: Vec::new(),
            is_closed: false,
        };
        let mut tree = Tree {
            text,
            nodes: vec![Node {
                range: 0..text.len(),
                parent: ROOT,
                shape,
            }],
        };
        let whole = 0..text.len();
        for block in code_blocks(file_name, text).unwrap_or_else(|| vec![vec![whole]]) {
            tree.read(&block);
        }
        tree
    }

    fn read(&mut self, pieces: &[Range<usize>]) {
        let text = self.text;
        let mut open: Vec<Open> = Vec::new();
        let mut previous_end = pieces.first().map_or(0, |piece| piece.start);
        let mut line_start = previous_end;
        for (token, range) in pieces
            .iter()
            .flat_map(|piece| Lexer::new(&text[..piece.end], piece.start))
        {
            let line_end = text[previous_end..range.start].rfind('\n');
            line_start = line_end.map_or(line_start, |at| previous_end + at + 1);
            let column = range.start - line_start;
            if line_end.is_some() && !matches!(token, Token::Close(_)) {
                self.end_instruction(&mut open, column, previous_end + line_end.unwrap_or(0));
            }
            previous_end = range.end;
            let parent = open.last().map_or(ROOT, |list| list.node);
            match token {
                Token::Open(_) | Token::OpenVector => {
                    let node = self.add(
                        parent,
                        range,
                        Shape::List {
                            items: Vec::new(),
                            is_closed: false,
                        },
                    );
                    open.push(Open { node, column });
                }
                Token::Close(_) => {
                    if let Some(list) = open.pop() {
                        self.end(list.node, range.end, true);
                    }
                }
                Token::Atom => drop(self.add(parent, range, Shape::Word)),
                Token::Prefix(_) | Token::CurlyQuote | Token::DatumComment => {}
                _ => drop(self.add(parent, range, Shape::Literal)),
            }
        }
        for list in open {
            self.end(list.node, pieces.last().map_or(0, |piece| piece.end), false);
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

    fn add(&mut self, parent: usize, range: Range<usize>, shape: Shape) -> usize {
        let node = self.nodes.len();
        self.nodes.push(Node {
            range,
            parent,
            shape,
        });
        if let Shape::List { items, .. } = &mut self.nodes[parent].shape {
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
