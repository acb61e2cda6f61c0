//! Moving a machine forwards and back.

use serde::Serialize;

use super::{RegisterValue, Screen, Workbench};
use crate::debug::{CallFollower, Hit, LineFollower, Pause};
use crate::machine::Observer;
use crate::session::CandidateId;
use crate::store::{Fault, Outcome};
use crate::value::MachineId;

#[derive(Clone, Copy, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Motion {
    /// From the beginning, on a fresh stack.
    Start,
    Step(u64),
    /// Until this many new lines of the source have been reached.
    Lines(u64),
    /// One step, running over a call.
    Next,
    /// Until the present subroutine returns.
    Finish,
    Continue,
    Back(u64),
    /// To the state after this many instructions, passing any breakpoints.
    GoTo(u64),
    ReverseContinue,
    /// On with the last move, which ran out of fuel.
    Onward,
}

#[derive(Serialize)]
pub struct Stop {
    /// Whether the fuel ran out first.
    pub is_unfinished: bool,
    pub rewound: Option<Rewound>,
    pub hit: Option<Hit>,
    /// The registers as they were before the move.
    pub before: Vec<RegisterValue>,
    pub now: Screen,
    /// After a move by lines in a translated program: its variables, each with its value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub variables: Option<Vec<(String, String)>>,
}

#[derive(Serialize)]
pub struct Rewound {
    /// The registers that had been set by hand in the part that is undone.
    pub undone: Vec<&'static str>,
    /// The step at which the record begins, if the move wanted to go further back than that.
    pub stopped_at_beginning: Option<u64>,
}

/// A move forwards.
pub(super) struct Journey {
    before: Vec<RegisterValue>,
    steps_left: u64,
    follower: Option<Box<dyn Observer>>,
    passes_breakpoints: bool,
}

impl Workbench<'_> {
    /// Whether the move would throw away a run that has ended.
    pub fn would_begin_again(&mut self, motion: Motion) -> Outcome<bool> {
        let id = self.machine()?;
        let begins_a_run = match motion {
            Motion::Step(_) | Motion::Lines(_) | Motion::Next | Motion::Finish => true,
            Motion::GoTo(_) => self.session.debugger().earliest_time(id).is_none(),
            _ => false,
        };
        Ok(begins_a_run && self.session.core().cpu_of(id).has_begun && !self.is_under_way())
    }

    /// Executes at most `fuel` new instructions, so that the caller can attend to other things in between.
    pub fn go(&mut self, motion: Motion, fuel: u64) -> Outcome<Stop> {
        let id = self.machine()?;
        let before = self.registers()?;
        let unfinished = self.journey.take();
        let mut journey = Journey {
            before,
            steps_left: u64::MAX,
            follower: None,
            passes_breakpoints: false,
        };
        let has_begun = self.session.core().cpu_of(id).has_begun;
        match motion {
            Motion::Onward => {
                journey = unfinished.ok_or_else(|| Fault::usage("no move is unfinished"))?
            }
            Motion::Continue if has_begun => {}
            Motion::Start | Motion::Continue => {
                if let Some(hit) = self.begin_run(id)? {
                    return self.stop(journey.before, None, Some(hit));
                }
            }
            Motion::Step(count) => {
                self.ensure_under_way(id)?;
                journey.steps_left = count;
            }
            Motion::Next => {
                self.ensure_under_way(id)?;
                journey.follower = Some(Box::new(CallFollower::over(id)));
            }
            Motion::Lines(count) => {
                self.ensure_under_way(id)?;
                journey.follower =
                    Some(Box::new(LineFollower::new(self.session.core(), id, count)));
                journey.steps_left = if count == 0 { 0 } else { u64::MAX };
                let stop = self.travel(id, journey, fuel)?;
                return Ok(Stop {
                    variables: self.variables(id),
                    ..stop
                });
            }
            Motion::Finish => {
                self.ensure_under_way(id)?;
                journey.follower =
                    Some(Box::new(CallFollower::out(id, self.session.controller(id))));
            }
            Motion::Back(count) => {
                let rewound =
                    self.go_back(id, self.session.core().cpu_of(id).clock.checked_sub(count))?;
                return self.stop(journey.before, Some(rewound), None);
            }
            Motion::ReverseContinue => {
                let (time, hit) = self.session.debugger().last_hit(id)?.unzip();
                let rewound = self.go_back(id, time)?;
                return self.stop(journey.before, Some(rewound), hit);
            }
            Motion::GoTo(time) => {
                self.ensure_recorded_run()?;
                let Some(ahead) = time.checked_sub(self.session.core().cpu_of(id).clock) else {
                    let rewound = self.go_back(id, Some(time))?;
                    return self.stop(journey.before, Some(rewound), None);
                };
                journey.steps_left = ahead;
                journey.passes_breakpoints = true;
            }
        }
        self.travel(id, journey, fuel)
    }

    fn travel(&mut self, id: MachineId, mut journey: Journey, mut fuel: u64) -> Outcome<Stop> {
        loop {
            let began = self.session.core().cpu_of(id).clock;
            let observer = journey
                .follower
                .as_mut()
                .map(|follower| &mut **follower as &mut dyn Observer);
            let pause =
                self.session
                    .debugger()
                    .advance(id, fuel.min(journey.steps_left), observer)?;
            let executed = self.session.core().cpu_of(id).clock.saturating_sub(began);
            fuel = fuel.saturating_sub(executed);
            journey.steps_left = journey.steps_left.saturating_sub(executed);
            match pause {
                Pause::Hit(_) if journey.passes_breakpoints => {}
                Pause::Hit(hit) => return self.stop(journey.before, None, Some(hit)),
                Pause::OutOfFuel if journey.steps_left > 0 => {
                    let stop = self.stop(journey.before.clone(), None, None)?;
                    self.journey = Some(journey);
                    return Ok(Stop {
                        is_unfinished: true,
                        ..stop
                    });
                }
                Pause::OutOfFuel | Pause::Arrived | Pause::Done => {
                    return self.stop(journey.before, None, None);
                }
            }
        }
    }

    fn stop(
        &mut self,
        before: Vec<RegisterValue>,
        rewound: Option<Rewound>,
        hit: Option<Hit>,
    ) -> Outcome<Stop> {
        Ok(Stop {
            is_unfinished: false,
            rewound,
            hit,
            before,
            now: self.screen()?,
            variables: None,
        })
    }

    /// Makes a test's failing case the present run, and executes this many of its instructions.
    pub fn open_case(&mut self, candidate: CandidateId, typed: String, time: u64) -> Outcome<()> {
        self.current = Some(candidate);
        self.given_input = Some((candidate, typed)).filter(|(_, typed)| !typed.is_empty());
        let id = self.machine()?;
        self.begin_run(id)?;
        self.go(Motion::GoTo(time), u64::MAX).map(drop)
    }

    fn begin_run(&mut self, id: MachineId) -> Outcome<Option<Hit>> {
        if let Some((candidate, typed)) = &self.given_input {
            let text = Some(typed.as_str()).filter(|_| self.current == Some(*candidate));
            self.session.debugger().forget_history();
            self.session.store_mut().io.give_input(text);
        }
        self.session
            .core_mut()
            .with_cpu(id, |cpu| cpu.reset_statistics());
        self.session.debugger().begin_run(id)
    }

    fn ensure_under_way(&mut self, id: MachineId) -> Outcome<()> {
        if self.is_under_way() {
            Ok(())
        } else {
            self.begin_run(id).map(drop)
        }
    }

    /// Begins a run, unless the machine has one that is recorded.
    pub fn ensure_recorded_run(&mut self) -> Outcome<()> {
        let id = self.machine()?;
        if self.session.debugger().earliest_time(id).is_none() {
            self.ensure_under_way(id)?;
            self.session.debugger().advance(id, 0, None)?;
        }
        Ok(())
    }

    /// With no time wanted, it goes as far back as it can.
    fn go_back(&mut self, id: MachineId, wanted: Option<u64>) -> Outcome<Rewound> {
        let Some(earliest) = self.session.debugger().earliest_time(id) else {
            return Err(Fault::usage("no run of this machine is recorded")
                .help("begin one with `start` or `step`"));
        };
        let mut undone = self
            .session
            .debugger()
            .go_back_to(id, wanted.unwrap_or(0).max(earliest))?;
        undone.dedup();
        let controller = self.session.controller(id);
        Ok(Rewound {
            undone: undone
                .into_iter()
                .map(|register| controller.register_name(register).shown())
                .collect(),
            stopped_at_beginning: wanted
                .is_none_or(|time| time < earliest)
                .then_some(earliest),
        })
    }

    /// Abandons the run, and puts the registers back as the run found them.
    pub fn reset(&mut self) -> Outcome<()> {
        let id = self.machine()?;
        if let Some(beginning) = self.session.debugger().earliest_time(id) {
            self.session.debugger().go_back_to(id, beginning)?;
            self.session.debugger().forget_history();
        }
        self.session.core_mut().rewind(id);
        self.session.core_mut().with_cpu(id, |cpu| {
            cpu.reset_statistics();
            cpu.has_begun = false;
        });
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;
    use std::rc::Rc;

    use super::*;
    use crate::session::{Session, Setting};
    use crate::store::{Limits, NoTerminal, System};

    #[test]
    fn a_move_ends_in_the_same_place_however_little_fuel_it_gets() {
        let stops_with = |fuel: u64| {
            let session =
                &mut Session::new(Rc::new(System::new(NoTerminal, None)), Limits::default());
            let settings = Setting::parse_all(session, "n=8").unwrap();
            let mut bench = Workbench::new(session);
            bench.open(Path::new("fibonacci"), None, settings).unwrap();
            let motions = [
                Motion::Step(20),
                Motion::Finish,
                Motion::Next,
                Motion::GoTo(300),
                Motion::Back(7),
                Motion::Continue,
            ];
            motions.map(|motion| {
                let mut stop = bench.go(motion, fuel).unwrap();
                while stop.is_unfinished {
                    stop = bench.go(Motion::Onward, fuel).unwrap();
                }
                serde_json::to_value(stop).unwrap()
            })
        };
        let stops = stops_with(u64::MAX);
        assert_eq!(stops[4]["now"]["position"]["executed"], 293);
        assert_eq!(stops_with(1), stops);
        assert_eq!(stops_with(7), stops);
    }
}
