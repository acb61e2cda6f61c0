//! `regsim stats`, and the REPL's command of that name.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::setting::Setting;
use super::{Choice, Status, inspect, write_file};
use crate::experiment::{Experiment, Series, Variation};
use crate::machine::{self, Snapshot};
use crate::picture::plot;
use crate::store::{Fault, Input, Outcome};
use crate::syntax::Form;
use crate::value::{MachineId, Register, Symbol, Value, sym};
use crate::workspace::{Evaluator, Runtime};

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
    pub fn on_file(&self, runtime: &mut Runtime, input: &Input, choice: &Choice) -> Outcome<Status> {
        let series = match &self.call {
            Some(call) => runtime.unobserved(|runtime| self.measure_program(runtime, input, call))?,
            None => {
                let id = inspect(runtime, input, choice)?;
                return self.on_machine(runtime, id, input.stem());
            }
        };
        self.publish(runtime, series)
    }

    pub fn is_of_program(&self) -> bool {
        self.call.is_some()
    }

    pub fn on_machine(&self, runtime: &mut Runtime, id: MachineId, name: &str) -> Outcome<Status> {
        let (settings, shown) =
            (Setting::parse_arguments(runtime, &self.settings)?, self.shown_registers(runtime, id)?);
        runtime.core_mut().register(id, Symbol::new(&self.vary.variable))?;
        let series = runtime.unobserved(|runtime| {
            Setting::apply_all(runtime, id, &settings)?;
            runtime.core_mut().with_cpu(id, |cpu| cpu.reset_statistics());
            Series::measure(runtime, name, (id, &shown), &self.vary, |runtime, value| {
                let varied = self.varied(runtime, value)?;
                Setting::apply_all(runtime, id, &varied)?;
                runtime.core_mut().rewind(id);
                machine::run_to_end(runtime, id)
            })
        })?;
        self.publish(runtime, vec![series])
    }

    fn varied(&self, runtime: &mut Runtime, value: &str) -> Outcome<Vec<Setting>> {
        Setting::parse_arguments(runtime, &[format!("{}={value}", self.vary.variable)])
    }

    fn shown_registers(&self, runtime: &mut Runtime, id: MachineId) -> Outcome<Vec<Register>> {
        self.get.iter().map(|name| runtime.core_mut().register(id, Symbol::new(name))).collect()
    }

    fn measure_program(&self, runtime: &mut Runtime, input: &Input, call: &str) -> Outcome<Vec<Series>> {
        let evaluator = Evaluator::bundled(runtime)?;
        let (settings, shown) =
            (Setting::parse_arguments(runtime, &self.settings)?, self.shown_registers(runtime, evaluator.0)?);
        let (call_file, untouched) = (runtime.add_source("<call>", call), Snapshot::take(runtime));
        let on = self.on.unwrap_or(Engine::Eceval);
        let engines = [(Engine::Eceval, "eceval"), (Engine::Compiled, "compiled")]
            .into_iter()
            .filter(|&(engine, _)| on == engine || on == Engine::Both);
        let series = engines.map(|(engine, name)| {
            runtime.core_mut().restore(&untouched);
            let program = runtime.read_program(input)?;
            match engine {
                Engine::Compiled => evaluator.run_compiled(runtime, &program)?,
                _ => evaluator.interpret_all(runtime, &program)?,
            }
            let [Form { value: call, .. }] = runtime.store_mut().read_forms(call_file, 0)?[..] else {
                return Err(Fault::usage("--call takes one expression"));
            };
            runtime.holding([call], |runtime| {
                Series::measure(runtime, name, (evaluator.0, &shown), &self.vary, |runtime, value| {
                    let bindings = [self.varied(runtime, value)?, settings.clone()].concat();
                    let expression = substitute(runtime, call, &bindings);
                    evaluator.interpret(runtime, expression)
                })
            })
        });
        series.collect()
    }

    fn publish(&self, runtime: &mut Runtime, series: Vec<Series>) -> Outcome<Status> {
        let experiment =
            Experiment { variation: self.vary.clone(), register_names: self.get.clone(), series };
        let failures = experiment.series.iter().flat_map(|series| series.rows.iter().zip(&self.vary.values));
        let mut status = Status::SUCCESS;
        for (fault, value) in
            failures.filter_map(|(row, value)| Some((row.as_ref().err()?, value))).take(FAILURES_EXPLAINED)
        {
            let problems: Vec<_> = fault
                .problems
                .iter()
                .map(|problem| problem.clone().note(format!("in the row {} = {value}", self.vary.variable)))
                .collect();
            runtime.store().report(&problems);
            status = Status::of(fault);
        }
        runtime.say(match self.format {
            Format::Table => experiment.table(),
            Format::Csv => experiment.csv(),
            Format::Markdown => experiment.markdown(),
            Format::Json => experiment.json(&runtime.store().sources).to_string(),
        })?;
        self.plot
            .as_ref()
            .map_or(Ok(()), |path| write_file(&*runtime.store().io.world, path, &plot::svg(&experiment)))?;
        Ok(status)
    }
}

/// Puts quoted values in place of variables. To the evaluator, either costs no push.
fn substitute(runtime: &mut Runtime, expression: Value, bindings: &[Setting]) -> Value {
    if let Some(binding) = bindings.iter().find(|binding| expression == binding.name.into()) {
        let value = binding.value(runtime);
        return if value.is_self_evaluating() {
            value
        } else {
            runtime.store_mut().heap.list(&[sym::QUOTE.into(), value])
        };
    }
    let Some(items) = runtime
        .store()
        .heap
        .items(expression)
        .filter(|_| runtime.store().heap.head(expression) != Some(sym::QUOTE))
    else {
        return expression;
    };
    let items: Vec<Value> = items.into_iter().map(|item| substitute(runtime, item, bindings)).collect();
    runtime.store_mut().heap.list(&items)
}
