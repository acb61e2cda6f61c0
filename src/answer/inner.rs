//! Answers that show only the inner procedure of `make-new-machine` that they change.

use super::{Answer, Assumption};
use crate::document::{WrittenDefinition, defined_name, parameter_count};
use crate::scheme::ModuleId;
use crate::session::Scope;
use crate::store::Outcome;
use crate::value::{Heap, Symbol, Value};

const OUTER: &str = "make-new-machine";

pub fn is_inner(name: Symbol) -> bool {
    matches!(
        name.name(),
        "lookup-register" | "allocate-register" | "execute"
    )
}

/// The pair, anywhere within the form, whose car is a definition of this name.
fn pair_defining(heap: &Heap, form: Value, name: Symbol) -> Option<Value> {
    let mut pending = vec![form];
    while let Some(list) = pending.pop() {
        for pair in heap.pairs(list) {
            if defined_name(heap, heap.car(pair)) == Some(name) {
                return Some(pair);
            }
            pending.push(heap.car(pair));
        }
    }
    None
}

/// Puts them in the reader's `make-new-machine`, or else the starter's. Returns their names.
pub fn splice_inner_procedures(answer: &mut Answer) -> Outcome<Vec<Symbol>> {
    let definitions = &answer.outline.definitions;
    let own_outer = definitions
        .iter()
        .rfind(|definition| definition.name.name() == OUTER)
        .map(|outer| outer.form);
    // One that the same file defines afterwards is the finished article.
    let is_shown_alone = |inner: &&WrittenDefinition| {
        is_inner(inner.name)
            && answer.is_in_file(inner.form.span)
            && own_outer
                .is_none_or(|outer| !answer.is_in_file(outer.span) || outer.span < inner.form.span)
    };
    let inners: Vec<WrittenDefinition> =
        definitions.iter().filter(is_shown_alone).copied().collect();
    if inners.is_empty() {
        return Ok(Vec::new());
    }
    let from_starter = answer
        .session
        .toolkit(ModuleId::USER)
        .definition_in_starter(Symbol::new(OUTER));
    let Some(outer) = own_outer.or(from_starter.map(|(_, form)| form)) else {
        return Ok(Vec::new());
    };
    let mut spliced = Vec::new();
    for inner in inners {
        let heap = &mut answer.session.store_mut().heap;
        let arity = |form: Value| parameter_count(heap, form);
        if let Some(pair) = pair_defining(heap, outer.value, inner.name)
            && arity(heap.car(pair)) == arity(inner.form.value)
        {
            heap.set_car(pair, inner.form.value);
            if let Some(span) = inner.form.span {
                heap.set_places(pair, span, None);
            }
            spliced.push(inner);
        }
    }
    let Some(first) = spliced.first() else {
        return Ok(Vec::new());
    };
    // The result is the reader's, so it takes the place of their piece.
    let heap = &mut answer.session.store_mut().heap;
    let whole = crate::syntax::Form {
        value: heap.cons(heap.car(outer.value), heap.cdr(outer.value)),
        span: first.form.span,
    };
    answer.session.within(Scope::muted(), |session| {
        session.evaluate(whole, ModuleId::USER)
    })?;
    for inner in &spliced {
        answer.assume(Assumption::InnerProcedure(inner.name));
    }
    Ok(spliced.iter().map(|inner| inner.name).collect())
}
