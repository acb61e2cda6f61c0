//! `regsim draw`, and the REPL's command of that name.

use std::path::Path;
use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::Report;
use crate::analysis::DataPaths;
use crate::picture::flow_chart::Chart;
use crate::picture::{dot, schematic};
use crate::session::Session;
use crate::store::Outcome;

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
    pub fn draw(&self, session: &mut Session, candidate: usize, title: &str) -> Outcome<Report> {
        let id = session.build(candidate)?;
        let (store, controller) = (session.store(), session.core().machines[id].controller());
        let extension = self.output.as_ref().and_then(|path| path.extension()?.to_str());
        let implied = if matches!(extension, Some("dot" | "gv")) { Format::Dot } else { Format::Svg };
        let text = match (self.view, self.format.unwrap_or(implied)) {
            (View::DataPaths, Format::Svg) => schematic::svg(&DataPaths::of(store, controller), title),
            (View::DataPaths, Format::Dot) => dot::data_paths(&DataPaths::of(store, controller), title),
            (View::Controller, Format::Svg) => Chart::of(store, controller).svg(title),
            (View::Controller, Format::Dot) => dot::controller(&Chart::of(store, controller), title),
        };
        let mut report = Report::default();
        match self.file() {
            Some(path) => report.file(path.to_owned(), text),
            None => report.line(text.trim_end()),
        }
        Ok(report)
    }

    pub fn file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| path.as_os_str() != "-")
    }
}
