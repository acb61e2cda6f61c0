//! Which of a file's machines a command is about.

use std::path::PathBuf;

use crate::compiler::Addressing;
use crate::guest::{self, Guest};
use crate::marking::ChosenCompiler;
use crate::session::{CandidateId, Driver, Load, Purpose, Scope, Session, Setting};
use crate::store::{Input, Outcome, Stopped};

/// Which of a file's machines is wanted.
#[derive(clap::Args, Clone, Default)]
pub struct Choice {
    /// The machine to use, by variable name or by position from 1 [default: the last]
    #[arg(long, value_name = "NAME|N")]
    pub machine: Option<String>,
    /// Keep the built-in simulator even if the file defines its own
    #[arg(long, conflicts_with = "from")]
    pub native: bool,
    /// Take the file as a guest program, whatever its name
    #[arg(long, value_enum)]
    pub from: Option<Guest>,
    /// Take the file as a Scheme program, and use its compiled code as the machine
    #[arg(long, conflicts_with = "from")]
    pub compiled: bool,
    /// As --compiled, with the compiler in this file
    #[arg(long, value_name = "FILE", conflicts_with = "from")]
    pub compiler: Option<PathBuf>,
    #[command(flatten)]
    pub guest: guest::Options,
}

impl Choice {
    /// Call this before the file is loaded.
    pub fn prepare(&self, session: &mut Session) {
        session.loader().give_guest(self.guest.clone());
        if self.native {
            session.loader().keep_built_in_simulator();
        }
    }

    /// `None` unless the file is to be compiled.
    pub fn chosen_compiler(&self, session: &mut Session) -> Outcome<Option<ChosenCompiler>> {
        let Some(path) = &self.compiler else {
            return Ok(self
                .compiled
                .then_some(ChosenCompiler::Regsims(Addressing::ByName)));
        };
        let input = session.loader().find_input(path)?;
        ChosenCompiler::load(session, &input).map(Some)
    }

    /// Loads the file, or makes a machine of its compiled code.
    pub fn load(
        &self,
        session: &mut Session,
        input: &Input,
        purpose: Purpose,
    ) -> (Load, Outcome<()>) {
        match self.chosen_compiler(session).transpose() {
            Some(compiler) => (
                Load::default(),
                compiler
                    .and_then(|compiler| compiler.machine_for(session, input))
                    .map(drop),
            ),
            None => session.loader().load(input, self.from, purpose),
        }
    }

    /// When there are several candidates and none was named, says which is taken.
    pub fn pick(&self, session: &Session) -> Outcome<CandidateId> {
        let candidate = session.choose(self.machine.as_deref())?;
        if self.machine.is_none() && session.candidates().len() > 1 {
            let chosen = session.candidates().title(session.core(), candidate);
            let others = session.candidates().titles(session.core(), Some(candidate));
            session.store().note(&format!(
                "using machine {chosen}; --machine picks another: {others}"
            ));
        }
        Ok(candidate)
    }

    /// Loads a file silently, and sets up its machine on the built-in simulator as `run` would.
    pub fn ready_to_run(
        &self,
        session: &mut Session,
        input: &Input,
        settings: &[String],
    ) -> Outcome<Driver> {
        let settings = Setting::parse_arguments(session, settings)?;
        self.prepare(session);
        let loaded = session.within(Scope::muted(), |session| {
            self.load(session, input, Purpose::Evaluate).1
        })?;
        match loaded.result {
            // A run of the file's own may have failed, which is just what is to be looked at.
            Err(Stopped::Failed(fault) | Stopped::OutOfWork(fault)) if fault.machine.is_some() => {}
            Err(stopped) if !stopped.is_normal_end() => return Err(stopped.into()),
            _ => {}
        }
        let candidate = self.pick(session)?;
        let driver = Driver::ready(session, candidate)?.on_built_in(session)?;
        driver.set_all(session, &settings)?;
        Ok(driver)
    }

    /// Loads a file only to find its machines, and picks one.
    pub fn inspect(&self, session: &mut Session, input: &Input) -> Outcome<CandidateId> {
        self.prepare(session);
        let (load, ending) = self.load(session, input, Purpose::Inspect);
        ending?;
        session.loader().report_findings(load)?;
        self.pick(session)
    }
}
