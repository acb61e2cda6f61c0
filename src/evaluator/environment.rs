//! Environments and procedures, represented as in the book so that readers' own operations fit them.
//!
//! An environment is a list of frames, and a frame is a pair of a list of names and a list of values.

use super::syntax::{selector, tagged};
use crate::machine::{Core, CoreOperation};
use crate::scheme::builtins::path_of;
use crate::scheme::{ModuleId, Primitive};
use crate::source::{Code, Diagnostic, counted};
use crate::store::{Fault, Outcome, Store};
use crate::value::Inline;
use crate::value::{Heap, Symbol, Value, sym};

const OK: Value = Value::symbol(sym::OK);

/// The commonest come first, since a frame is searched in order.
const PRIMITIVE_NAMES: &str = "
    + - * = < > car cdr cons null? pair? eq? not list / <= >= remainder cadr cddr caddr cdddr cadddr caar cdar caadr cdadr
    set-car! set-cdr! equal? eqv? symbol? number? string? boolean? integer? list? zero? positive? negative? even? odd?
    quotient modulo abs min max gcd square sqrt expt exp log sin cos atan floor round truncate inc dec 1+ -1+
    exact->inexact inexact->exact random runtime length append reverse list-ref list-tail memq memv member assq assv assoc
    make-vector vector vector? vector-ref vector-set! vector-length string-append string-length string=? substring
    symbol->string string->symbol number->string display write newline read error exit";

pub const PRIMITIVES: &[Primitive] = &[
    Primitive::fixed("lookup-variable-value", 2, |store, args| {
        Ok(store.heap.car(binding(store, args[0], args[1])?))
    })
    .inlined(Inline::LookUp),
    Primitive::fixed("set-variable-value!", 3, |store, args| {
        store
            .heap
            .set_car(binding(store, args[0], args[2])?, args[1]);
        Ok(OK)
    }),
    Primitive::fixed("define-variable!", 3, define_variable),
    Primitive::fixed("extend-environment", 3, extend_environment),
    Primitive::fixed("extend-with-unassigned", 2, |store, args| {
        let values = store.heap.list(&vec![
            Value::UNASSIGNED;
            store.list_argument(args[0])?.len()
        ]);
        extend_environment(store, &[args[0], values, args[1]])
    }),
    Primitive::fixed(
        "lexical-address-lookup",
        2,
        |store, args| match lexical_binding(store, args[0], args[1])? {
            (name, cell) if store.heap.car(cell) == Value::UNASSIGNED => Err(Fault::error(
                format!("{} has no value yet", store.abridged(name)),
            )),
            (_, cell) => Ok(store.heap.car(cell)),
        },
    ),
    Primitive::fixed("lexical-address-set!", 3, |store, args| {
        // The book does not say whether the value or the environment comes first.
        let (cell, value) = match lexical_binding(store, args[0], args[2]) {
            Ok((_, cell)) => (cell, args[1]),
            Err(fault) => (
                lexical_binding(store, args[0], args[1])
                    .map_err(|_| fault)?
                    .1,
                args[2],
            ),
        };
        store.heap.set_car(cell, value);
        Ok(OK)
    }),
    Primitive::fixed("make-procedure", 3, |store, args| {
        Ok(store
            .heap
            .list(&[sym::PROCEDURE.into(), args[0], args[1], args[2]]))
    }),
    Primitive::fixed("make-compiled-procedure", 2, |store, args| {
        Ok(store
            .heap
            .list(&[sym::COMPILED_PROCEDURE.into(), args[0], args[1]]))
    }),
    tagged!("compound-procedure?", sym::PROCEDURE),
    tagged!("primitive-procedure?", sym::PRIMITIVE),
    tagged!("compiled-procedure?", sym::COMPILED_PROCEDURE),
    selector!("procedure-parameters", "cadr"),
    selector!("procedure-body", "caddr"),
    selector!("procedure-environment", "cadddr"),
    selector!("primitive-implementation", "cadr"),
    selector!("compiled-procedure-env", "caddr"),
    selector!("first-frame", "car"),
    selector!("enclosing-environment", "cdr"),
    selector!("frame-variables", "car"),
    selector!("frame-values", "cdr"),
];

pub const CORE_OPERATIONS: &[CoreOperation] = &[
    CoreOperation::fixed("setup-environment", 0, |core, _| {
        Ok(setup_environment(core))
    }),
    CoreOperation::fixed("get-global-environment", 0, |core, _| {
        Ok(global_environment(core))
    }),
    CoreOperation::fixed("compiled-procedure-entry", 1, procedure_entry),
];

/// The pair whose car is the variable's value. `steps_left` runs out on cyclic data.
#[inline(always)]
fn find_in_frame(heap: &Heap, name: Value, frame: Value, steps_left: &mut usize) -> Option<Value> {
    let (mut names, mut values) = heap.split(frame)?;
    while heap.try_car(names)? != name {
        (names, values, *steps_left) = (
            heap.cdr(names),
            heap.try_cdr(values)?,
            steps_left.checked_sub(1)?,
        );
    }
    values.is_pair().then_some(values)
}

#[inline(always)]
fn binding(store: &Store, name: Value, mut environment: Value) -> Outcome {
    let mut steps_left = 2 * store.heap.longest_list();
    while steps_left > 0
        && let Some((frame, enclosing)) = store.heap.split(environment)
    {
        if let Some(cell) = find_in_frame(&store.heap, name, frame, &mut steps_left) {
            return Ok(cell);
        }
        (environment, steps_left) = (enclosing, steps_left.saturating_sub(1));
    }
    Err(if environment == Value::NIL {
        unbound(store, name)
    } else {
        store
            .expected("an environment", environment)
            .of_the_controller()
    })
}

#[cold]
fn unbound(store: &Store, name: Value) -> Fault {
    Diagnostic::error(
        Code::Unbound,
        format!("unbound variable `{}`", store.abridged(name)),
    )
    .into()
}

pub(super) fn define_variable(store: &mut Store, arguments: &[Value]) -> Outcome {
    let [name, value, environment] = [arguments[0], arguments[1], arguments[2]];
    let frame = store
        .heap
        .try_car(environment)
        .filter(|frame| frame.is_pair())
        .ok_or_else(|| {
            store
                .expected("an environment", environment)
                .of_the_controller()
        })?;
    let heap = &mut store.heap;
    if let Some(cell) = find_in_frame(heap, name, frame, &mut heap.longest_list()) {
        heap.set_car(cell, value);
    } else {
        let names = heap.cons(name, heap.car(frame));
        let values = heap.cons(value, heap.cdr(frame));
        heap.set_car(frame, names);
        heap.set_cdr(frame, values);
    }
    Ok(OK)
}

fn extend_environment(store: &mut Store, arguments: &[Value]) -> Outcome {
    let heap = &store.heap;
    let mut names = arguments[0];
    let mut values = arguments[1];
    let mut paired = 0;
    while let (Some(more_names), Some(more_values), true) = (
        heap.try_cdr(names),
        heap.try_cdr(values),
        paired < heap.longest_list(),
    ) {
        (names, values, paired) = (more_names, more_values, paired + 1);
    }
    let frame = if names == Value::NIL && values == Value::NIL {
        store.heap.cons(arguments[0], arguments[1])
    } else if names.is_symbol() {
        // A rest parameter becomes an ordinary one, bound to the list of the remaining values.
        let with_last = |list: Value, last| {
            heap.pairs(list)
                .take(paired)
                .map(|pair| heap.car(pair))
                .chain([last])
                .collect::<Vec<_>>()
        };
        let names = with_last(arguments[0], names);
        let values = with_last(arguments[1], values);
        let names = store.heap.list(&names);
        let values = store.heap.list(&values);
        store.heap.cons(names, values)
    } else {
        let parameters = store.abridged(arguments[0]);
        let given = counted(heap.pairs(arguments[1]).count(), "argument");
        return Err(Fault::error(format!(
            "a procedure with the parameters {parameters} was given {given}"
        )));
    };
    Ok(store.heap.cons(frame, arguments[2]))
}

/// The name at an address `(frames-out position)`, and the pair that holds its value.
fn lexical_binding(store: &Store, address: Value, environment: Value) -> Outcome<(Value, Value)> {
    let heap = &store.heap;
    let nth_pair = |list: Value, path| {
        heap.pairs(list)
            .nth(usize::try_from(heap.follow(address, path)?.as_fixnum()?).ok()?)
    };
    let found = nth_pair(environment, path_of("car"))
        .and_then(|frames| heap.split(heap.car(frames)))
        .and_then(|(names, values)| {
            Some((
                heap.car(nth_pair(names, path_of("cadr"))?),
                nth_pair(values, path_of("cadr"))?,
            ))
        });
    found.ok_or_else(|| store.expected("a lexical address within the environment", address))
}

pub(super) fn global_environment(core: &Core) -> Value {
    core.host
        .globals
        .value(core.host.module, sym::GLOBAL_ENVIRONMENT)
        .unwrap_or(Value::NIL)
}

fn setup_environment(core: &mut Core) -> Value {
    let mut names = Vec::new();
    let mut values = Vec::new();
    for (name, built_in) in PRIMITIVE_NAMES
        .split_whitespace()
        .map(|name| (name, name))
        .chain([("apply", "apply-primitive-procedure")])
    {
        let implementation = core
            .host
            .globals
            .value(ModuleId::BUILT_IN, Symbol::new(built_in))
            .unwrap_or(Value::FALSE);
        names.push(Value::named(name));
        values.push(
            core.store
                .heap
                .list(&[sym::PRIMITIVE.into(), implementation]),
        );
    }
    names.extend(["true", "false", "nil"].map(Value::named));
    values.extend([Value::TRUE, Value::FALSE, Value::NIL]);
    let environment = core.store.heap.list(&[Value::NIL]);
    for (name, procedure) in super::library::bindings(core, environment) {
        names.push(name);
        values.push(procedure);
    }
    let names = core.store.heap.list(&names);
    let values = core.store.heap.list(&values);
    let frame = core.store.heap.cons(names, values);
    core.store.heap.set_car(environment, frame);
    environment
}

/// Compiled code calls every procedure that is not primitive through this. For an interpreted one it
/// gives the label in the machine's `compapp` register, which leads back into the evaluator. The book's
/// `compound-apply` expects `continue` on the stack, where this code has not put it. So if a labelled `save`
/// stands just before, it gives that label instead.
fn procedure_entry(core: &mut Core, arguments: &[Value]) -> Outcome {
    let entry = match core.store.heap.head(arguments[0]) {
        Some(sym::COMPILED_PROCEDURE) => core.store.heap.follow(arguments[0], path_of("cadr")),
        Some(sym::PROCEDURE) => {
            let id = core.machines.innermost_running();
            let bridge = id.and_then(|id| {
                let controller = core.machines[id].controller();
                let label = core
                    .contents(
                        id,
                        controller
                            .find_register(Symbol::new(crate::book::COMPOUND_APPLY_REGISTER))?,
                    )
                    .as_label()?;
                let with_save = label
                    .address
                    .checked_sub(1)
                    .filter(|&address| controller.is_bridge(address));
                Some(Value::label(with_save.map_or(label, |address| {
                    crate::value::Label {
                        address,
                        alias: 0,
                        ..label
                    }
                })))
            });
            let missing = || {
                Fault::error(
                    "compiled code can call an interpreted procedure only if the register `compapp` holds a label",
                )
            };
            Some(bridge.ok_or_else(missing)?)
        }
        _ => None,
    };
    entry.ok_or_else(|| core.store.expected("a procedure to call", arguments[0]))
}
