//! The options of every command that loads a file.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::Duration;

use crate::commands::pool::Pool;
use crate::store::{Dialect, FileKind, Limits, Sandbox, System, Terminal, Tier, World};

#[derive(clap::Args, Clone, Copy, Default)]
#[command(next_help_heading = "Limits")]
pub struct Bounds {
    /// Stop after this many instructions; it also bounds a loop in plain Scheme
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
    /// Limit stacks and heap together, as in 64M or 2G [default: 1G, or 256M when answers are tested]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<usize>,
    /// Stop after this much wall time
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    max_time: Option<Duration>,
    /// Let the program write no file, and read only its own folder and the working directory
    #[arg(long)]
    sandbox: bool,
    /// Compile nothing to native code, as with --sandbox
    #[arg(long)]
    no_jit: bool,
    /// Make `random` give the same numbers every time
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// The Scheme that the file was written for, if its code does not show it
    #[arg(long, value_enum, help_heading = "Options")]
    pub dialect: Option<Dialect>,
}

impl Bounds {
    pub fn limits(&self) -> Limits {
        Limits {
            max_steps: self.max_steps,
            max_memory: self.max_memory.unwrap_or(Limits::default().max_memory),
            max_time: self.max_time,
            collect_always: std::env::var_os("REGSIM_GC_STRESS").is_some(),
            tier: if self.no_jit || self.sandbox {
                Tier::Blocks
            } else {
                Tier::Native
            },
        }
    }

    /// The same file gets the same report every time, and from every command. The memory is little enough for an
    /// autograder's container.
    pub fn for_marking(self) -> Bounds {
        const MEMORY: usize = 256 << 20;
        Bounds {
            seed: self.seed.or(Some(0)),
            max_memory: self.max_memory.or(Some(MEMORY)),
            ..self
        }
    }

    pub fn pool(self, workers: Option<NonZeroUsize>) -> Pool {
        let bounds = self.for_marking();
        Pool {
            limits: bounds.limits(),
            seed: bounds.seed.unwrap_or_default(),
            workers,
        }
    }

    /// The options that can change a verdict, for a command that is to come to the same one.
    pub fn as_typed(&self) -> Vec<String> {
        let dialect = self
            .dialect
            .and_then(|dialect| clap::ValueEnum::to_possible_value(&dialect));
        let options = [
            ("--max-steps", self.max_steps.map(|steps| steps.to_string())),
            (
                "--max-memory",
                self.max_memory.map(|bytes| bytes.to_string()),
            ),
            ("--seed", self.seed.map(|seed| seed.to_string())),
            (
                "--dialect",
                dialect.map(|dialect| dialect.get_name().to_owned()),
            ),
        ];
        let mut words: Vec<String> = options
            .into_iter()
            .filter_map(|(option, value)| Some([option.to_owned(), value?]))
            .flatten()
            .collect();
        if self.sandbox {
            words.push("--sandbox".to_owned());
        }
        words
    }

    /// The world for a command that names these files.
    pub fn world(&self, terminal: impl Terminal + 'static, files: &[&Path]) -> Rc<dyn World> {
        let system = System::new(terminal, self.seed);
        if !self.sandbox {
            return Rc::new(system);
        }
        let mut readable = vec![PathBuf::from(".")];
        // A bundled machine's name must not open up a folder.
        for file in files.iter().filter(|file| system.kind_of(file).is_some()) {
            readable.push(file.to_path_buf());
            if system.kind_of(file) == Some(FileKind::File) {
                readable.extend(file.parent().map(Path::to_owned));
            }
        }
        Rc::new(Sandbox::new(system, &readable, &[]))
    }
}

fn parse_seconds(text: &str) -> Result<Duration, String> {
    const A_YEAR: f64 = 365.0 * 86_400.0;
    match text.parse::<f64>() {
        Ok(seconds) if seconds > 0.0 && seconds <= A_YEAR => Ok(Duration::from_secs_f64(seconds)),
        _ => Err("write a number of seconds, such as 10 or 0.5".to_owned()),
    }
}

fn parse_size(text: &str) -> Result<usize, String> {
    let upper = text.to_uppercase();
    let (number, unit) = upper.split_at(upper.find(char::is_alphabetic).unwrap_or(upper.len()));
    let shift = ["", "K", "M", "G"]
        .iter()
        .position(|&known| known == unit.trim_end_matches('B').trim_end_matches('I'));
    let (number, shift) = number
        .trim()
        .parse::<f64>()
        .ok()
        .zip(shift)
        .ok_or("write a size such as 64M or 2G")?;
    let bytes = number * (1u64 << (10 * shift)) as f64;
    if (1_048_576.0..=Limits::LARGEST_MEMORY as f64).contains(&bytes) {
        Ok(bytes as usize)
    } else {
        Err("the limit must be from 1M to 16G".to_owned())
    }
}
