//! The state that the Scheme host and the machines share, and the services that both use.

mod snapshot;

pub use snapshot::Snapshot;

use std::rc::Rc;

use crate::debug::History;
use crate::machine::{Cpu, Machines};
use crate::scheme::Host;
use crate::store::{Budget, Fault, Limits, Outcome, Store, World};
use crate::value::{Live, Symbol, Value};
use crate::workspace::Workspace;

pub struct Runtime {
    /// The state of the machine that ran last. It is here so that instructions reach it directly.
    pub cpu: Cpu,

    pub host: Host,
    pub machines: Machines,
    pub workspace: Workspace,

    pub store: Store,
    /// Present when runs are recorded, so that they can be stepped back.
    pub history: Option<History>,
    /// Values that Rust code holds across a safe point.
    pub held: Vec<Value>,
}

impl Runtime {
    pub fn new(world: Rc<dyn World>, limits: Limits) -> Runtime {
        let mut runtime = Runtime {
            cpu: Cpu::default(),

            host: Host::new(crate::workspace::primitives()),
            machines: Machines::default(),
            workspace: Workspace::default(),

            store: Store::new(world),
            history: None,
            held: Vec::new(),
        };
        runtime.store.names.primitives =
            runtime.host.primitives.iter().map(|primitive| primitive.name).collect();
        crate::scheme::load_prelude(&mut runtime);
        runtime.store.budget = Budget::new(limits);
        runtime.host.poll_soon();
        runtime.store.heap.limit_allowance(limits.max_memory / 8);
        runtime
    }

    /// The one list of roots. Only safe points may call this.
    fn mark_roots(&mut self) -> (Live, usize) {
        self.host.clear_dead_stack();
        let mut marker = self.store.heap.marker();
        self.host.mark(&mut marker);
        self.cpu.mark(&mut marker);
        self.machines.mark(&mut marker);
        self.workspace.mark(&mut marker);
        self.store.io.mark(&mut marker);
        marker.mark_all(&self.held);
        marker.finish()
    }

    /// Collects garbage, and returns what survived.
    fn collect(&mut self) -> Live {
        let (live, root_bytes) = self.mark_roots();
        let room = self.store.budget.limits.max_memory.saturating_sub(self.bytes_outside_heap());
        self.store.heap.sweep(live.clone(), root_bytes, room);
        if self.store.budget.limits.collect_always {
            self.store.heap.limit_allowance(0);
        }
        live
    }
}

impl Runtime {
    fn bytes_outside_heap(&self) -> usize {
        self.machine_stack_bytes()
            + self.machines.code_bytes
            + self.host.stack_bytes()
            + self.host.code_bytes()
            + self.store.io.bytes()
            + Symbol::bytes_in_use()
    }

    fn machine_stack_bytes(&self) -> usize {
        self.cpu.stack.bytes() + self.machines.parked_stack_bytes
    }

    /// A safe point: every live value is reachable from the roots.
    pub fn poll(&mut self) -> Outcome<()> {
        self.store.attend()?;
        let limit = self.store.budget.limits.max_memory;
        let outside = self.bytes_outside_heap();
        self.store.budget.bytes_outside_heap = outside;
        if self.store.heap.wants_collection() || self.store.heap.bytes() + outside > limit {
            self.collect();
            // With less than this to spare, the run would do little but collect.
            if self.store.heap.bytes() + outside > limit - limit / 16 {
                return Err(self.out_of_memory());
            }
        }
        Ok(())
    }

    #[cold]
    fn out_of_memory(&self) -> Fault {
        let (machine, scheme, heap) =
            (self.machine_stack_bytes(), self.host.stack_bytes(), self.store.heap.bytes());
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
        fault.help("if the program really needs more, raise --max-memory")
    }
}
