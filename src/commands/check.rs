//! `regsim check`, and the REPL's command of that name.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use serde::Serialize;

use super::Status;
use crate::analysis;
use crate::guest::Guest;
use crate::session::{CandidateId, Purpose, Scope, Session};
use crate::source::{Diagnostic, Problem, Severity};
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

type Machines = Vec<(CandidateId, MachineId)>;

fn examine(session: &mut Session, input: &Input) -> Outcome<(Machines, Vec<Diagnostic>)> {
    let (load, ending) = session.loader().load(input, None, Purpose::Inspect);
    let mut problems = Stopped::sift(ending)?
        .err()
        .map_or(Vec::new(), Stopped::into_problems);
    let mut machines = Vec::new();
    let mut warnings = load.findings;
    for candidate in session.candidates().ids().collect::<Vec<_>>() {
        let built = session.within(Scope::new().gathering_warnings(), |session| {
            session.build(candidate)
        })?;
        warnings.extend(built.warnings);
        match built.result {
            Ok(id) => machines.push((candidate, id)),
            Err(stopped) => problems.extend(stopped.into_problems()),
        }
    }
    problems.extend(warnings);
    problems.extend(
        machines
            .iter()
            .flat_map(|&(_, id)| session.inspector().findings(id)),
    );
    let sources = &session.store().sources;
    let main_file = sources
        .files()
        .find(|&file| sources.file(file).name == input.name);
    if let Some(file) = main_file.filter(|_| Guest::recognise(input).is_none()) {
        problems.extend(session.inspector().redefinitions(file));
    }
    if machines.is_empty() && !problems.iter().any(Diagnostic::is_error) {
        let no_machine = session
            .choose(None)
            .err()
            .into_iter()
            .flat_map(Fault::into_problems);
        problems.extend(no_machine.map(|problem| Diagnostic {
            severity: Severity::Warning,
            ..problem
        }));
    }
    problems.sort_by_key(|problem| (problem.severity, problem.span));
    problems.dedup();
    Ok((machines, problems))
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
