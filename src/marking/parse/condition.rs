//! Taking the expression of a `require`, a `holds` or a `check` apart, so that a failure can be explained.

use super::{Clause, Parser, operand_of};
use crate::document::symbols_in;
use crate::marking::condition::{Bound, Condition, Relation, figure_named};
use crate::store::Outcome;
use crate::syntax::Form;
use crate::value::{Symbol, Value};

impl Parser<'_> {
    pub(super) fn condition(
        &mut self,
        variables: &[Symbol],
        test: Form,
        options: &[Clause],
    ) -> Outcome<Condition> {
        let names = symbols_in(&self.session.store().heap, test.value);
        let mut bounds = self.bounds(variables, test)?;
        // A comparison of an input only says where the condition applies.
        bounds.retain(|bound| {
            figure_named(bound.variable).is_some() || bound.relation == Relation::Equal
        });
        bounds.sort_by_key(|bound| figure_named(bound.variable).is_none());
        Ok(Condition {
            variables: variables.to_vec(),
            test: self.procedure(variables, test)?,
            text: self.session.store().abridged_code(test.value),
            mentioned: (0..variables.len())
                .filter(|&position| names.contains(&variables[position]))
                .collect(),
            bounds,
            reason: operand_of(options, "reason")
                .map(|reason| self.procedure(variables, reason))
                .transpose()?,
        })
    }

    fn bounds(&mut self, variables: &[Symbol], test: Form) -> Outcome<Vec<Bound>> {
        let mut bounds = Vec::new();
        let mut pending = vec![test];
        while let Some(form) = pending.pop() {
            let Ok(Clause {
                keyword, operands, ..
            }) = self.clause(form)
            else {
                continue;
            };
            if matches!(keyword, "and" | "or") {
                pending.extend(operands.iter().rev());
            }
            let Some(relation) = Relation::named(keyword) else {
                continue;
            };
            for pair in operands.windows(2) {
                let variable = |form: Form| {
                    form.value
                        .as_symbol()
                        .filter(|name| variables.contains(name))
                };
                let is_figure = |form: Form| variable(form).and_then(figure_named).is_some();
                let is_reversed =
                    variable(pair[0]).is_none() || (is_figure(pair[1]) && !is_figure(pair[0]));
                let [subject, limit] = if is_reversed {
                    [pair[1], pair[0]]
                } else {
                    [pair[0], pair[1]]
                };
                let Some(variable) = variable(subject) else {
                    continue;
                };
                let heap = &mut self.session.store_mut().heap;
                let comparison = heap.list(&[Value::named(keyword), pair[0].value, pair[1].value]);
                let value =
                    heap.list(&[Value::named("list"), comparison, subject.value, limit.value]);
                bounds.push(Bound {
                    variable,
                    relation: if is_reversed {
                        relation.reversed()
                    } else {
                        relation
                    },
                    procedure: self.procedure(variables, Form { value, ..form })?,
                });
            }
        }
        Ok(bounds)
    }
}
