//! `regsim check`, and the REPL's command of that name.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::Status;
use crate::analysis;
use crate::session::{Purpose, Session, find_input};
use crate::source::{Diagnostic, Severity, counted};
use crate::store::{FaultKind, Outcome};
use crate::value::MachineId;

#[derive(Args)]
#[group(skip)]
pub struct Check {
    /// Files, `-` for standard input, or names of bundled machines
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// Print one JSON object and nothing else
    #[arg(long)]
    json: bool,
    /// Fail on warnings too; hints never fail
    #[arg(long)]
    deny_warnings: bool,
    /// Leave out the summary of the data paths
    #[arg(long, short)]
    quiet: bool,
}

/// Each file gets a session of its own, so that none sees another's definitions.
pub fn check(session: &mut Session, options: &Check, fresh_session: impl Fn() -> Session) -> Outcome<Status> {
    let (mut problems_json, mut machines_json, mut severities) = (Vec::new(), Vec::new(), Vec::new());
    for file in &options.files {
        let own = &mut fresh_session();
        let (machines, problems) = examine(own, file)?;
        severities.extend(problems.iter().map(|problem| problem.severity));
        problems_json.extend(problems.iter().filter(|_| options.json).map(|problem| {
            let mut object = serde_json::Map::from_iter([
                ("severity".to_owned(), problem.severity.name().into()),
                ("code".to_owned(), problem.code.name().into()),
            ]);
            object.extend(problem.json(&own.store().sources).as_object().cloned().unwrap_or_default());
            object
        }));
        for (index, id) in machines.into_iter().filter(|_| !options.quiet) {
            let title = format!("{}, machine {}", file.display(), own.candidate_title(index));
            if options.json {
                machines_json.push(summary_json(own, id, &title))
            } else {
                session.say(summary_text(own, id, &title))?
            }
        }
        own.store().report(if options.json { &[] } else { &problems });
    }
    session.say(match options.json {
        true => json!({"version": 1, "problems": problems_json, "machines": machines_json}).to_string(),
        false => verdict(&severities),
    })?;
    let fails = |severity: &Severity| {
        *severity == Severity::Error || (options.deny_warnings && *severity == Severity::Warning)
    };
    Ok(if severities.iter().any(fails) { Status::FAILURE } else { Status::SUCCESS })
}

type Machines = Vec<(usize, MachineId)>;

fn examine(session: &mut Session, file: &std::path::Path) -> Outcome<(Machines, Vec<Diagnostic>)> {
    let input = match find_input(&mut session.store_mut().io, file) {
        Ok(input) => input,
        Err(fault) => return Ok((Vec::new(), fault.into_problems())),
    };
    let (load, ending) = session.load(&input, None, Purpose::Inspect);
    let mut problems = match ending {
        Err(fault) if fault.kind == FaultKind::Interrupted => return Err(fault),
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
    problems.extend(machines.iter().flat_map(|&(_, id)| {
        crate::analysis::check(
            session.store(),
            session.core().machines[id].controller(),
            &session.core().preset_registers(id),
        )
    }));
    if machines.is_empty() && !problems.iter().any(Diagnostic::is_error) {
        let no_machine =
            session.choose(None).err().into_iter().flat_map(|mut fault| std::mem::take(&mut fault.problems));
        problems.extend(no_machine.map(|problem| Diagnostic { severity: Severity::Warning, ..problem }));
    }
    problems.sort_by_key(|problem| (problem.severity, problem.span));
    problems.dedup();
    Ok((machines, problems))
}

pub fn verdict(severities: &[Severity]) -> String {
    let count = |wanted: Severity| {
        Some(severities.iter().filter(|&&severity| severity == wanted).count()).filter(|&count| count > 0)
    };
    let counts: Vec<String> = [Severity::Error, Severity::Warning, Severity::Hint]
        .into_iter()
        .filter_map(|severity| Some(counted(count(severity)?, severity.name())))
        .collect();
    if counts.is_empty() { "no problems found".to_owned() } else { counts.join(", ") }
}

pub fn summary_text(session: &Session, id: MachineId, title: &str) -> String {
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
