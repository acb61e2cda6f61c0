//! The evaluator's procedures that call other procedures.

use super::SessionProcedure;
use crate::book;
use crate::compiler::Addressing;
use crate::scheme::builtins::path_of;
use crate::session::{Evaluator, OwnCompiler, Starter, compiled};
use crate::store::Fault;
use crate::syntax::Form;
use crate::value::{Inline, sym};

pub const PROCEDURES: &[SessionProcedure] = &[
    SessionProcedure::fixed("apply-primitive-procedure", 2, |session, args| {
        let heap = &session.core.store.heap;
        let (Some(sym::PRIMITIVE), Some(implementation)) =
            (heap.head(args[0]), heap.follow(args[0], path_of("cadr")))
        else {
            return Err(Fault::error("only a primitive can be applied this way"));
        };
        session.call(implementation, &session.core.store.list_argument(args[1])?)
    })
    .inlined(Inline::ApplyPrimitive),
    SessionProcedure::fixed("compile-and-go", 1, |session, args| {
        let span = session
            .core
            .store
            .heap
            .list_span(args[0])
            .or(session.core.host.call_site());
        let module = session.core.host.module;
        let evaluator = Evaluator::of_program(session, module)?;
        let code = if session
            .toolkit(module)
            .changed_part(Starter::Compiler)
            .is_some()
        {
            let compiler = OwnCompiler { module };
            let sequence = compiler.compile(session, args[0], book::VALUE, "return")?;
            Form {
                value: compiler.statements(session, sequence)?,
                span,
            }
        } else {
            compiled(
                &mut session.core.store,
                &[Form {
                    value: args[0],
                    span,
                }],
                Addressing::ByName,
            )?
        };
        evaluator.go(session, code)
    }),
];
