//! What worked in a release works for good. Each folder of `tests/released/` was recorded from the
//! commit that it is named after, and is never edited.

mod api;

use std::collections::BTreeSet;

use serde_json::Value as Json;

use crate::{read, regsim};

pub const FIRST_RELEASE: &str = "tests/released/812f0e7";
const SECOND_RELEASE: &str = "tests/released/da45d3c";

/// JSON may gain fields, and the wording of a message may improve.
fn is_kept(released: &Json, now: &Json) -> bool {
    match (released, now) {
        (Json::Object(released), Json::Object(now)) => released.iter().all(|(key, old)| {
            now.get(key).is_some_and(|new| match key.as_str() {
                "message" => new.is_string(),
                "facts" | "clues" => new.is_array(),
                // A failure that could not be opened in the debugger may now have a command for that.
                "debug" if old.is_null() => new.is_null() || new.is_string(),
                // More programs may be tried on an evaluator or a compiler.
                "cases" => new.as_u64() >= old.as_u64(),
                _ => is_kept(old, new),
            })
        }),
        (Json::Array(released), Json::Array(now)) => {
            released.len() == now.len()
                && released.iter().zip(now).all(|(old, new)| is_kept(old, new))
        }
        _ => released == now,
    }
}

/// A bundled spec may share its points out among other groups of cases.
fn add_up_marks(report: &mut Json) {
    let tests = report["tests"].as_array().unwrap();
    let total = |key: &str| {
        tests
            .iter()
            .map(|test| test[key].as_f64().unwrap())
            .sum::<f64>()
    };
    report["tests"] = serde_json::json!([total("score"), total("max_score")]);
}

/// Each element with each of its attributes. A report may gain both.
fn junit_facts(text: &str) -> BTreeSet<[String; 3]> {
    let document = roxmltree::Document::parse(text).unwrap();
    let facts = document.descendants().flat_map(|node| {
        node.attributes().map(move |attribute| {
            [node.tag_name().name(), attribute.name(), attribute.value()].map(str::to_owned)
        })
    });
    facts.collect()
}

/// `why` may follow a value further back than it did, so only its first cause is compared.
fn first_causes(output: &str) -> String {
    let (mut kept, mut is_in_causes) = (String::new(), false);
    for line in output.split_inclusive('\n') {
        let is_cause = ["  step ", "  `", "  ... and so on"]
            .iter()
            .any(|start| line.starts_with(start));
        if !(is_cause && is_in_causes) {
            kept.push_str(line);
        }
        is_in_causes = is_cause;
    }
    kept
}

/// Covers the command line, the REPL, and text saved from `machines`, `compile` and `translate`.
#[test]
fn the_first_release_gives_what_it_gave() {
    assert_eq!(replay(FIRST_RELEASE), 84);
}

/// Covers every clause of a spec, the starters, a saved session, and the reports of `test` and `grade`.
#[test]
fn the_second_release_gives_what_it_gave() {
    assert_eq!(replay(SECOND_RELEASE), 32);
}

/// Runs each recorded command again, and returns how many there were.
fn replay(release: &str) -> usize {
    let records = read(format!("{release}/commands.jsonl"));
    for line in records.lines() {
        let record: Json = serde_json::from_str(line).unwrap();
        let [command, stdin, stdout] =
            ["run", "stdin", "stdout"].map(|key| record[key].as_str().unwrap());
        let ran = regsim(command).within(release).stdin(stdin).run();
        assert_eq!(ran.status, record["status"], "{command}\n{}", ran.stderr);
        if stdout.starts_with("{\"") {
            let [mut released, mut now] =
                [stdout, &ran.stdout].map(|text| serde_json::from_str::<Json>(text).unwrap());
            let is_bundled = command.contains("--spec") && !command.contains(".scm");
            if is_bundled {
                [&mut released, &mut now].into_iter().for_each(add_up_marks);
            }
            assert!(
                is_kept(&released, &now),
                "{command}\n{stdout}{}",
                ran.stdout
            );
        } else if stdout.starts_with("<?xml") {
            assert!(
                junit_facts(stdout).is_subset(&junit_facts(&ran.stdout)),
                "{command}"
            );
        } else {
            assert_eq!(first_causes(&ran.stdout), first_causes(stdout), "{command}");
        }
    }
    records.lines().count()
}

#[test]
fn commands_whose_text_may_change_keep_their_spellings() {
    for (command, beginning) in [
        ("draw gcd --view data-paths --format svg", "<svg"),
        (
            "draw gcd --view controller --format dot --output - --machine 1 --native",
            "digraph",
        ),
        ("draw saved/machines-fibonacci.vm --from hack", "<svg"),
        (
            "translate saved/machines-fibonacci.cmm --from cmm",
            "(hide-registers)",
        ),
        ("machines", "gcd"),
        ("completions zsh", "#compdef regsim"),
        ("--version", "regsim "),
    ] {
        assert!(
            regsim(command)
                .within(FIRST_RELEASE)
                .output()
                .starts_with(beginning),
            "{command}"
        );
    }
    let session = regsim("repl gcd")
        .stdin("help step\ndraw --format dot")
        .output();
    assert!(
        session.contains("step [N]") && session.contains("digraph"),
        "{session}"
    );
}

#[test]
fn every_bundled_machine_keeps_its_name() {
    for path in crate::files_in(&format!("{FIRST_RELEASE}/saved")) {
        if let Some(name) = crate::name_of(&path).strip_prefix("machines-") {
            assert!(
                !regsim(&format!("machines {}", name.trim_end_matches(".scm")))
                    .output()
                    .is_empty()
            );
        }
    }
}

#[test]
fn every_procedure_keeps_its_name() {
    let names = read(format!("{FIRST_RELEASE}/procedures.txt"));
    let program = format!("(display (every procedure? (list {names})))");
    let ran = regsim("eval -").stdin(program).ends_with(0, &[]);
    assert_eq!((ran.stdout.as_str(), ran.stderr.as_str()), ("#t", ""));
}
