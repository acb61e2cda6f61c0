//! The REPL in a real pseudo-terminal.
#![cfg(unix)]

use std::process::Command;

use rexpect::session::{PtySession, spawn_command};

use crate::{BINARY, folder_with};

const PROMPT: &str = "regsim> ";

fn open(home: &std::path::Path) -> PtySession {
    let mut command = Command::new(BINARY);
    command
        .env("REGSIM_HISTORY", home.join("history"))
        .env("TERM", "xterm")
        .env("NO_COLOR", "1")
        .current_dir(home);
    let mut session = spawn_command(command, Some(60_000)).unwrap();
    session.exp_string(PROMPT).unwrap();
    session
}

/// Types, and waits for the answer and then for the editor to be listening again.
#[track_caller]
fn exchange(session: &mut PtySession, typed: &str, answer: &str) {
    session.send(typed).unwrap();
    session.flush().unwrap();
    session.exp_string(answer).unwrap();
    session.exp_string(PROMPT).unwrap();
}

#[test]
fn a_session_with_completion_interrupts_and_history() {
    let home = folder_with(&[(
        "endless.scm",
        "(controller (perform (op print) (const going)) spin (assign counter (const 1)) (goto (label spin)))",
    )]);
    let session = &mut open(home.path());
    exchange(
        session,
        "(define (twice x) ; a ( in a comment\r(* 2 x)) (twice 21)\r",
        "42",
    );
    exchange(session, "lo\t end\t\r", "3 instructions");
    exchange(session, "set cou\t7\r", "\n");
    exchange(session, "(unfinished\x03", "\n");
    session.send_line("start").unwrap();
    session.exp_string("going").unwrap();
    session.exp_string("Ctrl-C stops").unwrap();
    exchange(session, "\x03", "interrupted");
    exchange(session, "print (twice (* counter 400))\r", "800");
    exchange(session, "break sp\t\r", "breakpoint 1 at endless.scm:1");
    exchange(session, "(car 5)\r", "expected a pair");
    exchange(session, "(* 111 3)\r", "333");
    session.send_control('d').unwrap();
    session.exp_eof().unwrap();

    exchange(&mut open(home.path()), "\x1b[A\r", "333");
}

#[test]
fn the_released_history_file_opens_whole() {
    let released = crate::read(format!("{}/history", crate::released::FIRST_RELEASE));
    let home = folder_with(&[("history", &released)]);
    let session = &mut open(home.path());
    exchange(session, "\x1b[A\x1b[A\r", "6 instructions");
    // Ctrl-R searches the history. The entry has two lines, a Greek letter and escapes.
    exchange(session, "\x12string-length\r", "\n4\r");
    exchange(session, "\x12111\r", "333");
    assert!(crate::read(home.path().join("history")).starts_with(&released));
}

#[test]
fn a_bad_byte_in_the_history_loses_nothing_else() {
    let home = folder_with(&[]);
    std::fs::write(
        home.path().join("history"),
        b"#V2\n(* 111 2)\n(bad \xff byte)\n(* 111 3)\n",
    )
    .unwrap();
    let session = &mut open(home.path());
    exchange(session, "\x1b[A\x1b[A\x1b[A\r", "222");
    exchange(session, "(* 111 4)\r", "444");
    assert!(
        crate::read(home.path().join("history")).ends_with("(* 111 3)\n(* 111 2)\n(* 111 4)\n")
    );
}

#[test]
fn pasted_lines_and_lines_typed_ahead_are_each_obeyed() {
    let home = folder_with(&[]);
    let session = &mut open(home.path());
    exchange(
        session,
        "\x1b[200~load gcd\nset a=206 b=40\nstart\x1b[201~\r",
        "done after 26",
    );
    exchange(session, "(* 11 11)\r(* 12 12)\r(* 13 13)\r", "169");
}

#[test]
fn the_evaluator_keeps_its_definitions_through_runaways() {
    let mut command = Command::new(BINARY);
    command
        .args(["run", "eceval", "--max-memory", "16M"])
        .env("TERM", "xterm")
        .env("NO_COLOR", "1");
    let session = &mut spawn_command(command, Some(60_000)).unwrap();
    let mut answer = |typed: &str, answer: &str| {
        session.send(typed).unwrap();
        session.flush().unwrap();
        session.exp_string(answer).unwrap();
    };
    answer("", "input:");
    answer(
        "(define (deep n) (+ 1 (deep n))) (define (spin) (spin)) (define kept 111)\r",
        "ok",
    );
    answer("(deep 1)\r", "memory");
    answer("(spin)\r", "Ctrl-C stops");
    answer("\x03", "input:");
    answer("(* kept 3)\r", "333");
}

#[test]
fn watching_tests_each_save_and_ends_at_ctrl_c() {
    let right = crate::regsim("machines gcd").output();
    let folder = crate::folder_with(&[(
        "a.scm",
        &right.replace("(assign b (reg t))", "(assign b (const 0))"),
    )]);
    let mut command = std::process::Command::new(crate::BINARY);
    command
        .args(["test", "a.scm", "--spec", "gcd", "--watch"])
        .current_dir(&folder)
        .env("NO_COLOR", "1");
    let mut terminal = rexpect::session::spawn_command(command, Some(60_000)).unwrap();
    terminal.exp_string("FAILED").unwrap();
    terminal.exp_string("waiting for a file").unwrap();
    std::fs::write(folder.path().join("a.scm"), right).unwrap();
    terminal.exp_string("passed").unwrap();
    terminal.exp_string("waiting for a file").unwrap();
    terminal.send_control('c').unwrap();
    terminal.exp_eof().unwrap();
}
