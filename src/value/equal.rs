//! `eqv?`, `equal?`, and hash tables that rest on them.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashSet, FxHasher};

use super::{Heap, Kind, Object, Symbol, Table, TableKind, Transparency, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sameness {
    Eq,
    Eqv,
    Equal,
}

impl Heap {
    #[inline]
    pub fn same(&self, sameness: Sameness, left: Value, right: Value) -> bool {
        left == right
            || match sameness {
                Sameness::Eq => false,
                Sameness::Eqv => self.eqv(left, right),
                Sameness::Equal => left.is_on_heap() && self.equal(left, right),
            }
    }

    pub fn eqv(&self, left: Value, right: Value) -> bool {
        if let (Some(left), Some(right)) = (self.as_float(left), self.as_float(right)) {
            return left.to_bits() == right.to_bits();
        }
        match (self.object(left), self.object(right)) {
            (Some(Object::Integer(left)), Some(Object::Integer(right))) => left == right,
            (Some(Object::Ratio(left)), Some(Object::Ratio(right))) => left == right,
            (Some(Object::Part(a, a_part)), Some(Object::Part(b, b_part))) => {
                (a, a_part) == (b, b_part)
            }
            _ => left == right,
        }
    }

    /// Ends on cyclic data too: a comparison that is already under way is taken to hold.
    pub fn equal(&self, left: Value, right: Value) -> bool {
        self.equal_within(left, right, &[])
    }

    /// `enclosing` has the pairs of tables whose keys are being compared.
    fn equal_within(&self, left: Value, right: Value, enclosing: &[(Value, Value)]) -> bool {
        // Remembering one comparison in so many still ends every cycle, and spares long lists the memory.
        const REMEMBER_EVERY: usize = 61;
        let (mut pending, mut under_way) = (Vec::new(), FxHashSet::default());
        let mut next = Some((left, right));
        let mut compared = 0;
        while let Some((left, right)) = next.take().or_else(|| pending.pop()) {
            if left == right || under_way.contains(&(left, right)) {
                continue;
            }
            match (
                left.kind(),
                right.kind(),
                self.object(left),
                self.object(right),
            ) {
                (Kind::Pair | Kind::MutablePair, Kind::Pair | Kind::MutablePair, ..)
                | (Kind::Cell, Kind::Cell, ..) => {
                    pending.push((self.cdr(left), self.cdr(right)));
                    next = Some((self.car(left), self.car(right)));
                }
                (.., Some(Object::Vector(a)), Some(Object::Vector(b))) if a.len() == b.len() => {
                    pending.extend(a.iter().copied().zip(b.iter().copied()));
                    under_way.insert((left, right));
                }
                (.., Some(Object::Record(a)), Some(Object::Record(b)))
                    if a.kind == b.kind && self.is_transparent(a.kind) =>
                {
                    pending.extend(a.fields.iter().copied().zip(b.fields.iter().copied()));
                    under_way.insert((left, right));
                }
                (.., Some(Object::Table(a)), Some(Object::Table(b)))
                    if a.kind != TableKind::Plain =>
                {
                    if !enclosing.contains(&(left, right)) {
                        let enclosing = [enclosing, &[(left, right)]].concat();
                        let Some(values) = self.values_by_key(a, b, &enclosing) else {
                            return false;
                        };
                        pending.extend(values);
                    }
                    under_way.insert((left, right));
                }
                (.., Some(Object::String(a)), Some(Object::String(b))) if a == b => continue,
                _ if self.eqv(left, right) => continue,
                _ => return false,
            }
            compared += 1;
            if compared % REMEMBER_EVERY == 0 {
                under_way.insert((left, right));
            }
        }
        true
    }

    /// The two tables' values for each key, if they are of one kind and have the same keys.
    fn values_by_key(
        &self,
        left: &Table,
        right: &Table,
        enclosing: &[(Value, Value)],
    ) -> Option<Vec<(Value, Value)>> {
        // Keys are compared on the Rust stack, so tables within keys deeper than this must be the very same.
        const DEEPEST_KEYS: usize = 100;
        if (left.kind, left.sameness, left.count()) != (right.kind, right.sameness, right.count()) {
            return None;
        }
        let are_same = |key, other| match left.sameness {
            Sameness::Equal if enclosing.len() < DEEPEST_KEYS => {
                self.equal_within(key, other, enclosing)
            }
            _ => self.eqv(key, other),
        };
        let with_other_value = |(key, value)| {
            let bucket = right.buckets.get(&self.hash(right.sameness, key))?;
            bucket
                .iter()
                .find(|&&(other, _)| are_same(key, other))
                .map(|&(_, other)| (value, other))
        };
        left.entries().map(with_other_value).collect()
    }

    fn is_transparent(&self, kind: Symbol) -> bool {
        self.record_type(kind)
            .is_some_and(|known| known.transparency != Transparency::Opaque)
    }

    fn hash(&self, sameness: Sameness, key: Value) -> u64 {
        const PARTS_HASHED: usize = 64;
        let (mut hasher, mut pending) = (FxHasher::default(), Vec::new());
        let deep = sameness == Sameness::Equal;
        let mut next = Some(key);
        for _ in 0..PARTS_HASHED {
            let Some(value) = next.take().or_else(|| pending.pop()) else {
                break;
            };
            match (value.kind(), self.object(value)) {
                (Kind::Float, _) => self.car(value).hash(&mut hasher),
                (Kind::Pair | Kind::MutablePair | Kind::Cell, _) if deep => {
                    pending.extend([self.cdr(value), self.car(value)]);
                }
                (_, Some(Object::Vector(items))) if deep => {
                    pending.extend(items.iter().take(PARTS_HASHED))
                }
                (_, Some(Object::Record(record))) if deep && self.is_transparent(record.kind) => {
                    pending.extend(&record.fields)
                }
                (_, Some(Object::Table(table))) if deep && table.kind != TableKind::Plain => {
                    table.count().hash(&mut hasher)
                }
                (_, Some(Object::String(characters))) if deep => characters.hash(&mut hasher),
                (_, Some(Object::Integer(number))) => number.hash(&mut hasher),
                (_, Some(Object::Ratio(number))) => number.hash(&mut hasher),
                (_, Some(Object::Part(machine, _))) => machine.hash(&mut hasher),
                _ => value.hash(&mut hasher),
            }
        }
        hasher.finish()
    }

    pub fn table(&mut self, kind: TableKind, sameness: Sameness) -> Value {
        self.add(Object::Table(Box::new(Table {
            kind,
            sameness,
            buckets: Default::default(),
        })))
    }

    pub fn as_table(&self, value: Value) -> Option<&Table> {
        if let Some(Object::Table(table)) = self.object(value) {
            Some(table)
        } else {
            None
        }
    }

    /// The key's hash, and its place in that bucket if it is there.
    fn probe(&self, table: &Table, key: Value) -> (u64, Option<usize>) {
        let hash = self.hash(table.sameness, key);
        let is_key = |&(other, _): &(Value, Value)| self.same(table.sameness, key, other);
        (
            hash,
            table
                .buckets
                .get(&hash)
                .and_then(|bucket| bucket.iter().position(is_key)),
        )
    }

    pub fn table_get(&self, table: &Table, key: Value) -> Option<Value> {
        let (hash, position) = self.probe(table, key);
        position.map(|position| table.buckets[&hash][position].1)
    }

    /// Sets the key, or removes it if there is no value. Does nothing unless `table` is one.
    pub fn table_set(&mut self, table: Value, key: Value, value: Option<Value>) {
        let Some((hash, position)) = self.as_table(table).map(|table| self.probe(table, key))
        else {
            return;
        };
        let Some(Object::Table(table)) = self.object_mut(table) else {
            return;
        };
        match (position, value) {
            (Some(position), Some(value)) => table.buckets[&hash][position].1 = value,
            (Some(_), None) if table.buckets[&hash].len() == 1 => {
                drop(table.buckets.swap_remove(&hash))
            }
            (Some(position), None) => drop(table.buckets[&hash].remove(position)),
            (None, Some(value)) => {
                table
                    .buckets
                    .entry(hash)
                    .or_insert_with(|| Vec::with_capacity(1))
                    .push((key, value));
                self.charge(Object::TABLE_ENTRY_BYTES);
            }
            (None, None) => {}
        }
    }
}
