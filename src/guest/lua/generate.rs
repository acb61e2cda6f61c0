//! From Lua instructions to controller text.

use rustc_hash::FxHashSet;

use super::Places;
use super::chunk::{Chunk, Constant, Function, Opcode, Word};
use super::operators::EVENTS;
use crate::guest::emitter::{Emitter, constant, quoted, reg};
use crate::source::{Code, Diagnostic, joined};
use crate::value::Number;
use crate::value::number_text::{self, FloatStyle};

const BASE: &str = "(reg base)";
const VAL: &str = "(reg val)";
const ARGS: &str = "(reg args)";
const OPEN: &str = "(reg open)";
const CLOSURE: &str = "(reg closure)";
const NIL: &str = "(const ())";
/// What a function keeps of its caller's.
const CALLER: &[&str] = &["continue", "closure", "base", "varargs"];

/// `None` means that the chunk is corrupt.
type Emitted<T = ()> = Option<T>;

struct Generator<'a> {
    out: &'a mut Emitter,
    chunk: &'a Chunk,
    number: usize,
    function: &'a Function,
}

pub fn program(chunk: &Chunk, places: &Places, out: &mut Emitter) {
    out.assign("open", "lua-no-open-variables", &[]);
    out.assign("val", "given-or", &["(reg n)", NIL]);
    out.assign("val", "lua-main", &["(label function-0)", VAL]);
    out.return_to("halt");
    invoke_routine(out);
    for (number, function) in chunk.functions.iter().enumerate() {
        Generator { out, chunk, number, function }.function(places);
    }
    out.put("halt");
}

/// Carries out the request in `val`, and goes to `continue` with the result there.
fn invoke_routine(out: &mut Emitter) {
    out.put("invoke");
    out.branch("enter", "lua-plain-call?", &[VAL]);
    out.save(&["continue", "val"]);
    out.return_to("resume");
    out.put("enter");
    out.assign("entry", "lua-entry", &[VAL]);
    out.put("(goto (reg entry))");
    out.put("resume");
    out.restore(&["continue", "args"]);
    out.assign("val", "lua-resume", &[ARGS, VAL]);
    out.branch("invoke", "lua-request?", &[VAL]);
    out.go_back();
}

fn float(number: f64) -> String {
    constant(number_text::format(&Number::Float(number), 10, FloatStyle::Standard))
}

/// Where an instruction may jump, other than to the next.
fn jump_target(pc: usize, word: Word) -> Option<i64> {
    let distance = match word.opcode {
        Opcode::Jmp => word.ax - 16_777_215,
        Opcode::ForLoop | Opcode::TForLoop => -word.bx,
        Opcode::ForPrep => word.bx + 1,
        Opcode::TForPrep => word.bx,
        Opcode::LFalseSkip => 1,
        test if (Opcode::Eq..=Opcode::TestSet).contains(&test) => 1,
        _ => return None,
    };
    Some(pc as i64 + 1 + distance)
}

impl Generator<'_> {
    fn function(&mut self, places: &Places) {
        let code = &self.function.code;
        let targets: FxHashSet<i64> =
            code.iter().enumerate().filter_map(|(pc, &word)| jump_target(pc, word)).collect();
        self.out.place = code.first().and_then(|first| places.line(first.line));
        self.out.put(format!("function-{}", self.number));
        self.out.save(CALLER);
        self.out.assign("closure", "lua-callee", &[VAL]);
        self.out.assign("base", "stack-depth", &[]);
        self.out.assign(
            "varargs",
            "lua-push-frame!",
            &[VAL, &constant(self.function.parameters), &constant(self.function.registers)],
        );
        for (pc, &word) in code.iter().enumerate() {
            self.out.place = places.line(word.line);
            if targets.contains(&(pc as i64)) {
                self.out.put(self.label(pc as i64));
            }
            let target = jump_target(pc, word);
            let is_sound = target.is_none_or(|target| (0..code.len() as i64).contains(&target));
            if !is_sound
                || self
                    .instruction(pc, word, &target.map_or(String::new(), |target| self.label(target)))
                    .is_none()
            {
                let message = format!(
                    "the chunk is corrupt: instruction {pc} of function {} has a bad operand or neighbour",
                    self.number
                );
                self.out.refuse(Diagnostic::error(Code::Read, message).at(self.out.place));
            }
        }
        if !code.last().is_some_and(|last| (Opcode::Return..=Opcode::Return1).contains(&last.opcode)) {
            self.out.refuse(Diagnostic::error(
                Code::Read,
                format!("the chunk is corrupt: function {} does not end in a return", self.number),
            ));
        }
    }

    fn label(&self, pc: i64) -> String {
        format!("function-{}-at-{pc}", self.number)
    }

    fn slot(&self, index: i64) -> Emitted<String> {
        (index < self.function.registers.into()).then(|| constant(index))
    }

    fn load(&mut self, register: &str, index: i64) -> Emitted<String> {
        self.out.assign(register, "stack-ref", &[BASE, &self.slot(index)?]);
        Some(reg(register))
    }

    fn store(&mut self, index: i64, value: &str) -> Emitted {
        self.out.perform("stack-set!", &[BASE, &self.slot(index)?, value]);
        Some(())
    }

    fn upvalue(&mut self, register: &str, index: i64) -> Emitted<String> {
        self.function.upvalues.get(index as usize)?;
        self.out.assign(register, "lua-upvalue", &[CLOSURE, &constant(index)]);
        Some(reg(register))
    }

    fn literal(&self, index: i64) -> Emitted<String> {
        Some(match self.function.constants.get(index as usize)? {
            Constant::Nil => NIL.to_owned(),
            Constant::Boolean(truth) => constant(if *truth { "#t" } else { "#f" }),
            Constant::Integer(number) => constant(number),
            Constant::Float(number) => float(*number),
            Constant::String(bytes) => {
                constant(quoted(&bytes.iter().copied().map(char::from).collect::<String>()))
            }
        })
    }

    fn register_or_literal(&mut self, word: Word) -> Emitted<String> {
        if word.k { self.literal(word.c) } else { self.load("c", word.c) }
    }

    /// An operation that leaves its result in `val`, after a Lua function has run if it asks for one.
    fn requesting(&mut self, operation: &str, operands: &[&str]) {
        let back = self.out.fresh_label("back");
        self.out.assign("val", operation, operands);
        self.out.return_to(&back);
        self.out.branch("invoke", "lua-request?", &[VAL]);
        self.out.put(back);
    }

    fn compute(&mut self, target: i64, operation: &str, operands: &[&str]) -> Emitted {
        self.requesting(operation, operands);
        self.store(target, VAL)
    }

    /// Lists the registers from `first` in `args`. With no count, they end with the results that the
    /// previous instruction left in `rest`.
    fn gather(&mut self, pc: usize, first: i64, count: Option<i64>) -> Emitted {
        let previous =
            self.function.code.get(pc.wrapping_sub(1)).filter(|previous| {
                matches!(previous.opcode, Opcode::Call | Opcode::Vararg) && previous.c == 0
            });
        let fixed = count
            .or(previous.map(|previous| previous.a - first))
            .filter(|&fixed| fixed == 0 || (fixed > 0 && self.slot(first + fixed - 1).is_some()))?;
        self.out.assign(
            "args",
            "lua-gather",
            &[BASE, &constant(first), &constant(fixed), if count.is_some() { NIL } else { "(reg rest)" }],
        );
        Some(())
    }

    fn scatter(&mut self, first: i64, count: Option<i64>, list: &str) -> Emitted {
        match count {
            None => self.out.copy("rest", list),
            Some(0) => {}
            Some(count) => self.out.perform(
                "lua-scatter!",
                &[BASE, &constant(first), &self.slot(first + count - 1).map(|_| constant(count))?, list],
            ),
        }
        Some(())
    }

    /// Each `__close` that is called comes back here for the next.
    fn close(&mut self, from: i64) {
        let again = self.out.fresh_label("close");
        self.out.put(&again);
        self.out.assign("val", "lua-close!", &[OPEN, BASE, &constant(from)]);
        self.out.return_to(&again);
        self.out.branch("invoke", "lua-request?", &[VAL]);
    }

    fn leave(&mut self, closes: bool) {
        if closes {
            self.out.save(&["val"]);
            self.close(0);
            self.out.restore(&["val"]);
        }
        self.out.perform("stack-drop!", &[&constant(self.function.registers)]);
        self.out.restore(CALLER);
    }

    /// The `Jmp` that follows a test is skipped unless the outcome is `k`.
    fn skip_unless(&mut self, k: bool, value: &str, skip: &str) {
        self.out.branch(skip, if k { "lua-false?" } else { "lua-true?" }, &[value]);
    }

    fn instruction(&mut self, pc: usize, word: Word, target: &str) -> Emitted {
        use Opcode::*;
        let (Word { opcode, a, b, c, k, bx, .. }, code) = (word, &self.function.code);
        let extra = || code.get(pc + 1).filter(|next| next.opcode == ExtraArg).map(|next| next.ax);
        let counted = |field: i64| (field > 0).then_some(field - 1);
        match opcode {
            Move => self.load("b", b).and_then(|value| self.store(a, &value))?,
            LoadI => self.store(a, &constant(bx - 65_535))?,
            LoadF => self.store(a, &float((bx - 65_535) as f64))?,
            LoadK | LoadKX => self.store(a, &self.literal(if opcode == LoadK { bx } else { extra()? })?)?,
            LoadFalse | LoadTrue => {
                self.store(a, if opcode == LoadTrue { "(const #t)" } else { "(const #f)" })?
            }
            LFalseSkip => self.store(a, "(const #f)").map(|()| self.out.goto(target))?,
            LoadNil => self.scatter(a, Some(b + 1), NIL)?,
            GetUpval => self.upvalue("b", b).and_then(|value| self.store(a, &value))?,
            SetUpval => self
                .load("a", a)
                .map(|value| self.out.perform("lua-set-upvalue!", &[CLOSURE, &constant(b), &value]))?,
            GetTabUp | GetTable | GetI | GetField | Method => {
                let object = if opcode == GetTabUp { self.upvalue("b", b) } else { self.load("b", b) }?;
                let key = match opcode {
                    GetTable => self.load("c", c)?,
                    GetI => constant(c),
                    Method => {
                        let key = self.register_or_literal(word)?;
                        self.store(a + 1, &object)?;
                        key
                    }
                    _ => self.literal(c)?,
                };
                self.compute(a, "lua-index", &[&object, &key])?;
            }
            SetTabUp | SetTable | SetI | SetField => {
                let object = if opcode == SetTabUp { self.upvalue("a", a) } else { self.load("a", a) }?;
                let key = match opcode {
                    SetTable => self.load("b", b)?,
                    SetI => constant(b),
                    _ => self.literal(b)?,
                };
                let value = self.register_or_literal(word)?;
                self.requesting("lua-set-index!", &[&object, &key, &value]);
            }
            NewTable => {
                self.out.assign("val", "lua-table", &[]);
                self.store(a, VAL)?;
            }
            MmBin | MmBinI | MmBinK | ExtraArg | VarargPrep => {}
            Unm | BNot | Len => {
                let name = format!("lua-{opcode:?}").to_lowercase();
                self.load("b", b).and_then(|value| self.compute(a, &name, &[&value]))?;
            }
            Not => {
                let value = self.load("b", b)?;
                self.out.assign("val", "lua-false?", &[&value]);
                self.store(a, VAL)?;
            }
            Concat => {
                self.load("val", a + b.max(1) - 1)?;
                (a..a + b - 1).rev().try_for_each(|index| {
                    self.load("b", index).map(|left| self.requesting("lua-concat", &[&left, VAL]))
                })?;
                self.store(a, VAL)?;
            }
            Close => self.close(a),
            Tbc => self.out.perform("lua-mark-to-close!", &[OPEN, BASE, &self.slot(a)?]),
            Jmp => self.out.goto(target),
            Eq | Lt | Le | EqK | EqI | LtI | LeI | GtI | GeI => {
                let own = self.load("a", a)?;
                let other = match opcode {
                    Eq | Lt | Le => self.load("b", b)?,
                    EqK => self.literal(b)?,
                    _ if c == 1 => float((b - 127) as f64),
                    _ => constant(b - 127),
                };
                let operands = if matches!(opcode, GtI | GeI) { [&*other, &*own] } else { [&*own, &*other] };
                match opcode {
                    Lt | LtI | GtI => self.requesting("lua-lt", &operands),
                    Le | LeI | GeI => self.requesting("lua-le", &operands),
                    _ => self.requesting("lua-eq", &operands),
                }
                self.skip_unless(k, VAL, target);
            }
            Test | TestSet => {
                let value = self.load("a", if opcode == Test { a } else { b })?;
                self.skip_unless(k, &value, target);
                if opcode == TestSet {
                    self.store(a, &value)?;
                }
            }
            Call | TForCall => {
                let (arguments, results, wanted) =
                    if opcode == Call { (counted(b), a, counted(c)) } else { (Some(2), a + 4, Some(c)) };
                let callee = self.gather(pc, a + 1, arguments).and_then(|()| self.load("a", a))?;
                let back = self.out.fresh_label("returned");
                self.out.assign("val", "lua-call", &[&callee, ARGS]);
                self.out.branch(&back, "list?", &[VAL]);
                self.out.return_to(&back);
                self.out.goto("invoke");
                self.out.put(back);
                self.scatter(results, wanted, VAL)?;
            }
            TailCall => {
                let callee = self.gather(pc, a + 1, counted(b)).and_then(|()| self.load("a", a))?;
                self.out.assign("val", "lua-call", &[&callee, ARGS]);
                self.leave(k);
                self.out.branch("invoke", "lua-request?", &[VAL]);
                self.out.go_back();
            }
            // It is never reached, since a tail call leaves for good.
            Return if b == 0 && code.get(pc.wrapping_sub(1))?.opcode == TailCall => {
                self.out.fail("the chunk is corrupt: it jumps past a tail call")
            }
            Return | Return0 | Return1 => {
                self.gather(
                    pc,
                    a,
                    if opcode == Return { counted(b) } else { Some((opcode == Return1).into()) },
                )?;
                self.out.copy("val", ARGS);
                self.leave(opcode == Return && k);
                self.out.go_back();
            }
            ForPrep | ForLoop => {
                self.slot(a + 3)?;
                self.out.branch(
                    target,
                    if opcode == ForPrep { "lua-empty-loop?" } else { "lua-another-round?" },
                    &[BASE, &constant(a)],
                );
            }
            TForPrep => {
                self.out.perform("lua-mark-to-close!", &[OPEN, BASE, &self.slot(a + 3)?]);
                self.out.goto(target);
            }
            TForLoop => {
                let (value, ended) = (self.load("a", a + 4)?, self.out.fresh_label("ended"));
                self.out.branch(&ended, "null?", &[&value]);
                self.store(a + 2, &value)?;
                self.out.goto(target);
                self.out.put(ended);
            }
            SetList => {
                let table = self
                    .gather(pc, a + 1, Some(b).filter(|&count| count > 0))
                    .and_then(|()| self.load("a", a))?;
                self.out.perform(
                    "lua-set-list!",
                    &[&table, &constant(c + if k { 256 * extra()? } else { 0 }), ARGS],
                );
            }
            Closure => {
                let child = *self.function.children.get(bx as usize)?;
                let captures = self.chunk.functions[child].upvalues.iter().map(|&(is_register, index)| {
                    format!("({} . {index})", if is_register { "#t" } else { "#f" })
                });
                self.out.assign(
                    "val",
                    "lua-closure",
                    &[
                        &format!("(label function-{child})"),
                        &constant(format!("({})", joined(captures, " "))),
                        CLOSURE,
                        OPEN,
                        BASE,
                    ],
                );
                self.store(a, VAL)?;
            }
            Vararg => self.scatter(a, counted(c), "(reg varargs)")?,
            // Arithmetic. The fallback after it has the operator and operands as they were written.
            _ => {
                let fallback = *code.get(pc + 1)?;
                let own = self.load("b", fallback.a)?;
                let other = match fallback.opcode {
                    MmBin => self.load("c", fallback.b)?,
                    MmBinI => constant(fallback.b - 127),
                    MmBinK => self.literal(fallback.b)?,
                    _ => return None,
                };
                let event = EVENTS.get(usize::try_from(fallback.c - 6).ok()?)?;
                self.compute(
                    a,
                    &format!("lua-{event}"),
                    &if fallback.k { [&*other, &*own] } else { [&*own, &*other] },
                )?;
            }
        }
        Some(())
    }
}
