//! The command line as a process of its own.

use std::process::ExitCode;
use std::rc::Rc;

use clap::Parser;

use super::arguments::{self, Arguments, Command};
use crate::commands::Status;
use crate::store::{NoTerminal, System, Terminal};
use crate::terminal::{ProcessTerminal, SharedConsole, TimeLimit};

/// Room for the deepest nesting that the stated limits allow. Only the part that is used costs memory.
const STACK_BYTES: usize = 512 << 20;

pub fn main() -> ExitCode {
    let words = arguments::with_implied_run(
        &System::new(NoTerminal, None),
        std::env::args_os().collect(),
    );
    let command = Arguments::parse_from(words)
        .command
        .unwrap_or_else(Command::plain_repl);
    let has_room = std::hint::black_box(&mut Vec::<u8>::new()).try_reserve(STACK_BYTES);
    if let Err(error) = has_room {
        ProcessTerminal::new().write_error(&format!("error: cannot start: {error}\n"));
        return ExitCode::FAILURE;
    }
    // A thread could have such a stack too, but its allocations cost a system call for every new page.
    ExitCode::from(stacker::grow(STACK_BYTES, || execute(command)).0)
}

fn execute(mut command: Command) -> Status {
    let bounds = command.own_bounds();
    let terminal = ProcessTerminal::new();
    command.reclaim_file(&System::new(NoTerminal, None));
    // The REPL has definitions to lose, so it is never ended by force.
    if !command.waits_for_the_user() {
        // A worker has its time afresh for the spec, the marks and the places.
        let is_a_worker = command.is_a_worker();
        terminal.end_if_unresponsive(bounds.limits().max_time.map(|time| {
            if is_a_worker {
                TimeLimit::Processor(3 * time)
            } else {
                TimeLimit::Wall(time)
            }
        }));
    }
    let world = bounds.world(terminal.clone(), &command.files());
    super::execute(command, world, &(Rc::new(terminal) as SharedConsole))
}
