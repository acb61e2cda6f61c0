//! The built-ins that are written in Scheme. Each is compiled when it is first used, so that a program
//! pays only for what it needs.
//!
//! A definition begins at the left margin. `(aliases (NAME OTHER ...) ...)` gives a built-in more names,
//! and `(unsupported "WHAT" NAME ...)` says why names are missing. A name such as `racket:remove` is in
//! that dialect's table, and one that begins with `%` is internal. Definitions get no places, so errors
//! point at their callers. A variable that changes belongs in `prelude.scm`, where snapshots see it.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::isolated::Isolated;
use super::{Host, ModuleId, Slot, evaluate};
use crate::store::{Outcome, Store};
use crate::syntax::{Reader, is_delimiter};
use crate::value::{Symbol, Value};

const FILES: &[&str] = &[
    include_str!("syntax.scm"),
    include_str!("macros.scm"),
    include_str!("match.scm"),
    include_str!("lists.scm"),
    include_str!("more-lists.scm"),
    include_str!("control.scm"),
    include_str!("environments.scm"),
    include_str!("collections.scm"),
    include_str!("text.scm"),
    include_str!("records.scm"),
    include_str!("racket.scm"),
    include_str!("racket-loops.scm"),
    include_str!("racket-lists.scm"),
    include_str!("racket-tables.scm"),
    include_str!("mutable-lists.scm"),
    include_str!("rackunit.scm"),
    include_str!("guile.scm"),
    include_str!("unsupported.scm"),
    include_str!("dialects/unmarked.scm"),
    include_str!("dialects/mit.scm"),
    include_str!("dialects/guile.scm"),
    include_str!("dialects/gauche.scm"),
    include_str!("dialects/chicken.scm"),
    include_str!("dialects/chez.scm"),
    include_str!("dialects/racket.scm"),
    include_str!("dialects/sicp.scm"),
];

#[derive(Clone, Copy)]
enum Entry {
    /// The text from the start of its definition on, as for the next.
    Variable(&'static str),
    Syntax(&'static str),
    Alias(&'static str),
    Unsupported(&'static str),
}

static INDEX: LazyLock<FxHashMap<&'static str, Entry>> = LazyLock::new(|| {
    let mut index = FxHashMap::default();
    let mut add = |name, entry| {
        let earlier = index.insert(name, entry);
        debug_assert!(earlier.is_none(), "{name} is defined twice");
    };
    for file in FILES {
        for (offset, _) in file.match_indices("\n(") {
            let text = &file[offset + 1..];
            let Some((keyword, rest)) = text[1..].split_once(' ') else {
                continue;
            };
            let name = rest
                .trim_start_matches('(')
                .split(is_delimiter)
                .next()
                .unwrap_or(rest);
            match keyword {
                "define" => add(name, Entry::Variable(text)),
                "aliases" => {
                    for group in rest.split("))").next().unwrap_or(rest).split(')') {
                        let mut names = group.split(is_delimiter).filter(|name| !name.is_empty());
                        let Some(original) = names.next() else {
                            continue;
                        };
                        names.for_each(|name| add(name, Entry::Alias(original)));
                    }
                }
                "unsupported" => {
                    let Some((what, names)) = rest[1..].split_once('"') else {
                        continue;
                    };
                    let names = names.split(')').next().unwrap_or(names).split_whitespace();
                    names.for_each(|name| add(name, Entry::Unsupported(what)));
                }
                _ => add(name, Entry::Syntax(text)),
            }
        }
    }
    index
});

/// Whether the library has anything to say of the name, if only that it is not supported.
pub fn mentions(name: &str) -> bool {
    INDEX.contains_key(name)
}

pub fn names() -> impl Iterator<Item = &'static str> {
    INDEX
        .keys()
        .copied()
        .filter(|name| unsupported_topic(name).is_none())
}

pub fn is_syntax(name: &str) -> bool {
    match INDEX.get(name) {
        Some(Entry::Syntax(_)) => true,
        Some(Entry::Alias(original)) => {
            is_syntax(original)
                || super::expand::SPECIAL_FORMS
                    .iter()
                    .any(|(special, _)| special == original)
        }
        _ => false,
    }
}

pub fn unsupported_topic(name: &str) -> Option<&'static str> {
    if let Some(&Entry::Unsupported(what)) = INDEX.get(name) {
        Some(what)
    } else {
        None
    }
}

impl Host {
    /// Gives a slot that is still empty the meaning of the built-in that it stands for, if any.
    pub(super) fn fill(&mut self, store: &mut Store, slot: Slot) -> Outcome<()> {
        let global = &self.globals.entries[slot.index()];
        let (Some(source), true) = (global.source, self.globals.is_empty(slot)) else {
            return Ok(());
        };
        let original = match INDEX.get(source.name()) {
            _ if global.module != ModuleId::BUILT_IN => source,
            Some(Entry::Alias(original)) => Symbol::new(original),
            Some(Entry::Variable(text) | Entry::Syntax(text)) => {
                let form = Reader::new(text, None).read(&mut store.heap).ok().flatten();
                let form = form.expect("the library is well formed");
                return evaluate(
                    &mut Isolated { host: self, store },
                    form,
                    ModuleId::BUILT_IN,
                )
                .map(drop);
            }
            Some(Entry::Unsupported(_)) | None => return Ok(()),
        };
        let original = self.globals.slot(ModuleId::BUILT_IN, original);
        self.fill(store, original)?;
        self.globals.copy_meaning(original, slot);
        Ok(())
    }

    /// The value of a name in a module, which may be a built-in that has not been compiled yet.
    pub fn look_up(
        &mut self,
        store: &mut Store,
        module: ModuleId,
        name: Symbol,
    ) -> Outcome<Option<Value>> {
        if self.globals.find(module, name).is_some()
            || self.globals.source_of(module, name).is_some()
        {
            let slot = self.globals.slot(module, name);
            self.fill(store, slot)?;
        }
        Ok(self.globals.value(module, name))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scheme::builtins;
    use crate::store::{NoTerminal, System};

    #[test]
    fn every_definition_compiles_and_uses_only_names_that_exist() {
        let mut store = Store::new(std::rc::Rc::new(System::new(NoTerminal, None)));
        let mut host = Host::new(builtins::TOPICS.concat().leak(), &[], &mut store.names);
        crate::scheme::load_prelude(
            &mut Isolated {
                host: &mut host,
                store: &mut store,
            },
            "",
        );
        for name in names() {
            let slot = host.globals.slot(ModuleId::BUILT_IN, Symbol::new(name));
            host.fill(&mut store, slot)
                .unwrap_or_else(|fault| panic!("{name}: {}", fault.message()));
            assert!(!host.globals.is_empty(slot), "{name}");
        }
        assert_eq!(
            host.mistakes
                .values()
                .map(|problem| &problem.message[..])
                .collect::<Vec<_>>(),
            [""; 0]
        );
        let mut code = host.code.to_vec();
        let used = code.iter_mut().filter_map(|op| op.global_mut().copied());
        let unbound = used
            .filter(|&slot| host.globals.is_empty(slot))
            .map(|slot| host.globals.name(slot).name());
        assert_eq!(unbound.collect::<Vec<_>>(), [""; 0]);
    }
}
