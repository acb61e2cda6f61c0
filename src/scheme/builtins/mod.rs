//! The built-ins that are written in Rust, by topic.

mod arithmetic;
mod collections;
mod control;
mod format;
mod lists;
mod mathematics;
mod ports;
mod text;

pub use lists::path_of;

use super::Primitive;

pub const TOPICS: &[&[Primitive]] = &[
    arithmetic::PRIMITIVES,
    mathematics::PRIMITIVES,
    lists::PRIMITIVES,
    lists::PATHS,
    text::PRIMITIVES,
    collections::PRIMITIVES,
    control::PRIMITIVES,
    ports::PRIMITIVES,
    format::PRIMITIVES,
];

const ANY: usize = Primitive::ANY;
