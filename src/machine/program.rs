//! A machine's assembled code.

use std::cell::{Cell, OnceCell};

use super::block::Block;
use super::step::Step;
use crate::controller::Controller;
use crate::value::Value;

/// The fast path from one address, built once that address has proved busy.
#[derive(Default)]
pub(super) struct Shortcut {
    pub block: OnceCell<Option<Block>>,
    /// How often it was stepped through.
    pub visits: Cell<u32>,
    pub was_declined: Cell<bool>,
}

impl Clone for Shortcut {
    fn clone(&self) -> Shortcut {
        Shortcut::default()
    }
}

#[derive(Clone)]
pub struct Program {
    pub controller: Controller,
    /// One for each of the controller's addresses, as are `shortcuts`.
    pub(super) steps: Vec<Option<Step>>,
    pub(super) shortcuts: Vec<Shortcut>,
    /// The texts, constants and procedures that the closures hold.
    pub(super) roots: Vec<Value>,
    #[cfg(feature = "jit")]
    pub(super) native: super::native::Native,
}

impl Program {
    pub(super) fn empty(controller: Controller) -> Program {
        Program {
            controller,
            steps: Vec::new(),
            shortcuts: Vec::new(),
            roots: Vec::new(),
            #[cfg(feature = "jit")]
            native: Default::default(),
        }
    }
    pub(super) const BYTES_PER_BLOCK: usize = 4096;

    /// As they have been counted against the memory limit.
    pub(super) fn bytes(&self) -> usize {
        let blocks = self
            .shortcuts
            .iter()
            .filter(|shortcut| shortcut.block.get().is_some());
        self.steps.len() * Controller::BYTES_PER_INSTRUCTION
            + blocks.count() * Program::BYTES_PER_BLOCK
    }

    /// Returns the address's visits so far.
    #[inline(always)]
    pub(super) fn count_visit(&self, address: usize) -> u32 {
        let visits = &self.shortcuts[address].visits;
        visits.set(visits.get().saturating_add(1));
        #[cfg(feature = "jit")]
        self.native.note_visit(visits.get());
        visits.get()
    }
}
