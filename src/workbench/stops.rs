//! Breakpoints, watchpoints and traces.

use serde::Serialize;

use super::{InstructionAt, Workbench};
use crate::machine::{Spot, StopRequest, Trigger, Watched};
use crate::store::{Fault, Outcome};
use crate::value::{MachineId, Symbol};

#[derive(Serialize)]
pub struct StopPointView {
    pub number: usize,
    /// What follows `break` or `watch` to ask for it.
    pub request: String,
    /// `None` for a watchpoint.
    pub at: Option<InstructionAt>,
}

/// What became of a stop point or a trace when its machine was replaced.
#[derive(Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Carried {
    Kept(StopPointView),
    DroppedBreakpoint {
        request: String,
        reason: String,
    },
    DroppedWatchpoint {
        request: String,
        reason: String,
    },
    DroppedTrace {
        register: &'static str,
        reason: String,
    },
}

impl Workbench<'_> {
    pub fn has_label(&mut self, name: &str) -> bool {
        let name = Symbol::new(name);
        self.machine().is_ok_and(|id| {
            self.session
                .controller(id)
                .labels
                .iter()
                .any(|label| label.name == name)
        })
    }

    pub(super) fn address_of(&self, id: MachineId, spot: &Spot) -> Outcome<usize> {
        let controller = self.session.controller(id);
        let (file, line) = match spot {
            Spot::Label { name, offset } => {
                return controller.address_after_label(*name, offset.unwrap_or(1));
            }
            Spot::Line { file, line } => (file, *line),
        };
        let sources = &self.session.store().sources;
        let next_span = self
            .session
            .core()
            .next_instruction(id)
            .and_then(|instruction| instruction.span);
        let present_file = next_span.map(|span| span.file);
        let variables = self.session.core().machines[id].variables.as_ref();
        let nearest = controller
            .listing()
            .filter(|&(address, _)| variables.is_none_or(|variables| variables.is_in_body(address)))
            .filter_map(|(address, instruction)| Some((address, instruction.span?)))
            .filter(|&(_, span)| sources.line_of(span) >= line)
            .filter(|(_, span)| {
                file.as_ref()
                    .is_none_or(|file| sources.file(span.file).name.ends_with(file))
            })
            .min_by_key(|&(address, span)| {
                (
                    Some(span.file) != present_file,
                    sources.line_of(span),
                    address,
                )
            });
        let missing = || {
            Fault::usage(format!(
                "the controller has no instruction at line {line} or after it"
            ))
        };
        nearest.map(|(address, _)| address).ok_or_else(missing)
    }

    pub fn add_stop_point(&mut self, mut request: StopRequest) -> Outcome<StopPointView> {
        let id = self.machine()?;
        let trigger = match &mut request {
            StopRequest::Watch(name) if self.session.core().variables_with(id, *name).is_some() => {
                Trigger::Change(Watched::Variable(*name))
            }
            StopRequest::Watch(name) => {
                let (_, register) = self.register(name.name())?;
                *name = self.session.controller(id).register_name(register);
                Trigger::Change(Watched::Register(register))
            }
            StopRequest::Break { spot, condition } => {
                let address = self.address_of(id, spot)?;
                let mut compiled = None;
                if let Some(condition) = condition {
                    let forms = self
                        .session
                        .store_mut()
                        .read_forms(condition.span.file, condition.span.start as usize)?;
                    compiled = forms
                        .first()
                        .map(|&form| self.session.debugger().condition(id, form))
                        .transpose()?;
                }
                Trigger::Reach {
                    address,
                    condition: compiled,
                }
            }
        };
        let number = self
            .session
            .core_mut()
            .hooks_mut(id)
            .add(trigger.clone(), request.clone());
        Ok(self.view_of(id, number, &trigger, &request))
    }

    fn view_of(
        &self,
        id: MachineId,
        number: usize,
        trigger: &Trigger,
        request: &StopRequest,
    ) -> StopPointView {
        let at = match *trigger {
            Trigger::Reach { address, .. } => Some(self.instruction_at(id, address)),
            Trigger::Change(_) => None,
        };
        StopPointView {
            number,
            request: request.to_string(),
            at,
        }
    }

    pub fn stop_points(&mut self) -> Outcome<Vec<StopPointView>> {
        let id = self.machine()?;
        let points = &self.session.core().machines[id].hooks.points;
        Ok(points
            .iter()
            .map(|point| self.view_of(id, point.id, &point.trigger, &point.request))
            .collect())
    }

    /// With no numbers, it deletes them all.
    pub fn delete_stop_points(&mut self, numbers: &[usize]) -> Outcome<()> {
        let id = self.machine()?;
        let points = &mut self.session.core_mut().hooks_mut(id).points;
        if let Some(unknown) = numbers
            .iter()
            .find(|&&number| points.iter().all(|point| point.id != number))
        {
            return Err(
                Fault::usage(format!("there is no breakpoint or watchpoint {unknown}"))
                    .help("`breaks` lists them"),
            );
        }
        points.retain(|point| !numbers.is_empty() && !numbers.contains(&point.id));
        Ok(())
    }

    /// Turning it off ends the traces of registers too.
    pub fn trace_instructions(&mut self, is_on: bool) -> Outcome<()> {
        let id = self.machine()?;
        let hooks = self.session.core_mut().hooks_mut(id);
        hooks.traces_instructions = is_on;
        if !is_on {
            hooks.traced.clear();
        }
        Ok(())
    }

    pub fn trace_register(&mut self, name: &str, is_on: bool) -> Outcome<()> {
        let (id, register) = self.register(name)?;
        self.session
            .core_mut()
            .hooks_mut(id)
            .trace_register(register, is_on);
        Ok(())
    }

    /// Moves the hooks of a machine to the current one, which has replaced it.
    pub(super) fn carry_hooks(&mut self, old: MachineId, new: MachineId) -> Vec<Carried> {
        let core = self.session.core_mut();
        let hooks = std::mem::take(core.hooks_mut(old));
        core.with_cpu(old, |cpu| cpu.reset_statistics());
        core.hooks_mut(new).traces_instructions |= hooks.traces_instructions;
        let set_by_file: Vec<StopRequest> = core.machines[new]
            .hooks
            .points
            .iter()
            .map(|point| point.request.clone())
            .collect();
        let mut carried = Vec::new();
        for register in hooks.traced {
            let name = self.session.controller(old).register_name(register);
            if let Err(fault) = self.trace_register(name.name(), true) {
                carried.push(Carried::DroppedTrace {
                    register: name.shown(),
                    reason: fault.message().to_owned(),
                });
            }
        }
        for point in hooks
            .points
            .into_iter()
            .filter(|point| !set_by_file.contains(&point.request))
        {
            let request = point.request.to_string();
            carried.push(match (self.add_stop_point(point.request), point.trigger) {
                (Ok(view), _) => Carried::Kept(view),
                (Err(fault), Trigger::Reach { .. }) => Carried::DroppedBreakpoint {
                    request,
                    reason: fault.message().to_owned(),
                },
                (Err(fault), Trigger::Change(_)) => Carried::DroppedWatchpoint {
                    request,
                    reason: fault.message().to_owned(),
                },
            });
        }
        carried
    }
}
