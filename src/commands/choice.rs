//! Which of a file's machines a command is about.

use super::setting::Setting;
use crate::guest::{self, Guest};
use crate::session::{Purpose, Session};
use crate::source::Diagnostic;
use crate::store::{FaultKind, Input, Outcome};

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
    #[command(flatten)]
    pub guest: guest::Options,
}

impl Choice {
    /// Call this before the file is loaded.
    pub fn prepare(&self, session: &mut Session) {
        session.give_guest(self.guest.clone());
        if self.native {
            session.keep_built_in_simulator();
        }
    }

    /// The candidate. When there are several and none was named, says which it is.
    pub fn pick(&self, session: &Session) -> Outcome<usize> {
        let index = session.choose(self.machine.as_deref())?;
        if self.machine.is_none() && session.candidates().len() > 1 {
            let (chosen, others) = (session.candidate_title(index), session.candidate_titles(Some(index)));
            session.store().note(&format!("using machine {chosen}; --machine picks another: {others}"));
        }
        Ok(index)
    }

    /// Loads a file silently, and sets up its machine on the built-in simulator as `run` would.
    pub fn ready_to_run(&self, session: &mut Session, input: &Input, settings: &[String]) -> Outcome<usize> {
        let settings = Setting::parse_arguments(session, settings)?;
        self.prepare(session);
        let ((_, ending), _) = session.capturing(|session| session.load(input, self.from, Purpose::Evaluate));
        if let Err(fault) = ending {
            // A run of the file's own may have failed, which is just what is to be looked at.
            if fault.machine.is_none() && !matches!(fault.kind, FaultKind::EndOfInput | FaultKind::Exit(0)) {
                return Err(fault);
            }
            session.abandon_dynamic_state();
            let stopped = fault.machine.filter(|_| fault.kind == FaultKind::Error);
            stopped.into_iter().for_each(|id| session.core_mut().rewind(id));
            if let Some(candidate) = session
                .candidates()
                .iter()
                .position(|candidate| stopped.is_some() && candidate.machine == stopped)
            {
                session.apply_written_settings(candidate)?;
            }
        }
        let candidate = self.pick(session)?;
        session.apply_presets(candidate)?;
        session.fall_back_on_twin(candidate)?;
        Setting::apply_to_candidate(session, candidate, &settings)?;
        Ok(candidate)
    }

    /// Loads a file only to find its machines, and picks one.
    pub fn inspect(&self, session: &mut Session, input: &Input) -> Outcome<usize> {
        self.prepare(session);
        let (load, ending) = session.load(input, self.from, Purpose::Inspect);
        ending?;
        let (errors, warnings): (Vec<_>, Vec<_>) = load.findings.into_iter().partition(Diagnostic::is_error);
        session.store().report(&warnings);
        if errors.is_empty() { self.pick(session) } else { Err(errors.into()) }
    }
}
