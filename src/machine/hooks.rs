//! What a machine has been asked to trace and to stop at. The debugger acts on it.

use std::fmt;

use crate::source::Span;
use crate::value::{Register, Symbol, Value};

/// A place in a controller as a person names it, which still makes sense after the text is edited.
#[derive(Clone, PartialEq)]
pub enum Spot {
    /// The offset counts instructions from 1.
    Label { name: Symbol, offset: Option<usize> },
    /// The first instruction on the line or after it.
    Line { file: Option<String>, line: usize },
}

/// What was asked for, so that it can be set again on a machine that replaces this one.
#[derive(Clone, PartialEq)]
pub enum StopRequest {
    Break {
        spot: Spot,
        condition: Option<WrittenCondition>,
    },
    Watch(Symbol),
}

#[derive(Clone, PartialEq)]
pub struct WrittenCondition {
    pub span: Span,
    pub text: String,
}

/// As it would follow `break` or `watch`.
impl fmt::Display for StopRequest {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (spot, condition) = match self {
            StopRequest::Watch(register) => return write!(out, "{register}"),
            StopRequest::Break { spot, condition } => (spot, condition),
        };
        match spot {
            Spot::Label { name, offset: None } => write!(out, "{name}"),
            Spot::Label {
                name,
                offset: Some(offset),
            } => write!(out, "{name} {offset}"),
            Spot::Line { file: None, line } => write!(out, "{line}"),
            Spot::Line {
                file: Some(file),
                line,
            } => write!(out, "{file}:{line}"),
        }?;
        condition
            .iter()
            .try_for_each(|condition| write!(out, " if {}", condition.text))
    }
}

#[derive(Clone)]
pub struct Condition {
    /// Takes the registers, then the variables. It captures nothing, so it needs no root.
    pub procedure: Value,
    pub register_count: u32,
    /// Those of a translated program that the expression mentions.
    pub variables: Vec<Symbol>,
}

#[derive(Clone)]
pub enum Trigger {
    Reach {
        address: usize,
        condition: Option<Condition>,
    },
    Change(Watched),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Watched {
    Register(Register),
    /// Of a translated program.
    Variable(Symbol),
}

pub struct StopPoint {
    pub id: usize,
    pub trigger: Trigger,
    pub request: StopRequest,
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
    pub old_values: Vec<(Watched, Value)>,
}

impl Hooks {
    /// The one test that guards them all.
    pub fn any(&self) -> bool {
        self.traces_instructions || !self.traced.is_empty() || !self.points.is_empty()
    }

    pub fn old_value(&self, watched: Watched) -> Option<Value> {
        self.old_values
            .iter()
            .find(|entry| entry.0 == watched)
            .map(|entry| entry.1)
    }

    pub fn trace_register(&mut self, register: Register, is_on: bool) {
        self.traced.retain(|&other| other != register);
        self.traced.extend(is_on.then_some(register));
    }

    pub fn add(&mut self, trigger: Trigger, request: StopRequest) -> usize {
        self.points_made += 1;
        self.points.push(StopPoint {
            id: self.points_made,
            trigger,
            request,
        });
        self.points_made
    }
}
