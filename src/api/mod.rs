//! The library's public face. It is small because it is kept for good.

mod error;

use std::rc::Rc;

pub use error::{Error, ErrorKind};

use crate::machine::{self, Blueprint, Statistics, Stop};
use crate::scheme::ModuleId;
use crate::session::{Purpose, Scope, Session, bundled, export, import, import_owned};
use crate::store::{Fault, Limits, NoTerminal, Outcome, Output, Store, System};
use crate::syntax::Form;
use crate::value::{MachineId, Object, RustOperation, Symbol, Value};

/// Collects a machine's registers, operations and limits. Get one from [`Machine::builder`].
#[derive(Default)]
#[must_use]
pub struct Builder {
    registers: Option<Vec<Symbol>>,
    operations: Vec<(Symbol, RustOperation)>,
    limits: Limits,
}

/// A register machine with a heap of its own. It has no console: input is at its end, and what it
/// prints is kept for [`Machine::take_output`].
pub struct Machine {
    session: Box<Session>,
    id: MachineId,
    /// What it has printed, and `take_output` has not yet taken.
    output: String,
}

/// Whether a machine has instructions left to execute.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// It stopped before the end, and can go on.
    Paused,
    /// It reached the end of its controller.
    Done,
}

impl Builder {
    /// Declares the registers, which makes any other an error. By default they are inferred.
    pub fn registers<'a>(mut self, names: impl IntoIterator<Item = &'a str>) -> Builder {
        self.registers
            .get_or_insert_default()
            .extend(names.into_iter().map(Symbol::new));
        self
    }

    /// Adds an operation written in Rust. It takes the place of a built-in of the same name.
    pub fn operation(
        mut self,
        name: &str,
        operation: impl Fn(&[lexpr::Value]) -> Result<lexpr::Value, String> + 'static,
    ) -> Builder {
        self.operations
            .insert(0, (Symbol::new(name), Rc::new(operation)));
        self
    }

    /// Limits the stack and the heap together. The default is 1 GiB, and the most is 16 GiB.
    pub fn max_memory(mut self, bytes: usize) -> Builder {
        self.limits.max_memory = (bytes as u64).min(Limits::LARGEST_MEMORY) as usize;
        self
    }

    /// Assembles a list of labels and instructions. Every built-in procedure can be an operation.
    pub fn build(self, controller: &lexpr::Value) -> Result<Machine, Error> {
        Machine::made_by(self.limits, |session| {
            let controller = Form::unplaced(import(session.store_mut(), controller)?);
            let operations = self
                .operations
                .into_iter()
                .map(|(name, operation)| {
                    (name, session.store_mut().heap.add(Object::Rust(operation)))
                })
                .collect();
            let infers_registers = self.registers.is_none();
            let registers = self.registers.unwrap_or_default();
            session.core_mut().make_machine(Blueprint {
                registers,
                infers_registers,
                operations,
                operations_from: Some(ModuleId::USER),
                controller,
                origin: None,
                is_twin: false,
            })
        })
    }
}

impl Machine {
    /// Begins a machine that is built from a [`lexpr::Value`].
    pub fn builder() -> Builder {
        Builder::default()
    }

    /// One of the machines that `regsim machines` lists, such as `factorial`.
    pub fn bundled(name: &str) -> Result<Machine, Error> {
        Machine::made_by(Limits::default(), |session| {
            session
                .loader()
                .load(&bundled::input(name)?, None, Purpose::Evaluate)
                .1?;
            session.build(session.choose(None)?)
        })
    }

    fn made_by(
        limits: Limits,
        make: impl FnOnce(&mut Session) -> Outcome<MachineId>,
    ) -> Result<Machine, Error> {
        let mut session = Box::new(Session::new(Rc::new(System::new(NoTerminal, None)), limits));
        let mut output = String::new();
        let id = keeping_output(&mut session, &mut output, make)?;
        Ok(Machine {
            session,
            id,
            output,
        })
    }

    fn attempt<T>(
        &mut self,
        action: impl FnOnce(&mut Session, MachineId) -> Outcome<T>,
    ) -> Result<T, Error> {
        keeping_output(&mut self.session, &mut self.output, |session| {
            action(session, self.id)
        })
    }

    /// Sets a register.
    pub fn set(&mut self, register: &str, value: impl Into<lexpr::Value>) -> Result<(), Error> {
        self.attempt(|session, id| {
            let value = import_owned(session.store_mut(), value.into())?;
            let register = session.core_mut().register(id, Symbol::new(register))?;
            session.set_contents(id, register, value)
        })
    }

    /// A register's contents. What `lexpr` cannot hold exactly (an integer beyond 64 bits, a ratio, a
    /// label, a procedure, a cycle) is an error here, as is a list too long for `lexpr` to drop on this
    /// thread's stack; [`Machine::get_text`] has it.
    pub fn get(&self, register: &str) -> Result<lexpr::Value, Error> {
        self.inspect(register, export)
    }

    /// A register's contents as Scheme text.
    pub fn get_text(&self, register: &str) -> Result<String, Error> {
        self.inspect(register, Store::written)
    }

    fn inspect<T>(&self, name: &str, convert: fn(&Store, Value) -> Outcome<T>) -> Result<T, Error> {
        let machine = &self.session.core().machines[self.id];
        let name = Symbol::new(name);
        let register = machine
            .controller()
            .find_register(name)
            .ok_or_else(|| machine.controller().no_such_register(name, None).into());
        let converted = register.and_then(|register| {
            convert(
                self.session.store(),
                self.session.core().contents(self.id, register),
            )
        });
        converted.map_err(|fault| Error::new(&fault, &self.session))
    }

    /// Goes back to the first instruction, with an empty stack and zero statistics. The registers stay.
    pub fn restart(&mut self) {
        self.session
            .core_mut()
            .with_cpu(self.id, |cpu| cpu.reset_statistics());
        self.session.core_mut().rewind(self.id);
    }

    /// Runs on to the end. After an error, the machine is at the instruction that failed.
    pub fn run(&mut self) -> Result<(), Error> {
        self.attempt(|session, id| machine::run_to_end(session, id))
    }

    /// Executes at most this many instructions.
    pub fn run_for(&mut self, mut instructions: u64) -> Result<Status, Error> {
        let stop =
            self.attempt(|session, id| machine::run(session, id, &mut instructions, None))?;
        Ok(if stop == Stop::Done {
            Status::Done
        } else {
            Status::Paused
        })
    }

    /// Executes one instruction.
    pub fn step(&mut self) -> Result<Status, Error> {
        self.run_for(1)
    }

    /// The figures since the machine was built or restarted.
    pub fn statistics(&self) -> Statistics {
        self.session.core().cpu_of(self.id).statistics()
    }

    /// What the machine has printed since this was last called.
    pub fn take_output(&mut self) -> String {
        std::mem::take(&mut self.output)
    }
}

fn keeping_output<T>(
    session: &mut Session,
    output: &mut String,
    action: impl FnOnce(&mut Session) -> Outcome<T>,
) -> Result<T, Error> {
    let finished = session.within(Scope::new().output(Output::Diverted), action);
    let outcome = finished.map_err(Fault::from).and_then(|finished| {
        output.push_str(&finished.printed);
        Ok(finished.result?)
    });
    outcome.map_err(|fault| Error::new(&fault, session))
}
