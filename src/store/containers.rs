//! Which values have parts to print, and which of those lead back to themselves.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Dialect, Outcome, Store};
use crate::value::{Heap, Kind, Object, Record, Transparency, Value};

/// The values that print as their parts, which depends on the dialect.
#[derive(Clone, Copy)]
pub struct Containers<'a> {
    pub heap: &'a Heap,
    pub dialect: Dialect,
}

impl<'a> Containers<'a> {
    pub fn open_record(self, value: Value) -> Option<(&'a Record, Transparency)> {
        let Some(Object::Record(record)) = self.heap.object(value) else {
            return None;
        };
        let transparency = self.heap.record_type(record.kind)?.transparency;
        let shows_fields = self.dialect.is_of_racket() || self.dialect == Dialect::Guile;
        (shows_fields && transparency != Transparency::Opaque).then_some((record, transparency))
    }

    pub fn entries(self, value: Value) -> Option<Vec<(Value, Value)>> {
        let table = self.heap.as_table(value)?;
        (self.dialect == Dialect::Racket).then(|| table.entries().collect())
    }

    pub fn includes(self, value: Value) -> bool {
        match self.heap.object(value) {
            None => matches!(value.kind(), Kind::Pair | Kind::MutablePair | Kind::Cell),
            Some(Object::Vector(_)) => true,
            Some(Object::Table(_)) => self.dialect == Dialect::Racket,
            Some(_) => self.open_record(value).is_some(),
        }
    }

    /// Last part first.
    pub fn for_each_part(self, value: Value, mut visit: impl FnMut(Value)) {
        let heap = self.heap;
        if matches!(value.kind(), Kind::Pair | Kind::MutablePair | Kind::Cell) {
            [heap.cdr(value), heap.car(value)]
                .into_iter()
                .for_each(visit)
        } else if let Some(entries) = self.entries(value) {
            entries
                .into_iter()
                .rev()
                .flat_map(|(key, value)| [value, key])
                .for_each(visit)
        } else {
            let fields = self
                .open_record(value)
                .map(|(record, _)| &record.fields[..]);
            fields
                .or(heap.as_vector(value))
                .into_iter()
                .flatten()
                .rev()
                .for_each(|&item| visit(item))
        }
    }

    /// Whether `wanted` holds for some part of the value. `None` if it is too large to tell, or cyclic.
    pub fn any_part(
        self,
        value: Value,
        most: usize,
        wanted: impl Fn(Value) -> bool,
    ) -> Option<bool> {
        let mut pending = vec![value];
        let mut seen = 0;
        while let Some(part) = pending.pop() {
            if wanted(part) {
                return Some(true);
            }
            self.for_each_part(part, |child| {
                seen += 1;
                pending.extend(Some(child).filter(|&child| self.includes(child)));
            });
            if seen > most {
                return None;
            }
        }
        Some(false)
    }
}

pub fn cycle_targets(
    store: &Store,
    dialect: Dialect,
    value: Value,
) -> Outcome<FxHashMap<Value, Option<usize>>> {
    let heap = &store.heap;
    let mut targets = FxHashMap::default();
    let containers = Containers { heap, dialect };
    // A walk that ends proves that there is no cycle, and needs no memory of where it has been.
    if !containers.includes(value)
        || containers
            .any_part(value, 2 * heap.longest_list(), |_| false)
            .is_some()
    {
        return Ok(targets);
    }
    let mut entered = FxHashSet::default();
    let mut left = FxHashSet::default();
    let mut pending = vec![(value, false)];
    while let Some((part, is_leaving)) = pending.pop() {
        store.attend_if_due()?;
        if is_leaving {
            left.insert(part);
        } else if entered.insert(part) {
            pending.push((part, true));
            containers.for_each_part(part, |child| {
                pending.extend(containers.includes(child).then_some((child, false)))
            });
        } else if !left.contains(&part) {
            targets.insert(part, None);
        }
    }
    Ok(targets)
}
