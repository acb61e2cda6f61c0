//! Which part of a guest program each instruction of its translation belongs to.

use super::emitter::Emitter;
use crate::machine::Core;
use crate::value::{MachineId, Symbol, Value};

/// Each scope with the address at which it begins. `None` is for where a frame is being made or taken down.
pub struct Scopes<T>(Vec<(usize, Option<T>)>);

impl<T> Default for Scopes<T> {
    fn default() -> Self {
        Scopes(Vec::new())
    }
}

impl<T: Copy> Scopes<T> {
    /// It lasts until the next begins.
    pub fn begin(&mut self, out: &mut Emitter, scope: Option<T>) {
        self.begin_at(out.address(), scope);
    }

    pub fn begin_at(&mut self, address: usize, scope: Option<T>) {
        self.0.push((address, scope));
    }

    pub fn at(&self, address: usize) -> Option<T> {
        let begun = self.0.partition_point(|&(start, _)| start <= address);
        self.0[..begun].last()?.1
    }

    pub fn present(&self, core: &Core, id: MachineId) -> Option<T> {
        self.at(core.cpu_of(id).pc)
    }
}

pub fn register_contents(core: &Core, id: MachineId, name: &str) -> Option<Value> {
    let register = core.machines[id]
        .controller()
        .find_register(Symbol::new(name))?;
    Some(core.contents(id, register))
}

/// The parts of `NAME[INDEX]`.
pub fn split_index(text: &str) -> Option<(&str, usize)> {
    let (name, index) = text.strip_suffix(']')?.split_once('[')?;
    Some((name, index.parse().ok()?))
}
