//! The read-eval-print loop, which is also the debugger's front end.

mod command;
mod editor;
mod environment;
mod layout;
mod lines;
mod looking;
mod machine;
mod memory;
mod moving;
mod stopping;
mod tools;
mod typed;

use rustc_hash::FxHashSet;

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use crate::commands::setting::Setting;
use crate::commands::{Choice, Status};
use crate::debug::Debuggee;
use crate::scheme::ModuleId;
use crate::session::Session;
use crate::source::suggest::did_you_mean;
use crate::source::{Code, FileId, joined};
use crate::store::{Fault, FaultKind, Line, Outcome};
use crate::syntax::{Form, Lexer};
use crate::terminal::ProcessTerminal;
use crate::value::{MachineId, Symbol};
use command::{Command, Entry};
use editor::Vocabulary;
use lines::Lines;
pub use lines::edit_program_input;

struct Repl<'a> {
    session: &'a mut Session,
    lines: Rc<RefCell<Lines>>,
    /// The candidate that commands apply to.
    current: Option<usize>,
    /// The file that `reload` loads, and the candidates that it defined.
    loaded: Option<(PathBuf, std::ops::Range<usize>)>,
    /// The file that `--from` was given for.
    forced_guest: Option<(PathBuf, crate::guest::Guest)>,
    /// What the user has set before a run, for `reload` to set again.
    settings: Vec<Setting>,
    /// What an empty line does.
    repeated: Option<String>,
    typed: typed::Typed,
    shows_layout: bool,
    has_failed: bool,
    announced_twins: FxHashSet<MachineId>,
}

/// The text after a command's name, and where it stands in the entry.
#[derive(Clone, Copy)]
struct Operands<'a> {
    entry: &'static Entry,
    text: &'a str,
    file: FileId,
}

impl<'a> Operands<'a> {
    /// Without any comment.
    fn words(self) -> Vec<&'a str> {
        self.text.split(';').next().unwrap_or("").split_whitespace().collect()
    }

    fn path(self) -> Outcome<PathBuf> {
        let written = self.text.trim().trim_matches(['"', '\'']).replace("\\ ", " ");
        let home = written.strip_prefix("~/").and_then(|rest| Some(std::env::home_dir()?.join(rest)));
        if matches!(written.as_str(), "" | "-") {
            Err(self.misuse())
        } else {
            Ok(home.unwrap_or(PathBuf::from(written)))
        }
    }

    fn misuse(self) -> Fault {
        Fault::usage(format!("usage: {} {}", self.entry.name, self.entry.operands).trim_end())
    }

    fn count(self, default: u64) -> Outcome<u64> {
        match self.words()[..] {
            [] => Ok(default),
            [count] => count.parse().map_err(|_| self.misuse()),
            _ => Err(self.misuse()),
        }
    }
}

pub fn run(
    session: &mut Session,
    terminal: &ProcessTerminal,
    file: Option<&Path>,
    settings: &[String],
    choice: Choice,
) -> Outcome<Status> {
    let settings = Setting::parse_arguments(session, settings)?;
    let needs_file = [
        ("--set", !settings.is_empty()),
        ("--machine", choice.machine.is_some()),
        ("--from", choice.from.is_some()),
    ];
    if file.is_none()
        && let Some((option, _)) = needs_file.iter().find(|(_, is_given)| *is_given)
    {
        return Err(Fault::usage(format!("{option} needs a file to apply to")));
    }
    session.record_runs();
    choice.prepare(session);

    let lines = Rc::new(RefCell::new(Lines::new(terminal)));
    let (shared, is_interactive) = (Rc::clone(&lines), lines.borrow().editor.is_some());
    terminal.share_input(Box::new(move |open_line| shared.borrow_mut().for_program(open_line)));
    let mut repl = Repl {
        session,
        lines,
        current: None,
        loaded: None,
        forced_guest: file.map(Path::to_owned).zip(choice.from),
        settings: Vec::new(),
        repeated: None,
        typed: typed::Typed::default(),
        shows_layout: false,
        has_failed: false,
        announced_twins: FxHashSet::default(),
    };
    if is_interactive {
        repl.say(format!(
            "regsim {}. Type `help` for commands, or any Scheme. `machines` lists some to `load`.",
            env!("CARGO_PKG_VERSION")
        ))?;
    }
    if let Some(file) = file {
        let outcome = repl.open(file, choice.machine.as_deref(), settings);
        repl.conclude(outcome)?;
    }
    loop {
        repl.prepare_prompt()?;
        let (entry, first_line) = repl.lines.borrow_mut().entry();
        let outcome = match entry {
            Line::Text(text)
                if command::split(&text).is_some_and(|(entry, _)| entry.command == Command::Quit) =>
            {
                break;
            }
            Line::Text(text) => {
                terminal.begin_work();
                repl.session.store_mut().begin_command();
                repl.execute(&text, first_line)
            }
            Line::Interrupted if is_interactive => continue,
            Line::Interrupted => return Ok(Status::INTERRUPTED),
            Line::End | Line::TimedOut => break,
        };
        repl.conclude(outcome)?;
    }
    Ok(if repl.has_failed && !is_interactive { Status::FAILURE } else { Status::SUCCESS })
}

impl Repl<'_> {
    fn say(&mut self, line: impl AsRef<str>) -> Outcome<()> {
        self.session.say(line)
    }

    fn is_interactive(&self) -> bool {
        self.lines.borrow().editor.is_some()
    }

    fn prepare_prompt(&mut self) -> Outcome<()> {
        let session = &mut *self.session;
        let Some(editor) = &mut self.lines.borrow_mut().editor else { return Ok(()) };
        let machine = self
            .current
            .and_then(|index| session.candidates().get(index)?.machine)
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
            machines: (0..session.candidates().len().min(100))
                .filter_map(|index| session.candidate_name(index))
                .map(Symbol::name)
                .collect(),
            variables: session.core().host.globals.names(ModuleId::USER).map(Symbol::name).collect(),
        });
        session.store_mut().io.fresh_line()?;
        session.store_mut().io.flush()
    }

    /// Reports how an entry ended. Only `exit` and a closed output end the session.
    fn conclude(&mut self, outcome: Outcome<()>) -> Outcome<()> {
        let Err(fault) = outcome else { return Ok(()) };
        self.session.abandon_dynamic_state();
        let fault = self.session.advised(fault, None);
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
                if let Some(id) = self.machine().ok().filter(|&id| self.session.core().is_under_way(id)) {
                    self.show_position(id)?;
                    let advice = fault.problems.iter().flat_map(|problem| &problem.helps).cloned();
                    let lines: Vec<String> =
                        self.session.core().way_here(id).into_iter().chain(advice).collect();
                    lines.iter().try_for_each(|line| self.say(crate::source::defused(line)))?;
                }
            }
            _ => {
                self.has_failed = true;
                if self.is_interactive() {
                    self.session.store_mut().io.fresh_line()?;
                }
                self.session.store().report(&fault.problems);
            }
        }
        Ok(())
    }

    fn execute(&mut self, text: &str, first_line: usize) -> Outcome<()> {
        if text.trim().is_empty() {
            return self.repeated.clone().map_or(Ok(()), |again| self.execute(&again, first_line));
        }
        if Lexer::new(text, 0).next().is_none() {
            return Ok(());
        }
        self.repeated = None;
        let file = self.session.add_source("<repl>", text);
        self.session.store_mut().sources.set_first_line(file, first_line);
        let Some((entry, rest)) = command::split(text).filter(|(entry, _)| !self.is_shadowed(entry, text))
        else {
            return self.following(|repl| repl.evaluate(file, text));
        };
        if matches!(entry.command, Command::Step | Command::Next | Command::Back) {
            self.repeated = Some(text.to_owned());
        }
        self.command(Operands { entry, text: rest, file })
    }

    /// A colon always makes it the command.
    fn is_shadowed(&self, entry: &Entry, text: &str) -> bool {
        let word = text
            .split(|letter: char| letter.is_whitespace() || letter == ';')
            .find(|word| !word.is_empty())
            .unwrap_or("");
        command::yields_to_a_variable(word, entry.command)
            && self.session.core().host.globals.is_changed(ModuleId::USER, Symbol::new(word))
    }

    fn command(&mut self, operands: Operands) -> Outcome<()> {
        if operands.entry.operands.is_empty() && !operands.words().is_empty() {
            return Err(operands.misuse());
        }
        match operands.entry.command {
            Command::Load => self.load(operands),
            Command::Reload => self.reload(),
            Command::Machines => self.list_machines(),
            Command::Use => self.use_machine(operands),
            Command::Help => {
                let topic = operands.words().join(" ");
                let unknown = || {
                    Fault::usage(format!("there is no help on `{topic}`"))
                        .amend(|problem| problem.maybe_help(did_you_mean(&topic, command::topics())))
                };
                self.say(command::help(&topic).ok_or_else(unknown)?)
            }
            Command::Quit => Ok(()),
            Command::Set => self.set(operands),
            Command::Get => self.get(operands),
            Command::Regs => self.registers(),
            Command::Stack => self.stack(operands),
            Command::Stats if operands.words().is_empty() => self.statistics(),
            Command::Stats => self.experiment(operands),
            Command::Check => self.check(),
            Command::Test => self.test(operands),
            Command::Draw => self.draw(operands),
            Command::Start => self.start(),
            Command::Reset => self.reset(),
            Command::Print => self.following(|repl| repl.print(operands)),
            Command::Step => self.step(operands),
            Command::Next => self.next(),
            Command::Finish => self.finish(),
            Command::Continue => self.resume(),
            Command::Back => self.back(operands),
            Command::ReverseContinue => self.reverse_continue(),
            Command::Break => self.set_breakpoint(operands),
            Command::Watch => self.watch(operands),
            Command::Breaks => self.list_stop_points(),
            Command::Delete => self.delete(operands),
            Command::List => self.list(operands),
            Command::Where => self.return_chain(),
            Command::Why => self.why(operands),
            Command::Trace => self.trace(operands),
            Command::Memory => self.memory(operands),
            Command::Profile => self.profile(),
            Command::View => self.view(operands),
            Command::Save => self.save(operands),
            Command::Goto => self.go_to(operands),
            Command::Env => self.environment(operands),
            Command::Layout => self.set_layout(operands),
            Command::Info => match operands.words()[..] {
                ["registers" | "reg" | "r"] => self.registers(),
                ["breakpoints" | "watchpoints" | "break" | "b"] => self.list_stop_points(),
                ["stack" | "frame" | "s" | "f"] => self.return_chain(),
                _ => Err(operands.misuse()),
            },
        }
    }

    /// Runs Scheme code. A machine that it defines or moves becomes the current one, even if it then fails.
    fn following(&mut self, run: impl FnOnce(&mut Self) -> Outcome<()>) -> Outcome<()> {
        let moved = |session: &Session| session.history().map(|history| (history.machine, history.moves));
        let (defined, before) = (self.session.candidates().len(), moved(self.session));
        let outcome = run(self);
        self.session.debugger().note_disturbance();
        let candidates = self.session.candidates();
        let mover = moved(self.session).filter(|&now| Some(now) != before).and_then(|(machine, _)| machine);
        let newest = candidates.len().checked_sub(1).filter(|&last| last >= defined);
        let ran = mover.and_then(|id| candidates.iter().position(|candidate| candidate.machine == Some(id)));
        let is_paused = mover.is_some_and(|id| self.session.core().is_under_way(id));
        self.current = if is_paused { ran.or(newest) } else { newest.or(ran) }.or(self.current);
        outcome
    }

    fn evaluate(&mut self, file: FileId, text: &str) -> Outcome<()> {
        let outcome = self.session.for_each_form(file, |session, form| self.typed.evaluate(session, form));
        let word = text.split_whitespace().next().unwrap_or("").trim_start_matches(':');
        outcome.map_err(|fault| {
            fault.amend(|problem| match problem.code {
                Code::Unbound if !text.trim_start().starts_with('(') => {
                    let is_register = self.machine().is_ok_and(|id| {
                        self.session.core().machines[id]
                            .controller()
                            .find_register(Symbol::new(word))
                            .is_some()
                    });
                    let near = did_you_mean(word, command::entries().map(|entry| entry.name));
                    let help =
                        is_register.then(|| format!("`{word}` is a register: try `get {word}`")).or(near);
                    crate::source::Diagnostic {
                        helps: help.map_or(problem.helps, |help| vec![help]),
                        ..problem
                    }
                }
                _ => problem,
            })
        })
    }

    /// The one expression that ends an entry, from `tail` on.
    fn expression(&mut self, operands: Operands, tail: &str) -> Outcome<Form> {
        let start = self.session.store().sources.file(operands.file).text.len() - tail.len();
        if let [only] = self.session.store_mut().read_forms(operands.file, start)?[..] {
            Ok(only)
        } else {
            Err(operands.misuse())
        }
    }

    fn print(&mut self, operands: Operands) -> Outcome<()> {
        let (machine, form) = (self.machine(), self.expression(operands, operands.text)?);
        let value = match machine {
            Ok(id) => self.session.debugger().evaluate_with_registers(id, form)?,
            Err(_) => self.session.evaluate(form, ModuleId::USER)?,
        };
        self.session.store_mut().say_value(value)
    }

    fn candidate(&self) -> Outcome<usize> {
        self.current.filter(|&index| index < self.session.candidates().len()).ok_or_else(|| {
            Fault::usage("there is no machine yet").help("try `load gcd`, or define one with `make-machine`")
        })
    }

    fn machine(&mut self) -> Outcome<MachineId> {
        let candidate = self.candidate()?;
        let id = self.session.build(candidate)?;
        if let Some(notice) = self.session.twin_notice(candidate)
            && self.announced_twins.insert(id)
        {
            self.session.store().note(&notice);
        }
        Ok(id)
    }

    fn say_lines(&mut self, lines: impl IntoIterator<Item = String>) -> Outcome<()> {
        self.say(joined(lines, "\n"))
    }
}
