//! What the command line accepts.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Args, Parser, Subcommand};

use super::bounds::Bounds;
use crate::commands::Choice;
use crate::commands::check::Check;
use crate::commands::compile::Compile;
use crate::commands::draw::Drawing;
use crate::commands::eval::Eval;
use crate::commands::grade::Grade;
use crate::commands::progress::Progress;
use crate::commands::run::Run;
use crate::commands::stats::Sweep;
use crate::commands::test::Test;
use crate::commands::view::View;
use crate::commands::worker;
use crate::session::Session;
use crate::source::Code;
use crate::store::{Fault, Input, Outcome, World};

/// The register-machine simulator of SICP chapter 5. With no command it starts the REPL, and `regsim FILE` runs the file.
#[derive(Parser)]
#[command(
    name = "regsim",
    version,
    after_help = "Try: regsim run gcd --set a=206 b=40"
)]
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
        bounds: Bounds,
    },
    /// Run files as Scheme programs, then evaluate expressions
    #[command(arg_required_else_help = true)]
    Eval {
        #[command(flatten)]
        options: Eval,
        #[command(flatten)]
        bounds: Bounds,
    },
    /// Scheme and a reversible debugger, interactively
    Repl(Repl),
    /// Say whether an answer is right and, if not, where it goes wrong
    Test {
        /// Files, `-` for standard input, or a bundled machine. They are loaded in order, and the last is the answer
        #[arg(value_name = "FILE")]
        files: Vec<PathBuf>,
        #[command(flatten)]
        options: Test,
        #[command(flatten)]
        bounds: Bounds,
    },
    /// Test the answers in a folder, and show how far through the chapter you have come
    Progress {
        #[command(flatten)]
        options: Progress,
        #[command(flatten)]
        bounds: Bounds,
    },
    /// Mark a class's submissions against a spec; the limits are each submission's
    Grade {
        #[command(flatten)]
        options: Grade,
        #[command(flatten)]
        bounds: Bounds,
    },
    #[command(name = worker::WORKER, hide = true)]
    GradeOne {
        #[command(flatten)]
        bounds: Bounds,
    },
    /// Serve an editor as a language server; the limits are for each run of a saved file
    #[cfg(not(target_family = "wasm"))]
    Lsp {
        /// Use standard input and output, as it always does. Some editors add this
        #[arg(long)]
        stdio: bool,
        #[command(flatten)]
        bounds: Bounds,
    },
    #[cfg(not(target_family = "wasm"))]
    #[command(name = crate::lsp::EXAMINER, hide = true)]
    ExamineSaved {
        #[command(flatten)]
        bounds: Bounds,
    },
    /// Show a wrong and a right example of one kind of problem, or list the kinds
    Explain {
        #[arg(hide_possible_values = true)]
        code: Option<Code>,
    },
    /// List the exercises of chapter 5, and the commands that help with each
    Exercises { number: Option<String> },
    /// Run a machine or a program over a range, and find the formulas for its stack use
    Stats {
        /// A file, `-` for standard input, or the name of a bundled machine
        file: Option<PathBuf>,
        #[command(flatten)]
        sweep: Sweep,
        #[command(flatten)]
        choice: Choice,
        #[command(flatten)]
        bounds: Bounds,
    },
    /// Find mistakes without running, and summarise the data paths
    Check {
        #[command(flatten)]
        options: Check,
        #[command(flatten)]
        bounds: Bounds,
    },
    /// Write a web page that plays a run back, step by step
    View {
        /// A file, `-` for standard input, or the name of a bundled machine
        file: Option<PathBuf>,
        /// Set registers before the run
        #[arg(long = "set", value_name = "R=V", num_args = 1..)]
        settings: Vec<String>,
        #[command(flatten)]
        view: View,
        #[command(flatten)]
        choice: Choice,
        #[command(flatten)]
        bounds: Bounds,
    },
    /// Draw the data paths, the controller, or the lists or memory that a run leaves
    Draw {
        /// A file, `-` for standard input, or the name of a bundled machine
        file: Option<PathBuf>,
        /// Set registers before the run, for the views that show one
        #[arg(long = "set", value_name = "R=V", num_args = 1..)]
        settings: Vec<String>,
        #[command(flatten)]
        drawing: Drawing,
        #[command(flatten)]
        bounds: Bounds,

        #[command(flatten)]
        choice: Choice,
    },
    /// Compile a Scheme program to controller text, as in section 5.5
    Compile {
        #[command(flatten)]
        options: Compile,
        #[command(flatten)]
        bounds: Bounds,
    },
    /// Print a Hack, CMM, XVM or Lua program as controller text, or Hack VM code as assembly
    Translate {
        /// A file, a folder of .vm files, or `-` for standard input
        file: PathBuf,
        /// Which guest it is for, if its name and content do not tell
        #[arg(long, value_enum)]
        from: Option<crate::guest::Guest>,
        /// What to print
        #[arg(long, value_enum, default_value_t)]
        to: crate::commands::listings::Target,
        #[command(flatten)]
        bounds: Bounds,
    },
    /// Print a file to start from, for one exercise or for a whole machine, simulator, evaluator, compiler or spec
    New {
        /// An exercise such as 5.24, or one of machine, simulator, evaluator, compiler and spec
        #[arg(value_name = "WHAT")]
        starter: String,
        /// Write to this file, which must not exist yet
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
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
    pub bounds: Bounds,
}

/// The arguments, with `run` put before a file that stands in the place of a command.
pub fn with_implied_run(world: &dyn World, mut words: Vec<OsString>) -> Vec<OsString> {
    if let Some(first) = words.get(1)
        && first != "help"
        && !first.to_str().is_some_and(Command::has_subcommand)
    {
        let looks_like_a_path = first
            .to_str()
            .is_none_or(|word| !word.starts_with('-') && word.contains(['.', '/']));
        if looks_like_a_path || crate::session::names_an_input(world, Path::new(first)) {
            words.insert(1, "run".into());
        }
    }
    words
}

impl Command {
    pub fn plain_repl() -> Command {
        Command::Repl(Repl::default())
    }

    /// Whether it is one of the hidden commands that regsim runs for itself.
    #[cfg(not(target_family = "wasm"))]
    pub fn is_a_worker(&self) -> bool {
        matches!(
            self,
            Command::GradeOne { .. } | Command::ExamineSaved { .. }
        )
    }

    pub fn waits_for_the_user(&self) -> bool {
        match self {
            #[cfg(not(target_family = "wasm"))]
            Command::Lsp { .. } => true,
            Command::Test { options, .. } => options.debug || options.watch,
            Command::Progress { options, .. } => options.watch,
            other => matches!(other, Command::Repl(_)),
        }
    }

    pub fn bounds(&self) -> Bounds {
        match self {
            Command::Run { bounds, .. }
            | Command::Eval { bounds, .. }
            | Command::Repl(Repl { bounds, .. })
            | Command::Stats { bounds, .. }
            | Command::Check { bounds, .. }
            | Command::Test { bounds, .. }
            | Command::Grade { bounds, .. }
            | Command::Progress { bounds, .. }
            | Command::GradeOne { bounds }
            | Command::Draw { bounds, .. }
            | Command::View { bounds, .. }
            | Command::Compile { bounds, .. }
            | Command::Translate { bounds, .. } => *bounds,
            #[cfg(not(target_family = "wasm"))]
            Command::Lsp { bounds, .. } | Command::ExamineSaved { bounds } => *bounds,
            Command::Exercises { .. }
            | Command::Explain { .. }
            | Command::New { .. }
            | Command::Machines { .. }
            | Command::Completions { .. } => Bounds::default(),
        }
    }

    /// The bounds on this process. Those of `grade`, `progress` and `lsp` are for the processes that it starts.
    pub fn own_bounds(&self) -> Bounds {
        let mut bounds = self.bounds();
        match self {
            Command::Grade { .. } | Command::Progress { .. } => bounds = Bounds::default(),
            #[cfg(not(target_family = "wasm"))]
            Command::Lsp { .. } => bounds = Bounds::default(),
            Command::Test { .. } => bounds = bounds.for_marking(),
            _ => {}
        }
        bounds
    }

    pub fn files(&self) -> Vec<&Path> {
        let files: Vec<&PathBuf> = match self {
            Command::Run { file, options, .. } => file
                .iter()
                .chain(&options.simulator)
                .chain(&options.choice.compiler)
                .collect(),
            Command::Repl(Repl { file, choice, .. })
            | Command::Draw { file, choice, .. }
            | Command::View { file, choice, .. } => file.iter().chain(&choice.compiler).collect(),
            Command::Stats {
                file,
                sweep,
                choice,
                ..
            } => file
                .iter()
                .chain(&sweep.on)
                .chain(&sweep.simulator)
                .chain(&choice.compiler)
                .collect(),
            Command::Test { files, options, .. } => {
                return files
                    .iter()
                    .map(PathBuf::as_path)
                    .chain(options.spec.as_deref().map(Path::new))
                    .collect();
            }
            Command::Grade { .. } | Command::GradeOne { .. } | Command::Progress { .. } => {
                Vec::new()
            }
            #[cfg(not(target_family = "wasm"))]
            Command::Lsp { .. } | Command::ExamineSaved { .. } => Vec::new(),
            Command::Eval { options, .. } => options.files.iter().collect(),
            Command::Check { options, .. } => options.files.iter().collect(),
            Command::Compile { options, .. } => [
                &options.program,
                &options.compiler,
                &options.against,
                &options.against_compiler,
            ]
            .into_iter()
            .flatten()
            .collect(),
            Command::Translate { file, .. } => vec![file],
            Command::Exercises { .. }
            | Command::Explain { .. }
            | Command::New { .. }
            | Command::Machines { .. }
            | Command::Completions { .. } => Vec::new(),
        };
        files.into_iter().map(PathBuf::as_path).collect()
    }

    /// Options may stand before the file, in which case one that takes several values has swallowed it.
    pub fn reclaim_file(&mut self, world: &dyn World) {
        match self {
            Command::Run { file, options, .. } => {
                reclaim_file(
                    world,
                    file,
                    &mut [&mut options.settings, &mut options.expect],
                    &mut options.get,
                );
            }
            Command::Repl(Repl { file, settings, .. })
            | Command::Draw { file, settings, .. }
            | Command::View { file, settings, .. } => {
                reclaim_file(world, file, &mut [settings], &mut Vec::new())
            }
            Command::Test { files, options, .. } if files.is_empty() => {
                let mut file = None;
                reclaim_file(
                    world,
                    &mut file,
                    &mut [&mut options.vary],
                    &mut options.inputs,
                );
                files.extend(file);
            }
            Command::Stats { file, sweep, .. } => reclaim_file(
                world,
                file,
                &mut [&mut sweep.settings, &mut sweep.expect],
                &mut sweep.get,
            ),
            _ => {}
        }
    }

    pub fn refuse_idle_options(&self) -> Outcome<()> {
        if matches!(self, Command::Compile { options, .. } if options.has_a_compiler()) {
            return Ok(());
        }
        let runs_nothing = matches!(
            self,
            Command::Translate { .. }
                | Command::Compile {
                    options: Compile { run: false, .. },
                    ..
                }
        );
        if runs_nothing && self.bounds().seed.is_some() {
            return Err(Fault::usage("--seed cannot apply, since nothing is run"));
        }
        if matches!(self, Command::Translate { .. } | Command::Compile { .. })
            && self.bounds().dialect.is_some()
        {
            return Err(Fault::usage(
                "--dialect cannot apply, since no Scheme file is loaded",
            ));
        }
        if matches!(self, Command::Translate { .. }) && self.bounds().limits().max_steps.is_some() {
            return Err(Fault::usage(
                "--max-steps cannot apply, since nothing is run",
            ));
        }
        Ok(())
    }
}

fn reclaim_file(
    world: &dyn World,
    file: &mut Option<PathBuf>,
    assignments: &mut [&mut Vec<String>],
    names: &mut Vec<String>,
) {
    let take = |values: &mut Vec<String>, is_file: &dyn Fn(&String) -> bool| {
        values
            .iter()
            .rposition(is_file)
            .map(|index| values.remove(index))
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
    session.loader().find_input(file.ok_or_else(|| {
        Fault::usage("no file was named").help("name a file, `-`, or one of `regsim machines`")
    })?)
}
