//! A record of one case's run, instruction by instruction, and where each value in it came from.

use std::cell::RefCell;
use std::rc::Rc;

use crate::controller::{Action, Controller, Instruction, Operand, Role};
use crate::machine::{Observer, Owner};
use crate::marking::{Failure, Scene};
use crate::store::{Allowance, Outcome};
use crate::value::{MachineId, Register};

/// Enough for a small case to end, or to show the loop that it never leaves.
const MOST_STEPS: usize = 20_000;

/// A position in `Trace::steps`.
pub type Time = usize;

pub struct Step {
    pub address: usize,
    /// What it put in a register, if that was asked for.
    pub value: Option<String>,
}

#[derive(Default)]
pub struct Trace {
    pub machine: Option<MachineId>,
    pub steps: Vec<Step>,
    /// Whether the last step ended in an error, even one that the controller's handler took.
    pub has_failed: bool,
    is_under_way: bool,
    keeps_values: bool,
}

/// A value that was overwritten while it was still wanted.
pub struct Loss {
    pub register: Register,
    pub written: Option<Time>,
    pub overwritten: Time,
    /// The call in which that happened, if it was in one.
    pub call: Option<Time>,
    pub read: Time,
}

impl Observer for Trace {
    fn before(&mut self, owner: &mut dyn Owner, _: &Instruction) -> Outcome<()> {
        let core = owner.core();
        if self.machine != core.machines.innermost_running() {
            *self = Trace {
                machine: core.machines.innermost_running(),
                keeps_values: self.keeps_values,
                ..Trace::default()
            };
        }
        self.is_under_way = self.steps.len() < MOST_STEPS && !self.has_failed;
        if self.is_under_way {
            self.steps.push(Step {
                address: core.cpu.pc,
                value: None,
            });
        }
        Ok(())
    }

    fn after(
        &mut self,
        owner: &mut dyn Owner,
        address: usize,
        instruction: &Instruction,
    ) -> Outcome<bool> {
        let core = owner.core();
        if !std::mem::take(&mut self.is_under_way) {
            return Ok(false);
        }
        let may_jump = matches!(instruction.action, Action::Goto(_) | Action::Branch(_))
            || instruction.action.writes() == Some(Register::PC);
        self.has_failed = !may_jump && core.cpu.pc != address + 1;
        if let (Some(register), Some(id), Some(step)) = (
            instruction.action.writes(),
            self.machine,
            self.steps.last_mut(),
        ) && self.keeps_values
        {
            step.value = Some(core.store.abridged(core.contents(id, register)));
        }
        Ok(false)
    }
}

impl Trace {
    pub fn of_case(
        scene: &mut Scene,
        case: usize,
        allowance: Allowance,
        keeps_values: bool,
    ) -> Outcome<(Trace, Option<Failure>)> {
        let shared = Rc::new(RefCell::new(Trace {
            keeps_values,
            ..Trace::default()
        }));
        scene.answer.session.core_mut().machines.onlooker = Some(shared.clone());
        let failure = scene.try_case(case, allowance, &mut scene.known_output());
        scene.answer.session.core_mut().machines.onlooker = None;
        let mut trace = shared.take();
        // A machine that reads goes round until there is no more input, which is no error.
        let last = trace
            .machine
            .zip(trace.steps.last())
            .and_then(|(id, step)| scene.answer.session.controller(id).action(step.address));
        let is_reading = last
            .and_then(Action::operation)
            .is_some_and(|operation| operation.effects.role == Role::Reads);
        trace.has_failed |= trace.is_under_way && !is_reading;
        Ok((trace, failure?))
    }

    pub fn is_cut_short(&self) -> bool {
        self.steps.len() == MOST_STEPS
    }

    pub fn actions<'a>(
        &'a self,
        controller: &'a Controller,
    ) -> impl DoubleEndedIterator<Item = (Time, &'a Action)> {
        let action = |(time, step): (Time, &Step)| Some((time, controller.action(step.address)?));
        self.steps.iter().enumerate().filter_map(action)
    }

    /// The `assign` or `test` that made the value which the register holds just before this time. It is
    /// followed through the stack.
    pub fn maker(
        &self,
        controller: &Controller,
        mut register: Register,
        before: Time,
    ) -> Option<Time> {
        // While the value is on the stack, how many entries are above it.
        let mut above: Option<usize> = None;
        for (time, action) in self
            .actions(controller)
            .rev()
            .skip_while(|&(time, _)| time >= before)
        {
            above = match (above, action) {
                (Some(0), &Action::Save(saved)) => {
                    register = saved;
                    None
                }
                (Some(count), Action::Save(_)) => Some(count - 1),
                (Some(count), Action::Restore(_)) => Some(count + 1),
                (None, &Action::Restore(restored)) if restored == register => Some(0),
                (None, _) if action.writes() == Some(register) => return Some(time),
                _ => above,
            };
        }
        None
    }

    /// Each read of a register that a call has changed, and that nothing has set since. `result` is the one that
    /// calls are meant to change.
    pub fn losses_in_calls(&self, controller: &Controller, result: Option<Register>) -> Vec<Loss> {
        #[derive(Clone, Copy, Default, PartialEq)]
        struct Held {
            made: Option<Time>,
            /// The call that spoilt it, and what made the value that was there before.
            spoilt: Option<(Time, Option<Time>)>,
        }
        struct Frame {
            call: Time,
            link: Register,
            returns_to: usize,
            before: Vec<Held>,
            /// What the link held before it was given the label.
            earlier_link: Option<Time>,
        }
        let mut held = vec![Held::default(); controller.registers.len()];
        let mut earlier = held.clone();
        let mut stack = Vec::new();
        let mut frames: Vec<Frame> = Vec::new();
        let mut losses = Vec::new();
        let text = |made: Option<Time>| self.steps[made?].value.as_ref();
        for (time, action) in self.actions(controller) {
            for register in action
                .reads()
                .filter(|_| !matches!(action, Action::Save(_)))
            {
                let now = &mut held[register.index()];
                if let (Some((call, written)), Some(overwritten)) = (now.spoilt.take(), now.made) {
                    losses.push(Loss {
                        register,
                        written,
                        overwritten,
                        call: Some(call),
                        read: time,
                    });
                }
            }
            match *action {
                Action::Save(register) => stack.push(held[register.index()]),
                Action::Restore(register) => {
                    held[register.index()] = stack.pop().unwrap_or_default()
                }
                Action::Assign(register, _) => {
                    earlier[register.index()] = std::mem::replace(
                        &mut held[register.index()],
                        Held {
                            made: Some(time),
                            spoilt: None,
                        },
                    );
                }
                _ => {}
            }
            if let Some(call) = controller.call_at(self.steps[time].address) {
                let earlier_link = earlier[call.link.index()].made;
                frames.push(Frame {
                    call: time,
                    link: call.link,
                    returns_to: call.returns_to,
                    before: held.clone(),
                    earlier_link,
                });
            } else if let (Action::Goto(Operand::Register(_)), Some(next)) =
                (action, self.steps.get(time + 1))
                && let Some(frame) = frames.pop_if(|frame| frame.returns_to == next.address)
            {
                for register in controller
                    .data_registers()
                    .filter(|&register| Some(register) != result)
                {
                    let before = frame.before[register.index()].made;
                    let now = &mut held[register.index()];
                    if register == frame.link {
                        now.spoilt = Some((frame.call, frame.earlier_link));
                    } else if now.made != before
                        && (text(before).is_none() || text(before) != text(now.made))
                    {
                        now.spoilt = Some((frame.call, before));
                    }
                }
            }
        }
        losses
    }

    /// The first value that is overwritten before anything has used it, if its successor is then used twice.
    pub fn unused_value(
        &self,
        controller: &Controller,
        is_for_operands: impl Fn(Register) -> bool,
    ) -> Option<Loss> {
        controller
            .data_registers()
            .filter(|&register| is_for_operands(register))
            .filter_map(|register| {
                let mut unread = None;
                let mut lost = None;
                for (time, action) in self.actions(controller) {
                    if action.reads_from(register)
                        && unread.take().is_none()
                        && let Some((written, overwritten)) = lost
                    {
                        return Some(Loss {
                            register,
                            written: Some(written),
                            overwritten,
                            call: None,
                            read: time,
                        });
                    }
                    if let Action::Assign(target, _) = *action
                        && target == register
                        && let Some(written) = unread.replace(time)
                    {
                        lost = lost.or(Some((written, time)));
                    }
                }
                None
            })
            .min_by_key(|loss| loss.read)
    }

    /// For each address, the registers whose value on some arrival there was read before it was replaced.
    pub fn wanted_registers(&self, controller: &Controller) -> Vec<Vec<bool>> {
        let mut wanted = vec![true; controller.registers.len()];
        let mut by_address = vec![Vec::new(); controller.address_count()];
        for (time, action) in self.actions(controller).rev() {
            action
                .writes()
                .into_iter()
                .for_each(|register| wanted[register.index()] = false);
            action
                .reads()
                .for_each(|register| wanted[register.index()] = true);
            let known: &mut Vec<bool> = &mut by_address[self.steps[time].address];
            known.resize(wanted.len(), false);
            known
                .iter_mut()
                .zip(&wanted)
                .for_each(|(known, &now)| *known |= now);
        }
        by_address
    }
}
