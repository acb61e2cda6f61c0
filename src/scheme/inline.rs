//! Calls of built-ins compiled in line, and their undoing when a program redefines the name.

use super::ast::{Call, Expr};
use super::code::Lifetime;
use super::codegen::{Generator, Target};
use super::op::{FIRST_ARGUMENT, Fallback, Op, Reg};
use super::{Host, ModuleId, Slot};
use crate::store::Store;
use crate::value::Inline;
use crate::value::Value;

#[derive(Clone, Copy)]
enum Operand {
    Register(Reg),
    Constant(Value),
}

/// One op that stands for a call, with what it takes to make the real call instead.
#[derive(Clone, Copy)]
pub struct Site {
    pub pc: usize,
    operands: [Option<Operand>; 2],
    /// Where the value goes, unless the op is a jump.
    result: Reg,
    free_slot: Reg,
}

struct Candidate {
    inline: Inline,
    fallback: Fallback,
    /// The variable that must keep its value, if it could change.
    guard: Option<Slot>,
}

impl Generator<'_> {
    fn candidate(&self, call: &Call) -> Option<Candidate> {
        let globals = &self.host.globals;
        let (value, guard) = match call.operator {
            Expr::Constant(value) => (value, None),
            Expr::Global(slot, _) if globals.entries[slot.index()].module == ModuleId::BUILT_IN => {
                (globals.values[slot.index()], None)
            }
            Expr::Global(slot, _) if !globals.is_declared(slot) => {
                (globals.values[slot.index()], Some(slot))
            }
            _ => return None,
        };
        let index = value.as_primitive()?;
        let inline = self.host.primitives[index].inline_for(call.operands.len())?;
        Some(Candidate {
            inline,
            fallback: index as Fallback,
            guard,
        })
    }

    fn emit_site(
        &mut self,
        op: Op,
        call: &Call,
        guard: Option<Slot>,
        operands: [Option<Operand>; 2],
        result: Reg,
    ) -> usize {
        let (pc, free_slot) = (self.emit_at(op, call.span), self.temporary());
        self.sites.extend(guard.map(|slot| {
            (
                slot,
                Site {
                    pc,
                    operands,
                    result,
                    free_slot,
                },
            )
        }));
        pc
    }

    /// Returns whether the call was one that an op can compute.
    pub fn inline_value(&mut self, call: &Call, target: Target) -> bool {
        use Inline::{Cons, Path};
        let Some(Candidate {
            inline: inline @ (Inline::ADD | Inline::SUBTRACT | Inline::MULTIPLY | Cons | Path(_)),
            fallback,
            guard,
        }) = self.candidate(call)
        else {
            return false;
        };
        let left = self.operand(&call.operands[0]);
        let second = call.operands.get(1).map(|operand| self.operand(operand));
        let (to, right) = (self.destination(target), second.unwrap_or(left));
        let op = match inline {
            Inline::ADD => Op::Add {
                to,
                left,
                right,
                fallback,
            },
            Inline::SUBTRACT => Op::Subtract {
                to,
                left,
                right,
                fallback,
            },
            Inline::MULTIPLY => Op::Multiply {
                to,
                left,
                right,
                fallback,
            },
            Cons => Op::Cons {
                to,
                car: left,
                cdr: right,
            },
            Inline::CAR => Op::Car {
                to,
                from: left,
                fallback,
            },
            Path(path) if inline != Inline::CDR => Op::Path {
                to,
                from: left,
                path,
                fallback,
            },
            _ => Op::Cdr {
                to,
                from: left,
                fallback,
            },
        };
        self.emit_site(
            op,
            call,
            guard,
            [Some(Operand::Register(left)), second.map(Operand::Register)],
            to,
        );
        self.deliver(to, target);
        true
    }

    /// The jump that is taken if the call's truth is `when`, if an op can test it.
    pub fn inline_test(&mut self, call: &Call, when: bool) -> Option<usize> {
        use Inline::{Compare, Eq, HasTag, Is};
        let Candidate {
            inline: inline @ (Compare(_) | Eq | Is(_) | HasTag(_)),
            fallback,
            guard,
        } = self.candidate(call)?
        else {
            return None;
        };
        let tested = self.operand(&call.operands[0]);
        let second = call.operands.get(1).map(|operand| match *operand {
            Expr::Constant(value) if inline == Eq => Operand::Constant(value),
            _ => Operand::Register(self.operand(operand)),
        });
        let op = match (inline, second) {
            (Is(value), _) | (_, Some(Operand::Constant(value))) => Op::JumpIfIs {
                tested,
                value,
                when,
                by: 0,
            },
            (Compare(comparison), Some(Operand::Register(right))) => Op::JumpIfCompare {
                left: tested,
                right,
                comparison,
                fallback,
                when,
                by: 0,
            },
            (_, Some(Operand::Register(right))) => Op::JumpIfSame {
                left: tested,
                right,
                when,
                by: 0,
            },
            (Inline::IS_PAIR, None) => Op::JumpIfPair {
                tested,
                when,
                by: 0,
            },
            (_, None) => Op::JumpIfSymbol {
                tested,
                when,
                by: 0,
            },
        };
        Some(self.emit_site(
            op,
            call,
            guard,
            [Some(Operand::Register(tested)), second],
            0,
        ))
    }
}

impl Host {
    /// Gives a global a value, first making real calls of any that were compiled in line.
    pub fn assign(&mut self, store: &mut Store, slot: Slot, value: Value) {
        if self.globals.entries[slot.index()].is_pinned {
            return;
        }
        for site in std::mem::take(&mut self.globals.entries[slot.index()].inlined_at) {
            self.divert(store, site, slot);
        }
        self.globals.values[slot.index()] = value;
    }

    /// Replaces the op by a jump to new code that makes the call and jumps back.
    fn divert(&mut self, store: &mut Store, site: Site, slot: Slot) {
        let base = site.free_slot;
        // The operands, the call, its result and the way back.
        let start = self.allocate_code(site.operands.iter().flatten().count() + 3);
        self.keep_code_at(site.pc);
        let mut detour = Vec::new();
        for (to, operand) in (base + FIRST_ARGUMENT..).zip(site.operands.into_iter().flatten()) {
            detour.push(match operand {
                Operand::Register(from) => Op::Move { to, from },
                Operand::Constant(value) => Op::Constant { to, value },
            });
        }
        let count = detour.len() as Reg;
        detour.push(Op::CallGlobal {
            base,
            count,
            last: [base + count, base + count + 1],
            slot,
        });
        let distance = |from: usize, to: usize| to as i32 - from as i32 - 1;
        detour.push(match self.code[site.pc].condition() {
            Some((when, by)) => {
                let by = distance(start + detour.len(), site.pc + 1) + by;
                Op::JumpIfIs {
                    tested: base,
                    value: Value::FALSE,
                    when: !when,
                    by,
                }
            }
            None => Op::Move {
                to: site.result,
                from: base,
            },
        });
        detour.push(Op::Jump {
            by: distance(start + detour.len(), site.pc + 1),
        });
        let (spans, name) = (
            vec![self.spans[site.pc]; detour.len()],
            store.names.procedure_at(site.pc),
        );
        self.write_code(store, start, &detour, &spans, name, Lifetime::Permanent);
        self.patch(
            site.pc,
            Op::Jump {
                by: distance(site.pc, start),
            },
        );
    }
}
