//! `table.sort`. It is a quicksort that makes Lua's comparisons in Lua's order, so that equal elements end
//! where they do there, and it can stop at any comparison while a function makes it.

use super::Call;
use super::tables::{get, length, set};
use crate::guest::lua::operators;
use crate::guest::lua::requests::{Request, Step, call_then, then};
use crate::guest::lua::table::Table;
use crate::guest::lua::trouble::{Lua, complaint};
use crate::guest::lua::values::fields_mut;
use crate::machine::Core;
use crate::value::{Comparison, Object, Value};

/// The comparison that is due.
#[derive(Clone, Copy)]
enum Phase {
    LastBeforeFirst,
    MiddleBeforeFirst,
    LastBeforeMiddle,
    Rising,
    Falling,
    Done,
}

const PHASES: [Phase; 5] = [
    Phase::LastBeforeFirst,
    Phase::MiddleBeforeFirst,
    Phase::LastBeforeMiddle,
    Phase::Rising,
    Phase::Falling,
];

struct Sorting {
    table: Table,
    order: Value,
    pivot: Value,
    /// A list of the pairs of bounds of the parts that are still to be sorted.
    waiting: Value,
    phase: Phase,
    first: i64,
    last: i64,
    /// The middle, until the partition begins.
    rising: i64,
    falling: i64,
    /// Whether a partition has been so uneven that middles are now chosen by chance.
    is_wary: bool,
}

pub fn sort(call: &mut Call) -> Lua {
    let table = call.table(1)?;
    let last = length(call.core, table)?;
    if last <= 1 {
        return Ok(Value::NIL);
    }
    let order = if call.has(2) { call.function(2)? } else { Value::NIL };
    let (pivot, waiting, phase) = (Value::NIL, Value::NIL, Phase::LastBeforeFirst);
    let saved = call.core.store.heap.add(Object::Vector(vec![Value::NIL; 10]));
    Sorting { table, order, pivot, waiting, phase, first: 1, last, rising: 0, falling: 0, is_wary: false }
        .go_on(call.core, saved)
}

pub fn sort_again(core: &mut Core, saved: Value, is_before: bool) -> Lua {
    let Some(&[table, order, pivot, waiting, is_wary, phase, ref bounds @ ..]) =
        core.store.heap.as_vector(saved)
    else {
        return Ok(Value::NIL);
    };
    let [first, last, rising, falling] = std::array::from_fn(|index| bounds[index].to_count() as i64);
    let phase = PHASES[phase.to_count()];
    let mut sorting = Sorting {
        table: Table(table),
        order,
        pivot,
        waiting,
        phase,
        first,
        last,
        rising,
        falling,
        is_wary: is_wary.is_true(),
    };
    sorting.learn(core, is_before)?;
    sorting.go_on(core, saved)
}

impl Sorting {
    fn go_on(mut self, core: &mut Core, saved: Value) -> Lua {
        loop {
            core.store.attend_if_due()?;
            let mut element = |index| get(core, self.table, index);
            let pair = match self.phase {
                Phase::LastBeforeFirst => [element(self.last)?, element(self.first)?],
                Phase::MiddleBeforeFirst => [element(self.rising)?, element(self.first)?],
                Phase::LastBeforeMiddle => [element(self.last)?, element(self.rising)?],
                Phase::Rising => [element(self.rising)?, self.pivot],
                Phase::Falling => [self.pivot, element(self.falling)?],
                Phase::Done => return Ok(Value::NIL),
            };
            let answer = match self.order {
                Value::NIL => operators::order(core, Comparison::Less, pair)?,
                order => call_then(core, order, &pair, &[(Step::Truth, Value::NIL)])?,
            };
            if Request::of(core, answer).is_some() {
                let numbers = [self.phase as i64, self.first, self.last, self.rising, self.falling]
                    .map(|number| Value::count(number as usize));
                let (values, rest) = fields_mut(&mut core.store.heap, saved).split_at_mut(5);
                values.copy_from_slice(&[
                    self.table.0,
                    self.order,
                    self.pivot,
                    self.waiting,
                    self.is_wary.into(),
                ]);
                rest.copy_from_slice(&numbers);
                return then(core, answer, Step::Sort, saved);
            }
            self.learn(core, answer.is_true())?;
        }
    }

    fn swap(&self, core: &mut Core, one: i64, another: i64) -> Lua<()> {
        let values = [get(core, self.table, one)?, get(core, self.table, another)?];
        set(core, self.table, one, values[1])?;
        set(core, self.table, another, values[0])
    }

    fn learn(&mut self, core: &mut Core, is_before: bool) -> Lua<()> {
        let (first, last, rising, falling) = (self.first, self.last, self.rising, self.falling);
        match (self.phase, is_before) {
            (Phase::LastBeforeFirst, _) => {
                if is_before {
                    self.swap(core, first, last)?;
                }
                (self.rising, self.phase) = (self.middle(), Phase::MiddleBeforeFirst);
                if last - first == 1 {
                    self.take_waiting_part(core);
                }
            }
            (Phase::MiddleBeforeFirst, false) => self.phase = Phase::LastBeforeMiddle,
            (Phase::MiddleBeforeFirst, true) => {
                self.swap(core, rising, first).and_then(|()| self.begin_partition(core))?
            }
            (Phase::LastBeforeMiddle, true) => {
                self.swap(core, rising, last).and_then(|()| self.begin_partition(core))?
            }
            (Phase::LastBeforeMiddle, false) => self.begin_partition(core)?,
            (Phase::Rising, true) if rising < last - 1 => self.rising += 1,
            (Phase::Falling, true) if falling >= rising => self.falling -= 1,
            (Phase::Rising | Phase::Falling, true) => {
                return Err(complaint("invalid order function for sorting"));
            }
            (Phase::Rising, false) => (self.falling, self.phase) = (falling - 1, Phase::Falling),
            (Phase::Falling, false) if falling < rising => self.end_partition(core)?,
            (Phase::Falling, false) => {
                self.swap(core, rising, falling)?;
                (self.rising, self.phase) = (rising + 1, Phase::Rising);
            }
            (Phase::Done, _) => {}
        }
        Ok(())
    }

    fn middle(&self) -> i64 {
        let quarter = (self.last - self.first) / 4;
        if !self.is_wary || quarter < 25 {
            return (self.first + self.last) / 2;
        }
        let chance = (self.first ^ self.last << 20).wrapping_mul(0x5851_f42d_4c95_7f2d) >> 20;
        self.first + quarter + chance.rem_euclid(2 * quarter)
    }

    fn begin_partition(&mut self, core: &mut Core) -> Lua<()> {
        if self.last - self.first == 2 {
            self.take_waiting_part(core);
            return Ok(());
        }
        self.pivot = get(core, self.table, self.rising)?;
        self.swap(core, self.rising, self.last - 1)?;
        (self.rising, self.falling, self.phase) = (self.first + 1, self.last - 1, Phase::Rising);
        Ok(())
    }

    /// The smaller part is sorted first.
    fn end_partition(&mut self, core: &mut Core) -> Lua<()> {
        self.swap(core, self.last - 1, self.rising)?;
        let (below, above) = ((self.first, self.rising - 1), (self.rising + 1, self.last));
        let (smaller, larger) =
            if below.1 - below.0 < above.1 - above.0 { (below, above) } else { (above, below) };
        self.is_wary |= (larger.1 - larger.0) / 128 > smaller.1 - smaller.0 + 1;
        for (first, last) in [larger, smaller].into_iter().filter(|(first, last)| first < last) {
            let part = core.store.heap.cons(Value::count(first as usize), Value::count(last as usize));
            self.waiting = core.store.heap.cons(part, self.waiting);
        }
        self.take_waiting_part(core);
        Ok(())
    }

    fn take_waiting_part(&mut self, core: &Core) {
        let heap = &core.store.heap;
        self.phase = Phase::Done;
        if let Some((part, others)) = heap.split(self.waiting) {
            (self.first, self.last) = (heap.car(part).to_count() as i64, heap.cdr(part).to_count() as i64);
            (self.waiting, self.phase) = (others, Phase::LastBeforeFirst);
        }
    }
}
