//! Building a candidate on the built-in simulator.

use super::candidates::{Call, Design, Recipe};
use super::twin::OwnSimulator;
use super::{CandidateId, Purpose, Session};
use crate::controller::buttons;
use crate::document::{BareController, Opening};
use crate::machine::Blueprint;
use crate::scheme::ModuleId;
use crate::source::{Code, Diagnostic, Severity, counted};
use crate::store::{Fault, Outcome, Store};
use crate::syntax::Form;
use crate::value::{MachineId, Register, Symbol, Value};

/// Which argument of a call of `make-machine` is which.
#[derive(Clone, Copy)]
pub(super) struct Positions {
    pub registers: Option<usize>,
    pub operations: Option<usize>,
    pub text: usize,
}

impl Call {
    /// A reader's `make-machine` may take more arguments, or fewer, so they are then told by their shapes.
    pub(super) fn positions(&self, store: &Store) -> Outcome<Positions> {
        let heap = &store.heap;
        let is_built_in = self.maker.as_primitive().is_some();
        let find = |fits: &dyn Fn(&[Value]) -> bool| {
            self.arguments.iter().position(|&argument| {
                heap.items(argument)
                    .is_some_and(|items| !items.is_empty() && fits(&items))
            })
        };
        let is_entry = |&item: &Value| {
            heap.try_cdr(item)
                .is_some_and(|rest| store.is_procedure(heap.try_car(rest).unwrap_or(rest)))
        };
        let text =
            find(&|items| items.iter().any(|item| item.is_pair()) && !items.iter().any(is_entry));
        match (self.arguments.len(), text) {
            (3, _) if is_built_in || matches!(text, None | Some(2)) => Ok(Positions {
                registers: Some(0),
                operations: Some(1),
                text: 2,
            }),
            (2, _) if is_built_in || text.is_none() => Ok(Positions {
                registers: None,
                operations: Some(0),
                text: 1,
            }),
            (_, Some(text)) => Ok(Positions {
                registers: find(&|items| items.iter().all(|item| item.is_symbol())),
                operations: find(&|items| items.iter().any(is_entry)),
                text,
            }),
            (count, None) => Err(Fault::error(format!(
                "the built-in simulator cannot copy a machine that was made from these {}",
                counted(count, "argument")
            ))),
        }
    }

    pub(super) fn declared_registers(&self, store: &Store) -> Outcome<Option<Vec<Symbol>>> {
        let Some(position) = self.positions(store)?.registers else {
            return Ok(None);
        };
        let list = self.arguments[position];
        let names = store
            .heap
            .items(list)
            .and_then(|items| items.into_iter().map(Value::as_symbol).collect());
        names
            .map(Some)
            .ok_or_else(|| store.expected("a list of register names", list))
    }
}

/// The entries of an operation table, each `(name procedure)`.
pub fn operation_table(store: &Store, table: Value) -> Outcome<Vec<(Symbol, Value)>> {
    let heap = &store.heap;
    let parse = |entry: Value| match heap.head(entry) {
        Some(name) => Ok((
            name,
            heap.try_car(heap.cdr(entry)).unwrap_or(heap.cdr(entry)),
        )),
        None => Err(store.expected("an entry (NAME PROCEDURE) in the operation table", entry)),
    };
    let entries = heap
        .items(table)
        .ok_or_else(|| store.expected("a list of operations", table))?;
    // Readers write `(list '())` for a table with nothing in it.
    entries
        .into_iter()
        .filter(|&entry| entry != Value::NIL)
        .map(parse)
        .collect()
}

pub(super) struct Building<'a> {
    pub session: &'a mut Session,
    pub candidate: CandidateId,
}

impl Building<'_> {
    pub fn machine(&mut self) -> Outcome<MachineId> {
        let candidate = &self.session.candidates[self.candidate];
        if let Some(id) = candidate.machine {
            return Ok(id);
        }
        let span = candidate.span;
        let built = match candidate.recipe.clone() {
            Recipe::Unreadable(problem) => Err(problem.into()),
            Recipe::Bare(bare, module) => self.bare(bare, module),
            Recipe::Call(call) => self.called_for(&call),
            Recipe::Variant(design) => self.variant(design),
        };
        let id = built.map_err(|fault| fault.at(span))?;
        let is_traced = self.session.loading.purpose() == Purpose::Drive { traces: true };
        self.session.core.machines[id].hooks.traces_instructions = is_traced;
        let candidate = &mut self.session.candidates[self.candidate];
        candidate.machine = Some(id);
        self.session.core.machines[id].variables = candidate.variables.clone();
        Ok(id)
    }

    fn variant(&mut self, design: Design) -> Outcome<MachineId> {
        self.session
            .toolkit(design.module)
            .supply_operations(design.text.value)?;
        self.session.core.make_machine(Blueprint {
            registers: Vec::new(),
            infers_registers: true,
            operations: design.operations,
            operations_from: Some(design.module),
            controller: design.text,
            origin: design.text.span,
            is_twin: false,
        })
    }

    fn bare(&mut self, bare: BareController, module: ModuleId) -> Outcome<MachineId> {
        let store = &mut self.session.core.store;
        let mut controller = bare.text;
        if Opening::of_list(&store.heap, controller.value) == Some(Opening::Controller) {
            controller.value = store.heap.cdr(controller.value);
        }
        let mut declared = Vec::new();
        if let Some(paths) = bare.data_paths
            && buttons::is_used_by(store, controller.value)
        {
            (declared, controller) = buttons::rewrite(store, paths, controller)?;
        }
        self.session.holding([controller.value], |session| {
            session.toolkit(module).supply_operations(controller.value)
        })?;
        if let Some(name) = self.session.toolkit(module).sign_of_own_simulator() {
            let message = format!(
                "a bare controller runs on the built-in simulator, where your `{name}` has no effect"
            );
            // It matters only to someone who is about to be shown a result.
            let is_run = !self.session.loading.has_inspected;
            let severity = if is_run {
                Severity::Warning
            } else {
                Severity::Hint
            };
            let warning = Diagnostic::new(severity, Code::NoEffect, message).at(bare.text.span);
            self.session
                .core
                .store
                .warn(warning.help("to use your simulator, pass the text to `make-machine`"));
        }
        self.session.core.make_machine(Blueprint {
            registers: declared,
            infers_registers: true,
            operations: Vec::new(),
            operations_from: Some(module),
            controller,
            origin: bare.text.span,
            is_twin: false,
        })
    }

    /// If the program's own simulator took the call, the result is a twin.
    fn called_for(&mut self, call: &Call) -> Outcome<MachineId> {
        let store = &self.session.core.store;
        let positions = call.positions(store)?;
        let declared = call.declared_registers(store)?;
        let table = positions
            .operations
            .map_or(Value::NIL, |position| call.arguments[position]);
        let candidate = &self.session.candidates[self.candidate];
        let is_twin = candidate.is_on_own_simulator;
        let presets = candidate.presets.clone();
        let blueprint = Blueprint {
            infers_registers: declared.is_none(),
            registers: declared.unwrap_or_default(),
            operations: operation_table(store, table)?,
            operations_from: None,
            controller: Form {
                value: call.arguments[positions.text],
                span: candidate.span,
            },
            origin: candidate.span,
            is_twin,
        };
        let id = self.session.core.make_machine(blueprint)?;
        for (name, value) in presets {
            match self.session.controller(id).find_register(name) {
                None | Some(Register::PC) => {}
                Some(register) => self.session.set_contents(id, register, value)?,
            }
        }
        if is_twin {
            let has_plain_stack = OwnSimulator {
                session: self.session,
                call,
            }
            .has_plain_stack()?;
            self.session.core.machines[id]
                .controller_mut()
                .has_plain_stack = has_plain_stack;
        }
        Ok(id)
    }
}
