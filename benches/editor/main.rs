//! How soon the language server answers, and whether its memory stays level. The memory is read on Linux only.
#![allow(clippy::disallowed_methods, clippy::disallowed_macros)]

#[expect(dead_code, reason = "only the tests save")]
#[path = "../../tests/editor/client.rs"]
mod client;

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use client::{Editor, position_of};
use serde_json::json;

const ROUNDS: usize = 50;
const EDITS: usize = 10_000;

fn starter() -> String {
    let printed = Command::new(env!("CARGO_BIN_EXE_regsim"))
        .args(["new", "evaluator"])
        .output();
    String::from_utf8(printed.expect("regsim runs").stdout).expect("the starter is text")
}

/// The median and the slowest, in milliseconds.
fn timed(mut act: impl FnMut()) -> String {
    let mut times: Vec<f64> = (0..ROUNDS)
        .map(|_| {
            let began = Instant::now();
            act();
            began.elapsed().as_secs_f64() * 1000.0
        })
        .collect();
    times.sort_by(f64::total_cmp);
    format!("{:.1} ({:.1})", times[ROUNDS / 2], times[ROUNDS - 1])
}

fn report_times(text: &str) {
    let mut editor = Editor::start(&[]);
    editor.open(Path::new("/nowhere/evaluator.scm"), text);
    let place = position_of(text, "apply-dispatch))");
    let mut cells = vec![timed(|| {
        assert!(
            !editor
                .change(json!({"start": place, "end": place}), "x")
                .is_empty()
        )
    })];
    let unclosed = text.replacen("apply-dispatch))", "apply-dispatch)", 1);
    cells.push(timed(|| {
        assert!(!editor.change(json!(null), &unclosed).is_empty())
    }));
    editor.change(json!(null), text);
    for method in [
        "hover",
        "completion",
        "references",
        "rename",
        "documentSymbol",
    ] {
        let parameters = json!({"position": place, "context": {"includeDeclaration": true, "triggerKind": 1}, "newName": "fresh"});
        cells.push(timed(|| {
            assert!(
                !editor.ask_about(method, parameters.clone())["result"].is_null(),
                "{method}"
            )
        }));
    }
    println!("| {} | {} |", text.lines().count(), cells.join(" | "));
}

fn resident(editor: &Editor) -> String {
    let status =
        std::fs::read_to_string(format!("/proc/{}/status", editor.server.id())).unwrap_or_default();
    let figure = status.lines().find_map(|line| line.strip_prefix("VmRSS:"));
    figure.map_or("unknown", str::trim).to_owned()
}

/// Each edit writes a name that has not been seen before.
fn report_memory(text: &str) {
    let mut editor = Editor::start(&[]);
    editor.open(Path::new("/nowhere/evaluator.scm"), text);
    for edit in 1..=EDITS {
        let changed = text.replacen("apply-dispatch))", &format!("label-{edit}))"), 1);
        editor.change(json!(null), &changed);
        editor.ask_about(
            "hover",
            json!({"position": position_of(text, "apply-dispatch))")}),
        );
        if [100, 1000, EDITS].contains(&edit) {
            println!("After {edit} edits the server has {}.", resident(&editor));
        }
    }
}

fn main() {
    let text = starter();
    println!(
        "| Lines | An edit | An edit that leaves a `(` open | Hover | Completion | Uses | Rename | Outline |\n|---:|---:|---:|---:|---:|---:|---:|---:|"
    );
    report_times(&text);
    report_times(&text.repeat(10));
    report_memory(&text);
}
