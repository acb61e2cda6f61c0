//! Machines as Scheme sees them: the book's procedures, and the messages that its objects answer.

use super::{Session, SessionProcedure};
use crate::machine::empty_stack;
use crate::source::suggest::did_you_mean;
use crate::source::{Code, Diagnostic};
use crate::store::{Fault, Outcome};
use crate::syntax::Form;
use crate::value::{MachineId, Object, Part, Register, Symbol, Value, sym};

const DONE: Value = Value::symbol(sym::DONE);

pub const PROCEDURES: &[SessionProcedure] = &[
    SessionProcedure::fixed("start", 1, |session, args| match session.as_machine(args[0]) {
        Some(id) => session.start_from_scheme(id),
        None if session.own_candidate_for(args[0]).is_some() && !session.admit_run()? => Ok(DONE),
        None => session.send(args[0], "start"),
    }),
    SessionProcedure::fixed("get-register", 2, |session, args| {
        let finder = session.send(args[0], "get-register")?;
        session.call(finder, &args[1..])
    }),
    SessionProcedure::fixed("get-register-contents", 2, |session, args| {
        if session.as_machine(args[0]).is_none() {
            return session.leave_to_toolkit("get-register-contents", args[0], args);
        }
        let (id, register) = session.register_arguments(args)?;
        Ok(session.core.contents(id, register))
    }),
    SessionProcedure::fixed("set-register-contents!", 3, |session, args| {
        if session.as_machine(args[0]).is_none() {
            return session.leave_to_toolkit("set-register-contents!", args[0], args);
        }
        let (id, register) = session.register_arguments(args)?;
        session.set_contents(id, register, args[2]).map(|()| DONE)
    }),
    SessionProcedure::fixed("assemble", 2, |session, args| {
        if session.as_machine(args[1]).is_none() {
            return session.leave_to_toolkit("assemble", args[1], args);
        }
        let text = Form { value: args[0], span: session.core.host.call_site() };
        session.core.assemble(session.machine_argument(args[1])?, text).map(Value::label)
    }),
    SessionProcedure::fixed("set-error-handler!", 1, |session, args| {
        let handler = session.core.machines.innermost_running().and_then(|id| args[0].address_in(id));
        if handler.is_none() && args[0].is_true() {
            return Err(session.core.store.expected("#f or a label of the running machine", args[0]));
        }
        session.core.cpu.error_handler = handler;
        Ok(DONE)
    }),
    SessionProcedure::fixed("last-error", 0, |session, _| Ok(session.core.cpu.last_error)),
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

impl Session {
    pub fn as_machine(&self, value: Value) -> Option<MachineId> {
        if let Some(&Object::Part(id, Part::Machine)) = self.core.store.heap.object(value) {
            Some(id)
        } else {
            None
        }
    }

    /// A machine of the program's own simulator is a procedure that answers messages.
    fn expect_machine(&self, value: Value) -> Outcome<()> {
        let is_possible = value.closure_entry().is_some() || self.as_machine(value).is_some();
        if is_possible { Ok(()) } else { Err(self.core.store.expected("a machine", value)) }
    }

    fn send(&mut self, machine: Value, message: &str) -> Outcome {
        self.expect_machine(machine)?;
        self.call(machine, &[Value::named(message)])
    }

    fn leave_to_toolkit(&mut self, name: &str, machine: Value, arguments: &[Value]) -> Outcome {
        self.expect_machine(machine)?;
        self.call_toolkits(self.core.host.module, Symbol::new(name), arguments)
    }

    pub fn machine_argument(&self, value: Value) -> Outcome<MachineId> {
        self.as_machine(value).ok_or_else(|| match self.own_candidate_for(value) {
            Some(_) => Fault::error(
                "this machine is on your own simulator, and only the built-in one has this procedure",
            )
            .help("define it for your simulator, or use --native"),
            None => self.core.store.expected("a machine", value),
        })
    }

    pub fn register_arguments(&mut self, arguments: &[Value]) -> Outcome<(MachineId, Register)> {
        let id = self.machine_argument(arguments[0])?;
        Ok((id, self.core.register(id, self.core.store.symbol_argument(arguments[1])?)?))
    }

    /// The entries of an operation table, each `(name procedure)`.
    pub fn operation_table(&self, table: Value) -> Outcome<Vec<(Symbol, Value)>> {
        let entry = |entry: Value| {
            let parts = self.core.store.heap.head(entry).map(|name| (name, self.core.store.heap.cdr(entry)));
            let (name, rest) = parts.ok_or_else(|| {
                self.core.store.expected("an entry (NAME PROCEDURE) in the operation table", entry)
            })?;
            Ok((name, self.core.store.heap.try_car(rest).unwrap_or(rest)))
        };
        self.core
            .store
            .heap
            .items(table)
            .ok_or_else(|| self.core.store.expected("a list of operations", table))?
            .into_iter()
            // Readers write `(list '())` for a table with nothing in it.
            .filter(|&entry| entry != Value::NIL)
            .map(entry)
            .collect()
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
                    "get" => return Ok(self.core.contents(id, register)),
                    "set" => {
                        return Ok(self.core.store.heap.add(Object::Part(id, Part::SetRegister(register))));
                    }
                    switch => self.core.hooks_mut(id).trace_register(register, switch == "trace-on"),
                }
            }
            (Part::SetRegister(register), &[value]) => {
                return self.set_contents(id, register, value).map(|()| Value::UNSPECIFIED);
            }
            (Part::GetRegister, &[name]) => {
                let register = self.core.register(id, self.core.store.symbol_argument(name)?)?;
                let part =
                    Part::Register(register, self.core.machines[id].controller().register_name(register));
                return Ok(self.core.store.heap.add(Object::Part(id, part)));
            }
            (Part::AllocateRegister, &[name]) => {
                let name = self.core.store.symbol_argument(name)?;
                self.core.machines[id].controller_mut().add_register(name);
                return Ok(Value::named("register-allocated"));
            }
            (Part::InstallOperations, &[table]) => {
                for (name, procedure) in self.operation_table(table)? {
                    self.core.machines[id].operations.entry(name).or_insert(procedure);
                }
            }
            (Part::InstallInstructions, &[code]) => {
                self.core.machines[id].controller_mut().entry = code
                    .address_in(id)
                    .ok_or_else(|| self.core.store.expected("code assembled for this machine", code))?;
            }
            (Part::Delegate, _) => return self.delegate_instruction(id),
            (Part::Push, &[value]) => self.core.with_cpu(id, |cpu| cpu.stack.push(value)),
            (Part::InitializeStack, []) => self.core.with_cpu(id, |cpu| cpu.stack.initialize()),
            (Part::PrintStatistics, []) => {
                return self
                    .core
                    .store
                    .write_output(&format!("\n{}", self.core.cpu_of(id).stack.statistics()));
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

    fn message(&self, message: Value, receiver: &str, known: &[&'static str]) -> Outcome<&'static str> {
        let name = message.as_symbol().map_or("", |name| name.lower_case().name());
        known.iter().copied().find(|&understood| understood == name).ok_or_else(|| {
            let problem = Diagnostic::error(
                Code::RunTime,
                format!(
                    "the built-in {receiver} does not answer the message {}",
                    self.core.store.abridged(message)
                ),
            );
            let problem = problem
                .note(format!("it answers {}", known.join(", ")))
                .maybe_help(did_you_mean(name, known.iter().copied()));
            self.core.store.explain_unbound(problem).into()
        })
    }

    fn ask_machine(&mut self, id: MachineId, message: &str) -> Outcome {
        let part = match message {
            "start" => return self.start_from_scheme(id),
            "get-register" => Part::GetRegister,
            "allocate-register" => Part::AllocateRegister,
            "stack" => Part::Stack,
            "install-operations" => Part::InstallOperations,
            "install-instruction-sequence" => Part::InstallInstructions,
            "operations" => {
                let table = self.core.machines[id]
                    .operations
                    .iter()
                    .map(|(&name, &procedure)| self.core.store.heap.list(&[name.into(), procedure]));
                let entries: Vec<Value> = table.collect();
                return Ok(self.core.store.heap.list(&entries));
            }
            "instruction-count" => {
                return Ok(self.core.store.heap.integer(self.core.cpu_of(id).instructions as i64));
            }
            "trace-on" | "trace-off" => {
                self.core.hooks_mut(id).traces_instructions = message == "trace-on";
                return Ok(DONE);
            }
            _ => {
                let count = self.core.with_cpu(id, |cpu| std::mem::take(&mut cpu.instructions));
                let is_printed = message == "print-instruction-count";
                return if is_printed {
                    self.core.store.write_output(&format!("\n(instructions = {count})"))
                } else {
                    Ok(DONE)
                };
            }
        };
        Ok(self.core.store.heap.add(Object::Part(id, part)))
    }

    fn ask_stack(&mut self, id: MachineId, message: &str) -> Outcome {
        match message {
            "push" => Ok(self.core.store.heap.add(Object::Part(id, Part::Push))),
            "pop" => self.core.with_cpu(id, |cpu| cpu.stack.pop()).ok_or_else(empty_stack),
            "initialize" => self.call_part(id, Part::InitializeStack, &[]),
            _ => self.call_part(id, Part::PrintStatistics, &[]),
        }
    }
}
