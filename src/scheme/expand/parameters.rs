//! Parameter lists, with the optional and keyword parameters of each dialect.

use super::{Expander, Expansion, mistake};
use crate::syntax::Form;
use crate::value::{Value, sym};

/// What the parameters after a marker are.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Section {
    Required,
    Optional,
    Keyword,
    Rest,
}

#[derive(Default)]
pub struct Parameters {
    pub required: Vec<Form>,
    /// Each is `(NAME DEFAULT)`.
    optional: Vec<Value>,
    /// Each is `(KEYWORD NAME DEFAULT)`.
    keywords: Vec<Value>,
    pub rest: Option<Form>,
}

impl Expander<'_> {
    fn section_begun_by(&self, marker: Value) -> Option<Section> {
        let marker = self.original(marker.as_symbol()?);
        match (marker, marker.name(), self.habits().has_colon_keywords) {
            (sym::OPTIONAL, ..) | (_, ":optional", true) => Some(Section::Optional),
            (sym::REST, ..) | (_, ":rest", true) => Some(Section::Rest),
            (_, "#!key", _) | (_, ":key", true) => Some(Section::Keyword),
            _ => None,
        }
    }

    /// `NAME` or `(NAME DEFAULT)`.
    fn with_default(&self, form: Form, default: Value) -> Expansion<[Value; 2]> {
        match self.store.heap.items(form.value).as_deref() {
            Some(&[name, default]) if name.is_symbol() => Ok([name, default]),
            _ => Ok([self.name(form)?.into(), default]),
        }
    }

    fn missing_argument_form(&mut self) -> Value {
        let complaint = self.built_in_name("%missing-argument");
        self.store.heap.list(&[complaint])
    }

    pub(super) fn parameters(&mut self, list: Form) -> Expansion<Parameters> {
        let (heap, mut parameters) = (&self.store.heap, Parameters::default());
        let forms: Vec<Form> = heap
            .pairs(list.value)
            .map(|pair| Form::car_of(heap, pair, list.span))
            .collect();
        parameters.rest = Some(Form {
            value: heap.tail(list.value),
            ..list
        })
        .filter(|rest| rest.value != Value::NIL);
        let (mut forms, mut section, missing) = (
            forms.into_iter(),
            Section::Required,
            self.habits().missing_argument,
        );
        while let Some(form) = forms.next() {
            if let Some(next) = self.section_begun_by(form.value) {
                section = next;
            } else if form
                .value
                .as_symbol()
                .is_some_and(|name| name.name().starts_with("#:"))
            {
                let parameter = forms
                    .next()
                    .ok_or_else(|| mistake(form, "a parameter must follow this keyword"))?;
                let complaint = self.missing_argument_form();
                let [name, default] = self.with_default(parameter, complaint)?;
                parameters
                    .keywords
                    .push(self.store.heap.list(&[form.value, name, default]));
            } else if section == Section::Keyword {
                let [name, default] = self.with_default(form, missing)?;
                let prefix = if self.habits().has_colon_keywords {
                    ":"
                } else {
                    "#:"
                };
                let keyword = Value::named(&format!("{prefix}{}", self.store.abridged(name)));
                parameters
                    .keywords
                    .push(self.store.heap.list(&[keyword, name, default]));
            } else if section == Section::Rest {
                if parameters.rest.replace(form).is_some() {
                    return Err(mistake(
                        form,
                        "only one parameter can take the remaining arguments",
                    ));
                }
            } else if section == Section::Optional || form.value.is_pair() {
                section = Section::Optional;
                let entry = self.with_default(form, missing)?;
                parameters.optional.push(self.store.heap.list(&entry));
            } else {
                parameters.required.push(form);
            }
        }
        Ok(parameters)
    }

    /// Leaves only required parameters and a rest, and returns a body that takes the others from that.
    pub(super) fn simplify(
        &mut self,
        parameters: &mut Parameters,
        body: &[Form],
        whole: Form,
    ) -> Vec<Form> {
        if parameters.optional.is_empty() && parameters.keywords.is_empty() {
            return body.to_vec();
        }
        let mut positional = Vec::new();
        // Keywords may stand before the required arguments too.
        if !parameters.keywords.is_empty() {
            for required in std::mem::take(&mut parameters.required) {
                let complaint = self.missing_argument_form();
                positional.push(self.store.heap.list(&[required.value, complaint]));
            }
        }
        positional.append(&mut parameters.optional);
        let given = self.built_in_name("arguments");
        let rest = parameters
            .rest
            .replace(Form::unplaced(given))
            .map_or(Value::NIL, |rest| rest.value);
        let positional = self.store.heap.list_ending_in(&positional, rest);
        let head = if parameters.keywords.is_empty() {
            vec![self.built_in_name("%with-optionals"), given, positional]
        } else {
            vec![
                self.built_in_name("%with-keywords"),
                given,
                positional,
                self.store.heap.list(&parameters.keywords),
            ]
        };
        vec![self.form_of(&head, body, whole)]
    }

    pub(super) fn lambda_form(&mut self, parameters: Form, body: &[Form], whole: Form) -> Form {
        let head = [self.built_in_name("lambda"), parameters.value];
        self.form_of(&head, body, whole)
    }

    fn form_of(&mut self, head: &[Value], body: &[Form], whole: Form) -> Form {
        let items: Vec<Value> = head
            .iter()
            .copied()
            .chain(body.iter().map(|form| form.value))
            .collect();
        Form {
            value: self.store.heap.list(&items),
            ..whole
        }
    }
}
