//! Building one function: words that may be known in advance, guards, and calls.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{
    self, AbiParam, Block, BlockArg, Function, InstBuilder, MemFlagsData, SigRef, Signature,
};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use rustc_hash::FxHashSet;

use super::{Code, Context, Entry, Knowledge, PROCESSOR};
use crate::store::room;
use crate::value::{Shortcut, Value};

const TRUSTED: MemFlagsData = MemFlagsData::trusted();

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Word {
    Known(Value),
    Computed(ir::Value),
    /// A boolean that is true if the condition's outcome is `when`. Mostly it is only branched on.
    Truth {
        condition: ir::Value,
        when: bool,
    },
}

pub enum Fork {
    Decided(bool),
    /// Where to go on if true and if false, with what is known there.
    Both([(Block, Knowledge); 2]),
}

pub struct Emitter<'a> {
    pub builder: FunctionBuilder<'a>,
    pub context: ir::Value,
    /// A procedure's frame, or a machine's registers.
    pub slots: ir::Value,
    /// Where a guard that fails goes.
    pub declined: Block,
    pub knowledge: Knowledge,
    reached: FxHashSet<Block>,
    helper: SigRef,
    procedure: SigRef,
}

fn signature(convention: CallConv, parameters: usize) -> Signature {
    Signature {
        params: vec![AbiParam::new(I64); parameters],
        returns: vec![AbiParam::new(I64)],
        call_conv: convention,
    }
}

fn build(
    signature_of_function: Signature,
    translate: impl FnOnce(&mut Emitter) -> Option<()>,
) -> Option<Code> {
    const STACK_FOR_CRANELIFT: usize = 1 << 20;
    let processor = PROCESSOR.as_ref()?;
    room::with(STACK_FOR_CRANELIFT, || {
        let (mut function, mut scratch) = (
            Function::with_name_signature(Default::default(), signature_of_function),
            FunctionBuilderContext::new(),
        );
        let mut builder = FunctionBuilder::new(&mut function, &mut scratch);
        let start = builder.create_block();
        builder.append_block_params_for_function_params(start);
        builder.switch_to_block(start);
        let mut emitter = Emitter {
            context: builder.block_params(start)[0],
            slots: builder.block_params(start)[1],
            declined: start,
            knowledge: Knowledge::default(),
            reached: FxHashSet::default(),
            helper: builder.import_signature(signature(processor.default_call_conv(), 3)),
            procedure: builder.import_signature(signature(CallConv::Tail, 2)),
            builder,
        };
        translate(&mut emitter)?;
        emitter.builder.seal_all_blocks();
        emitter.builder.finalize(processor.frontend_config());
        Code::new(function)
    })
}

/// `None` where native code cannot be had, or if `translate` gives up.
///
/// # Safety
///
/// The emitter can emit any access to memory, and the result is run by safe functions. So what `translate`
/// emits must keep to invariants 2 and 3 of `runtime`.
#[allow(unsafe_code)]
pub unsafe fn compile(translate: impl FnOnce(&mut Emitter) -> Option<()>) -> Option<Code> {
    if super::runtime::is_available() {
        build(signature(CallConv::Tail, 2), translate)
    } else {
        None
    }
}

pub(super) fn door() -> Option<Code> {
    build(
        signature(PROCESSOR.as_ref()?.default_call_conv(), 3),
        |emitter| {
            let code = emitter.builder.block_params(emitter.declined)[2];
            let result = emitter.call_procedure(code, emitter.slots);
            emitter.builder.ins().return_(&[result]);
            Some(())
        },
    )
}

impl Emitter<'_> {
    pub fn number(&mut self, number: i64) -> ir::Value {
        self.builder.ins().iconst(I64, number)
    }

    pub fn value(&mut self, word: Word) -> ir::Value {
        match word {
            Word::Known(value) => self.number(value.bits()),
            Word::Computed(value) => value,
            Word::Truth { condition, when } => {
                let [yes, no] =
                    [when, !when].map(|truth| self.number(Value::boolean(truth).bits()));
                self.builder.ins().select(condition, yes, no)
            }
        }
    }

    pub fn load(&mut self, base: ir::Value, offset: usize) -> ir::Value {
        self.builder.ins().load(I64, TRUSTED, base, offset as i32)
    }

    pub fn store(&mut self, base: ir::Value, offset: usize, value: ir::Value) {
        self.builder
            .ins()
            .store(TRUSTED, value, base, offset as i32);
    }

    pub fn load_slot(&mut self, base: ir::Value, index: usize) -> Word {
        Word::Computed(self.load(base, index * size_of::<Value>()))
    }

    pub fn store_slot(&mut self, base: ir::Value, index: usize, word: Word) {
        let value = self.value(word);
        self.store(base, index * size_of::<Value>(), value);
    }

    pub fn slot_address(&mut self, base: ir::Value, index: isize) -> ir::Value {
        self.add(base, (index * size_of::<Value>() as isize) as i64)
    }

    pub fn add(&mut self, value: ir::Value, number: i64) -> ir::Value {
        if number == 0 {
            value
        } else {
            self.builder.ins().iadd_imm_s(value, number)
        }
    }

    /// A field of the context, by its offset.
    pub fn field(&mut self, offset: usize) -> ir::Value {
        self.load(self.context, offset)
    }

    pub fn set_field(&mut self, offset: usize, value: ir::Value) {
        self.store(self.context, offset, value);
    }

    pub fn ticks(&mut self) -> ir::Value {
        self.builder.ins().load(
            I32,
            TRUSTED,
            self.context,
            offset_of!(Context, ticks) as i32,
        )
    }

    pub fn spend_ticks(&mut self, count: i32) {
        if count != 0 {
            let ticks = self.ticks();
            let left = self.builder.ins().iadd_imm_s(ticks, i64::from(-count));
            self.set_field(offset_of!(Context, ticks), left);
        }
    }

    pub fn block(&mut self, parameters: usize) -> Block {
        let block = self.builder.create_block();
        for _ in 0..parameters {
            self.builder.append_block_param(block, I64);
        }
        block
    }

    pub fn cold_block(&mut self, parameters: usize) -> Block {
        let block = self.block(parameters);
        self.builder.set_cold_block(block);
        block
    }

    /// Goes on emitting in the block, and returns its parameters.
    pub fn enter<const COUNT: usize>(&mut self, block: Block) -> [ir::Value; COUNT] {
        self.builder.switch_to_block(block);
        std::array::from_fn(|position| self.builder.block_params(block)[position])
    }

    /// Enters the block if a jump or a guard leads to it, and returns whether one does.
    pub fn enter_if_reached(&mut self, block: Block) -> bool {
        let is_reached = self.reached.contains(&block);
        if is_reached {
            self.builder.switch_to_block(block);
        }
        is_reached
    }

    pub fn jump(&mut self, block: Block, arguments: &[ir::Value]) {
        self.reached.insert(block);
        self.builder.ins().jump(
            block,
            &arguments
                .iter()
                .copied()
                .map(BlockArg::Value)
                .collect::<Vec<_>>(),
        );
    }

    /// Declines unless the condition's outcome is `when`.
    pub fn guard(&mut self, condition: ir::Value, when: bool) {
        let next = self.block(0);
        let (yes, no) = if when {
            (next, self.declined)
        } else {
            (self.declined, next)
        };
        self.reached.insert(self.declined);
        self.builder.ins().brif(condition, yes, &[], no, &[]);
        self.builder.switch_to_block(next);
    }

    pub fn guard_number(&mut self, value: ir::Value, comparison: IntCC, number: i64) {
        let holds = self.builder.ins().icmp_imm_s(comparison, value, number);
        self.guard(holds, true);
    }

    pub fn guard_field(&mut self, value: ir::Value, comparison: IntCC, offset: usize) {
        let bound = self.field(offset);
        let holds = self.builder.ins().icmp(comparison, value, bound);
        self.guard(holds, true);
    }

    /// Ends the present block, unless the word's truth is known.
    pub fn fork(&mut self, word: Word) -> Fork {
        let (condition, when) = match word {
            Word::Known(value) => return Fork::Decided(value.is_true()),
            Word::Truth { condition, when } => (condition, when),
            Word::Computed(value) => (
                self.builder
                    .ins()
                    .icmp_imm_s(IntCC::Equal, value, Value::FALSE.bits()),
                false,
            ),
        };
        let (holds, fails) = (self.block(0), self.block(0));
        self.builder.ins().brif(condition, holds, &[], fails, &[]);
        let ways = [
            (holds, self.knowledge.given(condition)),
            (fails, self.knowledge.clone()),
        ];
        let [first, second] = ways;
        Fork::Both(if when {
            [first, second]
        } else {
            [second, first]
        })
    }

    pub fn resume(&mut self, (block, knowledge): (Block, Knowledge)) {
        self.builder.switch_to_block(block);
        self.knowledge = knowledge;
    }

    /// What `usual` computes or, where that declines, what `otherwise` does. Also whether it may come to that.
    pub fn or_else(
        &mut self,
        usual: impl FnOnce(&mut Self) -> Option<Word>,
        otherwise: impl FnOnce(&mut Self) -> Word,
    ) -> Option<(Word, bool)> {
        let (slow, before) = (self.cold_block(0), self.knowledge.clone());
        let outer = std::mem::replace(&mut self.declined, slow);
        let word = usual(self)?;
        self.declined = outer;
        if !self.reached.contains(&slow) {
            return Some((word, false));
        }
        let (join, value) = (self.block(1), self.value(word));
        self.jump(join, &[value]);
        self.resume((slow, before));
        let word = otherwise(self);
        let value = self.value(word);
        self.jump(join, &[value]);
        Some((Word::Computed(self.enter::<1>(join)[0]), true))
    }

    /// Calls the helper at this offset of the context. It gives `Value::DECLINED` if it has no result.
    pub fn call_helper(&mut self, helper: usize, procedure: Word, arguments: &[Word]) -> ir::Value {
        for (position, &argument) in arguments.iter().enumerate() {
            self.store_slot(
                self.context,
                offset_of!(Context, arguments) / size_of::<Value>() + position,
                argument,
            );
        }
        self.knowledge.forget_contents();
        self.call_helper_with_count(helper, procedure, arguments.len())
    }

    pub(super) fn call_helper_with_count(
        &mut self,
        helper: usize,
        procedure: Word,
        count: usize,
    ) -> ir::Value {
        let operands = [
            self.context,
            self.value(procedure),
            self.number(count as i64),
        ];
        let address = self.field(helper);
        let call = self
            .builder
            .ins()
            .call_indirect(self.helper, address, &operands);
        self.builder.inst_results(call)[0]
    }

    pub fn call_shortcut(&mut self, shortcut: Shortcut, operands: &[Word]) -> Option<Word> {
        let signature = self
            .builder
            .import_signature(signature(PROCESSOR.as_ref()?.default_call_conv(), 4));
        let mut values = vec![self.field(offset_of!(Context, objects))];
        values.extend((0..3).map(|position| {
            self.value(
                operands
                    .get(position)
                    .copied()
                    .unwrap_or(Word::Known(Value::ZERO)),
            )
        }));
        let address = self.number(shortcut as usize as i64);
        let call = self
            .builder
            .ins()
            .call_indirect(signature, address, &values);
        Some(self.unless_declined(self.builder.inst_results(call)[0]))
    }

    pub fn unless_declined(&mut self, result: ir::Value) -> Word {
        self.guard_number(result, IntCC::NotEqual, Value::DECLINED.bits());
        Word::Computed(result)
    }

    /// Declines if the procedure, which `Procedures` must cover, has not been compiled.
    pub fn code_of(&mut self, address: usize) -> ir::Value {
        let entries = self.field(offset_of!(Context, entries));
        let offset = address * size_of::<Entry>();
        let code = match i32::try_from(offset) {
            Ok(_) => self.load(entries, offset),
            Err(_) => self.number(0),
        };
        self.guard_number(code, IntCC::NotEqual, 0);
        code
    }

    /// Declines unless the closure is of a compiled procedure with this many parameters.
    pub fn code_of_closure(&mut self, closure: Word, count: usize) -> ir::Value {
        let closure = self.value(closure);
        // The address lies just above the tag, where it is already multiplied by the size of an entry.
        const _: () = assert!(size_of::<Entry>() == 16 && Value::bare_closure(1).bits() == 0x1f);
        let low = self.builder.ins().ireduce(I32, closure);
        let offset = self
            .builder
            .ins()
            .iadd_imm_s(low, -Value::bare_closure(0).bits());
        // Any other tag comes round to the top, and so is beyond the table.
        let address = self.builder.ins().rotr_imm_u(offset, 4);
        let (address, offset) = (
            self.builder.ins().uextend(I64, address),
            self.builder.ins().uextend(I64, offset),
        );
        self.guard_field(
            address,
            IntCC::UnsignedLessThan,
            offset_of!(Context, entry_count),
        );
        let entries = self.field(offset_of!(Context, entries));
        let entry = self.builder.ins().iadd(entries, offset);
        let arguments = self.load(entry, offset_of!(Entry, arguments));
        self.guard_number(arguments, IntCC::Equal, count as i64);
        self.load(entry, offset_of!(Entry, code))
    }

    pub fn call_procedure(&mut self, code: ir::Value, frame: ir::Value) -> ir::Value {
        self.knowledge = Knowledge::default();
        let call = self
            .builder
            .ins()
            .call_indirect(self.procedure, code, &[self.context, frame]);
        self.builder.inst_results(call)[0]
    }

    pub fn tail_call(&mut self, code: ir::Value) {
        self.builder
            .ins()
            .return_call_indirect(self.procedure, code, &[self.context, self.slots]);
    }

    pub fn return_word(&mut self, word: Word) {
        let value = self.value(word);
        self.builder.ins().return_(&[value]);
    }
}
