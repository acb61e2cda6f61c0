//! The names that macros bring in.
//!
//! Macros are hygienic by renaming: each name that a template brings in becomes an alias, a symbol that is
//! spelt the same. Unless the expansion binds that alias, it means what the name meant where the macro was
//! defined. A syntax object is a datum whose symbols may be aliases.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Expander;
use super::scope::Environment;
use crate::scheme::ModuleId;
use crate::value::{Object, Symbol, Value};

/// One use of a macro. Within it, a name always gets the same alias.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Mark(u64);

#[derive(Clone, Copy)]
pub struct Origin {
    pub name: Symbol,
    pub environment: Environment,
    pub mark: Mark,
}

#[derive(Default)]
pub struct Aliases {
    origins: FxHashMap<Symbol, Origin>,
    by_use: FxHashMap<(Mark, Symbol), Symbol>,
    /// Symbols are never freed, so finished aliases are used again. These are by their spelling.
    spare: FxHashMap<&'static str, Vec<Symbol>>,
    last_mark: Mark,
}

/// The aliases of one top-level form.
#[derive(Default)]
pub struct Made {
    pub symbols: Vec<Symbol>,
    /// Whether any may outlast the expansion, in a macro, a variable's name or a value.
    pub must_be_kept: bool,
}

impl Aliases {
    pub fn origin(&self, alias: Symbol) -> Option<Origin> {
        self.origins.get(&alias).copied()
    }

    pub fn new_mark(&mut self) -> Mark {
        self.last_mark.0 += 1;
        self.last_mark
    }

    pub fn recycle(&mut self, made: Made) {
        if made.must_be_kept {
            return;
        }
        for alias in made.symbols {
            if let Some(origin) = self.origins.remove(&alias) {
                self.by_use.remove(&(origin.mark, origin.name));
                self.spare.entry(alias.name()).or_default().push(alias);
            }
        }
    }
}

impl Expander<'_> {
    pub(super) fn alias(&mut self, origin: Origin) -> Symbol {
        let aliases = &mut self.host.aliases;
        *aliases
            .by_use
            .entry((origin.mark, origin.name))
            .or_insert_with(|| {
                let spare = aliases.spare.get_mut(origin.name.name()).and_then(Vec::pop);
                let alias = spare.unwrap_or_else(|| origin.name.fresh_copy());
                aliases.origins.insert(alias, origin);
                self.aliases.symbols.push(alias);
                alias
            })
    }

    /// A name for a built-in that no binding can capture.
    pub(super) fn built_in_name(&mut self, name: &str) -> Value {
        let environment = Environment {
            module: ModuleId::BUILT_IN,
            level: 0,
        };
        let mark = self.host.aliases.new_mark();
        self.alias(Origin {
            name: Symbol::new(name),
            environment,
            mark,
        })
        .into()
    }

    /// The symbol that an alias was made from.
    pub(super) fn original(&self, mut name: Symbol) -> Symbol {
        while let Some(origin) = self.host.aliases.origin(name) {
            name = origin.name;
        }
        name
    }

    /// The name as it would be had it been written beside `context`.
    pub(super) fn beside(&mut self, context: Symbol, name: Symbol) -> Symbol {
        let origins = std::iter::successors(self.host.aliases.origin(context), |origin| {
            self.host.aliases.origin(origin.name)
        });
        let origins: Vec<Origin> = origins.collect();
        origins
            .into_iter()
            .rev()
            .fold(name, |name, origin| self.alias(Origin { name, ..origin }))
    }

    pub(super) fn without_aliases(&mut self, datum: Value) -> Value {
        if self.host.aliases.origins.is_empty() {
            return datum;
        }
        self.with_symbols_changed(datum, |expander, name| expander.original(name))
    }

    /// The datum itself if no symbol changes, and otherwise a copy with the same places.
    pub(super) fn with_symbols_changed(
        &mut self,
        datum: Value,
        change: impl Fn(&mut Self, Symbol) -> Symbol,
    ) -> Value {
        let (mut pending, mut containers, mut seen) =
            (vec![datum], Vec::new(), FxHashSet::default());
        let mut replacements: FxHashMap<Value, Value> = FxHashMap::default();
        while let Some(part) = pending.pop() {
            if let Some(name) = part.as_symbol() {
                replacements.extend(
                    Some((part, change(self, name).into())).filter(|(old, new)| old != new),
                );
            } else if (part.is_pair() || self.store.heap.as_vector(part).is_some())
                && seen.insert(part)
            {
                containers.push(part);
                match self.store.heap.split(part) {
                    Some((car, cdr)) => pending.extend([cdr, car]),
                    None => pending.extend(self.store.heap.as_vector(part).unwrap_or_default()),
                }
            }
        }
        if replacements.is_empty() {
            return datum;
        }
        let heap = &mut self.store.heap;
        for &part in &containers {
            let copy = if part.is_pair() {
                heap.cons(part, part)
            } else {
                heap.add(Object::Vector(Vec::new()))
            };
            heap.copy_places(part, copy);
            replacements.insert(part, copy);
        }
        let replaced = |part: Value| replacements.get(&part).copied().unwrap_or(part);
        for part in containers {
            if let Some((car, cdr)) = heap.split(part) {
                heap.set_car(replaced(part), replaced(car));
                heap.set_cdr(replaced(part), replaced(cdr));
            } else {
                let items = heap
                    .as_vector(part)
                    .unwrap_or_default()
                    .iter()
                    .copied()
                    .map(replaced)
                    .collect();
                if let Some(copy) = heap.object_mut(replaced(part)) {
                    *copy = Object::Vector(items);
                }
            }
        }
        replaced(datum)
    }
}
