//! Breakpoints, watchpoints and traces.

use super::Debugger;
use crate::controller::Instruction;
use crate::evaluator::Legible;
use crate::machine::{Condition, Core, Observer, Owner, Trigger, Watched};
use crate::scheme::{self, ModuleId};
use crate::source::joined;
use crate::store::{FaultKind, Outcome, Output, Surroundings};
use crate::syntax::Form;
use crate::value::{Heap, MachineId, Register, Symbol, Value, sym};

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
        let mut old_values = std::mem::take(&mut core.machines[self.machine].hooks.old_values);
        let hooks = &core.machines[self.machine].hooks;
        let watched = hooks.points.iter().filter_map(|point| match point.trigger {
            Trigger::Change(watched) => Some(watched),
            Trigger::Reach { .. } => None,
        });
        old_values.clear();
        for watched in watched.chain(hooks.traced.iter().copied().map(Watched::Register)) {
            old_values.extend(value_of(core, self.machine, watched).map(|value| (watched, value)));
        }
        let hooks = &mut core.machines[self.machine].hooks;
        hooks.old_values = old_values;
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
            && let Some(old) = core.machines[id]
                .hooks
                .old_value(Watched::Register(written))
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

fn value_of(core: &Core, id: MachineId, watched: Watched) -> Option<Value> {
    match watched {
        Watched::Register(register) => Some(core.contents(id, register)),
        Watched::Variable(name) => {
            core.machines[id]
                .variables
                .as_ref()?
                .value(core, id, name.name())
        }
    }
}

/// The names that an expression may use as values, each once.
fn operands_in(heap: &Heap, expression: Value) -> Vec<Symbol> {
    let mut names = indexmap::IndexSet::new();
    let mut pending = vec![expression];
    while let Some(part) = pending.pop() {
        names.extend(part.as_symbol());
        if heap.head(part) != Some(sym::QUOTE) {
            let items = heap.pairs(part).map(|pair| heap.car(pair));
            pending.extend(items.skip(heap.head(part).is_some().into()));
        }
    }
    names.into_iter().collect()
}

fn watchpoint_met(core: &Core, id: MachineId) -> Option<Hit> {
    let hooks = &core.machines[id].hooks;
    hooks.points.iter().find_map(|point| {
        let Trigger::Change(watched) = point.trigger else {
            return None;
        };
        let old = hooks.old_value(watched)?;
        let new = value_of(core, id, watched)?;
        if core.store.heap.eqv(old, new) {
            return None;
        }
        let text = |value| match (watched, &core.machines[id].variables) {
            (Watched::Variable(_), Some(variables)) => variables.text(core, value),
            _ => core.store.abridged(value),
        };
        let change = Some((text(old), text(new)));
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

    /// As `set_register`, for a variable of a translated program. `None` if it has no such variable.
    pub fn set_variable(&mut self, id: MachineId, name: Symbol, new: Value) -> Option<Outcome<()>> {
        let variables = self.core().variables_with(id, name)?;
        self.note_disturbance();
        Some(variables.set(self.core_mut(), id, name.name(), new))
    }

    /// Compiles an expression in which the machine's registers are variables, as are a translated program's own.
    pub fn condition(&mut self, id: MachineId, expression: Form) -> Outcome<Condition> {
        let core = self.core();
        let (variables, others): (Vec<Symbol>, Vec<Symbol>) =
            operands_in(&core.store.heap, expression.value)
                .into_iter()
                .partition(|&name| core.variables_with(id, name).is_some());
        others
            .into_iter()
            .for_each(|name| core.note_if_scratch(id, name));
        let registers = &core.machines[id].controller().registers;
        let register_count = registers.len() as u32;
        let unless_hidden = |&name: &Symbol| {
            if variables.contains(&name) {
                name.fresh_copy()
            } else {
                name
            }
        };
        let names = registers
            .iter()
            .map(unless_hidden)
            .chain(variables.iter().copied());
        let names: Vec<Value> = names.map(Value::from).collect();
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
            register_count,
            variables,
        })
    }

    pub fn evaluate_with_registers(&mut self, id: MachineId, expression: Form) -> Outcome {
        let condition = self.condition(id, expression)?;
        call_with_registers(self.owner, id, &condition, false)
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
            Trigger::Reach { address, condition } if *address == pc => condition.clone(),
            _ => continue,
        };
        let condition_error =
            match condition.map(|condition| call_with_registers(owner, id, &condition, true)) {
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
    condition: &Condition,
    is_muted: bool,
) -> Outcome {
    let core = owner.core();
    let registers =
        (0..condition.register_count).map(|index| Ok(core.contents(id, Register(index))));
    let variables = condition
        .variables
        .iter()
        .filter_map(|&name| core.variable(id, name));
    let values = registers
        .chain(variables)
        .collect::<Outcome<Vec<Value>>>()?;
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
    let result = scheme::call(owner, condition.procedure, &values);
    owner.core_mut().store.leave(outer);
    if is_muted {
        owner.core_mut().store.io.cursor = cursor;
    }
    result
}
