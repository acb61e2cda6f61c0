//! What a run shares, in the register `lua`. It is all on the heap, so it goes back with the run.

use std::sync::LazyLock;

use super::values::{fields_mut, fields_of};
use crate::machine::Core;
use crate::value::{Symbol, Value};

/// The name of the register, and of the kind of record.
static LUA: LazyLock<Symbol> = LazyLock::new(|| Symbol::new("lua"));

#[derive(Clone, Copy)]
pub enum Shared {
    /// The label to which a function returns when a step is waiting for its results.
    Resume,
    StringMetatable,
    Thread,
    Random,
    /// The file to which `io.write` writes.
    Output,
    HasWeakTables,
}

#[derive(Clone, Copy)]
pub struct State(pub Value);

impl State {
    const FIELDS: usize = Shared::HasWeakTables as usize + 1;

    pub fn new(core: &mut Core) -> State {
        State(core.store.heap.record(*LUA, &[Value::NIL; State::FIELDS]))
    }

    /// That of the running machine. A translation of version 1 has none.
    pub fn of(core: &Core) -> Option<State> {
        let id = core.machines.innermost_running()?;
        State::in_value(
            core,
            core.contents(id, core.machines[id].controller().find_register(*LUA)?),
        )
    }

    pub fn in_value(core: &Core, value: Value) -> Option<State> {
        fields_of(&core.store.heap, value, *LUA)
            .filter(|fields| fields.len() == State::FIELDS)
            .map(|_| State(value))
    }

    pub fn get(self, core: &Core, field: Shared) -> Value {
        fields_of(&core.store.heap, self.0, *LUA)
            .map_or(Value::NIL, |fields| fields[field as usize])
    }

    pub fn set(self, core: &mut Core, field: Shared, value: Value) {
        fields_mut(&mut core.store.heap, self.0)[field as usize] = value;
    }

    pub fn string_metatable(self, core: &Core) -> Value {
        self.get(core, Shared::StringMetatable)
    }
}
