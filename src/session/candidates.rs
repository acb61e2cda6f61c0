//! The machines that a program defines, and the choice among them.
//!
//! A bare controller, or a machine on the file's own simulator, is built only when a command needs it.

use super::{Purpose, Session, SessionProcedure};
use crate::controller::buttons;
use crate::machine::Blueprint;
use crate::scheme::{ModuleId, Watch, Watched};
use crate::source::suggest::did_you_mean;
use crate::source::{Code, Diagnostic, Span, counted, joined};
use crate::store::{Fault, Outcome};
use crate::syntax::Form;
use crate::value::{MachineId, Symbol, Value, sym};

pub struct Candidate {
    pub origin: Option<Span>,
    pub machine: Option<MachineId>,
    pub(super) name: Option<Symbol>,
    /// What `make-machine` returned.
    made: Value,
    recipe: Recipe,
}

#[derive(Clone)]
pub(super) enum Recipe {
    /// A call of `make-machine`, and the registers that the program then set through its own simulator.
    Call {
        arguments: Vec<Value>,
        presets: Vec<(Symbol, Value)>,
    },
    Bare {
        controller: Form,
        data_paths: Option<Form>,
        module: ModuleId,
    },
    Unreadable(Diagnostic),
}

impl Candidate {
    pub(super) fn new(origin: Option<Span>, recipe: Recipe) -> Candidate {
        Candidate { origin, machine: None, name: None, made: Value::UNBOUND, recipe }
    }

    /// The heap values that it needs.
    pub(super) fn values(&self) -> Vec<Value> {
        let recipe: Vec<Value> = match &self.recipe {
            Recipe::Call { arguments, presets } => {
                presets.iter().map(|&(_, value)| value).chain(arguments.iter().copied()).collect()
            }
            Recipe::Bare { controller, data_paths, .. } => {
                data_paths.iter().chain([controller]).map(|form| form.value).collect()
            }
            Recipe::Unreadable(_) => Vec::new(),
        };
        [recipe, vec![self.made]].concat()
    }
}

pub const PROCEDURES: &[SessionProcedure] = &[
    SessionProcedure::new("make-machine", 2, 3, |session, args| {
        let index = note_call(session, args);
        let built = session
            .off_the_clock(|session| session.build(index))
            .inspect_err(|_| session.candidates.truncate(index));
        let made = session.core.machines[built?].value;
        session.candidates[index].made = made;
        session.simulators.has_used_built_in = true;
        session.warn_of_redefined_internals();
        Ok(made)
    }),
    SessionProcedure::fixed("%note-machine", 2, |session, args| match args[0].as_primitive() {
        Some(_) => Ok(Value::FALSE),
        None => Ok(Value::count(note_call(session, &session.core.store.list_argument(args[1])?))),
    }),
    SessionProcedure::fixed("%note-made", 2, |session, args| {
        let is_built_in = session.as_machine(args[1]).is_some();
        let candidates = &mut session.candidates;
        match args[0].as_fixnum().map(|index| index as usize).filter(|&index| index < candidates.len()) {
            // The program's `make-machine` only wraps the built-in one, which has made its own note.
            Some(index) if is_built_in => drop(candidates.remove(index)),
            Some(index) => candidates[index].made = args[1],
            None => {}
        }
        Ok(args[1])
    }),
    SessionProcedure::fixed("%note-register", 1, |session, args| {
        if let Some(&[machine, name, value]) = session.core.store.heap.items(args[0]).as_deref()
            && session.as_machine(machine).is_none()
            && let Some(name) = name.as_symbol()
            && let Some(candidate) =
                session.candidates.iter_mut().rfind(|candidate| candidate.made == machine)
            && let Recipe::Call { presets, .. } = &mut candidate.recipe
        {
            presets.retain(|&(other, _)| other != name);
            presets.push((name, value));
        }
        Ok(Value::UNSPECIFIED)
    }),
    SessionProcedure::fixed("%note-start", 1, |session, args| {
        if session.as_machine(args[0]).is_none()
            && session.candidates.iter().any(|candidate| candidate.made == args[0])
        {
            session.admit_run()?;
        }
        Ok(args[0])
    }),
];

pub const WATCHES: &[Watch] = &[
    Watch { watched: Watched::Procedure(sym::MAKE_MACHINE), observer: "%observe-make-machine" },
    Watch { watched: Watched::Procedure(sym::SET_REGISTER), observer: "%observe-set-register" },
    Watch { watched: Watched::Message(sym::START), observer: "%note-start" },
];

fn note_call(session: &mut Session, arguments: &[Value]) -> usize {
    let recipe = Recipe::Call { arguments: arguments.to_vec(), presets: Vec::new() };
    session.candidates.push(Candidate::new(session.core.host.call_site(), recipe));
    session.candidates.len() - 1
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
            Recipe::Call { arguments, presets } => self.build_from_call(&arguments, &presets, origin),
        };
        let id = id.map_err(|fault| fault.at(origin))?;
        self.core.machines[id].hooks.traces_instructions = self.purpose() == Purpose::Drive { traces: true };
        self.candidates[index].machine = Some(id);
        Ok(id)
    }

    /// Makes `(define NAME (controller ...))` define a machine. One with errors reports them when chosen.
    pub(super) fn bind_named_controllers(&mut self, first: usize) {
        for index in first..self.candidates.len() {
            if let Candidate { name: Some(name), machine: None, .. } = self.candidates[index]
                && let Ok(id) = self.build(index)
            {
                let slot = self.core.host.globals.declare(self.core.host.module, name);
                self.core.host.assign(&mut self.core.store.names, slot, self.core.machines[id].value);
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
        self.core.make_machine(Blueprint {
            registers: declared,
            infers_registers: true,
            operations: Vec::new(),
            operations_from: Some(module),
            controller,
            origin: whole.span,
        })
    }

    fn build_from_call(
        &mut self,
        arguments: &[Value],
        presets: &[(Symbol, Value)],
        span: Option<Span>,
    ) -> Outcome<MachineId> {
        let (names, table, text) = match *arguments {
            [table, text] => (None, table, text),
            [names, table, text] => (Some(names), table, text),
            _ => {
                let given = counted(arguments.len(), "argument");
                return Err(Fault::error(format!(
                    "the built-in simulator cannot copy a machine that was made from {given}"
                )));
            }
        };
        let names_given = names.map_or(Some(Vec::new()), |names| {
            self.core.store.heap.items(names)?.into_iter().map(Value::as_symbol).collect()
        });
        let registers = names_given.ok_or_else(|| {
            self.core.store.expected("a list of register names", names.unwrap_or(Value::NIL))
        })?;
        let (operations, controller) = (self.operation_table(table)?, Form { value: text, span });
        let id = self.core.make_machine(Blueprint {
            registers,
            infers_registers: names.is_none(),
            operations,
            operations_from: None,
            controller,
            origin: span,
        })?;
        for &(name, value) in presets {
            if let Some(register) = self.core.machines[id]
                .controller()
                .find_register(name)
                .filter(|register| register.index() > 0)
            {
                self.set_contents(id, register, value)?;
            }
        }
        Ok(id)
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
