//! What can be told about a machine without running it.

mod checks;
mod data_paths;
mod flow;
mod unset;

pub use checks::check;
pub use data_paths::{DataPaths, Feed, summary};
pub use unset::inputs;
