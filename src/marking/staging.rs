//! Setting a failing case up as one run of one machine, for the debugger and for a closer look.

use super::calls;
use super::compiled::{Compiler, Runtime};
use super::language::as_one_form;
use super::scene::{Case, Rig, Scene};
use super::spec::{Kind, Program};
use super::subject::{Subject, prepare_registers};
use crate::answer::{global_environment, starter_for_compiled_code};
use crate::book;
use crate::scheme::ModuleId;
use crate::session::{CandidateId, Design, Driver, Scope, Session, operation_table};
use crate::store::Outcome;
use crate::syntax::Form;
use crate::value::{Symbol, Value, sym};

/// A machine whose registers are set, so that a run from its beginning is the case.
pub struct Staged {
    pub candidate: CandidateId,
    /// What it is to find at the console.
    pub typed: String,
}

/// The last machine that a check made on the reader's simulator. The session's notebook keeps it alive.
pub struct Simulated {
    /// Of `make-machine`, with an empty list of registers if it was given none.
    pub registers: Value,
    pub operations: Value,
    pub text: Value,
    pub settings: Vec<(Symbol, Value)>,
    /// Whether the check only set registers, started it and read them, so that the run can be repeated.
    pub is_a_plain_run: bool,
    /// Where the spec's `new-machine` and `start` are the reader's.
    pub module: ModuleId,
    pub has_a_stack_for_each_register: bool,
}

impl Scene<'_> {
    pub fn simulated(&mut self, case: usize) -> Outcome<Option<Simulated>> {
        let Case::Check(check) = self.cases[case] else {
            return Ok(None);
        };
        let scope = Scope::muted()
            .starting_from(&self.fresh)
            .allowing(self.full_allowance());
        let Scene {
            answer,
            spec,
            has_own_simulator,
            ..
        } = self;
        answer.session.complete(scope, |session| {
            let made = calls::of_last_machine(calls::made_by(
                session,
                spec,
                &spec.checks[check],
                *has_own_simulator,
            )?);
            let (registers, operations, text) = match made
                .first()
                .map(|call| (call.name, &call.arguments[..]))
            {
                Some((sym::MAKE_MACHINE, &[registers, operations, text])) => {
                    (registers, operations, text)
                }
                Some((sym::MAKE_MACHINE, &[operations, text])) => (Value::NIL, operations, text),
                _ => return Ok(None),
            };
            let is_a_plain_run = made.iter().all(|call| {
                matches!(
                    call.name,
                    sym::MAKE_MACHINE | sym::SET_REGISTER | sym::START
                ) || call.name.name() == "get-register-contents"
            });
            let settings = made
                .iter()
                .filter_map(|call| match (call.name, &call.arguments[..]) {
                    (sym::SET_REGISTER, &[_, name, value]) => Some((name.as_symbol()?, value)),
                    _ => None,
                });
            let simulated = Simulated {
                registers,
                operations,
                text,
                settings: settings.collect(),
                is_a_plain_run,
                module: spec.module,
                has_a_stack_for_each_register: spec.guide().has_a_stack_for_each_register,
            };
            spec.bind_uses(session)?;
            Ok(Some(simulated))
        })
    }

    /// `None` if no machine runs in this case.
    pub fn stage(&mut self, case: usize) -> Outcome<Option<Staged>> {
        if let Some(simulated) = self.simulated(case)? {
            return simulated.on_built_in(self.answer.session).map(Some);
        }
        let allowance = self.full_allowance();
        let Scene {
            answer,
            spec,
            rig,
            cases,
            fresh,
            ..
        } = self;
        let scope = Scope::muted().starting_from(fresh).allowing(allowance);
        answer.session.complete(scope, |session| {
            if let (
                Some(bench),
                &(Case::Result(position) | Case::Required { case: position, .. }),
            ) = (Scene::bench(spec, rig, fresh), &cases[case])
            {
                let case = &bench.function.cases[position];
                bench.present(session, case)?;
                bench.driver.mirrored(session)?;
                return Ok(Some(Staged {
                    candidate: bench.driver.candidate,
                    typed: bench.typed(case),
                }));
            }
            let (
                Some(Rig::Language {
                    subject, runtime, ..
                }),
                Kind::Language(language),
            ) = (&*rig, &spec.kind)
            else {
                return Ok(None);
            };
            let forms = match (&cases[case], subject, runtime) {
                (&Case::Program(program), Subject::Compiler(compiler), Some(runtime))
                    if !language.programs[program].then_interpreted.is_empty() =>
                {
                    return before_the_prompt(
                        session,
                        *compiler,
                        runtime,
                        &language.programs[program],
                    )
                    .map(Some);
                }
                (&Case::Program(program), ..) => language.programs[program].forms.clone(),
                (Case::Sample { forms, .. }, ..) => subject.wrapping().around(forms),
                _ => return Ok(None),
            };
            let (driver, typed) = match (*subject, runtime) {
                (Subject::Compiler(compiler), Some(runtime)) => {
                    return compiled(session, compiler, runtime, &forms).map(Some);
                }
                (Subject::Compiler(_), None) => return Ok(None),
                (Subject::Prompt { driver, .. }, _) => {
                    session.attempt(|session| driver.write(session, sym::FLAG, Value::FALSE))?;
                    (driver, forms.join("\n"))
                }
                (
                    Subject::Registers {
                        driver, entrance, ..
                    },
                    _,
                ) => {
                    prepare_registers(session, driver, entrance, &as_one_form(&forms))?;
                    (driver, String::new())
                }
            };
            driver.mirrored(session)?;
            Ok(Some(Staged {
                candidate: driver.candidate,
                typed,
            }))
        })
    }
}

impl Simulated {
    pub fn on_built_in(&self, session: &mut Session) -> Outcome<Staged> {
        let operations = operation_table(session.store(), self.operations)?;
        let design = Design {
            text: Form::unplaced(self.text),
            operations,
            module: ModuleId::BUILT_IN,
        };
        staged(session, design, &self.settings)
    }
}

fn staged(session: &mut Session, design: Design, settings: &[(Symbol, Value)]) -> Outcome<Staged> {
    let candidate = session.loader().add_variant(design, None);
    let driver = Driver::of(session, candidate)?;
    for &(name, value) in settings {
        driver.write(session, name, value)?;
    }
    Ok(Staged {
        candidate,
        typed: String::new(),
    })
}

/// One controller with the code of each form in turn.
fn compiled(
    session: &mut Session,
    compiler: Compiler,
    runtime: &Runtime,
    forms: &[String],
) -> Outcome<Staged> {
    const GLOBAL: &str = "global-env";
    session.holding([], |session| {
        let mut items = Vec::new();
        for (number, form) in (1..).zip(forms) {
            let statements = compiler.statements(session, form)?;
            let store = session.store_mut();
            let opening = format!(
                "((assign env (reg {GLOBAL})) (assign continue (label after-form-{number})))"
            );
            let opening = store.datum(&opening);
            session.hold(opening);
            session.hold(statements);
            let store = session.store();
            items.extend(
                [
                    store.list_argument(opening)?,
                    store.list_argument(statements)?,
                ]
                .concat(),
            );
            items.push(Value::named(&format!("after-form-{number}")));
        }
        let environment = global_environment(session, runtime.module)?;
        let text = Form::unplaced(session.store_mut().heap.list(&items));
        let design = Design {
            text,
            operations: runtime.operations.clone(),
            module: runtime.module,
        };
        staged(session, design, &[(Symbol::new(GLOBAL), environment)])
    })
}

/// The starter's evaluator, about to run compiled code and then read the rest of the program.
fn before_the_prompt(
    session: &mut Session,
    compiler: Compiler,
    runtime: &Runtime,
    program: &Program,
) -> Outcome<Staged> {
    let candidate =
        starter_for_compiled_code(session, runtime.operations_at_a_prompt(), runtime.module);
    let driver = Driver::of(session, candidate)?;
    let id = session.build(candidate)?;
    let code = Form::unplaced(compiler.statements(session, &as_one_form(&program.forms))?);
    let entry = session.core_mut().assemble(id, code)?;
    driver.write(session, sym::FLAG, Value::TRUE)?;
    driver.write(session, Symbol::new(book::VALUE), Value::label(entry))?;
    Ok(Staged {
        candidate,
        typed: program.then_interpreted.join("\n"),
    })
}
