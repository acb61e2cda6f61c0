//! All that a run can change, saved so that it can be put back.

use std::rc::Rc;

use super::{Core, Cpu, Owner};
use crate::store::{Cursor, Work};
use crate::value::{HeapImage, Value};

pub struct Snapshot {
    heap: Rc<HeapImage>,
    globals: Vec<Value>,
    cpus: Vec<Cpu>,
    console: Cursor,
}

impl Snapshot {
    /// Only at a safe point.
    pub fn take(owner: &mut dyn Owner) -> Snapshot {
        let live = owner.collect();
        let core = owner.core_mut();
        Snapshot {
            heap: core.store.heap.image(live),
            globals: core.host.globals.values.clone(),
            cpus: core
                .machines
                .ids()
                .map(|id| core.cpu_of(id).clone())
                .collect(),
            console: core.store.io.cursor,
        }
    }

    pub fn bytes(&self) -> usize {
        let cpus: usize = self
            .cpus
            .iter()
            .map(|cpu| size_of::<Cpu>() + cpu.stack.bytes())
            .sum();
        self.heap.bytes + size_of_val(&self.globals[..]) + cpus
    }
}

impl Core {
    /// Roughly what a snapshot would take now, without making one.
    pub fn snapshot_bytes(&self) -> usize {
        2 * self.store.heap.live_bytes() + self.cpu.stack.bytes() + self.machines.parked_stack_bytes
    }

    /// Variables and machines that are newer than the snapshot stay as they are.
    pub fn restore(&mut self, snapshot: &Snapshot) {
        self.store
            .budget
            .work
            .add(snapshot.bytes() as u64 / Work::BYTES_COPIED);
        self.store.heap.restore(&snapshot.heap);
        self.host.globals.restore(&snapshot.globals);
        for (id, saved) in self.machines.ids().zip(&snapshot.cpus) {
            self.activate(id);
            self.cpu = saved.clone();
        }
        self.store.io.rewind(snapshot.console);
    }
}
