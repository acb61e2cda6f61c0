//! Procedures written in Rust.

use std::cmp::Ordering;

use crate::source::{Code, Diagnostic, counted};
use crate::store::{Dialect, Fault, FaultKind, Outcome, Store};
use crate::value::Value;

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

/// The orderings for which a comparison holds, one bit each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Comparison(u8);

impl Comparison {
    pub const LESS: Comparison = Comparison(1);
    pub const EQUAL: Comparison = Comparison(2);
    pub const AT_MOST: Comparison = Comparison(3);
    pub const GREATER: Comparison = Comparison(4);
    pub const AT_LEAST: Comparison = Comparison(6);

    #[inline(always)]
    pub fn holds(self, ordering: Ordering) -> bool {
        self.0 >> (ordering as i8 + 1) & 1 == 1
    }
}

/// What a primitive does in its commonest case, for the compilers to do in line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Inline {
    Add,
    Subtract,
    Multiply,
    Remainder,
    Increment(i8),
    Compare(Comparison),
    IsZero,
    Eq,
    /// `null?` and `not`.
    Is(Value),
    IsPair,
    IsSymbol,
    /// Whether it is a list that begins with this symbol.
    IsTagged(Value),
    /// Whether it is the last pair of a list.
    IsLast,
    IsTrue,
    IsSelfEvaluating,
    /// The evaluator's `apply-primitive-procedure`, which is simple whenever the primitive is.
    ApplyPrimitive,
    Cons,
    Car,
    Cdr,
    /// From the lowest bit up, 0 for `car` and 1 for `cdr`, then a closing 1.
    Path(u8),
}

impl Inline {
    pub fn operand_count(self) -> usize {
        use Inline::{Add, ApplyPrimitive, Compare, Cons, Eq, Multiply, Remainder, Subtract};
        1 + usize::from(matches!(
            self,
            Add | Subtract | Multiply | Remainder | Compare(_) | Eq | Cons | ApplyPrimitive
        ))
    }
}

#[derive(Clone, Copy)]
pub struct Primitive {
    pub name: &'static str,
    pub fewest: usize,
    pub most: usize,
    pub body: Body,
    pub inline: Option<Inline>,
}

impl Primitive {
    pub const ANY: usize = usize::MAX;

    pub const fn with_body(name: &'static str, fewest: usize, most: usize, body: Body) -> Primitive {
        Primitive { name, fewest, most, body, inline: None }
    }

    pub const fn new(name: &'static str, fewest: usize, most: usize, body: SimpleBody) -> Primitive {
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
        Primitive { inline: Some(inline), ..self }
    }

    #[inline(always)]
    pub fn accepts(&self, count: usize) -> bool {
        self.fewest <= count && count <= self.most
    }

    /// The body, if it is simple and takes that many arguments.
    #[inline(always)]
    pub fn simple_for(&self, count: usize) -> Option<SimpleBody> {
        if let (Body::Simple(body), true) = (self.body, self.accepts(count)) { Some(body) } else { None }
    }

    /// Puts the primitive's name before a complaint of its own.
    #[cold]
    pub fn blame(&self, mut fault: Fault) -> Fault {
        let is_own = !std::mem::replace(&mut fault.is_attributed, true) && fault.raised.is_none();
        if is_own
            && fault.kind != FaultKind::Interrupted
            && !self.name.starts_with('%')
            && let [problem @ Diagnostic { code: Code::RunTime, .. }] = &mut fault.problems[..]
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
    pub const fn new(name: &'static str, fewest: usize, most: usize, body: ForeignBody<Context>) -> Self {
        Foreign { declaration: Primitive::with_body(name, fewest, most, Body::Foreign), body }
    }

    pub const fn fixed(name: &'static str, count: usize, body: ForeignBody<Context>) -> Self {
        Foreign::new(name, count, count, body)
    }

    pub const fn inlined(self, inline: Inline) -> Self {
        Foreign { declaration: self.declaration.inlined(inline), body: self.body }
    }
}

pub fn arity_text(fewest: usize, most: usize) -> String {
    match most {
        Primitive::ANY => format!("at least {}", counted(fewest, "argument")),
        _ if most == fewest => counted(fewest, "argument"),
        _ => format!("{fewest} to {most} arguments"),
    }
}
