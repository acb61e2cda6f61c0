//! Racket's `struct` and MIT's `define-structure`, which make up names as `syntax-rules` cannot.

use super::{Expander, Expansion, Special};
use crate::syntax::Form;
use crate::value::Value;

impl Expander<'_> {
    /// Rewrites `(%structure CONSTRUCTOR-PREFIX NAME (FIELD ...))` as a `define-record-type`.
    pub(super) fn structure(&mut self, form: Form) -> Expansion<Form> {
        let [_, prefix, name, fields] = self.items(form)?[..] else {
            return Err(self.malformed(Special::Structure, form));
        };
        let (prefix, name) = (self.store.heap.as_string(prefix.value).unwrap_or_default(), self.name(name)?);
        let mut constructor = vec![Value::named(&format!("{prefix}{name}"))];
        let mut items = vec![self.built_in_name("define-record-type"), Value::named(&format!("<{name}>"))];
        let mut accessors = Vec::new();
        for field in self.items(fields)? {
            let field = self.name(if field.value.is_pair() { self.split(field).0 } else { field })?;
            constructor.push(field.into());
            let (getter, setter) =
                (Value::named(&format!("{name}-{field}")), Value::named(&format!("set-{name}-{field}!")));
            accessors.push(self.store.heap.list(&[field.into(), getter, setter]));
        }
        items.extend([self.store.heap.list(&constructor), Value::named(&format!("{name}?"))]);
        items.extend(accessors);
        Ok(Form { value: self.store.heap.list(&items), ..form })
    }
}
