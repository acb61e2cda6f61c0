//! Tests that are data: programs with their output, mistakes with their messages, and REPL sessions.

use crate::{files_in, name_of, read, regsim};

fn works(is_stressed: bool) {
    // Collecting at every call of a recursion a million deep would take hours.
    let paths = [
        "tests/cases/works",
        "tests/cases/own-code",
        "tests/cases/dialects",
    ]
    .map(files_in)
    .concat();
    for path in paths
        .iter()
        .filter(|path| !(is_stressed && name_of(path) == "redefined-builtins.scm"))
    {
        let (text, mut command, mut stdin, mut runs) = (read(path), "", String::new(), 0);
        for (key, value) in text
            .lines()
            .filter_map(|line| line.strip_prefix(";; ")?.split_once(": "))
        {
            match key {
                "run" => command = value,
                "stdin" => stdin = serde_json::from_str(value).unwrap(),
                "stdout" => {
                    let run = regsim(command)
                        .within(path.parent().unwrap())
                        .stdin(stdin.as_str());
                    let output = if is_stressed {
                        run.collecting_always()
                    } else {
                        run
                    }
                    .output();
                    assert_eq!(
                        output,
                        serde_json::from_str::<String>(value).unwrap(),
                        "{command}"
                    );
                    runs += 1;
                }
                _ => {}
            }
        }
        assert!(runs > 0, "{path:?} has no expected output");
    }
}

#[test]
fn readers_programs_work() {
    works(false);
}

#[test]
fn readers_programs_work_when_collecting_at_every_chance() {
    works(true);
}

#[test]
fn mistakes_are_explained() {
    for path in files_in("tests/cases/mistakes") {
        let transcript = |command: &str| {
            regsim(&format!("{command} {}", name_of(&path)))
                .within("tests/cases/mistakes")
                .run()
                .transcript()
        };
        insta::assert_snapshot!(
            name_of(&path),
            format!(
                "run: {}\ncheck: {}",
                transcript("run --max-steps 100"),
                transcript("check -q")
            )
        );
    }
}

#[test]
fn sessions_go_as_recorded() {
    for path in files_in("tests/sessions") {
        let transcript = regsim("repl").stdin(read(&path)).run().transcript();
        assert_eq!(
            regsim("repl")
                .stdin(read(&path))
                .collecting_always()
                .run()
                .transcript(),
            transcript
        );
        insta::assert_snapshot!(name_of(&path), transcript);
    }
}

/// The expected files were printed by those Schemes; each program's header has the command.
#[test]
fn the_host_agrees_with_other_schemes() {
    for (program, expected) in [
        ("mit.scm", "mit"),
        ("guile.scm", "guile"),
        ("racket.rkt", "racket"),
        ("r5rs.rkt", "r5rs"),
        ("modules.rkt", "modules"),
    ] {
        assert_eq!(
            regsim(&format!("eval {program}"))
                .within("tests/dialects")
                .output(),
            read(format!("tests/dialects/{expected}.expected"))
        );
    }
}

#[test]
fn the_host_survives_collecting_at_every_chance() {
    let shallow = read("tests/dialects/common.scm")
        .replace("100001", "11")
        .replace("9000", "90");
    let program = read("tests/dialects/mit.scm").replace("(load \"common.scm\")", &shallow);
    assert_eq!(
        regsim("eval -")
            .stdin(program.as_str())
            .collecting_always()
            .output(),
        regsim("eval -").stdin(program).output()
    );
}

/// The workloads are cut down here. The benchmark runs them whole.
#[test]
fn a_simulator_in_plain_scheme_agrees_with_the_built_in_one() {
    for (workload, whole, part) in [
        ("fibonacci", "'k 30", "'k 14"),
        ("lists", "'rounds 2000", "'rounds 3"),
        ("scheme-operations", "150000", "50"),
    ] {
        let program = read(format!("benches/baseline/{workload}.scm")).replace(whole, part);
        let built_in = regsim("eval -").stdin(program.as_str()).output();
        assert!(!built_in.is_empty());
        assert_eq!(
            regsim("eval benches/baseline/simulator.scm -")
                .stdin(program)
                .output(),
            built_in
        );
    }
}
