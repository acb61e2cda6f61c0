//! The variables of a program that was translated into a controller, by the names that its author knows.

use std::rc::Rc;

use super::Core;
use crate::store::{Fault, Outcome};
use crate::value::{MachineId, Symbol, Value};

/// Everything is seen from the machine's next instruction.
pub trait Variables {
    /// The registers that the program itself speaks of. The others belong to the translation.
    fn own_registers(&self) -> &'static [&'static str];

    /// Whether the name is a variable anywhere in the program.
    fn has(&self, _name: &str) -> bool {
        false
    }

    /// The variables and registers that are worth showing here.
    fn in_scope(&self, core: &Core, id: MachineId) -> Vec<String>;

    /// Whether the instruction there is a good place to stop for its line. One that makes a frame is not.
    fn is_in_body(&self, _address: usize) -> bool {
        true
    }

    /// `None` if the variable does not exist here.
    fn value(&self, _core: &Core, _id: MachineId, _name: &str) -> Option<Value> {
        None
    }

    /// The value as the program's own language would write it.
    fn text(&self, core: &Core, value: Value) -> String {
        core.store.abridged(value)
    }

    /// The entries of the stack that are variables, by their distance from the bottom.
    fn on_stack(&self, _core: &Core, _id: MachineId) -> Vec<(usize, String)> {
        Vec::new()
    }

    fn set(&self, _core: &mut Core, _id: MachineId, name: &str, _value: Value) -> Outcome<()> {
        Err(Fault::usage(format!(
            "`{name}` is a variable of the program, and only a Hack program's can be set"
        )))
    }
}

impl Core {
    /// The program's variables, if the name is one of them.
    pub fn variables_with(&self, id: MachineId, name: Symbol) -> Option<Rc<dyn Variables>> {
        let variables = self.machines[id].variables.as_ref()?;
        variables.has(name.name()).then(|| variables.clone())
    }

    /// `None` if the program has no such variable.
    pub fn variable(&self, id: MachineId, name: Symbol) -> Option<Outcome> {
        let value = self.variables_with(id, name)?.value(self, id, name.name());
        Some(value.ok_or_else(|| {
            Fault::usage(format!("`{name}` has no value at this point of the program"))
                .help("a variable exists only while its part of the program runs, and an array needs an index")
        }))
    }

    /// As `variable`, but written in the program's own way.
    pub fn variable_text(&self, id: MachineId, name: Symbol) -> Option<Outcome<String>> {
        let variables = self.variables_with(id, name)?;
        Some(
            self.variable(id, name)?
                .map(|value| variables.text(self, value)),
        )
    }

    /// Says so if a name that the user gave is only a register of a translation.
    pub fn note_if_scratch(&self, id: MachineId, name: Symbol) {
        let machine = &self.machines[id];
        if let Some(variables) = &machine.variables
            && machine.controller().find_register(name).is_some()
            && !variables.own_registers().contains(&name.name())
        {
            self.store.note(&format!(
                "`{name}` is a register that the translation uses, and not a variable of the program"
            ));
        }
    }
}
