//! Changes to a controller: another part in an instruction, one instruction more or fewer, or another order.

mod insertions;

use indexmap::IndexSet;

use super::stock::{KIN, Offered, Stock};
use super::{Changes, Odds};
use crate::controller::{Action, Controller, Operand};
use crate::repair::trace::Trace;
use crate::repair::workpiece::Workpiece;
use crate::session::Session;
use crate::source::{Replacement, Span};
use crate::syntax::Form;
use crate::value::{Symbol, Value};

/// How far a label or an instruction is moved.
const FURTHEST_MOVE: usize = 5;
/// A label or an instruction.
struct Line {
    form: Form,
    /// `None` if it is not the reader's to change.
    span: Option<Span>,
    /// Of the instruction, or of the one that the label names.
    address: usize,
}

struct Editor<'a, 'b> {
    changes: &'a mut Changes<'b>,
    session: &'a Session,
    controller: &'a Controller,
    stock: &'a Stock,
    odds: &'a Odds,
    lines: Vec<Line>,
    registers: Vec<Symbol>,
    labels: Vec<Symbol>,
    constants: IndexSet<String>,
    wanted: Vec<Vec<bool>>,
}

pub fn add(
    changes: &mut Changes,
    session: &Session,
    workpiece: &Workpiece,
    stock: &Stock,
    odds: &Odds,
    trace: &Trace,
) {
    let Some((id, items)) = &workpiece.controller else {
        return;
    };
    let controller = session.controller(*id);
    let mut lines = Vec::new();
    let mut address = 0;
    for &form in items {
        let is_written = |span: &Span| {
            workpiece.is_own(*span)
                && (!form.value.is_symbol() || !changes.text(*span).contains('('))
        };
        lines.push(Line {
            form,
            span: form.span.filter(is_written),
            address,
        });
        address += usize::from(!form.value.is_symbol());
    }
    let mut constants: IndexSet<String> = ["0", "1", "()"].map(str::to_owned).into();
    let used = controller
        .listing()
        .flat_map(|(_, instruction)| instruction.action.operands())
        .filter_map(|operand| operand.constant());
    constants.extend(
        used.filter(|&value| session.store().heap.as_string(value).is_none())
            .map(|value| session.store().abridged_code(value)),
    );
    let mut editor = Editor {
        changes,
        session,
        controller,
        stock,
        odds,
        lines,
        registers: controller
            .data_registers()
            .map(|register| controller.register_name(register))
            .collect(),
        labels: controller.labels.iter().map(|label| label.name).collect(),
        constants,
        wanted: if trace.machine == Some(*id) {
            trace.wanted_registers(controller)
        } else {
            Vec::new()
        },
    };
    for position in 0..editor.lines.len() {
        if let Some(span) = editor.lines[position].span {
            editor.change_parts(position, span);
            editor.reorder(position, span);
            editor.keep_over_call(position, span);
        }
    }
    (0..=editor.lines.len()).for_each(|gap| editor.insert(gap));
}

impl Editor<'_, '_> {
    fn action(&self, position: usize) -> Option<&Action> {
        self.lines
            .get(position)
            .filter(|line| !line.form.value.is_symbol())
            .and_then(|line| self.controller.action(line.address))
    }

    fn odds_at(&self, address: usize) -> f64 {
        self.odds.by_address.get(address).copied().unwrap_or(0.0)
    }

    fn operands(&self) -> Vec<String> {
        let registers = self.registers.iter().map(|name| format!("(reg {name})"));
        registers
            .chain(
                self.constants
                    .iter()
                    .map(|constant| format!("(const {constant})")),
            )
            .collect()
    }

    fn change_parts(&mut self, position: usize, whole: Span) {
        let Some(action) = self.action(position).cloned() else {
            return;
        };
        let odds = self.odds_at(self.lines[position].address);
        let heap = &self.session.store().heap;
        let parts = self.lines[position].form.items(heap).unwrap_or_default();
        let spans: Vec<Span> = parts
            .iter()
            .filter_map(|part| part.span)
            .filter(|&span| span != whole && whole.contains(span))
            .collect();
        if odds == 0.0 || spans.len() != parts.len() {
            return;
        }
        let operands = self.operands();
        let (registers, constants) = operands.split_at(self.registers.len());
        let labels = || self.labels.iter().map(|name| format!("(label {name})"));
        if matches!(
            action,
            Action::Assign(..) | Action::Save(_) | Action::Restore(_)
        ) {
            self.changes.replace(whole, spans[1], odds, &self.registers);
        }
        if let Action::Branch(_) = action {
            self.changes.replace(whole, spans[1], odds, labels());
        }
        let operand_spans = &spans[spans.len() - action.operands().len()..];
        for (operand, &span) in action.operands().iter().zip(operand_spans) {
            let is_jump = matches!(action, Action::Goto(_));
            match *operand {
                Operand::Register(_) if is_jump => self.changes.replace(
                    whole,
                    span,
                    0.5 * odds,
                    registers.iter().cloned().chain(labels()),
                ),
                Operand::Register(_) => {
                    self.changes.replace(whole, span, odds, registers);
                    self.changes.replace(whole, span, 0.2 * odds, constants);
                }
                Operand::Label(_) => {
                    self.changes.replace(whole, span, 1.5 * odds, labels());
                    self.changes.replace(whole, span, 0.2 * odds, registers);
                }
                Operand::Constant(value) => {
                    let near = value
                        .as_fixnum()
                        .into_iter()
                        .flat_map(|number| [number - 1, number + 1, 2]);
                    let truths = ["#t", "#f"].into_iter().filter(|_| {
                        value.is_symbol() || value == Value::TRUE || value == Value::FALSE
                    });
                    let others = near
                        .map(|number| number.to_string())
                        .chain(truths.map(str::to_owned))
                        .map(|text| format!("(const {text})"));
                    self.changes.replace(
                        whole,
                        span,
                        odds,
                        others.chain(constants.iter().cloned()),
                    );
                    self.changes.replace(whole, span, 0.4 * odds, registers);
                    let tolerance = heap
                        .as_float(value)
                        .map(|number| format!("(const {})", number / 100.0));
                    self.changes.replace(whole, span, 0.3 * odds, tolerance);
                }
            }
        }
        let exchanges: Vec<_> = operand_spans
            .windows(2)
            .map(|pair| self.changes.exchange(pair[0], pair[1]))
            .collect();
        self.changes.add(whole, 0.5 * odds, exchanges);
        if let Some(operation) = action.operation() {
            let span = spans[spans.len() - operand_spans.len() - 1];
            let is_test = matches!(action, Action::Test(_));
            let fits = |offered: &&Offered| {
                offered.takes.get(operand_spans.len()) == Some(&true) && offered.is_test == is_test
            };
            let is_likely = |offered: &&Offered| {
                !offered.is_used
                    || KIN.iter().any(|kin| {
                        kin.contains(&offered.name.name()) && kin.contains(&operation.name.name())
                    })
            };
            let (likely, others): (Vec<&Offered>, Vec<&Offered>) = self
                .stock
                .operations
                .iter()
                .filter(fits)
                .partition(is_likely);
            for (group, share) in [(likely, 0.6), (others, 0.4)] {
                self.changes.replace(
                    whole,
                    span,
                    share * odds,
                    group.iter().map(|offered| format!("(op {})", offered.name)),
                );
            }
        }
        let removed = self.changes.removal(whole);
        self.changes.add(whole, 0.3 * odds, [vec![removed]]);
    }

    /// Moves a label or an instruction a few lines up or down.
    fn reorder(&mut self, position: usize, span: Span) {
        let line = &self.lines[position];
        let is_label = line.form.value.is_symbol();
        let odds = self
            .odds_at(line.address)
            .max(self.odds_at(line.address.saturating_sub(usize::from(is_label))));
        let text = self.changes.text(span);
        let mut moves = Vec::new();
        for other in position.saturating_sub(FURTHEST_MOVE)
            ..self.lines.len().min(position + FURTHEST_MOVE + 1)
        {
            let Some(target) = self.lines[other]
                .span
                .filter(|target| other != position && target.file == span.file)
            else {
                continue;
            };
            let moved = if other > position {
                Replacement::after(target, self.changes.new_line(span) + text)
            } else {
                Replacement::before(target, format!("{text}{}", self.changes.new_line(target)))
            };
            if other == position + 1 && !is_label && !self.lines[other].form.value.is_symbol() {
                let exchange = self.changes.exchange(span, target);
                self.changes.add(span, 0.4 * odds, [exchange]);
            } else {
                moves.push(vec![self.changes.removal(span), moved]);
            }
        }
        self.changes
            .add(span, if is_label { 0.8 } else { 0.3 } * odds, moves);
    }

    /// Adds a `save` before a call with its `restore` where the call returns, or takes such a pair away.
    fn keep_over_call(&mut self, position: usize, span: Span) {
        let odds = self.odds_at(self.lines[position].address);
        if let Some(&Action::Save(saved)) = self.action(position) {
            let restores = (position..self.lines.len()).filter(|&later| matches!(self.action(later), Some(&Action::Restore(register)) if register == saved));
            let pairs: Vec<_> = restores
                .take(2)
                .filter_map(|later| {
                    Some(vec![
                        self.changes.removal(span),
                        self.changes.removal(self.lines[later].span?),
                    ])
                })
                .collect();
            self.changes.add(span, 0.3 * odds, pairs);
        }
        let Some(call) = self
            .action(position)
            .and_then(|_| self.controller.call_at(self.lines[position].address))
        else {
            return;
        };
        let Some(back) = self
            .lines
            .iter()
            .rposition(|line| line.form.value.is_symbol() && line.address == call.returns_to)
        else {
            return;
        };
        let is_straight = |&earlier: &usize| {
            matches!(
                self.action(earlier),
                Some(
                    Action::Assign(..) | Action::Save(_) | Action::Restore(_) | Action::Perform(_)
                )
            )
        };
        let preparation: Vec<usize> = (0..position)
            .rev()
            .take_while(is_straight)
            .chain([position])
            .collect();
        let restores = (back + 1..self.lines.len())
            .take_while(|&later| matches!(self.action(later), Some(Action::Restore(_))))
            .count();
        for register in self.registers.clone() {
            let mut pairs = Vec::new();
            for &before in &preparation {
                // The pair nests within those that are saved before it, and round those that are saved after.
                let inner = (before..position)
                    .filter(|&later| matches!(self.action(later), Some(Action::Save(_))))
                    .count();
                let save = self.insertion(before, &format!("(save {register})"));
                let restore = self.insertion(
                    back + 1 + inner.min(restores),
                    &format!("(restore {register})"),
                );
                pairs.extend(
                    save.zip(restore)
                        .map(|((_, save), (_, restore))| vec![save, restore]),
                );
            }
            self.changes.add(
                span,
                if self.odds.lost == Some(register) {
                    4.0
                } else {
                    0.2
                } * odds,
                pairs,
            );
        }
    }
}
