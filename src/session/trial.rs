//! Running a candidate on the simulator that made it, from a fresh stack.
//!
//! On a program's own simulator, the answer always comes from that. The twin then repeats the run, and
//! only if it ends the same are its counts, label names and places used.

use super::Session;
use super::candidates::{Call, Recipe};
use crate::debug::Pause;
use crate::machine::{self, Figures, Snapshot, Statistics, Stop};
use crate::source::counted;
use crate::store::{Fault, FaultKind, Limit, Outcome};
use crate::value::{MachineId, Register, Symbol, Value};

/// A simulator in Scheme makes some twenty calls for an instruction, and more if it traces or counts.
const MOST_CALLS_PER_INSTRUCTION: u64 = 200;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Simulator {
    BuiltIn,
    Twin,
    File,
}

impl Simulator {
    pub fn name(self) -> &'static str {
        match self {
            Simulator::BuiltIn => "built-in",
            Simulator::Twin => "twin",
            Simulator::File => "file",
        }
    }
}

/// What is wanted of a run on a program's own simulator.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Answer,
    /// This takes a second run, on the twin.
    AnswerAndFigures,
}

/// How a run went. The registers stay in the machine.
pub struct Trial {
    /// `None` if the machine reached its end.
    pub fault: Option<Fault>,
    pub simulator: Simulator,
    pub figures: Figures,
    /// As the built-in simulator or the twin counted the whole run, if it got as far.
    pub graded: Option<Statistics>,
    /// The registers that hold a label, which a simulator in Scheme represents as a long list.
    labels: Vec<(Symbol, String)>,
}

impl Trial {
    pub fn label_in(&self, register: Symbol) -> Option<&str> {
        self.labels.iter().find(|(name, _)| *name == register).map(|(_, text)| text.as_str())
    }
}

impl Session {
    /// Tries something that the program's simulator may well not support.
    pub fn attempt<T>(&mut self, action: impl FnOnce(&mut Session) -> Outcome<T>) -> Outcome<Option<T>> {
        let (limits, steps) = (self.core.store.budget.limits, self.core.store.budget.steps);
        self.core.store.budget.renew();
        self.core.store.budget.limits.max_steps = Some(1000);
        let outcome = action(self);
        self.core.store.budget.renew();
        (self.core.store.budget.limits, self.core.store.budget.steps) = (limits, steps);
        match outcome {
            Ok(result) => Ok(Some(result)),
            Err(fault) if fault.ends_the_command() => Err(fault),
            Err(_) => {
                self.abandon_dynamic_state();
                Ok(None)
            }
        }
    }

    /// Runs `body` with its output kept from the terminal, and returns that too.
    pub fn capturing<T>(&mut self, body: impl FnOnce(&mut Session) -> T) -> (T, String) {
        let outer = self.core.store.io.overheard.replace(String::new());
        let was_muted = std::mem::replace(&mut self.core.store.io.is_muted, true);
        let result = body(self);
        self.core.store.io.is_muted = was_muted;
        (result, std::mem::replace(&mut self.core.store.io.overheard, outer).unwrap_or_default())
    }

    pub(super) fn own_call(&self, candidate: usize) -> Option<Call> {
        match &self.candidates[candidate].recipe {
            Recipe::Call(call)
                if self.is_on_own_simulator(candidate) && !self.candidates[candidate].runs_on_twin =>
            {
                Some(call.clone())
            }
            _ => None,
        }
    }

    /// Every register but `pc` and `flag`.
    pub fn register_names(&mut self, candidate: usize) -> Outcome<Vec<Symbol>> {
        match (self.build(candidate), self.own_call(candidate)) {
            (Ok(id), _) => {
                let controller = self.core.machines[id].controller();
                Ok(controller.data_registers().map(|register| controller.register_name(register)).collect())
            }
            (Err(fault), Some(call)) if !fault.ends_the_command() => {
                Ok(self.declared_registers(&call).ok().flatten().unwrap_or_default())
            }
            (Err(fault), _) => Err(fault),
        }
    }

    /// The name as the machine spells it, or an error that lists the registers.
    pub fn register_named(&mut self, candidate: usize, name: Symbol) -> Outcome<Symbol> {
        let known = self.build(candidate).and_then(|id| {
            let register = self.core.register(id, name)?;
            Ok(self.core.machines[id].controller().register_name(register))
        });
        if known.is_err()
            && self.is_on_own_simulator(candidate)
            && self.attempt(|session| session.read_register(candidate, name))?.is_some()
        {
            return Ok(name);
        }
        known
    }

    pub fn read_register(&mut self, candidate: usize, name: Symbol) -> Outcome {
        if let Some(call) = self.own_call(candidate) {
            let arguments = [self.candidates[candidate].made, name.into()];
            return self
                .capturing(|session| session.call_named(call.module, "get-register-contents", &arguments))
                .0;
        }
        let id = self.build(candidate)?;
        let register = self.core.register(id, name)?;
        Ok(self.core.contents(id, register))
    }

    pub fn write_register(&mut self, candidate: usize, name: Symbol, value: Value) -> Outcome<()> {
        if let Some(call) = self.own_call(candidate) {
            let arguments = [self.candidates[candidate].made, name.into(), value];
            return self.call_named(call.module, "set-register-contents!", &arguments).map(drop);
        }
        let id = self.build(candidate)?;
        let register = self.core.register(id, name)?;
        self.set_contents(id, register, value)
    }

    /// Lets the twin stand in from now on, and says so.
    pub fn fall_back_on_twin(&mut self, candidate: usize) -> Outcome<()> {
        let id = self.build(candidate)?;
        if self.own_call(candidate).is_some() {
            self.copy_registers_to_twin(candidate, id)?;
            self.candidates[candidate].runs_on_twin = true;
            self.core.store.note(&self.twin_notice(candidate).unwrap_or_default());
        }
        Ok(())
    }

    /// Falls back on the twin if the program's simulator has no `get-register-contents` that works.
    pub fn ensure_drivable(&mut self, candidate: usize) -> Outcome<()> {
        if self.own_call(candidate).is_some()
            && let Some(&name) = self.register_names(candidate)?.first()
            && self.attempt(|session| session.read_register(candidate, name))?.is_none()
        {
            self.fall_back_on_twin(candidate)?;
        }
        Ok(())
    }

    /// On a program's own simulator, puts back what the program set, which its own run may have used up.
    pub fn apply_presets(&mut self, candidate: usize) -> Outcome<()> {
        for (name, value) in self.own_call(candidate).map_or(Vec::new(), |call| call.presets) {
            self.capturing(|session| {
                session.attempt(|session| session.write_register(candidate, name, value))
            })
            .0?;
        }
        Ok(())
    }

    /// An `Err` means that there was no run to speak of.
    pub fn try_candidate(&mut self, candidate: usize, wanted: Wanted) -> Outcome<Trial> {
        self.core.store.budget.renew();
        match self.own_call(candidate) {
            Some(call) => self.try_on_own_simulator(candidate, &call, wanted),
            None => {
                let id = self.build(candidate)?;
                let is_twin = self.candidates[candidate].runs_on_twin;
                Ok(self.try_built_in(id, if is_twin { Simulator::Twin } else { Simulator::BuiltIn }))
            }
        }
    }

    fn try_built_in(&mut self, id: MachineId, simulator: Simulator) -> Trial {
        self.core.with_cpu(id, |cpu| cpu.reset_statistics());
        // Nobody is there to go on from a breakpoint that the file set.
        self.core.hooks_mut(id).points.clear();
        let mut paused = self.debugger().start(id);
        while let Ok(Pause::Hit(_)) = paused {
            paused = self.debugger().advance(id, u64::MAX, None);
        }
        Trial {
            fault: paused.err(),
            simulator,
            figures: self.core.cpu_of(id).statistics().into(),
            graded: Some(self.core.cpu_of(id).graded()),
            labels: Vec::new(),
        }
    }

    fn try_on_own_simulator(&mut self, candidate: usize, call: &Call, wanted: Wanted) -> Outcome<Trial> {
        let machine = self.candidates[candidate].made;
        let twin = if wanted == Wanted::Answer { None } else { self.build(candidate).ok() };
        let is_cleared = self.ask_stack_of(machine, "initialize")?.is_some();
        if let Some(id) = twin {
            self.copy_registers_to_twin(candidate, id)?;
        }
        let twin = twin.map(|id| (id, Snapshot::take(self)));
        // The twin must be able to read the same input again.
        let kept_input = std::mem::replace(&mut self.core.store.io.keeps_input, true);
        let budget = &mut self.core.store.budget;
        let (max_steps, calls_before) = (budget.limits.max_steps, budget.total_calls);
        budget.limits.max_steps =
            budget.limits.max_calls.or(max_steps.map(|most| most.saturating_mul(MOST_CALLS_PER_INSTRUCTION)));
        let fault = self.call_named(call.module, "start", &[machine]).err();
        self.core.store.budget.limits.max_steps = max_steps;
        let calls = self.core.store.budget.total_calls - calls_before;

        let mut trial = Trial {
            fault,
            simulator: Simulator::File,
            figures: Figures::default(),
            graded: None,
            labels: Vec::new(),
        };
        let is_settled = trial
            .fault
            .as_ref()
            .is_some_and(|fault| fault.ends_the_command() || matches!(fault.kind, FaultKind::Limit(_)));
        self.abandon_dynamic_state();
        let mut completed = Ok(());
        if !is_settled {
            if is_cleared {
                trial.figures =
                    Figures::in_output(&self.ask_stack_of(machine, "print-statistics")?.unwrap_or_default());
            }
            if let Some((id, before)) = twin {
                completed = self.consult_twin(candidate, id, &before, calls, &mut trial);
            }
        }
        self.core.store.io.keeps_input = kept_input;
        completed.map(|()| trial)
    }

    /// What the machine's stack prints in answer to the message, if it has a stack that answers.
    fn ask_stack_of(&mut self, machine: Value, message: &str) -> Outcome<Option<String>> {
        let (answer, output) = self.capturing(|session| {
            session.attempt(|session| {
                let stack = session.call(machine, &[Value::named("stack")])?;
                session.call(stack, &[Value::named(message)])
            })
        });
        Ok(answer?.map(|_| output))
    }

    pub fn copy_registers_to_twin(&mut self, candidate: usize, id: MachineId) -> Outcome<()> {
        for register in self.core.machines[id].controller().data_registers().chain([Register::FLAG]) {
            let name = self.core.machines[id].controller().register_name(register);
            if let Some(value) = self.attempt(|session| session.read_register(candidate, name))? {
                self.core.set_contents(id, register, value)?;
            }
        }
        Ok(())
    }

    /// Repeats the run on the twin, and improves the trial if the two agree.
    fn consult_twin(
        &mut self,
        candidate: usize,
        id: MachineId,
        before: &Snapshot,
        calls: u64,
        trial: &mut Trial,
    ) -> Outcome<()> {
        /// Calls are counted only at safe points, so this many may have gone unseen.
        const UNCOUNTED_CALLS: u64 = 10_000;
        let mut own = Vec::new();
        for name in self.register_names(candidate)? {
            let value = self.attempt(|session| session.read_register(candidate, name))?;
            trial
                .labels
                .extend(value.and_then(|value| self.name_of_own_label(id, value)).map(|text| (name, text)));
            own.push((name, value.and_then(|value| self.core.store.written(value).ok())));
        }
        let (ending, figures, graded, texts) = self.unobserved(|session| {
            session.core.restore(before);
            session.core.with_cpu(id, |cpu| cpu.reset_statistics());
            session.core.rewind(id);
            let max_steps = session.core.store.budget.limits.max_steps.take();
            // Each instruction of the other simulator took a call at least.
            let ending = machine::run(session, id, &mut (calls + UNCOUNTED_CALLS), None);
            session.core.store.budget.limits.max_steps = max_steps;
            let (core, controller) = (&session.core, session.core.machines[id].controller());
            let texts: Vec<String> = controller
                .data_registers()
                .map(|register| core.store.written(core.contents(id, register)).unwrap_or_default())
                .collect();
            (ending, Figures::from(core.cpu_of(id).statistics()), core.cpu_of(id).graded(), texts)
        });
        self.abandon_dynamic_state();
        let ends_alike = match (&ending, &trial.fault) {
            (Err(fault), _) if fault.ends_the_command() => return ending.map(drop),
            (Ok(stop), None) => *stop == Stop::Done,
            (Err(twins), Some(owns)) => twins.kind == owns.kind,
            _ => false,
        };
        trial.graded = ends_alike.then_some(graded);
        let has_label = |text: &str| text.contains("#<label ");
        let holds_the_same =
            own.iter().zip(&texts).all(|((_, own), twins)| has_label(twins) || own.as_ref() == Some(twins));
        if !(ends_alike && holds_the_same && figures.fits(trial.figures)) {
            return Ok(());
        }
        (trial.simulator, trial.figures) = (Simulator::Twin, figures);
        trial.labels =
            own.into_iter().map(|(name, _)| name).zip(texts).filter(|(_, text)| has_label(text)).collect();
        if let (Err(placed), Some(owns)) = (ending, &trial.fault) {
            let note = format!("your simulator says: {}", owns.message());
            trial.fault = Some(if placed.message() == owns.message() {
                placed
            } else {
                placed.amend(|problem| problem.note(note))
            });
        }
        if let Some(most) =
            self.core.store.budget.limits.max_steps.filter(|&most| figures.instructions > Some(most))
        {
            let message =
                format!("step limit reached: the run took more than {}", counted(most, "instruction"));
            trial.fault = Some(Fault::limit(Limit::Steps, message));
        }
        Ok(())
    }

    /// A label of the book's simulator is a list of instructions, each of which begins with its text.
    fn name_of_own_label(&self, twin: MachineId, value: Value) -> Option<String> {
        let (heap, controller) = (&self.core.store.heap, self.core.machines[twin].controller());
        let text = heap.try_car(heap.try_car(value)?)?;
        let label = controller
            .labels
            .iter()
            .find(|label| controller.instruction(label.address).is_some_and(|first| first.text == text))?;
        Some(format!("#<label {}>", label.name))
    }
}
