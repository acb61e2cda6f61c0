//! The two compilers: regsim's own, and whichever the program has.

use super::{Session, operation_table};
use crate::book;
use crate::compiler::{self, Addressing, Linkage};
use crate::machine::Blueprint;
use crate::scheme::ModuleId;
use crate::store::{Outcome, Store};
use crate::syntax::Form;
use crate::value::{MachineId, Symbol, Value};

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

    /// An empty machine that infers its registers, and takes its operations from the program.
    pub fn machine_for_code(self, session: &mut Session) -> Outcome<MachineId> {
        let table = session
            .definition(self.module, book::EVALUATOR_OPERATIONS)
            .map_or(Value::NIL, |table| table.value);
        session.core.make_machine(Blueprint {
            registers: book::EVALUATOR_REGISTERS.map(Symbol::new).into(),
            infers_registers: true,
            operations: operation_table(&session.core.store, table)?,
            operations_from: Some(self.module),
            controller: Form::unplaced(Value::NIL),
            origin: None,
            is_twin: false,
        })
    }
}
