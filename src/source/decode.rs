//! From the bytes of a file, as people save them, to text with `\n` line ends.

use std::io::{self, Read};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Keeps spans within 32 bits, even when decoding triples the size.
pub const MAX_FILE_BYTES: u64 = 256 << 20;

pub fn read_bounded(input: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(io::Error::other(format!(
            "it is larger than the limit of {} MiB",
            MAX_FILE_BYTES >> 20
        )));
    }
    Ok(bytes)
}

pub struct Decoded {
    pub text: String,
    /// The encoding's name, if nothing in the bytes settled it.
    pub guess: Option<&'static str>,
}

pub fn decode(bytes: &[u8]) -> Decoded {
    let evident = evident_encoding(bytes);
    let encoding = evident.unwrap_or_else(|| guess_encoding(bytes));
    let (text, _) = encoding.decode_with_bom_removal(bytes);
    // DOS editors end a file with Ctrl-Z.
    let text = text.trim_end_matches('\u{1a}');
    let text = if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    };
    Decoded {
        text,
        guess: evident.is_none().then(|| encoding.name()),
    }
}

pub fn is_utf16(bytes: &[u8]) -> bool {
    evident_encoding(bytes).is_some_and(|encoding| !encoding.is_ascii_compatible())
}

fn evident_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    if let Some((marked, _)) = Encoding::for_bom(bytes) {
        return Some(marked);
    }
    let zeros_from = |first: usize| {
        bytes
            .iter()
            .skip(first)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    let (even, odd) = (zeros_from(0), zeros_from(1));
    // Program text is mostly ASCII, which UTF-16 pads with a zero on one side.
    if even.max(odd) > bytes.len() / 5 && even.min(odd) <= even.max(odd) / 8 {
        return Some(if odd > even { UTF_16LE } else { UTF_16BE });
    }
    std::str::from_utf8(bytes).is_ok().then_some(UTF_8)
}

/// What a word processor puts in code: Windows-1252's quotes, dashes, ellipsis and non-breaking space.
fn is_typographic(byte: u8) -> bool {
    matches!(byte, 0x85 | 0x91..=0x94 | 0x96 | 0x97 | 0xa0 | 0xad | 0xb4)
}

fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    // The detector is made for prose, and takes runs of those bytes for Chinese or Japanese.
    let lines = bytes.split(|&byte| byte == b'\n' || byte == b'\r');
    let code = lines.flat_map(|line| {
        line.iter()
            .take_while(|&&byte| byte != b';' && byte != b'"')
    });
    let mut unusual: Vec<u8> = code.copied().filter(|byte| !byte.is_ascii()).collect();
    if unusual.is_empty() {
        unusual.extend(bytes.iter().filter(|byte| !byte.is_ascii()));
    }
    // A name may have an accent too.
    if 4 * unusual.iter().filter(|&&byte| is_typographic(byte)).count() >= 3 * unusual.len() {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    detector.guess(None, Utf8Detection::Deny)
}
