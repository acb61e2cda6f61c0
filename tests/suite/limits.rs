//! Runaway and oversized programs.

use crate::regsim;

#[test]
fn runaways_end_at_the_memory_limit_with_their_cause() {
    regsim("run factorial --set n=0 --max-memory 16M")
        .ends_with(3, &["16 MiB", "base case", "machines/factorial.scm:"]);
    for (program, cause) in [
        (
            "(controller again (assign a (op cons) (reg a) (reg a)) (goto (label again)))",
            "builds data without end",
        ),
        ("(define (f n) (+ 1 (f n))) (f 0)", "recursion is too deep"),
        ("(expt 7 (expt 10 12))", "too large"),
        ("(let grow ((n 3)) (grow (* n n)))", "too large"),
        (
            "(let grow ((s \"a\")) (grow (string-append s s)))",
            "memory limit",
        ),
        ("(make-vector (expt 10 20))", "too large"),
        (
            "(display (do ((n 0 (+ n 1)) (x '() (cons x x))) ((= n 100) x)))",
            "too large",
        ),
    ] {
        regsim("run - --max-memory 16M")
            .stdin(program)
            .ends_with(3, &[cause, "<stdin>:1:"]);
    }
}

#[test]
fn garbage_does_not_count_against_the_limit() {
    let program = "(do ((n 0 (+ n 1))) ((= n 3000) (display n)) (let ((ring (make-list 1000 n))) (set-cdr! (last-pair ring) ring)))";
    assert_eq!(
        regsim("eval - --max-memory 4M").stdin(program).output(),
        "3000"
    );
}

#[test]
fn the_step_limit_bounds_plain_scheme() {
    regsim("eval -e '(let loop () (loop))' --max-steps 10").ends_with(3, &["step limit"]);
}

#[test]
fn deep_nesting_is_refused_or_handled() {
    regsim("run -")
        .stdin("(".repeat(2_000_000))
        .ends_with(1, &["nested more than 100000 deep", "<stdin>:1:100001"]);
    regsim("eval -")
        .stdin("(list ".repeat(20_000) + &")".repeat(20_000))
        .ends_with(1, &["nested more than 10000 deep"]);
    regsim("eval -")
        .stdin("(define-syntax again (syntax-rules () ((_ x) (+ (again x) (again x))))) (again 1)")
        .ends_with(1, &["nested more than"]);
    let deep = "(define (nest) (do ((n 0 (+ n 1)) (x '() (list x))) ((= n 300000) x)))";
    assert_eq!(
        regsim("eval - -e '(equal? (nest) (nest))' -e '(nest)'")
            .stdin(deep)
            .output()
            .len(),
        "#t\n()\n".len() + 600_000
    );
    regsim("eval -").stdin("(define m (make-machine '() (list (list 'again (lambda () (start m)))) '((perform (op again))))) (start m)").ends_with(3, &["nested"]);
}

#[test]
fn cyclic_lists_print_and_compare() {
    let rings = "(define (ring . items) (set-cdr! (last-pair items) items) items)";
    let output =
        regsim("eval - -e '(ring 1 2)' -e '(equal? (ring 1) (ring 1 1))' -e '(equal? (ring 1) (ring 1 2))'")
            .stdin(rings)
            .output();
    assert_eq!(output, "#0=(1 2 . #0#)\n#t\n#f\n");
    regsim("eval - -e '(length (ring 1))'")
        .stdin(rings)
        .ends_with(1, &["expected a list"]);
}

#[test]
fn a_controller_may_be_long_and_have_many_registers() {
    let body: String = (0..200_000)
        .map(|step| {
            format!(
                "l{step} (assign r{} (op 1+) (reg r{}))\n",
                (step + 1) % 1000,
                step % 1000
            )
        })
        .collect();
    assert_eq!(
        regsim("run - --set r0=0 --get r0")
            .stdin(format!("(controller {body})"))
            .output(),
        "200000\n"
    );
}

#[test]
fn the_repl_outlives_the_memory_limit_and_can_still_go_back() {
    let session = "(define kept 1)\nset n=0\nstart\nback 1000000\nreverse-continue\nset n=3\nstart\nget val\nkept";
    let ran = regsim("repl factorial --max-memory 16M")
        .stdin(session)
        .ends_with(1, &["memory limit"]);
    assert!(
        ran.stdout.contains("at the beginning of the run") && ran.stdout.ends_with("6\n1\n"),
        "{}",
        ran.stdout
    );
}

#[test]
fn a_long_run_goes_back_through_thinned_checkpoints() {
    let direct = regsim("repl fibonacci --set n=28 --max-memory 8M")
        .stdin("step 1500001\nstats\nregs\nstack 5")
        .output();
    let returned = regsim("repl fibonacci --set n=28 --max-memory 8M")
        .stdin("step 6000001\nback 4500000\nstats\nregs\nstack 5")
        .output();
    let ending = |output: &str| output[output.find("(total-pushes").unwrap()..].to_owned();
    assert_eq!(ending(&returned), ending(&direct));
}

#[test]
fn an_approximation_in_exact_ratios_ends_with_a_hint() {
    regsim("run tests/cases/limits/exact-newton.scm --set x=2 --max-steps 100")
        .ends_with(3, &["exact ratio", "1.0"]);
}

#[test]
fn large_arithmetic_counts_against_the_step_limit() {
    regsim("eval - --max-steps 100")
        .stdin("(define big (expt 3 3000000)) (gcd (+ big 1) (* big big))")
        .ends_with(3, &["arithmetic on very large numbers"]);
}

#[test]
fn the_expander_obeys_the_memory_limit() {
    regsim("eval tests/cases/limits/doubling-macro.scm --max-memory 16M")
        .ends_with(3, &["16 MiB", "macro"]);
}

/// Each would run for minutes inside one primitive or one expansion. The REPL is never ended by force,
/// so an answer to the next line shows that the work itself gave way.
#[test]
fn long_work_with_no_calls_in_it_still_sees_the_clock() {
    for work in [
        "(gcd (+ (expt 2 60000000) 1) (- (expt 2 50000000) (expt 3 2000)) (expt 3 30000000))",
        "(number->string (- (expt 2 66000000) 1))",
        "(display (do ((n 0 (+ n 1)) (x '() (cons x x))) ((= n 100) x)))",
        "(let ((long (make-list 5000000 0))) (let loop () (length long) (loop)))",
        "(define-syntax m (syntax-rules () ((_ x ...) (m x ... x ...)))) (m 1)",
    ] {
        let ran = regsim("repl --max-time 0.3")
            .stdin(format!("{work}\n(* 6 7)"))
            .ends_with(1, &["time limit of"]);
        assert_eq!(ran.stdout, "42\n", "{work}");
    }
}

#[test]
fn a_runaway_form_is_skipped_and_the_rest_of_the_file_is_looked_at() {
    let within = |command: &str| regsim(command).within("tests/cases/limits");
    within("check loop-before-machine.scm").ends_with(
        1,
        &["skipped a form", ".scm:4:1", "undefined label `nowhere`"],
    );
    within("draw growing-numbers.scm").ends_with(0, &["skipped a form"]);
    assert_eq!(
        within("check restarting-loop.scm --quiet").output(),
        "no problems found\n"
    );
    let folder = crate::folder_with(&[
        ("lib.scm", "(let loop () (loop)) (define (twice x) (* 2 x))"),
        (
            "main.scm",
            "(load \"lib.scm\") (let deep () (+ 1 (deep))) (make-machine '(n) `((twice ,twice)) '((assign n (op twice) (reg n))))",
        ),
    ]);
    let ran =
        regsim("stats main.scm --vary n=4 --get n --format csv --max-memory 16M").within(&folder);
    assert!(
        ran.ends_with(0, &["lib.scm:1:1", "too deep"])
            .stdout
            .ends_with("4,1,0,0,8\n")
    );
    regsim("check - --max-steps 9")
        .stdin("(let loop () (loop)) (controller x)")
        .ends_with(0, &["skipped a form"]);
}

#[test]
fn pushes_are_counted_exactly_when_each_instruction_makes_many() {
    let controller = "(controller again (perform (op stack-grow!) (const 32) (const 0)) (perform (op stack-drop!) (const 32)) (goto (label again)))";
    let report = regsim("run - --max-steps 900000 --json")
        .stdin(controller)
        .json(3);
    assert_eq!(
        (&report["instructions"], &report["total_pushes"]),
        (&900_000.into(), &9_600_000.into())
    );
}

#[test]
fn the_step_limit_reads_the_same_with_and_without_native_code() {
    let program = "(define (spin) (call/cc (lambda (k) (with-exception-handler k (lambda () 1)))) (spin)) (spin)";
    for options in ["", "--no-jit"] {
        let ran = regsim(&format!("eval - --max-steps 1000000 {options}"))
            .stdin(program)
            .ends_with(3, &["step limit"]);
        assert!(!ran.stderr.contains("in the built-in"), "{}", ran.stderr);
    }
}
