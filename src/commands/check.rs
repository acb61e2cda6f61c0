//! `regsim check`, and the REPL's command of that name.

use std::path::Path;
use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::{Report, Status};
use crate::analysis;
use crate::guest::Guest;
use crate::session::{Purpose, Session};
use crate::source::{Diagnostic, Severity, counted};
use crate::store::{Fault, Outcome};
use crate::value::MachineId;

#[derive(Args)]
#[group(skip)]
pub struct Check {
    /// Files, `-` for standard input, or names of bundled machines
    #[arg(required = true)]
    pub files: Vec<PathBuf>,
    /// Print one JSON object and nothing else
    #[arg(long)]
    json: bool,
    /// `short` prints each problem on one line, as file:line:column: severity: message
    #[arg(long, value_enum, default_value_t, conflicts_with = "json")]
    format: Format,
    /// Fail on warnings too; hints never fail
    #[arg(long)]
    deny_warnings: bool,
    /// Leave out the summary of the data paths
    #[arg(long, short)]
    quiet: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    #[default]
    Long,
    Short,
}

/// What has been found in the files so far. Each file has a session of its own, so that none sees
/// another's definitions.
#[derive(Default)]
pub struct Tally {
    severities: Vec<Severity>,
    problems_json: Vec<serde_json::Value>,
    machines_json: Vec<serde_json::Value>,
}

impl Check {
    pub fn file(&self, session: &mut Session, file: &Path, tally: &mut Tally) -> Outcome<Report> {
        let (machines, problems) = examine(session, file)?;
        tally.severities.extend(problems.iter().map(|problem| problem.severity));
        let mut report = Report::default();
        if self.format == Format::Short {
            problems.iter().for_each(|problem| {
                report.line(problem.short(&session.store().sources, &file.to_string_lossy()))
            });
            return Ok(report);
        }
        if !self.quiet {
            for (index, id) in machines {
                let title = format!("{}, machine {}", file.display(), session.candidate_title(index));
                if self.json {
                    tally.machines_json.push(summary_json(session, id, &title));
                } else {
                    report.line(summary_text(session, id, &title));
                }
            }
        }
        if self.json {
            tally.problems_json.extend(problems.iter().map(|problem| problem_json(session, problem)));
        } else {
            report.problems(problems.into_iter().map(with_pointer).collect());
        }
        Ok(report)
    }

    pub fn conclude(&self, tally: Tally) -> Report {
        let mut report = Report::default();
        if self.json {
            report.line(
                json!({"version": 1, "problems": tally.problems_json, "machines": tally.machines_json})
                    .to_string(),
            );
        } else if self.format == Format::Long {
            report.line(verdict(&tally.severities));
        }
        let mildest_failure = if self.deny_warnings { Severity::Warning } else { Severity::Error };
        if tally.severities.iter().any(|&severity| severity <= mildest_failure) {
            report.status = Status::FAILURE;
        }
        report
    }
}

/// For a machine that is loaded already.
pub fn machine(session: &mut Session, candidate: usize, title: &str) -> Outcome<Report> {
    let id = session.build(candidate)?;
    let mut report = Report::of_text(summary_text(session, id, title));
    let problems = [session.core().machines[id].controller().warnings.clone(), session.findings(id)].concat();
    let severities: Vec<Severity> = problems.iter().map(|problem| problem.severity).collect();
    report.problems(problems);
    report.line(verdict(&severities));
    Ok(report)
}

fn with_pointer(problem: Diagnostic) -> Diagnostic {
    let pointer =
        (!problem.is_error()).then(|| format!("`regsim explain {}` has an example", problem.code.name()));
    problem.maybe_help(pointer)
}

fn problem_json(session: &Session, problem: &Diagnostic) -> serde_json::Value {
    let mut object = serde_json::Map::from_iter([
        ("severity".to_owned(), problem.severity.name().into()),
        ("code".to_owned(), problem.code.name().into()),
    ]);
    object.extend(problem.json(&session.store().sources).as_object().cloned().unwrap_or_default());
    object.into()
}

type Machines = Vec<(usize, MachineId)>;

fn examine(session: &mut Session, file: &Path) -> Outcome<(Machines, Vec<Diagnostic>)> {
    let input = match session.find_input(file) {
        Ok(input) => input,
        Err(fault) => return Ok((Vec::new(), fault.into_problems())),
    };
    let (load, ending) = session.load(&input, None, Purpose::Inspect);
    let mut problems = match ending {
        Err(fault) if fault.ends_the_command() => return Err(fault),
        Err(fault) => fault.into_problems(),
        Ok(()) => Vec::new(),
    };
    let mut machines = Vec::new();
    session.store_mut().gather_warnings();
    for index in 0..session.candidates().len() {
        match session.build(index) {
            Ok(id) => machines.push((index, id)),
            Err(mut fault) => problems.append(&mut fault.problems),
        }
    }
    problems.extend(load.findings);
    problems.extend(session.store_mut().take_warnings());
    problems.extend(machines.iter().flat_map(|&(_, id)| session.findings(id)));
    let sources = &session.store().sources;
    if let Some(file) = sources
        .files()
        .find(|&file| sources.file(file).name == input.name)
        .filter(|_| Guest::recognise(&input).is_none())
    {
        problems.extend(session.redefinitions(file));
    }
    if machines.is_empty() && !problems.iter().any(Diagnostic::is_error) {
        let no_machine = session.choose(None).err().into_iter().flat_map(Fault::into_problems);
        problems.extend(no_machine.map(|problem| Diagnostic { severity: Severity::Warning, ..problem }));
    }
    problems.sort_by_key(|problem| (problem.severity, problem.span));
    problems.dedup();
    Ok((machines, problems))
}

fn verdict(severities: &[Severity]) -> String {
    let count = |wanted: Severity| {
        Some(severities.iter().filter(|&&severity| severity == wanted).count()).filter(|&count| count > 0)
    };
    let counts: Vec<String> = [Severity::Error, Severity::Warning, Severity::Hint]
        .into_iter()
        .filter_map(|severity| Some(counted(count(severity)?, severity.name())))
        .collect();
    if counts.is_empty() { "no problems found".to_owned() } else { counts.join(", ") }
}

fn summary_text(session: &Session, id: MachineId, title: &str) -> String {
    let summary = analysis::summary(session.store(), session.core().machines[id].controller());
    let listed = |names: &[&str]| if names.is_empty() { "none".to_owned() } else { names.join(" ") };
    let mut lines = vec![title.to_owned(), "  instructions by type".to_owned()];
    lines.extend(summary.instructions.iter().flat_map(|(_, texts)| texts).map(|text| format!("    {text}")));
    lines.push(format!("  entry-point registers: {}", listed(&summary.entry_points)));
    lines.push(format!("  stacked registers: {}", listed(&summary.stacked)));
    for (name, sources) in &summary.sources {
        lines.push(format!("  sources of {name}{}", if sources.is_empty() { ": none" } else { "" }));
        lines.extend(sources.iter().map(|source| format!("    {source}")));
    }
    lines.join("\n")
}

fn summary_json(session: &Session, id: MachineId, title: &str) -> serde_json::Value {
    let summary = analysis::summary(session.store(), session.core().machines[id].controller());
    let object = |lists: &[(&str, Vec<String>)]| {
        serde_json::Map::from_iter(lists.iter().map(|(key, texts)| (key.to_string(), json!(texts))))
    };
    json!({
        "name": title,
        "instructions": object(&summary.instructions),
        "entry_point_registers": summary.entry_points,
        "stacked_registers": summary.stacked,
        "sources": object(&summary.sources),
    })
}
