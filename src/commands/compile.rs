//! `regsim compile`.

use std::path::PathBuf;

use super::Report;
use crate::session::{Evaluator, Session, compiled};

use crate::compiler::{self, Addressing};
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

pub fn compile(session: &mut Session, options: &Compile) -> Outcome<Report> {
    let addressing = if options.lexical { Addressing::Lexical } else { Addressing::ByName };
    let evaluator = options.run.then(|| Evaluator::bundled(session)).transpose()?;
    let input = session.find_input(&options.program)?;
    let program = session.read_program(&input)?;
    match evaluator {
        Some(evaluator) => {
            let code = compiled(session, &program, addressing)?;
            evaluator.go(session, code).map(|_| Report::default())
        }
        None => compiler::controller_text(session.store_mut(), &program, addressing).map(Report::of_text),
    }
}
