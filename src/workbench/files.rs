//! Loading a file again and again, choosing among its machines, and setting their registers.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::{Carried, Workbench};
use crate::guest::Guest;
use crate::marking::ChosenCompiler;
use crate::session::{CandidateId, Driver, Purpose, Setting};
use crate::source::Place;
use crate::store::{Fault, Input, Outcome};

#[derive(Default)]
pub(super) struct Files {
    /// The file that `reload` loads, and the candidates that it defined.
    loaded: Option<(PathBuf, Vec<CandidateId>)>,
    /// The file that `--from` was given for.
    forced_guest: Option<(PathBuf, Guest)>,
    /// The program whose compiled code is the machine, with its compiler.
    compiled: Option<(PathBuf, ChosenCompiler)>,
    /// What the user has set before a run, for `reload` to set again.
    settings: Vec<Setting>,
}

#[derive(Serialize)]
pub struct Described {
    pub title: String,
    pub instructions: usize,
    pub registers: Vec<&'static str>,
}

#[derive(Serialize)]
pub struct Listed {
    pub title: String,
    pub place: Option<Place>,
    pub is_current: bool,
}

#[derive(Default, Serialize)]
pub struct Reloaded {
    pub machine: Option<Described>,
    pub carried: Vec<Carried>,
}

impl Workbench<'_> {
    /// This file is to be taken as a guest program, whatever its name.
    pub fn force_guest(&mut self, path: &Path, guest: Guest) {
        self.files.forced_guest = Some((path.to_owned(), guest));
    }

    /// This file is a program, whose compiled code is to be the machine.
    pub fn compile_with(&mut self, path: &Path, compiler: ChosenCompiler) {
        self.files.compiled = Some((path.to_owned(), compiler));
    }

    /// The file that was loaded last, as it is now.
    pub fn loaded_input(&mut self) -> Option<Outcome<Input>> {
        let (path, _) = self.files.loaded.as_ref()?;
        Some(self.session.loader().find_input(path))
    }

    fn run_file(&mut self, path: &Path) -> Outcome<()> {
        let input = self.session.loader().find_input(path)?;
        let first_new = self.session.candidates().next_id();
        self.session.loader().forget_files();
        let from = self
            .files
            .forced_guest
            .as_ref()
            .filter(|(forced, _)| forced == path)
            .map(|&(_, guest)| guest);
        let compiler = self
            .files
            .compiled
            .clone()
            .filter(|(program, _)| program == path);
        let outcome = self.following(|bench| match compiler {
            Some((_, compiler)) => compiler.machine_for(bench.session, &input).map(drop),
            None => {
                bench
                    .session
                    .loader()
                    .load(&input, from, Purpose::Evaluate)
                    .1
            }
        });
        self.files.loaded = Some((path.to_owned(), self.session.candidates().since(first_new)));
        outcome
    }

    fn loaded_candidates(&self) -> Vec<CandidateId> {
        self.files
            .loaded
            .as_ref()
            .map_or(Vec::new(), |(_, candidates)| candidates.clone())
    }

    /// Returns the machine that is now current, unless the file defines none.
    pub fn open(
        &mut self,
        path: &Path,
        wanted: Option<&str>,
        settings: Vec<Setting>,
    ) -> Outcome<Option<Described>> {
        let outcome = self.run_file(path);
        self.files.settings = settings;
        outcome?;
        if wanted.is_some() {
            self.current = Some(self.session.choose(wanted)?);
        }
        if self.loaded_candidates().is_empty() && self.files.settings.is_empty() {
            return Ok(None);
        }
        self.apply_settings()?;
        self.describe().map(Some)
    }

    /// With settings the user means to run the machine, so it is set up as for any other command.
    fn apply_settings(&mut self) -> Outcome<()> {
        let candidate = self.candidate()?;
        if !self.files.settings.is_empty() && !self.is_under_way() {
            Driver::ready(self.session, candidate)?.mirrored(self.session)?;
        }
        self.machine()?;
        Driver::for_debugger(self.session, candidate)?
            .preset_all(self.session, &self.files.settings)
    }

    fn describe(&mut self) -> Outcome<Described> {
        let id = self.machine()?;
        let controller = self.session.controller(id);
        Ok(Described {
            title: self
                .session
                .candidates()
                .title(self.session.core(), self.candidate()?),
            instructions: controller.listing().count(),
            registers: controller
                .data_registers()
                .map(|register| controller.register_name(register).shown())
                .collect(),
        })
    }

    /// The new machines take the numbers, the settings and the breakpoints of the old.
    pub fn reload(&mut self) -> Outcome<Reloaded> {
        let (path, old) = self
            .files
            .loaded
            .clone()
            .ok_or_else(|| Fault::usage("no file has been loaded"))?;
        let previous = self.candidate().ok();
        let old_machine = previous.and_then(|id| self.session.candidates()[id].machine);
        let first_new = self.session.candidates().next_id();
        if let Err(fault) = self
            .run_file(&path)
            .and_then(|()| self.build_if_new(first_new))
        {
            // The old machine stays in use until the file is right again.
            let is_paused_in_new = self.current >= Some(first_new) && self.is_under_way();
            if !is_paused_in_new {
                self.session.candidates_mut().forget_since(first_new);
                self.current = previous;
                self.files.loaded = Some((path, old));
            }
            return Err(fault);
        }
        let new = self.loaded_candidates();
        self.session.candidates_mut().replace(&old, &new);
        if let Some(position) = old
            .iter()
            .position(|&id| Some(id) == previous)
            .filter(|_| old.len() == new.len())
        {
            self.current = Some(new[position]);
        }
        if self.candidate().is_err() {
            return Ok(Reloaded::default());
        }
        let id = self.machine()?;
        self.files.settings.retain(|setting| {
            self.session
                .controller(id)
                .find_register(setting.name)
                .is_some()
        });
        self.apply_settings()?;
        let carried = old_machine
            .filter(|&old| old != id)
            .map_or(Vec::new(), |old| self.carry_hooks(old, id));
        Ok(Reloaded {
            machine: if new.is_empty() {
                None
            } else {
                Some(self.describe()?)
            },
            carried,
        })
    }

    fn build_if_new(&mut self, first_new: CandidateId) -> Outcome<()> {
        if self.current >= Some(first_new) {
            self.machine().map(drop)
        } else {
            Ok(())
        }
    }

    pub fn machines(&self) -> Vec<Listed> {
        let candidates = self.session.candidates();
        let listed = |id| Listed {
            title: candidates.title(self.session.core(), id),
            place: candidates[id]
                .span
                .map(|span| self.session.store().sources.place(span)),
            is_current: self.current == Some(id),
        };
        candidates.ids().map(listed).collect()
    }

    pub fn use_machine(&mut self, name: &str) -> Outcome<Described> {
        let candidate = self.session.choose(Some(name))?;
        self.session.build(candidate)?;
        self.current = Some(candidate);
        self.describe()
    }

    /// What is set before a run is set again by `reload`, and is where `test` and `stats` start from.
    pub fn set(&mut self, settings: Vec<Setting>) -> Outcome<()> {
        let candidate = self.candidate()?;
        let driver = Driver::for_debugger(self.session, candidate)?;
        if self.is_under_way() {
            return driver.set_all(self.session, &settings);
        }
        driver.preset_all(self.session, &settings)?;
        self.files
            .settings
            .retain(|old| settings.iter().all(|new| new.name != old.name));
        self.files.settings.extend(settings);
        Ok(())
    }
}
