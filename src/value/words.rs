//! The few steps that inline primitives are made of. The heap takes them, and the native compiler emits them.

use std::cmp::Ordering;

use super::{Heap, PAIR, SYMBOL, Value};

/// The orderings for which a comparison holds, one bit each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Less = 1,
    Equal = 2,
    AtMost = 3,
    Greater = 4,
    AtLeast = 6,
}

impl Comparison {
    #[inline(always)]
    pub fn holds(self, ordering: Ordering) -> bool {
        self as u8 >> (ordering as i8 + 1) & 1 == 1
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FixnumOperation {
    Add,
    Subtract,
    Multiply,
    Quotient,
    Remainder,
    And,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Car = 0,
    Cdr = 1,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Tag {
    Pair = PAIR,
    Symbol = SYMBOL,
    #[cfg(feature = "jit")]
    Cell = super::CELL,
    #[cfg(feature = "jit")]
    Float = super::FLOAT,
    #[cfg(feature = "jit")]
    Primitive = super::PRIMITIVE,
}

/// A loop declines after this many rounds, which leaves cyclic data to the primitive itself.
pub const MOST_ROUNDS: u32 = 2000;

/// A step that returns `None` has declined: the case is not the common one.
pub trait Words: Sized {
    type Word: Copy;

    fn constant(value: Value) -> Self::Word;

    fn same(&mut self, left: Self::Word, right: Self::Word) -> Self::Word;

    fn has_tag(&mut self, word: Self::Word, tag: Tag) -> Self::Word;

    fn require(&mut self, condition: Self::Word) -> Option<()>;

    /// Declines unless the operands and the result are fixnums.
    fn arithmetic(
        &mut self,
        operation: FixnumOperation,
        left: Self::Word,
        right: Self::Word,
    ) -> Option<Self::Word>;

    fn compare(
        &mut self,
        comparison: Comparison,
        left: Self::Word,
        right: Self::Word,
    ) -> Option<Self::Word>;

    fn part(&mut self, pair: Self::Word, side: Side) -> Option<Self::Word>;

    /// The car of a pair, and zero for anything else.
    fn head(&mut self, word: Self::Word) -> Option<Self::Word>;

    /// Nothing may decline after this.
    fn set_part(&mut self, pair: Self::Word, side: Side, contents: Self::Word) -> Option<()>;

    fn pair(&mut self, car: Self::Word, cdr: Self::Word) -> Option<Self::Word>;

    fn either<const COUNT: usize>(
        &mut self,
        condition: Self::Word,
        if_true: impl FnOnce(&mut Self) -> Option<[Self::Word; COUNT]>,
        if_false: impl FnOnce(&mut Self) -> Option<[Self::Word; COUNT]>,
    ) -> Option<[Self::Word; COUNT]>;

    fn until<const COUNT: usize>(
        &mut self,
        first: [Self::Word; COUNT],
        is_done: impl Fn(&mut Self, [Self::Word; COUNT]) -> Option<Self::Word>,
        next: impl Fn(&mut Self, [Self::Word; COUNT]) -> Option<[Self::Word; COUNT]>,
    ) -> Option<[Self::Word; COUNT]>;
}

impl Value {
    #[inline(always)]
    pub fn has_tag(self, tag: Tag) -> bool {
        self.tag() == tag as u8
    }
}

impl FixnumOperation {
    #[inline(always)]
    pub fn on(self, left: Value, right: Value) -> Option<Value> {
        let (left, right) = left.both_fixnums(right)?;
        let result = match self {
            FixnumOperation::Add => left.checked_add(right),
            FixnumOperation::Subtract => left.checked_sub(right),
            FixnumOperation::Multiply => left.checked_mul(right >> 1),
            FixnumOperation::Quotient => left.checked_div(right)?.checked_mul(2),
            FixnumOperation::Remainder => left.checked_rem(right),
            FixnumOperation::And => Some(left & right),
        };
        result.map(|doubled| Value(doubled as u64))
    }
}

impl Words for Heap {
    type Word = Value;

    #[inline(always)]
    fn constant(value: Value) -> Value {
        value
    }

    #[inline(always)]
    fn same(&mut self, left: Value, right: Value) -> Value {
        (left == right).into()
    }

    #[inline(always)]
    fn has_tag(&mut self, word: Value, tag: Tag) -> Value {
        word.has_tag(tag).into()
    }

    #[inline(always)]
    fn require(&mut self, condition: Value) -> Option<()> {
        condition.is_true().then_some(())
    }

    #[inline(always)]
    fn arithmetic(
        &mut self,
        operation: FixnumOperation,
        left: Value,
        right: Value,
    ) -> Option<Value> {
        operation.on(left, right)
    }

    #[inline(always)]
    fn compare(&mut self, comparison: Comparison, left: Value, right: Value) -> Option<Value> {
        let (left, right) = left.both_fixnums(right)?;
        let holds = match comparison {
            Comparison::Less => left < right,
            Comparison::Equal => left == right,
            Comparison::AtMost => left <= right,
            Comparison::Greater => left > right,
            Comparison::AtLeast => left >= right,
        };
        Some(holds.into())
    }

    #[inline(always)]
    fn part(&mut self, pair: Value, side: Side) -> Option<Value> {
        if side == Side::Car {
            self.try_car(pair)
        } else {
            self.try_cdr(pair)
        }
    }

    #[inline(always)]
    fn head(&mut self, word: Value) -> Option<Value> {
        Some(self.try_car(word).unwrap_or(Value::ZERO))
    }

    #[inline(always)]
    fn set_part(&mut self, pair: Value, side: Side, contents: Value) -> Option<()> {
        self.require(pair.is_pair().into())?;
        *self.words.get_mut(pair.index() + side as usize)? = contents;
        Some(())
    }

    #[inline(always)]
    fn pair(&mut self, car: Value, cdr: Value) -> Option<Value> {
        self.cons_in_current_run(car, cdr)
    }

    #[inline(always)]
    fn either<const COUNT: usize>(
        &mut self,
        condition: Value,
        if_true: impl FnOnce(&mut Heap) -> Option<[Value; COUNT]>,
        if_false: impl FnOnce(&mut Heap) -> Option<[Value; COUNT]>,
    ) -> Option<[Value; COUNT]> {
        if condition.is_true() {
            if_true(self)
        } else {
            if_false(self)
        }
    }

    #[inline(always)]
    fn until<const COUNT: usize>(
        &mut self,
        mut state: [Value; COUNT],
        is_done: impl Fn(&mut Heap, [Value; COUNT]) -> Option<Value>,
        next: impl Fn(&mut Heap, [Value; COUNT]) -> Option<[Value; COUNT]>,
    ) -> Option<[Value; COUNT]> {
        for _ in 0..MOST_ROUNDS {
            if is_done(self, state)?.is_true() {
                return Some(state);
            }
            state = next(self, state)?;
        }
        None
    }
}
