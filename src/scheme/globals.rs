//! Top-level variables and keywords, and the modules that name them.

use rustc_hash::FxHashMap;

use super::expand::{Keyword, SPECIAL_FORMS};
use super::inline::Site;
use super::{Host, Primitive, library};
use crate::store::{Dialect, Store};
use crate::value::{Symbol, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ModuleId(pub usize);

impl ModuleId {
    /// No program can change this one, so redefining a built-in never breaks another built-in.
    pub const BUILT_IN: ModuleId = ModuleId(0);
    pub const USER: ModuleId = ModuleId(1);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Slot(u32);

impl Slot {
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub(super) struct Global {
    pub name: Symbol,
    pub module: ModuleId,
    pub keyword: Option<Keyword>,
    /// Whether the program has a definition of it, reached or not.
    pub is_declared: bool,
    /// Definitions of it are ignored.
    pub is_pinned: bool,
    /// Calls that were compiled in line, on the strength of the present value.
    pub inlined_at: Vec<Site>,
    /// The value that it had before the program did anything.
    initial: Value,
    /// The built-in that it begins as. The slot stays empty until that is needed.
    pub source: Option<Symbol>,
}

/// What a module can hand to another.
#[derive(Clone, Copy)]
pub enum Export {
    Variable(Slot),
    /// By its full name, with its table.
    BuiltIn(Symbol),
}

#[derive(Clone)]
struct Module {
    slots: FxHashMap<Symbol, Slot>,
    dialect: Dialect,
    /// Built-ins that were imported, by the names that they were given.
    borrowed: FxHashMap<Symbol, Symbol>,
}

impl Default for Module {
    fn default() -> Module {
        Module {
            slots: FxHashMap::default(),
            dialect: Dialect::Standard,
            borrowed: FxHashMap::default(),
        }
    }
}

pub struct Globals {
    pub values: Vec<Value>,
    pub(super) entries: Vec<Global>,
    modules: Vec<Module>,
}

impl Globals {
    pub(super) fn new(primitives: &[Primitive]) -> Globals {
        let mut globals = Globals {
            values: Vec::new(),
            entries: Vec::new(),
            modules: vec![Module::default(); 2],
        };
        for (index, primitive) in primitives.iter().enumerate() {
            let slot = globals.slot(ModuleId::BUILT_IN, Symbol::new(primitive.name));
            debug_assert_eq!(
                globals.values[slot.index()],
                Value::UNBOUND,
                "{} is defined twice",
                primitive.name
            );
            globals.values[slot.index()] = Value::primitive(index);
        }
        for &(name, form) in SPECIAL_FORMS {
            let slot = globals.slot(ModuleId::BUILT_IN, Symbol::new(name));
            globals.entries[slot.index()].keyword = Some(Keyword::Special(form));
        }
        globals
    }

    pub fn add_module(&mut self) -> ModuleId {
        self.modules.push(Module::default());
        ModuleId(self.modules.len() - 1)
    }

    pub fn find(&self, module: ModuleId, name: Symbol) -> Option<Slot> {
        self.modules[module.0].slots.get(&name).copied()
    }

    /// The module's slot for the name. A new one starts as a copy of the built-in, if there is one.
    pub fn slot(&mut self, module: ModuleId, name: Symbol) -> Slot {
        self.find(module, name)
            .unwrap_or_else(|| self.add_slot(module, name))
    }

    fn add_slot(&mut self, module: ModuleId, name: Symbol) -> Slot {
        let slot = Slot(self.values.len() as u32);
        self.values.push(Value::UNBOUND);
        self.entries.push(Global {
            name,
            module,
            keyword: None,
            is_declared: false,
            is_pinned: false,
            inlined_at: Vec::new(),
            initial: Value::UNBOUND,
            source: None,
        });
        self.begin_as(slot, self.source_of(module, name));
        self.modules[module.0].slots.insert(name, slot);
        slot
    }

    fn begin_as(&mut self, slot: Slot, source: Option<Symbol>) {
        self.entries[slot.index()].source = source;
        if let Some(built_in) = source.and_then(|source| self.find(ModuleId::BUILT_IN, source)) {
            self.copy_meaning(built_in, slot);
        }
    }

    pub(super) fn copy_meaning(&mut self, from: Slot, to: Slot) {
        let (value, keyword) = (
            self.values[from.index()],
            self.entries[from.index()].keyword.clone(),
        );
        let global = &mut self.entries[to.index()];
        (self.values[to.index()], global.initial) = (value, value);
        if !global.is_declared {
            global.keyword = keyword;
        }
    }

    pub(super) fn is_empty(&self, slot: Slot) -> bool {
        self.values[slot.index()] == Value::UNBOUND && self.entries[slot.index()].keyword.is_none()
    }

    pub fn dialect(&self, module: ModuleId) -> Dialect {
        self.modules[module.0].dialect
    }

    pub(super) fn has_module(&self, module: ModuleId) -> bool {
        module.0 < self.modules.len()
    }

    /// The built-in that the name means in the module, unless the program defines it.
    pub fn source_of(&self, module: ModuleId, name: Symbol) -> Option<Symbol> {
        if module == ModuleId::BUILT_IN {
            return self.is_built_in(name).then_some(name);
        }
        let module = &self.modules[module.0];
        module
            .borrowed
            .get(&name)
            .copied()
            .or_else(|| self.source_in(module.dialect.habits().tables, name))
    }

    /// The built-in of that name in the first of the tables that has one, or else in the common library.
    pub fn source_in(&self, tables: &[Dialect], name: Symbol) -> Option<Symbol> {
        let mut qualified = tables
            .iter()
            .map(|table| format!("{}:{}", table.name(), name.name()));
        match qualified.find(|full| library::mentions(full)) {
            Some(full) => Some(Symbol::new(&full)),
            None => (self.is_built_in(name) && Dialect::of_name(name.name()).0.is_none())
                .then_some(name),
        }
    }

    fn is_built_in(&self, name: Symbol) -> bool {
        library::mentions(name.name())
            || self
                .find(ModuleId::BUILT_IN, name)
                .is_some_and(|slot| !self.is_empty(slot))
    }

    /// The names that a program with these tables can use without defining them.
    pub fn built_in_names(&self, tables: &'static [Dialect]) -> impl Iterator<Item = Symbol> {
        let defined = self.modules[ModuleId::BUILT_IN.0]
            .slots
            .iter()
            .filter(|(_, slot)| !self.is_empty(**slot));
        let all = defined
            .map(|(name, _)| name.name())
            .filter(|name| !library::mentions(name))
            .chain(library::names());
        all.map(Dialect::of_name)
            .filter(|(table, name)| {
                table.is_none_or(|table| tables.contains(&table)) && !name.starts_with('%')
            })
            .map(|(_, name)| Symbol::new(name))
    }

    /// The names to which a dialect gives a meaning of its own.
    pub fn table_names(&self, table: Dialect) -> impl Iterator<Item = Symbol> {
        library::names()
            .map(Dialect::of_name)
            .filter(move |&(of, _)| of == Some(table))
            .map(|(_, name)| Symbol::new(name))
    }

    /// Whether the name means anything in the module.
    pub fn is_known(&self, module: ModuleId, name: Symbol) -> bool {
        self.find(module, name)
            .is_some_and(|slot| !self.is_empty(slot))
            || self
                .source_of(module, name)
                .is_some_and(|source| library::unsupported_topic(source.name()).is_none())
    }

    /// Whether the program has given the name a value of its own.
    pub fn is_changed(&self, module: ModuleId, name: Symbol) -> bool {
        self.find(module, name)
            .is_some_and(|slot| self.values[slot.index()] != self.entries[slot.index()].initial)
    }

    /// Gives a slot a second name in a module.
    pub(super) fn share(&mut self, module: ModuleId, name: Symbol, slot: Slot) {
        self.modules[module.0].slots.insert(name, slot);
    }

    /// Makes the name a variable of this module, shadowing any keyword or import.
    pub fn declare(&mut self, module: ModuleId, name: Symbol) -> Slot {
        let own = self
            .find(module, name)
            .filter(|slot| self.entries[slot.index()].module == module);
        let slot = own.unwrap_or_else(|| self.add_slot(module, name));
        let global = &mut self.entries[slot.index()];
        (global.keyword, global.is_declared) = (None, true);
        slot
    }

    /// Announces a definition further on in a file, so that code before it takes the name as a variable.
    pub fn announce(&mut self, module: ModuleId, name: Symbol) {
        let slot = self.slot(module, name);
        let global = &self.entries[slot.index()];
        if global.module == module
            && !(global.keyword.is_some()
                && SPECIAL_FORMS
                    .iter()
                    .any(|&(special, _)| special == name.name()))
        {
            self.declare(module, name);
        }
    }

    pub fn pin(&mut self, slot: Slot) {
        self.entries[slot.index()].is_pinned = true;
    }

    pub fn name(&self, slot: Slot) -> Symbol {
        self.entries[slot.index()].name
    }

    pub fn contents(&self, slot: Slot) -> Option<Value> {
        Some(self.values[slot.index()]).filter(|&value| value != Value::UNBOUND)
    }

    pub fn is_declared(&self, slot: Slot) -> bool {
        self.entries[slot.index()].is_declared
    }

    pub fn is_keyword(&self, module: ModuleId, name: Symbol) -> bool {
        let slot = self
            .visible(module, name)
            .filter(|&slot| self.is_declared(slot) || !self.is_empty(slot));
        match slot {
            Some(slot) => self.entries[slot.index()].keyword.is_some(),
            None => self
                .source_of(module, name)
                .is_some_and(|source| library::is_syntax(source.name())),
        }
    }

    fn visible(&self, module: ModuleId, name: Symbol) -> Option<Slot> {
        self.find(module, name)
            .or_else(|| self.find(ModuleId::BUILT_IN, self.source_of(module, name)?))
    }

    /// A built-in of the library has none until it is used: see `Host::look_up`.
    pub fn value(&self, module: ModuleId, name: Symbol) -> Option<Value> {
        Some(self.values[self.visible(module, name)?.index()])
            .filter(|&value| value != Value::UNBOUND)
    }

    /// The names that the module itself defines, in the order of their first mention.
    pub fn defined_in(&self, module: ModuleId) -> impl Iterator<Item = Slot> {
        let slots = (0..self.entries.len() as u32).map(Slot);
        slots.filter(move |&slot| {
            self.entries[slot.index()].module == module && self.is_declared(slot)
        })
    }

    /// Every name that means something in the module, built-ins included.
    pub fn names(&self, module: ModuleId) -> impl Iterator<Item = Symbol> {
        let module = &self.modules[module.0];
        let own = module
            .slots
            .iter()
            .filter(|(name, slot)| !self.is_empty(**slot) && !name.name().starts_with('%'));
        own.map(|(&name, _)| name)
            .chain(self.built_in_names(module.dialect.habits().tables))
    }

    /// A variable of the program that holds this value.
    pub fn holder_of(&self, value: Value) -> Option<Symbol> {
        let mut variables = self.entries.iter().zip(&self.values);
        variables
            .find(|(global, held)| **held == value && global.module != ModuleId::BUILT_IN)
            .map(|(global, _)| global.name)
    }

    /// Puts back the values of a snapshot. Variables that were first defined after it keep theirs.
    pub fn restore(&mut self, saved: &[Value]) {
        for ((value, &old), global) in self.values.iter_mut().zip(saved).zip(&self.entries) {
            if old != Value::UNBOUND && (old != global.initial || !global.is_declared) {
                *value = old;
            }
        }
    }
}

impl Host {
    pub fn set_dialect(&mut self, store: &mut Store, module: ModuleId, dialect: Dialect) {
        self.globals.modules[module.0].dialect = dialect;
        for name in self.globals.modules[module.0]
            .slots
            .keys()
            .copied()
            .collect::<Vec<_>>()
        {
            self.renew(store, module, name);
        }
    }

    /// Follows a change in which built-in a name means, unless the program has made the name its own.
    fn renew(&mut self, store: &mut Store, module: ModuleId, name: Symbol) {
        let (Some(slot), source) = (
            self.globals.find(module, name),
            self.globals.source_of(module, name),
        ) else {
            return;
        };
        let global = &self.globals.entries[slot.index()];
        if global.module == module
            && !global.is_declared
            && global.source != source
            && !self.globals.is_changed(module, name)
        {
            self.assign(store, slot, Value::UNBOUND);
            let global = &mut self.globals.entries[slot.index()];
            (global.keyword, global.initial) = (None, Value::UNBOUND);
            self.globals.begin_as(slot, source);
        }
    }

    /// Makes a name in `module` stand for what another exports, unless `module` defines it itself.
    pub fn import(&mut self, store: &mut Store, module: ModuleId, name: Symbol, export: Export) {
        let globals = &mut self.globals;
        let own = globals
            .find(module, name)
            .filter(|own| globals.entries[own.index()].module == module);
        match export {
            _ if own.is_some_and(|own| globals.is_declared(own)) => {}
            Export::BuiltIn(source) => {
                globals.modules[module.0].borrowed.insert(name, source);
                self.renew(store, module, name);
            }
            Export::Variable(slot) => {
                globals.share(module, name, slot);
                // Code that was compiled before the import still uses the old slot.
                if let Some(old) = own {
                    self.assign(store, old, self.globals.values[slot.index()]);
                }
            }
        }
    }
}
