//! Handing work to an explicit-control evaluator.

use super::{Session, SessionProcedure};
use crate::compiler::{self, Addressing, Linkage, derived};
use crate::evaluator;
use crate::machine::{self};
use crate::scheme::Inline;
use crate::scheme::builtins::path_of;
use crate::store::{Fault, Outcome};
use crate::syntax::Form;
use crate::value::{Label, MachineId, Symbol, Value, sym};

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
        let own = session
            .core
            .host
            .globals
            .value(session.core.host.module, Symbol::new("eceval"))
            .and_then(|value| session.as_machine(value));
        let evaluator = own.map_or_else(|| Evaluator::bundled(session), |id| Ok(Evaluator(id)))?;
        let span = session.core.store.heap.list_span(args[0]).or(session.core.host.call_site());
        evaluator.compile_and_go(session, &[Form { value: args[0], span }], Addressing::ByName)
    }),
];

/// A machine with the registers and labels of `machines/eceval.scm`.
#[derive(Clone, Copy)]
pub struct Evaluator(pub MachineId);

impl Evaluator {
    /// It is loaded once, in a module of its own, so that the program's names cannot disturb it.
    pub fn bundled(session: &mut Session) -> Outcome<Evaluator> {
        if session.evaluator.is_none() {
            session.load_apart(&super::bundled::input("eceval")?)?;
            session.evaluator = Some(session.build(session.choose(None)?)?);
        }
        session.evaluator.map(Evaluator).ok_or_else(|| Fault::error("the evaluator could not be loaded"))
    }

    fn set(self, session: &mut Session, register: &str, value: Value) -> Outcome<()> {
        let register = session.core.register(self.0, Symbol::new(register))?;
        session.set_contents(self.0, register, value)
    }

    fn label(self, session: &Session, name: &str) -> Outcome<Label> {
        Ok(Label {
            machine: self.0,
            alias: 0,
            address: session.core.machines[self.0].controller().address_after_label(Symbol::new(name), 1)?,
        })
    }

    /// Compiles the forms and adds them to the evaluator's own code.
    fn install(self, session: &mut Session, program: &[Form], addressing: Addressing) -> Outcome<Label> {
        let statements = compiler::compile(&mut session.core.store, program, Linkage::Return, addressing)?;
        let text = Form {
            value: session.core.store.heap.list(&statements),
            span: program.first().and_then(|form| form.span),
        };
        session.core.assemble(self.0, text)
    }

    /// Runs the compiled program, prints its value, and enters the read-eval-print loop.
    pub fn compile_and_go(self, session: &mut Session, program: &[Form], addressing: Addressing) -> Outcome {
        let code = Value::label(self.install(session, program, addressing)?);
        // The book's evaluator looks at `flag` and `val`. Ours looks at `exp`, since a fresh flag is true.
        for (register, value) in [("flag", Value::TRUE), ("val", code), ("exp", code)] {
            self.set(session, register, value)?;
        }
        session.start_from_scheme(self.0)
    }

    /// Runs from a label to a `(goto (reg continue))`, on a fresh stack. Errors are not trapped.
    fn run_from(self, session: &mut Session, entry: Label) -> Outcome<()> {
        let (end, bridge) =
            (self.label(session, "evaluator-end")?, self.label(session, "called-from-compiled-code")?);
        let environment = evaluator::global_environment(&session.core);
        for (register, value) in [
            ("env", environment),
            ("continue", Value::label(end)),
            ("compapp", Value::label(bridge)),
            ("pc", Value::label(entry)),
        ] {
            self.set(session, register, value)?;
        }
        session.core.with_cpu(self.0, |cpu| {
            cpu.reset_statistics();
            cpu.error_handler = None;
        });
        machine::run_to_end(session, self.0)
    }

    /// Leaves the value in `val`, and the same stack figures as the read-eval-print loop would print.
    pub fn interpret(self, session: &mut Session, expression: Value) -> Outcome<()> {
        self.set(session, "exp", expression)?;
        self.run_from(session, self.label(session, "eval-dispatch")?)
    }

    /// The compiler's checks come first, since they find every malformed form and its place.
    pub fn interpret_all(self, session: &mut Session, program: &[Form]) -> Outcome<()> {
        compiler::compile(&mut session.core.store, program, Linkage::Next, Addressing::ByName)?;
        let forms: Vec<Value> = program.iter().map(|form| form.value).collect();
        let sequence = session.core.store.heap.list(&forms);
        let expression = derived::sequence(&mut session.core.store, sequence);
        self.interpret(session, expression)
    }

    pub fn run_compiled(self, session: &mut Session, program: &[Form]) -> Outcome<()> {
        let code = self.install(session, program, Addressing::ByName)?;
        self.run_from(session, code)
    }
}
