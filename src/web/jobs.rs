//! Requests that begin afresh each time: commands, checks and tests.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use super::console::{Input, PageConsole};
use super::world::{Disk, Files, PageWorld};
use super::{Host, Message};
use crate::commands::compile::{Compile, Compiled};
use crate::commands::test::{Shown, Test, Tested};
use crate::commands::{check, exercises, listings};
use crate::marking::{self, Examination};
use crate::render::compiled::explained_lines;
use crate::repair::Suspect;
use crate::session::Session;
use crate::source::decode::decode;
use crate::source::{Place, Problem, joined};
use crate::store::{Limits, Outcome};
use crate::terminal::SharedConsole;

/// A command line, without the program's name.
#[derive(Deserialize)]
pub struct Command {
    words: Vec<String>,
    files: Files,
    #[serde(default)]
    input: String,
}

#[derive(Serialize)]
pub struct Ended {
    status: u8,
    written: Files,
}

#[derive(Deserialize)]
pub struct Subject {
    file: String,
    files: Files,
    /// With none, the file's name must say which exercise it answers.
    spec: Option<String>,
    /// The file that has it, unless it is regsim's own.
    compiler: Option<PathBuf>,
}

/// A problem, or a place to look at, with all that an editor shows of it.
#[derive(Serialize)]
struct Remark<'a> {
    severity: &'static str,
    message: &'a str,
    advice: Vec<&'a String>,
    place: Option<&'a Place>,
    length: usize,
}

impl<'a> Remark<'a> {
    fn of(problem: &'a Problem) -> Remark<'a> {
        Remark {
            severity: problem.severity.name(),
            message: &problem.message,
            advice: problem.notes.iter().chain(&problem.helps).collect(),
            place: problem.place.as_ref(),
            length: problem.place.as_ref().map_or(0, Place::length),
        }
    }
}

pub fn catalogue() -> Json {
    let machines = listings::bundled_machines()
        .into_iter()
        .filter(|machine| !machine.name.contains('.'));
    let machine = |machine: listings::BundledMachine| {
        let text = listings::machine_text(machine.name).unwrap_or_default();
        json!({"name": machine.name, "summary": machine.summary, "settings": example_settings(&text), "text": text})
    };
    let exercise =
        |exercise: exercises::Exercise| json!({"number": exercise.number, "topic": exercise.topic});
    json!({
        "machines": machines.map(machine).collect::<Vec<_>>(),
        "exercises": exercises::all().into_iter().map(exercise).collect::<Vec<_>>(),
        "specs": marking::spec_names().collect::<Vec<_>>(),
    })
}

/// The registers that the example in a bundled machine's header sets.
fn example_settings(text: &str) -> indexmap::IndexMap<String, String> {
    let settings = text
        .lines()
        .find_map(|line| line.split_once(" --set "))
        .map_or("", |(_, rest)| rest);
    let words = crate::repl::words(settings);
    let pairs = words.iter().map_while(|word| word.split_once('='));
    pairs
        .map(|(name, value)| (name.to_owned(), value.to_owned()))
        .collect()
}

pub fn decoded(bytes: &[u8]) -> Message {
    let text = decode(bytes).text;
    if text.contains('\0') {
        return Message::Refusal {
            reason: "it is not text".to_owned(),
        };
    }
    Message::reply(text)
}

impl Command {
    pub fn run(self, host: &Rc<dyn Host>) -> Ended {
        let console = PageConsole::new(host, Input::Piped);
        console.begin_request(&self.input, None);
        let disk = Disk::with(self.files);
        let world = |seed: Option<u64>| {
            PageWorld::shared(
                &disk,
                &console,
                seed.unwrap_or(host.now().subsec_nanos().into()),
            )
        };
        let status =
            crate::cli::run_words(&self.words, world, &(Rc::clone(&console) as SharedConsole));
        console.send_news();
        let written = disk.borrow_mut().take_written();
        Ended {
            status: status.0,
            written,
        }
    }
}

/// Tests the file, and hands on the result with what it came from.
pub fn testing<T>(
    session: &mut Session,
    file: &str,
    spec: Option<String>,
    then: impl FnOnce(Tested, Option<&Examination>) -> Outcome<T>,
) -> Outcome<T> {
    let mut test = Test::of_spec(spec, true);
    test.name_spec_by(session, Some(Path::new(file)))?;
    let files = [PathBuf::from(file)];
    let specs = test.specs(session)?;
    match test.handed(session, &files)? {
        Ok(handed) => {
            let examination = test.examination(&specs, handed, None);
            then(test.run(session, &examination, &files)?, Some(&examination))
        }
        Err(tested) => then(tested, None),
    }
}

impl Subject {
    fn answer(
        self,
        host: &Rc<dyn Host>,
        work: impl FnOnce(&mut Session, &str, Option<String>) -> Outcome<Message>,
    ) -> Message {
        let world = PageWorld::shared(
            &Disk::with(self.files),
            &PageConsole::new(host, Input::Piped),
            0,
        );
        let session = &mut Session::new(world, Limits::default());
        work(session, &self.file, self.spec).unwrap_or_else(|fault| {
            let problems = session.store().sources.problems(&fault.problems);
            Message::Refusal {
                reason: joined(problems.iter().map(Problem::located), "\n"),
            }
        })
    }

    pub fn check(self, host: &Rc<dyn Host>) -> Message {
        self.answer(host, |session, file, _| {
            let input = session.loader().find_input(Path::new(file))?;
            let overview = check::overview(session, &input)?;
            let machines = overview
                .machines
                .iter()
                .map(|(title, inputs)| json!({"title": title, "inputs": inputs}));
            Ok(Message::reply(json!({
                "problems": overview.problems.iter().map(Remark::of).collect::<Vec<_>>(),
                "machines": machines.collect::<Vec<_>>(),
            })))
        })
    }

    pub fn explain(mut self, host: &Rc<dyn Host>) -> Message {
        let compiler = self.compiler.take();
        self.answer(host, |session, file, _| {
            let request = Compile {
                program: Some(file.into()),
                compiler,
                explain: true,
                ..Compile::default()
            };
            Ok(Message::reply(match request.compile(session)? {
                Compiled::Explained {
                    code,
                    sources,
                    saves,
                } => explained_lines(&code, &sources, &saves),
                _ => Vec::new(),
            }))
        })
    }

    pub fn test(self, host: &Rc<dyn Host>) -> Message {
        self.answer(host, |session, file, spec| {
            testing(session, file, spec, |tested, _| {
                let place = |suspect| {
                    let Suspect { place, message } = suspect;
                    json!(Remark {
                        severity: "error",
                        message: &message,
                        advice: Vec::new(),
                        length: place.length(),
                        place: Some(&place)
                    })
                };
                let has_case = |shown: &Shown| shown.debug.is_some();
                let deciding = tested
                    .shown
                    .iter()
                    .find(|shown| shown.judgement.verdict == tested.verdict);
                let repair = tested.repairs.iter().flatten().next();
                Ok(Message::reply(json!({
                    "report": tested,
                    "title": deciding.map(|shown| &shown.judgement.title),
                    "problem": tested.error.as_ref().map(Remark::of),
                    "places": tested.places.iter().cloned().map(place).collect::<Vec<_>>(),
                    "hunks": repair.map(|repair| &repair.hunks),
                    "hasFailingCase": tested.shown.iter().any(has_case),
                })))
            })
        })
    }
}
