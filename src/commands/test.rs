//! `regsim test`, and the REPL's command of that name.

use std::path::{Path, PathBuf};

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use super::marks::{Judged, Scored, Standing};
use crate::marking::{
    self, Because, Comparison, Examination, Failure, Handed, Judgement, Named, Overrides, Ruling,
    Spec, Standard, Verdict,
};
use crate::repair::{self, Diagnosis, Repair, Suspect};
use crate::session::{CandidateId, Session};
use crate::source::suggest::did_you_mean;
use crate::source::{Code, Diagnostic, Problem, joined};
use crate::store::{Fault, FileKind, Input, Outcome, Stopped, markup};

#[derive(clap::Args, Default)]
#[group(skip)]
pub struct Test {
    /// A bundled spec such as factorial, an exercise such as 5.4b, or a spec file. bundled:NAME is never a file [default: the exercise that the answer's path names]
    #[arg(long, value_name = "NAME|EXERCISE|FILE", conflicts_with = "against")]
    pub spec: Option<String>,
    /// Whether the spec was taken from the answer's path.
    #[arg(skip)]
    is_named_by_path: bool,
    /// Compare with this Scheme expression, in which the varied registers are variables
    #[arg(long, value_name = "EXPR", requires = "vary")]
    against: Option<String>,
    /// A register and its values: n=0..8, n=1,5,20, x=lists or x=trees
    #[arg(long, value_name = "R=RANGE", num_args = 1.., requires = "against", conflicts_with = "spec")]
    pub vary: Vec<String>,
    /// How far a number may be from that of --against [default: 0.01 if it is inexact]
    #[arg(
        long,
        value_name = "DISTANCE",
        requires = "against",
        conflicts_with = "spec"
    )]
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
    /// Show a small change that makes a wrong answer pass, if one can be found. The file is left as it is
    #[arg(long)]
    pub hint: bool,
    /// Open the failing case in the debugger, stopped at the likeliest place
    #[arg(long, conflicts_with_all = ["view", "json", "watch"])]
    pub debug: bool,
    /// Write a web page that plays the failing case back, from the likeliest place
    #[arg(long, conflicts_with = "json")]
    pub view: bool,
    /// Test again each time that one of the files is saved
    #[arg(long)]
    pub watch: bool,
    /// The command's other options that bear on the verdict, such as `--dialect`, as they would be typed.
    #[arg(skip)]
    pub inherited: Vec<String>,
    /// Print one JSON object and nothing else
    #[arg(long)]
    pub json: bool,
}

/// All but `parts` is of the part that settles the whole.
#[derive(Serialize)]
pub struct Tested {
    pub status: Standing,
    spec: String,
    cases: usize,
    inputs: Vec<String>,
    output: Option<String>,
    failure: Option<Failure>,
    machine: Option<usize>,
    tests: Vec<Scored>,
    facts: Vec<String>,
    clues: Vec<String>,
    debug: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<Problem>,
    pub verdict: Verdict,
    because: Option<Because>,
    pub parts: Vec<Part>,
    assumed: Vec<String>,
    pub places: Vec<Suspect>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub repairs: Option<Vec<Repair>>,
    /// The files that the verdict depends on.
    #[serde(skip)]
    pub files: Vec<PathBuf>,
    /// What the report shows: the one judgement, or one for each part.
    #[serde(skip)]
    pub shown: Vec<Shown>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Part {
    pub spec: String,
    pub verdict: Judged,
    pub because: Option<Because>,
}

impl Part {
    pub fn of(judgement: &Judgement) -> Part {
        Part {
            spec: judgement.spec.clone(),
            verdict: Judged::of(judgement.verdict),
            because: judgement.verdict.because(),
        }
    }
}

pub struct Shown {
    pub judgement: Judgement,
    pub diagnosis: Diagnosis,
    /// What to type to meet the first failure in the debugger.
    pub debug: Option<String>,
}

/// A spec file or, if there is none, a bundled spec. An exercise with parts has one for each.
pub fn find_specs(session: &mut Session, name: &str) -> Outcome<Vec<Input>> {
    let only_bundled = name.strip_prefix("bundled:");
    let name = only_bundled.unwrap_or(name);
    let bundled = marking::specs_named(name);
    let store = session.store_mut();
    if only_bundled.is_none()
        && store
            .io
            .kind_of(Path::new(name))
            .is_some_and(|kind| kind != FileKind::Folder)
    {
        if !bundled.is_empty() {
            let warning = Diagnostic::warning(
                Code::Spec,
                format!("the file `{name}` is used in place of the bundled spec of that name"),
            );
            store.warn(warning.help(format!(
                "write bundled:{name} for the bundled spec, or ./{name} for the file"
            )));
        }
        return Ok(vec![Input::file(&mut store.io, Path::new(name))?]);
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

impl Test {
    pub fn of_spec(spec: Option<String>, hint: bool) -> Test {
        Test {
            spec,
            hint,
            ..Test::default()
        }
    }

    /// Where no option says what the answer is to be held against, its path must.
    pub fn name_spec_by(&mut self, session: &Session, answer: Option<&Path>) -> Outcome<()> {
        if self.spec.is_some() || self.against.is_some() {
            return Ok(());
        }
        let by_whole_path = |path| Named::by_path(&session.store().io.world.identity(path)?);
        let named = answer.and_then(|path| Named::by_path(path).or_else(|| by_whole_path(path))).ok_or_else(|| {
            Fault::usage("the file's name does not say which exercise it answers")
                .help("add --spec, as in --spec 5.4, or name the file as in 5.4.scm; `regsim exercises` lists them")
        })?;
        self.spec = Some(format!("bundled:{}", named.exercise()));
        self.is_named_by_path = true;
        Ok(())
    }

    /// If a file cannot be read, the inner error is the result that says so.
    pub fn handed(
        &self,
        session: &mut Session,
        files: &[PathBuf],
    ) -> Outcome<Result<Handed, Tested>> {
        let inputs = files
            .iter()
            .map(|file| session.loader().find_input(file))
            .collect();
        Ok(Stopped::sift(inputs)?
            .map(Handed::Files)
            .map_err(|stopped| {
                let problems = session.store().sources.problems(&stopped.into_problems());
                self.result(
                    Ruling::without_a_file(self.name(), problems),
                    vec![Diagnosis::default()],
                    None,
                    files,
                )
            }))
    }

    /// `current` is the machine at the prompt, which is tested unless another is named.
    pub fn examination<'a>(
        &'a self,
        specs: &'a [Input],
        handed: Handed,
        current: Option<CandidateId>,
    ) -> Examination<'a> {
        let standard = match &self.against {
            Some(expression) => Standard::Comparison(Comparison {
                expression,
                variations: &self.vary,
                tolerance: self.within,
            }),
            None => Standard::Specs(specs),
        };
        let overrides = Overrides {
            machine: self.machine.as_deref(),
            current,
            inputs: &self.inputs,
            output: self.output.as_deref(),
        };
        Examination {
            standard,
            handed,
            overrides,
        }
    }

    /// There are no files at the prompt.
    pub fn run(
        &self,
        session: &mut Session,
        examination: &Examination,
        files: &[PathBuf],
    ) -> Outcome<Tested> {
        let mut ruling = examination.rule(session)?;
        for part in ruling.parts.iter_mut().filter(|_| self.is_named_by_path) {
            part.assumed.insert(
                0,
                format!(
                    "The file's path says that it answers exercise {}.",
                    self.name()
                ),
            );
        }
        self.diagnosed(session, examination, ruling, files)
    }

    pub fn diagnosed(
        &self,
        session: &mut Session,
        examination: &Examination,
        ruling: Ruling,
        files: &[PathBuf],
    ) -> Outcome<Tested> {
        let diagnoses = repair::diagnose(session, examination, &ruling)?;
        let whole = if self.hint {
            repair::of_all_parts(session, examination, &ruling, &diagnoses)?
        } else {
            None
        };
        Ok(self.result(ruling, diagnoses, whole, files))
    }

    fn name(&self) -> &str {
        let name = self
            .spec
            .as_deref()
            .or(self.against.as_deref())
            .unwrap_or_default();
        name.strip_prefix("bundled:")
            .filter(|_| self.is_named_by_path)
            .unwrap_or(name)
    }

    pub fn specs(&self, session: &mut Session) -> Outcome<Vec<Input>> {
        let Some(name) = &self.spec else {
            return Ok(Vec::new());
        };
        let inputs = find_specs(session, name)?;
        let specs = inputs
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
        Ok(inputs)
    }

    /// `whole` is a repair of all the parts at once.
    fn result(
        &self,
        ruling: Ruling,
        diagnoses: Vec<Diagnosis>,
        whole: Option<Repair>,
        files: &[PathBuf],
    ) -> Tested {
        let repairs = whole.into_iter().chain(
            diagnoses
                .iter()
                .flat_map(|diagnosis| diagnosis.repairs.clone()),
        );
        let account = diagnoses
            .iter()
            .map(|diagnosis| &diagnosis.account)
            .find(|account| !account.is_empty());
        let loaded = ruling.parts.iter().flat_map(|part| {
            part.own_files
                .iter()
                .map(|&file| PathBuf::from(&part.sources.file(file).name))
        });
        let loaded: IndexSet<PathBuf> = files
            .iter()
            .cloned()
            .chain(self.spec.iter().map(PathBuf::from))
            .chain(loaded)
            .collect();
        let deciding = ruling.deciding().clone();
        let evidence = &deciding.evidence;

        Tested {
            status: Standing::of(deciding.verdict),
            spec: self.name().to_owned(),
            cases: evidence.cases,
            inputs: evidence
                .inputs
                .iter()
                .map(|(_, place)| place.clone())
                .collect(),
            output: evidence.output.clone(),
            failure: evidence.first_failure().cloned(),
            machine: deciding
                .machine
                .as_ref()
                .filter(|_| !evidence.marks.is_empty())
                .map(|machine| machine.number),
            tests: evidence.marks.iter().map(Scored::of).collect(),
            facts: evidence.facts.clone(),
            clues: evidence
                .clues
                .iter()
                .chain(account.into_iter().flatten())
                .cloned()
                .collect(),
            debug: self.debugger_command(&deciding, files),
            error: deciding.problems.first().cloned(),
            verdict: deciding.verdict,
            because: deciding.verdict.because(),
            parts: ruling
                .parts
                .iter()
                .filter(|_| ruling.parts.len() > 1)
                .map(Part::of)
                .collect(),
            assumed: deciding.assumed,
            places: repair::likeliest_of_all(&diagnoses),
            repairs: self.hint.then(|| repairs.collect()),
            files: loaded.into_iter().collect(),
            shown: ruling
                .parts
                .into_iter()
                .zip(diagnoses)
                .map(|(judgement, diagnosis)| Shown {
                    debug: self.debugger_command(&judgement, files),
                    judgement,
                    diagnosis,
                })
                .collect(),
        }
    }

    fn debugger_command(&self, judgement: &Judgement, files: &[PathBuf]) -> Option<String> {
        if judgement.verdict != Verdict::Wrong || judgement.evidence.is_failure_hidden() {
            return None;
        }
        let words = match (repl_command(judgement, files), files) {
            (Some(words), _) => words,
            (None, []) => return None,
            (None, _) => self.with_debug(judgement, files),
        };
        Some(if files.is_empty() {
            words.join(" ")
        } else {
            joined(words.iter().map(|word| markup::shell(word)), " ")
        })
    }

    /// This command again, for one part, with `--debug`.
    fn with_debug(&self, judgement: &Judgement, files: &[PathBuf]) -> Vec<String> {
        let mut words = vec!["regsim".to_owned(), "test".to_owned()];
        words.extend(files.iter().map(|file| file.to_string_lossy().into_owned()));
        let part = self
            .spec
            .as_ref()
            .map(|name| match name.strip_prefix("bundled:") {
                Some(_) => format!("bundled:{}", judgement.spec),
                None => judgement.spec.clone(),
            });
        let within = self.within.map(|distance| distance.to_string());
        let options: [(&str, &[String]); 7] = [
            ("--spec", part.as_slice()),
            ("--against", self.against.as_slice()),
            ("--vary", &self.vary),
            ("--within", within.as_slice()),
            ("--machine", self.machine.as_slice()),
            ("--in", &self.inputs),
            ("--out", self.output.as_slice()),
        ];
        for (option, values) in options.into_iter().filter(|(_, values)| !values.is_empty()) {
            words.push(option.to_owned());
            words.extend_from_slice(values);
        }
        words.extend(self.inherited.iter().cloned());
        words.push("--debug".to_owned());
        words
    }
}

/// For a case that is only a matter of setting registers. There are no files at the prompt.
fn repl_command(judgement: &Judgement, files: &[PathBuf]) -> Option<Vec<String>> {
    let settings = judgement.evidence.debugger_settings.as_ref()?;
    let settings: Vec<String> = settings
        .iter()
        .map(|(name, value)| format!("{name}={value}"))
        .collect();
    let file = match files {
        [] => return (!settings.is_empty()).then(|| [vec!["set".to_owned()], settings].concat()),
        [file] if judgement.is_of_the_file_alone => file,
        _ => return None,
    };
    let mut words = vec![
        "regsim".to_owned(),
        "repl".to_owned(),
        file.to_string_lossy().into_owned(),
    ];
    if let Some(machine) = judgement
        .machine
        .as_ref()
        .filter(|machine| machine.is_one_of_several)
    {
        words.extend(["--machine".to_owned(), machine.number.to_string()]);
    }
    if !settings.is_empty() {
        words.push("--set".to_owned());
    }
    Some([words, settings].concat())
}
