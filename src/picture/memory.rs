//! List memory, as the vectors of section 5.3.

use super::svg::{Anchor, Canvas, INK, text_width};
use super::{COLOURS, shortened};

pub const MOST_CELLS: usize = 512;

const COLUMNS: usize = 16;
const ROW: f64 = 26.0;

pub struct Half {
    pub names: [&'static str; 2],
    pub cells: [Vec<String>; 2],
    pub pointers: Vec<(&'static str, usize)>,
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
