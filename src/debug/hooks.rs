//! Breakpoints, watchpoints and traces.

use super::Debugger;
use crate::controller::Instruction;
use crate::evaluator::Legible;
use crate::machine::{Condition, Core, Observer, Owner, Trigger};
use crate::scheme::{self, ModuleId};
use crate::source::joined;
use crate::store::{FaultKind, Outcome, Output, Surroundings};
use crate::syntax::Form;
use crate::value::{MachineId, Register, Value, sym};

/// A stop point that has been met.
#[derive(serde::Serialize)]
pub struct Hit {
    pub id: usize,
    pub spelling: String,
    /// For a watchpoint, the old and the new value.
    pub change: Option<(String, String)>,
    /// Why the condition could not be evaluated, which stops the run as if it held.
    pub condition_error: Option<String>,
}

pub struct Watcher {
    machine: MachineId,
    prints_traces: bool,
    /// The source line that the trace showed last.
    line_shown: Option<String>,
    pub hit: Option<Hit>,
}

impl Watcher {
    pub fn tracing(machine: MachineId) -> Watcher {
        Watcher {
            machine,
            prints_traces: true,
            line_shown: None,
            hit: None,
        }
    }

    pub fn silent(machine: MachineId) -> Watcher {
        Watcher {
            prints_traces: false,
            ..Watcher::tracing(machine)
        }
    }
}

impl Observer for Watcher {
    fn before(&mut self, owner: &mut dyn Owner, instruction: &Instruction) -> Outcome<()> {
        let core = owner.core_mut();
        let hooks = &mut core.machines[self.machine].hooks;
        let watched = hooks.points.iter().filter_map(|point| match point.trigger {
            Trigger::Change(register) => Some(register),
            Trigger::Reach { .. } => None,
        });
        hooks.old_values.clear();
        for register in watched.chain(hooks.traced.iter().copied()) {
            hooks
                .old_values
                .push((register, core.cpu.get(self.machine, register)));
        }
        if !self.prints_traces || !hooks.traces_instructions || core.store.io.is_muted() {
            return Ok(());
        }
        let line = instruction.line_behind(&core.store.sources);
        if line != self.line_shown
            && let Some(line) = &line
        {
            core.store.io.say(line)?;
        }
        self.line_shown = line;
        for label in core.machines[self.machine]
            .controller()
            .labels_at(core.cpu.pc)
        {
            core.store.io.say(label.name.to_string())?;
        }
        core.store
            .io
            .say(format!("  {}", core.store.abridged_code(instruction.text)))
    }

    fn after(
        &mut self,
        owner: &mut dyn Owner,
        _: usize,
        instruction: &Instruction,
    ) -> Outcome<bool> {
        let id = self.machine;
        let core = owner.core_mut();
        if self.prints_traces
            && !core.store.io.is_muted()
            && let Some(written) = instruction.action.writes()
            && core.machines[id].hooks.traced.contains(&written)
            && let Some(old) = core.machines[id].hooks.old_value(written)
        {
            trace_write(core, id, written, old, core.contents(id, written))?;
        }
        if self.prints_traces && !core.store.io.is_muted() && core.machines[id].hooks.traces_state {
            trace_state(core, id)?;
        }
        self.hit = match watchpoint_met(core, id) {
            Some(hit) => Some(hit),
            None => breakpoint_here(owner, id)?,
        };
        Ok(self.hit.is_some())
    }
}

fn watchpoint_met(core: &Core, id: MachineId) -> Option<Hit> {
    let hooks = &core.machines[id].hooks;
    hooks.points.iter().find_map(|point| {
        let Trigger::Change(register) = point.trigger else {
            return None;
        };
        let old = hooks.old_value(register)?;
        let new = core.contents(id, register);
        if core.store.heap.eqv(old, new) {
            return None;
        }
        let change = Some((core.store.abridged(old), core.store.abridged(new)));
        Some(Hit {
            id: point.id,
            spelling: point.request.to_string(),
            change,
            condition_error: None,
        })
    })
}

impl Debugger<'_> {
    /// Sets a register by any means but an instruction, which history and traces have to know of.
    pub fn set_register(&mut self, id: MachineId, register: Register, new: Value) -> Outcome<()> {
        self.note_edit(id, register);
        let core = self.core_mut();
        if core.machines[id].hooks.traced.contains(&register) && !core.store.io.is_silent() {
            trace_write(core, id, register, core.contents(id, register), new)?;
        }
        core.set_contents(id, register, new)
    }

    /// Compiles an expression in which the machine's registers are variables.
    pub fn condition(&mut self, id: MachineId, expression: Form) -> Outcome<Condition> {
        let names: Vec<Value> = self.core().machines[id]
            .controller()
            .registers
            .iter()
            .map(|&name| name.into())
            .collect();
        let parameters = self.core_mut().store.heap.list(&names);
        let value =
            self.core_mut()
                .store
                .heap
                .list(&[sym::LAMBDA.into(), parameters, expression.value]);
        let procedure = scheme::evaluate(
            self.owner,
            Form {
                value,
                ..expression
            },
            ModuleId::USER,
        )?;
        Ok(Condition {
            procedure,
            register_count: names.len() as u32,
        })
    }

    pub fn evaluate_with_registers(&mut self, id: MachineId, expression: Form) -> Outcome {
        let Condition {
            procedure,
            register_count,
        } = self.condition(id, expression)?;
        call_with_registers(self.owner, id, procedure, register_count, false)
    }
}

fn trace_state(core: &mut Core, id: MachineId) -> Outcome<()> {
    const ENTRIES_SHOWN: usize = 20;
    let controller = core.machines[id].controller();
    let entries = core.cpu_of(id).stack.entries();
    let legible = Legible::of(core, id);
    let assigned = controller
        .data_registers()
        .filter(|&register| core.contents(id, register) != Value::UNASSIGNED);
    let registers = joined(
        assigned.map(|register| {
            format!(
                "{} = {}",
                controller.register_name(register),
                legible.text(core.contents(id, register))
            )
        }),
        ", ",
    );
    let more = (entries.len() > ENTRIES_SHOWN)
        .then(|| format!("and {} more", entries.len() - ENTRIES_SHOWN));
    let stack = joined(
        entries
            .iter()
            .rev()
            .take(ENTRIES_SHOWN)
            .map(|&entry| legible.text(entry))
            .chain(more),
        ", ",
    );
    core.store
        .io
        .say(format!("      {registers}; stack [{stack}]"))
}

fn trace_write(
    core: &mut Core,
    id: MachineId,
    register: Register,
    old: Value,
    new: Value,
) -> Outcome<()> {
    let name = core.machines[id].controller().register_name(register);
    core.store.io.say(format!(
        "    {name}: {} -> {}",
        core.store.abridged(old),
        core.store.abridged(new)
    ))
}

pub(super) fn breakpoint_here(owner: &mut dyn Owner, id: MachineId) -> Outcome<Option<Hit>> {
    let pc = owner.core().cpu_of(id).pc;
    for index in 0..owner.core().machines[id].hooks.points.len() {
        let Some(point) = owner.core().machines[id].hooks.points.get(index) else {
            break;
        };
        let condition = match &point.trigger {
            Trigger::Reach { address, condition } if *address == pc => condition
                .as_ref()
                .map(|condition| (condition.procedure, condition.register_count)),
            _ => continue,
        };
        let condition_error = match condition
            .map(|(procedure, count)| call_with_registers(owner, id, procedure, count, true))
        {
            Some(Ok(Value::FALSE)) => continue,
            Some(Err(fault)) if fault.kind != FaultKind::Error => return Err(fault),
            Some(Err(fault)) => Some(fault.message().to_owned()),
            _ => None,
        };
        let point = owner.core().machines[id].hooks.points.get(index);
        return Ok(point.map(|point| Hit {
            id: point.id,
            spelling: point.request.to_string(),
            change: None,
            condition_error,
        }));
    }
    Ok(None)
}

fn call_with_registers(
    owner: &mut dyn Owner,
    id: MachineId,
    procedure: Value,
    count: u32,
    is_muted: bool,
) -> Outcome {
    let values: Vec<Value> = (0..count)
        .map(|index| owner.core().contents(id, Register(index)))
        .collect();
    let cursor = owner.core().store.io.cursor;
    let output = if is_muted {
        Output::Muted
    } else {
        Output::AsBefore
    };
    let outer = owner.core_mut().store.enter(Surroundings {
        output,
        ..Surroundings::default()
    });
    let result = scheme::call(owner, procedure, &values);
    owner.core_mut().store.leave(outer);
    if is_muted {
        owner.core_mut().store.io.cursor = cursor;
    }
    result
}
