//! Procedures written in Rust.

use crate::source::{Code, Diagnostic, counted};
use crate::store::{Dialect, Fault, FaultKind, Outcome, Store};
use crate::value::{Inline, Shortcut, Value};

pub type SimpleBody = fn(&mut Store, &[Value]) -> Outcome;

pub type HostBody = fn(&mut super::Host, &mut Store, &[Value]) -> Outcome;

#[derive(Clone, Copy)]
pub enum Body {
    /// It has only the store, so it can be called from the middle of the interpreter's loop or of a
    /// block of instructions.
    Simple(SimpleBody),
    /// It needs the host too, but neither calls nor collects.
    OfHost(HostBody),
    /// The embedder has its body. Its arguments stay rooted while it runs.
    Foreign,
    /// Makes a procedure of an expression, for `eval`.
    Compile,
    Apply,
    CallWithContinuation,
}

#[derive(Clone, Copy)]
#[cfg_attr(
    not(feature = "jit"),
    expect(dead_code, reason = "only native code reads the last two fields")
)]
pub struct Primitive {
    pub name: &'static str,
    pub fewest: usize,
    pub most: usize,
    pub body: Body,
    pub inline: Option<Inline>,
    /// Of a foreign one: whether it neither uses nor moves any stack, which makes it cheaper to call.
    pub is_off_stack: bool,
    pub shortcut: Option<Shortcut>,
}

impl Primitive {
    pub const ANY: usize = usize::MAX;

    pub const fn with_body(
        name: &'static str,
        fewest: usize,
        most: usize,
        body: Body,
    ) -> Primitive {
        Primitive {
            name,
            fewest,
            most,
            body,
            inline: None,
            is_off_stack: false,
            shortcut: None,
        }
    }

    pub const fn new(
        name: &'static str,
        fewest: usize,
        most: usize,
        body: SimpleBody,
    ) -> Primitive {
        Primitive::with_body(name, fewest, most, Body::Simple(body))
    }

    pub const fn fixed(name: &'static str, count: usize, body: SimpleBody) -> Primitive {
        Primitive::new(name, count, count, body)
    }

    pub const fn of_host(name: &'static str, count: usize, body: HostBody) -> Primitive {
        Primitive::with_body(name, count, count, Body::OfHost(body))
    }

    pub fn public_name(&self) -> &'static str {
        Dialect::of_name(self.name).1
    }

    pub const fn inlined(self, inline: Inline) -> Primitive {
        Primitive {
            inline: Some(inline),
            ..self
        }
    }

    #[inline(always)]
    pub fn accepts(&self, count: usize) -> bool {
        self.fewest <= count && count <= self.most
    }

    pub const fn with_shortcut(self, shortcut: Shortcut) -> Primitive {
        Primitive {
            shortcut: Some(shortcut),
            ..self
        }
    }

    pub fn inline_for(&self, count: usize) -> Option<Inline> {
        self.inline.filter(|inline| inline.takes(count))
    }

    /// Arithmetic on small integers, for which the body would make big ones.
    #[inline]
    pub fn on_fixnums(&self, store: &mut Store, arguments: &[Value]) -> Option<Value> {
        match (self.inline?, arguments) {
            (Inline::Arithmetic(operation), &[left, right]) => operation.on(left, right),
            (Inline::Modulo, [_, _]) => Inline::Modulo.compute(&mut store.heap, arguments),
            (Inline::Choose(comparison), [_, _]) => {
                Inline::Choose(comparison).compute(&mut store.heap, arguments)
            }
            (Inline::HasLowestBit(bit), [_]) => {
                Inline::HasLowestBit(bit).compute(&mut store.heap, arguments)
            }
            _ => None,
        }
    }

    /// The body, if it is simple and takes that many arguments.
    #[inline(always)]
    pub fn simple_for(&self, count: usize) -> Option<SimpleBody> {
        if let (Body::Simple(body), true) = (self.body, self.accepts(count)) {
            Some(body)
        } else {
            None
        }
    }

    /// Puts the primitive's name before a complaint of its own.
    #[cold]
    pub fn blame(&self, mut fault: Fault) -> Fault {
        let is_own = !std::mem::replace(&mut fault.is_attributed, true) && fault.raised.is_none();
        if is_own
            && fault.kind != FaultKind::Interrupted
            && !self.name.starts_with('%')
            && let [
                problem @ Diagnostic {
                    code: Code::RunTime,
                    ..
                },
            ] = &mut fault.problems[..]
        {
            problem.message = format!("{}: {}", self.public_name(), problem.message);
        }
        fault
    }
}

/// A primitive that needs more than the store. The host has its declaration, and the embedder its body.
pub struct Foreign<Context> {
    pub declaration: Primitive,
    pub body: ForeignBody<Context>,
}

pub type ForeignBody<Context> = fn(&mut Context, &[Value]) -> Outcome;

impl<Context> Foreign<Context> {
    pub const fn new(
        name: &'static str,
        fewest: usize,
        most: usize,
        body: ForeignBody<Context>,
    ) -> Self {
        Foreign {
            declaration: Primitive::with_body(name, fewest, most, Body::Foreign),
            body,
        }
    }

    pub const fn fixed(name: &'static str, count: usize, body: ForeignBody<Context>) -> Self {
        Foreign::new(name, count, count, body)
    }

    pub const fn with_shortcut(self, shortcut: Shortcut) -> Self {
        Foreign {
            declaration: self.declaration.with_shortcut(shortcut),
            body: self.body,
        }
    }

    pub const fn off_stack(self) -> Self {
        Foreign {
            declaration: Primitive {
                is_off_stack: true,
                ..self.declaration
            },
            body: self.body,
        }
    }

    pub const fn inlined(self, inline: Inline) -> Self {
        Foreign {
            declaration: self.declaration.inlined(inline),
            body: self.body,
        }
    }
}

pub fn arity_text(fewest: usize, most: usize) -> String {
    match most {
        Primitive::ANY => format!("at least {}", counted(fewest, "argument")),
        _ if most == fewest => counted(fewest, "argument"),
        _ => format!("{fewest} to {most} arguments"),
    }
}
