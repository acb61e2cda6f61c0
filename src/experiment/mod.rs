//! Stack experiments: the figures of a machine over a range, and the formula behind them.

mod expectation;
mod formula;
mod json;
mod range;
mod stated;

pub use expectation::Expectation;
pub use formula::{Law, find as find_law};
pub use range::Variation;
pub use stated::Formula;

use crate::machine::Figures;
use crate::source::Problem;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Figure {
    Instructions,
    TotalPushes,
    MaximumDepth,
}

impl Figure {
    pub const ALL: [Figure; 3] = [
        Figure::Instructions,
        Figure::TotalPushes,
        Figure::MaximumDepth,
    ];

    /// By its key, with hyphens or underscores.
    pub fn named(name: &str) -> Option<Figure> {
        Figure::ALL
            .into_iter()
            .find(|figure| figure.key() == name.trim().replace('-', "_"))
    }

    pub fn title(self) -> &'static str {
        ["instructions", "total pushes", "maximum depth"][self as usize]
    }

    /// For JSON and CSV.
    pub fn key(self) -> String {
        self.title().replace(' ', "_")
    }

    pub fn of(self, figures: Figures) -> Option<u64> {
        match self {
            Figure::Instructions => figures.instructions,
            Figure::TotalPushes => figures.total_pushes,
            Figure::MaximumDepth => figures.maximum_depth,
        }
    }
}

pub struct Measurement {
    pub figures: Figures,
    /// The registers that were asked for, as text.
    pub registers: Vec<String>,
}

/// A row that failed has at least one problem.
pub type Row = Result<Measurement, Vec<Problem>>;

pub struct Series {
    pub name: String,
    /// One for each value of the variable.
    pub rows: Vec<Row>,
    /// One for each `Figure`.
    pub laws: [Option<Law>; 3],
}

pub struct Experiment {
    pub variation: Variation,
    pub register_names: Vec<String>,
    pub series: Vec<Series>,
}

impl Series {
    /// Finds the formulas that the rows obey.
    pub fn new(name: &str, rows: Vec<Row>, variation: &Variation) -> Series {
        let mut series = Series {
            name: name.to_owned(),
            rows,
            laws: [None, None, None],
        };
        series.laws = Figure::ALL.map(|figure| {
            let numbers = variation
                .values
                .iter()
                .map(|value| value.parse::<i64>().ok())
                .collect::<Option<Vec<_>>>()?;
            let points = numbers
                .into_iter()
                .enumerate()
                .filter_map(|(row, number)| Some((number, series.figure(row, figure)?)));
            formula::find(points.collect(), &variation.variable)
        });
        series
    }

    pub fn figure(&self, row: usize, figure: Figure) -> Option<u64> {
        self.rows[row]
            .as_ref()
            .ok()
            .and_then(|measurement| figure.of(measurement.figures))
    }
}
