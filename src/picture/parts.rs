//! The parts of a data-path diagram, numbered so that a page can light those which an instruction uses.

use indexmap::IndexSet;

use super::svg::{Anchor, Canvas, Point};
use crate::analysis::Feed;
use crate::controller::Action;
use crate::store::Store;
use crate::value::Register;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Part {
    /// What leads to a register, with its button.
    Assignment(Register, Feed),
    Test(Feed),
    Action(Feed),
    /// What carries a register's contents.
    Wire(Register),
    Save(Register),
    Restore(Register),
}

pub struct Diagram {
    pub svg: String,
    pub parts: Parts,
}

#[derive(Default)]
pub struct Parts(IndexSet<Part>);

impl Parts {
    pub(super) fn begin(&mut self, canvas: &mut Canvas, part: Part) {
        canvas.begin_group(&format!("data-part=\"{}\"", self.0.insert_full(part).0));
    }

    pub fn used_by(&self, store: &Store, action: &Action) -> Vec<usize> {
        let own = match (action, Feed::of_action(store, action)) {
            (Action::Assign(target, _), Some(feed)) => Some(Part::Assignment(*target, feed)),
            (Action::Test(_), Some(feed)) => Some(Part::Test(feed)),
            (Action::Perform(_), Some(feed)) => Some(Part::Action(feed)),
            (Action::Save(register), _) => Some(Part::Save(*register)),
            (Action::Restore(register), _) => Some(Part::Restore(*register)),
            _ => None,
        };
        let wires = action
            .operands()
            .iter()
            .filter_map(|operand| operand.register())
            .map(Part::Wire);
        wires
            .chain(own)
            .filter_map(|part| self.0.get_index_of(&part))
            .collect()
    }
}

/// A register's name, after which a page may write its contents in so many characters.
pub(super) fn name_register(
    canvas: &mut Canvas,
    at: Point,
    width: f64,
    register: Register,
    name: &str,
) {
    let room = (width / super::svg::text_width("x")) as usize;
    canvas.begin_group(&format!(
        "data-holds=\"{}\" data-room=\"{room}\"",
        register.0
    ));
    canvas.bold_text(at, Anchor::Middle, super::schematic::colour(register), name);
    canvas.end_group();
}
