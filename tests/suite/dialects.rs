//! Telling a file's Scheme, macros, and files as people keep them.

use crate::{folder_with, regsim};

/// It shows the order of evaluation, and how floats are printed.
const PROBE: &str =
    "(define n 0) (define (next) (set! n (+ n 1)) n) (display (list (next) (next) 0.5 1e21))";
const UNMARKED: &str = "(1 2 .5 1e21)";
const MIT: &str = "(2 1 .5 1e21)";
const GUILE: &str = "(1 2 0.5 1.0e21)";
const CHICKEN: &str = "(1 2 0.5 1e+21)";

fn output_of(program: &str) -> String {
    regsim("eval -").stdin(program).output()
}

#[test]
fn the_dialect_comes_from_evidence_in_the_code() {
    for (heading, expected) in [
        ("", UNMARKED),
        (
            "; (use-modules (srfi srfi-1)) for MIT Scheme, with -1+",
            UNMARKED,
        ),
        (
            "(define text \"(use-modules)\") '(named-lambda) (define (f -1+) -1+)",
            UNMARKED,
        ),
        ("(define (f) (-1+ (defined? 'a)))", UNMARKED),
        ("(define (f) (-1+ 1))", MIT),
        ("(declare (usual-integrations))", MIT),
        (";; -*- geiser-scheme-implementation: mit -*-", MIT),
        ("#!/usr/bin/env guile3.0\n!#", GUILE),
        ("(use-modules (ice-9 format))", GUILE),
        ("(import (chicken base))", CHICKEN),
    ] {
        assert_eq!(
            output_of(&format!("{heading}\n{PROBE}")),
            expected,
            "{heading}"
        );
    }
}

#[test]
fn a_loaded_file_is_evidence_too() {
    let main = format!("(load \"helpers\") {PROBE}");
    for (helpers, expected) in [
        ("(define (f n) (-1+ n))", MIT),
        ("(define (-1+ n) (- n 1)) (-1+ 1)", UNMARKED),
    ] {
        let folder = folder_with(&[("main.scm", main.as_str()), ("helpers.scm", helpers)]);
        assert_eq!(regsim("eval main.scm").within(&folder).output(), expected);
    }
}

#[test]
fn the_option_overrides_evidence_but_not_a_language() {
    assert_eq!(
        regsim("eval --dialect guile -")
            .stdin(format!("(-1+ 1) {PROBE}"))
            .output(),
        GUILE
    );
    assert_eq!(
        regsim("eval --dialect mit -")
            .stdin("(display (eq? 'Ab 'aB))")
            .output(),
        "#t"
    );
    regsim("eval --dialect mit -")
        .stdin("#lang racket\n1")
        .ends_with(2, &["cannot apply"]);
}

#[test]
fn the_starters_give_the_same_figures_in_either_order() {
    let program = "(compile-and-go '(define (f n) (if (= n 1) 1 (* (f (- n 1)) n))))";
    let figures = |option: &str| {
        let folder = folder_with(&[("go.scm", program)]);
        regsim(&format!("eval {option} go.scm"))
            .within(&folder)
            .stdin("(f 5)")
            .output()
    };
    assert!(figures("").contains("total-pushes = 31"));
    assert_eq!(figures("--dialect mit"), figures(""));
}

#[test]
fn the_end_of_input_ends_only_a_program_that_does_not_test_for_it() {
    for (program, expected) in [
        (
            "(define (loop) (let ((x (read))) (display \"-\") (if (eof-object? x) (display 'end) (loop)))) (loop)",
            "--end",
        ),
        ("(read) (define x (read)) (display (eof-object? x))", "#t"),
        (
            "(define (unused) (eof-object? 1)) (define (loop) (display (+ 1 (read))) (loop)) (loop)",
            "5",
        ),
        (
            "(define table (list eof-object?)) (define (loop) (display (read)) (loop)) (loop)",
            "4",
        ),
    ] {
        let folder = folder_with(&[("reads.scm", program)]);
        assert_eq!(
            regsim("eval reads.scm").within(&folder).stdin("4").output(),
            expected,
            "{program}"
        );
    }
}

#[test]
fn code_that_nothing_refers_to_is_freed() {
    let program = "(define (make i) (eval `(lambda () (do ((k 0 (+ k 1))) ((= k 1) (car '(,i))))) (interaction-environment)))
        (define kept (make 7))
        (define (loop i sum) (if (= i 40000) sum (loop (+ i 1) (+ sum ((make i))))))
        (display (list (loop 0 0) (kept)))";
    assert_eq!(
        regsim("eval --max-memory 4M -").stdin(program).output(),
        "(799980000 7)"
    );
    assert_eq!(
        regsim("eval -")
            .stdin(program.replace("40000", "30"))
            .collecting_always()
            .output(),
        "(435 7)"
    );
}

#[test]
fn a_tail_call_of_the_library_takes_no_stack_and_keeps_its_place() {
    let program =
        "(define (loop n) (if (= n 0) 'done (every loop (list (- n 1))))) (display (loop 1000000))";
    assert_eq!(
        regsim("eval --max-memory 4M -").stdin(program).output(),
        "done"
    );
    regsim("eval -")
        .stdin("(define (f x)\n  (map car x))\n(f '(1))")
        .ends_with(1, &["<stdin>:2:3", "in the built-in `map`"]);
}

#[test]
fn a_macro_that_fails_is_reported_at_its_use() {
    let faulty = "(define-syntax (m form) (syntax-case form () ((_ a) (raise-syntax-error #f \"no good\" form))))";
    regsim("eval -")
        .stdin(format!("{faulty}\n(m 1)"))
        .ends_with(1, &["m: no good", "<stdin>:2:1"]);
    regsim("eval -")
        .stdin(format!("{faulty}\n(m)"))
        .ends_with(1, &["malformed `m`", "<stdin>:2:1"]);
    regsim("eval -")
        .stdin("(define-syntax (m form) (syntax-violation 'm \"bad\" form)) (m)")
        .ends_with(1, &["m: bad"]);
    regsim("eval -")
        .stdin("(syntax-error \"bad:\" 1)")
        .ends_with(1, &["bad: 1"]);
    regsim("eval --max-steps 10 -")
        .stdin("(define-macro (m) (let loop () (loop))) (m)")
        .ends_with(3, &["step limit"]);
    regsim("eval --max-memory 8M -")
        .stdin("(define-macro (m) (let loop ((l '())) (loop (cons 1 l)))) (m)")
        .ends_with(3, &["memory limit"]);
}

#[test]
fn notes_run_from_their_blocks_with_true_lines() {
    let markdown = "# One (1\n\n```scheme\n(define (f x) (* 2 x))\n```\n\n```\n(save n\n```\n\n```text\n(display 'no)\n```\n\n\
        > ```lisp\n> (display\n>  (f 4))\n> (car 5)\n> ```\n";
    let org = "* One (1\n#+BEGIN_SRC scheme :results output\n(define (f x) (* 2 x))\n#+END_SRC\n\
        #+begin_src sh\n(display 'no)\n#+end_src\n#+begin_src scheme\n(display (f 4))\n(car 5)\n#+end_src\n";
    let folder = folder_with(&[("a.md", markdown), ("a.org", org), ("a.txt", markdown)]);
    for (file, place) in [
        ("a.md", "a.md:18:3"),
        ("a.txt", "a.txt:18:3"),
        ("a.org", "a.org:10:1"),
    ] {
        assert_eq!(
            regsim(&format!("eval {file}"))
                .within(&folder)
                .ends_with(0, &[place])
                .stdout,
            "8"
        );
    }
    assert_eq!(output_of("#|\n```\n(display 1)\n```\n|#\n(display 2)"), "2");
}

#[test]
fn awkward_files_are_explained() {
    regsim("eval -")
        .stdin("#reader(lib\"read.ss\"\"wxme\")WXME0109 ## \n")
        .ends_with(1, &["Save Definitions As Text"]);
    regsim("eval -")
        .stdin(&b"(display \"caf\xe9\""[..])
        .ends_with(1, &["never closed", "was read as windows-1252"]);
    let ran = regsim("eval -")
        .stdin("(define ab 1) (display a\u{200b}b)")
        .ends_with(0, &["U+200B", "<stdin>:1:25"]);
    assert_eq!(ran.stdout, "1");
}

/// These are in Gauche, the `sicp` language or older MIT Schemes, so no Scheme in `names.rs` answers for them.
#[test]
fn names_with_no_oracle_do_as_their_manuals_say() {
    let gauche = "(use srfi-1) (add-load-path \".\") (define t (make-hash-table 'equal?)) (hash-table-put! t \"a\" 1)
            (define (f a :optional (b 2) :key (c 3)) (list a b c))
            (print (hash-table-get t \"a\") (hash-table-get t 2 0) (hash-table-count t) (x->string 'a) (f 1 5 :c 4) (sort '(2 1))) (flush)";
    assert_eq!(output_of(gauche), "101a(1 5 4)(1 2)\n");
    let others = "(add-to-load-path \".\") (require-extension (srfi 1)) (define (unused) (-1+ 1))
            (display (list nil stream-nil (list-search-positive '(1 2) even?) (keep-matching-items '(1 2) odd?) (bitwise-or 1 2)))";
    assert_eq!(output_of(others), "(() () 2 (1) 3)");
    assert_eq!(
        output_of("#lang sicp\n(list (exact? (runtime)) (error? 1))"),
        "(#t #f)\n"
    );
    let older_mit =
        "(display (list (list-transform-positive '(1 2) odd?) (list-transform-negative '(1 2) odd?)
            (delete-matching-items '(1 2) even?)))";
    assert_eq!(output_of(older_mit), "((1) (2) (1))");
}

#[test]
fn lang_r5rs_folds_case_and_lang_sicp_does_not() {
    assert_eq!(
        output_of("#lang r5rs\n(display (list 'Done (eq? 'A 'a)))"),
        "(done #t)"
    );
    assert_eq!(
        output_of("#lang sicp\n(display (list 'Done (eq? 'A 'a)))"),
        "(Done #f)"
    );
}

#[test]
fn pairs_are_mutable_under_rnrs_in_racket() {
    let program = "#lang racket\n(require rnrs/base-6 rnrs/mutable-pairs-6) (define x (list 1)) (set-car! x 3) x (display x)";
    assert_eq!(output_of(program), "(mcons 3 '())\n{3}");
}

#[test]
fn gauche_has_its_everyday_forms() {
    let forms = "(define stack '()) (define n 0) (define t (make-hash-table))
        (dolist (x '(1 2)) (push! stack x)) (dotimes (i 2) (hash-table-push! t 'k i)) (dotimes (3) (inc! n))
        (until (= n 1) (dec! n)) (while (< n 5) (inc! n 2))
        (let1 top (pop! stack) (print top stack n (rlet1 v (vector 0) (vector-set! v 0 1)) (if-let1 m #f m 'no)))
        (hash-table-for-each t (^ (key value) (print key value (hash-table-map t list) (integer? (sys-time)))))";
    assert_eq!(output_of(forms), "2(1)5#(1)no\nk(1 0)((k (1 0)))#t\n");
    // The reader makes a `debug-print` of this.
    assert_eq!(
        regsim("eval -")
            .stdin("(print #?=(+ 1 2))")
            .ends_with(0, &["#?=(+ 1 2)"])
            .stdout,
        "3\n"
    );
    let tests = "(use gauche.test) (test-start \"a\") (test-section \"b\") (test* \"c\" 1 1) (test* \"d\" 1 2) (test-end)";
    let report = output_of(tests);
    assert!(
        report.contains("test c, expects 1 ==> ok\ntest d, expects 1 ==> ERROR: GOT 2\nfailed."),
        "{report}"
    );
}

#[test]
fn what_regsim_lacks_is_not_blamed_on_the_reader() {
    let forms =
        "(class) (define-class) (define-method) (define-library) (define/contract) (syntax-parse)";
    for form in forms.split(' ') {
        regsim("eval -")
            .stdin(form)
            .ends_with(1, &["is not supported"]);
    }
    regsim("eval -")
        .stdin("#lang racket\n(print-as-expression #f)")
        .ends_with(1, &["is not supported"]);
    let unknown_form = regsim("eval -").stdin("(unheard-of (x 1) (display x))");
    assert_eq!(
        unknown_form
            .ends_with(1, &["unbound variable `unheard-of`"])
            .stdout,
        ""
    );
    regsim("eval --dialect mit -")
        .stdin("(cd \"..\")")
        .ends_with(1, &["is not supported"]);
}

#[test]
fn a_dialects_own_names_stay_out_of_other_files_and_yield_to_definitions() {
    regsim("eval -")
        .stdin("(set 1)")
        .ends_with(1, &["unbound variable `set`"]);
    let own = "#lang racket\n(define (f) (list (time 1) (thunk 2) (set 3))) (define (time x) x) (define thunk -) (define set -) (f)";
    assert_eq!(output_of(own), "'(1 -2 -3)\n");
    regsim("eval --dialect guile -")
        .stdin("(throw 'oops 1)")
        .ends_with(1, &["throw to `oops`", "<stdin>:1:1"]);
    regsim("eval --dialect guile -")
        .stdin("(quit 4)")
        .ends_with(4, &[]);
}

#[test]
fn the_module_forms_of_guile_and_gauche_do_no_harm() {
    let program = "(define-module (study five)) (define-module five (define x 1))
        (display (list x (global-variable-bound? (current-module) 'x)))";
    assert_eq!(regsim("eval -").stdin(program).output(), "(1 #t)");
}
