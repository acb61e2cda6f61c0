//! The two compilers: regsim's own, and whichever the program has.

use super::Session;
use crate::compiler::{self, Addressing, Linkage};
use crate::scheme::ModuleId;
use crate::store::{Outcome, Store};
use crate::syntax::Form;
use crate::value::Value;

/// The controller text that regsim's compiler makes of a program, ending with a return.
pub fn compiled(store: &mut Store, program: &[Form], addressing: Addressing) -> Outcome<Form> {
    let statements = compiler::compile(store, program, Linkage::Return, addressing)?;
    Ok(Form {
        value: store.heap.list(&statements),
        span: program.first().and_then(|form| form.span),
    })
}

/// The program's `compile`, with the toolkit for whatever it lacks.
#[derive(Clone, Copy)]
pub struct OwnCompiler {
    pub module: ModuleId,
}

impl OwnCompiler {
    /// Gives an instruction sequence. A `compile` that takes a compile-time environment gets an empty one.
    pub fn compile(
        self,
        session: &mut Session,
        expression: Value,
        target: &str,
        linkage: &str,
    ) -> Outcome {
        let compile = session.holding([expression], |session| {
            session.toolkit(self.module).borrow("compile")
        })?;
        let mut arguments = vec![expression, Value::named(target), Value::named(linkage)];
        if session.core.host.requires(compile, 4) {
            arguments.push(Value::NIL);
        }
        session.call(compile, &arguments)
    }

    pub fn statements(self, session: &mut Session, sequence: Value) -> Outcome {
        session.toolkit(self.module).call("statements", &[sequence])
    }
}
