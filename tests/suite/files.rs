//! Files as readers have them: encodings, loads, modules, own simulators, and notes.

use crate::{folder_with, read, regsim};

#[test]
fn every_way_of_saving_a_file_gives_the_same_result() {
    let clean = read("machines/gcd.scm");
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(order).collect::<Vec<u8>>()
    };
    let commented = |comment: &str, encoding: &'static encoding_rs::Encoding| {
        encoding
            .encode(&format!("; {comment}\n{clean}"))
            .0
            .into_owned()
    };
    let variants: [Vec<u8>; 11] = [
        format!("\u{feff}{clean}").into(),
        clean.replace('\n', "\r\n").into(),
        clean.replace('\n', "\r").into(),
        clean.to_uppercase().into(),
        clean
            .replace(' ', "\u{a0}")
            .replace('\'', "’")
            .replace("fi", "ﬁ")
            .into(),
        clean.replace('\'', "‘").into(),
        utf16(&format!("\u{feff}{clean}"), u16::to_be_bytes),
        utf16(&clean, u16::to_le_bytes),
        commented("求最大公约数的机器", encoding_rs::GBK),
        commented("最大公約数を表示する機能", encoding_rs::SHIFT_JIS),
        commented("größter gemeinsamer Teiler", encoding_rs::WINDOWS_1252),
    ];
    for bytes in variants {
        assert_eq!(
            regsim("run - --set a=206 b=40").stdin(bytes).output(),
            "a = 2\nb = 0\nt = 0\n"
        );
    }
}

#[test]
fn a_name_in_another_case_resolves_with_a_warning() {
    let ran = regsim("eval -")
        .stdin("(DEFINE (double X) (* 2 x)) (display (Double 4))")
        .ends_with(0, &["`Double` is taken to mean `double`"]);
    assert_eq!(ran.stdout, "8");
}

#[test]
fn loads_are_searched_for_and_cycles_refused() {
    let folder = folder_with(&[
        ("lib/shared.scm", "(define found 'above)"),
        ("ch5/deep/main.scm", "(load \"lib/shared\") (display found)"),
        ("a.scm", "(load \"b\")"),
        ("b.scm", "(load \"a.scm\")"),
        ("lost.scm", "(load \"C:/my/sim.scm\") (helper)"),
    ]);
    assert_eq!(
        regsim("eval main.scm")
            .within(folder.path().join("ch5/deep"))
            .output(),
        "above"
    );
    regsim("eval a.scm")
        .within(&folder)
        .ends_with(1, &["a.scm loads b.scm loads a.scm", "b.scm:1:1"]);
    regsim("eval lost.scm").within(&folder).ends_with(
        1,
        &[
            "unbound variable `helper`",
            "may be defined in `C:/my/sim.scm`",
        ],
    );
}

#[test]
fn what_is_unsupported_is_named() {
    regsim("eval -")
        .stdin("#lang racket\n(require web-server/servlet)")
        .ends_with(1, &["library `web-server/servlet` is not supported"]);
    regsim("eval -")
        .stdin("#lang typed/racket")
        .ends_with(1, &["language `typed/racket` is not supported"]);
    regsim("eval -")
        .stdin("(define-class a ())")
        .ends_with(1, &["form `define-class` is not supported"]);
    for (program, message) in [
        (
            "(use-modules (srfi srfi-18))",
            "library `(srfi srfi-18)` is not supported",
        ),
        ("(make-bytevector 2)", "regsim has no bytevectors"),
        ("#u8(1)", "bytevectors are not supported"),
        ("(display 1+2i)", "complex numbers are not supported"),
        ("(make-polar 1 1)", "a complex number is not supported"),
        ("(load-option 'x11)", "the option `x11` is not supported"),
        (
            "#lang racket\n(struct a () #:property prop:procedure 0)",
            "option `#:property` is not supported",
        ),
    ] {
        regsim("eval -").stdin(program).ends_with(1, &[message]);
    }
}

#[test]
fn a_mistake_is_reported_only_when_reached_and_with_its_calls() {
    let program = "(define (never) (if))\n(define (inner x) (+ 1 (car x)))\n(define (outer x) (* 2 (inner x)))\n(display 'fine)\n(map outer '(5))";
    let ran = regsim("eval -").stdin(program).ends_with(
        1,
        &[
            "<stdin>:2:24",
            "in `inner`",
            "in `outer` at <stdin>:3:24",
            "from <stdin>:5:1",
        ],
    );
    assert_eq!(ran.stdout, "fine");
}

#[test]
fn an_unquoted_controller_is_recognised() {
    regsim("run -")
        .stdin("(make-machine '(a) '() (top (goto (label 'top))))")
        .ends_with(1, &["put a quote before the controller"]);
    for own_test in [
        "(define (f test) (lenght (test 1))) (f list)",
        "(define test list) (lenght (test 1))",
    ] {
        regsim("run -")
            .stdin(own_test)
            .ends_with(1, &["did you mean `length`"]);
    }
}

#[test]
fn a_files_own_simulator_wins_unless_native_is_asked_for() {
    let driver = "(define m (make-machine '(a b) (list (list '+ +)) '((assign a (op +) (reg a) (reg b)))))
        (set-register-contents! m 'a 1) (set-register-contents! m 'b 2) (start m) (get-register-contents m 'a)";
    let folder = folder_with(&[(
        "own.scm",
        &(read("benches/baseline/simulator.scm") + driver),
    )]);
    assert_eq!(
        regsim("run own.scm --trace").within(&folder).output(),
        "3\n"
    );
    assert_eq!(
        regsim("run own.scm --set a=10 --get a")
            .within(&folder)
            .output(),
        "12\n"
    );
    assert_eq!(
        regsim("run own.scm --native --trace")
            .within(&folder)
            .output(),
        "  (assign a (op +) (reg a) (reg b))\n3\n"
    );
}

#[test]
fn notes_may_hold_prose_and_broken_fragments() {
    let notes = "Exercise 5.2: it's \"easy (see #3, and 1) below.
(controller (assign a (const 1)))
A fragment: (assign x
(controller (test (op =) (reg a)
(controller
  (assign a (op improve) (reg a)))
(define (oops) (car '())) (oops)
(controller (assign a (op average) (const 2) (const 6)))";
    assert_eq!(regsim("run - --machine 1").stdin(notes).output(), "a = 1\n");
    regsim("run - --machine 2")
        .stdin(notes)
        .ends_with(1, &["never closed", "<stdin>:4:"]);
    regsim("run - --machine 3")
        .stdin(notes)
        .ends_with(1, &["(define (improve guess x)"]);
    assert_eq!(regsim("run -").stdin(notes).output(), "a = 4\n");
}

#[test]
fn a_controller_that_is_closed_too_early_is_not_run_short() {
    regsim("run -")
        .stdin("(controller\n  (assign a (const 1)))\n  (assign a (const 2))\n done)")
        .ends_with(1, &["too early", "<stdin>:2:23"]);
}

#[test]
fn operations_may_start_machines_and_assemble_into_their_own() {
    let program = "
        (define inner (make-machine '(x) (list (list '* *)) '((assign x (op *) (reg x) (reg x)))))
        (define (square-by-machine x) (set-register-contents! inner 'x x) (start inner) (get-register-contents inner 'x))
        (define (more) (assemble '((assign a (op square) (reg a)) (goto (reg back))) outer))
        (define outer (make-machine '(a code back) (list (list 'square square-by-machine) (list 'more more))
          '((assign a (const 3)) (assign back (label again)) (assign code (op more)) (goto (reg code))
            again (assign a (op square) (reg a)))))
        (start outer)
        (display (get-register-contents outer 'a))";
    assert_eq!(
        regsim("eval -").stdin(program).collecting_always().output(),
        "81"
    );
}

#[test]
fn the_end_of_input_is_a_value_only_for_programs_that_ask() {
    assert_eq!(
        regsim("eval -e '(read)' -e '(read)' -e 2")
            .stdin("1")
            .output(),
        "1\n"
    );
    assert_eq!(regsim("eval -e '(eof-object? (read))'").output(), "#t\n");
}

#[test]
fn reload_keeps_definitions_values_and_breakpoints() {
    let folder = folder_with(&[(
        "m.scm",
        "(controller (assign b (reg a))\n last (assign b (op 1+) (reg b)))",
    )]);
    let session = "set a=5\nbreak last\n(define kept 'yes)
        (call-with-output-file \"m.scm\" (lambda (port) (write '(controller (assign b (op -) (reg a)) last (save b)) port)))
        reload\nstart\nget b\nkept";
    let output = regsim("repl m.scm").within(&folder).stdin(session).output();
    assert!(
        output.contains("=> (save b)") && output.ends_with("-5\nyes\n"),
        "{output}"
    );
}

#[test]
fn a_continuation_never_returns_into_the_wrong_place() {
    let with_operation = |definitions: &str, rest: &str| {
        let machine = "(define m (make-machine '(a b) `((act ,act)) '((assign a (op act)) (assign b (op act)))))";
        regsim("eval -").stdin(format!("(define k #f) {definitions}\n{machine}\n{rest}"))
    };
    with_operation(
        "(define (act) (call/cc (lambda (here) (set! k here) 1)))",
        "(start m) (k 2) (display 'lost)",
    )
    .ends_with(1, &["operation that had already ended", "<stdin>:3:11"]);
    let escape =
        "(display (call/cc (lambda (here) (set! k here) 'first))) (define (act) (k 'again))";
    let after = "(begin (start m) (display 'never)) (display (get-register-contents m 'a))";
    assert_eq!(
        with_operation(escape, after).output(),
        "firstagain*unassigned*"
    );
    let generator = "(define return #f)
        (define (yield value) (call/cc (lambda (here) (set! k here) (return value))))
        (define (act) (call/cc (lambda (out) (set! return out) (if k (k #f) (for-each yield '(1 2 3))))))";
    assert_eq!(
        with_operation(
            generator,
            "(start m) (display (get-register-contents m 'b))"
        )
        .output(),
        "2"
    );
}
