//! The operations of the explicit-control evaluator.

mod environment;
mod syntax;

pub use environment::CORE_OPERATIONS;

use crate::scheme::Primitive;

pub const TOPICS: &[&[Primitive]] = &[syntax::PRIMITIVES, environment::PRIMITIVES];
