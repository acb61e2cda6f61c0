//! The instructions that may be missing from a controller.

use indexmap::IndexSet;

use super::Editor;
use crate::controller::{Action, Operand, Role};
use crate::repair::edits::stock::Offered;
use crate::source::{Replacement, Span};
use crate::value::{Register, Symbol};

impl Editor<'_, '_> {
    /// Puts the text before the line at this position. Returns the neighbour that it goes beside, too.
    pub(super) fn insertion(&self, gap: usize, text: &str) -> Option<(Span, Replacement)> {
        let span_of = |position: usize| self.lines.get(position)?.span;
        let model = (gap.saturating_sub(1)..self.lines.len())
            .chain((0..gap).rev())
            .filter(|&position| self.action(position).is_some())
            .find_map(span_of)?;
        let new_line = self.changes.new_line(model);
        match gap.checked_sub(1).and_then(span_of) {
            Some(previous) => Some((previous, Replacement::after(previous, new_line + text))),
            None => span_of(gap)
                .map(|next| (next, Replacement::before(next, format!("{text}{new_line}")))),
        }
    }

    fn insert_any(&mut self, gap: usize, odds: f64, texts: impl IntoIterator<Item = String>) {
        let Some((place, blank)) = self.insertion(gap, "\0") else {
            return;
        };
        self.changes.add(
            place,
            odds,
            texts.into_iter().map(|text| {
                vec![Replacement::new(
                    blank.span,
                    blank.text.replace('\0', &text),
                )]
            }),
        );
    }

    /// Each way of giving the operation its operands, as the end of an instruction.
    fn applications(&self, offered: &Offered) -> Vec<String> {
        let operands = self.operands();
        let registers = &operands[..self.registers.len()];
        let mut tails: Vec<String> = registers
            .iter()
            .filter(|_| offered.takes[1])
            .cloned()
            .collect();
        for first in registers
            .iter()
            .filter(|_| offered.takes[2] && self.stock.is_small)
        {
            tails.extend(operands.iter().map(|second| format!("{first} {second}")));
        }
        tails
            .into_iter()
            .map(|tail| format!("(op {}) {tail})", offered.name))
            .collect()
    }

    pub(super) fn insert(&mut self, gap: usize) {
        let previous = gap
            .checked_sub(1)
            .and_then(|position| self.action(position))
            .cloned();
        let address = self
            .lines
            .get(gap)
            .map_or(self.controller.address_count() - 1, |line| line.address);
        let odds = match previous {
            Some(Action::Goto(_)) => return,
            Some(Action::Branch(_)) => self.odds_at(address).max(0.1 * self.odds_at(address - 1)),
            Some(_) if self.odds_at(address - 1) == 0.0 => return,
            Some(_) => self.odds_at(address - 1).max(self.odds_at(address)),
            // A run that ends at the last label may lack a last instruction.
            None if gap == self.lines.len() => {
                0.3 * self.odds.by_address.iter().copied().fold(0.0, f64::max)
            }
            None => self.odds_at(address),
        };
        if odds == 0.0 {
            return;
        }
        let next = self.action(gap).cloned();
        let labels = self.labels.clone();
        let registers = self.registers.clone();
        if matches!(previous, Some(Action::Test(_))) && !matches!(next, Some(Action::Branch(_))) {
            return self.insert_any(
                gap,
                20.0 * odds,
                labels
                    .iter()
                    .map(|label| format!("(branch (label {label}))")),
            );
        }
        if matches!(next, Some(Action::Branch(_))) {
            if !matches!(previous, Some(Action::Test(_))) {
                self.insert_operations(gap, 30.0 * odds, true, &[]);
            }
            return;
        }
        let links: Vec<Symbol> = self
            .controller
            .return_registers()
            .into_iter()
            .map(|link| self.controller.register_name(link))
            .collect();
        let jumps = self.jumped_through();
        if next.is_none() {
            let falls_through = if previous.is_some() { 2.0 } else { 0.5 };
            self.insert_any(
                gap,
                falls_through * odds,
                jumps.iter().map(|link| format!("(goto (reg {link}))")),
            );
            self.insert_any(
                gap,
                falls_through * odds,
                labels.iter().map(|label| format!("(goto (label {label}))")),
            );
        }
        for keyword in ["save", "restore"] {
            self.insert_any(
                gap,
                0.4 * odds,
                registers
                    .iter()
                    .map(|register| format!("({keyword} {register})")),
            );
        }
        let is_wanted = |register: &Register| {
            self.wanted
                .get(address)
                .and_then(|wanted| wanted.get(register.index()))
                != Some(&false)
        };
        let targets: Vec<Symbol> = self
            .controller
            .data_registers()
            .filter(is_wanted)
            .map(|register| self.controller.register_name(register))
            .collect();
        let operands = self.operands();
        let copies = targets.iter().flat_map(|target| {
            operands
                .iter()
                .map(move |operand| format!("(assign {target} {operand})"))
        });
        self.insert_any(gap, 0.5 * odds, copies);
        let is_unnamed = |label: &&Symbol| !self.is_named(**label);
        let (unnamed, named): (Vec<&Symbol>, Vec<&Symbol>) = labels.iter().partition(is_unnamed);
        for (labels, share) in [(unnamed, 0.5), (named, 0.1)] {
            let assignments = jumps
                .iter()
                .filter(|link| targets.contains(link))
                .flat_map(|link| {
                    labels
                        .iter()
                        .map(move |label| format!("(assign {link} (label {label}))"))
                });
            self.insert_any(gap, share * odds, assignments);
        }
        let targets: Vec<Symbol> = targets
            .into_iter()
            .filter(|target| !links.contains(target))
            .collect();
        self.insert_operations(gap, odds, false, &targets);
    }

    fn jumped_through(&self) -> Vec<Symbol> {
        let through =
            self.controller
                .listing()
                .filter_map(|(_, instruction)| match instruction.action {
                    Action::Goto(Operand::Register(register)) => Some(register),
                    ref action => action.label_assignment().map(|(register, _)| register),
                });
        through
            .map(|register| self.controller.register_name(register))
            .collect::<IndexSet<_>>()
            .into_iter()
            .collect()
    }

    fn is_named(&self, label: Symbol) -> bool {
        let address = self
            .controller
            .labels
            .iter()
            .find(|known| known.name == label)
            .map(|known| known.address);
        self.controller.listing().any(|(_, instruction)| {
            instruction
                .action
                .jump_target()
                .or(instruction.action.label_assignment().map(|(_, to)| to))
                == address
        })
    }

    /// An operation that the controller could use and does not is likelier to be the one that it lacks.
    fn insert_operations(&mut self, gap: usize, odds: f64, is_test: bool, targets: &[Symbol]) {
        let stock = self.stock;
        for (is_used, share) in [(false, 1.5), (true, 0.3)] {
            let donors = stock.donors.iter().filter(|donor| {
                donor.is_test == is_test && stock.is_used(donor.operation) == is_used
            });
            self.insert_any(gap, share * odds, donors.map(|donor| donor.text.clone()));
        }
        let own = self.controller.listing().filter(|(_, instruction)| {
            let is_plain = instruction
                .action
                .operation()
                .is_some_and(|operation| operation.effects.role != Role::NeverReturns);
            is_plain && matches!(instruction.action, Action::Test(_)) == is_test
        });
        let copies: IndexSet<String> = own
            .map(|(_, instruction)| self.session.store().abridged_code(instruction.text))
            .collect();
        self.insert_any(gap, 0.3 * odds, copies);
        let is_new = |offered: &&Offered| {
            stock.is_small
                || !(offered.is_used
                    || stock
                        .donors
                        .iter()
                        .any(|donor| donor.operation == offered.name))
        };
        let offers: Vec<&Offered> = stock
            .operations
            .iter()
            .filter(|offered| offered.is_test == is_test)
            .filter(is_new)
            .collect();
        // Each operation has the same share, so that one of a single operand is tried before the many of two.
        let share = if stock.is_small { 1.0 } else { 0.1 } / offers.len() as f64;
        for offered in offers {
            let mut updates = Vec::new();
            let mut others = Vec::new();
            for tail in self.applications(offered) {
                match (is_test, offered.is_for_effect) {
                    (true, _) => updates.push(format!("(test {tail}")),
                    (_, true) => updates.push(format!("(perform {tail}")),
                    _ => {
                        for target in targets {
                            let kind = if tail.contains(&format!("(reg {target})")) {
                                &mut updates
                            } else {
                                &mut others
                            };
                            kind.push(format!("(assign {target} {tail}"));
                        }
                    }
                }
            }
            self.insert_any(gap, share * odds, updates);
            self.insert_any(gap, 0.4 * share * odds, others);
        }
    }
}
