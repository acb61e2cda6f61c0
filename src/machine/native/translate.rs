//! From a region's instructions to native code.
//!
//! The region is cut into stretches, each of which is entered only at its head and there checks that the
//! fuel will last. What a stretch has executed and pushed by each exit is a constant. Registers are written
//! as they change, so an exit has nothing to put back but the flag.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{self, Block, BlockArg, InstBuilder, JumpTableData, MemFlagsData};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{INSIDE, OUTSIDE};
use crate::controller::{Action, Operand, Source};
use crate::machine::block::LONGEST_BLOCK;
use crate::machine::links::Near;
use crate::machine::{Core, Program};
use crate::native::{Context, Emitter, Fork, Knowledge, PUSH_BITS, Word};
use crate::value::{Label, MachineId, Register, Value, Words};

/// A `goto` through a register compares it with the labels that it is given, if there are no more than this.
const MOST_GUESSES: usize = 3;
/// Stretches go on into copies of others for this far, and share this many copied instructions among them.
const LONGEST_WAY: usize = 20;
const MOST_COPIED: usize = 160;

/// The state within a stretch.
#[derive(Clone)]
pub struct Progress {
    /// `Context::counter` at the head, and what is to be added to it.
    counter: ir::Value,
    pub change: i64,
    executed: usize,
    /// A top of the stack, and how many entries have been pushed since. It is `None` just after a helper
    /// that may have moved the stack.
    pub top: Option<ir::Value>,
    pub height: isize,
    /// The heights that are known to be within the stack's entries, and within its greatest depth.
    pub reach: std::ops::Range<isize>,
    pub registers: FxHashMap<Register, Word>,
    /// Entries of the stack, by height.
    pub entries: FxHashMap<isize, Word>,
    is_flag_stored: bool,
}

pub struct Translator<'a, 'b> {
    pub emitter: &'a mut Emitter<'b>,
    pub core: &'a Core,
    pub program: &'a Program,
    machine: MachineId,
    heads: &'a [u16],
    /// By head. Each takes the counter and the top of the stack.
    blocks: Vec<Block>,
    /// These take an address as well, and the last takes whether its instruction was declined.
    dispatch: Block,
    leave: Block,
    pub progress: Progress,
    /// How many more instructions may be copied into the present stretch.
    copies_left: usize,
    exits: Vec<(Block, usize, Progress)>,
    labels_assigned: FxHashMap<Register, Vec<Label>>,
}

fn is_translatable(core: &Core, action: &Action) -> bool {
    action
        .reads()
        .chain(action.writes())
        .all(|register| Near::of(register).is_some())
        && action
            .operation()
            .is_none_or(|operation| super::operations::is_callable(core, operation))
}

fn labels_as_values(program: &Program) -> impl Iterator<Item = usize> {
    let visited =
        (0..program.shortcuts.len()).filter(|&address| program.shortcuts[address].visits.get() > 0);
    let actions = visited
        .filter_map(|address| program.controller.action(address))
        .filter(|action| action.jump_target().is_none());
    actions.flat_map(Action::operands).filter_map(|operand| {
        if let Operand::Label(label) = operand {
            Some(label.address)
        } else {
            None
        }
    })
}

/// Fills `heads`, and returns the addresses of the entries.
fn find_heads(core: &Core, program: &Program, busy: &[usize], heads: &mut Vec<u16>) -> Vec<usize> {
    let controller = &program.controller;
    heads.resize(busy.iter().max().map_or(0, |last| last + 1), OUTSIDE);
    for &address in busy.iter().filter(|&&address| {
        controller
            .action(address)
            .is_some_and(|action| is_translatable(core, action))
    }) {
        heads[address] = INSIDE;
    }
    // A label that is only fallen into, or is reached only from code that is not in use, need not break a stretch.
    let targets: FxHashSet<usize> = busy
        .iter()
        .filter_map(|&address| controller.action(address)?.jump_target())
        .chain(labels_as_values(program))
        .collect();
    let (mut entries, mut length) = (Vec::new(), 0);
    for (address, head) in heads.iter_mut().enumerate() {
        if *head == OUTSIDE {
            length = 0;
            continue;
        }
        if length % LONGEST_BLOCK == 0 || targets.contains(&address) {
            entries.push(address);
            (*head, length) = (INSIDE + entries.len() as u16, 0);
        }
        length = if let Some(Action::Goto(_)) = controller.action(address) {
            0
        } else {
            length + 1
        };
    }
    entries
}

pub fn region(
    emitter: &mut Emitter,
    core: &Core,
    machine: MachineId,
    program: &Program,
    busy: &[usize],
    heads: &mut Vec<u16>,
) -> Option<()> {
    let entries = find_heads(core, program, busy, heads);
    let mut labels_assigned: FxHashMap<Register, Vec<Label>> = FxHashMap::default();
    for &address in busy {
        if let Some(&Action::Assign(register, Source::Operand(Operand::Label(label)))) =
            program.controller.action(address)
        {
            labels_assigned.entry(register).or_default().push(label);
        }
    }
    let [counter, top, pc] = [
        offset_of!(Context, counter),
        offset_of!(Context, top),
        offset_of!(Context, pc),
    ]
    .map(|offset| emitter.field(offset));
    let mut translator = Translator {
        blocks: entries.iter().map(|_| emitter.block(2)).collect(),
        dispatch: emitter.block(3),
        leave: emitter.cold_block(4),
        progress: Progress::at_head(counter, top),
        exits: Vec::new(),
        copies_left: 0,
        emitter,
        core,
        program,
        machine,
        heads,
        labels_assigned,
    };
    translator
        .emitter
        .jump(translator.dispatch, &[counter, top, pc]);
    translator.emit_dispatch();
    for (index, &address) in entries.iter().enumerate() {
        translator.stretch(translator.blocks[index], address)?;
    }
    translator.emit_exits();
    Some(())
}

impl Progress {
    fn at_head(counter: ir::Value, top: ir::Value) -> Progress {
        Progress {
            counter,
            change: 0,
            executed: 0,
            top: Some(top),
            height: 0,
            reach: 0..0,
            registers: FxHashMap::default(),
            entries: FxHashMap::default(),
            is_flag_stored: true,
        }
    }
}

impl Translator<'_, '_> {
    fn head_at(&self, address: usize) -> u16 {
        self.heads.get(address).copied().unwrap_or(OUTSIDE)
    }

    fn emit_dispatch(&mut self) {
        let [counter, top, address] = self.emitter.enter(self.dispatch);
        let outside = self.emitter.cold_block(0);
        self.emitter.declined = outside;
        self.emitter.guard_field(
            address,
            IntCC::UnsignedLessThan,
            offset_of!(Context, head_count),
        );
        let heads = self.emitter.field(offset_of!(Context, heads));
        let builder = &mut self.emitter.builder;
        let bytes = builder.ins().ishl_imm_u(address, 1);
        let place = builder.ins().iadd(heads, bytes);
        let head = builder
            .ins()
            .uload16(I32, MemFlagsData::trusted(), place, 0);
        let index = builder.ins().iadd_imm_s(head, -i64::from(INSIDE + 1));
        let arguments = [counter, top].map(BlockArg::Value);
        let targets: Vec<_> = self
            .blocks
            .iter()
            .map(|&block| builder.func.dfg.block_call(block, &arguments))
            .collect();
        let default = builder.func.dfg.block_call(outside, &[]);
        let table = builder.create_jump_table(JumpTableData::new(default, &targets));
        builder.ins().br_table(index, table);
        self.emitter.enter::<0>(outside);
        let is_declined = self.emitter.value(Word::Known(Value::FALSE));
        self.emitter
            .jump(self.leave, &[counter, top, address, is_declined]);
    }

    fn emit_exits(&mut self) {
        for (block, address, progress) in std::mem::take(&mut self.exits) {
            if self.emitter.enter_if_reached(block) {
                self.progress = progress;
                self.leave_at(address, true);
            }
        }
        let [counter, top, address, is_declined] = self.emitter.enter(self.leave);
        self.emitter
            .set_field(offset_of!(Context, counter), counter);
        self.emitter.set_field(offset_of!(Context, top), top);
        self.emitter.set_field(offset_of!(Context, pc), address);
        self.emitter.return_word(Word::Computed(is_declined));
    }

    /// Where to go to leave just before the instruction, in the present state.
    pub fn exit_before(&mut self, address: usize) -> Block {
        let block = self.emitter.cold_block(0);
        self.exits.push((block, address, self.progress.clone()));
        block
    }

    fn leave_at(&mut self, address: usize, is_declined: bool) {
        let [counter, top] = self.settled();
        let (address, is_declined) = (
            self.emitter.number(address as i64),
            self.emitter.value(Word::Known(is_declined.into())),
        );
        self.emitter
            .jump(self.leave, &[counter, top, address, is_declined]);
    }

    pub fn store_flag(&mut self) {
        if !std::mem::replace(&mut self.progress.is_flag_stored, true) {
            self.emitter.store_slot(
                self.emitter.slots,
                Register::FLAG.index(),
                self.progress.registers[&Register::FLAG],
            );
        }
    }

    /// The counter and the top of the stack, as another stretch takes them.
    fn settled(&mut self) -> [ir::Value; 2] {
        self.store_flag();
        [
            self.emitter
                .add(self.progress.counter, self.progress.change),
            self.stack_address(0),
        ]
    }

    fn stretch_from(&self, head: usize) -> std::ops::Range<usize> {
        head..(head + 1..self.heads.len())
            .find(|&address| self.heads[address] != INSIDE)
            .unwrap_or(self.heads.len())
    }

    /// Goes on into a copy of the stretch there, if that is short and calls nothing, so as to keep what is known.
    fn go_to(&mut self, address: usize) -> Option<()> {
        let Some(index) = self.head_at(address).checked_sub(INSIDE + 1) else {
            self.leave_at(address, false);
            return Some(());
        };
        let length = self.stretch_from(address).len();
        let mut operations = self
            .stretch_from(address)
            .filter_map(|address| self.program.controller.action(address)?.operation());
        let is_short = length <= self.copies_left && self.progress.executed + length <= LONGEST_WAY;
        if is_short
            && operations
                .all(|operation| super::operations::inline_of(self.core, operation).is_some())
        {
            self.copies_left -= length;
            return self.instructions(address);
        }
        let arguments = self.settled();
        self.emitter
            .jump(self.blocks[usize::from(index)], &arguments);
        Some(())
    }

    fn stretch(&mut self, block: Block, head: usize) -> Option<()> {
        let [counter, top] = self.emitter.enter(block);
        (self.progress, self.emitter.knowledge) =
            (Progress::at_head(counter, top), Knowledge::default());
        self.copies_left = (MOST_COPIED / self.blocks.len()).min(2 * LONGEST_WAY);
        let (out_of_fuel, fuelled) = (self.emitter.cold_block(0), self.emitter.block(0));
        let needed = self.stretch_from(head).len().max(LONGEST_WAY);
        let is_short = self.emitter.builder.ins().icmp_imm_s(
            IntCC::SignedLessThan,
            counter,
            (needed << PUSH_BITS) as i64,
        );
        self.emitter
            .builder
            .ins()
            .brif(is_short, out_of_fuel, &[], fuelled, &[]);
        self.emitter.enter::<0>(out_of_fuel);
        self.leave_at(head, false);
        self.emitter.enter::<0>(fuelled);
        self.instructions(head)
    }

    fn instructions(&mut self, head: usize) -> Option<()> {
        let end = self.stretch_from(head).end;
        for address in head..end {
            self.emitter.declined = self.exit_before(address);
            match *self.program.controller.action(address)? {
                Action::Goto(destination) => return self.goto(destination),
                Action::Branch(label) => self.branch(label.address)?,
                ref action => {
                    self.straight(address, action)?;
                    self.count_instruction();
                }
            }
        }
        self.go_to(end)
    }

    fn count_instruction(&mut self) {
        self.progress.change -= 1 << PUSH_BITS;
        self.progress.executed += 1;
    }

    pub fn fetch(&mut self, operand: Operand) -> Word {
        match operand {
            Operand::Constant(value) => Word::Known(value),
            Operand::Label(label) => Word::Known(Value::label(label)),
            Operand::Register(register) => {
                let load = || self.emitter.load_slot(self.emitter.slots, register.index());
                *self.progress.registers.entry(register).or_insert_with(load)
            }
        }
    }

    fn straight(&mut self, address: usize, action: &Action) -> Option<()> {
        let word = match *action {
            Action::Save(register) => {
                let word = self.fetch(Operand::Register(register));
                self.push(word, 1);
                word
            }
            Action::Restore(_) => {
                let word = self.peek(0);
                self.drop_entries(1);
                word
            }
            Action::Assign(_, Source::Operand(operand)) => self.fetch(operand),
            _ => self.operate(address, action.operation()?)?,
        };
        if let Some(register) = action.writes() {
            self.progress.registers.insert(register, word);
            match register {
                Register::FLAG => self.progress.is_flag_stored = false,
                _ => self
                    .emitter
                    .store_slot(self.emitter.slots, register.index(), word),
            }
        }
        Some(())
    }

    fn branch(&mut self, target: usize) -> Option<()> {
        let flag = self.fetch(Operand::Register(Register::FLAG));
        self.count_instruction();
        if flag == Word::Known(Value::FALSE) {
            return Some(());
        }
        // The rest of the stretch must have a block to go in, even if it is never reached.
        let condition = if let Word::Known(_) = flag {
            Word::Computed(self.emitter.value(flag))
        } else {
            flag
        };
        let Fork::Both([taken, fallen]) = self.emitter.fork(condition) else {
            return None;
        };
        let mut after = self.progress.clone();
        after
            .registers
            .insert(Register::FLAG, Word::Known(Value::FALSE));
        if let Word::Truth { .. } = flag {
            self.progress
                .registers
                .insert(Register::FLAG, Word::Known(Value::TRUE));
        }
        self.emitter.resume(taken);
        self.go_to(target)?;
        self.emitter.resume(fallen);
        self.progress = after;
        Some(())
    }

    fn goto(&mut self, destination: Operand) -> Option<()> {
        let word = self.fetch(destination);
        if let Word::Known(value) = word
            && let Some(address) = value.address_in(self.machine)
        {
            self.count_instruction();
            return self.go_to(address);
        }
        self.count_instruction();
        let guesses = destination
            .register()
            .and_then(|register| self.labels_assigned.get(&register));
        for label in guesses
            .filter(|labels| labels.len() <= MOST_GUESSES)
            .cloned()
            .unwrap_or_default()
        {
            let is_it = self.emitter.same(word, Word::Known(Value::label(label)));
            if let Fork::Both([right, wrong]) = self.emitter.fork(is_it) {
                let before = (self.progress.clone(), self.emitter.declined);
                self.emitter.resume(right);
                self.go_to(label.address)?;
                self.emitter.resume(wrong);
                (self.progress, self.emitter.declined) = before;
            }
        }
        // The fields are as `Value::address_in` reads them.
        let (value, first) = (
            self.emitter.value(word),
            Value::label(Label {
                machine: self.machine,
                alias: 0,
                address: 0,
            }),
        );
        let kind = self
            .emitter
            .builder
            .ins()
            .band_imm_u(value, Label::KIND_MASK as i64);
        self.emitter.guard_number(kind, IntCC::Equal, first.bits());
        let address = self
            .emitter
            .builder
            .ins()
            .ushr_imm_u(value, i64::from(Label::ADDRESS_SHIFT));
        let [counter, top] = self.settled();
        self.emitter.jump(self.dispatch, &[counter, top, address]);
        Some(())
    }
}
