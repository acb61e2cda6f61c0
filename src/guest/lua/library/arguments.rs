//! One call of a built-in: its arguments, checked with Lua's complaints, and its results. Positions count from 1.

use super::KEPT;
use super::journal::Journal;
use crate::guest::lua::number::Num;
use crate::guest::lua::table::Table;
use crate::guest::lua::trouble::{Cause, Lua, Trouble};
use crate::guest::lua::values::{BUILT_IN, IntoLua, Type, fields_mut, fields_of, type_name};
use crate::machine::Core;
use crate::value::Value;

pub struct Call<'a> {
    pub core: &'a mut Core,
    pub(super) function: Value,
    pub(super) name: &'static str,
    pub arguments: &'a [Value],
    pub(super) list: Value,
    pub(super) journal: &'a mut Journal,
}

impl Call<'_> {
    pub fn bad(&self, position: usize, complaint: &str) -> Trouble {
        Cause::Argument {
            position,
            complaint: complaint.to_owned(),
            function: self.name.trim_start_matches("_G."),
        }
        .into()
    }

    pub fn check(&self, holds: bool, position: usize, complaint: &str) -> Lua<()> {
        if holds {
            Ok(())
        } else {
            Err(self.bad(position, complaint))
        }
    }

    pub fn wrong_type(&self, position: usize, wanted: &str) -> Trouble {
        let found = self
            .arguments
            .get(position - 1)
            .map_or("no value".to_owned(), |&value| type_name(self.core, value));
        self.bad(position, &format!("{wanted} expected, got {found}"))
    }

    pub fn optional(&self, position: usize) -> Value {
        self.arguments
            .get(position - 1)
            .copied()
            .unwrap_or(Value::NIL)
    }

    pub fn has(&self, position: usize) -> bool {
        self.optional(position) != Value::NIL
    }

    pub fn any(&self, position: usize) -> Lua {
        self.arguments
            .get(position - 1)
            .copied()
            .ok_or_else(|| self.bad(position, "value expected"))
    }

    /// The arguments from this one on.
    pub fn list_from(&self, position: usize) -> Value {
        self.core
            .store
            .heap
            .pairs(self.list)
            .nth(position - 1)
            .unwrap_or(Value::NIL)
    }

    pub fn number(&self, position: usize) -> Lua<Num> {
        Num::coerced(self.core, self.optional(position))
            .ok_or_else(|| self.wrong_type(position, "number"))
    }

    pub fn float(&self, position: usize) -> Lua<f64> {
        self.number(position).map(Num::to_float)
    }

    pub fn integer(&self, position: usize) -> Lua<i64> {
        self.number(position)?
            .to_integer()
            .ok_or_else(|| self.bad(position, "number has no integer representation"))
    }

    pub fn integer_or(&self, position: usize, default: i64) -> Lua<i64> {
        if self.has(position) {
            self.integer(position)
        } else {
            Ok(default)
        }
    }

    /// A number becomes a string.
    pub fn string(&mut self, position: usize) -> Lua {
        let value = self.optional(position);
        match Num::of(self.core, value) {
            Some(number) => Ok(number.to_string().into_lua(self.core)),
            None if Type::of(self.core, value) == Type::String => Ok(value),
            None => Err(self.wrong_type(position, "string")),
        }
    }

    pub fn text(&mut self, position: usize) -> Lua<String> {
        self.string(position)
            .map(|string| self.core.store.heap.as_string(string).unwrap_or_default())
    }

    pub fn text_or(&mut self, position: usize, default: &str) -> Lua<String> {
        if self.has(position) {
            self.text(position)
        } else {
            Ok(default.to_owned())
        }
    }

    pub fn table(&self, position: usize) -> Lua<Table> {
        Table::of(self.core, self.optional(position))
            .ok_or_else(|| self.wrong_type(position, "table"))
    }

    pub fn function(&self, position: usize) -> Lua {
        Some(self.optional(position))
            .filter(|&value| Type::of(self.core, value) == Type::Function)
            .ok_or_else(|| self.wrong_type(position, "function"))
    }

    /// One of the values that the function was made with.
    pub fn kept(&self, index: usize) -> Value {
        fields_of(&self.core.store.heap, self.function, *BUILT_IN)
            .and_then(|fields| fields.get(KEPT + index).copied())
            .unwrap_or(Value::NIL)
    }

    pub fn keep(&mut self, index: usize, value: Value) {
        fields_mut(&mut self.core.store.heap, self.function)[KEPT + index] = value;
    }

    pub fn give(&mut self, result: impl IntoLua) -> Lua {
        let result = result.into_lua(self.core);
        Ok(self.core.store.heap.cons(result, Value::NIL))
    }

    pub fn give_two(&mut self, first: impl IntoLua, second: impl IntoLua) -> Lua {
        let results = [first.into_lua(self.core), second.into_lua(self.core)];
        self.give_all(&results)
    }

    pub fn give_all(&mut self, results: &[Value]) -> Lua {
        Ok(self.core.store.new_list(results, Value::NIL)?)
    }

    pub fn give_function(&mut self, name: &str, kept: &[Value]) -> Lua {
        let function = super::function(self.core, name, kept);
        self.give(function)
    }
}
