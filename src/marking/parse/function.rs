//! The clauses of a spec that describe a function: its inputs, its result and its requirements.

use super::{Clause, Parser, mistake, operand_of};
use crate::document::symbols_in;
use crate::marking::domain::{Domain, combinations};
use crate::marking::spec::{Case, Function, Group, Requirement};
use crate::source::joined;
use crate::source::suggest::did_you_mean;
use crate::store::Outcome;
use crate::syntax::Form;
use crate::value::{Symbol, narrow};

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
                    domain.add_random(from, to, narrow(count))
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
        filters: &[Form],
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
        let tests = filters
            .iter()
            .map(|&form| self.procedure(names, form))
            .collect::<Outcome<Vec<_>>>()?;
        'cases: for inputs in combinations(domains) {
            for (&test, &form) in tests.iter().zip(filters) {
                if !self.apply(test, &inputs, form)?.is_true() {
                    continue 'cases;
                }
            }
            let expected = self.apply(expectation, &inputs, result)?;
            cases.push(Case {
                inputs,
                expected: self.session.store().written(expected)?,
                rank: cases.len(),
                is_hidden: false,
            });
        }
        match filters.last() {
            Some(&form) if cases.is_empty() => Err(mistake(form, "this leaves no case to try")),
            _ => Ok(cases),
        }
    }

    fn inputs(&self, inputs: &Clause) -> Outcome<(Vec<Symbol>, Vec<Domain>)> {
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
        Ok((names, domains))
    }

    /// Adds the cases of one `cases` clause. The first such clause gives the inputs their order.
    fn group(
        &mut self,
        clause: &Clause,
        names: &mut Vec<Symbol>,
        filters: &[Form],
        result: Form,
        cases: &mut Vec<Case>,
    ) -> Outcome<Group> {
        let shape = || {
            mistake(
                clause.whole,
                "write (cases \"NAME\" (inputs (NAME VALUES ...) ...) (points N))",
            )
        };
        let (&name, rest) = clause.operands.split_first().ok_or_else(shape)?;
        let name = self.text(name)?;
        let options = self.options(rest, &["inputs", "where", "points", "hidden", "hint"])?;
        let inputs = options
            .iter()
            .find(|option| option.keyword == "inputs")
            .ok_or_else(shape)?;
        let (own, domains) = self.inputs(inputs)?;
        if cases.is_empty() {
            names.clone_from(&own);
        }
        if own.len() != names.len() || own.iter().any(|name| !names.contains(name)) {
            return Err(mistake(
                inputs.whole,
                format!(
                    "every group needs the same inputs: {}",
                    joined(names.iter(), " ")
                ),
            ));
        }
        let mut named: Vec<_> = own.into_iter().zip(domains).collect();
        named.sort_by_key(|(own, _)| names.iter().position(|name| name == own));
        let domains: Vec<Domain> = named.into_iter().map(|(_, domain)| domain).collect();
        let filters: Vec<Form> = filters
            .iter()
            .copied()
            .chain(operand_of(&options, "where"))
            .collect();
        let is_hidden = options.iter().any(|option| option.keyword == "hidden");
        let first = cases.len();
        cases.extend(
            self.cases(names, &domains, &filters, result)?
                .into_iter()
                .map(|case| Case { is_hidden, ..case }),
        );
        if cases.len() > MOST_CASES {
            return Err(mistake(
                clause.whole,
                format!("a spec may have at most {MOST_CASES} cases"),
            ));
        }
        let hint = operand_of(&options, "hint")
            .map(|hint| self.text(hint))
            .transpose()?;
        Ok(Group {
            name,
            points: self.points(&options)?,
            hint,
            cases: first..cases.len(),
        })
    }

    /// Gives the registers for the inputs, and the one for the result.
    fn registers(
        &self,
        clause: &Clause,
        names: &[Symbol],
    ) -> Outcome<(Option<Vec<Symbol>>, Option<Symbol>)> {
        let known: Vec<&str> = names
            .iter()
            .map(|name| name.name())
            .chain(["result"])
            .collect();
        let options = self.options(&clause.operands, &known)?;
        let register = |role: &str| {
            operand_of(&options, role)
                .map(|form| self.name(form))
                .transpose()
        };
        let inputs = names
            .iter()
            .filter_map(|name| register(name.name()).transpose())
            .collect::<Outcome<Vec<_>>>()?;
        let is_distinct = inputs
            .iter()
            .enumerate()
            .all(|(position, name)| !inputs[..position].contains(name));
        if options.is_empty() || !(inputs.is_empty() || inputs.len() == names.len()) || !is_distinct
        {
            return Err(mistake(
                clause.whole,
                "give each input a register of its own, or the result, or both, as in (registers (n n) (result val))",
            ));
        }
        Ok((
            Some(inputs).filter(|inputs| !inputs.is_empty()),
            register("result")?,
        ))
    }

    pub(super) fn function(&mut self, result: &Clause, clauses: &[Clause]) -> Outcome<Function> {
        let all = |keyword: &'static str| {
            clauses
                .iter()
                .filter(move |clause| clause.keyword == keyword)
        };
        let filter = |clause: &Clause| match clause.operands[..] {
            [test] => Ok(test),
            _ => Err(mistake(clause.whole, "write (where EXPRESSION)")),
        };
        let filters = all("where").map(filter).collect::<Outcome<Vec<_>>>()?;
        let [expression, ref rest @ ..] = result.operands[..] else {
            return Err(mistake(
                result.whole,
                "write (result EXPRESSION (points N))",
            ));
        };
        let options = self.options(rest, &["points", "within"])?;
        let has_groups = all("cases").next().is_some();
        let mut names = Vec::new();
        let mut cases = Vec::new();
        let mut groups: Vec<Group> = Vec::new();
        match (all("inputs").next(), operand_of(&options, "points")) {
            (Some(inputs), _) if has_groups => {
                return Err(mistake(
                    inputs.whole,
                    "in a spec with `cases`, each group has its own `inputs`",
                ));
            }
            (_, Some(points)) if has_groups => {
                return Err(mistake(
                    points,
                    "in a spec with `cases`, the groups have the points, and `result` has none",
                ));
            }
            (None, _) if !has_groups => {
                return Err(mistake(
                    result.whole,
                    "a `result` needs (inputs (NAME VALUES ...) ...)",
                ));
            }
            (None, _) => {}
            (Some(inputs), _) => {
                let (own, domains) = self.inputs(inputs)?;
                names = own;
                cases = self.cases(&names, &domains, &filters, expression)?;
                groups.push(Group::of_all(&cases, self.points(&options)?));
            }
        }
        for clause in all("cases") {
            let group = self.group(clause, &mut names, &filters, expression, &mut cases)?;
            if groups.iter().any(|earlier| earlier.name == group.name) {
                return Err(mistake(clause.whole, "each group needs a name of its own"));
            }
            groups.push(group);
        }
        let (input_registers, result_register) = all("registers")
            .next()
            .map_or(Ok((None, None)), |clause| self.registers(clause, &names))?;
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
        for clause in all("require") {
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
        Ok(Function {
            inputs: names,
            input_registers,
            result_register,
            must_have_registers: true,
            cases,
            groups,
            has_groups,
            tolerance,
            requirements,
            operations: all("operations")
                .next()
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
