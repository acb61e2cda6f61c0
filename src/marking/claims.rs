//! Holding what an instruction sequence says it needs and modifies against its instructions.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::compiled::Compiler;
use super::evidence::Failure;
use super::programs;
use crate::controller::{Action, Controller, Operand, Source};
use crate::scheme::ModuleId;
use crate::session::Session;
use crate::store::Outcome;
use crate::syntax::Form;
use crate::value::{Register, Symbol, Value};

/// These have no parts, so they come first.
const SIMPLEST: [&str; 7] = [
    "1",
    "'s",
    "a",
    "(lambda () 1)",
    "(define a 1)",
    "(set! a 1)",
    "(a)",
];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Contents {
    /// What this register held when the sequence began.
    Original(Register),
    Label(usize),
    Other,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Path {
    address: usize,
    changed: BTreeMap<Register, Contents>,
    stack: Vec<Contents>,
}

impl Path {
    fn contents(&self, register: Register) -> Contents {
        self.changed
            .get(&register)
            .copied()
            .unwrap_or(Contents::Original(register))
    }
}

#[derive(Default)]
struct Usage {
    needs: BTreeSet<Register>,
    modifies: BTreeSet<Register>,
}

/// Follows every way from `start` to the end of the text or a return. A procedure's body is not entered.
fn usage(controller: &Controller, start: usize) -> Usage {
    const MOST_PATHS: usize = 20_000;
    let clobbered: Vec<Register> = crate::book::CHANGED_BY_A_CALL
        .iter()
        .filter_map(|&name| controller.find_register(Symbol::new(name)))
        .collect();
    let return_register = controller.find_register(Symbol::new("continue"));
    let compapp = controller.find_register(Symbol::new(crate::book::COMPOUND_APPLY_REGISTER));
    let mut usage = Usage::default();
    let mut seen = FxHashSet::default();
    let mut pending = vec![Path {
        address: start,
        changed: BTreeMap::new(),
        stack: Vec::new(),
    }];
    while let Some(mut path) = pending.pop() {
        if seen.len() > MOST_PATHS || !seen.insert(path.clone()) {
            continue;
        }
        let mut need = |contents| {
            if let Contents::Original(register) = contents {
                usage.needs.insert(register);
            }
        };
        let Some(action) = controller.action(path.address) else {
            usage.modifies.extend(
                path.changed
                    .iter()
                    .filter(|&(&register, &held)| held != Contents::Original(register))
                    .map(|(&register, _)| register),
            );
            continue;
        };
        for register in action
            .operands()
            .iter()
            .filter_map(|operand| operand.register())
        {
            need(path.contents(register));
        }
        path.address += 1;
        match *action {
            Action::Assign(target, Source::Operand(Operand::Label(label))) => {
                path.changed.insert(target, Contents::Label(label.address));
            }
            Action::Assign(target, Source::Operand(Operand::Register(source)))
                if Some(source) == compapp =>
            {
                path.changed.insert(target, Contents::Original(source));
            }
            Action::Assign(target, _) => {
                path.changed.insert(target, Contents::Other);
            }
            Action::Save(register) => path.stack.push(path.contents(register)),
            Action::Restore(target) => {
                path.changed
                    .insert(target, path.stack.pop().unwrap_or(Contents::Other));
            }
            Action::Branch(label) => pending.push(Path {
                address: label.address,
                ..path.clone()
            }),
            Action::Goto(Operand::Label(label)) => path.address = label.address,
            Action::Goto(through) => {
                // An interpreted procedure finds where to come back to on the stack.
                let leads_to = through.register().map(|register| path.contents(register));
                if let (Some(register), Some(compapp)) = (return_register, compapp)
                    && leads_to == Some(Contents::Original(compapp))
                {
                    path.changed
                        .insert(register, path.stack.pop().unwrap_or(Contents::Other));
                }
                // Either a return, or a call that comes back to the label in `continue`.
                let back =
                    return_register.map_or(Contents::Other, |register| path.contents(register));
                need(back);
                let Contents::Label(address) = back else {
                    continue;
                };
                if through.register() != return_register {
                    path.changed.extend(
                        clobbered
                            .iter()
                            .map(|&register| (register, Contents::Other)),
                    );
                }
                path.address = address;
            }
            Action::Test(_) | Action::Perform(_) => {}
        }
        pending.push(path);
    }
    // A register that nothing changes, such as the way into the evaluator, never has to be preserved.
    let is_written = |register: &Register| {
        controller
            .listing()
            .any(|(_, instruction)| instruction.action.writes() == Some(*register))
    };
    usage
        .needs
        .retain(|register| clobbered.contains(register) || is_written(register));
    usage
}

/// That the sequence for an expression leaves out no register that it needs or modifies.
pub struct Claim {
    expression: String,
    target: &'static str,
    linkage: &'static str,
}

/// From the simplest up.
pub fn all(lacking: &[&str]) -> Vec<Claim> {
    let mut expressions: Vec<String> = programs::single_shapes(lacking)
        .iter()
        .map(programs::Tree::expression)
        .collect();
    expressions.sort_by_key(String::len);
    let claims = |expression: String| {
        [("val", "next"), ("val", "return"), ("proc", "next")].map(|(target, linkage)| Claim {
            expression: expression.clone(),
            target,
            linkage,
        })
    };
    SIMPLEST
        .map(str::to_owned)
        .into_iter()
        .chain(expressions)
        .flat_map(claims)
        .collect()
}

impl Claim {
    pub fn failure(&self, session: &mut Session, compiler: Compiler) -> Outcome<Option<Failure>> {
        let Claim {
            expression,
            target,
            linkage,
        } = self;
        session.store_mut().budget.renew();
        let mut failure = match false_claim(session, compiler, expression, target, linkage) {
            Ok(None) => return Ok(None),
            Ok(Some(complaint)) => Failure::of_the_method(complaint),
            Err(fault) => Failure::of_fault(session, fault)?,
        };
        failure.message = format!(
            "compiled with the target {target} and the linkage {linkage}, {}",
            failure.message
        );
        Ok(Some(failure.with_inputs(vec![(
            "program".to_owned(),
            expression.clone(),
        )])))
    }
}

pub fn first_false(
    session: &mut Session,
    compiler: Compiler,
    lacking: &[&str],
) -> Outcome<Option<Failure>> {
    all(lacking)
        .iter()
        .find_map(|claim| claim.failure(session, compiler).transpose())
        .transpose()
}

fn false_claim(
    session: &mut Session,
    compiler: Compiler,
    expression: &str,
    target: &str,
    linkage: &str,
) -> Outcome<Option<String>> {
    const MODULE: ModuleId = ModuleId::USER;
    let sequence = compiler.compile(session, expression, target, linkage)?;
    session.holding([sequence], |session| {
        let mut claimed = |selector: &str| -> Outcome<Vec<Value>> {
            let list = session.toolkit(MODULE).call(selector, &[sequence])?;
            session.store().list_argument(list)
        };
        let needs = claimed("registers-needed")?;
        let modifies = claimed("registers-modified")?;
        let statements = session.toolkit(MODULE).call("statements", &[sequence])?;
        let id = compiler.machine;
        compiler.forget_code(session)?;
        let start = session
            .core_mut()
            .assemble(id, Form::unplaced(statements))?;
        let controller = session.controller(id);
        let usage = usage(controller, start.address);
        let unclaimed = |used: &BTreeSet<Register>, claimed: &[Value]| {
            used.iter()
                .map(|&register| controller.register_name(register))
                .find(|&name| !claimed.contains(&name.into()))
        };
        let read = unclaimed(&usage.needs, &needs)
            .map(|name| format!("its code reads `{name}`, but does not say that it needs it"));
        Ok(read.or_else(|| {
            unclaimed(&usage.modifies, &modifies).map(|name| {
                format!("its code changes `{name}`, but does not say that it modifies it")
            })
        }))
    })
}
