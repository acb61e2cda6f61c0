//! Box-and-pointer diagrams. Each list's pairs stand in a row, and a list in a car begins a row below.

use std::collections::VecDeque;

use indexmap::IndexMap;

use super::svg::{Anchor, Canvas, INK, Point, text_width};
use super::{COLOURS, shortened};
use crate::store::Store;
use crate::value::{Kind, Value};

pub const MOST_PAIRS: usize = 400;
const LONGEST_ATOM: usize = 12;
const HEIGHT: f64 = 30.0;
const ROW: f64 = 76.0;

fn is_pair(value: Value) -> bool {
    matches!(value.kind(), Kind::Pair | Kind::MutablePair)
}

struct Layout<'a> {
    store: &'a Store,
    /// Each pair's column and row.
    places: IndexMap<Value, (usize, usize)>,
    half: f64,
}

/// `None` if no root is a pair.
pub fn svg(store: &Store, roots: &[(&str, Value)], title: &str) -> Option<String> {
    let mut layout = Layout {
        store,
        places: IndexMap::new(),
        half: 0.0,
    };
    layout.place(roots);
    let halves = layout
        .places
        .keys()
        .flat_map(|&pair| [store.heap.car(pair), store.heap.cdr(pair)]);
    layout.half = halves
        .filter(|&part| !is_pair(part))
        .map(|atom| text_width(&layout.text(atom)) + 12.0)
        .fold(HEIGHT, f64::max);
    let mut canvas = Canvas::default();
    for &pair in layout.places.keys() {
        layout.draw(&mut canvas, pair);
        let names: Vec<&str> = roots
            .iter()
            .filter(|root| root.1 == pair)
            .map(|root| root.0)
            .collect();
        if !names.is_empty() {
            let (x, y) = layout.corner(pair)?;
            canvas.bold_text(
                (x - 2.0, y - 22.0),
                Anchor::End,
                COLOURS[0],
                &names.join(", "),
            );
            canvas.arrow(&[(x - 10.0, y - 13.0), (x, y)], COLOURS[0], false);
        }
    }
    (!layout.places.is_empty()).then(|| canvas.finish(&format!("Lists of {title}")))
}

impl Layout<'_> {
    fn text(&self, atom: Value) -> String {
        shortened(&self.store.abridged(atom), LONGEST_ATOM)
    }

    /// Longer lists go first, so that one which is the tail of another is found within it.
    fn place(&mut self, roots: &[(&str, Value)]) {
        let (heap, mut row) = (&self.store.heap, 0);
        let mut pending: VecDeque<(Value, usize)> = roots.iter().map(|root| (root.1, 0)).collect();
        pending
            .make_contiguous()
            .sort_by_key(|root| std::cmp::Reverse(heap.pairs(root.0).take(MOST_PAIRS).count()));
        while let Some((mut pair, mut column)) = pending.pop_front() {
            let count = self.places.len();
            while is_pair(pair)
                && !self.places.contains_key(&pair)
                && self.places.len() < MOST_PAIRS
            {
                self.places.insert(pair, (column, row));
                // The rightmost car gets the nearest row, so that no arrow passes through a box.
                pending.push_front((heap.car(pair), column));
                (pair, column) = (heap.cdr(pair), column + 1);
            }
            row += usize::from(self.places.len() > count);
        }
    }

    fn corner(&self, pair: Value) -> Option<Point> {
        self.places
            .get(&pair)
            .map(|&(column, row)| (column as f64 * (2.0 * self.half + 36.0), row as f64 * ROW))
    }

    fn draw(&self, canvas: &mut Canvas, pair: Value) {
        let (Some((left, top)), heap) = (self.corner(pair), &self.store.heap) else {
            return;
        };
        for (side, part) in [(0.0, heap.car(pair)), (1.0, heap.cdr(pair))] {
            let (x, bottom) = (left + side * self.half, top + HEIGHT);
            let middle = (x + self.half / 2.0, top + HEIGHT / 2.0);
            canvas.rectangle((x, top), (x + self.half, bottom), INK, "none");
            let Some((to_x, to_y)) = self.corner(part) else {
                match part {
                    Value::NIL => canvas.line(&[(x, bottom), (x + self.half, top)], INK, false),
                    _ if is_pair(part) => canvas.text(middle, Anchor::Middle, INK, "…"),
                    _ => canvas.text(middle, Anchor::Middle, INK, &self.text(part)),
                }
                continue;
            };
            canvas.dot(middle, INK);
            if side > 0.0 && to_y == top && to_x > x && to_x < x + self.half + 40.0 {
                canvas.arrow(&[middle, (to_x, middle.1)], INK, false);
            } else if side == 0.0 && to_x == x && to_y > top {
                canvas.arrow(&[middle, (middle.0, to_y)], INK, false);
            } else {
                // A pair that is shared, or part of a cycle, is reached through the gap beside its row.
                let (end, lane) = if to_y > top {
                    (to_y, to_y - 14.0)
                } else {
                    (to_y + HEIGHT, to_y + HEIGHT + 12.0)
                };
                let (entry, below, aside) =
                    (to_x + 8.0, bottom + 12.0, left + 2.0 * self.half + 12.0);
                let mut route = vec![middle, (middle.0, below)];
                route.extend(if to_y == top {
                    Vec::new()
                } else {
                    vec![(aside, below), (aside, lane)]
                });
                route.extend([(entry, lane), (entry, end)]);
                canvas.arrow(&route, COLOURS[1], false);
            }
        }
    }
}
