//! `regsim run`.

use serde_json::json;

use super::output::OutputFile;
use super::setting::Setting;
use super::{Choice, Report, Status};
use crate::experiment::Figure;
use crate::guest::Screen;
use crate::machine::Figures;
use crate::session::{Purpose, Session, Simulator, Trial, Wanted};
use crate::source::{Code, Diagnostic};
use crate::store::{Fault, FaultKind, Input, Outcome};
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
    #[command(flatten)]
    pub choice: Choice,
}

impl Run {
    /// Whether the options ask for a run of regsim's own, even if the file has started its machines.
    fn asks_for_report(&self) -> bool {
        let has_values = [&self.settings, &self.get, &self.expect].iter().any(|values| !values.is_empty());
        has_values
            || self.screen.is_some()
            || self.trace_state
            || self.stats
            || self.json
            || self.choice.machine.is_some()
    }
}

/// The machine that the report is about, and how its run went.
struct Subject {
    candidate: usize,
    trial: Option<Trial>,
}

#[derive(Default)]
struct Progress {
    subject: Option<Subject>,
    hides_registers: bool,
}

/// The file is passed as it was found, so that a missing one is reported in the JSON too.
pub fn run(session: &mut Session, input: Outcome<Input>, options: &Run) -> Report {
    options.choice.prepare(session);
    session.store_mut().io.captured = options.json.then(String::new);
    let (mut progress, mut report) = (Progress::default(), Report::default());
    let fault = load_and_run(session, input, options, &mut progress, &mut report).err();
    let fault =
        fault.map(|fault| session.advised(fault, progress.subject.as_ref().map(|subject| subject.candidate)));
    let fault = fault.or(show_screen(session, &progress, options, &mut report).err());
    let mut shown_already = 0;
    if let Some(output) = session.store_mut().io.captured.take() {
        report.line(json_report(session, &progress, &output, fault.as_ref()).to_string());
        // The object has room for one error only.
        shown_already = 1;
    }
    if let Some(fault) = fault {
        report.status = Status::of(&fault);
        report.problems(fault.into_problems().into_iter().skip(shown_already).collect());
    }
    report
}

fn hack_machine(session: &Session, candidate: usize) -> Option<MachineId> {
    session.candidates()[candidate].machine.filter(|&id| Screen::belongs_to(session.core(), id))
}

fn show_screen(session: &Session, progress: &Progress, options: &Run, report: &mut Report) -> Outcome<()> {
    let subject = progress.subject.as_ref().filter(|_| progress.hides_registers);
    let Some(id) = subject.and_then(|subject| hack_machine(session, subject.candidate)) else {
        return Ok(());
    };
    let screen = Screen::of(session.core(), id);
    match &options.screen {
        Some(path) => report.file(OutputFile::at(path), screen.png()?),
        None if screen.is_blank() => {}
        None => session.store().note(
            "the program has drawn on its screen: --screen OUT.png saves it, and `regsim view` shows it",
        ),
    }
    Ok(())
}


fn load_and_run(
    session: &mut Session,
    input: Outcome<Input>,
    options: &Run,
    progress: &mut Progress,
    report: &mut Report,
) -> Outcome<()> {
    let settings = Setting::parse_arguments(session, &options.settings)?;
    let expectations = Setting::parse_arguments(session, &options.expect)?;
    let is_asked = options.asks_for_report();
    let purpose = if is_asked { Purpose::Evaluate } else { Purpose::Drive { traces: options.trace } };
    let (load, ending) = session.load(&input?, options.choice.from, purpose);
    progress.hides_registers = load.hides_registers;
    if options.trace
        && !is_asked
        && load.runs > 0
        && (0..session.candidates().len()).any(|index| session.is_on_own_simulator(index))
    {
        session.store().note(
            "--trace cannot see into your own simulator; with --native the file runs on the built-in one",
        );
    }
    match ending {
        Err(fault) if !(is_asked && fault.is_normal_end()) => return Err(fault),
        _ if load.runs > 0 && !is_asked => return Ok(()),
        _ => {}
    }

    let candidate = options.choice.pick(session)?;
    let all = session.register_names(candidate)?;
    session.ensure_drivable(candidate)?;
    if options.screen.is_some()
        && session.build(candidate).ok().and_then(|_| hack_machine(session, candidate)).is_none()
    {
        return Err(Fault::usage("--screen cannot apply, since this is not a Hack program"));
    }
    let subject = progress.subject.insert(Subject { candidate, trial: None });
    let shown = options
        .get
        .iter()
        .map(|name| session.register_named(candidate, Symbol::new(name)))
        .collect::<Outcome<Vec<_>>>()?;
    let observed = expectations
        .iter()
        .map(|expected| Observed::named(session, candidate, expected.name))
        .collect::<Outcome<Vec<_>>>()?;
    session.apply_presets(candidate)?;
    Setting::apply_to_candidate(session, candidate, &settings)?;
    if options.trace || options.trace_state {
        session.fall_back_on_twin(candidate)?;
        let id = session.build(candidate)?;
        let hooks = session.core_mut().hooks_mut(id);
        (hooks.traces_instructions, hooks.traces_state) = (true, options.trace_state);
    }
    let trial = subject.trial.insert(session.try_candidate(candidate, Wanted::AnswerAndFigures)?);
    let (figures, has_finished) = (trial.figures, trial.fault.is_none());
    if let Some(fault) = trial.fault.take().filter(|fault| !fault.is_normal_end()) {
        return Err(fault);
    }

    if !options.json {
        for &name in &shown {
            report.line(subject.text(session, name)?);
        }
        if shown.is_empty() && has_finished && !load.hides_registers {
            for name in all {
                report.line(format!("{name} = {}", subject.text(session, name)?));
            }
        }
        if options.stats {
            report.line(figures.text());
        }
    }
    let mut failures = Vec::new();
    for (expectation, observed) in expectations.iter().zip(observed) {
        let found = match observed {
            Observed::Register(name) => Some(session.read_register(subject.candidate, name)?),
            Observed::Figure(figure) => figure.of(figures).map(|count| Value::count(count as usize)),
        };
        failures.extend(unmet(session, expectation, found));
    }
    if failures.is_empty() { Ok(()) } else { Err(failures.into()) }
}

impl Subject {
    fn text(&self, session: &mut Session, name: Symbol) -> Outcome<String> {
        match self.trial.as_ref().and_then(|trial| trial.label_in(name)) {
            Some(label) => Ok(label.to_owned()),
            None => {
                session.read_register(self.candidate, name).and_then(|value| session.store().written(value))
            }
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
    fn named(session: &mut Session, candidate: usize, name: Symbol) -> Outcome<Observed> {
        match Figure::ALL.into_iter().find(|figure| figure.key() == name.name().replace('-', "_")) {
            Some(figure) if !session.register_names(candidate)?.contains(&name) => {
                Ok(Observed::Figure(figure))
            }
            _ => session.register_named(candidate, name).map(Observed::Register),
        }
    }
}

fn unmet(session: &mut Session, expectation: &Setting, found: Option<Value>) -> Option<Diagnostic> {
    let (wanted, store) = (expectation.value(session), session.store());
    let complaint = match found {
        Some(found) if store.heap.equal(found, wanted) => return None,
        Some(found) => format!("it is {}", store.abridged_code(found)),
        None => "your simulator does not keep that figure".to_owned(),
    };
    let message = format!("expected {} = {}, but {complaint}", expectation.name, store.abridged_code(wanted));
    Some(Diagnostic::error(Code::RunTime, message))
}

/// Values as Scheme text. One too large to print is abridged, as are a guest's.
fn registers_json(session: &mut Session, subject: &Subject, abridges: bool) -> serde_json::Value {
    // The run may have stopped at a limit, which must not stop the report too.
    session.store_mut().begin_command();
    let mut registers = serde_json::Map::new();
    for name in session.register_names(subject.candidate).unwrap_or_default() {
        let whole = if abridges { None } else { subject.text(session, name).ok() };
        let text = whole.or_else(|| {
            session.read_register(subject.candidate, name).ok().map(|value| session.store().abridged(value))
        });
        registers.insert(name.name().to_owned(), json!(text));
    }
    registers.into()
}

fn json_report(
    session: &mut Session,
    progress: &Progress,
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
    let stopped = session
        .candidates()
        .iter()
        .rposition(|candidate| candidate.machine.is_some_and(|id| session.core().is_under_way(id)));
    let stopped = stopped.map(|candidate| Subject { candidate, trial: None });
    let subject = progress.subject.as_ref().or(stopped.as_ref());
    let nothing = Figures { instructions: Some(0), total_pushes: Some(0), maximum_depth: Some(0) };
    let (simulator, figures) = match subject {
        Some(Subject { trial: Some(trial), .. }) => (trial.simulator, trial.figures),
        Some(subject)
            if let (false, Some(id)) = (
                session.is_on_own_simulator(subject.candidate),
                session.candidates()[subject.candidate].machine,
            ) =>
        {
            (Simulator::BuiltIn, session.core().cpu_of(id).statistics().into())
        }
        _ if (0..session.candidates().len()).any(|index| session.is_on_own_simulator(index)) => {
            (Simulator::File, Figures::default())
        }
        _ => (Simulator::BuiltIn, nothing),
    };
    let mut object = json!({
        "version": 1,
        "status": status,
        "registers": subject.map_or(json!({}), |subject| registers_json(session, subject, progress.hides_registers)),
        "instructions": figures.instructions,
        "total_pushes": figures.total_pushes,
        "maximum_depth": figures.maximum_depth,
        "output": output,
        "simulator": simulator.name(),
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
