//! Watching a stop-and-copy collector for a live cell that still points into the old half after the flip.

use rustc_hash::FxHashMap;

use crate::book::{FREE, MEMORY_HALVES, index_in};
use crate::controller::{Action, Instruction, Operand, Source};
use crate::machine::{Core, Observer, Owner};
use crate::source::{Code, Diagnostic, Span};
use crate::store::Outcome;
use crate::value::{MachineId, Register, Symbol, Value};

/// A watched run is slow, and a faulty collector shows itself in its first few collections.
const MOST_STEPS: u64 = 200_000;

/// Both halves have the same indexes, so only where a pointer came from tells which half it means.
#[derive(Clone, Copy, Default, PartialEq)]
enum Origin {
    /// It comes of `free`, since this collection began.
    New,
    /// It was read from the working half, where this collection had not put it.
    Old,
    #[default]
    Unknown,
}

#[derive(Default)]
pub struct CollectionWatch {
    pub warning: Option<Diagnostic>,
    steps: u64,
    registers: FxHashMap<Register, Origin>,
    stack: Vec<Origin>,
    /// By vector and index, what this collection has stored, and the instruction that stored it.
    cells: FxHashMap<(Value, usize), (Origin, Option<Span>)>,
    /// The vectors that were the working half when `free` was last set back.
    old_half: Option<[Value; 2]>,
    free: usize,
}

fn contents(core: &Core, id: MachineId, name: &str) -> Option<Value> {
    let register = core.machines[id]
        .controller()
        .find_register(Symbol::new(name))?;
    Some(core.contents(id, register))
}

fn working_half(core: &Core, id: MachineId) -> Option<[Value; 2]> {
    let [cars, cdrs] = MEMORY_HALVES[0].map(|name| contents(core, id, name));
    Some([cars?, cdrs?])
}

/// What is left of a typed pointer without its index.
fn tag(pointer: &str) -> String {
    pointer.replace(|letter: char| letter.is_ascii_digit(), "")
}

impl CollectionWatch {
    fn origin(&self, core: &Core, id: MachineId, operand: &Operand) -> Origin {
        match operand.register() {
            Some(register)
                if core.machines[id]
                    .controller()
                    .register_name(register)
                    .name()
                    == FREE =>
            {
                Origin::New
            }
            Some(register) => self.registers.get(&register).copied().unwrap_or_default(),
            None => Origin::Unknown,
        }
    }

    /// The vector and the index, if that is what the operands begin with.
    fn cell(core: &Core, id: MachineId, operands: &[Operand]) -> Option<(Value, usize)> {
        let value = |operand: &Operand| {
            operand.constant().or(operand
                .register()
                .map(|register| core.contents(id, register)))
        };
        let vector = value(operands.first()?)
            .filter(|&vector| core.store.heap.as_vector(vector).is_some())?;
        Some((
            vector,
            index_in(&core.store.abridged(value(operands.get(1)?)?))?,
        ))
    }

    fn origin_of_source(&self, core: &Core, id: MachineId, source: &Source) -> Origin {
        let operands = match source {
            Source::Operand(operand) => return self.origin(core, id, operand),
            Source::Operation(operation) => &operation.operands,
        };
        let Some(cell) = Self::cell(core, id, operands) else {
            return Origin::Unknown;
        };
        match self.cells.get(&cell) {
            Some(&(origin, _)) => origin,
            None if self.old_half.is_some_and(|half| half.contains(&cell.0)) => Origin::Old,
            None => Origin::Unknown,
        }
    }

    fn stale_cell(&self, core: &Core, half: [Value; 2], free: &str) -> Option<Diagnostic> {
        // Untyped pointers cannot be told from numbers.
        let pair_tag = Some(tag(free)).filter(|tag| !tag.is_empty())?;
        for index in 0..self.free {
            for (side, vector) in ["car", "cdr"].into_iter().zip(half) {
                let pointer = core
                    .store
                    .abridged(*core.store.heap.as_vector(vector)?.get(index)?);
                let Some(target) = index_in(&pointer).filter(|_| tag(&pointer) == pair_tag) else {
                    continue;
                };
                let (origin, span) = self
                    .cells
                    .get(&(vector, index))
                    .copied()
                    .unwrap_or_default();
                let whereabouts = match origin {
                    _ if target >= self.free => {
                        format!("cell {target}, which is at or past `{FREE}`")
                    }
                    Origin::Old => format!("cell {target} of the old half"),
                    _ => continue,
                };
                let message = format!(
                    "after the flip, the {side} of live cell {index} points at {whereabouts}"
                );
                let problem = Diagnostic::warning(Code::OldPointer, message).at(span);
                let note = span.map(|_| {
                    format!("this instruction stored {pointer} there, and nothing replaced it")
                });
                let problem = note.into_iter().fold(problem, Diagnostic::note);
                return Some(problem.help(format!("relocate the {side} of each copied pair, and store the new pointer in its place")));
            }
        }
        None
    }
}

impl Observer for CollectionWatch {
    fn wants(&self, core: &Core, id: MachineId) -> bool {
        let mut names = MEMORY_HALVES.iter().flatten().chain([&FREE]);
        self.steps < MOST_STEPS && names.all(|name| contents(core, id, name).is_some())
    }

    fn before(&mut self, owner: &mut dyn Owner, instruction: &Instruction) -> Outcome<()> {
        let core = owner.core();
        let Some(id) = core
            .machines
            .innermost_running()
            .filter(|_| self.old_half.is_some())
        else {
            return Ok(());
        };
        match &instruction.action {
            Action::Assign(target, source) => {
                self.registers
                    .insert(*target, self.origin_of_source(core, id, source));
            }
            Action::Save(register) => {
                self.stack
                    .push(self.origin(core, id, &Operand::Register(*register)))
            }
            Action::Restore(register) => {
                self.registers
                    .insert(*register, self.stack.pop().unwrap_or_default());
            }
            Action::Perform(operation) => {
                if let (Some(cell), [_, _, stored]) = (
                    Self::cell(core, id, &operation.operands),
                    &operation.operands[..],
                ) {
                    self.cells
                        .insert(cell, (self.origin(core, id, stored), instruction.span));
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn after(
        &mut self,
        owner: &mut dyn Owner,
        _: usize,
        instruction: &Instruction,
    ) -> Outcome<bool> {
        self.steps += 1;
        owner.core_mut().machines.should_yield |= self.steps == MOST_STEPS;
        let core = owner.core();
        let Some(id) = core
            .machines
            .innermost_running()
            .filter(|_| self.warning.is_none())
        else {
            return Ok(false);
        };
        let (Some(half), Some(free)) = (working_half(core, id), contents(core, id, FREE)) else {
            return Ok(false);
        };
        let free = core.store.abridged(free);
        let Some(index) = index_in(&free) else {
            return Ok(false);
        };
        let written = instruction
            .action
            .writes()
            .map(|register| core.machines[id].controller().register_name(register));
        self.free = index;
        if index == 0 && written.is_some_and(|name| name.name() == FREE) {
            *self = CollectionWatch {
                steps: self.steps,
                old_half: Some(half),
                ..CollectionWatch::default()
            };
        } else if self
            .old_half
            .is_some_and(|old| old.iter().all(|vector| !half.contains(vector)))
        {
            self.warning = self.stale_cell(core, half, &free);
            self.old_half = None;
        }
        Ok(false)
    }
}
