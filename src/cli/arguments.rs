//! What the command line accepts.

use std::path::{Path, PathBuf};

use clap::{Args, Parser, Subcommand};

use crate::commands::Choice;
use crate::commands::check::Check;
use crate::commands::compile::Compile;
use crate::commands::draw::Drawing;
use crate::commands::eval::Eval;
use crate::commands::run::Run;
use crate::commands::stats::Sweep;
use crate::session::Session;
use crate::store::{Fault, Input, Limits, Outcome, World};

/// The register-machine simulator of SICP chapter 5. With no command, it starts the REPL.
#[derive(Parser)]
#[command(name = "regsim", version, after_help = "Try: regsim run gcd --set a=206 b=40")]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Load a file, run its machine and report on it
    Run {
        /// A file, `-` for standard input, or the name of a bundled machine
        file: Option<PathBuf>,
        #[command(flatten)]
        options: Run,
        #[command(flatten)]
        limits: LimitOptions,
    },
    /// Run files as Scheme programs, then evaluate expressions
    #[command(arg_required_else_help = true)]
    Eval {
        #[command(flatten)]
        options: Eval,
        #[command(flatten)]
        limits: LimitOptions,
    },
    /// Scheme and a reversible debugger, interactively
    Repl(Repl),
    /// Run a machine or a program over a range, and find the formulas for its stack use
    Stats {
        /// A file, `-` for standard input, or the name of a bundled machine
        file: Option<PathBuf>,
        #[command(flatten)]
        sweep: Sweep,
        #[command(flatten)]
        choice: Choice,
        #[command(flatten)]
        limits: LimitOptions,
    },
    /// Find mistakes without running, and summarise the data paths
    Check(Check),
    /// Draw the data paths or the controller
    Draw {
        /// A file, `-` for standard input, or the name of a bundled machine
        file: PathBuf,
        #[command(flatten)]
        drawing: Drawing,
        #[command(flatten)]
        choice: Choice,
    },
    /// Compile a Scheme program to controller text, as in section 5.5
    Compile {
        #[command(flatten)]
        options: Compile,
        #[command(flatten)]
        limits: LimitOptions,
    },
    /// Print a Hack VM, CMM, XVM or Lua program as controller text
    Translate {
        /// A file, a folder of .vm files, or `-` for standard input
        file: PathBuf,
        /// Which guest it is for, if its name and content do not tell
        #[arg(long, value_enum)]
        from: Option<crate::guest::Guest>,
    },
    /// List the bundled machines, or print one
    Machines { name: Option<String> },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args, Default)]
pub struct Repl {
    /// A file to load, or the name of a bundled machine
    pub file: Option<PathBuf>,
    /// Set registers
    #[arg(long = "set", value_name = "R=V", num_args = 1..)]
    pub settings: Vec<String>,
    #[command(flatten)]
    pub choice: Choice,
    #[command(flatten)]
    pub limits: LimitOptions,
}

#[derive(Args, Clone, Copy, Default)]
pub struct LimitOptions {
    /// Stop after this many instructions; it also bounds a loop in plain Scheme
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
    /// Limit stacks and heap together, as in 64M or 2G [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<usize>,
}

impl Command {
    pub fn plain_repl() -> Command {
        Command::Repl(Repl::default())
    }

    pub fn limits(&self) -> Limits {
        let options = match self {
            Command::Run { limits, .. }
            | Command::Eval { limits, .. }
            | Command::Repl(Repl { limits, .. })
            | Command::Stats { limits, .. }
            | Command::Compile { limits, .. } => *limits,
            _ => LimitOptions::default(),
        };
        let default = Limits::default();
        Limits {
            max_steps: options.max_steps,
            max_memory: options.max_memory.unwrap_or(default.max_memory),
            ..default
        }
    }
}

fn parse_size(text: &str) -> Result<usize, String> {
    let upper = text.to_uppercase();
    let (number, unit) = upper.split_at(upper.find(char::is_alphabetic).unwrap_or(upper.len()));
    let shift = ["", "K", "M", "G"]
        .iter()
        .position(|&known| known == unit.trim_end_matches('B').trim_end_matches('I'));
    let (number, shift) =
        number.trim().parse::<f64>().ok().zip(shift).ok_or("write a size such as 64M or 2G")?;
    let bytes = number * (1u64 << (10 * shift)) as f64;
    if (1_048_576.0..=Limits::LARGEST_MEMORY as f64).contains(&bytes) {
        Ok(bytes as usize)
    } else {
        Err("the limit must be from 1M to 16G".to_owned())
    }
}

/// Options may stand before the file, in which case one that takes several values has swallowed it.
pub fn reclaim_file(
    world: &dyn World,
    file: &mut Option<PathBuf>,
    assignments: &mut [&mut Vec<String>],
    names: &mut Vec<String>,
) {
    let take = |values: &mut Vec<String>, is_file: &dyn Fn(&String) -> bool| {
        values.iter().rposition(is_file).map(|index| values.remove(index))
    };
    let exists = |value: &String| crate::session::names_an_input(world, Path::new(value));
    if file.is_none() {
        let found = assignments
            .iter_mut()
            .find_map(|values| take(values, &|value| !value.contains('=') || exists(value)));
        let has_spare_name = names.len() > 1;
        *file = found
            .or_else(|| take(names, &exists))
            .or_else(|| take(names, &|_| has_spare_name))
            .map(PathBuf::from);
    }
}

pub fn required(session: &mut Session, file: Option<&Path>) -> Outcome<Input> {
    session.find_input(file.ok_or_else(|| {
        Fault::usage("no file was named").help("name a file, `-`, or one of `regsim machines`")
    })?)
}
