//! The syntax operations of sections 4.1.2 and 5.4, under the book's names.

use crate::compiler::derived::{self, malformed};
use crate::scheme::Primitive;
use crate::scheme::builtins::path_of;
use crate::store::{Notation, Outcome, Store};
use crate::value::Inline;
use crate::value::{Symbol, Value, sym};

macro_rules! tagged {
    ($name:literal, $tag:expr) => {
        $crate::scheme::Primitive::fixed($name, 1, |store, args| {
            Ok((store.heap.head(args[0]) == Some($tag)).into())
        })
        .inlined($crate::value::Inline::IsTagged(Value::symbol($tag)))
    };
}

macro_rules! selector {
    ($name:literal, $path:literal) => {
        $crate::scheme::Primitive::fixed($name, 1, |store, args| {
            store
                .heap
                .follow(args[0], const { path_of($path) })
                .ok_or_else(|| $crate::compiler::derived::malformed(store, args[0]))
        })
        .inlined($crate::value::Inline::Path(path_of($path)))
    };
}

pub(super) use {selector, tagged};

const fn is_empty(name: &'static str) -> Primitive {
    Primitive::fixed(name, 1, |_, args| Ok((args[0] == Value::NIL).into()))
        .inlined(Inline::Is(Value::NIL))
}

const fn is_last(name: &'static str) -> Primitive {
    Primitive::fixed(name, 1, |store, args| {
        Ok((store
            .heap
            .try_cdr(args[0])
            .ok_or_else(|| malformed(store, args[0]))?
            == Value::NIL)
            .into())
    })
    .inlined(Inline::IsLast)
}

pub const PRIMITIVES: &[Primitive] = &[
    Primitive::fixed("self-evaluating?", 1, |_, args| {
        Ok(args[0].is_self_evaluating().into())
    })
    .inlined(Inline::IsSelfEvaluating),
    Primitive::fixed("variable?", 1, |_, args| Ok(args[0].is_symbol().into()))
        .inlined(Inline::IS_SYMBOL),
    Primitive::fixed("application?", 1, |_, args| Ok(args[0].is_pair().into()))
        .inlined(Inline::IS_PAIR),
    tagged!("quoted?", sym::QUOTE),
    tagged!("assignment?", sym::SET),
    tagged!("definition?", sym::DEFINE),
    tagged!("lambda?", sym::LAMBDA),
    tagged!("if?", sym::IF),
    tagged!("begin?", sym::BEGIN),
    tagged!("cond?", sym::COND),
    tagged!("let?", sym::LET),
    tagged!("let*?", sym::LET_STAR),
    tagged!("and?", sym::AND),
    tagged!("or?", sym::OR),
    tagged!("cond-else-clause?", sym::ELSE),
    selector!("text-of-quotation", "cadr"),
    selector!("assignment-variable", "cadr"),
    selector!("assignment-value", "caddr"),
    selector!("lambda-parameters", "cadr"),
    selector!("if-predicate", "cadr"),
    selector!("if-consequent", "caddr"),
    selector!("begin-actions", "cdr"),
    selector!("first-exp", "car"),
    selector!("rest-exps", "cdr"),
    selector!("operator", "car"),
    selector!("operands", "cdr"),
    selector!("first-operand", "car"),
    selector!("rest-operands", "cdr"),
    selector!("cond-clauses", "cdr"),
    selector!("cond-predicate", "car"),
    selector!("cond-actions", "cdr"),
    is_empty("no-operands?"),
    is_empty("no-more-exps?"),
    is_last("last-exp?"),
    is_last("last-operand?"),
    Primitive::fixed("lambda-body", 1, |store, args| {
        store
            .heap
            .follow(args[0], path_of("cddr"))
            .filter(|body| body.is_pair())
            .ok_or_else(|| malformed(store, args[0]))
    }),
    Primitive::fixed("if-alternative", 1, |store, args| {
        Ok(store
            .heap
            .follow(args[0], path_of("cadddr"))
            .unwrap_or(sym::FALSE.into()))
    }),
    Primitive::fixed("definition-variable", 1, |store, args| {
        Ok(derived::definition_variable(store, args[0])?.into())
    }),
    Primitive::fixed("definition-value", 1, |store, args| {
        derived::definition_value(store, args[0])
    }),
    Primitive::fixed("make-lambda", 2, |store, args| {
        Ok(store
            .heap
            .list_ending_in(&[sym::LAMBDA.into(), args[0]], args[1]))
    }),
    Primitive::fixed("make-if", 3, |store, args| {
        Ok(store
            .heap
            .list(&[sym::IF.into(), args[0], args[1], args[2]]))
    }),
    Primitive::fixed("make-begin", 1, |store, args| {
        Ok(store.heap.cons(sym::BEGIN.into(), args[0]))
    }),
    Primitive::fixed("sequence->exp", 1, |store, args| {
        Ok(derived::sequence(store, args[0]))
    }),
    Primitive::fixed("cond->if", 1, |store, args| derived::cond(store, args[0])),
    Primitive::fixed("let->combination", 1, |store, args| {
        derived::let_form(store, args[0])
    }),
    Primitive::fixed("let*->nested-lets", 1, |store, args| {
        derived::let_star(store, args[0])
    }),
    Primitive::fixed("and->if", 1, |store, args| derived::and(store, args[0])),
    Primitive::fixed("or->if", 1, |store, args| derived::or(store, args[0])),
    Primitive::fixed("true?", 1, |_, args| Ok(args[0].is_true().into())).inlined(Inline::IsTrue),
    Primitive::fixed("label?", 1, |_, args| {
        Ok(args[0].as_label().is_some().into())
    }),
    Primitive::fixed("empty-arglist", 0, |_, _| Ok(Value::NIL)).inlined(Inline::List),
    Primitive::fixed("adjoin-arg", 2, adjoin_argument).inlined(Inline::AdjoinArgument),
    Primitive::fixed("prompt-for-input", 1, |store, args| {
        store.write_output(&format!(
            "\n\n{}\n",
            store.print(args[0], Notation::Display)?
        ))
    }),
    Primitive::fixed("announce-output", 1, |store, args| {
        store.write_output(&format!("\n{}\n", store.print(args[0], Notation::Display)?))
    }),
    Primitive::fixed("user-print", 1, user_print),
];

/// The list is copied, since an earlier one may still be on the stack.
fn adjoin_argument(store: &mut Store, arguments: &[Value]) -> Outcome {
    let last = store.heap.cons(arguments[0], Value::NIL);
    match store.heap.split(arguments[1]) {
        None if arguments[1] == Value::NIL => Ok(last),
        Some((only, Value::NIL)) => Ok(store.heap.cons(only, last)),
        _ => store.new_list(&store.list_argument(arguments[1])?, last),
    }
}

fn user_print(store: &mut Store, arguments: &[Value]) -> Outcome {
    let shown = match (
        store.heap.head(arguments[0]),
        store.heap.items(arguments[0]).as_deref(),
    ) {
        (Some(sym::PROCEDURE), Some(&[_, parameters, body, _])) => store.heap.list(&[
            Value::named("compound-procedure"),
            parameters,
            body,
            Value::named("<procedure-env>"),
        ]),
        (Some(sym::COMPILED_PROCEDURE), Some([_, _, _])) => {
            Symbol::new("<compiled-procedure>").into()
        }
        _ if arguments[0] == Value::UNSPECIFIED => return Ok(Value::UNSPECIFIED),
        _ => arguments[0],
    };
    store.write_output(&store.print(shown, Notation::Display)?)
}
