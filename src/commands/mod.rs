//! Each command, once. It takes a request and gives a result that is plain data; `render` makes that text.

pub mod check;
mod choice;
pub mod compile;
pub mod draw;
mod engine;
pub mod eval;
pub mod exercises;
pub mod explain;
pub mod failing_case;
pub mod grade;
pub mod listings;
pub mod marks;
pub mod output;
pub mod run;
pub mod stats;
mod status;
pub mod test;
pub mod view;
pub mod worker;

pub use choice::Choice;
pub use status::Status;
