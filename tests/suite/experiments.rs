//! `stats`.

use serde_json::json;

use crate::{folder_with, read, regsim};

fn push_formulas(arguments: &str) -> Vec<String> {
    let report = regsim(&format!("stats {arguments} --vary n=1..10 --format json")).json(0);
    report["series"]
        .as_array()
        .unwrap()
        .iter()
        .map(|series| {
            series["formulas"]["total_pushes"]["text"]
                .as_str()
                .unwrap()
                .to_owned()
        })
        .collect()
}

#[test]
fn the_exercises_formulas_are_found() {
    assert_eq!(push_formulas("factorial"), ["2*n - 2"]);
    assert_eq!(push_formulas("fibonacci"), ["4*Fib(n+1) - 4"]);
    assert_eq!(
        push_formulas("tests/programs/factorial.scm --call '(factorial n)' --on both"),
        ["32*n - 16", "6*n + 1"]
    );
    assert_eq!(
        push_formulas("tests/programs/fib.scm --call '(fib n)' --on both"),
        ["56*Fib(n+1) - 40", "10*Fib(n+1) - 3"]
    );
}

#[test]
fn a_failing_row_is_reported_and_the_others_kept() {
    let ran = regsim("stats factorial --vary n=0..12:3 --max-steps 500 --get val")
        .ends_with(3, &["in the row n = 0"]);
    insta::assert_snapshot!(ran.stdout);
}

#[test]
fn each_row_has_a_fresh_machine_and_heap() {
    let program = "(define cell (list 0)) (define (bump!) (set-car! cell (+ (car cell) 1)) (car cell))\n(controller (save n) (assign seen (op bump!)))";
    let report = regsim("stats - --vary n=1,5,20 --get seen --format json")
        .stdin(program)
        .collecting_always()
        .json(0);
    assert_eq!(
        report["series"][0]["rows"][2],
        json!({"n": 20, "instructions": 2, "total_pushes": 1, "maximum_depth": 1, "registers": {"seen": "1"}})
    );
}

#[test]
fn users_text_stays_text_in_tables() {
    let table = |format: &str| {
        regsim(&format!("stats - --vary n=-1 --get a b --format {format}"))
            .stdin("(controller (save n) (assign a (const =x)) (assign b (const \"|,\")))")
            .output()
    };
    assert_eq!(
        table("csv"),
        "n,instructions,total_pushes,maximum_depth,a,b\n-1,3,1,1,'=x,\"\"\"|,\"\"\"\n"
    );
    assert!(table("markdown").contains("| -1 | 3 | 1 | 1 | =x | \"\\|,\" |"));
}

#[test]
fn a_plot_has_a_log_scale_only_when_growth_calls_for_one() {
    let folder = folder_with(&[]);
    for (machine, is_logarithmic) in [("fibonacci", true), ("factorial", false)] {
        regsim(&format!("stats {machine} --vary n=1..15 --plot out.svg"))
            .within(&folder)
            .output();
        assert_eq!(
            read(folder.path().join("out.svg")).contains("total pushes (log scale)"),
            is_logarithmic
        );
    }
}

#[test]
fn a_bad_range_is_wrong_usage() {
    for range in ["n=5..1", "n=1..5:0", "n=1..99999999999", "n", "n=a..b"] {
        regsim(&format!("stats factorial --vary {range}")).ends_with(2, &["--vary"]);
    }
}
