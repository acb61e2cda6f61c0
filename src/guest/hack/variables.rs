//! A Hack program's names for the words of its memory, for the debugger and the command line.

use indexmap::IndexMap;

use super::assembly::predefined;
use super::ram::{RAM_WORDS, Ram};
use super::script::{Platform, Variable};
use crate::guest::scopes::{Scopes, register_contents, split_index};
use crate::machine::{Core, Variables};
use crate::store::{Fault, Outcome};
use crate::value::{MachineId, Symbol, Value};

/// The register with the words that are to be in memory when a run begins: pairs of an address and a word.
pub const PRESETS: &str = "ram-at-start";

pub struct Symbols {
    pub platform: Platform,
    /// Those of an assembly program, with their addresses.
    pub variables: IndexMap<String, usize>,
    /// For the VM: where the statics of the file that is running begin.
    pub statics: Scopes<u32>,
}

fn word_at(core: &Core, id: MachineId, address: usize) -> Option<Value> {
    let ram = core
        .store
        .heap
        .as_vector(register_contents(core, id, "ram")?)?;
    ram.get(address).copied().filter(|_| address < RAM_WORDS)
}

impl Symbols {
    /// The address of a name that always has the same one.
    fn fixed_address(&self, name: &str) -> Option<usize> {
        match Variable::parse(name) {
            _ if let Some(&address) = self.variables.get(name) => Some(address),
            Some(Variable::Cell {
                pointer: None,
                address,
            }) => usize::try_from(address).ok(),
            _ => predefined(name),
        }
    }

    fn address(&self, core: &Core, id: MachineId, name: &str) -> Option<usize> {
        let (base, index) = match (Variable::parse(name), split_index(name)) {
            _ if let Some(address) = self.fixed_address(name) => return Some(address),
            _ if name == "M" => (register_contents(core, id, "A")?.as_fixnum()?, 0),
            (_, Some(("static", index))) => (self.statics.present(core, id)?.into(), index),
            (
                Some(Variable::Cell {
                    pointer: Some(pointer),
                    ..
                }),
                Some((_, index)),
            ) => (word_at(core, id, pointer.into())?.as_fixnum()?, index),
            _ => return None,
        };
        usize::try_from(base).ok()?.checked_add(index)
    }
}

impl Variables for Symbols {
    fn own_registers(&self) -> &'static [&'static str] {
        &["A", "D", "PC", "n", "ram", "time"]
    }

    fn has(&self, name: &str) -> bool {
        self.fixed_address(name).is_some()
            || match self.platform {
                Platform::Cpu => name == "M",
                Platform::Vm => {
                    matches!(split_index(name), Some(("static", _)))
                        || matches!(Variable::parse(name), Some(Variable::Cell { .. }))
                }
            }
    }

    fn in_scope(&self, _: &Core, _: MachineId) -> Vec<String> {
        match self.platform {
            Platform::Cpu => ["A", "D"]
                .map(str::to_owned)
                .into_iter()
                .chain(self.variables.keys().cloned())
                .collect(),
            Platform::Vm => ["SP", "LCL", "ARG", "THIS", "THAT"]
                .map(str::to_owned)
                .into(),
        }
    }

    fn value(&self, core: &Core, id: MachineId, name: &str) -> Option<Value> {
        word_at(core, id, self.address(core, id, name)?)
    }

    fn set(&self, core: &mut Core, id: MachineId, name: &str, value: Value) -> Outcome<()> {
        let word = value
            .as_fixnum()
            .and_then(|number| i16::try_from(number).ok());
        let word = word.ok_or_else(|| {
            let given = core.store.abridged(value);
            Fault::usage(format!(
                "`{name}` holds a whole number from -32768 to 32767, and not {given}"
            ))
        })?;
        let ram = register_contents(core, id, "ram")
            .filter(|&ram| core.is_under_way(id) && ram != Value::UNASSIGNED);
        let address = match ram {
            Some(_) => self.address(core, id, name),
            None => self.fixed_address(name),
        };
        let address = address
            .filter(|&address| address < RAM_WORDS)
            .ok_or_else(|| {
                Fault::usage(format!(
                    "`{name}` is not a word of the memory at this point of the program"
                ))
            })?;
        if let Some(ram) = ram {
            return Ram::new(core, ram).set(address as i16, word).map(drop);
        }
        let register = core.register(id, Symbol::new(PRESETS))?;
        let (earlier, address) = (core.contents(id, register), Value::count(address));
        let heap = &mut core.store.heap;
        let mut presets = heap.items(earlier).unwrap_or_default();
        presets.retain(|&preset| heap.try_car(preset) != Some(address));
        presets.push(heap.cons(address, value));
        let presets = heap.list(&presets);
        core.set_contents(id, register, presets)
    }
}
