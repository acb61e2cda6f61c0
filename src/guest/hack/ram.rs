//! A Hack machine's memory, with its stack, heap and strings.

use crate::machine::Core;
use crate::store::{Fault, Outcome};
use crate::value::{Object, Value};

pub const RAM_WORDS: usize = 24_577;
pub const STACK: std::ops::Range<i16> = 256..2048;
pub const HEAP: std::ops::Range<i16> = 2048..16_384;
pub const NEW_LINE: i16 = 128;
pub const BACKSPACE: i16 = 129;

/// The core, seen as a Hack machine with this memory.
pub struct Ram<'a> {
    pub core: &'a mut Core,
    words: Value,
}

/// What the devices remember. It follows the memory in the same vector, and the keys to come follow it.
#[derive(Clone, Copy)]
pub enum Device {
    IsErasing,
    Polls,
    /// Whether a script will end the run, however long it waits for a key.
    IsBounded,
    FirstKey,
}

impl<'a> Ram<'a> {
    pub fn new(core: &'a mut Core, words: Value) -> Ram<'a> {
        Ram { core, words }
    }

    #[inline(always)]
    pub fn cells(&mut self) -> Outcome<&mut Vec<Value>> {
        match self.core.store.heap.object_mut(self.words) {
            Some(Object::Vector(cells)) if cells.len() >= RAM_WORDS + Device::FirstKey as usize => {
                Ok(cells)
            }
            _ => Err(Fault::error("`ram` is not a Hack machine's memory")),
        }
    }

    pub fn device(&mut self, device: Device) -> Outcome<&mut Value> {
        Ok(&mut self.cells()?[RAM_WORDS + device as usize])
    }

    #[inline]
    fn cell(&mut self, address: i16) -> Outcome<&mut Value> {
        self.cells()?[..RAM_WORDS]
            .get_mut(usize::from(address as u16))
            .ok_or_else(|| Fault::error(format!("address {address} is outside the memory")))
    }

    #[inline]
    pub fn get(&mut self, address: i16) -> Outcome<i16> {
        Ok(self.cell(address)?.as_fixnum().unwrap_or(0) as i16)
    }

    /// Returns 0, as a function with no result does.
    pub fn set(&mut self, address: i16, word: i16) -> Outcome<i16> {
        *self.cell(address)? = Value::small(word.into());
        Ok(0)
    }

    pub fn push(&mut self, word: i16) -> Outcome<i16> {
        let top = self.get(0)?;
        if !STACK.contains(&top) {
            return Err(Fault::error(format!(
                "stack overflow: SP is {top}, and the stack is from 256 to 2047"
            )));
        }
        self.core
            .cpu
            .stack
            .count_push_elsewhere((top - STACK.start + 1) as usize);
        self.set(top, word)?;
        self.set(0, top + 1)
    }

    pub fn pop(&mut self) -> Outcome<i16> {
        let top = Some(self.get(0)?)
            .filter(|&top| top > STACK.start)
            .ok_or_else(|| Fault::error("the stack is empty"))?;
        self.set(0, top - 1)?;
        self.get(top - 1)
    }

    pub fn enter_frame(&mut self, token: i16, count: i16) -> Outcome<i16> {
        let arguments = self.get(0)?.wrapping_sub(count);
        self.push(token)?;
        (1..=4).try_for_each(|pointer| {
            self.get(pointer)
                .and_then(|saved| self.push(saved))
                .map(drop)
        })?;
        self.set(2, arguments)?;
        self.get(0).and_then(|top| self.set(1, top))
    }

    /// Returns the return address. A function that was never called has no frame to take down.
    pub fn leave_frame(&mut self) -> Outcome<i16> {
        let (frame, arguments) = (self.get(1)?, self.get(2)?);
        if frame == 0 {
            return Ok(0);
        }
        let (token, result) = (self.get(frame.wrapping_sub(5))?, self.pop()?);
        self.set(arguments, result)?;
        self.set(0, arguments + 1)?;
        (1..=4).try_for_each(|pointer| {
            self.get(frame - 5 + pointer)
                .and_then(|saved| self.set(pointer, saved))
                .map(drop)
        })?;
        Ok(token)
    }

    pub fn print(&mut self, text: impl ToString) -> Outcome<i16> {
        self.core.store.write_output(&text.to_string()).map(|_| 0)
    }

    pub fn error(&mut self, code: i16, meaning: &str) -> Outcome<i16> {
        self.print(format!("ERR{code}"))?;
        Err(Fault::error(format!("{meaning} (error code {code})")))
    }

    /// First fit. The word before a block is its size with that word, negative if the block is free;
    /// zero marks the untouched rest of the heap.
    pub fn allocate(&mut self, size: i16) -> Outcome<i16> {
        if size < 1 {
            return self.error(5, "a block must have at least one word");
        }
        let (needed, mut header, mut next) = (size.saturating_add(1), HEAP.start, HEAP.start);
        while next - header < needed && next < HEAP.end {
            match self.get(next)? {
                0 => next = HEAP.end,
                used @ 1.. => {
                    (header, next) = (next.saturating_add(used), next.saturating_add(used))
                }
                free => next = next.saturating_sub(free).min(HEAP.end),
            }
        }
        if next - header < needed {
            return self.error(6, "the heap is full");
        }
        if next - header > needed {
            self.set(header + needed, header + needed - next)?;
        }
        self.set(header, needed).map(|_| header + 1)
    }

    /// A string is its capacity, its length, then its characters.
    pub fn length(&mut self, string: i16) -> Outcome<i16> {
        self.get(string.wrapping_add(1))
    }

    pub fn character(&mut self, string: i16, index: i16, code: i16) -> Outcome<i16> {
        if (0..self.length(string)?).contains(&index) {
            Ok(string.wrapping_add(2).wrapping_add(index))
        } else {
            self.error(code, "a bad index into a string")
        }
    }

    pub fn append(&mut self, string: i16, letter: i16, code: i16) -> Outcome<i16> {
        let length = self.length(string)?;
        if length >= self.get(string)? {
            return self.error(code, "the string is full");
        }
        self.set(string + 1, length + 1)?;
        self.character(string, length, code)
            .and_then(|address| self.set(address, letter))
            .map(|_| string)
    }

    pub fn int_value(&mut self, string: i16) -> Outcome<i16> {
        let letters = (0..self.length(string)?)
            .map(|index| self.get(string.wrapping_add(2).wrapping_add(index)))
            .collect::<Outcome<Vec<i16>>>()?;
        let is_negative = letters.first() == Some(&b'-'.into());
        let digits = letters
            .iter()
            .skip(is_negative.into())
            .map(|letter| letter.wrapping_sub(b'0'.into()))
            .take_while(|digit| (0..10).contains(digit));
        let number = digits.fold(0i16, |number, digit| {
            number.wrapping_mul(10).wrapping_add(digit)
        });
        Ok(if is_negative {
            number.wrapping_neg()
        } else {
            number
        })
    }
}
