//! From a procedure's ops to native code, following only the ways that can be taken.

use std::collections::BTreeMap;
use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, Inst};
use rustc_hash::FxHashMap;

use super::Seen;
use super::calls::CallSite;
use super::state::{Checkpoint, Edge, State};
use crate::native::{Context, Emitter, Fork, Word};
use crate::scheme::op::{CALLEE, FIRST_ARGUMENT, Fallback, Op, Reg};
use crate::scheme::{Host, Slot};
use crate::value::{Inline, Tag, Value, Words};

/// Beyond this many ops, the rest of a procedure is left to the interpreter.
const MOST_OPS: usize = 3000;

pub struct Translator<'a, 'b> {
    pub emitter: &'a mut Emitter<'b>,
    pub host: &'a Host,
    /// The procedure that is being compiled, and where its body begins.
    pub root: usize,
    pub top: Block,
    /// Returns to the caller, after a callee has left.
    pub unwind: Block,
    pub state: State,
    pub checkpoints: Vec<Checkpoint>,
    pub allowances: FxHashMap<Inst, i64>,
    /// The procedures whose bodies are being translated, outermost first.
    pub within: Vec<usize>,
    /// Every procedure that the code depends on.
    pub copied: &'a mut Vec<usize>,
    pub ops_translated: usize,
}

/// One procedure's body, in the frame that begins `offset` slots above the root's.
pub struct Body {
    pub offset: usize,
    /// The ops that are still to be translated, with the ways into each.
    pending: BTreeMap<usize, Vec<Edge>>,
    /// The ways out, each with the result in the frame's first slot. The root's frame has none.
    pub returns: Vec<Edge>,
}

/// Whether the next op can be reached from the present block.
#[derive(PartialEq)]
pub enum Flow {
    Continues,
    Ends,
}

pub fn procedure(
    emitter: &mut Emitter,
    host: &Host,
    root: usize,
    copied: &mut Vec<usize>,
) -> Option<()> {
    let (top, unwind) = (emitter.block(0), emitter.cold_block(0));
    let (state, checkpoints, allowances, within) = Default::default();
    let mut translator = Translator {
        emitter,
        host,
        root,
        top,
        unwind,
        state,
        checkpoints,
        allowances,
        within,
        copied,
        ops_translated: 0,
    };
    translator.emitter.declined = translator.checkpoint(root + 1, 0);
    let frame = translator.emitter.slots;
    translator.emitter.guard_field(
        frame,
        IntCC::UnsignedLessThanOrEqual,
        offset_of!(Context, last_frame),
    );
    translator.emitter.jump(top, &[]);
    translator.emitter.enter::<0>(top);
    translator.body(root, 0)?;
    translator.emit_checkpoints();
    Some(())
}

impl Body {
    /// Passes over jumps whose outcome is known on this way, before it meets others on which it is not.
    pub fn add_edge(&mut self, code: &[Op], mut pc: usize, edge: Edge) {
        loop {
            let by = match code[pc] {
                Op::Jump { by } => by,
                Op::JumpIfIs {
                    tested,
                    value,
                    when,
                    by,
                } if let Some(known) = edge.state.known(self.offset + usize::from(tested)) => {
                    if (known == value) == when {
                        by
                    } else {
                        0
                    }
                }
                _ => break,
            };
            pc = (pc + 1).wrapping_add_signed(by as isize);
        }
        self.pending.entry(pc).or_default().push(edge);
    }
}

impl Translator<'_, '_> {
    pub fn body(&mut self, entry: usize, offset: usize) -> Option<Vec<Edge>> {
        let mut body = Body {
            offset,
            pending: BTreeMap::from([(entry + 1, vec![self.edge()])]),
            returns: Vec::new(),
        };
        self.within.push(entry);
        self.copied.push(entry);
        while let Some((mut pc, edges)) = body.pending.pop_first() {
            self.join(edges)?;
            while self.op(&mut body, pc)? == Flow::Continues {
                pc += 1;
                if body.pending.contains_key(&pc) {
                    body.add_edge(&self.host.code, pc, self.edge());
                    break;
                }
            }
        }
        self.within.pop();
        Some(body.returns)
    }

    pub fn seen(&self, pc: usize) -> Seen {
        self.host
            .native
            .sites
            .get(pc)
            .map_or(Seen::Nothing, |site| site.seen)
    }

    pub fn leave(&mut self) -> Flow {
        self.emitter.jump(self.emitter.declined, &[]);
        Flow::Ends
    }

    fn op(&mut self, body: &mut Body, pc: usize) -> Option<Flow> {
        let offset = body.offset;
        let checkpoint = self
            .state
            .checkpoint
            .unwrap_or_else(|| self.checkpoint(pc, offset));
        (self.state.checkpoint, self.emitter.declined) = (Some(checkpoint), checkpoint);
        self.ops_translated += 1;
        let at = |register: Reg| offset + usize::from(register);
        let compute = |translator: &mut Self, inline, fallback: Fallback, operands: &[Reg]| {
            let operands: Vec<Word> = operands
                .iter()
                .map(|&register| translator.get(at(register)))
                .collect();
            if translator.seen(pc) == Seen::Anything {
                translator.compute_or_call(
                    pc,
                    offset,
                    inline,
                    Value::primitive(fallback.into()),
                    &operands,
                )
            } else {
                inline.lower(translator.emitter, &operands)
            }
        };
        let op = self.host.code[pc];
        let (to, word) = match op {
            _ if self.ops_translated > MOST_OPS => return Some(self.leave()),
            Op::Move { to, from } => (to, self.get(at(from))),
            Op::Constant { to, value } => (to, Word::Known(value)),
            Op::Global { to, slot } => {
                let word = self.global(slot);
                (to, self.bound(word)?)
            }
            Op::Captured { to, position } => (to, self.captured(offset, position)),
            Op::MakeCell { at: to } => {
                let contents = self.get(at(to));
                (to, self.emitter.cell(contents))
            }
            Op::ReadCell { to, cell, .. } => {
                let cell = self.get(at(cell));
                (to, self.contents_of(cell)?)
            }
            Op::ReadCapturedCell { to, position, .. } => {
                let cell = self.captured(offset, position);
                (to, self.contents_of(cell)?)
            }
            Op::Closure {
                to,
                first,
                count,
                entry,
            } => {
                let captured: Vec<Word> = (0..usize::from(count))
                    .map(|index| self.get(at(first) + index))
                    .collect();
                (to, self.emitter.closure(entry as usize, &captured))
            }
            Op::Add {
                to,
                left,
                right,
                fallback,
            } => (to, compute(self, Inline::ADD, fallback, &[left, right])?),
            Op::Subtract {
                to,
                left,
                right,
                fallback,
            } => (
                to,
                compute(self, Inline::SUBTRACT, fallback, &[left, right])?,
            ),
            Op::Multiply {
                to,
                left,
                right,
                fallback,
            } => (
                to,
                compute(self, Inline::MULTIPLY, fallback, &[left, right])?,
            ),
            Op::Car { to, from, fallback } => (to, compute(self, Inline::CAR, fallback, &[from])?),
            Op::Cdr { to, from, fallback } => (to, compute(self, Inline::CDR, fallback, &[from])?),
            Op::Path {
                to,
                from,
                path,
                fallback,
            } => (to, compute(self, Inline::Path(path), fallback, &[from])?),
            Op::Cons { to, car, cdr } => {
                let (car, cdr) = (self.get(at(car)), self.get(at(cdr)));
                (to, self.emitter.pair(car, cdr)?)
            }
            Op::JumpIfCompare {
                left,
                right,
                comparison,
                fallback,
                ..
            } => {
                let holds = compute(self, Inline::Compare(comparison), fallback, &[left, right])?;
                return self.branch(body, pc, holds);
            }
            _ => return self.op_with_no_result(body, pc, op),
        };
        self.state.set(at(to), word);
        Some(Flow::Continues)
    }

    fn op_with_no_result(&mut self, body: &mut Body, pc: usize, op: Op) -> Option<Flow> {
        let offset = body.offset;
        let at = |register: Reg| offset + usize::from(register);
        let site = |base, count, last| CallSite {
            pc,
            base,
            count,
            last,
            is_tail: matches!(op, Op::TailCall { .. } | Op::TailCallGlobal { .. }),
        };
        let mut test = |translator: &mut Self, inline: Inline, operands: &[Reg]| {
            let operands: Vec<Word> = operands
                .iter()
                .map(|&register| translator.get(at(register)))
                .collect();
            let holds = inline.lower(translator.emitter, &operands)?;
            translator.branch(body, pc, holds)
        };
        match op {
            Op::JumpIfSame { left, right, .. } => test(self, Inline::Eq, &[left, right]),
            Op::JumpIfIs { tested, value, .. } => test(self, Inline::Is(value), &[tested]),
            Op::JumpIfPair { tested, .. } => test(self, Inline::IS_PAIR, &[tested]),
            Op::JumpIfSymbol { tested, .. } => test(self, Inline::IS_SYMBOL, &[tested]),
            Op::Jump { .. } => {
                body.add_edge(&self.host.code, pc, self.edge());
                Some(Flow::Ends)
            }
            Op::SetGlobal {
                slot,
                from,
                defines: false,
            } => self.set_global(slot, at(from)),
            Op::WriteCell { cell, from } => {
                let (cell, contents) = (self.get(at(cell)), self.get(at(from)));
                self.emitter.write(cell, 0, contents);
                self.state.checkpoint = None;
                Some(Flow::Continues)
            }
            Op::Call {
                base,
                count,
                last,
                callee,
            }
            | Op::TailCall {
                base,
                count,
                last,
                callee,
            } => {
                let callee = self.get(at(callee));
                self.call(body, site(base, count, last), callee)
            }
            Op::CallGlobal {
                base,
                count,
                last,
                slot,
            }
            | Op::TailCallGlobal {
                base,
                count,
                last,
                slot,
            } => {
                let callee = self.global(slot);
                self.call(body, site(base, count, last), callee)
            }
            Op::NoteLibraryCall => {
                let (address, return_word) = (self.emitter.number(pc as i64 + 1), self.get(offset));
                let (frame, return_word) = (
                    self.emitter
                        .slot_address(self.emitter.slots, offset as isize),
                    self.emitter.value(return_word),
                );
                self.emitter
                    .set_field(offset_of!(Context, library_call), address);
                self.emitter
                    .set_field(offset_of!(Context, library_frame), frame);
                self.emitter
                    .set_field(offset_of!(Context, library_return), return_word);
                Some(Flow::Continues)
            }
            Op::Repeat { base, count, .. } if self.within.len() == 1 => {
                self.count_call();
                for position in (0..count).map(|index| FIRST_ARGUMENT + index) {
                    let argument = self.get(at(base + position));
                    self.state.set(at(position), argument);
                }
                self.loop_back()
            }
            Op::Return { from } => {
                let result = self.get(at(from));
                Some(self.return_from(body, result))
            }
            Op::ReturnConstant { value } => Some(self.return_from(body, Word::Known(value))),
            _ => Some(self.leave()),
        }
    }

    /// The root procedure calls itself, and the arguments are in place.
    pub fn loop_back(&mut self) -> Option<Flow> {
        let (required, has_rest) = self.host.parameters_at(self.root)?;
        self.state
            .drop_from(usize::from(FIRST_ARGUMENT) + required + usize::from(has_rest));
        self.write_back();
        self.emitter.jump(self.top, &[]);
        Some(Flow::Ends)
    }

    pub fn return_from(&mut self, body: &mut Body, result: Word) -> Flow {
        if body.offset == 0 {
            self.spend_ticks();
            self.emitter.return_word(result);
        } else {
            self.state.drop_from(body.offset);
            self.state.set(body.offset, result);
            body.returns.push(self.edge());
        }
        Flow::Ends
    }

    fn branch(&mut self, body: &mut Body, pc: usize, outcome: Word) -> Option<Flow> {
        let (when, by) = self.host.code[pc].condition()?;
        let next =
            |truth: bool| (pc + 1).wrapping_add_signed(if truth == when { by as isize } else { 0 });
        match self.emitter.fork(outcome) {
            Fork::Decided(truth) => body.add_edge(&self.host.code, next(truth), self.edge()),
            Fork::Both(ways) => {
                for (truth, (block, knowledge)) in [true, false].into_iter().zip(ways) {
                    body.add_edge(
                        &self.host.code,
                        next(truth),
                        Edge {
                            block,
                            state: self.state.clone(),
                            knowledge,
                        },
                    );
                }
            }
        }
        Some(Flow::Ends)
    }

    fn bound(&mut self, word: Word) -> Option<Word> {
        self.emitter
            .require_other_than(word, Value::UNBOUND)
            .map(|()| word)
    }

    fn contents_of(&mut self, cell: Word) -> Option<Word> {
        let contents = self.emitter.read(cell, 0);
        self.bound(contents)
    }

    fn captured(&mut self, offset: usize, position: Reg) -> Word {
        let closure = self.get(offset + usize::from(CALLEE));
        self.emitter.captured(closure, position.into())
    }

    fn global(&mut self, slot: Slot) -> Word {
        if let Some(&(_, word)) = self.state.globals.iter().find(|(known, _)| *known == slot) {
            return word;
        }
        let globals = self.emitter.field(offset_of!(Context, globals));
        let word = self.emitter.load_slot(globals, slot.index());
        self.state.globals.push((slot, word));
        word
    }

    /// Replacing a primitive may undo inline code, so the interpreter does that.
    fn set_global(&mut self, slot: Slot, from: usize) -> Option<Flow> {
        let (old, new) = (self.global(slot), self.get(from));
        self.bound(old)?;
        let is_primitive = self.emitter.has_tag(old, Tag::Primitive);
        self.emitter.require_other_than(is_primitive, Value::TRUE)?;
        let globals = self.emitter.field(offset_of!(Context, globals));
        self.emitter.store_slot(globals, slot.index(), new);
        self.state.globals.retain(|(known, _)| *known != slot);
        self.state.checkpoint = None;
        Some(Flow::Continues)
    }
}
