//! Partial marks, feedback, and marks that depend on nothing but the submission and the spec.

use crate::own_code::edited;
use crate::{folder_with, regsim};

const SPEC: &str = "(spec \"Powers\"
  (registers (b b) (n n) (result val))
  (cases \"small powers\" (inputs (b (range 1 4)) (n (range 1 8))) (points 6))
  (cases \"a power of zero\" (inputs (b (values 7771)) (n (values 0))) (points 2) (hidden) (hint \"Try the least n.\"))
  (result (expt b n))
  (require \"uses no stack\" (= total-pushes 0) (points 2)))";
const RIGHT: &str = "(controller (assign val (const 1))
 more (test (op <) (reg n) (const 1)) (branch (label done))
  (assign val (op *) (reg val) (reg b))
  (assign n (op -) (reg n) (const 1)) (goto (label more))
 done)";

fn wrong_at_zero() -> String {
    edited(
        &edited(RIGHT, "val (const 1)", "val (reg b)"),
        "(op <) (reg n) (const 1)",
        "(op <) (reg n) (const 2)",
    )
}

fn class() -> tempfile::TempDir {
    let adding = edited(RIGHT, "(op *)", "(op +)");
    folder_with(&[
        ("spec.scm", SPEC),
        ("ann.scm", RIGHT),
        ("bob.scm", &wrong_at_zero()),
        ("cat.scm", &adding),
        ("dan.scm", &adding),
        ("eve.scm", "(load \"lost.scm\")"),
        (
            "fay.scm",
            "(controller (assign val (op -) (reg b) (reg b)) (assign n (reg n)))",
        ),
    ])
}

#[test]
fn each_group_is_a_mark_and_a_bound_needs_a_right_result() {
    let folder = class();
    let report = regsim("grade spec.scm ann.scm bob.scm fay.scm --format json")
        .within(folder.path())
        .json(0);
    assert_eq!(
        [0, 1, 2].map(|place| &report["submissions"][place]["score"]),
        [10, 8, 0]
    );
}

#[test]
fn nothing_gives_away_a_hidden_case() {
    let folder = class();
    let telling = edited(
        &wrong_at_zero(),
        "more (test",
        "(perform (op tell) (reg b) (reg n)) more (test",
    );
    std::fs::write(
        folder.path().join("spy.scm"),
        format!("(define (tell b n) (if (= n 0) (error \"b is\" b)))\n{telling}"),
    )
    .unwrap();
    for answer in ["bob.scm", "spy.scm"] {
        let formats = ["table", "csv", "json", "junit", "gradescope"]
            .map(|format| format!("grade spec.scm {answer} --format {format}"));
        let tests = ["", "--hint", "--hint --json", "--debug"]
            .map(|option| format!("test {answer} --spec spec.scm {option}"));
        for line in formats.iter().chain(&tests) {
            let shown = regsim(line).within(folder.path()).run().transcript();
            assert!(
                shown.contains("a power of zero") && !shown.contains("7771"),
                "{line}: {shown}"
            );
        }
    }
}

#[test]
fn feedback_has_a_repair_only_when_it_is_asked_for() {
    let folder = class();
    let page = |option: &str, name: &str| {
        regsim(&format!(
            "grade spec.scm bob.scm cat.scm --feedback pages {option}"
        ))
        .within(folder.path())
        .output();
        crate::read(folder.path().join("pages").join(name))
    };
    let plain = page("", "cat.md");
    for wanted in [
        "4 out of 10",
        "b = 1, n = 1",
        "Line 3",
        "regsim repl cat.scm --set b=1 n=1",
    ] {
        assert!(plain.contains(wanted), "{plain}");
    }
    assert!(!plain.contains("(op *)") && page("--hint", "cat.md").contains("(op *)"));
    assert!(page("", "bob.md").contains("Try the least n."));
}

#[test]
fn the_summary_counts_like_failures_and_sets_doubts_apart() {
    let folder = class();
    let grade = |format: &str| {
        regsim(&format!(
            "grade spec.scm ann.scm cat.scm dan.scm eve.scm --format {format}"
        ))
        .within(folder.path())
    };
    assert!(grade("table").output().contains("2 fail at b = 1, n = 1"));
    for format in ["table", "csv", "junit"] {
        assert!(
            grade(format).output().contains("needs a person"),
            "{format}"
        );
    }
    assert_eq!(
        grade("json").json(0)["summary"]["need_a_person"][0],
        "eve.scm"
    );
}

#[test]
fn a_folder_is_searched_and_no_file_starves_another() {
    let endless = "(define (f) (f)) (f)";
    let folder = folder_with(&[
        ("spec.scm", SPEC),
        ("gus/a.scm", endless),
        ("gus/b.scm", endless),
        ("gus/week/z.scm", RIGHT),
    ]);
    let report = regsim("grade spec.scm gus --format json")
        .within(folder.path())
        .json(0);
    let submission = &report["submissions"][0];
    assert_eq!(
        (&submission["score"], &submission["marked"]),
        (&10.into(), &"gus/week/z.scm".into())
    );
    let whole_class = folder_with(&[
        ("spec.scm", SPEC),
        ("all/ann.scm", RIGHT),
        ("all/bob.scm", &wrong_at_zero()),
    ]);
    regsim("grade spec.scm all")
        .within(whole_class.path())
        .ends_with(0, &["all/*"]);
}

#[cfg(unix)]
#[test]
fn links_earn_nothing_and_any_name_works() {
    use std::os::unix::ffi::OsStrExt;
    let folder = class();
    std::os::unix::fs::symlink("ann.scm", folder.path().join("copy.scm")).unwrap();
    let odd_name = std::ffi::OsStr::from_bytes(b"Jos\xe9.scm");
    let mut grade =
        regsim("grade spec.scm --format json ann.scm copy.scm nobody.scm").within(folder.path());
    // Some file systems refuse such a name.
    let has_odd_name = std::fs::write(folder.path().join(odd_name), RIGHT).is_ok();
    grade.command.args(has_odd_name.then_some(odd_name));
    let report = grade.json(0);
    let submissions = report["submissions"].as_array().unwrap();
    assert!(
        submissions[0]["score"] == 10 && submissions[1]["score"] == 0,
        "{report}"
    );
    assert!(
        submissions[2]["reason"]
            .as_str()
            .unwrap()
            .contains("no such file")
    );
    assert!(
        submissions
            .get(3)
            .is_none_or(|submission| submission["score"] == 10)
    );
}

#[cfg(unix)]
#[test]
fn the_markers_own_failure_is_no_mark() {
    let folder = class();
    let script = format!(
        "ulimit -n 8; exec '{}' grade spec.scm ann.scm --format json",
        crate::BINARY
    );
    let ran = std::process::Command::new("sh")
        .args(["-c", &script])
        .current_dir(folder.path())
        .output()
        .unwrap();
    let report: serde_json::Value = serde_json::from_slice(&ran.stdout).unwrap();
    assert!(
        ran.status.code() == Some(1) && report["submissions"][0]["score"].is_null(),
        "{report}"
    );

    let reading = format!("(define table (call-with-input-file \"bob.scm\" read)) {SPEC}");
    std::fs::write(folder.path().join("spec.scm"), reading).unwrap();
    assert_eq!(
        regsim("grade spec.scm ann.scm")
            .within(folder.path())
            .ends_with(1, &["spec.scm:1"])
            .stdout,
        ""
    );
}

#[test]
fn reports_stay_small_and_suit_their_readers() {
    let shouting = "(define (f n) (error (make-string 100000 #\\;))) (controller (assign val (op f) (reg n)) (assign n (reg b)))";
    let folder = folder_with(&[("spec.scm", SPEC), ("José.scm", shouting)]);
    regsim("grade spec.scm José.scm --format csv -o marks.csv")
        .within(folder.path())
        .output();
    let csv = crate::read(folder.path().join("marks.csv"));
    assert!(
        csv.starts_with('\u{feff}') && csv.trim_end().ends_with('"') && csv.len() < 5000,
        "{csv}"
    );
    let junit = regsim("grade spec.scm José.scm --format junit")
        .within(folder.path())
        .output();
    let document = roxmltree::Document::parse(&junit).unwrap();
    let named = |tag: &str| {
        document
            .descendants()
            .find(|node| node.has_tag_name(tag))
            .unwrap()
    };
    assert!(
        ["time", "timestamp", "hostname"]
            .iter()
            .all(|&name| named("testsuite").has_attribute(name))
    );
    assert!(named("failure").has_attribute("type"));
}
