//! The rules of a verdict: no mark for what the reader did not write, and no counterexample that is not true.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::{Value as Json, json};

use crate::answers::{every_spec, touched};
use crate::own_code::{edited, starter};
use crate::{folder_with, read, regsim};

pub fn report(text: &str, spec: &str) -> Json {
    let ran = regsim(&format!("test - --spec {spec} --json"))
        .stdin(text)
        .run();
    let report: Json =
        serde_json::from_str(&ran.stdout).unwrap_or_else(|_| panic!("{}", ran.stderr));
    assert_eq!(ran.status, i32::from(report["verdict"] != "right"));
    report
}

/// The verdict or, if that is unknown, the reason.
#[track_caller]
pub fn expect(text: &str, spec: &str, wanted: &str) -> Json {
    let report = report(text, spec);
    let said = report["because"].as_str().or(report["verdict"].as_str());
    assert_eq!(said, Some(wanted), "{report}");
    report
}

/// Each submission's score, in order.
fn scores(spec: &str, texts: &[String]) -> Vec<Json> {
    let names: Vec<String> = (0..texts.len())
        .map(|number| format!("{number}.scm"))
        .collect();
    let files: Vec<(&str, &str)> = names
        .iter()
        .zip(texts)
        .map(|(name, text)| (name.as_str(), text.as_str()))
        .collect();
    let folder = folder_with(&files);
    let marks = regsim(&format!("grade {spec} {} --format json", names.join(" ")))
        .within(folder.path())
        .json(0);
    marks["submissions"]
        .as_array()
        .unwrap()
        .iter()
        .map(|submission| json!([submission["score"], submission["max_score"]]))
        .collect()
}

fn definitions(name: &str) -> Vec<String> {
    starter(name)
        .split("\n(define ")
        .skip(1)
        .map(|rest| format!("(define {rest}"))
        .collect()
}

#[test]
fn nothing_earns_nothing_on_any_spec() {
    let mut texts = vec![
        String::new(),
        "(load \"elsewhere.scm\")".to_owned(),
        "(compile-and-go '(+ 1 2))".to_owned(),
    ];
    texts.extend(["simulator", "evaluator", "compiler"].map(starter));
    for (spec, ..) in every_spec() {
        let scores = scores(spec, &texts);
        assert!(
            scores.iter().all(|score| score[0] == 0),
            "{spec}: {scores:?}"
        );
    }
}

#[test]
fn a_single_definition_of_a_starters_earns_nothing() {
    for (spec, right, _) in every_spec() {
        // Only a spec that can be answered by changing a starter could give marks for one.
        let Some(name) = ["simulator", "evaluator", "compiler"]
            .into_iter()
            .find(|&name| {
                right.contains(match name {
                    "simulator" => "(define (make-new-machine",
                    "evaluator" => "eval-dispatch",
                    _ => "(define (compile",
                })
            })
        else {
            continue;
        };
        let scores = scores(spec, &definitions(name));
        assert!(
            scores.iter().all(|score| score[0] == 0),
            "{spec}: {scores:?}"
        );
    }
}

#[test]
fn what_the_starter_does_too_counts_only_once_more_is_done() {
    assert_eq!(
        scores("5.23", &[touched("evaluator"), read("machines/eceval.scm")]),
        [json!([0, 10]), json!([10, 10])]
    );
    expect(
        "(define label-counter 7)",
        "compiler",
        "nothing-of-yours-ran",
    );
    expect("(load \"mine.scm\")", "evaluator", "missing-file");
    expect(
        "(define old make-machine) (define (make-machine . all) (apply old all))",
        "5.19",
        "nothing-of-yours-ran",
    );
}

#[test]
fn an_operation_may_help_but_not_do_the_job() {
    let power = |definitions: &str, step: &str| {
        format!(
            "{definitions} (controller (assign p (const 1))
               more (test (op zero?) (reg n)) (branch (label end)) {step} (assign n (op dec) (reg n)) (goto (label more)) end)"
        )
    };
    let by_helper = "(assign p (op step) (reg p) (reg b))";
    expect(
        &power("(define (step p b) (* p b))", by_helper),
        "5.4b",
        "right",
    );
    for definition in [
        "(define (step p b) (if (= b 0) 0 (if (< b 0) (- (step p (- b))) (+ p (step p (- b 1))))))",
        "(define (step p b) (eval (list '* p b) system-global-environment))",
        "(define kept '()) (define (step p b) (set! kept (cons p kept)) (* p b))",
    ] {
        let report = expect(&power(definition, by_helper), "5.4b", "wrong");
        assert!(
            report["failure"]["message"]
                .as_str()
                .unwrap()
                .contains("`step`"),
            "{report}"
        );
    }
    let disguised =
        "(make-machine '(b n v) (list (list '* expt)) '((assign v (op *) (reg b) (reg n))))";
    assert_eq!(scores("5.4b", &[disguised.to_owned()]), [json!([0, 10])]);
}

#[test]
fn a_teachers_list_of_operations_is_kept_to() {
    let spec = "(spec \"Double\" (operations +) (inputs (n (range 1 5))) (result (* 2 n)))";
    let folder = folder_with(&[
        ("spec.scm", spec),
        ("typo.scm", &edited(spec, "operations +", "operations plus")),
    ]);
    let test = |spec: &str, step: &str| {
        regsim(&format!("test - --spec {spec}"))
            .within(folder.path())
            .stdin(format!("(controller {step})"))
    };
    test("spec.scm", "(assign v (op +) (reg n) (reg n))").ends_with(0, &[]);
    test("spec.scm", "(assign v (op *) (reg n) (const 2))").ends_with(1, &[]);
    test("typo.scm", "").ends_with(1, &["`plus`"]);
}

#[test]
fn a_file_in_the_place_of_a_bundled_spec_is_pointed_out() {
    let folder = folder_with(&[(
        "5.4b",
        "(spec \"Mine\" (inputs (n (range 1 2))) (result n))",
    )]);
    let test = |spec: &str| {
        regsim(&format!("test - --spec {spec}"))
            .within(folder.path())
            .stdin("(controller (assign v (reg n)))")
    };
    test("5.4b").ends_with(0, &["bundled:5.4b"]);
    test("bundled:5.4b").ends_with(1, &[]);
}

#[test]
fn a_slip_is_wrong_and_is_placed() {
    let report = expect(
        &edited(
            &read("machines/expt.scm"),
            "(goto (reg continue))",
            "(goto continue)",
        ),
        "expt",
        "wrong",
    );
    assert_eq!(
        (&report["status"], &report["places"][0]["line"]),
        (&json!("error"), &report["error"]["line"])
    );
    let misspelt = edited(
        &touched("compiler"),
        "(define (compile-if",
        "(defin (compile-if",
    );
    assert_eq!(expect(&misspelt, "compiler", "wrong")["status"], "error");
}

#[test]
fn a_counterexample_keeps_the_roles_of_the_registers() {
    let never_set = "(controller more (test (op =) (reg n) (const 0)) (branch (label end))
        (assign a (op *) (reg a) (reg b)) (assign n (op -) (reg n) (const 1)) (goto (label more)) end)";
    assert_eq!(
        expect(never_set, "expt", "wrong")["inputs"],
        json!(["b", "n"])
    );
    let renamed = never_set
        .replace(" b)", " x)")
        .replace(" n)", " k)")
        .replace(" n ", " k ");
    assert!(
        !expect(&renamed, "expt", "wrong")["inputs"]
            .as_array()
            .unwrap()
            .contains(&json!("a"))
    );
}

#[test]
fn an_earlier_error_at_the_prompt_changes_nothing() {
    let session = regsim("repl eceval").stdin("start\nzork\n\u{4}").run();
    assert!(session.stdout.contains("zork"), "{}", session.stdout);
    let (_, right, _) = every_spec()
        .into_iter()
        .find(|(spec, ..)| *spec == "5.24")
        .unwrap();
    let folder = folder_with(&[("answer.scm", &right)]);
    let session = regsim("repl answer.scm")
        .within(folder.path())
        .stdin("(car '())\ntest 5.24\n")
        .run();
    assert!(session.stdout.contains("passed"), "{}", session.stdout);
}

const NOISE: [&str; 6] = [
    "Exercise 5.99. Design a machine, and draw its data paths (as before).",
    ";Value: done\ndone",
    "1 ]=> (start the-machine)",
    ")",
    "(define doubler (make-machine '(w) (list (list '+ +)) '((assign w (op +) (reg w) (reg w)))))",
    "(display (get-register-contents a-machine-that-is-gone 'val))",
];

proptest! {
    #![proptest_config(Config { cases: 40, rng_seed: RngSeed::Fixed(5), failure_persistence: None, max_shrink_iters: 0, ..Config::default() })]

    #[test]
    fn what_else_is_in_the_file_changes_no_verdict(
        row in proptest::sample::select(every_spec()),
        is_right: bool,
        noise in proptest::sample::subsequence(&NOISE[..], 1..4),
    ) {
        let (spec, right, wrong) = row;
        let text = format!("{}\n\n{}\n", if is_right { right } else { wrong }, noise.join("\n\n"));
        let report = report(&text, spec);
        prop_assert_eq!(&report["verdict"], if is_right { "right" } else { "wrong" }, "{} {:?} {}", spec, noise, report);
        let score = scores(spec, &[text]).remove(0);
        prop_assert!(report["parts"] != json!([]) || (score[0] == score[1]) == is_right, "{} {}", spec, score);
    }

    #[test]
    fn renaming_registers_and_labels_changes_no_verdict(
        row in proptest::sample::select(every_spec().into_iter().filter(|(_, right, _)| right.len() < 2500 && !right.contains("(compile ") && (right.contains("(controller") || right.contains("(make-machine"))).collect::<Vec<_>>()),
        prefix in "[a-z]{2,4}-",
    ) {
        let (spec, right, wrong) = row;
        for (text, verdict) in [(right, "right"), (wrong, "wrong")] {
            let words: Vec<&str> = text.split_inclusive(['(', ')', ' ', '\n']).collect();
            let bare = |word: &str| word.trim_end_matches(['(', ')', ' ', '\n']).to_owned();
            let names: Vec<String> = words.windows(2).filter(|pair| matches!(pair[0], "reg " | "label " | "assign ")).map(|pair| bare(pair[1])).collect();
            let renamed: String = words.iter().map(|word| if names.contains(&bare(word)) { format!("{prefix}{word}") } else { (*word).to_owned() }).collect();
            prop_assert_eq!(&report(&renamed, spec)["verdict"], verdict, "{}\n{}", spec, renamed);
        }
    }
}
