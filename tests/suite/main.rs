//! Tests of the binary and the library, as their users meet them.
#![allow(clippy::disallowed_methods)]

mod advice;
mod answers;
mod book;
mod cases;
mod chapter;
mod checks;
mod class;
mod command_line;
mod dialects;
mod documents;
mod editor;
mod experiments;
mod files;
mod guest_debugging;
mod guests;
mod hack;
mod layers;
mod library;
mod limits;
mod marking;
mod names;
mod open_answers;
mod outputs;
mod own_code;
mod pictures;
mod places;
mod readings;
mod released;
#[cfg(unix)]
mod terminal;
mod verdicts;
mod world;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const BINARY: &str = env!("CARGO_BIN_EXE_regsim");

struct Ran {
    stdout: String,
    stderr: String,
    status: i32,
}

/// One run of the binary, from the top of the repository unless told otherwise.
struct Regsim {
    command: Command,
    stdin: Vec<u8>,
}

/// Splits as a shell would, with single quotes only.
fn words(line: &str) -> Vec<String> {
    let pieces = line.split('\'').enumerate().map(|(index, piece)| {
        if index % 2 == 1 {
            piece.replace(' ', "\0")
        } else {
            piece.to_owned()
        }
    });
    pieces
        .collect::<String>()
        .split(' ')
        .filter(|word| !word.is_empty())
        .map(|word| word.replace('\0', " "))
        .collect()
}

fn regsim(arguments: &str) -> Regsim {
    let mut command = Command::new(BINARY);
    command
        .args(words(arguments))
        .current_dir(env!("CARGO_MANIFEST_DIR"));
    Regsim {
        command,
        stdin: Vec::new(),
    }
}

impl Regsim {
    fn stdin(self, text: impl Into<Vec<u8>>) -> Regsim {
        Regsim {
            stdin: text.into(),
            ..self
        }
    }

    fn within(mut self, folder: impl AsRef<Path>) -> Regsim {
        self.command
            .current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder));
        self
    }

    fn collecting_always(mut self) -> Regsim {
        self.command.env("REGSIM_GC_STRESS", "1");
        self
    }

    fn run(mut self) -> Ran {
        let mut child = self
            .command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut pipe = child.stdin.take().unwrap();
        // The program may end without reading it all.
        std::thread::spawn(move || pipe.write_all(&self.stdin));
        let output = child.wait_with_output().unwrap();
        let text = |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).into_owned();
        Ran {
            stdout: text(output.stdout),
            stderr: text(output.stderr),
            status: output.status.code().unwrap_or(-1),
        }
    }

    #[track_caller]
    fn output(self) -> String {
        let ran = self.run();
        assert_eq!(ran.status, 0, "{}{}", ran.stdout, ran.stderr);
        ran.stdout
    }

    #[track_caller]
    fn json(self, status: i32) -> serde_json::Value {
        serde_json::from_str(&self.ends_with(status, &[]).stdout).unwrap()
    }

    #[track_caller]
    fn ends_with(self, status: i32, phrases: &[&str]) -> Ran {
        let ran = self.run();
        assert_eq!(ran.status, status, "{}{}", ran.stdout, ran.stderr);
        for phrase in phrases {
            assert!(
                ran.stderr.contains(phrase),
                "no `{phrase}` in:\n{}",
                ran.stderr
            );
        }
        ran
    }
}

impl Ran {
    fn transcript(&self) -> String {
        format!(
            "status {}\n--- stdout\n{}--- stderr\n{}",
            self.status, self.stdout, self.stderr
        )
    }
}

fn files_in(folder: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
    let mut files: Vec<PathBuf> = entries
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_file())
        .collect();
    files.sort();
    assert!(!files.is_empty(), "{folder} is empty");
    files
}

fn read(path: impl AsRef<Path>) -> String {
    String::from_utf8_lossy(
        &std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap(),
    )
    .into_owned()
}

fn name_of(path: &Path) -> &str {
    path.file_name().unwrap().to_str().unwrap()
}

fn folder_with(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    folder
}
