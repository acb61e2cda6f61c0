//! The data-path diagram, with the book's shapes.
//!
//! Each source of a register stands in a column above it, with its button between them. A register's
//! contents go up to a wire of its own colour, from which operations take them, so lines only ever cross
//! at right angles. A machine that needs more than two such bands gets the compact layout.

use indexmap::IndexMap;

use super::parts::{Diagram, Part, Parts, name_register};
use super::svg::{Anchor, Canvas, INK, text_width};
use super::{COLOURS, shortened};
use crate::analysis::{DataPaths, Feed};
use crate::value::Register;

const BAND_WIDTH: f64 = 1500.0;
const LONGEST_NAME: usize = 30;
const WIRE_SPACING: f64 = 16.0;
const GAP: f64 = 16.0;

/// Distances down from the lowest wire.
const CONSTANT_BASE: f64 = 58.0;
const OPERATION_TOP: f64 = 80.0;
const OPERATION_BOTTOM: f64 = 114.0;
const BUTTON: f64 = 138.0;
const REGISTER_TOP: f64 = 168.0;
const REGISTER_BOTTOM: f64 = 204.0;
const STACK_TOP: f64 = 264.0;

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Register(Register),
    Test,
    Action,
}

struct Group<'a> {
    role: Role,
    feeds: Vec<&'a Feed>,
}

struct Band<'a> {
    canvas: &'a mut Canvas,
    parts: &'a mut Parts,
    paths: &'a DataPaths,
    /// Each wire's height, and the places where something joins it.
    wires: IndexMap<Register, (f64, Vec<f64>)>,
    top: f64,
}

pub(super) fn caption(paths: &DataPaths, feed: &Feed) -> String {
    match feed {
        Feed::Register(register) => shortened(paths.name(*register), LONGEST_NAME),
        Feed::Constant(text) | Feed::Label(text) => shortened(text, LONGEST_NAME),
        Feed::Operation(name, _) => shortened(name.name(), LONGEST_NAME),
    }
}

/// The book's name for the button, if it is short. A long one would only repeat what stands above it.
pub fn button_name(paths: &DataPaths, target: Register, feed: &Feed) -> String {
    let own = caption(paths, feed);
    let source = match inputs(feed) {
        [left, right] if !own.contains(char::is_alphabetic) => {
            [caption(paths, left), caption(paths, right)].join(&own)
        }
        _ => own,
    };
    Some(format!("{}<-{source}", paths.name(target)))
        .filter(|name| name.chars().count() <= 12)
        .unwrap_or_default()
}

fn inputs(feed: &Feed) -> &[Feed] {
    if let Feed::Operation(_, inputs) = feed {
        inputs
    } else {
        std::slice::from_ref(feed)
    }
}

fn input_width(paths: &DataPaths, input: &Feed) -> f64 {
    if let Feed::Register(_) = input {
        30.0
    } else {
        (text_width(&caption(paths, input)) + 8.0).max(44.0)
    }
}

fn body_width(paths: &DataPaths, feed: &Feed) -> f64 {
    let own = if let Feed::Operation(..) = feed {
        text_width(&caption(paths, feed)) + 36.0
    } else {
        0.0
    };
    inputs(feed)
        .iter()
        .map(|input| input_width(paths, input))
        .sum::<f64>()
        .max(own)
}

impl Group<'_> {
    fn column_width(&self, paths: &DataPaths, feed: &Feed) -> f64 {
        let name = if let Role::Register(target) = self.role {
            text_width(&button_name(paths, target, feed))
        } else {
            0.0
        };
        let body = body_width(paths, feed);
        body.max(body / 2.0 + 12.0 + name) + GAP
    }

    fn width(&self, paths: &DataPaths) -> f64 {
        let least = match self.role {
            Role::Register(register)
                if paths.saved.contains(&register) || paths.restored.contains(&register) =>
            {
                text_width(paths.name(register)).max(140.0)
            }
            Role::Register(register) => text_width(paths.name(register)).max(80.0),
            _ => 0.0,
        };
        self.feeds
            .iter()
            .map(|feed| self.column_width(paths, feed))
            .sum::<f64>()
            .max(least + GAP)
    }
}

fn bands(paths: &DataPaths) -> Vec<Vec<Group<'_>>> {
    let registers = paths
        .sources
        .iter()
        .map(|(&register, feeds)| (Role::Register(register), feeds));
    let others = [(Role::Test, &paths.tests), (Role::Action, &paths.actions)]
        .into_iter()
        .filter(|(_, feeds)| !feeds.is_empty());
    let (mut bands, mut used) = (vec![Vec::new()], 0.0);
    for (role, feeds) in registers.chain(others) {
        let mut groups = vec![Group {
            role,
            feeds: Vec::new(),
        }];
        for feed in feeds {
            groups.extend(
                groups
                    .last()
                    .filter(|group| group.width(paths) > BAND_WIDTH - 200.0)
                    .map(|_| Group {
                        role,
                        feeds: Vec::new(),
                    }),
            );
            groups
                .last_mut()
                .into_iter()
                .for_each(|group| group.feeds.push(feed));
        }
        for group in groups {
            let width = group.width(paths) + 3.0 * GAP;
            if used + width > BAND_WIDTH && used > 0.0 {
                bands.push(Vec::new());
                used = 0.0;
            }
            used += width;
            let last = bands.len() - 1;
            bands[last].push(group);
        }
    }
    bands
}

pub fn diagram(paths: &DataPaths, title: &str) -> Diagram {
    const MOST_BANDS: usize = 2;
    let (mut canvas, mut parts, bands) = (Canvas::default(), Parts::default(), bands(paths));
    if bands.len() > MOST_BANDS {
        super::compact::draw(&mut canvas, &mut parts, paths)
    } else {
        draw(&mut canvas, &mut parts, paths, bands)
    }
    Diagram {
        svg: canvas.finish(&format!("Data paths of {title}")),
        parts,
    }
}

fn draw(canvas: &mut Canvas, parts: &mut Parts, paths: &DataPaths, bands: Vec<Vec<Group>>) {
    let mut y = 0.0;
    for groups in bands {
        let read = groups
            .iter()
            .flat_map(|group| &group.feeds)
            .flat_map(|feed| inputs(feed));
        let mut read: Vec<Register> = read
            .filter_map(|input| {
                if let Feed::Register(register) = input {
                    Some(*register)
                } else {
                    None
                }
            })
            .collect();
        read.sort();
        read.dedup();
        let wires = read
            .iter()
            .enumerate()
            .map(|(position, &register)| {
                (register, (y + position as f64 * WIRE_SPACING, Vec::new()))
            })
            .collect();
        let top = y + read.len().saturating_sub(1) as f64 * WIRE_SPACING;
        y = Band {
            canvas,
            parts,
            paths,
            wires,
            top,
        }
        .draw(&groups)
            + 50.0;
    }
}

pub(super) fn colour(register: Register) -> &'static str {
    COLOURS[(register.index() + COLOURS.len() - 2) % COLOURS.len()]
}

impl Band<'_> {
    /// Returns the height of its bottom edge.
    fn draw(mut self, groups: &[Group]) -> f64 {
        let (mut left, mut stacked) = (2.0 * GAP, Vec::new());
        for group in groups {
            let mut x = left;
            for feed in &group.feeds {
                self.parts.begin(
                    self.canvas,
                    match group.role {
                        Role::Register(target) => Part::Assignment(target, (*feed).clone()),
                        Role::Test => Part::Test((*feed).clone()),
                        Role::Action => Part::Action((*feed).clone()),
                    },
                );
                self.column(x + body_width(self.paths, feed) / 2.0, feed, group.role);
                self.canvas.end_group();
                x += group.column_width(self.paths, feed);
            }
            let right = left + group.width(self.paths);
            if let Role::Register(register) = group.role {
                stacked.extend(
                    self.register(register, left - GAP / 2.0, right - GAP / 2.0)
                        .then_some([left - GAP / 2.0, right - GAP / 2.0]),
                );
            }
            left = right + 3.0 * GAP;
        }
        for (&register, (y, joints)) in &self.wires {
            self.parts.begin(self.canvas, Part::Wire(register));
            let end = joints.iter().copied().fold(0.0, f64::max);
            self.canvas
                .line(&[(0.0, *y), (end, *y)], colour(register), false);
            self.canvas.bold_text(
                (-6.0, *y),
                Anchor::End,
                colour(register),
                &shortened(self.paths.name(register), LONGEST_NAME),
            );
            joints
                .iter()
                .for_each(|&x| self.canvas.dot((x, *y), colour(register)));
            self.canvas.end_group();
        }
        let (Some([left, _]), Some([_, right])) = (stacked.first(), stacked.last()) else {
            return self.top
                + if matches!(
                    groups.first(),
                    Some(Group {
                        role: Role::Register(_),
                        ..
                    })
                ) {
                    REGISTER_BOTTOM
                } else {
                    BUTTON
                };
        };
        self.canvas.rectangle(
            (*left, self.top + STACK_TOP),
            (*right, self.top + STACK_TOP + 32.0),
            INK,
            "#eeeeee",
        );
        self.canvas.bold_text(
            ((left + right) / 2.0, self.top + STACK_TOP + 16.0),
            Anchor::Middle,
            INK,
            "stack",
        );
        self.top + STACK_TOP + 32.0
    }

    /// Returns whether it is connected to the stack.
    fn register(&mut self, register: Register, left: f64, right: f64) -> bool {
        let (top, bottom, tint) = (
            self.top + REGISTER_TOP,
            self.top + REGISTER_BOTTOM,
            colour(register),
        );
        let middle = (top + bottom) / 2.0;
        self.canvas
            .rectangle((left, top), (right, bottom), tint, "#f7f9fc");
        name_register(
            self.canvas,
            ((left + right) / 2.0, middle),
            right - left,
            register,
            self.paths.name(register),
        );
        if let Some((y, joints)) = self.wires.get_mut(&register) {
            joints.push(right + GAP);
            self.parts.begin(self.canvas, Part::Wire(register));
            self.canvas.line(
                &[(right, middle), (right + GAP, middle), (right + GAP, *y)],
                tint,
                false,
            );
            self.canvas.end_group();
        }
        let (is_saved, is_restored) = (
            self.paths.saved.contains(&register),
            self.paths.restored.contains(&register),
        );
        let ways = [
            (
                is_saved,
                Part::Save(register),
                14.0,
                "save",
                [bottom, self.top + STACK_TOP],
            ),
            (
                is_restored,
                Part::Restore(register),
                80.0,
                "restore",
                [self.top + STACK_TOP, bottom],
            ),
        ];
        for (_, part, offset, name, [from, to]) in ways.into_iter().filter(|way| way.0) {
            self.parts.begin(self.canvas, part);
            self.canvas
                .arrow(&[(left + offset, from), (left + offset, to)], INK, false);
            self.button(left + offset, (from + to) / 2.0, name);
            self.canvas.end_group();
        }
        is_saved || is_restored
    }

    fn button(&mut self, x: f64, y: f64, name: &str) {
        self.canvas.button((x, y));
        if !name.is_empty() {
            self.canvas.text((x + 11.0, y), Anchor::Start, INK, name);
        }
    }

    /// A register's wire or a constant, with its arrow down to `end`.
    fn input(&mut self, x: f64, input: &Feed, end: f64) {
        if let Feed::Register(register) = input {
            let (y, joints) = &mut self.wires[register];
            joints.push(x);
            return self
                .canvas
                .arrow(&[(x, *y), (x, end)], colour(*register), false);
        }
        let (base, text) = (self.top + CONSTANT_BASE, caption(self.paths, input));
        let (size, text_height) = if text.chars().count() <= 2 {
            (36.0, 10.0)
        } else {
            (20.0, 32.0)
        };
        self.canvas.polygon(
            &[
                (x, base - size),
                (x + 0.55 * size, base),
                (x - 0.55 * size, base),
            ],
            INK,
            "#fff6d9",
        );
        self.canvas
            .text((x, base - text_height), Anchor::Middle, INK, &text);
        self.canvas.arrow(&[(x, base), (x, end)], INK, false);
    }

    fn column(&mut self, middle: f64, feed: &Feed, role: Role) {
        let (top, bottom, register_top) = (
            self.top + OPERATION_TOP,
            self.top + OPERATION_BOTTOM,
            self.top + REGISTER_TOP,
        );
        if let Feed::Operation(_, inputs) = feed {
            let (half, radius) = (body_width(self.paths, feed) / 2.0, 24.0);
            let mut x = middle
                - inputs
                    .iter()
                    .map(|input| input_width(self.paths, input))
                    .sum::<f64>()
                    / 2.0;
            for input in inputs {
                let width = input_width(self.paths, input);
                let off_centre = (x + width / 2.0 - middle) / half;
                let drop = if role == Role::Test {
                    radius * (1.0 - (1.0 - off_centre * off_centre).sqrt())
                } else {
                    0.0
                };
                self.input(x + width / 2.0, input, top + drop);
                x += width;
            }
            let centre = if role == Role::Test {
                top + radius
            } else {
                (top + bottom) / 2.0
            };
            match role {
                Role::Test => self
                    .canvas
                    .ellipse((middle, centre), (half, radius), INK, "#e6f4ea"),
                _ => self.canvas.polygon(
                    &[
                        (middle - half, top),
                        (middle + half, top),
                        (middle + half - 12.0, bottom),
                        (middle - half + 12.0, bottom),
                    ],
                    INK,
                    "#e8eefb",
                ),
            }
            self.canvas.text(
                (middle, centre),
                Anchor::Middle,
                INK,
                &caption(self.paths, feed),
            );
            match role {
                Role::Register(_) => {
                    self.canvas
                        .arrow(&[(middle, bottom), (middle, register_top)], INK, false)
                }
                Role::Action => self.button(middle, bottom + 7.0, ""),
                Role::Test => {}
            }
        } else {
            self.input(middle, feed, register_top);
        }
        if let Role::Register(target) = role {
            self.button(
                middle,
                self.top + BUTTON,
                &button_name(self.paths, target, feed),
            );
        }
    }
}
