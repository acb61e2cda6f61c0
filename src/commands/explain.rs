//! `regsim explain`.

use clap::ValueEnum;

use super::Report;
use crate::source::Code;
use crate::store::layout;

/// Its meaning on one line, and then a wrong and a right example. The tests run those of every code.
fn explanation(code: Code) -> &'static str {
    let (heading, mut entries) =
        (format!("{}: ", code.name()), include_str!("explanations.txt").split("== "));
    entries.find_map(|entry| entry.strip_prefix(&heading)).unwrap_or_default().trim_end()
}

pub fn explain(code: Option<Code>) -> Report {
    let row = |&code: &Code| vec![code.name(), explanation(code).lines().take(1).collect()];
    Report::of_text(match code {
        Some(code) => format!("{}: {}", code.name(), explanation(code)),
        None => {
            layout::columns(&Code::value_variants().iter().map(row).collect::<Vec<_>>(), |_| false).join("\n")
        }
    })
}
