//! The calls that a check made of the reader's procedures, to be shown when it fails.

use super::spec::{Check, Spec};
use crate::document::is_controller_text;
use crate::scheme::ModuleId;
use crate::session::{Notebook, NotedCall, Origin, Scope, Session};
use crate::source::joined;
use crate::store::{Allowance, Outcome, Store};
use crate::syntax::Form;
use crate::value::{Value, sym};

const MOST_CALLS_SHOWN: usize = 14;
const LINE_WIDTH: usize = 100;

/// Runs the check once more, and returns the calls that it made. They stay alive until it is next called.
pub fn made_by<'a>(
    session: &'a mut Session,
    spec: &Spec,
    check: &Check,
    has_own_simulator: bool,
) -> Outcome<&'a [NotedCall]> {
    const MOST_SCHEME_CALLS: u64 = 5_000_000;
    session.notebook = Notebook::default();
    let allowance = Allowance {
        calls: Some(MOST_SCHEME_CALLS),
        ..session.store().budget.allowance()
    };
    session.within(Scope::new().allowing(allowance), |session| {
        for &name in &spec.uses {
            let value = session.toolkit(ModuleId::USER).borrow(name.name())?;
            let noting = noting(session, name.into(), value)?;
            session.toolkit(spec.module).bind(name.name(), noting);
        }
        session.call(check.condition.test, &[has_own_simulator.into()])
    })?;
    Ok(&session.notebook.calls)
}

/// A procedure that takes the same arguments, since a spec may ask how many those are.
pub fn noting(session: &mut Session, name: Value, procedure: Value) -> Outcome {
    const MOST_PARAMETERS: usize = 8;
    if !session.store().is_procedure(procedure) {
        return Ok(procedure);
    }
    let counts: Vec<usize> = (0..=MOST_PARAMETERS)
        .filter(|&count| session.core().host.accepts(procedure, count))
        .collect();
    let text = match counts[..] {
        [count] => {
            let parameters = joined((0..count).map(|position| format!("p{position}")), " ");
            format!(
                "(lambda (name procedure) (lambda ({parameters}) (%note-call name procedure (list {parameters}))))"
            )
        }
        _ => "(lambda (name procedure) (lambda arguments (%note-call name procedure arguments)))"
            .to_owned(),
    };
    let form = Form::unplaced(session.store_mut().datum(&text));
    let maker = session.evaluate(form, ModuleId::BUILT_IN)?;
    session.call(maker, &[name, procedure])
}

/// The calls that have to do with the last machine that was made.
pub fn of_last_machine(calls: &[NotedCall]) -> &[NotedCall] {
    &calls[calls
        .iter()
        .rposition(|call| call.name == sym::MAKE_MACHINE)
        .unwrap_or(0)..]
}

pub fn controller_in(store: &Store, call: &NotedCall) -> Option<Value> {
    let last = call
        .arguments
        .last()
        .copied()
        .filter(|_| call.name == sym::MAKE_MACHINE);
    last.filter(|&text| is_controller_text(&store.heap, text))
}

fn wrapped(words: impl Iterator<Item = String>) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        match lines
            .last_mut()
            .filter(|line| line.len() + word.len() < LINE_WIDTH)
        {
            Some(line) => line.extend([" ", &word]),
            None => lines.push(format!("    {word}")),
        }
    }
    lines
}

/// `shown` is the controller that was last written out, which is not written out again.
pub fn in_words(session: &Session, shown: &mut Vec<String>) -> Vec<String> {
    let store = session.store();
    let all = &session.notebook.calls[..];
    let calls = if all.len() <= MOST_CALLS_SHOWN {
        all
    } else {
        of_last_machine(all)
    };
    let machines: Vec<Value> = all
        .iter()
        .filter(|call| call.name == sym::MAKE_MACHINE)
        .filter_map(|call| call.result)
        .collect();
    let written = |value: Value| match value {
        _ if machines.contains(&value) => "machine".to_owned(),
        _ if value.is_symbol() || value.is_pair() => format!("'{}", store.abridged_code(value)),
        _ => store.abridged_code(value),
    };
    let mut lines = Vec::new();
    for call in &calls[calls.len().saturating_sub(MOST_CALLS_SHOWN)..] {
        let ending = match (&call.error, call.result) {
            (Some(error), _) => {
                let place = error.span.map_or(String::new(), |span| {
                    format!(" at {}", store.sources.file_and_line(span))
                });
                format!("stopped with an error{place}: {}", error.message)
            }
            (None, Some(value)) if machines.contains(&value) => "made a machine".to_owned(),
            (None, Some(value)) if store.is_procedure(value) => "returned a procedure".to_owned(),
            (None, Some(Value::UNSPECIFIED)) => "returned".to_owned(),
            (None, Some(value)) => format!("returned {}", store.abridged_code(value)),
            (None, None) => "did not return".to_owned(),
        };
        if let Some(text) = controller_in(store, call) {
            let controller = wrapped(
                store
                    .heap
                    .pairs(text)
                    .map(|pair| store.abridged_code(store.heap.car(pair))),
            );
            if controller == *shown {
                lines.push(format!(
                    "given the same controller, `{}` {ending}",
                    call.name
                ));
            } else {
                lines.push(format!("given this controller, `{}` {ending}", call.name));
                lines.extend(controller.clone());
                *shown = controller;
            }
            continue;
        }
        let place = match session
            .definition(ModuleId::USER, call.name.name())
            .map(|defined| defined.origin)
        {
            Some(Origin::Reader(Some(span))) => {
                format!(", defined at {},", store.sources.file_and_line(span))
            }
            _ => String::new(),
        };
        let words = std::iter::once(call.name.to_string())
            .chain(call.arguments.iter().map(|&value| written(value)));
        lines.push(format!("({}){place} {ending}", joined(words, " ")));
    }
    lines
}
