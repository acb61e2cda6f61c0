//! The meaning of strings, characters and other atoms.

use std::borrow::Cow;

use crate::value::{Heap, Value, number_text};

const CHARACTER_NAMES: &[(&str, char)] = &[
    ("space", ' '),
    ("newline", '\n'),
    ("tab", '\t'),
    ("return", '\r'),
    ("null", '\0'),
    ("backspace", '\u{8}'),
    ("page", '\u{c}'),
    ("altmode", '\u{1b}'),
    ("delete", '\u{7f}'),
    ("nl", '\n'),
    ("rubout", '\u{7f}'),
    ("escape", '\u{1b}'),
];

pub fn character_name(character: char) -> Option<&'static str> {
    CHARACTER_NAMES
        .iter()
        .find(|entry| entry.1 == character)
        .map(|entry| entry.0)
}

/// `written` includes the `#\`.
pub fn character(written: &str) -> Result<char, String> {
    let mut letters = written[2..].chars();
    if let (Some(only), None) = (letters.next(), letters.next()) {
        return Ok(only);
    }
    let lower = written.to_lowercase();
    let named = CHARACTER_NAMES
        .iter()
        .find(|entry| entry.0 == &lower[2..])
        .map(|entry| entry.1);
    // lexpr knows the R6RS names and `#\x41`.
    let by_lexpr = || lexpr::from_str(&lower).ok()?.as_char();
    named
        .or_else(by_lexpr)
        .ok_or_else(|| format!("`{written}` is not a character"))
}

/// `written` includes the quotation marks.
pub fn string(written: &str) -> Result<String, String> {
    let mut inside = written.chars();
    inside.next();
    inside.next_back();
    let (mut rest, mut text) = (inside.as_str(), String::new());
    while let Some((plain, escape)) = rest.split_once('\\') {
        text.push_str(plain);
        let (meaning, length) = escaped(escape).ok_or_else(|| {
            let letter = escape.chars().next().unwrap_or(' ');
            format!("`\\{letter}` is not an escape in a string; write `\\\\` for a backslash")
        })?;
        text.extend(meaning);
        rest = &escape[length..];
    }
    Ok(text + rest)
}

/// What the text after a backslash stands for, and how many bytes of it belong to the escape.
fn escaped(text: &str) -> Option<(Option<char>, usize)> {
    let code = |from: usize, most: usize, radix: u32| {
        let digits = text[from..]
            .chars()
            .take(most)
            .take_while(|digit| digit.is_digit(radix))
            .count();
        let character =
            char::from_u32(u32::from_str_radix(&text[from..from + digits], radix).ok()?)?;
        Some((Some(character), from + digits))
    };
    match text.chars().next()? {
        ' ' | '\t' | '\n' => {
            let next_line = text.trim_start_matches([' ', '\t']).strip_prefix('\n')?;
            Some((
                None,
                text.len() - next_line.trim_start_matches([' ', '\t']).len(),
            ))
        }
        'x' => code(1, 6, 16)
            .filter(|&(_, length)| text[length..].starts_with(';'))
            .map(|(character, length)| (character, length + 1))
            .or_else(|| code(1, 2, 16)),
        'u' => code(1, 4, 16),
        '0'..='7' => code(0, 3, 8),
        'e' => Some((Some('\u{1b}'), 1)),
        quote @ ('\'' | '“' | '”') => Some((Some(quote), quote.len_utf8())),
        letter => {
            let decoded = lexpr::from_str(&format!("\"\\{letter}\"")).ok()?;
            Some((decoded.as_str()?.chars().next(), letter.len_utf8()))
        }
    }
}

/// Undoes the ligatures and dashes of typeset code.
fn untypeset(written: &str) -> Cow<'_, str> {
    if written.is_ascii() {
        return Cow::Borrowed(written);
    }
    let ligatures = [
        ('ﬁ', "fi"),
        ('ﬂ', "fl"),
        ('ﬀ', "ff"),
        ('ﬃ', "ffi"),
        ('ﬄ', "ffl"),
        ('∗', "*"),
    ];
    let plain = written
        .replace(super::lexer::is_invisible, "")
        .replace(['−', '–', '‐', '‑'], "-");
    Cow::Owned(ligatures.iter().fold(plain, |text, (typeset, typed)| {
        text.replace(*typeset, typed)
    }))
}

/// A name with its bars taken away and its escapes decoded.
fn between_bars(written: &str) -> String {
    let (mut rest, mut name) = (written, String::new());
    while let Some((plain, escape)) = rest.split_once('\\') {
        name += &plain.replace('|', "");
        let known = if escape.starts_with('|') {
            Some((Some('|'), 1))
        } else {
            escaped(escape)
        };
        let (meaning, length) = known.unwrap_or((Some('\\'), 0));
        name.extend(meaning);
        rest = &escape[length..];
    }
    name + &rest.replace('|', "")
}

pub fn atom(heap: &mut Heap, written: &str, fold_case: bool) -> Result<Value, String> {
    if let Some(control) = written.chars().find(|character| character.is_control()) {
        let code = control as u32;
        return Err(format!(
            "the control character U+{code:04X} cannot be part of a name; is this a text file?"
        ));
    }
    let text = untypeset(written);
    if let Some(number) = number_text::parse(&text, 10) {
        return Ok(heap.number(number));
    }
    if number_text::is_complex(&text) {
        return Err(format!(
            "`{text}` is a complex number, and complex numbers are not supported"
        ));
    }
    if text.starts_with('#') {
        return match text.to_lowercase().as_str() {
            "#t" | "#true" => Ok(Value::TRUE),
            "#f" | "#false" => Ok(Value::FALSE),
            "#nil" => Ok(Value::GUILE_NIL),
            "#u8" | "#vu8" => Err("bytevectors are not supported".to_owned()),
            "#!eof" => Ok(Value::EOF),
            "#!default" => Ok(Value::DEFAULT),
            "#!unspecific" | "#!void" => Ok(Value::UNSPECIFIED),
            _ if text.starts_with("#:") => Ok(Value::named(&text)),
            name if name[1..].starts_with(['%', '!']) => Ok(Value::named(name)),
            _ => Err(format!(
                "the syntax `{}` is not supported",
                &text[..text.floor_char_boundary(40)]
            )),
        };
    }
    Ok(match text.matches('|').count() {
        2.. => Value::named(&between_bars(&text)),
        _ if fold_case => Value::named(&text.to_lowercase()),
        _ => Value::named(&text),
    })
}
