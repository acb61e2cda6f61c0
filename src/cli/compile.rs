//! `regsim compile`.

use super::Status;
use super::arguments::Compile;
use crate::compiler::{self, Addressing};
use crate::evaluator::Evaluator;
use crate::runtime::Runtime;
use crate::store::Outcome;
use crate::workspace::find_input;

pub fn compile(runtime: &mut Runtime, options: &Compile) -> Outcome<Status> {
    let addressing = if options.lexical { Addressing::Lexical } else { Addressing::ByName };
    let evaluator = options.run.then(|| Evaluator::bundled(runtime)).transpose()?;
    let input = find_input(&mut runtime.store.io, &options.program)?;
    let program = runtime.read_program(&input)?;
    if let Some(evaluator) = evaluator {
        evaluator.compile_and_go(runtime, &program, addressing)?;
    } else {
        let text = compiler::controller_text(runtime, &program, addressing)?;
        runtime.store.io.say(text)?;
    }
    Ok(Status::SUCCESS)
}
