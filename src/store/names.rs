//! What procedures and labels are called. Their values hold only addresses, and must still print.

use std::collections::BTreeMap;

use crate::value::{Label, MachineId, Symbol, Value};

#[derive(Default)]
pub struct Names {
    /// By index.
    pub primitives: Vec<&'static str>,
    /// Each `lambda`'s name, by its address.
    procedures: BTreeMap<usize, Option<Symbol>>,
    /// For each machine, its labels with their addresses, in order of address.
    labels: Vec<Vec<(usize, Symbol)>>,
}

impl Names {
    pub fn add_procedure(&mut self, entry: usize, name: Option<Symbol>) {
        self.procedures.insert(entry, name);
    }

    pub fn remove_procedure(&mut self, entry: usize) {
        self.procedures.remove(&entry);
    }

    /// The name of the `lambda` whose code includes the address.
    pub fn procedure_at(&self, address: usize) -> Option<Symbol> {
        *self.procedures.range(..=address).next_back()?.1
    }

    pub fn procedure(&self, procedure: Value) -> Option<&'static str> {
        match procedure.as_primitive() {
            Some(index) => Some(self.primitives[index]),
            None => self
                .procedure_at(procedure.closure_entry()?)
                .map(|name| super::Dialect::of_name(name.shown()).1),
        }
    }

    pub fn add_label(&mut self, machine: MachineId, address: usize, name: Symbol) {
        let index = machine.0 as usize;
        if self.labels.len() <= index {
            self.labels.resize_with(index + 1, Vec::new);
        }
        self.labels[index].push((address, name));
    }

    /// Exchanges a machine's labels for others, as when its controller is replaced.
    pub fn swap_labels(
        &mut self,
        machine: MachineId,
        labels: Vec<(usize, Symbol)>,
    ) -> Vec<(usize, Symbol)> {
        let index = machine.0 as usize;
        self.labels
            .resize_with(self.labels.len().max(index + 1), Vec::new);
        std::mem::replace(&mut self.labels[index], labels)
    }

    /// The address and the name of each `lambda`.
    pub fn procedures(&self) -> impl Iterator<Item = (usize, Option<Symbol>)> {
        self.procedures.iter().map(|(&entry, &name)| (entry, name))
    }

    pub fn label(&self, label: Label) -> String {
        let labels = self
            .labels
            .get(label.machine.0 as usize)
            .map_or(&[][..], Vec::as_slice);
        let first = labels.partition_point(|&(address, _)| address < label.address);
        match labels.get(first + label.alias) {
            Some(&(address, name)) if address == label.address => name.to_string(),
            _ => format!("at {}", label.address),
        }
    }
}
