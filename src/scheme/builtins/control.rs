//! Procedures, evaluation, errors and exit.

use super::ANY;
use crate::scheme::{Body, Primitive};
use crate::store::{Fault, FaultKind, Notation, Outcome, Store};
use crate::value::Inline;
use crate::value::{Value, sym};

pub const PRIMITIVES: &[Primitive] = &[
    Primitive::with_body("apply", 1, ANY, Body::Apply).inlined(Inline::Apply),
    Primitive::with_body("%call/cc", 1, 1, Body::CallWithContinuation),
    Primitive::fixed("procedure?", 1, |store, args| {
        Ok(store.is_procedure(args[0]).into())
    }),
    Primitive::new("values", 0, ANY, |store, args| {
        Ok(store.multiple_values(args))
    }),
    Primitive::new("void", 0, ANY, |_, _| Ok(Value::UNSPECIFIED)),
    Primitive::new("error", 0, ANY, error),
    Primitive::fixed("%uncaught", 1, |store, args| {
        Err(Fault::error(
            match store.heap.as_record(args[0], sym::CONDITION) {
                Some(&[.., report]) => store.print(report, Notation::Display)?,
                _ => format!(
                    "{} was raised, and nothing caught it",
                    store.abridged(args[0])
                ),
            },
        ))
    }),
    Primitive::new("exit", 0, 1, |_, args| {
        let status = match args.first().map(|&status| (status, status.as_fixnum())) {
            Some((_, Some(status))) => status as u8,
            Some((Value::FALSE, _)) => 1,
            _ => 0,
        };
        Err(FaultKind::Exit(status).into())
    }),
    Primitive::with_body("%compile", 2, 2, Body::Compile),
    // Takes the message, the irritants and the whole report.
    Primitive::fixed("%fail", 3, |store, args| {
        let mut fault = Fault::error(store.string_argument(args[2])?);
        fault.raised = Some(store.heap.record(sym::CONDITION, args));
        Err(fault)
    }),
    Primitive::fixed("%abridged", 2, |store, args| {
        let notation = if args[1].is_true() {
            Notation::Expression
        } else {
            Notation::Write
        };
        Ok(store
            .heap
            .string(&store.abridged_irritant(args[0], notation)))
    }),
];

/// Takes `(error "message" irritant ...)` and `(error 'who "message" irritant ...)`, where Racket's
/// message is a format string.
fn error(store: &mut Store, arguments: &[Value]) -> Outcome {
    let (who, rest) = match arguments {
        [who, message, ..]
            if store.heap.as_characters(*message).is_some()
                && (who.is_symbol() || *who == Value::FALSE) =>
        {
            (who.as_symbol(), &arguments[1..])
        }
        _ => (None, arguments),
    };
    let mut report = who.map_or(String::new(), |who| {
        format!("{}: ", who.name().trim_end_matches(':'))
    });
    let (message, irritants) = rest
        .split_first()
        .map_or((Value::named("error"), rest), |(&first, others)| {
            (first, others)
        });
    match store.heap.as_string(message) {
        Some(template) if who.is_some() && template.contains('~') => {
            report += &super::format::fill(store, &template, irritants)?
        }
        text => {
            report += &text.unwrap_or_else(|| store.abridged(message));
            for &irritant in irritants {
                report += &format!(" {}", store.abridged_code(irritant));
            }
        }
    }
    let fields = [
        message,
        store.heap.list(irritants),
        store.heap.string(&report),
    ];
    let mut fault = Fault::error(report);
    fault.raised = Some(store.heap.record(sym::CONDITION, &fields));
    Err(fault)
}
