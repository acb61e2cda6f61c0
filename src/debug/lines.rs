//! Following a run from one line of its source to the next.

use crate::controller::Instruction;
use crate::machine::{Core, Observer, Owner};
use crate::source::FileId;
use crate::store::Outcome;
use crate::value::MachineId;

/// Stops a run when it has come to a new line this many times. A jump back within a line counts as one.
pub struct LineFollower {
    machine: MachineId,
    /// The line that is running.
    line: Option<(FileId, usize)>,
    /// That of its latest instruction.
    address: usize,
    lines_left: u64,
}

fn line_here(core: &Core, id: MachineId) -> Option<(FileId, usize)> {
    let span = core.next_instruction(id)?.span?;
    let variables = core.machines[id].variables.as_ref();
    let is_in_body = variables.is_none_or(|variables| variables.is_in_body(core.cpu_of(id).pc));
    is_in_body.then(|| (span.file, core.store.sources.line_of(span)))
}

impl LineFollower {
    pub fn new(core: &Core, machine: MachineId, count: u64) -> LineFollower {
        LineFollower {
            machine,
            line: line_here(core, machine),
            address: core.cpu_of(machine).pc,
            lines_left: count,
        }
    }
}

impl Observer for LineFollower {
    fn after(&mut self, owner: &mut dyn Owner, _: usize, _: &Instruction) -> Outcome<bool> {
        // What a translation adds of its own has no line.
        let Some(line) = line_here(owner.core(), self.machine) else {
            return Ok(false);
        };
        let address = owner.core().cpu_of(self.machine).pc;
        if self.line != Some(line) || address <= self.address {
            self.lines_left = self.lines_left.saturating_sub(1);
        }
        self.line = Some(line);
        self.address = address;
        Ok(self.lines_left == 0)
    }
}
