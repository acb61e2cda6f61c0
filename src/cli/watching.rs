//! Doing a command again each time that a file is saved.
//!
//! The files are read a few times a second. Unlike the system's notices, that also works where an editor saves by
//! renaming, and on a folder that is shared with a container.

use std::path::PathBuf;
use std::time::Duration;

use crate::render::Report;
use crate::session::Session;
use crate::store::{FaultKind, Outcome, World};
use crate::terminal::SharedConsole;

const BETWEEN_LOOKS: Duration = Duration::from_millis(150);
const CLEAR_SCREEN: &str = "\x1b[H\x1b[2J";

/// What the files hold, and the names that the folders among them do.
fn contents(world: &dyn World, files: &[PathBuf]) -> Vec<(Option<Vec<u8>>, Vec<PathBuf>)> {
    let of = |file: &PathBuf| {
        let bytes = Some(file)
            .filter(|file| !world.is_stream(file))
            .and_then(|file| world.read_file(file).ok());
        (bytes, world.list_folder(file).unwrap_or_default())
    };
    files.iter().map(of).collect()
}

/// `work` gets a fresh session, and says which files it depends on. Only Ctrl-C ends this.
pub fn repeat(
    session: &mut Session,
    terminal: &SharedConsole,
    is_for_a_program: bool,
    first_files: &[PathBuf],
    mut work: impl FnMut(&mut Session) -> Outcome<(Report, Vec<PathBuf>)>,
) -> Outcome<Report> {
    let world = session.store().io.world.clone();
    let mut files = first_files.to_vec();
    loop {
        let before = contents(&*world, &files);
        session.store_mut().begin_command();
        let own = &mut session.sibling();
        if terminal.is_interactive() && !is_for_a_program {
            terminal.write(CLEAR_SCREEN).ok();
        }
        let outcome = work(own);
        // A save during the work must not be missed.
        let has_changed = contents(&*world, &files) != before;
        match outcome {
            Ok((report, used)) => {
                report.deliver(own.store_mut())?;
                files = used;
            }
            Err(fault)
                if matches!(fault.kind, FaultKind::Interrupted | FaultKind::OutputClosed) =>
            {
                return Err(fault);
            }
            Err(fault) => own.store().report(&fault.problems),
        }
        let tested = contents(&*world, &files);
        own.store_mut().io.flush()?;
        own.store()
            .note("waiting for a file to be saved; Ctrl-C ends this");
        session.store_mut().budget.deadline = None;
        while !has_changed && contents(&*world, &files) == tested {
            world.pause(BETWEEN_LOOKS);
            session.store().attend()?;
            // Waiting is not work, so it gets no progress line.
            terminal.begin_work();
        }
        // An editor may write a file in several steps.
        world.pause(BETWEEN_LOOKS / 3);
    }
}
