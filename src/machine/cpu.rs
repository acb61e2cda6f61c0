//! What changes as a machine runs: registers, flag, pc and the instrumented stack.

use super::trail::Trail;
use crate::value::{Label, MachineId, Marker, Register, Value};

/// A byte indexes this many registers with no bounds check. Any more are only a little slower.
const NEAR_REGISTERS: usize = 256;

/// What a run has cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// Instructions executed.
    pub instructions: u64,
    /// `save` instructions executed.
    pub total_pushes: u64,
    /// The most values that the stack has held.
    pub maximum_depth: u64,
}

#[derive(Clone, Default)]
pub struct Stack {
    /// Slots from `depth` on are dead, and may hold freed values.
    slots: Vec<Value>,
    depth: usize,
    /// There are at least this many slots.
    deepest: usize,
    pub total_pushes: u64,
    deepest_elsewhere: usize,
    /// The pushes and the greatest depth from before the stack was last initialized.
    earlier: (u64, usize),
}

impl Stack {
    pub fn push(&mut self, value: Value) {
        if self.push_within_depth(value).is_none() {
            self.push_deeper(value);
        }
        self.total_pushes += 1;
    }

    /// Declines to go deeper than before. Like `push_deeper`, it leaves the counting to its caller.
    #[inline(always)]
    pub fn push_within_depth(&mut self, value: Value) -> Option<()> {
        let depth = self.depth;
        if depth >= self.deepest {
            return None;
        }
        *self.slots.get_mut(depth)? = value;
        self.depth = depth + 1;
        Some(())
    }

    pub fn push_deeper(&mut self, value: Value) {
        // Native code goes deeper by itself while there are spare slots.
        const MOST_SPARE: usize = 4096;
        if self.slots.len() == self.depth {
            self.slots
                .resize(self.depth + self.depth.clamp(16, MOST_SPARE), Value::ZERO);
        }
        self.slots[self.depth] = value;
        self.depth += 1;
        self.deepest = self.depth;
    }

    #[cfg(feature = "jit")]
    #[inline(always)]
    pub fn lend(&mut self) -> crate::native::StackMemory<'_> {
        crate::native::StackMemory {
            slots: &mut self.slots,
            depth: &mut self.depth,
            deepest: &mut self.deepest,
        }
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<Value> {
        let depth = self.depth.wrapping_sub(1);
        let value = *self.slots.get(depth)?;
        self.depth = depth;
        Some(value)
    }

    pub fn truncate(&mut self, depth: usize) {
        self.depth = self.depth.min(depth);
    }

    /// Bottom first.
    pub fn entries(&self) -> &[Value] {
        &self.slots[..self.depth]
    }

    pub fn maximum_depth(&self) -> usize {
        self.deepest.max(self.deepest_elsewhere)
    }

    pub fn entries_mut(&mut self) -> &mut [Value] {
        &mut self.slots[..self.depth]
    }

    /// Counts a push on a stack that the machine keeps in memory of its own, and is then this deep.
    pub fn count_push_elsewhere(&mut self, depth: usize) {
        self.total_pushes += 1;
        self.deepest_elsewhere = self.deepest_elsewhere.max(depth);
    }

    /// As `initialize-stack` does.
    pub fn initialize(&mut self) {
        let earlier = (
            self.earlier.0 + self.total_pushes,
            self.earlier.1.max(self.maximum_depth()),
        );
        *self = Stack {
            earlier,
            ..Stack::default()
        };
    }

    pub fn bytes(&self) -> usize {
        self.deepest * size_of::<Value>()
    }

    /// In the book's words.
    pub fn statistics(&self) -> String {
        format!(
            "(total-pushes = {} maximum-depth = {})",
            self.total_pushes,
            self.maximum_depth()
        )
    }
}

#[derive(Clone)]
pub struct Cpu {
    /// The slot of `pc` is spare, and takes the results that `perform` throws away.
    pub(super) near: [Value; NEAR_REGISTERS],
    far: Vec<Value>,
    pub pc: usize,
    pub stack: Stack,
    /// Instructions executed since the count was last reset.
    pub instructions: u64,
    /// Instructions executed since the run began. Programs cannot change it, so it orders history.
    pub clock: u64,
    pub has_begun: bool,
    /// Where to go when an instruction fails, if the controller has said.
    pub error_handler: Option<usize>,
    pub last_error: Value,
    pub(super) trail: Trail,
}

impl Default for Cpu {
    fn default() -> Cpu {
        Cpu {
            near: [Value::UNASSIGNED; NEAR_REGISTERS],
            far: Vec::new(),
            pc: 0,
            stack: Stack::default(),
            instructions: 0,
            clock: 0,
            has_begun: false,
            trail: Trail::default(),
            error_handler: None,
            last_error: Value::FALSE,
        }
    }
}

impl Cpu {
    #[inline]
    pub fn get(&self, machine: MachineId, register: Register) -> Value {
        match register.index().checked_sub(NEAR_REGISTERS) {
            None if register == Register::PC => Value::label(Label {
                machine,
                alias: 0,
                address: self.pc,
            }),
            None => self.near[register.index()],
            Some(far) => self.far.get(far).copied().unwrap_or(Value::UNASSIGNED),
        }
    }

    /// Not for `pc`.
    #[inline]
    pub fn set(&mut self, register: Register, value: Value) {
        match register.index().checked_sub(NEAR_REGISTERS) {
            None => self.near[register.index()] = value,
            Some(far) => {
                self.far
                    .resize(self.far.len().max(far + 1), Value::UNASSIGNED);
                self.far[far] = value;
            }
        }
    }

    pub fn statistics(&self) -> Statistics {
        let Stack { total_pushes, .. } = self.stack;
        Statistics {
            instructions: self.instructions,
            total_pushes,
            maximum_depth: self.stack.maximum_depth() as u64,
        }
    }

    /// The figures of the whole run, which nothing that a program does can reset.
    pub fn graded(&self) -> Statistics {
        let (pushes, depth) = self.stack.earlier;
        Statistics {
            instructions: self.clock,
            total_pushes: pushes + self.stack.total_pushes,
            maximum_depth: depth.max(self.stack.maximum_depth()) as u64,
        }
    }

    /// Empties the stack and zeroes every statistic. The registers stay.
    pub fn reset_statistics(&mut self) {
        (self.stack, self.instructions) = (Stack::default(), 0);
    }

    pub fn mark(&self, marker: &mut Marker) {
        for roots in [
            &self.near[..],
            &self.far,
            self.stack.entries(),
            &[self.last_error],
        ] {
            marker.mark_all(roots);
        }
    }
}

/// As `Statistics`, for a simulator that may not keep them all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub struct Figures {
    pub instructions: Option<u64>,
    pub total_pushes: Option<u64>,
    pub maximum_depth: Option<u64>,
}

impl From<Statistics> for Figures {
    fn from(statistics: Statistics) -> Figures {
        Figures {
            instructions: Some(statistics.instructions),
            total_pushes: Some(statistics.total_pushes),
            maximum_depth: Some(statistics.maximum_depth),
        }
    }
}

impl Figures {
    /// The last stack figures in what a simulator printed, however it words them.
    pub fn in_output(output: &str) -> Figures {
        let output = output.to_lowercase();
        let after = |word: &str| {
            output.rmatch_indices(word).find_map(|(at, _)| {
                let rest = output[at..]
                    .lines()
                    .next()?
                    .trim_start_matches(|letter: char| !letter.is_ascii_digit());
                rest.split(|letter: char| !letter.is_ascii_digit())
                    .next()?
                    .parse()
                    .ok()
            })
        };
        match (after("push"), after("depth")) {
            (total_pushes @ Some(_), maximum_depth @ Some(_)) => Figures {
                instructions: None,
                total_pushes,
                maximum_depth,
            },
            _ => Figures::default(),
        }
    }

    /// Whether no figure that both have differs.
    pub fn fits(self, other: Figures) -> bool {
        let pairs = [
            (self.instructions, other.instructions),
            (self.total_pushes, other.total_pushes),
            (self.maximum_depth, other.maximum_depth),
        ];
        pairs
            .into_iter()
            .all(|(one, another)| one.is_none() || another.is_none() || one == another)
    }

    /// In the book's words.
    pub fn text(self) -> String {
        let [pushes, depth, instructions] =
            [self.total_pushes, self.maximum_depth, self.instructions]
                .map(|figure| figure.map_or("unknown".to_owned(), |count| count.to_string()));
        format!(
            "(total-pushes = {pushes} maximum-depth = {depth})\n(instructions = {instructions})"
        )
    }
}
