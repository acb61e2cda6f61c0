//! Diagrams and plots, as SVG and DOT.

pub mod boxes;
mod compact;
pub mod dot;
pub mod flow_chart;
pub mod memory;
pub mod parts;
pub mod plot;
pub mod schematic;
mod svg;

/// Distinct for colour-blind readers too, and dark enough for a projector.
const COLOURS: [&str; 8] = [
    "#0072b2", "#d55e00", "#009e73", "#8e44ad", "#b8860b", "#cc79a7", "#2aa1c7", "#555555",
];

/// At most `most` characters of a name or an instruction.
fn shortened(text: &str, most: usize) -> String {
    if text.chars().count() <= most {
        text.to_owned()
    } else {
        text.chars().take(most - 1).chain(['…']).collect()
    }
}
