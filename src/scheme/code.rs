//! Where compiled code is kept, and how the code that `eval` made is freed.
//!
//! A closure names its code by address, and a frame holds the closure that is running. So code is in use
//! exactly if the collector meets a closure of it.

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use super::Host;
use super::gist::Gist;
use super::op::Op;
use crate::source::Span;
use crate::store::{Store, Work};
use crate::value::{Marker, Symbol, Value};

/// An op, with its share of the tables that describe it.
const BYTES_PER_OP: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lifetime {
    /// Rust code may hold a closure of it that captures nothing, with no root.
    Permanent,
    WhileReachable,
}

#[derive(Default)]
pub struct Recycling {
    /// The address and length of each procedure that may be freed.
    procedures: BTreeMap<usize, usize>,
    /// Free addresses, highest first. No two ranges touch.
    gaps: Vec<Range<usize>>,
    free_ops: usize,
}

impl Recycling {
    /// Only the lowest few gaps are tried, so that many small ones cost no time.
    fn take(&mut self, length: usize) -> Option<usize> {
        const GAPS_TRIED: usize = 64;
        let (position, gap) = self
            .gaps
            .iter_mut()
            .enumerate()
            .rev()
            .take(GAPS_TRIED)
            .find(|(_, gap)| gap.len() >= length)?;
        let start = gap.start;
        gap.start += length;
        if gap.start == gap.end {
            self.gaps.remove(position);
        }
        self.free_ops -= length;
        Some(start)
    }

    fn give_back(&mut self, mut freed: Vec<Range<usize>>) {
        self.free_ops += freed.iter().map(Range::len).sum::<usize>();
        freed.append(&mut self.gaps);
        freed.sort_unstable_by_key(|gap| std::cmp::Reverse(gap.start));
        for gap in freed {
            match self.gaps.last_mut() {
                Some(above) if above.start == gap.end => above.start = gap.start,
                _ => self.gaps.push(gap),
            }
        }
    }

    fn is_free(&self, address: usize) -> bool {
        let position = self.gaps.partition_point(|gap| gap.start > address);
        self.gaps
            .get(position)
            .is_some_and(|gap| gap.contains(&address))
    }
}

impl Host {
    /// Finds a place for this many ops.
    pub(super) fn allocate_code(&mut self, length: usize) -> usize {
        self.recycling.take(length).unwrap_or_else(|| {
            let entry = self.code.len();
            Rc::make_mut(&mut self.code).resize(entry + length, Op::Finish);
            self.spans.resize(entry + length, None);
            entry
        })
    }

    pub(super) fn write_code(
        &mut self,
        store: &mut Store,
        entry: usize,
        code: &[Op],
        spans: &[Option<Span>],
        name: Option<Symbol>,
        lifetime: Lifetime,
    ) {
        let addresses = entry..entry + code.len();
        Rc::make_mut(&mut self.code)[addresses.clone()].copy_from_slice(code);
        if let &[Op::Enter { required, .. }, ref body @ ..] = code
            && let Some(gist) = Gist::of(required, body, &self.code)
        {
            Rc::make_mut(&mut self.code)[entry] = Op::Enter { required, gist };
        }
        self.spans[addresses].copy_from_slice(spans);
        #[cfg(feature = "jit")]
        self.native
            .note_new_code(entry..entry + code.len(), store.budget.limits.tier);
        store.names.add_procedure(entry, name);
        store
            .budget
            .work
            .add(code.len() as u64 * Work::OF_COMPILING_AN_OP);
        match lifetime {
            Lifetime::Permanent => self
                .constants
                .extend(code.iter().filter_map(|op| op.heap_value())),
            Lifetime::WhileReachable => {
                self.recycling.procedures.insert(entry, code.len());
                store.heap.charge(code.len() * BYTES_PER_OP);
            }
        }
    }

    /// How many parameters the procedure at this address requires, and whether it takes more. `None` if
    /// there is none there, as after its code has been freed.
    #[cfg(feature = "jit")]
    pub(super) fn parameters_at(&self, entry: usize) -> Option<(usize, bool)> {
        match *self.code.get(entry)? {
            _ if self.recycling.is_free(entry) => None,
            Op::Enter { required, .. } => Some((required.into(), false)),
            Op::EnterWithRest { required } => Some((required.into(), true)),
            _ => None,
        }
    }

    /// Changes an op that may already have run.
    pub(super) fn patch(&mut self, pc: usize, op: Op) {
        let code = Rc::make_mut(&mut self.code);
        code[pc] = op;
        let is_head = |op: &&mut Op| matches!(op, Op::Enter { .. } | Op::EnterWithRest { .. });
        if let Some(Op::Enter { gist, .. }) = code[..pc].iter_mut().rfind(is_head) {
            *gist = Gist::Other;
        }
        #[cfg(feature = "jit")]
        self.native.discard();
    }

    /// Keeps the procedure that includes this address for good.
    pub(super) fn keep_code_at(&mut self, address: usize) {
        if let Some((&entry, &length)) = self.recycling.procedures.range(..=address).next_back()
            && address < entry + length
        {
            self.constants.push(Value::bare_closure(entry));
        }
    }

    /// Marks what the code in use refers to. All other roots must be marked first.
    pub fn mark_code(&self, marker: &mut Marker) {
        while let Some(entry) = marker.next_code_reached() {
            let length = self.recycling.procedures.get(&entry).copied().unwrap_or(0);
            for value in self.code[entry..entry + length]
                .iter()
                .filter_map(|op| op.heap_value())
            {
                marker.mark(value);
            }
        }
    }

    /// Frees the code that the collection which has just ended found no use of.
    pub fn sweep_code(&mut self, store: &mut Store) {
        let unused = self
            .recycling
            .procedures
            .extract_if(.., |&entry, _| !store.heap.refers_to_code(entry));
        let freed: Vec<Range<usize>> = unused
            .map(|(entry, length)| entry..entry + length)
            .collect();
        if freed.is_empty() {
            return;
        }
        for addresses in &freed {
            store.names.remove_procedure(addresses.start);
        }
        self.recycling.give_back(freed);
        let recycling = &self.recycling;
        self.mistakes
            .retain(|&address, _| !recycling.is_free(address));
        for global in &mut self.globals.entries {
            global.inlined_at.retain(|site| !recycling.is_free(site.pc));
        }
    }

    pub fn code_bytes(&self) -> usize {
        const BYTES_PER_GLOBAL: usize = 96;
        let bytes = (self.code.len() - self.recycling.free_ops) * BYTES_PER_OP
            + self.globals.values.len() * BYTES_PER_GLOBAL;
        #[cfg(feature = "jit")]
        let bytes = bytes + self.native.bytes;
        bytes
    }
}
