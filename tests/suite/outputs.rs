//! No command loses a file.

use std::path::Path;

use crate::{folder_with, read, regsim};

const MACHINE: &str = "(controller (assign p (op *) (reg n) (const 2)))\n";

fn names_in(folder: &Path) -> Vec<String> {
    let entries = folder.read_dir().unwrap();
    let mut names: Vec<_> = entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

#[test]
fn no_output_replaces_an_input_or_a_source_file() {
    let files = [
        ("mine.scm", MACHINE),
        ("other.scm", ";; nothing yet\n"),
        ("notes.md", "My answer:\n\n    (define (f x) x)\n"),
        ("loader.txt", "(load \"data\") (load \"mine.scm\")"),
        ("data", "1"),
        ("game.asm", "@0\nM=1\n"),
    ];
    let folder = folder_with(&files);
    let commands = [
        "view loader.txt --set n=3 -o",
        "draw loader.txt -o",
        "stats loader.txt --vary n=1..3 --plot",
        "grade 5.2 loader.txt data -o",
    ];
    for command in commands {
        for (name, _) in files {
            regsim(&format!("{command} {name}"))
                .within(&folder)
                .ends_with(1, &[&format!("cannot write `{name}`")]);
        }
    }
    regsim("run game.asm --screen game.asm")
        .within(&folder)
        .ends_with(1, &["has read"]);
    regsim("repl mine.scm")
        .within(&folder)
        .stdin("draw other.scm")
        .ends_with(1, &["source file"]);
    for (name, text) in files {
        assert_eq!(read(folder.path().join(name)), text);
    }
    assert_eq!(names_in(folder.path()).len(), files.len());
}

#[test]
fn an_earlier_output_is_replaced() {
    let folder = folder_with(&[("mine.scm", MACHINE), ("marks.csv", "old")]);
    for command in [
        "view mine.scm --set n=1",
        "draw mine.scm -o odd.scm",
        "grade 5.2 mine.scm -o marks.csv",
    ] {
        regsim(command).within(&folder).output();
        regsim(command).within(&folder).output();
    }
    assert!(read(folder.path().join("marks.csv")).contains("mine.scm"));
    assert_eq!(
        names_in(folder.path()),
        ["marks.csv", "mine.html", "mine.scm", "odd.scm"]
    );
}

#[cfg(unix)]
#[test]
fn only_a_link_that_the_user_named_is_followed() {
    let folder = folder_with(&[("student/answer.scm", MACHINE), ("marks.txt", "marks")]);
    let student = folder.path().join("student");
    std::os::unix::fs::symlink("../marks.txt", student.join("answer.html")).unwrap();
    for (options, status) in [("", 2), ("--sandbox", 2), ("--sandbox -o answer.html", 1)] {
        regsim(&format!("view answer.scm --set n=3 {options}"))
            .within(&student)
            .ends_with(status, &["is a link"]);
        assert_eq!(read(folder.path().join("marks.txt")), "marks");
    }
    regsim("draw answer.scm -o answer.html")
        .within(&student)
        .output();
    assert!(read(folder.path().join("marks.txt")).starts_with("<svg"));
    assert!(student.join("answer.html").is_symlink());
}

#[cfg(unix)]
#[test]
fn a_failed_write_leaves_the_old_file_and_a_stream_is_written_in_place() {
    let folder = folder_with(&[
        ("mine.scm", MACHINE),
        ("old.svg", "old"),
        ("log", "first\n"),
    ]);
    let shell = |script: &str| {
        let mut command = std::process::Command::new("sh");
        command
            .args(["-c", script, crate::BINARY])
            .current_dir(&folder)
            .output()
            .unwrap()
    };
    let full_disk = shell("trap '' XFSZ; ulimit -f 0; \"$0\" draw mine.scm -o old.svg");
    assert!(String::from_utf8_lossy(&full_disk.stderr).contains("cannot write `old.svg`"));
    assert_eq!(read(folder.path().join("old.svg")), "old");
    assert!(
        shell("\"$0\" draw mine.scm -o /dev/stdout >> log")
            .status
            .success()
    );
    assert!(read(folder.path().join("log")).starts_with("first\n<svg"));
    assert!(
        regsim("draw gcd --sandbox -o /dev/stdout")
            .output()
            .starts_with("<svg")
    );
    assert_eq!(names_in(folder.path()), ["log", "mine.scm", "old.svg"]);
}

#[test]
fn save_keeps_edits_and_writes_no_file_that_loads_itself() {
    let folder = folder_with(&[("outer.scm", "(load \"b.scm\")")]);
    let edit = "(let ((port (open-output-file \"a.scm\" #t))) (display \"; mine\" port) (close-output-port port))";
    let typed = format!("(define a 1)\nsave a.scm\n{edit}\n(define b 2)\nsave a.scm\n");
    regsim("repl")
        .within(&folder)
        .stdin(typed)
        .ends_with(1, &["has been changed since"]);
    assert_eq!(read(folder.path().join("a.scm")), "(define a 1)\n; mine");

    let typed = "(define a 1)\nsave b.scm\n(define a 2)\n(load \"b.scm\")\nsave b.scm\n(load \"outer.scm\")\nsave b.scm\n";
    regsim("repl")
        .within(&folder)
        .stdin(typed)
        .ends_with(1, &["would load itself"]);
    assert_eq!(regsim("eval b.scm -e a").within(&folder).output(), "1\n");
    regsim("repl")
        .within(&folder)
        .stdin("(load \"c\")\nsave c.scm\n")
        .ends_with(1, &["would load itself"]);
}

#[test]
fn control_characters_in_names_and_messages_do_not_reach_the_terminal() {
    let name = "\x1b]0;T\x07.scm";
    let folder = folder_with(&[(
        name,
        "(define (f) (error \"\\x9b;31m\")) ; \u{9b}\n(controller (assign v (op f)))",
    )]);
    for command in [
        "check",
        "run",
        "run --json",
        "test --spec gcd",
        "view",
        "stats --vary v=1",
        "grade gcd",
        "repl",
    ] {
        let ran = regsim(&format!("{command} {name}"))
            .within(&folder)
            .stdin("machines\nstart\nlist\nwhere")
            .run();
        let shown = ran.stdout + &ran.stderr;
        assert!(
            !shown.is_empty()
                && !shown.contains(|letter: char| letter.is_control() && letter != '\n'),
            "{shown:?}"
        );
    }
}

#[test]
fn a_large_vector_is_filled_copied_and_printed_within_the_memory_limit() {
    let program = "(define v (make-vector 600000 0)) (vector-fill! v 1) (vector-for-each abs v) (display (vector-copy v))";
    assert_eq!(
        regsim("eval - --max-memory 16M")
            .stdin(program)
            .output()
            .len(),
        1_200_002
    );
}

#[test]
fn reload_keeps_the_numbers_and_the_breakpoints_of_machines() {
    let folder = folder_with(&[("mine.scm", "(controller top (assign a (const 1)))")]);
    let typed = "break top 1 if (number? 1)\n(controller (assign b (const 2)))\nuse 1\nreload\nmachines\nstart";
    let shown = regsim("repl mine.scm")
        .within(&folder)
        .stdin(typed)
        .output();
    assert!(
        shown.contains("* 1 (line 1)  mine.scm:1\n  2 (line 2)"),
        "{shown}"
    );
    assert!(
        shown.contains("breakpoint 1: top 1 if (number? 1)"),
        "{shown}"
    );
}

#[test]
fn a_machine_that_reads_to_the_end_of_input_is_drawn() {
    let folder = folder_with(&[(
        "reader.scm",
        "(controller loop (assign x (op cons) (const 1) (const 2)) (perform (op read)) (goto (label loop)))",
    )]);
    regsim("draw reader.scm --view boxes -o out.svg")
        .within(&folder)
        .output();
    assert!(read(folder.path().join("out.svg")).starts_with("<svg"));
}
