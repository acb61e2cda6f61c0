//! `R=V`, on the command line and at the prompt.

use super::{Driver, Session};
use crate::source::{Code, Diagnostic};
use crate::store::{Fault, Outcome};
use crate::syntax::Reader;
use crate::value::{Symbol, Value, sym};

#[derive(Clone, Debug)]
pub struct Setting {
    pub name: Symbol,
    /// Kept as text, so that each use gets a value of its own.
    pub datum: String,
}

impl Setting {
    /// Reads `a=1 b=(2 3)`. Blanks may stand around or in place of the `=`.
    pub fn parse_all(session: &mut Session, mut text: &str) -> Outcome<Vec<Setting>> {
        let mut settings = Vec::new();
        while !text.trim().is_empty() {
            let malformed = |reason: &str| {
                Fault::usage(format!("cannot read `{}`: {reason}", text.trim()))
                    .help("write REGISTER=VALUE, as in n=5 or items=(1 2 3)")
            };
            let start = text.trim_start();
            let (name, rest) = start.split_at(
                start
                    .find(|letter: char| letter == '=' || letter.is_whitespace())
                    .unwrap_or(start.len()),
            );
            let rest = rest.trim_start();
            let rest = rest.strip_prefix('=').unwrap_or(rest);
            let mut reader = Reader::new(rest, None);
            match reader.read(&mut session.store_mut().heap) {
                Ok(Some(_)) if !name.is_empty() => settings.push(Setting {
                    name: Symbol::new(name),
                    datum: rest[..reader.position()].to_owned(),
                }),
                Ok(_) => return Err(malformed("a name or a value is missing")),
                Err(error) => return Err(malformed(&error.message)),
            }
            text = &rest[reader.position()..];
        }
        Ok(settings)
    }

    pub fn parse_arguments(session: &mut Session, arguments: &[String]) -> Outcome<Vec<Setting>> {
        let mut settings = Vec::new();
        for argument in arguments {
            let parsed = Setting::parse_all(session, argument)?;
            if parsed.len() > argument.matches('=').count() || parsed.is_empty() {
                return Err(Fault::usage(format!("cannot read `{argument}`"))
                    .help("write REGISTER=VALUE, with one value; a list needs parentheses"));
            }
            for setting in &parsed {
                setting.advise(session, argument)?;
            }
            settings.extend(parsed);
        }
        Ok(settings)
    }

    /// Catches what was probably meant otherwise.
    pub fn advise(&self, session: &mut Session, written: &str) -> Outcome<()> {
        let value = self.value(session);
        if value.is_symbol()
            && self
                .datum
                .split_once(',')
                .is_some_and(|(_, rest)| rest.contains('=') || rest.is_empty())
            && !self.datum.contains('|')
        {
            return Err(
                Fault::usage(format!("cannot read `{}`", written.trim())).help(format!(
                    "put spaces between settings, not commas: {}",
                    written.trim().replace(", ", " ").replace(',', " ")
                )),
            );
        }
        let heap = &session.store().heap;
        if let Some(head) = heap
            .head(value)
            .filter(|head| matches!(head.name(), "list" | "cons" | "vector"))
        {
            let message = format!(
                "a value is not evaluated, so `{}` holds a list that begins with the symbol `{head}`",
                self.name
            );
            session.store_mut().warn(
                Diagnostic::hint(Code::Usage, message)
                    .help("write the data itself, as in (1 2), (1 . 2) or #(1 2)"),
            );
        }
        Ok(())
    }

    /// A leading quote is allowed, and means nothing.
    pub fn value(&self, session: &mut Session) -> Value {
        let datum = session.store_mut().datum(&self.datum);
        match session.store().heap.items(datum).as_deref() {
            Some(&[keyword, quoted])
                if keyword == sym::QUOTE.into() && !self.datum.trim_start().starts_with('(') =>
            {
                quoted
            }
            _ => datum,
        }
    }
}

impl Driver {
    /// As `set_all`, and `Driver::ready` will put the same values there again.
    pub fn preset_all(self, session: &mut Session, settings: &[Setting]) -> Outcome<()> {
        self.set_all(session, settings)?;
        for setting in settings {
            let name = self.register_named(session, setting.name)?;
            let value = setting.value(session);
            session.candidates[self.candidate]
                .presets
                .insert(name, value);
        }
        Ok(())
    }
    /// Sets all the registers, or none if one of them does not exist.
    pub fn set_all(self, session: &mut Session, settings: &[Setting]) -> Outcome<()> {
        let names = settings
            .iter()
            .map(|setting| self.register_named(session, setting.name));
        for (name, setting) in names
            .collect::<Outcome<Vec<_>>>()?
            .into_iter()
            .zip(settings)
        {
            let value = setting.value(session);
            self.write(session, name, value)?;
        }
        Ok(())
    }
}
