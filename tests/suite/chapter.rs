//! Beginning an exercise, finding it by its path, seeing one's progress, and the tools for the compiler.

use serde_json::json;

use crate::own_code::{edited, starter};
use crate::{folder_with, read, regsim};

const FACTORIAL: &str = "(define (factorial n) (if (= n 1) 1 (* (factorial (- n 1)) n)))";

fn always_saving() -> String {
    edited(
        &starter("5.37"),
        "(and (modifies-register? code (car registers)) (needs-register? second (car registers)))",
        "#t",
    )
}

#[test]
fn no_beginning_passes() {
    let texts: Vec<(String, String)> = (1..=52)
        .map(|number| (format!("5.{number}.scm"), starter(&format!("5.{number}"))))
        .collect();
    // With a remark of the reader's, the file is really tested.
    for (remark, state) in [("", "not-begun"), ("; to do", "unknown")] {
        let remarked: Vec<(&str, String)> = texts
            .iter()
            .map(|(name, text)| (&name[..], format!("{text}\n{remark}\n")))
            .collect();
        let folder = folder_with(
            &remarked
                .iter()
                .map(|(name, text)| (*name, &text[..]))
                .collect::<Vec<_>>(),
        );
        let report = regsim("progress --json").within(folder.path()).json(0);
        let exercises = report["exercises"].as_array().unwrap();
        let count = |verdict: &str| {
            exercises
                .iter()
                .filter(|exercise| exercise["verdict"] == verdict)
                .count()
        };
        assert_eq!((count("right"), count("no-spec")), (0, 7), "{report}");
        assert!(count(state) >= 43, "{report}");
    }
}

#[test]
fn the_path_names_the_exercise() {
    let answer = read("machines/factorial-iterative.scm");
    let named = [
        "5.2.scm",
        "ex5_02.rkt",
        "ch5/2.scm",
        "Exercise-5.2/answer.scm",
        "chapter5/ex-02.ss",
    ];
    let unnamed = ["ch3/2.scm", "answer.scm", "3.5.2.scm", "5.99.scm"];
    let folder = folder_with(
        &named
            .iter()
            .chain(&unnamed)
            .map(|name| (*name, &answer[..]))
            .collect::<Vec<_>>(),
    );
    for name in named {
        let report = regsim(&format!("test {name} --json"))
            .within(folder.path())
            .json(0);
        assert_eq!(report["spec"], "5.2", "{name}");
    }
    for name in unnamed {
        regsim(&format!("test {name}"))
            .within(folder.path())
            .ends_with(2, &["--spec"]);
    }
}

#[test]
fn progress_judges_each_answer_in_a_sandbox() {
    let right = read("machines/factorial-iterative.scm");
    let writing = format!("(with-output-to-file \"made.txt\" newline)\n{right}");
    let folder = folder_with(&[
        ("ch5/5.2.scm", &writing),
        (
            "ch5/5.4.scm",
            &edited(&read("machines/expt.scm"), "(op *)", "(op +)"),
        ),
        ("ch5/5.8.scm", "(load \"gone.scm\")"),
        ("ch3/3.2.scm", &right),
    ]);
    let report = regsim("progress --json").within(folder.path()).json(0);
    let exercises = &report["exercises"];
    assert_eq!(
        exercises[1],
        json!({"exercise": "5.2", "files": ["ch5/5.2.scm"], "verdict": "right"})
    );
    assert_eq!(
        [0, 2, 3, 7].map(|place| &exercises[place]["verdict"]),
        ["no-spec", "not-begun", "wrong", "unknown"]
    );
    assert!(
        !folder.path().join("made.txt").exists() && !folder.path().join("ch5/made.txt").exists()
    );
    assert!(
        regsim("progress")
            .within(folder.path())
            .output()
            .contains("regsim test ch5/5.4.scm")
    );
}

#[test]
fn a_formula_is_held_to_the_figures() {
    let stats =
        |formula: &str| regsim(&format!("stats factorial --vary n=1..6 --expect {formula}"));
    stats("total-pushes=2*n-2").ends_with(0, &[]);
    stats("total-pushes=n*n-n").ends_with(1, &["n = 3"]);
    stats("total-pushes=2*").ends_with(2, &[]);
}

#[test]
fn a_machine_that_reads_is_measured() {
    let machine = "(controller top (assign n (op read)) more (test (op =) (reg n) (const 0)) (branch (label top))
                   (save n) (assign n (op -) (reg n) (const 1)) (goto (label more)))";
    regsim("stats - --vary n=1..5 --expect total-pushes=n")
        .stdin(machine)
        .ends_with(0, &[]);
}

#[test]
fn the_readers_compiler_serves_every_tool() {
    let folder = folder_with(&[
        ("always.scm", &always_saving()),
        ("f.scm", &format!("{FACTORIAL} (factorial 3)")),
    ]);
    let run = |line: &str| regsim(line).within(folder.path()).collecting_always();
    let table = run("stats f.scm --call '(factorial n)' --vary n=3 --on compiled --on always.scm --on factorial --format json").json(0);
    assert_eq!(
        [0, 1, 2].map(|series| &table["series"][series]["rows"][0]["total_pushes"]),
        [19, 90, 4]
    );
    assert_eq!(
        run("run f.scm --compiler always.scm --get val").output(),
        "6\n"
    );
    let difference = run("compile -e '(f 1)' --against-compiler always.scm").ends_with(1, &[]);
    assert!(
        difference.stdout.contains("+   (save env)"),
        "{}",
        difference.stdout
    );
    assert!(
        run("compile -e '(f 1)' --compiler always.scm --explain")
            .output()
            .contains("no later code needs it")
    );
    assert!(
        run("view f.scm --compiler always.scm -o -")
            .output()
            .contains("\"program\":\"(define (factorial")
    );
}

#[test]
fn listings_are_compared_without_their_labels_numbers() {
    let listing = regsim("compile -e '(if a (f) b)'").output();
    let folder = folder_with(&[("renumbered.txt", &listing.replace('1', "71"))]);
    regsim("compile -e '(if a (f) b)' --against renumbered.txt")
        .within(folder.path())
        .ends_with(0, &[]);
    regsim("compile -e '(if a b (f))' --against renumbered.txt")
        .within(folder.path())
        .ends_with(1, &[]);
}

#[test]
fn the_target_of_a_guess_is_our_own_compilers_code() {
    regsim(
        "compile -e '(define (f x) (+ x (g (+ x 2))))' --against machines/parts/target-of-5.35.scm",
    )
    .ends_with(0, &[]);
}

#[test]
fn any_machine_runs_on_the_readers_simulator() {
    let noisy = edited(
        &starter("5.15"),
        "((instruction-execution-proc",
        "(display \".\") ((instruction-execution-proc",
    );
    let folder = folder_with(&[("noisy.scm", &noisy), ("whole.scm", &starter("simulator"))]);
    let printed = regsim("run gcd --set a=206 b=40 --get a --simulator noisy.scm")
        .within(folder.path())
        .output();
    assert_eq!(printed.matches('.').count(), 26);
    let session = regsim("run eceval --simulator whole.scm")
        .within(folder.path())
        .stdin("(* 6 7)")
        .output();
    assert!(session.contains("42"), "{session}");
}

#[test]
fn a_value_is_drawn_without_a_machine() {
    let picture = regsim("draw -e '(let ((x (cons 1 2))) (list x x))' --view memory").output();
    assert_eq!(picture.matches(">p1<").count(), 2, "{picture}");
}
