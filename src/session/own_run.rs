//! A run on the program's own simulator.
//!
//! The answer always comes from that. The twin then repeats the run, and only if it ends the same are its
//! counts, label names and places used.

use super::{Scope, Session, Simulator, Trial, Wanted};
use crate::machine::{self, Figures, Snapshot, Statistics, Stop};
use crate::scheme::ModuleId;
use crate::source::counted;
use crate::store::{Allowance, Fault, Limit, Outcome, Stopped};
use crate::value::{MachineId, Register, Symbol, Value};

#[derive(Clone, Copy)]
pub(super) struct OwnMachine {
    /// What the program's `make-machine` returned. Its candidate keeps it alive.
    pub value: Value,
    pub module: ModuleId,
    pub twin: Option<MachineId>,
}

/// What a register held at the end of a run. It is kept as text, since the two runs have different heaps.
#[derive(PartialEq)]
enum Held {
    /// A label, or data with a label inside, which the two simulators represent differently.
    Label(String),
    Datum(String),
    Unreadable,
}

struct TwinRun {
    ending: Result<Stop, Stopped>,
    figures: Figures,
    graded: Statistics,
    registers: Vec<Held>,
}

impl OwnMachine {
    pub fn read(self, session: &mut Session, name: Symbol) -> Outcome {
        session.complete(Scope::muted(), |session| {
            session
                .toolkit(self.module)
                .call("get-register-contents", &[self.value, name.into()])
        })
    }

    pub fn write(self, session: &mut Session, name: Symbol, value: Value) -> Outcome<()> {
        session
            .toolkit(self.module)
            .call("set-register-contents!", &[self.value, name.into(), value])
            .map(drop)
    }

    pub fn copy_registers(self, session: &mut Session, twin: MachineId) -> Outcome<()> {
        for register in session
            .controller(twin)
            .data_registers()
            .chain([Register::FLAG])
        {
            let name = session.controller(twin).register_name(register);
            if let Some(value) = session.attempt(|session| self.read(session, name))? {
                session.core.set_contents(twin, register, value)?;
            }
        }
        Ok(())
    }

    pub fn run(self, session: &mut Session, wanted: Wanted) -> Outcome<Trial> {
        // The twin must be able to read the same input again.
        session.complete(Scope::new().keeping_input(), |session| {
            let is_cleared = self.ask_stack(session, "initialize")?.is_some()
                || self.own_figures(session)?.total_pushes == Some(0);
            let mut start = None;
            if let Some(twin) = self.twin.filter(|_| wanted == Wanted::AnswerAndFigures) {
                self.copy_registers(session, twin)?;
                start = Some((twin, Snapshot::take(session)));
            }
            let mut calls = 0;
            let allowance = session.core.store.budget.allowance().on_own_simulator();
            let finished = session.within(Scope::new().allowing(allowance), |session| {
                let outcome = session.toolkit(self.module).call("start", &[self.value]);
                calls = session.core.store.budget.calls();
                outcome
            })?;
            let mut trial = Trial {
                stopped: finished.result.err(),
                simulator: Simulator::File,
                figures: Figures::default(),
                graded: None,
                labels: Vec::new(),
            };
            if matches!(
                trial.stopped,
                Some(Stopped::OutOfWork(_) | Stopped::OutOfTime(_))
            ) {
                return Ok(trial);
            }
            if is_cleared {
                trial.figures = self.own_figures(session)?;
            }
            if let Some((twin, start)) = start {
                self.consult_twin(session, twin, &start, calls, &mut trial)?;
            }
            Ok(trial)
        })
    }

    fn own_figures(self, session: &mut Session) -> Outcome<Figures> {
        Ok(Figures::in_output(
            &self
                .ask_stack(session, "print-statistics")?
                .unwrap_or_default(),
        ))
    }

    /// What the machine's stack prints in answer to the message, if it has a stack that answers.
    fn ask_stack(self, session: &mut Session, message: &str) -> Outcome<Option<String>> {
        let finished = session.within(
            Scope::muted().allowing(Allowance::of_steps(1000)),
            |session| {
                let stack = session.call(self.value, &[Value::named("stack")])?;
                session.call(stack, &[Value::named(message)])
            },
        )?;
        Ok(finished.result.is_ok().then_some(finished.printed))
    }

    /// Repeats the run on the twin, and improves the trial if the two agree.
    fn consult_twin(
        self,
        session: &mut Session,
        twin: MachineId,
        start: &Snapshot,
        calls: u64,
        trial: &mut Trial,
    ) -> Outcome<()> {
        let controller = session.controller(twin);
        let names: Vec<Symbol> = controller
            .data_registers()
            .map(|register| controller.register_name(register))
            .collect();
        let mut own_registers = Vec::new();
        for &name in &names {
            let value = session.attempt(|session| self.read(session, name))?;
            if let Some(label) = value.and_then(|value| name_of_own_label(session, twin, value)) {
                trial.labels.push((name, label));
            }
            let text = value.and_then(|value| session.core.store.written(value).ok());
            own_registers.push(text.map_or(Held::Unreadable, Held::Datum));
        }
        let run = repeat_on_twin(session, twin, start, calls)?;
        let ends_alike = match (&run.ending, &trial.stopped) {
            (Ok(stop), None) => *stop == Stop::Done,
            (Err(twins), Some(owns)) => {
                std::mem::discriminant(twins) == std::mem::discriminant(owns)
            }
            _ => false,
        };
        trial.graded = ends_alike.then_some(run.graded);
        let holds_the_same = own_registers
            .iter()
            .zip(&run.registers)
            .all(|(own, twins)| matches!(twins, Held::Label(_)) || own == twins);
        if !(ends_alike && holds_the_same && run.figures.fits(trial.figures)) {
            return Ok(());
        }
        trial.simulator = Simulator::Twin;
        trial.figures = run.figures;
        trial.labels.clear();
        for (name, held) in names.into_iter().zip(run.registers) {
            if let Held::Label(text) = held {
                trial.labels.push((name, text));
            }
        }
        if let (Err(Stopped::Failed(placed)), Some(Stopped::Failed(owns))) =
            (run.ending, &trial.stopped)
        {
            let note = format!("your simulator says: {}", owns.message());
            let adds_nothing = placed.message() == owns.message();
            let fault = if adds_nothing {
                placed
            } else {
                placed.amend(|problem| problem.note(note))
            };
            trial.stopped = Some(Stopped::Failed(fault));
        }
        if let Some(most) = session.core.store.budget.allowance().instructions
            && run.figures.instructions > Some(most)
        {
            let message = format!(
                "step limit reached: the run took more than {}",
                counted(most, "instruction")
            );
            trial.stopped = Some(Stopped::OutOfWork(Fault::limit(Limit::Steps, message)));
        }
        Ok(())
    }
}

fn repeat_on_twin(
    session: &mut Session,
    twin: MachineId,
    start: &Snapshot,
    calls: u64,
) -> Outcome<TwinRun> {
    /// Calls are counted only at safe points, so this many may have gone unseen.
    const UNCOUNTED_CALLS: u64 = 10_000;
    session.complete(
        Scope::experiment()
            .starting_from(start)
            .allowing(Allowance::UNLIMITED),
        |session| {
            session.core.with_cpu(twin, |cpu| cpu.reset_statistics());
            session.core.rewind(twin);
            // Each instruction of the other simulator took a call at least.
            let mut fuel = calls + UNCOUNTED_CALLS;
            let ending = session
                .within(Scope::new(), |session| {
                    machine::run(session, twin, &mut fuel, None)
                })?
                .result;
            let core = &session.core;
            let held = |register| {
                let value = core.contents(twin, register);
                match core.store.written(value) {
                    Ok(text) if core.store.holds_a_label(value) => Held::Label(text),
                    Ok(text) => Held::Datum(text),
                    Err(_) => Held::Unreadable,
                }
            };
            Ok(TwinRun {
                ending,
                figures: core.cpu_of(twin).statistics().into(),
                graded: core.cpu_of(twin).graded(),
                registers: session
                    .controller(twin)
                    .data_registers()
                    .map(held)
                    .collect(),
            })
        },
    )
}

/// A label of the book's simulator is a list of instructions, each of which begins with its text.
fn name_of_own_label(session: &Session, twin: MachineId, value: Value) -> Option<String> {
    let heap = &session.core.store.heap;
    let controller = session.controller(twin);
    let text = heap.try_car(heap.try_car(value)?)?;
    let mut labels = controller.labels.iter();
    let label = labels.find(|label| {
        controller
            .instruction(label.address)
            .is_some_and(|first| first.text == text)
    })?;
    Some(format!("#<label {}>", label.name))
}
