//! From Lua instructions to controller text.

use rustc_hash::FxHashSet;

use super::Places;
use super::chunk::{Chunk, Constant, Function, Opcode, Word, jump_target};
use super::frame::{CONTROL, Emitted, Frame, Hidden, NIL, VAL};
use super::names::Names;
use super::operators::EVENTS;
use super::values::from_bytes;
use super::variables::Declared;
use crate::guest::emitter::{Emitter, constant, quoted};
use crate::source::{Code, Diagnostic, joined};
use crate::value::number_text::{self, FloatStyle};
use crate::value::{Number, narrow};

struct Generator<'a> {
    frame: Frame<'a>,
    names: Names<'a>,
    chunk: &'a Chunk,
    number: usize,
    function: &'a Function,
    targets: FxHashSet<i64>,
}

/// `words` are the program's name and its arguments.
pub fn program(chunk: &Chunk, places: &Places, words: &[String], out: &mut Emitter) {
    let words = constant(format!(
        "({})",
        joined(
            words
                .iter()
                .map(|word| quoted(&from_bytes(word.as_bytes()))),
            " "
        )
    ));
    out.assign("val", "given-or", &["(reg n)", NIL]);
    out.assign(
        "val",
        "lua-start",
        &["(label function-0)", "(label resume)", VAL, &words],
    );
    for (register, part) in [("lua", "car"), ("callee", "cadr"), ("val", "cddr")] {
        out.assign(register, part, &[VAL]);
    }
    out.copy("site", NIL);
    out.return_to("halt");
    shared_routines(out);
    let mut declared = Declared::default();
    for (number, function) in chunk.functions.iter().enumerate() {
        let targets = function
            .code
            .iter()
            .enumerate()
            .filter_map(|(pc, &word)| jump_target(pc, word))
            .collect();
        Generator {
            frame: Frame::new(out, chunk, function),
            names: Names::of(function),
            chunk,
            number,
            function,
            targets,
        }
        .function(places, &mut declared);
        declared.scopes.begin(out, None);
        out.put_asides();
    }
    out.declare(declared);
    out.place = None;
    out.put("halt");
}

fn shared_routines(out: &mut Emitter) {
    out.put("enter");
    out.assign("entry", "cadr", &["(reg callee)"]);
    out.put("(goto (reg entry))");
    out.put("overflow");
    out.assign("val", "lua-overflow", &[]);
    out.put("resume");
    out.assign("val", "lua-serve", &[&[VAL], &CONTROL[..]].concat());
    out.put("transfer");
    for (register, part) in [
        ("entry", "cadr"),
        ("continue", "caddr"),
        ("callee", "cadddr"),
        ("val", "cddddr"),
        ("site", "car"),
        ("val", "cdr"),
    ] {
        out.assign(register, part, &[VAL]);
    }
    out.put("(goto (reg entry))");
}

fn float(number: f64) -> String {
    constant(number_text::format(
        &Number::Float(number),
        10,
        FloatStyle::Standard,
    ))
}

impl Generator<'_> {
    fn function(&mut self, places: &Places, declared: &mut Declared) {
        declared.add(self.function, self.frame.layout());
        let (code, number) = (&self.function.code, self.number);
        self.frame.out.place = code.first().and_then(|first| places.line(first.line));
        self.frame.out.put(format!("function-{number}"));
        if self.frame.enter().is_none() {
            self.refuse(&format!("function {number} has too few registers"));
        }
        for (pc, &word) in code.iter().enumerate() {
            (self.frame.out.place, self.frame.position) =
                (places.line(word.line), places.position(word.line));
            if self.targets.contains(&(pc as i64)) {
                self.frame.out.put(self.label(pc as i64));
            }
            declared.scopes.begin(self.frame.out, Some((number, pc)));
            let target = jump_target(pc, word);
            let is_sound = target.is_none_or(|target| (0..code.len() as i64).contains(&target));
            if !is_sound
                || self
                    .instruction(
                        pc,
                        word,
                        &target.map_or(String::new(), |target| self.label(target)),
                    )
                    .is_none()
            {
                self.refuse(&format!(
                    "instruction {pc} of function {number} has a bad operand or neighbour"
                ));
            }
            if let Some(address) = self.frame.left_at.take() {
                declared.scopes.begin_at(address + 1, None);
            }
        }
        if !code
            .last()
            .is_some_and(|last| (Opcode::Return..=Opcode::Return1).contains(&last.opcode))
        {
            self.refuse(&format!("function {number} does not end in a return"));
        }
    }

    fn refuse(&mut self, reason: &str) {
        self.frame.out.refuse(
            Diagnostic::error(Code::Read, format!("the chunk is corrupt: {reason}"))
                .at(self.frame.out.place),
        );
    }

    fn label(&self, pc: i64) -> String {
        format!("function-{}-at-{pc}", self.number)
    }

    fn literal(&self, index: i64) -> Emitted<String> {
        Some(match self.function.constants.get(narrow(index))? {
            Constant::Nil => NIL.to_owned(),
            Constant::Boolean(truth) => constant(if *truth { "#t" } else { "#f" }),
            Constant::Integer(number) => constant(number),
            Constant::Float(number) => float(*number),
            Constant::String(bytes) => constant(quoted(&from_bytes(bytes))),
        })
    }

    fn register_or_literal(&mut self, word: Word) -> Emitted<String> {
        if word.k {
            self.literal(word.c)
        } else {
            self.frame.load("c", word.c)
        }
    }

    fn extra_argument(&self, pc: usize) -> Emitted<i64> {
        self.function
            .code
            .get(pc + 1)
            .filter(|next| next.opcode == Opcode::ExtraArg)
            .map(|next| next.ax)
    }

    /// Lists the registers from `first` in `val`. With no count, they end with the results that the
    /// previous instruction left in `rest`.
    fn gather(&mut self, pc: usize, first: i64, count: Option<i64>) -> Emitted {
        let is_open = |previous: &&Word| {
            previous.opcode == Opcode::TailCall
                || (matches!(previous.opcode, Opcode::Call | Opcode::Vararg) && previous.c == 0)
        };
        match count {
            Some(count) => self.frame.gather(first..first + count, NIL),
            None => self.frame.gather(
                first
                    ..self
                        .function
                        .code
                        .get(pc.wrapping_sub(1))
                        .filter(is_open)?
                        .a,
                "(reg rest)",
            ),
        }
    }

    fn instruction(&mut self, pc: usize, word: Word, target: &str) -> Emitted {
        use Opcode::*;
        let Word {
            opcode,
            a,
            b,
            c,
            k,
            bx,
            ..
        } = word;
        let counted = |field: i64| (field > 0).then_some(field - 1);
        match opcode {
            Move => self
                .frame
                .load("b", b)
                .and_then(|value| self.frame.store(a, &value))?,
            LoadI => self.frame.store(a, &constant(bx - 65_535))?,
            LoadF => self.frame.store(a, &float((bx - 65_535) as f64))?,
            LoadK | LoadKX => self.frame.store(
                a,
                &self.literal(if opcode == LoadK {
                    bx
                } else {
                    self.extra_argument(pc)?
                })?,
            )?,
            LoadFalse | LoadTrue => self.frame.store(
                a,
                if opcode == LoadTrue {
                    "(const #t)"
                } else {
                    "(const #f)"
                },
            )?,
            LFalseSkip => self
                .frame
                .store(a, "(const #f)")
                .map(|()| self.frame.out.goto(target))?,
            LoadNil => (a..=a + b).try_for_each(|index| self.frame.store(index, NIL))?,
            GetUpval => self
                .frame
                .upvalue("b", b)
                .and_then(|value| self.frame.store(a, &value))?,
            SetUpval => {
                let (value, cell) = (self.frame.load("a", a)?, self.frame.upvalue_cell(b)?);
                self.frame.out.perform("set-cdr!", &[cell, &value]);
            }
            GetTabUp | GetTable | GetI | GetField | Method => self.get(pc, word)?,
            SetTabUp | SetTable | SetI | SetField => self.set(pc, word)?,
            NewTable => {
                self.frame.out.assign(
                    "val",
                    "lua-table",
                    &[&constant(if b == 0 { 0 } else { 1 << (b - 1).min(10) })],
                );
                self.frame.store(a, VAL)?;
            }
            SetList => {
                let before = constant(c + if k { 256 * self.extra_argument(pc)? } else { 0 });
                let table = self
                    .gather(pc, a + 1, Some(b).filter(|&count| count > 0))
                    .and_then(|()| self.frame.load("a", a))?;
                self.frame
                    .out
                    .perform("lua-set-list!", &[&table, &before, VAL]);
            }
            MmBin | MmBinI | MmBinK | ExtraArg | VarargPrep => {}
            Unm | BNot | Len => {
                let (value, name) = (self.frame.load("b", b)?, self.names.register(pc, b));
                self.frame.requesting(
                    &format!("lua-{opcode:?}").to_lowercase(),
                    &[&value],
                    &[&name, &name],
                );
                self.frame.store(a, VAL)?;
            }
            Not => {
                let value = self.frame.load("b", b)?;
                self.frame.out.assign("val", "lua-false?", &[&value]);
                self.frame.store(a, VAL)?;
            }
            Concat => {
                self.frame.load("val", a + b.max(1) - 1)?;
                for index in (a..a + b - 1).rev() {
                    let left = self.frame.load("b", index)?;
                    self.frame.requesting(
                        "lua-concat",
                        &[&left, VAL],
                        &[
                            &self.names.register(pc, index),
                            &self.names.register(pc, index + 1),
                        ],
                    );
                }
                self.frame.store(a, VAL)?;
            }
            Close => self
                .frame
                .close_variables(a)
                .and_then(|()| self.frame.renew_cells(a))?,
            Tbc => self.mark_to_close(pc, a)?,
            Jmp => self.frame.out.goto(target),
            Eq | Lt | Le | EqK | EqI | LtI | LeI | GtI | GeI => self.compare(word, target)?,
            Test | TestSet => {
                let (value, onward) = (
                    self.frame.load("a", if opcode == Test { a } else { b })?,
                    self.frame.out.fresh_label("tested"),
                );
                // The `Jmp` that follows a test is skipped unless the outcome is `k`.
                self.frame
                    .out
                    .branch(if k { target } else { &onward }, "null?", &[&value]);
                self.frame
                    .out
                    .branch(target, if k { "not" } else { "true?" }, &[&value]);
                self.frame.out.put(onward);
                if opcode == TestSet {
                    self.frame.store(a, &value)?;
                }
            }
            Call | TailCall => {
                self.gather(pc, a + 1, counted(b))?;
                self.call(a, &self.names.register(pc, a), opcode == TailCall)?;
                self.frame
                    .scatter(a, counted(c).filter(|_| opcode == Call))?;
            }
            Return | Return0 | Return1 => {
                self.gather(
                    pc,
                    a,
                    if opcode == Return {
                        counted(b)
                    } else {
                        Some((opcode == Return1).into())
                    },
                )?;
                if opcode == Return && k && self.frame.has_variables_to_close() {
                    let results = self.frame.hidden(Hidden::Results)?;
                    self.frame.out.perform("stack-poke!", &[&results, VAL]);
                    self.frame.close_variables(0)?;
                    self.frame.out.assign("val", "stack-peek", &[&results]);
                }
                self.frame.leave(false);
                self.frame.out.go_back();
            }
            ForPrep => {
                let bounds = [
                    self.frame.load("a", a)?,
                    self.frame.load("b", a + 1)?,
                    self.frame.load("c", a + 2)?,
                ];
                self.frame.requesting(
                    "lua-loop-bounds",
                    &bounds.each_ref().map(String::as_str),
                    &[],
                );
                self.frame.scatter(a, Some(3))?;
                self.frame.load("a", a)?;
                self.go_round(a, pc + 1, &self.label(pc as i64 + 1))?;
                self.frame.out.goto(target);
            }
            ForLoop => {
                let (index, step) = (self.frame.load("a", a)?, self.frame.load("c", a + 2)?);
                self.frame.out.assign("a", "+", &[&index, &step]);
                self.frame.store(a, &index)?;
                self.go_round(a, narrow(jump_target(pc, word)?), target)?;
            }
            TForPrep => self
                .mark_to_close(pc, a + 3)
                .map(|()| self.frame.out.goto(target))?,
            TForCall => {
                self.frame.gather(a + 1..a + 3, NIL)?;
                self.call(a, "for iterator 'for iterator'", false)?;
                self.frame.scatter(a + 4, Some(c))?;
            }
            TForLoop => {
                let (value, ended) = (
                    self.frame.load("a", a + 4)?,
                    self.frame.out.fresh_label("ended"),
                );
                self.frame.out.branch(&ended, "null?", &[&value]);
                self.frame.store(a + 2, &value)?;
                self.frame.out.goto(target);
                self.frame.out.put(ended);
            }
            Closure => self.closure(a, *self.function.children.get(narrow(bx))?)?,
            Vararg => {
                self.frame
                    .out
                    .assign("val", "stack-peek", &[&self.frame.hidden(Hidden::Varargs)?]);
                self.frame.scatter(a, counted(c))?;
            }
            _ => self.arithmetic(pc, a)?,
        }
        Some(())
    }

    /// The table that an instruction indexes, in `register`, and its name.
    fn object(
        &mut self,
        pc: usize,
        register: &str,
        index: i64,
        is_upvalue: bool,
    ) -> Emitted<(String, String)> {
        Some(match is_upvalue {
            true => (
                self.frame.upvalue(register, index)?,
                self.names.upvalue(index),
            ),
            false => (
                self.frame.load(register, index)?,
                self.names.register(pc, index),
            ),
        })
    }

    fn get(&mut self, pc: usize, word: Word) -> Emitted {
        let (object, name) = self.object(pc, "b", word.b, word.opcode == Opcode::GetTabUp)?;
        let key = match word.opcode {
            Opcode::GetTable => self.frame.load("c", word.c)?,
            Opcode::GetI => constant(word.c),
            Opcode::Method => self.register_or_literal(word)?,
            _ => self.literal(word.c)?,
        };
        if word.opcode == Opcode::Method {
            self.frame.store(word.a + 1, &object)?;
        }
        self.frame
            .requesting("lua-index", &[&object, &key], &[&name]);
        self.frame.store(word.a, VAL)
    }

    fn set(&mut self, pc: usize, word: Word) -> Emitted {
        let (object, name) = self.object(pc, "a", word.a, word.opcode == Opcode::SetTabUp)?;
        let key = match word.opcode {
            Opcode::SetTable => self.frame.load("b", word.b)?,
            Opcode::SetI => constant(word.b),
            _ => self.literal(word.b)?,
        };
        let value = self.register_or_literal(word)?;
        self.frame
            .requesting("lua-set-index!", &[&object, &key, &value], &[&name]);
        Some(())
    }

    /// The fallback after the instruction has the operator and operands as they were written.
    fn arithmetic(&mut self, pc: usize, target: i64) -> Emitted {
        let fallback = *self.function.code.get(pc + 1)?;
        let own = (
            self.frame.load("b", fallback.a)?,
            self.names.register(pc, fallback.a),
        );
        let other = match fallback.opcode {
            Opcode::MmBin => (
                self.frame.load("c", fallback.b)?,
                self.names.register(pc, fallback.b),
            ),
            Opcode::MmBinI => (constant(fallback.b - 127), String::new()),
            Opcode::MmBinK => (self.literal(fallback.b)?, String::new()),
            _ => return None,
        };
        let (left, right) = if fallback.k {
            (other, own)
        } else {
            (own, other)
        };
        let event = EVENTS[..12].get(usize::try_from(fallback.c - 6).ok()?)?;
        self.frame.requesting(
            &event.name.replace("__", "lua-"),
            &[&left.0, &right.0],
            &[&left.1, &right.1],
        );
        self.frame.store(target, VAL)
    }

    fn compare(
        &mut self,
        Word {
            opcode, a, b, c, k, ..
        }: Word,
        skip: &str,
    ) -> Emitted {
        use Opcode::*;
        let own = self.frame.load("a", a)?;
        let other = match opcode {
            Eq | Lt | Le => self.frame.load("b", b)?,
            EqK => self.literal(b)?,
            _ if c == 1 => float((b - 127) as f64),
            _ => constant(b - 127),
        };
        let operands = if matches!(opcode, GtI | GeI) {
            [&*other, &*own]
        } else {
            [&*own, &*other]
        };
        match opcode {
            EqK if matches!(
                self.function.constants[narrow(b)],
                Constant::Nil | Constant::Boolean(_)
            ) =>
            {
                self.frame.out.assign("val", "eq?", &operands)
            }
            EqK | EqI => self.frame.out.assign("val", "lua-eq", &operands),
            Eq => self.frame.requesting("lua-eq", &operands, &[]),
            Lt | LtI | GtI => self.frame.requesting("lua-lt", &operands, &[]),
            _ => self.frame.requesting("lua-le", &operands, &[]),
        }
        self.frame
            .out
            .branch(skip, if k { "not" } else { "true?" }, &[VAL]);
        Some(())
    }

    /// With the arguments in `val`, where the results come too. Only a Lua function replaces its caller.
    fn call(&mut self, register: i64, name: &str, is_tail: bool) -> Emitted {
        let (callee, back) = (
            self.frame.load("callee", register)?,
            self.frame.out.fresh_label("returned"),
        );
        if is_tail {
            let aside = self.frame.out.fresh_label("tail");
            self.frame.out.branch(&aside, "lua-function?", &[&callee]);
            self.frame.out.begin_aside(&aside);
            self.frame.leave(true);
            self.frame.out.goto("enter");
            self.frame.out.end_aside();
        }
        self.frame.set_site(&[name]);
        let out = &mut *self.frame.out;
        out.return_to(&back);
        if !is_tail {
            out.branch("enter", "lua-function?", &[&callee]);
        }
        out.assign(
            "val",
            "lua-apply",
            &[&[&callee, VAL], &CONTROL[..]].concat(),
        );
        out.branch("transfer", "lua-request?", &[VAL]);
        out.put(back);
        Some(())
    }

    /// Goes to the body of a numeric loop, which begins at `start`, if the value in `a` is within its limit.
    fn go_round(&mut self, base: i64, start: usize, body: &str) -> Emitted {
        if !self.targets.contains(&(start as i64)) {
            return None;
        }
        let setter = start
            .checked_sub(2)
            .filter(|_| !self.targets.contains(&(start as i64 - 1)))
            .map(|pc| self.function.code[pc]);
        let known_step = setter
            .filter(|word| word.opcode == Opcode::LoadI && word.a == base + 2)
            .map(|word| word.bx - 65_535);
        let bounds = ["(reg a)", &self.frame.load("b", base + 1)?];
        self.frame.store(base + 3, bounds[0])?;
        if let Some(step) = known_step {
            self.frame
                .out
                .branch(body, if step > 0 { "<=" } else { ">=" }, &bounds);
            return Some(());
        }
        let step = self.frame.load("c", base + 2)?;
        let out = &mut *self.frame.out;
        let (down, over) = (out.fresh_label("down"), out.fresh_label("over"));
        out.branch(&down, "<", &[&step, "(const 0)"]);
        out.branch(body, "<=", &bounds);
        out.goto(&over);
        out.put(down);
        out.branch(body, ">=", &bounds);
        out.put(over);
        Some(())
    }

    fn mark_to_close(&mut self, pc: usize, register: i64) -> Emitted {
        let (value, name) = (
            self.frame.load("a", register)?,
            quoted(self.names.local(pc, register).unwrap_or("?")),
        );
        self.frame
            .requesting("lua-to-close", &[&value, &constant(name)], &[]);
        self.frame.out.perform(
            "stack-poke!",
            &[&self.frame.hidden(Hidden::Mark(register))?, VAL],
        );
        Some(())
    }

    fn closure(&mut self, target: i64, child: usize) -> Emitted {
        self.frame.out.copy("val", NIL);
        for &(is_register, index) in self.chunk.functions[child].upvalues.iter().rev() {
            let cell = if is_register {
                self.frame.load_cell("cell", index.into())?
            } else {
                self.frame.upvalue_cell(index.into())?.to_owned()
            };
            self.frame.out.assign("val", "cons", &[&cell, VAL]);
        }
        self.frame
            .out
            .assign("val", "cons", &[&format!("(label function-{child})"), VAL]);
        self.frame
            .out
            .assign("val", "cons", &["(const lua-function)", VAL]);
        self.frame.store(target, VAL)
    }
}
