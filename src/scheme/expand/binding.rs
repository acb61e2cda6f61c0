//! The forms that bind variables: `lambda`, `define`, the `let`s, and bodies.

use super::scope::OpenLambda;
use super::{Expander, Expansion, Keyword, Special, mistake};
use crate::scheme::Definition;
use crate::scheme::ast::{Expr, Lambda, Local};
use crate::store::{Dialect, Order};
use crate::syntax::Form;
use crate::value::{Symbol, Value};

/// What a definition gives its name.
enum Definiens {
    Value(Form),
    Procedure {
        parameters: Form,
        body: Vec<Form>,
        whole: Form,
    },
}

enum Step {
    Definition(Local, Definiens),
    Expression(Form),
    Mistake(Expr),
}

impl Expander<'_> {
    pub(super) fn lambda(
        &mut self,
        name: Option<Symbol>,
        itself: Option<Local>,
        parameters: Form,
        body: &[Form],
        whole: Form,
    ) -> Expansion {
        if body.is_empty() {
            return Err(mistake(whole, "this procedure has no body"));
        }
        let mut parameters = self.parameters(parameters)?;
        let body = self.simplify(&mut parameters, body, whole);
        self.procedure(name, itself, &parameters.required, parameters.rest, &body)
    }

    fn procedure(
        &mut self,
        name: Option<Symbol>,
        itself: Option<Local>,
        required: &[Form],
        rest: Option<Form>,
        body: &[Form],
    ) -> Expansion {
        self.scopes.lambdas.push(OpenLambda {
            number: self.scopes.lambdas_begun,
            itself,
            free: Vec::new(),
        });
        self.scopes.lambdas_begun += 1;
        self.scopes.open();
        let mut parameters = Vec::new();
        for &form in required.iter().chain(&rest) {
            let parameter = self.name(form)?;
            if self.scopes.innermost(parameter).is_some() {
                return Err(mistake(
                    form,
                    format!("the parameter `{parameter}` appears twice"),
                ));
            }
            parameters.push(self.bind(parameter));
        }
        let body = self.body(body);
        self.scopes.close();
        let free = self
            .scopes
            .lambdas
            .pop()
            .map_or(Vec::new(), |lambda| lambda.free);
        // MIT Scheme gives each procedure that it prints a number of its own.
        let is_distinct = self.host.globals.dialect(self.module) == Dialect::Mit
            && !self.scopes.lambdas.is_empty();
        Ok(Expr::Lambda(Box::new(Lambda {
            name,
            itself,
            parameters,
            has_rest: rest.is_some(),
            is_distinct,
            free,
            body,
        })))
    }

    fn definition(&mut self, form: Form) -> Expansion<(Symbol, Definiens)> {
        let items = self.items(form)?;
        let (mut header, mut body) = match items[1..] {
            [name] if name.value.is_symbol() => {
                return Ok((
                    self.name(name)?,
                    Definiens::Value(Form::unplaced(Value::UNSPECIFIED)),
                ));
            }
            [name, value] if name.value.is_symbol() => {
                return Ok((self.name(name)?, Definiens::Value(value)));
            }
            [header, ref body @ ..] if header.value.is_pair() => (header, body.to_vec()),
            _ => return Err(self.malformed(Special::Define, form)),
        };
        // `(define ((f a) b) ...)` defines a procedure that returns a procedure.
        for _ in 0..super::MAX_DEPTH {
            let (name, parameters) = self.split(header);
            if !name.value.is_pair() {
                return Ok((
                    self.name(name)?,
                    Definiens::Procedure {
                        parameters,
                        body,
                        whole: form,
                    },
                ));
            }
            (header, body) = (name, vec![self.lambda_form(parameters, &body, form)]);
        }
        Err(self.malformed(Special::Define, form))
    }

    fn defined_value(&mut self, name: Symbol, itself: Option<Local>, definiens: Definiens) -> Expr {
        self.guarded(|expander| match definiens {
            Definiens::Procedure {
                parameters,
                body,
                whole,
            } => expander.nested(whole, |expander| {
                expander.lambda(Some(name), itself, parameters, &body, whole)
            }),
            Definiens::Value(form) => {
                match (
                    expander.keyword_of(form),
                    form.items(&expander.store.heap).as_deref(),
                ) {
                    (Some(Keyword::Special(Special::Lambda)), Some([_, parameters, body @ ..])) => {
                        expander.nested(form, |expander| {
                            expander.lambda(Some(name), itself, *parameters, body, form)
                        })
                    }
                    _ => Ok(expander.expression(form)),
                }
            }
        })
    }

    pub(super) fn global_definition(&mut self, form: Form) -> Expansion {
        if self.scopes.level() > 0 {
            return Err(mistake(
                form,
                "a definition cannot stand here, where a value is needed",
            ));
        }
        let (name, definiens) = self.definition(form)?;
        let (slot, name) = (self.declare_global(name), self.original(name));
        self.definitions.push(Definition {
            name,
            slot,
            span: form.span,
        });
        let value = Box::new(self.defined_value(name, None, definiens));
        Ok(Expr::SetGlobal {
            slot,
            value,
            defines: true,
            span: form.span,
        })
    }

    /// A sequence in which definitions are global at top level, and local anywhere else.
    pub(super) fn block(&mut self, forms: &[Form]) -> Expr {
        if self.scopes.level() > 0 {
            return self.body(forms);
        }
        self.declare_introduced(forms);
        Expr::sequence(self.expressions(forms))
    }

    /// A sequence with a scope of its own, whose definitions all see one another.
    pub(super) fn body(&mut self, forms: &[Form]) -> Expr {
        self.scopes.open();
        let (mut steps, mut locals) = (Vec::new(), Vec::new());
        for &form in forms {
            if let Err(problem) = self.scan(form, &mut steps, &mut locals) {
                steps.push(Step::Mistake(Expr::Mistake(problem)));
            }
        }
        let steps = steps.into_iter().map(|step| match step {
            Step::Definition(local, definiens) => self.initialize(local, definiens),
            Step::Expression(form) => self.expression(form),
            Step::Mistake(mistake) => mistake,
        });
        let sequence = Expr::sequence(steps.collect());
        self.scopes.close();
        if locals.is_empty() {
            sequence
        } else {
            Expr::Scope(locals, Box::new(sequence))
        }
    }

    /// Expands a form of a body just far enough to find its definitions.
    fn scan(
        &mut self,
        form: Form,
        steps: &mut Vec<Step>,
        locals: &mut Vec<Local>,
    ) -> Expansion<()> {
        match self.keyword_of(form) {
            Some(keyword @ (Keyword::Rules(_) | Keyword::Procedure(_))) => {
                let expanded = self.apply_macro(&keyword, form)?;
                self.nested(form, |expander| expander.scan(expanded, steps, locals))?;
            }
            Some(Keyword::Special(Special::Begin)) => {
                for &inner in &self.items(form)?[1..] {
                    self.nested(form, |expander| expander.scan(inner, steps, locals))?;
                }
            }
            Some(Keyword::Special(Special::Define)) => {
                let (name, definiens) = self.definition(form)?;
                steps.push(Step::Definition(
                    self.declare_local(name, locals),
                    definiens,
                ));
            }
            Some(Keyword::Special(Special::DefineSyntax)) => {
                self.special(Special::DefineSyntax, form)?;
            }
            _ => steps.push(Step::Expression(form)),
        }
        Ok(())
    }

    fn declare_local(&mut self, name: Symbol, locals: &mut Vec<Local>) -> Local {
        if let Some(again) = self.scopes.innermost(name) {
            self.variables[again.0].needs_cell = true;
            return again;
        }
        let local = self.bind(name);
        self.variables[local.0].is_defined = false;
        locals.push(local);
        local
    }

    fn initialize(&mut self, local: Local, definiens: Definiens) -> Expr {
        let value = self.defined_value(self.variables[local.0].name, Some(local), definiens);
        self.variables[local.0].is_defined = true;
        Expr::Define(local, Box::new(value))
    }

    /// The names and values of a `let`.
    pub(super) fn bindings(&self, list: Form) -> Expansion<Vec<(Form, Form)>> {
        let binding = |form: Form| match form.items(&self.store.heap).as_deref() {
            Some(&[name, value]) if name.value.is_symbol() => Ok((name, value)),
            Some(&[name]) if name.value.is_symbol() => {
                Ok((name, Form::unplaced(Value::UNSPECIFIED)))
            }
            _ => Err(Box::new(mistake(form, "malformed binding").help(
                "each binding is (NAME VALUE), inside one list of them all",
            ))),
        };
        self.items(list)?.into_iter().map(binding).collect()
    }

    pub(super) fn let_form(&mut self, list: Form, body: &[Form], is_sequential: bool) -> Expansion {
        let (bindings, mark) = (self.bindings(list)?, self.scopes.mark());
        let early_values: Vec<Option<Expr>> = bindings
            .iter()
            .map(|&(_, value)| (!is_sequential).then(|| self.expression(value)))
            .collect();
        let mut bound = Vec::new();
        for ((name, form), value) in bindings.into_iter().zip(early_values) {
            let value = value.unwrap_or_else(|| self.expression(form));
            self.scopes.open();
            bound.push((self.bind(self.name(name)?), value));
        }
        if !is_sequential && self.habits().order == Order::RightToLeft {
            bound.reverse();
        }
        let body = self.body(body);
        self.scopes.unwind_to(mark);
        Ok(Expr::Let(bound, Box::new(body)))
    }

    pub(super) fn letrec(&mut self, list: Form, body: &[Form], order: Order) -> Expansion {
        let (bindings, mut locals) = (self.bindings(list)?, Vec::new());
        self.scopes.open();
        let mut declared = Vec::new();
        for (name, value) in bindings {
            declared.push((self.declare_local(self.name(name)?, &mut locals), value));
        }
        if order == Order::RightToLeft {
            declared.reverse();
        }
        let mut steps: Vec<Expr> = declared
            .into_iter()
            .map(|(local, value)| self.initialize(local, Definiens::Value(value)))
            .collect();
        steps.push(self.body(body));
        self.scopes.close();
        Ok(Expr::Scope(locals, Box::new(Expr::sequence(steps))))
    }

    pub(super) fn named_let(
        &mut self,
        name: Form,
        list: Form,
        body: &[Form],
        whole: Form,
    ) -> Expansion {
        let name = self.name(name)?;
        let (parameters, values): (Vec<Form>, Vec<Form>) = self.bindings(list)?.into_iter().unzip();
        let operands = self.expressions(&values);
        self.scopes.open();
        let local = self.bind(name);
        let procedure = self.procedure(Some(name), Some(local), &parameters, None, body)?;
        self.scopes.close();
        let steps = vec![
            Expr::Define(local, Box::new(procedure)),
            self.ordered_call(Expr::Local(local, None), operands, whole.span),
        ];
        Ok(Expr::Scope(vec![local], Box::new(Expr::Sequence(steps))))
    }
}
