//! What the prompt shows of an evaluator: its expression, and its environment.

use super::{Operands, Repl};
use crate::evaluator::{Legible, Registers};
use crate::source::counted;
use crate::store::{Fault, Outcome};
use crate::value::{MachineId, Symbol, Value, sym};

impl Repl<'_> {
    pub(super) fn legible(&self, id: MachineId, value: Value) -> String {
        Legible::of(self.session.core(), id).text(value)
    }

    pub(super) fn current_expression(&self, id: MachineId) -> Option<String> {
        let core = self.session.core();
        let registers = Registers::of(core.machines[id].controller())?;
        let [expression, environment] =
            [registers.expression, registers.environment].map(|register| core.contents(id, register));
        let legible = Legible::of(core, id);
        legible.frames(environment)?;
        (expression != Value::UNASSIGNED).then(|| {
            format!("evaluating {} in {}", core.store.abridged(expression), legible.text(environment))
        })
    }

    pub(super) fn environment(&mut self, operands: Operands) -> Outcome<()> {
        let id = self.machine()?;
        let value = if operands.words().is_empty() {
            let register = self.session.core_mut().register(id, Symbol::new("env"))?;
            self.session.core().contents(id, register)
        } else {
            let form = self.expression(operands, operands.text)?;
            self.session.debugger().evaluate_with_registers(id, form)?
        };
        let (store, legible) = (self.session.store(), Legible::of(self.session.core(), id));
        let frames = legible.frames(value).ok_or_else(|| {
            Fault::error(format!("{} is not an environment", store.abridged(value))).help(
                "an environment is a list of frames, each a pair of a list of names and a list of values",
            )
        })?;
        let mut lines = Vec::new();
        for (position, frame) in frames.iter().enumerate() {
            let is_global = position + 1 == frames.len();
            let is_shown =
                |binding: &&(Value, Value)| !is_global || store.heap.head(binding.1) != Some(sym::PRIMITIVE);
            lines.push(if is_global { "global".to_owned() } else { format!("frame {}", position + 1) });
            lines.extend(
                frame
                    .iter()
                    .filter(is_shown)
                    .map(|&(name, value)| format!("  {} = {}", store.abridged(name), legible.text(value))),
            );
            let hidden = frame.len() - frame.iter().filter(is_shown).count();
            lines.extend((hidden > 0).then(|| format!("  and {}", counted(hidden, "primitive"))));
        }
        self.say_lines(lines)
    }
}
