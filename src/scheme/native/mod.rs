//! Hot procedures as native code.
//!
//! It keeps the interpreter's frames, so wherever it meets something uncommon it can leave, and the
//! interpreter goes on. Collection, continuations and errors therefore never see it.

mod apply;
mod calls;
mod profile;
mod state;
mod translate;

use super::Host;
use super::calls::{Position, Suspended};
use super::interpret::Exit;
use super::op::Op;
use super::trace::LibraryCall;
use crate::native::{self, Departure, MEMORY_SHARE, Memory, Procedures, Runtime};
use crate::store::{Fault, Store, Tier};
use crate::value::{Comparison, Heap, Inline, Value};
use profile::{Applied, Seen};

/// Calls and rounds of a loop that take about as long as compiling does.
const ENTRIES_BEFORE_COMPILING: u32 = 20_000;
const CALLS_WORTH_ENTERING_FOR: u32 = 6;
const ENTRIES_OF_REST: u16 = 5000;
const DEPARTURES_BEFORE_RECOMPILING: u32 = 500;

#[derive(Clone, Copy, Default)]
struct Site {
    seen: Seen,
    applied: Applied,
    /// Of a procedure's first op: its entries or, once it is compiled, its departures.
    heat: u32,
    compilations: u8,
    /// How many times in a row its native code has left almost at once, and the entries to let pass for that.
    false_starts: u8,
    rest: u16,
    /// `Native::lessons` when it was last compiled.
    lessons: u32,
}

impl Site {
    /// A procedure that soon needs the interpreter, as for `call/cc`, is quicker there from the start.
    fn note_run(&mut self, was_false_start: bool) {
        self.false_starts = if was_false_start {
            self.false_starts.wrapping_add(1)
        } else {
            0
        };
        if self.false_starts == u8::MAX {
            self.rest = ENTRIES_OF_REST;
        }
    }
}

#[derive(Default)]
pub struct Native {
    /// By address. It does not grow if native code is not to be used.
    sites: Vec<Site>,
    procedures: Procedures,
    /// How often what has been seen has changed.
    lessons: u32,
    pub bytes: usize,
    #[cfg(test)]
    pub entries: u64,
}

impl Native {
    pub(super) fn note_new_code(&mut self, addresses: std::ops::Range<usize>, tier: Tier) {
        if tier >= Tier::Native {
            self.sites
                .resize(self.sites.len().max(addresses.end), Site::default());
            self.sites[addresses].fill(Site::default());
        }
    }

    /// For when an op has been changed, of which any procedure may have a copy.
    pub(super) fn discard(&mut self) {
        self.procedures.clear();
        self.bytes = 0;
    }

    /// Counts an entry to the procedure, and returns whether to try native code.
    #[inline(always)]
    pub(super) fn is_hot(&mut self, entry: usize, tier: Tier) -> bool {
        let Some(site) = self.sites.get_mut(entry) else {
            return false;
        };
        if site.rest > 0 {
            site.rest -= 1;
            return false;
        }
        if self.procedures.has(entry) {
            return true;
        }
        site.heat = site.heat.saturating_add(1);
        site.heat >> site.compilations >= tier.threshold(ENTRIES_BEFORE_COMPILING)
    }
}

pub(super) enum Ran {
    Returned(Value),
    Left(Position),
    Failed(Position, Fault),
}

struct Interpreting<'a> {
    host: &'a mut Host,
    store: &'a mut Store,
    stack: &'a mut [Value],
    frame: usize,
    fault: Option<Fault>,
}

// SAFETY: the only primitives that it calls have nothing but the store, so they cannot move the frames.
#[allow(unsafe_code)]
unsafe impl Runtime for Interpreting<'_> {
    #[inline(always)]
    fn heap_and_ticks(&mut self) -> (&mut Heap, &mut u32) {
        (&mut self.store.heap, &mut self.host.ticks)
    }

    #[inline(always)]
    fn memory(&mut self) -> Memory<'_> {
        Memory {
            frames: self.stack,
            frame: self.frame,
            ..self.host.memory_for_operations()
        }
    }

    fn note_library_call(&mut self, pc: usize, frame: usize, return_word: Value) {
        self.host.note_library_call(pc, frame, return_word);
    }

    #[inline(always)]
    fn call_from_scheme(&mut self, procedure: Value, arguments: &[Value]) -> Option<Value> {
        self.host
            .call_for_native_code(self.store, procedure, arguments, &mut self.fault)
    }
}

/// Runs the hot procedure at `entry`, whose frame is ready, for as long as native code can.
#[inline(never)]
pub(super) fn run(
    host: &mut Host,
    store: &mut Store,
    stack: &mut [Value],
    entry: usize,
    frame: usize,
) -> Ran {
    if !host.native.procedures.has(entry) {
        host.compile_natively(store, entry);
    }
    let ticks = host.ticks;
    let mut runtime = Interpreting {
        host,
        store,
        stack,
        frame,
        fault: None,
    };
    let outcome = native::run_procedure(&mut runtime, entry);
    let fault = runtime.fault;
    #[cfg(test)]
    {
        host.native.entries += u64::from(!matches!(outcome, Err(None)));
    }
    host.native.sites[entry]
        .note_run(outcome.is_err() && ticks.saturating_sub(host.ticks) < CALLS_WORTH_ENTERING_FOR);
    match outcome {
        Ok(value) => Ran::Returned(value),
        Err(None) => Ran::Left(Position {
            pc: entry + 1,
            frame,
        }),
        Err(Some(departure)) => match host.take_back(store, departure, fault) {
            Suspended {
                at,
                exit: Exit::Failed(fault),
            } => Ran::Failed(at, fault),
            Suspended { at, .. } => Ran::Left(at),
        },
    }
}

impl Host {
    #[cold]
    fn compile_natively(&mut self, store: &Store, entry: usize) {
        const MOST_DOUBLINGS: u8 = 24;
        let Native {
            sites,
            lessons,
            bytes,
            ..
        } = &mut self.native;
        let site = &mut sites[entry];
        *site = Site {
            heat: 0,
            compilations: MOST_DOUBLINGS.min(site.compilations + 1),
            lessons: *lessons,
            ..*site
        };
        if *bytes >= store.budget.limits.max_memory / MEMORY_SHARE {
            return;
        }
        self.prepare_for_native_calls();
        let mut copied = Vec::new();
        // SAFETY: `procedure` checks its frame on entry, and compares every other index with its length.
        #[allow(unsafe_code)]
        let code = unsafe {
            native::compile(|emitter| translate::procedure(emitter, self, entry, &mut copied))
        };
        let Some(code) = code else {
            return;
        };
        let arguments = if let Op::Enter { required, .. } = self.code[entry] {
            Some(required.into())
        } else {
            None
        };
        self.native.procedures.install(entry, arguments, code);
        self.native.bytes = self.native.procedures.bytes();
        // Their addresses must never come to mean other code.
        for address in copied {
            self.keep_code_at(address);
        }
    }

    pub fn prepare_for_native_calls(&mut self) {
        self.native
            .procedures
            .cover(self.code.len(), self.globals.values.len());
    }

    /// Takes over a call that native code has left, and compiles again a procedure that keeps leaving.
    pub fn take_back(
        &mut self,
        store: &Store,
        Departure {
            pc,
            frame,
            procedure,
        }: Departure,
        fault: Option<Fault>,
    ) -> Suspended {
        /// With fewer ticks than this, it has probably left only for a safe point.
        const FEW_TICKS: u32 = 32;
        let site = &mut self.native.sites[procedure];
        site.heat = site.heat.saturating_add(u32::from(self.ticks > FEW_TICKS));
        let threshold = store
            .budget
            .limits
            .tier
            .threshold(DEPARTURES_BEFORE_RECOMPILING);
        if site.heat >> site.compilations >= threshold && site.lessons != self.native.lessons {
            self.compile_natively(store, procedure);
        }
        match fault {
            Some(fault) => Suspended {
                at: Position { pc: pc + 1, frame },
                exit: Exit::Failed(fault),
            },
            None => Suspended {
                at: Position { pc, frame },
                exit: Exit::Poll(0),
            },
        }
    }

    /// The frame is that which `try_call` would make.
    #[inline(always)]
    pub fn memory_for_operations(&mut self) -> Memory<'_> {
        Memory::of_scheme(
            &mut self.globals.values,
            &self.native.procedures,
            &mut self.stack,
            self.top,
        )
    }

    #[inline(always)]
    pub fn ticks_mut(&mut self) -> &mut u32 {
        &mut self.ticks
    }

    pub fn note_library_call(&mut self, pc: usize, frame: usize, return_word: Value) {
        self.library_call = Some(LibraryCall {
            at: Position { pc, frame },
            return_word,
        });
    }

    #[inline(always)]
    pub fn call_for_native_code(
        &mut self,
        store: &mut Store,
        procedure: Value,
        arguments: &[Value],
        fault: &mut Option<Fault>,
    ) -> Option<Value> {
        let outcome = self.try_simple(store, procedure.as_primitive()?, arguments)?;
        if store.wants_safe_point() {
            self.poll_soon();
        }
        outcome.map_err(|error| *fault = Some(error)).ok()
    }

    /// Those that simulators and evaluators mostly `apply`.
    pub fn commonest_primitives(&self) -> Vec<(Value, Inline)> {
        let comparisons =
            [Comparison::Equal, Comparison::Less, Comparison::Greater].map(Inline::Compare);
        let with_value = |inline| {
            let index = self
                .primitives
                .iter()
                .position(|primitive| primitive.inline == Some(inline))?;
            Some((Value::primitive(index), inline))
        };
        [Inline::ADD, Inline::SUBTRACT]
            .into_iter()
            .chain(comparisons)
            .filter_map(with_value)
            .collect()
    }
}
