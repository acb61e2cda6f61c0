//! Where the machine is, and what it holds. Values are given as text, since they may not survive a run.

use serde::Serialize;

use super::Workbench;
use crate::book;
use crate::evaluator::{Legible, Registers};
use crate::machine::Figures;
use crate::source::Place;
use crate::store::{Fault, Outcome};
use crate::syntax::Form;
use crate::value::{MachineId, Register, Symbol, Value, sym};

#[derive(Serialize)]
pub struct InstructionAt {
    /// `None` at the end of the controller.
    pub text: Option<String>,
    /// Of the instruction or, at the end, of the label there.
    pub place: Option<Place>,
    /// As `break` takes it: which instruction it is after which label.
    pub after_label: String,
}

#[derive(Serialize)]
pub struct Position {
    pub executed: u64,
    pub next: InstructionAt,
    /// The line that the next instruction was compiled or translated from.
    pub source_line: Option<String>,
}

#[derive(Clone, PartialEq, Serialize)]
pub struct RegisterValue {
    pub name: &'static str,
    pub value: String,
}

/// What an evaluator is working on.
#[derive(Serialize)]
pub struct Evaluating {
    pub expression: String,
    pub environment: String,
}

/// All that fits on one screen.
#[derive(Serialize)]
pub struct Screen {
    pub position: Position,
    /// The labels and instructions round the next one.
    pub code: Vec<CodeLine>,
    pub registers: Vec<RegisterValue>,
    pub stack_depth: usize,
    /// The first few entries, from the top.
    pub stack_top: Vec<String>,
    pub evaluating: Option<Evaluating>,
}

#[derive(Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum CodeLine {
    Label(&'static str),
    Instruction { text: Option<String>, is_next: bool },
}

/// One frame of an evaluator's environment.
#[derive(Serialize)]
pub struct Frame {
    pub bindings: Vec<(String, String)>,
    /// How many of the global frame's bindings are left out, since they are of primitives.
    pub primitives: usize,
}

/// The beginning of some vectors that stand for list memory.
#[derive(Serialize)]
pub struct Memory {
    pub vectors: Vec<(String, Vec<String>)>,
    pub size: usize,
}

impl Screen {
    pub const ROWS: usize = 17;
}

impl Memory {
    pub const CELLS_SHOWN: usize = 512;
}

impl Workbench<'_> {
    pub(super) fn legible(&self, id: MachineId, value: Value) -> String {
        Legible::of(self.session.core(), id).text(value)
    }

    pub(super) fn instruction_at(&self, id: MachineId, address: usize) -> InstructionAt {
        let controller = self.session.controller(id);
        let store = self.session.store();
        let instruction = controller.instruction(address);
        let span = match instruction {
            Some(instruction) => instruction.span,
            None => controller
                .labels_at(address)
                .first()
                .and_then(|label| label.span),
        };
        InstructionAt {
            text: instruction.map(|instruction| store.abridged_code(instruction.text)),
            place: span.map(|span| store.sources.place(span)),
            after_label: controller.place(address),
        }
    }

    pub fn position(&mut self) -> Outcome<Position> {
        let id = self.machine()?;
        let core = self.session.core();
        Ok(Position {
            executed: core.cpu_of(id).clock,
            next: self.instruction_at(id, core.cpu_of(id).pc),
            source_line: core
                .next_instruction(id)
                .and_then(|instruction| instruction.line_behind(&core.store.sources)),
        })
    }

    /// How control got here, if the run can tell.
    pub fn way_here(&mut self) -> Outcome<Option<String>> {
        let id = self.machine()?;
        Ok(self.session.core().way_here(id))
    }

    /// Every register but `pc`, abridged.
    pub fn registers(&mut self) -> Outcome<Vec<RegisterValue>> {
        let id = self.machine()?;
        let controller = self.session.controller(id);
        let describe = |register| RegisterValue {
            name: controller.register_name(register).shown(),
            value: self.legible(id, self.session.core().contents(id, register)),
        };
        Ok(controller
            .data_registers()
            .chain([Register::FLAG])
            .map(describe)
            .collect())
    }

    /// The own registers of a translated program, and its variables that are in scope.
    pub(super) fn variables(&self, id: MachineId) -> Option<Vec<(String, String)>> {
        let core = self.session.core();
        let variables = core.machines[id].variables.as_ref()?;
        let describe = |name: String| {
            let register = self
                .session
                .controller(id)
                .find_register(Symbol::new(&name));
            let value = match register {
                Some(register) if !variables.has(&name) => core.contents(id, register),
                _ => variables.value(core, id, &name)?,
            };
            Some((name, variables.text(core, value)))
        };
        Some(
            variables
                .in_scope(core, id)
                .into_iter()
                .filter_map(describe)
                .collect(),
        )
    }

    /// The whole of each value.
    pub fn values(&mut self, names: &[&str]) -> Outcome<Vec<String>> {
        let mut values = Vec::new();
        for name in names {
            if let Some(value) = self.variable(name) {
                values.push(value?);
                continue;
            }
            let (id, register) = self.register(name)?;
            values.push(
                self.session
                    .store()
                    .written(self.session.core().contents(id, register))?,
            );
        }
        Ok(values)
    }

    pub fn figures(&mut self) -> Outcome<Figures> {
        let id = self.machine()?;
        Ok(self.session.core().cpu_of(id).statistics().into())
    }

    pub(super) fn evaluating(&self, id: MachineId) -> Option<Evaluating> {
        let core = self.session.core();
        let registers = Registers::of(self.session.controller(id))?;
        let expression = core.contents(id, registers.expression);
        let environment = core.contents(id, registers.environment);
        let legible = Legible::of(core, id);
        if expression == Value::UNASSIGNED || legible.frames(environment).is_none() {
            return None;
        }
        Some(Evaluating {
            expression: core.store.abridged(expression),
            environment: legible.text(environment),
        })
    }

    pub fn screen(&mut self) -> Outcome<Screen> {
        let id = self.machine()?;
        let position = self.position()?;
        let registers = self.registers()?;
        let controller = self.session.controller(id);
        let cpu = self.session.core().cpu_of(id);
        let mut code = Vec::new();
        for address in cpu.pc.saturating_sub(Screen::ROWS)
            ..controller.address_count().min(cpu.pc + Screen::ROWS)
        {
            code.extend(
                controller
                    .labels_at(address)
                    .iter()
                    .map(|label| CodeLine::Label(label.name.shown())),
            );
            let text = controller
                .instruction(address)
                .map(|instruction| self.session.store().abridged_code(instruction.text));
            code.push(CodeLine::Instruction {
                text,
                is_next: address == cpu.pc,
            });
        }
        let entries = cpu.stack.entries();
        Ok(Screen {
            position,
            code,
            registers,
            stack_depth: entries.len(),
            stack_top: entries
                .iter()
                .rev()
                .take(Screen::ROWS)
                .map(|&entry| self.legible(id, entry))
                .collect(),
            evaluating: self.evaluating(id),
        })
    }

    /// The frames of the expression's value, or else of the evaluator's environment, innermost first.
    pub fn environment(&mut self, expression: Option<Form>) -> Outcome<Vec<Frame>> {
        let (id, value) = match expression {
            Some(form) => {
                let id = self.machine_holding(form)?;
                (
                    id,
                    self.session.debugger().evaluate_with_registers(id, form)?,
                )
            }
            None => {
                let (id, register) = self.register(book::ENVIRONMENT)?;
                (id, self.session.core().contents(id, register))
            }
        };
        let store = self.session.store();
        let legible = Legible::of(self.session.core(), id);
        let frames = legible.frames(value).ok_or_else(|| {
            Fault::error(format!("{} is not an environment", store.abridged(value))).help(
                "an environment is a list of frames, each a pair of a list of names and a list of values",
            )
        })?;
        let describe = |(position, frame): (usize, &Vec<(Value, Value)>)| {
            let is_global = position + 1 == frames.len();
            let shown = frame.iter().filter(|&&(_, value)| {
                !is_global || store.heap.head(value) != Some(sym::PRIMITIVE)
            });
            let bindings: Vec<_> = shown
                .map(|&(name, value)| (store.abridged(name), legible.text(value)))
                .collect();
            Frame {
                primitives: frame.len() - bindings.len(),
                bindings,
            }
        };
        Ok(frames.iter().enumerate().map(describe).collect())
    }

    pub fn memory(&mut self, names: &[&str]) -> Outcome<Memory> {
        let mut memory = Memory {
            vectors: Vec::new(),
            size: 0,
        };
        for &name in names {
            let (id, register) = self.register(name)?;
            let store = self.session.store();
            let contents = self.session.core().contents(id, register);
            let cells = store
                .heap
                .as_vector(contents)
                .ok_or_else(|| store.expected(&format!("a vector in `{name}`"), contents))?;
            memory.size = memory.size.max(cells.len());
            let texts = cells
                .iter()
                .take(Memory::CELLS_SHOWN)
                .map(|&cell| store.abridged(cell));
            memory.vectors.push((name.to_owned(), texts.collect()));
        }
        Ok(memory)
    }
}
