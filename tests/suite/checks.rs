//! `check` and `draw`.

use crate::{files_in, name_of, regsim};

fn codes(controller: &str) -> Vec<String> {
    let ran = regsim("check - --json")
        .stdin(format!("(controller {controller})"))
        .run();
    assert_eq!(
        ran.status,
        i32::from(ran.stdout.contains(r#""severity":"error""#))
    );
    let report: serde_json::Value = serde_json::from_str(&ran.stdout).unwrap();
    report["problems"]
        .as_array()
        .unwrap()
        .iter()
        .map(|problem| problem["code"].as_str().unwrap().to_owned())
        .collect()
}

#[test]
fn each_kind_of_mistake_is_found() {
    let maybe = "(test (op zero?) (reg n)) (branch (label x))";
    for (controller, expected) in [
        (
            format!("{maybe} (assign a (const 1)) x (assign b (reg a))"),
            &["maybe-unset"][..],
        ),
        (
            "(goto (label x)) (assign a (const 1)) x".to_owned(),
            &["unreachable"],
        ),
        ("x (save a) x".to_owned(), &["duplicate-label"]),
        ("(branch (label x)) x".to_owned(), &["branch-without-test"]),
        ("(restore a)".to_owned(), &["empty-stack"]),
        (format!("{maybe} (save n) x (restore n)"), &["empty-stack"]),
        (
            "x (save a) (goto (label x))".to_owned(),
            &["unbalanced-stack"],
        ),
        (
            "(assign a (const 'x)) (assign b (const false))".to_owned(),
            &["quoted-constant", "symbol-for-boolean"],
        ),
        (
            "(save a) (assign b (reg a)) (restore a)".to_owned(),
            &["needless-save"],
        ),
        (
            "(assgin a) (goto (label x))".to_owned(),
            &["bad-instruction", "undefined-label"],
        ),
    ] {
        assert_eq!(codes(&controller), expected, "{controller}");
    }
}

#[test]
fn any_one_missing_save_or_restore_in_fibonacci_is_noticed() {
    let text = crate::read("machines/fibonacci.scm");
    for (at, _) in text
        .match_indices("  (save ")
        .chain(text.match_indices("  (restore "))
    {
        let broken = format!("{};{}", &text[..at], &text[at..]);
        regsim("check - -q --deny-warnings")
            .stdin(broken)
            .ends_with(1, &["warning"]);
    }
}

#[test]
fn fair_idioms_give_no_warning() {
    assert_eq!(
        codes(
            "(assign total (op +) (reg total) (reg n)) (save total) (assign total (const 0)) (restore moved)"
        ),
        [""; 0]
    );
    for path in files_in("machines")
        .iter()
        .filter(|path| name_of(path).ends_with(".scm"))
    {
        let expected = if name_of(path) == "fibonacci.scm" {
            "1 hint\n"
        } else {
            "no problems found\n"
        };
        assert_eq!(
            regsim(&format!(
                "check -q --deny-warnings machines/{}",
                name_of(path)
            ))
            .output(),
            expected
        );
    }
}

#[test]
fn checking_starts_no_machine_and_prints_nothing_of_the_files() {
    let program = "(define m (make-machine '() '() '(x (goto (label x))))) (display 1) (start m) (car (get-register-contents m 'flag))";
    assert_eq!(
        regsim("check - -q").stdin(program).output(),
        "no problems found\n"
    );
}

#[test]
fn the_summary_has_the_four_lists() {
    insta::assert_snapshot!(regsim("check fibonacci").output());
}

#[test]
fn users_text_stays_text_in_diagrams() {
    let controller = "(controller a<-b (test (op <) (reg <&>) (const \"</text>\\\"\\\\N\")) (branch (label a<-b)))";
    for view in ["data-paths", "controller"] {
        let svg = regsim(&format!("draw - --view {view}"))
            .stdin(controller)
            .output();
        assert!(
            svg.contains("&lt;&amp;&gt;") && svg.contains("&lt;/text&gt;"),
            "{svg}"
        );
        assert_eq!(svg.matches("<text").count(), svg.matches("</text>").count());
        let dot = regsim(&format!("draw - --view {view} --format dot"))
            .stdin(controller)
            .output();
        assert!(dot.contains(r#"\"</text>\\\"\\\\N\""#), "{dot}");
    }
}

#[test]
fn the_evaluator_is_drawn_whole() {
    assert!(
        regsim("draw eceval")
            .output()
            .contains(">lookup-variable-value<")
    );
    assert!(
        regsim("draw eceval --view controller")
            .output()
            .contains(">ev-sequence-last-exp<")
    );
}

#[test]
fn control_characters_in_symbols_are_escaped_in_every_report() {
    let program = r#"(define odd (string->symbol "\x1b;[31m\nred"))
        (make-machine `(n ,odd) `((,odd ,car)) `(,odd (save ,odd) (assign ,odd (const ,odd)) (assign n (label ,odd))))"#;
    for command in [
        "run -",
        "run - --trace",
        "check -",
        "draw -",
        "draw - --view controller --format dot",
    ] {
        let output = regsim(command).stdin(program).output();
        assert!(
            !output.contains('\x1b') && !output.contains("\nred") && output.contains("x1b;[31m"),
            "{output}"
        );
    }
    let table = regsim("stats - --vary n=1 --get n --format markdown")
        .stdin(program)
        .output();
    assert!(table.contains(r"\\x1b;\[31m\\nred"), "{table}");
    assert_eq!(
        regsim("eval - -e '(display odd)'").stdin(program).output(),
        "\x1b[31m\nred"
    );
}
