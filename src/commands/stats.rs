//! `regsim stats`, and the REPL's command of that name.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::setting::Setting;
use super::{Choice, Report, Status};
use crate::experiment::{Experiment, Measurement, Series, Variation};
use crate::machine::{self, Snapshot};
use crate::picture::plot;
use crate::session::{Evaluator, Session};
use crate::store::{Fault, Input, Outcome};
use crate::syntax::Form;
use crate::value::{MachineId, Register, Symbol, Value, sym};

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
    /// Whether the program is interpreted or compiled [default: eceval]
    #[arg(long, value_enum, requires = "call")]
    on: Option<Engine>,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Format {
    #[default]
    Table,
    Csv,
    Markdown,
    Json,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Engine {
    Eceval,
    Compiled,
    Both,
}

const FAILURES_EXPLAINED: usize = 5;

impl Sweep {
    pub fn on_file(&self, session: &mut Session, input: &Input, choice: &Choice) -> Outcome<Report> {
        let series = match &self.call {
            Some(call) => session.unobserved(|session| self.measure_program(session, input, call))?,
            None => {
                // The step limit is for each row, not for loading the file.
                let max_steps = session.store_mut().budget.limits.max_steps.take();
                let candidate = choice.inspect(session, input)?;
                session.store_mut().budget.limits.max_steps = max_steps;
                return self.on_machine(session, candidate, input.stem());
            }
        };
        self.publish(session, series)
    }

    pub fn is_of_program(&self) -> bool {
        self.call.is_some()
    }

    pub fn on_machine(&self, session: &mut Session, candidate: usize, name: &str) -> Outcome<Report> {
        let id = session.build(candidate)?;
        let (settings, shown) =
            (Setting::parse_arguments(session, &self.settings)?, self.shown_registers(session, id)?);
        session.core_mut().register(id, Symbol::new(&self.vary.variable))?;
        let series = session.unobserved(|session| {
            Setting::apply_all(session, id, &settings)?;
            session.core_mut().with_cpu(id, |cpu| cpu.reset_statistics());
            measure(session, name, (id, &shown), &self.vary, |session, value| {
                let varied = self.varied(session, value)?;
                Setting::apply_all(session, id, &varied)?;
                session.core_mut().rewind(id);
                machine::run_to_end(session, id)
            })
        })?;
        self.publish(session, vec![series])
    }

    fn varied(&self, session: &mut Session, value: &str) -> Outcome<Vec<Setting>> {
        Setting::parse_arguments(session, &[format!("{}={value}", self.vary.variable)])
    }

    fn shown_registers(&self, session: &mut Session, id: MachineId) -> Outcome<Vec<Register>> {
        self.get.iter().map(|name| session.core_mut().register(id, Symbol::new(name))).collect()
    }

    fn measure_program(&self, session: &mut Session, input: &Input, call: &str) -> Outcome<Vec<Series>> {
        let evaluator = Evaluator::bundled(session)?;
        let (settings, shown) =
            (Setting::parse_arguments(session, &self.settings)?, self.shown_registers(session, evaluator.0)?);
        let (call_file, untouched) = (session.add_source("<call>", call), Snapshot::take(session));
        let on = self.on.unwrap_or(Engine::Eceval);
        let engines = [(Engine::Eceval, "eceval"), (Engine::Compiled, "compiled")]
            .into_iter()
            .filter(|&(engine, _)| on == engine || on == Engine::Both);
        let series = engines.map(|(engine, name)| {
            session.core_mut().restore(&untouched);
            let program = session.read_program(input)?;
            match engine {
                Engine::Compiled => evaluator.run_compiled(session, &program)?,
                _ => evaluator.interpret_all(session, &program)?,
            }
            let [Form { value: call, .. }] = session.store_mut().read_forms(call_file, 0)?[..] else {
                return Err(Fault::usage("--call takes one expression"));
            };
            session.holding([call], |session| {
                measure(session, name, (evaluator.0, &shown), &self.vary, |session, value| {
                    let bindings = [self.varied(session, value)?, settings.clone()].concat();
                    let expression = substitute(session, call, &bindings);
                    evaluator.interpret(session, expression)
                })
            })
        });
        series.collect()
    }

    fn publish(&self, session: &mut Session, series: Vec<Series>) -> Outcome<Report> {
        let experiment =
            Experiment { variation: self.vary.clone(), register_names: self.get.clone(), series };
        let failures = experiment.series.iter().flat_map(|series| series.rows.iter().zip(&self.vary.values));
        let mut report = Report::default();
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
            report.file(path.clone(), plot::svg(&experiment));
        }
        Ok(report)
    }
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

/// Calls `run` for each value, from the same state each time. A row that fails keeps its fault.
fn measure(
    session: &mut Session,
    name: &str,
    (id, shown): (MachineId, &[Register]),
    variation: &Variation,
    mut run: impl FnMut(&mut Session, &str) -> Outcome<()>,
) -> Outcome<Series> {
    let (fresh, mut rows) = (Snapshot::take(session), Vec::new());
    for (position, value) in variation.values.iter().enumerate() {
        session.store().io.terminal().set_task(format!(
            "{name}, row {} of {}",
            position + 1,
            variation.values.len()
        ));
        session.store_mut().budget.renew();
        let row = run(session, value).and_then(|()| {
            let registers = shown
                .iter()
                .map(|&register| session.store().written(session.core().contents(id, register)))
                .collect::<Outcome<_>>()?;
            Ok(Measurement { statistics: session.core().cpu_of(id).statistics(), registers })
        });
        session.core_mut().restore(&fresh);
        rows.push(match row {
            Err(fault) if fault.ends_the_command() => return Err(fault),
            Err(fault) if fault.problems.is_empty() => {
                Err(Fault::error("the machine read input or called `exit`, so it never reached its end"))
            }
            row => row,
        });
    }
    Ok(Series::new(name, rows, variation))
}
