//! The page's one lasting session: its REPL, and the run that its panels show.
//!
//! The same turns always lead to the same state. So the page can end a worker that does not answer, and make its
//! turns again in another.

use std::cell::RefCell;
use std::path::Path;
use std::rc::Rc;

use serde::{Deserialize, Serialize};

use super::console::{Input, PageConsole};
use super::world::{Disk, Files, PageWorld};
use super::{Host, jobs};
use crate::commands::{Choice, failing_case};
use crate::machine::{Spot, StopRequest};
use crate::render::debugger as show;
use crate::repl::Repl;
use crate::replay::{self, Replay};
use crate::session::{Session, Setting};
use crate::store::{Fault, FaultKind, Limits, Outcome};
use crate::terminal::SharedConsole;
use crate::workbench::Motion;

/// How many steps on either side of the present the panels are given at once.
const REACH: u64 = 10_000;
/// Few enough instructions that the page soon has a chance to stop the run.
const FUEL: u64 = 500_000;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Turn {
    action: Action,
    pub seed: u64,
    /// Those that have changed since the last turn.
    files: Files,
    /// The step that the page has gone on to show.
    at: Option<u64>,
    /// Lines that have been typed for the program.
    input: String,
    /// The work is interrupted when it looks for an interruption for this time.
    stop_at_look: Option<u64>,
    wants_replay: bool,
}

#[derive(Deserialize)]
#[serde(
    tag = "kind",
    rename_all = "kebab-case",
    rename_all_fields = "camelCase"
)]
enum Action {
    Open {
        file: String,
        settings: Vec<String>,
        machine: Option<String>,
        is_compiled: bool,
    },
    OpenCase {
        file: String,
        spec: Option<String>,
    },
    Enter {
        line: String,
    },
    /// The breakpoints are those of the margin, as files and lines.
    Move {
        motion: Motion,
        breakpoints: Vec<(String, usize)>,
    },
    Why {
        register: String,
    },
    Look,
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Reply {
    /// The answer to `why`, or what the failing case is.
    lines: Vec<String>,
    /// What went wrong, as it is printed too.
    failure: Option<String>,
    is_interrupted: bool,
    wants_input: Option<Asker>,
    /// Whether a move has more to do.
    is_unfinished: bool,
    is_at_breakpoint: bool,
    has_machine: bool,
    is_under_way: bool,
    /// `None` unless the current machine has a recorded run.
    step: Option<u64>,
    replay: Option<Replay>,
    written: Files,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum Asker {
    /// It is paused at its `read`, and can go on.
    Machine,
    /// Its work was abandoned, so the turn must be made again with more input.
    Scheme,
}

pub struct Debugging {
    repl: Repl<'static>,
    console: Rc<PageConsole>,
    disk: Rc<RefCell<Disk>>,
    /// The numbers of the breakpoints that came from the margin.
    margin: Vec<usize>,
    lines_entered: usize,
}

impl Debugging {
    pub fn new(host: &Rc<dyn Host>, seed: u64) -> Debugging {
        let console = PageConsole::new(host, Input::Typed);
        let disk = Disk::with(Files::new());
        let session = Box::leak(Box::new(Session::new(
            PageWorld::shared(&disk, &console, seed),
            Limits::default(),
        )));
        let repl = Repl::new(session, &(Rc::clone(&console) as SharedConsole));
        Debugging {
            repl,
            console,
            disk,
            margin: Vec::new(),
            lines_entered: 0,
        }
    }

    pub fn take(&mut self, turn: Turn) -> Reply {
        self.disk.borrow_mut().put(turn.files);
        self.repl.bench.session.store_mut().begin_command();
        let mut reply = Reply::default();
        self.console.begin_request("", None);
        let outcome = self.catch_up(turn.at).and_then(|()| {
            self.console.begin_request(&turn.input, turn.stop_at_look);
            self.act(turn.action, &mut reply)
        });

        self.conclude(outcome, &mut reply);
        self.console.send_news();
        self.console.begin_request("", None);
        if let Err(fault) = self.describe(turn.wants_replay && !reply.is_unfinished, &mut reply) {
            reply.failure.get_or_insert(fault.message().to_owned());
        }
        reply.written = self.disk.borrow_mut().take_written();
        reply
    }

    fn catch_up(&mut self, shown: Option<u64>) -> Outcome<()> {
        shown.map_or(Ok(()), |step| {
            self.repl.bench.go(Motion::GoTo(step), u64::MAX).map(drop)
        })
    }

    fn act(&mut self, action: Action, reply: &mut Reply) -> Outcome<()> {
        let bench = &mut self.repl.bench;
        match action {
            Action::Open {
                file,
                settings,
                machine,
                is_compiled,
            } => {
                let settings = Setting::parse_arguments(bench.session, &settings)?;
                let choice = Choice {
                    compiled: is_compiled,
                    ..Choice::default()
                };
                if let Some(compiler) = choice.chosen_compiler(bench.session)? {
                    bench.compile_with(Path::new(&file), compiler);
                }
                bench.open(Path::new(&file), machine.as_deref(), settings)?;
            }
            Action::OpenCase { file, spec } => {
                let case = jobs::testing(
                    &mut bench.session.sibling(),
                    &file,
                    spec,
                    |tested, examination| {
                        examination.map_or(Ok(None), |examination| {
                            failing_case::set_up(bench.session, examination, &tested)
                        })
                    },
                )?;
                let case = case.ok_or_else(|| Fault::usage("there is no failing case to open"))?;
                reply.lines.push(case.description);
                if let Some(stage) = case.stage {
                    bench.open_case(stage.candidate, stage.typed, stage.time)?;
                }
            }
            Action::Enter { line } => {
                let first_line = self.lines_entered + 1;
                self.lines_entered += line.lines().count();
                self.repl.execute(&line, first_line)?;
            }
            Action::Move {
                motion,
                breakpoints,
            } => {
                if motion != Motion::Onward {
                    self.set_margin(breakpoints)?;
                }
                let stop = self.repl.bench.go(motion, FUEL)?;
                reply.is_unfinished = stop.is_unfinished;
                reply.is_at_breakpoint = stop.hit.is_some();
            }
            Action::Why { register } => reply.lines = show::why(&bench.why(&register)?),
            Action::Look => {}
        }
        Ok(())
    }

    fn set_margin(&mut self, breakpoints: Vec<(String, usize)>) -> Outcome<()> {
        let bench = &mut self.repl.bench;
        for point in bench.stop_points()? {
            if self.margin.contains(&point.number) {
                bench.delete_stop_points(&[point.number])?;
            }
        }
        self.margin.clear();
        for (file, line) in breakpoints {
            let request = StopRequest::Break {
                spot: Spot::Line {
                    file: Some(file),
                    line,
                },
                condition: None,
            };
            // A mark beside another machine's text, or below the last instruction, is not for this run.
            self.margin
                .extend(bench.add_stop_point(request).ok().map(|point| point.number));
        }
        Ok(())
    }

    fn conclude(&mut self, outcome: Outcome<()>, reply: &mut Reply) {
        let session = &mut *self.repl.bench.session;
        let Err(fault) = outcome.and_then(|()| session.store_mut().io.release_output()) else {
            return;
        };
        session.abandon_dynamic_state();
        match fault.kind {
            FaultKind::Interrupted if self.console.wants_input.get() => {
                reply.wants_input = Some(fault.machine.map_or(Asker::Scheme, |_| Asker::Machine));
            }
            FaultKind::Interrupted => reply.is_interrupted = true,
            FaultKind::Exit(_) | FaultKind::EndOfInput => {}
            _ => {
                let fault = session.inspector().advised(fault, None);
                let problems = session.store().sources.problems(&fault.problems);
                session.store().show(&problems);
                reply.failure = problems.first().map(|problem| problem.render(false));
            }
        }
    }

    fn describe(&mut self, wants_replay: bool, reply: &mut Reply) -> Outcome<()> {
        let bench = &mut self.repl.bench;
        let Ok(candidate) = bench.candidate() else {
            return Ok(());
        };
        reply.has_machine = true;
        let Some(id) = bench.session.candidates()[candidate].machine else {
            return Ok(());
        };
        let Some(earliest) = bench.session.debugger().earliest_time(id) else {
            return Ok(());
        };
        let present = bench.session.core().cpu_of(id).clock;
        reply.is_under_way = bench.session.core().is_under_way(id);
        reply.step = Some(present);
        if wants_replay {
            let title = bench.machine_name();
            let mut reach = REACH;
            // A run with much data fills a recording before it gets to the present.
            while reply
                .replay
                .as_ref()
                .is_none_or(|replay| replay.steps().end < present)
                && reach > 0
            {
                let steps = present.saturating_sub(reach).max(earliest)..present + REACH;
                let request = replay::Request {
                    title: &title,
                    steps,
                    start: Some(present),
                    length: None,
                };
                let replay = Replay::of(bench.session, id, &request);
                bench.session.debugger().visit(id, present)?;
                reply.replay = Some(replay?);
                reach /= 10;
            }
        }
        Ok(())
    }
}
