//! A running total of all that has been done, for a search that must end at the same point every time.

use std::cell::Cell;
use std::rc::Rc;

/// Its copies share the total. One unit takes about ten nanoseconds.
#[derive(Clone, Default)]
pub struct Work(Rc<Cell<u64>>);

impl Work {
    pub const OF_A_STEP: u64 = 2;
    pub const OF_A_CALL: u64 = 2;
    pub const OF_ASSEMBLING_AN_INSTRUCTION: u64 = 90;
    pub const OF_COMPILING_AN_OP: u64 = 150;
    pub const OF_FOLLOWING_A_PATH: u64 = 60;
    pub const OF_LOADING_A_BYTE: u64 = 10;
    /// Comparing a name with all that are known.
    pub const OF_A_SUGGESTION: u64 = 50_000;
    pub const OF_A_SESSION: u64 = 300_000;
    /// How many bytes of a snapshot one unit puts back.
    pub const BYTES_COPIED: u64 = 64;
    /// How many bytes of a large new string or vector one unit fills.
    pub const BYTES_FILLED: u64 = 8;
    /// How many pairs of a list one unit goes through, when the list is searched too.
    pub const PAIRS_WALKED: u64 = 2;

    pub fn add(&self, units: u64) {
        self.0.update(|total| total.saturating_add(units));
    }

    pub fn total(&self) -> u64 {
        self.0.get()
    }
}
