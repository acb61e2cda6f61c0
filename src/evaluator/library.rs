//! The procedures of the evaluated language that must call others, and so cannot be primitives.

use std::path::Path;

use crate::machine::{Core, CoreOperation};
use crate::scheme::ModuleId;
use crate::store::{Fault, Input, Outcome};
use crate::value::{Symbol, Value, sym};

/// Each name, parameters and body. They use only the forms that the book's evaluator has.
const PROCEDURES: &str = "(
  (map (f items . more)
    (if (null? items) '()
        ((lambda (first) (cons first (if (null? more) (map f (cdr items)) (map f (cdr items) (cdr (car more))))))
         (if (null? more) (f (car items))
             (if (null? (cdr more)) (f (car items) (car (car more))) (error \"map takes one list or two\"))))))
  (for-each (f items) (if (null? items) 'done (begin (f (car items)) (for-each f (cdr items))))))";

pub const OPERATIONS: &[CoreOperation] = &[
    CoreOperation::fixed("%procedure-of-file", 1, procedure_of_file),
    CoreOperation::fixed("%define-globally", 2, |core, args| {
        let environment = super::environment::global_environment(core);
        super::environment::define_variable(&mut core.store, &[args[0], args[1], environment])
    }),
];

/// An expression whose value is one of those operations, as a primitive.
fn quoted_primitive(core: &mut Core, name: &str) -> Value {
    let operation = core
        .host
        .globals
        .value(ModuleId::BUILT_IN, Symbol::new(name))
        .unwrap_or(Value::FALSE);
    let primitive = core.store.heap.list(&[sym::PRIMITIVE.into(), operation]);
    core.store.heap.list(&[sym::QUOTE.into(), primitive])
}

/// The names and values of `map`, `for-each` and `load`.
pub fn bindings(core: &mut Core, environment: Value) -> Vec<(Value, Value)> {
    let definitions = core.store.datum(PROCEDURES);
    let reader = quoted_primitive(core, "%procedure-of-file");
    let heap = &mut core.store.heap;
    let file = Value::named("file");
    let parameters = heap.list(&[file]);
    let reading = heap.list(&[reader, file]);
    let call = heap.list(&[reading]);
    let mut definitions = heap.items(definitions).unwrap_or_default();
    definitions.push(heap.list(&[Value::named("load"), parameters, call]));
    let binding = |definition: Value| {
        let name = heap.car(definition);
        let rest = heap.cdr(definition);
        (
            name,
            heap.list(&[
                sym::PROCEDURE.into(),
                heap.car(rest),
                heap.cdr(rest),
                environment,
            ]),
        )
    };
    definitions.into_iter().map(binding).collect()
}

/// A procedure whose body is the file. Its definitions are rewritten, or they would be local to it.
fn procedure_of_file(core: &mut Core, arguments: &[Value]) -> Outcome {
    let name = core.store.string_argument(arguments[0])?;
    let input = Input::file(&mut core.store.io, Path::new(&name))
        .map_err(|fault| Fault::error(fault.message()))?;
    let file = core.store.sources.add(name, &input.text());
    let mut pending: Vec<Value> = core
        .store
        .read_forms(file, 0)?
        .iter()
        .rev()
        .map(|form| form.value)
        .collect();
    let definer = quoted_primitive(core, "%define-globally");
    let environment = super::environment::global_environment(core);
    let heap = &mut core.store.heap;
    let mut body = Vec::new();
    while let Some(form) = pending.pop() {
        let (name, value) = match (heap.head(form), heap.items(form).as_deref()) {
            (Some(sym::BEGIN), Some([_, inner @ ..])) => {
                pending.extend(inner.iter().rev());
                continue;
            }
            (Some(sym::DEFINE), Some(&[_, name, value])) if name.is_symbol() => (name, value),
            (Some(sym::DEFINE), Some(&[_, header, _, ..])) if header.is_pair() => (
                heap.car(header),
                heap.list_ending_in(
                    &[sym::LAMBDA.into(), heap.cdr(header)],
                    heap.cdr(heap.cdr(form)),
                ),
            ),
            _ => {
                body.push(form);
                continue;
            }
        };
        let name = heap.list(&[sym::QUOTE.into(), name]);
        body.push(heap.list(&[definer, name, value]));
    }
    body.push(heap.list(&[sym::QUOTE.into(), sym::DONE.into()]));
    let body = heap.list(&body);
    Ok(heap.list(&[sym::PROCEDURE.into(), Value::NIL, body, environment]))
}
