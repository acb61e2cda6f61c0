//! List memory, as the vectors of section 5.3.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::svg::{Anchor, Canvas, INK, text_width};
use super::{COLOURS, shortened};
use crate::book;
use crate::store::{Fault, Outcome, Store};
use crate::value::{Heap, Value};

pub const MOST_CELLS: usize = 512;

const COLUMNS: usize = 16;
const ROW: f64 = 26.0;

pub struct Half {
    pub names: [&'static str; 2],
    pub cells: [Vec<String>; 2],
    pub pointers: Vec<(String, usize)>,
}

impl Half {
    /// The cells that these values would take if each pair were made after its parts, from index 1 as in
    /// exercise 5.20. `None` if there is no pair among them.
    pub fn holding(store: &Store, roots: &[(&str, Value)]) -> Outcome<Option<Half>> {
        let heap = &store.heap;
        let mut begun = FxHashSet::default();
        let mut made = IndexSet::new();
        let mut pending: Vec<(Value, bool)> = roots
            .iter()
            .rev()
            .map(|&(_, value)| (value, false))
            .collect();
        while let Some((value, has_parts)) = pending.pop() {
            if has_parts {
                made.insert(value);
            } else if value.is_pair() && begun.insert(value) {
                pending.extend([
                    (value, true),
                    (heap.cdr(value), false),
                    (heap.car(value), false),
                ]);
            }
            if begun.len() >= MOST_CELLS {
                return Err(Fault::error(format!(
                    "memory is drawn only for fewer than {MOST_CELLS} pairs"
                )));
            }
        }
        let index_of = |value: &Value| made.get_index_of(value).map(|position| position + 1);
        let typed = |value: Value| match index_of(&value) {
            Some(index) => format!("p{index}"),
            None if value == Value::NIL => "e0".to_owned(),
            None if heap.as_number(value).is_some() => format!("n{}", store.abridged(value)),
            None => store.abridged(value),
        };
        let row = |part: fn(&Heap, Value) -> Value| {
            let used = made.iter().map(|&pair| typed(part(heap, pair)));
            [String::new()]
                .into_iter()
                .chain(used)
                .chain([String::new()])
                .collect()
        };
        let named = roots
            .iter()
            .filter_map(|(name, value)| Some((shortened(name, 10), index_of(value)?)));
        let pointers = named
            .chain([(book::FREE.to_owned(), made.len() + 1)])
            .collect();
        Ok((!made.is_empty()).then(|| Half {
            names: book::MEMORY_HALVES[0],
            cells: [row(Heap::car), row(Heap::cdr)],
            pointers,
        }))
    }
}

fn shown(cell: &str) -> String {
    if cell == "broken-heart" {
        "♡".to_owned()
    } else {
        shortened(cell, 10)
    }
}

pub fn svg(halves: &[Half], title: &str) -> String {
    let (mut canvas, mut top) = (Canvas::default(), 0.0);
    let cells = || halves.iter().flat_map(|half| half.cells.iter().flatten());
    let width = cells()
        .map(|cell| text_width(&shown(cell)) + 12.0)
        .fold(44.0, f64::max);
    for half in halves {
        for first in (0..half.cells[0].len()).step_by(COLUMNS) {
            for (row, (name, cells)) in half.names.iter().zip(&half.cells).enumerate() {
                let y = top + (row + 1) as f64 * ROW;
                canvas.bold_text((-8.0, y + ROW / 2.0), Anchor::End, INK, name);
                for (column, cell) in cells.iter().skip(first).take(COLUMNS).enumerate() {
                    let (x, fill) = (
                        column as f64 * width,
                        if cell == "broken-heart" {
                            "#fde3e3"
                        } else {
                            "#f7f9fc"
                        },
                    );
                    canvas.rectangle((x, y), (x + width, y + ROW), INK, fill);
                    canvas.text(
                        (x + width / 2.0, y + ROW / 2.0),
                        Anchor::Middle,
                        INK,
                        &shown(cell),
                    );
                }
            }
            for index in first..=half.cells[0].len().min(first + COLUMNS) {
                let (x, is_cell) = (
                    ((index - first) as f64 + 0.5) * width,
                    index < half.cells[0].len().min(first + COLUMNS),
                );
                if is_cell {
                    canvas.text(
                        (x, top + ROW / 2.0),
                        Anchor::Middle,
                        COLOURS[7],
                        &index.to_string(),
                    );
                }
                let here = half.pointers.iter().filter(|pointer| {
                    pointer.1 == index && (is_cell || index == half.cells[0].len())
                });
                for (line, (name, _)) in here.enumerate() {
                    canvas.bold_text(
                        (x, top + 3.5 * ROW + 16.0 * line as f64),
                        Anchor::Middle,
                        COLOURS[0],
                        &format!("↑{name}"),
                    );
                }
            }
            top += 5.0 * ROW;
        }
    }
    if cells().any(|cell| cell == "broken-heart") {
        canvas.text(
            (0.0, top),
            Anchor::Start,
            INK,
            "♡ is a broken heart: its cdr says where the pair has moved",
        );
    }
    canvas.finish(&format!("List memory of {title}"))
}
