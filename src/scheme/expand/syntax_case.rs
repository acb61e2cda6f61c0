//! The patterns and templates of `syntax-case`. The clauses around them are in the library.
//!
//! A pattern variable is a local that holds what it matched, in one list for each ellipsis.

use super::procedural::Context;
use super::rules::{Match, Matches, Use, Vocabulary};
use super::scope::{Environment, Meaning};
use super::{Expander, Expansion, mistake};
use crate::scheme::ModuleId;
use crate::scheme::ast::{Expr, Local};
use crate::syntax::Form;
use crate::value::{Symbol, Value, sym};

/// A name in a template, the number of ellipses that it needs, and the code for its value.
type Filler = (Symbol, usize, Expr);

impl Expander<'_> {
    fn vocabulary(&self, literals: Form, environment: Environment) -> Expansion<Vocabulary> {
        let literals = self
            .items(literals)?
            .into_iter()
            .map(|literal| self.name(literal))
            .collect::<Expansion<_>>()?;
        Ok(Vocabulary {
            environment,
            ellipsis: sym::ELLIPSIS,
            literals,
        })
    }

    /// The names in the datum must still be aliases when the code runs.
    fn syntax_constant(&mut self, datum: Value) -> Expr {
        self.aliases.must_be_kept = true;
        Expr::Constant(datum)
    }

    pub(super) fn match_syntax(
        &mut self,
        input: Form,
        literals: Form,
        pattern: Form,
        success: Form,
        failure: Form,
    ) -> Expansion {
        let vocabulary = self.vocabulary(literals, self.environment())?;
        let operands = vec![
            self.expression(input),
            self.syntax_constant(literals.value),
            self.syntax_constant(pattern.value),
            Expr::Constant(Value::count(self.module.0)),
        ];
        let (attempt, found) = (
            Expr::call(self.built_in("%match-pattern"), operands, None),
            self.temporary(sym::ARROW),
        );
        self.scopes.open();
        let mut bindings: Vec<(Local, Expr)> = Vec::new();
        for (position, (name, depth)) in self
            .pattern_variables(&vocabulary, pattern.value)
            .into_iter()
            .enumerate()
        {
            let (local, operands) = (
                self.temporary(name),
                vec![
                    Expr::Local(found, None),
                    Expr::Constant(Value::count(position)),
                ],
            );
            self.scopes.bind(name, Meaning::Pattern(local, depth));
            bindings.push((local, Expr::call(self.built_in("list-ref"), operands, None)));
        }
        let success = Expr::Let(bindings, Box::new(self.expression(success)));
        self.scopes.close();
        let choice = Expr::conditional(Expr::Local(found, None), success, self.expression(failure));
        Ok(Expr::Let(vec![(found, attempt)], Box::new(choice)))
    }

    pub(super) fn syntax(&mut self, template: Form, mut fillers: Vec<Filler>) -> Expansion {
        let vocabulary = self.vocabulary(Form::unplaced(Value::NIL), self.environment())?;
        for (name, _) in self.symbols_in(&vocabulary, template.value) {
            if let Some((local, depth)) = self.pattern_variable(name) {
                self.mention(local);
                fillers.push((name, depth, Expr::Local(local, None)));
            }
        }
        let heap = &mut self.store.heap;
        let names: Vec<Value> = fillers
            .iter()
            .map(|&(name, depth, _)| heap.cons(name.into(), Value::count(depth)))
            .collect();
        let names = heap.list(&names);
        let operands = vec![
            self.syntax_constant(template.value),
            self.syntax_constant(names),
            Expr::call(
                self.built_in("list"),
                fillers.into_iter().map(|(.., code)| code).collect(),
                None,
            ),
            Expr::Constant(Value::count(self.module.0)),
        ];
        Ok(Expr::call(
            self.built_in("%fill-template"),
            operands,
            template.span,
        ))
    }

    pub(super) fn quasisyntax(&mut self, template: Form) -> Expansion {
        let mut fillers = Vec::new();
        let value = self.without_escapes(template, 1, &mut fillers)?;
        self.syntax(Form { value, ..template }, fillers)
    }

    /// The keyword and operand of `#,x`, `#,@x` or a `quasisyntax`.
    fn escape(&self, form: Form) -> Option<(&'static str, Form)> {
        let keyword = self.store.heap.head(form.value)?.name();
        match form.items(&self.store.heap)?[..] {
            [_, operand] if matches!(keyword, "unsyntax" | "unsyntax-splicing" | "quasisyntax") => {
                Some((keyword, operand))
            }
            _ => None,
        }
    }

    fn filler(&mut self, operand: Form, depth: usize, fillers: &mut Vec<Filler>) -> Value {
        let name = sym::UNQUOTE.fresh_copy();
        fillers.push((name, depth, self.expression(operand)));
        name.into()
    }

    /// Puts a new pattern variable in the place of each escape.
    fn without_escapes(
        &mut self,
        template: Form,
        level: usize,
        fillers: &mut Vec<Filler>,
    ) -> Expansion<Value> {
        self.nested(template, |expander| {
            let level = match expander.escape(template) {
                _ if !template.value.is_pair() => return Ok(template.value),
                Some(("unsyntax", operand)) if level == 1 => {
                    return Ok(expander.filler(operand, 0, fillers));
                }
                Some(("unsyntax-splicing", _)) if level == 1 => {
                    return Err(mistake(template, "`#,@` must stand inside a list"));
                }
                Some(("quasisyntax", _)) => level + 1,
                Some(_) => level - 1,
                None => level,
            };
            let (first, rest) = expander.split(template);
            let items = match expander.escape(first) {
                Some(("unsyntax-splicing", operand)) if level == 1 => {
                    vec![expander.filler(operand, 1, fillers), sym::ELLIPSIS.into()]
                }
                _ => vec![expander.without_escapes(first, level, fillers)?],
            };
            let rest = expander.without_escapes(rest, level, fillers)?;
            Ok(expander.store.heap.list_ending_in(&items, rest))
        })
    }

    fn value_of_match(&mut self, found: &Match) -> Value {
        match found {
            Match::One(value) => *value,
            Match::Each(_, each) => {
                let items: Vec<Value> = each.iter().map(|item| self.value_of_match(item)).collect();
                self.store.heap.list(&items)
            }
        }
    }

    fn match_of_value(&mut self, form: Form, depth: usize) -> Expansion<Match> {
        if depth == 0 {
            return Ok(Match::One(form.value));
        }
        let each = self
            .items(form)?
            .into_iter()
            .map(|item| self.nested(form, |expander| expander.match_of_value(item, depth - 1)));
        Ok(Match::Each(depth, each.collect::<Expansion<_>>()?))
    }

    /// Where the names of a pattern or template were written: in a helper, or in the macro itself.
    fn environment_in(&self, module: Value, context: Context) -> Environment {
        match Some(ModuleId(module.to_count()))
            .filter(|&module| self.host.globals.has_module(module))
        {
            Some(module) if module != context.environment.module => {
                Environment { module, level: 0 }
            }
            _ => context.environment,
        }
    }
}

/// Takes the input, the literals, the pattern and its module. Returns the variables' values, or `#f`.
pub(super) fn match_pattern(
    expander: &mut Expander,
    context: Context,
    arguments: &[Value],
) -> Expansion<Value> {
    let vocabulary = &expander.vocabulary(
        Form::unplaced(arguments[1]),
        expander.environment_in(arguments[3], context),
    )?;
    let (usage, mut found) = (
        Use {
            vocabulary,
            form: context.form,
            mark: context.mark,
        },
        Matches::default(),
    );
    if !expander.matches(&usage, arguments[2], arguments[0], &mut found)? {
        return Ok(Value::FALSE);
    }
    let names = expander
        .pattern_variables(vocabulary, arguments[2])
        .into_iter();
    let values: Vec<Value> = names
        .map(|(name, _)| {
            found
                .get(&name)
                .map_or(Value::FALSE, |found| expander.value_of_match(found))
        })
        .collect();
    Ok(expander.store.heap.list(&values))
}

/// Takes the template, its variables with their depths, their values, and its module.
pub(super) fn fill_template(
    expander: &mut Expander,
    context: Context,
    arguments: &[Value],
) -> Expansion<Value> {
    let vocabulary = &expander.vocabulary(
        Form::unplaced(Value::NIL),
        expander.environment_in(arguments[3], context),
    )?;
    let [variables, values] = [arguments[1], arguments[2]].map(|value| {
        expander.items(Form {
            value,
            ..context.form
        })
    });
    let mut found = Matches::default();
    for (variable, value) in variables?.into_iter().zip(values?) {
        if let Some((name, depth)) = expander.store.heap.split(variable.value) {
            found.insert(
                expander.name(Form::unplaced(name))?,
                expander.match_of_value(value, depth.to_count())?,
            );
        }
    }
    expander.instantiate(
        &Use {
            vocabulary,
            form: context.form,
            mark: context.mark,
        },
        arguments[0],
        &found,
        false,
    )
}
