//! Following one case instruction by instruction.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::bench::Bench;
use super::spec::Case;
use crate::controller::{Action, Instruction, Operand, Role};
use crate::machine::{self, Observer, Owner, Stop};
use crate::session::{Scope, Session};
use crate::store::Outcome;
use crate::value::{MachineId, Register};

/// Enough for a failing case to end, or to show the loop that it never leaves.
const STEPS_WATCHED: u64 = 100_000;

#[derive(Default)]
pub struct Watch {
    pub executed: FxHashSet<usize>,
    /// For each branch, how often it fell through and how often it was taken.
    pub branches: BTreeMap<usize, [u64; 2]>,
    pub is_endless: bool,
    pub written: FxHashSet<Register>,
    /// The registers whose first value was used.
    pub used: FxHashSet<Register>,
    pub pair_making_steps: u64,
    /// How many values were restored to a register other than the one that was saved.
    pub crossed_restores: u64,
    /// Of all the sums of two whole numbers, the greatest that the smaller number was.
    pub largest_addend: u64,
    saved: Vec<Register>,
    /// The operands of the instruction that is running, if they are two whole numbers.
    operands: Option<[i64; 2]>,
    /// How many values were on the stack at the end, if the run ended.
    pub left_on_stack: Option<usize>,
}

impl Observer for Watch {
    fn before(&mut self, owner: &mut dyn Owner, instruction: &Instruction) -> Outcome<()> {
        let action = &instruction.action;
        let core = owner.core();
        self.executed.insert(core.cpu.pc);
        if let (Action::Branch(_), Some(id)) = (action, core.machines.innermost_running()) {
            self.branches.entry(core.cpu.pc).or_default()
                [usize::from(core.contents(id, Register::FLAG).is_true())] += 1;
        }
        match *action {
            Action::Save(register) => self.saved.push(register),
            Action::Restore(register) => {
                self.crossed_restores +=
                    u64::from(self.saved.pop().is_some_and(|saved| saved != register))
            }
            _ => {}
        }
        let number = |operand: &Operand| match *operand {
            Operand::Register(register) => core
                .contents(core.machines.innermost_running()?, register)
                .as_fixnum(),
            other => other.constant()?.as_fixnum(),
        };
        self.operands = match action.operands() {
            [one, other] => number(one).zip(number(other)).map(<[i64; 2]>::from),
            _ => None,
        };
        self.used
            .extend(action.reads().filter(|read| !self.written.contains(read)));
        self.written.extend(action.writes());
        self.pair_making_steps += u64::from(
            action
                .operation()
                .is_some_and(|operation| operation.effects.role == Role::MakesPairs),
        );
        Ok(())
    }

    fn after(
        &mut self,
        owner: &mut dyn Owner,
        _: usize,
        instruction: &Instruction,
    ) -> Outcome<bool> {
        let core = owner.core();
        if let (Some([one, other]), Some(target), Some(id)) = (
            self.operands,
            instruction.action.writes(),
            core.machines.innermost_running(),
        ) && core.contents(id, target).as_fixnum() == one.checked_add(other)
        {
            self.largest_addend = self
                .largest_addend
                .max(u64::try_from(one.min(other)).unwrap_or(0));
        }
        Ok(false)
    }
}

/// Runs the case on the built-in simulator or the twin, and undoes that.
pub fn case(
    session: &mut Session,
    bench: &Bench,
    case: &Case,
) -> Outcome<Option<(MachineId, Watch)>> {
    let Ok(id) = session.build(bench.driver.candidate) else {
        return Ok(None);
    };
    let typed = bench.typed(case);
    session.complete(
        Scope::experiment()
            .starting_from(bench.fresh)
            .reading(&typed),
        |session| {
            bench.present(session, case)?;
            bench.driver.mirrored(session)?;
            session
                .core_mut()
                .with_cpu(id, |cpu| cpu.reset_statistics());
            session.core_mut().rewind(id);
            session.store_mut().budget.renew();
            let mut watch = Watch::default();
            let mut fuel = STEPS_WATCHED;
            match session
                .within(Scope::new(), |session| {
                    machine::run(session, id, &mut fuel, Some(&mut watch))
                })?
                .result
            {
                Ok(Stop::Done) => {
                    watch.left_on_stack = Some(session.core().cpu_of(id).stack.entries().len())
                }
                Ok(_) => watch.is_endless = true,
                Err(_) => {}
            }
            Ok(Some((id, watch)))
        },
    )
}
