//! What can be told about a machine without running it.

mod calls;
mod checks;
mod data_paths;
mod flow;
mod jumps;
mod stack;
mod unset;
mod values;

pub use checks::check;
pub use data_paths::{DataPaths, Feed, summary};
pub use unset::inputs;
