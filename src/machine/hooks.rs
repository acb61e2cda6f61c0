//! What a machine has been asked to trace and to stop at. The debugger acts on it.

use crate::value::{Register, Value};

#[derive(Clone)]
pub struct Condition {
    /// Takes the registers. It captures nothing, so it needs no root.
    pub procedure: Value,
    pub register_count: u32,
}

#[derive(Clone)]
pub enum Trigger {
    Reach { address: usize, condition: Option<Condition> },
    Change(Register),
}

pub struct StopPoint {
    pub id: usize,
    pub trigger: Trigger,
    /// What would follow `break` or `watch` to set it again.
    pub spelling: String,
}

#[derive(Default)]
pub struct Hooks {
    pub traces_instructions: bool,
    /// Whether each traced instruction is followed by the registers and the stack.
    pub traces_state: bool,
    pub traced: Vec<Register>,
    pub points: Vec<StopPoint>,
    points_made: usize,
    /// The watched and traced registers as they were before this instruction. They are roots, since an
    /// operation may collect.
    pub old_values: Vec<(Register, Value)>,
}

impl Hooks {
    /// The one test that guards them all.
    pub fn any(&self) -> bool {
        self.traces_instructions || !self.traced.is_empty() || !self.points.is_empty()
    }

    pub fn old_value(&self, register: Register) -> Option<Value> {
        self.old_values.iter().find(|entry| entry.0 == register).map(|entry| entry.1)
    }

    pub fn trace_register(&mut self, register: Register, is_on: bool) {
        self.traced.retain(|&other| other != register);
        self.traced.extend(is_on.then_some(register));
    }

    pub fn add(&mut self, trigger: Trigger, spelling: String) -> usize {
        self.points_made += 1;
        self.points.push(StopPoint { id: self.points_made, trigger, spelling });
        self.points_made
    }
}
