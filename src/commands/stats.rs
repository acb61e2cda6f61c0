//! `regsim stats`, and the REPL's command of that name.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::engine::Engine;
use super::setting::Setting;
use super::{Choice, Report, Status};
use crate::experiment::{Experiment, Measurement, Series, Variation};
use crate::machine::Snapshot;
use crate::picture::plot;
use crate::session::{Session, Trial, Wanted};
use crate::store::{Fault, Input, Outcome};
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
    format: Format,
    /// Also draw the results, as SVG
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,
    /// Take the file as a Scheme program, and measure this call of it
    #[arg(long, value_name = "EXPR")]
    call: Option<String>,
    /// What runs the program: eceval, compiled, both, a bundled evaluator or a file with one. Give it twice to compare two [default: eceval]
    #[arg(long, value_name = "NAME|FILE", requires = "call")]
    pub on: Vec<PathBuf>,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Format {
    #[default]
    Table,
    Csv,
    Markdown,
    Json,
}

const FAILURES_EXPLAINED: usize = 5;

impl Sweep {
    pub fn on_file(&self, session: &mut Session, input: &Input, choice: &Choice) -> Outcome<Report> {
        // The step limit is for each row, not for loading a file.
        let max_steps = session.store_mut().budget.limits.max_steps.take();
        let Some(call) = &self.call else {
            let candidate = choice.inspect(session, input);
            session.store_mut().budget.limits.max_steps = max_steps;
            return self.on_machine(session, candidate?, input.stem());
        };
        let known = session.candidates().len();
        let series = session.unobserved(|session| {
            let engines = Engine::all_named(session, &self.on, choice);
            session.store_mut().budget.limits.max_steps = max_steps;
            engines?
                .iter()
                .map(|engine| self.measure_program(session, engine, input, call))
                .collect::<Outcome<_>>()
        });
        session.forget_candidates(known..);
        self.publish(session, series?)
    }

    pub fn is_of_program(&self) -> bool {
        self.call.is_some()
    }

    pub fn on_machine(&self, session: &mut Session, candidate: usize, name: &str) -> Outcome<Report> {
        session.ensure_drivable(candidate)?;
        let (settings, shown) = (self.fixed_settings(session)?, self.shown_registers(session, candidate)?);
        session.register_named(candidate, Symbol::new(&self.vary.variable))?;
        let series = session.unobserved(|session| {
            Setting::apply_to_candidate(session, candidate, &settings)?;
            self.measure(session, name, |session, varied| {
                Setting::apply_to_candidate(session, candidate, varied)?;
                let trial = session.try_candidate(candidate, Wanted::AnswerAndFigures)?;
                measurement(session, candidate, trial, &shown)
            })
        })?;
        self.publish(session, vec![series])
    }

    fn fixed_settings(&self, session: &mut Session) -> Outcome<Vec<Setting>> {
        let settings = Setting::parse_arguments(session, &self.settings)?;
        if settings.iter().any(|setting| setting.name.name() == self.vary.variable) {
            return Err(Fault::usage(format!(
                "--set cannot apply to `{}`, which --vary sets",
                self.vary.variable
            )));
        }
        Ok(settings)
    }

    fn shown_registers(&self, session: &mut Session, candidate: usize) -> Outcome<Vec<Symbol>> {
        self.get.iter().map(|name| session.register_named(candidate, Symbol::new(name))).collect()
    }

    fn measure_program(
        &self,
        session: &mut Session,
        engine: &Engine,
        input: &Input,
        call: &str,
    ) -> Outcome<Series> {
        let (settings, shown) =
            (self.fixed_settings(session)?, self.shown_registers(session, engine.evaluator.candidate)?);
        let (program, call_file) = (session.read_program(input)?, session.add_source("<call>", call));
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
        session.holding(program.iter().map(|form| form.value).chain([call]), |session| {
            session.unobserved(|session| {
                engine.take_program(session, &program)?;
                self.measure(session, &engine.name, |session, varied| {
                    let expression = substitute(session, call, &[varied, &settings].concat());
                    session.holding([expression], |session| {
                        engine.measure(session, &program, expression, &shown)
                    })
                })
            })
        })
    }

    /// Calls `run` for each value, from the same state each time. A row that fails keeps its fault.
    fn measure(
        &self,
        session: &mut Session,
        name: &str,
        mut run: impl FnMut(&mut Session, &[Setting]) -> Outcome<Measurement>,
    ) -> Outcome<Series> {
        let (fresh, mut rows) = (Snapshot::take(session), Vec::new());
        for (position, value) in self.vary.values.iter().enumerate() {
            session.store().io.terminal().set_task(format!(
                "{name}, row {} of {}",
                position + 1,
                self.vary.values.len()
            ));
            let varied = Setting::parse_arguments(session, &[format!("{}={value}", self.vary.variable)]);
            let row = varied.and_then(|varied| run(session, &varied));
            session.core_mut().restore(&fresh);
            rows.push(match row {
                Err(fault) if fault.ends_the_command() => return Err(fault),
                Err(fault) if fault.problems.is_empty() => {
                    Err(Fault::error("the machine read input or called `exit`, so it never reached its end"))
                }
                row => row,
            });
        }
        Ok(Series::new(name, rows, &self.vary))
    }

    fn publish(&self, session: &mut Session, series: Vec<Series>) -> Outcome<Report> {
        let experiment =
            Experiment { variation: self.vary.clone(), register_names: self.get.clone(), series };
        let failures = experiment.series.iter().flat_map(|series| series.rows.iter().zip(&self.vary.values));
        let mut report = Report::default();
        let mut measured = experiment.series.iter().flat_map(|series| &series.rows).flatten();
        if measured.any(|row| row.figures.instructions.is_none()) {
            session.store().note("your simulator does not behave as the built-in one, so the figures that it does not keep are left empty");
        }
        for (fault, value) in
            failures.filter_map(|(row, value)| Some((row.as_ref().err()?, value))).take(FAILURES_EXPLAINED)
        {
            let problems: Vec<_> = fault
                .problems
                .iter()
                .map(|problem| problem.clone().note(format!("in the row {} = {value}", self.vary.variable)))
                .collect();
            report.problems(problems);
            report.status = Status::of(fault);
        }
        report.line(match self.format {
            Format::Table => experiment.table(),
            Format::Csv => experiment.csv(),
            Format::Markdown => experiment.markdown(),
            Format::Json => experiment.json(&session.store().sources).to_string(),
        });
        if let Some(path) = &self.plot {
            report.file(super::output::OutputFile::at(path), plot::svg(&experiment));
        }
        Ok(report)
    }
}

pub(super) fn measurement(
    session: &mut Session,
    candidate: usize,
    mut trial: Trial,
    shown: &[Symbol],
) -> Outcome<Measurement> {
    if let Some(fault) = trial.fault.take() {
        return Err(fault);
    }
    let text = |&name: &Symbol| match trial.label_in(name) {
        Some(label) => Ok(label.to_owned()),
        None => session.read_register(candidate, name).and_then(|value| session.store().written(value)),
    };
    Ok(Measurement { registers: shown.iter().map(text).collect::<Outcome<_>>()?, figures: trial.figures })
}

/// Puts quoted values in place of variables. To the evaluator, either costs no push.
fn substitute(session: &mut Session, expression: Value, bindings: &[Setting]) -> Value {
    if let Some(binding) = bindings.iter().find(|binding| expression == binding.name.into()) {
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
    let Some(items) = session.store().heap.items(expression) else { return expression };
    let items: Vec<Value> = items.into_iter().map(|item| substitute(session, item, bindings)).collect();
    session.store_mut().heap.list(&items)
}
