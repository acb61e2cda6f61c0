//! `table.sort`. It is a quicksort that makes Lua's comparisons in Lua's order, so that equal elements end
//! where they do there. Each comparison is a round of its own, since a function may have to make it.

use super::Call;
use super::tables::{get, length, set};
use crate::guest::lua::operators;
use crate::guest::lua::requests::{Step, call_then};
use crate::guest::lua::table::Table;
use crate::guest::lua::trouble::{Lua, complaint};
use crate::machine::Core;
use crate::value::{Comparison, Value};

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

const PHASES: [Phase; 6] = [
    Phase::LastBeforeFirst,
    Phase::MiddleBeforeFirst,
    Phase::LastBeforeMiddle,
    Phase::Rising,
    Phase::Falling,
    Phase::Done,
];

struct Sorting {
    table: Table,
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
    let last = length(call, table)?;
    if last <= 1 {
        return Ok(Value::NIL);
    }
    call.check(last < i64::from(i32::MAX), 1, "array too big")?;
    let order = if call.has(2) {
        call.function(2)?
    } else {
        Value::NIL
    };
    let (pivot, waiting, phase) = (Value::NIL, Value::NIL, Phase::LastBeforeFirst);
    let start = Sorting {
        table,
        pivot,
        waiting,
        phase,
        first: 1,
        last,
        rising: 0,
        falling: 0,
        is_wary: false,
    };
    call.repeat(start.saved(), |call, saved| {
        let mut sorting = Sorting::restored(table, saved);
        let Some(pair) = sorting.next_pair(call)? else {
            return Ok(None);
        };
        let is_before = call.ask(|core| match order {
            Value::NIL => operators::order(core, Comparison::Less, pair),
            order => call_then(core, order, &pair, &[(Step::Truth, Value::NIL)]),
        })?;
        sorting.learn(call, is_before.is_true())?;
        Ok(Some(sorting.saved()))
    })?;
    Ok(Value::NIL)
}

impl Sorting {
    fn saved(&self) -> [Value; 8] {
        let [phase, first, last, rising, falling] = [
            self.phase as i64,
            self.first,
            self.last,
            self.rising,
            self.falling,
        ]
        .map(|number| Value::wide_count(number as u64));
        [
            self.pivot,
            self.waiting,
            self.is_wary.into(),
            phase,
            first,
            last,
            rising,
            falling,
        ]
    }

    fn restored(
        table: Table,
        [pivot, waiting, is_wary, phase, bounds @ ..]: [Value; 8],
    ) -> Sorting {
        let [first, last, rising, falling] = bounds.map(|bound| bound.to_count() as i64);
        let (phase, is_wary) = (PHASES[phase.to_count()], is_wary.is_true());
        Sorting {
            table,
            pivot,
            waiting,
            phase,
            first,
            last,
            rising,
            falling,
            is_wary,
        }
    }

    fn next_pair(&self, call: &mut Call) -> Lua<Option<[Value; 2]>> {
        let mut element = |index| get(call, self.table, index);
        Ok(Some(match self.phase {
            Phase::LastBeforeFirst => [element(self.last)?, element(self.first)?],
            Phase::MiddleBeforeFirst => [element(self.rising)?, element(self.first)?],
            Phase::LastBeforeMiddle => [element(self.last)?, element(self.rising)?],
            Phase::Rising => [element(self.rising)?, self.pivot],
            Phase::Falling => [self.pivot, element(self.falling)?],
            Phase::Done => return Ok(None),
        }))
    }

    fn swap(&self, call: &mut Call, one: i64, another: i64) -> Lua<()> {
        let values = [get(call, self.table, one)?, get(call, self.table, another)?];
        set(call, self.table, one, values[1])?;
        set(call, self.table, another, values[0])
    }

    fn learn(&mut self, call: &mut Call, is_before: bool) -> Lua<()> {
        let (first, last, rising, falling) = (self.first, self.last, self.rising, self.falling);
        match (self.phase, is_before) {
            (Phase::LastBeforeFirst, _) => {
                if is_before {
                    self.swap(call, first, last)?;
                }
                (self.rising, self.phase) = (self.middle(), Phase::MiddleBeforeFirst);
                if last - first == 1 {
                    self.take_waiting_part(call.core);
                }
            }
            (Phase::MiddleBeforeFirst, false) => self.phase = Phase::LastBeforeMiddle,
            (Phase::MiddleBeforeFirst, true) => self
                .swap(call, rising, first)
                .and_then(|()| self.begin_partition(call))?,
            (Phase::LastBeforeMiddle, true) => self
                .swap(call, rising, last)
                .and_then(|()| self.begin_partition(call))?,
            (Phase::LastBeforeMiddle, false) => self.begin_partition(call)?,
            (Phase::Rising, true) if rising < last - 1 => self.rising += 1,
            (Phase::Falling, true) if falling >= rising => self.falling -= 1,
            (Phase::Rising | Phase::Falling, true) => {
                return Err(complaint("invalid order function for sorting"));
            }
            (Phase::Rising, false) => (self.falling, self.phase) = (falling - 1, Phase::Falling),
            (Phase::Falling, false) if falling < rising => self.end_partition(call)?,
            (Phase::Falling, false) => {
                self.swap(call, rising, falling)?;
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

    fn begin_partition(&mut self, call: &mut Call) -> Lua<()> {
        if self.last - self.first == 2 {
            self.take_waiting_part(call.core);
            return Ok(());
        }
        self.pivot = get(call, self.table, self.rising)?;
        self.swap(call, self.rising, self.last - 1)?;
        (self.rising, self.falling, self.phase) = (self.first + 1, self.last - 1, Phase::Rising);
        Ok(())
    }

    /// The smaller part is sorted first.
    fn end_partition(&mut self, call: &mut Call) -> Lua<()> {
        self.swap(call, self.last - 1, self.rising)?;
        let (below, above) = ((self.first, self.rising - 1), (self.rising + 1, self.last));
        let (smaller, larger) = if below.1 - below.0 < above.1 - above.0 {
            (below, above)
        } else {
            (above, below)
        };
        self.is_wary |= (larger.1 - larger.0) / 128 > smaller.1 - smaller.0 + 1;
        for (first, last) in [larger, smaller]
            .into_iter()
            .filter(|(first, last)| first < last)
        {
            let part = call.core.store.heap.cons(
                Value::wide_count(first as u64),
                Value::wide_count(last as u64),
            );
            self.waiting = call.core.store.heap.cons(part, self.waiting);
        }
        self.take_waiting_part(call.core);
        Ok(())
    }

    fn take_waiting_part(&mut self, core: &Core) {
        let heap = &core.store.heap;
        self.phase = Phase::Done;
        if let Some((part, others)) = heap.split(self.waiting) {
            (self.first, self.last) = (
                heap.car(part).to_count() as i64,
                heap.cdr(part).to_count() as i64,
            );
            (self.waiting, self.phase) = (others, Phase::LastBeforeFirst);
        }
    }
}
