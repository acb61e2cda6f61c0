//! Whether the end of the console's input ends the program.
//!
//! It does unless the program tests what it read. That is known only afterwards, so a program that could
//! test it is given the end-of-file object, and its output is held back until it shows which kind it is.

use super::{Fault, FaultKind, Io, Outcome, Store};
use crate::value::Value;

/// A program may read a few things before it tests any.
const MOST_UNTESTED_READS: u32 = 16;
const MOST_HELD_BYTES: usize = 1 << 20;

impl Io {
    /// What a read gives when there is no more input.
    pub fn meet_end_of_input(&mut self) -> Outcome {
        if self.has_given_input
            || !self.expects_end_of_input
            || self.cursor.untested_ends >= MOST_UNTESTED_READS
        {
            return Err(self.end_for_want_of_input());
        }
        self.cursor.untested_ends += 1;
        Ok(Value::EOF)
    }

    fn end_for_want_of_input(&mut self) -> Fault {
        self.cursor.untested_ends = 0;
        self.held_output.clear();
        FaultKind::EndOfInput.into()
    }

    pub(super) fn hold(&mut self, text: &str) -> Outcome<()> {
        self.held_output.push_str(text);
        if self.held_output.len() > MOST_HELD_BYTES {
            Err(self.end_for_want_of_input())
        } else {
            Ok(())
        }
    }

    /// The program has dealt with the end of its input, so what it has printed since stands.
    pub fn release_output(&mut self) -> Outcome<()> {
        if std::mem::take(&mut self.cursor.untested_ends) == 0 {
            return Ok(());
        }
        let held = std::mem::take(&mut self.held_output);
        self.write(&held)
    }
}

impl Store {
    /// A program that has failed over an end-of-file object, or run away with one, did not expect it.
    pub fn unless_input_ended(&mut self, fault: Fault) -> Fault {
        if self.io.cursor.untested_ends == 0 {
            return fault;
        }
        let spellings = [
            self.abridged(Value::EOF),
            self.dialect.habits().end_of_file.to_owned(),
        ];
        let is_about_the_end = spellings
            .iter()
            .any(|spelling| fault.message().contains(spelling));
        if is_about_the_end || matches!(fault.kind, FaultKind::Limit(_)) {
            self.io.end_for_want_of_input()
        } else {
            fault
        }
    }
}
