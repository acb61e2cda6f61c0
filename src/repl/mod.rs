//! The read-eval-print loop, which is also the debugger's front end.

mod command;
mod dispatch;
#[cfg_attr(target_family = "wasm", path = "no_editor.rs")]
mod editor;
mod lines;
mod operands;
mod tools;

use std::cell::RefCell;
use std::path::Path;
use std::rc::Rc;

use crate::commands::failing_case::FailingCase;
use crate::commands::{Choice, Status};
use crate::render::debugger as show;
use crate::scheme::ModuleId;
use crate::session::{Session, Setting};
use crate::source::suggest::did_you_mean;
use crate::source::{Code, Diagnostic, FileId, printable};
use crate::store::{Fault, FaultKind, Line, Outcome};
use crate::syntax::Lexer;
use crate::terminal::SharedConsole;
use crate::value::Symbol;
use crate::workbench::Workbench;
use command::{Command, Entry};
use lines::Lines;
pub use lines::edit_program_input;
use operands::Operands;
#[cfg(any(test, target_family = "wasm"))]
pub use tools::words;

/// What can be completed, as of the last command.
#[derive(Default)]
struct Vocabulary {
    registers: Vec<&'static str>,
    labels: Vec<&'static str>,
    machines: Vec<&'static str>,
    variables: Vec<&'static str>,
}

pub struct Repl<'a> {
    pub bench: Workbench<'a>,
    lines: Rc<RefCell<Lines>>,
    /// What an empty line does.
    repeated: Option<String>,
    shows_layout: bool,
    has_failed: bool,
}

pub fn run(
    session: &mut Session,
    terminal: &SharedConsole,
    file: Option<&Path>,
    settings: &[String],
    choice: Choice,
) -> Outcome<Status> {
    let settings = Setting::parse_arguments(session, settings)?;
    let needs_file = [
        ("--set", !settings.is_empty()),
        ("--machine", choice.machine.is_some()),
        ("--from", choice.from.is_some()),
        ("--compiled", choice.compiled),
    ];
    if file.is_none()
        && let Some((option, _)) = needs_file.iter().find(|(_, is_given)| *is_given)
    {
        return Err(Fault::usage(format!("{option} needs a file to apply to")));
    }
    choice.prepare(session);
    let compiler = choice.chosen_compiler(session)?;
    converse(session, terminal, |repl| {
        let Some(file) = file else { return Ok(()) };
        if let Some(guest) = choice.from {
            repl.bench.force_guest(file, guest);
        }
        if let Some(compiler) = compiler {
            repl.bench.compile_with(file, compiler);
        }
        let machine = repl.bench.open(file, choice.machine.as_deref(), settings)?;
        repl.say_lines(repl.introduction(machine))
    })
}

/// The debugger on a failing case that has been set up in the session.
pub fn debug(
    session: &mut Session,
    terminal: &SharedConsole,
    case: FailingCase,
) -> Outcome<Status> {
    converse(session, terminal, |repl| {
        repl.say(&case.description)?;
        let Some(stage) = case.stage else {
            return Ok(());
        };
        repl.bench
            .open_case(stage.candidate, stage.typed, stage.time)?;
        let lines = show::position(&repl.bench.position()?);
        repl.say_lines(lines)
    })
}

fn converse(
    session: &mut Session,
    terminal: &SharedConsole,
    begin: impl FnOnce(&mut Repl) -> Outcome<()>,
) -> Outcome<Status> {
    let mut repl = Repl::new(session, terminal);
    let is_interactive = repl.is_interactive();
    let shared = Rc::clone(&repl.lines);
    terminal.share_input(Box::new(move |open_line| {
        shared.borrow_mut().for_program(open_line)
    }));
    if is_interactive {
        repl.say(format!(
            "regsim {}. Type `help` for commands, or any Scheme. `machines` lists some to `load`.",
            env!("CARGO_PKG_VERSION")
        ))?;
    }
    let outcome = begin(&mut repl);
    repl.conclude(outcome)?;
    loop {
        repl.prepare_prompt()?;
        let (entry, first_line) = repl.lines.borrow_mut().entry();
        let outcome = match entry {
            Line::Text(text)
                if command::split(&text)
                    .is_some_and(|(entry, _)| entry.command == Command::Quit) =>
            {
                break;
            }
            Line::Text(text) => {
                terminal.begin_work();
                repl.bench.session.store_mut().begin_command();
                repl.execute(&text, first_line)
            }
            Line::Interrupted if is_interactive => continue,
            Line::Interrupted => return Ok(Status::INTERRUPTED),
            Line::End | Line::TimedOut => break,
        };
        repl.conclude(outcome)?;
    }
    Ok(if repl.has_failed && !is_interactive {
        Status::FAILURE
    } else {
        Status::SUCCESS
    })
}

impl<'a> Repl<'a> {
    pub fn new(session: &'a mut Session, terminal: &SharedConsole) -> Repl<'a> {
        session.store_mut().is_at_prompt = true;
        Repl {
            bench: Workbench::new(session),
            lines: Rc::new(RefCell::new(Lines::new(terminal))),
            repeated: None,
            shows_layout: false,
            has_failed: false,
        }
    }

    fn say(&mut self, line: impl AsRef<str>) -> Outcome<()> {
        self.bench.session.store_mut().io.say(line)
    }

    fn is_interactive(&self) -> bool {
        self.lines.borrow().editor.is_some()
    }

    fn prepare_prompt(&mut self) -> Outcome<()> {
        let Some(editor) = &mut self.lines.borrow_mut().editor else {
            return Ok(());
        };
        let current = self.bench.candidate().ok();
        let session = &mut *self.bench.session;
        let machine = current
            .and_then(|id| session.candidates()[id].machine)
            .map(|id| &session.core().machines[id]);
        editor.set_vocabulary(Vocabulary {
            registers: machine
                .iter()
                .flat_map(|machine| &machine.controller().registers)
                .map(|name| name.name())
                .collect(),
            labels: machine
                .iter()
                .flat_map(|machine| &machine.controller().labels)
                .map(|label| label.name.name())
                .collect(),
            machines: session
                .candidates()
                .ids()
                .take(100)
                .filter_map(|id| session.candidates().name(session.core(), id))
                .map(Symbol::name)
                .collect(),
            variables: session
                .core()
                .host
                .globals
                .names(ModuleId::USER)
                .map(Symbol::name)
                .collect(),
        });
        session.store_mut().io.fresh_line()?;
        session.store_mut().io.flush()
    }

    /// Reports how an entry ended. Only `exit` and a closed output end the session.
    fn conclude(&mut self, outcome: Outcome<()>) -> Outcome<()> {
        let Err(fault) = outcome else { return Ok(()) };
        self.bench.session.abandon_dynamic_state();
        let fault = self.bench.session.inspector().advised(fault, None);
        if fault.kind == FaultKind::Interrupted && self.lines.borrow().postponed.is_none() {
            self.lines.borrow_mut().forget_pasted();
        }
        match fault.kind {
            FaultKind::Exit(_) | FaultKind::OutputClosed => return Err(fault),
            FaultKind::Interrupted if self.lines.borrow().postponed.is_some() => {}
            FaultKind::Interrupted if !self.is_interactive() => return Err(fault),
            FaultKind::EndOfInput if !self.is_interactive() => {}
            FaultKind::Interrupted | FaultKind::EndOfInput => {
                self.say(if fault.kind == FaultKind::Interrupted {
                    "\rinterrupted"
                } else {
                    "end of input"
                })?;
                if self.bench.is_under_way() {
                    let mut lines = show::position(&self.bench.position()?);
                    let advice = fault.problems.iter().flat_map(|problem| &problem.helps);
                    lines.extend(
                        self.bench
                            .way_here()?
                            .iter()
                            .chain(advice)
                            .map(|line| printable(line)),
                    );
                    self.say_lines(lines)?;
                }
            }
            _ => {
                self.has_failed = true;
                if self.is_interactive() {
                    self.bench.session.store_mut().io.fresh_line()?;
                }
                self.bench.session.store().report(&fault.problems);
            }
        }
        Ok(())
    }

    pub fn execute(&mut self, text: &str, first_line: usize) -> Outcome<()> {
        if text.trim().is_empty() {
            return self
                .repeated
                .clone()
                .map_or(Ok(()), |again| self.execute(&again, first_line));
        }
        if Lexer::new(text, 0).next().is_none() {
            return Ok(());
        }
        self.repeated = None;
        let file = self.bench.session.loader().add_source("<repl>", text);
        self.bench
            .session
            .store_mut()
            .sources
            .set_first_line(file, first_line);
        let Some((entry, rest)) =
            command::split(text).filter(|(entry, _)| !self.is_shadowed(entry, text))
        else {
            return self.evaluate(file, text);
        };
        if matches!(entry.command, Command::Step | Command::Next | Command::Back) {
            self.repeated = Some(text.to_owned());
        }
        self.command(Operands {
            entry,
            text: rest,
            file,
        })
    }

    /// A colon always makes it the command.
    fn is_shadowed(&self, entry: &Entry, text: &str) -> bool {
        let word = text
            .split(|letter: char| letter.is_whitespace() || letter == ';')
            .find(|word| !word.is_empty())
            .unwrap_or("");
        command::yields_to_a_variable(word, entry.command)
            && self
                .bench
                .session
                .core()
                .host
                .globals
                .is_changed(ModuleId::USER, Symbol::new(word))
    }

    /// A word that is neither a command nor a variable gets advice of the prompt's own.
    fn evaluate(&mut self, file: FileId, text: &str) -> Outcome<()> {
        let Err(fault) = self.bench.evaluate(file) else {
            return Ok(());
        };
        let word = text
            .split_whitespace()
            .next()
            .unwrap_or("")
            .trim_start_matches(':');
        Err(fault.amend(|problem| {
            if problem.code != Code::Unbound || word.starts_with('(') {
                return problem;
            }
            let help = if self.bench.has_register(word) {
                Some(format!("`{word}` is a register: try `get {word}`"))
            } else {
                did_you_mean(word, command::entries().map(|entry| entry.name))
            };
            Diagnostic {
                helps: help.map_or(problem.helps, |help| vec![help]),
                ..problem
            }
        }))
    }

    fn say_lines(&mut self, lines: Vec<String>) -> Outcome<()> {
        lines.into_iter().try_for_each(|line| self.say(line))
    }
}
