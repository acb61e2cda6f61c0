//! What a program's text says that it puts in registers, though that code may not have run.

use super::Session;
use crate::store::Outcome;
use crate::syntax::{Lexer, Reader};
use crate::value::{Symbol, Value, sym};

/// A call of `set-register-contents!`. Each part is known only if it is not computed.
pub struct Setting {
    machine: Option<Symbol>,
    pub register: Option<Symbol>,
    value: Option<String>,
}

impl Session {
    pub(super) fn settings_in_program(&mut self) -> Vec<Setting> {
        const SETTER: &str = "set-register-contents!";
        let (store, mut settings) = (&mut self.core.store, Vec::new());
        for file in store.sources.files() {
            let text = store.sources.file(file).text.clone();
            if !text.contains(SETTER) {
                continue;
            }
            let mut previous = ["", ""];
            for (_, range) in Lexer::new(&text, 0) {
                let word = &text[range.clone()];
                let is_call = word == SETTER && previous[1] == "(" && previous[0] != "define";
                previous = [previous[1], word];
                if !is_call {
                    continue;
                }
                let mut reader = Reader::new(&text, None);
                reader.seek(range.end);
                let [machine, register, value] =
                    [(); 3].map(|()| reader.read(&mut store.heap).ok().flatten().map(|form| form.value));
                let constant = |form: Value| match store.heap.items(form).as_deref() {
                    Some(&[quote, datum]) if quote == sym::QUOTE.into() => Some(datum),
                    _ => Some(form).filter(|form| !form.is_pair() && !form.is_symbol()),
                };
                settings.push(Setting {
                    machine: machine.and_then(Value::as_symbol),
                    register: register.and_then(constant).and_then(Value::as_symbol),
                    value: value.and_then(constant).and_then(|value| store.written(value).ok()),
                });
            }
        }
        settings
    }

    /// Gives each register the first constant that the program puts there, as it would before a run.
    pub fn apply_written_settings(&mut self, candidate: usize) -> Outcome<()> {
        let (names, own_name) = (self.register_names(candidate)?, self.candidates[candidate].name);
        for Setting { machine, register, value } in self.settings_in_program().into_iter().rev() {
            let is_anothers =
                machine != own_name && self.candidates.iter().any(|other| other.name == machine);
            if let (Some(register), Some(value), false) = (register, value, is_anothers)
                && names.contains(&register)
            {
                let value = self.core.store.datum(&value);
                self.write_register(candidate, register, value)?;
            }
        }
        Ok(())
    }
}
