//! Built-ins that need Lua functions to run, such as `table.sort`.
//!
//! No function can run within a built-in. The call stops with a request, and is made again from its start
//! when the function has answered. Its journal holds what it had learnt and done, so nothing happens twice.

use super::Call;
use crate::guest::lua::requests::{Request, Step, then};
use crate::guest::lua::table::Table;
use crate::guest::lua::trouble::{Cause, Lua};
use crate::machine::Core;
use crate::value::{Object, Value};

#[derive(Default)]
pub struct Journal {
    entries: Vec<Value>,
    /// How many of the entries this attempt has gone through.
    position: usize,
    /// The vector that holds the entries while the call waits, once it has had to.
    holder: Option<Value>,
    /// Whether the call cannot come to wait, so that nothing need be kept.
    is_needless: bool,
}

fn swap_entries(core: &mut Core, holder: Value, entries: &mut Vec<Value>) {
    if let Some(Object::Vector(held)) = core.store.heap.object_mut(holder) {
        std::mem::swap(held, entries);
    }
}

/// Makes a call again. `waiting` is `(HOLDER FUNCTION . ARGUMENTS)`.
pub fn call_again(core: &mut Core, waiting: Value, answer: Value) -> Lua {
    let (holder, call) = core
        .store
        .heap
        .split(waiting)
        .unwrap_or((Value::NIL, Value::NIL));
    let (function, arguments) = core
        .store
        .heap
        .split(call)
        .unwrap_or((Value::NIL, Value::NIL));
    let mut journal = Journal {
        holder: Some(holder),
        ..Journal::default()
    };
    swap_entries(core, holder, &mut journal.entries);
    journal.entries.push(answer);
    super::call_with(core, function, arguments, &mut journal).unwrap_or(Ok(Value::NIL))
}

impl Call<'_> {
    /// Says that only metamethods of these tables can make the call wait. It comes before any question.
    pub fn depends_only_on(&mut self, tables: &[Table]) {
        let are_plain = tables
            .iter()
            .all(|table| table.metatable(self.core) == Value::NIL);
        self.journal.is_needless = are_plain && self.journal.holder.is_none();
    }

    /// The answer to a question that gives one value, or a request for it. It is asked only once.
    #[inline]
    pub fn ask(&mut self, question: impl FnOnce(&mut Core) -> Lua) -> Lua {
        if self.journal.is_needless {
            return question(self.core);
        }
        if self.journal.position == self.journal.entries.len() {
            let answer = question(self.core)?;
            if Request::of(self.core, answer).is_some() {
                return Err(Cause::Waiting(answer).into());
            }
            self.journal.entries.push(answer);
        }
        self.journal.position += 1;
        Ok(self.journal.entries[self.journal.position - 1])
    }

    /// Takes a state through rounds until one gives `None`, which it must do without asking anything. Only the
    /// round under way is kept in the journal, so that a call need not go through the others again.
    #[inline]
    pub fn repeat<const SIZE: usize>(
        &mut self,
        first: [Value; SIZE],
        mut round: impl FnMut(&mut Self, [Value; SIZE]) -> Lua<Option<[Value; SIZE]>>,
    ) -> Lua<[Value; SIZE]> {
        if self.journal.is_needless {
            let mut state = first;
            while let Some(next) = round(self, state)? {
                self.core.store.attend_if_due()?;
                state = next;
            }
            return Ok(state);
        }
        let (start, end) = (self.journal.position, self.journal.position + SIZE);
        if self.journal.entries.len() == start {
            self.journal.entries.extend(first);
        }
        let mut state = std::array::from_fn(|index| self.journal.entries[start + index]);
        loop {
            self.core.store.attend_if_due()?;
            self.journal.position = end;
            let Some(next) = round(self, state)? else {
                return Ok(state);
            };
            state = next;
            self.journal.entries.truncate(end);
            self.journal.entries[start..].copy_from_slice(&state);
        }
    }

    /// Adds to the request that this call is then to be made again.
    pub(super) fn wait_for(&mut self, request: Value) -> Lua {
        let heap = &mut self.core.store.heap;
        let holder = self
            .journal
            .holder
            .unwrap_or_else(|| heap.add(Object::Vector(Vec::new())));
        let waiting = heap.list_ending_in(&[holder, self.function], self.list);
        swap_entries(self.core, holder, &mut self.journal.entries);
        then(self.core, request, Step::Again, waiting)
    }
}
