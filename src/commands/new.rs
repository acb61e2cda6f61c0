//! `regsim new`.

use std::path::Path;

use super::Report;
use crate::session::Starter;
use crate::source::{Code, Diagnostic};
use crate::store::{Outcome, World, WriteMode};

pub fn new(world: &dyn World, starter: Starter, output: Option<&Path>) -> Outcome<Report> {
    let Some(path) = output.filter(|path| path.as_os_str() != "-") else {
        return Ok(Report::of_text(starter.text().trim_end()));
    };
    world.write_result(path, WriteMode::Create, starter.text().as_bytes()).map_err(|error| {
        Diagnostic::error(Code::File, format!("cannot write `{}`: {error}", path.display()))
    })?;
    Ok(Report::of_text(format!("wrote {}", path.display())))
}
