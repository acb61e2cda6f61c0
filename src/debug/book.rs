//! The debugging procedures of exercises 5.15 to 5.19, and `start`, as Scheme calls them.

use super::{Pause, Trigger};
use crate::runtime::Runtime;
use crate::scheme::Primitive;
use crate::store::{Fault, Outcome};
use crate::value::{MachineId, Value, sym};

const DONE: Value = Value::symbol(sym::DONE);

pub const PRIMITIVES: &[Primitive] = &[
    Primitive::reentrant("set-breakpoint", 3, 3, |rt, args| {
        let (id, address) = breakpoint_arguments(rt, args)?;
        let spelling = format!("{} {}", rt.store.abridged(args[1]), rt.store.abridged(args[2]));
        if !rt.machines[id].hooks.points.iter().any(|point| point.spelling == spelling) {
            rt.hooks_mut(id).add(Trigger::Reach { address, condition: None }, spelling);
        }
        Ok(DONE)
    }),
    Primitive::reentrant("cancel-breakpoint", 3, 3, |rt, args| {
        let (id, cancelled) = breakpoint_arguments(rt, args)?;
        rt.hooks_mut(id)
            .points
            .retain(|point| !matches!(point.trigger, Trigger::Reach { address, .. } if address == cancelled));
        Ok(DONE)
    }),
    Primitive::reentrant("cancel-all-breakpoints", 1, 1, |rt, args| {
        rt.hooks_mut(rt.machine_argument(args[0])?)
            .points
            .retain(|point| matches!(point.trigger, Trigger::Change(_)));
        Ok(DONE)
    }),
    Primitive::reentrant("proceed-machine", 1, 1, |rt, args| {
        let id = rt.machine_argument(args[0])?;
        if rt.workspace.findings.is_some() {
            return Ok(DONE);
        }
        if !rt.cpu_of(id).has_begun {
            return Err(Fault::error("the machine has not been started"));
        }
        rt.note_disturbance();
        let pause = rt.advance(id, u64::MAX, None)?;
        rt.announce(pause)
    }),
    Primitive::reentrant("trace-on", 1, 1, |rt, args| rt.call(args[0], &[Value::named("trace-on")])),
    Primitive::reentrant("trace-off", 1, 1, |rt, args| rt.call(args[0], &[Value::named("trace-off")])),
    Primitive::reentrant("trace-register", 2, 2, |rt, args| trace_register(rt, args, true)),
    Primitive::reentrant("untrace-register", 2, 2, |rt, args| trace_register(rt, args, false)),
];

fn breakpoint_arguments(runtime: &Runtime, arguments: &[Value]) -> Outcome<(MachineId, usize)> {
    let id = runtime.machine_argument(arguments[0])?;
    Ok((
        id,
        runtime.machines[id].controller().address_after_label(
            runtime.store.symbol_argument(arguments[1])?,
            runtime.store.count_argument(arguments[2])?,
        )?,
    ))
}

fn trace_register(runtime: &mut Runtime, arguments: &[Value], is_on: bool) -> Outcome {
    let (id, register) = runtime.register_arguments(arguments)?;
    runtime.hooks_mut(id).trace_register(register, is_on);
    Ok(DONE)
}

impl Runtime {
    pub fn start_from_scheme(&mut self, id: MachineId) -> Outcome {
        self.workspace.has_started_machine = true;
        if self.workspace.findings.is_some() {
            return Ok(DONE);
        }
        let pause = self.start(id)?;
        self.announce(pause)
    }

    fn announce(&mut self, pause: Pause) -> Outcome {
        let Pause::Hit(hit) = pause else { return Ok(DONE) };
        let kind = if hit.change.is_some() { "watchpoint" } else { "breakpoint" };
        if !self.store.io.is_muted {
            self.store.io.say(format!("{kind}: {}", hit.spelling))?;
        }
        Ok(Value::named("paused"))
    }
}
