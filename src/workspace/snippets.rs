//! Code that is read form by form, as opposed to loaded: at the prompt, after `-e`, or for the compiler.

use super::Input;
use crate::runtime::{Outcome, Runtime};
use crate::source::FileId;
use crate::syntax::{Form, Reader};
use crate::value::{Value, sym};

impl Runtime {
    /// All the data in a source, from a byte offset on.
    pub fn read_forms(&mut self, file: FileId, start: usize) -> Outcome<Vec<Form>> {
        let text = self.sources.file(file).text.clone();
        let mut reader = Reader::new(&text, Some(file));
        reader.seek(start);
        Ok(reader.read_all(&mut self.heap).map_err(|error| error.diagnostic(Some(file)))?)
    }

    /// The forms of a program for the evaluator or the compiler.
    pub fn read_program(&mut self, input: &Input) -> Outcome<Vec<Form>> {
        let file = self.add_source(&input.name, &input.text());
        self.read_forms(file, 0)
    }

    pub fn for_each_form(
        &mut self,
        file: FileId,
        mut act: impl FnMut(&mut Runtime, Form) -> Outcome<()>,
    ) -> Outcome<()> {
        let forms = self.read_forms(file, 0)?;
        self.holding(forms.iter().map(|form| form.value), |runtime| {
            forms.iter().try_for_each(|&form| act(runtime, form))
        })
    }

    /// Each of the values that an expression returned, except an unspecified one.
    pub fn results(&self, returned: Value) -> Vec<Value> {
        let values = self.heap.as_record(returned, sym::VALUES).unwrap_or(std::slice::from_ref(&returned));
        values.iter().copied().filter(|&value| value != Value::UNSPECIFIED).collect()
    }

    pub fn say_value(&mut self, returned: Value) -> Outcome<()> {
        self.results(returned).into_iter().try_for_each(|value| self.console.say(self.written(value)?))
    }
}
