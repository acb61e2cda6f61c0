//! The value word that registers, stacks and Scheme variables all hold, and the heap behind it.

mod collect;
mod equal;
mod heap;
mod image;
mod inline;
pub mod number;
pub mod number_text;
mod object;
mod places;
mod symbol;
mod words;

pub use collect::{Live, Marker};
pub use equal::Sameness;
pub use heap::{Heap, Objects, Shortcut};
pub use image::HeapImage;
#[cfg(feature = "jit")]
pub use inline::Leftover;
pub use inline::{Inline, StackAccess};
pub use number::Number;
pub use object::{
    ActivationId, Continuation, Object, Part, Port, Record, RecordType, RustOperation, Table,
    TableKind, Transparency,
};
pub use symbol::{Symbol, sym};
pub use words::{Comparison, FixnumOperation, Side};
#[cfg(feature = "jit")]
pub use words::{MOST_ROUNDS, Tag, Words};

/// One 64-bit word.
///
/// An even word is an integer times two, so that sums and comparisons need no untagging. An odd word
/// has its tag in the low byte and, mostly, an index in the high half. The heap never moves anything,
/// so a value can be copied into a closure, provided that something else keeps it reachable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Value(u64);

const PAIR: u8 = 0x01;
const SYMBOL: u8 = 0x03;
const SPECIAL: u8 = 0x05;
const CHARACTER: u8 = 0x07;
const LABEL: u8 = 0x09;
const PRIMITIVE: u8 = 0x0b;
const OBJECT: u8 = 0x0d;
const FLOAT: u8 = 0x11;
const CELL: u8 = 0x13;
const MUTABLE_PAIR: u8 = 0x15;
/// Takes four bits only, which leaves 28 for the address of the code.
const CLOSURE: u8 = 0x0f;

/// A value taken apart, for code that treats every kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Fixnum(i64),
    Float,
    Pair,
    /// Racket's `mcons`, which prints differently and is no `pair?`.
    MutablePair,
    Symbol(Symbol),
    Character(char),
    Label(Label),
    Primitive(usize),
    Closure,
    /// A variable that closures share, or a box.
    Cell,
    Object,
    Special,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MachineId(pub u32);

impl MachineId {
    pub const COUNT: usize = 1 << 20;
}

/// A register's place in its machine's table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Register(pub u32);

impl Register {
    pub const PC: Register = Register(0);
    pub const FLAG: Register = Register(1);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A place in a machine's code. `alias` says which of the labels that stand there was named.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label {
    pub machine: MachineId,
    pub alias: usize,
    pub address: usize,
}

impl Label {
    pub const ALIASES: usize = 1 << 10;
    pub const ADDRESSES: usize = 1 << 26;
    /// The bits of a label that hold its tag and its machine, and where its address begins.
    pub const KIND_MASK: u32 = 0x0fff_ffff;
    pub const ADDRESS_SHIFT: u32 = 38;
}

impl Value {
    pub const FALSE: Value = Value::special(0);
    pub const TRUE: Value = Value::special(1);
    pub const NIL: Value = Value::special(2);
    pub const UNSPECIFIED: Value = Value::special(3);
    pub const EOF: Value = Value::special(4);
    /// An optional argument that was left out.
    pub const DEFAULT: Value = Value::special(5);
    /// Fills a variable that has no value yet. Programs never see it.
    pub const UNBOUND: Value = Value::special(6);
    /// Guile's `#nil`, which is both false and an empty list.
    pub const GUILE_NIL: Value = Value::special(7);
    /// What native code and its helpers return when they have no value to give.
    pub const DECLINED: Value = Value::special(255);
    pub const UNASSIGNED: Value = Value::symbol(sym::UNASSIGNED);
    pub const ZERO: Value = Value(0);
    pub const CODE_ADDRESSES: usize = 1 << 28;

    const fn special(number: u64) -> Value {
        Value(number << 8 | SPECIAL as u64)
    }

    const fn tagged(tag: u8, index: usize) -> Value {
        Value((index as u64) << 32 | tag as u64)
    }

    #[inline(always)]
    const fn tag(self) -> u8 {
        self.0 as u8
    }

    #[inline(always)]
    const fn index(self) -> usize {
        (self.0 >> 32) as usize
    }

    #[inline(always)]
    pub const fn boolean(truth: bool) -> Value {
        Value::special(truth as u64)
    }

    #[inline(always)]
    pub fn fixnum(number: i64) -> Option<Value> {
        number.checked_mul(2).map(|doubled| Value(doubled as u64))
    }

    pub const fn small(number: i32) -> Value {
        Value((number as i64 * 2) as u64)
    }

    /// A length or an index: nothing in memory is too long for a fixnum.
    #[inline(always)]
    pub const fn count(number: usize) -> Value {
        Value((number as u64) << 1)
    }

    /// For a count that may need more than 32 bits, where a `usize` has no more.
    #[inline(always)]
    pub const fn wide_count(number: u64) -> Value {
        Value(number << 1)
    }

    #[inline(always)]
    pub fn to_wide_count(self) -> u64 {
        self.0 >> 1
    }

    pub const fn symbol(symbol: Symbol) -> Value {
        Value::tagged(SYMBOL, symbol.index())
    }

    pub fn named(name: &str) -> Value {
        Value::symbol(Symbol::new(name))
    }

    pub const fn character(character: char) -> Value {
        Value::tagged(CHARACTER, character as usize)
    }

    pub const fn primitive(index: usize) -> Value {
        Value::tagged(PRIMITIVE, index)
    }

    pub const fn label(label: Label) -> Value {
        let fields =
            (label.address as u64) << 30 | (label.alias as u64) << 20 | label.machine.0 as u64;
        Value(fields << 8 | LABEL as u64)
    }

    /// The system clears the memory when it is first used, so a part that never is costs no time.
    pub fn zeros(count: usize) -> Vec<Value> {
        vec![0; count].into_iter().map(Value).collect()
    }

    /// A closure that captures nothing needs no heap.
    pub const fn bare_closure(entry: usize) -> Value {
        Value((entry as u64) << 4 | CLOSURE as u64)
    }

    /// For native code, which knows the layout described above.
    #[cfg(feature = "jit")]
    pub const fn bits(self) -> i64 {
        self.0 as i64
    }

    #[inline(always)]
    pub fn is_true(self) -> bool {
        self != Value::FALSE
    }

    #[inline(always)]
    pub fn is_pair(self) -> bool {
        self.tag() == PAIR
    }

    #[inline(always)]
    pub fn is_symbol(self) -> bool {
        self.tag() == SYMBOL
    }

    #[inline(always)]
    pub fn is_self_evaluating(self) -> bool {
        !self.is_pair() && !self.is_symbol() && self != Value::NIL
    }

    #[inline(always)]
    pub fn as_fixnum(self) -> Option<i64> {
        (self.0 & 1 == 0).then_some(self.0 as i64 >> 1)
    }

    /// The inverse of `count`.
    #[inline(always)]
    pub fn to_count(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline(always)]
    pub fn as_symbol(self) -> Option<Symbol> {
        self.is_symbol().then(|| Symbol::from_index(self.index()))
    }

    #[inline(always)]
    pub fn as_primitive(self) -> Option<usize> {
        (self.tag() == PRIMITIVE).then_some(self.index())
    }

    #[inline(always)]
    pub fn closure_entry(self) -> Option<usize> {
        (self.tag() & 0x0f == CLOSURE).then_some((self.0 as u32 >> 4) as usize)
    }

    pub fn as_label(self) -> Option<Label> {
        (self.tag() == LABEL).then(|| Label {
            machine: MachineId((self.0 >> 8) as u32 % MachineId::COUNT as u32),
            alias: (self.0 >> 28) as usize % Label::ALIASES,
            address: (self.0 >> Label::ADDRESS_SHIFT) as usize,
        })
    }

    /// Where this label points, if it is a label of `machine`.
    #[inline(always)]
    pub fn address_in(self, machine: MachineId) -> Option<usize> {
        (self.0 as u32 & Label::KIND_MASK == machine.0 << 8 | LABEL as u32)
            .then_some((self.0 >> Label::ADDRESS_SHIFT) as usize)
    }

    /// A number that no other live value of its kind has.
    pub fn identity(self) -> usize {
        self.index()
    }

    pub fn kind(self) -> Kind {
        if let Some(number) = self.as_fixnum() {
            return Kind::Fixnum(number);
        }
        match self.tag() {
            PAIR => Kind::Pair,
            MUTABLE_PAIR => Kind::MutablePair,
            SYMBOL => Kind::Symbol(Symbol::from_index(self.index())),
            SPECIAL => Kind::Special,
            CHARACTER => char::from_u32(self.index() as u32).map_or(Kind::Special, Kind::Character),
            LABEL => self.as_label().map_or(Kind::Special, Kind::Label),
            PRIMITIVE => Kind::Primitive(self.index()),
            OBJECT => Kind::Object,
            FLOAT => Kind::Float,
            CELL => Kind::Cell,
            _ => Kind::Closure,
        }
    }

    /// Both words as integers that order and add as the fixnums do, if both are fixnums.
    #[inline(always)]
    pub fn both_fixnums(self, other: Value) -> Option<(i64, i64)> {
        ((self.0 | other.0) & 1 == 0).then_some((self.0 as i64, other.0 as i64))
    }
}

impl From<bool> for Value {
    #[inline(always)]
    fn from(truth: bool) -> Value {
        Value::boolean(truth)
    }
}

impl From<Symbol> for Value {
    fn from(symbol: Symbol) -> Value {
        Value::symbol(symbol)
    }
}

/// A size or an index. One that does not fit is as good as the largest, where a cast would silently lose its top in a browser.
#[inline(always)]
pub fn narrow(number: impl TryInto<usize>) -> usize {
    number.try_into().unwrap_or(usize::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_is_one_word() {
        assert_eq!(size_of::<Value>(), 8);
    }

    #[test]
    fn labels_keep_their_largest_fields() {
        let machine = MachineId(MachineId::COUNT as u32 - 1);
        let label = Label {
            machine,
            alias: Label::ALIASES - 1,
            address: Label::ADDRESSES - 1,
        };
        assert_eq!(Value::label(label).kind(), Kind::Label(label));
        assert_eq!(Value::label(label).address_in(machine), Some(label.address));
        assert_eq!(Value::label(label).address_in(MachineId(0)), None);
    }

    #[test]
    fn fixnum_arithmetic_declines_at_the_edge() {
        let largest = Value::fixnum((1 << 62) - 1).unwrap();
        assert_eq!(Value::fixnum(1 << 62), None);
        assert_eq!(FixnumOperation::Add.on(largest, Value::small(1)), None);
        assert_eq!(FixnumOperation::Multiply.on(largest, Value::small(2)), None);
        assert_eq!(
            FixnumOperation::Remainder.on(Value::small(-7), Value::small(2)),
            Some(Value::small(-1))
        );
        assert_eq!(FixnumOperation::Remainder.on(largest, Value::ZERO), None);
    }
}
