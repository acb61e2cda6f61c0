//! `find`, `match`, `gmatch` and `gsub`.

use super::pattern::{Capture, Match, search};
use super::strings::offset_of;
use super::{Call, Function};
use crate::guest::lua::indexing;
use crate::guest::lua::requests::{Request, Step, call_then, then};
use crate::guest::lua::trouble::{Lua, complaint};
use crate::guest::lua::values::{IntoLua, Type, bytes_of, fields_mut, is_true, text_of};
use crate::machine::Core;
use crate::value::{Object, Value};

pub const FUNCTIONS: &[Function] = &[
    ("string.find", |call| {
        let (subject, Some(found)) = first_match(call, is_true(call.optional(4)))? else {
            return call.give(Value::NIL);
        };
        let captures = if found.captures.is_empty() {
            Vec::new()
        } else {
            captures(call.core, subject, &found)?
        };
        call.give_all(
            &[
                &[found.whole.start + 1, found.whole.end].map(Value::count)[..],
                &captures,
            ]
            .concat(),
        )
    }),
    ("string.match", |call| {
        let (subject, Some(found)) = first_match(call, false)? else {
            return call.give(Value::NIL);
        };
        captures(call.core, subject, &found).and_then(|captures| call.give_all(&captures))
    }),
    ("string.gmatch", |call| {
        let (subject, pattern) = (call.string(1)?, call.string(2)?);
        let length = bytes_of(call.core, subject).len();
        let start = offset_of(length, call.integer_or(3, 1)?).min(length + 1);
        call.give_function(
            "gmatch step",
            &[subject, pattern, Value::count(start), Value::FALSE],
        )
    }),
    ("gmatch step", |call| {
        let (subject, start) = (bytes_of(call.core, call.kept(0)), call.kept(2).to_count());
        let previous_end = call.kept(3).is_true().then_some(start);
        let Some(found) = search(
            &call.core.store,
            subject,
            bytes_of(call.core, call.kept(1)),
            start..subject.len() + 1,
            previous_end,
        )?
        else {
            return Ok(Value::NIL);
        };
        call.keep(2, Value::count(found.whole.end));
        call.keep(3, Value::TRUE);
        let subject = call.kept(0);
        captures(call.core, subject, &found).and_then(|captures| call.give_all(&captures))
    }),
    ("string.gsub", |call| {
        let (subject, pattern, most) = (
            call.string(1)?,
            call.string(2)?,
            call.integer_or(4, i64::MAX)?.clamp(0, 1 << 60),
        );
        let replacement = match Type::of(call.core, call.optional(3)) {
            Type::String | Type::Number => call.string(3)?,
            Type::Table | Type::Function => call.optional(3),
            _ => return Err(call.wrong_type(3, "string/function/table")),
        };
        let fields = vec![
            subject,
            pattern,
            replacement,
            Value::wide_count(most as u64),
            "".into_lua(call.core),
            Value::ZERO,
            Value::ZERO,
            Value::ZERO,
        ];
        Substitution(call.core.store.heap.add(Object::Vector(fields))).go_on(call.core)
    }),
];

/// The subject, and the match that `find` or `match` asks for.
fn first_match(call: &mut Call, is_plain: bool) -> Lua<(Value, Option<Match>)> {
    let (string, pattern) = (call.string(1)?, call.string(2)?);
    let (subject, pattern) = (bytes_of(call.core, string), bytes_of(call.core, pattern));
    let start = offset_of(subject.len(), call.integer_or(3, 1)?);
    let has_no_magic =
        call.name == "string.find" && !pattern.iter().any(|&byte| "^$*+?.([%-".contains(byte));
    let found = if is_plain || has_no_magic {
        (start..=subject.len())
            .find(|&at| subject[at..].starts_with(pattern))
            .map(|at| Match {
                whole: at..at + pattern.len(),
                captures: Vec::new(),
            })
    } else {
        anchored_search(call.core, subject, pattern, start, None)?
    };
    Ok((string, found))
}

fn anchored_search(
    core: &Core,
    subject: &[char],
    pattern: &[char],
    start: usize,
    previous_end: Option<usize>,
) -> Lua<Option<Match>> {
    match pattern.strip_prefix(&['^']) {
        Some(_) if previous_end.is_some() => Ok(None),
        Some(rest) => search(
            &core.store,
            subject,
            rest,
            start..start.min(subject.len()) + 1,
            None,
        ),
        None => search(
            &core.store,
            subject,
            pattern,
            start..subject.len() + 1,
            previous_end,
        ),
    }
}

/// With no captures, the whole match stands for the first.
fn capture(core: &mut Core, subject: Value, found: &Match, index: usize) -> Lua {
    let range = match found.captures.get(index) {
        None if index == 0 => found.whole.clone(),
        None => return Err(complaint(format!("invalid capture index %{}", index + 1))),
        Some(Capture::Open(_)) => return Err(complaint("unfinished capture")),
        Some(Capture::Position(at)) => return Ok(Value::count(at + 1)),
        Some(Capture::Text(range)) => range.clone(),
    };
    Ok(bytes_of(core, subject)[range].to_vec().into_lua(core))
}

fn captures(core: &mut Core, subject: Value, found: &Match) -> Lua<Vec<Value>> {
    (0..found.captures.len().max(1))
        .map(|index| capture(core, subject, found, index))
        .collect()
}

/// A `gsub` that is under way. It is a vector, so that it can wait while a function gives a replacement.
#[derive(Clone, Copy)]
struct Substitution(Value);

const SUBJECT: usize = 0;
const PATTERN: usize = 1;
const REPLACEMENT: usize = 2;
const MOST: usize = 3;
const RESULT: usize = 4;
const COUNT: usize = 5;
/// Of the latest match.
const START: usize = 6;
const END: usize = 7;

/// Goes on with a replacement that a function has given.
pub fn substitute_again(core: &mut Core, substitution: Value, replacement: Value) -> Lua {
    Substitution(substitution).replace_with(core, replacement)?;
    Substitution(substitution).go_on(core)
}

impl Substitution {
    fn fields(self, core: &Core) -> [Value; 8] {
        core.store
            .heap
            .as_vector(self.0)
            .and_then(|fields| fields.try_into().ok())
            .unwrap_or([Value::ZERO; 8])
    }

    fn add(self, core: &mut Core, bytes: &[char]) -> Lua<()> {
        let result = self.fields(core)[RESULT];
        core.store.reserve(
            bytes_of(core, result).len() + bytes.len(),
            size_of::<char>(),
        )?;
        core.store.heap.charge(size_of_val(bytes));
        if let Some(Object::String(text)) = core.store.heap.object_mut(result) {
            text.extend_from_slice(bytes);
        }
        Ok(())
    }

    fn copy(self, core: &mut Core, part: std::ops::Range<usize>) -> Lua<()> {
        let bytes = bytes_of(core, self.fields(core)[SUBJECT])[part].to_vec();
        self.add(core, &bytes)
    }

    fn replace_with(self, core: &mut Core, replacement: Value) -> Lua<()> {
        let fields = self.fields(core);
        match text_of(core, replacement) {
            Some(text) => self.add(core, &text.chars().collect::<Vec<_>>()),
            None if is_true(replacement) => Err(complaint(format!(
                "invalid replacement value (a {})",
                Type::of(core, replacement).name()
            ))),
            None => self.copy(core, fields[START].to_count()..fields[END].to_count()),
        }
    }

    fn expand(self, core: &mut Core, template: &[char], found: &Match) -> Lua<()> {
        let mut rest = template;
        while let Some(at) = rest.iter().position(|&byte| byte == '%') {
            self.add(core, &rest[..at])?;
            match rest.get(at + 1) {
                Some('%') => self.add(core, &['%'])?,
                Some('0') => self.copy(core, found.whole.clone())?,
                Some(&digit @ '1'..='9') => {
                    let text = capture(
                        core,
                        self.fields(core)[SUBJECT],
                        found,
                        digit as usize - '1' as usize,
                    )?;
                    self.replace_with(core, text)?;
                }
                _ => return Err(complaint("invalid use of '%' in replacement string")),
            }
            rest = &rest[at + 2..];
        }
        self.add(core, rest)
    }

    fn go_on(self, core: &mut Core) -> Lua {
        loop {
            let fields = self.fields(core);
            let (subject, replacement, count, end) = (
                fields[SUBJECT],
                fields[REPLACEMENT],
                fields[COUNT].to_count(),
                fields[END].to_count(),
            );
            let found = match count < fields[MOST].to_count() {
                true => anchored_search(
                    core,
                    bytes_of(core, subject),
                    bytes_of(core, fields[PATTERN]),
                    end,
                    (count > 0).then_some(end),
                )?,
                false => None,
            };
            let Some(found) = found else {
                self.copy(core, end..bytes_of(core, subject).len())?;
                return Ok(core.store.heap.list(&[fields[RESULT], fields[COUNT]]));
            };
            self.copy(core, end..found.whole.start)?;
            fields_mut(&mut core.store.heap, self.0)[COUNT..].copy_from_slice(
                &[count + 1, found.whole.start, found.whole.end].map(Value::count),
            );
            let value = match Type::of(core, replacement) {
                Type::String => {
                    let template = bytes_of(core, replacement).to_vec();
                    self.expand(core, &template, &found)?;
                    continue;
                }
                Type::Table => capture(core, subject, &found, 0)
                    .and_then(|key| indexing::index(core, replacement, key))?,
                _ => captures(core, subject, &found).and_then(|arguments| {
                    call_then(core, replacement, &arguments, &[(Step::First, Value::NIL)])
                })?,
            };
            if Request::of(core, value).is_some() {
                return then(core, value, Step::Substitute, self.0);
            }
            self.replace_with(core, value)?;
        }
    }
}
