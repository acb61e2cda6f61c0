//! The expressions in the reader's Scheme definitions, each with the variables that it can see.

use crate::scheme::ModuleId;
use crate::session::Session;
use crate::source::Span;
use crate::syntax::Form;
use crate::value::{Heap, Symbol, Value, sym};

/// Nothing deeper in a definition is looked at.
pub const MOST_NESTING: usize = 60;

/// An expression that is a list, or a procedure as a whole.
pub struct Site {
    pub form: Form,
    pub span: Span,
    /// Its position among the workpiece's definitions.
    pub definition: usize,
    pub kind: Kind,
    /// The expressions that stand directly in it. Those of a call begin with the operator.
    pub parts: Vec<Form>,
    /// Those of its parts that are carried out one after another.
    pub bodies: Vec<Vec<Form>>,
    /// The innermost last.
    pub variables: Vec<Symbol>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Call,
    /// A definition of a procedure.
    Procedure,
    Special(Symbol),
}

pub struct Walker<'a> {
    pub session: &'a Session,
    pub module: ModuleId,
    pub definition: usize,
    pub sites: &'a mut Vec<Site>,
}

fn parameters(heap: &Heap, list: Value) -> impl Iterator<Item = Symbol> {
    heap.pairs(list)
        .map(|pair| heap.car(pair))
        .chain([heap.tail(list)])
        .filter_map(Value::as_symbol)
}

impl Walker<'_> {
    pub fn walk(&mut self, form: Form, variables: &[Symbol], depth: usize) {
        let heap = &self.session.store().heap;
        let items = form
            .items(heap)
            .filter(|items| !items.is_empty() && depth < MOST_NESTING);
        let (Some(items), Some(span)) = (items, form.span) else {
            return;
        };
        let is_keyword = |name: &Symbol| {
            !variables.contains(name)
                && self
                    .session
                    .core()
                    .host
                    .globals
                    .is_keyword(self.module, *name)
        };
        let keyword = heap.head(form.value).filter(is_keyword);
        let mut site = Site {
            form,
            span,
            definition: self.definition,
            kind: keyword.map_or(Kind::Call, Kind::Special),
            parts: Vec::new(),
            bodies: Vec::new(),
            variables: variables.to_vec(),
        };
        let inside = |form: &Form| form.items(heap).unwrap_or_default();
        match (keyword.map(Symbol::name), &items[..]) {
            (None, _) => site.parts = items.clone(),
            (Some("quote" | "quasiquote"), _) => return,
            (Some("define"), [_, header, body @ ..]) if header.value.is_pair() => {
                site.kind = Kind::Procedure;
                site.variables
                    .extend(parameters(heap, heap.cdr(header.value)));
                site.bodies.push(body.to_vec());
            }
            (Some("define" | "set!"), [_, _, value]) => site.parts.push(*value),
            (Some("lambda" | "λ"), [_, header, body @ ..]) => {
                site.variables.extend(parameters(heap, header.value));
                site.bodies.push(body.to_vec());
            }
            (Some("let" | "let*" | "letrec" | "letrec*"), [_, rest @ ..]) => {
                let is_named = rest.first().is_some_and(|first| first.value.is_symbol());
                let [bindings, body @ ..] = &rest[usize::from(is_named)..] else {
                    return;
                };
                for binding in inside(bindings) {
                    site.variables.extend(heap.head(binding.value));
                    site.parts.extend(inside(&binding).get(1));
                }
                site.bodies.push(body.to_vec());
            }
            (Some("cond" | "case"), [_, rest @ ..]) => {
                let has_key = keyword.is_some_and(|keyword| keyword.name() == "case");
                site.parts.extend(rest.first().filter(|_| has_key));
                for clause in rest.iter().skip(usize::from(has_key)).map(inside) {
                    let [test, body @ ..] = &clause[..] else {
                        continue;
                    };
                    site.parts.extend(
                        Some(test).filter(|test| !has_key && test.value != Value::named("else")),
                    );
                    site.bodies.push(
                        body.iter()
                            .copied()
                            .filter(|form| form.value != Value::named("=>"))
                            .collect(),
                    );
                }
            }
            (Some("if" | "and" | "or"), [_, rest @ ..]) => site.parts = rest.to_vec(),
            (Some("begin"), [_, body @ ..]) => site.bodies.push(body.to_vec()),
            (Some("when" | "unless"), [_, test, body @ ..]) => {
                site.parts.push(*test);
                site.bodies.push(body.to_vec());
            }
            _ => {}
        }
        for &statement in site.bodies.iter().flatten() {
            site.parts.push(statement);
            site.variables
                .extend(crate::document::defined_name(heap, statement.value));
        }
        let parts = site.parts.clone();
        let variables = site.variables.clone();
        self.sites.push(site);
        parts
            .into_iter()
            .for_each(|part| self.walk(part, &variables, depth + 1));
    }
}

impl Site {
    pub fn operator(&self) -> Option<Symbol> {
        self.parts
            .first()
            .filter(|_| self.kind == Kind::Call)?
            .value
            .as_symbol()
    }

    /// Whether it may stand only among a body's statements, so that nothing can be put round it.
    pub fn must_stand_alone(&self) -> bool {
        matches!(self.kind, Kind::Special(keyword) if keyword == sym::DEFINE || self.parts.is_empty())
    }

    pub fn joins_sequences(&self) -> bool {
        self.operator().is_some_and(|name| {
            matches!(
                name.name(),
                crate::book::PRESERVING | crate::book::APPEND_SEQUENCES
            )
        })
    }
}
