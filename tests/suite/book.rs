//! The book's own figures and transcripts.

use crate::{files_in, read, regsim};

#[test]
fn the_small_machines_have_the_books_figures() {
    for (machine, input, result, instructions, pushes, depth) in [
        ("gcd", "a=206 b=40", "a=2", 26, 0, 0),
        ("factorial", "n=5", "val=120", 49, 8, 8),
        ("factorial", "n=20", "val=2432902008176640000", 214, 38, 38),
        ("fibonacci", "n=10", "val=55", 2029, 352, 18),
        ("fibonacci", "n=20", "val=6765", 251_740, 43_780, 38),
    ] {
        let output = regsim(&format!(
            "run {machine} --set {input} --expect {result} --stats"
        ))
        .output();
        assert!(
            output.ends_with(&format!(
                "(total-pushes = {pushes} maximum-depth = {depth})\n(instructions = {instructions})\n"
            )),
            "{output}"
        );
    }
}

fn figures(output: &str) -> Vec<(u32, u32)> {
    let numbers = output.lines().filter_map(|line| {
        line.strip_prefix("(total-pushes = ")?
            .strip_suffix(')')?
            .split_once(" maximum-depth = ")
    });
    numbers
        .map(|(pushes, depth)| (pushes.parse().unwrap(), depth.parse().unwrap()))
        .collect()
}

#[test]
fn the_evaluator_and_the_compiler_have_the_books_figures() {
    for (program, name, interpreted, compiled) in [
        (
            "factorial",
            "factorial",
            [(3, 3), (144, 28), (304, 53)],
            [(0, 0), (31, 14), (61, 29)],
        ),
        (
            "factorial-iterative",
            "factorial",
            [(3, 3), (204, 10), (379, 10)],
            [(0, 0), (37, 3), (67, 3)],
        ),
        (
            "fib",
            "fib",
            [(3, 3), (408, 28), (4944, 53)],
            [(0, 0), (77, 14), (887, 29)],
        ),
    ] {
        let (path, calls) = (
            format!("tests/programs/{program}.scm"),
            format!("({name} 5) ({name} 10)"),
        );
        assert_eq!(
            figures(&regsim("run eceval").stdin(read(&path) + &calls).output()),
            interpreted
        );
        for options in ["--run", "--run --lexical"] {
            assert_eq!(
                figures(
                    &regsim(&format!("compile {path} {options}"))
                        .stdin(calls.as_str())
                        .collecting_always()
                        .output()
                ),
                compiled
            );
        }
    }
}

#[test]
fn without_tail_recursion_a_loop_takes_stack() {
    let input = read("tests/programs/factorial-iterative.scm") + "(factorial 5) (factorial 10)";
    assert_eq!(
        figures(&regsim("run eceval-no-tail").stdin(input).output()),
        [(3, 3), (218, 29), (403, 44)]
    );
}

#[test]
fn the_evaluator_prints_as_the_book_does() {
    let output = regsim("run eceval").stdin("(define (f x) x) f").output();
    assert!(
        output.starts_with(
            "\n\n;;; EC-Eval input:\n\n(total-pushes = 3 maximum-depth = 3)\n;;; EC-Eval value:\nok"
        ),
        "{output}"
    );
    assert!(output.contains("(compound-procedure (x) (x) <procedure-env>)"));
}

#[test]
fn the_evaluator_returns_to_its_prompt_after_errors() {
    let input = "nothing\n(car 1)\n  (if) ((lambda (x) x)) (5) ()\n(factorial 'a) (factorial 5)";
    insta::assert_snapshot!(
        regsim("compile tests/programs/factorial.scm --run")
            .stdin(input)
            .output()
            .replace("\n\n;;; EC-Eval input:\n", "")
    );
}

#[test]
fn compiled_and_interpreted_procedures_call_each_other() {
    let program = "(compile-and-go '(define (even n) (if (= n 0) 'yes (odd (- n 1)))))";
    let folder = crate::folder_with(&[("go.scm", program)]);
    let output = regsim("eval go.scm")
        .within(&folder)
        .stdin("(define (odd n) (even (- n 1))) (even 10) (even 1000)")
        .output();
    assert_eq!(output.matches("yes").count(), 2);
    assert_eq!(
        figures(&output)[2].1,
        figures(&output)[3].1,
        "tail calls across the two take no stack"
    );
}

#[test]
fn compiled_text_is_laid_out_and_malformed_programs_have_places() {
    insta::assert_snapshot!(regsim("compile tests/programs/factorial.scm --lexical").output());
    regsim("compile -")
        .stdin("(define (f x)\n  (if))\n(let ((x)) x)")
        .ends_with(1, &["<stdin>:2:3", "<stdin>:3:1"]);
}

#[test]
fn the_collector_machine_keeps_sharing_and_cycles() {
    assert_eq!(
        regsim("run garbage-collector --set n=200 size=8 --get val shared cyclic collections")
            .output(),
        "1200\n#t\n#t\n199\n"
    );
    regsim("run garbage-collector --set n=1 size=7").ends_with(1, &["list memory is full"]);
}

#[test]
fn every_bundled_machine_does_what_its_header_says() {
    for path in files_in("machines")
        .iter()
        .filter(|path| path.extension().is_some_and(|extension| extension == "scm"))
    {
        let text = read(path);
        let field = |name: &str| {
            text.lines()
                .find_map(|line| line.strip_prefix(&format!(";;; {name}:")))
                .unwrap()
                .trim()
        };
        assert!(!field("Inputs").is_empty() && !field("Result").is_empty());
        let (stdin, command) = field("Example").split_once("regsim ").unwrap();
        let stdin = stdin.trim_start_matches("echo '").trim_end_matches("' | ");
        let output = regsim(command)
            .within(std::env::temp_dir())
            .stdin(stdin)
            .collecting_always()
            .output();
        assert!(
            output.lines().any(|line| line == field("Prints")),
            "{command} printed {output}"
        );
    }
}
