//! Which registers may be read before they are set.

use indexmap::IndexSet;

use std::collections::BTreeMap;

use super::flow::Flow;
use crate::controller::{Action, Controller};
use crate::value::Register;

/// How the paths that come to a register's first read find it.
#[derive(Clone, Copy, Default)]
pub struct FirstRead {
    pub may_be_unset: bool,
    pub may_be_set: bool,
}

/// Saving an unset register is harmless, and common.
pub fn uses(action: &Action) -> impl Iterator<Item = Register> {
    action
        .reads()
        .filter(move |_| !matches!(action, Action::Save(_)))
}

/// For each register and address, what is known of the paths on which this is its first read.
pub fn first_reads(flow: &Flow, register_count: usize) -> BTreeMap<(Register, usize), FirstRead> {
    let mut reads: BTreeMap<(Register, usize), FirstRead> = BTreeMap::new();
    // Registers are followed 64 at a time, one to a bit.
    for first in (0..register_count).step_by(64) {
        let bit = |register: Register| {
            register
                .index()
                .checked_sub(first)
                .filter(|&offset| offset < 64)
                .map_or(0, |offset| 1u64 << offset)
        };
        let mut arriving = vec![(0u64, 0u64); flow.states.len()];
        arriving[0].0 = u64::MAX;
        let mut pending = std::collections::VecDeque::from([0]);
        while let Some(index) = pending.pop_front() {
            let Some((state, links)) = flow.states.get_index(index) else {
                continue;
            };
            let Some(action) = flow.controller.action(state.address) else {
                continue;
            };
            let unread = !uses(action).fold(0, |set, register| set | bit(register));
            let written = if links.is_opaque {
                u64::MAX
            } else {
                action.writes().map_or(0, bit)
            };
            let unset = arriving[index].0 & unread;
            let set = arriving[index].1 & unread;
            for &successor in &links.successors {
                let merged = (
                    arriving[successor].0 | unset & !written,
                    arriving[successor].1 | set | unset & written,
                );
                if std::mem::replace(&mut arriving[successor], merged) != merged {
                    pending.push_back(successor);
                }
            }
        }
        for (index, state, action) in flow.actions() {
            for register in uses(action)
                .filter(|&register| (arriving[index].0 | arriving[index].1) & bit(register) != 0)
            {
                let read = reads.entry((register, state.address)).or_default();
                read.may_be_unset |= arriving[index].0 & bit(register) != 0;
                read.may_be_set |= arriving[index].1 & bit(register) != 0;
            }
        }
    }
    reads
}

/// The registers that some path reads before it has set them, in the order of those reads.
pub fn inputs(controller: &Controller) -> Vec<Register> {
    let flow = Flow::of(controller);
    if !flow.is_complete() {
        return controller.data_registers().collect();
    }
    let mut reads: Vec<_> = first_reads(&flow, controller.registers.len())
        .into_iter()
        .filter(|(_, read)| read.may_be_unset)
        .collect();
    // One that no path sets is surely an input. One that some path sets may only look like one.
    reads.sort_by_key(|&((_, address), read)| (read.may_be_set, address));
    let registers: IndexSet<Register> = reads
        .into_iter()
        .map(|((register, _), _)| register)
        .collect();
    registers
        .into_iter()
        .filter(|&register| register > Register::FLAG)
        .collect()
}
