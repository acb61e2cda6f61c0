//! Questions about the past. A run records nothing for them: each is answered by replaying it.

use super::hooks::Watcher;
use super::{Debugger, Hit};
use crate::controller::{Action, Instruction};
use crate::machine::{Core, Observer, Owner};
use crate::store::Outcome;
use crate::value::{MachineId, Register, Value};

/// How many instructions `why` follows a value back through.
const MOST_CAUSES: usize = 12;

/// One link in the explanation of a register's value.
pub enum Cause {
    /// With the registers that the instruction read, as text.
    Instruction {
        time: u64,
        address: usize,
        inputs: Vec<(Register, String)>,
    },
    Hand {
        time: u64,
        register: Register,
    },
    /// Nothing in the recorded run wrote it.
    Earlier(Origin),
    /// There are more causes than are followed.
    More,
}

#[derive(Clone, Copy)]
pub enum Origin {
    Register(Register),
    StackEntry(usize),
}

/// Calls a function after each instruction, and never stops the run.
struct Each<F>(F);

impl<F: FnMut(&Core, usize, &Instruction)> Observer for Each<F> {
    fn after(
        &mut self,
        owner: &mut dyn Owner,
        address: usize,
        instruction: &Instruction,
    ) -> Outcome<bool> {
        (self.0)(owner.core(), address, instruction);
        Ok(false)
    }
}

/// Finds the last time that a register or a stack entry was written.
struct LastWrite {
    machine: MachineId,
    origin: Origin,
    old: Value,
    time: Option<u64>,
}

impl Observer for LastWrite {
    fn before(&mut self, owner: &mut dyn Owner, _: &Instruction) -> Outcome<()> {
        if let Origin::Register(register) = self.origin {
            self.old = owner.core().cpu.get(self.machine, register);
        }
        Ok(())
    }

    fn after(
        &mut self,
        owner: &mut dyn Owner,
        _: usize,
        instruction: &Instruction,
    ) -> Outcome<bool> {
        let is_write = match self.origin {
            // An operation can also set a register, through the machine's messages.
            Origin::Register(register) => {
                instruction.action.writes() == Some(register)
                    || owner.core().cpu.get(self.machine, register) != self.old
            }
            Origin::StackEntry(depth) => {
                matches!(instruction.action, Action::Save(_))
                    && owner.core().cpu.stack.entries().len() == depth
            }
        };
        self.time = is_write.then_some(owner.core().cpu.clock).or(self.time);
        Ok(false)
    }
}

/// Finds the last time that a stop point was met.
struct LastHit {
    watcher: Watcher,
    found: Option<(u64, Hit)>,
}

impl Observer for LastHit {
    fn before(&mut self, owner: &mut dyn Owner, instruction: &Instruction) -> Outcome<()> {
        self.watcher.before(owner, instruction)
    }

    fn after(
        &mut self,
        owner: &mut dyn Owner,
        address: usize,
        instruction: &Instruction,
    ) -> Outcome<bool> {
        self.watcher.after(owner, address, instruction)?;
        if let Some(hit) = self.watcher.hit.take() {
            self.found = Some((owner.core().cpu.clock, hit));
        }
        Ok(false)
    }
}

impl Debugger<'_> {
    /// Replays the stretches before `end`, latest first, until the observer has what it wants.
    fn search_back<O: Observer>(
        &mut self,
        id: MachineId,
        end: u64,
        observer: &mut O,
        is_done: impl Fn(&O) -> bool,
    ) -> Outcome<()> {
        for (checkpoint, until) in self.segments(end).into_iter().rev() {
            self.replay(id, checkpoint, until, Some(observer))?;
            if is_done(observer) {
                break;
            }
        }
        Ok(())
    }

    /// The last time before the present at which a breakpoint or watchpoint was met.
    pub fn last_hit(&mut self, id: MachineId) -> Outcome<Option<(u64, Hit)>> {
        self.looking_back(id, |debugger, present| {
            let mut search = LastHit {
                watcher: Watcher::silent(id),
                found: None,
            };
            if !debugger.core().machines[id].hooks.points.is_empty() {
                debugger.search_back(id, present.saturating_sub(1), &mut search, |search| {
                    search.found.is_some()
                })?;
            }
            Ok(search.found)
        })
    }

    /// What last wrote the register. A `restore` is followed to its `save`, and that to the write before.
    /// A computed value is followed to the same register if that is an operand, and otherwise to the first.
    pub fn why(&mut self, id: MachineId, register: Register) -> Outcome<Vec<Cause>> {
        self.looking_back(id, |debugger, mut end| {
            let mut causes = Vec::new();
            let mut origin = Origin::Register(register);
            while causes.len() < MOST_CAUSES {
                let mut search = LastWrite {
                    machine: id,
                    origin,
                    old: Value::ZERO,
                    time: None,
                };
                debugger.search_back(id, end, &mut search, |search| search.time.is_some())?;
                if let Origin::Register(register) = origin
                    && let Some(time) = debugger
                        .last_edit(register, end)
                        .filter(|&edited| Some(edited) >= search.time)
                {
                    causes.push(Cause::Hand { time, register });
                    return Ok(causes);
                }
                let Some(time) = search.time else {
                    causes.push(Cause::Earlier(origin));
                    return Ok(causes);
                };
                end = time - 1;
                debugger.visit(id, end)?;
                let (cpu, Some(Instruction { action, .. })) = (
                    debugger.core().cpu_of(id),
                    debugger.core().next_instruction(id),
                ) else {
                    return Ok(causes);
                };
                let inputs = action
                    .reads()
                    .map(|read| (read, debugger.core().store.abridged(cpu.get(id, read))))
                    .collect();
                causes.push(Cause::Instruction {
                    time,
                    address: cpu.pc,
                    inputs,
                });
                origin = match *action {
                    Action::Restore(_) => Origin::StackEntry(cpu.stack.entries().len()),
                    _ => match action
                        .reads()
                        .find(|&read| Some(read) == action.writes())
                        .or(action.reads().next())
                    {
                        Some(operand) => Origin::Register(operand),
                        None => return Ok(causes),
                    },
                };
            }
            causes.push(Cause::More);
            Ok(causes)
        })
    }

    fn last_edit(&self, register: Register, end: u64) -> Option<u64> {
        self.owner
            .history()?
            .edits
            .iter()
            .rfind(|&&(time, edited)| edited == register && time <= end)
            .map(|edit| edit.0)
    }

    /// For the top `count` entries of the stack, top first: the time and address of the `save`.
    pub fn savers(&mut self, id: MachineId, count: usize) -> Outcome<Vec<Option<(u64, usize)>>> {
        let depth = self.core().cpu_of(id).stack.entries().len();
        let mut savers = vec![None; count.min(depth)];
        if self.earliest_time(id).is_none() || savers.is_empty() {
            return Ok(savers);
        }
        self.looking_back(id, |debugger, present| {
            for (checkpoint, until) in debugger.segments(present).into_iter().rev() {
                let mut note_save = Each(|core: &Core, address, instruction: &Instruction| {
                    let position = depth.checked_sub(core.cpu.stack.entries().len());
                    if let (Action::Save(_), Some(saver)) = (
                        &instruction.action,
                        position.and_then(|position| savers.get_mut(position)),
                    ) {
                        *saver = Some((core.cpu.clock, address)).max(*saver);
                    }
                });
                debugger.replay(id, checkpoint, until, Some(&mut note_save))?;
                if savers.iter().all(Option::is_some) {
                    break;
                }
            }
            Ok(savers)
        })
    }

    /// How often the instruction at each address has been executed in this run.
    pub fn profile(&mut self, id: MachineId) -> Outcome<Vec<u64>> {
        let mut counts = vec![0; self.core().machines[id].controller().address_count()];
        self.looking_back(id, |debugger, present| {
            let mut tally = Each(|_: &Core, address: usize, _: &Instruction| {
                counts.resize(counts.len().max(address + 1), 0);
                counts[address] += 1;
            });
            debugger.search_back(id, present, &mut tally, |_| false)
        })?;
        Ok(counts)
    }
}
