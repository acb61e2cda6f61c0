//! Questions about a run: its source, its stack, its returns, the causes of a value, and its profile.

use indexmap::IndexMap;
use serde::Serialize;

use super::{Evaluating, InstructionAt, RegisterValue, Workbench};
use crate::controller::Action;
use crate::debug::{Cause, Origin};
use crate::machine::{Spot, Trigger};
use crate::store::Outcome;
use crate::value::{Label, Value};

#[derive(Serialize)]
pub struct Source {
    pub lines: Vec<SourceLine>,
    /// The instructions, with their marks, if they were generated from those lines or have none.
    pub generated: Vec<String>,
}

#[derive(Serialize)]
pub struct SourceLine {
    pub number: usize,
    pub text: String,
    pub marks: Marks,
}

#[derive(Clone, Copy, Serialize)]
pub struct Marks {
    pub has_breakpoint: bool,
    pub is_next: bool,
}

impl std::fmt::Display for Marks {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            out,
            "{}{}",
            if self.has_breakpoint { '*' } else { ' ' },
            if self.is_next { "=>" } else { "  " }
        )
    }
}

#[derive(Serialize)]
pub struct StackView {
    pub depth: usize,
    /// From the top.
    pub entries: Vec<StackEntry>,
    /// Whether operations put entries there too, as they do for a translated program.
    pub is_grown_by_operations: bool,
}

#[derive(Serialize)]
pub struct StackEntry {
    pub value: String,
    /// The step and the instruction that saved it, unless that was before this run.
    pub saved: Option<(u64, InstructionAt)>,
    /// The variable of a translated program that it is.
    pub variable: Option<String>,
}

#[derive(Serialize)]
pub struct Returns {
    pub here: InstructionAt,
    pub chain: Vec<Return>,
    /// How many more labels the stack holds.
    pub omitted: usize,
    pub evaluating: Option<Evaluating>,
}

#[derive(Serialize)]
pub struct Return {
    /// `None` if the label is on the stack.
    pub register: Option<&'static str>,
    pub label: String,
    pub at: InstructionAt,
    pub repeats: usize,
}

#[derive(Serialize)]
pub struct Explained {
    pub register: RegisterValue,
    /// The latest first.
    pub reasons: Vec<Reason>,
}

#[derive(Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Reason {
    Instruction {
        step: u64,
        at: InstructionAt,
        inputs: Vec<RegisterValue>,
    },
    HeldAtStart(&'static str),
    SetByHand {
        step: u64,
        register: &'static str,
    },
    NeverSaved,
    FurtherBack,
}

#[derive(Clone, Copy, Default, Serialize)]
pub struct Tally {
    pub executions: u64,
    pub pushes: u64,
}

#[derive(Default, Serialize)]
pub struct Profile {
    pub total: Tally,
    pub by_label: IndexMap<&'static str, Tally>,
    pub by_instruction: Vec<(InstructionAt, Tally)>,
}

impl Workbench<'_> {
    /// The lines round a spot, or else round the next instruction.
    pub fn source(&mut self, spot: Option<&Spot>) -> Outcome<Source> {
        const LINES_AROUND: usize = 5;
        const LONGEST_LINE: usize = 200;
        let id = self.machine()?;
        let pc = self.session.core().cpu_of(id).pc;
        let centre = spot.map_or(Ok(pc), |spot| self.address_of(id, spot))?;
        let controller = self.session.controller(id);
        let sources = &self.session.store().sources;
        let points = &self.session.core().machines[id].hooks.points;
        let marks = |is_here: &dyn Fn(usize) -> bool| Marks {
            has_breakpoint: points.iter().any(
                |point| matches!(point.trigger, Trigger::Reach { address, .. } if is_here(address)),
            ),
            is_next: is_here(pc),
        };
        let span_at = |address| {
            controller
                .instruction(address)
                .and_then(|instruction| instruction.span)
        };
        let shown = if controller.instruction(centre).is_some() {
            Some(centre)
        } else {
            centre.checked_sub(1)
        };
        let mut source = Source {
            lines: Vec::new(),
            generated: Vec::new(),
        };
        if let Some(span) = shown.and_then(span_at) {
            let file = sources.file(span.file);
            let middle = sources.line_of(span);
            let around = middle.saturating_sub(LINES_AROUND)..=middle + LINES_AROUND;
            for number in around.filter(|number| file.lines().contains(number)) {
                let is_here = |address| {
                    span_at(address).is_some_and(|other| {
                        other.file == span.file && sources.line_of(other) == number
                    })
                };
                let text = file.line(number);
                let text = text[..text.floor_char_boundary(LONGEST_LINE)].to_owned();
                source.lines.push(SourceLine {
                    number,
                    text,
                    marks: marks(&is_here),
                });
            }
        }
        if source.lines.is_empty() || controller.is_generated(centre) {
            let around = centre.saturating_sub(LINES_AROUND)..centre + LINES_AROUND + 1;
            let margin = |address| marks(&|other| other == address).to_string();
            source
                .generated
                .extend(controller.excerpt(self.session.store(), around, margin));
        }
        Ok(source)
    }

    pub fn stack(&mut self, most: usize) -> Outcome<StackView> {
        let id = self.machine()?;
        let savers = self.session.debugger().savers(id, most)?;
        let values = self.session.core().cpu_of(id).stack.entries();
        let core = self.session.core();
        let variables = core.machines[id].variables.as_ref();
        let names: IndexMap<usize, String> = variables
            .iter()
            .flat_map(|variables| variables.on_stack(core, id))
            .collect();
        let entry =
            |((position, &value), saver): ((usize, &Value), Option<(u64, usize)>)| StackEntry {
                value: match variables {
                    Some(variables) if names.contains_key(&position) && !value.is_pair() => {
                        variables.text(core, value)
                    }
                    _ => self.legible(id, value),
                },
                saved: saver.map(|(step, address)| (step, self.instruction_at(id, address))),
                variable: names.get(&position).cloned(),
            };
        Ok(StackView {
            depth: values.len(),
            entries: values
                .iter()
                .enumerate()
                .rev()
                .zip(savers)
                .map(entry)
                .collect(),
            is_grown_by_operations: variables.is_some(),
        })
    }

    pub fn returns(&mut self) -> Outcome<Returns> {
        const MOST_SHOWN: usize = 39;
        let id = self.machine()?;
        let controller = self.session.controller(id);
        let cpu = self.session.core().cpu_of(id);
        let describe = |register, label: Label, repeats| Return {
            register,
            label: self.session.store().names.label(label),
            at: self.instruction_at(label.machine, label.address),
            repeats,
        };
        let mut chain = Vec::new();
        for register in controller.return_registers() {
            if let Some(label) = cpu.get(id, register).as_label() {
                chain.push(describe(
                    Some(controller.register_name(register).shown()),
                    label,
                    1,
                ));
            }
        }
        let mut saved = cpu
            .stack
            .entries()
            .iter()
            .rev()
            .filter_map(|entry| entry.as_label())
            .peekable();
        while let Some(label) = saved.next_if(|_| chain.len() < MOST_SHOWN) {
            let repeats = 1 + std::iter::from_fn(|| saved.next_if_eq(&label)).count();
            chain.push(describe(None, label, repeats));
        }
        Ok(Returns {
            here: self.instruction_at(id, cpu.pc),
            chain,
            omitted: saved.count(),
            evaluating: self.evaluating(id),
        })
    }

    pub fn why(&mut self, name: &str) -> Outcome<Explained> {
        let (id, register) = self.register(name)?;
        let causes = self.session.debugger().why(id, register)?;
        let name_of = |register| self.session.controller(id).register_name(register).shown();
        let reason = |cause| match cause {
            Cause::Instruction {
                time,
                address,
                inputs,
            } => Reason::Instruction {
                step: time,
                at: self.instruction_at(id, address),
                inputs: inputs
                    .into_iter()
                    .map(|(input, value)| RegisterValue {
                        name: name_of(input),
                        value,
                    })
                    .collect(),
            },
            Cause::Hand { time: 0, register } | Cause::Earlier(Origin::Register(register)) => {
                Reason::HeldAtStart(name_of(register))
            }
            Cause::Hand { time, register } => Reason::SetByHand {
                step: time,
                register: name_of(register),
            },
            Cause::Earlier(Origin::StackEntry(_)) => Reason::NeverSaved,
            Cause::More => Reason::FurtherBack,
        };
        let value = self.legible(id, self.session.core().contents(id, register));
        Ok(Explained {
            register: RegisterValue {
                name: name_of(register),
                value,
            },
            reasons: causes.into_iter().map(reason).collect(),
        })
    }

    pub fn profile(&mut self) -> Outcome<Profile> {
        let id = self.machine()?;
        let counts = self.session.debugger().profile(id)?;
        let controller = self.session.controller(id);
        let mut profile = Profile::default();
        for (address, instruction) in controller.listing() {
            let Some(&executions @ 1..) = counts.get(address) else {
                continue;
            };
            let pushes = if matches!(instruction.action, Action::Save(_)) {
                executions
            } else {
                0
            };
            let label = controller
                .nearest_label(address)
                .map_or("(start)", |label| label.name.shown());
            for tally in [
                &mut profile.total,
                profile.by_label.entry(label).or_default(),
            ] {
                tally.executions += executions;
                tally.pushes += pushes;
            }
            profile.by_instruction.push((
                self.instruction_at(id, address),
                Tally { executions, pushes },
            ));
        }
        Ok(profile)
    }
}
