//! `regsim check`, and the REPL's command of that name.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use serde::Serialize;

use super::Status;
use crate::analysis;
use crate::answer::Answer;
use crate::guest::Guest;
use crate::marking::is_assumed_somewhere;
use crate::session::{CandidateId, Purpose, Scope, Session, Starter};
use crate::source::{Code, Diagnostic, Problem, Severity};
use crate::store::{Fault, Input, Outcome, Stopped};
use crate::value::MachineId;

#[derive(clap::Args)]
#[group(skip)]
pub struct Check {
    /// Files, `-` for standard input, or names of bundled machines
    #[arg(required = true)]
    pub files: Vec<PathBuf>,
    /// Print one JSON object and nothing else
    #[arg(long)]
    pub json: bool,
    /// `short` prints each problem on one line, as file:line:column: severity: message
    #[arg(long, value_enum, default_value_t, conflicts_with = "json")]
    pub format: Format,
    /// Fail on warnings too; hints never fail
    #[arg(long)]
    deny_warnings: bool,
    /// Leave out the summary of the data paths
    #[arg(long, short)]
    quiet: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    #[default]
    Long,
    Short,
}

#[derive(Default, Serialize)]
pub struct Checked {
    pub problems: Vec<Problem>,
    pub machines: Vec<Summary>,
}

/// The four lists of exercise 5.12.
#[derive(Serialize)]
pub struct Summary {
    pub name: String,
    pub instructions: IndexMap<String, Vec<String>>,
    pub entry_point_registers: Vec<String>,
    pub stacked_registers: Vec<String>,
    pub sources: IndexMap<String, Vec<String>>,
}

/// All that there is to say of one file, for an editor.
#[cfg(any(test, target_family = "wasm"))]
pub struct Overview {
    pub problems: Vec<Problem>,
    /// Each machine's title, and the registers that it reads before it sets them.
    pub machines: Vec<(String, Vec<&'static str>)>,
}

#[cfg(any(test, target_family = "wasm"))]
pub fn overview(session: &mut Session, input: &Input) -> Outcome<Overview> {
    let (machines, problems) = examine(session, input)?;
    let candidates = session.candidates();
    let describe = |candidate| {
        let built = machines.iter().find(|machine| machine.0 == candidate);
        let inputs =
            built
                .map(|&(_, id)| session.controller(id))
                .map_or(Vec::new(), |controller| {
                    let is_evaluator = crate::evaluator::Registers::of(controller).is_some();
                    let mut inputs = analysis::inputs(controller);
                    inputs.sort();
                    inputs.retain(|&register| {
                        !is_evaluator && register != crate::value::Register::FLAG
                    });
                    inputs
                        .into_iter()
                        .map(|register| controller.register_name(register).name())
                        .collect()
                });
        (candidates.title(session.core(), candidate), inputs)
    };
    Ok(Overview {
        problems: session.store().sources.problems(&problems),
        machines: candidates.ids().map(describe).collect(),
    })
}

impl Check {
    /// Give each file a session of its own, so that none sees another's definitions.
    pub fn file(&self, session: &mut Session, file: &Path) -> Outcome<Checked> {
        let (machines, problems) = match session.loader().find_input(file) {
            Ok(input) => examine(session, &input)?,
            Err(fault) => (Vec::new(), fault.into_problems()),
        };
        let mut checked = Checked {
            problems: session.store().sources.problems(&problems),
            machines: Vec::new(),
        };
        if !self.quiet && self.format == Format::Long {
            for (candidate, id) in machines {
                let title = session.candidates().title(session.core(), candidate);
                checked.machines.push(summary(
                    session,
                    id,
                    format!("{}, machine {title}", file.display()),
                ));
            }
        }
        Ok(checked)
    }

    pub fn status(&self, checked: &Checked) -> Status {
        let mildest_failure = if self.deny_warnings {
            Severity::Warning
        } else {
            Severity::Error
        };
        let has_failed = checked
            .problems
            .iter()
            .any(|problem| problem.severity <= mildest_failure);
        if has_failed {
            Status::FAILURE
        } else {
            Status::SUCCESS
        }
    }
}

/// For a machine that is loaded already.
pub fn machine(session: &mut Session, candidate: CandidateId, title: &str) -> Outcome<Checked> {
    let id = session.build(candidate)?;
    let mut problems = session.controller(id).warnings.clone();
    problems.extend(session.inspector().findings(id));
    let machines = vec![summary(session, id, title.to_owned())];
    Ok(Checked {
        problems: session.store().sources.problems(&problems),
        machines,
    })
}

/// With their spans and their fixes.
pub fn problems_in(session: &mut Session, input: &Input) -> Outcome<Vec<Diagnostic>> {
    examine(session, input).map(|(_, problems)| problems)
}

type Machines = Vec<(CandidateId, MachineId)>;

fn examine(session: &mut Session, input: &Input) -> Outcome<(Machines, Vec<Diagnostic>)> {
    let (load, ending) = session.loader().load(input, None, Purpose::Inspect);
    let mut problems = Stopped::sift(ending)?
        .err()
        .map_or(Vec::new(), Stopped::into_problems);
    let mut machines = Vec::new();
    let mut warnings = load.findings;
    // A message that the built-in machine does not answer may be for a simulator that is loaded by hand.
    for problem in warnings
        .iter_mut()
        .filter(|problem| problem.code == Code::RunTime && problem.undefined.is_some())
    {
        problem.severity = Severity::Warning;
    }
    let mut answer = Answer::just_loaded(session);
    for candidate in answer.session.candidates().ids().collect::<Vec<_>>() {
        let built = build(&mut answer, candidate, &mut warnings)?;
        machines.extend(built.map(|id| (candidate, id)));
    }
    problems.extend(warnings);
    let is_scheme = Guest::recognise(input).is_none();
    if is_scheme {
        problems.extend(answer.malformed_instructions()?);
        let mut unbound = answer.names_bound_nowhere();
        unbound.retain(|name| {
            problems
                .iter()
                .all(|problem| problem.undefined != name.undefined)
        });
        problems.extend(unbound);
    }
    let absence = absence_of_a_machine(&mut answer);
    problems.extend(
        machines
            .iter()
            .flat_map(|&(_, id)| session.inspector().findings(id)),
    );
    if let Some(file) = session.loader().main_file().filter(|_| is_scheme) {
        problems.extend(session.inspector().redefinitions(file));
    }
    if let Some(severity) = absence.filter(|_| !problems.iter().any(Diagnostic::is_error)) {
        let no_machine = session
            .choose(None)
            .err()
            .into_iter()
            .flat_map(Fault::into_problems);
        problems.extend(no_machine.map(|problem| Diagnostic {
            severity,
            ..problem
        }));
    }
    problems.sort_by_key(|problem| (problem.severity, problem.span));
    problems.dedup();
    Ok((machines, problems))
}

/// Makes hints of what a controller with no table may rightly leave to the exercise, or to the rest of its machine.
fn build(
    answer: &mut Answer,
    candidate: CandidateId,
    problems: &mut Vec<Diagnostic>,
) -> Outcome<Option<MachineId>> {
    let gathering = || Scope::new().gathering_warnings();
    let built = answer
        .session
        .within(gathering(), |session| session.build(candidate))?;
    problems.extend(built.warnings);
    let mut refusals = match built.result {
        Ok(id) => return Ok(Some(id)),
        Err(stopped) => stopped.into_problems(),
    };
    // The reader's simulator has found the labels, so it must have another way of writing them.
    if answer.session.candidates()[candidate].is_on_own_simulator() {
        refusals.retain(|problem| problem.code != Code::UndefinedLabel);
    }
    let has_table = answer.session.candidates()[candidate].has_table();
    for problem in refusals.iter_mut().filter(|_| !has_table) {
        if is_assumed_somewhere(problem) || answer.is_left_to_the_rest(candidate, problem) {
            problem.severity = Severity::Hint;
        } else if problem.undefined.is_some() && !answer.is_slip(problem) {
            problem.severity = Severity::Warning;
        }
    }
    let lacks_only_assumed = refusals
        .iter()
        .all(|problem| problem.code == Code::UndefinedOperation && !problem.is_error());
    problems.extend(refusals);
    if !lacks_only_assumed {
        return Ok(None);
    }
    answer
        .session
        .core_mut()
        .machines
        .accepts_unknown_operations = true;
    let built = answer
        .session
        .within(gathering(), |session| session.build(candidate))?;
    answer
        .session
        .core_mut()
        .machines
        .accepts_unknown_operations = false;
    Ok(built.result.ok())
}

/// How much it matters that the file has no machine. A simulator or a compiler needs none.
fn absence_of_a_machine(answer: &mut Answer) -> Option<Severity> {
    let outline = &answer.outline;
    let has_parts = outline
        .definitions
        .iter()
        .any(|definition| Starter::defining(definition.name).is_some());
    if has_parts || !answer.session.candidates().is_empty() || !outline.texts.is_empty() {
        None
    } else if outline.definitions.is_empty() {
        Some(Severity::Warning)
    } else {
        Some(Severity::Hint)
    }
}

fn summary(session: &Session, id: MachineId, name: String) -> Summary {
    let lists = analysis::summary(session.store(), session.controller(id));
    let by_name = |lists: Vec<(&str, Vec<String>)>| {
        lists
            .into_iter()
            .map(|(key, texts)| (key.to_owned(), texts))
            .collect()
    };
    let owned = |names: Vec<&str>| names.into_iter().map(str::to_owned).collect();
    Summary {
        name,
        instructions: by_name(lists.instructions),
        entry_point_registers: owned(lists.entry_points),
        stacked_registers: owned(lists.stacked),
        sources: by_name(lists.sources),
    }
}
