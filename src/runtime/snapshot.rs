//! All that a run can change, saved so that it can be put back.

use std::rc::Rc;

use super::Runtime;
use crate::machine::Cpu;
use crate::store::Cursor;
use crate::value::{HeapImage, Value};

pub struct Snapshot {
    heap: Rc<HeapImage>,
    globals: Vec<Value>,
    cpus: Vec<Cpu>,
    console: Cursor,
}

impl Snapshot {
    pub fn bytes(&self) -> usize {
        let cpus: usize = self.cpus.iter().map(|cpu| size_of::<Cpu>() + cpu.stack.bytes()).sum();
        self.heap.bytes + size_of_val(&self.globals[..]) + cpus
    }
}

impl Runtime {
    /// Only at a safe point.
    pub fn snapshot(&mut self) -> Snapshot {
        let live = self.collect();
        Snapshot {
            heap: self.store.heap.image(live),
            globals: self.host.globals.values.clone(),
            cpus: self.machines.ids().map(|id| self.cpu_of(id).clone()).collect(),
            console: self.store.io.cursor,
        }
    }

    /// Runs an experiment with no output, input or history, and then undoes all that it changed.
    pub fn unobserved<T>(&mut self, experiment: impl FnOnce(&mut Runtime) -> T) -> T {
        let (before, history, was_muted) = (self.snapshot(), self.history.take(), self.store.io.is_muted);
        self.store.io.is_muted = true;
        let result = experiment(self);
        self.restore(&before);
        (self.history, self.store.io.is_muted) = (history, was_muted);
        result
    }

    /// Roughly what a snapshot would take now, without making one.
    pub fn snapshot_bytes(&self) -> usize {
        2 * self.store.heap.live_bytes() + self.cpu.stack.bytes() + self.machines.parked_stack_bytes
    }

    /// Variables and machines that are newer than the snapshot stay as they are.
    pub fn restore(&mut self, snapshot: &Snapshot) {
        self.store.heap.restore(&snapshot.heap);
        self.host.globals.restore(&snapshot.globals);
        for (id, saved) in self.machines.ids().zip(&snapshot.cpus) {
            self.activate(id);
            self.cpu = saved.clone();
        }
        self.store.io.rewind(snapshot.console);
    }
}
