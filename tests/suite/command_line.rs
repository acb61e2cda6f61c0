//! Options, reports and exit statuses.

use serde_json::json;

use crate::{BINARY, regsim};

#[test]
fn options_may_stand_before_the_file() {
    for arguments in [
        "--get a --set a=206 b=40 gcd",
        "--set a=206 b=40 --get a gcd",
        "--get a machines/gcd.scm --set a=206 --set b=40",
    ] {
        assert_eq!(regsim(&format!("run {arguments}")).output(), "2\n");
    }
}

#[test]
fn a_value_is_any_datum() {
    let output = regsim("run - --set a=1/3 'b=(1 (2 . 3))' 'c=\"x y\"' d=-2.5")
        .stdin("(controller (save a) (save b) (save c) (save d))")
        .output();
    assert_eq!(output, "a = 1/3\nb = (1 (2 . 3))\nc = \"x y\"\nd = -2.5\n");
    regsim("run gcd --set 'a=(1'").ends_with(2, &["never closed"]);
    regsim("run gcd --set 'a=1 2'").ends_with(2, &["REGISTER=VALUE"]);
    regsim("run factorial --set vall=1").ends_with(1, &["did you mean `val`"]);
}

#[test]
fn json_is_one_object_however_the_run_ends() {
    let done = regsim("run gcd --set a=206 b=40 --json").output();
    assert_eq!(
        done,
        "{\"version\":1,\"status\":\"done\",\"registers\":{\"a\":\"2\",\"b\":\"0\",\"t\":\"0\"},\"instructions\":26,\"total_pushes\":0,\"maximum_depth\":0,\"output\":\"\",\"simulator\":\"built-in\"}\n"
    );
    let limit = regsim("run fibonacci --set n=25 --max-steps 100001 --json").json(3);
    assert_eq!(
        (&limit["status"], &limit["instructions"]),
        (&json!("limit"), &json!(100_001))
    );
    let error = regsim("run - --json")
        .stdin("(display 1)\n(controller (restore a))")
        .json(1);
    assert_eq!(
        (&error["status"], &error["output"]),
        (&json!("error"), &json!("1"))
    );
    assert_eq!(
        (&error["error"]["line"], &error["error"]["column"]),
        (&json!(2), &json!(13))
    );
    assert_eq!(regsim("run nowhere.scm --json").json(1)["status"], "error");
}

#[test]
fn a_run_of_exactly_the_step_limit_finishes() {
    assert_eq!(
        regsim("run gcd --set a=206 b=40 --get a --max-steps 26").output(),
        "2\n"
    );
    regsim("run gcd --set a=206 b=40 --max-steps 25").ends_with(3, &["after 25 instructions"]);
}

#[test]
fn expectations_cover_registers_and_statistics() {
    regsim(
        "run factorial --set n=5 --expect val=120 total-pushes=8 maximum-depth=8 instructions=49",
    )
    .ends_with(0, &[]);
    regsim("run factorial --set n=5 --expect val=121 total-pushes=9").ends_with(
        1,
        &["val = 121, but it is 120", "total-pushes = 9, but it is 8"],
    );
}

#[test]
fn the_last_machine_runs_unless_one_is_picked() {
    let two = "(define one (make-machine '(a) '() '((assign a (const 1)))))\n(define two (make-machine '(a) '() '((assign a (const 2)))))";
    assert_eq!(
        regsim("run -")
            .stdin(two)
            .ends_with(0, &["2 (two)", "1 (one)"])
            .stdout,
        "a = 2\n"
    );
    assert_eq!(regsim("run - --machine one").stdin(two).output(), "a = 1\n");
    regsim("run - --machine 3")
        .stdin(two)
        .ends_with(2, &["no machine `3`"]);
}

#[test]
fn the_trace_has_labels_and_instructions() {
    assert_eq!(
        regsim("run gcd --set a=4 b=0 --get a --trace").output(),
        "test-b\n  (test (op =) (reg b) (const 0))\n  (branch (label gcd-done))\n4\n"
    );
}

#[test]
fn eval_prints_each_value_on_a_line_of_its_own() {
    assert_eq!(
        regsim("eval - -e '(display x)' -e '(list x \"s\")' -e '(if #f #f)' -e -1")
            .stdin("(define x 1)")
            .output(),
        "1\n(1 \"s\")\n-1\n"
    );
    regsim("eval -e '(exit 7)'").ends_with(7, &[]);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    use std::process::{Command, Stdio};
    let endless = "(let loop () (display \"again\") (loop))";
    let mut child = Command::new(BINARY)
        .args(["eval", "-e", endless])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr.len()), (Some(0), 0));
}

#[test]
fn machines_and_completions_are_printed() {
    assert!(
        regsim("machines")
            .output()
            .lines()
            .any(|line| line.starts_with("fibonacci "))
    );
    assert_eq!(
        regsim("machines gcd").output(),
        crate::read("machines/gcd.scm")
    );
    regsim("machines gdc").ends_with(1, &["did you mean `gcd`"]);
    assert!(regsim("completions bash").output().contains("--max-steps"));
}

#[test]
fn a_file_alone_is_run_and_misspelt_settings_get_a_hint() {
    assert_eq!(
        regsim("machines/gcd.scm --set a=206 b=40 --get a").output(),
        "2\n"
    );
    regsim("run gcd --set a=206,b=40").ends_with(2, &["a=206 b=40"]);
    assert!(
        regsim("run count-leaves --set 'tree=(list 1 2)'")
            .run()
            .stderr
            .contains("(1 2)")
    );
    assert!(
        regsim("run factorial --set n=2 --trace-state")
            .output()
            .contains("stack")
    );
}

#[test]
fn the_evaluator_maps_and_loads() {
    let folder = crate::folder_with(&[("square.scm", "(define (square x) (* x x))")]);
    let typed = "(load \"square.scm\") (for-each display (map square '(11 12)))";
    assert!(
        regsim("run eceval")
            .within(folder.path())
            .stdin(typed)
            .output()
            .contains("121144")
    );
}

#[test]
fn saved_definitions_load_again() {
    let folder = crate::folder_with(&[]);
    regsim("repl")
        .within(folder.path())
        .stdin("(define (twice x)\n (* 2 x))\n(twice 1)\nsave mine.scm")
        .output();
    assert_eq!(
        regsim("eval mine.scm -e '(twice 4)'")
            .within(folder.path())
            .output(),
        "8\n"
    );
}
