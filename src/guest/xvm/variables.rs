//! An XVM program's variables, for the debugger.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::parse::Variable;
use crate::guest::scopes::{Scopes, register_contents, split_index};
use crate::machine::{Core, Variables};
use crate::value::{MachineId, Value};

type Table = IndexMap<String, Variable>;

pub struct Declared {
    globals: Table,
    /// The parameters and locals of each function.
    pub frames: Vec<Table>,
    /// Indexes into `frames`.
    pub scopes: Scopes<usize>,
    /// By its name in lower case, how each variable was declared.
    spellings: FxHashMap<String, String>,
}

/// A name in lower case, with its index if it has one.
fn parts_of(text: &str) -> (String, Option<usize>) {
    let (name, index) = split_index(text).unzip();
    (name.unwrap_or(text).to_lowercase(), index)
}

fn position(variable: Variable, index: Option<usize>, base: i64) -> Option<usize> {
    let index = match (variable.length, index) {
        (None | Some(1), None) => 0,
        (Some(length), Some(index)) => i64::try_from(index).ok().filter(|&index| index < length)?,
        _ => return None,
    };
    usize::try_from(base + variable.offset + index).ok()
}

impl Declared {
    pub fn new(text: &str, globals: Table) -> Declared {
        let declarations = text.lines().filter_map(|line| {
            let mut words = super::parse::code(line)
                .split(|letter: char| letter.is_whitespace() || letter == '[');
            words.find(|word| {
                ["var", "param"]
                    .iter()
                    .any(|keyword| word.eq_ignore_ascii_case(keyword))
            })?;
            words.find(|word| !word.is_empty())
        });
        Declared {
            globals,
            frames: Vec::new(),
            scopes: Scopes::default(),
            spellings: declarations
                .map(|name| (name.to_lowercase(), name.to_owned()))
                .collect(),
        }
    }
    /// Each scalar, and each element of an array, with its offset.
    fn cells<'a>(&'a self, table: &'a Table) -> impl Iterator<Item = (i64, String)> + 'a {
        table
            .iter()
            .flat_map(|(name, &Variable { offset, length })| {
                let name = self.spellings.get(name).unwrap_or(name);
                (0..length.unwrap_or(1)).map(move |index| match length {
                    Some(_) => (offset + index, format!("{name}[{index}]")),
                    None => (offset, name.clone()),
                })
            })
    }
}

impl Variables for Declared {
    fn own_registers(&self) -> &'static [&'static str] {
        &["_RetVal", "n"]
    }

    fn has(&self, name: &str) -> bool {
        self.spellings.contains_key(&parts_of(name).0)
    }

    fn in_scope(&self, core: &Core, id: MachineId) -> Vec<String> {
        let frame = self
            .scopes
            .present(core, id)
            .map(|function| &self.frames[function]);
        let all = frame.into_iter().flatten().chain(&self.globals);
        all.filter(|(_, variable)| variable.length.is_none())
            .filter_map(|(name, _)| self.spellings.get(name).cloned())
            .chain(["_RetVal".to_owned()])
            .collect()
    }

    fn value(&self, core: &Core, id: MachineId, name: &str) -> Option<Value> {
        let (name, index) = parts_of(name);
        let function = self.scopes.present(core, id);
        if let Some(&local) = function.and_then(|function| self.frames[function].get(&name)) {
            let base = register_contents(core, id, "frame")?.as_fixnum()?;
            let entries = core.cpu_of(id).stack.entries();
            return entries.get(position(local, index, base)?).copied();
        }
        let globals = core
            .store
            .heap
            .as_vector(register_contents(core, id, "globals")?)?;
        globals
            .get(position(*self.globals.get(&name)?, index, 0)?)
            .copied()
    }

    fn text(&self, core: &Core, value: Value) -> String {
        if value == Value::NIL {
            "null".to_owned()
        } else {
            core.store.abridged(value)
        }
    }

    fn on_stack(&self, core: &Core, id: MachineId) -> Vec<(usize, String)> {
        let entries = core.cpu_of(id).stack.entries();
        let entry = |position: i64| entries.get(usize::try_from(position).ok()?).copied();
        // Below each frame are the place to return to, and the caller's frame.
        let caller = |&(_, base): &(usize, i64)| {
            let function = self.scopes.at(entry(base - 2)?.address_in(id)?)?;
            Some((
                function,
                entry(base - 1)?.as_fixnum().filter(|&outer| outer < base)?,
            ))
        };
        let base = register_contents(core, id, "frame").and_then(Value::as_fixnum);
        std::iter::successors(self.scopes.present(core, id).zip(base), caller)
            .flat_map(|(function, base)| {
                let cells = self.cells(&self.frames[function]);
                cells.filter_map(move |(offset, name)| {
                    Some((usize::try_from(base + offset).ok()?, name))
                })
            })
            .collect()
    }
}
