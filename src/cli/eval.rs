//! `regsim eval`.

use super::Status;
use super::arguments::Eval;
use crate::scheme::ModuleId;
use crate::session::{Session, find_input};
use crate::store::Outcome;

pub fn eval(session: &mut Session, options: &Eval) -> Outcome<Status> {
    if options.native {
        session.keep_built_in_simulator();
    }
    // The text is added first, since it may show that the program expects the end of input.
    let expressions: Vec<_> =
        options.expressions.iter().map(|text| session.add_source("<-e>", text)).collect();
    for file in &options.files {
        let input = find_input(&mut session.store_mut().io, file)?;
        session.load_scheme(&input)?;
    }
    for file in expressions {
        session.for_each_form(file, |session, form| {
            let value = session.evaluate(form, ModuleId::USER)?;
            session.store_mut().say_value(value)
        })?;
    }
    Ok(Status::SUCCESS)
}
