//! Writing SVG. All text goes through `text`, which escapes it.

use crate::source::joined;
use crate::store::markup;

pub type Point = (f64, f64);

pub const INK: &str = "#222222";
pub const LINE_HEIGHT: f64 = 18.0;
const CHARACTER_WIDTH: f64 = 7.9;
const MARGIN: f64 = 20.0;

#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

/// The font is monospaced, so this holds whichever font the viewer has.
pub fn text_width(text: &str) -> f64 {
    text.chars()
        .map(|letter| if letter >= '\u{2e80}' { 2.0 } else { 1.0 })
        .sum::<f64>()
        * CHARACTER_WIDTH
}

/// A drawing that grows to hold whatever is put on it.
#[derive(Default)]
pub struct Canvas {
    body: String,
    least: Point,
    most: Point,
}

impl Canvas {
    fn add(&mut self, extent: &[Point], element: String) {
        for &(x, y) in extent {
            (self.least, self.most) = (
                (self.least.0.min(x), self.least.1.min(y)),
                (self.most.0.max(x), self.most.1.max(y)),
            );
        }
        self.body.extend([&element, "\n"]);
    }

    /// What is drawn until `end_group` belongs together. The attributes are regsim's own, never a user's text.
    pub fn begin_group(&mut self, attributes: &str) {
        self.body += &format!("<g {attributes}>\n");
    }

    pub fn end_group(&mut self) {
        self.body += "</g>\n";
    }

    fn coordinates(points: &[Point]) -> String {
        joined(points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")), " ")
    }

    /// `y` is the middle of the line.
    pub fn text(&mut self, at: Point, anchor: Anchor, colour: &str, text: &str) {
        self.styled_text(at, anchor, &format!("fill=\"{colour}\""), text);
    }

    pub fn bold_text(&mut self, at: Point, anchor: Anchor, colour: &str, text: &str) {
        self.styled_text(
            at,
            anchor,
            &format!("fill=\"{colour}\" font-weight=\"bold\""),
            text,
        );
    }

    fn styled_text(&mut self, (x, y): Point, anchor: Anchor, style: &str, text: &str) {
        let (width, name) = (
            text_width(text),
            ["start", "middle", "end"][anchor as usize],
        );
        let left = x - width * f64::from(anchor as u8) / 2.0;
        let element = format!(
            "<text x=\"{x:.1}\" y=\"{:.1}\" text-anchor=\"{name}\" {style}>{}</text>",
            y + 4.5,
            markup::xml(text)
        );
        self.add(&[(left, y - 8.0), (left + width, y + 8.0)], element);
    }

    /// For the title of a vertical axis.
    pub fn upright_text(&mut self, (x, y): Point, text: &str) {
        let element = format!(
            "<text transform=\"translate({x:.1},{y:.1}) rotate(-90)\" text-anchor=\"middle\" fill=\"{INK}\">{}</text>",
            markup::xml(text)
        );
        self.add(&[(x - 12.0, y)], element);
    }

    pub fn line(&mut self, points: &[Point], colour: &str, is_dashed: bool) {
        let dashes = if is_dashed {
            " stroke-dasharray=\"6 4\""
        } else {
            ""
        };
        self.add(
            points,
            format!(
                "<polyline points=\"{}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"1.5\"{dashes}/>",
                Canvas::coordinates(points)
            ),
        );
    }

    /// A line with a head on its last point.
    pub fn arrow(&mut self, points: &[Point], colour: &str, is_dashed: bool) {
        self.line(points, colour, is_dashed);
        let [.., from, (x, y)] = *points else { return };
        let length = (x - from.0).hypot(y - from.1).max(0.1);
        let (along, down) = ((x - from.0) / length, (y - from.1) / length);
        let corner = |side: f64| (x - 8.0 * along + side * down, y - 8.0 * down - side * along);
        self.polygon(&[(x, y), corner(3.5), corner(-3.5)], colour, colour);
    }

    pub fn polygon(&mut self, points: &[Point], stroke: &str, fill: &str) {
        self.add(
            points,
            format!(
                "<polygon points=\"{}\" stroke=\"{stroke}\" fill=\"{fill}\" stroke-width=\"1.5\"/>",
                Canvas::coordinates(points)
            ),
        );
    }

    pub fn rectangle(
        &mut self,
        (left, top): Point,
        (right, bottom): Point,
        stroke: &str,
        fill: &str,
    ) {
        self.polygon(
            &[(left, top), (right, top), (right, bottom), (left, bottom)],
            stroke,
            fill,
        );
    }

    pub fn ellipse(&mut self, (x, y): Point, (across, down): Point, stroke: &str, fill: &str) {
        let element = format!(
            "<ellipse cx=\"{x:.1}\" cy=\"{y:.1}\" rx=\"{across:.1}\" ry=\"{down:.1}\" stroke=\"{stroke}\" fill=\"{fill}\" stroke-width=\"1.5\"/>"
        );
        self.add(&[(x - across, y - down), (x + across, y + down)], element);
    }

    /// The book's crossed circle.
    pub fn button(&mut self, (x, y): Point) {
        self.begin_group("class=\"button\"");
        self.ellipse((x, y), (7.0, 7.0), INK, "white");
        self.line(&[(x - 5.0, y - 5.0), (x + 5.0, y + 5.0)], INK, false);
        self.line(&[(x - 5.0, y + 5.0), (x + 5.0, y - 5.0)], INK, false);
        self.end_group();
    }

    pub fn dot(&mut self, at: Point, colour: &str) {
        self.ellipse(at, (2.5, 2.5), colour, colour);
    }

    pub fn finish(self, title: &str) -> String {
        let (left, top) = (
            (self.least.0 - MARGIN).floor(),
            (self.least.1 - MARGIN).floor(),
        );
        let (width, height) = (
            (self.most.0 + MARGIN - left).ceil(),
            (self.most.1 + MARGIN - top).ceil(),
        );
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"{left} {top} {width} {height}\" \
             font-family=\"DejaVu Sans Mono, Menlo, Consolas, monospace\" font-size=\"13\">\n<title>{}</title>\n\
             <rect x=\"{left}\" y=\"{top}\" width=\"{width}\" height=\"{height}\" fill=\"white\"/>\n{}</svg>\n",
            markup::xml(title),
            self.body
        )
    }
}
