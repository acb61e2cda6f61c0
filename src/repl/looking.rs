//! Commands that look at a run: its source, stack, returns, causes and profile.

use indexmap::IndexMap;

use super::{Operands, Repl};
use crate::controller::Action;
use crate::debug::{Cause, Origin};
use crate::machine::Trigger;
use crate::source::{counted, defused, joined};
use crate::store::{Outcome, layout};
use crate::value::{Label, MachineId};

const LINES_AROUND: usize = 5;
const ENTRIES_SHOWN: u64 = 20;
const ROWS_SHOWN: usize = 40;

impl Repl<'_> {
    pub(super) fn instruction_text(&self, id: MachineId, address: usize) -> String {
        let instruction = self.session.core().machines[id].controller().instruction(address);
        instruction
            .map_or("the end".to_owned(), |instruction| self.session.store().abridged_code(instruction.text))
    }

    fn location(&self, id: MachineId, address: usize) -> String {
        let program = self.session.core().machines[id].controller();
        let span = program
            .instruction(address)
            .map_or_else(|| program.labels_at(address).first()?.span, |instruction| instruction.span);
        span.map_or_else(|| program.place(address), |span| self.session.store().sources.file_and_line(span))
    }

    pub(super) fn located_instruction(&self, id: MachineId, address: usize) -> String {
        format!("{}  {}", self.location(id, address), self.instruction_text(id, address))
    }

    pub(super) fn list(&mut self, operands: Operands) -> Outcome<()> {
        let id = self.machine()?;
        let (words, pc) = (operands.words(), self.session.core().cpu_of(id).pc);
        let centre = if words.is_empty() {
            pc
        } else {
            self.address_of(id, &words).ok_or_else(|| operands.misuse())??
        };
        let (machine, sources) = (&self.session.core().machines[id], &self.session.store().sources);
        let breakpoints = || {
            machine.hooks.points.iter().filter_map(|point| {
                if let Trigger::Reach { address, .. } = point.trigger { Some(address) } else { None }
            })
        };
        let margin = |is_here: &dyn Fn(usize) -> bool| {
            format!(
                "{}{}",
                if breakpoints().any(is_here) { '*' } else { ' ' },
                if is_here(pc) { "=>" } else { "  " }
            )
        };
        let span_at =
            |address| machine.controller().instruction(address).and_then(|instruction| instruction.span);
        let mut lines = Vec::new();
        if let Some(span) = machine
            .controller()
            .instruction(centre)
            .map_or_else(|| span_at(centre.checked_sub(1)?), |instruction| instruction.span)
        {
            let (file, middle) = (sources.file(span.file), sources.line_of(span));
            for line in (middle.saturating_sub(LINES_AROUND)..=middle + LINES_AROUND)
                .filter(|line| file.lines().contains(line))
            {
                let is_here = |address| {
                    span_at(address)
                        .is_some_and(|other| other.file == span.file && sources.line_of(other) == line)
                };
                let text = file.line(line);
                lines.push(
                    format!(
                        "{} {line:>4}  {}",
                        margin(&is_here),
                        defused(&text[..text.floor_char_boundary(200)])
                    )
                    .trim_end()
                    .to_owned(),
                );
            }
        }
        if lines.is_empty() || machine.controller().is_generated(centre) {
            lines.extend((!lines.is_empty()).then(String::new));
            let around = centre.saturating_sub(LINES_AROUND)..centre + LINES_AROUND + 1;
            lines.extend(
                machine
                    .controller()
                    .excerpt(self.session.store(), around, |address| margin(&|other| other == address)),
            );
        }
        self.say_lines(lines)
    }

    pub(super) fn stack(&mut self, operands: Operands) -> Outcome<()> {
        let (id, count) = (self.machine()?, operands.count(ENTRIES_SHOWN)?);
        let savers = self.session.debugger().savers(id, count.try_into().unwrap_or(usize::MAX))?;
        let (machine, entries) =
            (&self.session.core().machines[id], self.session.core().cpu_of(id).stack.entries());
        let rows = entries.iter().enumerate().rev().zip(&savers).map(|((index, &value), saver)| {
            let mut row = vec![(index + 1).to_string(), self.legible(id, value)];
            row.extend(match *saver {
                Some((time, address)) => vec![
                    self.instruction_text(id, address),
                    format!(
                        "{}, {}, step {time}",
                        self.location(id, address),
                        machine.controller().place(address)
                    ),
                ],
                None => vec!["saved before this run".to_owned()],
            });
            row
        });
        let mut lines = layout::columns(&rows.collect::<Vec<_>>(), |column| column == 0);
        lines.extend(
            (entries.len() > savers.len())
                .then(|| format!("... and {} more; `stack N` shows N", entries.len() - savers.len())),
        );
        lines.extend(entries.is_empty().then(|| "the stack is empty".to_owned()));
        self.say_lines(lines)
    }

    pub(super) fn return_chain(&mut self) -> Outcome<()> {
        let id = self.machine()?;
        let (session, machine, cpu) =
            (&*self.session, &self.session.core().machines[id], self.session.core().cpu_of(id));
        let row = |relation: &str, label: Label| {
            vec![
                format!("{relation} {}", session.store().names.label(label)),
                self.location(label.machine, label.address),
            ]
        };
        let mut rows =
            vec![vec![format!("at {}", machine.controller().place(cpu.pc)), self.location(id, cpu.pc)]];
        for register in machine.controller().return_registers() {
            rows.extend(
                cpu.get(id, register).as_label().map(|label| {
                    row(&format!("{} holds", machine.controller().register_name(register)), label)
                }),
            );
        }
        let mut saved = cpu.stack.entries().iter().rev().filter_map(|entry| entry.as_label()).peekable();
        while let Some(label) = saved.next_if(|_| rows.len() < ROWS_SHOWN) {
            let repeats = 1 + std::iter::from_fn(|| saved.next_if_eq(&label)).count();
            rows.push(
                row("saved return to", label)
                    .into_iter()
                    .chain((repeats > 1).then(|| format!("{repeats} times")))
                    .collect(),
            );
        }
        let mut lines = layout::columns(&rows, |_| false);
        lines.extend(Some(saved.count()).filter(|&more| more > 0).map(|more| format!("... and {more} more")));
        lines.extend(self.current_expression(id));
        self.say_lines(lines)
    }

    pub(super) fn why(&mut self, operands: Operands) -> Outcome<()> {
        let (id, registers) = self.named_registers(operands)?;
        for register in registers {
            let causes = self.session.debugger().why(id, register)?;
            let name = |register| self.session.core().machines[id].controller().register_name(register);
            let mut lines = vec![format!(
                "{} = {}",
                name(register),
                self.legible(id, self.session.core().contents(id, register))
            )];
            lines.extend(causes.into_iter().map(|cause| match cause {
                Cause::Instruction { time, address, inputs } => {
                    let values = joined(
                        inputs.iter().map(|(input, value)| format!("{} = {value}", name(*input))),
                        ", ",
                    );
                    format!(
                        "  step {time}, {}{}{values}",
                        self.located_instruction(id, address),
                        if inputs.is_empty() { "" } else { "  with " }
                    )
                }
                Cause::Hand { time: 0, register } | Cause::Earlier(Origin::Register(register)) => {
                    format!("  `{}` had that value when the run began", name(register))
                }
                Cause::Hand { time, register } => {
                    format!("  `{}` was set by hand after step {time}", name(register))
                }
                Cause::Earlier(Origin::StackEntry(_)) => {
                    "  no `save` in this run put it on the stack".to_owned()
                }
                Cause::More => "  ... and so on, further back".to_owned(),
            }));
            self.say_lines(lines)?;
        }
        Ok(())
    }

    pub(super) fn profile(&mut self) -> Outcome<()> {
        let id = self.machine()?;
        let counts = self.session.debugger().profile(id)?;
        let program = self.session.core().machines[id].controller();
        let (mut by_label, mut by_instruction) = (IndexMap::<String, (u64, u64)>::new(), Vec::new());
        for ((address, instruction), executions) in program
            .listing()
            .filter_map(|entry| Some((entry, *counts.get(entry.0).filter(|&&count| count > 0)?)))
        {
            let pushes = if matches!(instruction.action, Action::Save(_)) { executions } else { 0 };
            let totals = by_label
                .entry(
                    program
                        .nearest_label(address)
                        .map_or("(start)".to_owned(), |label| label.name.to_string()),
                )
                .or_default();
            *totals = (totals.0 + executions, totals.1 + pushes);
            by_instruction.push((self.located_instruction(id, address), (executions, pushes)));
        }
        let (executed, pushed) =
            by_label.values().fold((0, 0), |sum, totals| (sum.0 + totals.0, sum.1 + totals.1));
        let total = format!("{}, {pushed} pushes", counted(executed, "instruction"));
        self.say(
            [
                total,
                profile_table("label", by_label.into_iter().collect()),
                profile_table("instruction", by_instruction),
            ]
            .join("\n\n"),
        )
    }
}

/// Busiest first.
fn profile_table(heading: &str, mut entries: Vec<(String, (u64, u64))>) -> String {
    entries.sort_by_key(|&(_, (executions, _))| std::cmp::Reverse(executions));
    let mut rows = vec![["executions", "pushes", heading].map(str::to_owned).to_vec()];
    rows.extend(
        entries.iter().take(ROWS_SHOWN).map(|(name, (executions, pushes))| {
            vec![executions.to_string(), pushes.to_string(), name.clone()]
        }),
    );
    let mut lines = layout::columns(&rows, |column| column < 2);
    lines
        .extend((entries.len() > ROWS_SHOWN).then(|| format!("... and {} more", entries.len() - ROWS_SHOWN)));
    lines.join("\n")
}
