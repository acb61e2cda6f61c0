//! The guest machines. The `.expected` and `.cmp` files hold what each reference implementation prints.

use crate::{BINARY, files_in, folder_with, name_of, read, regsim};

#[test]
fn programs_print_what_their_references_do_directly_and_as_translated_text() {
    for (guest, extension) in [("cmm", ".asm"), ("xvm", ".xasm"), ("lua", ".luac")] {
        for path in files_in(&format!("tests/guests/{guest}"))
            .iter()
            .filter(|path| name_of(path).ends_with(extension))
        {
            let (program, expected) =
                (format!("tests/guests/{guest}/{}", name_of(path)), read(path.with_extension("expected")));
            let input = std::fs::read(path.with_extension("in")).unwrap_or_default();
            let status = i32::from(name_of(path) == "corners.luac");
            assert_eq!(
                regsim(&format!("run {program}")).stdin(input.clone()).ends_with(status, &[]).stdout,
                expected,
                "{program}"
            );
            let folder =
                folder_with(&[("translated.scm", &regsim(&format!("translate {program}")).output())]);
            let translated = regsim("run translated.scm").within(&folder).stdin(input);
            // The other Lua programs recurse too deeply to collect at every step.
            let is_small = guest != "lua" || name_of(path) == "meta.luac";
            assert_eq!(
                if is_small { translated.collecting_always() } else { translated }
                    .ends_with(status, &[])
                    .stdout,
                expected,
                "{program}"
            );
        }
    }
}

#[test]
fn hack_scripts_match_their_cmp_files() {
    for name in ["Counters", "Gcd", "Wrap"] {
        let folder = format!("tests/guests/hack/{name}");
        assert_eq!(
            regsim(&format!("run {folder}/{name}VME.tst")).output(),
            read(format!("{folder}/{name}.cmp"))
        );
    }
    let script = "load A.vm, compare-to A.cmp, output-list RAM[256]%D1.4.1; repeat 50 { vmstep; } output;";
    let folder = folder_with(&[
        ("A.vm", "push constant 7\nlabel A\npush constant 1\nif-goto A"),
        ("A.tst", script),
        ("A.cmp", "|RAM[25|\n|    8 |\n"),
    ]);
    assert_eq!(
        regsim("run A.tst").within(&folder).ends_with(1, &["comparison failure at line 2"]).stdout,
        "|RAM[25|\n|    7 |\n"
    );
}

#[test]
fn the_built_in_os_serves_a_folder_of_compiled_jack() {
    assert_eq!(regsim("run tests/guests/hack/Greeter").stdin("-12").output(), "n? -12\n-1 sq 144\n");
}

#[test]
fn errors_refer_to_the_guests_own_lines() {
    for (guest, program, phrases) in [
        (
            "hack",
            "push constant 1\npusj local 0\ngoto X",
            &["did you mean `push`", "<stdin>:2:1", "no label `X`"][..],
        ),
        ("hack", "function Sys.init 0\ncall Sys.init 0", &["stack overflow", "<stdin>:2:1"]),
        (
            "hack",
            "push constant 1\npush constant 0\ncall Math.divide 2",
            &["division by zero", "<stdin>:3:1"],
        ),
        ("hack", "call Screen.clearScreen 0", &["no built-in Screen"]),
        ("cmm", "LDC 1\nPUSH\n\nLDC 0\nDIV", &["division by zero", "<stdin>:5:1"]),
        ("cmm", "LDC 9\nALD", &["index 9 is outside the stack"]),
        ("cmm", "JMP -1", &["before the first instruction"]),
        ("xvm", "Func _Main {\n Var A[2]\n Mov A[2], 1\n}", &["index 2 is out of range", "<stdin>:3:2"]),
        ("xvm", "Func F {\n Call F\n}\nFunc _Main {\n Call F\n}", &["stack overflow"]),
        ("xvm", "Func _Main {\n Mov X, 1\n Jmp Away\n}", &["no variable `x`", "no label `away`"]),
    ] {
        regsim(&format!("run - --from {guest}")).stdin(program).ends_with(1, phrases);
    }
    regsim("run tests/guests/lua/corners.luac").ends_with(1, &["the end 3", "corners.lua:44"]);
}

#[test]
fn bad_chunks_are_refused() {
    let chunk = std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/guests/lua/meta.luac")).unwrap();
    regsim("run -").stdin(&chunk[..200]).ends_with(1, &["truncated"]);
    regsim("run -").stdin([b"\x1bLuaS", &chunk[5..]].concat()).ends_with(1, &["for Lua 5.3"]);
    let without_compiler =
        std::process::Command::new(BINARY).args(["run", "fibonacci.lua"]).env("PATH", "").output().unwrap();
    assert_eq!(without_compiler.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&without_compiler.stderr).contains("neither is on the PATH"));
}

#[test]
fn the_debugger_speaks_of_guest_lines() {
    insta::assert_snapshot!(
        regsim("repl fibonacci.vm --set n=3")
            .stdin("break 33\nstart\nlist\ntrace on\nstep 2\nstats")
            .output()
    );
}

/// The table in the docs is the formulas that `stats` finds.
#[test]
fn the_cost_table_is_current() {
    let page = read("docs/guests.md");
    for program in
        ["fibonacci", "fibonacci.vm", "fibonacci.cmm", "fibonacci.xasm", "tests/guests/lua/fibonacci.luac"]
    {
        let series = &regsim(&format!("stats {program} --vary n=2..10 --format json")).json(0)["series"][0];
        let cell = |figure: &str| {
            format!(
                "{} (`{}`)",
                series["rows"][8][figure],
                series["formulas"][figure]["text"].as_str().unwrap()
            )
        };
        let row =
            format!("| {} | {} | {} |", cell("instructions"), cell("total_pushes"), cell("maximum_depth"));
        assert!(page.contains(&row), "{program}: {row}");
    }
}
