//! The text of values that have no parts and are not numbers.

use super::dialect::{ObjectStyle, SymbolStyle};
use super::{Dialect, Store};
use crate::source::escaped;
use crate::syntax::{character_name, is_delimiter};
use crate::value::{Kind, Object, Part, Symbol, Value, number_text, sym};

/// MIT Scheme has given the numbers below this to objects of its own.
const FIRST_NUMBER: usize = 12;

impl Store {
    /// A written string is cut after `most` characters.
    pub(super) fn put_atom(
        &self,
        text: &mut String,
        dialect: Dialect,
        value: Value,
        is_written: bool,
        most: usize,
    ) {
        let habits = dialect.habits();
        match (value.kind(), self.heap.as_characters(value)) {
            (_, Some(characters)) if is_written => {
                put_string(text, dialect, &characters[..characters.len().min(most)])
            }
            (_, Some(characters)) => text.extend(characters),
            (Kind::Symbol(symbol), _) if is_written => *text += &written_symbol(symbol, dialect),
            (Kind::Symbol(symbol), _) => *text += symbol.name(),
            (Kind::Character(character), _) if is_written => {
                *text += &written_character(character, dialect)
            }
            (Kind::Character(character), _) => text.push(character),
            (Kind::Label(label), _) => *text += &format!("#<label {}>", self.names.label(label)),
            (Kind::Special, _) => {
                *text += match value {
                    Value::TRUE => "#t",
                    Value::FALSE => "#f",
                    Value::NIL => "()",
                    Value::GUILE_NIL => "#nil",
                    Value::EOF => habits.end_of_file,
                    Value::DEFAULT => "#!default",
                    _ => habits.unspecified,
                }
            }
            _ => *text += &self.opaque(value, habits.objects),
        }
    }

    fn opaque(&self, value: Value, style: ObjectStyle) -> String {
        let kind = match self.heap.object(value) {
            Some(Object::Record(record)) if record.kind == sym::REGEXP => {
                let marker = if record.fields.get(1) == Some(&Value::TRUE) {
                    "#px"
                } else {
                    "#rx"
                };
                let source = record
                    .fields
                    .first()
                    .and_then(|&source| self.heap.as_characters(source));
                let mut text = marker.to_owned();
                put_string(&mut text, Dialect::Racket, source.unwrap_or_default());
                return text;
            }
            Some(Object::Record(record)) if self.dialect == Dialect::Chicken => record.kind.shown(),
            Some(Object::Record(record)) => record.kind.shown().trim_matches(['<', '>']),
            Some(Object::Table(table)) if table.kind.is_set() => table.kind.name(),
            Some(Object::Table(_)) => "hash-table",
            Some(Object::Port(_)) => "port",
            Some(Object::Continuation(_)) => "continuation",
            Some(Object::Part(_, Part::Machine)) => return "#<machine>".to_owned(),
            Some(Object::Part(_, Part::Stack)) => return "#<stack>".to_owned(),
            Some(Object::Part(_, Part::Register(_, name))) => return format!("#<register {name}>"),
            _ if style != ObjectStyle::Numbered => "procedure",
            _ if value.as_primitive().is_some() => "compiled-procedure",
            _ => "compound-procedure",
        };
        let separator = if style == ObjectStyle::Racket {
            ':'
        } else {
            ' '
        };
        let name = self
            .names
            .procedure(value)
            .map_or(String::new(), |name| format!("{separator}{name}"));
        if style == ObjectStyle::Numbered {
            format!(
                "#[{kind} {}{name}]",
                FIRST_NUMBER + self.numbered.borrow_mut().insert_full(value).0
            )
        } else {
            format!("#<{kind}{name}>")
        }
    }
}

fn written_character(character: char, dialect: Dialect) -> String {
    let is_racket = dialect.habits().objects == ObjectStyle::Racket;
    match (character, character_name(character)) {
        ('\0', _) if is_racket || matches!(dialect, Dialect::Guile | Dialect::Chez) => {
            "#\\nul".to_owned()
        }
        (_, Some(name)) => format!("#\\{name}"),
        _ if !character.is_control() => format!("#\\{character}"),
        _ if is_racket => format!("#\\u{:04X}", character as u32),
        _ => format!("#\\x{:x}", character as u32),
    }
}

fn put_string(text: &mut String, dialect: Dialect, characters: &[char]) {
    text.push('"');
    for &character in characters {
        match (character, dialect) {
            ('"' | '\\', _) => text.extend(['\\', character]),
            _ if !character.is_control() => text.push(character),
            ('\n' | '\t' | '\r', _) => *text += &escaped(character),
            _ if dialect.is_of_racket() => *text += &format!("\\u{:04X}", character as u32),
            (_, Dialect::Guile | Dialect::Chicken) => {
                *text += &format!("\\x{:02x}", character as u32)
            }
            _ => *text += &escaped(character),
        }
    }
    text.push('"');
}

fn written_symbol(symbol: Symbol, dialect: Dialect) -> String {
    let name = symbol.name();
    let habits = dialect.habits();
    if name.contains(char::is_control) {
        return symbol.shown().to_owned();
    }
    let is_awkward = |letter: char| match letter {
        '\'' | '`' | ',' | '\\' => !matches!(dialect, Dialect::Standard | Dialect::Guile),
        '|' => dialect != Dialect::Guile,
        _ => is_delimiter(letter) || (habits.folds_case && letter.is_uppercase()),
    };
    let is_keyword = ["#:", "#%", "#!"]
        .iter()
        .any(|prefix| name.starts_with(prefix));
    let begins_awkwardly = matches!(name, "" | ".")
        || (name.starts_with(['#', '\'', '`', ',']) && !is_keyword)
        || number_text::parse(name, 10).is_some();
    let would_be_split =
        !habits.has_marks_in_names && name.trim_end_matches('\'').contains(['\'', '`', ',']);
    if !begins_awkwardly && !would_be_split && !name.contains(is_awkward) {
        return name.to_owned();
    }
    let with_escapes = |escape: &dyn Fn(usize, char) -> Option<String>| -> String {
        name.char_indices()
            .map(|(at, letter)| escape(at, letter).unwrap_or(letter.to_string()))
            .collect()
    };
    match habits.symbols {
        SymbolStyle::Braces => format!("#{{{name}}}#"),
        SymbolStyle::Escapes if !name.is_empty() => with_escapes(&|at, letter| {
            (is_awkward(letter) || (at == 0 && begins_awkwardly))
                .then(|| format!("\\x{:X};", letter as u32))
        }),
        // Racket has no escapes between bars.
        _ if habits.objects == ObjectStyle::Racket && name.contains('|') => {
            with_escapes(&|_, letter| is_awkward(letter).then(|| format!("\\{letter}")))
        }
        _ if habits.objects == ObjectStyle::Racket => format!("|{name}|"),
        _ => format!("|{}|", name.replace('\\', "\\\\").replace('|', "\\|")),
    }
}
