//! `regsim stats`, and the REPL's command of that name.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::engine::{Engine, Loaded, Named};
use super::output::OutputFile;
use super::{Choice, Status};
use crate::controller::Role;
use crate::experiment::{Expectation, Experiment, Measurement, Series, Variation};
use crate::machine::Snapshot;
use crate::picture::plot;
use crate::session::{CandidateId, Driver, Scope, Session, Setting, Trial, Wanted};
use crate::source::{Code, Diagnostic, Problem, joined};
use crate::store::{Allowance, Fault, Input, Outcome, Stopped};
use crate::syntax::Form;
use crate::value::{Symbol, Value, sym};

#[derive(Args)]
pub struct Sweep {
    /// The variable and its values: n=1..10, n=1..100:10 or n=1,5,20
    #[arg(long, value_name = "R=RANGE")]
    vary: Variation,
    /// Set other registers, or other variables of --call, for every row
    #[arg(long = "set", value_name = "R=V", num_args = 1..)]
    pub settings: Vec<String>,
    /// Add a column for each of these registers
    #[arg(long, value_name = "R", num_args = 1..)]
    pub get: Vec<String>,
    /// How to print the results
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    /// Also draw the results, as SVG
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,
    /// Take the file as a Scheme program, and measure this call of it
    #[arg(long, value_name = "EXPR")]
    call: Option<String>,
    /// What runs the program: eceval, compiled, both, a bundled machine, or a file with an evaluator, a compiler or a machine. Give it twice to compare two [default: eceval]
    #[arg(long, value_name = "NAME|FILE", requires = "call")]
    pub on: Vec<PathBuf>,
    /// Fail at the first row where a figure differs from a formula, as in total-pushes=32*n-16
    #[arg(long, value_name = "FIGURE=FORMULA", num_args = 1..)]
    pub expect: Vec<String>,
    /// Run the machine on the simulator in this file, which may hold only the parts that you have changed
    #[arg(long, value_name = "FILE", conflicts_with = "call")]
    pub simulator: Option<PathBuf>,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum Format {
    #[default]
    Table,
    Csv,
    Markdown,
    Json,
}

#[derive(serde::Serialize)]
pub struct Measured {
    #[serde(flatten)]
    pub experiment: Experiment,
    /// Those of the first few rows that failed.
    #[serde(skip)]
    pub problems: Vec<Problem>,
    /// The formulas of `--expect` that hold in every row.
    #[serde(skip)]
    pub confirmed: Vec<String>,
    #[serde(skip)]
    pub exit: Status,
}

/// One series, with the status that its last failure calls for.
struct Swept {
    series: Series,
    exit: Status,
}

impl Sweep {
    pub fn on_file(
        &self,
        session: &mut Session,
        input: &Input,
        choice: &Choice,
    ) -> Outcome<Measured> {
        let expectations = self.expectations()?;
        if self.simulator.is_some() && choice.native {
            return Err(Fault::usage("--native cannot apply with --simulator"));
        }
        let Some(call) = &self.call else {
            if choice.compiled || choice.compiler.is_some() {
                return Err(Fault::usage("compiled code has no register to vary")
                    .help("say what to measure, as in --call '(factorial n)'"));
            }
            let candidate = choice.inspect(session, input)?;
            return self.on_machine(session, candidate, input.stem());
        };
        let all = Named::all(session, &self.on, choice)?;
        if all.len() > 1 && !expectations.is_empty() {
            return Err(Fault::usage("--expect cannot apply to two things at once")
                .help("give --on only one"));
        }
        let sweep = |session: &mut Session, named: &Named| {
            // The step limit is for each row, not for loading an evaluator.
            let loading = Scope::muted().allowing(Allowance::UNLIMITED);
            match session.complete(loading, |session| named.load(session, choice))? {
                Loaded::Engine(engine) => {
                    self.measure_program(session, named.name(), &engine, input, call)
                }
                Loaded::Machine(candidate) => {
                    self.measure_machine(session, candidate, named.name())
                }
            }
        };
        let swept = all
            .iter()
            .map(|named| super::apart(session, |session| sweep(session, named)))
            .collect::<Outcome<_>>()?;
        self.conclude(session, swept)
    }

    fn expectations(&self) -> Outcome<Vec<Expectation>> {
        self.expect
            .iter()
            .map(|text| Expectation::parse(text, &self.vary))
            .collect()
    }

    pub fn is_of_program(&self) -> bool {
        self.call.is_some()
    }

    pub fn on_machine(
        &self,
        session: &mut Session,
        candidate: CandidateId,
        name: &str,
    ) -> Outcome<Measured> {
        self.expectations()?;
        let swept = self.measure_machine(session, candidate, name)?;
        self.conclude(session, vec![swept])
    }

    fn measure_machine(
        &self,
        session: &mut Session,
        candidate: CandidateId,
        name: &str,
    ) -> Outcome<Swept> {
        let settings = self.fixed_settings(session)?;
        session.complete(Scope::experiment(), |session| {
            let driver = Driver::ready(session, candidate)?
                .perhaps_on_simulator(session, self.simulator.as_deref())?;
            let shown = self.shown_registers(session, driver)?;
            driver.register_named(session, Symbol::new(&self.vary.variable))?;
            driver.set_all(session, &settings)?;
            let read = registers_read_into(session, driver);
            self.measure(session, name, |session, varied| {
                driver.set_all(session, varied)?;
                let given = |name: &Symbol| {
                    varied
                        .iter()
                        .chain(&settings)
                        .find(|setting| setting.name == *name)
                };
                let typed = joined(
                    read.iter().map_while(given).map(|setting| &setting.datum),
                    "\n",
                );
                let mut trial = session.complete(Scope::muted().reading(&typed), |session| {
                    driver.run(session, Wanted::AnswerAndFigures)
                })?;
                // It has gone round for more, and may have emptied its stack's figures on the way.
                if read.iter().all(|name| given(name).is_some())
                    && trial
                        .stopped
                        .take_if(|stopped| {
                            !typed.is_empty() && matches!(stopped, Stopped::WantsInput)
                        })
                        .is_some()
                {
                    trial.figures = trial.graded.map_or(trial.figures, Into::into);
                }
                measurement(session, driver, trial, &shown)
            })
        })
    }

    fn fixed_settings(&self, session: &mut Session) -> Outcome<Vec<Setting>> {
        let settings = Setting::parse_arguments(session, &self.settings)?;
        if settings
            .iter()
            .any(|setting| setting.name.name() == self.vary.variable)
        {
            return Err(Fault::usage(format!(
                "--set cannot apply to `{}`, which --vary sets",
                self.vary.variable
            )));
        }
        Ok(settings)
    }

    fn shown_registers(&self, session: &mut Session, driver: Driver) -> Outcome<Vec<Symbol>> {
        self.get
            .iter()
            .map(|name| driver.register_named(session, Symbol::new(name)))
            .collect()
    }

    fn measure_program(
        &self,
        session: &mut Session,
        name: &str,
        engine: &Engine,
        input: &Input,
        call: &str,
    ) -> Outcome<Swept> {
        let settings = self.fixed_settings(session)?;
        let shown = self.shown_registers(session, engine.evaluator.driver)?;
        let program = session.loader().read_program(input)?;
        let call_file = session.loader().add_source("<call>", call);
        let [Form { value: call, .. }] = session.store_mut().read_forms(call_file, 0)?[..] else {
            return Err(Fault::usage("--call takes one expression"));
        };
        for setting in &settings {
            let filled = substitute(session, call, std::slice::from_ref(setting));
            if session.store().heap.equal(filled, call) {
                return Err(Fault::usage(format!(
                    "--set cannot apply, since --call has no variable `{}`",
                    setting.name
                )));
            }
        }
        session.holding(
            program.iter().map(|form| form.value).chain([call]),
            |session| {
                session.complete(Scope::experiment(), |session| {
                    engine.take_program(session, &program)?;
                    self.measure(session, name, |session, varied| {
                        let expression = substitute(session, call, &[varied, &settings].concat());
                        session.holding([expression], |session| {
                            engine.measure(session, &program, expression, &shown)
                        })
                    })
                })
            },
        )
    }

    /// Calls `run` for each value, from the same state each time. A row that fails keeps its fault.
    fn measure(
        &self,
        session: &mut Session,
        name: &str,
        mut run: impl FnMut(&mut Session, &[Setting]) -> Outcome<Measurement>,
    ) -> Outcome<Swept> {
        let fresh = Snapshot::take(session);
        let mut rows = Vec::new();
        let mut exit = Status::SUCCESS;
        for (position, value) in self.vary.values.iter().enumerate() {
            session.store().io.terminal().set_task(format!(
                "{name}, row {} of {}",
                position + 1,
                self.vary.values.len()
            ));
            let row = session.within(Scope::new().starting_from(&fresh), |session| {
                let varied = Setting::parse_arguments(
                    session,
                    &[format!("{}={value}", self.vary.variable)],
                )?;
                run(session, &varied)
            })?;
            rows.push(row.result.map_err(|stopped| {
                let fault = match stopped {
                    Stopped::WantsInput | Stopped::Exited(_) => Fault::error(
                        "the machine read input or called `exit`, so it never reached its end",
                    ),
                    stopped => stopped.into(),
                };
                exit = Status::of(&fault);
                session.store().sources.problems(&fault.problems)
            }));
        }
        Ok(Swept {
            series: Series::new(name, rows, &self.vary),
            exit,
        })
    }

    fn conclude(&self, session: &Session, swept: Vec<Swept>) -> Outcome<Measured> {
        const FAILURES_EXPLAINED: usize = 5;
        let mut exit = swept
            .iter()
            .map(|swept| swept.exit)
            .rfind(|&exit| exit != Status::SUCCESS)
            .unwrap_or_default();
        let series: Vec<Series> = swept.into_iter().map(|swept| swept.series).collect();
        let rows = || {
            series
                .iter()
                .flat_map(|series| series.rows.iter().zip(&self.vary.values))
        };
        if rows().any(|(row, _)| {
            row.as_ref()
                .is_ok_and(|row| row.figures.instructions.is_none())
        }) {
            session.store().note(
                "your simulator does not behave as the built-in one, so the figures that it does not keep are left empty",
            );
        }
        let mut problems = Vec::new();
        let failures = rows().filter_map(|(row, value)| Some((row.as_ref().err()?, value)));
        for (failure, value) in failures.take(FAILURES_EXPLAINED) {
            for mut problem in failure.iter().cloned() {
                problem
                    .notes
                    .push(format!("in the row {} = {value}", self.vary.variable));
                problems.push(problem);
            }
        }
        let mut confirmed = Vec::new();
        for expectation in self.expectations()? {
            match expectation.breach(&series[0], &self.vary) {
                Some(message) => {
                    problems.push(
                        session
                            .store()
                            .sources
                            .problem(&Diagnostic::error(Code::RunTime, message)),
                    );
                    exit = Status::FAILURE;
                }
                None => confirmed.push(expectation.to_string()),
            }
        }
        let experiment = Experiment {
            variation: self.vary.clone(),
            register_names: self.get.clone(),
            series,
        };
        if let Some(path) = &self.plot {
            OutputFile::at(path).write(&session.store().io, plot::svg(&experiment).as_bytes())?;
        }
        Ok(Measured {
            experiment,
            problems,
            confirmed,
            exit,
        })
    }
}

/// In the order of the text.
fn registers_read_into(session: &Session, driver: Driver) -> Vec<Symbol> {
    let Some(controller) = driver.machine().map(|id| session.controller(id)) else {
        return Vec::new();
    };
    let actions = controller
        .listing()
        .map(|(_, instruction)| &instruction.action);
    let reading = actions.filter(|action| {
        action
            .operation()
            .is_some_and(|operation| operation.effects.role == Role::Reads)
    });
    reading
        .filter_map(|action| action.writes())
        .map(|register| controller.register_name(register))
        .collect()
}

pub(super) fn measurement(
    session: &mut Session,
    driver: Driver,
    mut trial: Trial,
    shown: &[Symbol],
) -> Outcome<Measurement> {
    if let Some(stopped) = trial.stopped.take() {
        return Err(stopped.into());
    }
    let registers = shown
        .iter()
        .map(|&name| driver.read_text(session, name, Some(&trial)))
        .collect::<Outcome<_>>()?;
    Ok(Measurement {
        registers,
        figures: trial.figures,
    })
}

/// Puts quoted values in place of variables. To the evaluator, either costs no push.
fn substitute(session: &mut Session, expression: Value, bindings: &[Setting]) -> Value {
    if let Some(binding) = bindings
        .iter()
        .find(|binding| expression == binding.name.into())
    {
        let value = binding.value(session);
        return if value.is_self_evaluating() {
            value
        } else {
            session.store_mut().heap.list(&[sym::QUOTE.into(), value])
        };
    }
    if session.store().heap.head(expression) == Some(sym::QUOTE) {
        return expression;
    }
    let Some(items) = session.store().heap.items(expression) else {
        return expression;
    };
    let items: Vec<Value> = items
        .into_iter()
        .map(|item| substitute(session, item, bindings))
        .collect();
    session.store_mut().heap.list(&items)
}
