//! The compiler of section 5.5: from Scheme to controller text, with the book's stack discipline.

mod generate;
mod sequence;
mod tree;

pub use generate::{Addressing, Linkage};

use crate::runtime::Runtime;
use crate::store::Outcome;
use crate::syntax::Form;
use crate::value::Value;

/// Labels and instructions that leave the program's value in `val`. Each instruction has the place of
/// the expression that it came from.
pub fn compile(
    runtime: &mut Runtime,
    program: &[Form],
    linkage: Linkage,
    addressing: Addressing,
) -> Outcome<Vec<Value>> {
    let tree = tree::parse_program(runtime, program)?;
    Ok(generate::generate(&mut runtime.store.heap, &tree, linkage, addressing))
}

/// A controller that runs the program by itself, in the global environment.
pub fn controller_text(runtime: &mut Runtime, program: &[Form], addressing: Addressing) -> Outcome<String> {
    let mut text = "(controller\n  (assign env (op get-global-environment))".to_owned();
    for statement in compile(runtime, program, Linkage::Next, addressing)? {
        text += if statement.is_symbol() { "\n " } else { "\n  " };
        text += &runtime.store.written(statement)?;
    }
    Ok(text + ")")
}
