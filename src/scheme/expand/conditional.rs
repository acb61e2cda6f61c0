//! `cond`, `case` and `or`.

use super::{Expander, Expansion, mistake};
use crate::scheme::ast::{Clause, Expr};
use crate::syntax::Form;
use crate::value::{Kind, Value, sym};

fn any_of(mut tests: Vec<Expr>) -> Expr {
    let last = tests.pop().unwrap_or(Expr::Constant(Value::FALSE));
    Expr::Cond(
        tests
            .into_iter()
            .map(|test| Clause {
                test,
                consequent: None,
            })
            .collect(),
        Box::new(last),
    )
}

impl Expander<'_> {
    pub(super) fn or(&mut self, tests: &[Form]) -> Expr {
        any_of(self.expressions(tests))
    }

    /// The first element of a clause, and the others.
    fn clause(&self, form: Form) -> Expansion<(Form, Vec<Form>)> {
        let mut items = form
            .items(&self.store.heap)
            .filter(|items| !items.is_empty())
            .ok_or_else(|| {
                mistake(
                    form,
                    format!(
                        "expected a clause in parentheses, but found {}",
                        self.store.abridged(form.value)
                    ),
                )
            })?;
        Ok((items.remove(0), items))
    }

    fn receiver(&self, body: &[Form]) -> Option<Form> {
        if let &[arrow, receiver] = body {
            self.is_word(arrow.value, sym::ARROW).then_some(receiver)
        } else {
            None
        }
    }

    pub(super) fn cond(&mut self, forms: &[Form]) -> Expansion {
        let mut clauses = Vec::new();
        let mut otherwise = Expr::Constant(Value::UNSPECIFIED);
        for (position, &form) in forms.iter().enumerate() {
            let (test, body) = self.clause(form)?;
            if self.is_word(test.value, sym::ELSE) {
                otherwise = self.block(&body);
                break;
            }
            let test = self.expression(test);
            if let Some(receiver) = self.receiver(&body) {
                let tested = self.temporary(sym::ARROW);
                let call = Expr::call(
                    self.expression(receiver),
                    vec![Expr::Local(tested, None)],
                    form.span,
                );
                let later = self.nested(form, |expander| expander.cond(&forms[position + 1..]))?;
                otherwise = Expr::Let(
                    vec![(tested, test)],
                    Box::new(Expr::conditional(Expr::Local(tested, None), call, later)),
                );
                break;
            }
            clauses.push(Clause {
                test,
                consequent: (!body.is_empty()).then(|| self.block(&body)),
            });
        }
        Ok(Expr::Cond(clauses, Box::new(otherwise)))
    }

    pub(super) fn case(&mut self, key: Form, forms: &[Form]) -> Expansion {
        let (value, key) = (self.expression(key), self.temporary(sym::ARROW));
        let mut clauses = Vec::new();
        let mut otherwise = Expr::Constant(Value::UNSPECIFIED);
        for &form in forms {
            let (data, body) = self.clause(form)?;
            let consequent = match self.receiver(&body) {
                Some(receiver) => Expr::call(
                    self.expression(receiver),
                    vec![Expr::Local(key, None)],
                    form.span,
                ),
                None => self.block(&body),
            };
            if self.is_word(data.value, sym::ELSE) {
                otherwise = consequent;
                break;
            }
            let mut tests = Vec::new();
            for datum in self.items(data)? {
                let is_immediate =
                    !matches!(datum.value.kind(), Kind::Float | Kind::Object | Kind::Pair);
                let same = self.built_in(if is_immediate { "eq?" } else { "equal?" });
                tests.push(Expr::call(
                    same,
                    vec![Expr::Local(key, None), self.quotation(datum)],
                    None,
                ));
            }
            clauses.push(Clause {
                test: any_of(tests),
                consequent: Some(consequent),
            });
        }
        Ok(Expr::Let(
            vec![(key, value)],
            Box::new(Expr::Cond(clauses, Box::new(otherwise))),
        ))
    }
}
