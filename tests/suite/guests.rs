//! The guest machines. The `.expected` and `.cmp` files hold what each reference implementation prints.

use crate::{BINARY, files_in, folder_with, name_of, read, regsim};

#[test]
fn programs_print_what_their_references_do_directly_and_as_translated_text() {
    for (guest, extension) in [("cmm", ".asm"), ("xvm", ".xasm"), ("lua", ".luac")] {
        for path in files_in(&format!("tests/guests/{guest}"))
            .iter()
            .filter(|path| name_of(path).ends_with(extension))
        {
            let program = format!("tests/guests/{guest}/{}", name_of(path));
            let expected = read(path.with_extension("expected"));
            let input = std::fs::read(path.with_extension("in")).unwrap_or_default();
            let status =
                i32::from(["corners.luac", "close-on-error.luac"].contains(&name_of(path)));
            assert_eq!(
                regsim(&format!("run {program}"))
                    .stdin(input.clone())
                    .ends_with(status, &[])
                    .stdout,
                expected,
                "{program}"
            );
            let folder = folder_with(&[(
                "translated.scm",
                &regsim(&format!("translate {program}")).output(),
            )]);
            let translated = regsim("run translated.scm").within(&folder).stdin(input);
            // The other Lua programs recurse too deeply to collect at every step.
            let is_small = guest != "lua"
                || ["meta.luac", "library.luac", "proxies.luac"].contains(&name_of(path));
            assert_eq!(
                if is_small {
                    translated.collecting_always()
                } else {
                    translated
                }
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
    let script =
        "load A.vm, compare-to A.cmp, output-list RAM[256]%D1.4.1; repeat 50 { vmstep; } output;";
    let folder = folder_with(&[
        (
            "A.vm",
            "push constant 7\nlabel A\npush constant 1\nif-goto A",
        ),
        ("A.tst", script),
        ("A.cmp", "|RAM[25|\n|    8 |\n"),
    ]);
    assert_eq!(
        regsim("run A.tst")
            .within(&folder)
            .ends_with(1, &["comparison failure at line 2"])
            .stdout,
        "|RAM[25|\n|    7 |\n"
    );
}

#[test]
fn the_built_in_os_serves_a_folder_of_compiled_jack() {
    assert_eq!(
        regsim("run tests/guests/hack/Greeter")
            .stdin("-12")
            .output(),
        "n? -12\n-1 sq 144\n"
    );
}

#[test]
fn errors_refer_to_the_guests_own_lines() {
    for (guest, program, phrases) in [
        (
            "hack",
            "push constant 1\npusj local 0\ngoto X",
            &["did you mean `push`", "<stdin>:2:1", "no label `X`"][..],
        ),
        (
            "hack",
            "function Sys.init 0\ncall Sys.init 0",
            &["stack overflow", "<stdin>:2:1"],
        ),
        (
            "hack",
            "push constant 1\npush constant 0\ncall Math.divide 2",
            &["division by zero", "<stdin>:3:1"],
        ),
        (
            "hack",
            "push constant 600\npush constant 0\ncall Screen.drawPixel 2",
            &["off the screen", "<stdin>:3:1"],
        ),
        (
            "hack-asm",
            "@1\nD=M+D+1\nAX=1\n@1x",
            &["cannot compute `M+D+1`", "not a destination", "<stdin>:4:1"],
        ),
        (
            "hack-asm",
            "@30000\nD=M",
            &["address 30000 is outside", "<stdin>:2:1"],
        ),
        (
            "cmm",
            "int main() {\n  output(1);\n}",
            &["C-like source language", ".asm file"],
        ),
        ("xvm", "XSE0\0\u{8}", &["an executable", ".xasm file"]),
        (
            "cmm",
            "LDC 1\nPUSH\n\nLDC 0\nDIV",
            &["division by zero", "<stdin>:5:1"],
        ),
        ("cmm", "LDC 9\nALD", &["index 9 is outside the stack"]),
        ("cmm", "JMP -1", &["before the first instruction"]),
        (
            "xvm",
            "Func _Main {\n Var A[2]\n Mov A[2], 1\n}",
            &["index 2 is out of range", "<stdin>:3:2"],
        ),
        (
            "xvm",
            "Func F {\n Call F\n}\nFunc _Main {\n Call F\n}",
            &["stack overflow"],
        ),
        (
            "xvm",
            "Func _Main {\n Mov X, 1\n Jmp Away\n}",
            &["no variable `x`", "no label `away`"],
        ),
    ] {
        regsim(&format!("run - --from {guest}"))
            .stdin(program)
            .ends_with(1, phrases);
    }
    regsim("run tests/guests/lua/corners.luac").ends_with(1, &["the end 3", "corners.lua:44"]);
}

#[test]
fn a_chunk_may_follow_a_line_for_the_shell() {
    let chunk = include_bytes!("../guests/lua/closures.luac");
    let run = |bytes: Vec<u8>| regsim("run - --from lua").stdin(bytes).output();
    assert_eq!(
        run([b"#!/usr/bin/env lua\n", &chunk[..]].concat()),
        run(chunk.to_vec())
    );
}

#[test]
fn bad_chunks_are_refused() {
    let chunk = std::fs::read(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/guests/lua/meta.luac"
    ))
    .unwrap();
    regsim("run -")
        .stdin(&chunk[..200])
        .ends_with(1, &["truncated"]);
    regsim("run -")
        .stdin([b"\x1bLuaS", &chunk[5..]].concat())
        .ends_with(1, &["for Lua 5.3"]);
    let without_compiler = std::process::Command::new(BINARY)
        .args(["run", "fibonacci.lua"])
        .env("PATH", "")
        .output()
        .unwrap();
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
    for program in [
        "fibonacci",
        "fibonacci.vm",
        "fibonacci.cmm",
        "fibonacci.xasm",
        "tests/guests/lua/fibonacci.luac",
    ] {
        let series =
            &regsim(&format!("stats {program} --vary n=2..10 --format json")).json(0)["series"][0];
        let cell = |figure: &str| {
            format!(
                "{} (`{}`)",
                series["rows"][8][figure],
                series["formulas"][figure]["text"].as_str().unwrap()
            )
        };
        let row = format!(
            "| {} | {} | {} |",
            cell("instructions"),
            cell("total_pushes"),
            cell("maximum_depth")
        );
        assert!(page.contains(&row), "{program}: {row}");
    }
}

#[test]
fn lua_takes_arguments_and_says_what_it_lacks() {
    assert_eq!(
        regsim("run tests/guests/lua/arg.luac -- 5 x").output(),
        "5\t2\n"
    );
    regsim("run gcd -- 5").ends_with(2, &["not a Lua program"]);
    let bytes = std::process::Command::new(BINARY)
        .args(["run", "tests/guests/lua/raw-bytes.luac"])
        .output()
        .unwrap();
    assert_eq!(bytes.stdout, b"\xc8\xff\n");
}

#[test]
#[ignore = "needs lua5.4"]
fn against_lua_itself() {
    for program in ["random-patterns", "random-formats", "random-packing"]
        .map(|name| format!("tests/guests/lua/{name}.lua"))
    {
        let theirs = std::process::Command::new("lua5.4")
            .args([&program, "7", "20000"])
            .output()
            .unwrap();
        let (theirs, ours) = (
            String::from_utf8(theirs.stdout).unwrap(),
            regsim(&format!("run {program} -- 7 20000")).output(),
        );
        assert_eq!(
            ours.lines()
                .zip(theirs.lines())
                .find(|(ours, theirs)| ours != theirs),
            None
        );
        assert!(theirs.lines().count() >= 20_000 && ours.len() == theirs.len());
    }
    regsim("run - --from lua")
        .stdin("local t = nil\npcall(require, 'x')")
        .ends_with(1, &["`require` is not supported", "<stdin>:2:1"]);
    regsim("run - --from lua")
        .stdin("local t = {}\nprint(t.a.b)")
        .ends_with(1, &["a nil value (field 'a')", "<stdin>:2:1"]);
    assert_eq!(
        regsim("run tests/guests/lua/latin1-source.lua").output(),
        "4\n"
    );
}
