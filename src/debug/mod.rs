//! The debugger: stopping, tracing, recording runs, and answering questions by replaying them.

mod calls;
mod collections;
mod history;
mod hooks;
mod inquiry;
mod lines;

pub use calls::CallFollower;
pub use collections::CollectionWatch;
pub use history::History;
pub use hooks::Hit;
pub use inquiry::{Cause, Origin};
pub use lines::LineFollower;

use crate::controller::Instruction;
use crate::machine::{self, Core, Observer, Owner, Stop};
use crate::store::{Outcome, Timeline};
use crate::value::MachineId;
use hooks::Watcher;

/// An owner of machines that can keep a run's history.
pub trait Debuggee: Owner {
    /// Present when runs are recorded, so that they can be stepped back.
    fn history(&self) -> Option<&History>;

    fn history_mut(&mut self) -> &mut Option<History>;
}

pub struct Debugger<'a> {
    pub owner: &'a mut dyn Debuggee,
}

/// Why a run that did not fail has paused.
pub enum Pause {
    Done,
    /// The observer has stopped it.
    Arrived,
    OutOfFuel,
    Hit(Hit),
}

/// The hooks, and whatever else wants to see a run.
struct Observers<'a, 'b> {
    watcher: Watcher,
    other: Option<&'a mut (dyn Observer + 'b)>,
}

impl Observer for Observers<'_, '_> {
    fn before(&mut self, owner: &mut dyn Owner, instruction: &Instruction) -> Outcome<()> {
        self.watcher.before(owner, instruction)?;
        self.other
            .as_mut()
            .map_or(Ok(()), |other| other.before(owner, instruction))
    }

    fn after(
        &mut self,
        owner: &mut dyn Owner,
        address: usize,
        instruction: &Instruction,
    ) -> Outcome<bool> {
        let has_arrived = self
            .other
            .as_mut()
            .map_or(Ok(false), |other| other.after(owner, address, instruction))?;
        Ok(self.watcher.after(owner, address, instruction)? || has_arrived)
    }
}

impl Debugger<'_> {
    fn core(&self) -> &Core {
        self.owner.core()
    }

    fn core_mut(&mut self) -> &mut Core {
        self.owner.core_mut()
    }

    /// Begins a run. Returns the breakpoint on its first instruction, if there is one.
    pub fn begin_run(&mut self, id: MachineId) -> Outcome<Option<Hit>> {
        self.core_mut().rewind(id);
        if self.is_recordable() {
            self.begin_history(id);
        }
        if self.core().store.io.timeline == Timeline::Replaying {
            Ok(None)
        } else {
            hooks::breakpoint_here(self.owner, id)
        }
    }

    /// Goes on for at most `fuel` instructions, with the machine's hooks, recording if that is on.
    pub fn advance(
        &mut self,
        id: MachineId,
        mut fuel: u64,
        other: Option<&mut dyn Observer>,
    ) -> Outcome<Pause> {
        let mut observers = Observers {
            watcher: Watcher::tracing(id),
            other,
        };
        let is_recorded = self.is_recordable();
        loop {
            let granted = if is_recorded {
                self.fuel_before_checkpoint(id).min(fuel)
            } else {
                fuel
            };
            let is_observed = observers.other.is_some()
                || (self.core().machines[id].hooks.any()
                    && self.core().store.io.timeline != Timeline::Replaying);
            let observer = is_observed.then_some(&mut observers as &mut dyn Observer);
            let mut left = granted;
            let stop = if is_recorded {
                self.run_recorded(id, &mut left, observer)
            } else {
                machine::run(self.owner, id, &mut left, observer)
            }?;
            fuel -= granted - left;
            match (stop, observers.watcher.hit.take()) {
                (_, Some(hit)) => return Ok(Pause::Hit(hit)),
                _ if self.core().next_instruction(id).is_none() => return Ok(Pause::Done),
                (Stop::OutOfFuel, _) if fuel > 0 => {}
                (Stop::OutOfFuel, _) => return Ok(Pause::OutOfFuel),
                _ => return Ok(Pause::Arrived),
            }
        }
    }

    /// Runs from the beginning until the end or a breakpoint.
    pub fn start(&mut self, id: MachineId) -> Outcome<Pause> {
        match self.begin_run(id)? {
            Some(hit) => Ok(Pause::Hit(hit)),
            None => self.advance(id, u64::MAX, None),
        }
    }
}
