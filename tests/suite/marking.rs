//! `regsim test`, `regsim grade` and `regsim exercises`.

use serde_json::{Value as Json, json};

use crate::own_code::{edited, starter};
use crate::{folder_with, read, regsim};

const SUM: &str = "(define (triangle n) (if (= n 0) 0 (+ n (triangle (- n 1)))))
(controller (assign acc (const 0)) (assign i (const 1))
 again (test (op >) (reg i) (reg top)) (branch (label out))
   (assign acc (op +) (reg acc) (reg i)) (assign i (op +) (reg i) (const 1))
   (goto (label again))
 out)";

fn tested(text: &str, options: &str, status: i32) -> Json {
    regsim(&format!("test - {options} --json"))
        .stdin(text)
        .json(status)
}

#[test]
fn registers_are_found_whatever_they_are_called() {
    let swapped = read("machines/expt.scm")
        .replace(" b)", " @)")
        .replace(" n)", " b)")
        .replace(" n ", " b ")
        .replace(" @)", " n)");
    let swapped = swapped.replace("'(b b ", "'(n b ");
    assert_eq!(tested(&swapped, "--spec expt", 1)["because"], "ambiguous");
    let report = tested(&swapped, "--spec expt --in n b", 0);
    assert_eq!(
        (&report["inputs"], &report["output"]),
        (&json!(["n", "b"]), &json!("val"))
    );
    assert_eq!(
        tested(&swapped, "--spec expt --in b n", 1)["status"],
        "failed"
    );
    assert_eq!(tested(&swapped, "--spec expt --out b", 1)["output"], "b");
    regsim("test expt --spec expt --in b").ends_with(2, &["2 registers"]);
    regsim("test eceval --spec evaluator --out val").ends_with(2, &["cannot apply"]);
}

#[test]
fn a_failure_gives_the_smallest_input_and_what_helps() {
    let against = "--against '(triangle top)' --vary top=0..8";
    assert_eq!(tested(SUM, against, 0)["cases"], 9);
    let report = tested(
        &edited(SUM, "(reg acc) (reg i)", "(reg acc) (const 1)"),
        against,
        1,
    );
    assert_eq!(
        report["failure"],
        json!({"inputs": {"top": "2"}, "expected": "3", "got": "2", "message": "expected 3, but got 2"})
    );
    assert_eq!(report["debug"], "regsim repl - --set top=2");

    let clues = |old, new| tested(&edited(SUM, old, new), against, 1)["clues"].to_string();
    assert!(clues("(reg i) (reg top)", "(reg top) (reg i)").contains("was false every time"));
    assert!(
        clues(
            "(assign i (const 1))",
            "(assign i (const 1)) (assign top (const 0))"
        )
        .contains("`top` was never read")
    );
    assert!(
        clues("(assign i (const 1))", "(assign i (const 2))").contains("3 instructions never ran")
    );
    assert!(
        clues(
            "(assign acc (const 0))",
            "(assign acc (const 1)) (save acc)"
        )
        .contains("still on the stack")
    );
}

#[test]
fn constants_are_taken_from_the_procedure_that_starts_the_machine() {
    let text = "(define m (make-machine '(n product) `((= ,=) (* ,*) (- ,-))
        '(again (test (op =) (reg n) (const 0)) (branch (label out)) (assign product (op *) (reg product) (reg n))
          (assign n (op -) (reg n) (const 1)) (goto (label again)) out)))
        (define (factorial n) (set-register-contents! m 'product 1) (set-register-contents! m 'n n) (start m))";
    assert_eq!(tested(text, "--spec 5.2", 0)["inputs"], json!(["n"]));
}

#[test]
fn a_tested_file_stays_out_of_the_way() {
    let noisy = read("machines/factorial.scm")
        + "(display \"noise\") (call-with-output-file \"made.txt\" (lambda (port) (write 1 port))) (let loop () (read) (loop))";
    let folder = folder_with(&[("noisy.scm", &noisy)]);
    let report = regsim("test noisy.scm --spec factorial")
        .within(&folder)
        .output();
    assert!(
        report.contains("total pushes: 2*n - 2") && !report.contains("noise"),
        "{report}"
    );
    assert!(!folder.path().join("made.txt").exists());
    assert_eq!(
        report,
        regsim("test noisy.scm --spec factorial")
            .within(&folder)
            .collecting_always()
            .output()
    );
    assert_eq!(tested("(define x", "--spec gcd", 1)["status"], "error");
    assert_eq!(tested("(define x 1)", "--spec gcd", 1)["status"], "error");
    assert!(
        tested("(let loop () (loop))", "--spec gcd", 1)["error"]["message"]
            .as_str()
            .unwrap()
            .contains("skipped a form")
    );
}

#[test]
fn an_evaluator_is_tested_on_its_own_simulator_and_its_failure_is_shrunk() {
    let own =
        starter("simulator") + &edited(&starter("evaluator"), "(const ok)", "(const defined)");
    assert!(
        tested(&own, "--spec evaluator", 0)["facts"]
            .to_string()
            .contains("lacks these derived forms")
    );
    let careless = edited(
        &edited(&own, "(save exp)\n      (save env)", "(save exp)"),
        "(restore env)\n      (restore exp)",
        "(restore exp)",
    );
    let report = tested(&careless, "--spec evaluator", 1);
    let program = report["failure"]["inputs"]["program"].as_str().unwrap();
    assert!(program.contains("(if ") && program.len() < 120, "{program}");
}

#[test]
fn a_false_claim_of_a_compilers_is_named() {
    let careless = edited(
        &starter("compiler"),
        "'(val) '(argl) '((assign argl (op list)",
        "'(val) '() '((assign argl (op list)",
    );
    assert_eq!(
        tested(&careless, "--spec compiler", 0)["status"],
        "passed",
        "the call changes argl anyway"
    );
    let careless = edited(
        &starter("compiler"),
        "'(env val) (list target)",
        "'(env val) '()",
    );
    let failure = &tested(&careless, "--spec compiler", 1)["failure"];
    assert_eq!(failure["inputs"]["program"], "(set! a 1)");
    assert!(
        failure["message"]
            .as_str()
            .unwrap()
            .contains("changes `proc`")
    );
}

#[test]
fn the_repl_tests_its_machine_and_keeps_its_state() {
    let output = regsim("repl factorial")
        .stdin("set n=4\ntest factorial\nstart\n(define test 41)\ntest\n:test gcd\n")
        .run()
        .stdout;
    for expected in ["passed: Factorial", "24", "41", "FAILED: Greatest"] {
        assert!(output.contains(expected), "no {expected} in {output}");
    }
}

#[test]
fn a_mistake_in_a_spec_is_reported_at_its_line() {
    for (clause, complaint) in [
        ("(requires \"x\" #t)", "did you mean `require`"),
        ("(require \"x\" (= total-pushs 0))", "total-pushs"),
        ("(require \"x\" #t (points many))", "expected a number"),
        ("(result 1)", "only one `result`"),
        ("(where #f)", "no case"),
    ] {
        let folder = folder_with(&[(
            "spec.scm",
            &format!("(spec \"S\" (inputs (n (range 1 3)))\n (result n)\n {clause})"),
        )]);
        regsim("test factorial --spec spec.scm")
            .within(&folder)
            .ends_with(1, &["spec.scm:3:", complaint]);
        regsim("grade spec.scm none.scm")
            .within(&folder)
            .ends_with(1, &["spec.scm:3:"]);
    }
}

#[test]
fn a_bad_submission_costs_only_its_own_marks() {
    let resetting = edited(
        SUM,
        "\n out)",
        " out (save acc) (perform (op initialize-stack)))",
    );
    let greedy = "(controller (assign x (reg n)) more (assign x (op make-vector) (const 99999) (reg x)) (goto (label more)))";
    let folder = folder_with(&[
        ("spec.scm", &starter("spec")),
        ("right.scm", SUM),
        ("resetting.scm", &resetting),
        (
            "endless.scm",
            &edited(SUM, "(op >)", "(op eq?) (const x)").replace("(reg i) (reg top)", "(reg top)"),
        ),
        ("greedy.scm", greedy),
        ("broken.scm", "(controller (assign"),
        ("exiting.scm", "(exit 0)"),
        ("copying.scm", "(load \"right.scm\")"),
        ("peeking.scm", "(load \"spec.scm\")"),
        ("team/notes.scm", "(define x 1)"),
        ("team/answer.scm", SUM),
    ]);
    let names = "right.scm resetting.scm endless.scm greedy.scm broken.scm exiting.scm copying.scm peeking.scm missing.scm team";
    let report = regsim(&format!(
        "grade spec.scm {names} --format json --max-memory 64M --allow ."
    ))
    .within(&folder)
    .json(0);
    let submissions = report["submissions"].as_array().unwrap();
    let scores: Vec<&Json> = submissions
        .iter()
        .map(|submission| &submission["score"])
        .collect();
    assert_eq!(
        json!(scores),
        json!([10, 8, 0, 0, 0, 0, 0, 0, 0, 10]),
        "{report:#}"
    );
    assert!(
        submissions
            .iter()
            .all(|submission| submission["max_score"] == 10)
    );
    for snooper in &submissions[6..8] {
        assert!(
            snooper["tests"][0]["message"]
                .as_str()
                .unwrap()
                .contains("sandbox"),
            "{snooper}"
        );
    }
}

#[test]
fn names_and_messages_stay_text_in_every_format() {
    let wrong = "(controller (test (op =) (reg n) (reg n)) (assign v (const \"<b>&\\x1b;\")))";
    let folder = folder_with(&[
        ("=a,<b>.scm", wrong),
        ("right.scm", &read("machines/factorial.scm")),
    ]);
    let marks = |format: &str| {
        regsim(&format!(
            "grade 5.2 '=a,<b>.scm' right.scm --format {format}"
        ))
        .within(&folder)
        .output()
    };
    let timeless = regex_lite::Regex::new(r#" (time|timestamp|hostname)="[^"]*""#).unwrap();
    insta::assert_snapshot!(
        timeless.replace_all(&["table", "csv", "junit"].map(marks).concat(), "")
    );
    let results = regsim("grade 5.2 right.scm --format gradescope")
        .within(&folder)
        .json(0);
    assert_eq!(
        (&results["score"], &results["tests"][2]["status"]),
        (&json!(8), &json!("failed"))
    );
    regsim("grade 5.2 a b --format gradescope").ends_with(2, &["one submission"]);
}

#[test]
fn every_exercise_is_listed() {
    let listing = regsim("exercises").output();
    let numbers: Vec<&str> = listing
        .lines()
        .filter_map(|line| line.split(' ').next())
        .take(52)
        .collect();
    assert_eq!(
        numbers,
        (1..=52)
            .map(|number| format!("5.{number}"))
            .collect::<Vec<_>>()
    );
    assert!(regsim("exercises 5.4").output().contains("--spec 5.4b"));
    regsim("test gcd --spec 5.1").ends_with(2, &["no answer that a spec could run"]);
}
