//! The data paths that a controller implies, and their summary (exercise 5.12).

use indexmap::{IndexMap, IndexSet};

use crate::controller::{Action, Controller, Operand};
use crate::source::joined;
use crate::store::Store;
use crate::value::{Register, Symbol};

/// Something that a value comes from.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Feed {
    Register(Register),
    Constant(String),
    Label(String),
    Operation(Symbol, Vec<Feed>),
}

impl Feed {
    /// What an `assign`, a `test` or a `perform` computes.
    pub fn of_action(store: &Store, action: &Action) -> Option<Feed> {
        let mut inputs = action.operands().iter().map(|operand| match *operand {
            Operand::Register(register) => Feed::Register(register),
            Operand::Constant(value) => Feed::Constant(store.abridged_code(value)),
            Operand::Label(label) => Feed::Label(store.names.label(label)),
        });
        match (action, action.operation()) {
            (_, Some(operation)) => Some(Feed::Operation(operation.name, inputs.collect())),
            (Action::Assign(..), None) => inputs.next(),
            _ => None,
        }
    }
}

#[derive(Default)]
pub struct DataPaths {
    /// Every register, with the sources that it is assigned from.
    pub sources: IndexMap<Register, IndexSet<Feed>>,
    pub tests: IndexSet<Feed>,
    pub actions: IndexSet<Feed>,
    pub saved: IndexSet<Register>,
    pub restored: IndexSet<Register>,
    /// The registers that a `goto` goes through.
    pub entry_points: IndexSet<Register>,
    pub names: Vec<Symbol>,
}

impl DataPaths {
    pub fn of(store: &Store, controller: &Controller) -> DataPaths {
        let sources = controller
            .data_registers()
            .map(|register| (register, IndexSet::new()))
            .collect();
        let mut paths = DataPaths {
            sources,
            names: controller.registers.iter().copied().collect(),
            ..DataPaths::default()
        };
        for (_, instruction) in controller.listing() {
            match (
                &instruction.action,
                Feed::of_action(store, &instruction.action),
            ) {
                (Action::Assign(target, _), Some(feed)) => {
                    paths.sources.entry(*target).or_default().insert(feed)
                }
                (Action::Test(_), Some(feed)) => paths.tests.insert(feed),
                (Action::Perform(_), Some(feed)) => paths.actions.insert(feed),
                (Action::Save(register), _) => paths.saved.insert(*register),
                (Action::Restore(register), _) => paths.restored.insert(*register),
                (Action::Goto(Operand::Register(register)), _) => {
                    paths.entry_points.insert(*register)
                }
                _ => false,
            };
        }
        paths
    }

    pub fn name(&self, register: Register) -> &'static str {
        self.names[register.index()].shown()
    }

    /// As it is written in a controller.
    fn text(&self, feed: &Feed) -> String {
        match feed {
            Feed::Register(register) => format!("(reg {})", self.name(*register)),
            Feed::Constant(text) => format!("(const {text})"),
            Feed::Label(name) => format!("(label {name})"),
            Feed::Operation(name, inputs) => joined(
                [format!("(op {name})")]
                    .into_iter()
                    .chain(inputs.iter().map(|input| self.text(input))),
                " ",
            ),
        }
    }
}

/// The four lists of exercise 5.12.
pub struct Summary {
    /// The distinct instructions of each type.
    pub instructions: Vec<(&'static str, Vec<String>)>,
    pub entry_points: Vec<&'static str>,
    pub stacked: Vec<&'static str>,
    pub sources: Vec<(&'static str, Vec<String>)>,
}

pub fn summary(store: &Store, controller: &Controller) -> Summary {
    let paths = DataPaths::of(store, controller);
    let of_type = |keyword| {
        let listing = controller
            .listing()
            .filter(|(_, instruction)| instruction.action.keyword() == keyword);
        let distinct: IndexSet<String> = listing
            .map(|(_, instruction)| store.abridged_code(instruction.text))
            .collect();
        (!distinct.is_empty()).then(|| (keyword, distinct.into_iter().collect()))
    };
    Summary {
        instructions: Action::KEYWORDS.into_iter().filter_map(of_type).collect(),
        entry_points: paths
            .entry_points
            .iter()
            .map(|&register| paths.name(register))
            .collect(),
        stacked: paths
            .saved
            .union(&paths.restored)
            .map(|&register| paths.name(register))
            .collect(),
        sources: paths
            .sources
            .iter()
            .map(|(&register, feeds)| {
                (
                    paths.name(register),
                    feeds.iter().map(|feed| paths.text(feed)).collect(),
                )
            })
            .collect(),
    }
}
