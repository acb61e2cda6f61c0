//! Top-level variables and keywords, and the modules that name them.

use rustc_hash::FxHashMap;

use super::expand::{Keyword, SPECIAL_FORMS};
use super::inline::Site;
use super::{Host, Primitive};
use crate::store::Store;
use crate::value::{Symbol, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ModuleId(pub usize);

impl ModuleId {
    /// No program can change this one, so redefining a built-in never breaks another built-in.
    pub const BUILT_IN: ModuleId = ModuleId(0);
    pub const USER: ModuleId = ModuleId(1);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
}

pub struct Globals {
    pub values: Vec<Value>,
    pub(super) entries: Vec<Global>,
    modules: Vec<FxHashMap<Symbol, Slot>>,
}

impl Globals {
    pub(super) fn new(primitives: &[Primitive]) -> Globals {
        let mut globals =
            Globals { values: Vec::new(), entries: Vec::new(), modules: vec![FxHashMap::default(); 2] };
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
        self.modules.push(FxHashMap::default());
        ModuleId(self.modules.len() - 1)
    }

    pub fn find(&self, module: ModuleId, name: Symbol) -> Option<Slot> {
        self.modules[module.0].get(&name).copied()
    }

    /// The module's slot for the name. A new one starts as a copy of the built-in, if there is one.
    pub fn slot(&mut self, module: ModuleId, name: Symbol) -> Slot {
        self.find(module, name).unwrap_or_else(|| self.add_slot(module, name))
    }

    fn add_slot(&mut self, module: ModuleId, name: Symbol) -> Slot {
        let built_in = self.find(ModuleId::BUILT_IN, name).map(Slot::index);
        let initial = built_in.map_or(Value::UNBOUND, |index| self.values[index]);
        let keyword = built_in.and_then(|index| self.entries[index].keyword.clone());
        let slot = Slot(self.values.len() as u32);
        self.values.push(initial);
        let inlined_at = Vec::new();
        self.entries.push(Global {
            name,
            module,
            keyword,
            is_declared: false,
            is_pinned: false,
            inlined_at,
            initial,
        });
        self.modules[module.0].insert(name, slot);
        slot
    }

    /// Makes the name a variable of this module, shadowing any keyword or import.
    pub fn declare(&mut self, module: ModuleId, name: Symbol) -> Slot {
        let own = self.find(module, name).filter(|slot| self.entries[slot.index()].module == module);
        let slot = own.unwrap_or_else(|| self.add_slot(module, name));
        let global = &mut self.entries[slot.index()];
        (global.keyword, global.is_declared) = (None, true);
        slot
    }

    /// Announces a definition further on in a file, so that code before it takes the name as a variable.
    pub fn foresee(&mut self, module: ModuleId, name: Symbol) {
        let slot = self.slot(module, name);
        let global = &self.entries[slot.index()];
        if global.module == module && !matches!(global.keyword, Some(Keyword::Special(_))) {
            self.declare(module, name);
        }
    }

    pub fn built_in_slots(&self) -> impl Iterator<Item = (Symbol, Slot)> {
        self.modules[ModuleId::BUILT_IN.0].iter().map(|(&name, &slot)| (name, slot))
    }

    pub fn pin(&mut self, slot: Slot) {
        self.entries[slot.index()].is_pinned = true;
    }

    pub fn name(&self, slot: Slot) -> Symbol {
        self.entries[slot.index()].name
    }

    pub fn is_declared(&self, slot: Slot) -> bool {
        self.entries[slot.index()].is_declared
    }

    pub fn is_keyword(&self, module: ModuleId, name: Symbol) -> bool {
        self.visible(module, name).is_some_and(|slot| self.entries[slot.index()].keyword.is_some())
    }

    fn visible(&self, module: ModuleId, name: Symbol) -> Option<Slot> {
        self.find(module, name).or_else(|| self.find(ModuleId::BUILT_IN, name))
    }

    pub fn value(&self, module: ModuleId, name: Symbol) -> Option<Value> {
        Some(self.values[self.visible(module, name)?.index()]).filter(|&value| value != Value::UNBOUND)
    }

    /// The names that the module itself defines, in the order of their first mention.
    pub fn defined_in(&self, module: ModuleId) -> impl Iterator<Item = Slot> {
        let slots = (0..self.entries.len() as u32).map(Slot);
        slots.filter(move |&slot| self.entries[slot.index()].module == module && self.is_declared(slot))
    }

    /// Every name that means something in the module, built-ins included.
    pub fn names(&self, module: ModuleId) -> impl Iterator<Item = Symbol> {
        let all = self.modules[module.0].iter().chain(&self.modules[ModuleId::BUILT_IN.0]);
        all.filter(|(name, slot)| {
            let is_bound =
                self.values[slot.index()] != Value::UNBOUND || self.entries[slot.index()].keyword.is_some();
            is_bound && !name.name().starts_with('%')
        })
        .map(|(&name, _)| name)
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
    /// Makes a name in `module` stand for another module's variable, unless `module` defines it itself.
    pub fn import(&mut self, store: &mut Store, module: ModuleId, name: Symbol, slot: Slot) {
        let globals = &mut self.globals;
        let (source, value) = (&globals.entries[slot.index()], globals.values[slot.index()]);
        let (is_built_in, keyword) = (source.module == ModuleId::BUILT_IN, source.keyword.clone());
        let own = globals.find(module, name).filter(|own| globals.entries[own.index()].module == module);
        if (is_built_in && source.name == name) || own.is_some_and(|own| globals.is_declared(own)) {
            return;
        }
        if is_built_in {
            // A copy, since no program may change a built-in.
            let copy = globals.declare(module, name);
            globals.entries[copy.index()].keyword = keyword;
            return self.assign(store, copy, value);
        }
        globals.modules[module.0].insert(name, slot);
        // Code that was compiled before the import still uses the old slot.
        if let Some(old) = own {
            self.assign(store, old, value);
        }
    }
}
