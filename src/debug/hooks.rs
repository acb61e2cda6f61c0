//! Breakpoints, watchpoints and traces.

use crate::controller::Instruction;
use crate::machine::Observer;
use crate::runtime::Runtime;
use crate::scheme::ModuleId;
use crate::source::joined;
use crate::store::{FaultKind, Outcome};
use crate::syntax::Form;
use crate::value::{MachineId, Register, Value, sym};

#[derive(Clone)]
pub struct Condition {
    /// Takes the registers. It captures nothing, so it needs no root.
    procedure: Value,
    register_count: u32,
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
    pub traced: Vec<Register>,
    pub points: Vec<StopPoint>,
    points_made: usize,
    /// The watched and traced registers as they were before this instruction. They are roots, since an
    /// operation may collect.
    pub old_values: Vec<(Register, Value)>,
}

/// A stop point that has been met.
pub struct Hit {
    pub id: usize,
    pub spelling: String,
    /// For a watchpoint, the old and the new value.
    pub change: Option<(String, String)>,
    /// Why the condition could not be evaluated, which stops the run as if it held.
    pub condition_error: Option<String>,
}

impl Hooks {
    /// The one test that guards them all.
    pub fn any(&self) -> bool {
        self.traces_instructions || !self.traced.is_empty() || !self.points.is_empty()
    }

    fn old_value(&self, register: Register) -> Option<Value> {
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

pub struct Watcher {
    machine: MachineId,
    prints_traces: bool,
    /// The source line that the trace showed last.
    line_shown: Option<String>,
    pub hit: Option<Hit>,
}

impl Watcher {
    pub fn tracing(machine: MachineId) -> Watcher {
        Watcher { machine, prints_traces: true, line_shown: None, hit: None }
    }

    pub fn silent(machine: MachineId) -> Watcher {
        Watcher { prints_traces: false, ..Watcher::tracing(machine) }
    }
}

impl Observer for Watcher {
    fn before(&mut self, runtime: &mut Runtime, instruction: &Instruction) -> Outcome<()> {
        let hooks = &mut runtime.machines[self.machine].hooks;
        let watched = hooks.points.iter().filter_map(|point| match point.trigger {
            Trigger::Change(register) => Some(register),
            Trigger::Reach { .. } => None,
        });
        hooks.old_values.clear();
        for register in watched.chain(hooks.traced.iter().copied()) {
            hooks.old_values.push((register, runtime.cpu.get(self.machine, register)));
        }
        let machine = &runtime.machines[self.machine];
        if self.prints_traces && machine.hooks.traces_instructions {
            let line = instruction.line_behind(&runtime.store.sources);
            let new_line =
                line.clone().filter(|_| std::mem::replace(&mut self.line_shown, line.clone()) != line);
            let labels =
                machine.controller().labels_at(runtime.cpu.pc).iter().map(|label| label.name.to_string());
            let lines = joined(
                new_line
                    .into_iter()
                    .chain(labels)
                    .chain([format!("  {}", runtime.store.abridged_code(instruction.text))]),
                "\n",
            );
            runtime.store.io.say(lines)?;
        }
        Ok(())
    }

    fn after(&mut self, runtime: &mut Runtime, _: usize, instruction: &Instruction) -> Outcome<bool> {
        let id = self.machine;
        if let Some(written) = instruction
            .action
            .writes()
            .filter(|written| self.prints_traces && runtime.machines[id].hooks.traced.contains(written))
            && let Some(old) = runtime.machines[id].hooks.old_value(written)
        {
            runtime.trace_write(id, written, old, runtime.contents(id, written))?;
        }
        self.hit = runtime.machines[id].hooks.points.iter().find_map(|point| {
            let Trigger::Change(register) = point.trigger else { return None };
            let (old, new) =
                (runtime.machines[id].hooks.old_value(register)?, runtime.contents(id, register));
            let change = (!runtime.store.heap.eqv(old, new))
                .then(|| (runtime.store.abridged(old), runtime.store.abridged(new)))?;
            Some(Hit {
                id: point.id,
                spelling: point.spelling.clone(),
                change: Some(change),
                condition_error: None,
            })
        });
        if self.hit.is_none() {
            self.hit = runtime.breakpoint_here(id)?;
        }
        Ok(self.hit.is_some())
    }
}

impl Runtime {
    /// For changing the hooks, which a run in progress then has to notice.
    pub fn hooks_mut(&mut self, id: MachineId) -> &mut Hooks {
        self.machines.should_yield = true;
        &mut self.machines[id].hooks
    }

    fn trace_write(&mut self, id: MachineId, register: Register, old: Value, new: Value) -> Outcome<()> {
        let name = self.machines[id].controller().register_name(register);
        self.store.io.say(format!("    {name}: {} -> {}", self.store.abridged(old), self.store.abridged(new)))
    }

    /// Called before a register is set by anything but an instruction.
    pub fn note_write_from_outside(&mut self, id: MachineId, register: Register, new: Value) -> Outcome<()> {
        self.note_edit(id, register);
        if self.machines[id].hooks.traced.contains(&register) && !self.store.io.is_silent() {
            self.trace_write(id, register, self.contents(id, register), new)?;
        }
        Ok(())
    }

    pub(super) fn breakpoint_here(&mut self, id: MachineId) -> Outcome<Option<Hit>> {
        let pc = self.cpu_of(id).pc;
        for index in 0..self.machines[id].hooks.points.len() {
            let Some(point) = self.machines[id].hooks.points.get(index) else { break };
            let condition = match &point.trigger {
                Trigger::Reach { address, condition } if *address == pc => {
                    condition.as_ref().map(|condition| (condition.procedure, condition.register_count))
                }
                _ => continue,
            };
            let condition_error = match condition
                .map(|(procedure, count)| self.call_with_registers(id, procedure, count, true))
            {
                Some(Ok(Value::FALSE)) => continue,
                Some(Err(fault)) if fault.kind != FaultKind::Error => return Err(fault),
                Some(Err(fault)) => Some(fault.message().to_owned()),
                _ => None,
            };
            let point = self.machines[id].hooks.points.get(index);
            return Ok(point.map(|point| Hit {
                id: point.id,
                spelling: point.spelling.clone(),
                change: None,
                condition_error,
            }));
        }
        Ok(None)
    }

    fn call_with_registers(
        &mut self,
        id: MachineId,
        procedure: Value,
        count: u32,
        is_muted: bool,
    ) -> Outcome {
        let values: Vec<Value> = (0..count).map(|index| self.contents(id, Register(index))).collect();
        let (was_muted, cursor) = (self.store.io.is_muted, self.store.io.cursor);
        self.store.io.is_muted |= is_muted;
        let result = self.call(procedure, &values);
        self.store.io.is_muted = was_muted;
        if is_muted {
            self.store.io.cursor = cursor;
        }
        result
    }

    /// Compiles an expression in which the machine's registers are variables.
    pub fn condition(&mut self, id: MachineId, expression: Form) -> Outcome<Condition> {
        let names: Vec<Value> =
            self.machines[id].controller().registers.iter().map(|&name| name.into()).collect();
        let parameters = self.store.heap.list(&names);
        let value = self.store.heap.list(&[sym::LAMBDA.into(), parameters, expression.value]);
        let procedure = self.evaluate(Form { value, ..expression }, ModuleId::USER)?;
        Ok(Condition { procedure, register_count: names.len() as u32 })
    }

    pub fn evaluate_with_registers(&mut self, id: MachineId, expression: Form) -> Outcome {
        let Condition { procedure, register_count } = self.condition(id, expression)?;
        self.call_with_registers(id, procedure, register_count, false)
    }
}
