//! `regsim machines`, `new` and `translate`, which give text for people to keep.

use std::path::Path;

use clap::ValueEnum;

use super::output::{Delivered, OutputFile, Replaces};
use crate::guest::Guest;
use crate::marking;
use crate::session::{Session, Starter, bundled};
use crate::source::joined;
use crate::store::{Fault, Input, Outcome, Store};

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

/// `wanted` is a starter's name, or an exercise's number.
pub fn new(session: &mut Session, wanted: &str, output: Option<&Path>) -> Outcome<Delivered> {
    let text = match Starter::from_str(wanted, false) {
        Ok(starter) => starter.text().to_owned(),
        Err(_) => marking::beginning(session, wanted)?.ok_or_else(|| {
            let names = joined(
                Starter::value_variants()
                    .iter()
                    .map(|starter| starter.name()),
                ", ",
            );
            Fault::usage(format!("there is no `{wanted}` to start from")).help(format!(
                "name an exercise from 5.1 to 5.52, or one of these: {names}"
            ))
        })?,
    };
    let file = OutputFile::named_by_user(output).map(|file| OutputFile {
        replaces: Replaces::Nothing,
        ..file
    });
    Delivered::to(file.as_ref(), &session.store().io, text)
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
