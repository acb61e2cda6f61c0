//! The one way to run a machine: `run`, with fuel.

use super::handover::Reason;
use super::step::take_over;
use std::rc::Rc;

use super::block::{self, LONGEST_BLOCK};
use super::{Core, Owner, Program};
use crate::controller::Instruction;
use crate::source::counted;
use crate::store::{Fault, Limit, Outcome};
use crate::value::MachineId;

/// Instructions between safe points.
const SLICE: u64 = 1 << 14;
/// An address gets a block after this many steps from it, so code that runs once costs nothing more.
const VISITS_BEFORE_BLOCK: u32 = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Done,
    /// The fuel ran out, or the hooks changed.
    OutOfFuel,
    /// The observer asked for it.
    Observed,
}

/// Sees every instruction of a run. A run without one pays nothing for the possibility.
pub trait Observer {
    /// Whether an onlooker has any interest in a run of this machine.
    fn wants(&self, _core: &Core, _id: MachineId) -> bool {
        true
    }
    fn before(&mut self, _owner: &mut dyn Owner, _instruction: &Instruction) -> Outcome<()> {
        Ok(())
    }

    /// Called when the instruction at `address` has been executed. Returns whether to stop.
    fn after(
        &mut self,
        owner: &mut dyn Owner,
        address: usize,
        instruction: &Instruction,
    ) -> Outcome<bool>;
}

impl Core {
    /// Sets the pc to the beginning. As in the book, nothing else is reset.
    pub fn rewind(&mut self, id: MachineId) {
        let (entry, is_nested) = (
            self.machines[id].controller().entry,
            self.machines.running.contains(&id),
        );
        self.with_cpu(id, |cpu| {
            cpu.trail.clear();
            (cpu.pc, cpu.has_begun, cpu.clock) =
                (entry, true, if is_nested { cpu.clock } else { 0 })
        });
    }

    #[cold]
    fn add_shortcut(&mut self, id: MachineId, program: &Program, address: usize) {
        let shortcut = &program.shortcuts[address];
        // Blocks are a luxury, and must not be what takes a run over its memory limit.
        let limits = &self.store.budget.limits;
        if limits.tier.has_blocks() && self.machines.code_bytes < limits.max_memory / 4 {
            shortcut
                .block
                .get_or_init(|| block::build(id, &program.controller, self.primitives(), address));
            self.machines.code_bytes += Program::BYTES_PER_BLOCK;
        }
    }

    /// The hot loop of closures. It stops at any address that is `taken` by something faster.
    #[inline(always)]
    fn run_blocks(
        &mut self,
        program: &Program,
        left: &mut u64,
        is_taken: impl Fn(usize) -> bool,
    ) -> Reason {
        let (mut pc, mut fuel, mut pushes, mut is_declined) = (self.cpu.pc, *left, 0, false);
        let (shortcuts, mut handover) = (&program.shortcuts[..], None);
        while fuel >= LONGEST_BLOCK
            && !is_declined
            && !is_taken(pc)
            && let Some(block) = shortcuts
                .get(pc)
                .and_then(|shortcut| shortcut.block.get()?.as_ref())
        {
            let exit = block(self, &mut handover);
            (pc, is_declined) = (exit.address(), exit.is_declined());
            fuel -= exit.executed();
            pushes += exit.pushes();
        }
        #[cfg(test)]
        {
            self.machines.executed_in_blocks += *left - fuel;
        }
        self.settle(pc, *left - fuel, pushes, left);
        Reason::new(is_declined, handover)
    }

    /// Brings the machine up to date with what a fast path has done.
    #[inline(always)]
    pub(super) fn settle(&mut self, pc: usize, executed: u64, pushes: u64, left: &mut u64) {
        if executed > 0 {
            self.cpu.trail.clear();
        }
        self.cpu.pc = pc;
        self.cpu.stack.total_pushes += pushes;
        self.count(executed);
        *left -= executed;
    }

    #[inline(always)]
    fn count(&mut self, instructions: u64) {
        self.cpu.instructions += instructions;
        self.store.budget.spend_steps(instructions);
    }

    /// Counts a step, or hands its error to the controller's handler. Returns whether the slice must end.
    #[inline(always)]
    fn finish_step(
        &mut self,
        address: usize,
        outcome: Outcome<()>,
        left: &mut u64,
    ) -> Outcome<bool> {
        if let Err(fault) = outcome {
            self.trap(fault)?;
        }
        self.cpu.trail.record(address);
        self.count(1);
        *left -= 1;
        // An operation may have run another machine, and so used steps that this slice was granted.
        Ok(self.store.wants_safe_point()
            || self.machines.should_yield
            || self.store.budget.steps_left() < *left)
    }
}

/// Executes at most `fuel` instructions, and takes those from it. An error leaves the machine at the
/// instruction that failed.
pub fn run(
    owner: &mut dyn Owner,
    id: MachineId,
    fuel: &mut u64,
    observer: Option<&mut dyn Observer>,
) -> Outcome<Stop> {
    let core = owner.core_mut();
    let keeps_time = !core.machines.running.contains(&id);
    core.activate(id);
    core.machines.running.push(id);
    core.machines.should_yield = false;
    let onlooker = core.machines.onlooker.clone().filter(|onlooker| {
        observer.is_none()
            && onlooker
                .try_borrow()
                .is_ok_and(|onlooker| onlooker.wants(core, id))
    });
    // It is already busy if this run is part of an operation of another.
    let mut stop = match onlooker
        .as_ref()
        .and_then(|onlooker| onlooker.try_borrow_mut().ok())
    {
        Some(mut onlooker) => run_slices(owner, id, fuel, keeps_time, Some(&mut *onlooker)),
        None => run_slices(owner, id, fuel, keeps_time, observer),
    };
    if let Err(fault) = &stop
        && owner.core_mut().recover_from_runaway(id, fault)
    {
        stop = Ok(Stop::OutOfFuel);
    }
    let core = owner.core_mut();
    let stop = stop
        .map_err(|fault| core.explain(id, fault))
        .map_err(|fault| core.store.unless_input_ended(fault));
    core.machines.running.pop();
    core.activate(core.machines.innermost_running().unwrap_or(id));
    stop
}

/// Runs on to the end, with no hooks and no history.
pub fn run_to_end(owner: &mut dyn Owner, id: MachineId) -> Outcome<()> {
    let mut fuel = u64::MAX;
    while run(owner, id, &mut fuel, None)? != Stop::Done {}
    Ok(())
}

fn run_slices(
    owner: &mut dyn Owner,
    id: MachineId,
    fuel: &mut u64,
    keeps_time: bool,
    mut observer: Option<&mut dyn Observer>,
) -> Outcome<Stop> {
    loop {
        let core = owner.core();
        if core.next_instruction(id).is_none() {
            return Ok(Stop::Done);
        }
        if *fuel == 0 || core.machines.should_yield {
            return Ok(Stop::OutOfFuel);
        }
        let granted = SLICE.min(*fuel).min(core.store.budget.steps_left());
        if granted == 0 {
            let steps = counted(core.store.budget.steps(), "instruction");
            return Err(Fault::limit(
                Limit::Steps,
                format!("step limit reached: stopped after {steps}"),
            ));
        }
        // Read afresh for each slice, since an operation may have assembled more code.
        let program = Rc::clone(&core.machines[id].program);
        owner.safe_point()?;
        let mut left = granted;
        let stopped = match observer.as_deref_mut() {
            Some(observer) => observed_slice(owner, &program, &mut left, keeps_time, observer),
            None => {
                let outcome = slice(owner, id, &program, &mut left);
                if keeps_time {
                    owner.core_mut().cpu.clock += granted - left;
                }
                outcome.map(|()| false)
            }
        };
        *fuel -= granted - left;
        if stopped? {
            return Ok(Stop::Observed);
        }
    }
}

fn slice(owner: &mut dyn Owner, id: MachineId, program: &Program, left: &mut u64) -> Outcome<()> {
    #[cfg(feature = "jit")]
    let mut native = super::native::Slice::begin(owner.core_mut(), id, program, *left);
    #[cfg(not(feature = "jit"))]
    let mut native = NoNativeCode;
    let outcome = slice_with(&mut native, owner, id, program, left);
    #[cfg(feature = "jit")]
    native.end(*left);
    outcome
}

/// What a slice needs of native code. These defaults are for a build that has none.
pub(super) trait NativeCode {
    /// Whether blocks must keep away from this address.
    fn takes(&self, _address: usize) -> bool {
        false
    }

    fn run(&mut self, _core: &mut Core, _left: &mut u64) -> Reason {
        Reason::Elsewhere
    }
}

#[cfg(not(feature = "jit"))]
struct NoNativeCode;

#[cfg(not(feature = "jit"))]
impl NativeCode for NoNativeCode {}

#[inline(always)]
fn slice_with(
    native: &mut impl NativeCode,
    owner: &mut dyn Owner,
    id: MachineId,
    program: &Program,
    left: &mut u64,
) -> Outcome<()> {
    let mut core = owner.core_mut();
    loop {
        let mut reason = core.run_blocks(program, left, |address| native.takes(address));
        if let Reason::Elsewhere = reason {
            let before = *left;
            reason = native.run(core, left);
            // A fresh slice is quicker than stepping through what is left of this one.
            if matches!(reason, Reason::Elsewhere) && *left < before.min(LONGEST_BLOCK) {
                return Ok(());
            }
        }
        let pc = core.cpu.pc;
        let Some(Some(step)) = program.steps.get(pc) else {
            return Ok(());
        };
        if *left == 0 {
            return Ok(());
        }
        let shortcut = &program.shortcuts[pc];
        let visits = program.count_visit(pc);
        let outcome = match reason {
            Reason::Elsewhere => {
                if visits > VISITS_BEFORE_BLOCK
                    && shortcut.block.get().is_none()
                    && !native.takes(pc)
                {
                    core.add_shortcut(id, program, pc);
                }
                step(owner)
            }
            Reason::Declined => {
                shortcut.was_declined.set(true);
                step(owner)
            }
            Reason::Unfinished(operation) => take_over(owner, id, operation),
        };
        core = owner.core_mut();
        if core.finish_step(pc, outcome, left)? {
            return Ok(());
        }
    }
}

fn observed_slice(
    owner: &mut dyn Owner,
    program: &Program,
    left: &mut u64,
    keeps_time: bool,
    observer: &mut dyn Observer,
) -> Outcome<bool> {
    while *left > 0 {
        let address = owner.core().cpu.pc;
        let (Some(instruction), Some(Some(step))) = (
            program.controller.instruction(address),
            program.steps.get(address),
        ) else {
            break;
        };
        observer.before(owner, instruction)?;
        let outcome = step(owner);
        let core = owner.core_mut();
        let must_end = core.finish_step(address, outcome, left)?;
        core.cpu.clock += u64::from(keeps_time);
        if observer.after(owner, address, instruction)? {
            return Ok(true);
        }
        if must_end {
            break;
        }
    }
    Ok(false)
}
