//! `pp` and `pretty-print`: a list that is too long for its line is broken and indented.

use super::print::abbreviation;
use super::{Dialect, Notation, Outcome, Store};
use crate::value::{Symbol, Value};

const LINE: usize = 79;
/// Lists that are nested deeper than this stay on one line.
const DEEPEST: usize = 200;

/// Where the elements of a broken list go.
enum Shape {
    /// All in one column.
    Column,
    /// The operands in a column that begins after the operator.
    Aligned,
    /// This many operands stay on the operator's line, and the rest are indented by two.
    Body(usize),
}

struct Layout<'a> {
    store: &'a Store,
    notation: Notation,
    text: String,
}

impl Store {
    pub fn pretty(&self, value: Value, notation: Notation) -> Outcome<String> {
        let is_expression = notation == Notation::Expression;
        if !value.is_pair()
            || self.is_cyclic(value)?
            || (is_expression && self.needs_constructor(value))
        {
            return self.print(value, notation);
        }
        let (text, notation) = if is_expression {
            ("'", Notation::Quoted)
        } else {
            ("", notation)
        };
        let mut layout = Layout {
            store: self,
            notation,
            text: text.to_owned(),
        };
        layout.value(value, 0, 0)?;
        Ok(layout.text)
    }
}

impl Layout<'_> {
    fn column(&self) -> usize {
        self.text
            .rsplit('\n')
            .next()
            .map_or(0, |line| line.chars().count())
    }

    /// The value's text, if it fits between this column and the parentheses that will follow it.
    fn flat(&self, value: Value, column: usize, closers: usize) -> Outcome<Option<String>> {
        let longest = match self.store.dialect {
            Dialect::Guile => 49,
            Dialect::Chez => 60,
            _ => LINE,
        };
        self.store.print_within(
            value,
            self.notation,
            LINE.saturating_sub(column + closers).min(longest),
        )
    }

    fn is_like_mit(&self) -> bool {
        matches!(
            self.store.dialect,
            Dialect::Mit | Dialect::Unmarked | Dialect::Standard
        )
    }

    fn value(&mut self, value: Value, closers: usize, depth: usize) -> Outcome<()> {
        let store = self.store;
        let column = self.column();
        store.attend_if_due()?;
        store.reserve(self.text.len(), 4)?;
        let operator = store.heap.head(value).map(Symbol::name);
        let always_breaks = self.is_like_mit()
            && matches!(
                operator,
                Some("define" | "named-lambda" | "if" | "cond" | "let" | "let*")
            );
        if !always_breaks && let Some(text) = self.flat(value, column, closers)? {
            self.text += &text;
            return Ok(());
        }
        let Some(items) = store
            .heap
            .items(value)
            .filter(|items| !items.is_empty() && depth < DEEPEST)
        else {
            self.text += &store.print(value, self.notation)?;
            return Ok(());
        };
        if self.notation == Notation::Quoted
            && let Some((mark, quoted)) = abbreviation(&store.heap, value)
        {
            self.text += mark;
            return self.value(quoted, closers, depth + 1);
        }
        let shape = self.shape(operator, &items, closers)?;
        let (on_first_line, mut margin) = match shape {
            Shape::Column => (0, column + 1),
            Shape::Aligned => (1, column + 1),
            Shape::Body(count) => (count, column + 2),
        };
        self.text.push('(');
        for (position, &item) in items.iter().enumerate() {
            if position > on_first_line {
                self.text += &format!("\n{:margin$}", "");
            } else if position > 0 {
                self.text.push(' ');
                if let Shape::Aligned = shape {
                    margin = self.column();
                }
            }
            self.value(
                item,
                if position + 1 == items.len() {
                    closers + 1
                } else {
                    0
                },
                depth + 1,
            )?;
        }
        self.text.push(')');
        Ok(())
    }

    fn shape(&self, operator: Option<&str>, items: &[Value], closers: usize) -> Outcome<Shape> {
        /// Guile and Chicken align the operands of an operator that is no longer than this.
        const SHORT_OPERATOR: usize = 5;
        let is_racket = self.store.dialect.is_of_racket();
        Ok(match operator {
            Some("let") if items.get(1).is_some_and(|name| name.is_symbol()) => Shape::Body(2),
            Some("define" | "lambda" | "named-lambda" | "let" | "let*" | "letrec" | "case") => {
                Shape::Body(1)
            }
            Some("if" | "cond") if self.is_like_mit() => Shape::Aligned,
            Some("if" | "set!") if !self.is_like_mit() => Shape::Body(1),
            Some("begin") => Shape::Body(0),
            _ if self.is_like_mit() && !items[0].is_pair() => {
                let column =
                    self.column() + self.store.print(items[0], self.notation)?.chars().count() + 2;
                for (position, &operand) in items.iter().enumerate().skip(1) {
                    let closers = if position + 1 == items.len() {
                        closers + 1
                    } else {
                        0
                    };
                    if self.flat(operand, column, closers)?.is_none() {
                        return Ok(Shape::Column);
                    }
                }
                Shape::Aligned
            }
            _ if self.store.dialect == Dialect::Chez => Shape::Body(0),
            None | Some("else") => Shape::Column,
            Some(_) if is_racket => Shape::Column,
            Some(name) if name.chars().count() > SHORT_OPERATOR => Shape::Body(0),
            Some(_) => Shape::Aligned,
        })
    }
}
