//! Getting the value of a program out of a reader's evaluator or compiler.

use indexmap::IndexSet;

use super::{Overrides, describe, in_a_case};
use crate::analysis;
use crate::controller::Instruction;
use crate::machine::{self, Observer, Owner, Snapshot, Statistics};
use crate::scheme::ModuleId;
use crate::session::{
    CandidateId, Driver, Evaluator, OwnCompiler, Scope, Session, Starter, Wanted,
};
use crate::store::{Fault, Outcome, Stopped};
use crate::syntax::Form;
use crate::value::{Label, MachineId, Register, Symbol, Value};

/// A number that no evaluator would print of its own accord.
pub const MARKER: &str = "7412369";

const MODULE: ModuleId = ModuleId::USER;

/// How a program gets in, and its value out.
#[derive(Clone, Copy)]
pub enum Subject {
    /// It reads at a prompt. The value is taken from a register if one keeps it, and must also be printed.
    Prompt {
        candidate: Driver,
        value: Option<Symbol>,
    },
    /// It evaluates what one register holds, and stops with the value in another.
    Registers {
        candidate: Driver,
        expression: Symbol,
        value: Symbol,
    },
    /// Its code is run on this machine of regsim's.
    Compiler { machine: MachineId },
}

/// The value as text, or why there is none.
pub type Answer = Result<String, String>;

/// What a run of a program's last form shows from within.
pub struct Inside {
    pub figures: Statistics,
    pub statements: Value,
}

fn is_printed(value: &str, output: &str) -> bool {
    let is_boundary =
        |neighbour: Option<char>| neighbour.is_none_or(|letter| !letter.is_alphanumeric());
    let value = value.trim_matches('"');
    output.match_indices(value).any(|(at, _)| {
        is_boundary(output[..at].chars().next_back())
            && is_boundary(output[at + value.len()..].chars().next())
    })
}

impl Subject {
    pub fn compiler(session: &mut Session) -> Outcome<Subject> {
        if session
            .toolkit(MODULE)
            .changed_part(Starter::Compiler)
            .is_none()
        {
            return Err(Fault::error(
                "the file defines no `compile`, nor any part of the compiler",
            )
            .help("`regsim new compiler` prints one to start from"));
        }
        Ok(Subject::Compiler {
            machine: OwnCompiler { module: MODULE }.machine_for_code(session)?,
        })
    }

    /// Finds the way in by trying a quoted constant. If no way works, the usual one will show what is wrong.
    pub fn evaluator(session: &mut Session, overrides: &Overrides) -> Outcome<Subject> {
        let mut others: Vec<CandidateId> = session.candidates().ids().collect();
        let usual = overrides
            .candidate
            .or_else(|| Evaluator::among(session, &others, MODULE));
        others.retain(|&other| overrides.candidate.is_none() && Some(other) != usual);
        for candidate in usual.into_iter().chain(others.into_iter().rev()) {
            match Stopped::sift(Subject::way_into(session, candidate))? {
                Ok(Some(subject)) => return Ok(subject),
                Err(stopped) if Some(candidate) == usual => return Err(stopped.into()),
                _ => {}
            }
        }
        let candidate = usual.map_or_else(|| session.choose(None), Ok)?;
        session.build(candidate)?;
        Ok(Subject::Prompt {
            candidate: Driver::of(session, candidate)?,
            value: None,
        })
    }

    fn way_into(session: &mut Session, candidate: CandidateId) -> Outcome<Option<Subject>> {
        let candidate = Driver::usable(session, candidate)?;
        let names = candidate.registers(session);
        let fresh = Snapshot::take(session);
        let probe = format!("(quote {MARKER})");
        let holder = |session: &mut Session| {
            let marker = session.store_mut().datum(MARKER);
            names.iter().copied().find(|&name| {
                candidate
                    .read(session, name)
                    .is_ok_and(|value| value == marker)
            })
        };
        let (value, prints) = in_a_case(session, &fresh, |session| -> Outcome<_> {
            let (_, output) = Evaluator {
                driver: candidate,
                module: MODULE,
            }
            .converse(session, &probe, Wanted::Answer)?;
            Ok((holder(session), is_printed(MARKER, &output)))
        })?;
        let mut found = (value.is_some() || prints).then_some(Subject::Prompt { candidate, value });
        if found.is_none()
            && let Some(id) = candidate.machine()
        {
            for register in analysis::inputs(session.controller(id)) {
                let expression = session.controller(id).register_name(register);
                let value = in_a_case(session, &fresh, |session| {
                    let ran =
                        Stopped::sift(run_in_registers(session, candidate, expression, &probe))?;
                    Ok(ran.ok().and_then(|()| holder(session)))
                })?;
                found = found.or(value.map(|value| Subject::Registers {
                    candidate,
                    expression,
                    value,
                }));
            }
        }
        session.core_mut().restore(&fresh);
        Ok(found)
    }

    pub fn candidate(self) -> Option<CandidateId> {
        match self {
            Subject::Prompt { candidate, .. } | Subject::Registers { candidate, .. } => {
                Some(candidate.candidate)
            }
            Subject::Compiler { .. } => None,
        }
    }

    /// `expected` is needed only by an evaluator whose values are to be found in what it prints.
    pub fn answer(
        self,
        session: &mut Session,
        fresh: &Snapshot,
        forms: &[String],
        expected: &str,
    ) -> Outcome<Answer> {
        let outcome = in_a_case(session, fresh, |session| match self {
            Subject::Prompt { candidate, value } => {
                let (trial, output) = Evaluator {
                    driver: candidate,
                    module: MODULE,
                }
                .converse(session, &forms.join("\n"), Wanted::Answer)?;
                trial.stopped.map_or(Ok(()), Err)?;
                let held = value
                    .map(|name| text_in(session, candidate, name))
                    .transpose()?;
                Ok(match held {
                    Some(held) if held != expected || is_printed(expected, &output) => Ok(held),
                    None if is_printed(expected, &output) => Ok(expected.to_owned()),
                    _ => Err(format!("it did not print {expected}")),
                })
            }
            Subject::Registers {
                candidate,
                expression,
                value,
            } => {
                forms
                    .iter()
                    .try_for_each(|form| run_in_registers(session, candidate, expression, form))?;
                text_in(session, candidate, value).map(Ok)
            }
            Subject::Compiler { machine } => {
                for form in forms {
                    run_compiled(session, machine, form)?;
                }
                let val = session.core_mut().register(machine, Symbol::new("val"))?;
                Ok(Ok(session
                    .store()
                    .abridged_code(session.core().contents(machine, val))))
            }
        });
        outcome.or_else(|fault| describe(session, fault).map(Err))
    }

    /// Runs the forms on the built-in simulator or the twin, and looks at the last from within.
    pub fn inside(self, session: &mut Session, forms: &[String]) -> Outcome<Inside> {
        let mut inside = Inside {
            figures: machine::Cpu::default().graded(),
            statements: Value::NIL,
        };
        for form in forms {
            inside.figures = match self {
                Subject::Compiler { machine } => {
                    inside.statements = run_compiled(session, machine, form)?;
                    session.core().cpu_of(machine).graded()
                }
                Subject::Prompt { candidate, .. } => {
                    let expression = session.store_mut().datum(form);
                    Evaluator {
                        driver: candidate,
                        module: MODULE,
                    }
                    .interpret(session, expression)?;
                    let id = session.build(candidate.candidate)?;
                    session.core().cpu_of(id).graded()
                }
                Subject::Registers {
                    candidate,
                    expression,
                    ..
                } => {
                    prepare_registers(session, candidate, expression, form)?;
                    let graded = candidate.run(session, Wanted::AnswerAndFigures)?.graded;
                    graded.ok_or_else(|| Fault::error("its figures cannot be counted"))?
                }
            };
        }
        Ok(inside)
    }

    /// The values that an evaluator's registers pass through as it runs the forms, abridged to their tops.
    pub fn register_values(self, session: &mut Session, forms: &[String]) -> Outcome {
        let Some(candidate) = self.candidate() else {
            return Ok(Value::NIL);
        };
        let id = session.build(candidate)?;
        let mut seen = Seen::default();
        if let Subject::Registers {
            candidate,
            expression,
            ..
        } = self
        {
            prepare_registers(
                session,
                candidate,
                expression,
                &format!("(begin {})", forms.join(" ")),
            )?;
            candidate.mirrored(session)?;
        }
        session.core_mut().rewind(id);
        session
            .core_mut()
            .set_contents(id, Register::FLAG, Value::FALSE)?;
        let typed = forms.join("\n");
        let mut fuel = Seen::MOST_STEPS;
        let ending = session.within(Scope::new().reading(&typed), |session| {
            machine::run(session, id, &mut fuel, Some(&mut seen))
        })?;
        let store = session.store_mut();
        match ending.result {
            Err(stopped) if !matches!(stopped, Stopped::WantsInput) => Err(stopped.into()),
            _ => {
                let values: Vec<Value> = seen.0.iter().map(|text| store.datum(text)).collect();
                Ok(store.heap.list(&values))
            }
        }
    }
}

/// Values are kept as text, since they do not outlast the run.
#[derive(Default)]
struct Seen(IndexSet<String>);

impl Seen {
    const MOST_STEPS: u64 = 20_000;
}

impl Observer for Seen {
    fn after(
        &mut self,
        owner: &mut dyn Owner,
        _: usize,
        instruction: &Instruction,
    ) -> Outcome<bool> {
        let core = owner.core();
        if let (Some(register), Some(id)) = (
            instruction.action.writes(),
            core.machines.innermost_running(),
        ) {
            self.0
                .insert(core.store.abridged_code(core.contents(id, register)));
        }
        Ok(false)
    }
}

fn text_in(session: &mut Session, candidate: Driver, register: Symbol) -> Outcome<String> {
    let value = candidate.read(session, register)?;
    Ok(session.store().abridged_code(value))
}

/// Any other input of an evaluator that has no prompt is its environment.
fn prepare_registers(
    session: &mut Session,
    candidate: Driver,
    expression: Symbol,
    form: &str,
) -> Outcome<()> {
    Driver::ready(session, candidate.candidate)?;
    let id = session.build(candidate.candidate)?;
    let controller = session.controller(id);
    let inputs = analysis::inputs(controller);
    let returns = controller.return_registers();
    let others: Vec<Symbol> = inputs
        .into_iter()
        .filter(|input| !returns.contains(input))
        .map(|input| controller.register_name(input))
        .collect();
    for name in others {
        let environment = session
            .toolkit(MODULE)
            .borrow(crate::book::GLOBAL_ENVIRONMENT)?;
        candidate.write(session, name, environment)?;
    }
    let value = session.store_mut().datum(form);
    candidate.write(session, expression, value)
}

fn run_in_registers(
    session: &mut Session,
    candidate: Driver,
    expression: Symbol,
    form: &str,
) -> Outcome<()> {
    prepare_registers(session, candidate, expression, form)?;
    Ok(candidate
        .run(session, Wanted::Answer)?
        .stopped
        .map_or(Ok(()), Err)?)
}

/// Compiles the form with the linkage `return`, and runs it in the global environment. Returns the
/// statements, which the machine keeps alive.
fn run_compiled(session: &mut Session, machine: MachineId, form: &str) -> Outcome {
    let expression = session.store_mut().datum(form);
    let sequence = OwnCompiler { module: MODULE }.compile(session, expression, "val", "return")?;
    let statements = OwnCompiler { module: MODULE }.statements(session, sequence)?;
    let entry = session
        .core_mut()
        .assemble(machine, Form::unplaced(statements))?;
    session.holding([statements], |session| {
        // Address 0 is the end of the machine's first, empty, text.
        let end = Label {
            address: 0,
            ..entry
        };
        let environment = session
            .toolkit(MODULE)
            .borrow(crate::book::GLOBAL_ENVIRONMENT)?;
        session.core_mut().rewind(machine);
        for (name, value) in [
            ("env", environment),
            ("continue", Value::label(end)),
            ("pc", Value::label(entry)),
        ] {
            let register = session.core_mut().register(machine, Symbol::new(name))?;
            session.core_mut().set_contents(machine, register, value)?;
        }
        session
            .core_mut()
            .with_cpu(machine, |cpu| cpu.reset_statistics());
        machine::run_to_end(session, machine)?;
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
