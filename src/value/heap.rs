//! Allocation and access.
//!
//! Pairs, floats, cells and closures live in one array of words, handed out two words (a granule) at a
//! time by bumping a cursor through the gaps that the last collection left. Allocation never collects:
//! it only raises `wants_collection`, so Rust code may hold values freely between safe points.

use std::rc::Weak;

use rustc_hash::FxHashMap;

use super::collect::Bits;
use super::places::{PlaceTable, Places};
use super::{
    CELL, FLOAT, HeapImage, MUTABLE_PAIR, OBJECT, Object, PAIR, Record, RecordType, Symbol, Value,
};
use crate::source::Span;

/// The most words that one refill hands out, and so the grain at which allocation is counted.
const RUN_WORDS: usize = 2048;
pub(super) const SMALLEST_ALLOWANCE: usize = 1 << 20;

/// The objects that exist. Whoever has only this cannot allocate, and so cannot move the heap's words.
#[derive(Default)]
pub struct Objects(pub(super) Vec<Object>);

/// The common case of an operation of up to three operands, which native code can call at little cost.
/// For any other case it changes nothing, and returns `Value::DECLINED`.
pub type Shortcut = extern "C" fn(&mut Objects, Value, Value, Value) -> Value;

impl Objects {
    #[inline(always)]
    pub fn get(&self, value: Value) -> Option<&Object> {
        if value.tag() == OBJECT {
            self.0.get(value.index())
        } else {
            None
        }
    }

    #[inline(always)]
    pub fn get_mut(&mut self, value: Value) -> Option<&mut Object> {
        if value.tag() == OBJECT {
            self.0.get_mut(value.index())
        } else {
            None
        }
    }
}

pub struct Heap {
    /// The first granule is never used: index 0 means that a closure captures nothing.
    pub(super) words: Vec<Value>,
    pub(super) cursor: usize,
    pub(super) run_end: usize,
    /// The granules that allocation must step around.
    pub(super) occupied: Bits,
    pub(super) code_in_use: Bits,
    pub objects: Objects,
    pub(super) free_objects: Vec<usize>,
    pub(super) places: PlaceTable,
    record_types: FxHashMap<Symbol, RecordType>,
    pub(super) images: Vec<Weak<HeapImage>>,
    pub(super) live_bytes: usize,
    pub(super) fresh_bytes: usize,
    pub(super) allowance: usize,
}

impl Default for Heap {
    fn default() -> Heap {
        Heap {
            words: vec![Value::ZERO; 2],
            cursor: 2,
            run_end: 2,
            occupied: Bits::default(),
            code_in_use: Bits::default(),
            objects: Objects::default(),
            free_objects: Vec::new(),
            places: PlaceTable::default(),
            record_types: FxHashMap::default(),
            images: Vec::new(),
            live_bytes: 0,
            fresh_bytes: 0,
            allowance: SMALLEST_ALLOWANCE,
        }
    }
}

impl Heap {
    #[inline(always)]
    pub fn wants_collection(&self) -> bool {
        self.fresh_bytes >= self.allowance
    }

    /// Live data at the last collection, and all that was allocated since.
    pub fn bytes(&self) -> usize {
        self.live_bytes + self.fresh_bytes
    }

    pub fn live_bytes(&self) -> usize {
        self.live_bytes
    }

    /// Counts the growth of an object that was allocated earlier.
    pub fn charge(&mut self, bytes: usize) {
        self.fresh_bytes += bytes;
    }

    #[inline(always)]
    fn allocate(&mut self, words: usize) -> usize {
        if self.cursor + words > self.run_end {
            self.find_run(words);
        }
        self.cursor += words;
        self.cursor - words
    }

    /// For native code: the words, where the next allocation goes, and where that run ends.
    #[cfg(feature = "jit")]
    #[inline(always)]
    pub fn lend(&mut self) -> (&mut [Value], &mut usize, usize) {
        (&mut self.words, &mut self.cursor, self.run_end)
    }

    /// Moves on to a run with room for this many words.
    #[cold]
    #[inline(never)]
    pub fn find_run(&mut self, words: usize) {
        let longest = RUN_WORDS.max(words);
        loop {
            let start = self.occupied.next_clear(self.run_end / 2);
            let end = self.occupied.next_set(start, start + longest / 2);
            (self.cursor, self.run_end) = (start * 2, end * 2);
            if self.run_end - self.cursor >= words {
                break;
            }
        }
        if self.words.len() < self.run_end {
            self.words.resize(self.run_end, Value::ZERO);
        }
        self.fresh_bytes += (self.run_end - self.cursor) * size_of::<Value>();
    }

    #[inline(always)]
    fn granule(&mut self, tag: u8, first: Value, second: Value) -> Value {
        let index = self.allocate(2);
        self.words[index..index + 2].copy_from_slice(&[first, second]);
        Value::tagged(tag, index)
    }

    #[inline(always)]
    pub fn cons(&mut self, car: Value, cdr: Value) -> Value {
        self.granule(PAIR, car, cdr)
    }

    /// Declines if a new run is needed, which keeps every call out of the caller's code.
    #[inline(always)]
    pub fn cons_in_current_run(&mut self, car: Value, cdr: Value) -> Option<Value> {
        let index = Some(self.cursor).filter(|&index| index < self.run_end)?;
        *self.words.get_mut(index..)?.first_chunk_mut()? = [car, cdr];
        self.cursor = index + 2;
        Some(Value::tagged(PAIR, index))
    }

    pub fn mutable_cons(&mut self, car: Value, cdr: Value) -> Value {
        self.granule(MUTABLE_PAIR, car, cdr)
    }

    /// The contents are read and written as its car.
    #[inline(always)]
    pub fn cell(&mut self, contents: Value) -> Value {
        self.granule(CELL, contents, Value::ZERO)
    }

    pub fn float(&mut self, number: f64) -> Value {
        self.granule(FLOAT, Value(number.to_bits()), Value::ZERO)
    }

    #[inline(always)]
    pub fn as_float(&self, value: Value) -> Option<f64> {
        (value.tag() == FLOAT).then(|| f64::from_bits(self.car(value).0))
    }

    /// A closure is its number of captured values, then those values.
    #[inline(always)]
    pub fn closure(&mut self, entry: usize, captured: &[Value]) -> Value {
        let index = self.allocate((captured.len() + 2) & !1);
        if let [only] = *captured {
            self.words[index..index + 2].copy_from_slice(&[Value::count(1), only]);
        } else {
            self.words[index] = Value::count(captured.len());
            self.words[index + 1..][..captured.len()].copy_from_slice(captured);
        }
        Value(Value::bare_closure(entry).0 | (index as u64) << 32)
    }

    #[inline(always)]
    pub fn captured(&self, closure: Value, position: usize) -> Value {
        self.words[closure.index() + 1 + position]
    }

    /// The caller has checked that `pair` is a pair or a cell, as for the next three.
    #[inline(always)]
    pub fn car(&self, pair: Value) -> Value {
        self.words[pair.index()]
    }

    #[inline(always)]
    pub fn cdr(&self, pair: Value) -> Value {
        self.words[pair.index() + 1]
    }

    #[inline(always)]
    pub fn set_car(&mut self, pair: Value, car: Value) {
        self.words[pair.index()] = car;
    }

    #[inline(always)]
    pub fn set_cdr(&mut self, pair: Value, cdr: Value) {
        self.words[pair.index() + 1] = cdr;
    }

    #[inline(always)]
    pub fn try_car(&self, value: Value) -> Option<Value> {
        if value.is_pair() {
            self.words.get(value.index()).copied()
        } else {
            None
        }
    }

    #[inline(always)]
    pub fn try_cdr(&self, value: Value) -> Option<Value> {
        if value.is_pair() {
            self.words.get(value.index() + 1).copied()
        } else {
            None
        }
    }

    #[inline(always)]
    pub fn split(&self, value: Value) -> Option<(Value, Value)> {
        value.is_pair().then(|| (self.car(value), self.cdr(value)))
    }

    /// Takes cars and cdrs as `Inline::Path` spells them.
    #[inline(always)]
    pub fn follow(&self, mut value: Value, mut path: u8) -> Option<Value> {
        while path > 1 {
            if !value.is_pair() {
                return None;
            }
            value = *self.words.get(value.index() + usize::from(path & 1))?;
            path >>= 1;
        }
        Some(value)
    }

    /// The symbol that a list begins with.
    #[inline(always)]
    pub fn head(&self, value: Value) -> Option<Symbol> {
        self.try_car(value)?.as_symbol()
    }

    pub fn list(&mut self, items: &[Value]) -> Value {
        self.list_ending_in(items, Value::NIL)
    }

    pub fn list_ending_in(&mut self, items: &[Value], tail: Value) -> Value {
        items
            .iter()
            .rev()
            .fold(tail, |rest, &item| self.cons(item, rest))
    }

    /// A list with more pairs than this is circular.
    #[inline(always)]
    pub fn longest_list(&self) -> usize {
        self.words.len() / 2
    }

    /// The pairs of a list. On a circular one it ends somewhere after the first round.
    pub fn pairs(&self, list: Value) -> impl Iterator<Item = Value> {
        let first = Some(list).filter(|list| list.is_pair());
        // Brent's method: a circular list comes back to a landmark that is moved less and less often.
        let mut landmark = list;
        let mut walked = 0usize;
        std::iter::successors(first, move |&pair| {
            let rest = Some(self.cdr(pair)).filter(|&rest| rest.is_pair() && rest != landmark)?;
            walked += 1;
            if walked.is_power_of_two() {
                landmark = rest;
            }
            Some(rest)
        })
    }

    /// What follows the last pair of a list: a pair, if the list is circular.
    pub fn tail(&self, list: Value) -> Value {
        match self.pairs(list).last().map_or(list, |last| self.cdr(last)) {
            Value::GUILE_NIL => Value::NIL,
            end => end,
        }
    }

    /// The elements of a proper list.
    pub fn items(&self, list: Value) -> Option<Vec<Value>> {
        (self.tail(list) == Value::NIL)
            .then(|| self.pairs(list).map(|pair| self.car(pair)).collect())
    }

    pub fn add(&mut self, object: Object) -> Value {
        self.fresh_bytes += object.bytes();
        let index = self.free_objects.pop().unwrap_or_else(|| {
            self.objects.0.push(Object::Free);
            self.objects.0.len() - 1
        });
        self.objects.0[index] = object;
        Value::tagged(OBJECT, index)
    }

    #[inline(always)]
    pub fn object(&self, value: Value) -> Option<&Object> {
        self.objects.get(value)
    }

    #[inline(always)]
    pub fn object_mut(&mut self, value: Value) -> Option<&mut Object> {
        self.objects.get_mut(value)
    }

    pub fn string(&mut self, text: &str) -> Value {
        self.add(Object::String(text.chars().collect()))
    }

    #[inline(always)]
    pub fn as_characters(&self, value: Value) -> Option<&[char]> {
        if let Some(Object::String(characters)) = self.object(value) {
            Some(characters)
        } else {
            None
        }
    }

    pub fn as_string(&self, value: Value) -> Option<String> {
        self.as_characters(value).map(String::from_iter)
    }

    #[inline(always)]
    pub fn as_vector(&self, value: Value) -> Option<&[Value]> {
        if let Some(Object::Vector(items)) = self.object(value) {
            Some(items)
        } else {
            None
        }
    }

    pub fn record(&mut self, kind: Symbol, fields: &[Value]) -> Value {
        self.add(Object::Record(Record {
            kind,
            fields: fields.into(),
        }))
    }

    pub fn as_record(&self, value: Value, kind: Symbol) -> Option<&[Value]> {
        match self.object(value) {
            Some(Object::Record(record)) if self.descends_from(record.kind, kind) => {
                Some(&record.fields)
            }
            _ => None,
        }
    }

    fn descends_from(&self, kind: Symbol, ancestor: Symbol) -> bool {
        std::iter::successors(Some(kind), |&kind| self.record_type(kind)?.parent)
            .any(|kind| kind == ancestor)
    }

    pub fn record_type(&self, kind: Symbol) -> Option<&RecordType> {
        self.record_types.get(&kind)
    }

    /// Returns the kind that its records are to have.
    pub fn add_record_type(&mut self, name: Symbol, description: RecordType) -> Symbol {
        let kind = name.fresh_copy();
        self.record_types.insert(kind, description);
        kind
    }

    /// Gives a copy of a pair the places of the original.
    pub fn copy_places(&mut self, original: Value, copy: Value) {
        if let Some(&places) = self.places_of(original) {
            self.places.set(copy.index() / 2, places);
        }
    }

    pub fn set_places(&mut self, pair: Value, element: Span, list: Option<Span>) {
        self.places.set(pair.index() / 2, Places { element, list });
    }

    fn places_of(&self, pair: Value) -> Option<&Places> {
        if pair.is_pair() {
            self.places.get(pair.index() / 2)
        } else {
            None
        }
    }

    /// Where the list that begins with this pair was written.
    pub fn list_span(&self, pair: Value) -> Option<Span> {
        self.places_of(pair)?.list
    }

    /// Where the car of this pair was written.
    pub fn element_span(&self, pair: Value) -> Option<Span> {
        self.list_span(self.try_car(pair)?)
            .or_else(|| Some(self.places_of(pair)?.element))
    }
}
