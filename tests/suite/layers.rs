//! The folders of `src/` form layers, and each type's methods stay in its own folder.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// A folder may use only those before it.
const LAYERS: &[&[&str]] = &[
    &["book", "source", "value", "syntax"],
    &["store"],
    &["controller", "native"],
    &["scheme"],
    &["machine"],
    &["analysis", "experiment", "picture", "compiler", "guest"],
    &["evaluator", "debug", "document", "ide"],
    &["session", "answer", "marking", "repair", "replay"],
    &["api", "commands", "workbench"],
    &["render"],
    &["terminal", "repl", "lsp", "cli", "web"],
    &["properties"],
];

struct SourceFile {
    path: PathBuf,
    folder: String,
    /// Without comment lines.
    code: String,
}

fn source_files() -> Vec<SourceFile> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let (mut pending, mut files) = (vec![root.clone()], Vec::new());
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "rs")
            && path.parent() != Some(&root)
        {
            let folder = path
                .strip_prefix(&root)
                .unwrap()
                .iter()
                .next()
                .unwrap()
                .to_str()
                .unwrap()
                .to_owned();
            let text = crate::read(&path);
            let code = text
                .lines()
                .filter(|line| !line.trim_start().starts_with("//"))
                .collect::<Vec<_>>()
                .join("\n");
            files.push(SourceFile { path, folder, code });
        }
    }
    files
}

fn rank(folder: &str) -> Option<usize> {
    LAYERS
        .iter()
        .copied()
        .flatten()
        .position(|&listed| listed == folder)
}

fn first_word(text: &str) -> &str {
    text.trim_start()
        .split(|letter: char| !letter.is_alphanumeric() && letter != '_')
        .next()
        .unwrap()
}

/// The first segment of each path that begins at the crate's root.
fn used_from_root(code: &str) -> Vec<&str> {
    let mut used = Vec::new();
    for rest in code.split("crate::").skip(1) {
        match rest.strip_prefix('{') {
            Some(group) => used.extend(group.split('}').next().unwrap().split(',').map(first_word)),
            None => used.push(first_word(rest)),
        }
    }
    used
}

/// The type that an `impl` line is for.
fn implemented_type(line: &str) -> Option<&str> {
    let mut header = line
        .trim_start()
        .strip_prefix("impl")
        .filter(|rest| rest.starts_with([' ', '<']))?;
    if header.starts_with('<') {
        header = header.split_once("> ")?.1;
    }
    let target = header.rsplit(" for ").next()?.split(['<', '{']).next()?;
    Some(first_word(
        target
            .rsplit("::")
            .next()?
            .trim_start()
            .trim_start_matches("dyn "),
    ))
}

#[test]
fn a_folder_uses_only_those_before_it() {
    let mut ties = BTreeSet::new();
    for file in source_files() {
        let own = rank(&file.folder).unwrap_or_else(|| panic!("`{}` is in no layer", file.folder));
        assert!(
            !file.code.contains("super::super"),
            "{:?} must name other folders from the root",
            file.path
        );
        for used in used_from_root(&file.code) {
            assert!(
                rank(used).is_some_and(|used| used <= own),
                "{:?} may not use `crate::{used}`",
                file.path
            );
            ties.insert((own, rank(used)));
        }
    }
    assert!(
        ties.contains(&(rank("machine").unwrap(), rank("scheme"))),
        "the scan missed a known tie"
    );
}

#[test]
fn the_host_knows_nothing_of_machines() {
    for file in source_files().iter().filter(|file| file.folder == "scheme") {
        assert!(
            !used_from_root(&file.code).contains(&"controller"),
            "{:?}",
            file.path
        );
        assert!(
            !file.code.to_lowercase().contains("machine"),
            "{:?}",
            file.path
        );
    }
}

#[test]
fn the_session_has_few_methods() {
    let mut methods = 0;
    for file in source_files() {
        let mut is_in_session = false;
        for line in file.code.lines() {
            if !line.starts_with(' ') && !line.is_empty() {
                is_in_session = implemented_type(line) == Some("Session");
            }
            let is_member = line.starts_with("    ") && !line.starts_with("     ");
            methods += usize::from(is_in_session && is_member && line.contains("fn "));
        }
    }
    assert!(
        (20..=60).contains(&methods),
        "`Session` has {methods} methods"
    );
}

/// Such a folder could not be used by a browser or an editor.
#[test]
fn the_workbench_and_the_commands_lay_out_no_text() {
    for file in source_files()
        .iter()
        .filter(|file| ["workbench", "commands"].contains(&file.folder.as_str()))
    {
        for forbidden in ["colored", "layout::", ".say("] {
            assert!(
                !file.code.contains(forbidden),
                "{:?} uses {forbidden}",
                file.path
            );
        }
    }
}

#[test]
fn every_impl_is_in_the_folder_of_its_type() {
    let files = source_files();
    let mut homes: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    for file in &files {
        for keyword in ["struct ", "enum ", "trait "] {
            for rest in file.code.split(keyword).skip(1) {
                homes
                    .entry(first_word(rest))
                    .or_default()
                    .insert(&file.folder);
            }
        }
    }
    let mut checked = 0;
    for file in &files {
        for name in file.code.lines().filter_map(implemented_type) {
            // A type of the standard library has no folder.
            let is_at_home = homes
                .get(name)
                .is_none_or(|homes| homes.contains(file.folder.as_str()));
            assert!(is_at_home, "{:?} has an impl for `{name}`", file.path);
            checked += 1;
        }
    }
    assert!(checked > 100, "the scan found only {checked} impls");
}
