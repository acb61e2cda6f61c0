//! The fast path: from a busy address, a tree of closures that call one another directly.
//!
//! A block follows `goto`s and both ways of a `branch` for a bounded distance. What it has executed and
//! pushed by each exit is known when it is built, so it counts nothing as it runs. It handles only the
//! common case of each instruction. For anything else it exits just before that instruction, having
//! changed nothing of it, and the engine runs the instruction's own closure. The exception is an
//! operation that is already under way, which it hands over.

use super::handover::Handover;
use super::links::{self, Near};
use super::step::Primitives;
use super::{Controller, Core};
use crate::controller::{Action, Operand, Source};
use crate::value::{MachineId, Register};

pub type Block = Box<dyn Fn(&mut Core, &mut Handover) -> Exit>;

/// No way through a block executes more instructions than this.
pub const LONGEST_BLOCK: u64 = 40;

/// The next address, the instructions executed, the pushes made, and whether the next instruction was
/// declined, packed so as to come back in a register.
#[derive(Clone, Copy)]
pub struct Exit(u64);

impl Exit {
    const EXECUTED: u64 = 1;
    const PUSHED: u64 = 1 << 8;
    const DECLINED: u64 = 1 << 16;

    #[inline(always)]
    pub fn address(self) -> usize {
        (self.0 >> 32) as usize
    }

    #[inline(always)]
    pub fn executed(self) -> u64 {
        self.0 & 0xff
    }

    #[inline(always)]
    pub fn pushes(self) -> u64 {
        self.0 >> 8 & 0xff
    }

    #[inline(always)]
    pub fn is_declined(self) -> bool {
        self.0 & Exit::DECLINED != 0
    }

    #[inline(always)]
    pub fn at(self, address: usize) -> Exit {
        Exit(self.0 & 0xffff_ffff | (address as u64) << 32)
    }

    /// After one more instruction, which led to `address`.
    pub fn then(self, address: usize) -> Exit {
        Exit(self.0 + Exit::EXECUTED).at(address)
    }

    pub fn declined(self) -> Exit {
        Exit(self.0 | Exit::DECLINED)
    }
}

struct Builder<'a> {
    machine: MachineId,
    controller: &'a Controller,
    primitives: Primitives,
    start: usize,
}

/// `None` if the first instruction is one that no block executes.
pub fn build(
    machine: MachineId,
    controller: &Controller,
    primitives: Primitives,
    start: usize,
) -> Option<Block> {
    Builder {
        machine,
        controller,
        primitives,
        start,
    }
    .link(Exit(0).at(start), LONGEST_BLOCK)
}

impl Builder<'_> {
    /// The closures for what follows `here`, up to `reach` instructions of it.
    fn from(&self, here: Exit, reach: u64) -> Block {
        let has_looped = here.address() == self.start && here.executed() > LONGEST_BLOCK / 2;
        if reach < 2 || has_looped {
            return Box::new(move |_, _| here);
        }
        let declined = here.declined();
        self.link(here, reach)
            .unwrap_or_else(|| Box::new(move |_, _| declined))
    }

    /// The rest of the block after a `branch` at `here`. The way less often taken gets the smaller share.
    fn fork(&self, here: Exit, target: usize, reach: u64) -> (Block, Block) {
        (
            self.from(here.then(target), (reach - 1) / 3),
            self.from(here.then(here.address() + 1), reach - 1),
        )
    }

    fn link(&self, here: Exit, reach: u64) -> Option<Block> {
        let (address, declined) = (here.address(), here.declined());
        let after = here.then(address + 1);
        let put = |to| links::Put {
            to,
            declined,
            next: self.from(after, reach - 1),
        };
        Some(match *self.controller.action(address)? {
            Action::Goto(Operand::Label(label)) => self.from(here.then(label.address), reach - 1),
            Action::Goto(destination) => {
                links::goto(self.machine, Near::of(destination.register()?)?, here)
            }
            Action::Branch(label) => links::branch(self.fork(here, label.address, reach)),
            Action::Save(register) => links::save(
                Near::of(register)?,
                self.from(Exit(after.0 + Exit::PUSHED), reach - 1),
            ),
            Action::Restore(register) => links::restore(put(Near::of(register)?)),
            Action::Assign(register, Source::Operand(operand)) => {
                links::copy(links::Input::of(operand)?, put(Near::of(register)?))
            }
            Action::Assign(register, Source::Operation(ref operation)) => {
                links::Call::of(operation, self.primitives)?.into_block(put(Near::of(register)?))
            }
            Action::Perform(ref operation) => {
                links::Call::of(operation, self.primitives)?.into_block(put(Near::SPARE))
            }
            Action::Test(ref operation) => {
                let call = links::Call::of(operation, self.primitives)?;
                match self.controller.action(address + 1) {
                    Some(Action::Branch(label)) => call.into_block(links::Decide {
                        declined,
                        ways: self.fork(after, label.address, reach - 1),
                    }),
                    _ => call.into_block(put(Near::of(Register::FLAG)?)),
                }
            }
        })
    }
}
