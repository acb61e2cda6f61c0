//! `regsim compile`.

use super::Status;
use super::arguments::Compile;
use crate::compiler::{self, Addressing};
use crate::session::{Evaluator, Session, find_input};
use crate::store::Outcome;

pub fn compile(session: &mut Session, options: &Compile) -> Outcome<Status> {
    let addressing = if options.lexical { Addressing::Lexical } else { Addressing::ByName };
    let evaluator = options.run.then(|| Evaluator::bundled(session)).transpose()?;
    let input = find_input(&mut session.store_mut().io, &options.program)?;
    let program = session.read_program(&input)?;
    if let Some(evaluator) = evaluator {
        evaluator.compile_and_go(session, &program, addressing)?;
    } else {
        let text = compiler::controller_text(session.store_mut(), &program, addressing)?;
        session.say(text)?;
    }
    Ok(Status::SUCCESS)
}
