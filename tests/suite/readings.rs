//! Answers as readers keep them: in pieces, in parts, among other things, and spread over files.

use serde_json::{Value as Json, json};

use crate::answers::{LEAVES_BY_COUNTER, touched};
use crate::own_code::{edited, starter};
use crate::verdicts::expect;
use crate::{folder_with, read, regsim};

const DERIVED: &str = "
ev-cond (assign exp (op cond->if) (reg exp)) (goto (label eval-dispatch))
ev-let (assign exp (op let->combination) (reg exp)) (goto (label eval-dispatch))";

const REFUSING_LABELS: &str = "
(define (make-operation-exp exp machine labels operations)
  (if (any label-exp? (cdr exp)) (error \"a label is no operand\"))
  (let ((procedure (lookup-prim (cadar exp) operations))
        (operands (map (lambda (operand) (make-primitive-exp operand machine labels)) (cdr exp))))
    (lambda () (apply procedure (map (lambda (operand) (operand)) operands)))))";

fn assumes(report: &Json, words: &str) {
    assert!(report["assumed"].to_string().contains(words), "{report}");
}

#[test]
fn the_new_lines_of_an_evaluator_are_enough() {
    assumes(
        &expect(DERIVED, "5.23", "right"),
        "sent to your label `ev-cond`",
    );
    let tests = "(test (op cond?) (reg exp)) (branch (label ev-cond)) (test (op let?) (reg exp)) (branch (label ev-let))";
    expect(
        &format!("In the dispatch:\n\n{tests}\n\nAnd later:\n{DERIVED}"),
        "5.23",
        "right",
    );
    let report = expect(
        &edited(DERIVED, "(label eval-dispatch)", "(label ev-if)"),
        "5.23",
        "wrong",
    );
    assert!(
        report["failure"]["inputs"]["program"]
            .as_str()
            .unwrap()
            .contains("(cond (else"),
        "{report}"
    );
    expect(
        &edited(DERIVED, "cond->if", "my-own-rewriter"),
        "5.23",
        "missing-file",
    );
}

#[test]
fn one_changed_procedure_is_enough() {
    assumes(
        &expect(REFUSING_LABELS, "5.9", "right"),
        "regsim new simulator",
    );
    let renamed = edited(
        REFUSING_LABELS,
        "make-operation-exp",
        "make-operation-exp-checked",
    );
    assumes(
        &expect(&renamed, "5.9", "right"),
        "taken for the book's `make-operation-exp`",
    );
    expect(&edited(&renamed, "any", "every"), "5.9", "ambiguous");
    let inner = "(define (lookup-register name)
        (if (not (assq name register-table)) (allocate-register name))
        (cadr (assq name register-table)))";
    assumes(&expect(inner, "5.13", "right"), "inside `make-new-machine`");
}

#[test]
fn every_part_that_is_attempted_is_judged() {
    let recursive = read("machines/expt.scm");
    let looping = read("machines/expt-iterative.scm");
    let verdicts = |report: Json| {
        report["parts"]
            .as_array()
            .unwrap()
            .iter()
            .map(|part| part["verdict"].clone())
            .collect::<Json>()
    };
    assert_eq!(
        verdicts(expect(&(recursive.clone() + &looping), "5.4", "right")),
        json!(["right", "right"])
    );
    assert_eq!(
        verdicts(expect(
            &(read("machines/factorial.scm") + &looping),
            "5.4",
            "right"
        )),
        json!(["unknown", "right"])
    );
    let broken = edited(&recursive, "(goto (reg continue))", "(goto continue)") + &looping;
    assert_eq!(
        verdicts(expect(&broken, "5.4", "wrong")),
        json!(["wrong", "right"])
    );
    expect(&broken, "5.7", "wrong");
    expect(
        &(read("machines/count-leaves.scm") + &edited(LEAVES_BY_COUNTER, "(const 0)", "(const 1)")),
        "5.21",
        "wrong",
    );
}

#[test]
fn a_name_that_is_defined_again_begins_another_part() {
    let checked = "
(define (make-save inst machine stack pc)
  (lambda () (push stack (cons (cadr inst) (get-register-contents machine (cadr inst)))) (advance-pc pc)))
(define (make-restore inst machine stack pc)
  (lambda ()
    (let ((top (pop stack)))
      (if (not (eq? (car top) (cadr inst))) (error \"another register saved this\"))
      (set-register-contents! machine (cadr inst) (cdr top))
      (advance-pc pc))))";
    let unfinished = "\n(define (make-save inst machine stack pc) (lambda () (advance-pc pc)))";
    expect(checked, "5.11", "right");
    assumes(
        &expect(&format!("{checked}{unfinished}"), "5.11b", "right"),
        "Only lines 1 to",
    );
    expect(&format!("{checked}{unfinished}"), "5.11", "wrong");
}

#[test]
fn the_readers_other_files_are_found_or_named() {
    let answer = edited(
        REFUSING_LABELS,
        "(any label-exp? (cdr exp))",
        "(has-a-label? exp)",
    );
    let helper = "(define (has-a-label? exp) (assq 'label exp))";
    let folder = folder_with(&[("answer.scm", &answer), ("helper.scm", helper)]);
    let test = |files: &str, status| {
        regsim(&format!("test {files} --spec 5.9 --json"))
            .within(folder.path())
            .json(status)
    };
    assumes(&test("answer.scm", 0), "helper.scm was loaded first");
    std::fs::write(
        folder.path().join("other.scm"),
        "(define (has-a-label? exp) #f)",
    )
    .unwrap();
    assert_eq!(test("answer.scm", 1)["because"], "ambiguous");
    assert_eq!(test("helper.scm answer.scm", 0)["verdict"], "right");
}

#[test]
fn a_path_on_another_computer_is_found_by_its_end() {
    let folder = folder_with(&[
        ("answer.scm", "(load \"/home/somebody/sicp/strict.scm\")"),
        ("strict.scm", REFUSING_LABELS),
    ]);
    assumes(
        &regsim("test answer.scm --spec 5.9 --json")
            .within(folder.path())
            .json(0),
        "is loaded in its place",
    );
}

#[test]
fn a_controller_need_not_be_built() {
    let text = LEAVES_BY_COUNTER.replace("(controller", "(");
    for kept in [
        format!("(define text '{text})"),
        format!("(define (later) (make-machine '(leaves back node) (list (list '+ +)) '{text}))"),
        format!("(make-machine '() (list (list '+ +)) '{text})"),
    ] {
        expect(&kept, "5.21b", "right");
    }
    let with_input = edited(
        LEAVES_BY_COUNTER,
        "(controller",
        "(controller (assign node (const (1 2)))",
    );
    assumes(
        &expect(&with_input, "5.21b", "right"),
        "taken as its inputs",
    );
}

#[test]
fn operations_that_the_exercise_assumes_are_supplied() {
    for operands in ["(reg g)", "(reg g) (reg x)", "(reg x) (reg g)"] {
        let text = format!(
            "(controller (assign g (const 1.0)) more (test (op good-enough?) {operands}) (branch (label end))
               (assign g (op improve) {operands}) (goto (label more)) end)"
        );
        assumes(&expect(&text, "5.3", "right"), "`improve`");
        regsim("check - --deny-warnings")
            .stdin(text)
            .ends_with(0, &[]);
    }
}

#[test]
fn a_compiler_may_take_a_compile_time_environment() {
    let variable = "(define (compile-variable name target linkage frames)
        (if (not (list? frames)) (error \"no frames\"))
        (end-with-linkage linkage (make-instruction-sequence '(env) (list target)
          `((assign ,target (op lookup-variable-value) (const ,name) (reg env))))))";
    assumes(
        &expect(variable, "compiler", "right"),
        "compile-time environment",
    );
    expect(
        &edited(
            variable,
            "name target linkage frames",
            "name frames target linkage",
        ),
        "compiler",
        "right",
    );
    expect(
        "(define (compile exp target linkage) (list '() '() (list \"return 0;\")))",
        "compiler",
        "unknown-interface",
    );
}

#[test]
fn an_evaluator_may_read_and_print_in_its_own_way() {
    let own_read = format!(
        "(define (next-sample) 0) {}",
        edited(&starter("evaluator"), "(read ,read)", "(read ,next-sample)")
    );
    assumes(&expect(&own_read, "evaluator", "right"), "made to read");
    let late = format!(
        "(define the-global-environment '()) {}",
        touched("evaluator")
    );
    assumes(&expect(&late, "evaluator", "right"), "setup-environment");
}

#[test]
fn the_machine_of_the_question_is_no_answer() {
    expect(&read("machines/fibonacci.scm"), "5.6", "no-answer");
    expect(&read("machines/gcd.scm"), "5.2", "no-answer");
    expect(&read("machines/eceval.scm"), "5.4", "no-answer");
}

#[test]
fn code_that_needs_more_than_the_book_has_gets_no_verdict() {
    let counting = edited(
        REFUSING_LABELS,
        "  (if (any",
        "  (machine 'count-an-operation) (if (any",
    );
    expect(&counting, "5.9", "unknown-interface");
    expect(&touched("simulator"), "5.19", "unknown-interface");
    expect(
        "ev-extra (assign val (reg exp)) (goto (reg continue))",
        "5.32",
        "unknown-interface",
    );
}

#[test]
fn check_needs_no_machine_but_finds_a_name_that_is_bound_nowhere() {
    let problems = |text: &str| regsim("check - --format short").stdin(text).run().stdout;
    assert_eq!(problems(REFUSING_LABELS), "");
    assert!(
        problems(&edited(
            REFUSING_LABELS,
            "(cadar exp) operations",
            "(cadar exp) operatons"
        ))
        .contains("warning: `operatons`")
    );
    assert!(
        !problems(DERIVED).contains("error"),
        "{}",
        problems(DERIVED)
    );
    assert!(
        problems(&format!(
            "(define (f) 1)\n{}",
            edited(DERIVED, "(reg exp)", "exp")
        ))
        .contains("bad-instruction")
    );
}
