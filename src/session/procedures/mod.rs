//! Every procedure that is written in Rust, in one table.

mod breakpoints;
mod evaluating;
mod making;
mod measuring;
mod messages;
mod noting;
mod probing;

use std::sync::LazyLock;

pub use making::WATCHES;
pub use making::call_and_note;
pub use messages::Messages;
pub use noting::{Join, Notebook, NotedCall};
pub use probing::DOUBT;

use super::{Session, loading};
use crate::machine::Core;
use crate::scheme::{Foreign, ForeignBody, Primitive, builtins};
use crate::{evaluator, guest};

/// A primitive that may call procedures, run machines and collect.
pub type SessionProcedure = Foreign<Session>;

/// The three lists are parallel: a primitive's value is its index in each.
#[derive(Default)]
pub struct Table {
    pub declarations: Vec<Primitive>,
    pub on_core: Vec<Option<ForeignBody<Core>>>,
    pub on_session: Vec<Option<ForeignBody<Session>>>,
}

impl Table {
    fn add(
        &mut self,
        declaration: Primitive,
        on_core: Option<ForeignBody<Core>>,
        on_session: Option<ForeignBody<Session>>,
    ) {
        self.declarations.push(declaration);
        self.on_core.push(on_core);
        self.on_session.push(on_session);
    }
}

pub fn table() -> &'static Table {
    static TABLE: LazyLock<Table> = LazyLock::new(|| {
        let mut table = Table::default();
        for &primitive in builtins::TOPICS
            .iter()
            .chain(evaluator::TOPICS)
            .copied()
            .flatten()
        {
            table.add(primitive, None, None);
        }
        for operation in guest::operations()
            .into_iter()
            .chain([evaluator::CORE_OPERATIONS, evaluator::library::OPERATIONS])
            .flatten()
        {
            table.add(operation.declaration, Some(operation.body), None);
        }
        let topics = [
            messages::PROCEDURES,
            breakpoints::PROCEDURES,
            making::PROCEDURES,
            noting::PROCEDURES,
            probing::PROCEDURES,
            measuring::PROCEDURES,
            evaluating::PROCEDURES,
            loading::PROCEDURES,
            loading::MODULE_PROCEDURES,
        ];
        for procedure in topics.into_iter().flatten() {
            table.add(procedure.declaration, None, Some(procedure.body));
        }
        table
    });
    &TABLE
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::controller::Effects;

    #[test]
    fn every_public_primitive_has_its_effects_listed() {
        let guests: Vec<&str> = guest::operations()
            .into_iter()
            .flatten()
            .map(|operation| operation.declaration.name)
            .collect();
        let names = table().declarations.iter().map(|primitive| primitive.name);
        let unlisted = names.filter(|name| {
            !name.starts_with('%') && !guests.contains(name) && Effects::listed(name).is_none()
        });
        assert_eq!(unlisted.collect::<Vec<_>>(), [""; 0]);
    }
}
