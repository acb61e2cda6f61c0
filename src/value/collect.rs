//! The tracing collector: it marks what the roots reach and moves nothing.

use super::heap::SMALLEST_ALLOWANCE;
use super::{CELL, FLOAT, Heap, MUTABLE_PAIR, OBJECT, Object, PAIR, Value};

/// A set of small numbers. Every number beyond its words is absent.
#[derive(Clone, Default)]
pub(super) struct Bits(Vec<u64>);

impl Bits {
    fn with_room(count: usize) -> Bits {
        Bits(vec![0; count.div_ceil(64)])
    }

    fn contains(&self, number: usize) -> bool {
        self.0
            .get(number / 64)
            .is_some_and(|word| word >> (number % 64) & 1 == 1)
    }

    /// Whether the number is new.
    #[inline(always)]
    fn insert(&mut self, number: usize) -> bool {
        let (word, bit) = (&mut self.0[number / 64], 1 << (number % 64));
        let was_absent = *word & bit == 0;
        *word |= bit;
        was_absent
    }

    fn add_all(&mut self, other: &Bits) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        self.0
            .iter_mut()
            .zip(&other.0)
            .for_each(|(word, more)| *word |= more);
    }

    pub(super) fn count(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// A bound on the numbers in the set.
    fn end(&self) -> usize {
        self.0
            .iter()
            .rposition(|&word| word != 0)
            .map_or(0, |last| (last + 1) * 64)
    }

    pub(super) fn next_clear(&self, mut from: usize) -> usize {
        while let Some(word) = self.0.get(from / 64) {
            match !word >> (from % 64) {
                0 => from = (from / 64 + 1) * 64,
                clear => return from + clear.trailing_zeros() as usize,
            }
        }
        from
    }

    pub(super) fn next_set(&self, mut from: usize, at_most: usize) -> usize {
        while from < at_most
            && let Some(word) = self.0.get(from / 64)
        {
            match word >> (from % 64) {
                0 => from = (from / 64 + 1) * 64,
                set => return at_most.min(from + set.trailing_zeros() as usize),
            }
        }
        at_most
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.iter().enumerate().flat_map(|(index, &word)| {
            std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)))
                .take_while(|&rest| rest != 0)
                .map(move |rest| index * 64 + rest.trailing_zeros() as usize)
        })
    }
}

/// The granules and objects that are reachable.
#[derive(Clone)]
pub struct Live {
    pub(super) granules: Bits,
    pub(super) objects: Bits,
    /// The addresses of the code of the closures among them.
    code: Bits,
}

pub struct Marker<'a> {
    heap: &'a Heap,
    live: Live,
    pending: Vec<Value>,
    code_reached: Vec<usize>,
    root_count: usize,
}

impl Marker<'_> {
    pub fn mark_all(&mut self, roots: &[Value]) {
        self.root_count += roots.len();
        for &root in roots.iter().filter(|root| root.is_on_heap()) {
            self.trace(root);
            while let Some(next) = self.pending.pop() {
                self.trace(next);
            }
        }
    }

    pub fn mark(&mut self, root: Value) {
        self.mark_all(&[root]);
    }

    #[inline]
    fn trace(&mut self, mut value: Value) {
        let words = &self.heap.words;
        while matches!(value.tag(), PAIR | CELL | MUTABLE_PAIR) {
            if !self.live.granules.insert(value.index() / 2) {
                return;
            }
            let (car, cdr) = (words[value.index()], words[value.index() + 1]);
            // Going down the car first keeps `pending` short for a long list of lists.
            value = if car.is_on_heap() { car } else { cdr };
            if car.is_on_heap()
                && cdr.is_on_heap()
                && cdr != car
                && !(cdr.is_pair() && self.live.granules.contains(cdr.index() / 2))
            {
                self.pending.push(cdr);
            }
        }
        let index = value.index();
        if value.tag() == FLOAT {
            self.live.granules.insert(index / 2);
        } else if value.tag() == OBJECT && self.live.objects.insert(index) {
            self.heap.objects.0[index].for_each_child(|child| {
                if child.is_on_heap() {
                    self.pending.push(child);
                }
            });
        } else if let Some(entry) = value.closure_entry() {
            self.reach_code(entry);
            if index == 0 || !self.live.granules.insert(index / 2) {
                return;
            }
            let words = &self.heap.words;
            let count = words[index].to_count();
            for granule in 1..=count / 2 {
                self.live.granules.insert(index / 2 + granule);
            }
            self.pending.extend(
                words[index + 1..][..count]
                    .iter()
                    .filter(|value| value.is_on_heap()),
            );
        }
    }

    fn reach_code(&mut self, entry: usize) {
        let code = &mut self.live.code;
        if code.0.len() <= entry / 64 {
            code.0.resize(entry / 64 + 1, 0);
        }
        if code.insert(entry) {
            self.code_reached.push(entry);
        }
    }

    /// The address of each procedure that a marked closure runs, once.
    pub fn next_code_reached(&mut self) -> Option<usize> {
        self.code_reached.pop()
    }

    pub fn finish(self) -> (Live, usize) {
        (self.live, self.root_count * size_of::<Value>())
    }
}

impl Value {
    #[inline(always)]
    pub fn is_on_heap(self) -> bool {
        matches!(self.tag(), PAIR | CELL | MUTABLE_PAIR | FLOAT | OBJECT)
            || self.closure_entry().is_some()
    }
}

impl Heap {
    pub fn marker(&self) -> Marker<'_> {
        let granules = Bits::with_room(self.words.len() / 2);
        let live = Live {
            granules,
            objects: Bits::with_room(self.objects.0.len()),
            code: Bits::default(),
        };
        Marker {
            heap: self,
            live,
            pending: Vec::new(),
            code_reached: Vec::new(),
            root_count: 0,
        }
    }

    /// Frees all that is neither live nor held by an image.
    ///
    /// The next collection is due after as many bytes as this one had to look at, which keeps its
    /// share of the time constant, or sooner if that would pass `room` bytes in all.
    pub fn sweep(&mut self, mut live: Live, root_bytes: usize, room: usize) {
        let object_bytes: usize = live
            .objects
            .iter()
            .map(|index| self.objects.0[index].bytes())
            .sum();
        self.live_bytes = live.granules.count() * 2 * size_of::<Value>() + object_bytes;
        self.images.retain(|image| image.strong_count() > 0);
        for image in self.images.iter().filter_map(|image| image.upgrade()) {
            live.granules.add_all(&image.live.granules);
            live.objects.add_all(&image.live.objects);
            live.code.add_all(&image.live.code);
        }
        self.live_bytes += self
            .places
            .retain(|granule| live.granules.contains(granule));

        self.objects.0.truncate(live.objects.end());
        self.free_objects.clear();
        for index in (0..self.objects.0.len())
            .rev()
            .filter(|&index| !live.objects.contains(index))
        {
            self.objects.0[index] = Object::Free;
            self.free_objects.push(index);
        }

        let spare = room.saturating_sub(self.live_bytes);
        self.allowance = (self.live_bytes + root_bytes)
            .min(spare)
            .max(SMALLEST_ALLOWANCE.min(room / 8));
        let needed_words = 2 * live.granules.end() + 2 + 2 * self.allowance / size_of::<Value>();
        if self.words.len() > 2 * needed_words {
            self.words.truncate(needed_words);
            self.words.shrink_to_fit();
        }
        (self.occupied, self.code_in_use) = (live.granules, live.code);
        (self.cursor, self.run_end, self.fresh_bytes) = (2, 2, 0);
    }

    /// Whether the last collection kept a closure of the code at this address.
    pub fn refers_to_code(&self, entry: usize) -> bool {
        self.code_in_use.contains(entry)
    }

    /// Brings the next collection forward.
    pub fn limit_allowance(&mut self, bytes: usize) {
        self.allowance = self.allowance.min(bytes);
    }
}
