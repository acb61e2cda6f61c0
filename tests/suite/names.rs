//! Each built-in does what it does in each Scheme that has it, or says that it is not supported.
//!
//! The files of `tests/dialects/names/` have an expression on each line, and under it what the Schemes
//! printed for it. `cargo test record_names -- --ignored` asks them again.

use std::collections::BTreeSet;
use std::process::{Command, Stdio};

use crate::{files_in, read, regsim};

struct Scheme {
    dialect: &'static str,
    command: &'static [&'static str],
    /// It imports libraries, and defines `evaluate` and `attempt`.
    heading: &'static str,
    /// The imports that matter to regsim.
    imports: &'static str,
}

const SCHEMES: &[Scheme] = &[
    Scheme {
        dialect: "mit",
        command: &["mit-scheme", "--quiet", "--load", "names.scm"],
        heading: "(load-option 'format) (define (evaluate form) (eval form user-initial-environment))
            (define (attempt thunk fail) (call/cc (lambda (k) (with-exception-handler (lambda (e) (k (fail))) thunk))))",
        imports: "",
    },
    Scheme {
        dialect: "guile",
        command: &["guile", "--no-auto-compile", "names.scm"],
        heading: "(use-modules (srfi srfi-1) (srfi srfi-2) (srfi srfi-8) (srfi srfi-9) (srfi srfi-11) (srfi srfi-26)
            (ice-9 match) (ice-9 pretty-print) (ice-9 rdelim))
            (define (evaluate form) (eval form (interaction-environment)))
            (define (attempt thunk fail) (catch #t thunk (lambda ignored (fail))))",
        imports: "(use-modules (srfi srfi-1))",
    },
    Scheme {
        dialect: "chicken",
        command: &["csi", "-w", "-s", "names.scm"],
        heading: "(import (chicken pretty-print) (chicken string) (chicken sort) (chicken format) (chicken io)
            (chicken port) (chicken condition) (chicken bitwise))
            (define evaluate eval) (define (attempt thunk fail) (handle-exceptions e (fail) (thunk)))",
        imports: "",
    },
    Scheme {
        dialect: "chez",
        command: &["scheme", "--script", "names.scm"],
        heading: "(define evaluate eval) (define (attempt thunk fail) (guard (e (#t (fail))) (thunk)))",
        imports: "",
    },
    Scheme {
        dialect: "racket",
        command: &["racket", "-f", "names.scm"],
        heading: "(require compatibility/mlist compatibility/defmacro racket/exn racket/trace rackunit rackunit/text-ui
            (for-syntax racket/base racket/syntax))
            (define evaluate eval) (define (attempt thunk fail) (with-handlers ((void (lambda (e) (fail)))) (thunk)))",
        imports: "",
    },
];

const OUR_HEADING: &str = "(define (evaluate form) (eval form (interaction-environment)))
    (define (attempt thunk fail) (guard (e (#t (if (error? e) (display (condition/report-string e))) (fail))) (thunk)))";
const SEPARATOR: &str = "=====";
const FAILED: &str = "!failed";

/// Each expression is read when its turn comes, since no Scheme can read them all.
fn program(heading: &str, expressions: &[&str]) -> String {
    let cases = expressions.iter().map(|text| {
        format!(
            "(display \"{SEPARATOR}\") (newline)
             (attempt (lambda () (write (evaluate (read (open-input-string {text:?}))))) (lambda () (display \"{FAILED}\")))\n"
        )
    });
    format!(
        "{heading}\n{}(display \"{SEPARATOR}\")\n(exit)\n",
        cases.collect::<String>()
    )
}

fn results(output: &str) -> Vec<String> {
    output
        .split(SEPARATOR)
        .skip(1)
        .map(|result| result.trim_start_matches('\n').replace('\n', "\\n"))
        .collect()
}

/// Each expression, with the dialects that agree on each result.
fn cases(text: &str) -> Vec<(&str, Vec<(&str, &str)>)> {
    let mut cases: Vec<(&str, Vec<_>)> = Vec::new();
    for line in text.lines() {
        match line.strip_prefix("  ") {
            Some(answer) => cases
                .last_mut()
                .unwrap()
                .1
                .push(answer.split_once(": ").unwrap()),
            None => cases.push((line, Vec::new())),
        }
    }
    cases
}

#[test]
fn built_ins_agree_with_each_scheme() {
    let mut differences = Vec::new();
    for scheme in SCHEMES {
        for text in files_in("tests/dialects/names").iter().map(read) {
            let answered = cases(&text)
                .into_iter()
                .filter_map(|(expression, answers)| {
                    let answer = answers.into_iter().find(|(dialects, _)| {
                        dialects.split(' ').any(|name| name == scheme.dialect)
                    })?;
                    Some((expression, answer.1))
                });
            let (expressions, expected): (Vec<&str>, Vec<&str>) = answered.unzip();
            let folder = tempfile::tempdir().unwrap();
            // The mention of `#nil` is needed because the expressions are in strings.
            let nil = if expressions.concat().contains("#nil") {
                "'#nil"
            } else {
                ""
            };
            let heading = format!("{} {nil} {OUR_HEADING}", scheme.imports);
            let run = regsim(&format!("eval --dialect {} -", scheme.dialect)).within(folder.path());
            let ran = run.stdin(program(&heading, &expressions)).ends_with(0, &[]);
            for ((expression, expected), ours) in
                expressions.iter().zip(expected).zip(results(&ran.stdout))
            {
                if ours != expected && !(ours.ends_with(FAILED) && ours.contains("not supported")) {
                    differences.push(format!(
                        "{expression}\n  {}: {expected}\n  regsim: {ours}",
                        scheme.dialect
                    ));
                }
            }
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

#[test]
fn every_name_of_the_library_is_in_a_test() {
    let words = |text: &str| -> Vec<String> {
        text.split(|letter: char| letter.is_whitespace() || "()[]'`,".contains(letter))
            .map(str::to_owned)
            .collect()
    };
    let folders = [
        "tests/dialects",
        "tests/dialects/names",
        "tests/cases/dialects",
    ];
    let programs = [
        folders.map(files_in).concat(),
        vec!["tests/suite/dialects.rs".into()],
    ]
    .concat();
    let tested: BTreeSet<String> = programs
        .iter()
        .flat_map(|path| words(&read(path)))
        .collect();
    let (mut untested, mut count) = (BTreeSet::new(), 0);
    for text in ["src/scheme/library", "src/scheme/library/dialects"]
        .map(files_in)
        .concat()
        .iter()
        .map(read)
    {
        for form in text.split("\n(").skip(1) {
            let names = match words(form)
                .into_iter()
                .filter(|word| !word.is_empty())
                .collect::<Vec<_>>()
            {
                all if all[0] == "aliases" => all[1..].to_vec(),
                all if all[0].starts_with("define") => vec![all[1].clone()],
                _ => Vec::new(),
            };
            for name in names.iter().take_while(|name| !name.starts_with(';')) {
                let name = name
                    .split_once(':')
                    .filter(|(table, _)| *table != "exn")
                    .map_or(&name[..], |(_, name)| name);
                count += 1;
                untested.extend(
                    (!name.starts_with('%') && !tested.contains(name)).then(|| name.to_owned()),
                );
            }
        }
    }
    assert!(count > 500, "{count}");
    assert_eq!(Vec::from_iter(untested), [""; 0]);
}

#[test]
#[ignore = "needs MIT Scheme, Guile, Chicken, Chez Scheme and Racket"]
fn record_names() {
    for path in files_in("tests/dialects/names") {
        let text = read(&path);
        let expressions: Vec<&str> = cases(&text)
            .into_iter()
            .map(|(expression, _)| expression)
            .collect();
        let mut answers: Vec<Vec<(String, String)>> = vec![Vec::new(); expressions.len()];
        for scheme in SCHEMES {
            let folder = tempfile::tempdir().unwrap();
            std::fs::write(
                folder.path().join("names.scm"),
                program(scheme.heading, &expressions),
            )
            .unwrap();
            let mut command = Command::new("timeout");
            let output = command
                .arg("60")
                .args(scheme.command)
                .current_dir(folder.path())
                .stdin(Stdio::null())
                .output()
                .unwrap();
            let results = results(&String::from_utf8_lossy(&output.stdout));
            assert_eq!(
                results.len(),
                expressions.len() + 1,
                "{} on {path:?}: {:?}",
                scheme.dialect,
                results.last()
            );
            for (known, result) in answers
                .iter_mut()
                .zip(results)
                .filter(|(_, result)| !result.ends_with(FAILED))
            {
                match known.iter_mut().find(|(_, other)| *other == result) {
                    Some((dialects, _)) => *dialects += &format!(" {}", scheme.dialect),
                    None => known.push((scheme.dialect.to_owned(), result)),
                }
            }
        }
        let lines = expressions
            .iter()
            .zip(answers)
            .flat_map(|(expression, answers)| {
                let answers = answers
                    .into_iter()
                    .map(|(dialects, result)| format!("  {dialects}: {result}\n"));
                std::iter::once(format!("{expression}\n")).chain(answers)
            });
        std::fs::write(&path, lines.collect::<String>()).unwrap();
    }
}
