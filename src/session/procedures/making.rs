//! `make-machine`, and how regsim learns of the machines that a program makes on its own simulator.

use indexmap::IndexSet;

use super::SessionProcedure;
use super::messages::as_machine;
use crate::scheme::{ModuleId, Watch, Watched};
use crate::session::candidates::{Call, Recipe};
use crate::session::{CandidateId, Purpose, Session};
use crate::store::Outcome;
use crate::value::{Heap, Symbol, Value, sym};

pub const WATCHES: &[Watch] = &[
    Watch {
        watched: Watched::Procedure(sym::MAKE_MACHINE),
        observer: "%observe-make-machine",
    },
    Watch {
        watched: Watched::Procedure(sym::SET_REGISTER),
        observer: "%observe-set-register",
    },
    Watch {
        watched: Watched::Message(sym::START),
        observer: "%note-start",
    },
];

pub const PROCEDURES: &[SessionProcedure] = &[
    SessionProcedure::new("make-machine", 2, 3, make_machine),
    // Returns a note for `%note-made`, or #f if the built-in `make-machine` will make its own.
    SessionProcedure::fixed("%note-machine", 2, |session, args| {
        if args[0].as_primitive().is_some() {
            return Ok(Value::FALSE);
        }
        let candidate = note_call(session, args[0], session.core.store.list_argument(args[1])?);
        Ok(candidate.as_value())
    }),
    SessionProcedure::fixed("%note-made", 2, |session, args| {
        if let Some(candidate) = CandidateId::of_value(args[0]) {
            note_made(session, candidate, args[1]);
        }
        Ok(args[1])
    }),
    SessionProcedure::fixed("%note-register", 1, |session, args| {
        if let Some(&[machine, name, value]) = session.core.store.heap.items(args[0]).as_deref()
            && let Some(name) = name.as_symbol()
            && let Some(candidate) = session.candidates.on_own_simulator(machine)
        {
            session.candidates[candidate].presets.insert(name, value);
        }
        Ok(Value::UNSPECIFIED)
    }),
    // Returns what is to get the message: the machine, or a procedure that ignores it.
    SessionProcedure::fixed("%note-start", 1, |session, args| {
        if session.candidates.on_own_simulator(args[0]).is_some() && !session.loading.admit_run()? {
            return session.toolkit(ModuleId::BUILT_IN).borrow("void");
        }
        Ok(args[0])
    }),
    // For specs: the built-in simulator's machine, whatever the program has redefined.
    SessionProcedure::fixed("%built-in-machine", 3, |session, args| {
        session.in_module(ModuleId::BUILT_IN, |session| make_machine(session, args))
    }),
    // For specs: whether the procedure signals an error on purpose. Any other error is passed on.
    SessionProcedure::fixed("%refuses?", 1, |session, args| {
        match session.call(args[0], &[]) {
            Err(fault) if fault.raised.is_some() => {
                session.abandon_dynamic_state();
                Ok(Value::TRUE)
            }
            outcome => outcome.map(|_| Value::FALSE),
        }
    }),
    SessionProcedure::fixed("%reach!", 1, |session, args| {
        Ok(*session.marker_reached.get_or_insert(args[0]))
    }),
];

/// The built-in simulator makes it, unless the program has changed a part of the book's.
fn make_machine(session: &mut Session, arguments: &[Value]) -> Outcome {
    let module = session.core.host.module;
    let maker = session.toolkit(ModuleId::BUILT_IN).borrow("make-machine")?;
    let candidate = note_call(session, maker, arguments.to_vec());
    let made = if session.toolkit(module).changed_simulator_part().is_some() {
        let arguments = match *arguments {
            [table, text] => vec![
                registers_named_in(&mut session.core.store.heap, text),
                table,
                text,
            ],
            _ => arguments.to_vec(),
        };
        session
            .toolkit(module)
            .call_unnamed(sym::MAKE_MACHINE, &arguments)?
    } else {
        let built = session.build(candidate);
        // In a file that is inspected it stays, since it may be the answer.
        if built.is_err() && session.loading.purpose() != Purpose::Inspect {
            session.candidates.forget(candidate);
        }
        let id = built?;
        session.core.machines[id].value
    };
    note_made(session, candidate, made);
    Ok(made)
}

/// Calls a program's `make-machine` as the program would, so that what it makes becomes a candidate.
pub fn call_and_note(session: &mut Session, maker: Value, arguments: &[Value]) -> Outcome {
    if maker.as_primitive().is_some() {
        return session.call(maker, arguments);
    }
    let candidate = note_call(session, maker, arguments.to_vec());
    let made = session.call(maker, arguments)?;
    note_made(session, candidate, made);
    Ok(made)
}

fn note_call(session: &mut Session, maker: Value, arguments: Vec<Value>) -> CandidateId {
    let call = Call {
        maker,
        arguments,
        module: session.core.host.module,
    };
    let span = session.core.host.call_site();
    session
        .candidates
        .add(session.origins.of_span(span), span, Recipe::Call(call))
}

fn note_made(session: &mut Session, candidate: CandidateId, made: Value) {
    let candidates = &mut session.candidates;
    // The program's `make-machine` may only wrap another, which has made its own note.
    if candidates
        .since(candidate)
        .iter()
        .any(|&inner| candidates[inner].made == Some(made))
    {
        candidates.forget(candidate);
    } else if candidates.contains(candidate) {
        candidates[candidate].made = Some(made);
        candidates[candidate].is_on_own_simulator =
            as_machine(&session.core.store.heap, made).is_none();
    }
}

/// The list of registers that the toolkit needs, for a call that leaves it out.
fn registers_named_in(heap: &mut Heap, text: Value) -> Value {
    let mut names = IndexSet::new();
    for instruction in heap.pairs(text).map(|pair| heap.car(pair)) {
        for part in heap
            .pairs(instruction)
            .map(|pair| heap.car(pair))
            .chain([instruction])
        {
            if matches!(
                heap.head(part).map(Symbol::name),
                Some("reg" | "assign" | "save" | "restore")
            ) {
                names.extend(
                    heap.head(heap.cdr(part))
                        .filter(|&name| name != sym::PC && name != sym::FLAG),
                );
            }
        }
    }
    heap.list(&names.into_iter().map(Value::from).collect::<Vec<_>>())
}
