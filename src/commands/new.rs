//! `regsim new`.

use std::path::Path;

use super::Report;
use super::output::{OutputFile, Replaces};
use crate::session::Starter;
use crate::store::{Io, Outcome};

pub fn new(io: &Io, starter: Starter, output: Option<&Path>) -> Outcome<Report> {
    let Some(OutputFile { path, .. }) = OutputFile::named_by_user(output) else {
        return Ok(Report::of_text(starter.text().trim_end()));
    };
    OutputFile { path: path.clone(), replaces: Replaces::Nothing }.write(io, starter.text().as_bytes())?;
    Ok(Report::of_text(format!("wrote {}", path.display())))
}
