//! Recording a run as checkpoints, and reaching any earlier time by a silent replay from one.
//!
//! Time is `Cpu::clock`. Whatever changes the state from outside the run (a `set`, a line of Scheme, an
//! operation that failed half way) is a disturbance: replay cannot reproduce it, so the state after it
//! gets a pinned checkpoint, which thinning keeps.

use super::Debugger;
use crate::machine::{self, Observer, Snapshot, Stop};
use crate::store::{Budget, Fault, Limits, Outcome, Timeline};
use crate::value::{MachineId, Register};

/// History may take one part in this many of the memory limit, on top of it.
const MEMORY_SHARE: usize = 4;
const FIRST_INTERVAL: u64 = 1 << 16;
const MOST_UNPINNED: usize = 64;

struct Checkpoint {
    time: u64,
    is_pinned: bool,
    snapshot: Snapshot,
}

#[derive(Default)]
pub struct History {
    /// One run is recorded at a time: that of the machine which moved last.
    pub machine: Option<MachineId>,
    /// In order of time. Empty until the run first moves.
    checkpoints: Vec<Checkpoint>,
    interval: u64,
    next_due: u64,
    is_disturbed: bool,
    /// When registers were set by hand.
    pub(super) edits: Vec<(u64, Register)>,
    /// Counts the times that a machine has been set going, so that the REPL can tell when Scheme did it.
    pub moves: u64,
}

impl History {
    fn bytes(&self) -> usize {
        self.checkpoints
            .iter()
            .map(|checkpoint| checkpoint.snapshot.bytes())
            .sum()
    }

    /// Drops every other unpinned checkpoint, and then the oldest, until they fit.
    fn thin(&mut self, share: usize) {
        let unpinned = |history: &History| {
            history
                .checkpoints
                .iter()
                .filter(|checkpoint| !checkpoint.is_pinned)
                .count()
        };
        while unpinned(self) > MOST_UNPINNED || (unpinned(self) > 0 && self.bytes() > share) {
            let mut keeps = true;
            self.checkpoints.retain(|checkpoint| {
                keeps ^= !checkpoint.is_pinned;
                checkpoint.is_pinned || keeps
            });
            self.interval = self.interval.saturating_mul(2);
        }
        while self.checkpoints.len() > 2 && self.bytes() > share {
            self.checkpoints.remove(0);
        }
    }

    /// The stretches between checkpoints up to `end`, as the index of each one's checkpoint and its end.
    fn segments(&self, end: u64) -> Vec<(usize, u64)> {
        let ends = self
            .checkpoints
            .iter()
            .skip(1)
            .map(|checkpoint| checkpoint.time.min(end))
            .chain([end]);
        ends.enumerate()
            .filter(|&(index, _)| {
                self.checkpoints
                    .get(index)
                    .is_some_and(|checkpoint| checkpoint.time < end)
            })
            .collect()
    }
}

impl Debugger<'_> {
    /// Only outermost runs are recorded. Replaying one replays those that its operations start.
    pub(super) fn is_recordable(&self) -> bool {
        self.owner.history().is_some() && self.core().machines.innermost_running().is_none()
    }

    fn history_of(&mut self, id: MachineId) -> Option<&mut History> {
        self.owner
            .history_mut()
            .as_mut()
            .filter(|history| history.machine == Some(id))
    }

    pub(super) fn begin_history(&mut self, id: MachineId) {
        let moves = self.owner.history().map_or(0, |history| history.moves) + 1;
        *self.owner.history_mut() = Some(History {
            machine: Some(id),
            interval: FIRST_INTERVAL,
            is_disturbed: true,
            moves,
            ..History::default()
        });
        self.core_mut().store.io.forget_recording();
    }

    pub fn forget_history(&mut self) {
        if let Some(history) = self.owner.history_mut() {
            *history = History {
                moves: history.moves,
                ..History::default()
            };
        }
    }

    pub fn note_disturbance(&mut self) {
        let is_from_outside = self.is_recordable();
        if let Some(history) = self.owner.history_mut() {
            history.is_disturbed |= is_from_outside;
        }
    }

    pub(super) fn note_edit(&mut self, id: MachineId, register: Register) {
        self.note_disturbance();
        let time = self.core().cpu_of(id).clock;
        let is_from_outside = self.is_recordable();
        if let Some(history) = self
            .history_of(id)
            .filter(|history| is_from_outside && history.edits.last() != Some(&(time, register)))
        {
            history.edits.push((time, register));
        }
    }

    /// Takes a checkpoint if the state was disturbed or one is due, and says how far off the next is.
    pub(super) fn fuel_before_checkpoint(&mut self, id: MachineId) -> u64 {
        if self.history_of(id).is_none() {
            self.begin_history(id);
        }
        let time = self.core().cpu_of(id).clock;
        let share = self.core().store.budget.limits.max_memory / MEMORY_SHARE;
        let Some(mut history) = self.owner.history_mut().take() else {
            return u64::MAX;
        };
        let is_pinned = std::mem::take(&mut history.is_disturbed);
        if is_pinned || time >= history.next_due {
            if is_pinned || self.core().snapshot_bytes() < share / 2 {
                history
                    .checkpoints
                    .retain(|checkpoint| checkpoint.time < time);
                history.checkpoints.push(Checkpoint {
                    time,
                    is_pinned,
                    snapshot: Snapshot::take(self.owner),
                });
                history.thin(share);
            }
            // Copying must stay a small part of the time, however large the state is.
            history.next_due =
                time.saturating_add(history.interval.max(self.core().snapshot_bytes() as u64));
        }
        history.moves += 1;
        self.owner.history_mut().insert(history).next_due - time
    }

    pub(super) fn run_recorded(
        &mut self,
        id: MachineId,
        fuel: &mut u64,
        observer: Option<&mut dyn Observer>,
    ) -> Outcome<Stop> {
        self.core_mut().store.io.timeline = Timeline::Recording;
        let stop = machine::run(self.owner, id, fuel, observer);
        self.core_mut().store.io.timeline = Timeline::Unrecorded;
        let operation = self
            .core()
            .next_instruction(id)
            .and_then(|instruction| instruction.action.operation());

        if stop.is_err() && operation.is_some_and(|operation| !operation.effects.is_repeatable()) {
            self.note_disturbance();
        }
        stop
    }

    /// The earliest time that the machine can go back to, if its run is the recorded one.
    pub fn earliest_time(&self, id: MachineId) -> Option<u64> {
        let history = self
            .owner
            .history()
            .filter(|history| history.machine == Some(id))?;
        Some(
            history
                .checkpoints
                .first()
                .map_or(self.core().cpu_of(id).clock, |first| first.time),
        )
    }

    pub(super) fn segments(&self, end: u64) -> Vec<(usize, u64)> {
        self.owner
            .history()
            .map_or(Vec::new(), |history| history.segments(end))
    }

    /// Restores a checkpoint and runs on to `time`, silently and with no hooks.
    pub(super) fn replay(
        &mut self,
        id: MachineId,
        checkpoint: usize,
        time: u64,
        mut observer: Option<&mut dyn Observer>,
    ) -> Outcome<()> {
        let Some(history) = self.owner.history_mut().take() else {
            return Ok(());
        };
        self.core_mut()
            .restore(&history.checkpoints[checkpoint].snapshot);
        *self.owner.history_mut() = Some(history);
        // The run got this far once, so no limit may stop it now.
        let limits = Limits {
            max_steps: None,
            max_time: None,
            max_memory: self.core().store.budget.limits.max_memory.saturating_mul(2),
            ..self.core().store.budget.limits
        };
        let budget = std::mem::replace(&mut self.core_mut().store.budget, Budget::new(limits));
        self.core_mut().store.io.timeline = Timeline::Replaying;
        let mut fuel = time - self.core().cpu_of(id).clock;
        let mut stop = Ok(Stop::OutOfFuel);
        while fuel > 0 && matches!(stop, Ok(Stop::OutOfFuel)) {
            stop = machine::run(
                self.owner,
                id,
                &mut fuel,
                observer
                    .as_mut()
                    .map(|observer| &mut **observer as &mut dyn Observer),
            );
        }
        (
            self.core_mut().store.io.timeline,
            self.core_mut().store.budget,
        ) = (Timeline::Unrecorded, budget);
        stop?;
        if fuel > 0 {
            Err(Fault::error(
                "the run took another course when replayed; has a built-in that it uses been redefined?",
            ))
        } else {
            Ok(())
        }
    }

    /// Shows the state at an earlier time, keeping the later checkpoints.
    pub fn visit(&mut self, id: MachineId, time: u64) -> Outcome<()> {
        let checkpoints = self
            .owner
            .history()
            .map_or(&[][..], |history| &history.checkpoints);
        match checkpoints
            .iter()
            .rposition(|checkpoint| checkpoint.time <= time)
        {
            Some(index) => self.replay(id, index, time, None),
            None => Ok(()),
        }
    }

    /// Makes sure that the present can be visited again. Returns the times at which the run was changed from outside.
    pub fn disturbances(&mut self, id: MachineId) -> Vec<u64> {
        self.fuel_before_checkpoint(id);
        let checkpoints = self
            .owner
            .history()
            .into_iter()
            .flat_map(|history| &history.checkpoints);
        checkpoints
            .filter(|checkpoint| checkpoint.is_pinned)
            .map(|checkpoint| checkpoint.time)
            .collect()
    }

    /// Lets `inquire` move about in the past, then returns to the present.
    pub(super) fn looking_back<T>(
        &mut self,
        id: MachineId,
        inquire: impl FnOnce(&mut Self, u64) -> Outcome<T>,
    ) -> Outcome<T> {
        if self.history_of(id).is_none() {
            return Err(Fault::error("no run of this machine is recorded")
                .help("begin one with `start` or `step`"));
        }
        self.fuel_before_checkpoint(id);
        let present = self.core().cpu_of(id).clock;
        let answer = inquire(self, present);
        let returned = self.visit(id, present);
        self.drop_future(id);
        returned.and(answer)
    }

    /// Moves to an earlier time for good. Returns the registers whose edits by hand that undoes.
    pub fn go_back_to(&mut self, id: MachineId, time: u64) -> Outcome<Vec<Register>> {
        if time >= self.core().cpu_of(id).clock {
            return Ok(Vec::new());
        }
        let arrived = self.visit(id, time);
        let undone = self.drop_future(id);
        arrived.map(|()| undone)
    }

    fn drop_future(&mut self, id: MachineId) -> Vec<Register> {
        let now = self.core().cpu_of(id).clock;
        let Some(history) = self.history_of(id) else {
            return Vec::new();
        };
        history
            .checkpoints
            .retain(|checkpoint| checkpoint.time <= now);
        (history.is_disturbed, history.next_due) = (
            false,
            history.next_due.min(now.saturating_add(history.interval)),
        );
        history
            .edits
            .extract_if(.., |(time, _)| *time > now)
            .map(|(_, register)| register)
            .collect()
    }
}
