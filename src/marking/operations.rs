//! Holding a machine's operations against a spec's list, by what they are and not by what they are called.

use rustc_hash::FxHashSet;

use super::evidence::{Cause, Failure};
use crate::controller::{Action, Effects, Resources, Role};
use crate::scheme::ModuleId;
use crate::session::Session;
use crate::source::{Code, Diagnostic, joined};
use crate::value::{MachineId, Symbol, Value};

/// Each of these is only a short way to write a use of the operations after it. Any one of those will do.
const SHORTHANDS: &[(&str, &str)] = &[
    ("1+ inc add1 %average average", "+"),
    ("-1+ 1- dec sub1 abs magnitude", "-"),
    ("square sqr cube", "*"),
    ("zero? eq? eqv? equal?", "= eq? eqv? equal?"),
    ("< > <= >= positive? negative?", "< > <= >="),
    ("remainder modulo even? odd?", "remainder modulo"),
    ("caar cadr cdar cddr mcar mcdr first rest", "car cdr"),
    ("mcons", "cons"),
    ("mpair?", "pair?"),
    ("empty?", "null?"),
    ("set-mcar! set-mcdr!", "set-car! set-cdr!"),
];

/// These compute nothing.
const ALWAYS_FAIR: &str =
    "not true? false? values identity void exact->inexact inexact error get-register-contents";

struct Auditor<'a> {
    session: &'a Session,
    allowed: &'a [Symbol],
    /// The procedures that are being looked into, the outermost first.
    open: Vec<Value>,
    cleared: FxHashSet<Value>,
    /// Whether the value is thrown away, so that only changes to data can do any of the machine's work.
    is_for_effect: bool,
}

impl Auditor<'_> {
    fn allows(&self, name: &str) -> bool {
        let is_listed = |name: &str| self.allowed.iter().any(|allowed| allowed.name() == name);
        let has = |names: &str| names.split(' ').any(|other| other == name);
        is_listed(name)
            || has(ALWAYS_FAIR)
            || SHORTHANDS
                .iter()
                .any(|(names, of)| has(names) && of.split(' ').any(is_listed))
    }

    fn of_built_in(&self, name: &str) -> Option<String> {
        let effects = Effects::listed(name);
        let is_console = effects.is_some_and(|effects| {
            effects.reads.overlaps(Resources::WORLD)
                && !effects.changes.overlaps(Resources::MACHINES)
        });
        let changes_data = effects.is_some_and(|effects| effects.changes.overlaps(Resources::DATA));
        let is_fair = self.allows(name) || is_console || (self.is_for_effect && !changes_data);
        (!is_fair).then(|| format!("uses `{name}`"))
    }

    fn changes_data(&self, procedure: Value, depth: usize) -> bool {
        let host = &self.session.core().host;
        if let Some(name) = procedure
            .as_primitive()
            .and(self.session.store().names.procedure(procedure))
        {
            return Effects::listed(name).is_some_and(|effects| effects.changes == Resources::DATA);
        }
        let called = host
            .survey(self.session.store(), procedure)
            .globals
            .into_iter()
            .filter_map(|slot| host.globals.contents(slot));
        depth > 0
            && called
                .into_iter()
                .any(|other| self.changes_data(other, depth - 1))
    }

    /// What the procedure does that an operation may not.
    fn objection(&mut self, procedure: Value) -> Option<String> {
        let store = self.session.store();
        let name = store.names.procedure(procedure);
        let built_in = name.filter(|name| {
            self.session
                .definition(ModuleId::BUILT_IN, name)
                .is_some_and(|known| known.value == procedure)
        });
        if let Some(name) = built_in.or(name.filter(|_| procedure.as_primitive().is_some())) {
            return self.of_built_in(name);
        }
        if procedure.closure_entry().is_none() || self.cleared.contains(&procedure) {
            return None;
        }
        if self.is_for_effect && !self.changes_data(procedure, 3) {
            return None;
        }
        let host = &self.session.core().host;
        let survey = host.survey(store, procedure);
        if survey.repeats || self.open.contains(&procedure) {
            return Some("loops or recurs in Scheme".to_owned());
        }
        if survey.keeps_state && !self.is_for_effect {
            return Some("keeps values outside the machine".to_owned());
        }
        self.open.push(procedure);
        let mut called = survey
            .globals
            .iter()
            .filter_map(|&slot| host.globals.contents(slot))
            .chain(survey.captured);
        let objection = survey
            .inlined
            .iter()
            .find_map(|name| self.of_built_in(name))
            .or_else(|| called.find_map(|other| self.objection(other)));
        self.open.pop();
        self.cleared.insert(procedure);
        objection
    }
}

/// The first operation that does work which the machine was to do. `excused` are those that regsim supplied.
pub fn first_unfair(
    session: &Session,
    id: MachineId,
    allowed: &[Symbol],
    excused: &[Symbol],
) -> Option<Failure> {
    session
        .controller(id)
        .listing()
        .find_map(|(_, instruction)| {
            let operation = instruction
                .action
                .operation()
                .filter(|operation| !excused.contains(&operation.name))?;
            if matches!(operation.effects.role, Role::Foreign | Role::Reads) {
                return None;
            }
            let is_for_effect = matches!(instruction.action, Action::Perform(_));
            let mut auditor = Auditor {
                session,
                allowed,
                open: Vec::new(),
                cleared: FxHashSet::default(),
                is_for_effect,
            };
            let objection = auditor.objection(operation.procedure)?;
            let name = operation.name;
            let what = if objection == format!("uses `{name}`") {
                String::new()
            } else {
                format!(", which {objection},")
            };
            let message = format!(
                "the operation `{name}`{what} does the machine's work; it may use only {}",
                joined(allowed, " ")
            );
            let problem = Diagnostic::error(Code::Spec, &message).at(instruction.span);
            Some(Failure::caused_by(Cause::Error(problem), message))
        })
}
