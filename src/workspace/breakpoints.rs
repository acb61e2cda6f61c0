//! The debugging procedures of exercises 5.15 to 5.19, and `start`, as Scheme calls them.

use super::{Runtime, SessionProcedure};
use crate::debug::Pause;
use crate::machine::Trigger;
use crate::store::{Fault, Outcome};
use crate::value::{MachineId, Value, sym};

const DONE: Value = Value::symbol(sym::DONE);

pub const PROCEDURES: &[SessionProcedure] = &[
    SessionProcedure::fixed("set-breakpoint", 3, |rt, args| {
        let (id, address) = breakpoint_arguments(rt, args)?;
        let spelling = format!("{} {}", rt.core.store.abridged(args[1]), rt.core.store.abridged(args[2]));
        if !rt.core.machines[id].hooks.points.iter().any(|point| point.spelling == spelling) {
            rt.core.hooks_mut(id).add(Trigger::Reach { address, condition: None }, spelling);
        }
        Ok(DONE)
    }),
    SessionProcedure::fixed("cancel-breakpoint", 3, |rt, args| {
        let (id, cancelled) = breakpoint_arguments(rt, args)?;
        rt.core
            .hooks_mut(id)
            .points
            .retain(|point| !matches!(point.trigger, Trigger::Reach { address, .. } if address == cancelled));
        Ok(DONE)
    }),
    SessionProcedure::fixed("cancel-all-breakpoints", 1, |rt, args| {
        rt.core
            .hooks_mut(rt.machine_argument(args[0])?)
            .points
            .retain(|point| matches!(point.trigger, Trigger::Change(_)));
        Ok(DONE)
    }),
    SessionProcedure::fixed("proceed-machine", 1, |rt, args| {
        let id = rt.machine_argument(args[0])?;
        if rt.workspace.findings.is_some() {
            return Ok(DONE);
        }
        if !rt.core.cpu_of(id).has_begun {
            return Err(Fault::error("the machine has not been started"));
        }
        rt.debugger().note_disturbance();
        let pause = rt.debugger().advance(id, u64::MAX, None)?;
        rt.announce(pause)
    }),
    SessionProcedure::fixed("trace-on", 1, |rt, args| rt.call(args[0], &[Value::named("trace-on")])),
    SessionProcedure::fixed("trace-off", 1, |rt, args| rt.call(args[0], &[Value::named("trace-off")])),
    SessionProcedure::fixed("trace-register", 2, |rt, args| trace_register(rt, args, true)),
    SessionProcedure::fixed("untrace-register", 2, |rt, args| trace_register(rt, args, false)),
];

fn breakpoint_arguments(runtime: &Runtime, arguments: &[Value]) -> Outcome<(MachineId, usize)> {
    let id = runtime.machine_argument(arguments[0])?;
    Ok((
        id,
        runtime.core.machines[id].controller().address_after_label(
            runtime.core.store.symbol_argument(arguments[1])?,
            runtime.core.store.count_argument(arguments[2])?,
        )?,
    ))
}

fn trace_register(runtime: &mut Runtime, arguments: &[Value], is_on: bool) -> Outcome {
    let (id, register) = runtime.register_arguments(arguments)?;
    runtime.core.hooks_mut(id).trace_register(register, is_on);
    Ok(DONE)
}

impl Runtime {
    pub fn start_from_scheme(&mut self, id: MachineId) -> Outcome {
        self.workspace.has_started_machine = true;
        if self.workspace.findings.is_some() {
            return Ok(DONE);
        }
        let pause = self.debugger().start(id)?;
        self.announce(pause)
    }

    fn announce(&mut self, pause: Pause) -> Outcome {
        let Pause::Hit(hit) = pause else { return Ok(DONE) };
        let kind = if hit.change.is_some() { "watchpoint" } else { "breakpoint" };
        if !self.core.store.io.is_muted {
            self.core.store.io.say(format!("{kind}: {}", hit.spelling))?;
        }
        Ok(Value::named("paused"))
    }
}
