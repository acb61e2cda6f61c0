//! Floats as C's `printf` writes them. Each takes a magnitude, and `keeps_point` is the flag `#`.

fn special(magnitude: f64) -> Option<String> {
    (!magnitude.is_finite()).then(|| if magnitude.is_nan() { "nan" } else { "inf" }.to_owned())
}

fn point(is_wanted: bool) -> &'static str {
    if is_wanted { "." } else { "" }
}

fn mantissa_and_exponent(magnitude: f64, precision: usize) -> (String, i32) {
    let text = format!("{magnitude:.precision$e}");
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    (mantissa.to_owned(), exponent.parse().unwrap_or(0))
}

/// `%f`.
pub fn fixed(magnitude: f64, precision: usize, keeps_point: bool) -> String {
    special(magnitude).unwrap_or_else(|| {
        format!(
            "{magnitude:.precision$}{}",
            point(keeps_point && precision == 0)
        )
    })
}

/// `%e`.
pub fn scientific(magnitude: f64, precision: usize, keeps_point: bool) -> String {
    let (mantissa, exponent) = mantissa_and_exponent(magnitude, precision);
    special(magnitude).unwrap_or_else(|| {
        format!(
            "{mantissa}{}e{exponent:+03}",
            point(keeps_point && precision == 0)
        )
    })
}

/// `%g`.
pub fn general(magnitude: f64, digits: usize, keeps_point: bool) -> String {
    let precision = digits.max(1) - 1;
    let text = match mantissa_and_exponent(magnitude, precision).1 {
        exponent if (-4..=precision as i32).contains(&exponent) => fixed(
            magnitude,
            (precision as i32 - exponent) as usize,
            keeps_point,
        ),
        _ => scientific(magnitude, precision, keeps_point),
    };
    let (mantissa, exponent) = text.split_at(text.find('e').unwrap_or(text.len()));
    if keeps_point || !mantissa.contains('.') {
        text
    } else {
        mantissa
            .trim_end_matches('0')
            .trim_end_matches('.')
            .to_owned()
            + exponent
    }
}

/// `%a`, without its `0x`.
pub fn hexadecimal(magnitude: f64, precision: Option<usize>, keeps_point: bool) -> String {
    const DIGITS: usize = 13;
    let (biased, fraction) = (
        (magnitude.to_bits() >> 52) as i32,
        magnitude.to_bits() & ((1 << 52) - 1),
    );
    let exponent = if magnitude == 0.0 {
        0
    } else {
        biased.max(1) - 1023
    };
    let mut bits = fraction | u64::from(biased != 0) << 52;
    let dropped = 4 * (DIGITS - precision.unwrap_or(DIGITS).min(DIGITS));
    if dropped > 0 {
        // To the nearest, and to an even digit on a tie.
        bits = (bits + (1 << (dropped - 1)) - 1 + (bits >> dropped & 1)) >> dropped << dropped;
    }
    let digits = format!("{:013x}", bits & ((1 << 52) - 1));
    let digits = format!(
        "{:0<1$}",
        digits.trim_end_matches('0'),
        precision.unwrap_or(0)
    );
    special(magnitude).unwrap_or_else(|| {
        format!(
            "{}{}{digits}p{exponent:+}",
            bits >> 52,
            point(keeps_point || !digits.is_empty())
        )
    })
}
