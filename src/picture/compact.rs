//! The data paths of a large machine, such as an evaluator.
//!
//! Each register has its sources listed above it, one to a line, with their buttons on a bus that leads
//! into it. Operands are named, in their registers' colours, in place of wires.

use super::parts::{Part, Parts, name_register};
use super::schematic::{caption, colour};
use super::svg::{Anchor, Canvas, INK, text_width};
use crate::analysis::{DataPaths, Feed};
use crate::value::Register;

const ROW: f64 = 22.0;
const BOX_HEIGHT: f64 = 40.0;
const GAP: f64 = 34.0;
const NARROWEST: f64 = 200.0;

#[derive(Clone, Copy, PartialEq)]
enum Heading {
    Register(Register),
    Stack,
    Tests,
    Actions,
}

struct Card {
    heading: Heading,
    rows: Vec<Part>,
}

impl Card {
    fn height(&self) -> f64 {
        self.rows.len() as f64 * ROW + 16.0 + BOX_HEIGHT + GAP
    }
}

fn cards(paths: &DataPaths) -> Vec<Card> {
    let mut cards = Vec::new();
    for (&register, feeds) in &paths.sources {
        let assignments = feeds
            .iter()
            .map(|feed| Part::Assignment(register, feed.clone()));
        let restore = paths
            .restored
            .contains(&register)
            .then_some(Part::Restore(register));
        cards.push(Card {
            heading: Heading::Register(register),
            rows: assignments.chain(restore).collect(),
        });
    }
    let others = [
        Card {
            heading: Heading::Stack,
            rows: paths.saved.iter().copied().map(Part::Save).collect(),
        },
        Card {
            heading: Heading::Tests,
            rows: paths.tests.iter().cloned().map(Part::Test).collect(),
        },
        Card {
            heading: Heading::Actions,
            rows: paths.actions.iter().cloned().map(Part::Action).collect(),
        },
    ];
    cards.extend(others.into_iter().filter(|card| !card.rows.is_empty()));
    cards
}

pub(super) fn draw(canvas: &mut Canvas, parts: &mut Parts, paths: &DataPaths) {
    let cards = cards(paths);
    // About as wide as a screen is, for its height.
    let column_height = (cards.iter().map(Card::height).sum::<f64>() * 260.0).sqrt();
    let (mut left, mut right, mut top) = (0.0, 0.0, 0.0);
    for card in cards {
        if top > 0.0 && top + card.height() > column_height {
            (left, top) = (right + GAP, 0.0);
        }
        let box_top = top + card.rows.len() as f64 * ROW + 16.0;
        for (position, part) in card.rows.iter().enumerate() {
            let y = top + (position as f64 + 0.5) * ROW;
            parts.begin(canvas, part.clone());
            right = row(canvas, paths, part, (left + 36.0, y)).max(right);
            canvas.line(&[(left + 36.0, y), (left + 8.0, y)], INK, false);
            canvas.arrow(&[(left + 8.0, y), (left + 8.0, box_top)], INK, false);
            if card.heading != Heading::Tests {
                canvas.button((left + 22.0, y));
            }
            canvas.end_group();
        }
        let (corners, middle) = (
            [(left, box_top), (left + NARROWEST, box_top + BOX_HEIGHT)],
            (left + NARROWEST / 2.0, box_top + BOX_HEIGHT / 2.0),
        );
        if let Heading::Register(register) = card.heading {
            parts.begin(canvas, Part::Wire(register));
            canvas.rectangle(corners[0], corners[1], colour(register), "#f7f9fc");
            canvas.end_group();
            name_register(canvas, middle, NARROWEST, register, paths.name(register));
        } else {
            canvas.rectangle(corners[0], corners[1], INK, "#eeeeee");
            let name = match card.heading {
                Heading::Stack => "stack",
                Heading::Tests => "flag",
                _ => "actions",
            };
            canvas.bold_text(middle, Anchor::Middle, INK, name);
        }
        (right, top) = (f64::max(right, left + NARROWEST), top + card.height());
    }
}

/// Returns where the row ends.
fn row(canvas: &mut Canvas, paths: &DataPaths, part: &Part, (mut x, y): (f64, f64)) -> f64 {
    let saved;
    let inputs: &[Feed] = match part {
        Part::Restore(_) | Part::Wire(_) => {
            canvas.text((x + 4.0, y), Anchor::Start, INK, "restore");
            return x;
        }
        Part::Save(register) => {
            saved = [Feed::Register(*register)];
            &saved
        }
        Part::Assignment(_, feed) | Part::Test(feed) | Part::Action(feed) => match feed {
            Feed::Operation(_, inputs) => {
                let (name, half) = (caption(paths, feed), 9.5);
                let end = x + text_width(&name) + 20.0;
                if let Part::Test(_) = part {
                    let outline = [
                        (x, y),
                        (x + 8.0, y - half),
                        (end - 8.0, y - half),
                        (end, y),
                        (end - 8.0, y + half),
                        (x + 8.0, y + half),
                    ];
                    canvas.polygon(&outline, INK, "#e6f4ea");
                } else {
                    canvas.polygon(
                        &[
                            (x, y - half),
                            (end, y - half),
                            (end - 6.0, y + half),
                            (x + 6.0, y + half),
                        ],
                        INK,
                        "#e8eefb",
                    );
                }
                canvas.text((x + 10.0, y), Anchor::Start, INK, &name);
                x = end;
                inputs
            }
            _ => std::slice::from_ref(feed),
        },
    };
    for input in inputs {
        let text = caption(paths, input);
        x += 6.0;
        if let Feed::Register(register) = input {
            canvas.bold_text((x, y), Anchor::Start, colour(*register), &text);
        } else {
            canvas.polygon(
                &[(x + 6.0, y - 6.0), (x + 12.0, y + 5.0), (x, y + 5.0)],
                INK,
                "#fff6d9",
            );
            x += 16.0;
            canvas.text((x, y), Anchor::Start, INK, &text);
        }
        x += text_width(&text);
    }
    x
}
