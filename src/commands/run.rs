//! `regsim run`.

use std::cell::RefCell;
use std::rc::Rc;

use indexmap::IndexMap;
use serde::Serialize;

use super::output::OutputFile;
use super::{Choice, Status};
use crate::debug::CollectionWatch;
use crate::experiment::Figure;
use crate::guest::Screen;
use crate::machine::Figures;
use crate::session::{Driver, Purpose, Scope, Session, Setting, Simulator, Trial, Wanted};
use crate::source::{Code, Diagnostic, Problem};
use crate::store::{Fault, FaultKind, Input, Outcome, Output, Stopped};
use crate::value::{MachineId, Symbol, Value};

#[derive(clap::Args)]
#[group(skip)]
pub struct Run {
    /// Set registers before the run
    #[arg(long = "set", value_name = "R=V", num_args = 1..)]
    pub settings: Vec<String>,
    /// Print only these registers, as bare values
    #[arg(long, value_name = "R", num_args = 1..)]
    pub get: Vec<String>,
    /// Fail unless a register, or total-pushes, maximum-depth or instructions, has this value
    #[arg(long, value_name = "R=V", num_args = 1..)]
    pub expect: Vec<String>,
    /// Print the stack statistics and the instruction count
    #[arg(long)]
    pub stats: bool,
    /// Print each instruction, with its labels, as it is executed
    #[arg(long)]
    pub trace: bool,
    /// As --trace, with the registers and the stack after each instruction
    #[arg(long)]
    pub trace_state: bool,
    /// Print one JSON object and nothing else
    #[arg(long)]
    pub json: bool,
    /// Save a Hack program's screen as a picture, however the run ends
    #[arg(long, value_name = "OUT.png")]
    pub screen: Option<std::path::PathBuf>,
    /// Run the machine on the simulator in this file, which may hold only the parts that you have changed
    #[arg(long, value_name = "FILE", conflicts_with_all = ["native", "trace", "trace_state"])]
    pub simulator: Option<std::path::PathBuf>,
    #[command(flatten)]
    pub choice: Choice,
}

impl Run {
    /// Whether the options ask for a run of regsim's own, even if the file has started its machines.
    fn asks_for_report(&self) -> bool {
        let has_values = [&self.settings, &self.get, &self.expect]
            .iter()
            .any(|values| !values.is_empty());
        has_values
            || self.screen.is_some()
            || self.simulator.is_some()
            || self.trace_state
            || self.stats
            || self.json
            || self.choice.machine.is_some()
    }
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Ending {
    Done,
    Limit,
    Interrupted,
    Error,
}

#[derive(Serialize)]
pub struct Ran {
    pub status: Ending,
    /// As Scheme text. Without `--json` they are left out unless they are to be shown.
    pub registers: IndexMap<String, Option<String>>,
    /// The variables of a guest program that `--get` names.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub variables: IndexMap<String, String>,
    #[serde(flatten)]
    pub figures: Figures,
    /// What the program printed, if that was not shown as it came.
    pub output: String,
    pub simulator: Simulator,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<Problem>,
    /// The values of the registers that `--get` names.
    #[serde(skip)]
    pub asked_values: Vec<String>,
    #[serde(skip)]
    pub shows_figures: bool,
    #[serde(skip)]
    pub problems: Vec<Problem>,
    #[serde(skip)]
    pub exit: Status,
}

/// How far the command has got, for the result to tell of however it ends.
#[derive(Default)]
struct Progress {
    driver: Option<Driver>,
    trial: Option<Trial>,
    hides_registers: bool,
    asked_values: Vec<String>,
    registers: IndexMap<String, Option<String>>,
    variables: IndexMap<String, String>,
    shows_figures: bool,
}

impl Run {
    /// The file is passed as it was found, so that a missing one is part of the result too.
    pub fn run(&self, session: &mut Session, input: Outcome<Input>) -> Outcome<Ran> {
        self.choice.prepare(session);
        let mut progress = Progress::default();
        let scope = Scope::new().output(if self.json {
            Output::Diverted
        } else {
            Output::AsBefore
        });
        let collections = Rc::new(RefCell::new(CollectionWatch::default()));
        session.core_mut().machines.onlooker = Some(collections.clone());
        let finished = session.within(scope, |session| {
            Ok(self.load_and_run(session, input, &mut progress).err())
        });
        session.core_mut().machines.onlooker = None;
        if let Some(warning) = collections.take().warning {
            session.store_mut().warn(warning);
        }
        let finished = finished?;
        let candidate = progress.driver.map(|driver| driver.candidate);
        let fault = finished
            .result?
            .map(|fault| session.inspector().advised(fault, candidate));
        let fault = fault.or(self.save_screen(session, &progress).err());
        if self.json {
            progress.note_final_state(session);
        }
        let (simulator, figures) = progress.simulator_and_figures(session);
        let exit = fault.as_ref().map_or(Status::SUCCESS, Status::of);
        let sources = &session.store().sources;
        let exited = Diagnostic::error(
            Code::RunTime,
            format!("the program exited with status {}", exit.0),
        );
        Ok(Ran {
            status: match fault.as_ref().map(|fault| fault.kind) {
                None => Ending::Done,
                Some(FaultKind::Limit(_)) => Ending::Limit,
                Some(FaultKind::Interrupted) => Ending::Interrupted,
                Some(_) => Ending::Error,
            },
            registers: progress.registers,
            variables: progress.variables,
            figures,
            output: finished.printed,
            simulator,
            error: fault
                .as_ref()
                .map(|fault| sources.problem(fault.problems.first().unwrap_or(&exited))),
            asked_values: progress.asked_values,
            shows_figures: progress.shows_figures,
            problems: fault.map_or(Vec::new(), |fault| sources.problems(&fault.problems)),
            exit,
        })
    }

    fn save_screen(&self, session: &Session, progress: &Progress) -> Outcome<()> {
        let driver = progress.driver.filter(|_| progress.hides_registers);
        let Some(id) = driver.and_then(|driver| hack_machine(session, driver)) else {
            return Ok(());
        };
        let screen = Screen::of(session.core(), id);
        match &self.screen {
            Some(path) => OutputFile::at(path).write(&session.store().io, &screen.png()?)?,
            None if screen.is_blank() => {}
            None => session.store().note(
                "the program has drawn on its screen: --screen OUT.png saves it, and `regsim view` shows it",
            ),
        }
        Ok(())
    }

    fn load_and_run(
        &self,
        session: &mut Session,
        input: Outcome<Input>,
        progress: &mut Progress,
    ) -> Outcome<()> {
        let settings = Setting::parse_arguments(session, &self.settings)?;
        let expectations = Setting::parse_arguments(session, &self.expect)?;
        let is_asked = self.asks_for_report();
        let purpose = if is_asked {
            Purpose::Evaluate
        } else {
            Purpose::Drive { traces: self.trace }
        };
        let (load, ending) = self.choice.load(session, &input?, purpose);
        progress.hides_registers = load.hides_registers;
        let has_driven_itself = load.runs > 0 && !is_asked;
        if self.trace && has_driven_itself && session.candidates().has_one_on_own_simulator() {
            session.store().note(
                "--trace cannot see into your own simulator; with --native the file runs on the built-in one",
            );
        }
        match Stopped::sift(ending)? {
            Err(stopped) if !(is_asked && stopped.is_normal_end()) => return Err(stopped.into()),
            _ if has_driven_itself => return Ok(()),
            _ => {}
        }

        let candidate = self.choice.pick(session)?;
        let mut driver = Driver::ready(session, candidate)?
            .perhaps_on_simulator(session, self.simulator.as_deref())?;
        if let Some(path) = &self.screen {
            hack_machine(session, driver).ok_or_else(|| {
                Fault::usage("--screen cannot apply, since this is not a Hack program")
            })?;
            OutputFile::at(path).check(&session.store().io)?;
        }
        progress.driver = Some(driver);
        let asked = self
            .get
            .iter()
            .map(|name| driver.register_named(session, Symbol::new(name)));
        let asked = asked.collect::<Outcome<Vec<_>>>()?;
        let observed = expectations
            .iter()
            .map(|expected| Observed::named(session, driver, expected.name));
        let observed = observed.collect::<Outcome<Vec<_>>>()?;
        driver.set_all(session, &settings)?;
        if self.trace || self.trace_state {
            driver = *progress.driver.insert(driver.on_built_in(session)?);
            let id = session.build(candidate)?;
            let hooks = session.core_mut().hooks_mut(id);
            hooks.traces_instructions = true;
            hooks.traces_state = self.trace_state;
        }
        let trial = progress
            .trial
            .insert(driver.run(session, Wanted::AnswerAndFigures)?);
        let has_finished = trial.stopped.is_none();
        if let Some(stopped) = trial
            .stopped
            .take()
            .filter(|stopped| !stopped.is_normal_end())
        {
            return Err(stopped.into());
        }

        if self.json {
            // A translated program's variables are not among the registers, which JSON has all of.
            for &name in &asked {
                if let Some(value) = driver
                    .machine()
                    .and_then(|id| session.core().variable(id, name))
                {
                    progress
                        .variables
                        .insert(name.name().to_owned(), session.store().written(value?)?);
                }
            }
        } else {
            for &name in &asked {
                let value = driver.read_asked(session, name)?;
                let text = match trial.label_in(name) {
                    Some(label) => label.to_owned(),
                    None => session.store().written(value)?,
                };
                progress.asked_values.push(text);
            }
            if asked.is_empty() && has_finished && !load.hides_registers {
                for name in driver.registers(session) {
                    progress.registers.insert(
                        name.to_string(),
                        Some(driver.read_text(session, name, Some(trial))?),
                    );
                }
            }
            progress.shows_figures = self.stats;
        }
        let mut failures = Vec::new();
        for (expectation, observed) in expectations.iter().zip(observed) {
            let found = match observed {
                Observed::Register(name) => Some(driver.read_asked(session, name)?),
                Observed::Figure(figure) => figure.of(trial.figures).map(Value::wide_count),
            };
            failures.extend(unmet(session, expectation, found));
        }
        if failures.is_empty() {
            Ok(())
        } else {
            Err(failures.into())
        }
    }
}

fn hack_machine(session: &Session, driver: Driver) -> Option<MachineId> {
    driver
        .machine()
        .filter(|&id| Screen::belongs_to(session.core(), id))
}

impl Progress {
    /// Notes every register. One too large to print is abridged, as are a guest's.
    fn note_final_state(&mut self, session: &mut Session) {
        // The run may have stopped at a limit, which must not stop the report too.
        session.store_mut().begin_command();
        // A file that stopped in a run of its own has the state of that run to show.
        let candidates = session.candidates();
        let under_way = candidates.ids().rfind(|&id| {
            candidates[id]
                .machine
                .is_some_and(|id| session.core().is_under_way(id))
        });
        self.driver = self.driver.or_else(|| Driver::of(session, under_way?).ok());
        let Some(driver) = self.driver else { return };
        for name in driver.registers(session) {
            let whole = if self.hides_registers {
                None
            } else {
                driver.read_text(session, name, self.trial.as_ref()).ok()
            };
            let text = whole.or_else(|| {
                driver
                    .read(session, name)
                    .ok()
                    .map(|value| session.store().abridged(value))
            });
            self.registers.insert(name.name().to_owned(), text);
        }
    }

    fn simulator_and_figures(&self, session: &Session) -> (Simulator, Figures) {
        let built_in = self
            .driver
            .filter(|driver| !driver.is_own())
            .and_then(Driver::machine);
        match (&self.trial, built_in) {
            (Some(trial), _) => (trial.simulator, trial.figures),
            (None, Some(id)) => (
                Simulator::BuiltIn,
                session.core().cpu_of(id).statistics().into(),
            ),
            _ if session.candidates().has_one_on_own_simulator() => {
                (Simulator::File, Figures::default())
            }
            _ => (
                Simulator::BuiltIn,
                Figures {
                    instructions: Some(0),
                    total_pushes: Some(0),
                    maximum_depth: Some(0),
                },
            ),
        }
    }
}

/// What `--expect` may name.
enum Observed {
    Register(Symbol),
    Figure(Figure),
}

impl Observed {
    /// A figure, unless a register has its name.
    fn named(session: &mut Session, driver: Driver, name: Symbol) -> Outcome<Observed> {
        match Figure::named(name.name()) {
            Some(figure) if !driver.registers(session).contains(&name) => {
                Ok(Observed::Figure(figure))
            }
            _ => driver.register_named(session, name).map(Observed::Register),
        }
    }
}

fn unmet(session: &mut Session, expectation: &Setting, found: Option<Value>) -> Option<Diagnostic> {
    let wanted = expectation.value(session);
    let store = session.store();
    let complaint = match found {
        Some(found) if store.heap.equal(found, wanted) => return None,
        Some(found) => format!("it is {}", store.abridged_code(found)),
        None => "your simulator does not keep that figure".to_owned(),
    };
    let message = format!(
        "expected {} = {}, but {complaint}",
        expectation.name,
        store.abridged_code(wanted)
    );
    Some(Diagnostic::error(Code::RunTime, message))
}
