//! The built-ins that are written in Rust, by topic.

mod arithmetic;
mod collections;
mod control;
mod environments;
mod format;
mod lists;
mod mathematics;
mod patterns;
mod ports;
mod records;
mod tables;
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
    tables::PRIMITIVES,
    control::PRIMITIVES,
    ports::PRIMITIVES,
    format::PRIMITIVES,
    environments::PRIMITIVES,
    patterns::PRIMITIVES,
    records::PRIMITIVES,
    super::expand::PRIMITIVES,
];

const ANY: usize = Primitive::ANY;
