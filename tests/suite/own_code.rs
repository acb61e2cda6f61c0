//! The reader's own simulator, evaluator and compiler are what answer.

use serde_json::json;

use crate::{folder_with, read, regsim};

pub fn starter(name: &str) -> String {
    regsim(&format!("new {name}")).output()
}

#[track_caller]
pub fn edited(text: &str, old: &str, new: &str) -> String {
    assert!(text.contains(old), "no `{old}`");
    text.replacen(old, new, 1)
}

fn case(command: &str) -> crate::Regsim {
    regsim(command).within("tests/cases/own-code")
}

#[test]
fn json_says_which_simulator_answered() {
    let report = case("run stack-per-register.scm --set p=1 q=2 --json").json(0);
    assert_eq!(
        (&report["simulator"], &report["registers"]["p"]),
        (&json!("file"), &json!("1"))
    );
    assert!(report["total_pushes"].is_null() && report["instructions"].is_null());
    case("run stack-per-register.scm --set p=1 q=2 --expect total-pushes=2")
        .ends_with(1, &["does not keep"]);
    assert_eq!(
        case("run stack-per-register.scm --set p=1 q=2 --json --native").json(0)["simulator"],
        "built-in"
    );

    let folder = folder_with(&[(
        "own.scm",
        &(starter("simulator") + &read("machines/factorial.scm")),
    )]);
    let mut own = regsim("run own.scm --set n=5 --json")
        .within(&folder)
        .collecting_always()
        .json(0);
    assert_eq!(
        std::mem::replace(&mut own["simulator"], json!("built-in")),
        "twin"
    );
    assert_eq!(own, regsim("run factorial --set n=5 --json").json(0));
    regsim("run own.scm --set n=5 --max-steps 48")
        .within(&folder)
        .ends_with(3, &["step limit"]);
    regsim("run own.scm --set n=0 --max-steps 48")
        .within(&folder)
        .ends_with(3, &["step limit"]);
    regsim("run own.scm --set n=x")
        .within(&folder)
        .ends_with(1, &["expected a number", "after `"]);
}

#[test]
fn figures_come_from_a_simulator_that_counts_in_its_own_way() {
    let simulator = edited(&starter("simulator"), "(+ pushes 1)", "(+ pushes 10)");
    let program = simulator + &read("machines/factorial.scm");
    let report = regsim("run - --set n=5 --json")
        .stdin(program.as_str())
        .json(0);
    assert_eq!(
        (&report["simulator"], &report["total_pushes"]),
        (&json!("file"), &json!(80))
    );
    let ran = regsim("stats - --vary n=2,3 --get val --format csv")
        .stdin(program)
        .ends_with(0, &["left empty"]);
    assert!(
        ran.stdout.ends_with("2,,20,2,2\n3,,40,4,6\n"),
        "{}",
        ran.stdout
    );
}

#[test]
fn every_command_accepts_a_simulators_additions() {
    for file in [
        "added-instruction",
        "added-message",
        "simulator-operation",
        "stack-per-register",
    ] {
        assert_eq!(
            case(&format!("check {file}.scm -q")).output(),
            "no problems found\n"
        );
        assert!(
            case(&format!("draw {file}.scm --view controller"))
                .output()
                .starts_with("<svg")
        );
    }
    assert!(
        case("stats added-instruction.scm --vary p=4 --get p --format csv")
            .output()
            .ends_with(",5\n")
    );
    assert!(
        case("stats stack-per-register.scm --vary p=4 --set q=9 --get p --format csv")
            .output()
            .ends_with(",4\n")
    );
    let stepped = case("repl added-instruction.scm --set p=5")
        .stdin("step\nback\nstep")
        .ends_with(0, &["cannot look inside", "`bump`"]);
    assert_eq!(
        (
            stepped.stdout.matches("p: 5 -> 6").count(),
            stepped.stderr.lines().count()
        ),
        (2, 1)
    );
    case("repl stack-per-register.scm")
        .stdin("step")
        .ends_with(0, &["`restore` takes whatever is on top"]);
}

#[test]
fn the_debugger_follows_an_added_instruction_that_jumps() {
    let program = "
        (define standard make-execution-procedure)
        (define (make-execution-procedure inst labels machine pc flag stack ops)
          (if (eq? (car inst) 'repeat-unless-zero)
              (let ((counter (get-register machine (cadr inst))) (there (lookup-label labels (caddr inst))))
                (lambda () (if (= 0 (get-contents counter)) (advance-pc pc) (set-contents! pc there))))
              (standard inst labels machine pc flag stack ops)))
        (define m (make-machine '(n) `((- ,-)) '(top (assign n (op -) (reg n) (const 1)) (repeat-unless-zero n top))))";
    let folder = folder_with(&[("m.scm", program)]);
    let report = regsim("run m.scm --set n=30 --json")
        .within(&folder)
        .json(0);
    assert_eq!(
        (&report["registers"]["n"], &report["instructions"]),
        (&json!("0"), &json!(60))
    );
    assert!(
        regsim("repl m.scm --set n=3")
            .within(&folder)
            .stdin("start")
            .output()
            .contains("done after 6")
    );
}

#[test]
fn a_text_that_the_files_simulator_refuses_is_explained_at_its_line() {
    let program = starter("simulator") + "(make-machine '(a) '() '((goto (label nowhere))))";
    let ran = regsim("check - -q")
        .stdin(program)
        .ends_with(1, &["undefined label `nowhere`"]);
    assert_eq!(ran.stdout, "1 error\n");
}

#[test]
fn a_redefined_part_takes_effect_and_the_rest_is_supplied() {
    let checked_restore = "
        (define (make-save inst machine stack pc)
          (lambda ()
            (push stack (cons (stack-inst-reg-name inst) (get-register-contents machine (stack-inst-reg-name inst))))
            (advance-pc pc)))
        (define (make-restore inst machine stack pc)
          (lambda ()
            (let ((top (pop stack)))
              (if (not (eq? (car top) (cadr inst))) (error \"wrong register\" (car top)))
              (set-register-contents! machine (cadr inst) (cdr top))
              (advance-pc pc))))\n";
    let run = |machine: &str| {
        regsim("run - --set n=5 --get val").stdin(checked_restore.to_owned() + machine)
    };
    assert_eq!(
        run(&read("machines/factorial.scm"))
            .collecting_always()
            .output(),
        "120\n"
    );
    run("(make-machine '() '((save n) (restore val)))").ends_with(1, &["wrong register n"]);
    run("(controller (save n) (restore val))").ends_with(0, &["your `make-save` has no effect"]);
}

#[test]
fn a_file_that_only_uses_the_toolkit_stays_on_the_built_in_simulator() {
    let program = "(define scratch (make-stack)) (push scratch 1) (define (tagged-list? x tag) #f) (make-machine '(a) '() '())";
    assert_eq!(
        regsim("run - --json").stdin(program).json(0)["simulator"],
        "built-in"
    );
    assert_eq!(
        regsim("eval -e '(list-union (list 1 2) (list 2 3))'").output(),
        "(1 2 3)\n"
    );
}

#[test]
fn every_starter_runs_as_it_is_and_none_is_overwritten() {
    let folder = folder_with(&[]);
    for (name, shown) in [
        ("machine", "sum = 10"),
        ("simulator", "a = 42"),
        ("evaluator", "\n42\n"),
        ("compiler", "val = compiled"),
    ] {
        regsim(&format!("new {name} -o {name}.scm"))
            .within(&folder)
            .output();
        assert!(
            regsim(&format!("run {name}.scm"))
                .within(&folder)
                .stdin("(* 6 7)")
                .output()
                .contains(shown),
            "{name}"
        );
        regsim(&format!("new {name} -o {name}.scm"))
            .within(&folder)
            .ends_with(1, &["such a file already"]);
    }
}

fn pushes(program: &str, call: &str) -> String {
    let folder = folder_with(&[("own.scm", program)]);
    let output = regsim("eval own.scm").within(&folder).stdin(call).output();
    output
        .lines()
        .rfind(|line| line.starts_with("(total-pushes"))
        .unwrap()
        .to_owned()
}

#[test]
fn the_toolkit_has_the_books_figures_and_compile_and_go_uses_what_the_file_has() {
    let factorial = read("tests/programs/factorial.scm");
    let (simulator, evaluator, compiler) = (
        starter("simulator"),
        starter("evaluator"),
        starter("compiler"),
    );
    let go = format!("(compile-and-go '{factorial})");
    for whole in [
        evaluator.clone(),
        format!("{simulator}{evaluator}"),
        String::new(),
    ] {
        let interpreted = pushes(
            &format!("{whole}(start-eceval)"),
            &format!("{factorial}(factorial 5)"),
        );
        assert_eq!(interpreted, "(total-pushes = 144 maximum-depth = 28)");
        assert_eq!(
            pushes(&format!("{whole}{compiler}{go}"), "(factorial 5)"),
            "(total-pushes = 31 maximum-depth = 14)"
        );
    }
    let always_saving = "(define (preserving registers first second)
        (if (null? registers)
            (append-instruction-sequences first second)
            (preserving (cdr registers)
                        (make-instruction-sequence (list-union (list (car registers)) (registers-needed first))
                                                   (list-difference (registers-modified first) (list (car registers)))
                                                   `((save ,(car registers)) ,@(statements first) (restore ,(car registers))))
                        second)))";
    assert!(
        pushes(&format!("{always_saving}{go}"), "(factorial 5)")
            .starts_with("(total-pushes = 162 ")
    );
    let renamed = edited(&evaluator, "(define eceval\n", "(define mine\n")
        .replace("! eceval", "! mine")
        .replace(";;; EC-Eval value:", "=>");
    assert!(
        regsim("eval -")
            .stdin(renamed + "(compile-and-go 7)")
            .output()
            .contains("=>\n7")
    );
    let closed = evaluator.replace("(goto (reg val))", "(goto (reg continue))");
    regsim("eval -")
        .stdin(closed + &go)
        .ends_with(1, &["no way in for compiled code"]);
}

#[test]
fn stats_measures_any_evaluator() {
    let plain = starter("evaluator");
    let relabelled = plain
        .replace("eval-dispatch", "work")
        .replace("continue", "then")
        .replace("print-result", "show");
    let folder = folder_with(&[
        (
            "program.scm",
            &read("tests/programs/factorial-iterative.scm"),
        ),
        ("relabelled.scm", &relabelled),
        (
            "hosted.scm",
            &(starter("simulator") + &plain + "(start-eceval)"),
        ),
    ]);
    let measure = |on: &str| {
        regsim(&format!(
            "stats program.scm --call '(factorial n)' --vary n=5 --get val --format csv {on}"
        ))
        .within(&folder)
    };
    assert!(
        measure("--on eceval-no-tail")
            .output()
            .ends_with(",218,29,120\n")
    );
    assert!(
        measure("--on relabelled.scm")
            .output()
            .ends_with(",204,10,120\n")
    );
    assert_eq!(
        measure("--on hosted.scm").output(),
        measure("--on relabelled.scm").output()
    );
    assert!(
        measure("--on eceval --on eceval-no-tail")
            .output()
            .contains(",204,218,1.069,10,29,")
    );
    regsim("stats program.scm --call '(factorial n)' --vary n=5 --on gcd")
        .within(&folder)
        .ends_with(1, &["error"]);
}

#[test]
fn an_option_that_cannot_apply_is_wrong_usage() {
    let call = "stats tests/programs/factorial.scm --vary n=1 --call '(factorial n)'";
    for (command, option) in [
        (format!("{call} --machine eceval-no-tail"), "--machine"),
        (format!("{call} --machine nonsense --on both"), "--machine"),
        (
            format!("{call} --machine nonsense --on eceval-no-tail"),
            "nonsense",
        ),
        (format!("{call} --native"), "--native"),
        (format!("{call} --from lua"), "--from"),
        (format!("{call} --set k=1"), "--set"),
        (format!("{call} --on nonsense"), "--on"),
        (
            format!("{call} --on both --on eceval-no-tail --on factorial"),
            "--on",
        ),
        (
            "stats factorial --vary n=1 --on compiled".to_owned(),
            "--call",
        ),
        ("stats factorial --vary n=1 --set n=2".to_owned(), "--set"),
        (
            "run fibonacci.vm --from hack --native".to_owned(),
            "--native",
        ),
        ("repl --machine 1".to_owned(), "--machine"),
        ("repl --from lua".to_owned(), "--from"),
        ("repl --set a=1".to_owned(), "--set"),
        (
            "compile tests/programs/fib.scm --seed 1".to_owned(),
            "--seed",
        ),
        ("translate fibonacci.vm --seed 1".to_owned(), "--seed"),
        (
            "translate fibonacci.vm --max-steps 1".to_owned(),
            "--max-steps",
        ),
    ] {
        regsim(&command).ends_with(2, &[option]);
    }
}

#[test]
fn the_evaluators_handler_hides_no_fault_of_the_controller() {
    let evaluator = regsim("machines eceval").output();
    let programs_errors = "nothing (car 1) ((lambda (x) x)) (5) (if) (error \"mine\") (* 6 7)";
    let sound = regsim("run eceval")
        .stdin(programs_errors)
        .ends_with(0, &[]);
    assert_eq!(
        (
            sound.stdout.matches("EC-Eval error").count(),
            sound.stderr.as_str()
        ),
        (6, "")
    );

    let folder = folder_with(&[(
        "mine.scm",
        &edited(&evaluator, " ev-if\n  (save continue)\n", " ev-if\n"),
    )]);
    let phrases = [
        "the stack is empty",
        "(restore continue)",
        "mine.scm:",
        "`ev-if-decide`",
    ];
    regsim("run mine.scm")
        .within(&folder)
        .stdin("(if 1 2 3)")
        .ends_with(1, &phrases);

    let folder = folder_with(&[(
        "mine.scm",
        &edited(&evaluator, "  (save env)\n  (save exp)\n", "  (save exp)\n"),
    )]);
    let stopped = regsim("repl mine.scm")
        .within(&folder)
        .stdin("start\n(+ (if #t x 0) 1)\nstack")
        .ends_with(1, &["mine.scm:"]);
    assert!(
        stopped.stdout.contains("(save continue)") && !stopped.stdout.contains("EC-Eval error"),
        "{}",
        stopped.stdout
    );
}
