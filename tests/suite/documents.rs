//! The examples in the README and the docs print what they show.

use crate::{files_in, read, regsim};

/// In a `console` block, a `$ regsim` line is followed by its output. One that starts the REPL is
/// followed by `regsim>` lines and their answers. A line of `...` stands for the rest of an output. The
/// status must be 1 if a failure is shown, and otherwise 0.
fn check_examples(document: &str) -> usize {
    let blocks = document.split("```console\n").skip(1).filter_map(|rest| rest.split("```").next());
    let examples = blocks
        .flat_map(|block| block.split("$ regsim ").skip(1))
        .map(|example| example.split_once('\n').unwrap());
    let check = |(command, shown): (&str, &str)| {
        let (typed, expected): (Vec<&str>, Vec<&str>) =
            shown.lines().partition(|line| line.starts_with("regsim> "));
        let input: Vec<&str> = typed.iter().map(|line| &line["regsim> ".len()..]).collect();
        // A picture must be the one that the command makes now.
        if let Some((drawing, picture)) = command.split_once(" -o ") {
            return assert_eq!(regsim(drawing).output(), read(picture), "{command}");
        }
        let ran = regsim(command).stdin(input.join("\n")).run();
        let (stdout, stderr): (Vec<&str>, Vec<&str>) =
            (ran.stdout.lines().collect(), ran.stderr.lines().collect());
        let (errors, results): (Vec<&str>, Vec<&str>) =
            expected.iter().partition(|line| stderr.contains(line));
        assert_eq!(errors, stderr, "{command}");
        let shows_failure =
            expected.iter().any(|line| line.starts_with("error") || line.starts_with("FAILED"));
        assert_eq!(ran.status, i32::from(shows_failure), "{command}");
        match results.split_last() {
            Some((&"...", beginning)) => assert_eq!(beginning, &stdout[..beginning.len()], "{command}"),
            _ => assert_eq!(results, stdout, "{command}"),
        }
    };
    examples.map(check).count()
}

#[test]
fn the_readme_is_true() {
    assert!(check_examples(&read("README.md")) >= 4);
}

#[test]
fn the_docs_are_true() {
    let pages = files_in("docs")
        .into_iter()
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    assert!(pages.map(|page| check_examples(&read(page))).sum::<usize>() >= 4);
}
