//! Where the command line and the REPL meet their user.

#![allow(clippy::disallowed_methods)]

#[cfg(not(target_family = "wasm"))]
mod history;
#[cfg(not(target_family = "wasm"))]
mod process;
#[cfg(not(target_family = "wasm"))]
mod pulse;

#[cfg(not(target_family = "wasm"))]
pub use {history::history_file, process::ProcessTerminal, pulse::TimeLimit};

use std::rc::Rc;
use std::time::Duration;

use crate::store::{Line, Terminal};

/// Where a program's input comes from when the REPL shares it. It is given the unfinished output line.
pub type LineSource = Box<dyn FnMut(&str) -> Line>;

/// A terminal from which regsim reads its own commands too: the process's, or a web page's.
pub trait Console: Terminal {
    /// Whether a person is typing, with line editing.
    fn is_interactive(&self) -> bool;

    fn share_input(&self, source: LineSource);

    /// Starts the clock of the progress line again, and forgets a Ctrl-C that came too late to matter.
    fn begin_work(&self);

    /// The next line of standard input, with no editing.
    fn plain_line(&self, timeout: Option<Duration>) -> Line;
}

pub type SharedConsole = Rc<dyn Console>;
