//! Scheme with its macros expanded and its variables resolved.

use super::{Definition, Slot};
use crate::source::{Diagnostic, Span};
use crate::value::{Symbol, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Local(pub usize);

pub struct Variable {
    pub name: Symbol,
    /// How many `lambda`s enclose its binding.
    pub lambda_depth: usize,
    /// Closures copy what they capture, so a variable lives in a heap cell if it is assigned, or is
    /// mentioned before its definition has run.
    pub needs_cell: bool,
    pub is_defined: bool,
    /// How many `lambda`s had been begun when it was last mentioned. Those still open have captured it.
    pub lambdas_at_last_mention: usize,
}

pub enum Expr {
    Constant(Value),
    Local(Local, Option<Span>),
    Global(Slot, Option<Span>),
    SetLocal(Local, Box<Expr>),
    SetGlobal {
        slot: Slot,
        value: Box<Expr>,
        defines: bool,
        span: Option<Span>,
    },
    /// `if`, `cond` and `or`. It is flat, so that a long one is not a deep one.
    Cond(Vec<Clause>, Box<Expr>),
    And(Vec<Expr>),
    Lambda(Box<Lambda>),
    Call(Box<Call>),
    /// Binds the variables one after another.
    Let(Vec<(Local, Expr)>, Box<Expr>),
    /// Makes room for variables that `Define`s within will fill.
    Scope(Vec<Local>, Box<Expr>),
    Define(Local, Box<Expr>),
    /// Never empty.
    Sequence(Vec<Expr>),
    Mistake(Box<Diagnostic>),
}

/// With no consequent, the value of the test is the result.
pub struct Clause {
    pub test: Expr,
    pub consequent: Option<Expr>,
}

pub struct Call {
    pub operator: Expr,
    pub operands: Vec<Expr>,
    pub span: Option<Span>,
}

pub struct Lambda {
    pub name: Option<Symbol>,
    /// The variable that it is being defined as, which it can reach without capturing.
    pub itself: Option<Local>,
    pub parameters: Vec<Local>,
    /// Whether the last parameter takes the remaining arguments.
    pub has_rest: bool,
    /// Whether each evaluation must make a new procedure, even if it captures nothing.
    pub is_distinct: bool,
    pub free: Vec<Local>,
    pub body: Expr,
}

pub struct Program {
    pub definitions: Vec<Definition>,
    pub variables: Vec<Variable>,
    pub body: Expr,
}

impl Expr {
    pub fn call(operator: Expr, operands: Vec<Expr>, span: Option<Span>) -> Expr {
        Expr::Call(Box::new(Call {
            operator,
            operands,
            span,
        }))
    }

    pub fn conditional(test: Expr, consequent: Expr, alternative: Expr) -> Expr {
        Expr::Cond(
            vec![Clause {
                test,
                consequent: Some(consequent),
            }],
            Box::new(alternative),
        )
    }

    pub fn sequence(mut steps: Vec<Expr>) -> Expr {
        if steps.len() > 1 {
            Expr::Sequence(steps)
        } else {
            steps.pop().unwrap_or(Expr::Constant(Value::UNSPECIFIED))
        }
    }
}
