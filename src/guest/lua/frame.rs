//! The instructions that use a call's frame, and those that go out of line when an operation returns a request.
//!
//! A frame is `continue`, the call's site and the function, then the registers, then any hidden slots. Its
//! size is fixed, so a slot is named by its distance from the top, and frames can be moved as they are. A
//! register that some closure captures always holds a cell, and gets a new one when its variable's scope ends.

use crate::value::narrow;
use std::collections::BTreeSet;

use super::chunk::{Chunk, Function, Opcode};
use super::control::MOST_SLOTS;
use super::variables::Layout;
use crate::guest::emitter::{Emitter, constant, quoted, reg};
use crate::source::joined;

pub const VAL: &str = "(reg val)";
pub const NIL: &str = "(const ())";
pub const CONTROL: [&str; 3] = ["(reg continue)", "(reg site)", "(reg lua)"];

/// `None` means that the chunk is corrupt.
pub type Emitted<T = ()> = Option<T>;

#[derive(Clone, Copy, PartialEq)]
pub enum Hidden {
    Varargs,
    /// The results, while variables are closed.
    Results,
    /// The mark of this register's to-be-closed variable, or nil.
    Mark(i64),
}

pub struct Frame<'a> {
    pub out: &'a mut Emitter,
    function: &'a Function,
    captured: BTreeSet<i64>,
    hidden: Vec<Hidden>,
    /// Of the instruction that is being translated, as `file:line: `.
    pub position: String,
    /// The address at which that instruction takes the frame down, if it does.
    pub left_at: Option<usize>,
}

impl<'a> Frame<'a> {
    pub fn new(out: &'a mut Emitter, chunk: &Chunk, function: &'a Function) -> Frame<'a> {
        let upvalues = function
            .children
            .iter()
            .flat_map(|&child| &chunk.functions[child].upvalues);
        let captured = upvalues
            .filter(|(is_register, _)| *is_register)
            .map(|&(_, index)| index.into())
            .collect();
        let closed: BTreeSet<i64> = function
            .code
            .iter()
            .filter_map(|word| match word.opcode {
                Opcode::Tbc => Some(word.a),
                Opcode::TForPrep => Some(word.a + 3),
                _ => None,
            })
            .collect();
        let others = [
            (function.is_vararg, Hidden::Varargs),
            (!closed.is_empty(), Hidden::Results),
        ];
        let others = others
            .into_iter()
            .filter_map(|(is_needed, slot)| is_needed.then_some(slot));
        Frame {
            out,
            function,
            captured,
            hidden: others.chain(closed.into_iter().map(Hidden::Mark)).collect(),
            position: String::new(),
            left_at: None,
        }
    }

    fn size(&self) -> i64 {
        i64::from(self.function.registers) + self.hidden.len() as i64
    }

    pub fn layout(&self) -> Layout {
        Layout {
            size: narrow(self.size()),
            captured: self.captured.iter().map(|&index| narrow(index)).collect(),
        }
    }

    fn slot(&self, index: i64) -> Emitted<String> {
        (0..self.function.registers.into())
            .contains(&index)
            .then(|| constant(self.size() - 1 - index))
    }

    pub fn hidden(&self, wanted: Hidden) -> Emitted<String> {
        self.hidden
            .iter()
            .rev()
            .position(|&slot| slot == wanted)
            .map(constant)
    }

    /// Takes the function in `callee` and its arguments in `val`.
    pub fn enter(&mut self) -> Emitted {
        self.out.assign("a", "stack-depth", &[]);
        self.out
            .branch("overflow", ">", &["(reg a)", &constant(MOST_SLOTS)]);
        self.out.save(&["continue", "site", "callee"]);
        let parameters = i64::from(self.function.parameters.min(self.function.registers));
        for index in 0..parameters {
            self.take_first(
                "a",
                "val",
                index + 1 < parameters || self.function.is_vararg,
            );
            self.out.save(&["a"]);
        }
        self.out
            .perform("stack-grow!", &[&constant(self.size() - parameters), NIL]);
        if let Some(slot) = self.hidden(Hidden::Varargs) {
            self.out.perform("stack-poke!", &[&slot, VAL]);
        }
        for index in self.captured.clone() {
            self.out.assign("a", "stack-peek", &[&self.slot(index)?]);
            self.new_cell(index)?;
        }
        Some(())
    }

    /// Leaves the caller's `continue` in its register, and its site too if that is wanted.
    pub fn leave(&mut self, keeps_site: bool) {
        if !self.out.is_in_aside {
            self.left_at = Some(self.out.address());
        }
        self.out.perform(
            "stack-drop!",
            &[&constant(self.size() + 2 - i64::from(keeps_site))],
        );
        self.out
            .restore(&["continue", "site"][..1 + usize::from(keeps_site)]);
    }

    fn take_first(&mut self, register: &str, list: &str, needs_rest: bool) {
        self.out.assign(register, "lua-first", &[&reg(list)]);
        if needs_rest {
            self.out.assign(list, "lua-rest", &[&reg(list)]);
        }
    }

    /// For the value in `a`.
    fn new_cell(&mut self, index: i64) -> Emitted {
        self.out.assign("a", "cons", &["(const #f)", "(reg a)"]);
        self.out
            .perform("stack-poke!", &[&self.slot(index)?, "(reg a)"]);
        Some(())
    }

    pub fn load_cell(&mut self, register: &str, index: i64) -> Emitted<String> {
        self.out
            .assign(register, "stack-peek", &[&self.slot(index)?]);
        Some(reg(register))
    }

    pub fn load(&mut self, register: &str, index: i64) -> Emitted<String> {
        let value = self.load_cell(register, index)?;
        if self.captured.contains(&index) {
            self.out.assign(register, "cdr", &[&value]);
        }
        Some(value)
    }

    pub fn store(&mut self, index: i64, value: &str) -> Emitted {
        if self.captured.contains(&index) {
            let cell = self.load_cell("cell", index)?;
            self.out.perform("set-cdr!", &[&cell, value]);
        } else {
            self.out
                .perform("stack-poke!", &[&self.slot(index)?, value]);
        }
        Some(())
    }

    pub fn upvalue_cell(&mut self, index: i64) -> Emitted<&'static str> {
        const CELL: &str = "(reg cell)";
        self.function.upvalues.get(narrow(index))?;
        self.out
            .assign("cell", "stack-peek", &[&constant(self.size())]);
        let position = narrow(index) + 2;
        (0..position / 4).for_each(|_| self.out.assign("cell", "cddddr", &[CELL]));
        self.out.assign(
            "cell",
            ["car", "cadr", "caddr", "cadddr"][position % 4],
            &[CELL],
        );
        Some(CELL)
    }

    pub fn upvalue(&mut self, register: &str, index: i64) -> Emitted<String> {
        let cell = self.upvalue_cell(index)?;
        self.out.assign(register, "cdr", &[cell]);
        Some(reg(register))
    }

    /// Lists these registers in `val`, followed by the values in `tail`.
    pub fn gather(&mut self, registers: std::ops::Range<i64>, tail: &str) -> Emitted {
        self.out.copy("val", tail);
        registers.rev().try_for_each(|index| {
            self.load("a", index)
                .map(|value| self.out.assign("val", "cons", &[&value, VAL]))
        })
    }

    /// Spreads the list in `val` over registers. With no count, it is left in `rest` for the next instruction.
    pub fn scatter(&mut self, first: i64, count: Option<i64>) -> Emitted {
        let Some(count) = count else {
            self.out.copy("rest", VAL);
            return Some(());
        };
        (0..count).try_for_each(|position| {
            self.take_first("a", "val", position + 1 < count);
            self.store(first + position, "(reg a)")
        })
    }

    pub fn set_site(&mut self, operands: &[&str]) {
        let texts = [self.position.as_str()]
            .into_iter()
            .chain(operands.iter().copied())
            .map(quoted);
        self.out
            .copy("site", &constant(format!("({})", joined(texts, " "))));
    }

    /// Out of line: has the request in `val` served, and comes back with its result.
    fn serve(&mut self, names: &[&str], back: &str) {
        self.set_site(names);
        self.out.return_to(back);
        self.out
            .assign("val", "lua-serve", &[&[VAL], &CONTROL[..]].concat());
        self.out.goto("transfer");
    }

    /// An operation that leaves its result in `val`. `names` say what its operands are, should it fail.
    pub fn requesting(&mut self, operation: &str, operands: &[&str], names: &[&str]) {
        let (aside, back) = (self.out.fresh_label("serve"), self.out.fresh_label("back"));
        self.out.assign("val", operation, operands);
        self.out.branch(&aside, "lua-request?", &[VAL]);
        self.out.put(&back);
        self.out.begin_aside(&aside);
        self.serve(names, &back);
        self.out.end_aside();
    }

    pub fn has_variables_to_close(&self) -> bool {
        self.hidden.contains(&Hidden::Results)
    }

    pub fn close_variables(&mut self, first: i64) -> Emitted {
        for mark in self
            .hidden
            .clone()
            .into_iter()
            .rev()
            .filter(|slot| matches!(*slot, Hidden::Mark(index) if index >= first))
        {
            let (slot, aside, back) = (
                self.hidden(mark)?,
                self.out.fresh_label("close"),
                self.out.fresh_label("closed"),
            );
            self.out.assign("a", "stack-peek", &[&slot]);
            self.out.branch(&aside, "pair?", &["(reg a)"]);
            self.out.put(&back);
            self.out.begin_aside(&aside);
            self.out.perform("stack-poke!", &[&slot, NIL]);
            self.out.assign("val", "lua-close", &["(reg a)"]);
            self.serve(&[], &back);
            self.out.end_aside();
        }
        Some(())
    }

    pub fn renew_cells(&mut self, first: i64) -> Emitted {
        self.captured
            .clone()
            .range(first..)
            .try_for_each(|&index| self.load("a", index).and_then(|_| self.new_cell(index)))
    }
}
