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
    View,
    Save,
    Goto,
    Env,
    Layout,
    Info,
}

pub struct Entry {
    pub command: Command,
    pub name: &'static str,
    pub operands: &'static str,
    summary: &'static str,
    example: &'static str,
}

const fn entry(
    command: Command,
    name: &'static str,
    operands: &'static str,
    summary: &'static str,
    example: &'static str,
) -> Entry {
    Entry {
        command,
        name,
        operands,
        summary,
        example,
    }
}

#[rustfmt::skip]
const GROUPS: &[(&str, &[Entry])] = &[
    ("session", &[
        entry(Command::Load, "load", "FILE", "load a file or a bundled machine", "load gcd"),
        entry(Command::Reload, "reload", "", "load it again, keeping breakpoints and the values set", "reload"),
        entry(Command::Machines, "machines", "", "list the machines that are defined", "machines"),
        entry(Command::Use, "use", "NAME|N", "choose the machine that commands apply to", "use 2"),
        entry(Command::Save, "save", "FILE", "write the definitions typed so far to a file", "save mine.scm"),
        entry(Command::Help, "help", "[TOPIC]", "a command, a group, or `instructions`", "help break"),
        entry(Command::Quit, "quit", "", "leave; so does Ctrl-D", "quit"),
    ]),
    ("machine", &[
        entry(Command::Set, "set", "R=V ...", "set registers, as in: set a=206 items=(1 2 3)", "set a=206 b=40"),
        entry(Command::Get, "get", "R ...", "print the whole value of registers", "get a"),
        entry(Command::Regs, "regs", "", "show every register", "regs"),
        entry(Command::Stack, "stack", "[N]", "show the top N entries, and what saved each", "stack 5"),
        entry(Command::Stats, "stats", "[n=1..10 [OPTION ...]]", "pushes, depth and instructions; or an experiment, as `regsim stats`", "stats n=1..10"),
        entry(Command::Start, "start", "", "run from the beginning, on a fresh stack", "start"),
        entry(Command::Reset, "reset", "", "abandon the run: registers as it found them, an empty stack", "reset"),
        entry(Command::Print, "print", "EXPR", "evaluate Scheme, with registers as variables", "print (* a b)"),
    ]),
    ("moving", &[
        entry(Command::Step, "step", "[N]|line [N]", "execute N instructions, or source lines; an empty line repeats it", "step 3"),
        entry(Command::Next, "next", "", "step, running over a subroutine call", "next"),
        entry(Command::Finish, "finish", "", "run until this subroutine returns", "finish"),
        entry(Command::Continue, "continue", "", "run to the next stop or the end", "continue"),
        entry(Command::Back, "back", "[N]", "undo N instructions", "back 3"),
        entry(Command::Goto, "goto", "N", "go to the state after N instructions, forwards or back", "goto 20"),
        entry(Command::ReverseContinue, "reverse-continue", "", "go back to the last stop, or the beginning", "reverse-continue"),
    ]),
    ("stopping", &[
        entry(Command::Break, "break", "LABEL [N]|LINE [if EXPR]", "stop before the Nth instruction after a label, or at a line", "break test-b 2 if (= b 0)"),
        entry(Command::Watch, "watch", "R", "stop when a register, or a guest program's variable, changes", "watch a"),
        entry(Command::Breaks, "breaks", "", "list breakpoints and watchpoints", "breaks"),
        entry(Command::Delete, "delete", "[ID ...]", "delete some of them, or all", "delete 1"),
    ]),
    ("looking", &[
        entry(Command::List, "list", "[LABEL|LINE]", "show the source", "list test-b"),
        entry(Command::Where, "where", "", "show the chain of return labels", "where"),
        entry(Command::Env, "env", "[EXPR]", "show an evaluator's environment, frame by frame", "env (cadddr proc)"),
        entry(Command::Layout, "layout", "on|off", "show the code, registers and stack at each stop", "layout on"),
        entry(Command::Info, "info", "registers|breakpoints|stack", "as in gdb", "info registers"),
        entry(Command::Why, "why", "R", "show what last wrote a register, and from what", "why a"),
        entry(Command::Trace, "trace", "on|off|R [off]", "print instructions, or a register's changes, as they happen", "trace on"),
        entry(Command::Profile, "profile", "", "executions and pushes by label and instruction", "profile"),
        entry(Command::Memory, "memory", "[CARS CDRS]", "list memory as a table: the-cars and the-cdrs, or two other vectors", "memory new-cars new-cdrs"),
        entry(Command::Check, "check", "", "look for mistakes, and summarise the data paths", "check"),
        entry(Command::Test, "test", "SPEC|OPTION ...", "say whether the machine is right, as `regsim test`: test factorial", "test gcd"),
        entry(Command::Draw, "draw", "OUT [--view controller]", "draw the machine, as `regsim draw`", "draw gcd.svg"),
        entry(Command::View, "view", "[-o OUT] [--steps A..B]", "open a page that plays this run, at this step", "view -o run.html"),
    ]),
];

/// Each instruction's keyword, what it does, and examples.
#[rustfmt::skip]
const INSTRUCTIONS: &[(&str, &str, &[&str])] = &[
    ("assign", "put a value in a register", &["(assign a (reg b))", "(assign n (const 1))", "(assign continue (label done))", "(assign t (op rem) (reg a) (reg b))"]),
    ("test", "set the flag", &["(test (op =) (reg b) (const 0))"]),
    ("branch", "jump unless the flag is #f", &["(branch (label done))"]),
    ("goto", "jump", &["(goto (label loop))", "(goto (reg continue))"]),
    ("save", "push a register's value", &["(save n)"]),
    ("restore", "pop the top of the stack into a register", &["(restore n)"]),
    ("perform", "call an operation for its effect", &["(perform (op print) (reg a))"]),
];

/// gdb's names for commands.
const SHORT_NAMES: &[(&str, &str)] = &[
    ("s", "step"),
    ("n", "next"),
    ("c", "continue"),
    ("b", "break"),
    ("p", "print"),
    ("r", "start"),
    ("run", "start"),
    ("bt", "where"),
];

const FOOTER: &str = "Any other line is Scheme. Tab completes, and Ctrl-C pauses a run.
While a machine waits for input, a line that begins with `:` is a command.";

pub fn entries() -> impl Iterator<Item = &'static Entry> {
    GROUPS.iter().flat_map(|(_, entries)| entries.iter())
}

pub fn topics() -> impl Iterator<Item = &'static str> {
    entries()
        .map(|entry| entry.name)
        .chain(GROUPS.iter().map(|group| group.0))
        .chain(["instructions"])
        .chain(INSTRUCTIONS.iter().map(|instruction| instruction.0))
}

fn full_name(word: &str) -> &str {
    SHORT_NAMES
        .iter()
        .chain([&("exit", "quit")])
        .find(|(short, _)| *short == word)
        .map_or(word, |(_, full)| full)
}

/// Programs were free to use these names before they were commands, so a variable comes first.
pub fn yields_to_a_variable(word: &str, command: Command) -> bool {
    use Command::{Env, Goto, Info, Layout, Save, Test, View};
    matches!(command, Test | View | Save | Goto | Env | Layout | Info)
        || SHORT_NAMES.iter().any(|(short, _)| *short == word)
}

/// The command that a line begins with, and the rest of the line.
pub fn split(line: &str) -> Option<(&'static Entry, &str)> {
    let line = line.trim_start();
    let line = line.strip_prefix(':').unwrap_or(line);
    let (word, rest) = line.split_at(
        line.find(|letter: char| letter.is_whitespace() || letter == ';')
            .unwrap_or(line.len()),
    );
    let word = full_name(word);
    entries()
        .find(|entry| entry.name == word)
        .map(|entry| (entry, rest))
}

pub fn help(topic: &str) -> Option<String> {
    let topic = full_name(topic);
    let mut rows = Vec::new();
    for (group, entries) in GROUPS {
        rows.extend(topic.is_empty().then(|| vec![group.to_uppercase()]));
        for entry in entries
            .iter()
            .filter(|entry| ["", group, entry.name].contains(&topic))
        {
            rows.push(vec![
                format!("  {} {}", entry.name, entry.operands),
                entry.summary.to_owned(),
            ]);
            rows.extend(
                (!topic.is_empty())
                    .then(|| vec![String::new(), format!("example: {}", entry.example)]),
            );
        }
    }
    for (_, meaning, examples) in INSTRUCTIONS
        .iter()
        .filter(|instruction| ["instructions", instruction.0].contains(&topic))
    {
        let meanings = [meaning].into_iter().chain(std::iter::repeat(&""));
        rows.extend(
            examples
                .iter()
                .zip(meanings)
                .map(|(example, meaning)| vec![format!("  {example}"), meaning.to_string()]),
        );
    }
    let table = layout::columns(&rows, |_| false).join("\n");
    let short = crate::source::joined(
        SHORT_NAMES
            .iter()
            .map(|(short, full)| format!("{short} = {full}")),
        ", ",
    );
    match topic {
        "" => Some(format!(
            "{table}\n\nShort names: {short}.\n`help COMMAND` gives an example. {FOOTER}"
        )),
        _ => Some(table).filter(|table| !table.is_empty()),
    }
}
