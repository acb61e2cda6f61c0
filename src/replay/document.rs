//! All that the panels need to show a stretch of a run. `page/recording.js` describes the format.

use std::ops::Range;

use serde::Serialize;
use serde_json::Value as Json;

use super::Request;
use super::recorder::{self, Ending, Recording};
use crate::analysis::DataPaths;
use crate::book;
use crate::controller::{Action, Controller, Operand, Role};
use crate::evaluator::Registers;
use crate::picture::flow_chart::Chart;
use crate::picture::schematic;
use crate::session::Session;
use crate::source::FileId;
use crate::store::{Outcome, Store};
use crate::value::{MachineId, Register, Symbol};

/// A longer controller gets no diagrams, and only those of its instructions that ran are listed.
const LONGEST_DRAWN: usize = 2000;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Replay {
    first: u64,
    start: Option<u64>,
    length: Option<u64>,
    code: Vec<Line>,
    evaluator: Option<Evaluator>,
    program: Option<String>,
    registers: Vec<&'static str>,
    nodes: Vec<Json>,
    steps: Vec<Vec<usize>>,
    output: String,
    pub(super) ending: Ending,
    paths: Option<String>,
    chart: Option<String>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Line {
    address: usize,
    labels: Vec<&'static str>,
    text: Option<String>,
    /// The line of another language that it was made from.
    source: Option<String>,
    /// The file and the line in which it is written.
    place: Option<(String, usize)>,
    expression: Option<[usize; 2]>,
    parts: Vec<usize>,
    wiring: Option<Wiring>,
}

/// The data path of one instruction.
#[derive(Serialize)]
struct Wiring {
    from: Vec<End>,
    operation: Option<&'static str>,
    to: Option<End>,
}

#[derive(Serialize)]
#[serde(tag = "kind", content = "is", rename_all = "lowercase")]
enum End {
    Register(u32),
    Constant(String),
    Stack,
    Pc,
}

#[derive(Serialize)]
struct Evaluator {
    expression: u32,
    environment: u32,
    value: u32,
    continuation: u32,
    dispatch: usize,
}

impl Evaluator {
    fn of(controller: &Controller) -> Option<Evaluator> {
        let registers = Registers::of(controller)?;
        let find = |name| Some(controller.find_register(Symbol::new(name))?.0);
        Some(Evaluator {
            expression: registers.expression.0,
            environment: registers.environment.0,
            value: find(book::VALUE)?,
            continuation: find(book::CONTINUE)?,
            dispatch: registers.dispatch(controller)?,
        })
    }
}

impl Replay {
    /// The machine's run must be the recorded one. It is left at some earlier time.
    pub fn of(session: &mut Session, id: MachineId, request: &Request) -> Outcome<Replay> {
        let Recording {
            first,
            steps,
            nodes,
            visited,
            output,
            ending,
        } = recorder::record(session, id, request.steps.clone())?;
        let store = session.store();
        let controller = session.controller(id);
        let is_drawn = controller.address_count() <= LONGEST_DRAWN;
        let paths =
            is_drawn.then(|| schematic::diagram(&DataPaths::of(store, controller), request.title));
        let program = program_behind(store, controller);
        let mut code = Vec::new();
        for address in
            (0..controller.address_count()).filter(|address| is_drawn || visited.contains(address))
        {
            let mut line = Line::of(store, controller, address, program);
            if let Some((paths, action)) = paths.as_ref().zip(controller.action(address)) {
                line.parts = paths.parts.used_by(store, action);
            }
            code.push(line);
        }
        Ok(Replay {
            first,
            start: request.start,
            length: request.length,
            code,
            evaluator: Evaluator::of(controller),
            program: program.map(|file| store.sources.file(file).text.to_string()),
            registers: controller
                .registers
                .iter()
                .map(|name| name.name())
                .collect(),
            nodes,
            steps,
            output,
            ending,
            paths: paths.map(|paths| paths.svg),
            chart: is_drawn.then(|| Chart::of(store, controller).svg(request.title)),
        })
    }

    pub fn steps(&self) -> Range<u64> {
        self.first..self.first + self.steps.len() as u64 - 1
    }
}

impl Line {
    fn of(store: &Store, controller: &Controller, address: usize, program: Option<FileId>) -> Line {
        let sources = &store.sources;
        let instruction = controller.instruction(address);
        let span = instruction.and_then(|instruction| instruction.span);
        let is_generated = controller.is_generated(address);
        // The script counts in UTF-16 units.
        let expression = span
            .filter(|span| Some(span.file) == program && is_generated)
            .map(|span| {
                [span.start, span.end].map(|end| {
                    sources.file(span.file).text[..end as usize]
                        .encode_utf16()
                        .count()
                })
            });
        Line {
            address,
            labels: controller
                .labels_at(address)
                .iter()
                .map(|label| label.name.shown())
                .collect(),
            text: instruction.map(|instruction| store.abridged_code(instruction.text)),
            source: instruction.and_then(|instruction| instruction.line_behind(sources)),
            place: span.map(|span| (sources.file(span.file).name.clone(), sources.line_of(span))),
            expression,
            parts: Vec::new(),
            wiring: instruction.map(|instruction| Wiring::of(store, &instruction.action)),
        }
    }
}

impl Wiring {
    fn of(store: &Store, action: &Action) -> Wiring {
        let end = |operand: &Operand| match *operand {
            Operand::Register(register) => End::Register(register.0),
            Operand::Constant(value) => End::Constant(store.abridged_code(value)),
            Operand::Label(label) => End::Constant(store.names.label(label)),
        };
        let operands = || action.operands().iter().map(end).collect();
        let flag = End::Register(Register::FLAG.0);
        let (from, to) = match action {
            Action::Assign(target, _) => (operands(), Some(End::Register(target.0))),
            Action::Test(_) => (operands(), Some(flag)),
            Action::Perform(_) => (operands(), None),
            Action::Branch(label) => (vec![flag, end(&Operand::Label(*label))], Some(End::Pc)),
            Action::Goto(target) => (vec![end(target)], Some(End::Pc)),
            Action::Save(register) => (vec![End::Register(register.0)], Some(End::Stack)),
            Action::Restore(register) => (vec![End::Stack], Some(End::Register(register.0))),
        };
        Wiring {
            from,
            operation: action.operation().map(|operation| operation.name.name()),
            to,
        }
    }
}

/// The file that some of the controller was compiled from, unless it is too long to show.
fn program_behind(store: &Store, controller: &Controller) -> Option<FileId> {
    const LONGEST: usize = 100_000;
    let mut instructions = controller.listing().map(|(_, instruction)| instruction);
    let compiled = instructions.find(|instruction| {
        !instruction.is_from_a_template && instruction.line_behind(&store.sources).is_some()
    })?;
    let file = compiled.span?.file;
    (!controller.has_operation(Role::OfAGuest) && store.sources.file(file).text.len() <= LONGEST)
        .then_some(file)
}
