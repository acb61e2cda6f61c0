//! The files that `regsim new` prints, and the definitions in them.

use std::sync::LazyLock;

use indexmap::IndexMap;

use crate::syntax::Reader;
use crate::value::{Heap, Symbol, sym};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, clap::ValueEnum)]
pub enum Starter {
    Machine,
    Simulator,
    Evaluator,
    Compiler,
    Spec,
}

/// For each name, the starter that defines it and the offset from which that definition is read.
static DEFINITIONS: LazyLock<IndexMap<Symbol, (Starter, usize)>> = LazyLock::new(|| {
    let mut definitions = IndexMap::new();
    let mut heap = Heap::default();
    for starter in [Starter::Simulator, Starter::Evaluator, Starter::Compiler] {
        let mut reader = Reader::new(starter.text(), None);
        let mut offset = 0;
        while let Ok(Some(form)) = reader.read(&mut heap) {
            if heap.head(form.value) == Some(sym::DEFINE)
                && let Some(target) = heap.try_car(heap.cdr(form.value))
                && let Some(name) = target.as_symbol().or(heap.head(target))
                && name.name() != "example-machine"
            {
                definitions.insert(name, (starter, offset));
            }
            offset = reader.position();
        }
    }
    definitions
});

impl Starter {
    pub fn text(self) -> &'static str {
        match self {
            Starter::Spec => include_str!("../../machines/starters/spec.scm"),
            Starter::Machine => include_str!("../../machines/starters/machine.scm"),
            Starter::Simulator => include_str!("../../machines/starters/simulator.scm"),
            Starter::Evaluator => include_str!("../../machines/starters/evaluator.scm"),
            Starter::Compiler => include_str!("../../machines/starters/compiler.scm"),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Starter::Machine => "machine",
            Starter::Simulator => "simulator",
            Starter::Evaluator => "evaluator",
            Starter::Compiler => "compiler",
            Starter::Spec => "spec",
        }
    }

    /// The starter that defines the name, and the offset from which to read that definition.
    pub fn defining(name: Symbol) -> Option<(Starter, usize)> {
        DEFINITIONS.get(&name).copied()
    }

    pub fn names(self) -> impl Iterator<Item = Symbol> {
        DEFINITIONS
            .iter()
            .filter(move |(_, (starter, _))| *starter == self)
            .map(|(&name, _)| name)
    }
}
