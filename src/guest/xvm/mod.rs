//! XVM assembly. Frames are on the machine's own stack: arguments, `continue`, the caller's `frame`,
//! then the locals, which `frame` indexes. Globals are in a vector.

mod operations;
mod parse;
mod variables;

use indexmap::IndexMap;
pub use operations::OPERATIONS;
pub use parse::is_recognised;

use super::Line;
use super::emitter::{Emitter, constant, quoted, reg};
use crate::source::suggest::did_you_mean;
use crate::source::{Code, Diagnostic, SourceMap, counted};
use crate::store::{Input, Outcome};
use parse::{Function, Operand, Program, Statement, Variable};
use variables::Declared;

const MAIN: &str = "_main";
const FRAME: &str = "(reg frame)";
const NULL: &str = "(const ())";
const HOST_CALLS: [&str; 3] = ["printstring", "printnewline", "printtab"];

/// Each instruction, and what its operands are: a place, a value or a name.
const SHAPES: &[(&str, &[&str])] = &[
    (
        "pv",
        &[
            "mov", "add", "sub", "mul", "div", "mod", "exp", "and", "or", "xor", "shl", "shr",
            "concat",
        ],
    ),
    ("p", &["neg", "inc", "dec", "not", "pop"]),
    ("pvv", &["getchar", "setchar"]),
    ("vvn", &["je", "jne", "jg", "jl", "jge", "jle"]),
    ("n", &["jmp", "call", "callhost"]),
    ("v", &["push", "pause", "exit"]),
    ("", &["ret"]),
];

enum Place {
    ReturnValue,
    /// With the operand for its index.
    Global(String),
    Local(String),
}

struct Generator<'a> {
    out: &'a mut Emitter,
    program: &'a Program<'a>,
    function: &'a Function<'a>,
    /// Its last frame is this function's.
    declared: &'a mut Declared,
}

pub fn is_executable(input: &Input) -> bool {
    input.bytes.starts_with(b"XSE0") || input.name.to_lowercase().ends_with(".xse")
}

pub fn translate(sources: &mut SourceMap, input: &Input, out: &mut Emitter) -> Outcome<()> {
    if is_executable(input) {
        let message = format!(
            "`{}` is an executable that XASM has made, and regsim runs XVM assembly",
            input.name
        );
        return Err(Diagnostic::error(Code::Read, message)
            .help("run the .xasm file that it was assembled from")
            .into());
    }
    let text = input.text();
    let program = parse::program(sources.add(&input.name, &text), &text, out);
    if !program.functions.contains_key(MAIN) {
        out.refuse(Diagnostic::error(
            Code::Syntax,
            format!("`{}` has no function `_Main` to start at", input.name),
        ));
    }
    out.assign("_RetVal", "given-or", &["(reg n)", "(const 0)"]);
    out.assign(
        "globals",
        "make-vector",
        &[&constant(size_of_all(&program.globals)), NULL],
    );
    out.copy("frame", "(const 0)");
    out.goto(&format!("{MAIN}:"));
    let mut declared = Declared::new(&text, program.globals.clone());
    for function in program.functions.values() {
        let parameters = function
            .parameters
            .iter()
            .cloned()
            .zip((0..).map(parameter));
        declared
            .frames
            .push(parameters.chain(function.locals.clone()).collect());
        Generator {
            out,
            program: &program,
            function,
            declared: &mut declared,
        }
        .function();
    }
    // The frame of `_Main` outlasts the run.
    declared
        .scopes
        .begin(out, program.functions.get_index_of(MAIN));
    out.declare(declared);
    out.put("halt");
    Ok(())
}

/// The parameters lie below the two saved registers, the first of them highest.
fn parameter(position: usize) -> Variable {
    Variable {
        offset: -3 - position as i64,
        length: None,
    }
}

fn size_of_all(variables: &IndexMap<String, Variable>) -> i64 {
    variables
        .last()
        .map_or(0, |(_, last)| last.offset + last.length.unwrap_or(1))
}

impl Generator<'_> {
    fn locals(&self) -> String {
        constant(size_of_all(&self.function.locals))
    }

    fn check_room(&mut self, cells: &str) {
        self.out.perform(
            "xvm-check-room",
            &[
                cells,
                &constant(self.program.stack_size - size_of_all(&self.program.globals)),
            ],
        );
    }

    fn function(&mut self) {
        let function = self.function;
        self.out.place = Some(function.line.span);
        self.out.put(format!("{}:", function.name));
        self.declared.scopes.begin(self.out, None);
        if function.name != MAIN {
            self.out.save(&["continue", "frame"]);
            self.out.assign("frame", "stack-depth", &[]);
        }
        self.check_room(&self.locals());
        self.out.perform("stack-grow!", &[&self.locals(), NULL]);
        for (line, statement) in &function.body {
            self.out.place = Some(line.span);
            self.declared
                .scopes
                .begin(self.out, Some(self.declared.frames.len() - 1));
            match statement {
                Statement::Label(name) => self.out.put(format!("{}:{name}", function.name)),
                Statement::Instruction(name, operands) => self
                    .instruction(*line, name, operands)
                    .unwrap_or_else(|problem| self.out.refuse(problem)),
            }
        }
    }

    /// An array's index is computed into `register`.
    fn place(
        &mut self,
        line: Line,
        operand: &Operand,
        register: &str,
    ) -> Result<Place, Diagnostic> {
        let Operand::Variable(name, index) = operand else {
            return Err(line.error("a literal cannot be assigned to"));
        };
        let parameter = self
            .function
            .parameters
            .iter()
            .position(|parameter| parameter == name)
            .map(parameter);
        let (local, global) = (
            self.function.locals.get(name).copied().or(parameter),
            self.program.globals.get(name).copied(),
        );
        let offset = match (local.or(global), index.as_deref()) {
            (None, None) if name == "_retval" => return Ok(Place::ReturnValue),
            (None, _) => {
                let known = self
                    .function
                    .locals
                    .keys()
                    .chain(&self.function.parameters)
                    .chain(self.program.globals.keys());
                return Err(line
                    .error(format!("there is no variable `{name}`"))
                    .maybe_help(did_you_mean(name, known.map(String::as_str))));
            }
            (
                Some(Variable {
                    offset,
                    length: None | Some(1),
                }),
                None,
            ) => constant(offset),
            (Some(Variable { length: None, .. }), Some(_)) => {
                return Err(line.error(format!("`{name}` is not an array")));
            }
            (Some(_), None) => {
                return Err(line.error(format!("`{name}` is an array, so it needs an index")));
            }
            (
                Some(Variable {
                    offset,
                    length: Some(length),
                }),
                Some(index),
            ) => {
                let index = self.value(line, index, register)?;
                self.out.assign(
                    register,
                    "xvm-element",
                    &[&constant(offset), &constant(length), &index],
                );
                reg(register)
            }
        };
        Ok(if local.is_some() {
            Place::Local(offset)
        } else {
            Place::Global(offset)
        })
    }

    fn load(&mut self, place: &Place, register: &str) -> String {
        match place {
            Place::ReturnValue => return reg("_RetVal"),
            Place::Global(index) => {
                self.out
                    .assign(register, "vector-ref", &["(reg globals)", index])
            }
            Place::Local(offset) => self.out.assign(register, "stack-ref", &[FRAME, offset]),
        }
        reg(register)
    }

    fn store(&mut self, place: &Place, value: &str) {
        match place {
            Place::ReturnValue => self.out.copy("_RetVal", value),
            Place::Global(index) => self
                .out
                .perform("vector-set!", &["(reg globals)", index, value]),
            Place::Local(offset) => self.out.perform("stack-set!", &[FRAME, offset, value]),
        }
    }

    fn value(
        &mut self,
        line: Line,
        operand: &Operand,
        register: &str,
    ) -> Result<String, Diagnostic> {
        Ok(match operand {
            Operand::Integer(number) => constant(number),
            Operand::Float(number) => constant(format!("{:?}", f64::from(*number))),
            Operand::String(text) => constant(quoted(text)),
            Operand::Variable(..) => self
                .place(line, operand, register)
                .map(|place| self.load(&place, register))?,
        })
    }

    /// Pops what the function itself has pushed, and never its frame.
    fn pop(&mut self, register: &str) {
        self.out
            .perform("xvm-check-pushed", &[FRAME, &self.locals(), "(const 1)"]);
        self.out.restore(&[register]);
    }

    fn instruction(
        &mut self,
        line: Line,
        name: &str,
        operands: &[Operand],
    ) -> Result<(), Diagnostic> {
        let unknown = || {
            line.error(format!("unknown XVM instruction `{name}`"))
                .maybe_help(did_you_mean(
                    name,
                    SHAPES.iter().flat_map(|shape| shape.1).copied(),
                ))
        };
        let (shape, _) = SHAPES
            .iter()
            .find(|(_, names)| names.contains(&name))
            .ok_or_else(unknown)?;
        if shape.len() != operands.len() {
            return Err(line.error(format!(
                "`{name}` takes {}",
                counted(shape.len(), "operand")
            )));
        }
        let (mut place, mut values, mut target) = (Place::ReturnValue, Vec::new(), "");
        for ((kind, operand), register) in shape.chars().zip(operands).zip(["address", "s", "t"]) {
            match (kind, operand) {
                ('p', _) => place = self.place(line, operand, register)?,
                ('v', _) => values.push(self.value(
                    line,
                    operand,
                    if register == "address" { "d" } else { register },
                )?),
                (_, Operand::Variable(word, None)) => target = word,
                _ => return Err(line.error(format!("the last operand of `{name}` is a name"))),
            }
        }
        let values: Vec<&str> = values.iter().map(String::as_str).collect();
        match name {
            "mov" => self.store(&place, values[0]),
            "push" => {
                self.check_room("(const 1)");
                self.out.copy("d", values[0]);
                self.out.save(&["d"]);
            }
            "pop" => {
                self.pop("d");
                self.store(&place, "(reg d)");
            }
            "pause" => {}
            "exit" => {
                self.out.perform("xvm-report-exit", &values);
                self.out.goto("halt");
            }
            "ret" => self.leave(),
            "call" => self.call(line, target)?,
            "callhost" => self.call_host(target),
            _ if shape.ends_with('n') => {
                if !self.function.labels.contains(target) {
                    let near =
                        did_you_mean(target, self.function.labels.iter().map(String::as_str));
                    return Err(line
                        .error(format!("there is no label `{target}` in this function"))
                        .maybe_help(near));
                }
                let label = format!("{}:{target}", self.function.name);
                if name == "jmp" {
                    self.out.goto(&label)
                } else {
                    self.out.branch(&label, &format!("xvm-{name}"), &values)
                }
            }
            _ => {
                let old = self.load(&place, "d");
                self.out.assign(
                    "d",
                    &format!("xvm-{name}"),
                    &[&[old.as_str()], &values[..]].concat(),
                );
                self.store(&place, "(reg d)");
            }
        }
        Ok(())
    }

    fn leave(&mut self) {
        if self.function.name == MAIN {
            return self.out.goto("halt");
        }
        self.out
            .perform("xvm-drop-locals!", &[FRAME, &self.locals()]);
        self.declared.scopes.begin(self.out, None);
        self.out.restore(&["continue", "frame"]);
        self.out
            .perform("stack-drop!", &[&constant(self.function.parameters.len())]);
        self.out.go_back();
    }

    fn call(&mut self, line: Line, name: &str) -> Result<(), Diagnostic> {
        let near = || did_you_mean(name, self.program.functions.keys().map(String::as_str));
        let callee = self.program.functions.get(name).ok_or_else(|| {
            line.error(format!("there is no function `{name}`"))
                .maybe_help(near())
        })?;
        if name == MAIN {
            return Err(line.error("`_Main` cannot be called"));
        }
        let back = self.out.fresh_label("returned");
        self.out.perform(
            "xvm-check-pushed",
            &[FRAME, &self.locals(), &constant(callee.parameters.len())],
        );
        self.out.return_to(&back);
        self.out.goto(&format!("{name}:"));
        self.out.put(back);
        Ok(())
    }

    fn call_host(&mut self, name: &str) {
        match HOST_CALLS.iter().position(|&known| known == name) {
            Some(0) => {
                self.pop("d");
                self.out.perform("xvm-print", &["(reg d)"]);
            }
            Some(position) => {
                self.out.perform("xvm-print", &[&constant(quoted(if position == 1 { "\n" } else { "\t" }))])
            }
            None => self.out.fail(&format!(
                "there is no host function `{name}`; the console has PrintString, PrintNewline and PrintTab"
            )),
        }
    }
}
