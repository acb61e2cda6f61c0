//! Each command, once, for both the command line and the REPL. A command returns a `Report`.

pub mod check;
mod choice;
pub mod compile;
pub mod draw;
mod engine;
pub mod eval;
pub mod exercises;
pub mod explain;
pub mod grade;
pub mod listings;
mod marks;
pub mod new;
pub mod output;
mod report;
pub mod run;
pub mod setting;
pub mod stats;
pub mod test;
pub mod view;
pub mod worker;

pub use choice::Choice;
pub use report::{Report, Status};
