//! Random Scheme gives the same results, errors and counts of calls as native code as in the interpreter.

use std::cell::Cell;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::TestRunner;

use super::{input, new_session, seeded_or_as_asked};
use crate::store::{Limits, Tier};

const NUMBERS: &[&str] = &[
    "a",
    "b",
    "a",
    "b",
    "total",
    "0",
    "1",
    "-3",
    "7",
    "(box 'get)",
    "(length items)",
];
const RARE: &[&str] = &[
    "0.5",
    "4611686018427387903",
    "-4611686018427387904",
    "(if (= round 9) 'wrong a)",
    "(if (> round 6) 1.5 b)",
];

/// Each gives a number, with numbers for `X`, `Y` and `Z`. `G` is an earlier procedure.
const SHAPES: &[&str] = &[
    "(+ X Y)",
    "(- X Y)",
    "(* X -2)",
    "(quotient X 3)",
    "(modulo X (+ 1 (abs Y)))",
    "(remainder X 5)",
    "(max X Y)",
    "(1+ X)",
    "(if (< X Y) Z a)",
    "(if (and (>= X 0) (not (eq? a b))) Y Z)",
    "(if (or (zero? X) (positive? Y)) b Z)",
    "(let ((a X) (b Y)) Z)",
    "(let ((c X)) (set! c (+ c Y)) c)",
    "(let ((c (> X Y))) (G a b) (if c Z 1))",
    "(G X Y)",
    "(G X Y)",
    "(+ 1 (G X a))",
    "((if (odd? round) G +) X Y)",
    "((if (odd? round) G either) X Y)",
    "(apply + (list X Y))",
    "(apply G (list X Y))",
    "(car (map (lambda (c) (+ c X)) (list Y a)))",
    "(begin (set! total X) Y)",
    "(begin ((box 'set) X) Y)",
    "(begin (tell box X) (+ Y (ask box)))",
    "(begin (tell (if (odd? round) strict box) X) (ask strict))",
    "(ask (if (= round 10) either strict))",
    "(begin (if (= round 5) (set! eq? (lambda (a b) (eqv? a b)))) (second (list X (ask box))))",
    "(second (if (= round 12) items (list X Y)))",
    "(length (append (list X) (if (= round 13) 5 items)))",
    "(car (append (make-list (modulo round 6) X) items))",
    "(apply (if (odd? round) G +) (list X Y))",
    "(apply (cond ((odd? round) sum-of) ((> round 7) either) (else (lambda () 3))) (if (> round 7) (list X Y) (make-list (modulo round 2) X)))",
    "(apply sum-of (map (lambda (c) (+ c X)) (iota (+ 1 (modulo round 9)))))",
    "(call/cc (lambda (k) (+ 1 (if (< X 0) (k Y) Z))))",
    "(min X Y)",
    "(apply + (map (lambda (p) (p)) (list (let ((c X)) (lambda () c)) (let ((c box)) (lambda () (ask c))) (lambda () Y))))",
    "(begin (set-car! items X) (+ Y (car items)))",
    "(cdr (cons X Y))",
    "(sum-of X)",
    "(sum-of X Y Z)",
    "(((lambda (c) (lambda () (+ c X))) 1))",
    "(let loop ((i 0) (c X)) (if (< i 3) (loop (+ i 1) (+ c Y)) c))",
    "(down 3 X)",
    "(call/cc (lambda (k) (if (< X 0) (k Y) Z)))",
    "(guard (problem (#t 2)) (+ X (car (if (odd? round) items 5))))",
    "(case (if (< X 1) 'p 'q) ((p) Y) ((r s) 0) (else Z))",
    "(cdr (assq 'q (list (cons 'p X) (cons 'q Y))))",
    "(vector-ref (vector X Y) (if (= round 11) 2 1))",
    "(let ((v (vector a))) (vector-set! v 0 (+ X (vector-ref v 0))) (+ Y (vector-ref v 0)))",
    "(begin (display X) Y)",
    "(begin (if (= round 7) (set! - +)) X)",
    "(begin (if (= round 8) (set! either max)) (either X Y))",
    "(+ (eval 'round (the-environment)) X)",
];

const SUPPORT: &str = "
(define total 0) (define round 0) (define items (list 1 2))
(define box (let ((held 4)) (lambda (message) (cond ((eq? message 'get) held) (else (lambda (new) (set! held new)))))))
(define strict (let ((held 2)) (lambda (m) (cond ((eq? m 'get) held) ((eq? m 'set) (lambda (new) (set! held new))) (else 0)))))
(define (ask cell) (cell 'get)) (define (tell cell value) ((cell 'set) value)) (define (second items) (cadr items))
(define (either a b) (if (< a b) a b))
(define (sum-of first . rest) (if (null? rest) first (+ first (car rest))))
(define (down n c) (if (<= n 0) c (+ 1 (down (+ n -1) c))))
(define (f0 a b) (+ a b))";

fn expression() -> impl Strategy<Value = String> {
    let leaf = prop_oneof![12 => select(NUMBERS), 1 => select(RARE)].prop_map(str::to_owned);
    leaf.prop_recursive(3, 10, 3, |part| {
        (select(SHAPES), [part.clone(), part.clone(), part])
            .prop_map(|(shape, [x, y, z])| shape.replace('X', &x).replace('Y', &y).replace('Z', &z))
    })
}

fn program(bodies: &[String], is_guarded: bool) -> String {
    let definitions = bodies.iter().enumerate().map(|(earlier, body)| {
        format!(
            "(define (f{} a b) {})\n",
            earlier + 1,
            body.replace('G', &format!("f{earlier}"))
        )
    });
    let call = format!("(f{} round 2)", bodies.len());
    let call = if is_guarded {
        format!("(guard (problem (#t (condition/report-string problem))) {call})")
    } else {
        call
    };
    format!(
        "{SUPPORT}\n{}(do ((i 0 (+ i 1))) ((= i 14)) (set! round i) (write (list {call} total items)))",
        definitions.collect::<String>()
    )
}

#[test]
fn every_tier_runs_scheme_alike() {
    let (config, with_native) = (seeded_or_as_asked(40), Cell::new(0));
    let count = config.cases;
    let cases = (
        proptest::collection::vec(expression(), 1..4),
        any::<bool>(),
        proptest::bool::weighted(0.05),
        0..600u32,
    );
    let outcome =
        TestRunner::new(config).run(&cases, |(bodies, is_guarded, collect_always, ticks)| {
            let text = program(&bodies, is_guarded);
            let run = |tier| {
                let (mut session, script) = new_session(Limits {
                    tier,
                    collect_always,
                    max_steps: Some(1),
                    ..Limits::default()
                });
                // A safe point then falls at any call.
                *session.core_mut().host.ticks_mut() = ticks;
                let problems = session
                    .loader()
                    .load_scheme(&input(text.as_str()))
                    .err()
                    .map(|fault| fault.into_problems());
                let ticks_left = *session.core_mut().host.ticks_mut();
                (
                    (script.output.take(), problems, ticks_left),
                    session.core().host.native.entries,
                )
            };
            let [(interpreted, none), (compiled, entries)] =
                [Tier::Blocks, Tier::EagerNative].map(run);
            prop_assert_eq!(compiled, interpreted, "{}", text);
            prop_assert_eq!(none, 0);
            with_native.update(|cases| cases + u32::from(entries > 0));
            Ok(())
        });
    outcome.unwrap();
    assert!(
        with_native.get() > count * 3 / 4,
        "native code ran in only {} cases",
        with_native.get()
    );
}
