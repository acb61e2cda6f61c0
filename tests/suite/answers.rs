//! Every bundled spec passes a right answer and fails a wrong one.

use std::collections::BTreeSet;

use crate::own_code::{edited, starter};
use crate::{open_answers, read, regsim};

/// The specs, a right answer to them, and a wrong one.
pub type Row = (&'static str, String, String);

fn machine(name: &str) -> String {
    read(format!("machines/{name}.scm"))
}

pub fn with_slip(specs: &'static str, right: String, old: &str, new: &str) -> Row {
    let wrong = edited(&right, old, new);
    (specs, right, wrong)
}

/// The starter with a change that makes no difference, since an untouched one gets no verdict.
pub fn touched(name: &str) -> String {
    let (old, new) = match name {
        "simulator" => ("(stack 'pop))", "(let ((top (stack 'pop))) top))"),
        "evaluator" => ("(const ok)", "(const defined)"),
        _ => (
            "(list needs modifies statements)",
            "(cons needs (list modifies statements))",
        ),
    };
    edited(&starter(name), old, new)
}

pub const LEAVES_BY_COUNTER: &str = "(controller (assign leaves (const 0)) (assign back (label end))
 walk (test (op null?) (reg node)) (branch (label return))
   (test (op pair?) (reg node)) (branch (label fork))
   (assign leaves (op +) (reg leaves) (const 1))
 return (goto (reg back))
 fork (save back) (save node) (assign node (op car) (reg node)) (assign back (label right)) (goto (label walk))
 right (restore node) (restore back) (assign node (op cdr) (reg node)) (goto (label walk))
 end)";

/// The unchanged text is the wrong answer.
pub fn with_change(specs: &'static str, before: &str, changes: &[(&str, &str)]) -> Row {
    (
        specs,
        changes.iter().fold(before.to_owned(), |text, (old, new)| {
            edited(&text, old, new)
        }),
        before.to_owned(),
    )
}

/// As `with_change`, but the wrong answer is the right one with a mistake.
pub fn with_mistake(
    (old, new): (&str, &str),
    specs: &'static str,
    before: &str,
    changes: &[(&str, &str)],
) -> Row {
    with_slip(specs, with_change(specs, before, changes).1, old, new)
}

fn machines() -> Vec<Row> {
    let fibonacci = machine("fibonacci");
    let without_save = edited(&fibonacci, "(restore continue)\n       (save continue)", "");
    let with_crossing = edited(
        &fibonacci,
        "(assign n (reg val))\n       (restore val)",
        "(restore n)",
    );
    vec![
        with_slip(
            "gcd",
            machine("gcd-subtraction"),
            "(assign b (reg t))",
            "(assign b (const 0))",
        ),
        with_slip("factorial 5.14", machine("factorial"), "(op *)", "(op -)"),
        ("5.2", machine("factorial-iterative"), machine("factorial")),
        with_slip("sqrt 5.3", machine("sqrt"), "(const 0.001)", "(const 0.5)"),
        with_slip("expt 5.7 5.4", machine("expt"), "(const 0)", "(const 1)"),
        ("5.4a", machine("expt"), machine("expt-iterative")),
        ("5.4b", machine("expt-iterative"), machine("expt")),
        with_slip(
            "fibonacci",
            fibonacci.clone(),
            "(assign val (reg n))",
            "(assign val (const 1))",
        ),
        ("5.6", without_save.clone(), with_crossing.clone()),
        ("5.11a", with_crossing, without_save),
        (
            "5.21a",
            machine("count-leaves"),
            LEAVES_BY_COUNTER.to_owned(),
        ),
        (
            "5.21b",
            LEAVES_BY_COUNTER.to_owned(),
            machine("count-leaves"),
        ),
        with_slip(
            "count-leaves 5.21",
            machine("count-leaves"),
            "(const 0)",
            "(const 1)",
        ),
        (
            "append 5.22a",
            machine("append"),
            machine("append-in-place"),
        ),
        (
            "append! 5.22b",
            machine("append-in-place"),
            machine("append"),
        ),
    ]
}

fn simulators() -> Vec<Row> {
    let plain = touched("simulator");
    let (push, pop) = (
        "(push stack (get-contents source))",
        "(set-contents! target (pop stack))",
    );
    let label_entry = "(cons (make-label-entry (car backwards) instructions) labels)";
    let checked_entry =
        format!("(if (assq (car backwards) labels) (error \"twice\") {label_entry})");
    let breakpoints = "
        (define marks '())
        (define (spot machine label n) (list-tail (lookup-label (cdr (assq machine tables)) label) (- n 1)))
        (define (set-breakpoint machine label n) (set! marks (cons (spot machine label n) marks)))
        (define (cancel-breakpoint machine label n) (set! marks (delq (spot machine label n) marks)))
        (define (cancel-all-breakpoints machine) (set! marks '()))
        (define (proceed-machine machine) (machine 'proceed))
        (define tables '())
        (define (make-machine";
    vec![
        with_slip("simulator", plain.clone(), pop, "(pop stack)"),
        with_change("5.8", &plain, &[(label_entry, &checked_entry)]),
        with_change(
            "5.9",
            &plain,
            &[(
                "(lambda (operand) (make-primitive-exp",
                "(lambda (operand) (if (label-exp? operand) (error \"a label\")) (make-primitive-exp",
            )],
        ),
        with_change(
            "5.11b",
            &plain,
            &[
                (push, "(push stack (cons source (get-contents source)))"),
                (
                    pop,
                    "(let ((top (pop stack))) (if (eq? (car top) target) (set-contents! target (cdr top)) (error \"not yours\")))",
                ),
            ],
        ),
        with_change(
            "5.11c",
            &plain,
            &[
                (
                    "(define held '*unassigned*)",
                    "(define held '*unassigned*) (define own (make-stack))",
                ),
                ("((get) held)", "((get) held) ((stack) own)"),
                (push, "(push (source 'stack) (get-contents source))"),
                (pop, "(set-contents! target (pop (target 'stack)))"),
                (
                    "(stack 'initialize)",
                    "(for-each (lambda (own) (own 'initialize)) all-stacks)",
                ),
                (
                    "(define own (make-stack))",
                    "(define own (make-stack)) (set! all-stacks (cons own all-stacks))",
                ),
                (
                    "(define (make-stack)",
                    "(define all-stacks '()) (define (make-stack)",
                ),
            ],
        ),
        with_change(
            "5.13",
            &plain,
            &[(
                "(error \"the machine has no register called\" name)",
                "(allocate-register name) (lookup-register name)",
            )],
        ),
        with_mistake(
            ("(- n 1)", "n"),
            "5.19",
            &plain,
            &[
                ("(define (make-machine", breakpoints),
                (
                    "(update-insts! instructions labels machine)\n    instructions",
                    "(set! tables (cons (cons machine labels) tables)) (update-insts! instructions labels machine) instructions",
                ),
                (
                    "((null? to-come) 'done)",
                    "((null? to-come) 'done) ((memq to-come marks) 'stopped)",
                ),
                (
                    "((stack) stack)",
                    "((stack) stack) ((proceed) ((instruction-execution-proc (car (get-contents pc)))) (execute))",
                ),
            ],
        ),
    ]
}

fn evaluators() -> Vec<Row> {
    let (plain, full) = (touched("evaluator"), machine("eceval"));
    let basic_cond = "
        (save continue) (assign unev (op cdr) (reg exp))
       next-clause
        (test (op null?) (reg unev)) (branch (label no-clause))
        (assign exp (op caar) (reg unev))
        (test (op eq?) (reg exp) (const else)) (branch (label clause-holds))
        (save env) (save unev) (assign continue (label clause-tested)) (goto (label eval-dispatch))
       clause-tested
        (restore unev) (restore env)
        (test (op true?) (reg val)) (branch (label clause-holds))
        (assign unev (op cdr) (reg unev)) (goto (label next-clause))
       clause-holds
        (assign unev (op cdar) (reg unev)) (goto (label ev-sequence))
       no-clause
        (restore continue)
        (goto (reg continue))";
    // A variable is forced whenever it is looked up, so no other part meets a thunk.
    let forcing = "
        (assign val (op lookup-variable-value) (reg exp) (reg env))
        (test (op vector?) (reg val)) (branch (label force-it)) (goto (reg continue))
       force-it
        (assign exp (op vector-ref) (reg val) (const 0)) (assign env (op vector-ref) (reg val) (const 1))
        (goto (label eval-dispatch))";
    let delaying = "
        (test (op primitive-procedure?) (reg proc)) (branch (label strictly))
        (assign argl (op delay-all) (reg unev) (reg env)) (goto (label apply-dispatch))
       strictly
        (save proc)";
    let delay_all =
        "(define (delay-all exps env) (map (lambda (exp) (vector exp env)) exps)) (define eceval";
    let direct_operator = "
        (assign exp (op operator) (reg exp))
        (assign continue (label operator-known))
        (test (op variable?) (reg exp)) (branch (label eval-dispatch))";
    vec![
        with_slip(
            "evaluator",
            plain.clone(),
            "(restore env)\n      (restore exp)",
            "(restore val) (restore exp)",
        ),
        ("5.23", full.clone(), plain.clone()),
        with_change(
            "5.24",
            &full,
            &[(
                "(assign exp (op cond->if) (reg exp))\n  (goto (label eval-dispatch))",
                basic_cond,
            )],
        ),
        with_change(
            "5.25",
            &full,
            &[
                (
                    "(assign val (op lookup-variable-value) (reg exp) (reg env))\n  (goto (reg continue))",
                    forcing,
                ),
                ("(save proc)", delaying),
                ("(define eceval", delay_all),
            ],
        ),
        (
            "5.28",
            regsim("machines eceval-no-tail").output(),
            full.clone(),
        ),
        ("5.30 5.30a 5.30b", full.clone(), plain),
        with_change(
            "5.32",
            &full,
            &[
                ("(assign exp (op operator) (reg exp))", direct_operator),
                (
                    "(assign proc (reg val))",
                    "operator-known (assign proc (reg val))",
                ),
            ],
        ),
    ]
}

fn compilers() -> Vec<Row> {
    let (plain, open_coding) = (
        touched("compiler"),
        read("tests/cases/answers/open-coding.scm"),
    );
    let find_variable = "
        (define (find-variable name frames)
          (let search ((frames frames) (depth 0))
            (cond ((null? frames) 'not-found)
                  ((memq name (car frames)) => (lambda (rest) (list depth (- (length (car frames)) (length rest)))))
                  (else (search (cdr frames) (+ depth 1))))))";
    let scanning = "
        (define (scanned body)
          (let ((names (map definition-variable (filter definition? body)))
                (as-set (lambda (exp) (if (definition? exp) `(set! ,(definition-variable exp) ,(definition-value exp)) exp))))
            (if (null? names) body `(((lambda ,names ,@(map as-set body)) ,@(map (lambda (name) ''later) names))))))
        (define (compile-lambda-body";
    let interpreted_call = "
        (define enter
          (let ((other (make-label 'interpreted)))
            `((test (op compound-procedure?) (reg proc)) (branch (label ,other))
              (assign val (op compiled-procedure-entry) (reg proc)) (goto (reg val))
              ,other (save continue) (goto (reg compapp)))))";
    vec![
        with_slip(
            "compiler",
            plain.clone(),
            "'(proc continue) arguments-code",
            "'(continue) arguments-code",
        ),
        with_change(
            "5.36",
            &plain,
            &[
                ("(reverse operand-codes)", "operand-codes"),
                (
                    "(assign argl (op cons) (reg val) (reg argl))",
                    "(assign argl (op adjoin-arg) (reg val) (reg argl))",
                ),
            ],
        ),
        with_change(
            "5.37",
            &plain,
            &[(
                "(and (modifies-register? code (car registers)) (needs-register? second (car registers)))",
                "#t",
            )],
        ),
        with_slip(
            "5.38 5.38a 5.38b 5.38c",
            open_coding.clone(),
            "continue arg1 arg2))",
            "continue))",
        ),
        with_slip(
            "5.38d",
            open_coding.clone(),
            "(>= (length exp) 3)",
            "(= (length exp) 3)",
        ),
        with_slip("5.41", find_variable.to_owned(), "(+ depth 1)", "depth"),
        with_change(
            "5.43",
            &plain,
            &[
                ("(define (compile-lambda-body", scanning),
                ("(lambda-body exp)", "(scanned (lambda-body exp))"),
            ],
        ),
        with_slip(
            "5.44",
            open_coding,
            "(not (memq (operator exp) local-names))",
            "",
        ),
        with_change(
            "5.47",
            &plain,
            &[(
                "(define enter '((assign val (op compiled-procedure-entry) (reg proc)) (goto (reg val))))",
                interpreted_call,
            )],
        ),
    ]
}

/// Each bundled spec's name, with a right answer and a wrong one.
pub fn every_spec() -> Vec<(&'static str, String, String)> {
    let rows = [
        machines(),
        simulators(),
        evaluators(),
        compilers(),
        open_answers::all(),
    ]
    .concat();
    let by_name = |(specs, right, wrong): Row| {
        specs
            .split(' ')
            .map(move |spec| (spec, right.clone(), wrong.clone()))
    };
    rows.into_iter().flat_map(by_name).collect()
}

pub fn assert_told_apart(rows: Vec<Row>) {
    let mut misjudged = Vec::new();
    for (specs, right, wrong) in rows {
        let problems = regsim("check - --format short")
            .stdin(right.as_str())
            .run()
            .stdout;
        misjudged.extend(
            problems
                .lines()
                .filter(|line| !line.contains("hint"))
                .map(|line| format!("{specs}: {line}")),
        );
        for spec in specs.split(' ') {
            for (answer, verdict) in [(&right, "passed"), (&wrong, "FAILED")] {
                let ran = regsim(&format!("test - --spec {spec}"))
                    .stdin(answer.as_str())
                    .run();
                if !ran.stdout.lines().any(|line| line.starts_with(verdict))
                    || ran.status != i32::from(verdict == "FAILED")
                {
                    misjudged.push(format!(
                        "{spec} should have {verdict}:\n{}{}",
                        ran.stdout, ran.stderr
                    ));
                }
            }
        }
    }
    assert!(misjudged.is_empty(), "{}", misjudged.join("\n"));
}

#[test]
fn machines_are_told_apart() {
    assert_told_apart(machines());
}

#[test]
fn simulators_are_told_apart() {
    assert_told_apart(simulators());
}

#[test]
fn evaluators_are_told_apart() {
    assert_told_apart(evaluators());
}

#[test]
fn compilers_are_told_apart() {
    assert_told_apart(compilers());
}

#[test]
fn every_bundled_spec_has_its_two_answers() {
    let answered: BTreeSet<&str> = every_spec().into_iter().map(|(spec, ..)| spec).collect();
    let text: String = crate::files_in("machines/specs").iter().map(read).collect();
    for name in text
        .lines()
        .filter_map(|line| line.strip_prefix(";; spec: "))
        .flat_map(|names| names.split(' '))
    {
        assert!(answered.contains(name), "{name}");
    }
}
