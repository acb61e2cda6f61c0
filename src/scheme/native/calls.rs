//! Translating a call. A callee that has always been the same is checked for, and if small is copied in.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Block, InstBuilder};

use super::Seen;

use super::translate::{Body, Flow, Translator};
use crate::native::{Context, Emitter, FRAME_SLOTS, MOST_ARGUMENTS, Word};
use crate::scheme::op::{CALLEE, FIRST_ARGUMENT, Op, Reg, WINDOW, return_word};
use crate::value::{Inline, Leftover, Tag, Value, Words};

const LONGEST_COPIED: usize = 30;
/// A procedure that is sent a constant message, or is given a known procedure, gains more and may be longer.
const LONGEST_COPIED_WITH_MESSAGE: usize = 150;
const DEEPEST_COPYING: usize = 9;
const OPS_BEFORE_COPYING_ENDS: usize = 1200;

#[derive(Clone, Copy)]
pub struct CallSite {
    pub pc: usize,
    pub base: Reg,
    pub count: Reg,
    pub last: [Reg; 2],
    pub is_tail: bool,
}

/// The helper must see the true ticks. They are put back, as the caller's state still counts these calls.
fn call_primitive(
    emitter: &mut Emitter,
    procedure: Word,
    arguments: &[Word],
    calls: i32,
    before_the_op: Block,
) -> Word {
    emitter.spend_ticks(calls);
    let result = emitter.call_helper(offset_of!(Context, call_from_scheme), procedure, arguments);
    emitter.spend_ticks(-calls);
    emitter.declined = before_the_op;
    emitter.unless_declined(result)
}

impl Translator<'_, '_> {
    pub fn call(&mut self, body: &mut Body, site: CallSite, callee: Word) -> Option<Flow> {
        let (base, count) = (
            body.offset + usize::from(site.base),
            usize::from(site.count),
        );
        let slot_of = |position: usize| match (position + 2).checked_sub(count) {
            Some(among_last) => body.offset + usize::from(site.last[among_last]),
            None => base + usize::from(FIRST_ARGUMENT) + position,
        };
        let arguments: Vec<Word> = (0..count)
            .map(|position| self.get(slot_of(position)))
            .collect();
        // What is above the call's own slots is dead, and need not be written if the code leaves.
        self.state
            .drop_from(base + usize::from(FIRST_ARGUMENT) + count);
        let is_closure = self.emitter.knowledge.procedure_of(callee).is_some();
        match (self.seen(site.pc), callee) {
            (Seen::Nothing, _) => Some(self.leave()),
            (seen, _) if is_closure => self.call_closure(body, site, seen, callee, &arguments),
            (_, Word::Known(primitive)) => {
                self.call_known_primitive(body, site, primitive, &arguments)
            }
            (Seen::Only(primitive), _) if primitive.as_primitive().is_some() => {
                let is_it = self.emitter.same(callee, Word::Known(primitive));
                self.emitter.require(is_it)?;
                self.call_known_primitive(body, site, primitive, &arguments)
            }
            (seen, _) => {
                if seen == Seen::Anything && count <= MOST_ARGUMENTS {
                    let is_primitive = self.emitter.has_tag(callee, Tag::Primitive);
                    let call = |translator: &mut Self, body: &mut Body| {
                        let result =
                            translator.call_helper(site.pc, body.offset, callee, &arguments);
                        Some(translator.deliver(body, site, result))
                    };
                    if !self.call_if(body, site, is_primitive, call)? {
                        return Some(Flow::Ends);
                    }
                }
                self.call_closure(body, site, seen, callee, &arguments)
            }
        }
    }

    /// Declines if the callee is no closure.
    pub fn call_closure(
        &mut self,
        body: &mut Body,
        site: CallSite,
        seen: Seen,
        callee: Word,
        arguments: &[Word],
    ) -> Option<Flow> {
        if let Some(entry) = self.emitter.knowledge.procedure_of(callee) {
            return self.call_known(body, site, callee, entry, arguments.to_vec());
        }
        match seen {
            Seen::Only(usual) if let Some(entry) = usual.closure_entry() => {
                self.emitter.require_closure_of(callee, entry);
                return self.call_known(body, site, callee, entry, arguments.to_vec());
            }
            Seen::Few(entries) => {
                for entry in entries.iter() {
                    if !self.is_worth_copying(entry, self.frame_of(body, site), arguments) {
                        continue;
                    }
                    let is_it = self.emitter.is_closure_of(callee, entry);
                    let call = |translator: &mut Self, body: &mut Body| {
                        translator.call_known(body, site, callee, entry, arguments.to_vec())
                    };
                    self.call_if(body, site, is_it, call)?;
                }
            }
            _ => {}
        }
        let code = self.emitter.code_of_closure(callee, arguments.len());
        self.call_code(body, site, callee, arguments, code)
    }

    /// Makes this the result of a call that needed no frame.
    pub fn deliver(&mut self, body: &Body, site: CallSite, result: Word) -> Flow {
        let base = body.offset + usize::from(site.base);
        self.state.drop_from(base);
        self.state.set(base, result);
        Flow::Continues
    }

    /// Where the frame of the callee begins.
    fn frame_of(&self, body: &Body, site: CallSite) -> usize {
        body.offset + if site.is_tail { 0 } else { site.base.into() }
    }

    fn call_known_primitive(
        &mut self,
        body: &mut Body,
        site: CallSite,
        procedure: Value,
        arguments: &[Word],
    ) -> Option<Flow> {
        let primitive = procedure
            .as_primitive()
            .map(|index| &self.host.primitives[index]);
        let Some(primitive) = primitive.filter(|_| arguments.len() <= MOST_ARGUMENTS) else {
            return Some(self.leave());
        };
        let is_simple = primitive.simple_for(arguments.len()).is_some();
        let result = match primitive.inline_for(arguments.len()) {
            Some(Inline::Apply) => {
                return self.apply(body, site, procedure, [arguments[0], arguments[1]]);
            }
            Some(_) if !is_simple => return Some(self.leave()),
            Some(inline) if inline.leftover() == Leftover::Errors => {
                let result = inline.lower(self.emitter, arguments)?;
                if let Inline::SetPart(_) = inline {
                    self.state.checkpoint = None;
                }
                result
            }
            Some(inline) => {
                self.compute_or_call(site.pc, body.offset, inline, procedure, arguments)?
            }
            None if is_simple && let Some(shortcut) = primitive.shortcut => {
                // It declines only what is an error, which the interpreter then reports.
                let result = self.emitter.call_shortcut(shortcut, arguments)?;
                self.state.checkpoint = None;
                result
            }
            None if is_simple => {
                self.call_helper(site.pc, body.offset, Word::Known(procedure), arguments)
            }
            None => return Some(self.leave()),
        };
        Some(self.deliver(body, site, result))
    }

    fn call_helper(
        &mut self,
        pc: usize,
        offset: usize,
        procedure: Word,
        arguments: &[Word],
    ) -> Word {
        self.spend_ticks();
        let before = self.checkpoint(pc, offset);
        call_primitive(self.emitter, procedure, arguments, 0, before)
    }

    pub fn compute_or_call(
        &mut self,
        pc: usize,
        offset: usize,
        inline: Inline,
        primitive: Value,
        operands: &[Word],
    ) -> Option<Word> {
        let (before, calls, host) = (self.checkpoint(pc, offset), self.state.calls, self.host);
        let otherwise = |emitter: &mut Emitter| {
            call_primitive(emitter, Word::Known(primitive), operands, calls, before)
        };
        let (result, may_have_called) = match (inline, operands) {
            (Inline::Apply, &[procedure, list]) => self.emitter.or_else(
                |emitter| emitter.apply_one_of(&host.commonest_primitives(), procedure, list),
                otherwise,
            )?,
            _ => self.emitter.on_any_numbers(inline, operands, otherwise)?,
        };
        if may_have_called {
            (self.state.checkpoint, self.state.allowance) = (None, None);
        }
        Some(result)
    }

    fn call_known(
        &mut self,
        body: &mut Body,
        site: CallSite,
        callee: Word,
        entry: usize,
        mut arguments: Vec<Word>,
    ) -> Option<Flow> {
        match self.host.parameters_at(entry) {
            Some((required, false)) if required == arguments.len() => {}
            Some((required, true)) if required <= arguments.len() => {
                let rest = Inline::List.lower(self.emitter, &arguments.split_off(required))?;
                arguments.push(rest);
            }
            _ => return Some(self.leave()),
        }
        self.copied.push(entry);
        let offset = self.frame_of(body, site);
        let is_loop = offset == 0 && entry == self.root;
        if !is_loop && !self.is_worth_copying(entry, offset, &arguments) {
            let code = self.emitter.code_of(entry);
            return self.call_code(body, site, callee, &arguments, code);
        }
        self.count_call();
        self.make_frame(body, site, callee, &arguments);
        if is_loop {
            return self.loop_back();
        }
        for edge in self.body(entry, offset)? {
            if site.is_tail {
                body.returns.push(edge)
            } else {
                body.add_edge(&self.host.code, site.pc + 1, edge)
            }
        }
        Some(Flow::Ends)
    }

    fn is_worth_copying(&self, entry: usize, offset: usize, arguments: &[Word]) -> bool {
        let is_told_what_to_do = arguments.first().is_some_and(|&first| {
            matches!(first, Word::Known(value) if value.is_symbol())
                || self.emitter.knowledge.procedure_of(first).is_some()
        });
        let longest = if is_told_what_to_do {
            LONGEST_COPIED_WITH_MESSAGE
        } else {
            LONGEST_COPIED
        };
        offset + WINDOW <= FRAME_SLOTS
            && self.within.len() < DEEPEST_COPYING
            && self.ops_translated < OPS_BEFORE_COPYING_ENDS
            && !self.within.contains(&entry)
            && self.is_short_and_straight(entry, longest)
    }

    /// A procedure's ops end where the next procedure's begin.
    fn is_short_and_straight(&self, entry: usize, longest: usize) -> bool {
        let ops = self.host.code[entry + 1..]
            .iter()
            .take_while(|op| !matches!(op, Op::Enter { .. } | Op::EnterWithRest { .. }));
        ops.enumerate().all(|(index, op)| {
            let calls_itself =
                self.seen(entry + 1 + index) == Seen::Only(Value::bare_closure(entry));
            index < longest && !calls_itself && !matches!(op, Op::Repeat { .. })
        })
    }

    /// Returns where the frame begins.
    fn make_frame(
        &mut self,
        body: &Body,
        site: CallSite,
        callee: Word,
        arguments: &[Word],
    ) -> usize {
        let offset = self.frame_of(body, site);
        self.state.drop_from(offset + 1);
        if !site.is_tail {
            self.state.set(
                offset,
                Word::Known(return_word(site.pc + 1, site.base.into())),
            );
        }
        for (slot, &word) in (offset + usize::from(CALLEE)..).zip([callee].iter().chain(arguments))
        {
            self.state.set(slot, word);
        }
        offset
    }

    fn call_code(
        &mut self,
        body: &mut Body,
        site: CallSite,
        callee: Word,
        arguments: &[Word],
        code: ir::Value,
    ) -> Option<Flow> {
        let replaces_the_root = site.is_tail && body.offset == 0;
        if !replaces_the_root {
            let stack = self.emitter.builder.ins().get_stack_pointer(I64);
            self.emitter.guard_field(
                stack,
                IntCC::UnsignedGreaterThan,
                offset_of!(Context, lowest_native_stack),
            );
        }
        self.count_call();
        let offset = self.make_frame(body, site, callee, arguments);
        self.write_back();
        if replaces_the_root {
            self.emitter.tail_call(code);
            return Some(Flow::Ends);
        }
        let frame = self
            .emitter
            .slot_address(self.emitter.slots, offset as isize);
        let result = self.emitter.call_procedure(code, frame);
        self.emitter.declined = self.unwind;
        let result = self.emitter.unless_declined(result);
        self.forget_what_was_computed();
        if site.is_tail {
            return Some(self.return_from(body, result));
        }
        self.state.drop_from(offset);
        self.state.set(offset, result);
        Some(Flow::Continues)
    }
}
