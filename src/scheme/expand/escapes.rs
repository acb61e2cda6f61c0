//! A continuation that is only called where its receiver would return anyway need not be captured.

use super::Expander;
use crate::scheme::ModuleId;
use crate::scheme::ast::{Expr, Local, Variable};
use crate::value::Symbol;

struct Exits<'a> {
    variables: &'a [Variable],
    continuation: Local,
    /// The continuation, and the inner procedures that lead to it.
    names: Vec<Local>,
}

impl Exits<'_> {
    fn are_unused_in<'a>(&mut self, parts: impl IntoIterator<Item = &'a Expr>) -> bool {
        parts.into_iter().all(|part| self.are_last_in(part, false))
    }

    /// Whether every mention of an exit in the expression is a tail call of it.
    fn are_last_in(&mut self, expr: &Expr, is_tail: bool) -> bool {
        match expr {
            Expr::Constant(_) | Expr::Global(..) | Expr::Mistake(_) => true,
            Expr::Local(local, _) => !self.names.contains(local),
            Expr::Define(local, value)
                if let Expr::Lambda(lambda) = &**value
                    && lambda.free.iter().any(|free| self.names.contains(free)) =>
            {
                // One that needs no cell is neither assigned nor mentioned before here.
                self.names.push(*local);
                !self.variables[local.0].needs_cell && self.are_last_in(&lambda.body, true)
            }
            Expr::SetLocal(local, value) | Expr::Define(local, value) => {
                !self.names.contains(local) && self.are_last_in(value, false)
            }
            Expr::SetGlobal { value, .. } => self.are_last_in(value, false),
            Expr::Lambda(lambda) => !lambda.free.iter().any(|free| self.names.contains(free)),
            Expr::Call(call) => {
                let operator_fits = match &call.operator {
                    Expr::Local(local, _) if *local == self.continuation => {
                        is_tail && call.operands.len() == 1
                    }
                    Expr::Local(local, _) if self.names.contains(local) => is_tail,
                    operator => self.are_last_in(operator, false),
                };
                operator_fits && self.are_unused_in(&call.operands)
            }
            Expr::Cond(clauses, otherwise) => {
                let mut consequents = clauses.iter().flat_map(|clause| &clause.consequent);
                self.are_unused_in(clauses.iter().map(|clause| &clause.test))
                    && consequents.all(|consequent| self.are_last_in(consequent, is_tail))
                    && self.are_last_in(otherwise, is_tail)
            }
            Expr::And(steps) | Expr::Sequence(steps) => {
                steps.split_last().is_none_or(|(last, earlier)| {
                    self.are_unused_in(earlier) && self.are_last_in(last, is_tail)
                })
            }
            Expr::Let(bindings, body) => {
                self.are_unused_in(bindings.iter().map(|(_, value)| value))
                    && self.are_last_in(body, is_tail)
            }
            Expr::Scope(_, body) => self.are_last_in(body, is_tail),
        }
    }
}

impl Expander<'_> {
    /// Whether this is a call of `call/cc` whose receiver could be given any procedure that returns its argument.
    pub(super) fn needs_no_continuation(&self, operator: &Expr, operands: &[Expr]) -> bool {
        let (&Expr::Global(slot, _), [Expr::Lambda(receiver)]) = (operator, operands) else {
            return false;
        };
        let (&[continuation], false) = (&receiver.parameters[..], receiver.has_rest) else {
            return false;
        };
        let globals = &self.host.globals;
        let name = Symbol::new("call-with-current-continuation");
        let built_in = globals.value(ModuleId::BUILT_IN, name);
        let mut exits = Exits {
            variables: &self.variables,
            continuation,
            names: vec![continuation],
        };
        built_in.is_some()
            && built_in == globals.contents(slot)
            && exits.are_last_in(&receiver.body, true)
    }
}
