//! From the tree to register code. Temporaries are allocated like a stack.

use rustc_hash::FxHashMap;

use super::ast::{Call, Clause, Expr, Lambda, Local, Program, Variable};
use super::code::Lifetime;
use super::gist::Gist;
use super::inline::Site;
use super::op::{CALLEE, FIRST_ARGUMENT, Op, Reg, WINDOW};
use super::{Host, ModuleId, Slot};
use crate::source::{Diagnostic, Span};
use crate::store::{Fault, Limit, Outcome, Store};
use crate::value::{Symbol, Value};

/// Leaves room above the largest frame for the calls that errors and redefinitions add.
const MOST_SLOTS: usize = WINDOW - 64;

/// Finding whether a loop can update its parameters in place is quadratic in their number.
const MOST_IN_PLACE: usize = 16;

#[derive(Clone, Copy)]
enum Home {
    Frame(Reg),
    Captured(Reg),
}

/// What becomes of an expression's value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Target {
    Register(Reg),
    Return,
    Nowhere,
}

/// The compiler's state within one procedure.
pub(super) struct Generator<'a> {
    pub host: &'a mut Host,
    store: &'a mut Store,
    lifetime: Lifetime,
    mistakes: Vec<(usize, Diagnostic)>,
    variables: &'a [Variable],
    homes: FxHashMap<Local, Home>,
    /// The procedure's own name and parameter count, if a tail call of it can be a jump.
    looping: Option<(Local, usize)>,
    pub code: Vec<Op>,
    spans: Vec<Option<Span>>,
    pub sites: Vec<(Slot, Site)>,
    pub free_slot: usize,
    frame_size: usize,
    fault: Option<Fault>,
}

pub fn generate(
    host: &mut Host,
    store: &mut Store,
    program: Program,
    lifetime: Lifetime,
) -> Outcome {
    let Program {
        variables, body, ..
    } = program;
    let top_level = Lambda {
        name: None,
        itself: None,
        parameters: Vec::new(),
        has_rest: false,
        is_distinct: false,
        free: Vec::new(),
        body,
    };
    procedure(host, store, lifetime, &variables, &top_level, &[]).map(Value::bare_closure)
}

/// Compiles a `lambda` and returns its address.
fn procedure(
    host: &mut Host,
    store: &mut Store,
    lifetime: Lifetime,
    variables: &[Variable],
    lambda: &Lambda,
    captured: &[Local],
) -> Outcome<usize> {
    let itself = lambda.itself.filter(|local| !variables[local.0].needs_cell);
    let captures = captured
        .iter()
        .enumerate()
        .map(|(position, &local)| (local, Home::Captured(position as Reg)));
    let mut generator = Generator {
        host,
        store,
        lifetime,
        mistakes: Vec::new(),
        variables,
        homes: captures
            .chain(itself.map(|local| (local, Home::Frame(CALLEE))))
            .collect(),
        looping: if lambda.has_rest {
            None
        } else {
            itself.map(|local| (local, lambda.parameters.len()))
        },
        code: Vec::new(),
        spans: Vec::new(),
        sites: Vec::new(),
        free_slot: FIRST_ARGUMENT.into(),
        frame_size: 0,
        fault: None,
    };
    let required = (lambda.parameters.len() - usize::from(lambda.has_rest)) as Reg;
    generator.emit(if lambda.has_rest {
        Op::EnterWithRest { required }
    } else {
        Op::Enter {
            required,
            gist: Gist::Other,
        }
    });
    for &parameter in &lambda.parameters {
        let slot = generator.temporary();
        generator.bind(parameter, slot);
    }
    generator.expression(&lambda.body, Target::Return);
    generator.install(lambda.name)
}

impl Generator<'_> {
    fn install(self, name: Option<Symbol>) -> Outcome<usize> {
        if let Some(fault) = self.fault {
            return Err(fault);
        }
        if self.frame_size > MOST_SLOTS {
            return Err(Fault::limit(
                Limit::Size,
                format!("a procedure may hold at most {MOST_SLOTS} variables and operands at once"),
            ));
        }
        if self.host.code.len() + self.code.len() >= Value::CODE_ADDRESSES {
            return Err(Fault::limit(
                Limit::Size,
                "there is no room for more compiled Scheme code",
            ));
        }
        let entry = self.host.allocate_code(self.code.len());
        self.host.write_code(
            self.store,
            entry,
            &self.code,
            &self.spans,
            name,
            self.lifetime,
        );
        self.host.mistakes.extend(
            self.mistakes
                .into_iter()
                .map(|(offset, problem)| (entry + offset, problem)),
        );
        for (slot, mut site) in self.sites {
            site.pc += entry;
            self.host.globals.entries[slot.index()]
                .inlined_at
                .push(site);
        }
        self.host.largest_frame = self.host.largest_frame.max(self.frame_size + 8);
        Ok(entry)
    }

    pub fn emit(&mut self, op: Op) -> usize {
        self.emit_at(op, None)
    }

    pub fn emit_at(&mut self, op: Op, span: Option<Span>) -> usize {
        self.code.push(op);
        self.spans.push(span);
        self.code.len() - 1
    }

    /// Makes the jumps lead to the next op.
    fn land(&mut self, jumps: Vec<usize>) {
        let here = self.code.len();
        for jump in jumps {
            self.code[jump].set_jump((here - jump - 1) as i32);
        }
    }

    pub fn temporary(&mut self) -> Reg {
        self.free_slot += 1;
        self.frame_size = self.frame_size.max(self.free_slot);
        (self.free_slot - 1).min(MOST_SLOTS) as Reg
    }

    fn bind(&mut self, local: Local, slot: Reg) {
        self.homes.insert(local, Home::Frame(slot));
        if self.variables[local.0].needs_cell {
            self.emit(Op::MakeCell { at: slot });
        }
    }

    /// The register that already holds the expression's value, if one does.
    fn register_of(&self, expr: &Expr) -> Option<Reg> {
        let Expr::Local(local, _) = expr else {
            return None;
        };
        match self.homes[local] {
            Home::Frame(slot) if !self.variables[local.0].needs_cell => Some(slot),
            _ => None,
        }
    }

    pub fn operand(&mut self, expr: &Expr) -> Reg {
        self.register_of(expr).unwrap_or_else(|| self.push(expr))
    }

    /// Evaluates into the next free slot, which the evaluation may use meanwhile.
    fn push(&mut self, expr: &Expr) -> Reg {
        let slot = self.temporary();
        self.free_slot -= 1;
        self.expression(expr, Target::Register(slot));
        self.temporary()
    }

    /// The register for a result that one op computes. Pass it to `deliver` afterwards.
    pub fn destination(&mut self, target: Target) -> Reg {
        if let Target::Register(to) = target {
            to
        } else {
            self.temporary()
        }
    }

    pub fn deliver(&mut self, from: Reg, target: Target) {
        match target {
            Target::Register(to) if to != from => {
                self.emit(Op::Move { to, from });
            }
            Target::Return => {
                self.emit(Op::Return { from });
            }
            _ => {}
        }
    }

    fn constant(&mut self, value: Value, target: Target) {
        match target {
            Target::Register(to) => {
                self.emit(Op::Constant { to, value });
            }
            Target::Return => {
                self.emit(Op::ReturnConstant { value });
            }
            Target::Nowhere => {}
        }
    }

    /// The variable's slot as it is: a cell, if it needs one.
    fn raw_local(&mut self, local: Local) -> Reg {
        match self.homes[&local] {
            Home::Frame(slot) => slot,
            Home::Captured(position) => {
                let to = self.temporary();
                self.emit(Op::Captured { to, position });
                to
            }
        }
    }

    /// Writes the target register last, since it may be the first free slot.
    pub fn expression(&mut self, expr: &Expr, target: Target) {
        let free_slot = self.free_slot;
        match expr {
            Expr::Constant(value) => self.constant(*value, target),
            Expr::Local(local, span) => self.local(*local, *span, target),
            Expr::Global(slot, span) => {
                let to = self.destination(target);
                self.emit_at(Op::Global { to, slot: *slot }, *span);
                self.deliver(to, target);
            }
            Expr::SetLocal(local, value) | Expr::Define(local, value) => {
                self.assign(*local, value);
                self.constant(Value::UNSPECIFIED, target);
            }
            Expr::SetGlobal {
                slot,
                value,
                defines,
                span,
            } => {
                let from = self.operand(value);
                self.emit_at(
                    Op::SetGlobal {
                        slot: *slot,
                        from,
                        defines: *defines,
                    },
                    *span,
                );
                self.constant(Value::UNSPECIFIED, target);
            }
            Expr::Cond(clauses, otherwise) => self.cond(clauses, otherwise, target),
            Expr::And(tests) => self.and(tests, target),
            Expr::Lambda(lambda) => self.closure(lambda, target),
            Expr::Call(call) => self.call(call, target),
            Expr::Let(bindings, body) => {
                for (local, value) in bindings {
                    let slot = self.push(value);
                    self.bind(*local, slot);
                }
                self.expression(body, target);
            }
            Expr::Scope(locals, body) => {
                for &local in locals {
                    let slot = self.temporary();
                    if self.variables[local.0].needs_cell {
                        self.constant(Value::UNBOUND, Target::Register(slot));
                    }
                    self.bind(local, slot);
                }
                self.expression(body, target);
            }
            Expr::Sequence(steps) => {
                for (position, step) in steps.iter().enumerate() {
                    self.expression(
                        step,
                        if position + 1 == steps.len() {
                            target
                        } else {
                            Target::Nowhere
                        },
                    );
                }
            }
            Expr::Mistake(problem) => {
                let offset = self.emit_at(Op::Mistake, problem.span);
                self.mistakes.push((offset, (**problem).clone()));
            }
        }
        self.free_slot = free_slot;
    }

    fn local(&mut self, local: Local, span: Option<Span>, target: Target) {
        let Variable {
            name, needs_cell, ..
        } = self.variables[local.0];
        let home = self.homes[&local];
        if let (Home::Frame(slot), false) = (home, needs_cell) {
            return self.deliver(slot, target);
        }
        let to = self.destination(target);
        let op = match home {
            Home::Frame(cell) => Op::ReadCell { to, cell, name },
            Home::Captured(position) if needs_cell => Op::ReadCapturedCell { to, position, name },
            Home::Captured(position) => Op::Captured { to, position },
        };
        self.emit_at(op, span);
        self.deliver(to, target);
    }

    fn assign(&mut self, local: Local, value: &Expr) {
        if self.variables[local.0].needs_cell {
            let from = self.operand(value);
            let cell = self.raw_local(local);
            self.emit(Op::WriteCell { cell, from });
        } else {
            let slot = self.raw_local(local);
            self.expression(value, Target::Register(slot));
        }
    }

    fn jump_over(&mut self, target: Target) -> Option<usize> {
        (target != Target::Return).then(|| self.emit(Op::Jump { by: 0 }))
    }

    fn cond(&mut self, clauses: &[Clause], otherwise: &Expr, target: Target) {
        let mut to_end = Vec::new();
        for Clause { test, consequent } in clauses {
            let to_next = if let Some(consequent) = consequent {
                let to_next = self.branch(test, false);
                self.expression(consequent, target);
                to_next
            } else {
                let free_slot = self.free_slot;
                let tested = self.operand(test);
                let to_next = self.jump_on_truth(tested, false);
                self.deliver(tested, target);
                self.free_slot = free_slot;
                to_next
            };
            to_end.extend(self.jump_over(target));
            self.land(to_next);
        }
        self.expression(otherwise, target);
        self.land(to_end);
    }

    fn and(&mut self, tests: &[Expr], target: Target) {
        let Some((last, earlier)) = tests.split_last() else {
            return self.constant(Value::TRUE, target);
        };
        let to_false = earlier
            .iter()
            .flat_map(|test| self.branch(test, false))
            .collect();
        self.expression(last, target);
        self.otherwise_false(to_false, target);
    }

    fn otherwise_false(&mut self, to_false: Vec<usize>, target: Target) {
        let to_end = self.jump_over(target);
        self.land(to_false);
        self.constant(Value::FALSE, target);
        self.land(to_end.into_iter().collect());
    }

    /// Jumps if the truth of the expression is `when`. Returns the jumps, for the caller to land.
    fn branch(&mut self, expr: &Expr, when: bool) -> Vec<usize> {
        let free_slot = self.free_slot;
        let jumps = match expr {
            Expr::And(tests) if !when => tests
                .iter()
                .flat_map(|test| self.branch(test, false))
                .collect(),
            Expr::Cond(clauses, last)
                if clauses.iter().all(|clause| clause.consequent.is_none()) =>
            {
                let mut if_true: Vec<usize> = clauses
                    .iter()
                    .flat_map(|clause| self.branch(&clause.test, true))
                    .collect();
                let mut jumps = self.branch(last, when);
                if when {
                    jumps.append(&mut if_true)
                } else {
                    self.land(if_true)
                }
                jumps
            }
            Expr::Call(call) if let Some(jump) = self.inline_test(call, when) => vec![jump],
            _ => {
                let tested = self.operand(expr);
                self.jump_on_truth(tested, when)
            }
        };
        self.free_slot = free_slot;
        jumps
    }

    fn jump_on_truth(&mut self, tested: Reg, when: bool) -> Vec<usize> {
        let has_nil = self.store.has_guile_nil;
        let if_nil = Vec::from_iter(has_nil.then(|| {
            self.emit(Op::JumpIfIs {
                tested,
                value: Value::GUILE_NIL,
                when: true,
                by: 0,
            })
        }));
        let mut jumps = vec![self.emit(Op::JumpIfIs {
            tested,
            value: Value::FALSE,
            when: !when,
            by: 0,
        })];
        if when {
            self.land(if_nil)
        } else {
            jumps.extend(if_nil)
        }
        jumps
    }

    fn closure(&mut self, lambda: &Lambda, target: Target) {
        let is_itself =
            |local: Local| lambda.itself == Some(local) && !self.variables[local.0].needs_cell;
        let captured: Vec<Local> = lambda
            .free
            .iter()
            .copied()
            .filter(|&local| !is_itself(local))
            .collect();
        let entry = procedure(
            self.host,
            self.store,
            self.lifetime,
            self.variables,
            lambda,
            &captured,
        )
        .unwrap_or_else(|fault| {
            self.fault = Some(fault);
            0
        });
        let mut first = self.free_slot.min(MOST_SLOTS) as Reg;
        match captured[..] {
            [] if !lambda.is_distinct => return self.constant(Value::bare_closure(entry), target),
            [only] => first = self.raw_local(only),
            _ => {
                for &local in &captured {
                    let from = self.raw_local(local);
                    if let Home::Frame(_) = self.homes[&local] {
                        let to = self.temporary();
                        self.emit(Op::Move { to, from });
                    }
                }
            }
        }
        let to = self.destination(target);
        self.emit(Op::Closure {
            to,
            first,
            count: captured.len() as Reg,
            entry: entry as u32,
        });
        self.deliver(to, target);
    }

    fn call(&mut self, call: &Call, target: Target) {
        if self.inline_value(call, target) {
            return;
        }
        if let Some(to_false) = self.inline_test(call, false) {
            self.constant(Value::TRUE, target);
            return self.otherwise_false(vec![to_false], target);
        }
        let (base, count) = (self.temporary(), call.operands.len() as Reg);
        let is_tail = target == Target::Return;
        if let (true, Expr::Local(local, _)) = (is_tail, &call.operator)
            && self.looping == Some((*local, call.operands.len()))
        {
            return self.repeat(call, base);
        }
        let callee = match (&call.operator, self.register_of(&call.operator)) {
            (Expr::Global(..), _) => self.temporary(),
            (_, Some(register)) => {
                // The call copies the procedure into this slot.
                self.temporary();
                register
            }
            (operator, None) => self.push(operator),
        };
        // With fewer than two arguments, the call copies a slot that it then overwrites.
        let mut last = [base; 2];
        for (position, operand) in call.operands.iter().enumerate() {
            let is_among_last = position + 2 >= call.operands.len();
            let register = match self.register_of(operand) {
                Some(register) if is_among_last => {
                    self.temporary();
                    register
                }
                _ => self.push(operand),
            };
            last = [last[1], register];
        }
        let op = match (&call.operator, is_tail) {
            (&Expr::Global(slot, _), false) => Op::CallGlobal {
                base,
                count,
                last,
                slot,
            },
            (&Expr::Global(slot, _), true) => Op::TailCallGlobal {
                base,
                count,
                last,
                slot,
            },
            (_, false) => Op::Call {
                base,
                count,
                last,
                callee,
            },
            (_, true) => Op::TailCall {
                base,
                count,
                last,
                callee,
            },
        };
        if is_tail && self.is_library_call(call) {
            self.emit(Op::NoteLibraryCall);
        }
        self.emit_at(op, call.span);
        self.deliver(base, target);
    }

    /// Operands go straight to their parameters' slots, if no later operand needs what they replace.
    fn repeat(&mut self, call: &Call, base: Reg) {
        let is_kept = |position: usize| {
            self.register_of(&call.operands[position]) == Some(FIRST_ARGUMENT + position as Reg)
        };
        let is_free = |position: usize| {
            call.operands[position + 1..]
                .iter()
                .all(|later| !self.may_read(later, FIRST_ARGUMENT + position as Reg))
        };
        let is_in_place = call.operands.len() <= MOST_IN_PLACE
            && (0..call.operands.len()).all(|position| is_kept(position) || is_free(position));
        self.temporary();
        for (position, operand) in call.operands.iter().enumerate() {
            if is_in_place {
                self.expression(operand, Target::Register(FIRST_ARGUMENT + position as Reg));
            } else {
                self.push(operand);
            }
        }
        let count = if is_in_place {
            0
        } else {
            call.operands.len() as Reg
        };
        self.emit_at(
            Op::Repeat {
                base,
                count,
                by: -(self.code.len() as i32),
            },
            call.span,
        );
    }

    fn may_read(&self, expr: &Expr, slot: Reg) -> bool {
        match expr {
            Expr::Constant(_) | Expr::Global(..) => false,
            Expr::Local(local, _) => matches!(self.homes[local], Home::Frame(home) if home == slot),
            Expr::Call(call) => call
                .operands
                .iter()
                .chain([&call.operator])
                .any(|part| self.may_read(part, slot)),
            _ => true,
        }
    }

    fn is_library_call(&self, call: &Call) -> bool {
        let Expr::Global(slot, _) = call.operator else {
            return false;
        };
        let global = &self.host.globals.entries[slot.index()];
        call.span.is_some()
            && (global.module == ModuleId::BUILT_IN
                || (global.source.is_some() && !global.is_declared))
            && self.host.globals.values[slot.index()]
                .as_primitive()
                .is_none()
    }
}
