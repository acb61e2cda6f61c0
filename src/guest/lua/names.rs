//! What a register holds at an instruction, in the words of Lua's error messages.

use super::chunk::{Constant, Function, Opcode, Word, jump_target};
use super::values::from_bytes;
use crate::value::narrow;

/// A temporary is set shortly before it is used, so looking no further keeps long functions quick.
const FURTHEST_BACK: usize = 500;

pub struct Names<'a> {
    function: &'a Function,
    /// By instruction: the earliest that jumps to it.
    earliest_jumps: Vec<usize>,
}

#[derive(PartialEq)]
enum Origin {
    Local,
    Upvalue,
    Global,
    Field,
    Method,
    Constant,
}

fn sets(word: Word, register: i64) -> bool {
    use Opcode::*;
    match word.opcode {
        LoadNil => (word.a..=word.a + word.b).contains(&register),
        TForCall => register >= word.a + 2,
        Call | TailCall => register >= word.a,
        SetUpval | SetTabUp | SetTable | SetI | SetField | MmBin | MmBinI | MmBinK | Close
        | Tbc | Jmp | Eq | Lt | Le | EqK | EqI | LtI | LeI | GtI | GeI | Test | Return
        | Return0 | Return1 | TForPrep | SetList | ExtraArg => false,
        _ => register == word.a,
    }
}

impl<'a> Names<'a> {
    pub fn of(function: &'a Function) -> Names<'a> {
        let mut earliest_jumps = vec![usize::MAX; function.code.len()];
        for (pc, &word) in function
            .code
            .iter()
            .enumerate()
            .filter(|(_, word)| word.opcode == Opcode::Jmp)
        {
            if let Some(earliest) =
                jump_target(pc, word).and_then(|target| earliest_jumps.get_mut(narrow(target)))
            {
                *earliest = pc.min(*earliest);
            }
        }
        Names {
            function,
            earliest_jumps,
        }
    }

    pub fn local(&self, pc: usize, register: i64) -> Option<&'a str> {
        let declared = self
            .function
            .locals
            .iter()
            .take_while(|(_, scope)| scope.start <= pc);
        declared
            .filter(|(_, scope)| scope.contains(&pc))
            .nth(narrow(register))
            .map(|(name, _)| name.as_str())
    }

    fn upvalue_name(&self, index: i64) -> &'a str {
        self.function
            .upvalue_names
            .get(narrow(index))
            .map_or("?", String::as_str)
    }

    pub fn upvalue(&self, index: i64) -> String {
        format!("upvalue '{}'", self.upvalue_name(index))
    }

    /// Empty if nothing is known.
    pub fn register(&self, pc: usize, register: i64) -> String {
        let Some((origin, name)) = self.origin(pc, register) else {
            return String::new();
        };
        format!(
            "{} '{name}'",
            ["local", "upvalue", "global", "field", "method", "constant"][origin as usize]
        )
    }

    fn constant(&self, index: i64) -> Option<String> {
        if let Constant::String(bytes) = self.function.constants.get(narrow(index))? {
            Some(from_bytes(bytes))
        } else {
            None
        }
    }

    /// The instruction that has set the register on every way here.
    fn setter(&self, pc: usize, register: i64) -> Option<usize> {
        let setter = (pc.saturating_sub(FURTHEST_BACK)..pc)
            .rfind(|&earlier| sets(self.function.code[earlier], register))?;
        self.earliest_jumps[setter + 1..=pc]
            .iter()
            .all(|&jump| jump > setter)
            .then_some(setter)
    }

    fn origin(&self, pc: usize, register: i64) -> Option<(Origin, String)> {
        if let Some(name) = self.local(pc, register) {
            return Some((Origin::Local, name.to_owned()));
        }
        let pc = self.setter(pc, register)?;
        let Word {
            opcode,
            a,
            b,
            c,
            k,
            bx,
            ..
        } = self.function.code[pc];
        // These look one instruction back and no further, so that a long chain of fields takes no stack.
        let loaded = |register| {
            self.setter(pc, register)
                .filter(|_| self.local(pc, register).is_none())
                .map(|setter| self.function.code[setter])
        };
        let key_in = |register| {
            loaded(register)
                .filter(|word| word.opcode == Opcode::LoadK)
                .and_then(|word| self.constant(word.bx))
        };
        let is_environment = match opcode {
            Opcode::GetTabUp => self.upvalue_name(b) == "_ENV",
            _ => {
                self.local(pc, b) == Some("_ENV")
                    || loaded(b).is_some_and(|word| {
                        word.opcode == Opcode::GetUpval && self.upvalue_name(word.b) == "_ENV"
                    })
            }
        };
        let field = if is_environment {
            Origin::Global
        } else {
            Origin::Field
        };
        let (origin, name) = match opcode {
            Opcode::Move if b < a => return self.origin(pc, b),
            Opcode::GetUpval => (Origin::Upvalue, Some(self.upvalue_name(b).to_owned())),
            Opcode::GetTabUp | Opcode::GetField => (field, self.constant(c)),
            Opcode::GetTable => (field, key_in(c)),
            Opcode::GetI => (Origin::Field, Some("integer index".to_owned())),
            Opcode::Method => (Origin::Method, if k { self.constant(c) } else { key_in(c) }),
            Opcode::LoadK => (Origin::Constant, Some(self.constant(bx)?)),
            _ => return None,
        };
        Some((origin, name.unwrap_or_else(|| "?".to_owned())))
    }
}
