//! A machine's assembled code.

use std::cell::{Cell, OnceCell};

use super::Instruction;
use super::block::Block;
use super::step::Step;
use crate::source::Span;
use crate::value::{Symbol, Value};

#[derive(Clone, Copy, Debug)]
pub struct LabelDefinition {
    pub name: Symbol,
    pub address: usize,
    pub span: Option<Span>,
}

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

/// Code is only ever appended, so an address stays valid. Each assembled text ends with an address
/// that has no instruction, where a run stops.
#[derive(Clone, Default)]
pub struct Program {
    pub(super) instructions: Vec<Option<Instruction>>,
    pub(super) steps: Vec<Option<Step>>,
    pub(super) shortcuts: Vec<Shortcut>,
    pub(super) text_starts: Vec<usize>,
    /// In order of address.
    pub labels: Vec<LabelDefinition>,
    /// The texts, constants and procedures that the closures hold.
    pub(super) roots: Vec<Value>,
}

impl Program {
    pub fn address_count(&self) -> usize {
        self.instructions.len()
    }

    pub fn instruction(&self, address: usize) -> Option<&Instruction> {
        self.instructions.get(address)?.as_ref()
    }

    /// Every instruction with its address.
    pub fn listing(&self) -> impl Iterator<Item = (usize, &Instruction)> {
        self.instructions.iter().enumerate().filter_map(|(address, slot)| Some((address, slot.as_ref()?)))
    }

    pub fn labels_at(&self, address: usize) -> &[LabelDefinition] {
        let from = self.labels.partition_point(|label| label.address < address);
        &self.labels[from..self.labels.partition_point(|label| label.address <= address)]
    }

    /// Where the assembled text that holds the address begins.
    fn text_start(&self, address: usize) -> usize {
        self.text_starts[..self.text_starts.partition_point(|&start| start <= address)]
            .last()
            .copied()
            .unwrap_or(0)
    }

    /// The last label at or before the address, within the same assembled text.
    pub fn nearest_label(&self, address: usize) -> Option<&LabelDefinition> {
        let earlier = &self.labels[..self.labels.partition_point(|label| label.address <= address)];
        earlier.last().filter(|label| label.address >= self.text_start(address))
    }

    /// As `break` takes it: a label, and which instruction after it, counting from 1.
    pub fn place(&self, address: usize) -> String {
        match self.nearest_label(address) {
            Some(label) => format!("instruction {} after `{}`", address - label.address + 1, label.name),
            None => format!("instruction {} from the start", address - self.text_start(address) + 1),
        }
    }
}
