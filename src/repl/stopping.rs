//! Commands for breakpoints, watchpoints and traces.

use super::{Operands, Repl};
use crate::machine::Trigger;
use crate::source::joined;
use crate::store::{Fault, Outcome};
use crate::value::{MachineId, Symbol};

impl Repl<'_> {
    /// The first instruction on the line or after it. `FILE:LINE` is accepted, as messages print it.
    fn address_of_line(&self, id: MachineId, line: usize, file: Option<&str>) -> Outcome<usize> {
        let (program, sources) =
            (self.session.core().machines[id].controller(), &self.session.store().sources);
        let here = self
            .session
            .core()
            .next_instruction(id)
            .and_then(|instruction| instruction.span)
            .map(|span| span.file);
        let placed =
            program.listing().filter_map(|(address, instruction)| Some((address, instruction.span?)));
        let later = placed.filter(|&(_, span)| {
            sources.line_of(span) >= line
                && file.is_none_or(|file| sources.file(span.file).name.ends_with(file))
        });
        let nearest =
            later.min_by_key(|&(address, span)| (Some(span.file) != here, sources.line_of(span), address));
        nearest.map(|(address, _)| address).ok_or_else(|| {
            Fault::usage(format!("the controller has no instruction at line {line} or after it"))
        })
    }

    /// `LABEL`, `LABEL N` or `LINE`.
    pub(super) fn address_of(&self, id: MachineId, words: &[&str]) -> Option<Outcome<usize>> {
        let after_label = |name, offset| {
            self.session.core().machines[id].controller().address_after_label(Symbol::new(name), offset)
        };
        Some(match *words {
            [line] if let Ok(line) = line.parse() => self.address_of_line(id, line, None),
            [place] if let (Err(_), Some((file, line))) = (after_label(place, 1), place.rsplit_once(':')) => {
                self.address_of_line(id, line.parse().ok()?, Some(file))
            }
            [label] => after_label(label, 1),
            [label, offset] => after_label(label, offset.parse().ok()?),
            _ => return None,
        })
    }

    pub(super) fn set_breakpoint(&mut self, operands: Operands) -> Outcome<()> {
        let id = self.machine()?;
        let words = operands.words();
        let place_words =
            words.iter().skip(1).position(|&word| word == "if").map_or(words.len(), |position| position + 1);
        let address = self.address_of(id, &words[..place_words]).ok_or_else(|| operands.misuse())??;
        let mut spelling = words[..place_words].join(" ");
        let mut condition = None;
        if place_words < words.len() {
            let tail = words[..=place_words]
                .iter()
                .fold(operands.text, |rest, word| &rest.trim_start()[word.len()..]);
            let form = self.expression(operands, tail)?;
            condition = Some(self.session.debugger().condition(id, form)?);
            spelling += &format!(" if {}", tail.trim());
        }
        let number =
            self.session.core_mut().hooks_mut(id).add(Trigger::Reach { address, condition }, spelling);
        self.say(format!("breakpoint {number} at {}", self.located_instruction(id, address)))
    }

    pub(super) fn watch(&mut self, operands: Operands) -> Outcome<()> {
        let (id, registers) = self.named_registers(operands)?;
        registers.into_iter().try_for_each(|register| {
            let name = self.session.core().machines[id].controller().register_name(register);
            let number =
                self.session.core_mut().hooks_mut(id).add(Trigger::Change(register), name.to_string());
            self.say(format!("watchpoint {number} on {name}"))
        })
    }

    pub(super) fn list_stop_points(&mut self) -> Outcome<()> {
        let id = self.machine()?;
        let lines = self.session.core().machines[id].hooks.points.iter().map(|point| match point.trigger {
            Trigger::Reach { address, .. } => format!(
                "{}  break {}  at {}",
                point.id,
                point.spelling,
                self.located_instruction(id, address)
            ),
            Trigger::Change(_) => format!("{}  watch {}", point.id, point.spelling),
        });
        let listing = joined(lines, "\n");
        self.say(if listing.is_empty() { "no breakpoints or watchpoints" } else { &listing })
    }

    pub(super) fn delete(&mut self, operands: Operands) -> Outcome<()> {
        let id = self.machine()?;
        let numbers: Vec<usize> = operands
            .words()
            .iter()
            .map(|word| word.parse().map_err(|_| operands.misuse()))
            .collect::<Outcome<_>>()?;
        let points = &mut self.session.core_mut().hooks_mut(id).points;
        if let Some(unknown) = numbers.iter().find(|&&number| points.iter().all(|point| point.id != number)) {
            return Err(Fault::usage(format!("there is no breakpoint or watchpoint {unknown}"))
                .help("`breaks` lists them"));
        }
        points.retain(|point| !numbers.is_empty() && !numbers.contains(&point.id));
        Ok(())
    }

    pub(super) fn trace(&mut self, operands: Operands) -> Outcome<()> {
        let id = self.machine()?;
        match operands.words()[..] {
            ["on"] => self.session.core_mut().hooks_mut(id).traces_instructions = true,
            ["off"] => {
                let hooks = self.session.core_mut().hooks_mut(id);
                (hooks.traces_instructions, hooks.traced) = (false, Vec::new());
            }
            [name, switch @ ("on" | "off")] => {
                let register = self.session.core_mut().register(id, Symbol::new(name))?;
                self.session.core_mut().hooks_mut(id).trace_register(register, switch == "on");
            }
            _ => self
                .named_registers(operands)?
                .1
                .into_iter()
                .for_each(|register| self.session.core_mut().hooks_mut(id).trace_register(register, true)),
        }
        Ok(())
    }

    /// Sets the hooks of a machine on the one that has replaced it, by saying their commands again.
    pub(super) fn move_hooks(&mut self, old: MachineId, new: MachineId) -> Outcome<()> {
        let hooks = std::mem::take(self.session.core_mut().hooks_mut(old));
        self.session.core_mut().with_cpu(old, |cpu| cpu.reset_statistics());
        self.session.core_mut().hooks_mut(new).traces_instructions |= hooks.traces_instructions;
        let already_set: Vec<String> = self.session.core().machines[new]
            .hooks
            .points
            .iter()
            .map(|point| point.spelling.clone())
            .collect();
        let traces = hooks.traced.iter().map(|&register| {
            format!("trace {}", self.session.core().machines[old].controller().register_name(register))
        });
        let points = hooks.points.iter().filter(|point| !already_set.contains(&point.spelling)).map(
            |point| match point.trigger {
                Trigger::Reach { .. } => format!("break {}", point.spelling),
                Trigger::Change(_) => format!("watch {}", point.spelling),
            },
        );
        for command in traces.chain(points).collect::<Vec<_>>() {
            if let Err(fault) = self.execute(&command, 1) {
                self.say(format!("dropped `{command}`: {}", fault.message()))?;
            }
        }
        Ok(())
    }
}
