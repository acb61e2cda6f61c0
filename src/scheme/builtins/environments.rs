//! Top-level environments as values, and what else looks into the host.
//!
//! An environment is a record of a module's number, or of `#f` for the module that is running.

use crate::scheme::op::Op;
use crate::scheme::{Export, Host, ModuleId, Primitive};
use crate::store::{Outcome, Store};
use crate::value::{Value, sym};

pub const PRIMITIVES: &[Primitive] = &[
    // A module of the same dialect as the environment. With a true flag it sees that one's variables.
    Primitive::of_host("%make-module", 2, |host, store, args| {
        let (parent, module) = (
            host.module_of_environment(store, args[0])?,
            host.globals.add_module(),
        );
        host.set_dialect(store, module, host.globals.dialect(parent));
        if args[1].is_true() {
            for slot in host.globals.defined_in(parent).collect::<Vec<_>>() {
                host.import(
                    store,
                    module,
                    host.globals.name(slot),
                    Export::Variable(slot),
                );
            }
        }
        Ok(Value::count(module.0))
    }),
    Primitive::of_host("%bound?", 2, |host, store, args| {
        Ok(host
            .globals
            .is_known(
                host.module_of_environment(store, args[0])?,
                store.symbol_argument(args[1])?,
            )
            .into())
    }),
    // Puts a procedure in each of the program's variables that holds another. Returns whether any did.
    Primitive::of_host("%replace-procedure!", 2, |host, store, args| {
        let holders: Vec<_> = host
            .globals
            .defined_in(host.module)
            .filter(|slot| host.globals.values[slot.index()] == args[0])
            .collect();
        holders
            .iter()
            .for_each(|&slot| host.assign(store, slot, args[1]));
        Ok((!holders.is_empty()).into())
    }),
    // Two calls of this get the same number if the second caller has replaced the first by tail calls.
    Primitive::of_host("%frame-number", 0, |host, _, _| {
        Ok(Value::count(host.caller.frame))
    }),
    Primitive::of_host("%procedure-name", 1, |_, store, args| {
        Ok(store
            .names
            .procedure(args[0])
            .map_or(Value::FALSE, Value::named))
    }),
    Primitive::of_host("%placed-like", 2, |_, store, args| {
        if let Some(span) = store.heap.list_span(args[1]) {
            store.heap.set_places(args[0], span, Some(span));
        }
        Ok(args[0])
    }),
    Primitive::of_host("%accepts?", 2, |host, store, args| {
        let count = store.count_argument(args[1])?;
        Ok((store.is_procedure(args[0]) && host.accepts(args[0], count)).into())
    }),
];

impl Host {
    /// Whether a procedure may be called with this many arguments, as far as that can be told.
    pub fn accepts(&self, procedure: Value, count: usize) -> bool {
        match (
            procedure.as_primitive(),
            procedure.closure_entry().map(|entry| self.code[entry]),
        ) {
            (Some(index), _) => self.primitives[index].accepts(count),
            (_, Some(Op::Enter { required, .. })) => usize::from(required) == count,
            (_, Some(Op::EnterWithRest { required })) => usize::from(required) <= count,
            _ => true,
        }
    }
    pub(in crate::scheme) fn module_of_environment(
        &self,
        store: &Store,
        environment: Value,
    ) -> Outcome<ModuleId> {
        match store.heap.as_record(environment, sym::ENVIRONMENT) {
            Some(&[Value::FALSE]) => Ok(self.module),
            Some(&[number])
                if number != Value::ZERO
                    && number.as_fixnum().is_some()
                    && self.globals.has_module(ModuleId(number.to_count())) =>
            {
                Ok(ModuleId(number.to_count()))
            }
            _ => Err(store.expected("an environment", environment)),
        }
    }
}
