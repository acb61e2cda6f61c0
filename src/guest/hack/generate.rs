//! From VM commands to controller text.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::operations::OPERATIONS;
use super::parse::{self, Command, File, Segment};
use super::script::Script;
use crate::guest::emitter::{Emitter, constant, reg};
use crate::source::suggest::did_you_mean;
use crate::source::{Code, Diagnostic, Span, counted};

const RAM: &str = "(reg ram)";
const X: &str = "(reg x)";
const FIRST_STATIC: u32 = 16;
const STATICS_END: u32 = 256;
/// Return addresses are kept in 16-bit cells.
const MOST_CALLS: usize = 65_535;

type Commands = Vec<(Command, Option<Span>)>;

struct Generator<'a> {
    out: &'a mut Emitter,
    /// Each function, with where it is defined. The built-in OS has no places.
    functions: IndexMap<String, Option<Span>>,
    calls: Vec<String>,
    counts_steps: bool,
}

fn problem(span: Option<Span>, message: String) -> Diagnostic {
    Diagnostic::error(Code::Syntax, message).at(span)
}

fn defines(files: &[File], wanted: &str) -> bool {
    files
        .iter()
        .flat_map(|file| &file.commands)
        .any(|(command, _)| matches!(command, Command::Function(name, _) if name == wanted))
}

fn parse_library(text: &str) -> Commands {
    parse::without_comments(text)
        .split([';', '\n'])
        .filter_map(|command| Some((parse::command(command).ok()?, None)))
        .collect()
}

/// The functions of the built-in OS that the program needs and does not bring.
fn library(files: &[File], needs_start: bool) -> File {
    let mut spare: Vec<Commands> = include_str!("os.vm").split("\n\n").map(parse_library).collect();
    let inits = ["Memory", "Math", "Screen", "Output", "Keyboard"]
        .into_iter()
        .filter(|class| defines(files, &format!("{class}.init")));
    let inits: String = inits.map(|class| format!("call {class}.init 0; pop temp 1;")).collect();
    let mut commands = if needs_start {
        parse_library(&format!("function Sys.init 0; {inits} call Main.main 0; call Sys.halt 0"))
    } else {
        Vec::new()
    };
    loop {
        let calls = |name: &str| {
            files
                .iter()
                .flat_map(|file| &file.commands)
                .chain(&commands)
                .any(|(command, _)| matches!(command, Command::Call(called, _) if called == name))
        };
        let is_needed = |function: &Commands| matches!(function.first(), Some((Command::Function(name, _), _)) if calls(name) && !defines(files, name));
        let Some(position) = spare.iter().position(is_needed) else {
            return File { class: "OS".to_owned(), commands };
        };
        commands.extend(spare.remove(position));
    }
}

pub fn program(files: &[File], script: Option<&Script>, out: &mut Emitter) {
    let has_init = defines(files, "Sys.init");
    let needs_start = !has_init && (files.len() > 1 || defines(files, "Main.main"));
    if needs_start && !defines(files, "Main.main") {
        return out.refuse(problem(
            None,
            "a program of several files needs a function `Sys.init` or `Main.main`".to_owned(),
        ));
    }
    let library = library(files, needs_start);
    let mut generator =
        Generator { out, functions: IndexMap::new(), calls: Vec::new(), counts_steps: script.is_some() };
    for (command, span) in files.iter().chain([&library]).flat_map(|file| &file.commands) {
        if let Command::Function(name, _) = command
            && generator.functions.insert(name.clone(), *span).is_some()
        {
            generator.out.refuse(problem(*span, format!("the function `{name}` is defined twice")));
        }
    }
    generator.out.goto("power-on");
    generator.out.put("begin");
    if has_init || needs_start {
        generator.out.goto(&function_label("Sys.init"));
    }
    let mut statics = FIRST_STATIC;
    for (number, file) in files.iter().chain([&library]).enumerate() {
        statics = generator.file(number, file, statics);
        generator.out.place = None;
        generator.out.goto("halt");
    }
    generator.power_on(script);
}

/// A VM name may be one that Scheme would take for a number or a dot.
fn function_label(name: &str) -> String {
    if name.starts_with('.') {
        format!("function{name}")
    } else {
        name.to_owned() + if name.contains('.') { "" } else { "." }
    }
}

impl Generator<'_> {
    /// It comes last in the text, since only then are the return points known.
    fn power_on(self, script: Option<&Script>) {
        let out = self.out;
        out.put("power-on");
        out.assign("x", "given-or", &["(reg n)", "(const 0)"]);
        out.assign("ram", "hack-ram", &[X]);
        out.assign("returns", "make-vector", &[&constant(self.calls.len()), "(const #f)"]);
        for (token, label) in self.calls.iter().enumerate() {
            out.perform("vector-set!", &["(reg returns)", &constant(token), &format!("(label {label})")]);
        }
        out.copy("calls", "(const 0)");
        script.iter().for_each(|script| script.emit_before(out));
        out.goto("begin");
        out.put("halt");
        script.iter().for_each(|script| script.emit_after(out));
    }

    /// Returns where the next file's statics begin.
    fn file(&mut self, number: usize, file: &File, statics: u32) -> u32 {
        let mut statics_end = statics;
        for scope in file.commands.chunk_by(|_, (next, _)| !matches!(next, Command::Function(..))) {
            let prefix = if let Command::Function(name, _) = &scope[0].0 {
                function_label(name)
            } else {
                format!("file{number}")
            };
            let mut labels = FxHashSet::default();
            for (command, span) in scope {
                match command {
                    Command::Label(name) if !labels.insert(name.as_str()) => {
                        self.out.refuse(problem(*span, format!("the label `{name}` is defined twice")))
                    }
                    Command::Push(Segment::Static, index) | Command::Pop(Segment::Static, index) => {
                        statics_end = statics_end.max(statics + u32::from(*index) + 1);
                        if statics + u32::from(*index) >= STATICS_END {
                            self.out.refuse(problem(
                                *span,
                                format!(
                                    "the statics of `{}` do not fit below address {STATICS_END}",
                                    file.class
                                ),
                            ));
                        }
                    }
                    _ => {}
                }
            }
            for (position, (command, span)) in scope.iter().enumerate() {
                self.out.place = *span;
                let mut labels_before = scope[..position].iter().rev().map_while(|(earlier, _)| {
                    if let Command::Label(name) = earlier { Some(name) } else { None }
                });
                match command {
                    Command::Goto(name) | Command::IfGoto(name) if !labels.contains(name.as_str()) => {
                        self.out.refuse(
                            problem(*span, format!("there is no label `{name}` in this function"))
                                .maybe_help(did_you_mean(name, labels.iter().copied())),
                        );
                    }
                    Command::Goto(name) if labels_before.any(|label| label == name) => self.out.goto("halt"),
                    _ => self.command(command, &prefix, statics),
                }
            }
        }
        statics_end
    }

    fn pop(&mut self, register: &str) {
        self.out.assign(register, "hack-pop!", &[RAM]);
    }

    fn push(&mut self, operand: &str) {
        self.out.perform("hack-push!", &[RAM, operand]);
    }

    /// The operand for a cell's address.
    fn address(&mut self, segment: Segment, index: u16, statics: u32) -> String {
        match segment {
            Segment::Based(pointer) => {
                self.out.assign("address", "hack-address", &[RAM, &constant(pointer), &constant(index)]);
                reg("address")
            }
            Segment::Fixed(first) => constant(first + index),
            Segment::Static | Segment::Constant => constant(statics + u32::from(index)),
        }
    }

    fn command(&mut self, command: &Command, prefix: &str, statics: u32) {
        match command {
            Command::Label(name) => return self.out.put(format!("{prefix}${name}")),
            Command::Function(name, _) => self.out.put(function_label(name)),
            _ => {}
        }
        // The built-in OS costs a script no steps.
        if self.counts_steps && self.out.place.is_some() {
            self.out.branch("halt", "<=", &["(reg steps)", "(const 0)"]);
            self.out.assign("steps", "-", &["(reg steps)", "(const 1)"]);
        }
        match *command {
            Command::Push(Segment::Constant, number) => self.push(&constant(number)),
            Command::Push(segment, index) => {
                let address = self.address(segment, index, statics);
                self.out.assign("x", "Memory.peek", &[RAM, &address]);
                self.push(X);
            }
            Command::Pop(segment, index) => {
                let address = self.address(segment, index, statics);
                self.pop("x");
                self.out.perform("Memory.poke", &[RAM, &address, X]);
            }
            Command::Unary(name) => self.operate(&format!("hack-{name}"), 1, &[]),
            Command::Binary(name) => self.operate(&format!("hack-{name}"), 2, &[]),
            Command::Goto(ref name) => self.out.goto(&format!("{prefix}${name}")),
            Command::IfGoto(ref name) => {
                self.pop("x");
                self.out.branch(&format!("{prefix}${name}"), "hack-true?", &[X]);
            }
            Command::Function(_, locals) => self.out.perform("hack-push-zeros!", &[RAM, &constant(locals)]),
            Command::Call(ref name, count) => self.call(name, count),
            Command::Return => {
                self.out.assign("x", "hack-leave-frame!", &[RAM]);
                self.out.branch("halt", "=", &["(reg calls)", "(const 0)"]);
                self.out.assign("calls", "-", &["(reg calls)", "(const 1)"]);
                self.out.assign("continue", "hack-return-point", &["(reg returns)", X]);
                self.out.go_back();
            }
            Command::Label(_) => {}
        }
    }

    /// Pops the operands, and pushes the operation's result.
    fn operate(&mut self, operation: &str, count: usize, first: &[&str]) {
        let registers = &["x", "y", "z"][..count];
        registers.iter().rev().for_each(|register| self.pop(register));
        let popped: Vec<String> = registers.iter().map(|register| reg(register)).collect();
        self.out.assign(
            "x",
            operation,
            &first.iter().copied().chain(popped.iter().map(String::as_str)).collect::<Vec<_>>(),
        );
        self.push(X);
    }

    fn call(&mut self, name: &str, count: u16) {
        let native = OPERATIONS
            .iter()
            .map(|operation| &operation.declaration)
            .find(|primitive| primitive.name == name && name.contains('.'));
        match native {
            _ if name == "Sys.halt" => self.out.goto("halt"),
            _ if self.calls.len() >= MOST_CALLS => self.out.refuse(problem(self.out.place, format!("a program may have at most {MOST_CALLS} calls"))),
            _ if self.functions.contains_key(name) => {
                let back = self.out.fresh_label("returned");
                self.out.perform("hack-enter-frame!", &[RAM, &constant(self.calls.len()), &constant(count)]);
                self.out.assign("calls", "+", &["(reg calls)", "(const 1)"]);
                self.out.return_to(&back);
                self.out.goto(&function_label(name));
                self.out.put(&back);
                self.calls.push(back);
            }
            Some(native) if native.accepts(usize::from(count) + 1) => self.operate(name, count.into(), &[RAM]),
            Some(native) => self.out.refuse(problem(self.out.place, format!("`{name}` takes {}", counted(native.fewest - 1, "argument")))),
            None if name.starts_with("Screen.") => self.out.fail(&format!("`{name}` has no implementation: there is no built-in Screen, so put a Screen.vm beside the program")),
            None if ["Math", "Memory", "Output", "Keyboard"].iter().any(|class| name.strip_suffix(".init") == Some(class)) => self.push("(const 0)"),
            None => {
                let known = self.functions.keys().map(String::as_str).chain(OPERATIONS.iter().map(|operation| &operation.declaration).map(|primitive| primitive.name));
                self.out.refuse(problem(self.out.place, format!("there is no function `{name}`")).maybe_help(did_you_mean(name, known)));
            }
        }
    }
}
