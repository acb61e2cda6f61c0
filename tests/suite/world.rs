//! Files, the sandbox, the seed and the clock.

use crate::{folder_with, read, regsim};

#[test]
fn appending_keeps_what_the_file_held() {
    for program in [
        r#"(define port (open-output-file "log" #t)) (display "new" port) (close-port port)"#,
        r#"(call-with-append-file "log" (lambda (port) (display "new" port)))"#,
        "#lang racket\n(display \"new\" (open-output-file \"log\" #:mode 'text #:exists 'append))",
        "#lang racket\n(with-output-to-file \"log\" (lambda () (display \"new\")) #:exists 'append)",
        "#lang racket\n(call-with-output-file \"log\" #:exists 'append (lambda (port) (display \"new\" port)))",
    ] {
        let folder = folder_with(&[("log", "old")]);
        regsim("eval -").within(&folder).stdin(program).output();
        assert_eq!(read(folder.path().join("log")), "oldnew", "{program}");
    }
}

#[test]
fn a_file_is_emptied_only_when_that_is_asked_for() {
    let folder = folder_with(&[("log", "old")]);
    for (options, complaint) in [
        ("", "such a file already"),
        ("#:exists 'update", "update is not supported"),
    ] {
        let program = format!("#lang racket\n(open-output-file \"log\" {options})");
        regsim("eval -")
            .within(&folder)
            .stdin(program)
            .ends_with(1, &[complaint]);
    }
    assert_eq!(read(folder.path().join("log")), "old");
    regsim("eval -")
        .within(&folder)
        .stdin(r#"(display 1 (open-output-file "log"))"#)
        .output();
    assert_eq!(read(folder.path().join("log")), "1");
}

#[test]
fn a_closed_port_refuses_use() {
    let folder = folder_with(&[("log", "old")]);
    for program in [
        r#"(define port (open-input-file "log")) (close-input-port port) (read port)"#,
        r#"(define port (open-output-string)) (close-output-port port) (newline port)"#,
        r#"(display 1 (call-with-output-file "out" (lambda (port) port)))"#,
    ] {
        regsim("eval -")
            .within(&folder)
            .stdin(program)
            .ends_with(1, &["the port is closed"]);
    }
}

#[test]
fn going_back_shows_what_a_file_held_then() {
    let machine = r#"
        (define (fetch) (call-with-input-file "data" read))
        (define (put! value) (call-with-output-file "data" (lambda (port) (write value port))))
        (define (log! value) (call-with-append-file "log" (lambda (port) (write value port))))
        (controller (assign a (op fetch)) (perform (op put!) (reg n)) (perform (op log!) (reg a)) (assign b (op fetch)))"#;
    let folder = folder_with(&[("m.scm", machine), ("data", "first")]);
    let session = "start\nback 3\nprint (list 'past a)\ncontinue\nprint (list 'again a b)\nback 3\nset n=third\ncontinue\nprint (list 'changed b)";
    let output = regsim("repl m.scm --set n=second")
        .within(&folder)
        .stdin(session)
        .output();
    for line in ["(past first)", "(again first second)", "(changed third)"] {
        assert!(output.contains(line), "{output}");
    }
    // The second pass repeats the first, and is not logged again. The third has left that course.
    assert_eq!(
        [
            read(folder.path().join("data")),
            read(folder.path().join("log"))
        ],
        ["third", "firstfirst"]
    );
}

#[test]
fn the_sandbox_lets_no_file_be_written() {
    let folder = folder_with(&[("log", "old")]);
    for program in [
        r#"(open-output-file "log" #t)"#,
        r#"(with-output-to-file "new" newline)"#,
    ] {
        regsim("eval - --sandbox")
            .within(&folder)
            .stdin(program)
            .ends_with(1, &["no file may be written"]);
    }
    assert_eq!(
        (
            read(folder.path().join("log")),
            folder.path().join("new").exists()
        ),
        ("old".to_owned(), false)
    );
    regsim("draw gcd --sandbox -o asked-for.svg")
        .within(&folder)
        .output();
    assert!(read(folder.path().join("asked-for.svg")).starts_with("<svg"));
}

#[test]
#[cfg(unix)]
fn the_sandbox_reads_only_the_files_folder_and_the_working_directory() {
    let folder = folder_with(&[
        ("secret.scm", "(display 'leak)"),
        ("work/here", "1"),
        ("own/lib/near.scm", "(display 2)"),
    ]);
    std::os::unix::fs::symlink("../secret.scm", folder.path().join("own/link.scm")).unwrap();
    let run = |program: &str| {
        std::fs::write(folder.path().join("own/main.scm"), program).unwrap();
        regsim("eval ../own/main.scm --sandbox").within(folder.path().join("work"))
    };
    assert_eq!(
        run(r#"(display (call-with-input-file "here" read)) (load "lib/near")"#).output(),
        "12"
    );
    for program in [
        r#"(load "secret")"#,
        r#"(load "link.scm")"#,
        r#"(require "../secret.scm")"#,
        r#"(open-input-file "../own/lib/../../secret.scm")"#,
        r#"(file-exists? "../absent")"#,
    ] {
        assert_eq!(
            run(program).ends_with(1, &["outside the sandbox"]).stdout,
            ""
        );
    }
}

#[test]
fn a_seed_fixes_random_numbers() {
    let drawn =
        |option: &str| regsim(&format!("eval -e '(random (expt 10 30))' {option}")).output();
    assert_eq!(drawn("--seed 7"), drawn("--seed 7"));
    assert_ne!(drawn("--seed 7"), drawn("--seed 8"));
    assert_ne!(drawn(""), drawn(""));
}

#[test]
fn the_time_limit_ends_every_kind_of_command() {
    let (spinning, looping) = (
        "(controller x (save n) (restore n) (goto (label x)))",
        "(let loop ((items (iota 100000))) (length items) (loop items))",
    );
    for (command, program) in [
        ("run -", spinning),
        ("stats - --vary n=1..9", spinning),
        ("eval -", looping),
        ("check -", looping),
        ("draw -", looping),
    ] {
        regsim(&format!("{command} --max-time 0.2"))
            .stdin(program)
            .ends_with(3, &["time limit"]);
    }
    let ran = regsim("repl --max-time 0.5")
        .stdin(format!("{looping}\n(* 6 7)"))
        .ends_with(1, &["time limit"]);
    assert_eq!(ran.stdout, "42\n");
}
