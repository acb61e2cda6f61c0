//! Making a machine again on a simulator that is in another file.

use std::path::Path;

use indexmap::IndexMap;

use super::procedures::call_and_note;
use super::{Driver, Scope, Session};
use crate::book;
use crate::controller::Role;
use crate::store::{Fault, Outcome};
use crate::value::{Symbol, Value, sym};

/// Only the built-in simulator can jump on an error. On another, an error ends the run, as in the book.
const CATCHES_ERRORS: &str = "set-error-handler!";

impl Driver {
    /// The same controller, operations and registers, on the simulator in the file if one is named.
    pub fn perhaps_on_simulator(
        self,
        session: &mut Session,
        file: Option<&Path>,
    ) -> Outcome<Driver> {
        let Some(path) = file else {
            return Ok(self);
        };
        let id = self.mirrored(session)?;
        if session.controller(id).has_operation(Role::OfAGuest) {
            return Err(Fault::usage(
                "--simulator cannot apply to a guest program, whose operations need regsim's own stack",
            ));
        }
        let input = session.loader().find_input(path)?;
        let earlier = session.candidates.next_id();
        let module = session.loader().load_apart(&input)?;
        session.candidates.forget_since(earlier);
        if session.toolkit(module).sign_of_own_simulator().is_none() {
            return Err(
                Fault::error(format!("`{}` has no part of a simulator", input.name))
                    .help("`regsim new simulator` prints one to change"),
            );
        }
        let controller = session.controller(id);
        let mut items = Vec::new();
        for address in 0..controller.address_count() {
            items.extend(
                controller
                    .labels_at(address)
                    .iter()
                    .map(|label| Value::from(label.name)),
            );
            items.extend(
                controller
                    .instruction(address)
                    .filter(|instruction| {
                        let operation = instruction.action.operation();
                        operation.is_none_or(|operation| operation.name.name() != CATCHES_ERRORS)
                    })
                    .map(|instruction| instruction.text),
            );
        }
        let contents: Vec<(Symbol, Value)> = controller
            .data_registers()
            .map(|register| {
                (
                    controller.register_name(register),
                    session.core.contents(id, register),
                )
            })
            .collect();
        let flag = session.core.contents(id, crate::value::Register::FLAG);
        let used = controller.operations().filter(|operation| {
            !book::OPERATIONS_OF_EVERY_MACHINE.contains(&operation.name.name())
                && operation.effects.role != Role::Foreign
        });
        let operations: IndexMap<Symbol, Value> = used
            .map(|operation| (operation.name, operation.procedure))
            .collect();
        let maker = session.toolkit(module).borrow(sym::MAKE_MACHINE.name())?;
        let takes_registers = session.core.host.accepts(maker, 3);
        let heap = &mut session.core.store.heap;
        let entries: Vec<Value> = operations
            .into_iter()
            .map(|(name, procedure)| heap.list(&[name.into(), procedure]))
            .collect();
        let names: Vec<Value> = contents.iter().map(|&(name, _)| name.into()).collect();
        let arguments = [heap.list(&names), heap.list(&entries), heap.list(&items)];
        session.complete(Scope::new().in_module(module), |session| {
            call_and_note(session, maker, &arguments[usize::from(!takes_registers)..])
        })?;
        let made = session
            .candidates
            .since(earlier)
            .pop()
            .filter(|&candidate| session.candidates[candidate].is_on_own_simulator());
        let made = made.ok_or_else(|| {
            Fault::error(format!(
                "the `make-machine` of `{}` only calls regsim's",
                input.name
            ))
        })?;
        let driver = Driver::of(session, made)?;
        for (name, value) in contents
            .into_iter()
            .chain([(sym::FLAG, flag)])
            .filter(|&(_, value)| value != Value::UNASSIGNED)
        {
            driver.write(session, name, value)?;
        }
        Ok(driver)
    }
}
