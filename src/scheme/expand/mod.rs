//! From data to the tree: special forms, macros, and the resolution of names.
//!
//! A malformed form becomes a `Mistake`, which is an error only when reached. Only a limit or Ctrl-C
//! makes expansion itself fail.

mod binding;
mod conditional;
mod quotation;
mod rules;
mod scope;
mod structure;

use std::rc::Rc;

use super::ast::{Expr, Program, Variable};
use super::{Definition, Host, ModuleId, Watched};
use crate::source::{Code, Diagnostic, Span};
use crate::store::{Fault, Outcome, Store};
use crate::syntax::Form;
use crate::value::{Symbol, Value};
pub use scope::Aliases;
use scope::{Meaning, Scopes};

/// Expansion and compilation recurse on the Rust stack, and are given room for this depth.
pub const MAX_DEPTH: usize = 10_000;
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
    DefineSyntax,
    LetSyntax,
    Structure,
    Unsupported,
}

#[derive(Clone)]
pub enum Keyword {
    Special(Special),
    Macro(Rc<rules::Macro>),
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
    ("letrec*", Special::Letrec),
    ("define-syntax", Special::DefineSyntax),
    ("let-syntax", Special::LetSyntax),
    ("letrec-syntax", Special::LetSyntax),
    ("%structure", Special::Structure),
    ("%unsupported", Special::Unsupported),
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
            Special::Let | Special::LetStar | Special::Letrec => "((NAME VALUE) ...) BODY ...",
            Special::DefineSyntax => "NAME (syntax-rules (LITERAL ...) (PATTERN TEMPLATE) ...)",
            Special::LetSyntax => "((NAME (syntax-rules ...)) ...) BODY ...",
            Special::Structure => "NAME (FIELD ...)",
            Special::And | Special::Or | Special::Begin | Special::Unsupported => "EXPRESSION ...",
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
    has_used_macros: bool,
}

pub fn expand(host: &mut Host, store: &mut Store, form: Form, module: ModuleId) -> Outcome<Program> {
    let mut expander = Expander {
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
        has_used_macros: false,
    };
    let body = expander.expression(form);
    match expander.fault {
        Some(fault) => Err(fault),
        None => Ok(Program { variables: expander.variables, definitions: expander.definitions, body }),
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

    fn nested<T>(&mut self, form: Form, expand: impl FnOnce(&mut Self) -> Expansion<T>) -> Expansion<T> {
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
            let in_use = self.bytes + store.heap.bytes() - store.heap.live_bytes() + Symbol::bytes_in_use();
            let checked = if in_use > store.bytes_free() {
                Err(store
                    .memory_limit("this form expands to too much code")
                    .help("likely a macro that calls itself without end"))
            } else {
                store.attend_if_due()
            };
            self.fault = checked.err().map(|fault| fault.at(form.span));
        }
        if self.fault.is_some() { Err(mistake(form, "expansion was stopped")) } else { Ok(()) }
    }

    fn expressions(&mut self, forms: &[Form]) -> Vec<Expr> {
        forms.iter().map(|&form| self.expression(form)).collect()
    }

    /// A built-in, whatever the program has done to its name.
    fn built_in(&mut self, name: &str) -> Expr {
        Expr::Global(self.host.globals.slot(ModuleId::BUILT_IN, Symbol::new(name)), None)
    }

    fn items(&self, form: Form) -> Expansion<Vec<Form>> {
        let items = form.items(&self.store.heap);
        items.ok_or_else(|| {
            mistake(form, format!("expected a list, but found {}", self.store.abridged(form.value)))
        })
    }

    fn name(&self, form: Form) -> Expansion<Symbol> {
        let name = form.value.as_symbol();
        name.ok_or_else(|| {
            mistake(form, format!("expected a name, but found {}", self.store.abridged(form.value)))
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
            return self.reference(name, form);
        }
        if form.value == Value::NIL {
            return Err(Box::new(
                mistake(form, "`()` is not an expression").help("write '() for the empty list"),
            ));
        }
        if !form.value.is_pair() {
            return Ok(Expr::Constant(form.value));
        }
        match self.keyword_of(form) {
            Some(Keyword::Special(special)) => self.special(special, form),
            Some(Keyword::Macro(rules)) => {
                let expanded = self.apply_macro(&rules, form)?;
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
            (Special::Unquote, _) => return Err(mistake(form, "a comma belongs inside a backquoted list")),
            (Special::Lambda, [parameters, body @ ..]) => self.lambda(None, None, *parameters, body, form)?,
            (Special::NamedLambda, [header, body @ ..]) if header.value.is_pair() => {
                let (name, parameters) = self.split(*header);
                self.lambda(Some(self.name(name)?), None, parameters, body, form)?
            }
            (Special::Define, [_, ..]) => self.global_definition(form)?,
            (Special::Set, &[name, value]) => self.assignment(name, value)?,
            (Special::If, &[test, consequent]) => {
                Expr::conditional(self.expression(test), self.expression(consequent), unspecified())
            }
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
            (Special::Let, [name, bindings, body @ ..]) if name.value.is_symbol() => {
                self.named_let(*name, *bindings, body, form)?
            }
            (Special::Let | Special::LetStar, [bindings, body @ ..]) if !body.is_empty() => {
                self.let_form(*bindings, body, special == Special::LetStar)?
            }
            (Special::Letrec, [bindings, body @ ..]) if !body.is_empty() => self.letrec(*bindings, body)?,
            (Special::DefineSyntax, &[name, transformer]) => {
                self.define_syntax(name, transformer)?;
                unspecified()
            }
            (Special::LetSyntax, [bindings, body @ ..]) => self.let_syntax(*bindings, body)?,
            (Special::Structure, _) => {
                let record_type = self.structure(form)?;
                self.expression(record_type)
            }
            (Special::Unsupported, &[name]) => return Err(self.unsupported(name.value, form)),
            _ => return Err(self.malformed(special, form)),
        })
    }

    fn unsupported(&self, name: Value, form: Form) -> Box<Diagnostic> {
        let message = format!("the form `{}` is not supported", self.store.abridged(name));
        Box::new(Diagnostic::error(Code::Unsupported, message).at(form.span))
    }

    fn split(&self, pair: Form) -> (Form, Form) {
        let heap = &self.store.heap;
        (Form::car_of(heap, pair.value, pair.span), Form { value: heap.cdr(pair.value), ..pair })
    }

    fn call(&mut self, form: Form) -> Expansion {
        let items = self.items(form)?;
        let mut operands = self.expressions(&items);
        let operator = self.observed(&mut operands, form.span);
        Ok(Expr::call(operator, operands, form.span))
    }

    /// Takes the operator off the front, unless the embedder watches such calls.
    fn observed(&mut self, operands: &mut Vec<Expr>, span: Option<Span>) -> Expr {
        let watches = if self.module == ModuleId::BUILT_IN { &[] } else { self.host.watches };
        for watch in watches {
            match (watch.watched, &operands[..]) {
                (Watched::Procedure(name), [Expr::Global(slot, _), ..])
                    if self.host.globals.name(*slot) == name =>
                {
                    return self.built_in(watch.observer);
                }
                (Watched::Message(name), [_, Expr::Constant(message)]) if *message == name.into() => {
                    return Expr::call(self.built_in(watch.observer), vec![operands.remove(0)], span);
                }
                _ => {}
            }
        }
        operands.remove(0)
    }
}
