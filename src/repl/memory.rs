//! The `memory` command: list memory as the table of section 5.3.

use super::{Operands, Repl};
use crate::store::{Outcome, layout};
use crate::value::Symbol;

const COLUMNS: usize = 16;
const CELLS_SHOWN: usize = 512;

impl Repl<'_> {
    pub(super) fn memory(&mut self, operands: Operands) -> Outcome<()> {
        let id = self.machine()?;
        let names =
            Some(operands.words()).filter(|names| !names.is_empty()).unwrap_or(vec!["the-cars", "the-cdrs"]);
        let mut vectors = Vec::new();
        for name in &names {
            let register = self.session.core_mut().register(id, Symbol::new(name))?;
            let contents = self.session.core().contents(id, register);
            let cells =
                self.session.store().heap.as_vector(contents).ok_or_else(|| {
                    self.session.store().expected(&format!("a vector in `{name}`"), contents)
                })?;
            vectors.push(cells.to_vec());
        }
        let size = vectors.iter().map(Vec::len).max().unwrap_or(0);
        let mut tables = Vec::new();
        for first in (0..size.min(CELLS_SHOWN)).step_by(COLUMNS) {
            let indexes = first..size.min(first + COLUMNS);
            let mut rows = vec![
                std::iter::once("index".to_owned())
                    .chain(indexes.clone().map(|index| index.to_string()))
                    .collect(),
            ];
            for (name, cells) in names.iter().zip(&vectors) {
                let shown = indexes
                    .clone()
                    .filter_map(|index| cells.get(index))
                    .map(|&cell| self.session.store().abridged(cell));
                rows.push(std::iter::once(name.to_string()).chain(shown).collect());
            }
            tables.push(layout::columns(&rows, |column| column > 0).join("\n"));
        }
        tables.extend((size > CELLS_SHOWN).then(|| format!("... and {} more pairs", size - CELLS_SHOWN)));
        self.say(tables.join("\n\n"))
    }
}
