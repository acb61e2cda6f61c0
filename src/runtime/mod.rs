//! The state that the Scheme host and the machines share, and the services that both use.

mod console;
mod fault;
pub mod layout;
mod limits;
mod print;
mod snapshot;

pub use console::{Console, Line, NoTerminal, Terminal};
pub use fault::{Fault, FaultKind, Outcome};
pub use limits::{Budget, Limits};
pub use print::Notation;
pub use snapshot::Snapshot;

use rustc_hash::FxHashSet;

use crate::debug::History;
use crate::machine::{Cpu, Machines};
use crate::scheme::Host;
use crate::source::{Diagnostic, SourceMap, Span};
use crate::value::{Heap, Live, Value};
use crate::workspace::Workspace;

/// Whose habits to follow where Schemes disagree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// What is typed at the prompt, and notes that are for no Scheme in particular.
    Standard,
    Mit,
    Guile,
    /// Racket's `sicp` and `r5rs` languages.
    Sicp,
    Racket,
}

pub struct Runtime {
    /// The state of the machine that ran last. It is here so that instructions reach it directly.
    pub cpu: Cpu,
    pub heap: Heap,
    pub host: Host,
    pub machines: Machines,
    pub workspace: Workspace,
    pub console: Console,
    pub sources: SourceMap,
    pub budget: Budget,
    pub dialect: Dialect,
    /// Present when runs are recorded, so that they can be stepped back.
    pub history: Option<History>,
    /// Values that Rust code holds across a safe point.
    pub held: Vec<Value>,
    warned: FxHashSet<(Option<Span>, String)>,
}

impl Runtime {
    pub fn new(terminal: Box<dyn Terminal>, limits: Limits) -> Runtime {
        let mut runtime = Runtime {
            cpu: Cpu::default(),
            heap: Heap::default(),
            host: Host::new(crate::workspace::primitives()),
            machines: Machines::default(),
            workspace: Workspace::default(),
            console: Console::new(terminal),
            sources: SourceMap::default(),
            budget: Budget::new(Limits::default()),
            dialect: Dialect::Standard,
            history: None,
            held: Vec::new(),
            warned: FxHashSet::default(),
        };
        crate::scheme::load_prelude(&mut runtime);
        runtime.budget = Budget::new(limits);
        runtime.host.poll_soon();
        runtime.heap.limit_allowance(limits.max_memory / 8);
        runtime
    }

    /// Reports a warning, once.
    pub fn warn(&mut self, warning: Diagnostic) {
        if self.warned.insert((warning.span, warning.message.clone())) {
            match &mut self.workspace.findings {
                Some(findings) => findings.push(warning),
                None => self.console.report(&warning, &self.sources),
            }
        }
    }

    /// The one list of roots. Only safe points may call this.
    fn mark_roots(&mut self) -> (Live, usize) {
        self.host.clear_dead_stack();
        let mut marker = self.heap.marker();
        self.host.mark(&mut marker);
        self.cpu.mark(&mut marker);
        self.machines.mark(&mut marker);
        self.workspace.mark(&mut marker);
        self.console.mark(&mut marker);
        marker.mark_all(&self.held);
        marker.finish()
    }

    /// Collects garbage, and returns what survived.
    fn collect(&mut self) -> Live {
        let (live, root_bytes) = self.mark_roots();
        let room = self.budget.limits.max_memory.saturating_sub(self.bytes_outside_heap());
        self.heap.sweep(live.clone(), root_bytes, room);
        if self.budget.limits.collect_always {
            self.heap.limit_allowance(0);
        }
        live
    }
}
