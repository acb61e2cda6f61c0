//! Where a wrong answer is said to go wrong, and the repairs that are offered.

use serde_json::Value;

use crate::{files_in, folder_with, name_of, read, regsim};

const CASES: &str = "tests/cases/places";

/// A bundled machine or a starter, with one piece of text changed. Returns the line of the change too.
fn changed(command: &str, old: &str, new: &str) -> (String, u64) {
    let text = regsim(command).output();
    let at = text
        .find(old)
        .unwrap_or_else(|| panic!("`{command}` has no {old}"));
    (
        text.replacen(old, new, 1),
        1 + text[..at].matches('\n').count() as u64,
    )
}

fn tested(text: &str, options: &str, status: i32) -> Value {
    let folder = folder_with(&[("answer.scm", text)]);
    let report = regsim(&format!("test answer.scm {options} --json"))
        .within(&folder)
        .json(status);
    assert_eq!(read(folder.path().join("answer.scm")), text);
    report
}

fn is_placed(report: &Value, line: u64) -> bool {
    let mut places = report["places"].as_array().unwrap().iter();
    places.any(|place| place["line"].as_u64().unwrap().abs_diff(line) <= 1)
}

/// Makes a repair's edits as an editor would, from nothing but the JSON.
fn repaired(text: &str, repair: &Value) -> String {
    let offset = |line: &Value, column: &Value| {
        let start: usize = text
            .split_inclusive('\n')
            .take(line.as_u64().unwrap() as usize - 1)
            .map(str::len)
            .sum();
        let before = text[start..]
            .chars()
            .take(column.as_u64().unwrap() as usize - 1);
        start + before.map(char::len_utf8).sum::<usize>()
    };
    let mut text = text.to_owned();
    for edit in repair["edits"].as_array().unwrap().iter().rev() {
        let range =
            offset(&edit["line"], &edit["column"])..offset(&edit["end_line"], &edit["end_column"]);
        text.replace_range(range, edit["text"].as_str().unwrap());
    }
    text
}

#[track_caller]
fn assert_repaired(text: &str, spec: &str) -> Value {
    let report = tested(text, &format!("{spec} --hint"), 1);
    let repairs = report["repairs"].as_array().unwrap();
    assert!(!repairs.is_empty(), "{report}");
    assert_eq!(
        tested(&repaired(text, &repairs[0]), spec, 0)["verdict"],
        "right"
    );
    report
}

#[test]
fn each_case_says_where_and_why() {
    for path in files_in(CASES) {
        let text = read(&path);
        let command = text
            .lines()
            .find_map(|line| line.strip_prefix(";; run: "))
            .unwrap();
        let ran = regsim(command).within(CASES).run();
        let report = ran.stdout + &ran.stderr;
        let phrases: Vec<&str> = text
            .lines()
            .filter_map(|line| line.strip_prefix(";; says: "))
            .collect();
        assert!(!phrases.is_empty(), "{path:?} expects nothing");
        for phrase in phrases {
            assert!(report.contains(phrase), "no `{phrase}` in:\n{report}");
        }
        let mut places = report
            .lines()
            .filter_map(|line| line.trim_start().strip_prefix("--> "));
        assert!(
            places.all(|place| place.starts_with(name_of(&path))),
            "{report}"
        );
    }
}

#[test]
fn a_changed_machine_is_placed_and_repaired() {
    for (name, old, new) in [
        ("factorial", "(op *)", "(op +)"),
        ("factorial", "(restore n)", ""),
        ("fibonacci", "(const 2)", "(const 3)"),
        ("gcd", "(assign b (reg t))", "(assign b (reg a))"),
        ("count-leaves", "(op cdr)", "(op car)"),
    ] {
        let (text, line) = changed(&format!("machines {name}"), old, new);
        let report = assert_repaired(&text, &format!("--spec {name}"));
        assert!(is_placed(&report, line), "{name}, {old}: {report}");
    }
}

#[test]
fn a_changed_starter_is_placed_and_repaired() {
    for (name, old, new) in [
        ("evaluator", "(restore env)", "(restore unev)"),
        (
            "compiler",
            "(preserving '(env continue)",
            "(preserving '(continue)",
        ),
        ("simulator", "target (pop stack)", "pc (pop stack)"),
    ] {
        let before = crate::answers::touched(name);
        let line = 1 + before[..before.find(old).unwrap()].matches('\n').count() as u64;
        let text = before.replacen(old, new, 1);
        let report = assert_repaired(&text, &format!("--spec {name}"));
        assert!(is_placed(&report, line), "{name}: {report}");
    }
}

const POWER: &str = "; é
(controller
   (assign product (const 1))
 again
   (test (op =) (reg n) (const 0))
   (branch (label done))
   (assign product (op *) (reg product) (reg b))
   (assign n (op -) (reg n) (const 1))
   (goto (label again))
 done)
";

#[test]
fn two_faults_get_two_changes() {
    let text = POWER
        .replace("(const 0)", "(const 1)")
        .replace("(op *)", "(op +)");
    let report = assert_repaired(&text, "--spec expt");
    assert_eq!(report["repairs"][0]["edits"].as_array().unwrap().len(), 2);
}

#[test]
fn edits_fit_the_file_as_it_was_saved() {
    let wrong = POWER.replace("   (goto (label again))\n", "");
    assert_repaired(&wrong.replace('\n', "\r\n"), "--spec expt");
    assert_repaired(
        &wrong.replace("   ", "\t"),
        "--against '(expt b n)' --vary b=2..4 n=0..4",
    );
}

#[test]
fn slips_are_all_reported_and_mended() {
    let text = POWER
        .replace("(label done)", "(label dome)")
        .replace("(assign n", "(asign n");
    let report = assert_repaired(&text, "--spec expt");
    assert!(is_placed(&report, 6) && is_placed(&report, 8), "{report}");
    let report = assert_repaired(&POWER.replace("(const 0))", "(const 0)))"), "--spec expt");
    assert_eq!(report["places"][0]["line"], 5);
}

#[test]
fn the_repair_is_kept_back_unless_it_is_asked_for() {
    let text = POWER.replace("(op *)", "(op +)");
    let report = tested(&text, "--spec expt", 1);
    assert_eq!(report["places"][0]["line"], 7);
    assert!(!report.to_string().contains("(op *)") && report.get("repairs").is_none());
    assert_eq!(report, tested(&text, "--spec expt", 1));
    assert_eq!(
        tested(POWER, "--spec expt --hint", 0)["places"],
        serde_json::json!([])
    );
}

#[test]
fn the_search_survives_collecting_at_every_chance() {
    let folder = folder_with(&[("a.scm", &POWER.replace("(op *)", "(op +)"))]);
    let command = || {
        regsim("test a.scm --against '(expt b n)' --vary b=2,3 n=0..2 --hint --json")
            .within(&folder)
    };
    assert_eq!(command().collecting_always().json(1), command().json(1));
}

#[test]
fn the_line_for_debugging_reproduces_the_failure() {
    let (evaluator, _) = changed("new evaluator", "(restore env)", "(restore unev)");
    let reading = read(format!("{CASES}/no-debug-command-for-input.scm"));
    let power = POWER.replace("(op *)", "(op +)");
    for (text, spec, typed, wanted) in [
        (&power, "expt", "start\nget product", None),
        (&reading, "5.3", "continue\nget guess", None),
        (&evaluator, "evaluator", "continue", Some("error")),
    ] {
        let folder = folder_with(&[("answer.scm", text)]);
        let report = regsim(&format!("test answer.scm --spec {spec} --json"))
            .within(&folder)
            .json(1);
        let command = report["debug"]
            .as_str()
            .unwrap()
            .strip_prefix("regsim ")
            .unwrap();
        let ran = regsim(command).within(&folder).stdin(typed).run();
        match wanted {
            Some(word) => assert!(ran.stderr.contains(word), "{}", ran.transcript()),
            None => assert_eq!(ran.stdout.lines().last(), report["failure"]["got"].as_str()),
        }
    }
}

#[test]
fn the_failing_case_is_written_as_a_page() {
    let folder = folder_with(&[("a.scm", &POWER.replace("(op *)", "(op +)"))]);
    regsim("test a.scm --spec expt --view")
        .within(&folder)
        .ends_with(1, &["a.scm:7"]);
    assert!(read(folder.path().join("a.html")).contains("product"));
}
