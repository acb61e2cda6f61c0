//! The operations that a change to a controller may use.

use indexmap::IndexSet;

use super::donors::{self, Donor};
use crate::controller::Action;
use crate::marking::{Genre, Scene};
use crate::repair::workpiece::Workpiece;
use crate::store::Outcome;
use crate::value::Symbol;

/// Operations that a machine may use although its spec lists only their kin.
const SHORTHANDS: [&str; 4] = [">", "<=", ">=", "abs"];
pub const KIN: [&[&str]; 4] = [
    &["=", "<", ">", "<=", ">="],
    &["+", "-", "*", "/"],
    &["car", "cdr"],
    &["null?", "pair?"],
];

/// What new instructions can be made of.
pub struct Stock {
    pub operations: Vec<Offered>,
    pub donors: Vec<Donor>,
    /// Whether every way of giving an operation its operands is few enough to try.
    pub is_small: bool,
}

pub struct Offered {
    pub name: Symbol,
    /// Whether it takes no operand, one, and two.
    pub takes: [bool; 3],
    pub is_used: bool,
    pub is_test: bool,
    pub is_for_effect: bool,
}

impl Stock {
    pub fn of(scene: &mut Scene, workpiece: &Workpiece) -> Outcome<Option<Stock>> {
        let Some((id, _)) = workpiece.controller else {
            return Ok(None);
        };
        let is_small = scene.genre() == Genre::Machine;
        let allowed = scene.allowed_operations().to_vec();
        let session = &mut *scene.answer.session;
        let mut donors = if is_small {
            Vec::new()
        } else {
            donors::of_the_evaluator(session, id)
        };
        let machine = &session.core().machines[id];
        let module = machine.operations_from;
        let mut names: IndexSet<Symbol> = machine
            .controller()
            .operations()
            .map(|operation| operation.name)
            .collect();
        names.extend(machine.operations.keys().skip(2));
        names.extend(donors.iter().map(|donor| donor.operation));
        names.extend(
            workpiece
                .definitions
                .iter()
                .filter(|definition| workpiece.share_of(definition.span) == 1.0)
                .map(|definition| definition.name),
        );
        if is_small && allowed.is_empty() {
            // A spec that lists none allows any.
            names.extend(KIN[..2].concat().into_iter().map(Symbol::new));
        } else if is_small {
            names.extend(allowed.into_iter().chain(SHORTHANDS.map(Symbol::new)));
        }
        let mut operations = Vec::new();
        for name in names {
            let listed = session.core().machines[id].operations.get(&name).copied();
            let ambient = match module.filter(|_| listed.is_none()) {
                Some(module) => {
                    session.attempt(|session| session.toolkit(module).borrow(name.name()))?
                }
                None => None,
            };
            let Some(procedure) = listed
                .or(ambient)
                .filter(|&value| session.store().is_procedure(value))
            else {
                continue;
            };
            let uses: Vec<&Action> = session
                .controller(id)
                .listing()
                .map(|(_, instruction)| &instruction.action)
                .filter(|action| action.operation().is_some_and(|used| used.name == name))
                .collect();
            let built_in = session
                .store()
                .names
                .procedure(procedure)
                .unwrap_or(name.name());
            let is_arithmetic = KIN[..2].iter().any(|kin| kin.contains(&built_in));
            operations.push(Offered {
                name,
                takes: [0, 1, 2].map(|count| {
                    session.core().host.accepts(procedure, count) && (count == 2 || !is_arithmetic)
                }),
                is_used: !uses.is_empty(),
                is_test: uses.iter().any(|action| matches!(action, Action::Test(_)))
                    || built_in.ends_with('?')
                    || KIN[0].contains(&built_in),
                is_for_effect: uses
                    .iter()
                    .any(|action| matches!(action, Action::Perform(_)))
                    || built_in.ends_with('!'),
            });
        }
        donors.retain(|donor| {
            operations
                .iter()
                .any(|offered| offered.name == donor.operation)
        });
        Ok(Some(Stock {
            operations,
            donors,
            is_small,
        }))
    }

    pub fn is_used(&self, name: Symbol) -> bool {
        self.operations
            .iter()
            .any(|offered| offered.name == name && offered.is_used)
    }
}
