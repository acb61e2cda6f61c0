//! Whose simulator a program's machines run on, and how regsim learns of those on the program's own.

use indexmap::IndexSet;

use super::candidates::{Call, Candidate, Recipe};
use super::{Session, SessionProcedure, Starter};
use crate::scheme::{Definition, ModuleId, Watch, Watched};
use crate::source::{Code, Diagnostic, Span};
use crate::store::Outcome;
use crate::value::{Symbol, Value, sym};

/// The names through which a program uses a simulator. `--native` keeps the built-in ones.
const SIMULATOR_INTERFACE: &[&str] = &[
    "make-machine",
    "start",
    "set-register-contents!",
    "get-register-contents",
    "get-register",
    "get-contents",
    "set-contents!",
    "assemble",
    "set-breakpoint",
    "proceed-machine",
    "cancel-breakpoint",
    "cancel-all-breakpoints",
];

pub const WATCHES: &[Watch] = &[
    Watch { watched: Watched::Procedure(sym::MAKE_MACHINE), observer: "%observe-make-machine" },
    Watch { watched: Watched::Procedure(sym::SET_REGISTER), observer: "%observe-set-register" },
    Watch { watched: Watched::Message(sym::START), observer: "%note-start" },
];

#[derive(Default)]
pub struct Simulators {
    is_native: bool,
    /// The first marker that a foreign instruction went on to.
    pub reached: Option<Value>,
}

pub const PROCEDURES: &[SessionProcedure] = &[
    SessionProcedure::new("make-machine", 2, 3, make_machine),
    SessionProcedure::fixed("%note-machine", 2, |session, args| match args[0].as_primitive() {
        Some(_) => Ok(Value::FALSE),
        None => Ok(Value::count(session.note_call(args[0], &session.core.store.list_argument(args[1])?))),
    }),
    SessionProcedure::fixed("%note-made", 2, |session, args| {
        let index = args[0].as_fixnum().and_then(|index| usize::try_from(index).ok());
        if let Some(index) = index.filter(|&index| index < session.candidates.len()) {
            // The program's `make-machine` may only wrap another, which has made its own note.
            if session.candidates[index + 1..].iter().any(|inner| inner.made == args[1]) {
                session.candidates.remove(index);
            } else {
                session.candidates[index].made = args[1];
            }
        }
        Ok(args[1])
    }),
    SessionProcedure::fixed("%note-register", 1, |session, args| {
        if let Some(&[machine, name, value]) = session.core.store.heap.items(args[0]).as_deref()
            && let Some(name) = name.as_symbol()
            && let Some(index) = session.own_candidate_for(machine)
            && let Recipe::Call(Call { presets, .. }) = &mut session.candidates[index].recipe
        {
            presets.retain(|&(other, _)| other != name);
            presets.push((name, value));
        }
        Ok(Value::UNSPECIFIED)
    }),
    // Returns what is to get the message: the machine, or a procedure that ignores it.
    SessionProcedure::fixed("%note-start", 1, |session, args| {
        if session.own_candidate_for(args[0]).is_some() && !session.admit_run()? {
            return session.variable(ModuleId::BUILT_IN, "void");
        }
        Ok(args[0])
    }),
    SessionProcedure::fixed("%reach!", 1, |session, args| {
        Ok(*session.simulators.reached.get_or_insert(args[0]))
    }),
];

/// The built-in simulator makes it, unless the program has changed a part of the book's.
fn make_machine(session: &mut Session, arguments: &[Value]) -> Outcome {
    let module = session.core.host.module;
    let maker = session.variable(ModuleId::BUILT_IN, "make-machine")?;
    let index = session.note_call(maker, arguments);
    let made = if session.changed_simulator_part(module).is_some() {
        let arguments = match *arguments {
            [table, text] => vec![session.registers_named_in(text), table, text],
            _ => arguments.to_vec(),
        };
        session.call_toolkits(module, sym::MAKE_MACHINE, &arguments)?
    } else {
        let built = session.off_the_clock(|session| session.build(index));
        let id = built.inspect_err(|_| session.candidates.truncate(index))?;
        session.core.machines[id].value
    };
    if let Some(candidate) = session.candidates.get_mut(index) {
        candidate.made = made;
    }
    Ok(made)
}

impl Session {
    /// From now on, a file's definitions of `make-machine` and its kin are ignored.
    pub fn keep_built_in_simulator(&mut self) {
        self.simulators.is_native = true;
    }

    pub(super) fn heed_definition(&mut self, Definition { name, slot, span }: Definition) {
        if self.simulators.is_native && span.is_some() && SIMULATOR_INTERFACE.contains(&name.name()) {
            self.core.host.globals.pin(slot);
        }
    }

    fn changed_simulator_part(&self, module: ModuleId) -> Option<Symbol> {
        if self.simulators.is_native { None } else { self.redefined_part(module, Starter::Simulator) }
    }

    /// The name that shows that the program has a simulator of its own, whole or in part.
    pub fn sign_of_own_simulator(&self, module: ModuleId) -> Option<Symbol> {
        let maker = self.core.host.globals.value(module, sym::MAKE_MACHINE);
        if maker.is_some_and(|maker| maker.as_primitive().is_none()) {
            Some(sym::MAKE_MACHINE)
        } else {
            self.changed_simulator_part(module)
        }
    }

    pub(super) fn warn_if_simulator_is_bypassed(&mut self, module: ModuleId, span: Option<Span>) {
        if let Some(name) = self.sign_of_own_simulator(module) {
            let message = format!(
                "a bare controller runs on the built-in simulator, where your `{name}` has no effect"
            );
            let warning = Diagnostic::warning(Code::NoEffect, message).at(span);
            self.core.store.warn(warning.help("to use your simulator, pass the text to `make-machine`"));
        }
    }

    fn note_call(&mut self, maker: Value, arguments: &[Value]) -> usize {
        let call =
            Call { maker, arguments: arguments.to_vec(), module: self.core.host.module, presets: Vec::new() };
        self.candidates.push(Candidate::new(self.core.host.call_site(), Recipe::Call(call)));
        self.candidates.len() - 1
    }

    /// Whether the program's own simulator made this candidate.
    pub fn is_on_own_simulator(&self, candidate: usize) -> bool {
        let made = self.candidates[candidate].made;
        made != Value::UNBOUND && self.as_machine(made).is_none()
    }

    pub(super) fn own_candidate_for(&self, machine: Value) -> Option<usize> {
        if self.as_machine(machine).is_some() {
            None
        } else {
            self.candidates.iter().rposition(|candidate| candidate.made == machine)
        }
    }

    /// The list of registers that the toolkit needs, for a call that leaves it out.
    fn registers_named_in(&mut self, text: Value) -> Value {
        let heap = &mut self.core.store.heap;
        let mut names = IndexSet::new();
        for instruction in heap.pairs(text).map(|pair| heap.car(pair)) {
            for part in heap.pairs(instruction).map(|pair| heap.car(pair)).chain([instruction]) {
                if matches!(heap.head(part).map(Symbol::name), Some("reg" | "assign" | "save" | "restore")) {
                    names.extend(
                        heap.head(heap.cdr(part)).filter(|&name| name != sym::PC && name != sym::FLAG),
                    );
                }
            }
        }
        heap.list(&names.into_iter().map(Value::from).collect::<Vec<_>>())
    }
}
