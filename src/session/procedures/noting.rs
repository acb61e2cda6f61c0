//! Procedures that regsim puts into a copy of the reader's code, to learn what it does.

use super::SessionProcedure;
use crate::scheme::ModuleId;
use crate::session::Session;
use crate::source::Diagnostic;
use crate::store::{FaultKind, Outcome};
use crate::value::{Marker, Symbol, Value};

/// Later calls and joins are not noted.
const MOST_NOTED: usize = 5000;

/// What those procedures have noted.
#[derive(Default)]
pub struct Notebook {
    pub calls: Vec<NotedCall>,
    /// For each numbered expression, the last time at which it was reached, or 0.
    pub reached: Vec<u64>,
    pub clock: u64,
    pub joins: Vec<Join>,
    /// The changed procedure or list that is being tried.
    pub kept: Option<Value>,
    /// What a spec has taken for granted, as sentences.
    pub assumed: Vec<String>,
    /// Whether a spec has tried things and undone them, so that the calls which are left tell nothing.
    pub has_experimented: bool,
}

pub struct NotedCall {
    pub name: Symbol,
    pub arguments: Vec<Value>,
    /// `None` if it did not return.
    pub result: Option<Value>,
    pub error: Option<Diagnostic>,
}

/// A call that joined instruction sequences.
#[derive(Clone)]
pub struct Join {
    /// The number of the expression that made the call.
    pub site: usize,
    pub arguments: Vec<Value>,
}

impl Notebook {
    pub(in crate::session) fn mark(&self, marker: &mut Marker) {
        marker.mark_all(self.kept.as_slice());
        for call in &self.calls {
            marker.mark_all(&call.arguments);
            marker.mark_all(call.result.as_slice());
        }
        self.joins
            .iter()
            .for_each(|join| marker.mark_all(&join.arguments));
    }
}

pub const PROCEDURES: &[SessionProcedure] = &[
    SessionProcedure::fixed("%note-call", 3, note_call),
    SessionProcedure::fixed("%note-reached", 1, |session, args| {
        let site = session.core.store.count_argument(args[0])?;
        let notebook = &mut session.notebook;
        notebook.clock += 1;
        if let Some(time) = notebook.reached.get_mut(site) {
            *time = notebook.clock;
        }
        Ok(Value::UNSPECIFIED)
    }),
    SessionProcedure::fixed("%note-join", 3, |session, args| {
        let site = session.core.store.count_argument(args[0])?;
        let arguments = session.core.store.list_argument(args[2])?;
        if session.notebook.joins.len() < MOST_NOTED {
            session.notebook.joins.push(Join {
                site,
                arguments: arguments.clone(),
            });
        }
        session.call(args[1], &arguments)
    }),
];

/// An error comes back as a fault, and not to a handler of the caller's.
pub(super) fn call_without_handlers(
    session: &mut Session,
    procedure: Value,
    arguments: &[Value],
) -> Outcome {
    let handlers = session.toolkit(ModuleId::BUILT_IN).borrow("%handlers")?;
    session
        .toolkit(ModuleId::BUILT_IN)
        .bind("%handlers", Value::NIL);
    let outcome = session.holding([handlers], |session| session.call(procedure, arguments));
    session
        .toolkit(ModuleId::BUILT_IN)
        .bind("%handlers", handlers);
    outcome
}

/// Takes a name, a procedure and a list of arguments.
fn note_call(session: &mut Session, args: &[Value]) -> Outcome {
    let arguments = session.core.store.list_argument(args[2])?;
    let position = session.notebook.calls.len();
    if let Some(name) = args[0].as_symbol().filter(|_| position < MOST_NOTED) {
        session.notebook.calls.push(NotedCall {
            name,
            arguments: arguments.clone(),
            result: None,
            error: None,
        });
    }
    // The caller's handlers get an error only once it has been noted.
    let outcome = call_without_handlers(session, args[1], &arguments);
    if let Some(call) = session.notebook.calls.get_mut(position) {
        match &outcome {
            Ok(value) => call.result = Some(*value),
            Err(fault) if fault.kind == FaultKind::Error => {
                call.error = fault.problems.first().cloned()
            }
            Err(_) => {}
        }
    }
    outcome
}
