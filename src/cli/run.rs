//! `regsim run`.

use serde_json::json;

use super::Status;
use super::arguments::{self, Run};
use super::setting::Setting;
use crate::debug::Pause;
use crate::source::{Code, Diagnostic};
use crate::store::{Fault, FaultKind, Outcome};
use crate::value::{MachineId, Register, Symbol, Value};
use crate::workspace::Runtime;

impl Run {
    /// Whether the options ask for a run of regsim's own, even if the file has started its machines.
    fn asks_for_report(&self) -> bool {
        let has_values = [&self.settings, &self.get, &self.expect].iter().any(|values| !values.is_empty());
        has_values || self.stats || self.json || self.choice.machine.is_some()
    }
}

pub fn run(runtime: &mut Runtime, mut options: Run) -> Outcome<Status> {
    arguments::reclaim_file(
        &*runtime.store().io.world,
        &mut options.file,
        &mut [&mut options.settings, &mut options.expect],
        &mut options.get,
    );
    runtime.workspace.keeps_built_in_simulator = options.choice.native;
    runtime.workspace.echoes_registers = !options.asks_for_report();
    runtime.core_mut().machines.traces_new_machines = options.trace && !options.asks_for_report();
    runtime.store_mut().io.captured = options.json.then(String::new);
    let mut machine = None;
    let outcome = load_and_run(runtime, &options, &mut machine);
    let Some(output) = runtime.store_mut().io.captured.take() else {
        return outcome.map(|()| Status::SUCCESS);
    };
    let object = json_report(runtime, machine, &output, outcome.as_ref().err());
    runtime.say(object.to_string())?;
    // The object has room for one error only.
    runtime
        .store()
        .report(outcome.as_ref().err().and_then(|fault| fault.problems.get(1..)).unwrap_or_default());
    Ok(outcome.map_or_else(|fault| Status::of(&fault), |()| Status::SUCCESS))
}

/// The end of input and a call of `exit` end the program, but not the report that was asked for.
fn has_ended_well(fault: &Fault) -> bool {
    matches!(fault.kind, FaultKind::EndOfInput | FaultKind::Exit(0))
}

fn load_and_run(runtime: &mut Runtime, options: &Run, machine: &mut Option<MachineId>) -> Outcome<()> {
    let (settings, expectations) = (
        Setting::parse_arguments(runtime, &options.settings)?,
        Setting::parse_arguments(runtime, &options.expect)?,
    );
    let is_asked = options.asks_for_report();
    let input = arguments::required(runtime, options.file.as_deref())?;
    match runtime.load_any(&input, options.choice.from) {
        Err(fault) if !(is_asked && has_ended_well(&fault)) => return Err(fault),
        _ if runtime.workspace.has_started_machine && !is_asked => return Ok(()),
        _ => {}
    }
    let id = *machine.insert(options.choice.build(runtime)?);
    let shown = options
        .get
        .iter()
        .map(|name| runtime.core_mut().register(id, Symbol::new(name)))
        .collect::<Outcome<Vec<_>>>()?;
    expectations.iter().try_for_each(|expectation| actual(runtime, id, expectation.name).map(drop))?;
    Setting::apply_all(runtime, id, &settings)?;
    runtime.core_mut().with_cpu(id, |cpu| cpu.reset_statistics());
    runtime.store_mut().budget.renew();
    // Nobody is there to go on from a breakpoint that the file set.
    runtime.core_mut().hooks_mut(id).points.clear();
    runtime.core_mut().hooks_mut(id).traces_instructions |= options.trace;
    let has_finished = match runtime.debugger().start(id) {
        Err(fault) if !has_ended_well(&fault) => return Err(fault),
        outcome => matches!(outcome, Ok(Pause::Done)),
    };
    if !options.json {
        print_registers(runtime, id, &shown, has_finished)?;
        if options.stats {
            runtime.say(runtime.core().cpu_of(id).statistics_text())?;
        }
    }
    check_expectations(runtime, id, &expectations)
}

fn print_registers(
    runtime: &mut Runtime,
    id: MachineId,
    shown: &[Register],
    has_finished: bool,
) -> Outcome<()> {
    let lists_all = shown.is_empty() && has_finished && !runtime.workspace.hides_registers;
    for &register in shown {
        runtime.say(runtime.store().written(runtime.core().contents(id, register))?)?;
    }
    for register in runtime.core().machines[id].controller().data_registers().filter(|_| lists_all) {
        let name = runtime.core().machines[id].controller().register_name(register);
        runtime
            .say(format!("{name} = {}", runtime.store().written(runtime.core().contents(id, register))?))?;
    }
    Ok(())
}

/// A register's contents, or a statistic unless a register has its name.
fn actual(runtime: &mut Runtime, id: MachineId, name: Symbol) -> Outcome {
    let statistics = runtime.core().cpu_of(id).statistics();
    let figure = match name.name().replace('_', "-").as_str() {
        "total-pushes" => Some(statistics.total_pushes),
        "maximum-depth" => Some(statistics.maximum_depth),
        "instructions" => Some(statistics.instructions),
        _ => None,
    };
    match figure.filter(|_| runtime.core().machines[id].controller().find_register(name).is_none()) {
        Some(figure) => Ok(Value::count(figure as usize)),
        None => runtime.core_mut().register(id, name).map(|register| runtime.core().contents(id, register)),
    }
}

fn check_expectations(runtime: &mut Runtime, id: MachineId, expectations: &[Setting]) -> Outcome<()> {
    let mut failures = Vec::new();
    for expectation in expectations {
        let (name, found, wanted) =
            (expectation.name, actual(runtime, id, expectation.name)?, expectation.value(runtime));
        if !runtime.store().heap.equal(found, wanted) {
            let message = format!(
                "expected {name} = {}, but it is {}",
                runtime.store().abridged_code(wanted),
                runtime.store().abridged_code(found)
            );
            failures.push(Diagnostic::error(Code::RunTime, message));
        }
    }
    if failures.is_empty() { Ok(()) } else { Err(failures.into()) }
}

/// Values as Scheme text. One too large to print is abridged, as are a guest's.
fn registers_json(
    runtime: &Runtime,
    id: MachineId,
    registers: impl Iterator<Item = Register>,
) -> serde_json::Value {
    let entry = |register| {
        let value = runtime.core().contents(id, register);
        let whole = Some(value)
            .filter(|_| !runtime.workspace.hides_registers)
            .and_then(|value| runtime.store().written(value).ok());
        let text = whole.unwrap_or_else(|| runtime.store().abridged(value));
        (runtime.core().machines[id].controller().register_name(register).to_string(), text.into())
    };
    serde_json::Value::Object(registers.map(entry).collect())
}

fn json_report(
    runtime: &Runtime,
    machine: Option<MachineId>,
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
        .or_else(|| runtime.core().machines.ids().filter(|&id| runtime.core().is_under_way(id)).last());
    let statistics = machine.map(|id| runtime.core().cpu_of(id).statistics());
    let mut object = json!({
        "version": 1,
        "status": status,
        "registers": machine.map_or(json!({}), |id| registers_json(runtime, id, runtime.core().machines[id].controller().data_registers())),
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
        object["error"] = fault.problems.first().unwrap_or(&exited).json(&runtime.store().sources);
    }
    object
}
