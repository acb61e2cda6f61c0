//! Each command, once. It takes a request and gives a result that is plain data; `render` makes that text.

mod access;
pub mod check;
mod choice;
pub mod compile;
pub mod draw;
mod engine;
pub mod eval;
pub mod exercises;
pub mod explain;
pub mod failing_case;
pub mod feedback;
pub mod grade;
pub mod listings;
pub mod marks;
pub mod output;
pub mod pool;
pub mod progress;
pub mod run;
mod sources;
pub mod stats;
mod status;
pub mod test;
pub mod view;
pub mod worker;

pub use choice::Choice;
pub use status::Status;

use crate::session::Session;
use crate::store::{Fault, Outcome};

/// A fault's places are in the session that met it, so they are looked up there. What is left has only its kind.
fn report_within(session: &Session, own: &Session, fault: Fault) -> Fault {
    session
        .store()
        .show(&own.store().sources.problems(&fault.problems));
    fault.kind.into()
}

/// Does the work in a fresh session, which neither sees nor changes this one.
fn apart<T>(session: &Session, work: impl FnOnce(&mut Session) -> Outcome<T>) -> Outcome<T> {
    let own = &mut session.sibling();
    work(own).map_err(|fault| report_within(session, own, fault))
}
