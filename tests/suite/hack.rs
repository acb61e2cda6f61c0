//! The Hack platform: scripts, the screen and keyboard, assembly, and the translator between its levels.

use std::path::Path;

use proptest::prelude::*;
use proptest::sample::select;

use crate::{folder_with, read, regsim};

/// Where the emulator stops with an error, regsim warns and goes on, so it may print more.
#[test]
fn cases_print_what_the_emulator_does() {
    let folders =
        std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/guests/hack/cases"))
            .unwrap();
    for folder in folders.map(|entry| entry.unwrap().path()) {
        let program = if folder.join("PVME.tst").exists() {
            "PVME.tst"
        } else {
            "."
        };
        let (ran, expected) = (
            regsim(&format!("run {program}"))
                .within(&folder)
                .ends_with(0, &[]),
            read(folder.join("expected")),
        );
        if folder.join("expected-error").exists() {
            assert!(
                ran.stdout.starts_with(&expected)
                    && ran.stderr.contains("warning")
                    && ran.stderr.contains("--> ./Sys.vm:"),
                "{folder:?}: {}",
                ran.stderr
            );
        } else {
            assert_eq!(ran.stdout.trim_end(), expected.trim_end(), "{folder:?}");
            assert_eq!(
                ran.stderr.contains("warning"),
                folder.ends_with("dup-label"),
                "{folder:?}: {}",
                ran.stderr
            );
        }
    }
}

const MULTIPLY: &str = "@R2\nM=0\n(LOOP)\n@R1\nMD=M-1\n@END\nD;JLT\n@R0\nD=M\n@R2\nM = M + D // sum\n@LOOP\n0;JMP\n(END)\n@END\n0;JMP\n";

#[test]
fn cpu_scripts_run_assembly_and_binaries() {
    let script = "load mult.asm, output-list RAM[2]%D1.6.1 RAM[2]%X1.4.1 PC%B1.4.1;
        set RAM[0] -6, set RAM[1] %B111; repeat 201 { ticktock; } output;
        set PC 0, set RAM[0] 3, set RAM[1] 2; while PC < 12 { ticktock; } output;";
    let binary = "0000000000000101\n1110110111010000\n1110011111001000\n1110000001010000\n";
    let folder = folder_with(&[
        ("Mult.asm", MULTIPLY),
        ("Mult.tst", script),
        ("Odd.hack", binary),
    ]);
    let run = |arguments: &str| regsim(&format!("run {arguments}")).within(&folder);
    assert_eq!(
        run("Mult.tst").output(),
        "| RAM[2] |RAM[2]|  PC  |\n|    -42 | ffd6 | 1101 |\n|      6 | 0006 | 1100 |\n"
    );
    assert_eq!(
        run("Odd.hack --get A D PC")
            .ends_with(0, &["R5 = 7"])
            .stdout,
        "5\n-5\n4\n"
    );
    regsim("run - --max-steps 1000")
        .stdin("@END\n(END)\n0;JMP")
        .ends_with(0, &["has halted"]);
    let stopped = regsim("repl Mult.asm")
        .within(&folder)
        .stdin("break END\nstart\nget D")
        .output();
    assert!(
        stopped.contains("Mult.asm:15") && stopped.ends_with("-1\n"),
        "{stopped}"
    );
}

#[test]
fn a_drawing_is_saved_or_mentioned() {
    let program = "push constant 9\npush constant 1\npush constant 10\npush constant 1\ncall Screen.drawLine 4";
    let folder = folder_with(&[("Line.vm", program)]);
    regsim("run Line.vm")
        .within(&folder)
        .ends_with(0, &["has drawn on its screen"]);
    regsim("run Line.vm --screen out.png")
        .within(&folder)
        .output();
    let file = std::io::Cursor::new(std::fs::read(folder.path().join("out.png")).unwrap());
    let mut pixels = vec![0; 512 * 256 / 8];
    png::Decoder::new(file)
        .read_info()
        .unwrap()
        .next_frame(&mut pixels)
        .unwrap();
    let dark: Vec<(usize, u8)> = pixels
        .into_iter()
        .enumerate()
        .filter(|&(_, bits)| bits != 0xff)
        .collect();
    assert_eq!(dark, [(64 + 1, 0b1001_1111)]);
    regsim("run gcd --set a=4 b=2 --screen out.png")
        .within(&folder)
        .ends_with(2, &["not a Hack program"]);
}

#[test]
fn keys_are_pressed_and_released_until_none_can_come() {
    let program = "label DOWN\ncall Keyboard.keyPressed 0\npop temp 0\npush temp 0\npush constant 0\neq\nif-goto DOWN
        push temp 0\ncall Output.printInt 1\npop temp 1\nlabel UP\ncall Keyboard.keyPressed 0\nif-goto UP\ngoto DOWN";
    let ran = regsim("run - --from hack --keys aa{left}")
        .stdin(program)
        .ends_with(0, &["no more can come", "--keys"]);
    assert_eq!(ran.stdout, "9797130");
    regsim("run - --from hack --keys {sideways}")
        .stdin(program)
        .ends_with(2, &["pagedown"]);
}

#[test]
fn a_jack_loop_that_does_nothing_is_a_halt() {
    let program = "function Sys.init 0\ncall Sys.halt 0\nreturn\nfunction Sys.halt 0\npush constant 7\ncall Output.printInt 1\npop temp 0
        label W\npush constant 0\nnot\nnot\nif-goto E\ngoto W\nlabel E\npush constant 0\nreturn";
    assert_eq!(
        regsim("run - --max-steps 1000").stdin(program).output(),
        "7"
    );
}

/// Commands that leave one more value on the stack.
fn expression() -> impl Strategy<Value = String> {
    let constants = select(&[0, 1, 2, 9, 20_000, 32_767][..])
        .prop_map(|number| format!("push constant {number}\n"));
    prop_oneof![constants, cell().prop_map(|cell| format!("push {cell}\n"))].prop_recursive(
        3,
        8,
        2,
        |part| {
            let operator = select(
                &[
                    "add",
                    "sub",
                    "and",
                    "or",
                    "eq",
                    "lt",
                    "gt",
                    "neg\nlt",
                    "not\ngt",
                    "call CALLEE 2",
                ][..],
            );
            (part.clone(), part, operator)
                .prop_map(|(left, right, operator)| format!("{left}{right}{operator}\n"))
        },
    )
}

fn cell() -> impl Strategy<Value = &'static str> {
    select(
        &[
            "local 0",
            "local 8",
            "argument 0",
            "argument 1",
            "this 3",
            "that 0",
            "that 9",
            "temp 7",
            "static 2",
            "static 0",
        ][..],
    )
}

fn body() -> impl Strategy<Value = String> {
    let statements = proptest::collection::vec((expression(), expression(), cell()), 1..4);
    (statements, expression()).prop_map(|(statements, result)| {
        let skipping = statements
            .iter()
            .enumerate()
            .map(|(number, (test, value, cell))| {
                format!("{test}if-goto L{number}\n{value}pop {cell}\nlabel L{number}\n")
            });
        format!("{}{result}return\n", skipping.collect::<String>())
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 25, rng_seed: proptest::test_runner::RngSeed::Fixed(18), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_vm_program_and_its_assembly_leave_the_same_memory(outer in body(), inner in body()) {
        let start = "function Sys.init 0\npush constant 3000\npop pointer 0\npush constant 4000\npop pointer 1\npush constant 5\npush constant 32767\nneg
            call Sys.outer 2\npop temp 0\nlabel END\ngoto END\nfunction Sys.leaf 0\npush argument 1\nreturn\nfunction Sys.outer 9\n";
        let cells = [3, 4, 5, 12, 16, 17, 18, 19, 20, 21, 3003, 4000, 4009, 4100, 4109].map(|address| format!("RAM[{address}]")).join(" ");
        let script = |load: &str, step: &str| format!("load {load}, output-list {cells}; repeat 200000 {{ {step}; }} output;");
        let folder = folder_with(&[
            ("Sys.vm", &format!("{start}{}", outer.replace("CALLEE", "Inner.f"))),
            ("Inner.vm", &format!("function Inner.f 9\npush constant 4100\npop pointer 1\n{}", inner.replace("CALLEE", "Sys.leaf"))),
            ("vm.tst", &script("", "vmstep")),
            ("cpu.tst", &script("P.asm", "ticktock")),
        ]);
        let output = |command: &str| regsim(command).within(&folder).output();
        std::fs::write(folder.path().join("P.asm"), output("translate . --to hack-asm")).unwrap();
        prop_assert_eq!(output("run cpu.tst"), output("run vm.tst"));
    }
}
