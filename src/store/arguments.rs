//! The checks that built-in procedures make of their arguments.

use super::{Fault, Outcome, Store};
use crate::value::{Kind, Number, Object, Symbol, Value, narrow, sym};

impl Store {
    #[cold]
    pub fn expected(&self, what: &str, found: Value) -> Fault {
        Fault::error(format!("expected {what}, but got {}", self.abridged(found)))
    }

    pub fn number_argument(&self, value: Value) -> Outcome<Number> {
        self.heap
            .as_number(value)
            .ok_or_else(|| self.expected("a number", value))
    }

    /// A length or an index. One too large for a fixnum is as good as the largest.
    pub fn count_argument(&self, value: Value) -> Outcome<usize> {
        if let Some(count @ 0..) = value.as_fixnum() {
            return Ok(narrow(count));
        }
        let count = match self.heap.as_number(value) {
            Some(Number::Integer(count)) if count >= 0.into() => narrow(count),
            _ => return Err(self.expected("a whole number that is not negative", value)),
        };
        Ok(count)
    }

    pub fn index_argument(&self, value: Value, length: usize) -> Outcome<usize> {
        match self.count_argument(value)? {
            index if index < length => Ok(index),
            _ => Err(Fault::error(format!(
                "index {} is out of range for length {length}",
                self.abridged(value)
            ))),
        }
    }

    /// An optional start and end within something of this length.
    pub fn range_arguments(
        &self,
        bounds: &[Value],
        length: usize,
    ) -> Outcome<std::ops::Range<usize>> {
        let bound = |position: usize, default| {
            bounds
                .get(position)
                .map_or(Ok(default), |&bound| self.count_argument(bound))
        };
        match (bound(0, 0)?, bound(1, length)?) {
            (start, end) if start <= end && end <= length => Ok(start..end),
            (start, end) => Err(Fault::error(format!(
                "{start} to {end} is out of range for length {length}"
            ))),
        }
    }

    pub fn list_argument(&self, value: Value) -> Outcome<Vec<Value>> {
        self.heap
            .items(value)
            .ok_or_else(|| self.expected("a list", value))
    }

    pub fn symbol_argument(&self, value: Value) -> Outcome<Symbol> {
        value
            .as_symbol()
            .ok_or_else(|| self.expected("a symbol", value))
    }

    pub fn string_argument(&self, value: Value) -> Outcome<String> {
        self.characters_argument(value).map(String::from_iter)
    }

    pub fn characters_argument(&self, value: Value) -> Outcome<&[char]> {
        self.heap
            .as_characters(value)
            .ok_or_else(|| self.expected("a string", value))
    }

    pub fn character_argument(&self, value: Value) -> Outcome<char> {
        if let Kind::Character(character) = value.kind() {
            Ok(character)
        } else {
            Err(self.expected("a character", value))
        }
    }

    /// A new list, within the memory limit.
    pub fn new_list(&mut self, items: &[Value], tail: Value) -> Outcome {
        self.reserve(items.len(), 3 * size_of::<Value>())?;
        Ok(self.heap.list_ending_in(items, tail))
    }

    pub fn is_procedure(&self, value: Value) -> bool {
        matches!(value.kind(), Kind::Primitive(_) | Kind::Closure)
            || matches!(
                self.heap.object(value),
                Some(Object::Continuation(_) | Object::Part(..) | Object::Rust(_))
            )
    }

    pub fn multiple_values(&mut self, values: &[Value]) -> Value {
        if let [only] = *values {
            only
        } else {
            self.heap.record(sym::VALUES, values)
        }
    }

    /// Each of the values that an expression returned, except an unspecified one.
    pub fn results(&self, returned: Value) -> Vec<Value> {
        let values = self
            .heap
            .as_record(returned, sym::VALUES)
            .unwrap_or(std::slice::from_ref(&returned));
        values
            .iter()
            .copied()
            .filter(|&value| value != Value::UNSPECIFIED)
            .collect()
    }
}
