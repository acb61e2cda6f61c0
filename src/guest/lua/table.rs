//! Tables, without their metamethods.
//!
//! The keys from 1 up are in a vector that does not end in nil. The others are in the record itself, in the
//! order in which they came: a hash, a key and a value each, and then an index if there are many. A key
//! that is set to nil stays until the table is full, so that `next` can go on from it.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::number::Num;
use super::state::State;
use super::trouble::{Lua, failure};
use super::values::{FILE, IntoLua, fields_mut, fields_of};
use crate::machine::Core;
use crate::value::{Heap, Object, Objects, Record, Value, sym};

const METATABLE: usize = 0;
const SEQUENCE: usize = 1;
const USED: usize = 2;
const CAPACITY: usize = 3;
const ENTRIES: usize = 4;
/// With no more entries than this, looking at each is quicker than an index.
const MOST_UNINDEXED: usize = 8;

#[derive(Clone, Copy)]
pub struct Table(pub Value);

#[inline(always)]
fn hash_of_bytes(bytes: impl Iterator<Item = char>) -> Value {
    let hash = bytes.fold(0u32, |hash, byte| {
        (hash.rotate_left(5) ^ byte as u32).wrapping_mul(0x9e37_79b1)
    });
    Value::count((hash ^ hash >> 15) as usize)
}

/// Where the entry begins whose key has this hash and is wanted.
#[inline(always)]
fn search(fields: &[Value], hash: Value, is_wanted: impl Fn(Value) -> bool) -> Option<usize> {
    let (used, capacity) = (fields[USED].to_count(), fields[CAPACITY].to_count());
    if capacity <= MOST_UNINDEXED {
        for (number, entry) in fields[ENTRIES..].as_chunks::<3>().0[..used]
            .iter()
            .enumerate()
        {
            if entry[0] == hash && is_wanted(entry[1]) {
                return Some(ENTRIES + 3 * number);
            }
        }
        return None;
    }
    let (index, mut probe) = (&fields[ENTRIES + 3 * capacity..], hash.to_count());
    loop {
        match index[probe & (index.len() - 1)].to_count() {
            0 => return None,
            at if fields[at] == hash && is_wanted(fields[at + 1]) => return Some(at),
            _ => probe += 1,
        }
    }
}

#[inline(always)]
fn are_equal(one: &[char], another: &[char]) -> bool {
    // Most keys are too short to be worth a call of `memcmp`.
    one.len() == another.len()
        && one
            .iter()
            .zip(another)
            .fold(true, |so_far, (left, right)| so_far & (left == right))
}

/// The key's hash, and its entry if it has one.
#[inline(always)]
fn find(heap: &Heap, fields: &[Value], key: Value) -> (Value, Option<usize>) {
    if let Some(bytes) = heap.as_characters(key) {
        return find_string(&heap.objects, fields, key, bytes);
    }
    let bits = match (heap.as_float(key), heap.object(key)) {
        (Some(number), _) => FxBuildHasher.hash_one(number.to_bits()),
        (_, Some(Object::Integer(large))) => FxBuildHasher.hash_one(large),
        _ => FxBuildHasher.hash_one(key),
    };
    let hash = Value::count((bits.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize);
    (
        hash,
        search(fields, hash, |other| other == key || heap.eqv(other, key)),
    )
}

#[inline(always)]
fn find_string(
    objects: &Objects,
    fields: &[Value],
    key: Value,
    bytes: &[char],
) -> (Value, Option<usize>) {
    let hash = hash_of_bytes(bytes.iter().copied());
    (
        hash,
        search(fields, hash, |other| {
            other == key
                || matches!(objects.get(other), Some(Object::String(known)) if are_equal(known, bytes))
        }),
    )
}

/// For a string or a key of the sequence: the object that holds its value, the position there, and the value.
#[inline(always)]
fn place_of(objects: &Objects, table: Value, key: Value) -> Option<(Value, usize, Value)> {
    let Some(Object::Record(Record {
        kind: sym::LUA_TABLE,
        fields,
    })) = objects.get(table)
    else {
        return None;
    };
    let (holder, position, value) = match (position_of(key), objects.get(key)) {
        (Some(position), _) => {
            let Object::Vector(items) = objects.get(*fields.get(SEQUENCE)?)? else {
                return None;
            };
            (fields[SEQUENCE], position, *items.get(position)?)
        }
        (_, Some(Object::String(bytes))) => {
            let position = find_string(objects, fields, key, bytes).1? + 2;
            (table, position, fields[position])
        }
        _ => return None,
    };
    (value != Value::NIL).then_some((holder, position, value))
}

/// Reads a key that the table has, so that no metamethod can apply.
pub extern "C" fn get_existing(objects: &mut Objects, table: Value, key: Value, _: Value) -> Value {
    place_of(objects, table, key).map_or(Value::DECLINED, |(_, _, value)| value)
}

pub extern "C" fn set_existing(
    objects: &mut Objects,
    table: Value,
    key: Value,
    value: Value,
) -> Value {
    let Some((holder, position, _)) = place_of(objects, table, key) else {
        return Value::DECLINED;
    };
    match objects.get_mut(holder) {
        _ if value == Value::NIL => return Value::DECLINED,
        Some(Object::Vector(items)) => items[position] = value,
        Some(Object::Record(record)) => record.fields[position] = value,
        _ => return Value::DECLINED,
    }
    Value::NIL
}

fn append(fields: &mut [Value], entry: [Value; 3]) {
    let (used, capacity) = (fields[USED].to_count(), fields[CAPACITY].to_count());
    let at = ENTRIES + 3 * used;
    fields[at..at + 3].copy_from_slice(&entry);
    fields[USED] = Value::count(used + 1);
    let index = &mut fields[ENTRIES + 3 * capacity..];
    let mut probes = (0..index.len()).map(|step| (entry[0].to_count() + step) & (index.len() - 1));
    if let Some(free) = probes.find(|&probe| index[probe] == Value::ZERO) {
        index[free] = Value::count(at);
    }
}

fn empty_fields(room: usize) -> Box<[Value]> {
    let capacity = if room <= MOST_UNINDEXED {
        room
    } else {
        room.next_power_of_two()
    };
    let mut fields =
        vec![Value::ZERO; ENTRIES + capacity * if capacity <= MOST_UNINDEXED { 3 } else { 5 }];
    fields[..ENTRIES].copy_from_slice(&[
        Value::NIL,
        Value::NIL,
        Value::ZERO,
        Value::count(capacity),
    ]);
    fields.into()
}

/// A float with an integer's value is that integer.
#[inline(always)]
fn normal_key(heap: &mut Heap, key: Value) -> Value {
    heap.as_float(key)
        .and_then(|number| Num::Float(number).to_integer())
        .map_or(key, |number| heap.integer(number))
}

#[inline(always)]
fn position_of(key: Value) -> Option<usize> {
    usize::try_from(key.as_fixnum()? - 1).ok()
}

impl Table {
    /// `room` is for the keys that are not in its sequence.
    pub fn new(core: &mut Core, room: usize) -> Table {
        Table(core.store.heap.add(Object::Record(Record {
            kind: sym::LUA_TABLE,
            fields: empty_fields(room),
        })))
    }

    #[inline(always)]
    pub fn of(core: &Core, value: Value) -> Option<Table> {
        fields_of(&core.store.heap, value, sym::LUA_TABLE)
            .filter(|fields| fields.len() >= ENTRIES)
            .map(|_| Table(value))
    }

    #[inline(always)]
    fn fields(self, core: &Core) -> &[Value] {
        fields_of(&core.store.heap, self.0, sym::LUA_TABLE).unwrap_or_default()
    }

    #[inline(always)]
    pub fn metatable(self, core: &Core) -> Value {
        self.fields(core)[METATABLE]
    }

    pub fn set_metatable(self, core: &mut Core, metatable: Value) {
        fields_mut(&mut core.store.heap, self.0)[METATABLE] = metatable;
    }

    #[inline(always)]
    pub fn sequence(self, core: &Core) -> &[Value] {
        core.store
            .heap
            .as_vector(self.fields(core)[SEQUENCE])
            .unwrap_or_default()
    }

    #[inline(always)]
    fn change_sequence(self, core: &mut Core, change: impl FnOnce(&mut Vec<Value>)) {
        let mut sequence = self.fields(core)[SEQUENCE];
        if sequence == Value::NIL {
            sequence = core.store.heap.add(Object::Vector(Vec::new()));
            fields_mut(&mut core.store.heap, self.0)[SEQUENCE] = sequence;
        }
        if let Some(Object::Vector(items)) = core.store.heap.object_mut(sequence) {
            change(items);
        }
    }

    #[inline(always)]
    pub fn get(self, core: &mut Core, key: Value) -> Value {
        let key = normal_key(&mut core.store.heap, key);
        if let Some(&value) =
            position_of(key).and_then(|position| self.sequence(core).get(position))
        {
            return value;
        }
        let fields = self.fields(core);
        find(&core.store.heap, fields, key)
            .1
            .map_or(Value::NIL, |at| fields[at + 2])
    }

    pub fn field(self, core: &Core, name: &str) -> Value {
        let fields = self.fields(core);
        let is_wanted = |key| {
            core.store
                .heap
                .as_characters(key)
                .is_some_and(|bytes| bytes.iter().copied().eq(name.chars()))
        };
        search(fields, hash_of_bytes(name.chars()), is_wanted)
            .map_or(Value::NIL, |at| fields[at + 2])
    }

    pub fn set_field(self, core: &mut Core, name: &str, value: impl IntoLua) {
        let (key, value) = (name.into_lua(core), value.into_lua(core));
        self.set_other(core, key, value);
    }

    #[inline(always)]
    pub fn set(self, core: &mut Core, key: Value, value: Value) -> Lua<()> {
        let key = normal_key(&mut core.store.heap, key);
        match position_of(key).map(|position| (position, self.sequence(core).len())) {
            Some((position, length)) if position < length => self.change_sequence(core, |items| {
                items[position] = value;
                while items.last() == Some(&Value::NIL) {
                    items.pop();
                }
            }),
            Some((position, length)) if position == length && value != Value::NIL => {
                self.extend(core, length, &[value])
            }
            _ if key == Value::NIL => return Err(failure("table index is nil")),
            _ if core.store.heap.as_float(key).is_some_and(f64::is_nan) => {
                return Err(failure("table index is NaN"));
            }
            _ => self.set_other(core, key, value),
        }
        Ok(())
    }

    /// Puts the values after the first `before` of the sequence. Nils among them count towards its length,
    /// as they do in a constructor in Lua.
    pub fn extend(self, core: &mut Core, before: usize, values: &[Value]) {
        let count = values
            .iter()
            .rposition(|&value| value != Value::NIL)
            .map_or(0, |last| last + 1);
        let (length, has_others) = (
            self.sequence(core).len(),
            self.fields(core)[USED] != Value::ZERO,
        );
        let end = if count == 0 {
            length
        } else {
            length.max(before + count)
        };
        core.store.heap.charge((end - length) * size_of::<Value>());
        self.change_sequence(core, |items| items.resize(end, Value::NIL));
        // Keys that now adjoin the sequence move into it.
        for position in (length..).take_while(|_| has_others) {
            match self.take_other(core, Value::count(position + 1)) {
                value if position < end => {
                    self.change_sequence(core, |items| items[position] = value)
                }
                Value::NIL => break,
                value => self.change_sequence(core, |items| items.push(value)),
            }
        }
        if count > 0 {
            self.change_sequence(core, |items| {
                items[before..before + count].copy_from_slice(&values[..count])
            });
        }
    }

    fn take_other(self, core: &mut Core, key: Value) -> Value {
        let Some(at) = find(&core.store.heap, self.fields(core), key).1 else {
            return Value::NIL;
        };
        let fields = fields_mut(&mut core.store.heap, self.0);
        fields[at + 1] = Value::NIL;
        std::mem::replace(&mut fields[at + 2], Value::NIL)
    }

    #[inline(always)]
    fn set_other(self, core: &mut Core, key: Value, value: Value) {
        let fields = self.fields(core);
        match find(&core.store.heap, fields, key) {
            (_, Some(at)) => fields_mut(&mut core.store.heap, self.0)[at + 2] = value,
            _ if value == Value::NIL => {}
            (hash, None) => {
                let is_full = fields[USED] == fields[CAPACITY];
                if is_full {
                    self.rebuild(core);
                }
                append(fields_mut(&mut core.store.heap, self.0), [hash, key, value]);
                if is_full {
                    self.gather_dense_keys(core);
                }
            }
        }
    }

    /// As in Lua, many keys that fill over half of a range from 1 go into the sequence, holes and all.
    fn gather_dense_keys(self, core: &mut Core) {
        const FEWEST: usize = 32;
        let fields = self.fields(core);
        let entries = &fields[ENTRIES..].as_chunks::<3>().0[..fields[USED].to_count()];
        if entries.len() < FEWEST {
            return;
        }
        let mut positions: Vec<usize> = entries
            .iter()
            .filter_map(|entry| position_of(entry[1]))
            .collect();
        positions.sort_unstable();
        let length = self.sequence(core).len();
        let is_dense = |&(number, &position): &(usize, &usize)| {
            number + 1 >= FEWEST && position < 2 * number + length
        };
        if let Some((_, &last)) = positions.iter().enumerate().rfind(is_dense) {
            let value = self.get(core, Value::count(last + 1));
            self.extend(core, last, &[value]);
        }
    }

    fn rebuild(self, core: &mut Core) {
        let Some(Object::Record(record)) = core.store.heap.object_mut(self.0) else {
            return;
        };
        let live = || {
            record.fields[ENTRIES..].as_chunks::<3>().0[..record.fields[USED].to_count()]
                .iter()
                .filter(|entry| entry[2] != Value::NIL)
        };
        let mut fields = empty_fields((2 * live().count()).max(4));
        fields[..USED].copy_from_slice(&record.fields[..USED]);
        live().for_each(|&entry| append(&mut fields, entry));
        let bytes = size_of_val(&fields[..]);
        record.fields = fields;
        core.store.heap.charge(bytes);
    }

    /// The entry after `key`, or the first after nil.
    pub fn next(self, core: &mut Core, key: Value) -> Lua<Option<[Value; 2]>> {
        let key = normal_key(&mut core.store.heap, key);
        let (fields, sequence) = (self.fields(core), self.sequence(core));
        let (position, at) = match position_of(key) {
            _ if key == Value::NIL => (0, ENTRIES),
            Some(position) if position < sequence.len() => (position + 1, ENTRIES),
            _ if let (_, Some(at)) = find(&core.store.heap, fields, key) => {
                (sequence.len(), at + 3)
            }
            // The sequence has shrunk since.
            Some(_) if fields[SEQUENCE] != Value::NIL => (sequence.len(), ENTRIES),
            _ => return Err(failure("invalid key to 'next'")),
        };
        let numbered = (position..sequence.len())
            .map(|position| [Value::count(position + 1), sequence[position]]);
        let others = fields[at..ENTRIES + 3 * fields[USED].to_count()]
            .chunks(3)
            .map(|entry| [entry[1], entry[2]]);
        Ok(numbered
            .chain(others)
            .find(|&[_, value]| value != Value::NIL))
    }
}

pub fn metatable_of(core: &Core, value: Value) -> Option<Table> {
    let metatable = match Table::of(core, value) {
        Some(table) => table.metatable(core),
        None if core.store.heap.as_characters(value).is_some() => {
            State::of(core)?.string_metatable(core)
        }
        None => *fields_of(&core.store.heap, value, *FILE)?.first()?,
    };
    Table::of(core, metatable)
}

pub fn metamethod(core: &Core, value: Value, event: &str) -> Option<Value> {
    Some(metatable_of(core, value)?.field(core, event)).filter(|&handler| handler != Value::NIL)
}
