//! Handing work to an explicit-control evaluator: the bundled one, or a reader's.
//!
//! No label is known by name. The evaluator is given its work where it reads, and is followed from there.

use super::procedures::Messages;
use super::{CandidateId, Driver, Origin, Scope, Session, Starter, Trial, Wanted, bundled};
use crate::book;

use crate::controller::{Action, Operand};
use crate::machine;
use crate::scheme::ModuleId;
use crate::store::{Allowance, Fault, Input, Outcome, Stopped};
use crate::syntax::Form;
use crate::value::{Label, MachineId, Register, Symbol, Value, sym};

#[derive(Clone, Copy)]
pub struct Evaluator {
    pub driver: Driver,
    /// Where its operations find `the-global-environment`.
    pub module: ModuleId,
}

impl Evaluator {
    /// Of these candidates, the last that is an evaluator. One in the book's variable comes first.
    pub fn among(
        session: &mut Session,
        candidates: &[CandidateId],
        module: ModuleId,
    ) -> Option<CandidateId> {
        let named = session
            .definition(module, book::EVALUATOR)
            .map(|defined| defined.value);
        let is_named = |&id: &CandidateId| named.is_some() && session.candidates[id].made == named;
        candidates.iter().copied().find(is_named).or_else(|| {
            candidates.iter().copied().rfind(|&id| {
                let registers =
                    Driver::of(session, id).map_or(Vec::new(), |driver| driver.registers(session));
                book::is_evaluator(|name| registers.contains(&Symbol::new(name)))
            })
        })
    }

    /// It is loaded once, in a module of its own, so that the program's names cannot disturb it.
    pub fn bundled(session: &mut Session) -> Outcome<Evaluator> {
        let home = session.core.host.globals.add_module();
        Evaluator::bundled_in(session, home)
    }

    fn bundled_in(session: &mut Session, home: ModuleId) -> Outcome<Evaluator> {
        let module = session.core.host.module;
        let loaded = session
            .candidates
            .ids()
            .find(|&id| session.candidates[id].origin == Origin::BuiltIn);
        let candidate = match loaded {
            Some(candidate) => candidate,
            None => {
                session
                    .loader()
                    .load_into(&bundled::input(book::EVALUATOR)?, home)?;
                let candidate = session.choose(None)?;
                session.candidates[candidate].origin = Origin::BuiltIn;
                candidate
            }
        };
        Ok(Evaluator {
            driver: Driver::of(session, candidate)?,
            module,
        })
    }

    /// The evaluator in a file, which is loaded apart from everything else.
    pub fn in_file(
        session: &mut Session,
        input: &Input,
        wanted: Option<&str>,
    ) -> Outcome<Evaluator> {
        let first_new = session.candidates.next_id();
        let earlier = session.candidates.len();
        let module = session.loader().load_apart(input)?;
        let defined = session.candidates.since(first_new);
        let candidate = match wanted {
            Some(wanted) if let Ok(number) = wanted.parse::<usize>() => {
                Some(session.choose(Some(&earlier.saturating_add(number).to_string()))?)
            }
            Some(name) => Some(session.choose(Some(name))?),
            None => Evaluator::among(session, &defined, module).or(defined.last().copied()),
        };
        let candidate = candidate
            .ok_or_else(|| Fault::error(format!("`{}` defines no evaluator", input.name)))?;
        Ok(Evaluator {
            driver: Driver::of(session, candidate)?,
            module,
        })
    }

    /// The program's own evaluator. Failing that, one that uses whatever else the program has of its own.
    pub fn of_program(session: &mut Session, module: ModuleId) -> Outcome<Evaluator> {
        let find = |session: &mut Session| {
            let all = session.candidates.ids();
            let usable: Vec<_> = all
                .filter(|&id| session.candidates[id].origin != Origin::BuiltIn)
                .collect();
            Evaluator::among(session, &usable, module)
        };
        let mut found = find(session);
        let has_table = session
            .definition(module, book::EVALUATOR_OPERATIONS)
            .is_some();
        if found.is_none()
            && (has_table || session.toolkit(module).sign_of_own_simulator().is_some())
        {
            session.toolkit(module).borrow(book::EVALUATOR)?;
            found = Some(find(session).ok_or_else(|| Fault::error("`eceval` is not a machine"))?);
        }
        match found {
            Some(candidate) => Ok(Evaluator {
                driver: Driver::of(session, candidate)?,
                module,
            }),
            // The reader's compiler may count on operations that the file defines.
            None if session
                .toolkit(module)
                .changed_part(Starter::Compiler)
                .is_some() =>
            {
                Evaluator::bundled_in(session, module)
            }
            None => Evaluator::bundled(session),
        }
    }

    /// Runs compiled code that returns, prints its value, and enters the read-eval-print loop.
    pub fn go(self, session: &mut Session, code: Form) -> Outcome {
        self.expect_way_in(session)?;
        let own = session.candidates[self.driver.candidate]
            .made
            .filter(|_| self.driver.is_own());
        let entry = match own {
            Some(machine) => session
                .toolkit(self.module)
                .call("assemble", &[code.value, machine])?,
            None => {
                let id = session.build(self.driver.candidate)?;
                Value::label(session.core.assemble(id, code)?)
            }
        };
        session.holding([entry], |session| {
            // The book's evaluator looks at `flag` and `val`. Ours looks at `exp`, since a fresh flag is true.
            for (register, value) in [
                ("flag", Value::TRUE),
                (book::VALUE, entry),
                (book::EXPRESSION, entry),
            ] {
                self.driver.write(session, Symbol::new(register), value)?;
            }
            match own {
                Some(machine) => session.toolkit(self.module).call("start", &[machine]),
                None => {
                    let id = session.build(self.driver.candidate)?;
                    Messages { session }.start(id)
                }
            }
        })
    }

    /// Without this, an evaluator of section 5.4 would go to its prompt and leave the code unrun.
    fn expect_way_in(self, session: &Session) -> Outcome<()> {
        let Some(id) = self.driver.machine() else {
            return Ok(());
        };
        let controller = session.controller(id);
        let val = controller
            .find_register(Symbol::new(book::VALUE))
            .map(Operand::Register);
        let jumps_to_val = controller.listing().any(
            |(_, instruction)| matches!(instruction.action, Action::Goto(through) if Some(through) == val),
        );
        if jumps_to_val || !controller.foreign_names().is_empty() {
            return Ok(());
        }
        Err(Fault::error(
            "your evaluator has no way in for compiled code: it never does (goto (reg val))",
        )
        .help("add the external entry of section 5.5.7, as `regsim new evaluator` has it"))
    }

    /// Starts it on the simulator that made it, types the text at its prompt, and returns what it printed.
    pub fn converse(
        self,
        session: &mut Session,
        text: &str,
        wanted: Wanted,
    ) -> Outcome<(Trial, String)> {
        let finished = session.within(
            Scope::muted().reading(text).in_module(self.module),
            |session| {
                session.attempt(|session| self.driver.write(session, sym::FLAG, Value::FALSE))?;
                self.driver.run(session, wanted)
            },
        )?;
        let mut trial = finished.result?;
        trial
            .stopped
            .take_if(|stopped| matches!(stopped, Stopped::WantsInput));
        Ok((trial, finished.printed))
    }

    /// Evaluates silently on the built-in simulator or the twin. It leaves the figures of the evaluation
    /// alone, without the prompt's. Errors are not trapped.
    pub fn interpret(self, session: &mut Session, expression: Value) -> Outcome<()> {
        self.work(session, expression, None)
    }

    /// As `interpret`, for compiled code that ends with a return.
    pub fn run_code(self, session: &mut Session, code: Form) -> Outcome<()> {
        let id = session.holding([code.value], |session| session.build(self.driver.candidate))?;
        let entry = session.core.assemble(id, code)?;
        self.work(session, Value::ZERO, Some(entry))
    }

    fn work(self, session: &mut Session, expression: Value, entry: Option<Label>) -> Outcome<()> {
        let id = session.holding([expression], |session| session.build(self.driver.candidate))?;
        let finished = session.within(Scope::muted().in_module(self.module), |session| {
            let (link, back) =
                session.holding([expression], |session| approach(session, id, expression))?;
            let controller = session.controller(id);
            let end = (controller.entry..)
                .find(|&address| controller.instruction(address).is_none())
                .unwrap_or(0);
            session.core.set_contents(
                id,
                link,
                Value::label(Label {
                    machine: id,
                    alias: 0,
                    address: end,
                }),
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
        })?;
        finished.result.map_err(|stopped| match stopped {
            Stopped::WantsInput => {
                Fault::error("the evaluator went back to its prompt without a value")
            }
            stopped => stopped.into(),
        })
    }
}

/// Steps the evaluator until it has read the expression and set off to evaluate it. Returns the register
/// that says where to come back to, and that address.
fn approach(session: &mut Session, id: MachineId, expression: Value) -> Outcome<(Register, usize)> {
    /// An evaluator's way from its start to a `read`, or on from there, is far shorter than this.
    const LONGEST_APPROACH: u64 = 100_000;
    const MARKER: &str = "the-expression-to-evaluate";
    if !session.core.is_under_way(id) {
        session.core.rewind(id);
        session
            .core
            .set_contents(id, Register::FLAG, Value::FALSE)?;
    }
    let marker = Value::named(MARKER);
    let returns = session.controller(id).return_registers();
    let finished = session.within(
        Scope::new().reading(MARKER).allowing(Allowance::UNLIMITED),
        |session| {
            let mut has_read = false;
            let mut returning_through = None;
            for _ in 0..LONGEST_APPROACH {
                let Some(instruction) = session.core.next_instruction(id) else {
                    break;
                };
                let action = instruction.action.clone();
                machine::run(session, id, &mut 1, None)?;
                if let Some(written) = action
                    .writes()
                    .filter(|&written| session.core.contents(id, written) == marker)
                {
                    session.core.set_contents(id, written, expression)?;
                    has_read = true;
                }
                if let Some(assignment) = action
                    .label_assignment()
                    .filter(|(register, _)| returns.contains(register))
                {
                    returning_through = Some(assignment);
                }
                let is_at_label = !session
                    .controller(id)
                    .labels_at(session.core.cpu_of(id).pc)
                    .is_empty();
                if has_read
                    && (is_at_label || matches!(action, Action::Goto(_)))
                    && returning_through.is_some()
                {
                    return Ok(returning_through);
                }
            }
            Ok(None)
        },
    )?;
    match finished.result {
        Ok(Some(found)) => Ok(found),
        Ok(None) | Err(Stopped::WantsInput) => Err(Fault::error(
            "this machine is not an evaluator with a prompt",
        )
        .help("it must read an expression into a register, put a label in another, and go to its dispatch")),
        Err(stopped) => Err(stopped.into()),
    }
}
