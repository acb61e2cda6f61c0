//! Compiled code: plain, beside its source, or beside another listing.

use super::Report;
use crate::commands::Status;
use crate::commands::compile::Compiled;
use crate::compiler::{Listing, Save, Side};
use crate::source::{counted, joined, one_line};

const WIDEST_SOURCE: usize = 32;
const LINES_ROUND_A_DIFFERENCE: usize = 2;

pub fn report(compiled: &Compiled) -> Report {
    match compiled {
        Compiled::Ran => Report::default(),
        Compiled::Code(listing) => Report::of_document(&listing.as_controller()),
        Compiled::Explained {
            code,
            sources,
            saves,
        } => Report::of_text(side_by_side(&explained_lines(code, sources, saves))),
        Compiled::Compared { names, lines } => compared(names, lines),
    }
}

fn indented(line: &str) -> String {
    format!("{}{line}", if line.starts_with('(') { "  " } else { "" })
}

fn shortened(source: &str) -> String {
    let text = joined(source.split_whitespace(), " ");
    if text.chars().count() <= WIDEST_SOURCE {
        return text;
    }
    text.chars()
        .take(WIDEST_SOURCE - 3)
        .chain("...".chars())
        .collect()
}

/// A line of code, with the expression that it came from unless the line before has the same.
#[derive(serde::Serialize)]
pub struct ExplainedLine {
    source: String,
    code: String,
    /// For a `save`.
    reason: Option<String>,
}

pub fn explained_lines(
    Listing(code): &Listing,
    sources: &[Option<String>],
    saves: &[Save],
) -> Vec<ExplainedLine> {
    let sources: Vec<Option<String>> = sources
        .iter()
        .map(|source| source.as_deref().map(shortened))
        .collect();
    let cited = |position: usize| match &sources[position] {
        Some(source) => format!("line {}, for {source},", position + 1),
        None => format!("line {}", position + 1),
    };
    let reason = |save: &Save| {
        let changer = save
            .changed_by
            .map_or("nothing before its restore".to_owned(), cited);
        let needer = save.needed_by.map_or("no later code".to_owned(), cited);
        format!(
            "{changer} changes `{}`, and {needer} needs it",
            save.register
        )
    };
    let mut lines = Vec::new();
    let mut previous = None;
    let mut saves = saves.iter().peekable();
    for (position, (line, source)) in code.iter().zip(&sources).enumerate() {
        let shown = source
            .as_deref()
            .filter(|&source| previous.replace(source) != Some(source));
        lines.push(ExplainedLine {
            source: shown.unwrap_or_default().to_owned(),
            code: indented(line),
            reason: saves.next_if(|save| save.position == position).map(reason),
        });
    }
    lines
}

fn side_by_side(lines: &[ExplainedLine]) -> String {
    let width = lines
        .iter()
        .map(|line| line.source.chars().count())
        .max()
        .unwrap_or(0);
    let mut text = Vec::new();
    for (
        ExplainedLine {
            source,
            code,
            reason,
        },
        number,
    ) in lines.iter().zip(1..)
    {
        text.push(format!("{source:width$} {number:>4}  {code}"));
        if let Some(reason) = reason {
            text.push(format!("{:width$}         ; {reason}", ""));
        }
    }
    text.join("\n")
}

fn compared([first, second]: &[String; 2], lines: &[(Side, String)]) -> Report {
    let differs = |position: usize| {
        lines
            .get(position)
            .is_some_and(|(side, _)| *side != Side::Both)
    };
    if !(0..lines.len()).any(differs) {
        return Report::of_text("The code is the same, apart from the numbers in its labels.");
    }
    let mut shown = Vec::new();
    for (sign, name, own) in [('-', first, Side::First), ('+', second, Side::Second)] {
        let code = || {
            lines.iter().filter(move |(side, line)| {
                [own, Side::Both].contains(side) && line.starts_with('(')
            })
        };
        let saves = code()
            .filter(|(_, line)| line.starts_with("(save "))
            .count();
        shown.push(format!(
            "{sign}{sign}{sign} {}: {}, with {}",
            one_line(name),
            counted(code().count(), "instruction"),
            counted(saves, "save")
        ));
    }
    for (position, (side, line)) in lines.iter().enumerate() {
        let sign = match side {
            Side::Both => ' ',
            Side::First => '-',
            Side::Second => '+',
        };
        if (position.saturating_sub(LINES_ROUND_A_DIFFERENCE)..=position + LINES_ROUND_A_DIFFERENCE)
            .any(differs)
        {
            shown.push(format!("{sign} {}", indented(line)));
        } else if shown.last().is_none_or(|last| last != "...") {
            shown.push("...".to_owned());
        }
    }
    Report::of_text(shown.join("\n")).with_status(Status::FAILURE)
}
