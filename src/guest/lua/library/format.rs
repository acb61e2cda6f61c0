//! `string.format`.

use super::Call;
use crate::guest::lua::float_text;
use crate::guest::lua::number::Num;
use crate::guest::lua::requests::{Step, call_then};
use crate::guest::lua::table::metamethod;
use crate::guest::lua::trouble::{Lua, complaint};
use crate::guest::lua::values::{Type, address_of, plain_text};
use crate::machine::Core;
use crate::value::Value;

/// What stands between a `%` and its letter.
struct Layout<'a> {
    flags: &'a str,
    width: usize,
    precision: Option<usize>,
}

impl<'a> Layout<'a> {
    fn parse(text: &'a str, letter: char) -> Lua<Layout<'a>> {
        let (allowed, has_precision) = match letter {
            'c' | 'p' => ("-", false),
            's' => ("-", true),
            'd' | 'i' => ("-+0 ", true),
            'u' => ("-0", true),
            'o' | 'x' | 'X' => ("-#0", true),
            'a' | 'A' | 'e' | 'E' | 'f' | 'g' | 'G' => ("-+ #0", true),
            'q' if text.is_empty() => ("", false),
            'q' => return Err(complaint("specifier '%q' cannot have modifiers")),
            _ => {
                return Err(complaint(format!(
                    "invalid conversion '%{text}{}' to 'format'",
                    letter.to_string().trim_matches('\0')
                )));
            }
        };
        let numbers = text.trim_start_matches(|flag| allowed.contains(flag));
        let (width, precision) = numbers
            .split_once('.')
            .map_or((numbers, None), |(width, precision)| {
                (width, Some(precision))
            });
        let is_short =
            |digits: &str| digits.len() <= 2 && digits.bytes().all(|digit| digit.is_ascii_digit());
        if !is_short(width)
            || width.starts_with('0')
            || precision.is_some_and(|digits| !has_precision || !is_short(digits))
        {
            return Err(complaint(format!(
                "invalid conversion specification: '%{text}{letter}'"
            )));
        }
        let number = |digits: &str| digits.parse().unwrap_or(0);
        Ok(Layout {
            flags: &text[..text.len() - numbers.len()],
            width: number(width),
            precision: precision.map(number),
        })
    }

    fn sign(&self, is_negative: bool) -> &'static str {
        if is_negative {
            "-"
        } else {
            ["+", " "]
                .into_iter()
                .find(|sign| self.flags.contains(sign))
                .unwrap_or("")
        }
    }

    fn padded(&self, prefix: &str, body: &str, takes_zeros: bool) -> String {
        let missing = self
            .width
            .saturating_sub(prefix.len() + body.chars().count());
        if self.flags.contains('-') {
            [prefix, body, &" ".repeat(missing)].concat()
        } else if takes_zeros && self.flags.contains('0') {
            [prefix, &"0".repeat(missing), body].concat()
        } else {
            [&" ".repeat(missing), prefix, body].concat()
        }
    }

    fn integer(&self, letter: char, number: i64) -> String {
        let is_marked = self.flags.contains('#');
        let (prefix, digits) = match letter {
            'd' | 'i' => (self.sign(number < 0), number.unsigned_abs().to_string()),
            'u' => ("", (number as u64).to_string()),
            'o' => ("", format!("{number:o}")),
            _ => (
                if is_marked && number != 0 { "0x" } else { "" },
                format!("{number:x}"),
            ),
        };
        let digits = format!(
            "{:0>1$}",
            digits.trim_start_matches('0'),
            self.precision.unwrap_or(1)
        );
        let prefix = if letter == 'o' && is_marked && !digits.starts_with('0') {
            "0"
        } else {
            prefix
        };
        self.padded(prefix, &digits, self.precision.is_none())
    }

    fn float(&self, letter: char, number: f64) -> String {
        let (magnitude, precision, keeps_point) = (
            number.abs(),
            self.precision.unwrap_or(6),
            self.flags.contains('#'),
        );
        let (base, digits) = match letter.to_ascii_lowercase() {
            'a' => (
                if number.is_finite() { "0x" } else { "" },
                float_text::hexadecimal(magnitude, self.precision, keeps_point),
            ),
            'e' => (
                "",
                float_text::scientific(magnitude, precision, keeps_point),
            ),
            'f' => ("", float_text::fixed(magnitude, precision, keeps_point)),
            _ => ("", float_text::general(magnitude, precision, keeps_point)),
        };
        self.padded(
            &[self.sign(number.is_sign_negative()), base].concat(),
            &digits,
            number.is_finite(),
        )
    }
}

pub fn format(call: &mut Call) -> Lua {
    let (template, mut result, mut position) = (call.text(1)?, String::new(), 1);
    let mut rest = template.as_str();
    while let Some((before, after)) = rest.split_once('%') {
        result += before;
        if let Some(after) = after.strip_prefix('%') {
            (result, rest) = (result + "%", after);
            continue;
        }
        position += 1;
        call.check(position <= call.arguments.len(), position, "no value")?;
        let mut letters = after
            .trim_start_matches(|letter: char| letter.is_ascii_digit() || "-+ #.".contains(letter))
            .chars();
        let (modifiers, letter) = (
            &after[..after.len() - letters.as_str().len()],
            letters.next().unwrap_or('\0'),
        );
        // For these, Lua complains of the argument before the layout.
        match letter {
            'd' | 'i' | 'u' | 'o' | 'x' | 'X' => call.integer(position).map(drop)?,
            'e' | 'E' | 'f' | 'g' | 'G' => call.float(position).map(drop)?,
            _ => {}
        }
        let layout = Layout::parse(modifiers, letter)?;
        let text = converted(call, position, &layout, letter)?;
        result += &if letter.is_ascii_uppercase() {
            text.to_ascii_uppercase()
        } else {
            text
        };
        call.core.store.reserve(result.len(), size_of::<char>())?;
        rest = letters.as_str();
    }
    call.give(result + rest)
}

/// As `tostring` gives it.
fn shown(call: &mut Call, value: Value) -> Lua<String> {
    let text = call.ask(|core| match metamethod(core, value, "__tostring") {
        Some(handler) => call_then(
            core,
            handler,
            &[value],
            &[(Step::Text, Value::NIL), (Step::First, Value::NIL)],
        ),
        None => Ok(value),
    })?;
    Ok(plain_text(call.core, text))
}

fn converted(call: &mut Call, position: usize, layout: &Layout, letter: char) -> Lua<String> {
    let value = call.optional(position);
    Ok(match letter {
        'c' => layout.padded(
            "",
            &char::from(call.integer(position)? as u8).to_string(),
            false,
        ),
        'd' | 'i' | 'u' | 'o' | 'x' | 'X' => layout.integer(letter, call.integer(position)?),
        'p' if matches!(
            Type::of(call.core, value),
            Type::Nil | Type::Boolean | Type::Number
        ) =>
        {
            layout.padded("", "(null)", false)
        }
        'p' => layout.padded("", &address_of(value), false),
        's' => {
            let (text, is_plain) = (
                shown(call, value)?,
                layout.flags.is_empty() && layout.width == 0 && layout.precision.is_none(),
            );
            call.check(
                is_plain || !text.contains('\0'),
                position,
                "string contains zeros",
            )?;
            layout.padded(
                "",
                &text
                    .chars()
                    .take(layout.precision.unwrap_or(usize::MAX))
                    .collect::<String>(),
                false,
            )
        }
        'q' => literal(call.core, value, layout)
            .ok_or_else(|| call.bad(position, "value has no literal form"))?,
        _ => layout.float(letter, call.float(position)?),
    })
}

fn literal(core: &Core, value: Value, layout: &Layout) -> Option<String> {
    Some(match (Type::of(core, value), Num::of(core, value)) {
        (_, Some(Num::Integer(i64::MIN))) => "0x8000000000000000".to_owned(),
        (_, Some(Num::Float(number))) if number.is_nan() => "(0/0)".to_owned(),
        (_, Some(Num::Float(number))) if number.is_infinite() => {
            format!("{}1e9999", layout.sign(number < 0.0))
        }
        (_, Some(Num::Float(number))) => layout.float('a', number),
        (Type::Nil | Type::Boolean | Type::Number, _) => plain_text(core, value),
        (Type::String, _) => {
            let bytes = core.store.heap.as_characters(value)?;
            let escaped = bytes.iter().enumerate().map(|(at, &byte)| match byte {
                '"' | '\\' | '\n' => format!("\\{byte}"),
                _ if !byte.is_ascii_control() => byte.to_string(),
                _ if bytes.get(at + 1).is_some_and(char::is_ascii_digit) => {
                    format!("\\{:03}", byte as u8)
                }
                _ => format!("\\{}", byte as u8),
            });
            format!("\"{}\"", escaped.collect::<String>())
        }
        _ => return None,
    })
}
