//! The debugger: stopping, tracing, recording runs, and answering questions by replaying them.

mod book;
mod calls;
mod history;
mod hooks;
mod inquiry;

pub use book::PRIMITIVES;
pub use calls::CallFollower;
pub use history::History;
pub use hooks::{Hit, Hooks, Trigger};
pub use inquiry::{Cause, Origin};

use crate::controller::Instruction;
use crate::machine::{Observer, Stop};
use crate::runtime::Runtime;
use crate::store::{Outcome, Timeline};
use crate::value::MachineId;
use hooks::Watcher;

/// Why a run that did not fail has paused.
pub enum Pause {
    Done,
    /// It has gone as far as was asked.
    Arrived,
    Hit(Hit),
}

/// The hooks, and whatever else wants to see a run.
struct Observers<'a, 'b> {
    watcher: Watcher,
    other: Option<&'a mut (dyn Observer + 'b)>,
}

impl Observer for Observers<'_, '_> {
    fn before(&mut self, runtime: &mut Runtime, instruction: &Instruction) -> Outcome<()> {
        self.watcher.before(runtime, instruction)?;
        self.other.as_mut().map_or(Ok(()), |other| other.before(runtime, instruction))
    }

    fn after(&mut self, runtime: &mut Runtime, address: usize, instruction: &Instruction) -> Outcome<bool> {
        let has_arrived =
            self.other.as_mut().map_or(Ok(false), |other| other.after(runtime, address, instruction))?;
        Ok(self.watcher.after(runtime, address, instruction)? || has_arrived)
    }
}

impl Runtime {
    /// Begins a run. Returns the breakpoint on its first instruction, if there is one.
    pub fn begin_run(&mut self, id: MachineId) -> Outcome<Option<Hit>> {
        self.rewind(id);
        if self.is_recordable() {
            self.begin_history(id);
        }
        if self.store.io.timeline == Timeline::Replaying { Ok(None) } else { self.breakpoint_here(id) }
    }

    /// Goes on for at most `fuel` instructions, with the machine's hooks, recording if that is on.
    pub fn advance(
        &mut self,
        id: MachineId,
        mut fuel: u64,
        other: Option<&mut dyn Observer>,
    ) -> Outcome<Pause> {
        let mut observers = Observers { watcher: Watcher::tracing(id), other };
        let is_recorded = self.is_recordable();
        loop {
            let granted = if is_recorded { self.fuel_before_checkpoint(id).min(fuel) } else { fuel };
            let is_observed = observers.other.is_some()
                || (self.machines[id].hooks.any() && self.store.io.timeline != Timeline::Replaying);
            let observer = is_observed.then_some(&mut observers as &mut dyn Observer);
            let mut left = granted;
            let stop = if is_recorded {
                self.run_recorded(id, &mut left, observer)
            } else {
                self.run(id, &mut left, observer)
            }?;
            fuel -= granted - left;
            match (stop, observers.watcher.hit.take()) {
                (_, Some(hit)) => return Ok(Pause::Hit(hit)),
                _ if self.next_instruction(id).is_none() => return Ok(Pause::Done),
                (Stop::OutOfFuel, _) if fuel > 0 => {}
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

    pub fn is_under_way(&self, id: MachineId) -> bool {
        self.cpu_of(id).has_begun && self.next_instruction(id).is_some()
    }
}
