//! Commands that load and choose machines, and set and show their registers.

use std::path::Path;

use super::{Operands, Repl};
use crate::commands::listings::bundled_listing;
use crate::commands::setting::Setting;
use crate::machine::Figures;
use crate::session::Purpose;
use crate::source::joined;
use crate::store::{Fault, Outcome};
use crate::value::{MachineId, Register, Symbol};

impl Repl<'_> {
    pub(super) fn load(&mut self, operands: Operands) -> Outcome<()> {
        self.open(&operands.path()?, None, Vec::new())
    }

    pub(super) fn open(&mut self, path: &Path, wanted: Option<&str>, settings: Vec<Setting>) -> Outcome<()> {
        let (input, first) = (self.session.find_input(path)?, self.session.candidates().len());
        self.session.forget_files();
        let from = self.forced_guest.clone().filter(|(forced, _)| forced == path).map(|(_, guest)| guest);
        let outcome = self.following(|repl| repl.session.load(&input, from, Purpose::Evaluate).1);
        let defined = first..self.session.candidates().len();
        (self.loaded, self.settings) = (Some((path.to_owned(), defined.clone())), settings);
        outcome?;
        if wanted.is_some() {
            self.current = Some(self.session.choose(wanted)?);
        }
        if defined.is_empty() && self.settings.is_empty() {
            return Ok(());
        }
        let id = self.machine()?;
        Setting::apply_all(self.session, id, &self.settings)?;
        if self.is_interactive() { self.describe(id) } else { Ok(()) }
    }

    fn describe(&mut self, id: MachineId) -> Outcome<()> {
        let (machine, title) =
            (&self.session.core().machines[id], self.session.candidate_title(self.current.unwrap_or(0)));
        let registers = joined(
            machine
                .controller()
                .data_registers()
                .take(20)
                .map(|register| machine.controller().register_name(register)),
            " ",
        );
        self.say(format!(
            "machine {title}: {} instructions, registers {registers}",
            machine.controller().listing().count()
        ))
    }

    pub(super) fn reload(&mut self) -> Outcome<()> {
        let (path, old) = self.loaded.clone().ok_or_else(|| Fault::usage("no file has been loaded"))?;
        let (previous, settings) = (self.current, self.settings.clone());
        let old_machine = previous.and_then(|index| self.session.candidates().get(index)?.machine);
        let outcome = self.open(&path, None, Vec::new());
        let new = old.end.max(self.loaded.as_ref().map_or(0, |(_, defined)| defined.start))
            ..self.session.candidates().len();
        self.settings = settings;
        if outcome.is_err() {
            // The old machine stays in use until the file is right again.
            let is_paused_in_new = self.current.is_some_and(|index| new.contains(&index))
                && self.machine().is_ok_and(|id| self.session.core().is_under_way(id));
            if !is_paused_in_new {
                self.session.forget_candidates(new.start..);
                (self.current, self.loaded) = (previous, Some((path, old)));
            }
            return outcome;
        }
        let same_place = previous
            .filter(|index| old.contains(index) && old.len() == new.len())
            .map(|index| index - old.start + new.start);
        self.session.forget_candidates(old.clone());
        self.current = same_place
            .or(self.current)
            .filter(|index| !old.contains(index))
            .map(|index| if index >= old.end { index - old.len() } else { index });
        self.loaded = Some((path, new.start - old.len()..new.end - old.len()));
        let Some(id) = self.current.map(|_| self.machine()).transpose()? else { return Ok(()) };
        self.settings.retain(|setting| {
            self.session.core().machines[id].controller().find_register(setting.name).is_some()
        });
        Setting::apply_all(self.session, id, &self.settings)?;
        old_machine.filter(|&old| old != id).map_or(Ok(()), |old| self.move_hooks(old, id))
    }

    pub(super) fn list_machines(&mut self) -> Outcome<()> {
        let candidates = self.session.candidates();
        if candidates.is_empty() {
            return self.say(format!(
                "No machine is defined. These are bundled, for `load`:\n{}",
                bundled_listing()
            ));
        }
        let lines = candidates.iter().enumerate().map(|(index, candidate)| {
            let place = candidate
                .origin
                .map_or(String::new(), |span| self.session.store().sources.file_and_line(span));
            format!(
                "{} {}  {place}",
                if self.current == Some(index) { '*' } else { ' ' },
                self.session.candidate_title(index)
            )
        });
        self.say(joined(lines, "\n"))
    }

    pub(super) fn use_machine(&mut self, operands: Operands) -> Outcome<()> {
        let [name] = operands.words()[..] else { return Err(operands.misuse()) };
        let index = self.session.choose(Some(name))?;
        let id = self.session.build(index)?;
        self.current = Some(index);
        if self.is_interactive() { self.describe(id) } else { Ok(()) }
    }

    pub(super) fn set(&mut self, operands: Operands) -> Outcome<()> {
        let end = crate::syntax::Lexer::new(operands.text, 0).last().ok_or_else(|| operands.misuse())?.1.end;
        let (id, settings) = (self.machine()?, Setting::parse_all(self.session, &operands.text[..end])?);
        for setting in &settings {
            setting.advise(self.session, operands.text)?;
        }
        Setting::apply_all(self.session, id, &settings)?;
        if !self.session.core().is_under_way(id) {
            self.settings.retain(|old| settings.iter().all(|new| new.name != old.name));
            self.settings.extend(settings);
        }
        Ok(())
    }

    /// The machine, and the registers that the operands name: at least one.
    pub(super) fn named_registers(&mut self, operands: Operands) -> Outcome<(MachineId, Vec<Register>)> {
        let (id, names) = (self.machine()?, operands.words());
        if names.is_empty() {
            return Err(operands.misuse());
        }
        Ok((
            id,
            names
                .into_iter()
                .map(|name| self.session.core_mut().register(id, Symbol::new(name)))
                .collect::<Outcome<_>>()?,
        ))
    }

    pub(super) fn get(&mut self, operands: Operands) -> Outcome<()> {
        let (id, registers) = self.named_registers(operands)?;
        registers.into_iter().try_for_each(|register| {
            self.say(self.session.store().written(self.session.core().contents(id, register))?)
        })
    }

    pub(super) fn registers(&mut self) -> Outcome<()> {
        let id = self.machine()?;
        let machine = &self.session.core().machines[id];
        let line = |register| {
            format!(
                "{} = {}",
                machine.controller().register_name(register),
                self.legible(id, self.session.core().contents(id, register))
            )
        };
        let mut lines: Vec<String> =
            machine.controller().data_registers().chain([Register::FLAG]).map(line).collect();
        lines.push(format!(
            "pc = {}",
            self.session.core().next_instruction(id).map_or("the end".to_owned(), |_| machine
                .controller()
                .place(self.session.core().cpu_of(id).pc))
        ));
        self.say_lines(lines)
    }

    pub(super) fn statistics(&mut self) -> Outcome<()> {
        let id = self.machine()?;
        self.say(Figures::from(self.session.core().cpu_of(id).statistics()).text())
    }

    pub(super) fn reset(&mut self) -> Outcome<()> {
        let id = self.machine()?;
        if let Some(beginning) = self.session.debugger().earliest_time(id) {
            self.session.debugger().go_back_to(id, beginning)?;
            self.session.debugger().forget_history();
        }
        self.session.core_mut().rewind(id);
        self.session.core_mut().with_cpu(id, |cpu| {
            cpu.reset_statistics();
            cpu.has_begun = false;
        });
        Ok(())
    }
}
