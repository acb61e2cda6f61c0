//! Handing work to an explicit-control evaluator.

use super::{Runtime, SessionProcedure};
use crate::compiler::{self, Addressing, Linkage, derived};
use crate::evaluator;
use crate::machine::{self};
use crate::scheme::Inline;
use crate::scheme::builtins::path_of;
use crate::store::{Fault, Outcome};
use crate::syntax::Form;
use crate::value::{Label, MachineId, Symbol, Value, sym};

pub const PROCEDURES: &[SessionProcedure] = &[
    SessionProcedure::fixed("apply-primitive-procedure", 2, |rt, args| {
        let heap = &rt.core.store.heap;
        let (Some(sym::PRIMITIVE), Some(implementation)) =
            (heap.head(args[0]), heap.follow(args[0], path_of("cadr")))
        else {
            return Err(Fault::error("only a primitive can be applied this way"));
        };
        rt.call(implementation, &rt.core.store.list_argument(args[1])?)
    })
    .inlined(Inline::ApplyPrimitive),
    SessionProcedure::fixed("compile-and-go", 1, |rt, args| {
        let own = rt
            .core
            .host
            .globals
            .value(rt.core.host.module, Symbol::new("eceval"))
            .and_then(|value| rt.as_machine(value));
        let evaluator = own.map_or_else(|| Evaluator::bundled(rt), |id| Ok(Evaluator(id)))?;
        let span = rt.core.store.heap.list_span(args[0]).or(rt.core.host.call_site());
        evaluator.compile_and_go(rt, &[Form { value: args[0], span }], Addressing::ByName)
    }),
];

/// A machine with the registers and labels of `machines/eceval.scm`.
#[derive(Clone, Copy)]
pub struct Evaluator(pub MachineId);

impl Evaluator {
    /// It is loaded once, in a module of its own, so that the program's names cannot disturb it.
    pub fn bundled(runtime: &mut Runtime) -> Outcome<Evaluator> {
        if runtime.workspace.evaluator.is_none() {
            runtime.load_apart(&super::bundled::input("eceval")?)?;
            runtime.workspace.evaluator = Some(runtime.build(runtime.choose(None)?)?);
        }
        runtime
            .workspace
            .evaluator
            .map(Evaluator)
            .ok_or_else(|| Fault::error("the evaluator could not be loaded"))
    }

    fn set(self, runtime: &mut Runtime, register: &str, value: Value) -> Outcome<()> {
        let register = runtime.core.register(self.0, Symbol::new(register))?;
        runtime.set_contents(self.0, register, value)
    }

    fn label(self, runtime: &Runtime, name: &str) -> Outcome<Label> {
        Ok(Label {
            machine: self.0,
            alias: 0,
            address: runtime.core.machines[self.0].controller().address_after_label(Symbol::new(name), 1)?,
        })
    }

    /// Compiles the forms and adds them to the evaluator's own code.
    fn install(self, runtime: &mut Runtime, program: &[Form], addressing: Addressing) -> Outcome<Label> {
        let statements = compiler::compile(&mut runtime.core.store, program, Linkage::Return, addressing)?;
        let text = Form {
            value: runtime.core.store.heap.list(&statements),
            span: program.first().and_then(|form| form.span),
        };
        runtime.core.assemble(self.0, text)
    }

    /// Runs the compiled program, prints its value, and enters the read-eval-print loop.
    pub fn compile_and_go(self, runtime: &mut Runtime, program: &[Form], addressing: Addressing) -> Outcome {
        let code = Value::label(self.install(runtime, program, addressing)?);
        // The book's evaluator looks at `flag` and `val`. Ours looks at `exp`, since a fresh flag is true.
        for (register, value) in [("flag", Value::TRUE), ("val", code), ("exp", code)] {
            self.set(runtime, register, value)?;
        }
        runtime.start_from_scheme(self.0)
    }

    /// Runs from a label to a `(goto (reg continue))`, on a fresh stack. Errors are not trapped.
    fn run_from(self, runtime: &mut Runtime, entry: Label) -> Outcome<()> {
        let (end, bridge) =
            (self.label(runtime, "evaluator-end")?, self.label(runtime, "called-from-compiled-code")?);
        let environment = evaluator::global_environment(&runtime.core);
        for (register, value) in [
            ("env", environment),
            ("continue", Value::label(end)),
            ("compapp", Value::label(bridge)),
            ("pc", Value::label(entry)),
        ] {
            self.set(runtime, register, value)?;
        }
        runtime.core.with_cpu(self.0, |cpu| {
            cpu.reset_statistics();
            cpu.error_handler = None;
        });
        machine::run_to_end(runtime, self.0)
    }

    /// Leaves the value in `val`, and the same stack figures as the read-eval-print loop would print.
    pub fn interpret(self, runtime: &mut Runtime, expression: Value) -> Outcome<()> {
        self.set(runtime, "exp", expression)?;
        self.run_from(runtime, self.label(runtime, "eval-dispatch")?)
    }

    /// The compiler's checks come first, since they find every malformed form and its place.
    pub fn interpret_all(self, runtime: &mut Runtime, program: &[Form]) -> Outcome<()> {
        compiler::compile(&mut runtime.core.store, program, Linkage::Next, Addressing::ByName)?;
        let forms: Vec<Value> = program.iter().map(|form| form.value).collect();
        let sequence = runtime.core.store.heap.list(&forms);
        let expression = derived::sequence(&mut runtime.core.store, sequence);
        self.interpret(runtime, expression)
    }

    pub fn run_compiled(self, runtime: &mut Runtime, program: &[Form]) -> Outcome<()> {
        let code = self.install(runtime, program, Addressing::ByName)?;
        self.run_from(runtime, code)
    }
}
