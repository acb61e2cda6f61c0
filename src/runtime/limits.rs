//! Step and memory limits, and the safe point at which they are enforced.

use super::{Fault, Outcome, Runtime};
use crate::value::Symbol;

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub max_steps: Option<u64>,
    pub max_memory: usize,
    /// Collect at every chance, so that a missing root shows at once.
    pub collect_always: bool,
}

impl Limits {
    /// Heap indexes have 32 bits.
    pub const LARGEST_MEMORY: u64 = 16 << 30;
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { max_steps: None, max_memory: 1 << 30, collect_always: false }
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
    steps_at_last_call: u64,
}

impl Budget {
    pub fn new(limits: Limits) -> Budget {
        Budget { limits, steps: 0, calls: 0, steps_at_last_call: 0 }
    }

    pub fn renew(&mut self) {
        *self = Budget::new(self.limits);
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
        match self.limits.max_steps.map(|most| most.max(FEWEST_CALLS_ALLOWED)) {
            Some(most) if self.calls > most => {
                Err(Fault::limit(format!("step limit reached: Scheme code made {most} calls without ending"))
                    .help("look for a loop that never ends, or raise --max-steps"))
            }
            _ => Ok(()),
        }
    }
}

fn size_text(bytes: usize) -> String {
    let units = [(30, "GiB"), (20, "MiB"), (10, "KiB")];
    let unit = units.into_iter().find(|&(shift, _)| bytes.trailing_zeros() >= shift);
    unit.map_or(format!("{bytes} bytes"), |(shift, name)| format!("{} {name}", bytes >> shift))
}

impl Runtime {
    pub(super) fn bytes_outside_heap(&self) -> usize {
        self.machine_stack_bytes()
            + self.machines.code_bytes
            + self.host.stack_bytes()
            + self.host.code_bytes()
            + self.console.bytes()
            + Symbol::bytes_in_use()
    }

    fn machine_stack_bytes(&self) -> usize {
        self.cpu.stack.bytes() + self.machines.parked_stack_bytes
    }

    /// A safe point: every live value is reachable from the roots.
    pub fn poll(&mut self) -> Outcome<()> {
        self.console.attend(self.budget.steps)?;
        let limit = self.budget.limits.max_memory;
        let outside = self.bytes_outside_heap();
        if self.heap.wants_collection() || self.heap.bytes() + outside > limit {
            self.collect();
            // With less than this to spare, the run would do little but collect.
            if self.heap.bytes() + outside > limit - limit / 16 {
                return Err(self.out_of_memory());
            }
        }
        Ok(())
    }

    /// Refuses one large allocation before it is made.
    #[inline]
    pub fn reserve(&self, count: usize, bytes_each: usize) -> Outcome<()> {
        let bytes = count.saturating_mul(bytes_each);
        let is_small = bytes < 1 << 16;
        if is_small || bytes <= self.bytes_free() { Ok(()) } else { Err(self.too_large()) }
    }

    pub fn bytes_free(&self) -> usize {
        self.budget.limits.max_memory.saturating_sub(self.heap.live_bytes() + self.bytes_outside_heap())
    }

    fn memory_limit(&self, cause: &str) -> Fault {
        Fault::limit(format!("memory limit of {} reached: {cause}", size_text(self.budget.limits.max_memory)))
    }

    #[cold]
    pub fn too_large(&self) -> Fault {
        self.memory_limit("the result is too large").help("check the operands, or raise --max-memory")
    }

    #[cold]
    fn out_of_memory(&self) -> Fault {
        let (machine, scheme, heap) =
            (self.machine_stack_bytes(), self.host.stack_bytes(), self.heap.bytes());
        let fault = if machine >= scheme.max(heap) {
            self.memory_limit(&format!("the machine's stack holds {} values", machine / 8))
                .help("likely a recursion that never reaches its base case, or a `save` with no `restore`")
        } else if scheme >= heap {
            self.memory_limit("Scheme recursion is too deep")
                .help("likely a recursion that never reaches its base case")
        } else {
            self.memory_limit("the heap is full of live data")
                .help("likely a loop that builds data without end")
        };
        fault.help("if the program really needs more, raise --max-memory")
    }
}
