//! What a file says that it puts in registers, though that code may never run.

use crate::source::{FileId, Span};
use crate::store::Store;
use crate::syntax::{Lexer, Reader};
use crate::value::{Symbol, Value, sym};

/// A call of `set-register-contents!`. Each part is known only if it is not computed.
pub struct WrittenSetting {
    pub span: Span,
    /// The variable that holds the machine.
    pub machine: Option<Symbol>,
    pub register: Option<Symbol>,
    /// As text, so that each use gets a value of its own.
    pub value: Option<String>,
}

pub fn written_settings(store: &mut Store, file: FileId) -> Vec<WrittenSetting> {
    let setter = sym::SET_REGISTER.name();
    let text = store.sources.file(file).text.clone();
    if !text.contains(setter) {
        return Vec::new();
    }
    let mut settings = Vec::new();
    let mut previous = ["", ""];
    for (_, range) in Lexer::new(&text, 0) {
        let word = &text[range.clone()];
        let is_call = word == setter && previous[1] == "(" && previous[0] != "define";
        previous = [previous[1], word];
        if !is_call {
            continue;
        }
        let mut reader = Reader::new(&text, None);
        reader.seek(range.end);
        let [machine, register, value] = [(); 3].map(|()| {
            reader
                .read(&mut store.heap)
                .ok()
                .flatten()
                .map(|form| form.value)
        });
        let constant = |form: Value| match store.heap.items(form).as_deref() {
            Some(&[quote, datum]) if quote == sym::QUOTE.into() => Some(datum),
            _ => Some(form).filter(|form| !form.is_pair() && !form.is_symbol()),
        };
        settings.push(WrittenSetting {
            span: Span::new(file, range.start, range.end),
            machine: machine.and_then(Value::as_symbol),
            register: register.and_then(constant).and_then(Value::as_symbol),
            value: value
                .and_then(constant)
                .and_then(|value| store.written(value).ok()),
        });
    }
    settings
}
