//! Every way through a controller, following labels through registers and the stack.
//!
//! A state is an address, the labels that registers hold, and the top entry of the stack. An entry is
//! shared by all the stacks that it can top and knows what may lie beneath it, so recursion of any depth
//! gives a finite graph, and each return goes back only to its own caller.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::controller::{Action, Controller, Operand, Role, Source};
use crate::value::Register;

/// A label in a register or on the stack. With no address, it is the return address of an unknown caller.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Held {
    pub address: Option<usize>,
    /// Whether a subroutine has still to return to it: it has not been jumped through, saved or copied.
    pub is_awaited: bool,
}

/// Sorted by register.
type Holdings = Vec<(Register, Held)>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Top {
    Empty,
    /// Whatever an unknown caller has there.
    Foreign,
    Entry(usize),
}

pub struct Entry {
    /// Where its `save` is.
    pub address: usize,
    pub register: Register,
    pub held: Option<Held>,
    /// Entries since the last saved label or the bottom, this one included.
    pub height: usize,
    pub beneath: Vec<Top>,
    /// The states that pop it, with where each goes on.
    pops: Vec<(usize, usize, usize)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct State {
    pub address: usize,
    pub holdings: usize,
    pub top: Top,
}

#[derive(Default)]
pub struct Links {
    pub successors: Vec<usize>,

    /// It jumps to code that is not known, which may set any register.
    pub is_opaque: bool,
}

pub struct Flow<'a> {
    pub controller: &'a Controller,
    pub return_registers: Vec<Register>,
    /// The first is the machine's entry.
    pub states: IndexMap<State, Links, FxBuildHasher>,
    pub entries: IndexMap<(usize, usize), Entry, FxBuildHasher>,
    holdings: IndexSet<Holdings, FxBuildHasher>,
    known_beneath: FxHashSet<(usize, Top)>,
    jumped_through: FxHashSet<Register>,
    work_left: usize,
    /// If there is one, only the paths from the entry on which nothing has set it are followed.
    unset: Option<Register>,
}

impl<'a> Flow<'a> {
    fn at_entry(controller: &'a Controller, unset: Option<Register>) -> Flow<'a> {
        let mut flow = Flow {
            controller,
            return_registers: controller.return_registers(),
            states: IndexMap::default(),
            entries: IndexMap::default(),
            holdings: IndexSet::default(),
            known_beneath: FxHashSet::default(),
            jumped_through: controller
                .listing()
                .filter_map(|(_, instruction)| match instruction.action {
                    Action::Goto(through) => through.register(),
                    _ => None,
                })
                .collect(),
            work_left: 2_000_000 + 20 * controller.address_count(),
            unset,
        };
        flow.reach(None, controller.entry, Vec::new(), Top::Empty);
        flow
    }

    /// The whole graph merges calls that have set a register with those that have not. This does not.
    pub fn while_unset(controller: &'a Controller, register: Register) -> Option<Flow<'a>> {
        let mut flow = Flow::at_entry(controller, Some(register));
        flow.explore_from(0).map(|_| flow)
    }

    pub fn of(controller: &'a Controller) -> Flow<'a> {
        let mut flow = Flow::at_entry(controller, None);
        flow.explore_everything();
        flow
    }

    pub fn size(&self) -> usize {
        self.states
            .values()
            .map(|links| 1 + links.successors.len())
            .sum()
    }

    /// If not, there were too many ways to follow, and only the shortest are here.
    pub fn is_complete(&self) -> bool {
        self.work_left > 0
    }

    fn explore_everything(&mut self) -> Option<()> {
        let mut done = self.explore_from(0)?;
        // A jump to an unknown place may reach any label whose address is taken.
        if self.states.values().any(|links| links.is_opaque) {
            let reached: FxHashSet<usize> = self.states.keys().map(|state| state.address).collect();
            for operand in self
                .controller
                .listing()
                .flat_map(|(_, instruction)| instruction.action.operands())
            {
                if let Operand::Label(label) = operand
                    && !reached.contains(&label.address)
                {
                    self.enter_from_outside(label.address, false);
                    done = self.explore_from(done)?;
                }
            }
        }
        Some(())
    }

    fn explore_from(&mut self, mut index: usize) -> Option<usize> {
        while index < self.states.len() {
            self.follow(index);
            self.work_left.checked_sub(1)?;
            index += 1;
        }
        Some(index)
    }

    pub fn held(&self, state: State, register: Register) -> Option<Held> {
        self.holdings[state.holdings]
            .iter()
            .find(|holding| holding.0 == register)
            .map(|holding| holding.1)
    }

    /// The labels that are held, awaited or not.
    pub fn labels_held(&self, state: State) -> Vec<(Register, Option<usize>)> {
        self.holdings[state.holdings]
            .iter()
            .map(|&(register, held)| (register, held.address))
            .collect()
    }

    fn reach(&mut self, from: Option<usize>, address: usize, holdings: Holdings, top: Top) {
        self.work_left = self.work_left.saturating_sub(1 + holdings.len() / 4);
        let entry = self.states.entry(State {
            address,
            holdings: self.holdings.insert_full(holdings).0,
            top,
        });
        let index = entry.index();
        entry.or_default();
        if let Some(from) = from {
            self.states[from].successors.push(index);
        }
    }

    fn enter_from_outside(&mut self, address: usize, is_awaited: bool) {
        if self.unset.is_some() {
            return;
        }
        let caller = Held {
            address: None,
            is_awaited,
        };
        self.reach(
            None,
            address,
            self.return_registers
                .iter()
                .map(|&register| (register, caller))
                .collect(),
            Top::Foreign,
        );
    }

    fn follow(&mut self, index: usize) {
        let Some((&state, _)) = self.states.get_index(index) else {
            return;
        };
        let Some(action) = self.controller.action(state.address) else {
            return;
        };
        let may_set = |register| {
            action.writes() == Some(register)
                || action
                    .operation()
                    .is_some_and(|operation| operation.effects.role == Role::Foreign)
        };
        if self.unset.is_some_and(may_set) {
            return;
        }
        let from = Some(index);
        let next = state.address + 1;
        let mut top = state.top;
        let mut holdings = self.holdings[state.holdings].clone();
        for (_, held) in holdings
            .iter_mut()
            .filter(|(register, _)| action.reads().any(|read| read == *register))
        {
            held.is_awaited = false;
        }
        let assigned = match *action {
            Action::Assign(_, Source::Operand(Operand::Label(label))) => Some(Held {
                address: Some(label.address),
                is_awaited: true,
            }),
            Action::Assign(_, Source::Operand(Operand::Register(source))) => {
                self.held(state, source)
            }
            // A label that a wrong `restore` puts among the data would multiply the paths to no purpose.
            Action::Restore(target) if let Top::Entry(entry) = top => {
                let entry = &self.entries[entry];
                entry
                    .held
                    .filter(|_| entry.register == target || self.jumped_through.contains(&target))
            }
            _ => None,
        };
        if let Some(target) = action.writes() {
            holdings.retain(|holding| holding.0 != target);
            holdings.extend(assigned.map(|held| (target, held)));
            holdings.sort_by_key(|holding| holding.0);
        }
        match *action {
            Action::Goto(Operand::Label(label)) => {
                return self.reach(from, label.address, holdings, top);
            }
            Action::Goto(through) => return self.jump_through(index, state, through, holdings),
            Action::Assign(Register::PC, _) | Action::Restore(Register::PC) => {
                self.states[index].is_opaque = true
            }
            Action::Branch(label) => self.reach(from, label.address, holdings.clone(), top),
            Action::Save(register) => top = self.push(state, register),
            Action::Restore(_) => return self.pop(index, state, holdings),
            _ => {}
        }
        if let Some(operation) = action
            .operation()
            .filter(|operation| operation.effects.role == Role::Foreign)
        {
            self.states[index].is_opaque = true;
            let labels = operation
                .operands
                .iter()
                .filter_map(|operand| match operand {
                    Operand::Label(label) => Some(label.address),
                    _ => None,
                });
            for address in labels.chain([next]) {
                self.reach(from, address, Vec::new(), Top::Foreign);
            }
            return;
        }
        if let Some(operation) = action.operation() {
            for operand in &operation.operands {
                if let Operand::Label(label) = operand {
                    let is_called = action.procedure_entry().is_some();
                    self.enter_from_outside(label.address, is_called);
                }
            }
            if operation.effects.role == Role::EmptiesStack {
                holdings
                    .iter_mut()
                    .for_each(|(_, held)| held.is_awaited = false);
                top = Top::Empty;
            }
            if operation.effects.role == Role::NeverReturns {
                // It does not return, but what follows it is not a mistake.
                return self.enter_from_outside(next, false);
            }
        }
        self.reach(from, next, holdings, top);
    }

    fn jump_through(
        &mut self,
        index: usize,
        state: State,
        through: Operand,
        mut holdings: Holdings,
    ) {
        if let Some(held) = through
            .register()
            .and_then(|register| self.held(state, register))
        {
            return held
                .address
                .into_iter()
                .for_each(|address| self.reach(Some(index), address, holdings.clone(), state.top));
        }
        // Taken as a call of code that keeps the stack balanced and returns to the label that it is owed.
        self.states[index].is_opaque = true;
        if self.unset.is_some() {
            return;
        }
        let owed = holdings
            .iter()
            .filter(|(register, held)| held.is_awaited && self.return_registers.contains(register));
        let returns: Vec<usize> = owed.filter_map(|(_, held)| held.address).collect();
        holdings.iter_mut().for_each(|(register, held)| {
            held.is_awaited &= !self.return_registers.contains(register);
        });
        returns
            .into_iter()
            .for_each(|address| self.reach(Some(index), address, holdings.clone(), state.top));
    }

    fn push(&mut self, state: State, register: Register) -> Top {
        let held = self.held(state, register);
        let height = match state.top {
            Top::Entry(beneath) if held.is_none() => self.entries[beneath].height + 1,
            _ => usize::from(held.is_none()),
        };
        let slot = self.entries.entry((state.address, state.holdings));
        let index = slot.index();
        let entry = slot.or_insert(Entry {
            address: state.address,
            register,
            held,
            height,
            beneath: Vec::new(),
            pops: Vec::new(),
        });
        if self.known_beneath.insert((index, state.top)) {
            entry.beneath.push(state.top);
            for (popper, address, holdings) in entry.pops.clone() {
                self.reach(
                    Some(popper),
                    address,
                    self.holdings[holdings].clone(),
                    state.top,
                );
            }
        }
        Top::Entry(index)
    }

    fn pop(&mut self, index: usize, state: State, holdings: Holdings) {
        let tops = match state.top {
            Top::Entry(entry) => {
                self.entries[entry].pops.push((
                    index,
                    state.address + 1,
                    self.holdings.insert_full(holdings.clone()).0,
                ));
                self.entries[entry].beneath.clone()
            }
            // Going on from an empty stack keeps the code after the mistake from looking unreachable.
            Top::Empty | Top::Foreign => vec![Top::Foreign],
        };
        tops.into_iter()
            .for_each(|top| self.reach(Some(index), state.address + 1, holdings.clone(), top));
    }

    pub fn actions(&self) -> impl Iterator<Item = (usize, State, &'a Action)> {
        let controller = self.controller;
        self.states
            .keys()
            .enumerate()
            .filter_map(move |(index, &state)| {
                Some((index, state, &controller.instruction(state.address)?.action))
            })
    }
}
