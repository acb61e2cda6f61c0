//! `regsim compile`.

use std::path::PathBuf;

use crate::compiler::{self, Addressing};
use crate::session::{Evaluator, Session, compiled};
use crate::store::Outcome;

#[derive(clap::Args)]
#[group(skip)]
pub struct Compile {
    /// A Scheme program, or `-` for standard input
    pub program: PathBuf,
    /// Load the code into the evaluator, run it, and enter the evaluator's loop
    #[arg(long)]
    pub run: bool,
    /// Find local variables by lexical address
    #[arg(long)]
    pub lexical: bool,
}

/// Gives the controller text, unless it is run instead.
pub fn compile(session: &mut Session, options: &Compile) -> Outcome<Option<String>> {
    let addressing = if options.lexical {
        Addressing::Lexical
    } else {
        Addressing::ByName
    };
    let evaluator = options
        .run
        .then(|| Evaluator::bundled(session))
        .transpose()?;
    let input = session.loader().find_input(&options.program)?;
    let program = session.loader().read_program(&input)?;
    match evaluator {
        Some(evaluator) => {
            let code = compiled(session.store_mut(), &program, addressing)?;
            evaluator.go(session, code).map(|_| None)
        }
        None => compiler::controller_text(session.store_mut(), &program, addressing).map(Some),
    }
}
