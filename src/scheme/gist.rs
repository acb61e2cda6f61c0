//! Procedures so simple that the interpreter can get their result without making a frame.
//!
//! A simulator in the book's style spends most of its time reading and setting registers that are procedures.
//! Each shortcut counts the calls that it stands for, and declines whatever would be an error.

use super::Slot;
use super::op::{FIRST_ARGUMENT, Op};
use crate::value::{Heap, Inline, Symbol, Value};

#[derive(Clone, Copy, Debug)]
pub enum Gist {
    Other,
    /// `(lambda (list) (cadr list))`, with the path as `Inline::Path` has it.
    Selects(u8),
    /// `(lambda (object) (object 'message))`
    Asks(Symbol),
    /// `(lambda (object value) ((object 'message) value))`
    Tells(Symbol),
    /// `(lambda () captured)`
    Gives(u16),
    /// `(lambda () (global captured))`
    Passes(u16, Slot),
    /// `(lambda (procedure) (procedure))`
    Calls,
    /// It answers `getter` with a variable that it has captured.
    Holds {
        position: u8,
        getter: Symbol,
        /// The message that it answers with a procedure that only sets that variable. `getter` if there is none.
        setter: Symbol,
        /// Whether every message but `getter` is answered so.
        has_only_those: bool,
    },
}

const SECOND_ARGUMENT: u16 = FIRST_ARGUMENT + 1;

impl Gist {
    /// `all` is the code that is there already, which includes the procedures written within this one.
    pub fn of(required: u16, body: &[Op], all: &[Op]) -> Option<Gist> {
        match (required, body) {
            (1, &[op, Op::Return { from: result }]) => match op {
                Op::Car {
                    to,
                    from: FIRST_ARGUMENT,
                    ..
                } if to == result => Gist::selecting(Inline::CAR),
                Op::Cdr {
                    to,
                    from: FIRST_ARGUMENT,
                    ..
                } if to == result => Gist::selecting(Inline::CDR),
                Op::Path {
                    to,
                    from: FIRST_ARGUMENT,
                    path,
                    ..
                } if to == result => Some(Gist::Selects(path)),
                _ => None,
            },
            (
                1,
                &[
                    Op::Constant { to, value },
                    Op::TailCall {
                        count: 1,
                        last,
                        callee: FIRST_ARGUMENT,
                        ..
                    },
                    _,
                ],
            ) if last[1] == to => value.as_symbol().map(Gist::Asks),
            (
                2,
                &[
                    Op::Constant { to, value },
                    Op::Call {
                        base,
                        count: 1,
                        last,
                        callee: FIRST_ARGUMENT,
                    },
                    Op::TailCall {
                        count: 1,
                        last: [_, SECOND_ARGUMENT],
                        callee,
                        ..
                    },
                    _,
                ],
            ) if last[1] == to && callee == base => value.as_symbol().map(Gist::Tells),
            (
                1,
                [
                    Op::TailCall {
                        count: 0,
                        callee: FIRST_ARGUMENT,
                        ..
                    },
                    _,
                ],
            ) => Some(Gist::Calls),
            (1, _) => Gist::holding(body, all),
            (0, &[Op::Captured { to, position }, Op::Return { from }]) if from == to => {
                Some(Gist::Gives(position))
            }
            (
                0,
                &[
                    Op::Captured { to, position },
                    Op::TailCallGlobal {
                        count: 1,
                        last,
                        slot,
                        ..
                    },
                    _,
                ],
            ) if last[1] == to => Some(Gist::Passes(position, slot)),
            _ => None,
        }
    }

    fn selecting(inline: Inline) -> Option<Gist> {
        let Inline::Path(path) = inline else {
            return None;
        };
        Some(Gist::Selects(path))
    }

    fn holding(body: &[Op], all: &[Op]) -> Option<Gist> {
        let (getter, answer, otherwise) = clause(body)?;
        let &[
            Op::ReadCapturedCell { to, position, .. },
            Op::Return { from },
            ..,
        ] = answer
        else {
            return None;
        };
        let makes_setter = |ops: &[Op]| match *ops {
            [
                Op::Captured {
                    to: cell,
                    position: held,
                },
                Op::Closure {
                    to,
                    first,
                    count: 1,
                    entry,
                },
                Op::Return { from },
                ..,
            ] => {
                held == position && first == cell && from == to && is_setter(&all[entry as usize..])
            }
            _ => false,
        };
        let setter = clause(otherwise).filter(|(_, answer, _)| makes_setter(answer));
        (to == from).then_some(Gist::Holds {
            position: position.try_into().ok()?,
            getter,
            setter: setter.map_or(getter, |(message, ..)| message),
            has_only_those: makes_setter(otherwise),
        })
    }
}

/// What the shortcuts work on.
pub struct Shortcuts<'a> {
    pub code: &'a [Op],
    pub globals: &'a [Value],
    pub heap: &'a mut Heap,
}

impl Shortcuts<'_> {
    /// The most calls that one result can stand for.
    pub const MOST_CALLS: u32 = 4;

    /// The result of calling a procedure with this gist, and how many calls that stands for. `last` are the
    /// last two arguments.
    #[inline(always)]
    pub fn result(
        &mut self,
        procedure: Value,
        gist: &Gist,
        last: [Value; 2],
    ) -> Option<(Value, u32)> {
        match (gist, last) {
            (&Gist::Asks(message), [_, object]) => Some((self.ask(object, message)?, 2)),
            (&Gist::Tells(message), [object, value]) => {
                Some((self.tell(object, message, value)?, 3))
            }
            (&Gist::Selects(path), [_, list]) => Some((self.heap.follow(list, path)?, 1)),
            (Gist::Calls, [_, thunk]) => {
                let (value, calls) = self.result_of_thunk(thunk, self.gist_of(thunk)?)?;
                Some((value, calls + 1))
            }
            _ => self.result_of_thunk(procedure, gist),
        }
    }

    #[inline(always)]
    fn result_of_thunk(&self, thunk: Value, gist: &Gist) -> Option<(Value, u32)> {
        match *gist {
            Gist::Gives(position) => Some((self.heap.captured(thunk, position.into()), 1)),
            Gist::Passes(position, slot)
                if let &Gist::Asks(message) = self.gist_of(self.globals[slot.index()])? =>
            {
                Some((
                    self.ask(self.heap.captured(thunk, position.into()), message)?,
                    3,
                ))
            }
            _ => None,
        }
    }

    #[inline(always)]
    fn gist_of(&self, procedure: Value) -> Option<&Gist> {
        match self.code.get(procedure.closure_entry()?)? {
            Op::Enter { gist, .. } => Some(gist),
            _ => None,
        }
    }

    #[inline(always)]
    fn ask(&self, object: Value, message: Symbol) -> Option<Value> {
        match *self.gist_of(object)? {
            Gist::Holds {
                position, getter, ..
            } if message == getter => {
                let cell = self.heap.captured(object, position.into());
                Some(self.heap.car(cell)).filter(|&contents| contents != Value::UNBOUND)
            }
            _ => None,
        }
    }

    #[inline(always)]
    fn tell(&mut self, object: Value, message: Symbol, value: Value) -> Option<Value> {
        match *self.gist_of(object)? {
            Gist::Holds {
                position,
                getter,
                setter,
                has_only_those,
            } if message != getter && (has_only_those || message == setter) => {
                self.heap
                    .set_car(self.heap.captured(object, position.into()), value);
                Some(Value::UNSPECIFIED)
            }
            _ => None,
        }
    }
}

/// A test of the argument against a symbol: that symbol, what is done for it, and what is done otherwise.
fn clause(ops: &[Op]) -> Option<(Symbol, &[Op], &[Op])> {
    let (
        &Op::JumpIfIs {
            tested: FIRST_ARGUMENT,
            value,
            when: false,
            by,
        },
        rest,
    ) = ops.split_first()?
    else {
        return None;
    };
    Some((
        value.as_symbol()?,
        rest,
        rest.get(usize::try_from(by).ok()?..)?,
    ))
}

/// Whether this is `(lambda (value) (set! variable value))`.
fn is_setter(procedure: &[Op]) -> bool {
    matches!(
        *procedure,
        [
            Op::Enter { required: 1, .. },
            Op::Captured { to, position: 0 },
            Op::WriteCell { cell, from: FIRST_ARGUMENT },
            Op::ReturnConstant { value: Value::UNSPECIFIED },
            ..
        ] if cell == to
    )
}
