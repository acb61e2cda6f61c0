//! CMM: an accumulator, a frame base and one indexed stack, which is the machine's own.

use rustc_hash::FxHashSet;

use super::emitter::{Emitter, constant};
use super::stack::integer;
use super::{Line, lines};
use crate::machine::{Core, CoreOperation, Variables};
use crate::source::suggest::did_you_mean;
use crate::source::{Code, Diagnostic, SourceMap};
use crate::store::{Fault, Input, Outcome};
use crate::value::Value;

const WITH_NUMBER: [&str; 6] = ["ldc", "jmp", "jz", "addr", "lea", "call"];
const ALONE: [&str; 20] = [
    "ld", "ald", "st", "ast", "__ast", "push", "pop", "add", "sub", "mul", "div", "lt", "le", "gt",
    "ge", "eq", "ne", "in", "out", "ret",
];
const AX: &str = "(reg ax)";

macro_rules! binary {
    ($name:literal, |$top:ident, $ax:ident| $result:expr) => {
        CoreOperation::fixed($name, 2, |core, args| {
            let ($top, $ax) = (
                integer(core, args[0])? as i32,
                integer(core, args[1])? as i32,
            );
            Ok(Value::small($result.into()))
        })
        .off_stack()
    };
}

pub const OPERATIONS: &[CoreOperation] = &[
    binary!("cmm-add", |top, ax| top.wrapping_add(ax)),
    binary!("cmm-sub", |top, ax| top.wrapping_sub(ax)),
    binary!("cmm-mul", |top, ax| top.wrapping_mul(ax)),
    binary!("cmm-div", |top, ax| top.wrapping_div(
        Some(ax)
            .filter(|&ax| ax != 0)
            .ok_or_else(|| Fault::error("division by zero"))?
    )),
    binary!("cmm-lt", |top, ax| top < ax),
    binary!("cmm-le", |top, ax| top <= ax),
    binary!("cmm-gt", |top, ax| top > ax),
    binary!("cmm-ge", |top, ax| top >= ax),
    binary!("cmm-eq", |top, ax| top == ax),
    binary!("cmm-ne", |top, ax| top != ax),
    CoreOperation::fixed("cmm-nonzero?", 1, |_, args| {
        Ok((args[0] != Value::ZERO).into())
    })
    .off_stack(),
    CoreOperation::fixed("cmm-in", 1, |core, args| {
        Ok(read_number(core)?.map_or(args[0], Value::small))
    }),
];

/// Takes nothing but white space unless a number comes next.
fn read_number(core: &mut Core) -> Outcome<Option<i32>> {
    while core.store.io.input[core.store.io.cursor.input..]
        .trim_start()
        .is_empty()
        && core.store.fetch_line()?
    {}
    let console = &mut core.store.io;
    let rest = console.input[console.cursor.input..].trim_start();
    let unsigned = rest.strip_prefix(['+', '-']).unwrap_or(rest);
    let length = rest.len()
        - unsigned
            .trim_start_matches(|digit: char| digit.is_ascii_digit())
            .len();
    let number = rest[..length]
        .parse::<i64>()
        .ok()
        .map(|number| number as i32);
    console.consume_input_to(console.input.len() - rest.len() + number.map_or(0, |_| length));
    Ok(number)
}

/// The instruction in lower case, and its number or 0.
fn parse(text: &str) -> Result<(&'static str, i32), Diagnostic> {
    let words: Vec<&str> = text.split_whitespace().collect();
    let among = |names: &[&'static str]| {
        names
            .iter()
            .copied()
            .find(|name| name.eq_ignore_ascii_case(words[0]))
    };
    let mistake = |message| Diagnostic::error(Code::Syntax, message);
    match (among(&WITH_NUMBER), among(&ALONE), &words[1..]) {
        (Some(name), _, [number]) if let Ok(number) = number.parse() => Ok((name, number)),
        (Some(_), ..) => Err(mistake(format!(
            "`{}` takes one 32-bit decimal number",
            words[0]
        ))),
        (_, Some(name), []) => Ok((name, 0)),
        (_, Some(_), _) => Err(mistake(format!("`{}` takes no operand", words[0]))),
        _ => Err(mistake(format!("unknown CMM instruction `{}`", words[0]))
            .maybe_help(did_you_mean(words[0], WITH_NUMBER.into_iter().chain(ALONE)))),
    }
}

pub fn is_recognised(text: &str) -> bool {
    let mut instructions = text
        .lines()
        .filter(|line| !line.trim().is_empty())
        .take(5)
        .peekable();
    instructions.peek().is_some() && instructions.all(|line| parse(line).is_ok())
}

/// A CMM program has no names but those of its machine's registers.
struct OnlyRegisters;

impl Variables for OnlyRegisters {
    fn own_registers(&self) -> &'static [&'static str] {
        &["ax", "bp", "n"]
    }

    fn in_scope(&self, _: &Core, _: crate::value::MachineId) -> Vec<String> {
        ["ax", "bp"].map(str::to_owned).into()
    }
}

pub fn translate(sources: &mut SourceMap, input: &Input, out: &mut Emitter) -> Outcome<()> {
    let text = input.text();
    if text.contains(['{', ';']) && text.contains('(') && !is_recognised(&text) {
        let message = format!(
            "`{}` is in CMM's C-like source language, and regsim runs the instructions of its VM",
            input.name
        );
        return Err(Diagnostic::error(Code::Read, message)
            .help("compile it with the CMM compiler, and run the .asm file that it writes")
            .into());
    }
    let mut program: Vec<(Line, &str, i32)> = Vec::new();
    for line in lines(sources.add(&input.name, &text), &text, |line| line) {
        match parse(line.text) {
            Ok((name, number)) => program.push((line, name, number)),
            Err(problem) => out.refuse(problem.at(line.span)),
        }
    }
    // Any jump past the last instruction stops the machine.
    let target = |index: usize, distance: i32| {
        index
            .checked_add_signed(distance as isize)
            .map(|target| target.min(program.len()))
    };
    let jumps = program
        .iter()
        .enumerate()
        .filter(|(_, (_, name, _))| matches!(*name, "jmp" | "jz" | "call"));
    let targets: FxHashSet<usize> = jumps
        .filter_map(|(index, &(.., distance))| target(index, distance))
        .collect();
    out.assign("ax", "given-or", &["(reg n)", "(const 0)"]);
    out.copy("bp", "(const 0)");
    out.declare(OnlyRegisters);
    for (index, &(line, name, number)) in program.iter().enumerate() {
        out.place = Some(line.span);
        if targets.contains(&index) {
            out.put(format!("at-{index}"));
        }
        instruction(
            out,
            name,
            number,
            target(index, number).map(|target| format!("at-{target}")),
        );
    }
    out.put(format!("at-{}", program.len()));
    Ok(())
}

fn instruction(out: &mut Emitter, name: &str, number: i32, target: Option<String>) {
    let base = match name {
        "ld" | "st" => {
            out.assign("address", "-", &["(reg bp)", AX]);
            "(reg address)"
        }
        _ => AX,
    };
    match (name, target) {
        ("ldc", _) => out.copy("ax", &constant(number)),
        ("ld" | "ald", _) => out.assign("ax", "stack-ref", &[base, "(const 0)"]),
        ("st" | "ast" | "__ast", _) => {
            out.assign("top", "stack-top", &[]);
            out.perform("stack-set!", &[base, "(const 0)", "(reg top)"]);
        }
        ("push", _) => out.save(&["ax"]),
        ("pop", _) => out.restore(&["top"]),
        ("in", _) => out.assign("ax", "cmm-in", &[AX]),
        ("out", _) => out.perform("print", &[AX]),
        ("addr" | "lea", _) => {
            out.assign("ax", "stack-depth", &[]);
            out.assign("ax", "cmm-sub", &[AX, &constant(number)]);
        }
        ("jmp", Some(target)) => out.goto(&target),
        ("jz", Some(target)) => out.branch(&target, "eq?", &[AX, "(const 0)"]),
        ("call", Some(target)) => {
            let back = out.fresh_label("returned");
            out.save(&["bp"]);
            out.assign("bp", "stack-depth", &[]);
            out.assign("bp", "-", &["(reg bp)", "(const 2)"]);
            out.return_to(&back);
            out.save(&["continue"]);
            out.goto(&target);
            out.put(back);
        }
        ("jmp" | "jz" | "call", None) => {
            let not_taken = out.fresh_label("not-taken");
            if name == "jz" {
                out.branch(&not_taken, "cmm-nonzero?", &[AX]);
            }
            out.fail("this jump leads to before the first instruction");
            out.put(not_taken);
        }
        ("ret", _) => {
            out.restore(&["bp", "continue"]);
            out.go_back();
        }
        _ => {
            out.assign("top", "stack-top", &[]);
            out.assign("ax", &format!("cmm-{name}"), &["(reg top)", AX]);
        }
    }
}
