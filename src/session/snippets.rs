//! Code that is read form by form, as opposed to loaded: at the prompt, after `-e`, or for the compiler.

use super::Session;
use crate::source::FileId;
use crate::store::{Input, Outcome};
use crate::syntax::Form;

impl Session {
    /// The forms of a program for the evaluator or the compiler.
    pub fn read_program(&mut self, input: &Input) -> Outcome<Vec<Form>> {
        let file = self.add_source(&input.name, &input.text());
        self.core.store.read_forms(file, 0)
    }

    pub fn for_each_form(
        &mut self,
        file: FileId,
        mut act: impl FnMut(&mut Session, Form) -> Outcome<()>,
    ) -> Outcome<()> {
        let forms = self.core.store.read_forms(file, 0)?;
        self.holding(forms.iter().map(|form| form.value), |session| {
            forms.iter().try_for_each(|&form| act(session, form))
        })
    }
}
