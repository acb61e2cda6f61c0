//! From the instructions of the Hack CPU to controller text, with the registers `A`, `D` and `PC`.

use super::assembly::{COMPUTATIONS, Rom};
use super::driver::{self, PAUSE};
use super::scope::plain_name;
use super::script::{Platform, Script};
use super::variables::Symbols;
use crate::guest::emitter::{Emitter, constant, reg};

const RAM: &str = "(reg ram)";
const X: &str = "(reg x)";
const PC: &str = "(reg PC)";

/// A label of the program's cannot have a hyphen, so the translator's all do.
fn label(address: usize) -> String {
    format!("rom-{address}")
}

pub fn program(rom: &Rom, script: Option<&Script>, keys: &[i16], out: &mut Emitter) {
    let mut names: Vec<(usize, &String)> = rom
        .labels
        .iter()
        .map(|(name, &address)| (address, name))
        .collect();
    names.sort();
    let mut names = names.into_iter().peekable();
    out.goto("power-on");
    for (address, &(word, span)) in rom.words.iter().enumerate() {
        out.place = Some(span);
        out.put(label(address));
        let mut is_named = false;
        while let Some((_, name)) = names.next_if(|&(named, _)| named == address) {
            out.put(plain_name(name));
            is_named = true;
        }
        out.copy("PC", &constant(address));
        if script.is_some() {
            driver::count_step(out);
        }
        let loaded = rom
            .words
            .get(address.wrapping_sub(1))
            .map(|&(previous, _)| usize::from(previous))
            .filter(|&value| value < 1 << 15 && !is_named);
        match word {
            ..0x8000 => out.copy("A", &constant(word)),
            _ => compute(
                word,
                address,
                loaded.filter(|&target| target < rom.words.len()),
                script.is_some(),
                out,
            ),
        }
    }
    out.place = None;
    out.copy("target", &constant(rom.words.len()));
    out.goto("cpu-jumps");
    out.put("cpu-jumps-or-halts");
    out.branch("cpu-halts", "=", &["(reg target)", PC]);
    out.put("cpu-jumps");
    out.copy("PC", "(reg target)");
    out.put("cpu-fetches");
    out.assign("x", "hack-instruction", &["(reg rom)", PC]);
    out.branch("cpu-runs-out", "not", &[X]);
    out.put("(goto (reg x))");
    power_on(rom, script, keys, out);
    out.declare(Symbols {
        platform: Platform::Cpu,
        variables: rom.variables.clone(),
        statics: Default::default(),
    });
}

fn power_on(rom: &Rom, script: Option<&Script>, keys: &[i16], out: &mut Emitter) {
    out.put("power-on");
    driver::power_on("hack-cpu-ram", keys, script, out);
    for register in ["A", "D", "PC"] {
        out.assign(register, "given-or", &[&reg(register), "(const 0)"]);
    }
    let labels: Vec<String> = (0..rom.words.len())
        .map(|address| format!("(label {})", label(address)))
        .collect();
    out.assign(
        "rom",
        "vector",
        &labels.iter().map(String::as_str).collect::<Vec<_>>(),
    );
    if let Some(last) = script.and_then(|script| script.last_rom_address) {
        let words = rom
            .words
            .iter()
            .map(|&(word, _)| word as i16)
            .chain(std::iter::repeat(0));
        let words = crate::source::joined(words.take(usize::from(last) + 1), " ");
        out.copy("rom-words", &constant(format!("#({words})")));
    }
    out.goto(if script.is_some() {
        "script-prepares"
    } else {
        "cpu-fetches"
    });
    out.put("cpu-runs-out");
    let Some(script) = script else {
        out.put("cpu-halts");
        return out.perform("hack-summary", &[RAM]);
    };
    // The rest of the ROM holds `@0`.
    out.copy("halted", "(const #t)");
    out.branch(PAUSE, "<=", &["(reg steps)", "(const 0)"]);
    out.copy("A", "(const 0)");
    out.assign("PC", "+", &[PC, "(reg steps)"]);
    out.assign("PC", "min", &[PC, "(const 32767)"]);
    out.goto(PAUSE);
    // Two rounds of the last loop leave what any even number do.
    out.put("cpu-halts");
    out.copy("halted", "(const #t)");
    out.assign("steps", "remainder", &["(reg steps)", "(const 2)"]);
    out.goto("cpu-jumps");
    out.put("script-prepares");
    out.copy("resume", "(label cpu-fetches)");
    driver::emit(script, out);
}

/// `loaded` is what A holds, if the instruction before has put an address there.
fn compute(word: u16, address: usize, loaded: Option<usize>, has_script: bool, out: &mut Emitter) {
    let has_bit = |place: u16| word >> place & 1 == 1;
    let (control, jump) = (word >> 6 & 0x3f, word & 7);
    let uses_memory = has_bit(12) && !has_bit(9);
    if uses_memory {
        out.assign("M", "Memory.peek", &[RAM, "(reg A)"]);
    }
    let result = arithmetic(
        control,
        if uses_memory { "(reg M)" } else { "(reg A)" },
        out,
    );
    let target = match loaded {
        Some(target) if word >> 3 & 7 == 0 && (target == address || target + 1 == address) => {
            "cpu-halts".to_owned()
        }
        Some(target) if !has_script => label(target),
        _ if word >> 3 & 7 == 0 => "cpu-jumps-or-halts".to_owned(),
        _ => "cpu-jumps".to_owned(),
    };
    if jump != 0 && (has_script || loaded.is_none()) {
        out.copy("target", "(reg A)");
    }
    if has_bit(3) {
        out.perform("Memory.poke", &[RAM, "(reg A)", &result]);
    }
    for (place, register) in [(4, "D"), (5, "A")] {
        if has_bit(place) {
            out.copy(register, &result);
        }
    }
    match jump {
        0 => {}
        7 => out.goto(&target),
        5 => out.branch(&target, "hack-true?", &[&result]),
        _ => out.branch(
            &target,
            ["", ">", "=", ">=", "<", "", "<="][usize::from(jump)],
            &[&result, "(const 0)"],
        ),
    }
}

/// Returns the operand that holds the result. Storing that in A and D does not change it.
fn arithmetic(control: u16, other: &str, out: &mut Emitter) -> String {
    let operand = |letter: u8| match letter {
        b'D' => reg("D"),
        b'X' => other.to_owned(),
        digit => constant(char::from(digit)),
    };
    match COMPUTATIONS
        .iter()
        .find(|&&(_, bits)| bits == control)
        .map(|(text, _)| text.as_bytes())
    {
        Some(b"-1") => return constant(-1),
        Some(&[only]) => return operand(only),
        Some(&[sign, only]) => out.assign(
            "x",
            if sign == b'!' { "hack-not" } else { "hack-neg" },
            &[&operand(only)],
        ),
        Some(&[left, sign, right]) => {
            let operation = ["hack-add", "hack-sub", "hack-and", "hack-or"]
                ["+-&|".find(char::from(sign)).unwrap_or(0)];
            out.assign("x", operation, &[&operand(left), &operand(right)]);
        }
        // A `.hack` file may set the ALU's bits in ways that have no name.
        _ => {
            for (register, source, place) in [("x", "(reg D)", 5), ("y", other, 3)] {
                out.copy(
                    register,
                    if control >> place & 1 == 1 {
                        "(const 0)"
                    } else {
                        source
                    },
                );
                if control >> (place - 1) & 1 == 1 {
                    out.assign(register, "hack-not", &[&reg(register)]);
                }
            }
            out.assign(
                "x",
                if control & 2 == 0 {
                    "hack-and"
                } else {
                    "hack-add"
                },
                &[X, "(reg y)"],
            );
            if control & 1 == 1 {
                out.assign("x", "hack-not", &[X]);
            }
        }
    }
    X.to_owned()
}
