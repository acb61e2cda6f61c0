//! A right and a wrong answer to the exercises whose interface the book leaves open, each begun from `regsim new`.

use crate::answers::{Row, assert_told_apart, with_mistake, with_slip};
use crate::own_code::{edited, starter};

const EXECUTING: &str = "((instruction-execution-proc (car to-come)))";
const MESSAGE: &str = "((stack) stack)";
const STATE: &str = "(define stack (make-stack))";

fn simulators() -> Vec<Row> {
    let listing = "
        (define (once items) (delete-duplicates items))
        (define (of-type . types) (filter (lambda (step) (memq (car step) types)) (once (map car the-instruction-sequence))))
        (define stack (make-stack))";
    let lists = "
        ((steps) (append-map of-type '(assign test branch goto save restore perform)))
        ((entries) (once (filter-map (lambda (step) (and (eq? (caadr step) 'reg) (cadadr step))) (of-type 'goto))))
        ((stacked) (once (map cadr (of-type 'save 'restore))))
        ((sources) (lambda (name) (map cddr (filter (lambda (step) (eq? (cadr step) name)) (of-type 'assign)))))
        ((stack) stack)";
    let tracing = [
        (STATE, "(define stack (make-stack)) (define is-tracing #f)"),
        (
            MESSAGE,
            "((stack) stack) ((trace-on) (set! is-tracing #t)) ((trace-off) (set! is-tracing #f))",
        ),
        (
            EXECUTING,
            "(if is-tracing (begin (write (instruction-text (car to-come))) (newline)))
             ((instruction-execution-proc (car to-come)))",
        ),
    ];
    let labelling = [
        (
            "(write (instruction-text",
            "(for-each (lambda (label) (display label) (newline)) (caaar to-come)) (write (instruction-text",
        ),
        (
            "(make-instruction text) (list text)",
            "(make-instruction text) (list (cons '() text))",
        ),
        (
            "(instruction-text instruction) (car instruction)",
            "(instruction-text instruction) (cdar instruction)",
        ),
        (
            "((symbol? (car backwards))",
            "((symbol? (car backwards)) (if (pair? instructions) (set-car! (caar instructions) (list (car backwards))))",
        ),
    ];
    vec![
        with_mistake(
            ("(once (map cadr", "(values (map cadr"),
            "5.12",
            &starter("5.12"),
            &[(STATE, listing), (MESSAGE, lists)],
        ),
        with_mistake(
            ("(set! tally 0)", ""),
            "5.15",
            &starter("5.15"),
            &[
                (STATE, "(define stack (make-stack)) (define tally 0)"),
                (
                    MESSAGE,
                    "((stack) stack) ((so-far) (format #t \"ran ~a\" tally) (set! tally 0))",
                ),
                (
                    EXECUTING,
                    "(set! tally (+ tally 1)) ((instruction-execution-proc (car to-come)))",
                ),
            ],
        ),
        with_mistake(
            ("(set! is-tracing #f)", "(set! is-tracing #t)"),
            "5.16",
            &starter("5.16"),
            &tracing,
        ),
        with_mistake(
            ("(display label)", ""),
            "5.17",
            &starter("5.17"),
            &[&tracing[..], &labelling].concat(),
        ),
        with_mistake(
            ("(list name held value)", "(list name value value)"),
            "5.18",
            &starter("5.18"),
            &[
                (
                    "(define (store! value)",
                    "(define is-loud #f) (define (store! value) (if is-loud (display (list name held value)))",
                ),
                (
                    "((get) held)",
                    "((get) held) ((loud) (lambda (choice) (set! is-loud choice)))",
                ),
            ],
        ),
    ]
}

fn predictions() -> Vec<Row> {
    let stating = |specs, text: &str, old, new| with_slip(specs, text.to_owned(), old, new);
    let fib = "(define (fib n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))";
    vec![
        stating(
            "5.5",
            "(define factorial-stacks '((2 after 3 done)))
             (define fibonacci-stacks '((2 first 3 done) (1 first 3 done) (1 done)))",
            "(1 done)",
            "(3 done)",
        ),
        stating("5.26", "(define (total-pushes n) (+ (* 35 n) 29)) (define maximum-depth 10)", "29", "28"),
        stating("5.27", "(define (total-pushes n) (- (* 32 n) 16)) (define (maximum-depth n) (+ (* 5 n) 3))", "5 n", "6 n"),
        stating(
            "5.29",
            &format!("{fib} (define (total-pushes n) (- (* 56 (fib (+ n 1))) 40)) (define (maximum-depth n) (+ (* 5 n) 3))"),
            "56",
            "55",
        ),
        stating(
            "5.31",
            "(define first-saves '()) (define second-saves '()) (define third-saves '(proc argl)) (define fourth-saves '(argl proc))",
            "'(proc argl)",
            "'(proc)",
        ),
        stating("5.35", "(define (f x) (+ x (g (+ x 2))))", "(+ x 2)", "(+ 2 x)"),
        stating(
            "5.45",
            "(define (compiled-pushes n) (+ (* 6 n) 1)) (define (compiled-depth n) (- (* 3 n) 1))
             (define (machine-pushes n) (- (* 2 n) 2)) (define machine-depth machine-pushes)",
            "3 n",
            "4 n",
        ),
        stating(
            "5.46",
            &format!(
                "{fib} (define (compiled-pushes n) (- (* 10 (fib (+ n 1))) 3)) (define (compiled-depth n) (- (* 3 n) 1))
                 (define (machine-pushes n) (- (* 4 (fib (+ n 1))) 4)) (define (machine-depth n) (- (* 2 n) 2))"
            ),
            "10",
            "11",
        ),
    ]
}

fn lexical_addresses() -> Vec<Row> {
    let lookup = "
        (define (cell address env) (list-tail (frame-values (list-ref env (car address))) (cadr address)))
        (define (lexical-address-lookup address env)
          (let ((value (car (cell address env)))) (if (eq? value '*unassigned*) (error \"no value yet\") value)))
        (define (lexical-address-set! address env value) (set-car! (cell address env) value))";
    let with_frames = starter("5.40")
        .replace(" target linkage)", " target linkage frames)")
        .replace("exp entry)", "exp entry frames)")
        .replace(
            "'val 'return)",
            "'val 'return (cons (lambda-parameters exp) frames))",
        );
    let addressing = [
        ("(compile-variable exp target linkage)", "(compile-variable exp target linkage frames) (define address (find-variable exp frames))"),
        (
            "`(assign ,target (op lookup-variable-value) (const ,exp) (reg env))",
            "(if (pair? address) `(assign ,target (op lexical-address-lookup) (const ,address) (reg env))
                 `(assign ,target (op lookup-variable-value) (const ,exp) (reg env)))",
        ),
        (
            "(compile-assignment exp target linkage)",
            "(compile-assignment exp target linkage frames) (define address (find-variable (assignment-variable exp) frames))",
        ),
        ("'val 'next)", "'val 'next frames)"),
        (
            "`(perform (op set-variable-value!) (const ,(assignment-variable exp)) (reg val) (reg env))",
            "(if (pair? address) `(perform (op lexical-address-set!) (const ,address) (reg val) (reg env))
                 `(perform (op set-variable-value!) (const ,(assignment-variable exp)) (reg val) (reg env)))",
        ),
    ];
    vec![
        with_slip(
            "5.39",
            lookup.to_owned(),
            "(list-ref env (car address))",
            "(car env)",
        ),
        with_slip(
            "5.40",
            with_frames,
            "(cons (lambda-parameters exp) frames)",
            "(list (lambda-parameters exp))",
        ),
        with_mistake(
            ("(if (pair? address) `(perform", "(if #f `(perform"),
            "5.42",
            &starter("5.42"),
            &addressing,
        ),
    ]
}

fn sessions() -> Vec<Row> {
    let compiling = [
        (
            "(define eceval-operations\n  `(",
            "(define (wants-compiling? exp) (tagged-list? exp 'compile-and-run))
             (define (code-for exp) (assemble (statements (compile (cadadr exp) 'val 'return)) eceval))
             (define eceval-operations `((wants-compiling? ,wants-compiling?) (code-for ,code-for) ",
        ),
        (
            "(assign env (op get-global-environment))\n      (goto (label eval-dispatch))",
            "(assign env (op get-global-environment))
             (test (op wants-compiling?) (reg exp)) (branch (label compiling)) (goto (label eval-dispatch))
             compiling (assign val (op code-for) (reg exp)) (goto (reg val))",
        ),
    ];
    let compiling_loop = "
        (define (code-for exp) (assemble (statements (compile exp 'val 'return)) loop))
        (define loop
          (make-machine '(env val continue proc argl) (cons (list 'code-for code-for) eceval-operations)
            '(next (assign val (op read)) (assign val (op code-for) (reg val))
                   (assign env (op get-global-environment)) (assign continue (label show)) (goto (reg val))
              show (perform (op announce-output) (const \"is\")) (perform (op user-print) (reg val)) (goto (label next)))))";
    let metacircular = "'(begin
        (define (find name env) (if (eq? (car (car env)) name) (car env) (find name (cdr env))))
        (define (bind names values env) (if (null? names) env (bind (cdr names) (cdr values) (cons (cons (car names) (car values)) env))))
        (define (run-all exps env) (if (null? exps) '() (cons (run (car exps) env) (run-all (cdr exps) env))))
        (define (run-body body env) (if (null? (cdr body)) (run (car body) env) (begin (run (car body) env) (run-body (cdr body) env))))
        (define (closure names body env) (lambda (values) (run-body body (bind names values env))))
        (define (add! name value) (set-cdr! top (cons (cons name value) (cdr top))))
        (define (run exp env)
          (cond ((symbol? exp) (cdr (find exp env)))
                ((not (pair? exp)) exp)
                ((eq? (car exp) 'quote) (cadr exp))
                ((eq? (car exp) 'if) (if (run (cadr exp) env) (run (caddr exp) env) (run (car (cdddr exp)) env)))
                ((eq? (car exp) 'set!) (set-cdr! (find (cadr exp) env) (run (caddr exp) env)))
                ((eq? (car exp) 'lambda) (closure (cadr exp) (cddr exp) env))
                ((not (eq? (car exp) 'define)) ((run (car exp) env) (run-all (cdr exp) env)))
                ((pair? (cadr exp)) (add! (car (cadr exp)) (closure (cdr (cadr exp)) (cddr exp) env)))
                (else (add! (cadr exp) (run (caddr exp) env)))))
        (define top (list (cons 'cons (lambda (values) (cons (car values) (cadr values))))))
        (add! 'car (lambda (values) (car (car values))))
        (add! 'cdr (lambda (values) (cdr (car values))))
        (add! 'null? (lambda (values) (null? (car values))))
        (define (listen) (display (run (read) top)) (newline) (listen)))";
    vec![
        with_mistake(
            ("(goto (reg val))", "(goto (label read-eval-print-loop))"),
            "5.48",
            &starter("5.48"),
            &compiling,
        ),
        with_slip(
            "5.49",
            compiling_loop.to_owned(),
            "(op user-print) (reg val)",
            "(op user-print) (reg continue)",
        ),
        with_slip(
            "5.50",
            edited(&starter("5.50"), "'(begin)", metacircular),
            "(run (caddr exp) env) (run (car",
            "(run (cadr exp) env) (run (car",
        ),
    ]
}

pub fn all() -> Vec<Row> {
    [simulators(), predictions(), lexical_addresses(), sessions()].concat()
}

#[test]
fn instruments_of_a_simulator_are_told_apart() {
    assert_told_apart(simulators());
}

#[test]
fn predictions_are_told_apart() {
    assert_told_apart(predictions());
}

#[test]
fn lexical_addressing_is_told_apart() {
    assert_told_apart(lexical_addresses());
}

#[test]
fn sessions_are_told_apart() {
    assert_told_apart(sessions());
}
