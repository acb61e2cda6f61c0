//! The debugging procedures of exercises 5.15 to 5.19, and `start`, as Scheme calls them.

use super::{Messages, SessionProcedure};
use crate::debug::Pause;
use crate::machine::{Spot, StopRequest, Trigger};
use crate::session::{Purpose, Session};
use crate::store::{Fault, Outcome};
use crate::value::{MachineId, Value, sym};

const DONE: Value = Value::symbol(sym::DONE);

pub const PROCEDURES: &[SessionProcedure] = &[
    SessionProcedure::fixed("set-breakpoint", 3, |session, args| {
        let (id, address) = breakpoint_arguments(session, args)?;
        let store = &session.core.store;
        let spot = Spot::Label {
            name: store.symbol_argument(args[1])?,
            offset: Some(store.count_argument(args[2])?),
        };
        let request = StopRequest::Break {
            spot,
            condition: None,
        };
        if !session.core.machines[id]
            .hooks
            .points
            .iter()
            .any(|point| point.request == request)
        {
            session.core.hooks_mut(id).add(
                Trigger::Reach {
                    address,
                    condition: None,
                },
                request,
            );
        }
        Ok(DONE)
    }),
    SessionProcedure::fixed("cancel-breakpoint", 3, |session, args| {
        let (id, cancelled) = breakpoint_arguments(session, args)?;
        session.core.hooks_mut(id).points.retain(
                |point| !matches!(point.trigger, Trigger::Reach { address, .. } if address == cancelled),
            );
        Ok(DONE)
    }),
    SessionProcedure::fixed("cancel-all-breakpoints", 1, |session, args| {
        let id = Messages { session }.machine_argument(args[0])?;
        session
            .core
            .hooks_mut(id)
            .points
            .retain(|point| matches!(point.trigger, Trigger::Change(_)));
        Ok(DONE)
    }),
    SessionProcedure::fixed("proceed-machine", 1, |session, args| {
        let id = Messages { session }.machine_argument(args[0])?;
        if session.loading.purpose() == Purpose::Inspect {
            return Ok(DONE);
        }
        if !session.core.cpu_of(id).has_begun {
            return Err(Fault::error("the machine has not been started"));
        }
        session.debugger().note_disturbance();
        let pause = session.debugger().advance(id, u64::MAX, None)?;
        Messages { session }.announce(pause)
    }),
    SessionProcedure::fixed("trace-on", 1, |session, args| {
        session.call(args[0], &[Value::named("trace-on")])
    }),
    SessionProcedure::fixed("trace-off", 1, |session, args| {
        session.call(args[0], &[Value::named("trace-off")])
    }),
    SessionProcedure::fixed("trace-register", 2, |session, args| {
        trace_register(session, args, true)
    }),
    SessionProcedure::fixed("untrace-register", 2, |session, args| {
        trace_register(session, args, false)
    }),
];

fn breakpoint_arguments(session: &mut Session, arguments: &[Value]) -> Outcome<(MachineId, usize)> {
    let id = Messages { session }.machine_argument(arguments[0])?;
    let label = session.core.store.symbol_argument(arguments[1])?;
    let offset = session.core.store.count_argument(arguments[2])?;
    Ok((
        id,
        session.controller(id).address_after_label(label, offset)?,
    ))
}

fn trace_register(session: &mut Session, arguments: &[Value], is_on: bool) -> Outcome {
    let (id, register) = Messages { session }.register_arguments(arguments)?;
    session.core.hooks_mut(id).trace_register(register, is_on);
    Ok(DONE)
}

impl Messages<'_> {
    pub fn start(&mut self, id: MachineId) -> Outcome {
        if !self.session.loading.admit_run()? {
            return Ok(DONE);
        }
        let pause = self.session.debugger().start(id)?;
        self.announce(pause)
    }

    fn announce(&mut self, pause: Pause) -> Outcome {
        let Pause::Hit(hit) = pause else {
            return Ok(DONE);
        };
        let kind = if hit.change.is_some() {
            "watchpoint"
        } else {
            "breakpoint"
        };
        if !self.session.core.store.io.is_muted() {
            self.session
                .core
                .store
                .io
                .say(format!("{kind}: {}", hit.spelling))?;
        }
        Ok(Value::named("paused"))
    }
}
