//! Errors as library users see them.

use crate::session::Session;
use crate::source::joined;
use crate::store::{Fault, FaultKind};

/// Why a machine could not be built or run. It displays as the command line would report it.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    report: String,
}

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A mistake in the controller, an operation that failed, or a bad register name or value.
    Program,
    /// The memory limit was reached.
    Limit,
    /// The machine wanted input, or called `exit`.
    Halted,
}

impl Error {
    pub(super) fn new(fault: &Fault, session: &Session) -> Error {
        let rendered = || {
            joined(
                fault
                    .problems
                    .iter()
                    .map(|problem| session.store().sources.problem(problem).render(false)),
                "\n",
            )
        };
        match fault.kind {
            FaultKind::Limit(_) => Error {
                kind: ErrorKind::Limit,
                report: rendered(),
            },
            FaultKind::Error => Error {
                kind: ErrorKind::Program,
                report: rendered(),
            },
            _ => Error {
                kind: ErrorKind::Halted,
                report: "the machine wanted input, or called `exit`".to_owned(),
            },
        }
    }

    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl std::fmt::Display for Error {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.report)
    }
}

impl std::error::Error for Error {}
