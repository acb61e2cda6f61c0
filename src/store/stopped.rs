//! The two ways in which work can end early, told apart by type.

use super::{Fault, FaultKind, Limit, Outcome};
use crate::source::Diagnostic;

/// The work stopped early, and the command may go on with something else.
#[derive(Debug)]
pub enum Stopped {
    Failed(Fault),
    /// It used up its allowance or the memory, which happens at the same point every time.
    OutOfWork(Fault),
    /// The clock stopped it, so nothing is known of how it would have ended.
    OutOfTime(Fault),
    WantsInput,
    Exited(u8),
}

/// The command must end: the user has interrupted it, its time is up, or nobody reads its output.
#[derive(Debug)]
pub struct Abort(Fault);

impl Stopped {
    pub fn of(fault: Fault) -> Result<Stopped, Abort> {
        match fault.kind {
            FaultKind::Interrupted | FaultKind::Limit(Limit::Time) | FaultKind::OutputClosed => {
                Err(Abort(fault))
            }
            FaultKind::Limit(Limit::Backstop) => Ok(Stopped::OutOfTime(fault)),
            FaultKind::Limit(_) => Ok(Stopped::OutOfWork(fault)),
            FaultKind::EndOfInput => Ok(Stopped::WantsInput),
            FaultKind::Exit(status) => Ok(Stopped::Exited(status)),
            _ => Ok(Stopped::Failed(fault)),
        }
    }

    /// Tells the two kinds of fault apart, for work that needs no scope of its own.
    pub fn sift<T>(outcome: Outcome<T>) -> Result<Result<T, Stopped>, Abort> {
        match outcome {
            Ok(value) => Ok(Ok(value)),
            Err(fault) => Stopped::of(fault).map(Err),
        }
    }

    /// The end of input and `(exit 0)` end a program, but not the report that was asked for.
    pub fn is_normal_end(&self) -> bool {
        matches!(self, Stopped::WantsInput | Stopped::Exited(0))
    }

    pub fn into_problems(self) -> Vec<Diagnostic> {
        Fault::from(self).into_problems()
    }
}

impl From<Stopped> for Fault {
    fn from(stopped: Stopped) -> Fault {
        match stopped {
            Stopped::Failed(fault) | Stopped::OutOfWork(fault) | Stopped::OutOfTime(fault) => fault,
            Stopped::WantsInput => FaultKind::EndOfInput.into(),
            Stopped::Exited(status) => FaultKind::Exit(status).into(),
        }
    }
}

impl From<Abort> for Fault {
    fn from(abort: Abort) -> Fault {
        abort.0
    }
}
