//! `regsim draw`, and the REPL's command of that name.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::write_file;
use crate::analysis::DataPaths;
use crate::picture::flow_chart::Chart;
use crate::picture::{dot, schematic};
use crate::session::Session;
use crate::store::Outcome;
use crate::value::MachineId;

#[derive(Args)]
pub struct Drawing {
    /// Which diagram
    #[arg(long, value_enum, default_value_t)]
    view: View,
    /// [default: dot if OUT ends in .dot or .gv, else svg]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Write to a file instead of standard output
    #[arg(short, long = "output", value_name = "OUT")]
    pub output: Option<PathBuf>,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum View {
    #[default]
    DataPaths,
    Controller,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Svg,
    Dot,
}

impl Drawing {
    pub fn draw(&self, session: &mut Session, id: MachineId, title: &str) -> Outcome<()> {
        let extension = self.output.as_ref().and_then(|path| path.extension()?.to_str());
        let format = self.format.unwrap_or(if matches!(extension, Some("dot" | "gv")) {
            Format::Dot
        } else {
            Format::Svg
        });
        let text = match (self.view, format) {
            (View::DataPaths, Format::Svg) => schematic::svg(
                &DataPaths::of(session.store(), session.core().machines[id].controller()),
                title,
            ),
            (View::DataPaths, Format::Dot) => dot::data_paths(
                &DataPaths::of(session.store(), session.core().machines[id].controller()),
                title,
            ),
            (View::Controller, Format::Svg) => {
                Chart::of(session.store(), session.core().machines[id].controller()).svg(title)
            }
            (View::Controller, Format::Dot) => {
                dot::controller(&Chart::of(session.store(), session.core().machines[id].controller()), title)
            }
        };
        match self.output.as_deref().filter(|path| path.as_os_str() != "-") {
            Some(path) => write_file(&*session.store().io.world, path, &text),
            None => session.say(text.trim_end()),
        }
    }
}
