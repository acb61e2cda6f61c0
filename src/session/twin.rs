//! What a twin needs of the program's own simulator.
//!
//! A twin is the same controller on the built-in simulator, for whatever only that can do. An instruction
//! that it does not know is handed back.

use super::candidates::Call;
use super::{Scope, Session};
use crate::controller::Operand;
use crate::scheme::ModuleId;
use crate::store::{Fault, Outcome};
use crate::value::{MachineId, Register, Symbol, Value, sym};

/// The simulator that took this call of `make-machine`.
pub(super) struct OwnSimulator<'a> {
    pub session: &'a mut Session,
    pub call: &'a Call,
}

impl OwnSimulator<'_> {
    /// Makes a small machine on the same simulator, with the same operations and `more`, and runs it.
    fn run_sample(
        &mut self,
        text: Value,
        more: Option<Value>,
        contents: &[(Symbol, Value)],
    ) -> Outcome {
        let call = self.call;
        let positions = call.positions(&self.session.core.store)?;
        let mut arguments = call.arguments.clone();
        let heap = &mut self.session.core.store.heap;
        arguments[positions.text] = text;
        if let Some(position) = positions.registers {
            let names = contents
                .iter()
                .filter(|(name, _)| *name != sym::FLAG)
                .map(|&(name, _)| name.into());
            arguments[position] = heap.list(&names.collect::<Vec<_>>());
        }
        if let (Some(position), Some(entry)) = (positions.operations, more) {
            arguments[position] = heap.cons(entry, arguments[position]);
        }
        let first_new = self.session.candidates.next_id();
        let made = self
            .session
            .in_module(call.module, |session| session.call(call.maker, &arguments));
        self.session.candidates.forget_since(first_new);
        let machine = made?;
        self.session.holding([machine], |session| {
            for &(name, value) in contents {
                // A simulator that infers its registers has only those that the text mentions.
                session.attempt(|session| {
                    session
                        .toolkit(call.module)
                        .call("set-register-contents!", &[machine, name.into(), value])
                })?;
            }
            session
                .toolkit(call.module)
                .call("start", &[machine])
                .map(|_| machine)
        })
    }

    /// Tries `restore`s in the wrong order, which exercise 5.11 gives other meanings.
    pub fn has_plain_stack(&mut self) -> Outcome<bool> {
        let call = self.call;
        let outcome_of = |session: &mut Session, instructions: &str| {
            session.attempt(|session| {
                let text = format!("({instructions})");
                let text = session.core.store.datum(&text);
                let contents = [
                    (Symbol::new("p"), Value::small(1)),
                    (Symbol::new("q"), Value::small(2)),
                ];
                let machine = OwnSimulator { session, call }.run_sample(text, None, &contents)?;
                session
                    .toolkit(call.module)
                    .call("get-register-contents", &[machine, Value::named("p")])
            })
        };
        self.session.complete(Scope::experiment(), |session| {
            // A simulator with another syntax fails even this, and nothing is learnt.
            let has_books_syntax = outcome_of(session, "(assign p (reg q))")?.is_some();
            Ok(!has_books_syntax
                || outcome_of(session, "(save p) (save q) (restore p) (restore q)")?
                    == Some(Value::small(2)))
        })
    }

    /// Has the program's own simulator carry out the twin's next instruction, on copies of the registers.
    pub fn carry_out_instruction(&mut self, id: MachineId) -> Outcome {
        let call = self.call;
        let instruction = self.session.core.next_instruction(id).cloned();
        let instruction =
            instruction.ok_or_else(|| Fault::error("the machine has reached its end"))?;
        let controller = self.session.controller(id);
        let registers: Vec<Register> = controller
            .data_registers()
            .chain([Register::FLAG])
            .collect();
        let contents: Vec<(Symbol, Value)> = registers
            .iter()
            .map(|&register| {
                (
                    controller.register_name(register),
                    self.session.core.contents(id, register),
                )
            })
            .collect();

        // Each label that it may go to is followed by a marker, and the first that is reached tells which.
        let marker = Value::named("%reach!");
        let reach = self.session.toolkit(ModuleId::BUILT_IN).borrow("%reach!")?;
        let mut destinations = vec![(None, self.session.core.cpu.pc + 1)];
        let mut text = vec![instruction.text];
        let store = &mut self.session.core.store;
        for operand in instruction.action.operands() {
            if let Operand::Label(label) = *operand {
                destinations.push((Some(Value::named(&store.names.label(label))), label.address));
            }
        }
        if destinations.len() > 1 {
            for &(label, address) in &destinations {
                let operation = store.heap.list(&[Value::named("op"), marker]);
                let operand = store
                    .heap
                    .list(&[Value::named("const"), Value::count(address)]);
                text.extend(label);
                text.push(
                    store
                        .heap
                        .list(&[Value::named("perform"), operation, operand]),
                );
            }
        }
        let text = store.heap.list(&text);
        let entry = store.heap.list(&[marker, reach]);
        self.session.marker_reached = None;
        let machine = self.run_sample(text, Some(entry), &contents).map_err(|fault| {
            fault.help("only your simulator knows this instruction, so the debugger had it run there, with the registers but without the stack")
        })?;

        self.session.holding([machine], |session| {
            for (&register, &(name, _)) in registers.iter().zip(&contents) {
                let read = |session: &mut Session| {
                    session
                        .toolkit(call.module)
                        .call("get-register-contents", &[machine, name.into()])
                };
                if let Some(value) = session.attempt(read)? {
                    session.core.set_contents(id, register, value)?;
                }
            }
            if let Some(address) = session.marker_reached.take() {
                session
                    .core
                    .with_cpu(id, |cpu| cpu.pc = address.to_count().wrapping_sub(1));
            }
            Ok(Value::UNSPECIFIED)
        })
    }
}
