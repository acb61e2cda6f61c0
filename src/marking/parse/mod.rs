//! Reading a spec. Teachers keep these files, so the format only ever grows.

mod condition;
mod function;

use super::examination::Draw;
use super::language::COMPILE_CALLS;
use super::spec::{Check, Kind, Language, Program, Spec};
use crate::scheme::ModuleId;
use crate::session::{Scope, Session};
use crate::source::suggest::did_you_mean;
use crate::source::{Code, Diagnostic, joined};
use crate::store::{Allowance, Fault, Input, InputOrigin, Outcome};
use crate::syntax::Form;
use crate::value::{Symbol, Value, sym};

const CLAUSES: [&str; 14] = [
    "cases",
    "registers",
    "operations",
    "define",
    "inputs",
    "where",
    "result",
    "require",
    "max-steps",
    "evaluator",
    "compiler",
    "program",
    "uses",
    "check",
];

/// What a program's `holds` can speak of.
const PROGRAM_VARIABLES: [&str; 5] = [
    "total-pushes",
    "maximum-depth",
    "statements",
    "register-values",
    COMPILE_CALLS,
];

fn mistake(form: Form, message: impl Into<String>) -> Fault {
    Diagnostic::error(Code::Spec, message).at(form.span).into()
}

/// A clause's keyword and operands.
struct Clause {
    whole: Form,
    keyword: &'static str,
    operands: Vec<Form>,
}

pub struct Parser<'a> {
    pub session: &'a mut Session,
    pub module: ModuleId,
    pub draw: Draw,
}

impl Parser<'_> {
    pub fn file(&mut self, input: &Input, forms: &[Form]) -> Outcome<Spec> {
        let shape =
            "a spec file holds one (spec \"TITLE\" CLAUSE ...), and any definitions that it needs";
        let mut whole = None;
        let mut clauses = Vec::new();
        for &form in forms {
            match self.clause(form)? {
                clause if clause.keyword == "define" => clauses.push(clause),
                clause
                    if clause.keyword == "spec"
                        && whole.is_none()
                        && !clause.operands.is_empty() =>
                {
                    whole = Some(clause)
                }
                _ => return Err(mistake(form, shape)),
            }
        }
        let whole = whole.ok_or_else(|| {
            Fault::from(Diagnostic::error(
                Code::Spec,
                format!("`{}`: {shape}", input.name),
            ))
        })?;
        let title = self.text(whole.operands[0])?;
        for &form in &whole.operands[1..] {
            let clause = self.clause(form)?;
            if !CLAUSES.contains(&clause.keyword) {
                let help = did_you_mean(clause.keyword, CLAUSES)
                    .unwrap_or_else(|| format!("the clauses are {}", CLAUSES.join(", ")));
                return Err(
                    mistake(form, format!("a spec has no clause `{}`", clause.keyword)).help(help),
                );
            }
            clauses.push(clause);
        }
        let all = |keyword: &'static str| {
            clauses
                .iter()
                .filter(move |clause| clause.keyword == keyword)
        };
        for keyword in [
            "inputs",
            "where",
            "result",
            "max-steps",
            "evaluator",
            "compiler",
            "operations",
            "registers",
        ] {
            if let Some(again) = all(keyword).nth(1) {
                return Err(mistake(
                    again.whole,
                    format!("a spec may have only one `{keyword}`"),
                ));
            }
        }

        let uses = all("uses")
            .flat_map(|clause| &clause.operands)
            .map(|&form| self.name(form))
            .collect::<Outcome<Vec<_>>>()?;
        for &name in &uses {
            self.session
                .core_mut()
                .host
                .globals
                .declare(self.module, name);
        }
        if uses.contains(&sym::MAKE_MACHINE) {
            self.define_helpers()?;
        }
        for definition in all("define") {
            self.session.evaluate(definition.whole, self.module)?;
        }
        let language = all("evaluator").chain(all("compiler")).collect::<Vec<_>>();
        let (kind, foreign): (Kind, &[&'static str]) = match (all("result").next(), &language[..]) {
            (Some(result), []) => (
                Kind::Function(self.function(result, &clauses)?),
                &["program"],
            ),
            (None, [language]) => (
                Kind::Language(self.language(language, &all("program").collect::<Vec<_>>())?),
                &[
                    "inputs",
                    "where",
                    "require",
                    "operations",
                    "cases",
                    "registers",
                ],
            ),
            (None, []) if all("check").next().is_some() => (
                Kind::ChecksOnly,
                &[
                    "inputs",
                    "where",
                    "require",
                    "operations",
                    "program",
                    "cases",
                    "registers",
                ],
            ),
            _ => {
                return Err(mistake(
                    whole.whole,
                    "a spec needs exactly one of `result`, `evaluator` and `compiler`, or else a `check`",
                ));
            }
        };
        if let Some(stray) = foreign.iter().find_map(|keyword| all(keyword).next()) {
            let needed = if stray.keyword == "program" {
                "`evaluator` or `compiler`"
            } else {
                "`result`"
            };
            return Err(mistake(
                stray.whole,
                format!("`{}` belongs in a spec that has {needed}", stray.keyword),
            ));
        }
        let checks = all("check")
            .map(|clause| self.check(clause))
            .collect::<Outcome<_>>()?;
        let max_steps = match all("max-steps").next() {
            Some(Clause { operands, .. }) if let [count] = operands[..] => {
                Some(self.integer(count)?.max(1) as u64)
            }
            Some(clause) => return Err(mistake(clause.whole, "write (max-steps N)")),
            None => None,
        };
        Ok(Spec {
            name: input.name.clone(),
            title,
            file: None,
            is_bundled: input.origin == InputOrigin::Bundled,
            kind,
            checks,
            max_steps,
            module: self.module,
            uses,
        })
    }

    fn define_helpers(&mut self) -> Outcome<()> {
        let store = self.session.store_mut();
        let helpers = store.datum(concat!(
            "(begin ",
            include_str!("../../../machines/specs/helpers.scm"),
            ")"
        ));
        self.session
            .evaluate(Form::unplaced(helpers), self.module)
            .map(drop)
    }

    fn clause(&self, form: Form) -> Outcome<Clause> {
        let heap = &self.session.store().heap;
        match (heap.head(form.value), form.items(heap)) {
            (Some(keyword), Some(mut items)) => Ok(Clause {
                whole: form,
                keyword: keyword.name(),
                operands: items.split_off(1),
            }),
            _ => Err(mistake(
                form,
                format!(
                    "expected a clause in parentheses, but found {}",
                    self.session.store().abridged(form.value)
                ),
            )),
        }
    }

    fn text(&self, form: Form) -> Outcome<String> {
        self.session
            .store()
            .heap
            .as_string(form.value)
            .ok_or_else(|| mistake(form, "expected a name in quotation marks"))
    }

    fn name(&self, form: Form) -> Outcome<Symbol> {
        form.value
            .as_symbol()
            .ok_or_else(|| mistake(form, "expected a name"))
    }

    fn integer(&self, form: Form) -> Outcome<i64> {
        form.value
            .as_fixnum()
            .ok_or_else(|| mistake(form, "expected a whole number"))
    }

    fn written(&self, forms: &[Form]) -> Outcome<Vec<String>> {
        forms
            .iter()
            .map(|form| self.session.store().written(form.value))
            .collect()
    }

    /// The options that end a clause. Each may stand once, and most have one operand.
    fn options(&self, forms: &[Form], known: &[&str]) -> Outcome<Vec<Clause>> {
        let mut options: Vec<Clause> = Vec::new();
        for &form in forms {
            let option = self.clause(form)?;
            let is_well_formed = match option.keyword {
                "then-interpreted" | "inputs" => true,
                "hidden" => option.operands.is_empty(),
                _ => option.operands.len() == 1,
            };
            if !known.contains(&option.keyword)
                || !is_well_formed
                || options
                    .iter()
                    .any(|earlier| earlier.keyword == option.keyword)
            {
                let shapes = joined(known.iter().map(|keyword| format!("({keyword} ...)")), ", ");
                return Err(mistake(
                    form,
                    format!("expected one of these, once and with one value: {shapes}"),
                ));
            }
            options.push(option);
        }
        Ok(options)
    }

    fn amount(&self, options: &[Clause], keyword: &str) -> Outcome<Option<f64>> {
        let Some(form) = operand_of(options, keyword) else {
            return Ok(None);
        };
        let number = self
            .session
            .store()
            .heap
            .as_number(form.value)
            .map(|number| number.to_float());
        number
            .filter(|number| number.is_finite() && *number >= 0.0)
            .map(Some)
            .ok_or_else(|| mistake(form, "expected a number that is not negative"))
    }

    fn points(&self, options: &[Clause]) -> Outcome<f64> {
        Ok(self.amount(options, "points")?.unwrap_or(1.0))
    }

    fn gives(&self, options: &[Clause]) -> Outcome<Option<String>> {
        operand_of(options, "gives")
            .map(|form| self.session.store().written(form.value))
            .transpose()
    }

    fn procedure(&mut self, parameters: &[Symbol], body: Form) -> Outcome {
        let heap = &mut self.session.store_mut().heap;
        let parameters = heap.list(
            &parameters
                .iter()
                .map(|&name| name.into())
                .collect::<Vec<_>>(),
        );
        let rest = heap.cons(body.value, Value::NIL);
        if let Some(span) = body.span {
            heap.set_places(rest, span, None);
        }
        let value = heap.list_ending_in(&[sym::LAMBDA.into(), parameters], rest);
        self.session.evaluate(Form { value, ..body }, self.module)
    }

    /// Calls one of the spec's own procedures on fresh copies of these data.
    fn apply(&mut self, procedure: Value, data: &[String], at: Form) -> Outcome {
        /// A spec's expression that takes more calls than this for one case is taken never to end.
        const MOST_CALLS: u64 = 200_000_000;
        let store = self.session.store_mut();
        let arguments: Vec<Value> = data.iter().map(|text| store.datum(text)).collect();
        let scope = Scope::new().allowing(Allowance::of_steps(MOST_CALLS));
        let outcome = self
            .session
            .complete(scope, |session| session.call(procedure, &arguments));
        outcome.map_err(|fault| {
            let fault = if fault.problems.is_empty() {
                mistake(at, "this reads input or calls `exit`")
            } else {
                fault
            };
            fault
                .at(at.span)
                .amend(|problem| problem.note(format!("with the values {}", data.join(" "))))
        })
    }

    fn language(&mut self, language: &Clause, clauses: &[&Clause]) -> Outcome<Language> {
        let is_compiler = language.keyword == "compiler";
        let mut programs = Vec::new();
        let known: &[&str] = if is_compiler {
            &["points", "gives", "holds", "reason", "then-interpreted"]
        } else {
            &["points", "gives", "holds", "reason"]
        };
        for clause in clauses {
            let shape = || {
                mistake(
                    clause.whole,
                    "write (program \"NAME\" (FORM ...) (gives VALUE) (points N))",
                )
            };
            let [name, forms, ref rest @ ..] = clause.operands[..] else {
                return Err(shape());
            };
            let forms = forms
                .items(&self.session.store().heap)
                .filter(|forms| !forms.is_empty())
                .ok_or_else(shape)?;
            let options = self.options(rest, known)?;
            let mut holds = None;
            if let Some(test) = operand_of(&options, "holds") {
                let condition = holds.insert(self.condition(
                    &PROGRAM_VARIABLES.map(Symbol::new),
                    test,
                    &options,
                )?);
                if !condition.speaks_of(COMPILE_CALLS) {
                    self.apply(
                        condition.test,
                        &["1", "1", "((save env))", "(1)", "()"].map(str::to_owned),
                        test,
                    )?;
                }
            } else if let Some(reason) = operand_of(&options, "reason") {
                return Err(mistake(
                    reason,
                    "a `reason` says why a `holds` is false, and there is none here",
                ));
            }
            let later = options
                .iter()
                .find(|option| option.keyword == "then-interpreted");
            let mut program = Program {
                name: self.text(name)?,
                forms: self.written(&forms)?,
                then_interpreted: self.written(later.map_or(&[], |option| &option.operands))?,
                gives: self.gives(&options)?,
                holds,
                points: self.points(&options)?,
            };
            if program.gives.is_none() {
                let value = super::language::by_host(
                    self.session,
                    &[&program.forms[..], &program.then_interpreted].concat(),
                );
                program.gives = Some(value.map_err(|fault| fault.at(clause.whole.span))?);
            }
            programs.push(program);
        }
        Ok(Language {
            is_compiler,
            guide: super::guide::Guide::NONE,
            points: self.points(&self.options(&language.operands, &["points"])?)?,
            programs,
        })
    }

    fn check(&mut self, clause: &Clause) -> Outcome<Check> {
        let [name, test, ref rest @ ..] = clause.operands[..] else {
            return Err(mistake(
                clause.whole,
                "write (check \"NAME\" EXPRESSION (gives VALUE) (points N))",
            ));
        };
        let options = self.options(rest, &["points", "gives", "reason"])?;
        if let (Some(reason), Some(_)) = (
            operand_of(&options, "reason"),
            operand_of(&options, "gives"),
        ) {
            return Err(mistake(
                reason,
                "a check that has `gives` shows the two values, and takes no `reason`",
            ));
        }
        Ok(Check {
            name: self.text(name)?,
            condition: self.condition(&[Symbol::new("own-simulator")], test, &options)?,
            gives: self.gives(&options)?,
            points: self.points(&options)?,
        })
    }
}

fn operand_of(options: &[Clause], keyword: &str) -> Option<Form> {
    options
        .iter()
        .find(|option| option.keyword == keyword)
        .map(|option| option.operands[0])
}
