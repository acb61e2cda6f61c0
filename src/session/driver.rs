//! Setting a machine up, running it and reading its registers, on whichever simulator made it.

use super::candidates::Recipe;
use super::own_run::OwnMachine;
use super::{CandidateId, Scope, Session};
use crate::controller::Action;
use crate::debug::Pause;
use crate::machine::{Figures, Statistics};
use crate::source::joined;
use crate::store::{Outcome, Stopped};
use crate::value::{MachineId, Register, Symbol, Value};

#[derive(Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Simulator {
    BuiltIn,
    Twin,
    File,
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
    pub stopped: Option<Stopped>,
    pub simulator: Simulator,
    pub figures: Figures,
    /// As the built-in simulator or the twin counted the whole run, if it got as far.
    pub graded: Option<Statistics>,
    /// The registers that hold a label, which a simulator in Scheme represents as a long list.
    pub(super) labels: Vec<(Symbol, String)>,
}

impl Trial {
    pub fn label_in(&self, register: Symbol) -> Option<&str> {
        self.labels
            .iter()
            .find(|(name, _)| *name == register)
            .map(|(_, text)| text.as_str())
    }
}

#[derive(Clone, Copy)]
pub struct Driver {
    pub candidate: CandidateId,
    way: Way,
}

#[derive(Clone, Copy)]
enum Way {
    BuiltIn(MachineId),
    Own(OwnMachine),
}

impl Driver {
    /// Leaves the registers as they are.
    pub fn of(session: &mut Session, candidate: CandidateId) -> Outcome<Driver> {
        let built = session.build(candidate);
        let entry = &session.candidates[candidate];
        let way = match (&entry.recipe, entry.made) {
            (Recipe::Call(call), Some(value))
                if entry.is_on_own_simulator && !entry.runs_on_twin =>
            {
                Way::Own(OwnMachine {
                    value,
                    module: call.module,
                    twin: Stopped::sift(built)?.ok(),
                })
            }
            _ => Way::BuiltIn(built?),
        };
        Ok(Driver { candidate, way })
    }

    /// For the debugger, which works on the twin of a machine that is on the program's own simulator.
    pub fn for_debugger(session: &mut Session, candidate: CandidateId) -> Outcome<Driver> {
        Ok(Driver {
            candidate,
            way: Way::BuiltIn(session.build(candidate)?),
        })
    }

    /// As `of`, but the twin stands in if the program's simulator has no `get-register-contents` that works.
    pub fn usable(session: &mut Session, candidate: CandidateId) -> Outcome<Driver> {
        let driver = Driver::of(session, candidate)?;
        if driver.is_own()
            && let Some(&name) = driver.registers(session).first()
            && session
                .attempt(|session| driver.read(session, name))?
                .is_none()
        {
            return driver.on_built_in(session);
        }
        Ok(driver)
    }

    /// The one way to set a machine up for a run of regsim's. Each register gets the last value that the
    /// program put there, or else the first constant that its text gives. What a run of the program's own
    /// left behind is cleared.
    pub fn ready(session: &mut Session, candidate: CandidateId) -> Outcome<Driver> {
        Driver::usable(session, candidate)?.made_ready(session)
    }

    /// As `ready`, but on the twin wherever that is known to mean the same by every instruction.
    pub fn ready_on_built_in(session: &mut Session, candidate: CandidateId) -> Outcome<Driver> {
        let is_faithful = |&id: &MachineId| {
            let controller = session.controller(id);
            let restores = controller
                .listing()
                .any(|(_, instruction)| matches!(instruction.action, Action::Restore(_)));
            (controller.has_plain_stack || !restores) && controller.foreign_names().is_empty()
        };
        match session.candidates[candidate].machine.filter(is_faithful) {
            Some(id) => Driver {
                candidate,
                way: Way::BuiltIn(id),
            }
            .made_ready(session),
            None => Driver::ready(session, candidate),
        }
    }

    pub fn made_ready(self, session: &mut Session) -> Outcome<Driver> {
        let candidate = self.candidate;
        if let Way::BuiltIn(id) = self.way
            && session.core.cpu_of(id).has_begun
        {
            let written = session
                .controller(id)
                .listing()
                .filter_map(|(_, instruction)| instruction.action.writes());
            for register in written
                .filter(|&register| register != Register::PC)
                .collect::<Vec<_>>()
            {
                session.core.set_contents(id, register, Value::UNASSIGNED)?;
            }
            session.core.with_cpu(id, |cpu| cpu.has_begun = false);
        }
        let registers = self.registers(session);
        for setting in session.inspector().settings_of(candidate).into_iter().rev() {
            if let (Some(name), Some(text)) = (setting.register, setting.value)
                && registers.contains(&name)
                && !session.candidates[candidate].presets.contains_key(&name)
                && self.is_unassigned(session, name)?
            {
                let value = session.core.store.datum(&text);
                self.write_if_possible(session, name, value)?;
            }
        }
        for (name, value) in session.candidates[candidate].presets.clone() {
            self.write_if_possible(session, name, value)?;
        }
        Ok(self)
    }

    fn is_unassigned(self, session: &mut Session, name: Symbol) -> Outcome<bool> {
        let value = session.attempt(|session| self.read(session, name))?;
        Ok(self.is_own() || value == Some(Value::UNASSIGNED))
    }

    fn write_if_possible(self, session: &mut Session, name: Symbol, value: Value) -> Outcome<()> {
        session.complete(Scope::muted(), |session| {
            session.attempt(|session| self.write(session, name, value))?;
            Ok(())
        })
    }

    /// Lets the twin stand in for the program's own simulator from now on, and says so.
    pub fn on_built_in(self, session: &mut Session) -> Outcome<Driver> {
        let Way::Own(own) = self.way else {
            return Ok(self);
        };
        let twin = session.build(self.candidate)?;
        own.copy_registers(session, twin)?;
        session.candidates[self.candidate].runs_on_twin = true;
        session.core.store.note(&twin_notice(session, twin));
        Ok(Driver {
            way: Way::BuiltIn(twin),
            ..self
        })
    }

    /// Whether runs are made on the program's own simulator.
    pub fn is_own(self) -> bool {
        matches!(self.way, Way::Own(_))
    }

    /// The machine on the built-in simulator, unless that cannot assemble it.
    pub fn machine(self) -> Option<MachineId> {
        match self.way {
            Way::BuiltIn(id) => Some(id),
            Way::Own(own) => own.twin,
        }
    }

    /// The machine on the built-in simulator, with the registers as they are on the program's own.
    pub fn mirrored(self, session: &mut Session) -> Outcome<MachineId> {
        let id = session.build(self.candidate)?;
        if let Way::Own(own) = self.way {
            own.copy_registers(session, id)?;
        }
        Ok(id)
    }

    /// Every register but `pc` and `flag`.
    pub fn registers(self, session: &Session) -> Vec<Symbol> {
        match (self.machine(), &session.candidates[self.candidate].recipe) {
            (Some(id), _) => {
                let controller = session.controller(id);
                controller
                    .data_registers()
                    .map(|register| controller.register_name(register))
                    .collect()
            }
            (None, Recipe::Call(call)) => call
                .declared_registers(&session.core.store)
                .ok()
                .flatten()
                .unwrap_or_default(),
            (None, _) => Vec::new(),
        }
    }

    /// The name as the machine spells it, or an error that lists the registers.
    pub fn register_named(self, session: &mut Session, name: Symbol) -> Outcome<Symbol> {
        let known = session.build(self.candidate).and_then(|id| {
            if session.core.variables_with(id, name).is_some() {
                return Ok(name);
            }
            let register = session.core.register(id, name)?;
            Ok(session.controller(id).register_name(register))
        });
        if known.is_err()
            && self.is_own()
            && session
                .attempt(|session| self.read(session, name))?
                .is_some()
        {
            return Ok(name);
        }
        known
    }

    pub fn read(self, session: &mut Session, name: Symbol) -> Outcome {
        match self.way {
            Way::Own(own) => own.read(session, name),
            Way::BuiltIn(id) => {
                let register = session.core.register(id, name)?;
                Ok(session.core.contents(id, register))
            }
        }
    }

    /// For a name that the user gave, which means a translated program's variable if it can.
    pub fn read_asked(self, session: &mut Session, name: Symbol) -> Outcome {
        let Way::BuiltIn(id) = self.way else {
            return self.read(session, name);
        };
        session.core.variable(id, name).unwrap_or_else(|| {
            session.core.note_if_scratch(id, name);
            self.read(session, name)
        })
    }

    /// As Scheme text. A label is named, on the program's own simulator too if the trial has told which.
    pub fn read_text(
        self,
        session: &mut Session,
        name: Symbol,
        trial: Option<&Trial>,
    ) -> Outcome<String> {
        if let Some(label) = trial.and_then(|trial| trial.label_in(name)) {
            return Ok(label.to_owned());
        }
        let value = self.read(session, name)?;
        session.core.store.written(value)
    }

    pub fn write(self, session: &mut Session, name: Symbol, value: Value) -> Outcome<()> {
        match self.way {
            Way::Own(own) => own.write(session, name, value),
            // Every translation takes its input in this register, whatever the program calls its variables.
            Way::BuiltIn(id)
                if name.name() != crate::guest::INPUT
                    && let Some(outcome) = session.debugger().set_variable(id, name, value) =>
            {
                outcome
            }
            Way::BuiltIn(id) => {
                let register = session.core.register(id, name)?;
                session.set_contents(id, register, value)
            }
        }
    }

    /// Runs from the beginning, on a fresh stack, with the whole of the present allowance.
    pub fn run(self, session: &mut Session, wanted: Wanted) -> Outcome<Trial> {
        session.core.store.budget.renew();
        let id = match self.way {
            Way::Own(own) => return own.run(session, wanted),
            Way::BuiltIn(id) => id,
        };
        session.core.with_cpu(id, |cpu| cpu.reset_statistics());
        // Nobody is there to go on from a breakpoint that the file set.
        session.core.hooks_mut(id).points.clear();
        let mut paused = session.debugger().start(id);
        while let Ok(Pause::Hit(_)) = paused {
            paused = session.debugger().advance(id, u64::MAX, None);
        }
        let is_twin = session.candidates[self.candidate].runs_on_twin;
        Ok(Trial {
            stopped: Stopped::sift(paused)?.err(),
            simulator: if is_twin {
                Simulator::Twin
            } else {
                Simulator::BuiltIn
            },
            figures: session.core.cpu_of(id).statistics().into(),
            graded: Some(session.core.cpu_of(id).graded()),
            labels: Vec::new(),
        })
    }
}

/// For whoever is about to show a twin's work: what it is, and what is known to differ.
pub fn twin_notice(session: &Session, twin: MachineId) -> String {
    let controller = session.controller(twin);
    let mut notice =
        "regsim cannot look inside your simulator, so it is running your controller on its own instead. \
        Whatever your simulator prints or counts will not appear."
            .to_owned();
    if !controller.has_plain_stack {
        notice += " Here `restore` takes whatever is on top of the stack, which yours does not.";
    }
    let foreign = controller.foreign_names();
    if !foreign.is_empty() {
        let names = joined(foreign.iter().map(|name| format!("`{name}`")), ", ");
        notice += &format!(
            " Your simulator still carries out {names}, with the registers but without the stack."
        );
    }
    notice
}
