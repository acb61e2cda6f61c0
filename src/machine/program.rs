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
    pub visits: Cell<u32>,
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
}
