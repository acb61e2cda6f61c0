//! `regsim compile`.

use super::Status;
use super::arguments::Compile;
use crate::compiler::{self, Addressing};
use crate::store::Outcome;
use crate::workspace::{Evaluator, Runtime, find_input};

pub fn compile(runtime: &mut Runtime, options: &Compile) -> Outcome<Status> {
    let addressing = if options.lexical { Addressing::Lexical } else { Addressing::ByName };
    let evaluator = options.run.then(|| Evaluator::bundled(runtime)).transpose()?;
    let input = find_input(&mut runtime.store_mut().io, &options.program)?;
    let program = runtime.read_program(&input)?;
    if let Some(evaluator) = evaluator {
        evaluator.compile_and_go(runtime, &program, addressing)?;
    } else {
        let text = compiler::controller_text(runtime.store_mut(), &program, addressing)?;
        runtime.say(text)?;
    }
    Ok(Status::SUCCESS)
}
