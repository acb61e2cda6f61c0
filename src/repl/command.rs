//! The REPL's commands: their names and their help.

use crate::store::layout;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Load,
    Reload,
    Machines,
    Use,
    Help,
    Quit,
    Set,
    Get,
    Regs,
    Stack,
    Stats,
    Start,
    Reset,
    Print,
    Step,
    Next,
    Finish,
    Continue,
    Back,
    ReverseContinue,
    Break,
    Watch,
    Breaks,
    Delete,
    List,
    Where,
    Why,
    Trace,
    Profile,
    Memory,
    Check,
    Test,
    Draw,
}

pub struct Entry {
    pub command: Command,
    pub name: &'static str,
    pub operands: &'static str,
    summary: &'static str,
}

const fn entry(command: Command, name: &'static str, operands: &'static str, summary: &'static str) -> Entry {
    Entry { command, name, operands, summary }
}

#[rustfmt::skip]
const GROUPS: &[(&str, &[Entry])] = &[
    ("session", &[
        entry(Command::Load, "load", "FILE", "load a file or a bundled machine"),
        entry(Command::Reload, "reload", "", "load it again, keeping breakpoints and the values set"),
        entry(Command::Machines, "machines", "", "list the machines that are defined"),
        entry(Command::Use, "use", "NAME|N", "choose the machine that commands apply to"),
        entry(Command::Help, "help", "[TOPIC]", "a command, a group, or `instructions`"),
        entry(Command::Quit, "quit", "", "leave; so does Ctrl-D"),
    ]),
    ("machine", &[
        entry(Command::Set, "set", "R=V ...", "set registers, as in: set a=206 items=(1 2 3)"),
        entry(Command::Get, "get", "R ...", "print the whole value of registers"),
        entry(Command::Regs, "regs", "", "show every register"),
        entry(Command::Stack, "stack", "[N]", "show the top N entries, and what saved each"),
        entry(Command::Stats, "stats", "[n=1..10 [OPTION ...]]", "pushes, depth and instructions; or an experiment, as `regsim stats`"),
        entry(Command::Start, "start", "", "run from the beginning, on a fresh stack"),
        entry(Command::Reset, "reset", "", "abandon the run: registers as it found them, an empty stack"),
        entry(Command::Print, "print", "EXPR", "evaluate Scheme, with registers as variables"),
    ]),
    ("moving", &[
        entry(Command::Step, "step", "[N]", "execute N instructions; an empty line repeats it"),
        entry(Command::Next, "next", "", "step, running over a subroutine call"),
        entry(Command::Finish, "finish", "", "run until this subroutine returns"),
        entry(Command::Continue, "continue", "", "run to the next stop or the end"),
        entry(Command::Back, "back", "[N]", "undo N instructions"),
        entry(Command::ReverseContinue, "reverse-continue", "", "go back to the last stop, or the beginning"),
    ]),
    ("stopping", &[
        entry(Command::Break, "break", "LABEL [N]|LINE [if EXPR]", "stop before the Nth instruction after a label, or at a line"),
        entry(Command::Watch, "watch", "R", "stop when a register changes"),
        entry(Command::Breaks, "breaks", "", "list breakpoints and watchpoints"),
        entry(Command::Delete, "delete", "[ID ...]", "delete some of them, or all"),
    ]),
    ("looking", &[
        entry(Command::List, "list", "[LABEL|LINE]", "show the source"),
        entry(Command::Where, "where", "", "show the chain of return labels"),
        entry(Command::Why, "why", "R", "show what last wrote a register, and from what"),
        entry(Command::Trace, "trace", "on|off|R [off]", "print instructions, or a register's changes, as they happen"),
        entry(Command::Profile, "profile", "", "executions and pushes by label and instruction"),
        entry(Command::Memory, "memory", "[CARS CDRS]", "list memory as a table: the-cars and the-cdrs, or two other vectors"),
        entry(Command::Check, "check", "", "look for mistakes, and summarise the data paths"),
        entry(Command::Test, "test", "SPEC|OPTION ...", "say whether the machine is right, as `regsim test`: test factorial"),
        entry(Command::Draw, "draw", "OUT [--view controller]", "draw the machine, as `regsim draw`"),
    ]),
];

const INSTRUCTIONS: &str = "\
(assign R SOURCE)                 a SOURCE is (reg R), (const VALUE) or (label NAME)
(assign R (op NAME) SOURCE ...)
(test (op NAME) SOURCE ...)       sets the flag
(branch (label NAME))             jumps unless the flag is #f
(goto (label NAME))   (goto (reg R))
(save R)              (restore R)
(perform (op NAME) SOURCE ...)";

const FOOTER: &str = "Any other line is Scheme. Tab completes, and Ctrl-C pauses a run.
While a machine waits for input, a line that begins with `:` is a command.";

pub fn entries() -> impl Iterator<Item = &'static Entry> {
    GROUPS.iter().flat_map(|(_, entries)| entries.iter())
}

pub fn topics() -> impl Iterator<Item = &'static str> {
    entries().map(|entry| entry.name).chain(GROUPS.iter().map(|group| group.0)).chain(["instructions"])
}

/// The command that a line begins with, and the rest of the line.
pub fn split(line: &str) -> Option<(&'static Entry, &str)> {
    let line = line.trim_start();
    let line = line.strip_prefix(':').unwrap_or(line);
    let (word, rest) = line
        .split_at(line.find(|letter: char| letter.is_whitespace() || letter == ';').unwrap_or(line.len()));
    let word = if word == "exit" { "quit" } else { word };
    entries().find(|entry| entry.name == word).map(|entry| (entry, rest))
}

pub fn help(topic: &str) -> Option<String> {
    let mut rows = Vec::new();
    for (group, entries) in GROUPS {
        let wanted = entries.iter().filter(|entry| ["", group, entry.name].contains(&topic));
        rows.extend(topic.is_empty().then(|| vec![group.to_uppercase()]));
        rows.extend(
            wanted
                .map(|entry| vec![format!("  {} {}", entry.name, entry.operands), entry.summary.to_owned()]),
        );
    }
    let table = layout::columns(&rows, |_| false).join("\n");
    match topic {
        "" => Some(format!("{table}\n\n{FOOTER}")),
        "instructions" => Some(INSTRUCTIONS.to_owned()),
        _ => Some(table).filter(|table| !table.is_empty()),
    }
}
