//! `regsim machines`, `new` and `translate`, which give text for people to keep.

use std::path::Path;

use super::output::{Delivered, OutputFile, Replaces};
use crate::guest::Guest;
use crate::session::{Starter, bundled};
use crate::store::{Fault, Input, Io, Outcome, Store};

#[derive(serde::Serialize)]
pub struct BundledMachine {
    pub name: &'static str,
    pub summary: String,
}

pub fn bundled_machines() -> Vec<BundledMachine> {
    bundled::MACHINES
        .iter()
        .map(|machine| BundledMachine {
            name: machine.name(),
            summary: machine.summary(),
        })
        .collect()
}

pub fn machine_text(name: &str) -> Outcome<String> {
    Ok(bundled::input(name)?.text())
}

pub fn new(io: &Io, starter: Starter, output: Option<&Path>) -> Outcome<Delivered> {
    let file = OutputFile::named_by_user(output).map(|file| OutputFile {
        replaces: Replaces::Nothing,
        ..file
    });
    Delivered::to(file.as_ref(), io, starter.text().to_owned())
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub enum Target {
    #[default]
    Controller,
    /// From a .vm file or a folder of them
    HackAsm,
}

pub fn translate(
    store: &mut Store,
    input: &Input,
    from: Option<Guest>,
    to: Target,
) -> Outcome<String> {
    let guest = from.or_else(|| Guest::recognise(input)).ok_or_else(|| {
        Fault::usage(format!(
            "`{}` is not recognised as a guest program",
            input.name
        ))
        .help("say which with --from")
    })?;
    match to {
        Target::Controller => guest.translate(store, input, &Default::default()),
        Target::HackAsm => guest.to_hack_assembly(store, input),
    }
}
