//! Commands that move a machine, and what each stop shows.

use colored::Colorize;

use super::{Operands, Repl};
use crate::debug::{CallFollower, Hit, Pause};
use crate::machine::Observer;
use crate::source::{counted, joined};
use crate::store::{Fault, Outcome};
use crate::value::{MachineId, Register};

const STACK_ENTRIES_AT_A_STOP: usize = 3;

impl Repl<'_> {
    /// As text, since the values may not survive a run.
    pub(super) fn register_texts(&self, id: MachineId) -> Vec<(Register, String)> {
        let registers =
            self.session.core().machines[id].controller().data_registers().chain([Register::FLAG]);
        registers
            .map(|register| (register, self.legible(id, self.session.core().contents(id, register))))
            .collect()
    }

    /// Makes a move, and shows where it has led.
    fn moving(&mut self, go: impl FnOnce(&mut Self, MachineId) -> Outcome<Pause>) -> Outcome<()> {
        let id = self.machine()?;
        let before = self.register_texts(id);
        let pause = go(self, id)?;
        if let Pause::Hit(hit) = &pause {
            self.show_hit(hit)?;
        }
        if self.shows_layout {
            return self.show_layout(id, &before);
        }
        self.show_position(id)?;
        let changed = before.iter().zip(self.register_texts(id)).filter(|((_, old), (_, new))| old != new);
        let lines = changed.map(|((_, old), (register, new))| {
            format!(
                "    {}: {old} -> {}",
                self.session.core().machines[id].controller().register_name(register),
                new.yellow()
            )
        });
        let entries = self.session.core().cpu_of(id).stack.entries();
        let top = joined(
            entries.iter().rev().take(STACK_ENTRIES_AT_A_STOP).map(|&entry| self.legible(id, entry)),
            ", ",
        );
        let more = if entries.len() > STACK_ENTRIES_AT_A_STOP { ", ..." } else { "" };
        let stack = (!entries.is_empty())
            .then(|| format!("    stack ({} deep, top first): {top}{more}", entries.len()));
        let lines: Vec<String> =
            lines.chain(stack).chain(self.current_expression(id).map(|line| format!("    {line}"))).collect();
        lines.into_iter().try_for_each(|line| self.say(line))
    }

    fn show_hit(&mut self, hit: &Hit) -> Outcome<()> {
        self.say(match (&hit.change, &hit.condition_error) {
            (Some((old, new)), _) => {
                format!("watchpoint {}: {} changed from {old} to {new}", hit.id, hit.spelling)
            }
            (_, Some(error)) => {
                format!("breakpoint {}: {} (its condition failed: {error})", hit.id, hit.spelling)
            }
            _ => format!("breakpoint {}: {}", hit.id, hit.spelling),
        })
    }

    pub(super) fn show_position(&mut self, id: MachineId) -> Outcome<()> {
        let (session, cpu) = (&*self.session, self.session.core().cpu_of(id));
        let executed = counted(cpu.clock, "instruction");
        let Some(instruction) = session.core().next_instruction(id) else {
            return self.say(format!("done after {executed}"));
        };
        let place = session.core().machines[id].controller().place(cpu.pc);
        let file = instruction
            .span
            .map_or(String::new(), |span| format!("{}, ", session.store().sources.file_and_line(span)));
        let heading = format!("{file}{place}; {} executed", cpu.clock);
        let source = instruction
            .line_behind(&session.store().sources)
            .map_or(String::new(), |line| format!("   {line}\n"));
        self.say(format!("{}\n{source}=> {}", heading.dimmed(), self.instruction_text(id, cpu.pc).bold()))
    }

    /// Goes on with the run, beginning one if none is under way.
    fn forward(&mut self, id: MachineId, fuel: u64, observer: Option<&mut dyn Observer>) -> Outcome<Pause> {
        if !self.session.core().is_under_way(id) {
            if self.session.core().cpu_of(id).has_begun {
                self.say("beginning a new run")?;
            }
            self.session.core_mut().with_cpu(id, |cpu| cpu.reset_statistics());
            self.session.debugger().begin_run(id)?;
        }
        self.session.debugger().advance(id, fuel, observer)
    }

    /// A move that reaches the end is not repeated, so that a spare Enter cannot throw the run away.
    fn stepping(&mut self, go: impl FnOnce(&mut Self, MachineId) -> Outcome<Pause>) -> Outcome<()> {
        let outcome = self.moving(go);
        if outcome.is_err() || !self.machine().is_ok_and(|id| self.session.core().is_under_way(id)) {
            self.repeated = None;
        }
        outcome
    }

    pub(super) fn step(&mut self, operands: Operands) -> Outcome<()> {
        let count = operands.count(1)?;
        self.stepping(|repl, id| repl.forward(id, count, None))
    }

    pub(super) fn next(&mut self) -> Outcome<()> {
        self.stepping(|repl, id| repl.forward(id, u64::MAX, Some(&mut CallFollower::over(id))))
    }

    pub(super) fn finish(&mut self) -> Outcome<()> {
        self.moving(|repl, id| {
            let mut follower = CallFollower::out(id, repl.session.core().machines[id].controller());
            repl.forward(id, u64::MAX, Some(&mut follower))
        })
    }

    fn run_afresh(&mut self, id: MachineId) -> Outcome<Pause> {
        self.session.core_mut().with_cpu(id, |cpu| cpu.reset_statistics());
        self.session.debugger().start(id)
    }

    pub(super) fn start(&mut self) -> Outcome<()> {
        self.moving(Self::run_afresh)
    }

    pub(super) fn resume(&mut self) -> Outcome<()> {
        self.moving(|repl, id| match repl.session.core().cpu_of(id).has_begun {
            true => repl.session.debugger().advance(id, u64::MAX, None),
            false => repl.run_afresh(id),
        })
    }

    fn go_back(&mut self, id: MachineId, wanted: Option<u64>) -> Outcome<()> {
        let no_run =
            || Fault::usage("no run of this machine is recorded").help("begin one with `start` or `step`");
        let earliest = self.session.debugger().earliest_time(id).ok_or_else(no_run)?;
        let mut undone = self.session.debugger().go_back_to(id, wanted.unwrap_or(0).max(earliest))?;
        undone.dedup();
        for register in undone {
            self.say(format!(
                "this is before `{}` was set by hand, so that is undone",
                self.session.core().machines[id].controller().register_name(register)
            ))?;
        }
        match (wanted.is_none_or(|time| time < earliest), earliest) {
            (false, _) => Ok(()),
            (true, 0) => self.say("at the beginning of the run"),
            (true, _) => self.say("the recorded history begins here"),
        }
    }

    pub(super) fn back(&mut self, operands: Operands) -> Outcome<()> {
        let count = operands.count(1)?;
        self.moving(|repl, id| {
            repl.go_back(id, repl.session.core().cpu_of(id).clock.checked_sub(count)).map(|()| Pause::Arrived)
        })
    }

    /// Breakpoints on the way are passed.
    pub(super) fn go_to(&mut self, operands: Operands) -> Outcome<()> {
        if operands.words().is_empty() {
            return Err(operands.misuse());
        }
        let time = operands.count(0)?;
        self.moving(|repl, id| {
            repl.ensure_run(id)?;
            if time < repl.session.core().cpu_of(id).clock {
                repl.go_back(id, Some(time))?;
                return Ok(Pause::Arrived);
            }
            while let Pause::Hit(_) = {
                let fuel = time - repl.session.core().cpu_of(id).clock;
                repl.session.debugger().advance(id, fuel, None)?
            } {}
            Ok(Pause::Arrived)
        })
    }

    /// Begins a run, unless the machine has one that is recorded.
    pub(super) fn ensure_run(&mut self, id: MachineId) -> Outcome<()> {
        if self.session.debugger().earliest_time(id).is_none() {
            self.forward(id, 0, None)?;
        }
        Ok(())
    }

    pub(super) fn reverse_continue(&mut self) -> Outcome<()> {
        self.moving(|repl, id| {
            let (time, hit) = repl.session.debugger().last_hit(id)?.unzip();
            repl.go_back(id, time)?;
            Ok(hit.map_or(Pause::Arrived, Pause::Hit))
        })
    }
}
