//! Which of a file's machines a command is about.

use crate::guest::Guest;
use crate::session::{Purpose, Session};
use crate::source::Diagnostic;
use crate::store::{Input, Outcome};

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
}

impl Choice {
    /// Call this before the file is loaded.
    pub fn prepare(&self, session: &mut Session) {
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
