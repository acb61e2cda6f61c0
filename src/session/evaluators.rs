//! Handing work to an explicit-control evaluator: the bundled one, or a reader's.
//!
//! No label is known by name. The evaluator is given its work where it reads, and is followed from there.

use super::load::Entry;
use super::{Session, SessionProcedure, Starter, Trial, Wanted, bundled};
use crate::compiler::{self, Addressing, Linkage};
use crate::controller::{Action, Operand};
use crate::machine;
use crate::machine::Blueprint;
use crate::scheme::ModuleId;
use crate::scheme::builtins::path_of;
use crate::store::{Fault, FaultKind, Input, Outcome};
use crate::syntax::Form;
use crate::value::Inline;
use crate::value::{Label, MachineId, Register, Symbol, Value, sym};

pub const PROCEDURES: &[SessionProcedure] = &[
    SessionProcedure::fixed("apply-primitive-procedure", 2, |session, args| {
        let heap = &session.core.store.heap;
        let (Some(sym::PRIMITIVE), Some(implementation)) =
            (heap.head(args[0]), heap.follow(args[0], path_of("cadr")))
        else {
            return Err(Fault::error("only a primitive can be applied this way"));
        };
        session.call(implementation, &session.core.store.list_argument(args[1])?)
    })
    .inlined(Inline::ApplyPrimitive),
    SessionProcedure::fixed("compile-and-go", 1, |session, args| {
        let span = session.core.store.heap.list_span(args[0]).or(session.core.host.call_site());
        let (expression, module) = (Form { value: args[0], span }, session.core.host.module);
        let evaluator = Evaluator::of_program(session, module)?;
        let code = match session.redefined_part(module, Starter::Compiler) {
            Some(_) => Form {
                value: session
                    .compile_with_own(module, args[0], "val", "return")
                    .and_then(|code| session.statements(module, code))?,
                span,
            },
            None => compiled(session, &[expression], Addressing::ByName)?,
        };
        evaluator.go(session, code)
    }),
];

/// The registers that compiled code and an evaluator must share.
const SHARED_REGISTERS: [&str; 7] = ["exp", "env", "val", "continue", "proc", "argl", "unev"];

/// An evaluator's way from its start to a `read`, or on from there, is far shorter than this.
const LONGEST_APPROACH: u64 = 100_000;

pub fn compiled(session: &mut Session, program: &[Form], addressing: Addressing) -> Outcome<Form> {
    let statements = compiler::compile(&mut session.core.store, program, Linkage::Return, addressing)?;
    Ok(Form {
        value: session.core.store.heap.list(&statements),
        span: program.first().and_then(|form| form.span),
    })
}

impl Session {
    /// The instruction sequence that the program's `compile` gives. One that takes a compile-time
    /// environment gets an empty one.
    pub fn compile_with_own(
        &mut self,
        module: ModuleId,
        expression: Value,
        target: &str,
        linkage: &str,
    ) -> Outcome {
        let compile = self.holding([expression], |session| session.variable(module, "compile"))?;
        let mut arguments = vec![expression, Value::named(target), Value::named(linkage)];
        if self.core.host.requires(compile, 4) {
            arguments.push(Value::NIL);
        }
        self.call(compile, &arguments)
    }

    /// An empty machine that infers its registers, and takes its operations from `table` or the module.
    pub fn machine_for_compiled_code(&mut self, module: ModuleId, table: Value) -> Outcome<MachineId> {
        self.core.make_machine(Blueprint {
            registers: SHARED_REGISTERS.map(Symbol::new).into(),
            infers_registers: true,
            operations: self.operation_table(table)?,
            operations_from: Some(module),
            controller: Form::unplaced(Value::NIL),
            origin: None,
            is_twin: false,
        })
    }

    pub fn statements(&mut self, module: ModuleId, sequence: Value) -> Outcome {
        self.call_named(module, "statements", &[sequence])
    }

    fn has_evaluators_registers(&mut self, candidate: usize) -> bool {
        let names = self.register_names(candidate).unwrap_or_default();
        SHARED_REGISTERS.iter().all(|&name| names.contains(&Symbol::new(name)))
    }

    /// The machine in the variable `eceval`, or else the last with an evaluator's registers.
    pub fn evaluator_among(&mut self, first: usize, module: ModuleId) -> Option<usize> {
        let mut own: Vec<usize> = (first..self.candidates.len()).collect();
        own.retain(|&index| self.evaluator.is_none() || self.candidates[index].machine != self.evaluator);
        let named = self.core.host.globals.value(module, Symbol::new("eceval"));
        let by_name = own.iter().copied().find(|&index| Some(self.candidates[index].made) == named);
        by_name.or_else(|| own.into_iter().rfind(|&index| self.has_evaluators_registers(index)))
    }
}

#[derive(Clone, Copy)]
pub struct Evaluator {
    pub candidate: usize,
    /// Where its operations find `the-global-environment`.
    pub module: ModuleId,
}

impl Evaluator {
    /// It is loaded once, in a module of its own, so that the program's names cannot disturb it.
    pub fn bundled(session: &mut Session) -> Outcome<Evaluator> {
        let module = session.core.host.globals.add_module();
        Evaluator::bundled_in(session, module)
    }

    fn bundled_in(session: &mut Session, home: ModuleId) -> Outcome<Evaluator> {
        let module = session.core.host.module;
        let loaded = session
            .candidates
            .iter()
            .position(|candidate| session.evaluator.is_some() && candidate.machine == session.evaluator);
        if let Some(candidate) = loaded {
            return Ok(Evaluator { candidate, module });
        }
        session.run_file(&bundled::input("eceval")?, home, Entry::Loaded)?;
        let candidate = session.choose(None)?;
        session.evaluator = Some(session.build(candidate)?);
        Ok(Evaluator { candidate, module })
    }

    /// The evaluator in a file, which is loaded apart from everything else.
    pub fn in_file(session: &mut Session, input: &Input, wanted: Option<&str>) -> Outcome<Evaluator> {
        let first = session.candidates.len();
        let module = session.load_apart(input)?;
        let last = session.candidates.len().checked_sub(1).filter(|&last| last >= first);
        let candidate = match wanted {
            Some(wanted) => match wanted.parse::<usize>() {
                Ok(position) => Some(session.choose(Some(&(first + position).to_string()))?),
                Err(_) => Some(session.choose(Some(wanted))?),
            },
            None => session.evaluator_among(first, module).or(last),
        };
        let missing = || Fault::error(format!("`{}` defines no evaluator", input.name));
        Ok(Evaluator { candidate: candidate.ok_or_else(missing)?, module })
    }

    /// The program's own evaluator. Failing that, one that uses whatever else the program has of its own.
    pub fn of_program(session: &mut Session, module: ModuleId) -> Outcome<Evaluator> {
        if let Some(candidate) = session.evaluator_among(0, module) {
            return Ok(Evaluator { candidate, module });
        }
        let globals = &session.core.host.globals;
        let has_table = globals.value(module, Symbol::new("eceval-operations")).is_some();
        if has_table || session.sign_of_own_simulator(module).is_some() {
            session.variable(module, "eceval")?;
            let candidate = session.evaluator_among(0, module);
            return Ok(Evaluator {
                candidate: candidate.ok_or_else(|| Fault::error("`eceval` is not a machine"))?,
                module,
            });
        }
        match session.redefined_part(module, Starter::Compiler) {
            // The reader's compiler may count on operations that the file defines.
            Some(_) => Evaluator::bundled_in(session, module),
            None => Evaluator::bundled(session),
        }
    }

    /// Runs compiled code that returns, prints its value, and enters the read-eval-print loop.
    pub fn go(self, session: &mut Session, code: Form) -> Outcome {
        let Evaluator { candidate, module } = self;
        let entry = session.holding([code.value], |session| {
            self.expect_way_in(session)?;
            self.assemble(session, code)
        })?;
        session.holding([entry], |session| {
            // The book's evaluator looks at `flag` and `val`. Ours looks at `exp`, since a fresh flag is true.
            for (register, value) in [("flag", Value::TRUE), ("val", entry), ("exp", entry)] {
                session.write_register(candidate, Symbol::new(register), value)?;
            }
            match session.candidates[candidate].machine {
                Some(id) if !session.is_on_own_simulator(candidate) => session.start_from_scheme(id),
                _ => session.call_named(module, "start", &[session.candidates[candidate].made]),
            }
        })
    }

    fn assemble(self, session: &mut Session, code: Form) -> Outcome {
        if session.is_on_own_simulator(self.candidate) {
            return session.call_named(
                self.module,
                "assemble",
                &[code.value, session.candidates[self.candidate].made],
            );
        }
        let id = session.build(self.candidate)?;
        session.core.assemble(id, code).map(Value::label)
    }

    /// Without this, an evaluator of section 5.4 would go to its prompt and leave the code unrun.
    fn expect_way_in(self, session: &mut Session) -> Outcome<()> {
        let Ok(id) = session.build(self.candidate) else { return Ok(()) };
        let controller = session.core.machines[id].controller();
        let val = controller.find_register(Symbol::new("val")).map(Operand::Register);
        let jumps_to_val = controller.listing().any(
            |(_, instruction)| matches!(instruction.action, Action::Goto(through) if Some(through) == val),
        );
        if jumps_to_val || !controller.foreign_names().is_empty() {
            return Ok(());
        }
        Err(Fault::error("your evaluator has no way in for compiled code: it never does (goto (reg val))")
            .help("add the external entry of section 5.5.7, as `regsim new evaluator` has it"))
    }

    /// Starts it on the simulator that made it, types the text at its prompt, and returns what it printed.
    pub fn converse(self, session: &mut Session, text: &str, wanted: Wanted) -> Outcome<(Trial, String)> {
        let outer = std::mem::replace(&mut session.core.host.module, self.module);
        let expected_end = std::mem::replace(&mut session.core.store.io.expects_end_of_input, false);
        let (trial, output) = session.capturing(|session| {
            session.attempt(|session| session.write_register(self.candidate, sym::FLAG, Value::FALSE))?;
            session.core.store.io.offer_input(text);
            session.try_candidate(self.candidate, wanted)
        });
        (session.core.host.module, session.core.store.io.expects_end_of_input) = (outer, expected_end);
        let mut trial = trial?;
        trial.fault.take_if(|fault| fault.kind == FaultKind::EndOfInput);
        Ok((trial, output))
    }

    /// Evaluates on the built-in simulator or the twin, which must be muted. It leaves the figures of
    /// the evaluation alone, without the prompt's. Errors are not trapped.
    pub fn interpret(self, session: &mut Session, expression: Value) -> Outcome<()> {
        self.work(session, expression, None)
    }

    pub fn run_compiled(self, session: &mut Session, program: &[Form]) -> Outcome<()> {
        let (id, code) = (session.build(self.candidate)?, compiled(session, program, Addressing::ByName)?);
        let entry = session.core.assemble(id, code)?;
        self.work(session, Value::ZERO, Some(entry))
    }

    fn work(self, session: &mut Session, expression: Value, entry: Option<Label>) -> Outcome<()> {
        let id = session.holding([expression], |session| session.build(self.candidate))?;
        let outer = std::mem::replace(&mut session.core.host.module, self.module);
        let approached = session.holding([expression], |session| approach(session, id, expression));
        let outcome = approached.and_then(|(register, back)| {
            let controller = session.core.machines[id].controller();
            let end =
                (controller.entry..).find(|&address| controller.instruction(address).is_none()).unwrap_or(0);
            session.core.set_contents(
                id,
                register,
                Value::label(Label { machine: id, alias: 0, address: end }),
            )?;
            session.core.with_cpu(id, |cpu| {
                cpu.reset_statistics();
                cpu.error_handler = None;
                cpu.pc = entry.map_or(cpu.pc, |entry| entry.address);
            });
            session.core.store.budget.renew();
            machine::run_to_end(session, id)?;
            session.core.with_cpu(id, |cpu| cpu.pc = back);
            Ok(())
        });
        session.core.host.module = outer;
        outcome.map_err(|fault| match fault.kind {
            FaultKind::EndOfInput => Fault::error("the evaluator went back to its prompt without a value"),
            _ => fault,
        })
    }
}

/// Steps the evaluator until it has read the expression and set off to evaluate it. Returns the register
/// that says where to come back to, and that address.
fn approach(session: &mut Session, id: MachineId, expression: Value) -> Outcome<(Register, usize)> {
    const MARKER: &str = "the-expression-to-evaluate";
    if !session.core.is_under_way(id) {
        session.core.rewind(id);
        session.core.set_contents(id, Register::FLAG, Value::FALSE)?;
    }
    session.core.store.io.offer_input(MARKER);
    let (marker, max_steps) = (Value::named(MARKER), session.core.store.budget.limits.max_steps.take());
    let returns = session.core.machines[id].controller().return_registers();
    let (mut has_read, mut returning_through, mut found) = (false, None, Ok(None));
    for _ in 0..LONGEST_APPROACH {
        let Some(action) = session.core.next_instruction(id).map(|instruction| instruction.action.clone())
        else {
            break;
        };
        if let Err(fault) = machine::run(session, id, &mut 1, None) {
            found = Err(fault);
            break;
        }
        let core = &mut session.core;
        if let Some(written) = action.writes().filter(|&written| core.contents(id, written) == marker) {
            core.set_contents(id, written, expression)?;
            has_read = true;
        }
        returning_through = action
            .label_assignment()
            .filter(|(register, _)| returns.contains(register))
            .or(returning_through);
        let has_set_off = matches!(action, Action::Goto(_))
            || !core.machines[id].controller().labels_at(core.cpu_of(id).pc).is_empty();
        if has_read && has_set_off && returning_through.is_some() {
            found = Ok(returning_through);
            break;
        }
    }
    session.core.store.budget.limits.max_steps = max_steps;
    let not_one = || {
        Fault::error("this machine is not an evaluator with a prompt").help(
            "it must read an expression into a register, put a label in another, and go to its dispatch",
        )
    };
    match found {
        Err(fault) if fault.kind != FaultKind::EndOfInput => Err(fault),
        found => found.ok().flatten().ok_or_else(not_one),
    }
}
