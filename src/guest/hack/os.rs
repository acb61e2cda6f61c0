//! The part of the built-in OS that is VM code.

use super::parse::{self, Command, File};
use crate::source::Span;

type Commands = Vec<(Command, Option<Span>)>;

pub fn defines(files: &[File], wanted: &str) -> bool {
    files
        .iter()
        .flat_map(|file| &file.commands)
        .any(|(command, _)| matches!(command, Command::Function(name, _) if name == wanted))
}

fn parse_library(text: &str) -> Commands {
    parse::without_comments(text)
        .split([';', '\n'])
        .filter_map(|command| {
            Some((
                if command.trim() == "discard" {
                    Command::Discard
                } else {
                    parse::command(command).ok()?
                },
                None,
            ))
        })
        .collect()
}

/// The functions of the built-in OS that the program needs and does not bring.
pub fn library(files: &[File], needs_start: bool) -> File {
    let mut spare: Vec<Commands> = include_str!("os.vm")
        .split("\n\n")
        .map(parse_library)
        .collect();
    let inits = ["Memory", "Math", "Screen", "Output", "Keyboard"]
        .into_iter()
        .filter(|class| defines(files, &format!("{class}.init")));
    let inits: String = inits
        .map(|class| format!("call {class}.init 0; discard;"))
        .collect();
    let mut commands = if needs_start {
        parse_library(&format!(
            "function Sys.init 0; {inits} call Main.main 0; call Sys.halt 0"
        ))
    } else {
        Vec::new()
    };
    loop {
        let calls = |name: &str| {
            files
                .iter()
                .flat_map(|file| &file.commands)
                .chain(&commands)
                .any(|(command, _)| matches!(command, Command::Call(called, _) if called == name))
        };
        let is_needed = |function: &Commands| matches!(function.first(), Some((Command::Function(name, _), _)) if calls(name) && !defines(files, name));
        let Some(position) = spare.iter().position(is_needed) else {
            return File {
                class: "OS".to_owned(),
                commands,
            };
        };
        commands.extend(spare.remove(position));
    }
}
