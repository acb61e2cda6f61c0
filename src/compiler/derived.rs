//! Derived expressions, rewritten into the core ones. The evaluator and the compiler share these.

use crate::source::{Code, Diagnostic};
use crate::store::{Fault, Outcome, Store};
use crate::value::{Symbol, Value, sym};

#[cold]
pub fn malformed(store: &Store, expression: Value) -> Fault {
    Diagnostic::error(
        Code::Syntax,
        format!("malformed expression {}", store.abridged(expression)),
    )
    .at(store.heap.list_span(expression))
    .into()
}

/// The elements of `list`, which is a part of `whole`.
fn parts(store: &Store, list: Value, whole: Value) -> Outcome<Vec<Value>> {
    store
        .heap
        .items(list)
        .ok_or_else(|| malformed(store, whole))
}

fn operands(store: &Store, expression: Value) -> Outcome<Vec<Value>> {
    parts(
        store,
        store.heap.try_cdr(expression).unwrap_or(Value::FALSE),
        expression,
    )
}

fn form(store: &mut Store, keyword: Symbol, first: &[Value], rest: &[Value]) -> Value {
    store.heap.list(&[&[keyword.into()], first, rest].concat())
}

pub fn definition_variable(store: &Store, definition: Value) -> Outcome<Symbol> {
    let name = match operands(store, definition)?[..] {
        [name, _] if name.is_symbol() => name.as_symbol(),
        [header, _, ..] => store.heap.head(header),
        _ => None,
    };
    name.ok_or_else(|| malformed(store, definition))
}

pub fn definition_value(store: &mut Store, definition: Value) -> Outcome {
    match operands(store, definition)?[..] {
        [name, value] if name.is_symbol() => Ok(value),
        [header, _, ..] if let Some(parameters) = store.heap.try_cdr(header) => {
            let body = store.heap.cdr(store.heap.cdr(definition));
            Ok(store
                .heap
                .list_ending_in(&[sym::LAMBDA.into(), parameters], body))
        }
        _ => Err(malformed(store, definition)),
    }
}

pub fn sequence(store: &mut Store, expressions: Value) -> Value {
    match store.heap.split(expressions) {
        Some((only, Value::NIL)) => only,
        Some(_) => store.heap.cons(sym::BEGIN.into(), expressions),
        None => expressions,
    }
}

/// Evaluates `test` once, and gives its value, or what `receiver` makes of it, or else `otherwise`.
/// The user's expressions stay outside the `lambda` that names things, so no name is captured.
fn using_value(store: &mut Store, test: Value, receiver: Option<Value>, otherwise: Value) -> Value {
    let [value, later, get_receiver] = ["value", "otherwise", "receiver"].map(Value::named);
    let (mut parameters, mut arguments, mut consequent) = (
        vec![value, later],
        vec![test, form(store, sym::LAMBDA, &[Value::NIL], &[otherwise])],
        value,
    );
    if let Some(receiver) = receiver {
        parameters.push(get_receiver);
        arguments.push(form(store, sym::LAMBDA, &[Value::NIL], &[receiver]));
        let procedure = store.heap.list(&[get_receiver]);
        consequent = store.heap.list(&[procedure, value]);
    }
    let (parameters, alternative) = (store.heap.list(&parameters), store.heap.list(&[later]));
    let choice = form(store, sym::IF, &[value, consequent, alternative], &[]);
    arguments.insert(0, form(store, sym::LAMBDA, &[parameters, choice], &[]));
    store.heap.list(&arguments)
}

pub fn cond(store: &mut Store, expression: Value) -> Outcome {
    let mut result = sym::FALSE.into();
    for (from_end, clause) in operands(store, expression)?.into_iter().rev().enumerate() {
        result = match parts(store, clause, expression)?[..] {
            [test, _, ..] if test == sym::ELSE.into() && from_end == 0 => {
                sequence(store, store.heap.cdr(clause))
            }
            [test, ..] if test == sym::ELSE.into() => {
                return Err(
                    malformed(store, expression).help("`else` comes last, and needs a body")
                );
            }
            [] => return Err(malformed(store, expression)),
            [test] => using_value(store, test, None, result),
            [test, arrow, receiver] if arrow == sym::ARROW.into() => {
                using_value(store, test, Some(receiver), result)
            }
            [test, ..] => {
                let consequent = sequence(store, store.heap.cdr(clause));
                form(store, sym::IF, &[test, consequent, result], &[])
            }
        };
    }
    Ok(result)
}

pub fn and(store: &mut Store, expression: Value) -> Outcome {
    let tests = operands(store, expression)?.into_iter().rev();
    Ok(tests
        .reduce(|later, test| form(store, sym::IF, &[test, later, Value::FALSE], &[]))
        .unwrap_or(Value::TRUE))
}

pub fn or(store: &mut Store, expression: Value) -> Outcome {
    let tests = operands(store, expression)?.into_iter().rev();
    Ok(tests
        .reduce(|later, test| using_value(store, test, None, later))
        .unwrap_or(Value::FALSE))
}

pub fn let_form(store: &mut Store, expression: Value) -> Outcome {
    let items = operands(store, expression)?;
    let name = items.first().copied().filter(|name| name.is_symbol());
    let [bindings, ref body @ ..] = items[usize::from(name.is_some())..] else {
        return Err(malformed(store, expression));
    };
    let binding = |binding| match parts(store, binding, expression)?[..] {
        [variable, value] if variable.is_symbol() && !body.is_empty() => Ok((variable, value)),
        _ => Err(malformed(store, expression)),
    };
    let (variables, mut call): (Vec<Value>, Vec<Value>) = parts(store, bindings, expression)?
        .into_iter()
        .map(binding)
        .collect::<Outcome<_>>()?;
    let variables = store.heap.list(&variables);
    let mut procedure = form(store, sym::LAMBDA, &[variables], body);
    if let Some(name) = name {
        let definition = form(store, sym::DEFINE, &[name, procedure], &[]);
        let maker = form(store, sym::LAMBDA, &[Value::NIL, definition, name], &[]);
        procedure = store.heap.list(&[maker]);
    }
    call.insert(0, procedure);
    Ok(store.heap.list(&call))
}

pub fn let_star(store: &mut Store, expression: Value) -> Outcome {
    let [bindings, ref body @ ..] = operands(store, expression)?[..] else {
        return Err(malformed(store, expression));
    };
    let bindings = parts(store, bindings, expression)?;
    let (outer, innermost) = bindings.split_at(bindings.len().saturating_sub(1));
    let innermost = store.heap.list(innermost);
    let innermost = form(store, sym::LET, &[innermost], body);
    Ok(outer.iter().rev().fold(innermost, |inner, &binding| {
        let alone = store.heap.list(&[binding]);
        form(store, sym::LET, &[alone, inner], &[])
    }))
}
