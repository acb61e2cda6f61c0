//! `regsim run`.

use serde_json::json;

use super::setting::Setting;
use super::{Choice, Report, Status};
use crate::debug::Pause;
use crate::session::{Purpose, Session};
use crate::source::{Code, Diagnostic};
use crate::store::{Fault, FaultKind, Input, Outcome};
use crate::value::{MachineId, Register, Symbol, Value};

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
    /// Print one JSON object and nothing else
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub choice: Choice,
}

impl Run {
    /// Whether the options ask for a run of regsim's own, even if the file has started its machines.
    fn asks_for_report(&self) -> bool {
        let has_values = [&self.settings, &self.get, &self.expect].iter().any(|values| !values.is_empty());
        has_values || self.stats || self.json || self.choice.machine.is_some()
    }
}

/// The file is passed as it was found, so that a missing one is reported in the JSON too.
pub fn run(session: &mut Session, input: Outcome<Input>, options: &Run) -> Report {
    options.choice.prepare(session);
    session.store_mut().io.captured = options.json.then(String::new);
    let (mut progress, mut report) = (Progress::default(), Report::default());
    let fault = load_and_run(session, input, options, &mut progress, &mut report).err();
    let mut shown_already = 0;
    if let Some(output) = session.store_mut().io.captured.take() {
        report.line(json_report(session, progress, &output, fault.as_ref()).to_string());
        // The object has room for one error only.
        shown_already = 1;
    }
    if let Some(fault) = fault {
        report.status = Status::of(&fault);
        report.problems(fault.into_problems().into_iter().skip(shown_already).collect());
    }
    report
}

/// How far a run got, for the report on it.
#[derive(Clone, Copy, Default)]
struct Progress {
    machine: Option<MachineId>,
    hides_registers: bool,
}

/// The end of input and a call of `exit` end the program, but not the report that was asked for.
fn has_ended_well(fault: &Fault) -> bool {
    matches!(fault.kind, FaultKind::EndOfInput | FaultKind::Exit(0))
}

fn load_and_run(
    session: &mut Session,
    input: Outcome<Input>,
    options: &Run,
    progress: &mut Progress,
    report: &mut Report,
) -> Outcome<()> {
    let (settings, expectations) = (
        Setting::parse_arguments(session, &options.settings)?,
        Setting::parse_arguments(session, &options.expect)?,
    );
    let is_asked = options.asks_for_report();

    let purpose = if is_asked { Purpose::Evaluate } else { Purpose::Drive { traces: options.trace } };
    let (load, ending) = session.load(&input?, options.choice.from, purpose);
    progress.hides_registers = load.hides_registers;
    match ending {
        Err(fault) if !(is_asked && has_ended_well(&fault)) => return Err(fault),
        _ if load.runs > 0 && !is_asked => return Ok(()),
        _ => {}
    }
    let id = session.build(options.choice.pick(session)?)?;
    progress.machine = Some(id);
    let shown = options
        .get
        .iter()
        .map(|name| session.core_mut().register(id, Symbol::new(name)))
        .collect::<Outcome<Vec<_>>>()?;
    expectations.iter().try_for_each(|expectation| actual(session, id, expectation.name).map(drop))?;
    Setting::apply_all(session, id, &settings)?;
    session.core_mut().with_cpu(id, |cpu| cpu.reset_statistics());
    session.store_mut().budget.renew();
    // Nobody is there to go on from a breakpoint that the file set.
    session.core_mut().hooks_mut(id).points.clear();
    session.core_mut().hooks_mut(id).traces_instructions |= options.trace;
    let has_finished = match session.debugger().start(id) {
        Err(fault) if !has_ended_well(&fault) => return Err(fault),
        outcome => matches!(outcome, Ok(Pause::Done)),
    };
    if !options.json {
        let (store, core) = (session.store(), session.core());
        for &register in &shown {
            report.line(store.written(core.contents(id, register))?);
        }
        if shown.is_empty() && has_finished && !load.hides_registers {
            let controller = core.machines[id].controller();
            for register in controller.data_registers() {
                report.line(format!(
                    "{} = {}",
                    controller.register_name(register),
                    store.written(core.contents(id, register))?
                ));
            }
        }
        if options.stats {
            report.line(core.cpu_of(id).statistics_text());
        }
    }
    check_expectations(session, id, &expectations)
}

/// A register's contents, or a statistic unless a register has its name.
fn actual(session: &mut Session, id: MachineId, name: Symbol) -> Outcome {
    let statistics = session.core().cpu_of(id).statistics();
    let figure = match name.name().replace('_', "-").as_str() {
        "total-pushes" => Some(statistics.total_pushes),
        "maximum-depth" => Some(statistics.maximum_depth),
        "instructions" => Some(statistics.instructions),
        _ => None,
    };
    let is_register = session.core().machines[id].controller().find_register(name).is_some();
    match figure {
        Some(figure) if !is_register => Ok(Value::count(figure as usize)),
        _ => session.core_mut().register(id, name).map(|register| session.core().contents(id, register)),
    }
}

fn check_expectations(session: &mut Session, id: MachineId, expectations: &[Setting]) -> Outcome<()> {
    let mut failures = Vec::new();
    for expectation in expectations {
        let (name, found, wanted) =
            (expectation.name, actual(session, id, expectation.name)?, expectation.value(session));
        if !session.store().heap.equal(found, wanted) {
            let message = format!(
                "expected {name} = {}, but it is {}",
                session.store().abridged_code(wanted),
                session.store().abridged_code(found)
            );
            failures.push(Diagnostic::error(Code::RunTime, message));
        }
    }
    if failures.is_empty() { Ok(()) } else { Err(failures.into()) }
}

/// Values as Scheme text. One too large to print is abridged, as are a guest's.
fn registers_json(
    session: &Session,
    id: MachineId,
    registers: impl Iterator<Item = Register>,
    abridges: bool,
) -> serde_json::Value {
    let entry = |register| {
        let value = session.core().contents(id, register);
        let whole = if abridges { None } else { session.store().written(value).ok() };
        let text = whole.unwrap_or_else(|| session.store().abridged(value));
        (session.core().machines[id].controller().register_name(register).name().to_owned(), text.into())
    };
    serde_json::Value::Object(registers.map(entry).collect())
}

fn json_report(
    session: &Session,
    Progress { machine, hides_registers }: Progress,
    output: &str,
    fault: Option<&Fault>,
) -> serde_json::Value {
    let status = match fault.map(|fault| fault.kind) {
        None => "done",
        Some(FaultKind::Limit(_)) => "limit",
        Some(FaultKind::Interrupted) => "interrupted",
        Some(_) => "error",
    };
    // A file that stopped in a run of its own has the state of that run to show.
    let machine = machine
        .or_else(|| session.core().machines.ids().filter(|&id| session.core().is_under_way(id)).last());
    let statistics = machine.map(|id| session.core().cpu_of(id).statistics());
    let mut object = json!({
        "version": 1,
        "status": status,
        "registers": machine.map_or(json!({}), |id| registers_json(session, id, session.core().machines[id].controller().data_registers(), hides_registers)),
        "instructions": statistics.map_or(0, |figures| figures.instructions),
        "total_pushes": statistics.map_or(0, |figures| figures.total_pushes),
        "maximum_depth": statistics.map_or(0, |figures| figures.maximum_depth),
        "output": output,
    });
    if let Some(fault) = fault {
        let exited = Diagnostic::error(
            Code::RunTime,
            format!("the program exited with status {}", Status::of(fault).0),
        );
        object["error"] = fault.problems.first().unwrap_or(&exited).json(&session.store().sources);
    }
    object
}
