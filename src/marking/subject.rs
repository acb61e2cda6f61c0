//! Getting the value of a program out of a reader's evaluator or compiler.

use indexmap::IndexSet;

use super::compiled::Compiler;
use super::evidence::Failure;
use super::in_a_case;
use crate::analysis;
use crate::controller::Instruction;
use crate::machine::{self, Observer, Owner, Snapshot, Statistics};
use crate::scheme::ModuleId;
use crate::session::{CandidateId, Driver, Evaluator, Scope, Session, Wanted};
use crate::store::{Fault, Outcome, Stopped};
use crate::value::{Register, Symbol, Value};

/// A number that no evaluator would print of its own accord.
pub const MARKER: &str = "7412369";

const MODULE: ModuleId = ModuleId::USER;

/// How a program gets in, and its value out.
#[derive(Clone, Copy)]
pub enum Subject {
    /// It reads at a prompt. The value is taken from a register if one keeps it, and a number must also be printed.
    Prompt {
        driver: Driver,
        value: Option<Symbol>,
        wrapping: Wrapping,
    },
    /// It evaluates what one register holds, and stops with the value in another.
    Registers {
        driver: Driver,
        entrance: Entrance,
        value: Symbol,
        wrapping: Wrapping,
    },
    Compiler(Compiler),
}

/// The registers that an evaluator with no prompt is given.
#[derive(Clone, Copy)]
pub struct Entrance {
    expression: Symbol,
    /// Any other input is taken for its environment.
    environments: [Option<Symbol>; 8],
}

/// What is put round a program's forms.
#[derive(Clone, Copy)]
pub enum Wrapping {
    None,
    Begin,
    /// The last form is made an operand of a primitive, so that a lazy evaluator must find its value.
    Forced,
}

/// What a run of a program's last form shows from within.
pub struct Inside {
    pub figures: Statistics,
    pub statements: Value,
}

impl Wrapping {
    pub fn around(self, forms: &[String]) -> Vec<String> {
        let wrap = |(position, form): (usize, &String)| match self {
            Wrapping::Begin => format!("(begin {form})"),
            Wrapping::Forced if position + 1 == forms.len() => format!("(car (cons {form} 0))"),
            _ => form.clone(),
        };
        forms.iter().enumerate().map(wrap).collect()
    }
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
    /// Finds the way in by trying a quoted constant.
    pub fn way_into(session: &mut Session, driver: Driver) -> Outcome<Option<Subject>> {
        let names = driver.registers(session);
        let fresh = Snapshot::take(session);
        let probe = format!("(quote {MARKER})");
        let holder = |session: &mut Session, given_in: Option<Symbol>| {
            let marker = session.store_mut().datum(MARKER);
            let holders: Vec<Symbol> = names
                .iter()
                .copied()
                .filter(|&name| {
                    Some(name) != given_in
                        && driver
                            .read(session, name)
                            .is_ok_and(|value| value == marker)
                })
                .collect();
            holders
                .iter()
                .copied()
                .find(|name| name.name() == crate::book::VALUE)
                .or(holders.first().copied())
        };
        let (value, prints) = in_a_case(session, &fresh, |session| -> Outcome<_> {
            let (_, output) = Evaluator {
                driver,
                module: MODULE,
            }
            .converse(session, &probe, Wanted::Answer)?;
            Ok((holder(session, None), is_printed(MARKER, &output)))
        })?;
        let mut found = (value.is_some() || prints).then_some(Subject::Prompt {
            driver,
            value,
            wrapping: Wrapping::None,
        });
        if let Some(id) = driver.machine().filter(|_| found.is_none()) {
            let controller = session.controller(id);
            let inputs = analysis::inputs(controller);
            let returns = controller.return_registers();
            let mut others = inputs.iter().filter(|input| !returns.contains(input));
            let environments = std::array::from_fn(|_| {
                others.next().map(|&input| controller.register_name(input))
            });
            // To an evaluator that starts with the body of a `begin`, a quotation looks like one.
            for (wrapping, probe) in [
                (Wrapping::None, MARKER),
                (Wrapping::Begin, MARKER),
                (Wrapping::None, &probe),
            ] {
                for &register in &inputs {
                    if found.is_some() {
                        break;
                    }
                    let expression = session.controller(id).register_name(register);
                    let entrance = Entrance {
                        expression,
                        environments,
                    };
                    let probe = wrapping.around(&[probe.to_owned()]).remove(0);
                    let value = in_a_case(session, &fresh, |session| {
                        let ran =
                            Stopped::sift(run_in_registers(session, driver, entrance, &probe))?;
                        Ok(ran.ok().and_then(|()| holder(session, Some(expression))))
                    })?;
                    found = value.map(|value| Subject::Registers {
                        driver,
                        entrance,
                        value,
                        wrapping,
                    });
                }
            }
        }
        session.core_mut().restore(&fresh);
        Ok(found)
    }

    /// For an evaluator whose prompt, not being the reader's, does not know that values may be delayed.
    pub fn forcing_if_lazy(self, session: &mut Session) -> Outcome<Subject> {
        let Subject::Prompt { driver, value, .. } = self else {
            return Ok(self);
        };
        let forcing = Subject::Prompt {
            driver,
            value,
            wrapping: Wrapping::Forced,
        };
        let fresh = Snapshot::take(session);
        let probe = [format!("((lambda (x) x) ((lambda () {MARKER})))")];
        let helps = self.try_forms(session, &fresh, &probe, MARKER)?.is_some()
            && forcing
                .try_forms(session, &fresh, &probe, MARKER)?
                .is_none();
        session.core_mut().restore(&fresh);
        Ok(if helps { forcing } else { self })
    }

    pub fn wrapping(self) -> Wrapping {
        match self {
            Subject::Prompt { wrapping, .. } | Subject::Registers { wrapping, .. } => wrapping,
            Subject::Compiler(_) => Wrapping::None,
        }
    }

    pub fn candidate(self) -> Option<CandidateId> {
        match self {
            Subject::Prompt { driver, .. } | Subject::Registers { driver, .. } => {
                Some(driver.candidate)
            }
            Subject::Compiler(_) => None,
        }
    }

    /// How the last form fails to give the expected value, if it does.
    pub fn try_forms(
        self,
        session: &mut Session,
        fresh: &Snapshot,
        forms: &[String],
        expected: &str,
    ) -> Outcome<Option<Failure>> {
        let forms = self.wrapping().around(forms);
        let outcome = in_a_case(session, fresh, |session| {
            let value = match self {
                Subject::Prompt { driver, value, .. } => {
                    let (trial, output) = Evaluator {
                        driver,
                        module: MODULE,
                    }
                    .converse(session, &forms.join("\n"), Wanted::Answer)?;
                    trial.stopped.map_or(Ok(()), Err)?;
                    let held = value.map(|name| driver.read(session, name)).transpose()?;
                    let failure = held
                        .and_then(|held| Failure::unless_equal(session.store(), expected, held));
                    // Readers print lists and strings in ways of their own.
                    let must_be_printed = held.is_none_or(|held| held.as_fixnum().is_some());
                    let is_silent = must_be_printed && !is_printed(expected, &output);
                    return Ok(failure.or_else(|| {
                        is_silent.then(|| Failure::saying(format!("it did not print {expected}")))
                    }));
                }
                Subject::Registers {
                    driver,
                    entrance,
                    value,
                    ..
                } => {
                    forms
                        .iter()
                        .try_for_each(|form| run_in_registers(session, driver, entrance, form))?;
                    driver.read(session, value)?
                }
                Subject::Compiler(compiler) => {
                    forms
                        .iter()
                        .try_for_each(|form| compiler.run(session, form).map(drop))?;
                    let val = session
                        .core_mut()
                        .register(compiler.machine, Symbol::new(crate::book::VALUE))?;
                    session.core().contents(compiler.machine, val)
                }
            };
            Ok(Failure::unless_equal(session.store(), expected, value))
        });
        let failure = outcome.or_else(|fault| Failure::of_fault(session, fault).map(Some))?;
        Ok(failure.map(|failure| failure.expecting(expected)))
    }

    /// Runs the forms on the built-in simulator or the twin, and looks at the last from within.
    pub fn inside(self, session: &mut Session, forms: &[String]) -> Outcome<Inside> {
        let mut inside = Inside {
            figures: machine::Cpu::default().graded(),
            statements: Value::NIL,
        };
        for form in &self.wrapping().around(forms) {
            inside.figures = match self {
                Subject::Compiler(compiler) => {
                    inside.statements = compiler.run(session, form)?;
                    session.core().cpu_of(compiler.machine).graded()
                }
                Subject::Prompt { driver, .. } => {
                    let expression = session.store_mut().datum(form);
                    Evaluator {
                        driver,
                        module: MODULE,
                    }
                    .interpret(session, expression)?;
                    let id = session.build(driver.candidate)?;
                    session.core().cpu_of(id).graded()
                }
                Subject::Registers {
                    driver, entrance, ..
                } => {
                    prepare_registers(session, driver, entrance, form)?;
                    let graded = driver.run(session, Wanted::AnswerAndFigures)?.graded;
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
            driver, entrance, ..
        } = self
        {
            prepare_registers(
                session,
                driver,
                entrance,
                &format!("(begin {})", forms.join(" ")),
            )?;
            driver.mirrored(session)?;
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

pub fn prepare_registers(
    session: &mut Session,
    driver: Driver,
    entrance: Entrance,
    form: &str,
) -> Outcome<()> {
    for name in entrance.environments.into_iter().flatten() {
        let environment = crate::answer::global_environment(session, MODULE)?;
        driver.write(session, name, environment)?;
    }
    let value = session.store_mut().datum(form);
    driver.write(session, entrance.expression, value)
}

fn run_in_registers(
    session: &mut Session,
    driver: Driver,
    entrance: Entrance,
    form: &str,
) -> Outcome<()> {
    prepare_registers(session, driver, entrance, form)?;
    Ok(driver
        .run(session, Wanted::Answer)?
        .stopped
        .map_or(Ok(()), Err)?)
}
