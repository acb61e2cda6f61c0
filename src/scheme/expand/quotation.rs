//! `quote` and `quasiquote`. Both keep the reader's own pairs where they can, since those know their places.

use super::{Expander, Expansion, mistake};
use crate::book::INSTRUCTIONS;
use crate::scheme::ast::Expr;
use crate::syntax::Form;
use crate::value::{Symbol, Value, sym};

impl Expander<'_> {
    pub(super) fn quotation(&mut self, datum: Form) -> Expr {
        let value = self.without_aliases(datum.value);
        Expr::Constant(value)
    }

    /// The keyword and operand of `,x`, `,@x` or a backquoted `x`.
    fn marked(&self, form: Form) -> Option<(Symbol, Form)> {
        let heap = &self.store.heap;
        let keyword = self.original(heap.head(form.value)?);
        let rest = heap.cdr(form.value);
        (matches!(
            keyword,
            sym::UNQUOTE | sym::UNQUOTE_SPLICING | sym::QUASIQUOTE
        ) && heap.try_cdr(rest)? == Value::NIL)
            .then(|| (keyword, Form::car_of(heap, rest, form.span)))
    }

    pub(super) fn quasiquotation(&mut self, template: Form, level: usize) -> Expansion {
        Ok(self
            .filled(template, level)?
            .unwrap_or_else(|| self.quotation(template)))
    }

    /// The code that builds the template, or `None` if it is a constant.
    fn filled(&mut self, template: Form, level: usize) -> Expansion<Option<Expr>> {
        self.nested(template, |expander| match expander.marked(template) {
            Some((sym::UNQUOTE, operand)) if level == 1 => Ok(Some(expander.expression(operand))),
            Some((sym::UNQUOTE_SPLICING, _)) if level == 1 => {
                Err(mistake(template, "`,@` must stand inside a list"))
            }
            Some((keyword, operand)) => {
                let inner = expander.filled(
                    operand,
                    if keyword == sym::QUASIQUOTE {
                        level + 1
                    } else {
                        level - 1
                    },
                )?;
                Ok(inner.map(|inner| {
                    Expr::call(
                        expander.built_in("list"),
                        vec![Expr::Constant(keyword.into()), inner],
                        None,
                    )
                }))
            }
            None if template.value.is_pair() => expander.filled_list(template, level),
            None => {
                let Some(items) = expander
                    .store
                    .heap
                    .as_vector(template.value)
                    .map(<[Value]>::to_vec)
                else {
                    return Ok(None);
                };
                let list = Form {
                    value: expander.store.heap.list(&items),
                    ..template
                };
                Ok(expander
                    .filled(list, level)?
                    .map(|list| Expr::call(expander.built_in("list->vector"), vec![list], None)))
            }
        })
    }

    fn filled_list(&mut self, template: Form, level: usize) -> Expansion<Option<Expr>> {
        /// Keeps each call small, however long the template is.
        const RUN: usize = 256;
        let (mut parts, mut rest) = (Vec::new(), template);
        while rest.value.is_pair() && (parts.is_empty() || self.marked(rest).is_none()) {
            let item;
            (item, rest) = self.split(rest);
            parts.push(match self.marked(item) {
                Some((sym::UNQUOTE_SPLICING, operand)) if level == 1 => {
                    (item, true, Some(self.expression(operand)))
                }
                _ => (item, false, self.filled(item, level)?),
            });
        }
        let tail = self.filled(rest, level)?;
        if tail.is_none() && parts.iter().all(|(.., code)| code.is_none()) {
            return Ok(None);
        }
        let (mut segments, mut run) = (Vec::new(), Vec::new());
        for (item, is_spliced, code) in parts {
            let code = code.unwrap_or_else(|| self.quotation(item));
            if is_spliced || run.len() == RUN {
                segments.push(self.call_built_in("list", std::mem::take(&mut run), None));
            }
            if is_spliced {
                segments.push(code)
            } else {
                run.push(code)
            }
        }
        run.push(tail.unwrap_or_else(|| self.quotation(rest)));
        segments.push(self.call_built_in("cons*", run, None));
        let list = match segments.len() {
            1 => Expr::sequence(segments),
            _ => self.call_built_in("append", segments, template.span),
        };
        // An instruction that a compiler makes can then be traced to the line of its template.
        let head = self.store.heap.head(template.value);
        Ok(Some(
            match head.filter(|head| INSTRUCTIONS.contains(&head.name())) {
                Some(_) => self.call_built_in(
                    "%placed-like",
                    vec![list, Expr::Constant(template.value)],
                    None,
                ),
                None => list,
            },
        ))
    }
}
