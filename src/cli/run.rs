//! `regsim run`.

use serde_json::json;

use super::Status;
use super::arguments::{self, Run};
use super::setting::Setting;
use crate::debug::Pause;
use crate::session::{Purpose, Session};
use crate::source::{Code, Diagnostic};
use crate::store::{Fault, FaultKind, Outcome};
use crate::value::{MachineId, Register, Symbol, Value};

impl Run {
    /// Whether the options ask for a run of regsim's own, even if the file has started its machines.
    fn asks_for_report(&self) -> bool {
        let has_values = [&self.settings, &self.get, &self.expect].iter().any(|values| !values.is_empty());
        has_values || self.stats || self.json || self.choice.machine.is_some()
    }
}

pub fn run(session: &mut Session, mut options: Run) -> Outcome<Status> {
    arguments::reclaim_file(
        &*session.store().io.world,
        &mut options.file,
        &mut [&mut options.settings, &mut options.expect],
        &mut options.get,
    );
    if options.choice.native {
        session.keep_built_in_simulator();
    }
    session.store_mut().io.captured = options.json.then(String::new);
    let mut progress = Progress::default();
    let outcome = load_and_run(session, &options, &mut progress);
    let Some(output) = session.store_mut().io.captured.take() else {
        return outcome.map(|()| Status::SUCCESS);
    };
    let object = json_report(session, progress, &output, outcome.as_ref().err());
    session.say(object.to_string())?;
    // The object has room for one error only.
    session
        .store()
        .report(outcome.as_ref().err().and_then(|fault| fault.problems.get(1..)).unwrap_or_default());
    Ok(outcome.map_or_else(|fault| Status::of(&fault), |()| Status::SUCCESS))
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

fn load_and_run(session: &mut Session, options: &Run, progress: &mut Progress) -> Outcome<()> {
    let (settings, expectations) = (
        Setting::parse_arguments(session, &options.settings)?,
        Setting::parse_arguments(session, &options.expect)?,
    );
    let is_asked = options.asks_for_report();
    let input = arguments::required(session, options.file.as_deref())?;
    let purpose = if is_asked { Purpose::Evaluate } else { Purpose::Drive { traces: options.trace } };
    let (load, ending) = session.load(&input, options.choice.from, purpose);
    progress.hides_registers = load.hides_registers;
    match ending {
        Err(fault) if !(is_asked && has_ended_well(&fault)) => return Err(fault),
        _ if load.runs > 0 && !is_asked => return Ok(()),
        _ => {}
    }
    let id = *progress.machine.insert(options.choice.build(session)?);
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
        print_registers(session, id, &shown, has_finished && !load.hides_registers)?;
        if options.stats {
            session.say(session.core().cpu_of(id).statistics_text())?;
        }
    }
    check_expectations(session, id, &expectations)
}

fn print_registers(
    session: &mut Session,
    id: MachineId,
    shown: &[Register],
    may_list_all: bool,
) -> Outcome<()> {
    let lists_all = shown.is_empty() && may_list_all;
    for &register in shown {
        session.say(session.store().written(session.core().contents(id, register))?)?;
    }
    for register in session.core().machines[id].controller().data_registers().filter(|_| lists_all) {
        let name = session.core().machines[id].controller().register_name(register);
        session
            .say(format!("{name} = {}", session.store().written(session.core().contents(id, register))?))?;
    }
    Ok(())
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
    match figure.filter(|_| session.core().machines[id].controller().find_register(name).is_none()) {
        Some(figure) => Ok(Value::count(figure as usize)),
        None => session.core_mut().register(id, name).map(|register| session.core().contents(id, register)),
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
        (session.core().machines[id].controller().register_name(register).to_string(), text.into())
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
