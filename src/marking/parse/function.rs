//! The clauses of a spec that describe a function: its inputs, its result and its requirements.

use super::{Clause, Parser, mistake};
use crate::document::symbols_in;
use crate::marking::domain::{Domain, combinations};
use crate::marking::spec::{Case, Function, Requirement};
use crate::source::suggest::did_you_mean;
use crate::store::Outcome;
use crate::syntax::Form;
use crate::value::Symbol;

const MOST_CASES: usize = 100_000;

/// What a `require` can speak of, after the inputs.
const RUN_VARIABLES: [&str; 7] = [
    "result",
    "expected",
    "total-pushes",
    "maximum-depth",
    "instructions",
    "pairs-made",
    "inputs-unchanged",
];

/// A `require` can speak of these too, unless the spec has its own use for the name.
const WATCHED_VARIABLES: [&str; 2] = ["crossed-restores", "largest-addend"];

impl Parser<'_> {
    fn domain(&self, parts: &[Form], position: usize) -> Outcome<Domain> {
        let mut domain = Domain::new(self.draw, position);
        for &part in parts {
            let shapes = || {
                mistake(
                    part,
                    "write (range FROM TO), (values DATUM ...), (random FROM TO COUNT), lists or trees",
                )
            };
            if let Some(name) = part.value.as_symbol() {
                domain
                    .add_named(name.name())
                    .then_some(())
                    .ok_or_else(shapes)?;
                continue;
            }
            let Clause {
                keyword, operands, ..
            } = self.clause(part)?;
            if keyword == "values" && !operands.is_empty() {
                domain.add(self.written(&operands)?);
                continue;
            }
            let too_many = || mistake(part, format!("a spec may have at most {MOST_CASES} cases"));
            match (
                keyword,
                &operands
                    .iter()
                    .map(|&form| self.integer(form))
                    .collect::<Outcome<Vec<_>>>()?[..],
            ) {
                ("range", &[from, to]) if to - from >= MOST_CASES as i64 => return Err(too_many()),
                ("random", &[_, _, count]) if count > MOST_CASES as i64 => return Err(too_many()),
                ("range", &[from, to]) if from <= to => {
                    domain.add((from..=to).map(|number| number.to_string()))
                }
                ("random", &[from, to, count]) if from <= to && count > 0 => {
                    domain.add_random(from, to, count as usize)
                }
                _ => return Err(shapes()),
            }
        }
        Ok(domain)
    }

    pub fn cases(
        &mut self,
        names: &[Symbol],
        domains: &[Domain],
        filter: Option<Form>,
        result: Form,
    ) -> Outcome<Vec<Case>> {
        if domains
            .iter()
            .fold(1usize, |count, domain| count.saturating_mul(domain.len()))
            > MOST_CASES
        {
            return Err(mistake(
                result,
                format!("there may be at most {MOST_CASES} cases"),
            ));
        }
        let expectation = self.procedure(names, result)?;
        let mut cases = Vec::new();
        let filter = filter
            .map(|form| {
                self.procedure(names, form)
                    .map(|procedure| (procedure, form))
            })
            .transpose()?;
        for inputs in combinations(domains) {
            if let Some((procedure, form)) = filter
                && !self.apply(procedure, &inputs, form)?.is_true()
            {
                continue;
            }
            let expected = self.apply(expectation, &inputs, result)?;
            cases.push(Case {
                inputs,
                expected: self.session.store().written(expected)?,
            });
        }
        match filter {
            Some((_, form)) if cases.is_empty() => Err(mistake(form, "this leaves no case to try")),
            _ => Ok(cases),
        }
    }

    pub(super) fn function(
        &mut self,
        inputs: &Clause,
        filter: Option<&Clause>,
        result: &Clause,
        required: &[&Clause],
        operations: Option<&Clause>,
    ) -> Outcome<Function> {
        let mut names = Vec::new();
        let mut domains = Vec::new();
        for &form in &inputs.operands {
            let input = self.clause(form)?;
            let name = Symbol::new(input.keyword);
            if input.operands.is_empty()
                || names.contains(&name)
                || RUN_VARIABLES.contains(&input.keyword)
            {
                return Err(mistake(
                    form,
                    "each input needs a name of its own, and its values",
                ));
            }
            domains.push(self.domain(&input.operands, names.len())?);
            names.push(name);
        }
        let filter = match filter {
            Some(Clause { operands, .. }) if let [test] = operands[..] => Some(test),
            Some(clause) => return Err(mistake(clause.whole, "write (where EXPRESSION)")),
            None => None,
        };
        let [expression, ref rest @ ..] = result.operands[..] else {
            return Err(mistake(
                result.whole,
                "write (result EXPRESSION (points N))",
            ));
        };
        let options = self.options(rest, &["points", "within"])?;
        let cases = self.cases(&names, &domains, filter, expression)?;
        let watched = WATCHED_VARIABLES.map(|name| {
            let is_taken = names.contains(&Symbol::new(name))
                || self.session.definition(self.module, name).is_some();
            Symbol::new(&if is_taken {
                format!("%{name}")
            } else {
                name.to_owned()
            })
        });
        let variables = [&names[..], &RUN_VARIABLES.map(Symbol::new), &watched].concat();
        let mut requirements = Vec::new();
        for clause in required {
            let [name, test, ref rest @ ..] = clause.operands[..] else {
                return Err(mistake(
                    clause.whole,
                    "write (require \"NAME\" EXPRESSION (points N))",
                ));
            };
            let options = self.options(rest, &["points", "reason"])?;
            let condition = self.condition(&variables, test, &options)?;
            // A trial on what a right answer might give finds a misspelt name now, and not in someone's marks.
            for case in [&cases[0], &cases[cases.len() - 1]] {
                let figures = [
                    &case.expected,
                    &case.expected,
                    "1",
                    "1",
                    "1",
                    "1",
                    "#t",
                    "1",
                    "1",
                ]
                .map(str::to_owned);
                self.apply(condition.test, &[&case.inputs[..], &figures].concat(), test)?;
            }
            requirements.push(Requirement {
                needs_watching: symbols_in(&self.session.store().heap, test.value)
                    .iter()
                    .any(|name| watched.contains(name)),
                name: self.text(name)?,
                condition,
                points: self.points(&options)?,
            });
        }
        let tolerance = self.amount(&options, "within")?;
        let points = self.points(&options)?;
        Ok(Function {
            inputs: names,
            names_registers: false,
            cases,
            tolerance,
            points,
            requirements,
            operations: operations
                .map(|clause| {
                    clause
                        .operands
                        .iter()
                        .map(|&form| self.operation(form))
                        .collect()
                })
                .transpose()?,
        })
    }

    fn operation(&self, form: Form) -> Outcome<Symbol> {
        let name = self.name(form)?;
        let globals = &self.session.core().host.globals;
        if globals.is_known(self.module, name) {
            return Ok(name);
        }
        let help = did_you_mean(name.name(), globals.names(self.module).map(Symbol::name));
        Err(
            mistake(form, format!("`{name}` is not a procedure of Scheme's"))
                .amend(|problem| problem.maybe_help(help)),
        )
    }
}
