//! The register-machine simulator of SICP chapter 5.
//!
//! ```
//! use regsim::{Machine, lexpr};
//!
//! let controller = lexpr::from_str("(
//!     again
//!     (test (op zero) (reg n))
//!     (branch (label out))
//!     (save n)
//!     (assign n (op sub) (reg n) (const 1))
//!     (goto (label again))
//!     out)")?;
//! let mut machine = Machine::builder()
//!     .operation("zero", |operands| Ok((operands[0].as_i64() == Some(0)).into()))
//!     .build(&controller)?;
//! machine.set("n", 3)?;
//! machine.run()?;
//! assert_eq!(machine.statistics().total_pushes, 3);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// A web page has no use for the parts that reach the computer's files and processes.
#![cfg_attr(target_family = "wasm", allow(dead_code, clippy::useless_conversion))]

mod analysis;
mod answer;
mod api;
mod book;
mod cli;
mod commands;
mod compiler;
mod controller;
mod debug;
mod document;
mod evaluator;
mod experiment;
mod guest;
mod ide;
#[cfg(not(target_family = "wasm"))]
mod lsp;
mod machine;
mod marking;
#[cfg(feature = "jit")]
mod native;
mod picture;
#[cfg(test)]
mod properties;
mod render;
mod repair;
mod repl;
mod replay;
mod scheme;
mod session;
mod source;
mod store;
mod syntax;
mod terminal;
mod value;
#[cfg(any(test, target_family = "wasm"))]
mod web;
mod workbench;

pub use api::{Builder, Error, ErrorKind, Machine, Status};
/// The S-expression type that controllers and register contents are exchanged in.
pub use lexpr;
pub use machine::Statistics;

/// The `regsim` command. It is here for the binary, and is no part of the library's interface.
#[doc(hidden)]
#[cfg(not(target_family = "wasm"))]
pub use cli::process::main as command_line;
