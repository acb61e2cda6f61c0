//! Instruction sequences, which know the registers that they need and modify.

use std::collections::LinkedList;

use crate::value::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reg {
    Env,
    Proc,
    Val,
    Argl,
    Continue,
}

impl Reg {
    pub const ALL: &[Reg] = &[Reg::Env, Reg::Proc, Reg::Val, Reg::Argl, Reg::Continue];

    pub fn name(self) -> Value {
        Value::named(["env", "proc", "val", "argl", "continue"][self as usize])
    }

    fn bit(self) -> u8 {
        1 << self as u8
    }
}

#[derive(Default)]
pub struct Sequence {
    needs: u8,
    modifies: u8,
    /// Linked, so that joining sequences takes constant time however long they are.
    pub statements: LinkedList<Value>,
}

impl Sequence {
    pub fn new(
        needs: &[Reg],
        modifies: &[Reg],
        statements: impl IntoIterator<Item = Value>,
    ) -> Sequence {
        let set = |registers: &[Reg]| {
            registers
                .iter()
                .fold(0, |set, register| set | register.bit())
        };
        Sequence {
            needs: set(needs),
            modifies: set(modifies),
            statements: statements.into_iter().collect(),
        }
    }

    pub fn label(label: Value) -> Sequence {
        Sequence::new(&[], &[], [label])
    }

    /// One after the other.
    pub fn then(mut self, next: Sequence) -> Sequence {
        self.needs |= next.needs & !self.modifies;
        self.modifies |= next.modifies;
        self.tack_on(next)
    }

    /// Two branches, of which only one runs.
    pub fn or_else(mut self, other: Sequence) -> Sequence {
        self.needs |= other.needs;
        self.modifies |= other.modifies;
        self.tack_on(other)
    }

    /// Adds code that is not run from here, such as a procedure's body.
    pub fn tack_on(mut self, mut body: Sequence) -> Sequence {
        self.statements.append(&mut body.statements);
        self
    }

    /// As `then`, but saves around this sequence those of the registers that it spoils for the next.
    pub fn preserving(
        mut self,
        registers: &[Reg],
        next: Sequence,
        mut instruction: impl FnMut(&str, Reg) -> Value,
    ) -> Sequence {
        for &register in registers {
            if self.modifies & next.needs & register.bit() != 0 {
                self.needs |= register.bit();
                self.modifies &= !register.bit();
                self.statements.push_front(instruction("save", register));
                self.statements.push_back(instruction("restore", register));
            }
        }
        self.then(next)
    }
}
