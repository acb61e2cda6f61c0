//! Checks of what registers hold.

use super::checks::Checker;
use super::flow::Flow;
use super::unset::{first_reads, uses};
use crate::controller::{Action, Operation, Resources, Role, Source};
use crate::source::{Code, Diagnostic, Severity};
use crate::value::{Register, sym};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// How many instructions a search for the next use of a register looks at.
const LONGEST_SEARCH: usize = 2000;

impl Checker<'_> {
    pub fn quoted_constants(&mut self) {
        for (address, instruction) in self
            .controller
            .listing()
            .filter(|&(address, _)| !self.controller.is_generated(address))
        {
            for constant in instruction
                .action
                .operands()
                .iter()
                .filter_map(|operand| operand.constant())
            {
                if self.store.heap.head(constant) == Some(sym::QUOTE)
                    && let Some(&[_, quoted]) = self.store.heap.items(constant).as_deref()
                {
                    let shown = self.store.abridged(quoted);
                    let message = format!(
                        "(const '{shown}) is the list (quote {shown}), since `const` quotes already"
                    );
                    self.report(
                        address,
                        Diagnostic::warning(Code::QuotedConstant, message)
                            .help(format!("write (const {shown})")),
                    );
                }
            }
        }
    }

    pub fn constants_that_name_registers(&mut self) {
        let controller = self.controller;
        let refuses_symbols = |action: &Action| {
            action
                .operation()
                .is_some_and(|operation| operation.effects.refuses_symbols)
        };
        for (address, instruction) in controller
            .listing()
            .filter(|&(address, _)| !controller.is_generated(address))
        {
            let action = &instruction.action;
            for (operand, &span) in action.operands().iter().zip(&instruction.operand_spans) {
                let Some(name) = operand.constant().and_then(|constant| constant.as_symbol())
                else {
                    continue;
                };
                let Some(register) = controller
                    .find_register(name)
                    .filter(|&register| register > Register::FLAG)
                else {
                    continue;
                };
                let is_fatal = match *action {
                    Action::Assign(target, Source::Operand(_)) => self
                        .first_read(target, address + 1, |next| {
                            refuses_symbols(next) && uses(next).any(|read| read == target)
                        })
                        .is_some(),
                    _ => refuses_symbols(action),
                };
                // As a tag or a message, a symbol may be spelt like a register that is in use.
                let is_unused = || {
                    !controller
                        .listing()
                        .any(|(_, other)| other.action.reads_from(register))
                };
                let severity = match action.operation() {
                    _ if is_fatal => Severity::Warning,
                    None => Severity::Hint,
                    Some(operation)
                        if operation.effects.is_repeatable()
                            && operation.effects.role == Role::Ordinary
                            && is_unused() =>
                    {
                        Severity::Hint
                    }
                    Some(_) => continue,
                };
                let problem = Diagnostic::new(
                    severity,
                    Code::ConstantForRegister,
                    format!("(const {name}) is the symbol `{name}`, not what the register holds"),
                );
                self.report(
                    address,
                    problem.at(span).help(format!("did you mean (reg {name})?")),
                );
            }
        }
    }

    /// The nearest instruction that `is_use` and sees what the register holds at `start`. No jump through a
    /// register is followed.
    pub fn first_read(
        &self,
        register: Register,
        start: usize,
        is_use: impl Fn(&Action) -> bool,
    ) -> Option<usize> {
        let mut pending = VecDeque::from([start]);
        let mut seen = FxHashSet::default();
        while let Some(address) = pending.pop_front().filter(|_| seen.len() < LONGEST_SEARCH) {
            match self
                .controller
                .action(address)
                .filter(|_| seen.insert(address))
            {
                Some(action) if is_use(action) => return Some(address),
                Some(action) if action.writes() != Some(register) => {
                    pending.extend(self.controller.successors(address))
                }
                _ => {}
            }
        }
        None
    }

    pub fn unset_registers(&mut self, flow: &Flow) {
        /// Each takes another search of the paths.
        const MOST_SUSPECTS: usize = 20;
        let reads = first_reads(flow, self.controller.registers.len());
        let inputs: FxHashSet<Register> = reads
            .iter()
            .filter(|(_, read)| !read.may_be_set)
            .map(|(&(register, _), _)| register)
            .collect();
        let mut suspects: Vec<Register> = reads
            .iter()
            .filter(|(_, read)| read.may_be_unset)
            .map(|(&(register, _), _)| register)
            .collect();
        suspects.dedup();
        suspects.retain(|register| {
            *register == Register::FLAG || (*register != Register::PC && !inputs.contains(register))
        });
        for register in suspects
            .into_iter()
            .filter(|register| !self.preset.contains(register))
            .take(MOST_SUSPECTS)
        {
            let Some(unset) = Flow::while_unset(self.controller, register) else {
                continue;
            };
            let Some((_, state, action)) = unset
                .actions()
                .find(|(.., action)| uses(action).any(|read| read == register))
            else {
                continue;
            };
            let name = self.name(register);
            let problem = if let Action::Branch(_) = action {
                // A machine may begin by asking what its caller has put in the flag.
                let is_opening = self
                    .straight_from(self.controller.entry)
                    .any(|(address, _)| address == state.address)
                    && !self.controller.listing().any(|(_, other)| {
                        other
                            .action
                            .jump_target()
                            .is_some_and(|target| target <= state.address)
                    });
                let severity = if is_opening {
                    Severity::Hint
                } else {
                    Severity::Warning
                };
                Diagnostic::new(
                    severity,
                    Code::BranchWithoutTest,
                    "this `branch` can be reached with no `test` before it",
                )
                .note("an unset flag counts as true, so the branch is then taken")
            } else {
                // An evaluator has paths that only a malformed program takes, such as through an empty body.
                let is_fatal = matches!(action, Action::Goto(_))
                    || action
                        .operation()
                        .is_some_and(|operation| operation.effects.refuses_symbols);
                let severity = if is_fatal || !self.serves_a_console(flow) {
                    Severity::Warning
                } else {
                    Severity::Hint
                };
                Diagnostic::new(
                    severity,
                    Code::MaybeUnset,
                    format!("`{name}` may be read before it is set"),
                )
                .note(format!(
                    "some paths to here assign `{name}`, and some do not"
                ))
            };
            self.report(state.address, problem);
        }
    }

    fn serves_a_console(&self, flow: &Flow) -> bool {
        let may_read = |operation: &Operation| {
            operation.effects.role == Role::Reads
                || (operation.effects.role == Role::Unknown && operation.operands.is_empty())
        };
        !flow.return_registers.is_empty() && self.controller.operations().any(may_read)
    }

    pub fn overwritten_values(&mut self, flow: &Flow) {
        let (mut successors, mut opaque) = (
            FxHashMap::<usize, FxHashSet<usize>>::default(),
            FxHashSet::default(),
        );
        for (state, links) in &flow.states {
            let later = links
                .successors
                .iter()
                .filter_map(|&index| flow.states.get_index(index));
            successors
                .entry(state.address)
                .or_default()
                .extend(later.map(|(later, _)| later.address));
            opaque
                .extend((links.is_opaque || links.successors.is_empty()).then_some(state.address));
        }
        let controller = self.controller;
        // Whatever a register holds at the end, or at a jump to unknown code, may be read there.
        let overwriter = |start: usize, register: Register| {
            let mut pending = Vec::from_iter(successors.get(&start)?);
            let mut seen = FxHashSet::default();
            let mut first = None;
            while let Some(&address) = pending.pop() {
                let action = controller.action(address)?;
                let may_peek = action.operation().is_some_and(|operation| {
                    operation.effects.role != Role::Unknown
                        && operation.effects.reads.overlaps(Resources::MACHINES)
                        && operation.effects.role != Role::ServesProgram
                });
                if action.reads_from(register)
                    || may_peek
                    || opaque.contains(&address)
                    || seen.len() > LONGEST_SEARCH
                {
                    return None;
                } else if action.writes() == Some(register) {
                    first = Some(first.map_or(address, |other: usize| other.min(address)));
                } else if seen.insert(address) {
                    pending.extend(&successors[&address]);
                }
            }
            first
        };
        for (address, instruction) in controller
            .listing()
            .filter(|&(address, _)| !controller.is_generated(address))
        {
            let (register, severity) = match &instruction.action {
                Action::Test(_) => (Register::FLAG, Severity::Warning),
                Action::Assign(register, Source::Operation(operation))
                    if operation.effects.is_repeatable() =>
                {
                    (*register, Severity::Warning)
                }
                // The operation may be there for its effect, and a constant or a copy only for tidiness.
                Action::Assign(register, _) => (*register, Severity::Hint),
                _ => continue,
            };
            let Some(later) = overwriter(address, register).filter(|_| register != Register::PC)
            else {
                continue;
            };
            let (message, help) = match register {
                Register::FLAG => (
                    "no `branch` uses the result of this `test`".to_owned(),
                    "a `branch` is probably missing after it",
                ),
                _ => (
                    format!(
                        "the value put in `{}` here is overwritten on every path before it is read",
                        self.name(register)
                    ),
                    "was it meant for another register?",
                ),
            };
            let note = format!(
                "one place where it is overwritten is {}",
                controller.location(&self.store.sources, later)
            );
            self.report(
                address,
                Diagnostic::new(severity, Code::OverwrittenValue, message)
                    .note(note)
                    .help(help),
            );
        }
    }
}
