//! Machines as Scheme sees them: the book's procedures, and the messages that its objects answer.

use super::SessionProcedure;
use crate::machine::empty_stack;
use crate::session::candidates::Recipe;
use crate::session::twin::OwnSimulator;
use crate::session::{Session, operation_table};
use crate::source::suggest::did_you_mean;
use crate::source::{Code, Diagnostic};
use crate::store::{Fault, Outcome};
use crate::syntax::Form;
use crate::value::{Heap, MachineId, Object, Part, Register, Symbol, Value, sym};

const DONE: Value = Value::symbol(sym::DONE);

pub const PROCEDURES: &[SessionProcedure] = &[
    SessionProcedure::fixed("start", 1, |session, args| {
        match as_machine(&session.core.store.heap, args[0]) {
            Some(id) => Messages { session }.start(id),
            None if session.candidates.on_own_simulator(args[0]).is_some()
                && !session.loading.admit_run()? =>
            {
                Ok(DONE)
            }
            None => Messages { session }.send(args[0], "start"),
        }
    }),
    SessionProcedure::fixed("get-register", 2, |session, args| {
        let finder = Messages { session }.send(args[0], "get-register")?;
        session.call(finder, &args[1..])
    }),
    SessionProcedure::fixed("get-register-contents", 2, |session, args| {
        if as_machine(&session.core.store.heap, args[0]).is_none() {
            return Messages { session }.leave_to_toolkit("get-register-contents", args[0], args);
        }
        let (id, register) = Messages { session }.register_arguments(args)?;
        Ok(session.core.contents(id, register))
    }),
    SessionProcedure::fixed("set-register-contents!", 3, |session, args| {
        if as_machine(&session.core.store.heap, args[0]).is_none() {
            return Messages { session }.leave_to_toolkit("set-register-contents!", args[0], args);
        }
        let (id, register) = Messages { session }.register_arguments(args)?;
        Messages { session }
            .set_register(id, register, args[2])
            .map(|()| DONE)
    }),
    SessionProcedure::fixed("assemble", 2, |session, args| {
        if as_machine(&session.core.store.heap, args[1]).is_none() {
            return Messages { session }.leave_to_toolkit("assemble", args[1], args);
        }
        let text = Form {
            value: args[0],
            span: session.core.host.call_site(),
        };
        let id = Messages { session }.machine_argument(args[1])?;
        session.core.assemble(id, text).map(Value::label)
    }),
    SessionProcedure::fixed("set-error-handler!", 1, |session, args| {
        let handler = session
            .core
            .machines
            .innermost_running()
            .and_then(|id| args[0].address_in(id));
        if handler.is_none() && args[0].is_true() {
            return Err(session
                .core
                .store
                .expected("#f or a label of the running machine", args[0]));
        }
        session.core.cpu.error_handler = handler;
        Ok(DONE)
    }),
    SessionProcedure::fixed("last-error", 0, |session, _| {
        Ok(session.core.cpu.last_error)
    }),
];

const MACHINE_MESSAGES: &[&str] = &[
    "start",
    "get-register",
    "allocate-register",
    "stack",
    "operations",
    "install-operations",
    "install-instruction-sequence",
    "trace-on",
    "trace-off",
    "instruction-count",
    "reset-instruction-count",
    "print-instruction-count",
];
const STACK_MESSAGES: &[&str] = &["push", "pop", "initialize", "print-statistics"];
const REGISTER_MESSAGES: &[&str] = &["get", "set", "trace-on", "trace-off"];

pub fn as_machine(heap: &Heap, value: Value) -> Option<MachineId> {
    if let Some(&Object::Part(id, Part::Machine)) = heap.object(value) {
        Some(id)
    } else {
        None
    }
}

/// The built-in simulator, as a program's Scheme code talks to it.
pub struct Messages<'a> {
    pub session: &'a mut Session,
}

impl Messages<'_> {
    /// The value is also kept for `Driver::ready`, unless an operation of a running machine sets it.
    fn set_register(&mut self, id: MachineId, register: Register, value: Value) -> Outcome<()> {
        if register != Register::PC
            && self.session.core.machines.innermost_running() != Some(id)
            && let Some(candidate) = self.session.candidates.with_machine(id)
        {
            let name = self.session.controller(id).register_name(register);
            self.session.candidates[candidate]
                .presets
                .insert(name, value);
        }
        self.session.set_contents(id, register, value)
    }

    fn delegate_instruction(&mut self, twin: MachineId) -> Outcome {
        let candidates = &self.session.candidates;
        let Some(Recipe::Call(call)) = candidates
            .with_machine(twin)
            .map(|id| candidates[id].recipe.clone())
        else {
            return Err(Fault::error(
                "the simulator that knows this instruction is gone",
            ));
        };
        OwnSimulator {
            session: self.session,
            call: &call,
        }
        .carry_out_instruction(twin)
    }

    /// A machine of the program's own simulator is a procedure that answers messages.
    fn expect_machine(&self, value: Value) -> Outcome<()> {
        let is_possible = value.closure_entry().is_some()
            || as_machine(&self.session.core.store.heap, value).is_some();
        if is_possible {
            Ok(())
        } else {
            Err(self.session.core.store.expected("a machine", value))
        }
    }

    fn send(&mut self, machine: Value, message: &str) -> Outcome {
        self.expect_machine(machine)?;
        self.session.call(machine, &[Value::named(message)])
    }

    fn leave_to_toolkit(&mut self, name: &str, machine: Value, arguments: &[Value]) -> Outcome {
        self.expect_machine(machine)?;
        self.session
            .toolkit(self.session.core.host.module)
            .call_unnamed(Symbol::new(name), arguments)
    }

    pub fn machine_argument(&self, value: Value) -> Outcome<MachineId> {
        as_machine(&self.session.core.store.heap, value).ok_or_else(|| {
            match self.session.candidates.on_own_simulator(value) {
                Some(_) => Fault::error(
                    "this machine is on your own simulator, and only the built-in one has this procedure",
                )
                .help("define it for your simulator, or use --native"),
                None => self.session.core.store.expected("a machine", value),
            }
        })
    }

    pub fn register_arguments(&mut self, arguments: &[Value]) -> Outcome<(MachineId, Register)> {
        let id = self.machine_argument(arguments[0])?;
        Ok((
            id,
            self.session
                .core
                .register(id, self.session.core.store.symbol_argument(arguments[1])?)?,
        ))
    }

    pub fn call_part(&mut self, id: MachineId, part: Part, arguments: &[Value]) -> Outcome {
        match (part, arguments) {
            (Part::Machine, &[message]) => {
                return self.ask_machine(id, self.message(message, "machine", MACHINE_MESSAGES)?);
            }
            (Part::Stack, &[message]) => {
                return self.ask_stack(id, self.message(message, "stack", STACK_MESSAGES)?);
            }
            (Part::Register(register, _), &[message]) => {
                match self.message(message, "register", REGISTER_MESSAGES)? {
                    "get" => return Ok(self.session.core.contents(id, register)),
                    "set" => {
                        return Ok(self
                            .session
                            .core
                            .store
                            .heap
                            .add(Object::Part(id, Part::SetRegister(register))));
                    }
                    switch => self
                        .session
                        .core
                        .hooks_mut(id)
                        .trace_register(register, switch == "trace-on"),
                }
            }
            (Part::SetRegister(register), &[value]) => {
                return self
                    .set_register(id, register, value)
                    .map(|()| Value::UNSPECIFIED);
            }
            (Part::GetRegister, &[name]) => {
                let register = self
                    .session
                    .core
                    .register(id, self.session.core.store.symbol_argument(name)?)?;
                let part = Part::Register(
                    register,
                    self.session.controller(id).register_name(register),
                );
                return Ok(self.session.core.store.heap.add(Object::Part(id, part)));
            }
            (Part::AllocateRegister, &[name]) => {
                let name = self.session.core.store.symbol_argument(name)?;
                self.session.core.machines[id]
                    .controller_mut()
                    .add_register(name);
                return Ok(Value::named("register-allocated"));
            }
            (Part::InstallOperations, &[table]) => {
                for (name, procedure) in operation_table(&self.session.core.store, table)? {
                    self.session.core.machines[id]
                        .operations
                        .entry(name)
                        .or_insert(procedure);
                }
            }
            (Part::InstallInstructions, &[code]) => {
                self.session.core.machines[id].controller_mut().entry =
                    code.address_in(id).ok_or_else(|| {
                        self.session
                            .core
                            .store
                            .expected("code assembled for this machine", code)
                    })?;
            }
            (Part::Delegate, _) => return self.delegate_instruction(id),
            (Part::Push, &[value]) => self.session.core.with_cpu(id, |cpu| cpu.stack.push(value)),
            (Part::InitializeStack, []) => {
                self.session.core.with_cpu(id, |cpu| cpu.stack.initialize())
            }
            (Part::PrintStatistics, []) => {
                return self.session.core.store.write_output(&format!(
                    "\n{}",
                    self.session.core.cpu_of(id).stack.statistics()
                ));
            }
            (Part::InitializeStack | Part::PrintStatistics, _) => {
                return Err(Fault::error("this operation takes no operands"));
            }
            _ => {
                return Err(Fault::error(format!(
                    "this part of a machine takes 1 argument, but was given {}",
                    arguments.len()
                )));
            }
        }
        Ok(DONE)
    }

    fn message(
        &self,
        message: Value,
        receiver: &str,
        known: &[&'static str],
    ) -> Outcome<&'static str> {
        let name = message
            .as_symbol()
            .map_or("", |name| name.lower_case().name());
        known
            .iter()
            .copied()
            .find(|&understood| understood == name)
            .ok_or_else(|| {
                let problem = Diagnostic::error(
                    Code::RunTime,
                    format!(
                        "the built-in {receiver} does not answer the message {}",
                        self.session.core.store.abridged(message)
                    ),
                );
                let problem = problem
                    .for_want_of(Symbol::new(name).name())
                    .note(format!("it answers {}", known.join(", ")))
                    .maybe_help(did_you_mean(name, known.iter().copied()));
                self.session.core.store.explain_unbound(problem).into()
            })
    }

    fn ask_machine(&mut self, id: MachineId, message: &str) -> Outcome {
        let part =
            match message {
                "start" => return self.start(id),
                "get-register" => Part::GetRegister,
                "allocate-register" => Part::AllocateRegister,
                "stack" => Part::Stack,
                "install-operations" => Part::InstallOperations,
                "install-instruction-sequence" => Part::InstallInstructions,
                "operations" => {
                    let table = self.session.core.machines[id].operations.iter().map(
                        |(&name, &procedure)| {
                            self.session.core.store.heap.list(&[name.into(), procedure])
                        },
                    );
                    let entries: Vec<Value> = table.collect();
                    return Ok(self.session.core.store.heap.list(&entries));
                }
                "instruction-count" => {
                    return Ok(self
                        .session
                        .core
                        .store
                        .heap
                        .integer(self.session.core.cpu_of(id).instructions as i64));
                }
                "trace-on" | "trace-off" => {
                    self.session.core.hooks_mut(id).traces_instructions = message == "trace-on";
                    return Ok(DONE);
                }
                _ => {
                    let count = self
                        .session
                        .core
                        .with_cpu(id, |cpu| std::mem::take(&mut cpu.instructions));
                    let is_printed = message == "print-instruction-count";
                    return if is_printed {
                        self.session
                            .core
                            .store
                            .write_output(&format!("\n(instructions = {count})"))
                    } else {
                        Ok(DONE)
                    };
                }
            };
        Ok(self.session.core.store.heap.add(Object::Part(id, part)))
    }

    fn ask_stack(&mut self, id: MachineId, message: &str) -> Outcome {
        match message {
            "push" => Ok(self
                .session
                .core
                .store
                .heap
                .add(Object::Part(id, Part::Push))),
            "pop" => self
                .session
                .core
                .with_cpu(id, |cpu| cpu.stack.pop())
                .ok_or_else(empty_stack),
            "initialize" => self.call_part(id, Part::InitializeStack, &[]),
            _ => self.call_part(id, Part::PrintStatistics, &[]),
        }
    }
}
