//! Running a stretch of a run again, one instruction at a time, and noting what each one changes.

use crate::guest::Screen;
use std::ops::Range;

use rustc_hash::FxHashSet;
use serde_json::{Value as Json, json};

use super::graph::{Graph, Node};
use crate::controller::{Effects, Resources};
use crate::machine;
use crate::session::{Scope, Session};
use crate::store::{Allowance, Outcome, Stopped};
use crate::value::{MachineId, Register, Value};

/// With the controller, its diagrams and the script, that keeps a page under 5 MB.
const MOST_BYTES: usize = 3_200_000;
/// Of a stack that is already deep when the recording begins, this many entries are kept.
const MOST_EARLIER_ENTRIES: usize = 10_000;

#[derive(Clone, Copy)]
pub enum Change {
    Register(Register, Node),
    Push(Node),
    Depth(usize),
    Part {
        node: Node,
        position: usize,
        value: Node,
    },
    /// The length of all the output so far, in UTF-16 units.
    Output(usize),
    /// A word of a Hack program's screen.
    Pixels(usize, u16),
    /// The step has met new pairs, whose nodes are this one and those after it.
    FirstNew(usize),
}

impl Change {
    fn numbers(self) -> Vec<usize> {
        match self {
            Change::Register(register, value) => vec![0, register.index(), value.0],
            Change::Push(value) => vec![1, value.0],
            Change::Depth(depth) => vec![2, depth],
            Change::Part {
                node,
                position,
                value,
            } => vec![3, node.0, position, value.0],
            Change::Output(length) => vec![4, length],
            Change::Pixels(index, word) => vec![5, index, word.into()],
            Change::FirstNew(node) => vec![6, node],
        }
    }
}

#[derive(PartialEq, serde::Serialize)]
#[serde(tag = "kind", content = "message", rename_all = "lowercase")]
pub enum Ending {
    /// The run goes on beyond the recording.
    Cut,
    Done,
    #[serde(rename = "input")]
    WantsInput,
    Failed(String),
}

pub struct Recording {
    pub first: u64,
    /// For each state, its pc and then what led to it. The first builds the state from nothing.
    pub steps: Vec<Vec<usize>>,
    pub nodes: Vec<Json>,
    pub visited: FxHashSet<usize>,
    pub output: String,
    pub ending: Ending,
}

struct Recorder {
    id: MachineId,
    recording: Recording,
    graph: Graph,
    bytes: usize,
    output_length: usize,
    registers: Vec<(Value, Option<Node>)>,
    /// The stack from `stack_base` up, as the page has it.
    stack: Vec<Value>,
    stack_base: usize,
    /// As the page has it, if the machine has one.
    screen: Option<Vec<Value>>,
}

pub fn record(session: &mut Session, id: MachineId, steps: Range<u64>) -> Outcome<Recording> {
    let mut starts = session.debugger().disturbances(id);
    starts.retain(|&time| steps.start < time && time <= steps.end);
    starts.insert(0, steps.start);
    let recording = Recording {
        first: steps.start,
        steps: Vec::new(),
        nodes: Vec::new(),
        visited: FxHashSet::default(),
        output: String::new(),
        ending: Ending::Cut,
    };
    let mut recorder = Recorder {
        id,
        recording,
        graph: Graph::new(),
        bytes: 0,
        output_length: 0,
        registers: Vec::new(),
        stack: Vec::new(),
        stack_base: 0,
        screen: Screen::belongs_to(session.core(), id).then(Vec::new),
    };
    let recorded = session.holding([], |session| -> Outcome<()> {
        // What was done by hand cannot be run again, so each stretch begins from its own checkpoint.
        for (&start, &end) in starts.iter().zip(starts.iter().skip(1).chain([&steps.end])) {
            if start == recorder.time() || recorder.recording.steps.is_empty() {
                session.debugger().visit(id, start)?;
                let scope = Scope::experiment().allowing(Allowance::UNLIMITED);
                session.complete(scope, |session| recorder.stretch(session, end))?;
            }
        }
        Ok(())
    });
    recorded.map(|()| Recording {
        nodes: recorder.graph.nodes,
        ..recorder.recording
    })
}

impl Recorder {
    fn time(&self) -> u64 {
        self.recording.first + (self.recording.steps.len() as u64).saturating_sub(1)
    }

    fn stretch(&mut self, session: &mut Session, end: u64) -> Outcome<()> {
        let changes = self.changes(session, Effects::FOREIGN.changes);
        let earlier = self
            .recording
            .steps
            .pop()
            .map_or(Vec::new(), |step| step[1..].to_vec());
        self.add_step(session, earlier, changes);
        self.recording.ending = loop {
            let Some(instruction) = session.core().next_instruction(self.id) else {
                break Ending::Done;
            };
            let touched = instruction
                .action
                .operation()
                .map_or(Resources::NOTHING, |operation| operation.effects.changes);
            if self.bytes + self.graph.bytes > MOST_BYTES {
                break Ending::Cut;
            }
            // The instruction after the last is tried too, since it may be the one that fails.
            let finished = session.within(Scope::muted(), |session| {
                machine::run(session, self.id, &mut 1, None)
            })?;
            let output = finished.printed;
            match finished.result {
                Err(Stopped::WantsInput) => break Ending::WantsInput,
                Err(Stopped::Exited(_)) => break Ending::Done,
                Err(stopped) => {
                    let fault = session.inspector().advised(stopped.into(), None);
                    let problem = fault
                        .problems
                        .first()
                        .map(|problem| session.store().sources.problem(problem));
                    break problem.map_or(Ending::Done, |problem| {
                        Ending::Failed(problem.render(false))
                    });
                }
                Ok(_) if self.time() >= end => break Ending::Cut,
                Ok(_) => {}
            }
            let mut changes = self.changes(session, touched);
            if !output.is_empty() {
                let kept = &output[..output.floor_char_boundary(MOST_BYTES / 100)];
                self.output_length += kept.encode_utf16().count();
                self.bytes += json!(kept).to_string().len() + 5 * kept.matches('<').count();
                self.recording.output += kept;
                changes.push(Change::Output(self.output_length));
            }
            self.add_step(session, Vec::new(), changes);
        };
        Ok(())
    }

    fn add_step(&mut self, session: &Session, earlier: Vec<usize>, changes: Vec<Change>) {
        /// A line of a controller that is too long to be listed whole.
        const BYTES_PER_LINE: usize = 400;
        let pc = session.core().cpu_of(self.id).pc;
        let step: Vec<usize> = [pc]
            .into_iter()
            .chain(earlier)
            .chain(changes.into_iter().flat_map(Change::numbers))
            .collect();
        self.bytes += 2 + step
            .iter()
            .map(|number| number.checked_ilog10().unwrap_or(0) as usize + 2)
            .sum::<usize>();
        self.bytes += if self.recording.visited.insert(pc) {
            BYTES_PER_LINE
        } else {
            0
        };
        self.recording.steps.push(step);
    }

    fn changes(&mut self, session: &mut Session, touched: Resources) -> Vec<Change> {
        let mut changes = Vec::new();
        let seen = self.graph.nodes.len();
        let may_have_mutated = touched.overlaps(Resources::DATA);
        if may_have_mutated {
            self.graph.note_mutation();
        }
        self.registers.resize(
            session.core().machines[self.id]
                .controller()
                .registers
                .len(),
            (Value::UNBOUND, None),
        );
        for (index, known) in self
            .registers
            .iter_mut()
            .enumerate()
            .skip(Register::FLAG.index())
        {
            let register = Register(index as u32);
            let value = session.core().contents(self.id, register);
            if may_have_mutated || known.0 != value {
                let node = self.graph.refresh(session, value, &mut changes);
                changes.extend((known.1 != Some(node)).then_some(Change::Register(register, node)));
                *known = (value, Some(node));
            }
        }
        self.follow_stack(session, touched, &mut changes);
        if let Some(known) = self.screen.as_mut().filter(|_| may_have_mutated) {
            follow_screen(Screen::of(session.core(), self.id), known, &mut changes);
        }
        if self.graph.nodes[seen..].iter().any(Json::is_array) {
            changes.push(Change::FirstNew(seen));
        }
        changes
    }

    fn follow_stack(
        &mut self,
        session: &mut Session,
        touched: Resources,
        changes: &mut Vec<Change>,
    ) {
        let entries = session.core().cpu_of(self.id).stack.entries();
        let old_depth = self.stack_base + self.stack.len();
        if entries.len() < self.stack_base || entries.len() > old_depth + MOST_EARLIER_ENTRIES {
            self.stack.clear();
            self.stack_base = entries.len().saturating_sub(MOST_EARLIER_ENTRIES);
            changes.push(Change::Depth(self.stack_base));
        }
        let entries = &entries[self.stack_base..];
        let mut kept = entries.len().min(self.stack.len());
        if touched.overlaps(Resources::STACK) && entries[..kept] != self.stack[..kept] {
            kept = entries
                .iter()
                .zip(&self.stack)
                .take_while(|(now, then)| now == then)
                .count();
        }
        changes.extend((kept < self.stack.len()).then_some(Change::Depth(self.stack_base + kept)));
        self.stack.truncate(kept);
        self.stack.extend_from_slice(&entries[kept..]);
        for index in kept..self.stack.len() {
            let node = self.graph.refresh(session, self.stack[index], changes);
            changes.push(Change::Push(node));
        }
    }
}

fn follow_screen(screen: Screen, known: &mut Vec<Value>, changes: &mut Vec<Change>) {
    const WORDS_AT_ONCE: usize = 256;
    known.resize(screen.0.len(), Value::ZERO);
    for (part, (now, then)) in screen
        .0
        .chunks(WORDS_AT_ONCE)
        .zip(known.chunks_mut(WORDS_AT_ONCE))
        .enumerate()
    {
        // With no early exit, the comparison is done many words at a time.
        if now
            .iter()
            .zip(&*then)
            .fold(false, |differs, (new, old)| differs | (new != old))
        {
            let changed = (0..now.len())
                .filter(|&index| now[index] != then[index])
                .map(|index| part * WORDS_AT_ONCE + index);
            changes.extend(changed.map(|index| Change::Pixels(index, screen.word(index))));
            then.copy_from_slice(now);
        }
    }
}
