//! Users' text, made safe to stand in other formats.

use crate::value::number_text;

pub fn xml(text: &str) -> String {
    let printable = text.replace(
        |letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'),
        "\u{fffd}",
    );
    printable
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

pub fn csv(text: &str) -> String {
    // A spreadsheet would run such a cell as a formula.
    let is_risky = text.starts_with(['=', '+', '-', '@', '\t', '\r'])
        && number_text::parse(text, 10).is_none();
    let text = if is_risky {
        format!("'{text}")
    } else {
        text.to_owned()
    };
    if text.contains([',', ';', '"', '\n', '\r']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

/// For text within a line.
pub fn markdown(text: &str) -> String {
    text.chars()
        .flat_map(|letter| {
            "\\`*_[]<>|&~"
                .contains(letter)
                .then_some('\\')
                .into_iter()
                .chain([letter])
        })
        .collect()
}

/// One word of a shell command.
pub fn shell(text: &str) -> String {
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-_=./,+:".contains(letter);
    if !text.is_empty() && text.chars().all(is_plain) {
        text.to_owned()
    } else if cfg!(windows) {
        // As PowerShell, the usual shell there, has it.
        format!("'{}'", text.replace('\'', "''"))
    } else {
        format!("'{}'", text.replace('\'', "'\\''"))
    }
}
