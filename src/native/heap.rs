//! The code for the steps of inline primitives, and for cells and closures.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I8, I32, I64};
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData};

use super::{Context, Emitter, Fork, Word};
use crate::value::{Comparison, FixnumOperation, Inline, MOST_ROUNDS, Side, Tag, Value, Words};

#[derive(Clone, Copy, PartialEq)]
enum Fact {
    Fixnum,
    Tagged(Tag),
    ClosureOf(usize),
    /// Its index, with this many words after it, is within the heap.
    Within(ir::Value, usize),
    /// This word of it holds that, until the heap is next written.
    Holds(usize, Word),
    Head(Word),
    Captures(usize, Word),
    /// Of a condition: if it holds, that value has the tag.
    Implies(ir::Value, Tag),
}

/// What the code so far has established on every way to here, so that nothing is checked or loaded twice.
#[derive(Clone, Default)]
pub struct Knowledge(Vec<(ir::Value, Fact)>);

impl Knowledge {
    fn find<T>(&self, subject: ir::Value, pick: impl Fn(Fact) -> Option<T>) -> Option<T> {
        self.0
            .iter()
            .rev()
            .filter(|(about, _)| *about == subject)
            .find_map(|&(_, fact)| pick(fact))
    }

    fn has(&self, subject: ir::Value, fact: Fact) -> bool {
        self.0.contains(&(subject, fact))
    }

    pub(super) fn given(&self, condition: ir::Value) -> Knowledge {
        let implied = |fact| {
            if let Fact::Implies(subject, tag) = fact {
                Some((subject, Fact::Tagged(tag)))
            } else {
                None
            }
        };
        Knowledge(
            self.0
                .iter()
                .copied()
                .chain(self.find(condition, implied))
                .collect(),
        )
    }

    pub(super) fn forget_contents(&mut self) {
        self.0
            .retain(|(_, fact)| !matches!(fact, Fact::Holds(..) | Fact::Head(_)));
    }

    pub fn keep_shared_with(&mut self, other: &Knowledge) {
        self.0.retain(|fact| other.0.contains(fact));
    }

    /// The address of the closure's code.
    pub fn procedure_of(&self, word: Word) -> Option<usize> {
        match word {
            Word::Known(value) => value.closure_entry(),
            Word::Computed(value) => self.find(value, |fact| {
                if let Fact::ClosureOf(entry) = fact {
                    Some(entry)
                } else {
                    None
                }
            }),
            Word::Truth { .. } => None,
        }
    }
}

fn conditions_of(comparison: Comparison) -> (IntCC, FloatCC) {
    match comparison {
        Comparison::Less => (IntCC::SignedLessThan, FloatCC::LessThan),
        Comparison::Equal => (IntCC::Equal, FloatCC::Equal),
        Comparison::AtMost => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
        Comparison::Greater => (IntCC::SignedGreaterThan, FloatCC::GreaterThan),
        Comparison::AtLeast => (IntCC::SignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
    }
}

impl Emitter<'_> {
    fn learn(&mut self, subject: ir::Value, fact: Fact) {
        self.knowledge.0.push((subject, fact));
    }

    fn fixnum(&mut self, word: Word) -> ir::Value {
        let value = self.value(word);
        if !matches!(word, Word::Known(known) if known.as_fixnum().is_some())
            && !self.knowledge.has(value, Fact::Fixnum)
        {
            let tag = self.builder.ins().band_imm_u(value, 1);
            self.guard_number(tag, IntCC::Equal, 0);
            self.learn(value, Fact::Fixnum);
        }
        value
    }

    /// Whether the value's low byte is this.
    pub fn has_low_byte(&mut self, value: ir::Value, byte: u8) -> ir::Value {
        let low = self.builder.ins().ireduce(I8, value);
        self.builder
            .ins()
            .icmp_imm_u(IntCC::Equal, low, i64::from(byte))
    }

    fn address_of(&mut self, index: ir::Value) -> ir::Value {
        let (words, bytes) = (
            self.field(offset_of!(Context, words)),
            self.builder.ins().ishl_imm_u(index, 3),
        );
        self.builder.ins().iadd(words, bytes)
    }

    /// The address of a heap value, whose word at `position` is about to be used.
    fn checked_address(&mut self, value: ir::Value, position: usize) -> ir::Value {
        let covering = |fact| {
            if let Fact::Within(index, extent) = fact {
                (extent >= position).then_some(index)
            } else {
                None
            }
        };
        let index = self.knowledge.find(value, covering).unwrap_or_else(|| {
            let (index, extent) = (self.builder.ins().ushr_imm_u(value, 32), position.max(1));
            let before_last = self.add(index, extent as i64 - 1);
            self.guard_field(
                before_last,
                IntCC::UnsignedLessThan,
                offset_of!(Context, last_word),
            );
            self.learn(value, Fact::Within(index, extent));
            index
        });
        self.address_of(index)
    }

    /// A word of a pair or a cell.
    pub fn read(&mut self, word: Word, position: usize) -> Word {
        let value = self.value(word);
        let held = |fact| {
            if let Fact::Holds(at, contents) = fact {
                (at == position).then_some(contents)
            } else {
                None
            }
        };
        self.knowledge.find(value, held).unwrap_or_else(|| {
            let address = self.checked_address(value, position);
            let contents = self.load_slot(address, position);
            self.learn(value, Fact::Holds(position, contents));
            contents
        })
    }

    pub fn write(&mut self, word: Word, position: usize, contents: Word) {
        let value = self.value(word);
        let address = self.checked_address(value, position);
        self.store_slot(address, position, contents);
        self.knowledge.forget_contents();
        self.learn(value, Fact::Holds(position, contents));
    }

    pub fn captured(&mut self, closure: Word, position: usize) -> Word {
        let value = self.value(closure);
        let held = |fact| {
            if let Fact::Captures(at, word) = fact {
                (at == position).then_some(word)
            } else {
                None
            }
        };
        self.knowledge.find(value, held).unwrap_or_else(|| {
            let address = self.checked_address(value, position + 1);
            let word = self.load_slot(address, position + 1);
            self.learn(value, Fact::Captures(position, word));
            word
        })
    }

    /// Returns the new value, whose low half is that of `kind`.
    fn allocate(&mut self, kind: i64, contents: &[Word]) -> ir::Value {
        let size = contents.len().next_multiple_of(2);
        let (retry, refill) = (self.block(0), self.cold_block(0));
        self.jump(retry, &[]);
        self.enter::<0>(retry);
        let index = self.field(offset_of!(Context, cursor));
        let end = self.add(index, size as i64);
        let outer = std::mem::replace(&mut self.declined, refill);
        self.guard_field(
            end,
            IntCC::UnsignedLessThanOrEqual,
            offset_of!(Context, run_end),
        );
        self.declined = outer;
        let fits = self.block(0);
        self.jump(fits, &[]);

        self.enter::<0>(refill);
        self.call_helper_with_count(
            offset_of!(Context, find_run),
            Word::Known(Value::ZERO),
            size,
        );
        self.jump(retry, &[]);

        self.enter::<0>(fits);
        self.set_field(offset_of!(Context, cursor), end);
        let address = self.address_of(index);
        for (position, &word) in contents.iter().enumerate() {
            self.store_slot(address, position, word);
        }
        let high = self.builder.ins().ishl_imm_u(index, 32);
        let value = self.builder.ins().bor_imm_u(high, kind);
        self.learn(value, Fact::Within(index, size - 1));
        value
    }

    fn granule(&mut self, tag: Tag, contents: [Word; 2]) -> Word {
        let value = self.allocate(tag as i64, &contents);
        for fact in [
            Fact::Tagged(tag),
            Fact::Holds(0, contents[0]),
            Fact::Holds(1, contents[1]),
        ] {
            self.learn(value, fact);
        }
        Word::Computed(value)
    }

    pub fn cell(&mut self, contents: Word) -> Word {
        self.granule(Tag::Cell, [contents, Word::Known(Value::ZERO)])
    }

    pub fn closure(&mut self, entry: usize, captured: &[Word]) -> Word {
        let contents = [&[Word::Known(Value::count(captured.len()))], captured].concat();
        let value = self.allocate(Value::bare_closure(entry).bits(), &contents);
        self.learn(value, Fact::ClosureOf(entry));
        for (position, &word) in captured.iter().enumerate() {
            self.learn(value, Fact::Captures(position, word));
        }
        Word::Computed(value)
    }

    pub fn is_closure_of(&mut self, word: Word, entry: usize) -> Word {
        let value = self.value(word);
        let low = self.builder.ins().ireduce(I32, value);
        let bits = Value::bare_closure(entry).bits();
        Word::Truth {
            condition: self.builder.ins().icmp_imm_u(IntCC::Equal, low, bits),
            when: true,
        }
    }

    pub fn require_closure_of(&mut self, word: Word, entry: usize) {
        let is_it = self.is_closure_of(word, entry);
        self.require(is_it);
        let value = self.value(word);
        self.learn(value, Fact::ClosureOf(entry));
    }

    pub fn require_other_than(&mut self, word: Word, value: Value) -> Option<()> {
        let is_it = self.same(word, Word::Known(value));
        let is_other = self.same(is_it, Word::Known(Value::FALSE));
        self.require(is_other)
    }

    /// An inline primitive that has met other numbers than fixnums. Two floats need no call either.
    pub fn on_any_numbers(
        &mut self,
        inline: Inline,
        operands: &[Word],
        call: impl FnOnce(&mut Self) -> Word,
    ) -> Option<(Word, bool)> {
        let usual = |emitter: &mut Self| inline.lower(emitter, operands);
        match (inline, operands) {
            (
                Inline::ADD | Inline::SUBTRACT | Inline::MULTIPLY | Inline::Compare(_),
                &[left, right],
            ) => {
                let on_floats = |emitter: &mut Self| emitter.on_floats(inline, [left, right]);
                self.or_else(usual, |emitter| {
                    emitter
                        .or_else(on_floats, call)
                        .map_or(left, |(word, _)| word)
                })
            }
            _ => self.or_else(usual, call),
        }
    }

    fn on_floats(&mut self, inline: Inline, operands: [Word; 2]) -> Option<Word> {
        let mut float = |word| {
            let is_float = self.has_tag(word, Tag::Float);
            self.require(is_float)?;
            let bits = self.read(word, 0);
            let bits = self.value(bits);
            Some(self.builder.ins().bitcast(F64, MemFlagsData::new(), bits))
        };
        let (left, right) = (float(operands[0])?, float(operands[1])?);
        let result = match inline {
            Inline::ADD => self.builder.ins().fadd(left, right),
            Inline::SUBTRACT => self.builder.ins().fsub(left, right),
            Inline::MULTIPLY => self.builder.ins().fmul(left, right),
            Inline::Compare(comparison) => {
                return Some(Word::Truth {
                    condition: self
                        .builder
                        .ins()
                        .fcmp(conditions_of(comparison).1, left, right),
                    when: true,
                });
            }
            _ => return None,
        };
        let bits = self.builder.ins().bitcast(I64, MemFlagsData::new(), result);
        Some(self.granule(Tag::Float, [Word::Computed(bits), Word::Known(Value::ZERO)]))
    }

    /// Applies a procedure to a list of two, if it is one of these primitives.
    pub fn apply_one_of(
        &mut self,
        primitives: &[(Value, Inline)],
        procedure: Word,
        list: Word,
    ) -> Option<Word> {
        let (first, rest) = (self.part(list, Side::Car)?, self.part(list, Side::Cdr)?);
        let is_last = Inline::IsLast.lower(self, &[rest])?;
        self.require(is_last)?;
        let operands = [first, self.part(rest, Side::Car)?];
        for operand in operands {
            self.fixnum(operand);
        }
        self.call_one_of(primitives, procedure, operands)
    }

    fn call_one_of(
        &mut self,
        primitives: &[(Value, Inline)],
        procedure: Word,
        operands: [Word; 2],
    ) -> Option<Word> {
        let (&(primitive, inline), others) = primitives.split_first()?;
        let is_it = self.same(procedure, Word::Known(primitive));
        if others.is_empty() {
            self.require(is_it)?;
            return inline.lower(self, &operands);
        }
        let another =
            |emitter: &mut Self| Some([emitter.call_one_of(others, procedure, operands)?]);
        Some(
            self.either(
                is_it,
                |emitter| Some([inline.lower(emitter, &operands)?]),
                another,
            )?[0],
        )
    }
}

impl Words for Emitter<'_> {
    type Word = Word;

    fn constant(value: Value) -> Word {
        Word::Known(value)
    }

    fn same(&mut self, left: Word, right: Word) -> Word {
        match (left, right) {
            (Word::Known(left), Word::Known(right)) => Word::Known((left == right).into()),
            (Word::Truth { condition, when }, Word::Known(value)) => match value {
                Value::TRUE | Value::FALSE => Word::Truth {
                    condition,
                    when: when == value.is_true(),
                },
                _ => Word::Known(Value::FALSE),
            },
            (Word::Known(_), _) => self.same(right, left),
            _ => {
                let (left, right) = (self.value(left), self.value(right));
                Word::Truth {
                    condition: self.builder.ins().icmp(IntCC::Equal, left, right),
                    when: true,
                }
            }
        }
    }

    fn has_tag(&mut self, word: Word, tag: Tag) -> Word {
        let known_tag = |fact| {
            if let Fact::Tagged(known) = fact {
                Some(known)
            } else {
                None
            }
        };
        match word {
            Word::Known(value) => Word::Known(value.has_tag(tag).into()),
            Word::Truth { .. } => Word::Known(Value::FALSE),
            Word::Computed(value) if self.knowledge.has(value, Fact::Fixnum) => {
                Word::Known(Value::FALSE)
            }
            Word::Computed(value) if let Some(known) = self.knowledge.find(value, known_tag) => {
                Word::Known((known == tag).into())
            }
            Word::Computed(value) => {
                let condition = self.has_low_byte(value, tag as u8);
                self.learn(condition, Fact::Implies(value, tag));
                Word::Truth {
                    condition,
                    when: true,
                }
            }
        }
    }

    fn require(&mut self, word: Word) -> Option<()> {
        match word {
            Word::Known(value) if value.is_true() => {}
            Word::Truth { condition, when } => {
                self.guard(condition, when);
                if when {
                    self.knowledge = self.knowledge.given(condition);
                }
            }
            _ => {
                let value = self.value(word);
                self.guard_number(value, IntCC::NotEqual, Value::FALSE.bits());
            }
        }
        Some(())
    }

    fn arithmetic(&mut self, operation: FixnumOperation, left: Word, right: Word) -> Option<Word> {
        if let (Word::Known(left), Word::Known(right)) = (left, right)
            && let Some(result) = operation.on(left, right)
        {
            return Some(Word::Known(result));
        }
        let is_nonzero = matches!(right, Word::Known(value) if value != Value::ZERO);
        let (left, right) = (self.fixnum(left), self.fixnum(right));
        // A divisor is even, so it is never the -1 that could overflow.
        if matches!(
            operation,
            FixnumOperation::Quotient | FixnumOperation::Remainder
        ) && !is_nonzero
        {
            self.guard_number(right, IntCC::NotEqual, 0);
        }
        let checked = |(result, overflow)| (result, Some(overflow));
        let (result, overflow) = match operation {
            FixnumOperation::Add => checked(self.builder.ins().sadd_overflow(left, right)),
            FixnumOperation::Subtract => checked(self.builder.ins().ssub_overflow(left, right)),
            FixnumOperation::Multiply => {
                let factor = self.builder.ins().sshr_imm_u(right, 1);
                checked(self.builder.ins().smul_overflow(left, factor))
            }
            FixnumOperation::Quotient => {
                let quotient = self.builder.ins().sdiv(left, right);
                checked(self.builder.ins().sadd_overflow(quotient, quotient))
            }
            FixnumOperation::Remainder => (self.builder.ins().srem(left, right), None),
            FixnumOperation::And => (self.builder.ins().band(left, right), None),
        };
        if let Some(overflow) = overflow {
            self.guard(overflow, false);
        }
        self.learn(result, Fact::Fixnum);
        Some(Word::Computed(result))
    }

    fn compare(&mut self, comparison: Comparison, left: Word, right: Word) -> Option<Word> {
        let code = conditions_of(comparison).0;
        let (left, right) = (self.fixnum(left), self.fixnum(right));
        Some(Word::Truth {
            condition: self.builder.ins().icmp(code, left, right),
            when: true,
        })
    }

    fn part(&mut self, pair: Word, side: Side) -> Option<Word> {
        let is_pair = self.has_tag(pair, Tag::Pair);
        self.require(is_pair)?;
        Some(self.read(pair, side as usize))
    }

    fn head(&mut self, word: Word) -> Option<Word> {
        let Word::Computed(value) = word else {
            let is_pair = matches!(word, Word::Known(known) if known.is_pair());
            return Some(if is_pair {
                self.read(word, 0)
            } else {
                Word::Known(Value::ZERO)
            });
        };
        if let Some(head) = self.knowledge.find(value, |fact| {
            if let Fact::Head(head) = fact {
                Some(head)
            } else {
                None
            }
        }) {
            return Some(head);
        }
        let is_pair = self.has_tag(word, Tag::Pair);
        let [head] = self.either(
            is_pair,
            |emitter| Some([emitter.read(word, 0)]),
            |_| Some([Word::Known(Value::ZERO)]),
        )?;
        self.learn(value, Fact::Head(head));
        Some(head)
    }

    fn set_part(&mut self, pair: Word, side: Side, contents: Word) -> Option<()> {
        let is_pair = self.has_tag(pair, Tag::Pair);
        self.require(is_pair)?;
        self.write(pair, side as usize, contents);
        Some(())
    }

    fn pair(&mut self, car: Word, cdr: Word) -> Option<Word> {
        Some(self.granule(Tag::Pair, [car, cdr]))
    }

    fn either<const COUNT: usize>(
        &mut self,
        condition: Word,
        if_true: impl FnOnce(&mut Self) -> Option<[Word; COUNT]>,
        if_false: impl FnOnce(&mut Self) -> Option<[Word; COUNT]>,
    ) -> Option<[Word; COUNT]> {
        let [yes, no] = match self.fork(condition) {
            Fork::Decided(true) => return if_true(self),
            Fork::Decided(false) => return if_false(self),
            Fork::Both(ways) => ways,
        };
        let (join, before) = (self.block(COUNT), std::mem::take(&mut self.knowledge));
        self.resume(yes);
        let values = if_true(self)?.map(|word| self.value(word));
        self.jump(join, &values);
        self.resume(no);
        let values = if_false(self)?.map(|word| self.value(word));
        self.jump(join, &values);
        self.knowledge = before;
        Some(self.enter(join).map(Word::Computed))
    }

    fn until<const COUNT: usize>(
        &mut self,
        first: [Word; COUNT],
        is_done: impl Fn(&mut Self, [Word; COUNT]) -> Option<Word>,
        next: impl Fn(&mut Self, [Word; COUNT]) -> Option<[Word; COUNT]>,
    ) -> Option<[Word; COUNT]> {
        let top = self.block(COUNT + 1);
        let (values, rounds) = (
            first.map(|word| self.value(word)),
            self.number(MOST_ROUNDS.into()),
        );
        self.jump(top, &[&values[..], &[rounds]].concat());
        let state = self.enter(top).map(Word::Computed);
        let rounds = self.builder.block_params(top)[COUNT];
        let condition = is_done(self, state)?;
        let Fork::Both([done, more]) = self.fork(condition) else {
            return None;
        };
        self.resume(more);
        let rounds = self.add(rounds, -1);
        self.guard_number(rounds, IntCC::NotEqual, 0);
        let values = next(self, state)?.map(|word| self.value(word));
        self.jump(top, &[&values[..], &[rounds]].concat());
        self.resume(done);
        Some(state)
    }
}
