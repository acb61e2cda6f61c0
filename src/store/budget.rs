//! The limits on steps, memory and time, and what has been used of them.

use std::cell::Cell;
use std::time::Duration;

use super::{Allowance, Fault, Limit, Outcome, Store, Work};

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
    pub fn threshold(self, normal: u32) -> u32 {
        if self > Tier::Native { 2 } else { normal }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// What `--max-steps` says. The allowance of each command follows from it.
    pub max_steps: Option<u64>,
    pub max_memory: usize,
    pub max_time: Option<Duration>,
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
            // A runaway would take a browser many seconds to fill more.
            max_memory: if cfg!(target_family = "wasm") {
                256 << 20
            } else {
                1 << 30
            },
            max_time: None,
            collect_always: false,
            tier: Tier::Native,
        }
    }
}

/// An allowance, and what has been used of it.
#[derive(Default)]
pub(super) struct Meter {
    allowance: Allowance,
    steps: u64,
    calls: u64,
    calls_in_a_row: u64,
    steps_at_last_call: u64,
    /// Printing adds to it, and has no `&mut`.
    arithmetic: Cell<u64>,
    /// When the allowance's time is up, by how long the world has worked.
    backstop: Option<Duration>,
}

/// What the current command has used.
pub struct Budget {
    pub limits: Limits,
    meter: Meter,
    /// What stacks and code took at the last safe point.
    pub bytes_outside_heap: usize,
    /// When `max_time` is up, by the world's clock.
    pub deadline: Option<Duration>,
    pub work: Work,
}

impl Budget {
    pub fn new(limits: Limits) -> Budget {
        let allowance = limits
            .max_steps
            .map_or(Allowance::UNLIMITED, Allowance::of_steps);
        Budget {
            limits,
            meter: Meter {
                allowance,
                ..Meter::default()
            },
            bytes_outside_heap: 0,
            deadline: None,
            work: Work::default(),
        }
    }

    pub fn allowance(&self) -> Allowance {
        self.meter.allowance
    }

    /// Begins counting work again. The clock runs on.
    pub fn renew(&mut self) {
        self.count_work();
        self.meter = Meter {
            allowance: self.meter.allowance,
            backstop: self.meter.backstop,
            ..Meter::default()
        };
    }

    pub(super) fn set_aside(&mut self, allowance: Allowance, now: Duration) -> Meter {
        let backstop = allowance.time.map(|time| now + time);
        std::mem::replace(
            &mut self.meter,
            Meter {
                allowance,
                backstop,
                ..Meter::default()
            },
        )
    }

    /// For a meter that is about to be dropped.
    fn count_work(&self) {
        let Meter {
            steps,
            calls,
            arithmetic,
            ..
        } = &self.meter;
        self.work
            .add(steps * Work::OF_A_STEP + calls * Work::OF_A_CALL + arithmetic.get() / 4);
    }

    pub(super) fn take_up(&mut self, meter: Meter, paused_for: impl FnOnce() -> Duration) {
        self.count_work();
        self.meter = Meter {
            backstop: meter.backstop.map(|time| time + paused_for()),
            ..meter
        };
    }

    /// Instructions, of all machines together.
    pub fn steps(&self) -> u64 {
        self.meter.steps
    }

    pub fn calls(&self) -> u64 {
        self.meter.calls
    }

    #[inline(always)]
    pub fn spend_steps(&mut self, steps: u64) {
        self.meter.steps += steps;
    }

    pub fn steps_left(&self) -> u64 {
        self.meter
            .allowance
            .instructions
            .map_or(u64::MAX, |most| most.saturating_sub(self.meter.steps))
    }

    pub fn spend_calls(&mut self, calls: u64) -> Outcome<()> {
        let meter = &mut self.meter;
        if std::mem::replace(&mut meter.steps_at_last_call, meter.steps) != meter.steps {
            meter.calls_in_a_row = 0;
        }
        meter.calls_in_a_row += calls;
        meter.calls += calls;
        let out_of_calls = |most: u64| {
            Fault::limit(
                Limit::Steps,
                format!("step limit reached: Scheme code made {most} calls without ending"),
            )
        };
        match meter.allowance {
            Allowance {
                calls: Some(most), ..
            } if meter.calls > most => Err(out_of_calls(most)),
            Allowance {
                calls_in_a_row: Some(most),
                ..
            } if meter.calls_in_a_row > most => {
                Err(out_of_calls(most)
                    .help("look for a loop that never ends, or raise --max-steps"))
            }
            _ => Ok(()),
        }
    }

    /// Returns whether the allowance covers it.
    #[inline]
    pub(super) fn spend_arithmetic(&self, effort: u64) -> bool {
        self.meter
            .arithmetic
            .update(|spent| spent.saturating_add(effort));
        self.meter
            .allowance
            .arithmetic
            .is_none_or(|most| self.meter.arithmetic.get() <= most)
    }
}

fn size_text(bytes: usize) -> String {
    let units = [(30, "GiB"), (20, "MiB"), (10, "KiB")];
    let unit = units
        .into_iter()
        .find(|&(shift, _)| bytes.trailing_zeros() >= shift);
    unit.map_or(format!("{bytes} bytes"), |(shift, name)| {
        format!("{} {name}", bytes >> shift)
    })
}

impl Store {
    /// Begins a command, with all its steps and all its time.
    pub fn begin_command(&mut self) {
        self.budget.renew();
        self.budget.deadline = self
            .budget
            .limits
            .max_time
            .map(|most| self.io.world.elapsed() + most);
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.budget
            .deadline
            .map(|deadline| deadline.saturating_sub(self.io.world.elapsed()))
    }

    #[cold]
    pub fn out_of_time(&self) -> Fault {
        let seconds = self
            .budget
            .limits
            .max_time
            .unwrap_or_default()
            .as_secs_f64();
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
        if self.io.has_beaten() {
            self.attend()
        } else {
            Ok(())
        }
    }

    /// Answers Ctrl-C and enforces the time limits. It never collects, so any code may call it.
    pub fn attend(&self) -> Outcome<()> {
        self.io.clear_heartbeat();
        if self.io.terminal().attend(self.budget.steps()) {
            return Err(Fault::interrupted());
        }
        let has_passed =
            |time: Option<Duration>| time.is_some_and(|time| self.io.world.elapsed() >= time);
        if has_passed(self.budget.deadline) {
            Err(self.out_of_time())
        } else if self
            .budget
            .meter
            .backstop
            .is_some_and(|time| self.io.world.worked() >= time)
        {
            let seconds = self.budget.allowance().time.unwrap_or_default().as_secs();
            Err(Fault::limit(
                Limit::Backstop,
                format!("it was still running after {seconds} seconds"),
            ))
        } else {
            Ok(())
        }
    }

    /// Refuses one large allocation before it is made.
    #[inline]
    pub fn reserve(&self, count: usize, bytes_each: usize) -> Outcome<()> {
        let bytes = count.saturating_mul(bytes_each);
        if bytes < 1 << 16 {
            return Ok(());
        }
        // One that is refused has usually been led up to by others nearly as large.
        let filled = bytes.min(self.budget.limits.max_memory);
        self.budget.work.add(filled as u64 / Work::BYTES_FILLED);
        if bytes <= self.bytes_free() {
            Ok(())
        } else {
            Err(self.too_large())
        }
    }

    pub fn bytes_free(&self) -> usize {
        self.budget
            .limits
            .max_memory
            .saturating_sub(self.heap.live_bytes() + self.budget.bytes_outside_heap)
    }

    pub fn memory_limit(&self, cause: &str) -> Fault {
        Fault::limit(
            Limit::Memory,
            format!(
                "memory limit of {} reached: {cause}",
                size_text(self.budget.limits.max_memory)
            ),
        )
    }

    #[cold]
    pub fn too_large(&self) -> Fault {
        self.memory_limit("the result is too large")
            .help("check the operands, or raise --max-memory")
    }
}
