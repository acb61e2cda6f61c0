//! Procedures, evaluation, errors and exit.

use super::ANY;
use crate::runtime::Runtime;
use crate::scheme::{Body, Primitive};
use crate::store::{Dialect, Fault, FaultKind, Notation, Outcome};
use crate::syntax::Form;
use crate::value::{Value, sym};

pub const PRIMITIVES: &[Primitive] = &[
    Primitive::with_body("apply", 1, ANY, Body::Apply),
    Primitive::with_body("%call/cc", 1, 1, Body::CallWithContinuation),
    Primitive::fixed("procedure?", 1, |rt, args| Ok(rt.store.is_procedure(args[0]).into())),
    Primitive::new("values", 0, ANY, |rt, args| Ok(rt.store.multiple_values(args))),
    Primitive::new("void", 0, ANY, |_, _| Ok(Value::UNSPECIFIED)),
    Primitive::new("error", 0, ANY, error),
    Primitive::fixed("%uncaught", 1, |rt, args| {
        Err(Fault::error(match rt.store.heap.as_record(args[0], sym::CONDITION) {
            Some(&[.., report]) => rt.store.print(report, Notation::Display)?,
            _ => format!("{} was raised, and nothing caught it", rt.store.abridged(args[0])),
        }))
    }),
    Primitive::new("exit", 0, 1, |_, args| {
        let status = match args.first().map(|&status| (status, status.as_fixnum())) {
            Some((_, Some(status))) => status as u8,
            Some((Value::FALSE, _)) => 1,
            _ => 0,
        };
        Err(FaultKind::Exit(status).into())
    }),
    Primitive::reentrant("%compile", 1, 1, |rt, args| {
        let span = rt.store.heap.list_span(args[0]).or_else(|| rt.host.call_site());
        rt.compile(Form { value: args[0], span }, rt.host.module)
    }),
    Primitive::fixed("%racket?", 0, |rt, _| Ok((rt.store.dialect == Dialect::Racket).into())),
];

/// Takes `(error "message" irritant ...)` and `(error 'who "message" irritant ...)`, where Racket's
/// message is a format string.
fn error(runtime: &mut Runtime, arguments: &[Value]) -> Outcome {
    let (who, rest) = match arguments {
        [who, message, ..]
            if runtime.store.heap.as_characters(*message).is_some()
                && (who.is_symbol() || *who == Value::FALSE) =>
        {
            (who.as_symbol(), &arguments[1..])
        }
        _ => (None, arguments),
    };
    let mut report = who.map_or(String::new(), |who| format!("{}: ", who.name().trim_end_matches(':')));
    let (message, irritants) =
        rest.split_first().map_or((Value::named("error"), rest), |(&first, others)| (first, others));
    match runtime.store.heap.as_string(message) {
        Some(template) if who.is_some() && template.contains('~') => {
            report += &super::format::fill(runtime, &template, irritants)?
        }
        text => {
            report += &text.unwrap_or_else(|| runtime.store.abridged(message));
            for &irritant in irritants {
                let is_quoted =
                    runtime.store.dialect == Dialect::Racket && (irritant.is_symbol() || irritant.is_pair());
                report += &format!(
                    " {}{}",
                    if is_quoted { "'" } else { "" },
                    runtime.store.abridged_code(irritant)
                );
            }
        }
    }
    let fields = [message, runtime.store.heap.list(irritants), runtime.store.heap.string(&report)];
    let mut fault = Fault::error(report);
    fault.raised = Some(runtime.store.heap.record(sym::CONDITION, &fields));
    Err(fault)
}
