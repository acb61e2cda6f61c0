//! The busy part of a machine, its region, as one native function.
//!
//! When a machine has run long enough, the engine steps through a stretch of it to learn which
//! instructions are in use, and compiles those. If much goes on outside them, it does so again.

mod operations;
mod stack;
mod translate;

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::engine::NativeCode;
use super::handover::{Handover, Reason, Unfinished};
use super::{Core, Program};
use crate::native::{self, Code, MEMORY_SHARE, Memory, Runtime};
use crate::scheme::Body;
use crate::store::{Fault, Tier};
use crate::value::{Heap, MachineId, Value};

/// Instructions that blocks execute in the time that it takes to compile one.
const RUNS_PER_INSTRUCTION: u32 = 3000;
/// Compiling has a fixed cost too, as if of this many more instructions.
const OVERHEAD: u64 = 20;
const SURVEY_LENGTH: u32 = 1 << 14;
/// Leaving native code and coming back takes as long as this many instructions do in blocks.
const COST_OF_LEAVING: u64 = 20;
const LARGEST_REGION: usize = 4000;
const VISITS_OF_A_BUSY_ADDRESS: u32 = 2;

/// In a region's table of addresses. Any other number is an entry's.
const OUTSIDE: u16 = 0;
const INSIDE: u16 = 1;

struct Region {
    code: Code,
    heads: Vec<u16>,
}

#[derive(Default)]
pub struct Native {
    region: RefCell<Option<Rc<Region>>>,
    /// Instructions executed without native code since the last survey began.
    heat: Cell<u64>,
    is_surveying: Cell<bool>,
    busy_addresses: Cell<u64>,
    /// How many there were at the last compilation, and how many compilations have found no more.
    busy_when_compiled: Cell<u64>,
    futile_compilations: Cell<u32>,
}

impl Clone for Native {
    fn clone(&self) -> Native {
        Native::default()
    }
}

impl Native {
    #[inline(always)]
    pub fn note_visit(&self, visits: u32) {
        if visits == VISITS_OF_A_BUSY_ADDRESS {
            self.busy_addresses.update(|count| count + 1);
        }
    }

    /// Begins or ends a survey, if that is due.
    fn review(&self, core: &mut Core, id: MachineId, program: &Program) {
        const MOST_DOUBLINGS: u32 = 20;
        let (tier, heat) = (core.store.budget.limits.tier, self.heat.get());
        if !self.is_surveying.get() {
            let size = OVERHEAD + self.busy_addresses.get().min(LARGEST_REGION as u64);
            let cost = size * u64::from(tier.threshold(RUNS_PER_INSTRUCTION));
            if tier >= Tier::Native
                && heat >> self.futile_compilations.get().min(MOST_DOUBLINGS) >= cost
            {
                self.is_surveying.set(true);
                self.heat.set(0);
            }
        } else if heat >= tier.threshold(SURVEY_LENGTH).into() {
            self.is_surveying.set(false);
            let has_grown = self.busy_when_compiled.replace(self.busy_addresses.get())
                < self.busy_addresses.get();
            self.futile_compilations
                .update(|count| count + u32::from(!has_grown));
            self.compile(core, id, program);
        }
    }

    #[cold]
    fn compile(&self, core: &mut Core, id: MachineId, program: &Program) {
        if core.machines.native_bytes >= core.store.budget.limits.max_memory / MEMORY_SHARE {
            return;
        }
        let visits = |address: usize| program.shortcuts[address].visits.get();
        let mut busy: Vec<usize> = (0..program.shortcuts.len())
            .filter(|&address| visits(address) >= VISITS_OF_A_BUSY_ADDRESS)
            .collect();
        if busy.len() > LARGEST_REGION {
            busy.sort_by_key(|&address| std::cmp::Reverse(visits(address)));
            busy.truncate(LARGEST_REGION);
        }
        core.host.prepare_for_native_calls();
        let mut heads = Vec::new();
        // SAFETY: `region` reaches registers only by a byte, and compares every other index with its length.
        #[allow(unsafe_code)]
        let code = unsafe {
            native::compile(|emitter| {
                translate::region(emitter, core, id, program, &busy, &mut heads)
            })
        };
        let Some(code) = code else {
            return;
        };
        core.machines.native_bytes += code.bytes;
        if let Some(old) = self.region.replace(Some(Rc::new(Region { code, heads }))) {
            core.machines.native_bytes -= old.code.bytes;
        }
    }
}

/// Native code's part in one slice of a run.
pub struct Slice<'a> {
    native: &'a Native,
    region: Option<Rc<Region>>,
    is_surveying: bool,
    /// The slice's fuel, less what native code has saved.
    heat: u64,
}

impl<'a> Slice<'a> {
    pub fn begin(core: &mut Core, id: MachineId, program: &'a Program, fuel: u64) -> Slice<'a> {
        let native = &program.native;
        native.review(core, id, program);
        let is_surveying = native.is_surveying.get();
        Slice {
            native,
            region: if is_surveying {
                None
            } else {
                native.region.borrow().clone()
            },
            is_surveying,
            heat: fuel,
        }
    }

    pub fn end(self, fuel_left: u64) {
        // Every slice enters and leaves native code, and that is no reason to compile again.
        const USUAL_REMAINDER: u64 = 200;
        let allowed = if self.region.is_some() {
            USUAL_REMAINDER
        } else {
            0
        };
        self.native
            .heat
            .update(|heat| heat + self.heat.saturating_sub(fuel_left + allowed));
    }
}

impl NativeCode for Slice<'_> {
    #[inline(always)]
    fn takes(&self, address: usize) -> bool {
        match &self.region {
            Some(region) => region
                .heads
                .get(address)
                .is_some_and(|&head| head != OUTSIDE),
            None => self.is_surveying,
        }
    }

    #[inline(always)]
    fn run(&mut self, core: &mut Core, left: &mut u64) -> Reason {
        let pc = core.cpu.pc;
        let Some(region) = self
            .region
            .as_deref()
            .filter(|region| region.heads.get(pc) > Some(&INSIDE))
        else {
            return Reason::Elsewhere;
        };
        let mut runtime = Running {
            core,
            handover: None,
            fault_in_procedure: None,
        };
        let fuel = u16::try_from(*left).unwrap_or(u16::MAX);
        let Some(exit) = native::run_region(&mut runtime, &region.code, &region.heads, pc, fuel)
        else {
            return Reason::Elsewhere;
        };
        let Running {
            mut handover,
            fault_in_procedure,
            ..
        } = runtime;
        if let Some(departure) = exit.departure {
            handover = Some(Unfinished::Suspended(core.host.take_back(
                &core.store,
                departure,
                fault_in_procedure,
            )));
        }
        #[cfg(test)]
        {
            core.machines.executed_natively += exit.executed;
        }
        core.settle(exit.pc, exit.executed, exit.pushes, left);
        self.heat = self.heat + COST_OF_LEAVING - exit.executed;
        Reason::new(exit.is_declined, handover)
    }
}

struct Running<'a> {
    core: &'a mut Core,
    handover: Handover,
    fault_in_procedure: Option<Fault>,
}

// SAFETY: a simple operation has no frames to move, and `call_simple_operation` checks that it left the stack
// in place. The registers are an array in `Core::cpu`, which no operation moves.
#[allow(unsafe_code)]
unsafe impl Runtime for Running<'_> {
    #[inline(always)]
    fn heap_and_ticks(&mut self) -> (&mut Heap, &mut u32) {
        (&mut self.core.store.heap, self.core.host.ticks_mut())
    }

    #[inline(always)]
    fn memory(&mut self) -> Memory<'_> {
        let Core { cpu, host, .. } = self.core;
        Memory {
            machine: Some((&mut cpu.near, cpu.stack.lend())),
            ..host.memory_for_operations()
        }
    }

    fn note_library_call(&mut self, pc: usize, frame: usize, return_word: Value) {
        self.core.host.note_library_call(pc, frame, return_word);
    }

    #[inline(always)]
    fn call_from_scheme(&mut self, procedure: Value, arguments: &[Value]) -> Option<Value> {
        self.core.host.call_for_native_code(
            &mut self.core.store,
            procedure,
            arguments,
            &mut self.fault_in_procedure,
        )
    }

    #[inline(always)]
    fn call_simple_operation(&mut self, procedure: Value, arguments: &[Value]) -> Option<Value> {
        let (core, handover, index) = (
            &mut *self.core,
            &mut self.handover,
            procedure.as_primitive()?,
        );
        let primitive = &core.host.primitives[index];
        match (primitive.body, core.operations[index]) {
            (_, Some(body)) => {
                let slots = core.cpu.stack.lend().slots.as_ptr_range();
                let result = core.call_primitive_quickly(handover, primitive, body, arguments);
                assert!(
                    slots == core.cpu.stack.lend().slots.as_ptr_range(),
                    "an operation that is declared off the stack has moved it"
                );
                result
            }
            (Body::Simple(body), _) => core.call_primitive_quickly(
                handover,
                primitive,
                |core, values| body(&mut core.store, values),
                arguments,
            ),
            _ => core.apply_primitive_quickly(handover, arguments),
        }
    }

    #[inline(always)]
    fn call_operation(&mut self, procedure: Value, arguments: &[Value]) -> Option<Value> {
        let Some(index) = procedure.as_primitive() else {
            return self
                .core
                .call_closure_quickly(&mut self.handover, procedure, arguments);
        };
        let (primitive, body) = (
            &self.core.host.primitives[index],
            self.core.operations[index]?,
        );
        self.core
            .call_primitive_quickly(&mut self.handover, primitive, body, arguments)
    }
}
