//! Each command: parse its operands, call the workbench, and show what that returns.

use super::command::{self, Command};
use super::{Operands, Repl};
use crate::commands::listings::bundled_machines;
use crate::machine::{StopRequest, WrittenCondition};
use crate::render::{debugger as show, listings};
use crate::session::Setting;
use crate::source::suggest::did_you_mean;
use crate::source::{counted, one_line};
use crate::store::{Fault, Outcome};
use crate::syntax::Lexer;
use crate::value::Symbol;
use crate::workbench::{Described, Motion};

const STACK_ENTRIES_SHOWN: u64 = 20;

impl Repl<'_> {
    pub(super) fn command(&mut self, operands: Operands) -> Outcome<()> {
        let words = operands.words();
        if operands.entry.operands.is_empty() && !words.is_empty() {
            return Err(operands.misuse());
        }
        let lines = match (operands.entry.command, &words[..]) {
            (Command::Load, _) => {
                let machine = self.bench.open(&operands.path()?, None, Vec::new())?;
                self.introduction(machine)
            }
            (Command::Reload, _) => {
                let reloaded = self.bench.reload()?;
                let mut lines = self.introduction(reloaded.machine);
                lines.extend(reloaded.carried.iter().map(show::carried));
                lines
            }
            (Command::Machines, _) => match &self.bench.machines()[..] {
                [] => vec![
                    "No machine is defined. These are bundled, for `load`:".to_owned(),
                    listings::machines(&bundled_machines()),
                ],
                machines => show::machines(machines),
            },
            (Command::Use, [name]) => {
                let machine = self.bench.use_machine(name)?;
                self.introduction(Some(machine))
            }
            (Command::Save, _) => {
                let path = operands.path()?;
                let count = counted(self.bench.save(&path)?, "definition");
                vec![format!(
                    "wrote {count} to {}",
                    one_line(&path.to_string_lossy())
                )]
            }
            (Command::Help, _) => vec![help(&words.join(" "))?],
            (Command::Quit, _) => Vec::new(),

            (Command::Set, _) => return self.set(operands),
            (Command::Get, _) => self.bench.values(&operands.names()?)?,
            (Command::Regs, _) | (Command::Info, ["registers" | "reg" | "r"]) => {
                show::registers(&self.bench.registers()?, &self.bench.position()?)
            }
            (Command::Stack, _) => {
                let most = operands.count()?.unwrap_or(STACK_ENTRIES_SHOWN);
                show::stack(&self.bench.stack(most.try_into().unwrap_or(usize::MAX))?)
            }
            (Command::Stats, []) => vec![self.bench.figures()?.text()],
            (Command::Reset, _) => return self.bench.reset(),
            (Command::Print, [name]) if let Some(value) = self.bench.variable(name) => vec![value?],
            (Command::Print, _) => {
                let form = operands.expression(self.bench.session.store_mut(), operands.text)?;
                let value = self.bench.evaluate_with_registers(form)?;
                return self.bench.session.store_mut().say_value(value);
            }

            (Command::Start, _) => self.go(Motion::Start)?,
            (Command::Step, ["line"]) => self.step(Motion::Lines(1))?,
            (Command::Step, ["line", count]) => {
                self.step(Motion::Lines(count.parse().map_err(|_| operands.misuse())?))?
            }
            (Command::Step, _) => self.step(Motion::Step(operands.count()?.unwrap_or(1)))?,
            (Command::Next, _) => self.step(Motion::Next)?,
            (Command::Finish, _) => self.go(Motion::Finish)?,
            (Command::Continue, _) => self.go(Motion::Continue)?,
            (Command::Back, _) => self.go(Motion::Back(operands.count()?.unwrap_or(1)))?,
            (Command::Goto, _) => self.go(Motion::GoTo(
                operands.count()?.ok_or_else(|| operands.misuse())?,
            ))?,
            (Command::ReverseContinue, _) => self.go(Motion::ReverseContinue)?,

            (Command::Break, _) => {
                let request = self.breakpoint(operands)?;
                vec![show::new_stop_point(&self.bench.add_stop_point(request)?)]
            }
            (Command::Watch, _) => {
                for name in operands.names()? {
                    let point = self
                        .bench
                        .add_stop_point(StopRequest::Watch(Symbol::new(name)))?;
                    self.say(show::new_stop_point(&point))?;
                }
                Vec::new()
            }
            (Command::Breaks, _)
            | (Command::Info, ["breakpoints" | "watchpoints" | "break" | "b"]) => {
                show::stop_points(&self.bench.stop_points()?)
            }
            (Command::Delete, _) => {
                let numbers: Result<Vec<usize>, _> =
                    words.iter().map(|word| word.parse()).collect();
                return self
                    .bench
                    .delete_stop_points(&numbers.map_err(|_| operands.misuse())?);
            }
            (Command::Trace, [switch @ ("on" | "off")]) => {
                return self.bench.trace_instructions(*switch == "on");
            }
            (Command::Trace, [name, switch @ ("on" | "off")]) => {
                return self.bench.trace_register(name, *switch == "on");
            }
            (Command::Trace, _) => {
                return operands
                    .names()?
                    .into_iter()
                    .try_for_each(|name| self.bench.trace_register(name, true));
            }

            (Command::List, []) => show::source(&self.bench.source(None)?),
            (Command::List, _) => {
                let spot = operands.spot(&words, |word| self.bench.has_label(word))?;
                show::source(&self.bench.source(Some(&spot))?)
            }
            (Command::Where, _) | (Command::Info, ["stack" | "frame" | "s" | "f"]) => {
                show::returns(&self.bench.returns()?)
            }
            (Command::Why, _) => {
                let explained = operands
                    .names()?
                    .into_iter()
                    .map(|name| self.bench.why(name));
                explained
                    .collect::<Outcome<Vec<_>>>()?
                    .iter()
                    .flat_map(show::why)
                    .collect()
            }
            (Command::Memory, []) => show::memory(&self.bench.memory(&["the-cars", "the-cdrs"])?),
            (Command::Memory, names) => show::memory(&self.bench.memory(names)?),
            (Command::Profile, _) => show::profile(&self.bench.profile()?),
            (Command::Env, []) => show::environment(&self.bench.environment(None)?),
            (Command::Env, _) => {
                let form = operands.expression(self.bench.session.store_mut(), operands.text)?;
                show::environment(&self.bench.environment(Some(form))?)
            }
            (Command::Layout, [switch @ ("on" | "off")]) => {
                self.shows_layout = *switch == "on";
                match self.bench.screen() {
                    Ok(screen) if self.shows_layout => show::screen(&screen, &screen.registers),
                    _ => Vec::new(),
                }
            }

            (Command::Stats, _) => return self.experiment(operands),
            (Command::Check, _) => return self.check(),
            (Command::Test, _) => return self.test(operands),
            (Command::Draw, _) => return self.draw(operands),
            (Command::View, _) => return self.view(operands),
            (Command::Use | Command::Layout | Command::Info, _) => return Err(operands.misuse()),
        };
        self.say_lines(lines)
    }

    /// A script that is piped in gets no introductions.
    pub(super) fn introduction(&self, machine: Option<Described>) -> Vec<String> {
        machine
            .iter()
            .filter(|_| self.is_interactive())
            .map(show::described)
            .collect()
    }

    fn set(&mut self, operands: Operands) -> Outcome<()> {
        let (_, last_token) = Lexer::new(operands.text, 0)
            .last()
            .ok_or_else(|| operands.misuse())?;
        self.bench.machine()?;
        let settings = Setting::parse_all(self.bench.session, &operands.text[..last_token.end])?;
        for setting in &settings {
            setting.advise(self.bench.session, operands.text)?;
        }
        self.bench.set(settings)
    }

    fn go(&mut self, motion: Motion) -> Outcome<Vec<String>> {
        /// Ctrl-C is seen within a move too, so there is no need to come back often.
        const FUEL: u64 = 1 << 32;
        if self.bench.would_begin_again(motion)? {
            self.say("beginning a new run")?;
        }
        let mut stop = self.bench.go(motion, FUEL)?;
        while stop.is_unfinished {
            stop = self.bench.go(Motion::Onward, FUEL)?;
        }
        Ok(show::stop(&stop, self.shows_layout))
    }

    /// A step that reaches the end is not repeated, so that a spare Enter cannot throw the run away.
    fn step(&mut self, motion: Motion) -> Outcome<Vec<String>> {
        let shown = self.go(motion);
        if shown.is_err() || !self.bench.is_under_way() {
            self.repeated = None;
        }
        shown
    }

    fn breakpoint(&mut self, operands: Operands) -> Outcome<StopRequest> {
        self.bench.machine()?;
        let words = operands.words();
        let keyword = (1..words.len()).find(|&position| words[position] == "if");
        let spot = operands.spot(&words[..keyword.unwrap_or(words.len())], |word| {
            self.bench.has_label(word)
        })?;
        let Some(keyword) = keyword else {
            return Ok(StopRequest::Break {
                spot,
                condition: None,
            });
        };
        let tail = words[..=keyword]
            .iter()
            .fold(operands.text, |rest, word| &rest.trim_start()[word.len()..]);
        let form = operands.expression(self.bench.session.store_mut(), tail)?;
        let condition = form.span.map(|span| WrittenCondition {
            span,
            text: tail.trim().to_owned(),
        });
        Ok(StopRequest::Break { spot, condition })
    }
}

fn help(topic: &str) -> Outcome<String> {
    command::help(topic).ok_or_else(|| {
        Fault::usage(format!("there is no help on `{topic}`"))
            .amend(|problem| problem.maybe_help(did_you_mean(topic, command::topics())))
    })
}
