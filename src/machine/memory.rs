//! The safe point, at which garbage is collected and the limits are enforced.

use super::{Core, Owner};
use crate::store::{Fault, Outcome};
use crate::value::Symbol;

/// Every live value must be reachable from the owner's roots.
pub fn safe_point(owner: &mut dyn Owner) -> Outcome<()> {
    let core = owner.core_mut();
    core.store.attend()?;
    let (limit, outside) = (core.store.budget.limits.max_memory, core.measure());
    if core.store.heap.wants_collection() || core.store.heap.bytes() + outside > limit {
        owner.collect();
        let outside = owner.core_mut().measure();
        // With less than this to spare, the run would do little but collect.
        if owner.core().store.heap.bytes() + outside > limit - limit / 16 {
            return Err(owner.core().out_of_memory());
        }
    }
    Ok(())
}

impl Core {
    /// Tells the budget how many bytes are in use outside the heap, and returns that.
    pub fn measure(&mut self) -> usize {
        self.store.budget.bytes_outside_heap = self.machine_stack_bytes()
            + self.machines.code_bytes
            + self.machines.native_bytes
            + self.host.stack_bytes()
            + self.host.code_bytes()
            + self.store.io.bytes()
            + Symbol::bytes_in_use();
        self.store.budget.bytes_outside_heap
    }

    fn machine_stack_bytes(&self) -> usize {
        self.cpu.stack.bytes() + self.machines.parked_stack_bytes
    }

    #[cold]
    fn out_of_memory(&self) -> Fault {
        let (machine, scheme, heap) = (
            self.machine_stack_bytes(),
            self.host.stack_bytes(),
            self.store.heap.bytes(),
        );
        let fault = if machine >= scheme.max(heap) {
            self.store
                .memory_limit(&format!("the machine's stack holds {} values", machine / 8))
                .help("likely a recursion that never reaches its base case, or a `save` with no `restore`")
        } else if scheme >= heap {
            self.store
                .memory_limit("Scheme recursion is too deep")
                .help("likely a recursion that never reaches its base case")
        } else {
            self.store
                .memory_limit("the heap is full of live data")
                .help("likely a loop that builds data without end")
        };
        if cfg!(target_family = "wasm") {
            return fault;
        }
        fault.help("if the program really needs more, raise --max-memory")
    }
}
