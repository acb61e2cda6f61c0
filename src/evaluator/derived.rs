//! Derived expressions, rewritten into the core ones. The evaluator and the compiler share these.

use crate::runtime::Runtime;
use crate::source::{Code, Diagnostic};
use crate::store::{Fault, Outcome};
use crate::value::{Symbol, Value, sym};

#[cold]
pub fn malformed(runtime: &Runtime, expression: Value) -> Fault {
    Diagnostic::error(Code::Syntax, format!("malformed expression {}", runtime.store.abridged(expression)))
        .at(runtime.store.heap.list_span(expression))
        .into()
}

/// The elements of `list`, which is a part of `whole`.
fn parts(runtime: &Runtime, list: Value, whole: Value) -> Outcome<Vec<Value>> {
    runtime.store.heap.items(list).ok_or_else(|| malformed(runtime, whole))
}

fn operands(runtime: &Runtime, expression: Value) -> Outcome<Vec<Value>> {
    parts(runtime, runtime.store.heap.try_cdr(expression).unwrap_or(Value::FALSE), expression)
}

fn form(runtime: &mut Runtime, keyword: Symbol, first: &[Value], rest: &[Value]) -> Value {
    runtime.store.heap.list(&[&[keyword.into()], first, rest].concat())
}

pub fn definition_variable(runtime: &Runtime, definition: Value) -> Outcome<Symbol> {
    let name = match operands(runtime, definition)?[..] {
        [name, _] if name.is_symbol() => name.as_symbol(),
        [header, _, ..] => runtime.store.heap.head(header),
        _ => None,
    };
    name.ok_or_else(|| malformed(runtime, definition))
}

pub fn definition_value(runtime: &mut Runtime, definition: Value) -> Outcome {
    match operands(runtime, definition)?[..] {
        [name, value] if name.is_symbol() => Ok(value),
        [header, _, ..] if let Some(parameters) = runtime.store.heap.try_cdr(header) => {
            let body = runtime.store.heap.cdr(runtime.store.heap.cdr(definition));
            Ok(runtime.store.heap.list_ending_in(&[sym::LAMBDA.into(), parameters], body))
        }
        _ => Err(malformed(runtime, definition)),
    }
}

pub fn sequence(runtime: &mut Runtime, expressions: Value) -> Value {
    match runtime.store.heap.split(expressions) {
        Some((only, Value::NIL)) => only,
        Some(_) => runtime.store.heap.cons(sym::BEGIN.into(), expressions),
        None => expressions,
    }
}

/// Evaluates `test` once, and gives its value, or what `receiver` makes of it, or else `otherwise`.
/// The user's expressions stay outside the `lambda` that names things, so no name is captured.
fn using_value(runtime: &mut Runtime, test: Value, receiver: Option<Value>, otherwise: Value) -> Value {
    let [value, later, get_receiver] = ["value", "otherwise", "receiver"].map(Value::named);
    let (mut parameters, mut arguments, mut consequent) =
        (vec![value, later], vec![test, form(runtime, sym::LAMBDA, &[Value::NIL], &[otherwise])], value);
    if let Some(receiver) = receiver {
        parameters.push(get_receiver);
        arguments.push(form(runtime, sym::LAMBDA, &[Value::NIL], &[receiver]));
        let procedure = runtime.store.heap.list(&[get_receiver]);
        consequent = runtime.store.heap.list(&[procedure, value]);
    }
    let (parameters, alternative) = (runtime.store.heap.list(&parameters), runtime.store.heap.list(&[later]));
    let choice = form(runtime, sym::IF, &[value, consequent, alternative], &[]);
    arguments.insert(0, form(runtime, sym::LAMBDA, &[parameters, choice], &[]));
    runtime.store.heap.list(&arguments)
}

pub fn cond(runtime: &mut Runtime, expression: Value) -> Outcome {
    let mut result = sym::FALSE.into();
    for (from_end, clause) in operands(runtime, expression)?.into_iter().rev().enumerate() {
        result = match parts(runtime, clause, expression)?[..] {
            [test, _, ..] if test == sym::ELSE.into() && from_end == 0 => {
                sequence(runtime, runtime.store.heap.cdr(clause))
            }
            [test, ..] if test == sym::ELSE.into() => {
                return Err(malformed(runtime, expression).help("`else` comes last, and needs a body"));
            }
            [] => return Err(malformed(runtime, expression)),
            [test] => using_value(runtime, test, None, result),
            [test, arrow, receiver] if arrow == sym::ARROW.into() => {
                using_value(runtime, test, Some(receiver), result)
            }
            [test, ..] => {
                let consequent = sequence(runtime, runtime.store.heap.cdr(clause));
                form(runtime, sym::IF, &[test, consequent, result], &[])
            }
        };
    }
    Ok(result)
}

pub fn and(runtime: &mut Runtime, expression: Value) -> Outcome {
    let tests = operands(runtime, expression)?.into_iter().rev();
    Ok(tests
        .reduce(|later, test| form(runtime, sym::IF, &[test, later, Value::FALSE], &[]))
        .unwrap_or(Value::TRUE))
}

pub fn or(runtime: &mut Runtime, expression: Value) -> Outcome {
    let tests = operands(runtime, expression)?.into_iter().rev();
    Ok(tests.reduce(|later, test| using_value(runtime, test, None, later)).unwrap_or(Value::FALSE))
}

pub fn let_form(runtime: &mut Runtime, expression: Value) -> Outcome {
    let items = operands(runtime, expression)?;
    let name = items.first().copied().filter(|name| name.is_symbol());
    let [bindings, ref body @ ..] = items[usize::from(name.is_some())..] else {
        return Err(malformed(runtime, expression));
    };
    let binding = |binding| match parts(runtime, binding, expression)?[..] {
        [variable, value] if variable.is_symbol() && !body.is_empty() => Ok((variable, value)),
        _ => Err(malformed(runtime, expression)),
    };
    let (variables, mut call): (Vec<Value>, Vec<Value>) =
        parts(runtime, bindings, expression)?.into_iter().map(binding).collect::<Outcome<_>>()?;
    let variables = runtime.store.heap.list(&variables);
    let mut procedure = form(runtime, sym::LAMBDA, &[variables], body);
    if let Some(name) = name {
        let definition = form(runtime, sym::DEFINE, &[name, procedure], &[]);
        let maker = form(runtime, sym::LAMBDA, &[Value::NIL, definition, name], &[]);
        procedure = runtime.store.heap.list(&[maker]);
    }
    call.insert(0, procedure);
    Ok(runtime.store.heap.list(&call))
}

pub fn let_star(runtime: &mut Runtime, expression: Value) -> Outcome {
    let [bindings, ref body @ ..] = operands(runtime, expression)?[..] else {
        return Err(malformed(runtime, expression));
    };
    let bindings = parts(runtime, bindings, expression)?;
    let (outer, innermost) = bindings.split_at(bindings.len().saturating_sub(1));
    let innermost = runtime.store.heap.list(innermost);
    let innermost = form(runtime, sym::LET, &[innermost], body);
    Ok(outer.iter().rev().fold(innermost, |inner, &binding| {
        let alone = runtime.store.heap.list(&[binding]);
        form(runtime, sym::LET, &[alone, inner], &[])
    }))
}
