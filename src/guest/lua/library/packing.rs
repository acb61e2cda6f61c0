//! `string.pack` and its kin, with the sizes of a 64-bit little-endian Lua.

use super::strings::offset_of;
use super::{Call, Function};
use crate::guest::lua::trouble::{Lua, complaint};
use crate::guest::lua::values::{IntoLua, bytes_of, from_bytes, to_bytes};
use crate::value::{Value, narrow};

const WORD: usize = size_of::<i64>();
const WIDEST_INTEGER: usize = 16;
/// Lua's own limit on a size.
const LARGEST: usize = i32::MAX as usize;

pub const FUNCTIONS: &[Function] = &[
    ("string.pack", pack),
    ("string.packsize", packed_size),
    ("string.unpack", unpack),
];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Signed,
    Unsigned,
    Float,
    FixedText,
    /// Its length comes first, as an unsigned integer.
    CountedText,
    ZeroEndedText,
    /// It has no value.
    Padding,
    Alignment,
}

struct Field {
    kind: Kind,
    size: usize,
    /// The bytes that come before it to align it.
    padding: usize,
}

/// A format, as far as it has been read.
struct Layout {
    rest: std::iter::Peekable<std::vec::IntoIter<u8>>,
    is_big_endian: bool,
    widest_alignment: usize,
}

impl Layout {
    fn of(call: &mut Call) -> Lua<Layout> {
        let letters = to_bytes(call.text(1)?.split('\0').next().unwrap_or_default());
        Ok(Layout {
            rest: letters.into_iter().peekable(),
            is_big_endian: false,
            widest_alignment: 1,
        })
    }

    fn number(&mut self) -> Option<usize> {
        let mut number = None;
        while number.is_none_or(|number| number <= (LARGEST - 9) / 10)
            && let Some(digit) = self.rest.next_if(u8::is_ascii_digit)
        {
            number = Some(number.unwrap_or(0) * 10 + usize::from(digit - b'0'));
        }
        number
    }

    fn integer_size(&mut self, default: usize) -> Lua<usize> {
        match self.number().unwrap_or(default) {
            size @ 1..=WIDEST_INTEGER => Ok(size),
            size => Err(complaint(format!(
                "integral size ({size}) out of limits [1,{WIDEST_INTEGER}]"
            ))),
        }
    }

    fn option(&mut self) -> Lua<Option<(Kind, usize)>> {
        let Some(letter) = self.rest.next() else {
            return Ok(None);
        };
        let integer = if letter.is_ascii_lowercase() {
            Kind::Signed
        } else {
            Kind::Unsigned
        };
        Ok(Some(match letter {
            b'b' | b'B' => (integer, 1),
            b'h' | b'H' => (integer, 2),
            b'i' | b'I' => (integer, self.integer_size(4)?),
            b'l' | b'L' | b'j' | b'J' | b'T' => (integer, WORD),
            b'f' => (Kind::Float, size_of::<f32>()),
            b'd' | b'n' => (Kind::Float, size_of::<f64>()),
            b'c' => {
                let size = self
                    .number()
                    .ok_or_else(|| complaint("missing size for format option 'c'"))?;
                (Kind::FixedText, size)
            }
            b's' => (Kind::CountedText, self.integer_size(WORD)?),
            b'z' => (Kind::ZeroEndedText, 0),
            b'x' => (Kind::Padding, 1),
            b'X' => (Kind::Alignment, 0),
            b' ' => (Kind::Padding, 0),
            b'<' | b'=' | b'>' => {
                self.is_big_endian = letter == b'>';
                (Kind::Padding, 0)
            }
            b'!' => {
                self.widest_alignment = self.integer_size(WORD)?;
                (Kind::Padding, 0)
            }
            _ => {
                return Err(complaint(format!(
                    "invalid format option '{}'",
                    char::from(letter)
                )));
            }
        }))
    }

    /// The field that follows `offset` bytes.
    fn next_field(&mut self, call: &Call, offset: usize) -> Lua<Option<Field>> {
        let Some((kind, size)) = self.option()? else {
            return Ok(None);
        };
        let wanted = match kind {
            Kind::FixedText => 1,
            Kind::Alignment => match self.option()? {
                Some((kind, size)) if kind != Kind::FixedText && size > 0 => size,
                _ => return Err(call.bad(1, "invalid next option for option 'X'")),
            },
            _ => size,
        };
        let alignment = wanted.clamp(1, self.widest_alignment);
        call.check(
            alignment.is_power_of_two(),
            1,
            "format asks for alignment not power of 2",
        )?;
        Ok(Some(Field {
            kind,
            size,
            padding: offset.next_multiple_of(alignment) - offset,
        }))
    }

    /// Turns little-endian bytes to the format's order, or back.
    fn ordered(&self, bytes: &[u8]) -> Vec<u8> {
        if self.is_big_endian {
            bytes.iter().rev().copied().collect()
        } else {
            bytes.to_vec()
        }
    }

    fn integer_bytes(&self, number: i128, size: usize) -> Vec<u8> {
        self.ordered(&number.to_le_bytes()[..size])
    }

    fn integer_in(&self, bytes: &[u8], kind: Kind) -> Lua<i64> {
        let bytes = self.ordered(bytes);
        let is_negative =
            kind == Kind::Signed && bytes.last().is_some_and(|&highest| highest >= 0x80);
        let mut widened = [if is_negative { 0xff } else { 0 }; WIDEST_INTEGER];
        widened[..bytes.len()].copy_from_slice(&bytes);
        let number = i128::from_le_bytes(widened);
        let fitted = match kind {
            Kind::Signed => i64::try_from(number),
            _ => u64::try_from(number).map(u64::cast_signed),
        };
        fitted.map_err(|_| {
            complaint(format!(
                "{}-byte integer does not fit into Lua Integer",
                bytes.len()
            ))
        })
    }

    fn float_in(&self, bytes: &[u8]) -> Lua<f64> {
        let bits = self.integer_in(bytes, Kind::Unsigned)?.cast_unsigned();
        Ok(if bytes.len() == WORD {
            f64::from_bits(bits)
        } else {
            f32::from_bits(bits as u32).into()
        })
    }
}

fn pack(call: &mut Call) -> Lua {
    let (mut layout, mut packed, mut position) = (Layout::of(call)?, Vec::new(), 1);
    while let Some(field) = layout.next_field(call, packed.len())? {
        call.core
            .store
            .reserve(packed.len() + field.size, size_of::<char>())?;
        packed.resize(packed.len() + field.padding, 0);
        if !matches!(field.kind, Kind::Padding | Kind::Alignment) {
            position += 1;
        }
        packed.extend(packed_field(call, &layout, &field, position)?);
    }
    call.give(from_bytes(&packed))
}

fn packed_field(call: &mut Call, layout: &Layout, field: &Field, position: usize) -> Lua<Vec<u8>> {
    let size = field.size;
    let values = 1_i128 << (8 * size.min(WORD));
    // Lua finds a nil just past the last argument.
    if position > call.arguments.len() {
        match field.kind {
            Kind::Signed | Kind::Unsigned | Kind::Float => {
                return Err(call.bad(position, "number expected, got nil"));
            }
            _ => return Err(call.bad(position, "string expected, got nil")),
        }
    }
    Ok(match field.kind {
        Kind::Signed => {
            let number = i128::from(call.integer(position)?);
            call.check(
                (-values / 2..values / 2).contains(&number),
                position,
                "integer overflow",
            )?;
            layout.integer_bytes(number, size)
        }
        Kind::Unsigned => {
            let number = i128::from(call.integer(position)?.cast_unsigned());
            call.check(number < values, position, "unsigned overflow")?;
            layout.integer_bytes(number, size)
        }
        Kind::Float if size == WORD => layout.ordered(&call.float(position)?.to_le_bytes()),
        Kind::Float => layout.ordered(&(call.float(position)? as f32).to_le_bytes()),
        Kind::FixedText => {
            let mut text = to_bytes(&call.text(position)?);
            call.check(
                text.len() <= size,
                position,
                "string longer than given size",
            )?;
            text.resize(size, 0);
            text
        }
        Kind::CountedText => {
            let text = to_bytes(&call.text(position)?);
            let length = text.len() as i128;
            call.check(
                length < values,
                position,
                "string length does not fit in given size",
            )?;
            [layout.integer_bytes(length, size), text].concat()
        }
        Kind::ZeroEndedText => {
            let text = call.text(position)?;
            call.check(!text.contains('\0'), position, "string contains zeros")?;
            to_bytes(&(text + "\0"))
        }
        Kind::Padding | Kind::Alignment => vec![0; size],
    })
}

fn packed_size(call: &mut Call) -> Lua {
    let (mut layout, mut total) = (Layout::of(call)?, 0);
    while let Some(Field {
        kind,
        size,
        padding,
    }) = layout.next_field(call, total)?
    {
        call.check(
            !matches!(kind, Kind::CountedText | Kind::ZeroEndedText),
            1,
            "variable-length format",
        )?;
        total += padding + size;
        call.check(total <= LARGEST, 1, "format result too large")?;
    }
    call.give(total)
}

/// `count` bytes of the string that is being unpacked.
fn bytes_at(call: &Call, data: Value, offset: usize, count: usize) -> Lua<Vec<u8>> {
    let bytes = bytes_of(call.core, data).get(offset..offset.saturating_add(count));
    let bytes = bytes.ok_or_else(|| call.bad(2, "data string too short"))?;
    Ok(bytes.iter().map(|&byte| byte as u8).collect())
}

fn unpack(call: &mut Call) -> Lua {
    let (mut layout, data, mut results) = (Layout::of(call)?, call.string(2)?, Vec::new());
    let length = bytes_of(call.core, data).len();
    let mut offset = offset_of(length, call.integer_or(3, 1)?);
    call.check(offset <= length, 3, "initial position out of string")?;
    while let Some(Field {
        kind,
        size,
        padding,
    }) = layout.next_field(call, offset)?
    {
        let bytes = bytes_at(call, data, offset + padding, size)?;
        offset += padding + size;
        results.push(match kind {
            Kind::Signed | Kind::Unsigned => layout.integer_in(&bytes, kind)?.into_lua(call.core),
            Kind::Float => layout.float_in(&bytes)?.into_lua(call.core),
            Kind::FixedText => from_bytes(&bytes).into_lua(call.core),
            Kind::CountedText => {
                let count = narrow(layout.integer_in(&bytes, Kind::Unsigned)?);
                let text = bytes_at(call, data, offset, count)?;
                offset += count;
                from_bytes(&text).into_lua(call.core)
            }
            Kind::ZeroEndedText => {
                let count = bytes_of(call.core, data)[offset..]
                    .iter()
                    .position(|&byte| byte == '\0');
                let count = count.ok_or_else(|| call.bad(2, "unfinished string for format 'z'"))?;
                let text = bytes_at(call, data, offset, count)?;
                offset += count + 1;
                from_bytes(&text).into_lua(call.core)
            }
            Kind::Padding | Kind::Alignment => continue,
        });
    }
    results.push(Value::count(offset + 1));
    call.give_all(&results)
}
