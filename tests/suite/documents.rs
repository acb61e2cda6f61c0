//! The examples in the README and the docs print what they show.

use crate::{files_in, folder_with, read, regsim};

/// A page's examples run in an empty folder, as they would for someone with no checkout. A `scheme`
/// block that begins with `;; NAME.scm` is saved there first. Returns how many examples there were.
fn check_examples(document: &str) -> usize {
    let (folder, mut count) = (folder_with(&[]), 0);
    for (language, block) in document
        .split("```")
        .skip(1)
        .step_by(2)
        .filter_map(|block| block.split_once('\n'))
    {
        let name = block
            .lines()
            .next()
            .and_then(|line| line.strip_prefix(";; "));
        match (language, name) {
            ("scheme", Some(name)) if name.ends_with(".scm") => {
                std::fs::write(folder.path().join(name), block).unwrap()
            }
            ("console", _) => {
                for (command, shown) in block
                    .split("$ regsim ")
                    .filter_map(|example| example.split_once('\n'))
                {
                    check_example(folder.path(), command, shown);
                    count += 1;
                }
            }
            _ => {}
        }
    }
    count
}

/// What starts the REPL is followed by `regsim>` lines and their answers. A line of `...` stands for the
/// rest of an output. The status must be 1 if a failure is shown, and otherwise 0.
fn check_example(folder: &std::path::Path, command: &str, shown: &str) {
    let (typed, expected): (Vec<&str>, Vec<&str>) =
        shown.lines().partition(|line| line.starts_with("regsim> "));
    let input: Vec<&str> = typed.iter().map(|line| &line["regsim> ".len()..]).collect();
    let ran = regsim(command).within(folder).stdin(input.join("\n")).run();
    let (stdout, stderr): (Vec<&str>, Vec<&str>) =
        (ran.stdout.lines().collect(), ran.stderr.lines().collect());
    let (errors, results): (Vec<&str>, Vec<&str>) =
        expected.iter().partition(|line| stderr.contains(line));
    assert_eq!(errors, stderr, "{command}");
    let shows_failure = expected
        .iter()
        .any(|line| line.starts_with("error") || line.starts_with("FAILED"));
    assert_eq!(ran.status, i32::from(shows_failure), "{command}");
    match results.split_last() {
        Some((&"...", beginning)) => assert_eq!(beginning, &stdout[..beginning.len()], "{command}"),
        _ => assert_eq!(results, stdout, "{command}"),
    }
    // A picture must be the one that the command makes now.
    if let Some((_, picture)) = command
        .split_once(" -o ")
        .filter(|(_, name)| name.ends_with(".svg"))
    {
        assert!(
            read(folder.join(picture)) == read(format!("docs/{picture}")),
            "docs/{picture} is out of date"
        );
    }
}

#[test]
fn the_readme_is_true() {
    assert!(check_examples(&read("README.md")) >= 2);
}

#[test]
fn the_docs_are_true() {
    let pages = files_in("docs")
        .into_iter()
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    assert!(pages.map(|page| check_examples(&read(page))).sum::<usize>() >= 4);
}
