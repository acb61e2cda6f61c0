//! The controller as a flow chart.
//!
//! Boxes stand in the order of the text. Jumps run in lanes at the sides: branches and returns on the
//! right, `goto`s on the left. A long controller wraps into columns, and names its jumps instead.

use super::svg::{Anchor, Canvas, INK, LINE_HEIGHT, text_width};
use super::{COLOURS, shortened};
use crate::controller::{Action, Controller, Operand, Operation, Source};
use crate::source::joined;
use crate::store::Store;
use crate::value::Register;

const LONGEST_LINE: usize = 64;
const MOST_LINES_IN_A_BOX: usize = 40;
const TALLEST_SINGLE_COLUMN: f64 = 1500.0;
const SPACING: f64 = 30.0;
const LANE: f64 = 14.0;

/// How control leaves a box.
#[derive(Clone, Copy, PartialEq)]
pub enum Leaving {
    Falls,
    Branches(usize),
    Jumps(usize),
    Returns(Register),
    Ends,
}

pub struct Step {
    pub address: usize,
    pub labels: String,
    pub lines: Vec<String>,
    pub leaving: Leaving,
    /// Whether it is drawn in a chart of several columns, where room is short.
    is_compact: bool,
}

pub struct Chart {
    pub steps: Vec<Step>,
    /// Each label that is assigned to a register, with that register.
    returns: Vec<(Register, usize)>,
}

impl Chart {
    pub fn of(store: &Store, controller: &Controller) -> Chart {
        let mut chart = Chart {
            steps: Vec::new(),
            returns: Vec::new(),
        };
        let operand = |operand: &Operand| match *operand {
            Operand::Register(register) => controller.register_name(register).to_string(),
            Operand::Constant(value) => {
                format!(
                    "{}{}",
                    if value.is_self_evaluating() { "" } else { "'" },
                    store.abridged(value)
                )
            }
            Operand::Label(label) => store.names.label(label),
        };
        let call = |call: &Operation| {
            format!(
                "({})",
                joined(
                    [call.name.to_string()]
                        .into_iter()
                        .chain(call.operands.iter().map(operand)),
                    " "
                )
            )
        };
        let action_at = |address| controller.action(address);
        let mut address = 0;
        while address < controller.address_count() {
            let (start, labels) = (
                address,
                joined(
                    controller.labels_at(address).iter().map(|label| label.name),
                    ", ",
                ),
            );
            let is_decided = matches!(action_at(address + 1), Some(Action::Branch(_)))
                && controller.labels_at(address + 1).is_empty();
            let (line, leaving) = match (action_at(address), action_at(address + 1)) {
                (None, _) => (Some("done".to_owned()), Leaving::Ends),
                (Some(Action::Test(test)), Some(Action::Branch(label))) if is_decided => {
                    address += 1;
                    (Some(call(test)), Leaving::Branches(label.address))
                }
                (Some(Action::Branch(label)), _) => {
                    (Some("flag".to_owned()), Leaving::Branches(label.address))
                }
                (Some(Action::Goto(Operand::Label(label))), _) => {
                    (None, Leaving::Jumps(label.address))
                }
                (Some(Action::Goto(through)), _) => (
                    Some(format!("goto {}", operand(through))),
                    Leaving::Returns(through.register().unwrap_or(Register::PC)),
                ),
                (Some(Action::Assign(target, source)), _) => {
                    if let Source::Operand(Operand::Label(label)) = source {
                        chart.returns.push((*target, label.address));
                    }
                    let source = match source {
                        Source::Operand(source) => operand(source),
                        Source::Operation(source) => call(source),
                    };
                    (
                        Some(format!("{} <- {source}", controller.register_name(*target))),
                        Leaving::Falls,
                    )
                }
                (Some(Action::Test(test)), _) => {
                    (Some(format!("flag <- {}", call(test))), Leaving::Falls)
                }
                (Some(Action::Perform(action)), _) => (Some(call(action)), Leaving::Falls),
                (Some(action @ (Action::Save(register) | Action::Restore(register))), _) => (
                    Some(format!(
                        "{} {}",
                        action.keyword(),
                        controller.register_name(*register)
                    )),
                    Leaving::Falls,
                ),
            };
            address += 1;
            chart.add(Step {
                address: start,
                labels,
                lines: line
                    .iter()
                    .map(|line| shortened(line, LONGEST_LINE))
                    .collect(),
                leaving,
                is_compact: false,
            });
        }
        let is_long = chart.height() > TALLEST_SINGLE_COLUMN;
        for index in 0..chart.steps.len() {
            chart.steps[index].is_compact = is_long;
            if let Leaving::Jumps(target) = chart.steps[index].leaving
                && (is_long || chart.steps[index].lines.is_empty())
            {
                let line = format!("goto {}", chart.steps[chart.step_at(target)].labels);
                chart.steps[index]
                    .lines
                    .push(shortened(&line, LONGEST_LINE));
            }
        }
        chart.returns.sort_unstable();
        chart.returns.dedup();
        chart
    }

    fn add(&mut self, mut step: Step) {
        let is_plain =
            step.labels.is_empty() && !matches!(step.leaving, Leaving::Branches(_) | Leaving::Ends);
        match self.steps.last_mut().filter(|last| {
            is_plain && last.leaving == Leaving::Falls && last.lines.len() < MOST_LINES_IN_A_BOX
        }) {
            Some(last) => {
                last.lines.append(&mut step.lines);
                last.leaving = step.leaving;
            }
            None => self.steps.push(step),
        }
    }

    fn height(&self) -> f64 {
        self.steps.iter().map(|step| step.height() + SPACING).sum()
    }

    pub fn step_at(&self, address: usize) -> usize {
        self.steps.partition_point(|step| step.address <= address) - 1
    }

    /// The steps that a jump through the register may lead to.
    pub fn returns_through(&self, register: Register) -> impl Iterator<Item = usize> {
        self.returns
            .iter()
            .filter(move |entry| entry.0 == register)
            .map(|entry| self.step_at(entry.1))
    }

    pub fn svg(&self, title: &str) -> String {
        let mut canvas = Canvas::default();
        let (total, is_wrapped) = (self.height(), self.steps.iter().any(|step| step.is_compact));
        let column_height = if is_wrapped {
            (total * 480.0).sqrt().max(TALLEST_SINGLE_COLUMN / 2.0)
        } else {
            f64::INFINITY
        };
        let (mut first, mut left) = (0, 0.0);
        while first < self.steps.len() {
            let (mut tops, mut y) = (Vec::new(), 56.0);
            for step in &self.steps[first..] {
                tops.push(y);
                y += step.height() + SPACING;
                if y > column_height * if step.falls() { 1.5 } else { 1.0 } {
                    break;
                }
            }
            let steps = &self.steps[first..first + tops.len()];
            let half = steps.iter().map(Step::width).fold(0.0, f64::max) / 2.0;
            let column = Column {
                chart: self,
                steps,
                tops,
                middle: left + half,
            };
            column.draw_steps(&mut canvas);
            left += 2.0 * half
                + if is_wrapped {
                    column.name_jumps(&mut canvas, half)
                } else {
                    column.draw_lanes(&mut canvas, half)
                };
            first += steps.len();
        }
        canvas.finish(&format!("Controller of {title}"))
    }
}

impl Step {
    pub fn falls(&self) -> bool {
        matches!(self.leaving, Leaving::Falls | Leaving::Branches(_))
    }

    fn height(&self) -> f64 {
        self.lines.len().max(1) as f64 * LINE_HEIGHT
            + match self.leaving {
                Leaving::Branches(_) if self.is_compact => 4.0,
                Leaving::Branches(_) => 26.0,
                _ => 14.0,
            }
    }

    fn width(&self) -> f64 {
        let text = self
            .lines
            .iter()
            .map(|line| text_width(line))
            .fold(40.0, f64::max);
        if let (Leaving::Branches(_), false) = (self.leaving, self.is_compact) {
            text * 1.4 + 50.0
        } else {
            text + 24.0
        }
    }
}

struct Column<'a> {
    chart: &'a Chart,
    steps: &'a [Step],
    tops: Vec<f64>,
    middle: f64,
}

impl Column<'_> {
    fn draw_steps(&self, canvas: &mut Canvas) {
        let x = self.middle;
        if self.steps[0].address == 0 {
            canvas.bold_text((x, 12.0), Anchor::Middle, INK, "start");
            canvas.arrow(&[(x, 24.0), (x, self.tops[0])], INK, false);
        }
        for (step, &top) in self.steps.iter().zip(&self.tops) {
            let (half, bottom) = (step.width() / 2.0, top + step.height());
            let centre = (top + bottom) / 2.0;
            canvas.begin_group(&format!("data-address=\"{}\"", step.address));
            match step.leaving {
                Leaving::Branches(_) if step.is_compact => {
                    let (left, right) = (x - half, x + half);
                    let outline = [
                        (left, centre),
                        (left + 10.0, top),
                        (right - 10.0, top),
                        (right, centre),
                        (right - 10.0, bottom),
                        (left + 10.0, bottom),
                    ];
                    canvas.polygon(&outline, INK, "#e6f4ea")
                }
                Leaving::Branches(_) => canvas.polygon(
                    &[
                        (x, top),
                        (x + half, centre),
                        (x, bottom),
                        (x - half, centre),
                    ],
                    INK,
                    "#e6f4ea",
                ),
                Leaving::Ends => canvas.ellipse((x, centre), (half, centre - top), INK, "#eeeeee"),
                _ => canvas.rectangle((x - half, top), (x + half, bottom), INK, "#f7f9fc"),
            }
            for (position, line) in step.lines.iter().enumerate() {
                match step.leaving {
                    Leaving::Branches(_) | Leaving::Ends => {
                        canvas.text((x, centre), Anchor::Middle, INK, line)
                    }
                    _ => canvas.text(
                        (x - half + 12.0, top + 16.0 + position as f64 * LINE_HEIGHT),
                        Anchor::Start,
                        INK,
                        line,
                    ),
                }
            }
            canvas.end_group();
            if !step.labels.is_empty() {
                canvas.bold_text(
                    (x + 9.0, top - 10.0),
                    Anchor::Start,
                    COLOURS[0],
                    &shortened(&step.labels, LONGEST_LINE),
                );
            }
            if step.falls() {
                canvas.arrow(&[(x, bottom), (x, bottom + SPACING)], INK, false);
            }
            if let Leaving::Branches(_) = step.leaving {
                canvas.text((x - 8.0, bottom + 10.0), Anchor::End, INK, "no");
                canvas.text((x + half + 4.0, centre - 10.0), Anchor::Start, INK, "yes");
            }
        }
    }

    /// Returns the room that the names take on the right.
    fn name_jumps(&self, canvas: &mut Canvas, half: f64) -> f64 {
        let mut room: f64 = 0.0;
        for (step, &top) in self.steps.iter().zip(&self.tops) {
            room = room.max(text_width(&shortened(&step.labels, LONGEST_LINE)) + 9.0 - half);
            if let Leaving::Branches(target) = step.leaving {
                let name = shortened(
                    &self.chart.steps[self.chart.step_at(target)].labels,
                    LONGEST_LINE,
                );
                let (corner, y) = (self.middle + step.width() / 2.0, top + step.height() / 2.0);
                canvas.arrow(&[(corner, y), (corner + 36.0, y)], INK, false);
                canvas.text((corner + 40.0, y), Anchor::Start, COLOURS[0], &name);
                room = room.max(step.width() / 2.0 + 40.0 + text_width(&name) - half);
            }
        }
        room + SPACING
    }

    /// Jumps to one place share a lane, as do all the returns through one register.
    fn draw_lanes(&self, canvas: &mut Canvas, half: f64) -> f64 {
        let mut lanes: Vec<(Leaving, Vec<usize>)> = Vec::new();
        for (index, step) in self
            .steps
            .iter()
            .enumerate()
            .filter(|(_, step)| !matches!(step.leaving, Leaving::Falls | Leaving::Ends))
        {
            match lanes.iter_mut().find(|lane| lane.0 == step.leaving) {
                Some(lane) => lane.1.push(index),
                None => lanes.push((step.leaving, vec![index])),
            }
        }
        let targets = |leaving| match leaving {
            Leaving::Branches(address) | Leaving::Jumps(address) => {
                vec![self.chart.step_at(address)]
            }
            Leaving::Returns(register) => self.chart.returns_through(register).collect(),
            _ => Vec::new(),
        };
        // Short lanes go innermost, so that they cross nothing.
        lanes.sort_by_key(|(leaving, sources)| {
            sources
                .iter()
                .flat_map(|&source| {
                    targets(*leaving)
                        .into_iter()
                        .map(move |target| source.abs_diff(target))
                })
                .max()
        });
        let mut used = [0.0, 0.0];
        for (leaving, sources) in lanes {
            let (is_left, is_return) = (
                matches!(leaving, Leaving::Jumps(_)),
                matches!(leaving, Leaving::Returns(_)),
            );
            let (side, colour) = (
                if is_left { -1.0 } else { 1.0 },
                if is_return { COLOURS[1] } else { INK },
            );
            used[usize::from(is_left)] += LANE;
            let lane = self.middle + side * (half + 26.0 + used[usize::from(is_left)]);
            let mut heights = Vec::new();
            for (index, is_target) in sources
                .iter()
                .map(|&source| (source, false))
                .chain(targets(leaving).into_iter().map(|target| (target, true)))
            {
                let (step, top) = (&self.steps[index], self.tops[index]);
                let edge = self.middle + side * step.width() / 2.0;
                let (x, y) = match (step.leaving, is_target) {
                    // A diamond's right corner is its way out, so a jump joins it near the top.
                    (Leaving::Branches(_), true) if !is_left => (
                        self.middle + step.width() / 10.0,
                        top + step.height() / 10.0,
                    ),
                    (Leaving::Branches(_) | Leaving::Ends, _) => (edge, top + step.height() / 2.0),
                    (_, true) => (edge, top + if is_return { 16.0 } else { 8.0 }),
                    (_, false) => (edge, top + step.height() - 8.0),
                };
                if is_target {
                    canvas.arrow(&[(lane, y), (x, y)], colour, is_return)
                } else {
                    canvas.line(&[(x, y), (lane, y)], colour, is_return)
                }
                heights.push(y);
            }
            heights.sort_by(f64::total_cmp);
            canvas.line(
                &[(lane, heights[0]), (lane, heights[heights.len() - 1])],
                colour,
                is_return,
            );
            heights
                .iter()
                .skip(1)
                .take(heights.len().saturating_sub(2))
                .for_each(|&y| canvas.dot((lane, y), colour));
        }
        used[0]
    }
}
