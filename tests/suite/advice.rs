//! `check` is quiet on right code, names readers' real mistakes, and gives advice that works.

use crate::own_code::{edited, starter};
use crate::{files_in, folder_with, name_of, read, regsim};

fn problems(text: &str) -> String {
    regsim("check - --format short").stdin(text).run().stdout
}

#[test]
fn right_files_get_no_remark() {
    for path in files_in("tests/cases/sound") {
        assert_eq!(problems(&read(&path)), "", "{}", name_of(&path));
    }
    let data_on_the_stack = "(controller (assign k (const 0))
        fill (save k) (assign k (op +) (reg k) (const 1)) (test (op <) (reg k) (reg n)) (branch (label fill))
        drain (restore x) (perform (op print) (reg x)) (test (op >) (reg x) (const 0)) (branch (label drain)))";
    let set_from_outside = "(define m (make-machine '(n k) `((> ,>))
        '((test (op >) (reg n) (const 0)) (branch (label x)) (assign k (const 1)) x (assign n (reg k)))))
        (define (go k) (set-register-contents! m 'k k) (start m))";
    let renamed_entry = starter("evaluator")
        .replace("external-entry", "way-in")
        .replace("(set-register-contents! eceval 'flag #f)\n", "");
    for text in [
        data_on_the_stack,
        set_from_outside,
        &(starter("simulator") + &starter("evaluator")),
    ] {
        assert_eq!(problems(text), "", "{text}");
    }
    assert!(!problems(&renamed_entry).contains("warning"));
}

#[test]
fn translations_get_no_warning() {
    let mut guests: Vec<String> = ["vm", "cmm", "xasm"]
        .map(|kind| format!("fibonacci.{kind}"))
        .into();
    guests.extend(
        ["Counters", "Gcd", "Greeter", "Wrap"].map(|name| format!("tests/guests/hack/{name}")),
    );
    for folder in ["cmm", "lua", "xvm"] {
        let programs = files_in(&format!("tests/guests/{folder}")).into_iter();
        let programs = programs.filter(|path| {
            [".asm", ".luac", ".xasm"]
                .iter()
                .any(|ending| name_of(path).ends_with(ending))
        });
        guests.extend(programs.map(|path| format!("tests/guests/{folder}/{}", name_of(&path))));
    }
    for guest in guests {
        assert_eq!(
            regsim(&format!("check {guest} --format short")).output(),
            "",
            "{guest}"
        );
        assert_eq!(
            problems(&regsim(&format!("translate {guest}")).output()),
            "",
            "{guest}"
        );
    }
}

#[test]
fn compiled_code_gets_no_warning() {
    const SHAPES: [&str; 14] = [
        "'false",
        "''q",
        "val",
        "'env",
        "1",
        "(f)",
        "(f _ _)",
        "(_ _)",
        "(if _ _ _)",
        "(lambda (x) _ _)",
        "(begin _ _)",
        "(set! x _)",
        "(let ((y _)) _)",
        "(+ _ _)",
    ];
    fn random(state: &mut u64, depth: usize) -> String {
        *state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        let shape = SHAPES[(*state >> 33) as usize % if depth == 0 { 6 } else { SHAPES.len() }];
        shape
            .chars()
            .map(|letter| {
                if letter == '_' {
                    random(state, depth - 1)
                } else {
                    letter.to_string()
                }
            })
            .collect()
    }
    let mut state = 1;
    for _ in 0..60 {
        let program = random(&mut state, 4);
        assert_eq!(
            problems(&regsim("compile -").stdin(program.as_str()).output()),
            "",
            "{program}"
        );
        assert_eq!(
            problems(&format!("(compile-and-go '{program})")),
            "",
            "{program}"
        );
        assert_eq!(
            problems(&format!(
                "{}(compile-and-go '{program})",
                starter("compiler")
            )),
            "",
            "{program}"
        );
    }
}

#[test]
fn readers_mistakes_are_named() {
    let files: Vec<String> = files_in("tests/cases/bugs")
        .iter()
        .map(|path| name_of(path).to_owned())
        .collect();
    let case = |command: &str| regsim(command).within("tests/cases/bugs");
    insta::assert_snapshot!(
        case(&format!("check -q {}", files.join(" ")))
            .run()
            .transcript()
    );
    case("run host-map-as-primitive.scm").ends_with(1, &["in the evaluated language"]);
    case("run const-names-a-register.scm --set top=3").ends_with(1, &["did you mean (reg limit)?"]);
    case("run branch-falls-through.scm").ends_with(
        1,
        &[
            "then falling into `compiled2`",
            "the generated code there is",
        ],
    );
}

#[test]
fn one_mistake_in_the_evaluator_gives_one_warning() {
    let text = starter("evaluator");
    // The ways out to an error and to compiled code lead to nothing that could be followed.
    let (errors, compiled) = (
        text.find("     eval-dispatch\n").unwrap(),
        text.find("     compiled-apply\n").unwrap(),
    );
    let is_followed = |at: usize| {
        at > errors && !(compiled..text.find("     compound-apply\n").unwrap()).contains(&at)
    };
    for (at, _) in text
        .match_indices("  (save ")
        .chain(text.match_indices("  (restore "))
        .filter(|&(at, _)| is_followed(at))
    {
        let end = at + text[at..].find(')').unwrap() + 1;
        let found = problems(&format!("{}{}", &text[..at], &text[end..]));
        assert_eq!(
            found.matches("warning").count(),
            1,
            "without {} at {at}: {found}",
            &text[at..end]
        );
    }
    let unsaved = edited(
        &edited(&text, "(save exp)\n      (save env)", "(save exp)"),
        "(restore env)\n      (restore exp)",
        "(restore exp)",
    );
    assert!(problems(&unsaved).contains("`env` is read after a call"));
}

#[test]
fn a_dispatch_is_judged_by_what_its_tests_do() {
    let text = "(define (call? e) (pair? e)) (define (loop? e) (and (pair? e) (eq? (car e) 'while)))
        (controller (test (op call?) (reg e)) (branch (label x)) (test (op loop?) (reg e)) (branch (label x)) x)";
    assert!(problems(text).contains("[shadowed-test]"));
    assert_eq!(
        problems(&edited(
            text,
            "(pair? e))",
            "(and (pair? e) (not (loop? e))))"
        )),
        ""
    );
}

#[test]
fn a_run_that_does_not_end_says_why() {
    let unsaved = read("machines/factorial.scm")
        .replace("(save continue)", "")
        .replace("(restore continue)", "")
        .replace("(restore n)", "");
    let wanted = [
        "step limit",
        "control got here by jumping to",
        "`check` warns",
        "put (save continue) before",
    ];
    regsim("run - --set n=3 --max-steps 50")
        .stdin(unsaved)
        .ends_with(3, &wanted);
}

#[test]
fn why_follows_operands_and_list_shows_generated_code() {
    let session = |file: &str, typed: &str| {
        regsim(&format!("repl {file}"))
            .within("tests/cases/bugs")
            .stdin(typed)
            .run()
            .stdout
    };
    let causes = session("counter-bumped-too-early.scm", "set n=3\nstart\nwhy sum\n");
    assert!(
        ["i = 4", "i = 3", "i = 2"]
            .iter()
            .all(|value| causes.contains(value)),
        "{causes}"
    );
    let listing = session("branch-falls-through.scm", "start\nlist\n");
    assert!(
        listing.contains("(let ((go") && listing.contains("(assign continue (label back4))"),
        "{listing}"
    );
}

#[test]
fn a_missing_operation_is_reported_once() {
    assert_eq!(
        problems("(controller (assign a (op frob)) (assign b (op frob)))")
            .lines()
            .count(),
        1
    );
}

#[test]
fn a_suggested_rewrite_assembles() {
    let machine = |instruction: &str| {
        format!("(make-machine '(a b) `((car ,car) (+ ,+)) '(top\n{instruction}))")
    };
    let slips = [
        "a",
        "top",
        "nowhere",
        "1",
        "'x",
        "\"s\"",
        "(a)",
        "(reg 1)",
        "(reg (a))",
        "(register a)",
        "(register z)",
        "(reg-a)",
        "(reg-z)",
        "(label-top)",
        "(car a)",
        "(car z)",
        "(cdr a)",
        "(+ (car a) 1)",
        "(+ a 1)",
        "((op car) (reg a))",
        "((op car) (car a))",
        "(op car a)",
        "(op cdr a)",
        "(op (car) (reg a))",
        "(op (car a))",
        "(op 'car)",
        "(op car (car a))",
        "car a",
        "(quote z)",
        "(reg z z)",
    ];
    let mut rewrites = 0;
    for context in [
        "(assign a _)",
        "(assign a (op +) _ (const 1))",
        "(test _)",
        "(perform _)",
        "(goto _)",
        "(branch _)",
        "(save _)",
    ] {
        for slip in slips {
            let ran = regsim("check - -q")
                .stdin(machine(&context.replace('_', slip)))
                .run();
            let helps: Vec<&str> = ran
                .stderr
                .lines()
                .filter_map(|line| line.split_once("help: write "))
                .map(|parts| parts.1)
                .collect();
            let is_spelt_out =
                |text: &str| !text.contains("...") && !text.contains(char::is_uppercase);
            let ([rewrite], "1 error\n") = (&helps[..], ran.stdout.as_str()) else {
                continue;
            };
            if is_spelt_out(rewrite) {
                let is_whole = [
                    "(assign ",
                    "(test ",
                    "(perform ",
                    "(goto ",
                    "(branch ",
                    "(save ",
                ]
                .iter()
                .any(|start| rewrite.starts_with(start));
                let mended = if is_whole {
                    (*rewrite).to_owned()
                } else {
                    context.replace('_', rewrite)
                };
                assert!(
                    !problems(&machine(&mended)).contains("error"),
                    "{slip} in {context} became {mended}"
                );
                rewrites += 1;
            }
        }
    }
    assert!(rewrites > 40, "{rewrites}");
}

#[test]
fn every_code_has_a_wrong_and_a_right_example() {
    let mut untrue = Vec::new();
    for code in regsim("explain")
        .output()
        .lines()
        .filter_map(|line| line.split(' ').next())
    {
        let text = regsim(&format!("explain {code}")).output();
        let (command, examples) = text
            .split_once("Wrong, as `regsim ")
            .and_then(|(_, rest)| rest.split_once("` shows:"))
            .expect(code);
        let (wrong, right) = examples.split_once("Right:").unwrap();
        let [wrong, right] = [wrong, right].map(|example| {
            let folder = folder_with(&[("example.scm", &example.trim().replace("\n    ", "\n"))]);
            regsim(&command.replace("check", "check --format short"))
                .within(&folder)
                .run()
        });
        let is_true = if command.starts_with("check") {
            wrong.stdout.lines().count() == 1
                && wrong.stdout.contains(&format!("[{code}]"))
                && right.stdout.is_empty()
        } else {
            let only_wrong_warns = wrong.stderr.starts_with("warning") && right.stderr.is_empty();
            (wrong.status != 0 || only_wrong_warns) && right.status == 0
        };
        untrue.extend(
            (!is_true).then(|| format!("{code}\n{}{}", wrong.transcript(), right.transcript())),
        );
    }
    assert!(untrue.is_empty(), "{}", untrue.join("\n"));
}

#[test]
fn an_error_at_the_prompt_is_not_blamed_on_a_paused_machine() {
    let ran = regsim("repl tests/programs/crossed.scm --set n=2")
        .stdin("step\n(car '())\n")
        .ends_with(1, &["expected a pair"]);
    assert!(!ran.stderr.contains("warns"), "{}", ran.stderr);
}
