//! What a watched run shows: a register that a call overwrote, the jumps before an error, and where a value came from.

use std::collections::VecDeque;

use super::Moment;
use crate::controller::{Action, Controller, Instruction, Operand};
use crate::repair::suspicion::Weight;
use crate::repair::trace::{Loss, Time, Trace};
use crate::repair::workpiece::Workpiece;
use crate::session::Session;
use crate::source::{Span, joined};
use crate::value::Register;

const MOST_ORIGINS_TOLD: usize = 3;
const MOST_ORIGINS_FOLLOWED: usize = 30;
const MOST_JUMPS_TOLD: usize = 3;
/// A jump longer ago than this many instructions has little to do with an error.
const RECENT: usize = 24;

pub struct Run<'a> {
    pub session: &'a Session,
    pub controller: &'a Controller,
    pub trace: &'a Trace,
    pub result: Option<Register>,
    pub workpiece: &'a Workpiece,
}

impl Run<'_> {
    fn instruction(&self, time: Time) -> Option<&Instruction> {
        self.controller.instruction(self.trace.steps[time].address)
    }

    fn own_span(&self, time: Time) -> Option<Span> {
        self.instruction(time)?
            .span
            .filter(|&span| self.workpiece.is_own(span))
    }

    /// The instruction and where it is.
    fn cited(&self, time: Time) -> String {
        let store = self.session.store();
        let text = self.instruction(time).map_or(String::new(), |instruction| {
            store.abridged_code(instruction.text)
        });
        match self
            .instruction(time)
            .and_then(|instruction| instruction.span)
        {
            Some(span) => format!("{text} at {}", store.sources.file_and_line(span)),
            None => text,
        }
    }

    fn value(&self, time: Time) -> &str {
        self.trace.steps[time].value.as_deref().unwrap_or("a value")
    }

    pub fn describe_loss(&self, loss: &Loss, moment: &mut Moment) {
        let name = self.controller.register_name(loss.register);
        let Some(call) = loss.call else {
            let line = format!(
                "`{name}` is overwritten by {}, while its value is still wanted by {}",
                self.cited(loss.overwritten),
                self.cited(loss.read)
            );
            return moment.account.push(line);
        };
        moment.account.push(format!(
            "`{name}` is read by {}, but a call has overwritten it",
            self.cited(loss.read)
        ));
        moment.account.push(format!(
            "  the call is {}, and the value is from {}",
            self.cited(call),
            self.cited(loss.overwritten)
        ));
        if !self.controller.is_generated(self.trace.steps[call].address) {
            moment.suspicions.add(
                self.own_span(loss.read),
                Weight::LOST_VALUE,
                format!("this reads `{name}` after a call has overwritten it"),
            );
            moment.suspicions.add(
                self.own_span(call),
                Weight::LOST_VALUE.less(1),
                format!("this call overwrites `{name}`, which is wanted afterwards"),
            );
        }
    }

    /// Returns the instruction that failed, or that made the wrong result.
    pub fn describe_ending(
        &self,
        is_endless: bool,
        tells_origins: bool,
        moment: &mut Moment,
    ) -> Option<Time> {
        let end = self.trace.steps.len();
        if is_endless || self.trace.is_cut_short() || end == 0 {
            return None;
        }
        let mut lines = Vec::new();
        let culprit = if self.trace.has_failed {
            self.describe_jumps(moment);
            let reads = self.instruction(end - 1)?.action.reads();
            self.follow(
                reads.map(|register| (register, end - 1)).collect(),
                moment,
                &mut lines,
            );
            moment.suspicions.add(
                self.own_span(end - 1),
                Weight::CALLER,
                "the run stops with an error in this instruction",
            );
            Some(end - 1)
        } else {
            let result = self.result?;
            self.follow(VecDeque::from([(result, end)]), moment, &mut lines);
            self.trace.maker(self.controller, result, end)
        };
        if tells_origins {
            moment.account.append(&mut lines);
        }
        culprit
    }

    /// Follows the values that these registers held at these times back to what made them, the nearest first.
    fn follow(
        &self,
        mut pending: VecDeque<(Register, Time)>,
        moment: &mut Moment,
        lines: &mut Vec<String>,
    ) {
        let mut seen = Vec::new();
        let mut rank = 0;
        while let Some((register, before)) = pending
            .pop_front()
            .filter(|_| seen.len() < MOST_ORIGINS_FOLLOWED)
        {
            let name = self.controller.register_name(register);
            let Some(time) = self
                .trace
                .maker(self.controller, register, before)
                .filter(|time| !seen.contains(time))
            else {
                continue;
            };
            seen.push(time);
            pending.extend(
                self.instruction(time)
                    .into_iter()
                    .flat_map(|made| made.action.reads())
                    .map(|read| (read, time)),
            );
            if lines.len() < MOST_ORIGINS_TOLD {
                lines.push(format!(
                    "`{name}` held {}, from {}",
                    self.value(time),
                    self.cited(time)
                ));
            }
            if let Some(span) = self.own_span(time) {
                let message = format!(
                    "the failure comes of the value that this instruction gives, {}",
                    self.value(time)
                );
                moment
                    .suspicions
                    .add(span, Weight::ORIGIN.less(rank / 2), message);
                rank += 1;
            }
        }
    }

    /// A label that many jumps lead to says little, so the jumps themselves are named.
    fn describe_jumps(&self, moment: &mut Moment) {
        let steps = &self.trace.steps;
        let mut told = Vec::new();
        for time in (steps.len().saturating_sub(RECENT)..steps.len() - 1).rev() {
            let (Some(label), Some(instruction)) = (
                self.controller.labels_at(steps[time + 1].address).last(),
                self.instruction(time),
            ) else {
                continue;
            };
            let has_jumped = matches!(instruction.action, Action::Goto(_))
                || steps[time + 1].address != steps[time].address + 1;
            let how = if has_jumped {
                "jumped to"
            } else {
                "ran on into"
            };
            if !matches!(instruction.action, Action::Goto(Operand::Register(_))) {
                let message = format!(
                    "control {how} `{}` from here, shortly before the error",
                    label.name
                );
                moment
                    .suspicions
                    .add(self.own_span(time), Weight::JUMP.less(told.len()), message);
            }
            told.push(format!("{how} `{}` from {}", label.name, self.cited(time)));
        }
        told.truncate(MOST_JUMPS_TOLD);
        moment
            .account
            .push(format!("the error is in {}", self.cited(steps.len() - 1)));
        if !told.is_empty() {
            let lines = format!(
                "before that, control {}",
                joined(told.iter().rev(), ",\n  then ")
            );
            moment.account.extend(lines.lines().map(str::to_owned));
        }
    }
}
