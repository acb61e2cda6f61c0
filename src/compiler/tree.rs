//! The evaluator's language, checked and reduced to its core forms.

use crate::compiler::derived::{self, malformed};
use crate::source::{Code, Diagnostic, Span};
use crate::store::{Fault, Outcome, Store};
use crate::syntax::Form;
use crate::value::{Symbol, Value, sym};

/// The compiler recurses on the Rust stack.
const MAX_DEPTH: usize = crate::store::room::DEEPEST_CODE;

pub struct Node {
    pub kind: Kind,
    pub span: Option<Span>,
}

pub enum Kind {
    Constant(Value),
    Variable(Symbol),
    Assignment {
        name: Symbol,
        value: Box<Node>,
        defines: bool,
    },
    If(Box<[Node; 3]>),
    Lambda {
        parameters: Value,
        names: Vec<Symbol>,
        body: Vec<Node>,
    },
    /// Never empty.
    Sequence(Vec<Node>),
    /// The operator, then the operands.
    Application(Vec<Node>),
}

impl Node {
    /// Adds the names that this defines in the frame where it is evaluated.
    pub fn add_definitions(&self, names: &mut Vec<Symbol>) {
        match &self.kind {
            Kind::Assignment {
                name,
                value,
                defines,
            } => {
                if *defines && !names.contains(name) {
                    names.push(*name);
                }
                value.add_definitions(names);
            }
            Kind::If(parts) => parts.iter().for_each(|part| part.add_definitions(names)),
            Kind::Sequence(parts) | Kind::Application(parts) => {
                parts.iter().for_each(|part| part.add_definitions(names))
            }
            Kind::Constant(_) | Kind::Variable(_) | Kind::Lambda { .. } => {}
        }
    }
}

struct Parser<'a> {
    store: &'a mut Store,
    problems: Vec<Diagnostic>,
    is_too_deep: bool,
}

/// Returns every mistake in the program, if it has any.
pub fn parse_program(store: &mut Store, program: &[Form]) -> Outcome<Node> {
    if program.is_empty() {
        return Err(Diagnostic::error(Code::Syntax, "the program is empty").into());
    }
    let mut parser = Parser {
        store,
        problems: Vec::new(),
        is_too_deep: false,
    };
    let steps = parser.nodes(program, 0);
    if parser.problems.is_empty() {
        Ok(Node {
            kind: Kind::Sequence(steps),
            span: program[0].span,
        })
    } else {
        Err(parser.problems.into())
    }
}

impl Parser<'_> {
    fn nodes(&mut self, forms: &[Form], depth: usize) -> Vec<Node> {
        forms.iter().map(|&form| self.node(form, depth)).collect()
    }

    fn node(&mut self, form: Form, depth: usize) -> Node {
        let span = self.store.heap.list_span(form.value).or(form.span);
        let kind = self
            .kind(Form { span, ..form }, depth + 1)
            .unwrap_or_else(|fault| {
                self.problems.append(&mut fault.at(span).problems);
                Kind::Constant(Value::FALSE)
            });
        Node { kind, span }
    }

    fn kind(&mut self, form: Form, depth: usize) -> Outcome<Kind> {
        if self.is_too_deep || form.value.is_self_evaluating() {
            return Ok(Kind::Constant(form.value));
        }
        if depth > MAX_DEPTH {
            self.is_too_deep = true;
            return Err(Fault::error(format!(
                "code is nested more than {MAX_DEPTH} deep, which is the limit"
            )));
        }
        if let Some(name) = form.value.as_symbol() {
            return Ok(Kind::Variable(name));
        }
        let items = form
            .items(&self.store.heap)
            .filter(|items| !items.is_empty())
            .ok_or_else(|| malformed(self.store, form.value))?;
        let rewrite = match (items[0].value.as_symbol(), &items[1..]) {
            (Some(sym::QUOTE), &[datum]) => return Ok(Kind::Constant(datum.value)),
            (Some(sym::SET), &[name, value]) if let Some(name) = name.value.as_symbol() => {
                return Ok(Kind::Assignment {
                    name,
                    value: Box::new(self.node(value, depth)),
                    defines: false,
                });
            }
            (Some(sym::DEFINE), _) => {
                let (name, value) = (
                    derived::definition_variable(self.store, form.value)?,
                    derived::definition_value(self.store, form.value)?,
                );
                return Ok(Kind::Assignment {
                    name,
                    value: Box::new(self.node(Form { value, ..form }, depth)),
                    defines: true,
                });
            }
            (Some(sym::IF), &[test, consequent, ref rest @ ..]) if rest.len() <= 1 => {
                let alternative = rest.first().copied().unwrap_or(Form {
                    value: sym::FALSE.into(),
                    ..form
                });
                return Ok(Kind::If(Box::new(
                    [test, consequent, alternative].map(|part| self.node(part, depth)),
                )));
            }
            (Some(sym::LAMBDA), [parameters, body @ ..])
                if let (Some(names), false) = (self.names(parameters.value), body.is_empty()) =>
            {
                return Ok(Kind::Lambda {
                    parameters: parameters.value,
                    names,
                    body: self.nodes(body, depth),
                });
            }
            (Some(sym::BEGIN), steps @ [_, ..]) => {
                return Ok(Kind::Sequence(self.nodes(steps, depth)));
            }
            (Some(sym::QUOTE | sym::SET | sym::IF | sym::LAMBDA | sym::BEGIN), _) => {
                return Err(malformed(self.store, form.value));
            }
            (Some(sym::COND), _) => derived::cond,
            (Some(sym::LET), _) => derived::let_form,
            (Some(sym::LET_STAR), _) => derived::let_star,
            (Some(sym::AND), _) => derived::and,
            (Some(sym::OR), _) => derived::or,
            _ => return Ok(Kind::Application(self.nodes(&items, depth))),
        };
        let value = rewrite(self.store, form.value)?;
        Ok(self.node(Form { value, ..form }, depth).kind)
    }

    /// The names in a parameter list, its rest parameter last.
    fn names(&self, parameters: Value) -> Option<Vec<Symbol>> {
        let heap = &self.store.heap;
        let rest = Some(heap.tail(parameters)).filter(|&rest| rest != Value::NIL);
        heap.pairs(parameters)
            .map(|pair| heap.car(pair))
            .chain(rest)
            .map(Value::as_symbol)
            .collect()
    }
}
