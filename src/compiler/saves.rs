//! Why compiled code saves a register: what changes it, and what needs it afterwards.
//!
//! This looks only at the code, so it holds for a reader's compiler too.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::book;
use crate::value::{Heap, Symbol, Value};

/// The positions are among the statements.
#[derive(Clone, serde::Serialize)]
pub struct Save {
    pub position: usize,
    pub register: &'static str,
    pub changed_by: Option<usize>,
    pub needed_by: Option<usize>,
}

struct Code<'a> {
    heap: &'a Heap,
    statements: &'a [Value],
    labels: FxHashMap<Value, usize>,
    /// For each `save`, its `restore`.
    restores: FxHashMap<usize, usize>,
}

impl Code<'_> {
    fn keyword(&self, position: usize) -> &'static str {
        self.heap
            .head(self.statements[position])
            .map_or("", Symbol::name)
    }

    /// The register that an `assign`, a `save` or a `restore` names.
    fn target(&self, position: usize) -> Option<Symbol> {
        self.heap
            .head(self.heap.try_cdr(self.statements[position])?)
    }

    /// The names in its operands of this kind.
    fn operands(&self, position: usize, kind: &str) -> impl Iterator<Item = Symbol> {
        let parts = self
            .heap
            .pairs(self.statements[position])
            .map(|pair| self.heap.car(pair));
        let of_kind =
            parts.filter(move |&part| self.heap.head(part).is_some_and(|head| head.name() == kind));
        of_kind.filter_map(|part| self.heap.head(self.heap.cdr(part)))
    }

    fn destination(&self, position: usize) -> Option<usize> {
        self.labels
            .get(&self.operands(position, "label").next()?.into())
            .copied()
    }

    fn is_call(&self, position: usize) -> bool {
        self.keyword(position) == "goto"
            && self
                .operands(position, "reg")
                .any(|name| name.name() != book::CONTINUE)
    }

    /// Where a call comes back to, unless it is in tail position.
    fn return_of(&self, call: usize) -> Option<usize> {
        let mut block = (0..call)
            .rev()
            .take_while(|&position| matches!(self.keyword(position), "assign" | "save"));
        block
            .find(|&position| {
                self.keyword(position) == "assign"
                    && self.target(position) == Some(Symbol::new(book::CONTINUE))
            })
            .and_then(|position| self.destination(position))
    }

    fn successors(&self, position: usize) -> Vec<usize> {
        match self.keyword(position) {
            "goto" if self.is_call(position) => self.return_of(position).into_iter().collect(),
            "goto" => self.destination(position).into_iter().collect(),
            "branch" => self
                .destination(position)
                .into_iter()
                .chain([position + 1])
                .collect(),
            _ => vec![position + 1],
        }
    }

    fn changes(&self, position: usize, register: Symbol) -> bool {
        self.is_call(position)
            || (self.keyword(position) == "assign" && self.target(position) == Some(register))
    }

    fn reads(&self, position: usize, register: Symbol) -> bool {
        let is_passed = matches!(register.name(), "proc" | "argl" | book::CONTINUE);
        self.operands(position, "reg").any(|name| name == register)
            || (is_passed && self.is_call(position))
    }

    /// The `restore` of a `save` of this register, if that is what is here.
    fn end_of_saving(&self, position: usize, register: Symbol) -> Option<usize> {
        self.restores
            .get(&position)
            .copied()
            .filter(|_| self.target(position) == Some(register))
    }

    /// Compiled code only jumps forward, so the earliest position that is left is always taken next.
    fn first(
        &self,
        start: usize,
        is_goal: impl Fn(usize) -> bool,
        onward: impl Fn(usize) -> Vec<usize>,
    ) -> Option<usize> {
        let mut pending = BTreeSet::from([start]);
        while let Some(position) = pending
            .pop_first()
            .filter(|&position| position < self.statements.len())
        {
            if is_goal(position) {
                return Some(position);
            }
            pending.extend(onward(position).into_iter().filter(|&next| next > position));
        }
        None
    }

    fn explain(&self, position: usize) -> Option<Save> {
        let restore = *self.restores.get(&position)?;
        let register = self.target(position)?;
        let past_inner_saves = |at: usize| match self.end_of_saving(at, register) {
            _ if at >= restore => Vec::new(),
            Some(end) => vec![end],
            None => self.successors(at),
        };
        let until_changed = |at: usize| match self.changes(at, register) {
            true => Vec::new(),
            false => self
                .successors(at)
                .into_iter()
                .chain(self.end_of_saving(at, register))
                .collect(),
        };
        Some(Save {
            position,
            register: register.name(),
            changed_by: self.first(
                position + 1,
                |at| at < restore && self.changes(at, register),
                past_inner_saves,
            ),
            needed_by: self.first(restore + 1, |at| self.reads(at, register), until_changed),
        })
    }
}

pub fn saves_in(heap: &Heap, statements: &[Value]) -> Vec<Save> {
    let labels = statements
        .iter()
        .copied()
        .zip(0..)
        .filter(|(statement, _)| statement.is_symbol())
        .collect();
    let mut code = Code {
        heap,
        statements,
        labels,
        restores: FxHashMap::default(),
    };
    let mut open = Vec::new();
    for position in 0..statements.len() {
        match code.keyword(position) {
            "save" => open.push(position),
            "restore" => code
                .restores
                .extend(open.pop().map(|save| (save, position))),
            // A call of an interpreted procedure leaves `continue` for the evaluator to restore.
            "goto" if position > 0 && code.is_call(position) => {
                open.pop_if(|save| *save == position - 1);
            }
            _ => {}
        }
    }
    (0..statements.len())
        .filter_map(|position| code.explain(position))
        .collect()
}
