//! `regsim eval`.

use super::Status;
use super::arguments::Eval;
use crate::scheme::ModuleId;
use crate::store::Outcome;
use crate::workspace::{Runtime, find_input};

pub fn eval(runtime: &mut Runtime, options: &Eval) -> Outcome<Status> {
    runtime.workspace.keeps_built_in_simulator = options.native;
    // The text is added first, since it may show that the program expects the end of input.
    let expressions: Vec<_> =
        options.expressions.iter().map(|text| runtime.add_source("<-e>", text)).collect();
    for file in &options.files {
        let input = find_input(&mut runtime.store_mut().io, file)?;
        runtime.load_main(&input)?;
    }
    for file in expressions {
        runtime.for_each_form(file, |runtime, form| {
            let value = runtime.evaluate(form, ModuleId::USER)?;
            runtime.store_mut().say_value(value)
        })?;
    }
    Ok(Status::SUCCESS)
}
