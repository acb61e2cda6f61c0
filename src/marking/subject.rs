//! Getting the value of a program out of a reader's evaluator or compiler.

use indexmap::IndexSet;

use super::{Overrides, describe, in_a_case};
use crate::analysis;
use crate::controller::Instruction;
use crate::machine::{self, Observer, Owner, Snapshot, Statistics};
use crate::scheme::ModuleId;
use crate::session::{Evaluator, Session, Starter, Wanted};
use crate::store::{Fault, FaultKind, Outcome};
use crate::syntax::Form;
use crate::value::{Label, MachineId, Register, Symbol, Value};

/// A number that no evaluator would print of its own accord.
pub const MARKER: &str = "7412369";

const MODULE: ModuleId = ModuleId::USER;

/// How a program gets in, and its value out.
#[derive(Clone, Copy)]
pub enum Subject {
    /// It reads at a prompt. The value is taken from a register if one keeps it, and must also be printed.
    Prompt { candidate: usize, value: Option<Symbol> },
    /// It evaluates what one register holds, and stops with the value in another.
    Registers { candidate: usize, expression: Symbol, value: Symbol },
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
    let is_boundary = |neighbour: Option<char>| neighbour.is_none_or(|letter| !letter.is_alphanumeric());
    let value = value.trim_matches('"');
    output.match_indices(value).any(|(at, _)| {
        is_boundary(output[..at].chars().next_back())
            && is_boundary(output[at + value.len()..].chars().next())
    })
}

impl Subject {
    pub fn compiler(session: &mut Session) -> Outcome<Subject> {
        if session.redefined_part(MODULE, Starter::Compiler).is_none() {
            return Err(Fault::error("the file defines no `compile`, nor any part of the compiler")
                .help("`regsim new compiler` prints one to start from"));
        }
        let table = session.core().host.globals.value(MODULE, Symbol::new("eceval-operations"));
        Ok(Subject::Compiler {
            machine: session.machine_for_compiled_code(MODULE, table.unwrap_or(Value::NIL))?,
        })
    }

    /// Finds the way in by trying a quoted constant. If no way works, the usual one will show what is wrong.
    pub fn evaluator(session: &mut Session, overrides: &Overrides) -> Outcome<Subject> {
        let usual = overrides.candidate.or_else(|| session.evaluator_among(0, MODULE));
        let others = if overrides.candidate.is_some() { 0 } else { session.choose(None)? + 1 };
        for candidate in usual.into_iter().chain((0..others).rev().filter(|&other| Some(other) != usual)) {
            match Subject::way_into(session, candidate) {
                Ok(Some(subject)) => return Ok(subject),
                Err(fault) if fault.ends_the_command() || Some(candidate) == usual => return Err(fault),
                _ => {}
            }
        }
        let candidate = usual.map_or_else(|| session.choose(None), Ok)?;
        session.build(candidate)?;
        Ok(Subject::Prompt { candidate, value: None })
    }

    fn way_into(session: &mut Session, candidate: usize) -> Outcome<Option<Subject>> {
        session.ensure_drivable(candidate)?;
        let (names, fresh, probe) =
            (session.register_names(candidate)?, Snapshot::take(session), format!("(quote {MARKER})"));
        let holder = |session: &mut Session| {
            let marker = session.store_mut().datum(MARKER);
            names
                .iter()
                .copied()
                .find(|&name| session.read_register(candidate, name).is_ok_and(|value| value == marker))
        };
        let (value, prints) = in_a_case(session, &fresh, |session| -> Outcome<_> {
            let (_, output) =
                Evaluator { candidate, module: MODULE }.converse(session, &probe, Wanted::Answer)?;
            Ok((holder(session), is_printed(MARKER, &output)))
        })?;
        let mut found = (value.is_some() || prints).then_some(Subject::Prompt { candidate, value });
        if found.is_none()
            && let Ok(id) = session.build(candidate)
        {
            for register in analysis::inputs(session.core().machines[id].controller()) {
                let expression = session.core().machines[id].controller().register_name(register);
                let value = in_a_case(session, &fresh, |session| {
                    run_in_registers(session, candidate, expression, &probe)
                        .ok()
                        .and_then(|()| holder(session))
                });
                found = found.or(value.map(|value| Subject::Registers { candidate, expression, value }));
            }
        }
        session.core_mut().restore(&fresh);
        Ok(found)
    }

    pub fn candidate(self) -> Option<usize> {
        match self {
            Subject::Prompt { candidate, .. } | Subject::Registers { candidate, .. } => Some(candidate),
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
                let (trial, output) = Evaluator { candidate, module: MODULE }.converse(
                    session,
                    &forms.join("\n"),
                    Wanted::Answer,
                )?;
                trial.fault.map_or(Ok(()), Err)?;
                let held = value.map(|name| text_in(session, candidate, name)).transpose()?;
                Ok(match held {
                    Some(held) if held != expected || is_printed(expected, &output) => Ok(held),
                    None if is_printed(expected, &output) => Ok(expected.to_owned()),
                    _ => Err(format!("it did not print {expected}")),
                })
            }
            Subject::Registers { candidate, expression, value } => {
                forms.iter().try_for_each(|form| run_in_registers(session, candidate, expression, form))?;
                text_in(session, candidate, value).map(Ok)
            }
            Subject::Compiler { machine } => {
                for form in forms {
                    run_compiled(session, machine, form)?;
                }
                let val = session.core_mut().register(machine, Symbol::new("val"))?;
                Ok(Ok(session.store().abridged_code(session.core().contents(machine, val))))
            }
        });
        outcome.or_else(|fault| describe(session, fault).map(Err))
    }

    /// Runs the forms on the built-in simulator or the twin, and looks at the last from within.
    pub fn inside(self, session: &mut Session, forms: &[String]) -> Outcome<Inside> {
        let mut inside = Inside { figures: machine::Cpu::default().graded(), statements: Value::NIL };
        for form in forms {
            inside.figures = match self {
                Subject::Compiler { machine } => {
                    inside.statements = run_compiled(session, machine, form)?;
                    session.core().cpu_of(machine).graded()
                }
                Subject::Prompt { candidate, .. } => {
                    let expression = session.store_mut().datum(form);
                    Evaluator { candidate, module: MODULE }.interpret(session, expression)?;
                    let id = session.build(candidate)?;
                    session.core().cpu_of(id).graded()
                }
                Subject::Registers { candidate, expression, .. } => {
                    prepare_registers(session, candidate, expression, form)?;
                    let graded = session.try_candidate(candidate, Wanted::AnswerAndFigures)?.graded;
                    graded.ok_or_else(|| Fault::error("its figures cannot be counted"))?
                }
            };
        }
        Ok(inside)
    }

    /// The values that an evaluator's registers pass through as it runs the forms, abridged to their tops.
    pub fn register_values(self, session: &mut Session, forms: &[String]) -> Outcome {
        let Some(candidate) = self.candidate() else { return Ok(Value::NIL) };
        let (id, mut seen) = (session.build(candidate)?, Seen::default());
        match self {
            Subject::Registers { expression, .. } => {
                prepare_registers(session, candidate, expression, &format!("(begin {})", forms.join(" ")))?;
                session.copy_registers_to_twin(candidate, id)?;
            }
            _ => session.store_mut().io.offer_input(&forms.join("\n")),
        }
        session.core_mut().rewind(id);
        session.core_mut().set_contents(id, Register::FLAG, Value::FALSE)?;
        let expected_end = std::mem::replace(&mut session.store_mut().io.expects_end_of_input, false);
        let ending = machine::run(session, id, &mut { Seen::MOST_STEPS }, Some(&mut seen));
        let store = session.store_mut();
        store.io.expects_end_of_input = expected_end;
        match ending {
            Err(fault) if fault.kind != FaultKind::EndOfInput => Err(fault),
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
    fn after(&mut self, owner: &mut dyn Owner, _: usize, instruction: &Instruction) -> Outcome<bool> {
        let core = owner.core();
        if let (Some(register), Some(id)) = (instruction.action.writes(), core.machines.innermost_running()) {
            self.0.insert(core.store.abridged_code(core.contents(id, register)));
        }
        Ok(false)
    }
}

fn text_in(session: &mut Session, candidate: usize, register: Symbol) -> Outcome<String> {
    let value = session.read_register(candidate, register)?;
    Ok(session.store().abridged_code(value))
}

/// Any other input of an evaluator that has no prompt is its environment.
fn prepare_registers(session: &mut Session, candidate: usize, expression: Symbol, form: &str) -> Outcome<()> {
    session.apply_presets(candidate)?;
    let id = session.build(candidate)?;
    let controller = session.core().machines[id].controller();
    let (inputs, returns) = (analysis::inputs(controller), controller.return_registers());
    let others: Vec<Symbol> = inputs
        .into_iter()
        .filter(|input| !returns.contains(input))
        .map(|input| controller.register_name(input))
        .collect();
    for name in others {
        let environment = session.variable(MODULE, "the-global-environment")?;
        session.write_register(candidate, name, environment)?;
    }
    let value = session.store_mut().datum(form);
    session.write_register(candidate, expression, value)
}

fn run_in_registers(session: &mut Session, candidate: usize, expression: Symbol, form: &str) -> Outcome<()> {
    prepare_registers(session, candidate, expression, form)?;
    session.try_candidate(candidate, Wanted::Answer)?.fault.map_or(Ok(()), Err)
}

/// Compiles the form with the linkage `return`, and runs it in the global environment. Returns the
/// statements, which the machine keeps alive.
fn run_compiled(session: &mut Session, machine: MachineId, form: &str) -> Outcome {
    let expression = session.store_mut().datum(form);
    let sequence = session.compile_with_own(MODULE, expression, "val", "return")?;
    let statements = session.statements(MODULE, sequence)?;
    let entry = session.core_mut().assemble(machine, Form::unplaced(statements))?;
    session.holding([statements], |session| {
        // Address 0 is the end of the machine's first, empty, text.
        let (end, environment) =
            (Label { address: 0, ..entry }, session.variable(MODULE, "the-global-environment")?);
        session.core_mut().rewind(machine);
        for (name, value) in
            [("env", environment), ("continue", Value::label(end)), ("pc", Value::label(entry))]
        {
            let register = session.core_mut().register(machine, Symbol::new(name))?;
            session.core_mut().set_contents(machine, register, value)?;
        }
        session.core_mut().with_cpu(machine, |cpu| cpu.reset_statistics());
        machine::run_to_end(session, machine)?;
        match session.core().cpu_of(machine) {
            cpu if cpu.pc != end.address => {
                Err(Fault::error("the code ran off its end, and did not return to `continue`"))
            }
            cpu if !cpu.stack.entries().is_empty() => {
                Err(Fault::error("the code left something on the stack"))
            }
            _ => Ok(statements),
        }
    })
}
