//! The limits on steps, memory and time, and what has been used of them.

use std::cell::Cell;
use std::time::Duration;

use super::{Fault, Limit, Outcome, Store};

/// The fastest way of running that is allowed. All give the same results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tier {
    #[cfg(test)]
    Steps,
    Blocks,
    Native,
    /// Compiles whatever has run twice.
    #[cfg(test)]
    EagerNative,
}

impl Tier {
    pub fn has_blocks(self) -> bool {
        self >= Tier::Blocks
    }

    /// How much work must be done before compiling, given what normally must.
    #[cfg(feature = "jit")]
    pub fn patience(self, normal: u32) -> u32 {
        if self > Tier::Native { 2 } else { normal }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub max_steps: Option<u64>,
    pub max_memory: usize,
    pub max_time: Option<Duration>,
    /// For a run on a reader's own simulator, in place of the number that `max_steps` implies.
    pub max_calls: Option<u64>,
    /// For large arithmetic, in place of the amount that `max_steps` implies.
    pub max_effort: Option<u64>,
    /// Collect at every chance, so that a missing root shows at once.
    pub collect_always: bool,
    pub tier: Tier,
}

impl Limits {
    /// Heap indexes have 32 bits.
    pub const LARGEST_MEMORY: u64 = 16 << 30;
}

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            max_steps: None,
            max_memory: 1 << 30,
            max_time: None,
            max_calls: None,
            max_effort: None,
            collect_always: false,
            tier: Tier::Native,
        }
    }
}

/// Plain Scheme may always make this many calls, so that a small step limit still lets a file load.
const FEWEST_CALLS_ALLOWED: u64 = 1_000_000;

/// What the current command has used.
pub struct Budget {
    pub limits: Limits,
    /// Instructions, of all machines together.
    pub steps: u64,
    calls: u64,
    /// Never reset, so that the calls in a piece of work can be told.
    pub total_calls: u64,
    steps_at_last_call: u64,
    /// Of arithmetic on large numbers. Printing adds to it, and has no `&mut`.
    pub(super) effort: Cell<u64>,
    /// What stacks and code took at the last safe point.
    pub bytes_outside_heap: usize,
    /// When `max_time` is up, by the world's clock.
    pub deadline: Option<Duration>,
    /// When to give up on the present piece of work, and go on with the next.
    pub patience: Option<Duration>,
}

impl Budget {
    pub fn new(limits: Limits) -> Budget {
        Budget {
            limits,
            steps: 0,
            calls: 0,
            total_calls: 0,
            steps_at_last_call: 0,
            effort: Cell::new(0),
            bytes_outside_heap: 0,
            deadline: None,
            patience: None,
        }
    }

    /// Begins counting steps again. The clock runs on.
    pub fn renew(&mut self) {
        (self.steps, self.calls, self.steps_at_last_call) = (0, 0, 0);
        self.effort.set(0);
    }

    pub fn steps_left(&self) -> u64 {
        self.limits.max_steps.map_or(u64::MAX, |most| most.saturating_sub(self.steps))
    }

    /// Counts Scheme calls. The count begins again whenever a machine has moved.
    pub fn spend_calls(&mut self, calls: u64) -> Outcome<()> {
        if std::mem::replace(&mut self.steps_at_last_call, self.steps) != self.steps {
            self.calls = 0;
        }
        self.calls += calls;
        self.total_calls += calls;
        match self.limits.max_steps.map(|most| most.max(FEWEST_CALLS_ALLOWED)) {
            Some(most) if self.calls > most => Err(Fault::limit(
                Limit::Steps,
                format!("step limit reached: Scheme code made {most} calls without ending"),
            )
            .help("look for a loop that never ends, or raise --max-steps")),
            _ => Ok(()),
        }
    }
}

fn size_text(bytes: usize) -> String {
    let units = [(30, "GiB"), (20, "MiB"), (10, "KiB")];
    let unit = units.into_iter().find(|&(shift, _)| bytes.trailing_zeros() >= shift);
    unit.map_or(format!("{bytes} bytes"), |(shift, name)| format!("{} {name}", bytes >> shift))
}

impl Store {
    /// Begins a command, with all its steps and all its time.
    pub fn begin_command(&mut self) {
        self.budget.renew();
        self.budget.deadline = self.budget.limits.max_time.map(|most| self.io.world.elapsed() + most);
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.budget.deadline.map(|deadline| deadline.saturating_sub(self.io.world.elapsed()))
    }

    #[cold]
    pub fn out_of_time(&self) -> Fault {
        let seconds = self.budget.limits.max_time.unwrap_or_default().as_secs_f64();
        Fault::limit(Limit::Time, format!("time limit of {seconds} s reached"))
    }

    /// Whether fast code should make way, for a collection or for a look at the clock and Ctrl-C.
    #[inline(always)]
    pub fn wants_safe_point(&self) -> bool {
        self.heap.wants_collection() || self.io.has_beaten()
    }

    /// For long loops that have no safe point. It costs one load unless the heartbeat has come.
    #[inline]
    pub fn attend_if_due(&self) -> Outcome<()> {
        if self.io.has_beaten() { self.attend() } else { Ok(()) }
    }

    /// Answers Ctrl-C and enforces the time limits. It never collects, so any code may call it.
    pub fn attend(&self) -> Outcome<()> {
        self.io.clear_heartbeat();
        if self.io.terminal().attend(self.budget.steps) {
            return Err(Fault::interrupted());
        }
        let has_passed = |time: Option<Duration>| time.is_some_and(|time| self.io.world.elapsed() >= time);
        if has_passed(self.budget.deadline) {
            Err(self.out_of_time())
        } else if has_passed(self.budget.patience) {
            Err(Fault::limit(Limit::Patience, "it was still running after about a second"))
        } else {
            Ok(())
        }
    }

    /// Refuses one large allocation before it is made.
    #[inline]
    pub fn reserve(&self, count: usize, bytes_each: usize) -> Outcome<()> {
        let bytes = count.saturating_mul(bytes_each);
        let is_small = bytes < 1 << 16;
        if is_small || bytes <= self.bytes_free() { Ok(()) } else { Err(self.too_large()) }
    }

    pub fn bytes_free(&self) -> usize {
        self.budget.limits.max_memory.saturating_sub(self.heap.live_bytes() + self.budget.bytes_outside_heap)
    }

    pub fn memory_limit(&self, cause: &str) -> Fault {
        Fault::limit(
            Limit::Memory,
            format!("memory limit of {} reached: {cause}", size_text(self.budget.limits.max_memory)),
        )
    }

    #[cold]
    pub fn too_large(&self) -> Fault {
        self.memory_limit("the result is too large").help("check the operands, or raise --max-memory")
    }
}
