//! The code that uses a machine's stack. Within a stretch, the top is a constant distance from a known one.

use crate::value::Inline;
use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder};

use super::translate::Translator;
use crate::native::{Context, Word};

impl Translator<'_, '_> {
    /// The address of the entry this many above the first that is free.
    pub fn stack_address(&mut self, above: isize) -> ir::Value {
        let top = *self
            .progress
            .top
            .get_or_insert_with(|| self.emitter.field(offset_of!(Context, top)));
        self.emitter.slot_address(top, self.progress.height + above)
    }

    pub fn push(&mut self, word: Word, times: isize) {
        let end = self.progress.height + times;
        if end > self.progress.reach.end {
            let (deeper, ready, declined) = (
                self.emitter.cold_block(0),
                self.emitter.block(0),
                self.emitter.declined,
            );
            let new_top = self.stack_address(times);
            self.emitter.declined = deeper;
            self.emitter.guard_field(
                new_top,
                IntCC::UnsignedLessThanOrEqual,
                offset_of!(Context, deepest),
            );
            self.emitter.jump(ready, &[]);
            self.emitter.enter::<0>(deeper);
            self.emitter.declined = declined;
            self.emitter.guard_field(
                new_top,
                IntCC::UnsignedLessThanOrEqual,
                offset_of!(Context, stack_end),
            );
            self.emitter
                .set_field(offset_of!(Context, deepest), new_top);
            self.emitter.jump(ready, &[]);
            self.emitter.enter::<0>(ready);
            self.progress.reach.end = end;
        }
        for _ in 0..times {
            self.progress.height += 1;
            self.progress.change += 1;
            self.poke(0, word);
        }
    }

    /// Declines unless the stack has this many entries.
    fn require_entries(&mut self, count: isize) {
        if self.progress.height - count < self.progress.reach.start {
            let lowest = self.stack_address(-count);
            // An empty stack's address is small, so the difference may be negative.
            self.emitter.guard_field(
                lowest,
                IntCC::SignedGreaterThanOrEqual,
                offset_of!(Context, bottom),
            );
            self.progress.reach.start = self.progress.height - count;
        }
    }

    /// The top entry is at distance 0.
    pub fn peek(&mut self, distance: isize) -> Word {
        let height = self.progress.height - distance - 1;
        if let Some(&word) = self.progress.entries.get(&height) {
            return word;
        }
        self.require_entries(distance + 1);
        let place = self.stack_address(-distance - 1);
        *self
            .progress
            .entries
            .entry(height)
            .or_insert(self.emitter.load_slot(place, 0))
    }

    pub fn poke(&mut self, distance: isize, word: Word) {
        self.require_entries(distance + 1);
        let place = self.stack_address(-distance - 1);
        self.emitter.store_slot(place, 0, word);
        self.progress
            .entries
            .insert(self.progress.height - distance - 1, word);
    }

    pub fn drop_entries(&mut self, count: isize) {
        self.require_entries(count);
        self.progress.height -= count;
    }

    /// Of the entry whose index is the sum of the first two operands. Declines if there is none.
    pub fn entry_address(&mut self, operands: &[Word]) -> Option<ir::Value> {
        let (index, depth) = (
            Inline::ADD.lower(self.emitter, &operands[..2])?,
            self.depth(),
        );
        let (index, depth) = (self.emitter.value(index), self.emitter.value(depth));
        let is_within = self
            .emitter
            .builder
            .ins()
            .icmp(IntCC::UnsignedLessThan, index, depth);
        self.emitter.guard(is_within, true);
        let (bottom, bytes) = (
            self.emitter.field(offset_of!(Context, bottom)),
            self.emitter.builder.ins().ishl_imm_u(index, 2),
        );
        Some(self.emitter.builder.ins().iadd(bottom, bytes))
    }

    pub fn depth(&mut self) -> Word {
        let (top, bottom) = (
            self.stack_address(0),
            self.emitter.field(offset_of!(Context, bottom)),
        );
        let bytes = self.emitter.builder.ins().isub(top, bottom);
        // Eight bytes for each entry, and a fixnum is twice its number.
        Word::Computed(self.emitter.builder.ins().ushr_imm_u(bytes, 2))
    }
}
