//! Building a machine from a call of `make-machine`.
//!
//! If the program's own simulator took the call, the result is a twin: the same text on the built-in
//! simulator, for whatever only that can do. An instruction that it does not know is handed back.

use super::Session;
use super::candidates::{Call, Recipe};
use crate::controller::Operand;
use crate::machine::Blueprint;
use crate::scheme::ModuleId;
use crate::source::{counted, joined};
use crate::store::{Fault, Outcome};
use crate::syntax::Form;
use crate::value::{MachineId, Register, Symbol, Value, sym};

/// Which argument of a call is which.
#[derive(Clone, Copy)]
struct Positions {
    registers: Option<usize>,
    operations: Option<usize>,
    text: usize,
}

impl Session {
    /// A reader's `make-machine` may take more arguments, or fewer, so they are then told by their shapes.
    fn positions(&self, call: &Call) -> Outcome<Positions> {
        let (store, heap) = (&self.core.store, &self.core.store.heap);
        let is_built_in = call.maker.as_primitive().is_some();
        let find = |fits: &dyn Fn(&[Value]) -> bool| {
            call.arguments.iter().position(|&argument| {
                heap.items(argument).is_some_and(|items| !items.is_empty() && fits(&items))
            })
        };
        let is_entry = |&item: &Value| {
            heap.try_cdr(item).is_some_and(|rest| store.is_procedure(heap.try_car(rest).unwrap_or(rest)))
        };
        let text = find(&|items| items.iter().any(|item| item.is_pair()) && !items.iter().any(is_entry));
        match (call.arguments.len(), text) {
            (3, None | Some(2)) => Ok(Positions { registers: Some(0), operations: Some(1), text: 2 }),
            (3, _) if is_built_in => Ok(Positions { registers: Some(0), operations: Some(1), text: 2 }),
            (2, _) if is_built_in || text.is_none() => {
                Ok(Positions { registers: None, operations: Some(0), text: 1 })
            }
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

    pub(super) fn declared_registers(&self, call: &Call) -> Outcome<Option<Vec<Symbol>>> {
        let Some(position) = self.positions(call)?.registers else { return Ok(None) };
        let (store, list) = (&self.core.store, call.arguments[position]);
        let names =
            store.heap.items(list).and_then(|items| items.into_iter().map(Value::as_symbol).collect());
        names.map(Some).ok_or_else(|| store.expected("a list of register names", list))
    }

    pub(super) fn build_from_call(&mut self, candidate: usize, call: &Call) -> Outcome<MachineId> {
        let (positions, declared) = (self.positions(call)?, self.declared_registers(call)?);
        let (origin, is_twin) = (self.candidates[candidate].origin, self.is_on_own_simulator(candidate));
        let table = positions.operations.map_or(Value::NIL, |position| call.arguments[position]);
        let id = self.core.make_machine(Blueprint {
            infers_registers: declared.is_none(),
            registers: declared.unwrap_or_default(),
            operations: self.operation_table(table)?,
            operations_from: None,
            controller: Form { value: call.arguments[positions.text], span: origin },
            origin,
            is_twin,
        })?;
        for &(name, value) in &call.presets {
            match self.core.machines[id].controller().find_register(name) {
                None | Some(Register::PC) => {}
                Some(register) => self.set_contents(id, register, value)?,
            }
        }
        if is_twin {
            self.core.machines[id].controller_mut().has_plain_stack = self.has_plain_stack(call)?;
        }
        Ok(id)
    }

    /// Makes a small machine on the same simulator, with the same operations and `more`, and runs it.
    fn run_sample(
        &mut self,
        call: &Call,
        text: Value,
        more: Option<Value>,
        contents: &[(Symbol, Value)],
    ) -> Outcome {
        let (positions, mut arguments) = (self.positions(call)?, call.arguments.clone());
        let heap = &mut self.core.store.heap;
        arguments[positions.text] = text;
        if let Some(position) = positions.registers {
            let names = contents.iter().filter(|(name, _)| *name != sym::FLAG).map(|&(name, _)| name.into());
            arguments[position] = heap.list(&names.collect::<Vec<_>>());
        }
        if let (Some(position), Some(entry)) = (positions.operations, more) {
            arguments[position] = heap.cons(entry, arguments[position]);
        }
        let (known, outer) =
            (self.candidates.len(), std::mem::replace(&mut self.core.host.module, call.module));
        let made = self.call(call.maker, &arguments);
        self.core.host.module = outer;
        self.candidates.truncate(known);
        let machine = made?;
        self.holding([machine], |session| {
            for &(name, value) in contents {
                // A simulator that infers its registers has only those that the text mentions.
                session.attempt(|session| {
                    session.call_named(call.module, "set-register-contents!", &[machine, name.into(), value])
                })?;
            }
            session.call_named(call.module, "start", &[machine]).map(|_| machine)
        })
    }

    /// Tries `restore`s in the wrong order, which exercise 5.11 gives other meanings.
    fn has_plain_stack(&mut self, call: &Call) -> Outcome<bool> {
        let outcome_of = |session: &mut Session, restores: &str| {
            session.attempt(|session| {
                let text = format!("((save p) (save q) {restores})");
                let text = session.core.store.datum(&text);
                let contents = [(Symbol::new("p"), Value::small(1)), (Symbol::new("q"), Value::small(2))];
                let machine = session.run_sample(call, text, None, &contents)?;
                session.call_named(call.module, "get-register-contents", &[machine, Value::named("p")])
            })
        };
        self.unobserved(|session| {
            // A simulator with another syntax fails both, and nothing is learnt.
            let in_order = outcome_of(session, "(restore q) (restore p)")?;
            Ok(in_order.is_none() || outcome_of(session, "(restore p) (restore q)")? == Some(Value::small(2)))
        })
    }

    /// Has the program's own simulator carry out the twin's next instruction, on copies of the registers.
    pub(super) fn delegate_instruction(&mut self, id: MachineId) -> Outcome {
        let recipe = self
            .candidates
            .iter()
            .find(|candidate| candidate.machine == Some(id))
            .map(|candidate| &candidate.recipe);
        let (Some(Recipe::Call(call)), Some(instruction)) =
            (recipe.cloned(), self.core.next_instruction(id).cloned())
        else {
            return Err(Fault::error("the simulator that knows this instruction is gone"));
        };
        let controller = self.core.machines[id].controller();
        let registers: Vec<Register> = controller.data_registers().chain([Register::FLAG]).collect();
        let contents: Vec<(Symbol, Value)> = registers
            .iter()
            .map(|&register| (controller.register_name(register), self.core.contents(id, register)))
            .collect();

        // Each label that it may go to is followed by a marker, and the first that is reached tells which.
        let (marker, reach) = (Value::named("%reach!"), self.variable(ModuleId::BUILT_IN, "%reach!")?);
        let (store, mut text) = (&mut self.core.store, vec![instruction.text]);
        let mut destinations = vec![(None, self.core.cpu.pc + 1)];
        for operand in instruction.action.operands() {
            if let Operand::Label(label) = *operand {
                destinations.push((Some(Value::named(&store.names.label(label))), label.address));
            }
        }
        if destinations.len() > 1 {
            for &(label, address) in &destinations {
                let operation = store.heap.list(&[Value::named("op"), marker]);
                let operand = store.heap.list(&[Value::named("const"), Value::count(address)]);
                text.extend(label.into_iter().chain([store.heap.list(&[
                    Value::named("perform"),
                    operation,
                    operand,
                ])]));
            }
        }
        let (text, entry) = (store.heap.list(&text), store.heap.list(&[marker, reach]));
        self.simulators.reached = None;
        let machine = self.run_sample(&call, text, Some(entry), &contents).map_err(|fault| {
            fault.help("only your simulator knows this instruction, and the debugger lends it the registers but not the stack")
        })?;

        self.holding([machine], |session| {
            for (&register, &(name, _)) in registers.iter().zip(&contents) {
                let read = |session: &mut Session| {
                    session.call_named(call.module, "get-register-contents", &[machine, name.into()])
                };
                if let Some(value) = session.attempt(read)? {
                    session.core.set_contents(id, register, value)?;
                }
            }
            if let Some(address) = session.simulators.reached.take() {
                session.core.with_cpu(id, |cpu| cpu.pc = address.to_count().wrapping_sub(1));
            }
            Ok(Value::UNSPECIFIED)
        })
    }

    /// For whoever is about to show a twin's work: one line that says so, and what is known to differ.
    pub fn twin_notice(&self, candidate: usize) -> Option<String> {
        if !self.is_on_own_simulator(candidate) {
            return None;
        }
        let id = self.candidates[candidate].machine?;
        let controller = self.core.machines[id].controller();
        let mut differences = Vec::new();
        if !controller.has_plain_stack {
            differences.push("here `restore` pops whatever is on top, and in yours it does not".to_owned());
        }
        let foreign = controller.foreign_names();
        if !foreign.is_empty() {
            let names = joined(foreign.iter().map(|name| format!("`{name}`")), ", ");
            differences.push(format!("yours is asked for {names}, with the registers but not the stack"));
        }
        if differences.is_empty() {
            differences.push("your messages, traces and counts play no part".to_owned());
        }
        Some(format!(
            "this is the built-in simulator's twin of your machine, not your simulator: {}",
            differences.join("; ")
        ))
    }
}
