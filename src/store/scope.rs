//! What a piece of work may use, and what it meets at the console.

use std::time::Duration;

use super::Store;
use super::budget::Meter;
use super::io::Console;
use crate::source::Diagnostic;

/// How much work may be done. `None` is no limit.
#[derive(Clone, Copy, Debug, Default)]
pub struct Allowance {
    /// Of all machines together.
    pub instructions: Option<u64>,
    /// Calls of Scheme procedures, in all.
    pub calls: Option<u64>,
    /// Calls of Scheme procedures while no machine moves.
    pub calls_in_a_row: Option<u64>,
    /// Arithmetic on large numbers, in steps on machine words.
    pub arithmetic: Option<u64>,
    /// A backstop, for the built-in procedures whose work is not counted.
    pub time: Option<Duration>,
}

impl Allowance {
    pub const UNLIMITED: Allowance = Allowance {
        instructions: None,
        calls: None,
        calls_in_a_row: None,
        arithmetic: None,
        time: None,
    };

    /// What `--max-steps` allows. The floors let a file load however small the number is.
    pub fn of_steps(steps: u64) -> Allowance {
        const FEWEST_CALLS: u64 = 1_000_000;
        const LEAST_ARITHMETIC: u64 = 4_000_000_000;
        const ARITHMETIC_PER_STEP: u64 = 1000;
        Allowance {
            instructions: Some(steps),
            calls_in_a_row: Some(steps.max(FEWEST_CALLS)),
            arithmetic: Some(
                LEAST_ARITHMETIC.saturating_add(steps.saturating_mul(ARITHMETIC_PER_STEP)),
            ),
            ..Allowance::UNLIMITED
        }
    }

    /// The same for a simulator that is written in Scheme, whose instructions are calls.
    pub fn on_own_simulator(self) -> Allowance {
        /// It makes some twenty for an instruction, and more if it traces or counts.
        const CALLS_PER_INSTRUCTION: u64 = 200;
        let needed = self
            .instructions
            .map(|most| most.saturating_mul(CALLS_PER_INSTRUCTION));
        Allowance {
            calls_in_a_row: needed.max(self.calls_in_a_row),
            ..self
        }
    }
}

/// Where a program's output goes.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Output {
    #[default]
    AsBefore,
    /// It is handed back and not shown. The program writes no file, and gets no input but what it is given.
    Muted,
    /// It is handed back and not shown, but the program reads and writes as usual.
    Diverted,
}

/// The part of a scope that the store sees to.
#[derive(Clone, Copy, Default)]
pub struct Surroundings<'a> {
    /// The work is counted from nothing, and is not charged to the work round it.
    pub allowance: Option<Allowance>,
    pub output: Output,
    /// All that a muted program can read. Reading further ends it.
    pub input: Option<&'a str>,
    /// Whether input is kept once it is read, so that the same run can be made again.
    pub keeps_input: bool,
    /// Whether warnings are handed back and not shown.
    pub gathers_warnings: bool,
}

/// What `enter` has set aside.
#[must_use]
pub struct Outer {
    meter: Option<(Meter, Duration)>,
    console: Console,
    warnings: Option<Option<Vec<Diagnostic>>>,
}

/// What was kept from the terminal.
#[derive(Default)]
pub struct Withheld {
    pub printed: String,
    pub warnings: Vec<Diagnostic>,
}

impl Store {
    pub fn enter(&mut self, surroundings: Surroundings) -> Outer {
        let meter = surroundings.allowance.map(|allowance| {
            // Reading this clock takes a call of the system, and most work has no backstop.
            let is_timed = allowance.time.is_some() || self.budget.allowance().time.is_some();
            let now = if is_timed {
                self.io.world.worked()
            } else {
                Duration::ZERO
            };
            (self.budget.set_aside(allowance, now), now)
        });
        Outer {
            meter,
            console: self.io.enter(surroundings),
            warnings: surroundings
                .gathers_warnings
                .then(|| self.warnings.gathered.replace(Vec::new())),
        }
    }

    pub fn leave(&mut self, outer: Outer) -> Withheld {
        if let Some((meter, began)) = outer.meter {
            self.budget
                .take_up(meter, || self.io.world.worked().saturating_sub(began));
        }
        let warnings = outer
            .warnings
            .and_then(|outer| std::mem::replace(&mut self.warnings.gathered, outer));
        Withheld {
            printed: self.io.leave(outer.console),
            warnings: warnings.unwrap_or_default(),
        }
    }
}
