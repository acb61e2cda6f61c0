//! How a command ends.

use crate::store::{Fault, FaultKind};

/// The exit status of the process.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Status(pub u8);

impl Status {
    pub const SUCCESS: Status = Status(0);
    pub const FAILURE: Status = Status(1);
    pub const USAGE: Status = Status(2);
    pub const LIMIT: Status = Status(3);
    pub const INTERRUPTED: Status = Status(130);

    pub fn of(fault: &Fault) -> Status {
        match fault.kind {
            FaultKind::Usage => Status::USAGE,
            FaultKind::Error | FaultKind::Jump { .. } | FaultKind::EndOfForm(_) => Status::FAILURE,
            FaultKind::Limit(_) => Status::LIMIT,
            FaultKind::Interrupted => Status::INTERRUPTED,
            FaultKind::Exit(status) => Status(status),
            FaultKind::EndOfInput | FaultKind::OutputClosed => Status::SUCCESS,
        }
    }
}
