//! What the translator knows of the frame at one point, and how it hands that to the interpreter.
//!
//! Slots are written to memory only when a real call or a departure needs them. A guard that fails goes
//! back to a checkpoint, since which nothing has been done that running again would repeat.

use std::collections::BTreeMap;
use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{Block, Inst, InstBuilder};

use super::translate::Translator;
use crate::native::{Context, Knowledge, Word};
use crate::scheme::Slot;
use crate::value::Value;

#[derive(Clone, Copy, PartialEq)]
struct Held {
    word: Word,
    is_stored: bool,
}

#[derive(Clone, Default)]
pub struct State {
    /// Counted from the compiled procedure's frame. One that is absent is in memory, or is dead.
    slots: BTreeMap<usize, Held>,
    pub globals: Vec<(Slot, Word)>,
    /// Calls that have been made, and not yet taken from the ticks.
    pub calls: i32,
    /// The constant in the check that there are ticks for them. It grows as calls are counted.
    pub allowance: Option<Inst>,
    pub checkpoint: Option<Block>,
}

/// A way into some op, whose block is still empty.
pub struct Edge {
    pub block: Block,
    pub state: State,
    pub knowledge: Knowledge,
}

pub struct Checkpoint {
    block: Block,
    pc: usize,
    offset: usize,
    state: State,
}

impl State {
    pub fn set(&mut self, slot: usize, word: Word) {
        self.slots.insert(
            slot,
            Held {
                word,
                is_stored: false,
            },
        );
    }

    pub fn known(&self, slot: usize) -> Option<Value> {
        if let Word::Known(value) = self.slots.get(&slot)?.word {
            Some(value)
        } else {
            None
        }
    }

    pub fn drop_from(&mut self, slot: usize) {
        self.slots.split_off(&slot);
    }
}

impl Translator<'_, '_> {
    pub fn get(&mut self, slot: usize) -> Word {
        let load = || Held {
            word: self.emitter.load_slot(self.emitter.slots, slot),
            is_stored: true,
        };
        self.state.slots.entry(slot).or_insert_with(load).word
    }

    /// Writes the slots, and takes the ticks, as something else is about to look at them.
    pub fn write_back(&mut self) {
        for (&slot, held) in self
            .state
            .slots
            .iter_mut()
            .filter(|(_, held)| !held.is_stored)
        {
            self.emitter.store_slot(self.emitter.slots, slot, held.word);
            held.is_stored = true;
        }
        self.spend_ticks();
    }

    pub fn spend_ticks(&mut self) {
        self.emitter
            .spend_ticks(std::mem::take(&mut self.state.calls));
        (self.state.allowance, self.state.checkpoint) = (None, None);
    }

    /// Loading again is cheaper than keeping a value across a call.
    pub fn forget_what_was_computed(&mut self) {
        self.state
            .slots
            .retain(|_, held| matches!(held.word, Word::Known(_)));
        self.state.globals.clear();
    }

    /// Declines if a safe point is due first, so that it comes at the same call as in the interpreter.
    pub fn count_call(&mut self) {
        self.state.calls += 1;
        let needed = i64::from(self.state.calls);
        if let Some(allowance) = self.state.allowance {
            let most = self.allowances.entry(allowance).or_default();
            *most = needed.max(*most);
            self.emitter
                .builder
                .func
                .replace(allowance)
                .iconst(I32, *most);
            return;
        }
        let (ticks, most) = (
            self.emitter.ticks(),
            self.emitter.builder.ins().iconst(I32, needed),
        );
        self.state.allowance = self.emitter.builder.func.dfg.value_def(most).inst();
        self.allowances
            .extend(self.state.allowance.map(|allowance| (allowance, needed)));
        let is_enough =
            self.emitter
                .builder
                .ins()
                .icmp(IntCC::UnsignedGreaterThanOrEqual, ticks, most);
        self.emitter.guard(is_enough, true);
    }

    /// Where to go to have the interpreter run the op at `pc`, in the frame at `offset`, in the present state.
    pub fn checkpoint(&mut self, pc: usize, offset: usize) -> Block {
        let block = self.emitter.cold_block(0);
        self.checkpoints.push(Checkpoint {
            block,
            pc,
            offset,
            state: self.state.clone(),
        });
        block
    }

    pub fn emit_checkpoints(&mut self) {
        let leave = self.emitter.cold_block(2);
        for Checkpoint {
            block,
            pc,
            offset,
            state,
        } in std::mem::take(&mut self.checkpoints)
        {
            if self.emitter.enter_if_reached(block) {
                self.state = state;
                self.write_back();
                let frame = self
                    .emitter
                    .slot_address(self.emitter.slots, offset as isize);
                let address = self.emitter.number((self.root << 32 | pc) as i64);
                self.emitter.jump(leave, &[frame, address]);
            }
        }
        let [frame, address] = self.emitter.enter(leave);
        self.emitter
            .set_field(offset_of!(Context, left_frame), frame);
        self.emitter
            .set_field(offset_of!(Context, left_address), address);
        self.emitter.jump(self.unwind, &[]);
        self.emitter.enter::<0>(self.unwind);
        self.emitter.return_word(Word::Known(Value::DECLINED));
    }

    /// Ends the present block.
    pub fn edge(&mut self) -> Edge {
        let block = self.emitter.block(0);
        self.emitter.jump(block, &[]);
        Edge {
            block,
            state: std::mem::take(&mut self.state),
            knowledge: std::mem::take(&mut self.emitter.knowledge),
        }
    }

    pub fn resume(
        &mut self,
        Edge {
            block,
            state,
            knowledge,
        }: Edge,
    ) {
        self.emitter.resume((block, knowledge));
        self.state = state;
    }

    /// Goes on from where these edges meet. What they disagree about goes through memory.
    pub fn join(&mut self, mut edges: Vec<Edge>) -> Option<()> {
        let first = edges.first()?;
        if edges.len() == 1 {
            self.resume(edges.pop()?);
            return Some(());
        }
        let (mut shared, mut knowledge) = (
            State {
                checkpoint: None,
                ..first.state.clone()
            },
            first.knowledge.clone(),
        );
        for Edge {
            state,
            knowledge: other,
            ..
        } in &edges
        {
            shared
                .slots
                .retain(|slot, held| state.slots.get(slot) == Some(held));
            shared
                .globals
                .retain(|global| state.globals.contains(global));
            shared.calls = shared.calls.min(state.calls);
            shared.allowance = shared.allowance.filter(|_| {
                state.calls == first.state.calls && state.allowance == shared.allowance
            });
            knowledge.keep_shared_with(other);
        }
        let block = self.emitter.block(0);
        for mut edge in edges {
            edge.state
                .slots
                .retain(|slot, _| !shared.slots.contains_key(slot));
            edge.state.calls -= shared.calls;
            self.resume(edge);
            self.write_back();
            self.emitter.jump(block, &[]);
        }
        self.resume(Edge {
            block,
            state: shared,
            knowledge,
        });
        Some(())
    }
}
