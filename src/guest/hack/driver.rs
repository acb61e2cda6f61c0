//! A script as controller text. It and the program take turns: it puts a count in `steps` and goes to
//! `resume`, and the program goes to `script` when the count has run out or it has halted.

use super::script::{Block, Command, Loop, Script, Term, Variable};
use crate::guest::emitter::{Emitter, constant, quoted, reg};
use crate::source::joined;

const RAM: &str = "(reg ram)";
pub const PAUSE: &str = "script-goes-on";
/// More than any run can take.
const ENDLESS: u64 = 1 << 60;

/// Comes before each of the program's steps.
pub fn count_step(out: &mut Emitter) {
    out.branch(PAUSE, "<=", &["(reg steps)", "(const 0)"]);
    out.assign("steps", "-", &["(reg steps)", "(const 1)"]);
}

/// Makes the memory, with an operation that knows where `n` belongs in it.
pub fn power_on(maker: &str, keys: &[i16], script: Option<&Script>, out: &mut Emitter) {
    out.assign("x", "given-or", &["(reg n)", "(const 0)"]);
    out.assign("ram", maker, &["(reg x)", &reg(super::variables::PRESETS)]);
    let is_bounded = script.is_some_and(|script| !script.has_endless_loop);
    if is_bounded || !keys.is_empty() {
        out.perform(
            "hack-keys!",
            &[
                RAM,
                &constant(format!("({})", joined(keys, " "))),
                if is_bounded {
                    "(const #t)"
                } else {
                    "(const #f)"
                },
            ],
        );
    }
}

/// It must come last, since the run ends where it does. `resume` must hold the program's beginning.
pub fn emit(script: &Script, out: &mut Emitter) {
    let numbered = |lines: &Vec<String>| {
        joined(
            lines
                .iter()
                .zip(1..)
                .map(|(line, number)| format!("({number} . {})", quoted(line))),
            " ",
        )
    };
    out.copy(
        "expected",
        &constant(
            script
                .expected
                .as_ref()
                .map_or("#f".to_owned(), |lines| format!("({})", numbered(lines))),
        ),
    );
    out.copy("halted", "(const #f)");
    out.copy("time", "(const 0)");
    out.goto("script-begins");
    out.put(PAUSE);
    out.put("(goto (reg script))");
    out.put("script-begins");
    block(&script.commands, 0, out);
    out.branch("script-ends", "not", &["(reg expected)"]);
    out.branch("script-ends", "null?", &["(reg expected)"]);
    // The course's tools compare only the lines that were printed.
    let note =
        "note: the .cmp file has more lines than the script printed, and those were not compared";
    out.perform("hack-echo", &[&constant(quoted(note))]);
    out.put("script-ends");
}

fn block(commands: &Block, depth: usize, out: &mut Emitter) {
    for (command, span) in commands {
        out.place = Some(*span);
        match command {
            Command::Step => steps(1, out),
            Command::Loop(kind, body) => repeat(kind, body, depth, out),
            Command::Echo(text) => out.perform("hack-echo", &[&constant(quoted(text))]),
            Command::Set(Variable::Register(name, _), number) => {
                out.copy(name, &constant(number));
                out.copy("halted", "(const #f)");
            }
            Command::Set(Variable::Rom(_), _) => out.fail("regsim cannot change the ROM"),
            &Command::Set(Variable::Cell { pointer, address }, number) => {
                let address = address_of(pointer, address, out);
                out.perform("Memory.poke", &[RAM, &address, &constant(number)]);
            }
            Command::Header(columns) => {
                let headings = columns.iter().map(|column| {
                    format!(
                        "{0:^1$.1$}|",
                        column.name,
                        column.format.widths.iter().sum::<usize>()
                    )
                });
                out.assign(
                    "expected",
                    "hack-report",
                    &[
                        &constant(quoted(&format!("|{}", joined(headings, "")))),
                        "(reg expected)",
                    ],
                );
            }
            Command::Output(columns) => {
                out.copy("x", "(const \"|\")");
                for column in columns {
                    let (value, format) = (
                        term(Term::Variable(column.variable), "y", out),
                        column.format,
                    );
                    out.assign(
                        "x",
                        "hack-column",
                        &[
                            "(reg x)",
                            &value,
                            &constant(quoted(&format!(
                                "{}{}",
                                format.radix,
                                joined(format.widths, ".")
                            ))),
                        ],
                    );
                }
                out.assign("expected", "hack-report", &["(reg x)", "(reg expected)"]);
            }
        }
    }
}

fn steps(count: u64, out: &mut Emitter) {
    let back = out.fresh_label("script-stepped");
    out.copy("steps", &constant(count));
    out.assign("time", "+", &["(reg time)", "(reg steps)"]);
    out.copy("script", &format!("(label {back})"));
    out.put("(goto (reg resume))");
    out.put(back);
}

fn address_of(pointer: Option<u16>, address: i16, out: &mut Emitter) -> String {
    let Some(pointer) = pointer else {
        return constant(address);
    };
    out.assign(
        "address",
        "hack-address",
        &[RAM, &constant(pointer), &constant(address)],
    );
    reg("address")
}

/// An operand for its value, which may use the register.
fn term(term: Term, register: &str, out: &mut Emitter) -> String {
    match term {
        Term::Number(number) => constant(number),
        Term::Variable(Variable::Register(name, _)) => reg(name),
        Term::Variable(Variable::Rom(address)) => {
            out.assign(
                register,
                "vector-ref",
                &["(reg rom-words)", &constant(address)],
            );
            reg(register)
        }
        Term::Variable(Variable::Cell { pointer, address }) => {
            let address = address_of(pointer, address, out);
            out.assign(register, "Memory.peek", &[RAM, &address]);
            reg(register)
        }
    }
}

fn sets_anything(commands: &Block) -> bool {
    commands.iter().any(|(command, _)| {
        matches!(command, Command::Set(..))
            || matches!(command, Command::Loop(_, body) if sets_anything(body))
    })
}

fn repeat(kind: &Loop, body: &Block, depth: usize, out: &mut Emitter) {
    let only_steps = body
        .iter()
        .all(|(command, _)| matches!(command, Command::Step));
    let (place, rounds, [again, within, over]) = (
        out.place,
        format!("rounds-{depth}"),
        ["script-loop", "script-body", "script-over"].map(|purpose| out.fresh_label(purpose)),
    );
    match *kind {
        Loop::Times(count) if only_steps => {
            return steps(u64::from(count) * body.len() as u64, out);
        }
        Loop::Forever if only_steps => return steps(ENDLESS, out),
        Loop::Times(count) => {
            out.copy(&rounds, &constant(count));
            out.put(&again);
            out.branch(&over, "=", &[&reg(&rounds), "(const 0)"]);
            out.assign(&rounds, "-", &[&reg(&rounds), "(const 1)"]);
        }
        Loop::Forever => {
            out.put(&again);
            out.branch(&over, "true?", &["(reg halted)"]);
        }
        Loop::While(left, relation, right) => {
            out.put(&again);
            let terms = [term(left, "x", out), term(right, "y", out)];
            let (test, if_it_holds, otherwise) = if relation == "<>" {
                ("=", &over, &within)
            } else {
                (relation, &within, &over)
            };
            out.branch(if_it_holds, test, &[&terms[0], &terms[1]]);
            out.goto(otherwise);
            out.put(&within);
            let counts_time = [left, right]
                .iter()
                .any(|term| matches!(term, Term::Variable(Variable::Register("time" | "PC", _))));
            if !sets_anything(body) && !counts_time {
                let going = out.fresh_label("script-going");
                out.branch(&going, "not", &["(reg halted)"]);
                out.fail("the program has halted, so this loop can never end");
                out.put(going);
            }
        }
    }
    block(body, depth + 1, out);
    out.place = place;
    out.goto(&again);
    out.put(over);
}
