//! What primitives do in their commonest case, described once for blocks, the interpreter and native code.

use super::words::Side::{Car, Cdr};
use super::words::{Comparison, FixnumOperation, Side, Tag, Words};
use super::{Heap, Value};

const LONGEST_APPENDED: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Inline {
    Arithmetic(FixnumOperation),
    Modulo,
    Increment(i8),
    Compare(Comparison),
    CompareWithZero(Comparison),
    /// `max` and `min`: the first if the comparison holds, and otherwise the second.
    Choose(Comparison),
    /// `even?` and `odd?`.
    HasLowestBit(u8),
    Eq,
    /// `eqv?` and `equal?`, which for a symbol are `eq?`.
    Alike,
    /// `null?` and `not`.
    Is(Value),
    HasTag(Tag),
    /// Whether it is a list that begins with this symbol.
    IsTagged(Value),
    /// Whether it is the last pair of a list.
    IsLast,
    IsTrue,
    IsSelfEvaluating,
    Cons,
    List,
    /// From the lowest bit up, 0 for `car` and 1 for `cdr`, then a closing 1.
    Path(u8),
    /// The car or the cdr, or the empty list of the empty list.
    PartOrNil(Side),
    SetPart(Side),
    /// `memq`, `memv` and `member`, of a symbol.
    Member,
    /// `assq`, `assv` and `assoc`, of a symbol.
    Associate,
    Length,
    /// Of two lists, the first of them short.
    Append,
    /// The evaluator's `adjoin-arg`, to a list of at most one.
    AdjoinArgument,
    /// The evaluator's `lookup-variable-value`.
    LookUp,
    /// `apply`, and the evaluator's `apply-primitive-procedure`. Each tier knows which primitives it can call.
    Apply,
    ApplyPrimitive,
    /// Only native code for a machine does this in line.
    Stack(StackAccess),
}

/// Operations on the running machine's stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StackAccess {
    /// These take a count of entries from the top.
    Peek,
    Poke,
    Drop,
    Grow,
    /// These take two numbers, whose sum counts from the bottom.
    Read,
    Write,
    Top,
    Depth,
}

/// What is left over for the primitive itself.
#[cfg(feature = "jit")]
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Leftover {
    Errors,
    /// Numbers other than fixnums, which most programs never give it.
    OtherNumbers,
    OrdinaryCases,
}

impl Inline {
    pub const ADD: Inline = Inline::Arithmetic(FixnumOperation::Add);
    pub const SUBTRACT: Inline = Inline::Arithmetic(FixnumOperation::Subtract);
    pub const MULTIPLY: Inline = Inline::Arithmetic(FixnumOperation::Multiply);
    pub const QUOTIENT: Inline = Inline::Arithmetic(FixnumOperation::Quotient);
    pub const REMAINDER: Inline = Inline::Arithmetic(FixnumOperation::Remainder);
    pub const CAR: Inline = Inline::Path(0b10);
    pub const CDR: Inline = Inline::Path(0b11);
    pub const IS_PAIR: Inline = Inline::HasTag(Tag::Pair);
    pub const IS_SYMBOL: Inline = Inline::HasTag(Tag::Symbol);

    pub fn takes(self, count: usize) -> bool {
        use Inline::*;
        match self {
            List => count <= 4,
            Stack(StackAccess::Depth | StackAccess::Top) => count == 0,
            Stack(StackAccess::Write) => count == 3,
            Stack(StackAccess::Poke | StackAccess::Grow | StackAccess::Read) => count == 2,
            Arithmetic(_) | Modulo | Compare(_) | Choose(_) | Eq | Alike | Cons | SetPart(_)
            | Member | Associate | Append | AdjoinArgument | LookUp | Apply | ApplyPrimitive => {
                count == 2
            }
            _ => count == 1,
        }
    }

    #[cfg(feature = "jit")]
    pub fn leftover(self) -> Leftover {
        use Inline::*;
        match self {
            Arithmetic(_) | Modulo | Increment(_) | Compare(_) | CompareWithZero(_) | Choose(_)
            | HasLowestBit(_) => Leftover::OtherNumbers,
            Alike | Member | Associate | Length | Append | AdjoinArgument | LookUp | Apply
            | ApplyPrimitive | Stack(_) => Leftover::OrdinaryCases,
            _ => Leftover::Errors,
        }
    }

    #[inline(always)]
    pub fn compute(self, heap: &mut Heap, operands: &[Value]) -> Option<Value> {
        self.lower(heap, operands)
    }

    /// `operands` must be as many as it takes.
    #[inline(always)]
    pub fn lower<W: Words>(self, words: &mut W, operands: &[W::Word]) -> Option<W::Word> {
        let [nil, no, zero] = [Value::NIL, Value::FALSE, Value::ZERO].map(W::constant);
        let small = |number: i32| W::constant(Value::small(number));
        let (first, second) = (
            operands.first().copied().unwrap_or(nil),
            operands.last().copied().unwrap_or(nil),
        );
        match self {
            Inline::Arithmetic(operation) => words.arithmetic(operation, first, second),
            Inline::Modulo => modulo(words, first, second),
            Inline::Increment(by) => {
                words.arithmetic(FixnumOperation::Add, first, small(by.into()))
            }
            Inline::Compare(comparison) => words.compare(comparison, first, second),
            Inline::CompareWithZero(comparison) => words.compare(comparison, first, zero),
            Inline::Choose(comparison) => {
                let holds = words.compare(comparison, first, second)?;
                Some(words.either(holds, |_| Some([first]), |_| Some([second]))?[0])
            }
            Inline::HasLowestBit(bit) => {
                let lowest = words.arithmetic(FixnumOperation::And, first, small(1))?;
                Some(words.same(lowest, small(bit.into())))
            }
            Inline::Eq => Some(words.same(first, second)),
            Inline::Alike => require_symbol(words, second).map(|()| words.same(first, second)),
            Inline::Is(value) => Some(words.same(first, W::constant(value))),
            Inline::HasTag(tag) => Some(words.has_tag(first, tag)),
            Inline::IsTagged(tag) => words
                .head(first)
                .map(|head| words.same(head, W::constant(tag))),
            Inline::IsLast => words.part(first, Cdr).map(|rest| words.same(rest, nil)),
            Inline::IsTrue => {
                let is_false = words.same(first, no);
                Some(words.same(is_false, no))
            }
            Inline::IsSelfEvaluating => {
                let is_pair = words.has_tag(first, Tag::Pair);
                let is_form = or(words, is_pair, |words| {
                    let is_symbol = words.has_tag(first, Tag::Symbol);
                    or(words, is_symbol, |words| Some(words.same(first, nil)))
                })?;
                Some(words.same(is_form, no))
            }
            Inline::Cons => words.pair(first, second),
            Inline::List => operands
                .iter()
                .rev()
                .try_fold(nil, |rest, &item| words.pair(item, rest)),
            Inline::Path(path) => follow(words, first, path),
            Inline::PartOrNil(side) => {
                let is_empty = words.same(first, nil);
                Some(
                    words.either(
                        is_empty,
                        |_| Some([nil]),
                        |words| Some([words.part(first, side)?]),
                    )?[0],
                )
            }
            Inline::SetPart(side) => words
                .set_part(first, side, second)
                .map(|()| W::constant(Value::UNSPECIFIED)),
            Inline::Member => search(words, first, second, 0b10, 0b1),
            Inline::Associate => search(words, first, second, 0b100, 0b10),
            Inline::Length => length(words, first),
            Inline::Append => append(words, first, second, LONGEST_APPENDED),
            Inline::AdjoinArgument => {
                let last = words.pair(first, nil)?;
                append(words, second, last, 1)
            }
            Inline::LookUp => look_up(words, first, second),
            Inline::Apply | Inline::ApplyPrimitive | Inline::Stack(_) => None,
        }
    }
}

#[inline(always)]
fn or<W: Words>(
    words: &mut W,
    first: W::Word,
    second: impl FnOnce(&mut W) -> Option<W::Word>,
) -> Option<W::Word> {
    let [truth] = words.either(
        first,
        |_| Some([W::constant(Value::TRUE)]),
        |words| Some([second(words)?]),
    )?;
    Some(truth)
}

#[inline(always)]
fn require_symbol<W: Words>(words: &mut W, word: W::Word) -> Option<()> {
    let is_symbol = words.has_tag(word, Tag::Symbol);
    words.require(is_symbol)
}

#[inline(always)]
fn follow<W: Words>(words: &mut W, mut word: W::Word, mut path: u8) -> Option<W::Word> {
    while path > 1 {
        word = words.part(word, if path & 1 == 0 { Car } else { Cdr })?;
        path >>= 1;
    }
    Some(word)
}

#[inline(always)]
fn modulo<W: Words>(words: &mut W, dividend: W::Word, divisor: W::Word) -> Option<W::Word> {
    let zero = W::constant(Value::ZERO);
    let is_positive = words.compare(Comparison::Greater, divisor, zero)?;
    words.require(is_positive)?;
    let remainder = words.arithmetic(FixnumOperation::Remainder, dividend, divisor)?;
    let is_negative = words.compare(Comparison::Less, remainder, zero)?;
    let raised =
        |words: &mut W| Some([words.arithmetic(FixnumOperation::Add, remainder, divisor)?]);
    Some(words.either(is_negative, raised, |_| Some([remainder]))?[0])
}

/// The paths lead from each pair of the list to its key, and from the pair that matches to the result.
fn search<W: Words>(
    words: &mut W,
    key: W::Word,
    list: W::Word,
    to_key: u8,
    to_result: u8,
) -> Option<W::Word> {
    require_symbol(words, key)?;
    let nil = W::constant(Value::NIL);
    let is_done = |words: &mut W, [rest]: [W::Word; 1]| {
        let is_empty = words.same(rest, nil);
        or(words, is_empty, |words| {
            follow(words, rest, to_key).map(|found| words.same(found, key))
        })
    };
    let [rest] = words.until([list], is_done, |words, [rest]| {
        Some([words.part(rest, Cdr)?])
    })?;
    let is_absent = words.same(rest, nil);
    let absent = |_: &mut W| Some([W::constant(Value::FALSE)]);
    Some(
        words.either(is_absent, absent, |words| {
            Some([follow(words, rest, to_result)?])
        })?[0],
    )
}

fn length<W: Words>(words: &mut W, list: W::Word) -> Option<W::Word> {
    let is_done =
        |words: &mut W, [rest, _]: [W::Word; 2]| Inline::Is(Value::NIL).lower(words, &[rest]);
    let next = |words: &mut W, [rest, count]: [W::Word; 2]| {
        let rest = words.part(rest, Cdr)?;
        Some([rest, Inline::Increment(1).lower(words, &[count])?])
    };
    let [_, count] = words.until([list, W::constant(Value::ZERO)], is_done, next)?;
    Some(count)
}

/// Declines if `front` has more than `most` elements.
fn append<W: Words>(words: &mut W, front: W::Word, back: W::Word, most: usize) -> Option<W::Word> {
    let is_empty = words.same(front, W::constant(Value::NIL));
    if most == 0 {
        return words.require(is_empty).map(|()| back);
    }
    let longer = |words: &mut W| {
        let first = words.part(front, Car)?;
        let rest = words.part(front, Cdr)?;
        let rest = append(words, rest, back, most - 1)?;
        Some([words.pair(first, rest)?])
    };
    Some(words.either(is_empty, |_| Some([back]), longer)?[0])
}

fn look_up<W: Words>(words: &mut W, name: W::Word, environment: W::Word) -> Option<W::Word> {
    require_symbol(words, name)?;
    let first_frame = |words: &mut W, environment| {
        let frame = words.part(environment, Car)?;
        Some([
            words.part(frame, Car)?,
            words.part(frame, Cdr)?,
            environment,
        ])
    };
    let is_found = |words: &mut W, [names, ..]: [W::Word; 3]| {
        words.head(names).map(|head| words.same(head, name))
    };
    let next = |words: &mut W, [names, values, environment]: [W::Word; 3]| {
        let has_more = words.has_tag(names, Tag::Pair);
        words.either(
            has_more,
            |words| {
                Some([
                    words.part(names, Cdr)?,
                    words.part(values, Cdr)?,
                    environment,
                ])
            },
            |words| {
                words
                    .part(environment, Cdr)
                    .and_then(|enclosing| first_frame(words, enclosing))
            },
        )
    };
    let first = first_frame(words, environment)?;
    let [_, values, _] = words.until(first, is_found, next)?;
    words.part(values, Car)
}
