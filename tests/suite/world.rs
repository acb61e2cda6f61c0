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
    for (options, complaint) in [("", "such a file already"), ("#:exists 'update", "update is not supported")]
    {
        let program = format!("#lang racket\n(open-output-file \"log\" {options})");
        regsim("eval -").within(&folder).stdin(program).ends_with(1, &[complaint]);
    }
    assert_eq!(read(folder.path().join("log")), "old");
    regsim("eval -").within(&folder).stdin(r#"(display 1 (open-output-file "log"))"#).output();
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
        regsim("eval -").within(&folder).stdin(program).ends_with(1, &["the port is closed"]);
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
    let output = regsim("repl m.scm --set n=second").within(&folder).stdin(session).output();
    for line in ["(past first)", "(again first second)", "(changed third)"] {
        assert!(output.contains(line), "{output}");
    }
    // The second pass repeats the first, and is not logged again. The third has left that course.
    assert_eq!([read(folder.path().join("data")), read(folder.path().join("log"))], ["third", "firstfirst"]);
}
