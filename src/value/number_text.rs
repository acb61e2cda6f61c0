//! Numbers to and from text.

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::Number;

/// How a float is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FloatStyle {
    /// `0.5` and `2.0`.
    Standard,
    /// `.5` and `2.`.
    Mit,
    /// `1e+21`.
    Racket,
    /// `1.0e21`.
    Guile,
    /// `1e+21` and `1e-07`, with 15 digits at most.
    Chicken,
    /// `1e10`.
    Chez,
}

pub fn parse(text: &str, radix: u32) -> Option<Number> {
    let (mut text, mut radix, mut exact) = (text, radix, None);
    while let [b'#', letter, ..] = text.as_bytes() {
        match letter.to_ascii_lowercase() {
            b'b' => radix = 2,
            b'o' => radix = 8,
            b'd' => radix = 10,
            b'x' => radix = 16,
            b'e' => exact = Some(true),
            b'i' => exact = Some(false),
            _ => return None,
        }
        text = &text[2..];
    }
    match (parse_unprefixed(text, radix)?, exact) {
        (Number::Float(_), Some(true)) => exact_decimal(text),
        (number, exact) => Some(number.inexact_if(exact == Some(false))),
    }
}

/// The digits as they are written, which a float might round or be too small for.
fn exact_decimal(text: &str) -> Option<Number> {
    /// A few characters must not ask for a number that fills memory.
    const LARGEST_SCALE: usize = 100_000;
    let (digits, exponent) = text.split_once(char::is_alphabetic).unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let scale = exponent
        .parse::<isize>()
        .ok()?
        .checked_sub_unsigned(fraction.len())?;
    let size = Some(scale.unsigned_abs()).filter(|&size| size <= LARGEST_SCALE)?;
    let power = RBig::from(UBig::from(10u8).pow(size));
    let number = RBig::from([whole, fraction].concat().parse::<IBig>().ok()?);
    Some(Number::from(if scale < 0 {
        number / power
    } else {
        number * power
    }))
}

/// Whether it is written as `1+2i`, `-3i` or `1@2`.
pub fn is_complex(text: &str) -> bool {
    let is_real = |part: &str| parse_unprefixed(part, 10).is_some();
    let is_polar = text
        .split_once('@')
        .is_some_and(|(length, angle)| is_real(length) && is_real(angle));
    let is_rectangular = text
        .strip_suffix('i')
        .and_then(|parts| Some(parts.split_at(parts.rfind(['+', '-'])?)))
        .is_some_and(|(real, imaginary)| {
            if real.is_empty() {
                is_real(imaginary)
            } else {
                is_real(real) && (imaginary.len() == 1 || is_real(imaginary))
            }
        });
    is_polar || is_rectangular
}

fn parse_unprefixed(text: &str, radix: u32) -> Option<Number> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let sign = if text.starts_with('-') { -1 } else { 1 };
    let natural = |digits: &str| {
        let is_plain = digits.chars().all(|digit| digit.is_digit(radix));
        is_plain
            .then(|| UBig::from_str_radix(digits, radix).ok())
            .flatten()
    };
    let is_signed = |word: &str| unsigned.len() < text.len() && unsigned.eq_ignore_ascii_case(word);
    match text {
        _ if is_signed("inf.0") => return Some(Number::Float(f64::INFINITY * f64::from(sign))),
        _ if is_signed("nan.0") => return Some(Number::Float(f64::NAN)),
        _ if !unsigned.starts_with(|first: char| first.is_digit(radix) || first == '.') => {
            return None;
        }
        _ => {}
    }
    if let Some((numerator, denominator)) = unsigned.split_once('/') {
        let denominator = natural(denominator).filter(|denominator| !denominator.is_zero())?;
        return Some(RBig::from_parts(IBig::from(natural(numerator)?) * sign, denominator).into());
    }
    match natural(unsigned) {
        Some(whole) => Some(Number::Integer(IBig::from(whole) * sign)),
        None if radix == 10 => text
            .replace(['s', 'f', 'd', 'l', 'S', 'F', 'D', 'L'], "e")
            .parse()
            .ok()
            .map(Number::Float),
        None => None,
    }
}

pub fn format(number: &Number, radix: u8, style: FloatStyle) -> String {
    match number {
        Number::Integer(number) => number.in_radix(radix).to_string(),
        Number::Ratio(ratio) => {
            format!(
                "{}/{}",
                ratio.numerator().in_radix(radix),
                ratio.denominator().in_radix(radix)
            )
        }
        Number::Float(number) => format_float(*number, style),
    }
}

/// The fewest digits that read back as this float, and the power of ten of the first.
fn shortest_digits(magnitude: f64) -> (String, i32) {
    let scientific = format!("{magnitude:e}");
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    (mantissa.replace('.', ""), exponent.parse().unwrap_or(0))
}

fn format_float(number: f64, style: FloatStyle) -> String {
    let sign = if number.is_sign_negative() { "-" } else { "" };
    if number.is_nan() {
        return "+nan.0".to_owned();
    }
    if number.is_infinite() {
        return if number < 0.0 { "-inf.0" } else { "+inf.0" }.to_owned();
    }
    let rounded = if style == FloatStyle::Chicken {
        format!("{number:.14e}").parse().unwrap_or(number)
    } else {
        number
    };
    let (digits, exponent) = shortest_digits(f64::abs(rounded));
    let padding = if style == FloatStyle::Mit { "" } else { "0" };
    let trailing_zeros = exponent + 1 - digits.len() as i32;
    let is_scientific = match style {
        FloatStyle::Mit => exponent >= 18 || (exponent < 0 && trailing_zeros < -18),
        FloatStyle::Chicken => !(-4..15).contains(&exponent),
        FloatStyle::Chez => !(-3..10).contains(&exponent),
        FloatStyle::Standard => !(-6..21).contains(&exponent),
        FloatStyle::Racket => {
            !(-4..21).contains(&exponent) || (exponent >= 14 && trailing_zeros > 3)
        }
        FloatStyle::Guile => !(-3..21).contains(&exponent) || (exponent >= 7 && trailing_zeros > 3),
    };
    let magnitude = if is_scientific {
        let (first, rest) = digits.split_at(1);
        let rest = if rest.is_empty() && style == FloatStyle::Guile {
            "0"
        } else {
            rest
        };
        let point = if rest.is_empty() { "" } else { "." };
        match style {
            FloatStyle::Racket => format!("{first}{point}{rest}e{exponent:+}"),
            FloatStyle::Chicken => format!("{first}{point}{rest}e{exponent:+03}"),
            _ => format!("{first}{point}{rest}e{exponent}"),
        }
    } else if exponent < 0 {
        format!("{padding}.{}{digits}", "0".repeat((-exponent - 1) as usize))
    } else if digits.len() <= exponent as usize + 1 {
        format!("{digits:0<width$}.{padding}", width = exponent as usize + 1)
    } else {
        let (whole, fraction) = digits.split_at(exponent as usize + 1);
        format!("{whole}.{fraction}")
    };
    format!("{sign}{magnitude}")
}
