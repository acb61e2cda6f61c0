//! The machines that a program defines, and the choice among them.
//!
//! A bare controller, or a machine on the file's own simulator, is built only when a command needs it.

use super::{Purpose, Session};
use crate::controller::buttons;
use crate::controller::operation_names;
use crate::machine::Blueprint;
use crate::scheme::ModuleId;
use crate::source::suggest::did_you_mean;
use crate::source::{Code, Diagnostic, Severity, Span, joined};
use crate::store::{Fault, FaultKind, Outcome};
use crate::syntax::Form;
use crate::value::{MachineId, Symbol, Value, sym};

pub struct Candidate {
    pub origin: Option<Span>,
    pub machine: Option<MachineId>,
    pub(super) name: Option<Symbol>,
    /// What `make-machine` returned.
    pub(super) made: Value,
    pub(super) recipe: Recipe,
    /// Whether its twin stands in for the program's own simulator, as the user has been told.
    pub(super) runs_on_twin: bool,
}

/// A call of `make-machine`.
#[derive(Clone)]
pub(super) struct Call {
    pub maker: Value,
    pub arguments: Vec<Value>,
    /// Where the rest of that simulator is looked for.
    pub module: ModuleId,
    /// The registers that the program has set through its own simulator.
    pub presets: Vec<(Symbol, Value)>,
}

#[derive(Clone)]
pub(super) enum Recipe {
    Call(Call),
    Bare { controller: Form, data_paths: Option<Form>, module: ModuleId },
    Unreadable(Diagnostic),
}

impl Candidate {
    pub(super) fn new(origin: Option<Span>, recipe: Recipe) -> Candidate {
        Candidate { origin, machine: None, name: None, made: Value::UNBOUND, recipe, runs_on_twin: false }
    }

    /// The heap values that it needs.
    pub(super) fn values(&self) -> Vec<Value> {
        let recipe: Vec<Value> = match &self.recipe {
            Recipe::Call(Call { maker, arguments, presets, .. }) => presets
                .iter()
                .map(|&(_, value)| value)
                .chain(arguments.iter().copied())
                .chain([*maker])
                .collect(),
            Recipe::Bare { controller, data_paths, .. } => {
                data_paths.iter().chain([controller]).map(|form| form.value).collect()
            }
            Recipe::Unreadable(_) => Vec::new(),
        };
        [recipe, vec![self.made]].concat()
    }
}

impl Session {
    /// The candidate's machine on the built-in simulator.
    pub fn build(&mut self, index: usize) -> Outcome<MachineId> {
        let Candidate { origin, machine, ref recipe, .. } = self.candidates[index];
        if let Some(id) = machine {
            return Ok(id);
        }
        let id = match recipe.clone() {
            Recipe::Unreadable(problem) => Err(problem.into()),
            Recipe::Bare { controller, data_paths, module } => {
                self.build_bare(controller, data_paths, module)
            }
            Recipe::Call(call) => self.build_from_call(index, &call),
        };
        let id = id.map_err(|fault| fault.at(origin))?;
        self.core.machines[id].hooks.traces_instructions = self.purpose() == Purpose::Drive { traces: true };
        self.candidates[index].machine = Some(id);
        Ok(id)
    }

    /// Reports the mistakes of a controller that was just typed. Its operations may be defined later, so it
    /// is built again when it is needed.
    pub fn check_newest_controller(&mut self) -> Outcome<()> {
        let Some(index) =
            self.candidates.len().checked_sub(1).filter(|&last| self.candidates[last].machine.is_none())
        else {
            return Ok(());
        };
        let built = self.build(index);
        self.candidates[index].machine = None;
        match built {
            Err(fault)
                if fault.kind == FaultKind::Error
                    && fault.problems.iter().all(|problem| problem.code == Code::UndefinedOperation) =>
            {
                for problem in fault.into_problems() {
                    self.core.store.warn(Diagnostic { severity: Severity::Warning, ..problem });
                }
                Ok(())
            }
            built => built.map(drop),
        }
    }

    /// Makes `(define NAME (controller ...))` define a machine. One with errors reports them when chosen.
    pub(super) fn bind_named_controllers(&mut self, first: usize) {
        for index in first..self.candidates.len() {
            if let Candidate { name: Some(name), machine: None, .. } = self.candidates[index]
                && let Ok(id) = self.build(index)
            {
                let slot = self.core.host.globals.declare(self.core.host.module, name);
                self.core.host.assign(&mut self.core.store, slot, self.core.machines[id].value);
            }
        }
    }

    fn build_bare(&mut self, whole: Form, data_paths: Option<Form>, module: ModuleId) -> Outcome<MachineId> {
        let has_keyword =
            self.core.store.heap.head(whole.value).map(Symbol::lower_case) == Some(sym::CONTROLLER);
        let mut controller = Form {
            value: if has_keyword { self.core.store.heap.cdr(whole.value) } else { whole.value },
            ..whole
        };
        let mut declared = Vec::new();
        if let Some(paths) = data_paths
            && buttons::is_used_by(&self.core.store, controller.value)
        {
            (declared, controller) = buttons::rewrite(&mut self.core.store, paths, controller)?;
        }
        self.holding([controller.value], |session| session.supply_operations(module, controller.value))?;
        self.warn_if_simulator_is_bypassed(module, whole.span);
        self.core.make_machine(Blueprint {
            registers: declared,
            infers_registers: true,
            operations: Vec::new(),
            operations_from: Some(module),
            controller,
            origin: whole.span,
            is_twin: false,
        })
    }

    /// Lets a bare controller use the toolkit's procedures, such as `compile`, as operations.
    pub(super) fn supply_operations(&mut self, module: ModuleId, text: Value) -> Outcome<()> {
        for name in operation_names(&self.core.store.heap, text) {
            if self.core.host.globals.value(module, name).is_none() {
                self.supply(module, name)?;
            }
        }
        Ok(())
    }

    pub fn candidate_name(&self, index: usize) -> Option<Symbol> {
        let candidate = &self.candidates[index];
        candidate.name.or_else(|| {
            Some(candidate.made)
                .filter(|&made| made != Value::UNBOUND)
                .and_then(|made| self.core.host.globals.holder_of(made))
        })
    }

    /// Its position, and its name or else its line.
    pub fn candidate_title(&self, index: usize) -> String {
        let line = self.candidates[index]
            .origin
            .map(|span| format!(" (line {})", self.core.store.sources.line_of(span)));
        format!(
            "{}{}",
            index + 1,
            self.candidate_name(index).map(|name| format!(" ({name})")).or(line).unwrap_or_default()
        )
    }

    pub fn candidate_titles(&self, except: Option<usize>) -> String {
        const MOST_LISTED: usize = 30;
        let count = self.candidates.len();
        let listed = (0..count).filter(|&index| Some(index) != except).take(MOST_LISTED);
        joined(listed.map(|index| self.candidate_title(index)), ", ")
            + if count > MOST_LISTED + 1 { ", ..." } else { "" }
    }

    /// Picks by variable name or by position from 1; with neither, the last one.
    pub fn choose(&self, wanted: Option<&str>) -> Outcome<usize> {
        let count = self.candidates.len();
        let Some(last) = count.checked_sub(1) else {
            let problem = Diagnostic::error(Code::File, "no machine is defined");
            return Err(problem.help("a machine is a (make-machine ...) call or a (controller ...) form; plain Scheme runs with `regsim eval`").into());
        };
        let Some(wanted) = wanted else { return Ok(last) };
        let is_named = |&index: &usize| {
            self.candidate_name(index).is_some_and(|name| name.name().eq_ignore_ascii_case(wanted))
        };
        let found = match wanted.parse::<usize>() {
            Ok(position) => position.checked_sub(1).filter(|&index| index < count),
            Err(_) => (0..count).rfind(is_named),
        };
        found.ok_or_else(|| {
            let names = (0..count).filter_map(|index| self.candidate_name(index)).map(Symbol::name);
            let note = format!("the machines are {}", self.candidate_titles(None));
            Fault::usage(format!("there is no machine `{wanted}`"))
                .amend(|problem| problem.maybe_help(did_you_mean(wanted, names)).note(note))
        })
    }
}
