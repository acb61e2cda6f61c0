//! Stack experiments: running a machine over a range, and finding the formula behind the figures.

mod formula;
mod range;
pub mod report;

pub use formula::Law;
pub use range::Variation;

use crate::machine::{Snapshot, Statistics};
use crate::session::Session;
use crate::store::{Fault, FaultKind, Outcome};
use crate::value::{MachineId, Register};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Figure {
    Instructions,
    TotalPushes,
    MaximumDepth,
}

impl Figure {
    pub const ALL: [Figure; 3] = [Figure::Instructions, Figure::TotalPushes, Figure::MaximumDepth];

    pub fn title(self) -> &'static str {
        ["instructions", "total pushes", "maximum depth"][self as usize]
    }

    /// For JSON and CSV.
    pub fn key(self) -> String {
        self.title().replace(' ', "_")
    }

    pub fn of(self, statistics: Statistics) -> u64 {
        [statistics.instructions, statistics.total_pushes, statistics.maximum_depth][self as usize]
    }
}

pub struct Measurement {
    pub statistics: Statistics,
    /// The registers that were asked for, as text.
    pub registers: Vec<String>,
}

pub struct Series {
    pub name: String,
    /// One for each value of the variable.
    pub rows: Vec<Outcome<Measurement>>,
    /// One for each `Figure`.
    pub laws: [Option<Law>; 3],
}

pub struct Experiment {
    pub variation: Variation,
    pub register_names: Vec<String>,
    pub series: Vec<Series>,
}

impl Series {
    pub fn figure(&self, row: usize, figure: Figure) -> Option<u64> {
        self.rows[row].as_ref().ok().map(|measurement| figure.of(measurement.statistics))
    }

    /// Calls `run` for each value, from the same state each time. A row that fails keeps its fault.
    pub fn measure(
        session: &mut Session,
        name: &str,
        (id, shown): (MachineId, &[Register]),
        variation: &Variation,
        mut run: impl FnMut(&mut Session, &str) -> Outcome<()>,
    ) -> Outcome<Series> {
        let (fresh, mut rows) = (Snapshot::take(session), Vec::new());
        for (position, value) in variation.values.iter().enumerate() {
            session.store().io.terminal().set_task(format!(
                "{name}, row {} of {}",
                position + 1,
                variation.values.len()
            ));
            session.store_mut().budget.renew();
            let row = run(session, value).and_then(|()| {
                let registers = shown
                    .iter()
                    .map(|&register| session.store().written(session.core().contents(id, register)))
                    .collect::<Outcome<_>>()?;
                Ok(Measurement { statistics: session.core().cpu_of(id).statistics(), registers })
            });
            session.core_mut().restore(&fresh);
            rows.push(match row {
                Err(fault) if fault.kind == FaultKind::Interrupted => return Err(fault),
                Err(fault) if fault.problems.is_empty() => {
                    Err(Fault::error("the machine read input or called `exit`, so it never reached its end"))
                }
                row => row,
            });
        }
        let mut series = Series { name: name.to_owned(), rows, laws: [None, None, None] };
        series.laws = Figure::ALL.map(|figure| {
            let numbers =
                variation.values.iter().map(|value| value.parse::<i64>().ok()).collect::<Option<Vec<_>>>()?;
            let points = numbers
                .into_iter()
                .enumerate()
                .filter_map(|(row, number)| Some((number, series.figure(row, figure)?)));
            formula::find(points.collect(), &variation.variable)
        });
        Ok(series)
    }
}
