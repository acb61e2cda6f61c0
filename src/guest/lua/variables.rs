//! A Lua program's locals, upvalues and globals, for the debugger. A stripped chunk names only its globals.

use rustc_hash::FxHashSet;

use super::chunk::{Constant, Function, Opcode};

use super::table::Table;
use super::values::{from_bytes, plain_text, readable};
use crate::guest::scopes::Scopes;
use crate::machine::{Core, Variables};
use crate::value::{MachineId, Value, narrow};

const BASE_OF_MAIN_FUNCTION: usize = 3;

/// How a function's frame is laid out.
pub struct Layout {
    pub size: usize,
    /// The registers that hold a cell.
    pub captured: Vec<usize>,
}

struct Names {
    layout: Layout,
    locals: Vec<(String, std::ops::Range<usize>)>,
    upvalues: Vec<String>,
}

#[derive(Default)]
pub struct Declared {
    functions: Vec<Names>,
    globals: FxHashSet<String>,
    /// A function, and an instruction of it.
    pub scopes: Scopes<(usize, usize)>,
}

impl Declared {
    /// The functions must come in order.
    pub fn add(&mut self, function: &Function, layout: Layout) {
        let keys = function.code.iter().filter_map(|word| match word.opcode {
            Opcode::GetTabUp => function.constants.get(narrow(word.c)),
            Opcode::SetTabUp => function.constants.get(narrow(word.b)),
            _ => None,
        });
        for key in keys {
            if let Constant::String(bytes) = key {
                self.globals.insert(from_bytes(bytes));
            }
        }
        self.functions.push(Names {
            layout,
            locals: function.locals.clone(),
            upvalues: function.upvalue_names.clone(),
        });
    }

    /// The running function, where its registers begin on the stack, and the names of the first of those.
    fn frame(&self, core: &Core, id: MachineId) -> Option<(&Names, usize, Vec<&str>)> {
        let (function, pc) = self.scopes.present(core, id)?;
        let names = &self.functions[function];
        let base = core
            .cpu_of(id)
            .stack
            .entries()
            .len()
            .checked_sub(names.layout.size)?;
        let locals = names.locals.iter().filter(|(_, scope)| scope.contains(&pc));
        Some((names, base, locals.map(|(name, _)| name.as_str()).collect()))
    }
}

impl Variables for Declared {
    fn own_registers(&self) -> &'static [&'static str] {
        &["n"]
    }

    fn has(&self, name: &str) -> bool {
        let declares = |names: &Names| names.locals.iter().any(|(local, _)| local == name);
        self.globals.contains(name) || self.functions.iter().any(declares)
    }

    fn in_scope(&self, core: &Core, id: MachineId) -> Vec<String> {
        let locals = self.on_stack(core, id).into_iter().map(|(_, name)| name);
        // Lua's own slots for a loop have names such as `(for state)`.
        locals.filter(|name| !name.starts_with('(')).collect()
    }

    fn is_in_body(&self, address: usize) -> bool {
        self.scopes.at(address).is_some()
    }

    fn value(&self, core: &Core, id: MachineId, name: &str) -> Option<Value> {
        let (heap, entries) = (&core.store.heap, core.cpu_of(id).stack.entries());
        // A function is just below its registers. Its upvalues follow its tag and its label.
        let upvalue = |base: usize, position: usize| {
            let function = *entries.get(base.checked_sub(1)?)?;
            heap.try_cdr(heap.car(heap.pairs(function).nth(position + 2)?))
        };
        let frame = self.frame(core, id);
        if let Some((names, base, locals)) = &frame {
            if let Some(register) = locals.iter().rposition(|&local| local == name) {
                let held = *entries.get(base + register)?;
                let is_in_cell = names.layout.captured.contains(&register);
                return if is_in_cell {
                    heap.try_cdr(held)
                } else {
                    Some(held)
                };
            }
            if let Some(position) = names.upvalues.iter().position(|upvalue| upvalue == name) {
                return upvalue(*base, position);
            }
        }
        // The only upvalue of the main function is the table of globals.
        let globals = Table::of(core, upvalue(BASE_OF_MAIN_FUNCTION, 0)?)?;
        self.globals
            .contains(name)
            .then(|| globals.field(core, name))
    }

    fn text(&self, core: &Core, value: Value) -> String {
        match core.store.heap.as_string(value) {
            Some(text) => crate::source::bounded(&format!("{:?}", readable(&text))),
            None => plain_text(core, value),
        }
    }

    fn on_stack(&self, core: &Core, id: MachineId) -> Vec<(usize, String)> {
        self.frame(core, id)
            .map_or(Vec::new(), |(_, base, locals)| {
                (base..)
                    .zip(locals.into_iter().map(str::to_owned))
                    .collect()
            })
    }
}
