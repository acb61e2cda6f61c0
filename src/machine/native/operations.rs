//! Translating an operation: in line, as a call of compiled Scheme, or through a helper.

use std::mem::offset_of;

use cranelift_codegen::ir::Block;
use cranelift_codegen::ir::condcodes::IntCC;

use super::translate::Translator;
use crate::controller::Operation;
use crate::machine::Core;
use crate::machine::step::Callee;
use crate::native::{Context, Emitter, MOST_ARGUMENTS, Word};
use crate::scheme::return_word;
use crate::value::{Inline, Leftover, StackAccess, Value, Words, sym};

pub fn inline_of(core: &Core, operation: &Operation) -> Option<Inline> {
    core.host.primitives[operation.procedure.as_primitive()?].inline_for(operation.operands.len())
}

pub fn is_callable(core: &Core, operation: &Operation) -> bool {
    let count = operation.operands.len();
    count <= MOST_ARGUMENTS
        && match core.primitives().callee(operation) {
            Callee::OnStore(..) | Callee::OnCore(..) => true,
            Callee::Other(procedure) => {
                core.host.entry_for(procedure, count).is_some()
                    || inline_of(core, operation) == Some(Inline::ApplyPrimitive)
            }
        }
}

/// With a larger count, a stack operation is left to its helper.
const MOST_ENTRIES_IN_LINE: isize = 1000;
const MOST_PUSHES_IN_LINE: isize = 32;

impl Translator<'_, '_> {
    pub fn operate(&mut self, address: usize, operation: &Operation) -> Option<Word> {
        let operands: Vec<Word> = operation
            .operands
            .iter()
            .map(|&operand| self.fetch(operand))
            .collect();
        let (core, procedure, inline) = (
            self.core,
            Word::Known(operation.procedure),
            inline_of(self.core, operation),
        );
        match inline {
            Some(Inline::Stack(access))
                if let Some(result) = self.access_stack(access, &operands) =>
            {
                return Some(result);
            }
            Some(inline) if inline.leftover() == Leftover::Errors => {
                return inline.lower(self.emitter, &operands);
            }
            Some(inline)
                if inline.leftover() == Leftover::OtherNumbers
                    && !self.program.shortcuts[address].was_declined.get() =>
            {
                return inline.lower(self.emitter, &operands);
            }
            _ => {}
        }
        let entry = core.host.entry_for(operation.procedure, operands.len());
        let sees_machine = entry.is_some()
            || matches!(core.primitives().callee(operation), Callee::OnCore(primitive, _) if !primitive.is_off_stack);
        if sees_machine {
            self.expose_machine(address);
        }
        let (helper, left) = (
            if sees_machine {
                offset_of!(Context, call_operation)
            } else {
                offset_of!(Context, call_simple_operation)
            },
            self.emitter.declined,
        );
        let call = |emitter: &mut Emitter| {
            let result = emitter.call_helper(helper, procedure, &operands);
            emitter.unless_declined(result)
        };
        let shortcut = operation
            .procedure
            .as_primitive()
            .and_then(|index| core.host.primitives[index].shortcut);
        let (result, _) = match (entry, inline, &operands[..]) {
            (Some(entry), ..) => self.emitter.or_else(
                |emitter| Some(call_compiled(emitter, procedure, entry, &operands, left)),
                call,
            )?,
            _ if let Some(shortcut) = shortcut => {
                let outcome = self
                    .emitter
                    .or_else(|emitter| emitter.call_shortcut(shortcut, &operands), call)?;
                self.forget_what_was_loaded();
                outcome
            }
            (_, Some(Inline::ApplyPrimitive), &[procedure, list]) => self.emitter.or_else(
                |emitter| apply_primitive(emitter, core, procedure, list),
                call,
            )?,
            (_, Some(Inline::Stack(_) | Inline::Apply) | None, _) => {
                let result = call(self.emitter);
                self.forget_what_was_loaded();
                return Some(result);
            }
            (_, Some(inline), _) => self.emitter.on_any_numbers(inline, &operands, call)?,
        };
        Some(result)
    }

    /// Loading again is cheaper than keeping a value across a call.
    fn forget_what_was_loaded(&mut self) {
        self.store_flag();
        self.progress.registers.clear();
        self.progress.entries.clear();
    }

    /// For a helper that may look at the registers, and change or move the stack.
    fn expose_machine(&mut self, address: usize) {
        self.forget_what_was_loaded();
        let top = self.stack_address(0);
        self.emitter.set_field(offset_of!(Context, top), top);
        (self.progress.top, self.progress.height, self.progress.reach) = (None, 0, 0..0);
        self.emitter.declined = self.exit_before(address);
    }

    /// `None`, with nothing emitted, if it takes a count that is not a small constant.
    fn access_stack(&mut self, access: StackAccess, operands: &[Word]) -> Option<Word> {
        let count = match operands.first() {
            _ if let StackAccess::Read | StackAccess::Write = access => 0,
            Some(Word::Known(count)) => isize::try_from(count.as_fixnum()?)
                .ok()
                .filter(|count| (0..MOST_ENTRIES_IN_LINE).contains(count))?,
            Some(_) => return None,
            None => 0,
        };
        match access {
            StackAccess::Peek | StackAccess::Top => return Some(self.peek(count)),
            StackAccess::Read => {
                return self
                    .entry_address(operands)
                    .map(|place| self.emitter.load_slot(place, 0));
            }
            StackAccess::Write => {
                let place = self.entry_address(operands)?;
                self.emitter.store_slot(place, 0, operands[2]);
                self.progress.entries.clear();
            }
            StackAccess::Poke => self.poke(count, operands[1]),
            StackAccess::Drop => self.drop_entries(count),
            StackAccess::Grow if count <= MOST_PUSHES_IN_LINE => self.push(operands[1], count),
            StackAccess::Grow => return None,
            StackAccess::Depth => return Some(self.depth()),
        }
        Some(Word::Known(Value::UNSPECIFIED))
    }
}

fn apply_primitive(
    emitter: &mut Emitter,
    core: &Core,
    procedure: Word,
    list: Word,
) -> Option<Word> {
    let is_primitive = Inline::IsTagged(sym::PRIMITIVE.into()).lower(emitter, &[procedure])?;
    emitter.require(is_primitive)?;
    let implementation = Inline::Path(0b101).lower(emitter, &[procedure])?;
    emitter.apply_one_of(&core.host.commonest_primitives(), implementation, list)
}

/// Makes the frame that `Host::try_call` would. It declines before the call if the interpreter must make it.
fn call_compiled(
    emitter: &mut Emitter,
    closure: Word,
    entry: usize,
    operands: &[Word],
    left: Block,
) -> Word {
    let (code, ticks, below) = (
        emitter.code_of(entry),
        emitter.ticks(),
        emitter.field(offset_of!(Context, first_frame)),
    );
    emitter.guard_number(ticks, IntCC::NotEqual, 0);
    emitter.guard_field(
        below,
        IntCC::UnsignedLessThan,
        offset_of!(Context, last_frame),
    );
    emitter.spend_ticks(1);
    let header = [
        Word::Known(Value::ZERO),
        Word::Known(return_word(0, 1)),
        closure,
    ];
    for (slot, &word) in header.iter().chain(operands).enumerate() {
        emitter.store_slot(below, slot, word);
    }
    let frame = emitter.slot_address(below, 1);
    let result = emitter.call_procedure(code, frame);
    emitter.declined = left;
    emitter.unless_declined(result)
}
