//! From VM commands to controller text.

use super::driver::{self, PAUSE};
use super::operations::OPERATIONS;
use super::os::{defines, library};
use super::parse::{Command, File, Segment};
use super::program::Program;
use super::scope::{Scope, function_label};
use super::screen;
use super::script::{Platform, Script};
use super::variables::Symbols;
use crate::guest::emitter::{Emitter, constant, quoted, reg};
use crate::source::suggest::did_you_mean;
use crate::source::{Code, Diagnostic, counted};

const RAM: &str = "(reg ram)";
const X: &str = "(reg x)";
/// Return addresses are kept in 16-bit cells.
const MOST_CALLS: usize = 65_535;

struct Generator<'a> {
    out: &'a mut Emitter,
    program: &'a Program<'a>,
    script: Option<&'a Script>,
    calls: Vec<String>,
}

pub fn program(files: &[File], script: Option<&Script>, keys: &[i16], out: &mut Emitter) {
    let has_init = defines(files, "Sys.init");
    let needs_start = !has_init && (files.len() > 1 || defines(files, "Main.main"));
    if needs_start && !defines(files, "Main.main") {
        return out.refuse(Diagnostic::error(
            Code::Syntax,
            "a program of several files needs a function `Sys.init` or `Main.main`",
        ));
    }
    let library = library(files, needs_start);
    let program = Program::link(files.iter().chain([&library]), out);
    let mut generator = Generator {
        out,
        program: &program,
        script,
        calls: Vec::new(),
    };
    generator.out.goto("power-on");
    generator.out.put("begin");
    if has_init || needs_start {
        generator.out.goto(&function_label("Sys.init"));
    } else if let Some((Command::Label(_), span)) = files[0].commands.first() {
        generator.out.place = *span;
        generator.count_step();
    }
    let mut symbols = Symbols {
        platform: Platform::Vm,
        variables: Default::default(),
        statics: Default::default(),
    };
    for (number, &(file, statics)) in program.files.iter().enumerate() {
        symbols.statics.begin(generator.out, Some(statics));
        Scope::all_in(file, number).for_each(|scope| generator.scope(&scope, statics));
        generator.out.place = None;
        generator.out.goto("halt");
    }
    symbols.statics.begin(generator.out, None);
    generator.out.declare(symbols);
    generator.power_on(keys);
}

impl Generator<'_> {
    /// It comes last in the text, since only then are the return points known.
    fn power_on(self, keys: &[i16]) {
        let out = self.out;
        out.put("power-on");
        driver::power_on("hack-ram", keys, self.script, out);
        out.assign(
            "returns",
            "make-vector",
            &[&constant(self.calls.len()), "(const #f)"],
        );
        for (token, label) in self.calls.iter().enumerate() {
            out.perform(
                "vector-set!",
                &[
                    "(reg returns)",
                    &constant(token),
                    &format!("(label {label})"),
                ],
            );
        }
        out.copy("calls", "(const 0)");
        out.goto(if self.script.is_some() {
            "script-prepares"
        } else {
            "begin"
        });
        out.put("halt");
        if let Some(script) = self.script {
            out.copy("resume", "(label halt)");
            out.copy("halted", "(const #t)");
            out.goto(PAUSE);
            out.put("script-prepares");
            out.copy("resume", "(label begin)");
            script
                .registers
                .iter()
                .for_each(|register| out.copy(register, "(const \"\")"));
            driver::emit(script, out);
        }
    }

    /// The built-in OS costs a script no steps.
    fn count_step(&mut self) {
        if self.script.is_some() && self.out.place.is_some() {
            let here = self.out.fresh_label("step");
            self.out.put(&here);
            self.out.copy("resume", &format!("(label {here})"));
            driver::count_step(self.out);
        }
    }

    /// Sets one of a script's variables, if the script looks at it.
    fn tell_script(&mut self, variable: &str, text: &str) {
        if self
            .script
            .is_some_and(|script| script.registers.contains(&variable))
        {
            self.out.copy(variable, &constant(quoted(text)));
        }
    }

    fn warn(&mut self, message: &str) {
        self.out.perform("hack-warn", &[&constant(quoted(message))]);
    }

    fn scope(&mut self, scope: &Scope, statics: u32) {
        let (name, mut number) = (scope.function.map_or("", |(name, _)| name), 0);
        for (position, (command, span)) in scope.commands.iter().enumerate() {
            self.out.place = *span;
            match command {
                Command::Label(label) => {
                    self.label(scope, position, label);
                    continue;
                }
                Command::Function(..) => self.out.put(function_label(name)),
                _ => {}
            }
            self.count_step();
            self.tell_script("line", &format!("{name}.{number}"));
            self.tell_script("currentFunction", name);
            number += 1;
            // A script may yet change what an idle loop looks at.
            let is_unattended = self.script.is_none_or(|script| script.has_endless_loop);
            let halts = scope.jumps_to_itself(position)
                || (is_unattended && scope.halts_by_jumping(position));
            let target = |label: &str| {
                if halts {
                    "halt".to_owned()
                } else {
                    scope.label(label)
                }
            };
            match command {
                Command::Goto(label) => self.out.goto(&target(label)),
                Command::IfGoto(label) => {
                    self.pop("x");
                    self.out.branch(&target(label), "hack-true?", &[X]);
                }
                Command::Call(callee, count) => {
                    self.call(callee, *count);
                    self.tell_script("currentFunction", name);
                }
                _ => self.command(command, scope, statics),
            }
        }
        let may_fall_out = !matches!(
            scope.commands.last(),
            Some((Command::Return | Command::Goto(_), _))
        );
        let is_whole_program = self.program.functions.len() == 1;
        if may_fall_out && scope.function.is_some() && self.out.place.is_some() && !is_whole_program
        {
            self.warn(&format!("`{name}` ends without a `return`"));
        }
    }

    /// In the emulator, a jump that lands between two labels spends a step on the second.
    fn label(&mut self, scope: &Scope, position: usize, name: &str) {
        if !scope.defines_label_at(name, position) {
            return;
        }
        if self.script.is_some()
            && matches!(
                scope.commands.get(position + 1),
                Some((Command::Label(_), _))
            )
        {
            let past = self.out.fresh_label("past");
            self.out.goto(&past);
            self.out.put(scope.label(name));
            self.count_step();
            self.out.put(past);
        } else {
            self.out.put(scope.label(name));
        }
    }

    fn pop(&mut self, register: &str) {
        self.out.assign(register, "hack-pop!", &[RAM]);
    }

    fn push(&mut self, operand: &str) {
        self.out.perform("hack-push!", &[RAM, operand]);
    }

    /// The operand for a cell's address.
    fn address(&mut self, segment: Segment, index: u16, scope: &Scope, statics: u32) -> String {
        let pointer = match segment {
            Segment::Based(pointer) => pointer,
            Segment::Fixed(first) => return constant(first + index),
            Segment::Static | Segment::Constant => return constant(statics + u32::from(index)),
        };
        if let (1, Some((name, locals))) = (pointer, scope.function)
            && index >= locals
        {
            self.warn(&format!(
                "there is no `local {index}`: `{name}` has {}",
                counted(locals, "local")
            ));
        }
        let operands = [
            RAM,
            &constant(pointer),
            &constant(index),
            "(const \"once\")",
        ];
        if self.out.place.is_some() && (pointer > 2 || (pointer == 2 && scope.function.is_some())) {
            self.out
                .assign("address", "hack-checked-address", &operands);
        } else {
            self.out.assign("address", "hack-address", &operands[..3]);
        }
        reg("address")
    }

    fn command(&mut self, command: &Command, scope: &Scope, statics: u32) {
        match *command {
            Command::Push(Segment::Constant, number) => self.push(&constant(number)),
            Command::Push(segment, index) => {
                let address = self.address(segment, index, scope, statics);
                self.out.assign("x", "Memory.peek", &[RAM, &address]);
                self.push(X);
            }
            Command::Pop(segment, index) => {
                let address = self.address(segment, index, scope, statics);
                self.pop("x");
                self.out.perform("Memory.poke", &[RAM, &address, X]);
            }
            Command::Discard => self.pop("x"),
            Command::Unary(name) => self.operate(&format!("hack-{name}"), 1, &[]),
            Command::Binary(name) => self.operate(&format!("hack-{name}"), 2, &[]),
            Command::Function(_, locals) => self
                .out
                .perform("hack-push-zeros!", &[RAM, &constant(locals)]),
            Command::Return => {
                self.out.assign("x", "hack-leave-frame!", &[RAM]);
                self.out.branch("halt", "=", &["(reg calls)", "(const 0)"]);
                self.out.assign("calls", "-", &["(reg calls)", "(const 1)"]);
                self.out
                    .assign("continue", "hack-return-point", &["(reg returns)", X]);
                self.out.go_back();
            }
            Command::Label(_) | Command::Goto(_) | Command::IfGoto(_) | Command::Call(..) => {}
        }
    }

    /// Pops the operands, and pushes the operation's result.
    fn operate(&mut self, operation: &str, count: usize, first: &[&str]) {
        let registers = &["x", "y", "z"][..count];
        registers
            .iter()
            .rev()
            .for_each(|register| self.pop(register));
        let popped: Vec<String> = registers.iter().map(|register| reg(register)).collect();
        self.out.assign(
            "x",
            operation,
            &first
                .iter()
                .copied()
                .chain(popped.iter().map(String::as_str))
                .collect::<Vec<_>>(),
        );
        self.push(X);
    }

    fn refuse(&mut self, message: String, help: Option<String>) {
        self.out.refuse(
            Diagnostic::error(Code::Syntax, message)
                .at(self.out.place)
                .maybe_help(help),
        );
    }

    fn call(&mut self, name: &str, count: u16) {
        if !self.program.functions.contains(name) {
            return self.call_built_in(name, count);
        }
        if self.calls.len() >= MOST_CALLS {
            return self.refuse(
                format!("a program may have at most {MOST_CALLS} calls"),
                None,
            );
        }
        let back = self.out.fresh_label("returned");
        self.tell_script("currentFunction", name);
        self.out.perform(
            "hack-enter-frame!",
            &[RAM, &constant(self.calls.len()), &constant(count)],
        );
        self.out.assign("calls", "+", &["(reg calls)", "(const 1)"]);
        self.out.return_to(&back);
        self.out.goto(&function_label(name));
        self.out.put(&back);
        self.calls.push(back);
    }

    fn call_built_in(&mut self, name: &str, count: u16) {
        let operations = OPERATIONS.iter().map(|operation| {
            (
                operation.declaration.name.to_owned(),
                operation.declaration.fewest.saturating_sub(1),
            )
        });
        let drawing = screen::FUNCTIONS
            .iter()
            .map(|&(name, count)| (format!("Screen.{name}"), count.into()));
        let starting = ["Math", "Memory", "Screen", "Output", "Keyboard"]
            .map(|class| (format!("{class}.init"), 0));
        let known: Vec<(String, usize)> = operations
            .filter(|(name, _)| name.contains('.'))
            .chain(drawing)
            .chain(starting)
            .collect();
        match known
            .iter()
            .find(|(known, _)| known == name)
            .map(|&(_, wanted)| wanted)
        {
            None if name == "Sys.halt" => self.out.goto("halt"),
            None => {
                let names = self
                    .program
                    .functions
                    .iter()
                    .copied()
                    .chain(known.iter().map(|(name, _)| name.as_str()));
                self.refuse(
                    format!("there is no function `{name}`"),
                    did_you_mean(name, names),
                );
            }
            Some(wanted) if wanted != usize::from(count) => self.refuse(
                format!("`{name}` takes {}", counted(wanted, "argument")),
                None,
            ),
            Some(_) if name.ends_with(".init") => self.push("(const 0)"),
            Some(_) if let Some(function) = name.strip_prefix("Screen.") => {
                self.operate("hack-screen!", 0, &[RAM, &constant(function)])
            }
            Some(_) => self.operate(name, count.into(), &[RAM]),
        }
    }
}
