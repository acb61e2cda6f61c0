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
        } => Report::of_text(explained(code, sources, saves).join("\n")),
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

fn explained(Listing(code): &Listing, sources: &[Option<String>], saves: &[Save]) -> Vec<String> {
    let sources: Vec<Option<String>> = sources
        .iter()
        .map(|source| source.as_deref().map(shortened))
        .collect();
    let width = sources
        .iter()
        .flatten()
        .map(|source| source.chars().count())
        .max()
        .unwrap_or(0);
    let cited = |position: usize| match &sources[position] {
        Some(source) => format!("line {}, for {source},", position + 1),
        None => format!("line {}", position + 1),
    };
    let mut lines = Vec::new();
    let mut previous = None;
    let mut saves = saves.iter().peekable();
    for (position, (line, source)) in code.iter().zip(&sources).enumerate() {
        let shown = source
            .as_deref()
            .filter(|&source| previous.replace(source) != Some(source));
        lines.push(format!(
            "{:width$} {:>4}  {}",
            shown.unwrap_or(""),
            position + 1,
            indented(line)
        ));
        if let Some(Save {
            register,
            changed_by,
            needed_by,
            ..
        }) = saves.next_if(|save| save.position == position)
        {
            let changer = changed_by.map_or("nothing before its restore".to_owned(), cited);
            let needer = needed_by.map_or("no later code".to_owned(), cited);
            lines.push(format!(
                "{:width$}         ; {changer} changes `{register}`, and {needer} needs it",
                ""
            ));
        }
    }
    lines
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
