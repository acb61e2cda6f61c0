//! The language server, through its protocol.

#[path = "../editor/client.rs"]
mod client;

use std::path::Path;

use serde_json::{Value, json};

use crate::{files_in, folder_with, read};
use client::{Editor, position, position_of};

const MACHINE: &str = "(define (halve n) (quotient n 2))
(define operations (list (list 'zero? zero?) (list 'half halve) (list '+ +)))
(define bits ; 𝄞 counts bits
  (make-machine '(n count continue) operations
   '((assign continue (label done))
     again (test (op zero?) (reg n)) (branch (label none))
       (save continue) (save n)
       (assign continue (label after))
       (assign n (op half) (reg n))
       (goto (label again))
     after (restore n) (restore continue)
       (assign count (op +) (reg count) (const 1))
       (goto (reg continue))
     none #| 𝄞é |# (assign count (const 0)) (goto (reg continue))
     done)))
(define other (make-machine '(count) '() '(done (assign count (const 1)))))
(set-register-contents! bits 'n 9)
(set-breakpoint bits 'again 1)
(display (get-register-contents bits 'count))
(set-register-contents! other 'count 9)
";

const FACTORIAL: &str = "; 𝄞
(controller
   (assign product (const 1))
   (assign counter (const 1))
 again
   (test (op >) (reg counter) (reg n))
   (branch (label done))
   (assign product (op *) (reg product) (reg counter))
   (assign counter (op +) (reg counter) (const 1))
   (goto (label again))
 done)
";

fn opened(name: &str, text: &str) -> (Editor, Vec<Value>) {
    let mut editor = Editor::start(&[]);
    let diagnostics = editor.open(&Path::new("/nowhere").join(name), text);
    (editor, diagnostics)
}

fn offset(text: &str, wanted: &Value) -> usize {
    (0..=text.len())
        .find(|&offset| text.is_char_boundary(offset) && position(text, offset) == *wanted)
        .unwrap()
}

fn text_at<'a>(text: &'a str, range: &Value) -> &'a str {
    &text[offset(text, &range["start"])..offset(text, &range["end"])]
}

fn edited(text: &str, workspace_edit: &Value) -> String {
    let edits = workspace_edit["changes"]
        .as_object()
        .unwrap()
        .values()
        .next()
        .unwrap();
    let mut edits: Vec<&Value> = edits.as_array().unwrap().iter().collect();
    edits.sort_by_key(|edit| offset(text, &edit["range"]["start"]));
    edits
        .iter()
        .rev()
        .fold(text.to_owned(), |mut changed, edit| {
            let range = offset(text, &edit["range"]["start"])..offset(text, &edit["range"]["end"]);
            changed.replace_range(range, edit["newText"].as_str().unwrap());
            changed
        })
}

fn fixed(editor: &mut Editor, text: &str, diagnostic: &Value) -> String {
    let actions = editor.ask_about(
        "codeAction",
        json!({"range": diagnostic["range"], "context": {"diagnostics": []}}),
    );
    edited(text, &actions["result"][0]["edit"])
}

fn ask_at(editor: &mut Editor, method: &str, text: &str, near: &str) -> Value {
    let parameters = json!({"position": position_of(text, near), "context": {"includeDeclaration": true, "triggerKind": 1}});
    editor.ask_about(method, parameters)["result"].take()
}

fn with_code<'a>(diagnostics: &'a [Value], code: &str) -> &'a Value {
    diagnostics
        .iter()
        .find(|diagnostic| diagnostic["code"] == code)
        .unwrap_or_else(|| panic!("no {code} in {diagnostics:?}"))
}

#[test]
fn each_slip_is_marked_and_mended_in_every_kind_of_file() {
    let slips = [
        ("(label none)", "(label nome)", "undefined-label", "nome"),
        (
            "(assign count (const 0))",
            "(assign cont (const 0))",
            "undefined-register",
            "cont",
        ),
        ("(op half)", "(op halv)", "undefined-operation", "halv"),
        ("(restore n)", "(restor n)", "bad-instruction", "restor"),
        ("(label after)", "(lable after)", "bad-instruction", "lable"),
        ("(op half) (reg n))", "(op half) (reg n)", "read", "("),
    ];
    let files = [
        ("a.scm", MACHINE.to_owned()),
        ("a.scm", MACHINE.replace('\n', "\r\n")),
        (
            "a.md",
            format!("# 𝄞 1) notes (\n\n```scheme\n{MACHINE}```\n"),
        ),
        (
            "a.org",
            format!(
                "* notes )\r\n#+begin_src scheme\r\n{}#+end_src\r\n",
                MACHINE.replace('\n', "\r\n")
            ),
        ),
    ];
    for (name, right) in files {
        let (mut editor, diagnostics) = opened(name, &right);
        assert_eq!(diagnostics, [Value::Null; 0], "{name}");
        for (old, new, code, marked) in slips {
            let wrong = right.replace(old, new);
            let diagnostics = editor.change(Value::Null, &wrong);
            assert_eq!(diagnostics.len(), 1, "{name}, {new}: {diagnostics:?}");
            assert_eq!(
                text_at(&wrong, &with_code(&diagnostics, code)["range"]),
                marked
            );
            assert_eq!(
                fixed(&mut editor, &wrong, &diagnostics[0]),
                right,
                "{name}, {new}"
            );
        }
    }
}

#[test]
fn an_unfinished_file_still_has_its_problems_and_its_names() {
    let text = MACHINE[..MACHINE.find("     done)").unwrap()].replace("none #|", "after #|")
        + "(goto (label ";
    let (mut editor, diagnostics) = opened("a.scm", &text);
    with_code(&diagnostics, "read");
    with_code(&diagnostics, "undefined-label");
    let related =
        &with_code(&diagnostics, "duplicate-label")["relatedInformation"][0]["location"]["range"];
    assert_eq!(related["start"], position_of(&text, "after (restore"));
    let offered = editor.ask_about(
        "completion",
        json!({"position": position(&text, text.len())}),
    );
    assert!(
        offered["result"]
            .as_array()
            .unwrap()
            .iter()
            .any(|item| item["label"] == "again")
    );
}

#[test]
fn changes_of_a_range_keep_the_text_in_step() {
    let text = MACHINE.replace('\n', "\r\n");
    let (mut editor, _) = opened("a.scm", &text);
    let place = position_of(&text, "count (const 0)");
    let diagnostics = editor.change(json!({"start": place, "end": place}), "\r\n#|𝄞|#x");
    let changed = text.replace("count (const 0)", "\r\n#|𝄞|#xcount (const 0)");
    assert_eq!(text_at(&changed, &diagnostics[0]["range"]), "xcount");
    let beyond =
        json!({"start": {"line": 900, "character": 900}, "end": {"line": 0, "character": 900}});
    assert_eq!(editor.change(beyond, "\n").len(), 1);
}

#[test]
fn names_lead_to_their_definitions_and_uses() {
    let (mut editor, _) = opened("a.scm", MACHINE);
    for (near, definition, uses) in [
        ("again 1", "again (test", 3),
        ("count 9", "count) '()", 3),
        ("count (op", "count continue", 5),
        ("half) (reg", "half halve", 2),
    ] {
        assert_eq!(
            ask_at(&mut editor, "definition", MACHINE, near)["range"]["start"],
            position_of(MACHINE, definition)
        );
        assert_eq!(
            ask_at(&mut editor, "references", MACHINE, near)
                .as_array()
                .unwrap()
                .len(),
            uses,
            "{near}"
        );
    }
    let outline = editor.ask_about("documentSymbol", json!({}))["result"].take();
    let names = |symbols: &Value| {
        symbols
            .as_array()
            .unwrap()
            .iter()
            .map(|symbol| symbol["name"].clone())
            .collect::<Vec<_>>()
    };
    assert_eq!(names(&outline), ["bits", "other"]);
    assert_eq!(
        names(&outline[0]["children"]),
        ["again", "after", "none", "done"]
    );
}

#[test]
fn a_renaming_reaches_all_of_one_machine_and_nothing_else() {
    let (mut editor, _) = opened("a.scm", MACHINE);
    let mut rename = |text: &str, near: &str, name: &str| {
        editor.change(Value::Null, text);
        editor.ask_about(
            "rename",
            json!({"position": position_of(text, near), "newName": name}),
        )
    };
    let renamed = edited(MACHINE, &rename(MACHINE, "count (op", "total")["result"]);
    assert_eq!(renamed.matches("total").count(), 5);
    assert!(
        renamed.contains("'(n total continue)")
            && renamed.contains("bits 'total")
            && renamed.contains("other 'count")
    );
    assert_eq!(
        edited(MACHINE, &rename(MACHINE, "again (test", "top")["result"]),
        MACHINE.replace("again", "top")
    );
    assert_eq!(
        edited(MACHINE, &rename(MACHINE, "half) (reg", "split")["result"]),
        MACHINE.replace("half", "split")
    );
    let with_helper =
        format!("{MACHINE}(define (total-of machine) (get-register-contents machine 'count))");
    let with_own_instruction = MACHINE.replace("(save n)", "(push n)");
    for (text, near, name, reason) in [
        (MACHINE, "count (op", "n", "in use already"),
        (MACHINE, "count (op", "a b", "not a name"),
        (MACHINE, "count (op", "12", "not a name"),
        (&with_helper, "count (op", "total", "cannot tell"),
        (
            &with_own_instruction,
            "n count",
            "k",
            "does not know the instruction",
        ),
        (FACTORIAL, "*) (reg", "times", "neither listed nor defined"),
    ] {
        let refusal = rename(text, near, name);
        assert!(
            refusal["error"]["message"]
                .as_str()
                .is_some_and(|message| message.contains(reason)),
            "{refusal}"
        );
    }
}

#[test]
fn a_hover_explains_instructions_registers_and_depths() {
    let evaluator = read("machines/eceval.scm");
    for (text, near, wanted) in [
        (MACHINE, "branch", "Jumps to the label if"),
        (
            MACHINE,
            "count (op",
            "set on lines 12, 14, and read on lines 12, 19",
        ),
        (
            MACHINE,
            "after (restore",
            "holds 2 entries more than at again",
        ),
        (MACHINE, "none #|", "as deep as at again"),
        (MACHINE, "again (test", "A subroutine begins here"),
        (MACHINE, "done)))", "the stack is empty"),
        (
            &evaluator,
            "apply-dispatch\n",
            "holds 1 entry more than at eval-dispatch",
        ),
        (
            "(controller top (save a) (goto (label top)))",
            "top",
            "grows in a loop",
        ),
    ] {
        let hover = ask_at(&mut opened("a.scm", text).0, "hover", text, near);
        assert!(
            hover["contents"]["value"]
                .as_str()
                .is_some_and(|said| said.contains(wanted)),
            "{near}: {hover}"
        );
    }
}

#[test]
fn right_machines_have_no_problems_while_they_are_typed() {
    let mut editor = Editor::start(&[]);
    let paths = [
        "machines",
        "tests/cases/sound",
        "tests/cases/works",
        "tests/cases/own-code",
    ]
    .map(files_in)
    .concat();
    for path in paths {
        let mut diagnostics = editor.open(&path, &read(&path));
        diagnostics.retain(|diagnostic| diagnostic["severity"] == 1);
        assert_eq!(diagnostics, [Value::Null; 0], "{path:?}");
    }
}

#[test]
fn other_scheme_gets_no_answers_and_is_never_run() {
    let text = "(define (test x) (save x))\n(define (spin) (spin))\n(spin) (test (unbound)";
    let folder = folder_with(&[("streams.scm", text)]);
    let mut editor = Editor::start(&[]);
    assert_eq!(
        editor.open(&folder.path().join("streams.scm"), text),
        [Value::Null; 0]
    );
    editor.save();
    for method in ["hover", "definition", "prepareRename"] {
        assert_eq!(
            editor.ask_about(method, json!({"position": position_of(text, "spin")}))["result"],
            Value::Null
        );
    }
    assert_eq!(
        ask_at(&mut editor, "completion", text, "unbound"),
        json!([])
    );
    assert_eq!(
        editor.ask_about("documentSymbol", json!({}))["result"],
        json!([])
    );
}

#[test]
fn saving_gives_the_verdict_at_its_place_and_the_repair() {
    let right = FACTORIAL.replace('\n', "\r\n");
    let wrong = right.replace("(op *)", "(op +)");
    let folder = folder_with(&[("my é/5.2.scm", &wrong)]);
    let mut editor = Editor::start(&[]);
    assert_eq!(
        editor.open(&folder.path().join("my é/5.2.scm"), &wrong),
        [Value::Null; 0]
    );
    editor.save();
    assert_eq!(editor.diagnostics(), [Value::Null; 0]);
    let verdict = with_code(&editor.diagnostics(), "wrong").clone();
    assert_eq!(verdict["range"]["start"]["line"], 7);
    assert_eq!(fixed(&mut editor, &wrong, &verdict), right);
    assert_eq!(editor.change(Value::Null, &right), [Value::Null; 0]);
    editor.save();
    editor.diagnostics();
    with_code(&editor.diagnostics(), "right");
}

#[test]
fn saving_gives_the_rest_of_check_in_a_sandbox() {
    let text = "(define m (make-machine '(a b) '() '((save a) (restore a) (restore b))))\n(call-with-output-file \"left.txt\" newline)";
    let folder = folder_with(&[("m.scm", text)]);
    let mut editor = Editor::start(&[]);
    assert_eq!(
        editor.open(&folder.path().join("m.scm"), text),
        [Value::Null; 0]
    );
    editor.save();
    assert_eq!(
        text_at(
            text,
            &with_code(&editor.diagnostics(), "empty-stack")["range"]
        ),
        "(restore b)"
    );
    assert!(!folder.path().join("left.txt").exists());
}

#[test]
fn a_newer_save_takes_the_place_of_a_run_that_would_go_on() {
    let endless = format!(
        "(define (spin) (spin))\n{}(controller (restore a))",
        "(spin)\n".repeat(500)
    );
    let folder = folder_with(&[("m.scm", &endless)]);
    let mut editor = Editor::start(&["--max-time", "1000"]);
    editor.open(&folder.path().join("m.scm"), &endless);
    editor.save();
    editor.change(Value::Null, "(controller (restore a))");
    editor.save();
    assert_eq!(
        with_code(&editor.diagnostics(), "empty-stack")["range"]["start"]["line"],
        0
    );
}

#[test]
fn a_run_that_meets_its_limit_says_so() {
    let endless = format!(
        "(define (spin) (spin))\n{}(controller (restore a))",
        "(spin)\n".repeat(500)
    );
    let folder = folder_with(&[("m.scm", &endless)]);
    let mut editor = Editor::start(&["--max-time", "0.2"]);
    editor.open(&folder.path().join("m.scm"), &endless);
    editor.save();
    assert!(
        with_code(&editor.diagnostics(), "limit")["message"]
            .as_str()
            .unwrap()
            .contains("time")
    );
}

#[test]
fn a_malformed_message_gets_an_error_and_the_server_goes_on() {
    let (mut editor, _) = opened("a.scm", MACHINE);
    for (body, code) in [
        ("{not json", -32700),
        ("[1]", -32600),
        (r#"{"id": 4, "method": 5}"#, -32600),
        (r#"{"id": {}, "method": "textDocument/hover"}"#, -32600),
        (
            r#"{"id": 4, "method": "textDocument/hover", "params": 3}"#,
            -32602,
        ),
        (r#"{"id": 4, "method": "no/such"}"#, -32601),
    ] {
        editor.send(body);
        assert_eq!(editor.receive()["error"]["code"], code, "{body}");
    }
    editor.send_bytes(b"Content-Length: many\r\n\r\n{\"\xff\": 1}");
    assert_eq!(editor.receive()["error"]["code"], -32700);
    editor.tell("textDocument/didChange", json!(3));
    assert_eq!(editor.receive()["method"], "window/logMessage");
    assert!(ask_at(&mut editor, "hover", MACHINE, "branch").is_object());
    assert_eq!(
        editor.ask("shutdown", Value::Null).get("result"),
        Some(&Value::Null)
    );
    editor.tell("exit", Value::Null);
    assert!(editor.server.wait().unwrap().success());
}
