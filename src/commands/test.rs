//! `regsim test`, and the REPL's command of that name.

use std::path::Path;

use super::marks::{Scored, Standing};
use crate::experiment::Variation;
use crate::marking::{self, Domain, Failure, Overrides, Spec, Verdict};
use crate::session::{CandidateId, Purpose, Scope, Session, Setting};
use crate::source::suggest::did_you_mean;
use crate::source::{Code, Diagnostic, Problem, joined};
use crate::store::{Fault, FileKind, Input, Outcome, Stopped, markup};
use crate::value::Symbol;

#[derive(clap::Args, Default)]
#[group(skip)]
pub struct Test {
    /// A bundled spec such as factorial, an exercise such as 5.4b, or a spec file
    #[arg(
        long,
        value_name = "NAME|EXERCISE|FILE",
        required_unless_present = "against",
        conflicts_with = "against"
    )]
    pub spec: Option<String>,
    /// Compare with this Scheme expression, in which the varied registers are variables
    #[arg(long, value_name = "EXPR", requires = "vary")]
    against: Option<String>,
    /// A register and its values: n=0..8, n=1,5,20, x=lists or x=trees
    #[arg(long, value_name = "R=RANGE", num_args = 1.., conflicts_with = "spec")]
    pub vary: Vec<String>,
    /// How far a number may be from that of --against [default: 0.01 if it is inexact]
    #[arg(long, value_name = "DISTANCE", conflicts_with = "spec")]
    within: Option<f64>,
    /// The machine to test, by variable name or by position from 1 [default: the one that does best]
    #[arg(long, value_name = "NAME|N")]
    machine: Option<String>,
    /// The registers that take the spec's inputs, in its order
    #[arg(long = "in", value_name = "R", num_args = 1.., conflicts_with = "against")]
    pub inputs: Vec<String>,
    /// The register that holds the result
    #[arg(long = "out", value_name = "R")]
    output: Option<String>,
    /// Print one JSON object and nothing else
    #[arg(long)]
    pub json: bool,
}

#[derive(serde::Serialize)]
pub struct Tested {
    pub status: Standing,
    pub spec: String,
    pub cases: usize,
    pub inputs: Vec<String>,
    pub output: Option<String>,
    pub failure: Option<Failure>,
    pub machine: Option<usize>,
    pub tests: Vec<Scored>,
    pub facts: Vec<String>,
    pub clues: Vec<String>,
    pub debug: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<Problem>,
    #[serde(skip)]
    pub problems: Vec<Problem>,
    #[serde(skip)]
    pub title: String,
    #[serde(skip)]
    pub machine_title: Option<String>,
    #[serde(skip)]
    pub verdict: Verdict,
}

/// How an answer fared.
pub struct Examined {
    pub spec: Spec,
    /// The problems, if the file did not load or has nothing to test.
    pub verdict: Result<Verdict, Vec<Diagnostic>>,
}

/// A spec file or, if there is none, a bundled spec. An exercise with parts has one for each.
pub fn find_specs(session: &mut Session, name: &str) -> Outcome<Vec<Input>> {
    let bundled = marking::specs_named(name);
    let io = &mut session.store_mut().io;
    if io
        .kind_of(Path::new(name))
        .is_some_and(|kind| kind != FileKind::Folder)
    {
        return Ok(vec![Input::file(io, Path::new(name))?]);
    }
    if !bundled.is_empty() {
        return Ok(bundled);
    }
    Err(
        if marking::exercises().any(|exercise| exercise.number == name) {
            Fault::usage(format!(
                "exercise {name} has no answer that a spec could run"
            ))
            .help(format!("`regsim exercises {name}` says what helps with it"))
        } else {
            let named = joined(
                marking::spec_names().filter(|name| !name.starts_with("5.")),
                " ",
            );
            Fault::usage(format!("there is no spec or file `{name}`"))
                .amend(|problem| problem.maybe_help(did_you_mean(name, marking::spec_names())))
                .help(format!(
                    "the bundled specs are {named}, and those that `regsim exercises` lists"
                ))
        },
    )
}

/// Loads an answer silently. Returns the errors that did not stop that, and the forms that were skipped.
pub fn load_answer(session: &mut Session, input: Outcome<Input>) -> Outcome<Vec<Diagnostic>> {
    let (load, ending) = session.loader().load(&input?, None, Purpose::Inspect);
    let matters = |problem: &Diagnostic| problem.is_error() || problem.code == Code::SkippedForm;
    ending.map(|()| load.findings.into_iter().filter(matters).collect())
}

/// Keeps the spec that the answer does best on. If it does not pass, errors in loading it come first.
pub fn examine(
    session: &mut Session,
    specs: Vec<Spec>,
    overrides: &Overrides,
    loaded: Outcome<Vec<Diagnostic>>,
) -> Outcome<Examined> {
    let mut best: Option<Examined> = None;
    let (can_run, problems) = match Stopped::sift(loaded)? {
        Err(fault) => (false, fault.into_problems()),
        Ok(problems) => (true, problems),
    };
    let (load_errors, skipped): (Vec<_>, Vec<_>) =
        problems.into_iter().partition(Diagnostic::is_error);
    for spec in specs {
        let marked = session.within(Scope::new().gathering_warnings(), |session| {
            if can_run {
                marking::mark(session, &spec, overrides)
            } else {
                Err(load_errors.clone().into())
            }
        })?;
        let verdict = match marked.result.map_err(Fault::from) {
            Err(fault) if fault.kind == crate::store::FaultKind::Usage => {
                return Err(fault);
            }
            Ok(mut verdict) if verdict.merit().1 || load_errors.is_empty() => {
                let sources = &session.store().sources;
                let place = |problem: &Diagnostic| {
                    problem.span.map_or(String::new(), |span| {
                        format!(" at {}", sources.file_and_line(span))
                    })
                };
                verdict.facts.extend(load_errors.first().map(|problem| {
                    format!(
                        "the file also has an error{}: {}",
                        place(problem),
                        problem.message
                    )
                }));
                Ok(verdict)
            }
            // A form that was skipped may be why there is nothing to test.
            Err(fault) if load_errors.is_empty() => {
                let skipped = skipped
                    .iter()
                    .filter(|_| fault.span().is_none())
                    .cloned()
                    .collect::<Vec<_>>();
                Err([skipped, fault.into_problems()].concat())
            }
            _ => Err(load_errors.clone()),
        };
        let merit = |verdict: &Result<Verdict, _>| verdict.as_ref().ok().map(Verdict::merit);
        if best
            .as_ref()
            .is_none_or(|other| merit(&verdict) > merit(&other.verdict))
        {
            best = Some(Examined { spec, verdict });
        }
    }
    best.ok_or_else(|| Fault::usage("no spec was named"))
}

impl Test {
    pub fn on_file(
        &self,
        session: &mut Session,
        input: Outcome<Input>,
        path: &Path,
    ) -> Outcome<Tested> {
        let specs = self.read_specs(session)?;
        let loaded = load_answer(session, input);
        self.conclude(session, specs, loaded, None, Some(path))
    }

    /// For the machine that is current at the prompt, unless another is named.
    pub fn on_loaded(
        &self,
        session: &mut Session,
        current: Option<CandidateId>,
    ) -> Outcome<Tested> {
        let specs = self.read_specs(session)?;
        self.conclude(session, specs, Ok(Vec::new()), current, None)
    }

    fn read_specs(&self, session: &mut Session) -> Outcome<Vec<Spec>> {
        let Some(name) = &self.spec else {
            return Ok(Vec::new());
        };
        let specs = find_specs(session, name)?
            .iter()
            .map(|input| Spec::read(session, input))
            .collect::<Outcome<Vec<_>>>()?;
        if (self.output.is_some() || !self.inputs.is_empty())
            && !specs.iter().any(Spec::is_of_a_function)
        {
            return Err(Fault::usage(
                "--in and --out cannot apply, since this spec is not of a machine's result",
            ));
        }
        if self.machine.is_some() && !specs.iter().any(Spec::needs_a_machine) {
            return Err(Fault::usage(
                "--machine cannot apply, since this spec tests no machine of the file's",
            ));
        }
        Ok(specs)
    }

    fn comparison(&self, session: &mut Session, expression: &str) -> Outcome<Spec> {
        let mut inputs = Vec::new();
        for (position, text) in self.vary.iter().enumerate() {
            let Variation { variable, values } = text
                .parse()
                .map_err(|reason| Fault::usage(format!("cannot read `--vary {text}`: {reason}")))?;
            let mut domain = Domain::default();
            if !matches!(&values[..], [name] if domain.add_named(name, position)) {
                for value in values {
                    let mut setting =
                        Setting::parse_arguments(session, &[format!("{variable}={value}")])?;
                    let value = setting.remove(0).value(session);
                    domain.add([session.store().written(value)?]);
                }
            }
            inputs.push((Symbol::new(&variable), domain));
        }
        let mut spec = Spec::against(session, expression, inputs)?;
        spec.set_tolerance(self.within);
        Ok(spec)
    }

    fn conclude(
        &self,
        session: &mut Session,
        mut specs: Vec<Spec>,
        loaded: Outcome<Vec<Diagnostic>>,
        current: Option<CandidateId>,
        path: Option<&Path>,
    ) -> Outcome<Tested> {
        let has_parts = specs.len() > 1;
        if let Some(expression) = &self.against {
            match (self.comparison(session, expression), &loaded) {
                (Ok(spec), _) => specs.push(spec),
                (Err(fault), Ok(problems)) if !problems.iter().any(Diagnostic::is_error) => {
                    return Err(fault);
                }
                (Err(_), _) => {
                    return Ok(self.refusal(
                        session,
                        expression,
                        loaded.unwrap_or_else(Fault::into_problems),
                    ));
                }
            }
        }
        let candidate = match &self.machine {
            Some(name) if loaded.is_ok() && !session.candidates().is_empty() => {
                Some(session.choose(Some(name))?)
            }
            _ => current,
        };
        let overrides = Overrides {
            candidate,
            inputs: &self.inputs,
            output: self.output.as_deref(),
        };
        let Examined { spec, verdict } = examine(session, specs, &overrides, loaded)?;
        let mut verdict = match verdict {
            Ok(verdict) => verdict,
            Err(problems) => return Ok(self.refusal(session, &spec.name, problems)),
        };
        if has_parts {
            verdict.facts.push(format!(
                "only part {} was tested; name another part to test that",
                spec.name
            ));
        }
        let failure = verdict.first_failure().cloned();
        Ok(Tested {
            status: if failure.is_some() {
                Standing::Failed
            } else {
                Standing::Passed
            },
            spec: self.spec.clone().unwrap_or(spec.name),
            cases: verdict.cases,
            inputs: verdict
                .inputs
                .iter()
                .map(|(_, place)| place.clone())
                .collect(),
            output: verdict.output.clone(),
            failure,
            machine: verdict
                .candidate
                .map(|candidate| session.candidates().number(candidate)),
            tests: verdict.marks.iter().map(Scored::of).collect(),
            facts: verdict.facts.clone(),
            clues: verdict.clues.clone(),
            debug: debugger_command(session, &verdict, path),
            error: None,
            problems: Vec::new(),
            title: spec.title,
            machine_title: verdict
                .candidate
                .map(|candidate| session.candidates().title(session.core(), candidate)),
            verdict,
        })
    }

    fn refusal(&self, session: &Session, spec: &str, problems: Vec<Diagnostic>) -> Tested {
        let problems = session.store().sources.problems(&problems);
        Tested {
            status: Standing::Error,
            spec: self.spec.as_deref().unwrap_or(spec).to_owned(),
            cases: 0,
            inputs: Vec::new(),
            output: None,
            failure: None,
            machine: None,
            tests: Vec::new(),
            facts: Vec::new(),
            clues: Vec::new(),
            debug: None,
            error: problems.first().cloned(),
            problems,
            title: String::new(),
            machine_title: None,
            verdict: Verdict::default(),
        }
    }
}

/// What to type to meet the first failure in the debugger.
fn debugger_command(session: &Session, verdict: &Verdict, path: Option<&Path>) -> Option<String> {
    let settings = verdict
        .debugger_settings
        .as_ref()?
        .iter()
        .map(|(name, value)| format!("{name}={value}"));
    let Some(path) = path else {
        return Some(format!("set {}", joined(settings, " "))).filter(|command| command != "set ");
    };
    let mut words = vec![
        "regsim".to_owned(),
        "repl".to_owned(),
        path.to_string_lossy().into_owned(),
    ];
    if session.candidates().len() > 1 {
        words.extend([
            "--machine".to_owned(),
            session.candidates().number(verdict.candidate?).to_string(),
        ]);
    }
    if settings.len() > 0 {
        words.push("--set".to_owned());
    }
    Some(joined(
        words
            .into_iter()
            .chain(settings)
            .map(|word| markup::shell(&word)),
        " ",
    ))
}
