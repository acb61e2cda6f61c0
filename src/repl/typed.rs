//! Scheme that is typed at the prompt, and `save`, which writes its definitions to a file.

use std::path::PathBuf;

use super::{Operands, Repl};
use crate::scheme::ModuleId;
use crate::session::Session;
use crate::source::counted;
use crate::store::{Fault, FileError, Outcome, WriteMode};
use crate::syntax::Form;

#[derive(Default)]
pub struct Typed {
    /// The text of each definition that worked, in order.
    definitions: Vec<String>,
    /// What `save` has written, and so may write again.
    files: Vec<PathBuf>,
}

impl Typed {
    pub fn evaluate(&mut self, session: &mut Session, form: Form) -> Outcome<()> {
        let keyword = session.store().heap.head(form.value).filter(|&head| {
            session.core().host.globals.is_keyword(ModuleId::USER, head) || head.name() == "load"
        });
        let mut is_definition = keyword.is_some_and(|keyword| {
            keyword.name().starts_with("define") || matches!(keyword.name(), "struct" | "load" | "require")
        });
        if session.define_bare_controller(form) {
            session.check_newest_controller()?;
            is_definition = true;
        } else {
            let value = session.evaluate(form, ModuleId::USER)?;
            session.store_mut().say_value(value)?;
        }
        if is_definition && let Some(span) = form.span {
            self.definitions.push(session.store().sources.text_at(span).to_owned());
        }
        Ok(())
    }
}

impl Repl<'_> {
    pub(super) fn save(&mut self, operands: Operands) -> Outcome<()> {
        let path = operands.path()?;
        if self.typed.definitions.is_empty() {
            return Err(Fault::usage("no definition has been typed yet"));
        }
        let mode = if self.typed.files.contains(&path) { WriteMode::Replace } else { WriteMode::Create };
        let text = self.typed.definitions.join("\n\n") + "\n";
        self.session.store().io.world.write_result(&path, mode, text.as_bytes()).map_err(
            |error| match error {
                FileError::Exists => Fault::of_file(&path, &error)
                    .help("`save` replaces only what it wrote itself: choose another name"),
                _ => Fault::of_file(&path, &error),
            },
        )?;
        self.say(format!(
            "wrote {} to {}",
            counted(self.typed.definitions.len(), "definition"),
            path.display()
        ))?;
        self.typed.files.push(path);
        Ok(())
    }
}
