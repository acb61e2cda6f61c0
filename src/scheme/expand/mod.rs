//! From data to the tree: special forms, macros, and the resolution of names.
//!
//! A malformed form becomes a `Mistake`, which is an error only when reached. Only a limit or Ctrl-C
//! makes expansion itself fail.

mod aliases;
mod binding;
mod conditional;
mod escapes;
mod parameters;
mod procedural;
mod quotation;
mod rules;
mod scope;
mod syntax_case;
mod top_level;

use std::rc::Rc;

use super::ast::{Expr, Program, Variable};
use super::{Definition, Host, ModuleId, Watched};
use crate::source::{Code, Diagnostic, Span};
use crate::store::{Fault, FaultKind, Habits, Order, Outcome, Store};
use crate::syntax::Form;
use crate::value::{Symbol, Value, sym};
pub use aliases::Aliases;
pub use procedural::{MacroCall, PRIMITIVES};
use scope::{Meaning, Scopes};

/// Expansion and compilation recurse on the Rust stack, and are given room for this depth.
pub const MAX_DEPTH: usize = crate::store::room::DEEPEST_CODE;
/// How many pairs the macros of one top-level form may build, so that a runaway macro ends.
const MOST_MACRO_WORK: usize = 20_000_000;

type Expansion<T = Expr> = Result<T, Box<Diagnostic>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Special {
    Quote,
    Quasiquote,
    Unquote,
    Lambda,
    NamedLambda,
    Define,
    Set,
    If,
    Cond,
    Case,
    And,
    Or,
    When,
    Unless,
    Begin,
    Let,
    LetStar,
    Letrec,
    LetrecStar,
    DefineSyntax,
    LetSyntax,
    LetrecSyntax,
    MatchSyntax,
    Syntax,
    Quasisyntax,
    /// A top-level form of a module, whose values are printed.
    Echoed,
    ThisModule,
}

#[derive(Clone)]
pub enum Keyword {
    Special(Special),
    Rules(Rc<rules::Rules>),
    Procedure(procedural::Transformer),
}

pub const SPECIAL_FORMS: &[(&str, Special)] = &[
    ("quote", Special::Quote),
    ("quasiquote", Special::Quasiquote),
    ("unquote", Special::Unquote),
    ("unquote-splicing", Special::Unquote),
    ("lambda", Special::Lambda),
    ("λ", Special::Lambda),
    ("named-lambda", Special::NamedLambda),
    ("define", Special::Define),
    ("define-integrable", Special::Define),
    ("set!", Special::Set),
    ("if", Special::If),
    ("cond", Special::Cond),
    ("case", Special::Case),
    ("and", Special::And),
    ("or", Special::Or),
    ("when", Special::When),
    ("unless", Special::Unless),
    ("begin", Special::Begin),
    ("let", Special::Let),
    ("let*", Special::LetStar),
    ("letrec", Special::Letrec),
    ("letrec*", Special::LetrecStar),
    ("define-syntax", Special::DefineSyntax),
    ("let-syntax", Special::LetSyntax),
    ("letrec-syntax", Special::LetrecSyntax),
    ("%match-syntax", Special::MatchSyntax),
    ("%syntax", Special::Syntax),
    ("%quasisyntax", Special::Quasisyntax),
    ("%echoed", Special::Echoed),
    ("%this-module", Special::ThisModule),
];

impl Special {
    fn shape(self) -> &'static str {
        match self {
            Special::Quote | Special::Quasiquote | Special::Unquote => "DATUM",
            Special::Lambda => "(PARAMETER ...) BODY ...",
            Special::NamedLambda => "(NAME PARAMETER ...) BODY ...",
            Special::Define => "NAME VALUE) or (define (NAME PARAMETER ...) BODY ...",
            Special::Set => "NAME VALUE",
            Special::If => "TEST CONSEQUENT ALTERNATIVE",
            Special::Cond => "(TEST EXPRESSION ...) ... (else EXPRESSION ...)",
            Special::Case => "KEY ((DATUM ...) EXPRESSION ...) ... (else EXPRESSION ...)",
            Special::When | Special::Unless => "TEST EXPRESSION ...",
            Special::Let | Special::LetStar | Special::Letrec | Special::LetrecStar => {
                "((NAME VALUE) ...) BODY ..."
            }
            Special::DefineSyntax => "NAME (syntax-rules (LITERAL ...) (PATTERN TEMPLATE) ...)",
            Special::LetSyntax | Special::LetrecSyntax => {
                "((NAME (syntax-rules ...)) ...) BODY ..."
            }
            Special::Syntax | Special::Quasisyntax => "TEMPLATE",
            Special::And
            | Special::Or
            | Special::Begin
            | Special::MatchSyntax
            | Special::Echoed
            | Special::ThisModule => "EXPRESSION ...",
        }
    }
}

struct Expander<'a> {
    host: &'a mut Host,
    store: &'a mut Store,
    definitions: Vec<Definition>,
    module: ModuleId,
    scopes: Scopes,
    variables: Vec<Variable>,
    depth: usize,
    work: usize,
    /// An estimate of the memory that the tree and the macros in use take outside the heap.
    bytes: usize,
    /// Once this is set, every form is refused, so that expansion unwinds at once.
    fault: Option<Fault>,
    aliases: aliases::Made,
}

pub fn expand(
    host: &mut Host,
    store: &mut Store,
    form: Form,
    module: ModuleId,
) -> Outcome<Program> {
    let mut expander = Expander::new(host, store, module);
    let body = expander.expression(form);
    expander.host.aliases.recycle(expander.aliases);
    match expander.fault {
        Some(fault) => Err(fault),
        None => Ok(Program {
            variables: expander.variables,
            definitions: expander.definitions,
            body,
        }),
    }
}

impl<'a> Expander<'a> {
    fn new(host: &'a mut Host, store: &'a mut Store, module: ModuleId) -> Expander<'a> {
        Expander {
            host,
            store,
            definitions: Vec::new(),
            module,
            scopes: Scopes::default(),
            variables: Vec::new(),
            depth: 0,
            work: 0,
            bytes: 0,
            fault: None,
            aliases: aliases::Made::default(),
        }
    }

    fn habits(&self) -> &'static Habits {
        self.host.globals.dialect(self.module).habits()
    }
}

fn mistake(form: Form, message: impl Into<String>) -> Box<Diagnostic> {
    Box::new(Diagnostic::error(Code::Syntax, message).at(form.span))
}

impl Expander<'_> {
    fn expression(&mut self, form: Form) -> Expr {
        /// A node of the tree, and the code that it will become.
        const BYTES_PER_EXPRESSION: usize = 160;
        self.bytes += BYTES_PER_EXPRESSION;
        self.guarded(|expander| expander.nested(form, |expander| expander.try_expression(form)))
    }

    /// Turns an error into a `Mistake`, and closes the scopes that it left open.
    fn guarded(&mut self, expand: impl FnOnce(&mut Self) -> Expansion) -> Expr {
        let mark = self.scopes.mark();
        expand(self).unwrap_or_else(|problem| {
            self.scopes.unwind_to(mark);
            Expr::Mistake(problem)
        })
    }

    fn nested<T>(
        &mut self,
        form: Form,
        expand: impl FnOnce(&mut Self) -> Expansion<T>,
    ) -> Expansion<T> {
        self.work += 1;
        self.check_budget(form)?;
        if self.depth >= MAX_DEPTH {
            // Circular code would otherwise be refused once for each of its endless branches.
            self.work = self.work.max(MOST_MACRO_WORK);
            return Err(mistake(
                form,
                format!("code is nested more than {MAX_DEPTH} deep, which is the limit"),
            ));
        }
        if self.work > MOST_MACRO_WORK {
            return Err(mistake(form, "this form expands without end"));
        }
        self.depth += 1;
        let result = expand(self);
        self.depth -= 1;
        result
    }

    /// Nothing is collected during expansion, so all that it has allocated counts.
    fn check_budget(&mut self, form: Form) -> Expansion<()> {
        const FORMS_BETWEEN_CHECKS: usize = 256;
        if self.fault.is_none() && self.work.is_multiple_of(FORMS_BETWEEN_CHECKS) {
            let store = &*self.store;
            let in_use =
                self.bytes + store.heap.bytes() - store.heap.live_bytes() + Symbol::bytes_in_use();
            let checked = if in_use > store.bytes_free() {
                Err(store
                    .memory_limit("this form expands to too much code")
                    .help("likely a macro that calls itself without end"))
            } else {
                store.attend_if_due()
            };
            self.fault = checked.err().map(|fault| fault.at(form.span));
        }
        if self.fault.is_some() {
            Err(mistake(form, "expansion was stopped"))
        } else {
            Ok(())
        }
    }

    fn expressions(&mut self, forms: &[Form]) -> Vec<Expr> {
        forms.iter().map(|&form| self.expression(form)).collect()
    }

    /// A built-in, whatever the program has done to its name.
    fn built_in(&mut self, name: &str) -> Expr {
        Expr::Global(
            self.host
                .globals
                .slot(ModuleId::BUILT_IN, Symbol::new(name)),
            None,
        )
    }

    fn call_built_in(&mut self, name: &str, operands: Vec<Expr>, span: Option<Span>) -> Expr {
        let operator = self.built_in(name);
        self.ordered_call(operator, operands, span)
    }

    fn items(&self, form: Form) -> Expansion<Vec<Form>> {
        let items = form.items(&self.store.heap);
        items.ok_or_else(|| {
            mistake(
                form,
                format!(
                    "expected a list, but found {}",
                    self.store.abridged(form.value)
                ),
            )
        })
    }

    fn name(&self, form: Form) -> Expansion<Symbol> {
        let name = form.value.as_symbol();
        name.ok_or_else(|| {
            mistake(
                form,
                format!(
                    "expected a name, but found {}",
                    self.store.abridged(form.value)
                ),
            )
        })
    }

    /// The keyword that the form begins with, if it does.
    fn keyword_of(&mut self, form: Form) -> Option<Keyword> {
        match self.resolve(self.store.heap.head(form.value)?, form.span) {
            Meaning::Keyword(keyword) => Some(keyword),
            _ => None,
        }
    }

    fn try_expression(&mut self, form: Form) -> Expansion {
        if let Some(name) = form.value.as_symbol() {
            return self
                .reference(name, form)
                .map(|reference| self.keeping_built_in(reference));
        }
        if form.value == Value::NIL && !self.habits().evaluates_empty_list {
            return Err(Box::new(
                mistake(form, "`()` is not an expression").help("write '() for the empty list"),
            ));
        }
        if !form.value.is_pair() {
            return Ok(Expr::Constant(form.value));
        }
        match self.keyword_of(form) {
            Some(Keyword::Special(special)) => self.special(special, form),
            Some(keyword) => {
                let expanded = self.apply_macro(&keyword, form)?;
                Ok(self.expression(expanded))
            }
            None => self.call(form),
        }
    }

    fn malformed(&self, special: Special, form: Form) -> Box<Diagnostic> {
        let keyword = self.store.heap.head(form.value).map_or("", Symbol::name);
        Box::new(
            mistake(form, format!("malformed `{keyword}`"))
                .help(format!("write ({keyword} {})", special.shape())),
        )
    }

    fn special(&mut self, special: Special, form: Form) -> Expansion {
        let items = self.items(form)?;
        let unspecified = || Expr::Constant(Value::UNSPECIFIED);
        Ok(match (special, &items[1..]) {
            (Special::Quote, &[datum]) => self.quotation(datum),
            (Special::Quasiquote, &[template]) => self.quasiquotation(template, 1)?,
            (Special::Unquote, _) => {
                return Err(mistake(form, "a comma belongs inside a backquoted list"));
            }
            (Special::Lambda, [parameters, body @ ..]) => {
                self.lambda(None, None, *parameters, body, form)?
            }
            (Special::NamedLambda, [header, body @ ..]) if header.value.is_pair() => {
                let (name, parameters) = self.split(*header);
                self.lambda(Some(self.name(name)?), None, parameters, body, form)?
            }
            (Special::Define, [_, ..]) => self.global_definition(form)?,
            (Special::Set, &[name, value]) => self.assignment(name, value)?,
            (Special::If, &[test, consequent]) => Expr::conditional(
                self.expression(test),
                self.expression(consequent),
                unspecified(),
            ),
            (Special::If, &[test, consequent, alternative]) => Expr::conditional(
                self.expression(test),
                self.expression(consequent),
                self.expression(alternative),
            ),
            (Special::When, [test, body @ ..]) => {
                Expr::conditional(self.expression(*test), self.block(body), unspecified())
            }
            (Special::Unless, [test, body @ ..]) => {
                Expr::conditional(self.expression(*test), unspecified(), self.block(body))
            }
            (Special::Cond, clauses) => self.cond(clauses)?,
            (Special::Case, [key, clauses @ ..]) => self.case(*key, clauses)?,
            (Special::And, tests) => Expr::And(self.expressions(tests)),
            (Special::Or, tests) => self.or(tests),
            (Special::Begin, steps) => self.block(steps),
            (Special::Echoed, &[inner]) => self.echoed(inner)?,
            (Special::ThisModule, []) => Expr::Constant(Value::count(self.module.0)),
            (Special::Let, [name, bindings, body @ ..]) if name.value.is_symbol() => {
                self.named_let(*name, *bindings, body, form)?
            }
            (Special::Let | Special::LetStar, [bindings, body @ ..]) if !body.is_empty() => {
                self.let_form(*bindings, body, special == Special::LetStar)?
            }
            (Special::Letrec, [bindings, body @ ..]) if !body.is_empty() => {
                self.letrec(*bindings, body, self.habits().order)?
            }
            (Special::LetrecStar, [bindings, body @ ..]) if !body.is_empty() => {
                self.letrec(*bindings, body, Order::LeftToRight)?
            }
            (Special::DefineSyntax, [header, body @ ..]) if header.value.is_pair() => {
                let (name, parameters) = self.split(*header);
                let procedure = self.lambda_form(parameters, body, form);
                self.define_syntax(name, procedure)?;
                unspecified()
            }
            (Special::DefineSyntax, &[name, transformer]) => {
                self.define_syntax(name, transformer)?;
                unspecified()
            }
            (Special::LetSyntax | Special::LetrecSyntax, [bindings, body @ ..]) => {
                self.let_syntax(*bindings, body, special == Special::LetrecSyntax)?
            }
            (Special::MatchSyntax, &[input, literals, pattern, success, failure]) => {
                self.match_syntax(input, literals, pattern, success, failure)?
            }
            (Special::Syntax, &[template]) => self.syntax(template, Vec::new())?,
            (Special::Quasisyntax, &[template]) => self.quasisyntax(template)?,
            _ => return Err(self.malformed(special, form)),
        })
    }

    fn apply_macro(&mut self, keyword: &Keyword, form: Form) -> Expansion<Form> {
        let value = match keyword {
            Keyword::Special(_) => form.value,
            Keyword::Rules(rules) => self.apply_rules(rules, form)?,
            Keyword::Procedure(transformer) => self.apply_procedure(*transformer, form)?,
        };
        Ok(Form {
            value,
            span: self.store.heap.list_span(value).or(form.span),
        })
    }

    /// An error of the program becomes a mistake in the form. Any other fault ends the expansion.
    fn refusal(&mut self, fault: Fault, form: Form) -> Box<Diagnostic> {
        let fault = fault.at(form.span);
        if let (FaultKind::Error, Some(problem)) = (fault.kind, fault.problems.first()) {
            return Box::new(problem.clone());
        }
        self.fault = Some(fault);
        mistake(form, "expansion was stopped")
    }

    fn split(&self, pair: Form) -> (Form, Form) {
        let heap = &self.store.heap;
        (
            Form::car_of(heap, pair.value, pair.span),
            Form {
                value: heap.cdr(pair.value),
                ..pair
            },
        )
    }

    fn call(&mut self, form: Form) -> Expansion {
        let items = self.items(form)?;
        let mut operands = self.expressions(&items);
        let operator = self.observed(&mut operands, form.span);
        if self.needs_no_continuation(&operator, &operands) {
            operands.insert(0, operator);
            return Ok(self.call_built_in("%call-with-tail-exit", operands, form.span));
        }
        let trial = self.trial_of(&operator);
        let call = self.ordered_call(operator, operands, form.span);
        Ok(Expr::sequence(trial.into_iter().chain([call]).collect()))
    }

    /// An operator that nothing defines yet may be a form that regsim lacks, whose parts are not expressions.
    /// So it is looked up before they run, and the error is about it.
    fn trial_of(&self, operator: &Expr) -> Option<Expr> {
        let &Expr::Global(slot, span) = operator else {
            return None;
        };
        let is_unknown = self.host.globals.is_empty(slot) && !self.host.globals.is_declared(slot);
        (is_unknown && self.module != ModuleId::BUILT_IN).then_some(Expr::Global(slot, span))
    }

    /// A call whose operands are evaluated in the dialect's order.
    fn ordered_call(
        &mut self,
        operator: Expr,
        mut operands: Vec<Expr>,
        span: Option<Span>,
    ) -> Expr {
        let may_change = |part: &Expr| !matches!(part, Expr::Constant(_) | Expr::Lambda(_));
        let may_act =
            |part: &Expr| may_change(part) && !matches!(part, Expr::Local(..) | Expr::Global(..));
        if self.habits().order == Order::LeftToRight
            || !(operands.iter().any(may_act) || may_act(&operator))
        {
            return Expr::call(operator, operands, span);
        }
        // The operand that comes last in that order can stay where it is.
        let settled = if may_act(&operator) {
            0
        } else {
            operands
                .iter()
                .position(may_change)
                .map_or(0, |first| first + 1)
        };
        let mut early = Vec::new();
        for operand in operands[settled..]
            .iter_mut()
            .rev()
            .filter(|operand| may_change(operand))
        {
            let held = self.temporary(sym::ARROW);
            early.push((held, std::mem::replace(operand, Expr::Local(held, None))));
        }
        let call = Expr::call(operator, operands, span);
        if early.is_empty() {
            call
        } else {
            Expr::Let(early, Box::new(call))
        }
    }

    /// Takes the operator off the front, unless the embedder watches such calls.
    fn observed(&mut self, operands: &mut Vec<Expr>, span: Option<Span>) -> Expr {
        let watches = if self.module == ModuleId::BUILT_IN {
            &[]
        } else {
            self.host.watches
        };
        for watch in watches {
            match (watch.watched, &operands[..]) {
                (Watched::Procedure(name), [Expr::Global(slot, _), ..])
                    if self.host.globals.name(*slot) == name =>
                {
                    return self.built_in(watch.observer);
                }
                (Watched::Message(name), [_, Expr::Constant(message)])
                    if *message == name.into() =>
                {
                    return Expr::call(
                        self.built_in(watch.observer),
                        vec![operands.remove(0)],
                        span,
                    );
                }
                _ => {}
            }
        }
        operands.remove(0)
    }
}
