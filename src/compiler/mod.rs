//! The compiler of section 5.5: from Scheme to controller text, with the book's stack discipline.

pub mod derived;
mod generate;
mod listing;
mod saves;
mod sequence;
mod tree;

pub use generate::{Addressing, Linkage};
pub use listing::{Listing, OPENING, Side};
pub use saves::{Save, saves_in};

use crate::store::{Outcome, Store, room};
use crate::syntax::Form;
use crate::value::Value;

/// Labels and instructions that leave the program's value in `val`. Each instruction has the place of
/// the expression that it came from.
pub fn compile(
    store: &mut Store,
    program: &[Form],
    linkage: Linkage,
    addressing: Addressing,
) -> Outcome<Vec<Value>> {
    room::with(room::FOR_DEEP_CODE, || {
        let tree = tree::parse_program(store, program)?;
        Ok(generate::generate(
            &mut store.heap,
            &tree,
            linkage,
            addressing,
        ))
    })
}
