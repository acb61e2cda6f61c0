//! The keyboard. Time passes for it as the program looks: each key of `--keys` is down for a few looks, then up.

use super::ram::{BACKSPACE, Device, NEW_LINE, RAM_WORDS, Ram};
use crate::source::{Code, Diagnostic};
use crate::store::{Fault, FaultKind, Outcome};
use crate::value::Value;

pub const KEYBOARD: i16 = RAM_WORDS as i16 - 1;
const POLLS_DOWN: usize = 4;
const POLLS_PER_KEY: usize = 8;
/// A game looks once for each frame, and may end by itself within this many.
const MOST_EMPTY_POLLS: usize = 5000;
/// In the order of their codes, from `NEW_LINE`.
const NAMED_KEYS: &str = "enter backspace left up right down home end pageup pagedown insert delete esc f1 f2 f3 f4 f5 f6 f7 f8 f9 f10 f11 f12";

pub fn key_codes(mut text: &str) -> Outcome<Vec<i16>> {
    let mut codes = Vec::new();
    while let Some(first) = text.chars().next() {
        let named = text
            .strip_prefix('{')
            .and_then(|rest| rest.split_once('}'))
            .filter(|(name, _)| name.len() > 1 && name.chars().all(char::is_alphanumeric));
        let code;
        (code, text) = match (named, first) {
            (Some((name, rest)), _) => (
                NAMED_KEYS
                    .split(' ')
                    .position(|known| known.eq_ignore_ascii_case(name))
                    .map(|index| NEW_LINE + index as i16),
                rest,
            ),
            _ if let Some(rest) = text.strip_prefix('\n').or(text.strip_prefix("\\n")) => {
                (Some(NEW_LINE), rest)
            }
            (_, ' '..='~') => (Some(first as i16), &text[1..]),
            _ => (None, text),
        };
        let unknown = || {
            Fault::usage("--keys has a key that the Hack keyboard lacks").help(format!(
                "write ASCII characters, or one of these in braces: {NAMED_KEYS}"
            ))
        };
        codes.push(code.ok_or_else(unknown)?);
    }
    Ok(codes)
}

impl Ram<'_> {
    /// As the program reads it.
    pub fn peek(&mut self, address: i16) -> Outcome<i16> {
        if address == KEYBOARD {
            self.poll()
        } else {
            self.get(address)
        }
    }

    fn keys(&mut self) -> Outcome<&[Value]> {
        Ok(&self.cells()?[RAM_WORDS + Device::FirstKey as usize..])
    }

    fn poll(&mut self) -> Outcome<i16> {
        let polls = self.device(Device::Polls)?.to_count();
        *self.device(Device::Polls)? = Value::count(polls + 1);
        let keys = self.keys()?;
        if let Some(key) = keys.get(polls / POLLS_PER_KEY) {
            return Ok(if polls % POLLS_PER_KEY < POLLS_DOWN {
                key.to_count() as i16
            } else {
                0
            });
        }
        if polls - keys.len() * POLLS_PER_KEY >= MOST_EMPTY_POLLS
            && *self.device(Device::IsBounded)? == Value::ZERO
        {
            let message = format!(
                "the program is stopped: it has looked for a key {MOST_EMPTY_POLLS} times, and no more can come"
            );
            self.core.store.warn(
                Diagnostic::warning(Code::RunTime, message)
                    .help("give it keys with --keys, as in --keys 'ab{left}{enter}'"),
            );
            return Err(FaultKind::EndOfInput.into());
        }
        self.get(KEYBOARD)
    }

    /// From `--keys` while they last, and then from the console.
    pub fn next_key(&mut self) -> Outcome<i16> {
        let index = (self.device(Device::Polls)?.to_count() + POLLS_DOWN) / POLLS_PER_KEY;
        if let Some(&key) = self.keys()?.get(index) {
            *self.device(Device::Polls)? = Value::count((index + 1) * POLLS_PER_KEY);
            return Ok(key.to_count() as i16);
        }
        while self.core.store.io.cursor.input == self.core.store.io.input.len()
            && self.core.store.fetch_line()?
        {}
        let console = &mut self.core.store.io;
        let key = console.input[console.cursor.input..]
            .chars()
            .next()
            .ok_or(FaultKind::EndOfInput)?;
        console.consume_input_to(console.cursor.input + key.len_utf8());
        Ok(match key {
            '\n' => NEW_LINE,
            '\u{8}' => BACKSPACE,
            _ => key as i16,
        })
    }
}
