//! `regsim eval`.

use std::path::PathBuf;

use crate::scheme::ModuleId;
use crate::session::Session;
use crate::store::Outcome;

#[derive(clap::Args)]
#[group(skip)]
pub struct Eval {
    /// Files, `-` for standard input, or names of bundled machines
    pub files: Vec<PathBuf>,
    /// Evaluate an expression after the files, and print its value
    #[arg(
        short = 'e',
        long = "expression",
        value_name = "EXPR",
        allow_hyphen_values = true
    )]
    pub expressions: Vec<String>,
    /// Keep the built-in simulator even if a file defines its own
    #[arg(long)]
    pub native: bool,
}

/// It has no result: the values of the expressions are printed among the program's own output.
pub fn eval(session: &mut Session, options: &Eval) -> Outcome<()> {
    evaluate_all(session, options).map_err(|fault| session.inspector().advised(fault, None))
}

fn evaluate_all(session: &mut Session, options: &Eval) -> Outcome<()> {
    if options.native {
        session.loader().keep_built_in_simulator();
    }
    // The text is added first, since it may show that the program expects the end of input.
    let expressions: Vec<_> = options
        .expressions
        .iter()
        .map(|text| session.loader().add_source("<-e>", text))
        .collect();
    for file in &options.files {
        let input = session.loader().find_input(file)?;
        session.loader().load_scheme(&input)?;
    }
    for file in expressions {
        session.loader().for_each_form(file, |session, form| {
            let value = session.evaluate(form, ModuleId::USER)?;
            session.store_mut().say_value(value)
        })?;
    }
    Ok(())
}
