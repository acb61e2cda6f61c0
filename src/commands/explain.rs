//! `regsim explain`.

use clap::ValueEnum;

use crate::source::Code;

#[derive(serde::Serialize)]
pub struct Explanation {
    pub code: String,
    /// Its meaning on one line, and then a wrong and a right example. The tests run those of every code.
    pub text: &'static str,
}

pub fn one(code: Code) -> Explanation {
    let heading = format!("{}: ", code.name());
    let text = include_str!("explanations.txt")
        .split("== ")
        .find_map(|entry| entry.strip_prefix(&heading));
    Explanation {
        code: code.name(),
        text: text.unwrap_or_default().trim_end(),
    }
}

pub fn all() -> Vec<Explanation> {
    Code::value_variants().iter().copied().map(one).collect()
}
