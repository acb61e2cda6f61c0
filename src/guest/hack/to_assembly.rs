//! From VM commands to Hack assembly, with the course's calling convention.
//!
//! Calls, returns and comparisons go through shared routines, so that a game and its OS fit in the ROM.

use super::assembly::ROM_WORDS;
use super::parse::{Command, File, Segment};
use super::program::Program;
use super::scope::{Scope, function_label, plain_name};
use crate::guest::emitter::Emitter;
use crate::source::{Code, Diagnostic, SourceMap};

const PUSH_D: &str = "@SP AM=M+1 A=A-1 M=D";
const POP_D: &str = "@SP AM=M-1 D=M";
const POINTERS: [&str; 5] = ["SP", "LCL", "ARG", "THIS", "THAT"];

/// The return address is in D, the count of arguments in R13 and the function in R14.
const CALL: &str =
    "($call) @SP A=M M=D @LCL D=M @SP AM=M+1 M=D @ARG D=M @SP AM=M+1 M=D @THIS D=M @SP AM=M+1 M=D
    @THAT D=M @SP AM=M+1 M=D @SP MD=M+1 @LCL M=D @R13 D=D-M @5 D=D-A @ARG M=D @R14 A=M 0;JMP";
const RETURN: &str = "($return) @5 D=A @LCL A=M-D D=M @R14 M=D @SP A=M-1 D=M @ARG A=M M=D D=A+1 @SP M=D
    @LCL AM=M-1 D=M @THAT M=D @LCL AM=M-1 D=M @THIS M=D @LCL AM=M-1 D=M @ARG M=D @LCL A=M-1 D=M @LCL M=D @R14 A=M 0;JMP";
/// The return address is in D. Subtracting numbers of different signs could overflow, so their signs decide.
const COMPARISON: &str =
    "($NAME) @R15 M=D @SP AM=M-1 D=M @$NAME.negative D;JLT @SP A=M-1 D=M @$IF_LESS D;JLT
    ($NAME.subtract) @SP A=M D=D-M @$true D;JUMP @$false 0;JMP
    ($NAME.negative) @SP A=M-1 D=M @$NAME.subtract D;JLT @$IF_GREATER 0;JMP";
const TRUTHS: &str = "($eq) @R15 M=D @SP AM=M-1 D=M A=A-1 D=M-D @$true D;JEQ
    ($false) @SP A=M-1 M=0 @R15 A=M 0;JMP ($true) @SP A=M-1 M=-1 @R15 A=M 0;JMP";

#[derive(Default)]
struct Writer {
    text: String,
    instructions: usize,
    return_points: usize,
}

/// Its problems go to `out`.
pub fn assembly(files: &[File], sources: &SourceMap, out: &mut Emitter) -> String {
    let (program, mut writer) = (Program::link(files.iter(), out), Writer::default());
    writer.put("@$start 0;JMP");
    writer.comment("Never run: naming the statics in order puts them where the VM has them.");
    for file in files {
        (0..file.static_count())
            .for_each(|index| writer.put(&format!("@{}.{index}", plain_name(&file.class))));
    }
    writer.comment("Shared routines.");
    for (name, jump, if_less, if_greater) in [
        ("lt", "JLT", "true", "false"),
        ("gt", "JGT", "false", "true"),
    ] {
        writer.put(
            &COMPARISON
                .replace("NAME", name)
                .replace("JUMP", jump)
                .replace("IF_LESS", if_less)
                .replace("IF_GREATER", if_greater),
        );
    }
    writer.put(&[TRUTHS, CALL, RETURN, "($start)"].join(" "));
    if program.functions.contains("Sys.init") {
        writer.comment("The bootstrap.");
        writer.put("@256 D=A @SP M=D");
        writer.call("Sys.init", 0);
        writer.put("@$halt 0;JMP");
    } else if program.functions.contains("Main.main") {
        out.refuse(needs_os("Sys.init"));
    }
    for (number, file) in files.iter().enumerate() {
        for scope in Scope::all_in(file, number) {
            for (position, (command, span)) in scope.commands.iter().enumerate() {
                if let Command::Call(name, _) = command
                    && !program.functions.contains(name.as_str())
                {
                    out.refuse(needs_os(name).at(*span));
                }
                span.inspect(|&span| {
                    writer.comment(sources.line_as_comment(span).trim_start_matches([';', ' ']))
                });
                writer.command(&scope, position, &plain_name(&file.class));
            }
        }
    }
    writer.put("($halt) @$halt 0;JMP");
    if writer.instructions > ROM_WORDS {
        out.refuse(Diagnostic::error(
            Code::Limit,
            format!(
                "the translation has {} instructions, and the ROM holds {ROM_WORDS}",
                writer.instructions
            ),
        ));
    }
    writer.text
}

fn needs_os(name: &str) -> Diagnostic {
    Diagnostic::error(Code::Syntax, format!("there is no function `{name}`"))
        .help("assembly has no built-in OS, so put the OS's .vm files in the folder")
}

impl Writer {
    /// The lines are separated by blanks.
    fn put(&mut self, lines: &str) {
        for line in lines.split_whitespace() {
            let is_label = line.starts_with('(');
            self.instructions += usize::from(!is_label);
            self.text
                .extend([if is_label { "" } else { "    " }, line, "\n"]);
        }
    }

    fn comment(&mut self, text: &str) {
        self.text.extend(["// ", text, "\n"]);
    }

    fn go_and_return(&mut self, routine: &str) {
        self.return_points += 1;
        self.put(&format!(
            "@$back.{0} D=A @${routine} 0;JMP ($back.{0})",
            self.return_points
        ));
    }

    fn call(&mut self, name: &str, count: u16) {
        self.put(&if count < 2 {
            format!("@R13 M={count}")
        } else {
            format!("@{count} D=A @R13 M=D")
        });
        self.put(&format!("@{} D=A @R14 M=D", function_label(name)));
        self.go_and_return("call");
    }

    fn command(&mut self, scope: &Scope, position: usize, class: &str) {
        let target = |label: &str| {
            if scope.halts_by_jumping(position) {
                "$halt".to_owned()
            } else {
                scope.label(label)
            }
        };
        // What puts a cell's address in A and leaves D alone.
        let address = |segment, index: u16| match segment {
            Segment::Based(pointer) if index == 0 => {
                format!("@{} A=M", POINTERS[usize::from(pointer)])
            }
            Segment::Based(pointer) => format!(
                "@{} A=M+1 {}",
                POINTERS[usize::from(pointer)],
                "A=A+1 ".repeat(usize::from(index) - 1)
            ),
            Segment::Fixed(first) => format!("@R{}", first + index),
            Segment::Static | Segment::Constant => format!("@{class}.{index}"),
        };
        let lines = match scope.commands[position].0 {
            Command::Push(Segment::Constant, number @ 0..2) => {
                format!("@SP AM=M+1 A=A-1 M={number}")
            }
            Command::Push(Segment::Constant, number) => format!("@{number} D=A {PUSH_D}"),
            Command::Push(Segment::Based(pointer), index @ 3..) => {
                format!(
                    "@{index} D=A @{} A=D+M D=M {PUSH_D}",
                    POINTERS[usize::from(pointer)]
                )
            }
            Command::Push(segment, index) => format!("{} D=M {PUSH_D}", address(segment, index)),
            Command::Pop(Segment::Based(pointer), index @ 7..) => {
                format!(
                    "@{index} D=A @{} D=D+M @R13 M=D {POP_D} @R13 A=M M=D",
                    POINTERS[usize::from(pointer)]
                )
            }
            Command::Pop(segment, index) => format!("{POP_D} {} M=D", address(segment, index)),
            Command::Discard => "@SP M=M-1".to_owned(),
            Command::Unary(name) => {
                format!("@SP A=M-1 M={}M", if name == "neg" { '-' } else { '!' })
            }
            Command::Binary("add") => format!("{POP_D} A=A-1 M=D+M"),
            Command::Binary("sub") => format!("{POP_D} A=A-1 M=M-D"),
            Command::Binary("and") => format!("{POP_D} A=A-1 M=D&M"),
            Command::Binary("or") => format!("{POP_D} A=A-1 M=D|M"),
            Command::Binary(comparison) => return self.go_and_return(comparison),
            Command::Label(ref name) if scope.defines_label_at(name, position) => {
                format!("({})", scope.label(name))
            }
            Command::Label(_) => return,
            Command::Goto(ref name) => format!("@{} 0;JMP", target(name)),
            Command::IfGoto(ref name) => format!("{POP_D} @{} D;JNE", target(name)),
            Command::Function(ref name, 0) => format!("({})", function_label(name)),
            Command::Function(ref name, locals) => format!(
                "({}) @SP A=M {} D=A @SP M=D",
                function_label(name),
                "M=0 A=A+1 ".repeat(locals.into())
            ),
            Command::Call(ref name, count) => return self.call(name, count),
            Command::Return => "@$return 0;JMP".to_owned(),
        };
        self.put(&lines);
    }
}
