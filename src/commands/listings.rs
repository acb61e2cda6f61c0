//! `regsim machines` and `regsim translate`, which print text for people to keep.

use super::Report;
use crate::guest::Guest;
use crate::session::bundled;
use crate::store::{Fault, Input, Outcome, Store, layout};

pub fn bundled_listing() -> String {
    let rows: Vec<Vec<String>> =
        bundled::MACHINES.iter().map(|machine| vec![machine.name().to_owned(), machine.summary()]).collect();
    layout::columns(&rows, |_| false).join("\n")
}

pub fn machines(name: Option<&str>) -> Outcome<Report> {
    Ok(Report::of_text(match name {
        None => bundled_listing(),
        Some(name) => bundled::input(name)?.text().trim_end_matches('\n').to_owned(),
    }))
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub enum Target {
    #[default]
    Controller,
    /// From a .vm file or a folder of them
    HackAsm,
}

pub fn translate(store: &mut Store, input: &Input, from: Option<Guest>, to: Target) -> Outcome<Report> {
    let guest = from.or_else(|| Guest::recognise(input)).ok_or_else(|| {
        Fault::usage(format!("`{}` is not recognised as a guest program", input.name))
            .help("say which with --from")
    })?;
    let text = match to {
        Target::Controller => guest.translate(store, input, &Default::default())?,
        Target::HackAsm => guest.to_hack_assembly(store, input)?,
    };
    Ok(Report::of_text(text.trim_end()))
}
