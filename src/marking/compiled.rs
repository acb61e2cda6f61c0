//! Calling a reader's compiler, and running the code that it makes.

use crate::answer::global_environment;
use crate::book;
use crate::machine::{self, Blueprint};
use crate::scheme::ModuleId;
use crate::session::{Session, operation_table};
use crate::store::{Fault, Outcome};
use crate::syntax::Form;
use crate::value::{Label, MachineId, Symbol, Value};

const MODULE: ModuleId = ModuleId::USER;

/// How `compile` is given a compile-time environment.
#[derive(Clone, Copy, PartialEq)]
pub struct Frames {
    /// Among its arguments.
    pub position: usize,
    /// An expression for the one to begin with.
    pub initial: &'static str,
}

/// The operations and the environment that compiled code runs with.
#[derive(Clone)]
pub struct Runtime {
    /// Where they are looked for.
    pub module: ModuleId,
    /// Those that come before the module's.
    pub operations: Vec<(Symbol, Value)>,
}

#[derive(Clone, Copy)]
pub struct Compiler {
    pub frames: Option<Frames>,
    /// Where the global environment is.
    pub module: ModuleId,
    pub machine: MachineId,
}

impl Runtime {
    /// With whatever the reader has defined.
    pub fn readers(session: &Session) -> Runtime {
        let table = session.definition(MODULE, book::EVALUATOR_OPERATIONS);
        let operations = table
            .and_then(|table| operation_table(session.store(), table.value).ok())
            .or_else(|| {
                let designs = session
                    .candidates()
                    .ids()
                    .filter_map(|id| session.candidates()[id].design(session.store()));
                let serves_compiled_code = |operations: &Vec<(Symbol, Value)>| {
                    operations
                        .iter()
                        .any(|(name, _)| name.name() == "make-compiled-procedure")
                };
                designs
                    .map(|design| design.operations)
                    .filter(serves_compiled_code)
                    .last()
            });
        Runtime {
            module: MODULE,
            operations: operations.unwrap_or_default(),
        }
    }

    /// With only those of the reader's procedures that regsim has nothing for. `None` if that changes nothing.
    pub fn regsims(session: &mut Session) -> Outcome<Option<Runtime>> {
        let mut operations = Runtime::readers(session).operations;
        let module = session.core_mut().host.globals.add_module();
        let globals = &session.core().host.globals;
        let defined = globals
            .defined_in(MODULE)
            .filter_map(|slot| Some((globals.name(slot), globals.contents(slot)?)));
        operations.extend(defined.filter(|&(name, _)| {
            session
                .definition(MODULE, name.name())
                .is_some_and(|defined| defined.origin.is_readers())
        }));
        let count = operations.len();
        operations.retain(|&(name, _)| {
            !globals.is_known(module, name) || name.name().starts_with("lexical-address")
        });
        if operations.len() == count {
            return Ok(None);
        }
        operations.retain(|&(_, procedure)| session.store().is_procedure(procedure));
        let environment = session.toolkit(module).call("setup-environment", &[])?;
        session
            .toolkit(module)
            .bind(book::GLOBAL_ENVIRONMENT, environment);
        Ok(Some(Runtime { module, operations }))
    }

    /// Those that an evaluator with a prompt of regsim's may take.
    pub fn operations_at_a_prompt(&self) -> Vec<(Symbol, Value)> {
        let mut operations = self.operations.clone();
        operations.retain(|(name, _)| !matches!(name.name(), "read" | "user-print"));
        operations
    }

    /// An empty machine that infers its registers.
    pub fn machine(&self, session: &mut Session) -> Outcome<MachineId> {
        session.core_mut().make_machine(Blueprint {
            registers: book::EVALUATOR_REGISTERS.map(Symbol::new).into(),
            infers_registers: true,
            operations: self.operations.clone(),
            operations_from: Some(self.module),
            controller: Form::unplaced(Value::NIL),
            origin: None,
            is_twin: false,
        })
    }
}

impl Compiler {
    /// Gives an instruction sequence.
    pub fn compile(
        self,
        session: &mut Session,
        expression: &str,
        target: &str,
        linkage: &str,
    ) -> Outcome {
        let expression = session.store_mut().datum(expression);
        session.holding([expression], |session| {
            self.compile_datum(session, expression, target, linkage)
        })
    }

    /// The caller keeps the expression alive.
    pub fn compile_datum(
        self,
        session: &mut Session,
        expression: Value,
        target: &str,
        linkage: &str,
    ) -> Outcome {
        let compile = session.toolkit(MODULE).borrow("compile")?;
        let mut frames = None;
        if let Some(Frames { position, initial }) = self.frames {
            let initial = Form::unplaced(session.store_mut().datum(initial));
            frames = Some((position, session.evaluate(initial, MODULE)?));
        }
        let mut arguments = vec![expression, Value::named(target), Value::named(linkage)];
        if let Some((position, frames)) = frames {
            arguments.insert(position, frames);
        }
        session.call(compile, &arguments)
    }

    /// The lists of arguments with which `compile` is called as it compiles the forms. Where the starter's
    /// procedures stand between the reader's, the compile-time environment that they carry is added.
    pub fn calls_made(self, session: &mut Session, forms: &[String]) -> Outcome {
        const RECORDER: &str = "(lambda (compile carried) (define calls '())
            (cons (lambda () calls) (lambda arguments (set! calls (cons (append arguments (carried)) calls)) (apply compile arguments))))";
        let is_carried = session.definition(MODULE, "%frames").is_some();
        let compile = session.toolkit(MODULE).borrow("compile")?;
        session.holding([compile], |session| {
            let mut evaluate = |text: &str, module| {
                let form = Form::unplaced(session.store_mut().datum(text));
                session.evaluate(form, module)
            };
            let maker = evaluate(RECORDER, ModuleId::BUILT_IN)?;
            let carried = evaluate(
                if is_carried {
                    "(lambda () (list %frames))"
                } else {
                    "(lambda () '())"
                },
                MODULE,
            )?;
            let both = session.call(maker, &[compile, carried])?;
            session.hold(both);
            let heap = &session.store().heap;
            let [calls, recording] = [heap.car(both), heap.cdr(both)];
            session.toolkit(MODULE).bind("compile", recording);
            forms
                .iter()
                .try_for_each(|form| self.statements(session, form).map(drop))?;
            session.toolkit(MODULE).bind("compile", compile);
            session.call(calls, &[])
        })
    }

    /// Leaves its machine as it was made, with one empty text.
    pub fn forget_code(self, session: &mut Session) -> Outcome<()> {
        session.core_mut().clear_code(self.machine);
        session
            .core_mut()
            .assemble(self.machine, Form::unplaced(Value::NIL))
            .map(drop)
    }

    /// The statements for a form whose value is returned in `val`.
    pub fn statements(self, session: &mut Session, form: &str) -> Outcome {
        let sequence = self.compile(session, form, book::VALUE, "return")?;
        session.toolkit(MODULE).call("statements", &[sequence])
    }

    /// Runs the form in the global environment. Returns the statements, which the machine keeps alive.
    pub fn run(self, session: &mut Session, form: &str) -> Outcome {
        let machine = self.machine;
        let statements = self.statements(session, form)?;
        let entry = session
            .core_mut()
            .assemble(machine, Form::unplaced(statements))?;
        session.holding([statements], |session| {
            // Address 0 is the end of the machine's first, empty, text.
            let end = Label {
                address: 0,
                ..entry
            };
            let environment = global_environment(session, self.module)?;
            session.core_mut().rewind(machine);
            for (name, value) in [
                (book::ENVIRONMENT, environment),
                (book::CONTINUE, Value::label(end)),
                ("pc", Value::label(entry)),
            ] {
                let register = session.core_mut().register(machine, Symbol::new(name))?;
                session.core_mut().set_contents(machine, register, value)?;
            }
            session
                .core_mut()
                .with_cpu(machine, |cpu| cpu.reset_statistics());
            session.in_module(self.module, |session| machine::run_to_end(session, machine))?;
            match session.core().cpu_of(machine) {
                cpu if cpu.pc != end.address => Err(Fault::error(
                    "the code ran off its end, and did not return to `continue`",
                )),
                cpu if !cpu.stack.entries().is_empty() => {
                    Err(Fault::error("the code left something on the stack"))
                }
                _ => Ok(statements),
            }
        })
    }
}
