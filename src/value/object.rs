//! Heap values that own Rust memory.

use std::rc::Rc;

use dashu_base::BitTest;
use dashu_int::IBig;
use dashu_ratio::RBig;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{MachineId, Register, Sameness, Symbol, Value};

pub type RustOperation = Rc<dyn Fn(&[lexpr::Value]) -> Result<lexpr::Value, String>>;

#[derive(Clone)]
pub enum Object {
    Free,
    /// Never one that fits a fixnum.
    Integer(IBig),
    /// Never a whole number.
    Ratio(Box<RBig>),
    String(Vec<char>),
    Vector(Vec<Value>),
    Record(Record),
    Table(Box<Table>),
    Port(Box<Port>),
    Continuation(Box<Continuation>),
    Part(MachineId, Part),
    Rust(RustOperation),
}

/// A user's record, and also a promise, a condition, an environment or multiple values.
#[derive(Clone)]
pub struct Record {
    pub kind: Symbol,
    pub fields: Box<[Value]>,
}

/// What is known of a kind of record that a program has defined.
pub struct RecordType {
    pub parent: Option<Symbol>,
    /// The parent's come first.
    pub fields: Vec<Symbol>,
    pub transparency: Transparency,
}

/// Whether printing and `equal?` look at a record's fields.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Transparency {
    Opaque,
    Transparent,
    /// Transparent, and printed as a constant.
    Prefab,
}

/// A hash table. It keeps insertion order, so that no run depends on heap addresses.
#[derive(Clone)]
pub struct Table {
    pub kind: TableKind,
    pub sameness: Sameness,
    pub buckets: IndexMap<u64, Vec<(Value, Value)>, FxBuildHasher>,
}

impl Table {
    pub fn entries(&self) -> impl Iterator<Item = (Value, Value)> {
        self.buckets.values().flatten().copied()
    }

    pub fn count(&self) -> usize {
        self.buckets.values().map(Vec::len).sum()
    }
}

/// All but the first are Racket's, which `equal?` compares by their contents. A set's members are its keys.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TableKind {
    Plain,
    MutableHash,
    ImmutableHash,
    MutableSet,
    ImmutableSet,
}

impl TableKind {
    pub const ALL: [TableKind; 5] = [
        TableKind::Plain,
        TableKind::MutableHash,
        TableKind::ImmutableHash,
        TableKind::MutableSet,
        TableKind::ImmutableSet,
    ];

    pub fn name(self) -> &'static str {
        match self {
            TableKind::Plain => "hash-table",
            TableKind::MutableHash => "mutable-hash",
            TableKind::ImmutableHash => "hash",
            TableKind::MutableSet => "mutable-set",
            TableKind::ImmutableSet => "set",
        }
    }

    pub fn is_set(self) -> bool {
        matches!(self, TableKind::MutableSet | TableKind::ImmutableSet)
    }
}

#[derive(Clone)]
pub enum Port {
    Console,
    Errors,
    Input {
        text: Rc<str>,
        position: usize,
    },
    Output {
        text: String,
        file: Option<std::path::PathBuf>,
    },
    ClosedInput,
    /// What a string port collected can still be had.
    ClosedOutput {
        text: Option<String>,
    },
}

/// One call from Rust into Scheme.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ActivationId {
    pub number: u64,
    /// Whether it evaluates a top-level form, so that all that waits for it is the next form.
    pub is_top_level: bool,
}

#[derive(Clone)]
pub struct Continuation {
    pub activation: ActivationId,
    pub frames: Vec<Value>,
}

/// A machine, or a piece of one, as a procedure that answers the book's messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Machine,
    GetRegister,
    AllocateRegister,
    InstallOperations,
    InstallInstructions,
    Stack,
    Push,
    InitializeStack,
    PrintStatistics,
    Delegate,
    Register(Register, Symbol),
    SetRegister(Register),
}

impl Object {
    pub const TABLE_ENTRY_BYTES: usize = 128;

    pub fn bytes(&self) -> usize {
        const ALLOCATOR_OVERHEAD: usize = 24;
        let owned = match self {
            Object::Free | Object::Part(..) | Object::Rust(_) => 0,
            Object::Integer(number) => number.bit_len() / 8,
            Object::Ratio(ratio) => {
                48 + (ratio.numerator().bit_len() + ratio.denominator().bit_len()) / 8
            }
            Object::String(characters) => size_of_val(&characters[..]),
            Object::Vector(items) => size_of_val(&items[..]),
            Object::Record(record) => size_of_val(&record.fields[..]),
            Object::Table(table) => 64 + table.buckets.len() * Object::TABLE_ENTRY_BYTES,
            Object::Continuation(continuation) => 32 + size_of_val(&continuation.frames[..]),
            Object::Port(port) => match &**port {
                Port::Input { text, .. } => 48 + text.len(),
                Port::Output { text, .. } | Port::ClosedOutput { text: Some(text) } => {
                    48 + text.len()
                }
                _ => 48,
            },
        };
        size_of::<Object>() + ALLOCATOR_OVERHEAD + owned
    }

    pub(super) fn for_each_child(&self, mut visit: impl FnMut(Value)) {
        match self {
            Object::Vector(items) => items.iter().copied().for_each(visit),
            Object::Record(record) => record.fields.iter().copied().for_each(visit),
            Object::Continuation(continuation) => {
                continuation.frames.iter().copied().for_each(visit)
            }
            Object::Table(table) => table.entries().for_each(|(key, value)| {
                visit(key);
                visit(value);
            }),
            _ => {}
        }
    }
}
