//! The operations of the explicit-control evaluator.

mod environment;
mod legible;
pub mod library;
mod syntax;

pub use legible::{Legible, Registers};

pub use environment::CORE_OPERATIONS;

use crate::scheme::Primitive;

pub const TOPICS: &[&[Primitive]] = &[syntax::PRIMITIVES, environment::PRIMITIVES];
